//! What is known, during a run, of the clock and the pending timers: a matrix of bounds on their
//! differences. Past events drop out of it without loss, so it stays as small as the calendar.

use super::Interval;
use super::history::MARGIN;

pub(super) const START: usize = 0;
pub(super) const NOW: usize = 1;
/// Pending timer `i` is variable `PENDING + i`.
pub(super) const PENDING: usize = 2;

pub(super) struct Zone {
    /// `most[a][b]` is the greatest that time `b` less time `a` can be.
    most: Vec<Vec<f64>>,
    /// Whether to forget all but each variable's own interval, as plain interval arithmetic does.
    is_plain: bool,
}

impl Zone {
    pub fn new(is_plain: bool) -> Self {
        let most = vec![vec![0.0; PENDING]; PENDING];
        Self { most, is_plain }
    }

    pub fn interval(&self, variable: usize) -> Interval {
        Interval::between(-self.most[variable][START], self.most[START][variable])
    }

    /// Adds a variable that lies `delay` after `from`.
    pub fn add(&mut self, from: usize, delay: Interval) {
        let new = self.most[from]
            .iter()
            .map(|most| most - delay.lo())
            .chain([0.0])
            .collect();
        self.most
            .iter_mut()
            .for_each(|row| row.push(row[from] + delay.hi()));
        self.most.push(new);
    }

    pub fn remove(&mut self, variable: usize) {
        self.most.remove(variable);
        self.most
            .iter_mut()
            .for_each(|row| _ = row.remove(variable));
    }

    /// Whether `a` can come strictly before `b`, with room to spare.
    pub fn can_precede(&self, a: usize, b: usize) -> bool {
        let most = match self.is_plain {
            true => self.most[a][START] + self.most[START][b],
            false => self.most[a][b],
        };
        most > MARGIN * self.most[START][b]
    }

    /// Makes `first` the present, and so no later than any pending timer.
    pub fn advance_to(&mut self, first: usize) {
        let onward = self.most[first].clone();
        if self.is_plain {
            let latest = self.most[START][PENDING..]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min);
            self.most[START][first] = latest;
            (self.most[PENDING..].iter_mut())
                .for_each(|row| row[START] = row[START].min(onward[START]));
        } else {
            for row in &mut self.most {
                let to_first = row[PENDING..].iter().copied().fold(f64::INFINITY, f64::min);
                (row.iter_mut().zip(&onward))
                    .for_each(|(most, on)| *most = most.min(to_first + on));
            }
        }
        self.most.iter_mut().for_each(|row| row[NOW] = row[first]);
        self.most[NOW] = self.most[first].clone();
    }

    /// Puts the present before `time`, or after it.
    pub fn restrict_now(&mut self, time: f64, is_before: bool) {
        let (from, to, bound) = if is_before {
            (START, NOW, time)
        } else {
            (NOW, START, -time)
        };
        if self.is_plain {
            return self.most[from][to] = self.most[from][to].min(bound);
        }
        let onward = self.most[to].clone();
        for row in &mut self.most {
            let reach = row[from] + bound;
            (row.iter_mut().zip(&onward)).for_each(|(most, on)| *most = most.min(reach + on));
        }
    }
}
