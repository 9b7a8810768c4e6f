//! What is known, during a run, of the clock and the pending timers: a difference-bound matrix, or
//! zone. Past events drop out of it without loss, so it stays as small as the calendar.

use super::Interval;
use super::history::MARGIN;

pub(super) const START: usize = 0;
pub(super) const NOW: usize = 1;
/// Pending timer `i` is variable `PENDING + i`.
pub(super) const PENDING: usize = 2;

pub(super) struct Zone {
    /// `upper[a][b]` is the greatest that time `b` less time `a` can be.
    upper: Vec<Vec<f64>>,
    /// Whether to forget all but each variable's own interval, as plain interval arithmetic does.
    is_plain: bool,
}

impl Zone {
    pub fn new(is_plain: bool) -> Self {
        let upper = vec![vec![0.0; PENDING]; PENDING];
        Self { upper, is_plain }
    }

    pub fn interval(&self, variable: usize) -> Interval {
        Interval::between(-self.upper[variable][START], self.upper[START][variable])
    }

    /// Adds a variable that lies `delay` after `from`.
    pub fn add(&mut self, from: usize, delay: Interval) {
        let new = self.upper[from]
            .iter()
            .map(|upper| upper - delay.lo())
            .chain([0.0])
            .collect();
        for row in &mut self.upper {
            row.push(row[from] + delay.hi());
        }
        self.upper.push(new);
    }

    pub fn remove(&mut self, variable: usize) {
        self.upper.remove(variable);
        for row in &mut self.upper {
            row.remove(variable);
        }
    }

    /// Whether `a` can come strictly before `b`, with room to spare.
    pub fn can_precede(&self, a: usize, b: usize) -> bool {
        let upper = if self.is_plain {
            self.upper[a][START] + self.upper[START][b]
        } else {
            self.upper[a][b]
        };
        upper > MARGIN * self.upper[START][b]
    }

    /// Makes `first` the present, and so no later than any pending timer.
    pub fn advance_to(&mut self, first: usize) {
        let onward = self.upper[first].clone();
        if self.is_plain {
            let latest = self.upper[START][PENDING..]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min);
            self.upper[START][first] = latest;
            for row in &mut self.upper[PENDING..] {
                row[START] = row[START].min(onward[START]);
            }
        } else {
            for row in &mut self.upper {
                let to_first = row[PENDING..].iter().copied().fold(f64::INFINITY, f64::min);
                for (upper, on) in row.iter_mut().zip(&onward) {
                    *upper = upper.min(to_first + on);
                }
            }
        }
        for row in &mut self.upper {
            row[NOW] = row[first];
        }
        self.upper[NOW] = self.upper[first].clone();
    }

    /// Puts the present before `time`, or after it.
    pub fn restrict_now(&mut self, time: f64, is_before: bool) {
        let (from, to, bound) = if is_before {
            (START, NOW, time)
        } else {
            (NOW, START, -time)
        };
        if self.is_plain {
            self.upper[from][to] = self.upper[from][to].min(bound);
            return;
        }
        let onward = self.upper[to].clone();
        for row in &mut self.upper {
            let reach = row[from] + bound;
            for (upper, on) in row.iter_mut().zip(&onward) {
                *upper = upper.min(reach + on);
            }
        }
    }
}
