//! A checked timetable.
//!
//! It follows the rules of the core's `Shifts`, which cannot serve here: that drives a `Resource`
//! directly, where a node's servers must also allow for failures, and it holds no rates.

use super::values::{required, times};
use crate::error::ensure;
use crate::{Error, Timetable};

#[derive(Debug)]
pub(crate) struct Steps {
    /// At least one, in order of time.
    pub steps: Vec<(f64, f64)>,
    pub period: Option<f64>,
}

impl Steps {
    pub(super) fn new(path: &str, timetable: &Timetable) -> Result<Self, Error> {
        let steps = required(path, "steps", &timetable.steps)?.clone();
        let last = times(path, steps.iter().map(|step| step.0).collect())?.pop();
        ensure(last.is_some(), path, "give at least one step")?;
        ensure(
            steps.iter().all(|step| (0.0..f64::MAX).contains(&step.1)),
            path,
            "a value is negative",
        )?;
        ensure(
            (timetable.every).is_none_or(|period| period.is_finite() && Some(period) > last),
            path,
            "`every` must be finite and after the last step",
        )?;
        Ok(Self {
            steps,
            period: timetable.every,
        })
    }

    pub fn last_value(&self) -> f64 {
        self.steps[self.steps.len() - 1].1
    }

    /// The mean value in the long run.
    pub fn mean(&self) -> f64 {
        let Some(period) = self.period else {
            return self.last_value();
        };
        let ends = self.cycles().skip(1).map(|change| change.0);
        let areas =
            (self.steps.iter().zip(ends)).map(|(&(start, value), end)| value * (end - start));
        areas.sum::<f64>() / period
    }

    /// Whether no value above 0 ever holds for a while.
    pub fn is_always_zero(&self) -> bool {
        let is_idle = |pair: &[(f64, f64)]| pair[0].1 == 0.0 || pair[0].0 == pair[1].0;
        self.last_value() == 0.0 && self.steps.windows(2).all(is_idle)
    }

    /// Every change, for ever if they repeat.
    pub fn changes(&self) -> impl Iterator<Item = (f64, f64)> {
        // A night shift is on duty on the first morning too. Later periods begin with no change,
        // which would undo what an event has set.
        let is_under_way = self.period.is_some() && self.steps[0].0 > 0.0;
        let opening = is_under_way.then(|| (0.0, self.last_value()));
        opening.into_iter().chain(self.cycles())
    }

    fn cycles(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.period.map_or(1, |_| u64::MAX)).flat_map(move |cycle| {
            let start = cycle as f64 * self.period.unwrap_or(0.0);
            self.steps
                .iter()
                .map(move |&(at, value)| (start + at, value))
        })
    }
}
