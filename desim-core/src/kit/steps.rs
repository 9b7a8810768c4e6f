//! Timetables: of shifts, of arrival rates, or of any other number.

use std::fmt;

/// A number that changes at given times, and may repeat with a period.
///
/// ```
/// let staff = desim_core::Steps::new(vec![(8.0, 3.0), (16.0, 0.0)], Some(24.0))?;
/// let changes: Vec<_> = staff.changes().take(4).collect();
/// assert_eq!(changes, [(0.0, 0.0), (8.0, 3.0), (16.0, 0.0), (32.0, 3.0)]);
/// assert_eq!(staff.mean(), 1.0);
/// # Ok::<(), desim_core::StepsError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Steps {
    pub(super) steps: Vec<(f64, f64)>,
    pub(super) period: Option<f64>,
}

/// What is wrong with a timetable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum StepsError {
    /// This time is negative, not finite, or before the one before it.
    Time(f64),
    /// This period is not finite, or not after the last step.
    Period(f64),
}

impl Steps {
    /// Each step is a time, and the value from then on. Of steps at one time, the last holds.
    pub fn new(steps: Vec<(f64, f64)>, period: Option<f64>) -> Result<Self, StepsError> {
        let mut last = 0.0;
        for &(time, _) in &steps {
            if !(last..=f64::MAX).contains(&time) {
                return Err(StepsError::Time(time));
            }
            last = time;
        }
        match period {
            Some(period) if steps.is_empty() || !(period.is_finite() && period > last) => {
                Err(StepsError::Period(period))
            }
            _ => Ok(Self { steps, period }),
        }
    }

    /// The steps, as they were given.
    pub fn steps(&self) -> &[(f64, f64)] {
        &self.steps
    }

    /// The period with which they repeat, if they do.
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// Every change with its time, for ever if they repeat. The last value then also holds before
    /// the first step, as a night shift does on the first morning, so it comes at time 0.
    pub fn changes(&self) -> impl Iterator<Item = (f64, f64)> {
        let opening = self.opening_value().map(|value| (0.0, value));
        opening.into_iter().chain(self.cycles())
    }

    /// The mean value in the long run.
    pub fn mean(&self) -> f64 {
        let Some(period) = self.period else {
            return self.steps.last().map_or(0.0, |step| step.1);
        };
        let ends = self.cycles().skip(1).map(|change| change.0);
        let steps = self.steps.iter().zip(ends);
        let area: f64 = steps
            .map(|(&(start, value), end)| value * (end - start))
            .sum();
        area / period
    }

    pub(super) fn opening_value(&self) -> Option<f64> {
        let (first, last) = (self.steps.first()?, self.steps.last()?);
        (self.period.is_some() && first.0 > 0.0).then_some(last.1)
    }

    pub(super) fn cycles(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.period.map_or(1, |_| u64::MAX)).flat_map(move |cycle| {
            // Multiplied rather than added up, so that the days do not drift.
            let start = cycle as f64 * self.period.unwrap_or(0.0);
            (self.steps.iter()).map(move |&(time, value)| (start + time, value))
        })
    }
}

impl fmt::Display for StepsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(time) => write!(
                f,
                "times must be finite, at least 0 and in order, but one is {time}"
            ),
            Self::Period(period) => write!(
                f,
                "cannot repeat every {period}: that must be finite and after the last change"
            ),
        }
    }
}

impl std::error::Error for StepsError {}
