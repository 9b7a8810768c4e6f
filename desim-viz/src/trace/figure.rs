//! Levels, counts and observations, with their statistics at any step.

use serde::Serialize;

use super::index::Step;

/// The moments are checkpointed at every so many values. Those between are recomputed from there.
const SAVE_EVERY: usize = 64;

/// What the values of a figure are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Measure {
    Level,
    /// The running total of a counter, which has no meaningful average.
    Count,
    Tally,
}

/// Weighted moments. A level is weighted by time, an observation by 1.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Moments {
    pub weight: f64,
    pub mean: f64,
    /// The weighted sum of squared deviations.
    pub squares: f64,
    pub min: f64,
    pub max: f64,
    /// A level's latest time and value.
    #[serde(skip)]
    held: Option<(f64, f64)>,
}

impl Moments {
    const EMPTY: Self = Self {
        weight: 0.0,
        mean: 0.0,
        squares: 0.0,
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
        held: None,
    };

    fn weigh(&mut self, value: f64, weight: f64) {
        if weight > 0.0 {
            self.weight += weight;
            let deviation = value - self.mean;
            self.mean += deviation * weight / self.weight;
            self.squares += weight * deviation * (value - self.mean);
            (self.min, self.max) = (self.min.min(value), self.max.max(value));
        }
    }

    /// Counts a level's latest value up to `t`.
    pub fn until(mut self, t: f64) -> Self {
        if let Some((since, value)) = self.held {
            self.weigh(value, t - since);
            self.held = Some((t, value));
        }
        self
    }

    fn add(&mut self, measure: Measure, t: f64, value: f64) {
        match measure {
            Measure::Level => {
                *self = Self {
                    held: Some((t, value)),
                    ..self.until(t)
                }
            }
            Measure::Count => {}
            Measure::Tally => self.weigh(value, 1.0),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub measure: Measure,
    pub steps: Vec<u32>,
    pub latest: Moments,
    /// The moments just after some positions in `steps`.
    saved: Vec<(usize, Moments)>,
    was_reset: bool,
}

impl Figure {
    pub fn new(name: &str, measure: Measure) -> Self {
        let (steps, saved) = (Vec::new(), Vec::new());
        Self {
            name: name.into(),
            measure,
            steps,
            latest: Moments::EMPTY,
            saved,
            was_reset: false,
        }
    }

    /// Says that a level's first value has stood since `t`.
    pub fn begin(&mut self, t: f64, value: f64) {
        self.latest.held = (self.measure == Measure::Level).then_some((t, value));
    }

    pub fn add(&mut self, step: u32, t: f64, value: f64) {
        self.latest.add(self.measure, t, value);
        if std::mem::take(&mut self.was_reset) || self.steps.len().is_multiple_of(SAVE_EVERY) {
            self.saved.push((self.steps.len(), self.latest));
        }
        self.steps.push(step);
    }

    pub fn reset(&mut self, t: f64) {
        let held = self.latest.held.map(|(_, value)| (t, value));
        (self.latest, self.was_reset) = (
            Moments {
                held,
                ..Moments::EMPTY
            },
            true,
        );
    }

    /// A counter's total since statistics began.
    pub fn count(&self, all: &[Step]) -> f64 {
        let latest = self.steps.last().filter(|_| !self.was_reset);
        latest.map_or(0.0, |&step| all[step as usize].value())
    }

    /// The moments just after `steps[position]`.
    pub fn moments(&self, position: usize, all: &[Step]) -> Moments {
        let (from, mut moments) = self.saved[self.saved.partition_point(|s| s.0 <= position) - 1];
        for &step in &self.steps[from + 1..position + 1] {
            moments.add(
                self.measure,
                all[step as usize].t,
                all[step as usize].value(),
            );
        }
        moments
    }

    /// Time, value and running mean from the last change before `since` up to `step`. A long
    /// stretch is thinned to the lowest, highest and last value of each of 400 parts.
    pub fn skyline(&self, since: f64, step: u32, all: &[Step]) -> Vec<[f64; 3]> {
        let of = |position: usize| &all[self.steps[position] as usize];
        let end = self.steps.partition_point(|&s| s <= step);
        let start = self.steps[..end].partition_point(|&s| all[s as usize].t < since);
        let start = start.saturating_sub(1);
        let part = (end - start).div_ceil(400).max(1);
        let mut kept = Vec::new();
        for first in (start..end).step_by(part) {
            let (last, mut low, mut high) = ((first + part).min(end) - 1, first, first);
            for position in first..=last {
                low = if of(position).value() < of(low).value() {
                    position
                } else {
                    low
                };
                high = if of(position).value() > of(high).value() {
                    position
                } else {
                    high
                };
            }
            kept.extend([low.min(high), low.max(high), last]);
        }
        kept.dedup();
        let point = |position| {
            let (t, value) = (of(position).t, of(position).value());
            let moments = self.moments(position, all);
            [
                t,
                value,
                if moments.weight > 0.0 {
                    moments.mean
                } else {
                    value
                },
            ]
        };
        kept.into_iter().map(point).collect()
    }
}
