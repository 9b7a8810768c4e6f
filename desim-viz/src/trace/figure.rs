//! Levels, counts and observations, with their statistics at any step.

use serde::Serialize;

use super::index::Step;
use super::record::{Record, real};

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
    pub held: Option<(f64, f64)>,
}

impl Moments {
    pub const EMPTY: Self = Self {
        weight: 0.0,
        mean: 0.0,
        squares: 0.0,
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
        held: None,
    };

    /// Those of a `total` record. A level has `value` at its time.
    pub fn of_total(record: &Record, value: Option<f64>) -> Self {
        let number = |field| real(field).unwrap_or(f64::NAN);
        Self {
            weight: number(&record.weight),
            mean: number(&record.mean),
            squares: number(&record.squares),
            min: number(&record.min),
            max: number(&record.max),
            held: record.t.map(|t| t.0).zip(value),
        }
    }

    /// As statistics start again at `t`.
    pub fn reset(self, t: f64) -> Self {
        let held = self.held.map(|(_, value)| (t, value));
        Self {
            held,
            ..Self::EMPTY
        }
    }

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

    pub fn add(&mut self, measure: Measure, t: f64, value: f64) {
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
    pub object: u32,
    pub steps: Vec<u32>,
    pub latest: Moments,
    /// The moments just after some positions in `steps`.
    saved: Vec<(usize, Moments)>,
    pub was_reset: bool,
}

impl Figure {
    pub fn new(name: &str, measure: Measure, object: u32) -> Self {
        let (steps, saved) = (Vec::new(), Vec::new());
        Self {
            name: name.into(),
            measure,
            object,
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

    /// Takes over the statistics that were gathered before a gap.
    pub fn restore(&mut self, step: u32, moments: Moments) {
        (self.latest, self.was_reset) = (moments, false);
        self.saved.push((self.steps.len(), moments));
        self.steps.push(step);
    }

    pub fn reset(&mut self, t: f64) {
        (self.latest, self.was_reset) = (self.latest.reset(t), true);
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

    /// Step, time, value, running mean and its weight, from the last change before `since` up to
    /// `step`. A long stretch is cut into 400 spans of time, and thinned to the first, lowest,
    /// highest and last value of each. So no change is missing between two spans.
    pub fn skyline(&self, since: f64, step: u32, all: &[Step]) -> Vec<[f64; 5]> {
        const SPANS: f64 = 400.0;
        let of = |position: usize| &all[self.steps[position] as usize];
        let end = self.steps.partition_point(|&s| s <= step);
        let start = self.steps[..end].partition_point(|&s| all[s as usize].t < since);
        let (mut first, mut kept) = (start.saturating_sub(1), Vec::new());
        if end - first <= 4 * SPANS as usize {
            kept.extend(std::mem::replace(&mut first, end)..end);
        }
        while first < end {
            let limit = of(first).t + (of(end - 1).t - of(start).t) / SPANS;
            let count = self.steps[first..end].partition_point(|&s| all[s as usize].t <= limit);
            let span = first..first + count.max(1);
            let by_value = |a: &usize, b: &usize| of(*a).value().total_cmp(&of(*b).value());
            kept.extend([first, span.end - 1]);
            kept.extend(
                [span.clone().min_by(by_value), span.clone().max_by(by_value)]
                    .into_iter()
                    .flatten(),
            );
            first = span.end;
        }
        kept.sort_unstable();
        kept.dedup();
        let point = |position: usize| {
            let (Moments { mean, weight, .. }, step) = (self.moments(position, all), of(position));
            [
                self.steps[position].into(),
                step.t,
                step.value(),
                mean,
                weight,
            ]
        };
        kept.into_iter().map(point).collect()
    }
}
