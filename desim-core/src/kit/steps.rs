//! Timetables: of shifts, of arrival rates, or of any other number.

use std::fmt;

use crate::random::{Exponential, Stream};
use crate::time::{Calendar, CalendarError, TimeScale, Unit};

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
    /// The changes that take the place of the first `dated_periods` periods, for a calendar with dates.
    dated: Vec<(f64, f64)>,
    dated_periods: u64,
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
    ///
    /// # Errors
    ///
    /// If the steps do not make a timetable, as when their times go back. The error says why.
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
            _ => Ok(Self {
                steps,
                period,
                dated: Vec::new(),
                dated_periods: 0,
            }),
        }
    }

    /// The timetable of a calendar, for a model with this unit and start. Its steps are those of an
    /// ordinary week from t = 0, and [`changes`](Self::changes) has the dated ones too.
    ///
    /// # Errors
    ///
    /// If a line of the calendar cannot be read, or it needs a unit or a start that `scale` lacks.
    pub fn from_calendar(calendar: &Calendar, scale: &TimeScale) -> Result<Self, CalendarError> {
        let changes = calendar.changes(scale)?;
        let unit = scale.unit().unwrap_or(Unit::Millisecond);
        let in_unit = |steps: Vec<(f64, f64)>| {
            Vec::from_iter(
                steps
                    .into_iter()
                    .map(|(time, value)| (time / unit.milliseconds(), value)),
            )
        };
        let (mut steps, mut dated) = (in_unit(changes.weekly), in_unit(changes.dated));
        let repeats = steps.len() > 1;
        if !repeats && !dated.is_empty() {
            steps = std::mem::take(&mut dated);
        }
        Ok(Self {
            steps,
            period: repeats.then(|| Unit::Week.convert(1.0, unit)),
            dated,
            dated_periods: if repeats { changes.dated_weeks } else { 0 },
        })
    }

    /// Every value that it can have.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.dated.iter().chain(&self.steps).map(|step| step.1)
    }

    /// The times of Poisson arrivals whose rate this is. Each takes one draw from `stream`.
    ///
    /// ```
    /// # use desim_core::{Steps, prelude::*};
    /// let rate = Steps::new(vec![(8.0, 30.0), (16.0, 0.0)], Some(24.0))?;
    /// let stream = Simulation::new().stream("arrivals");
    /// assert!(rate.arrivals(&stream).take(1000).all(|time| (8.0..16.0).contains(&(time % 24.0))));
    /// # Ok::<(), desim_core::StepsError>(())
    /// ```
    pub fn arrivals(&self, stream: &Stream) -> impl Iterator<Item = f64> {
        // This inverts the cumulative rate.
        let (mut changes, mut time, mut rate) = (self.changes().peekable(), 0.0, 0.0);
        let cycle = self.period.map(|period| (period, self.mean() * period));
        let regular_from = self.dated.last().map_or(f64::NEG_INFINITY, |step| step.0);
        let mut skipped = 0.0;
        std::iter::from_fn(move || {
            let mut area: f64 = stream.draw(Exponential::mean(1.0));
            loop {
                // A gap may span more periods than could be walked through.
                if let Some((period, whole_area)) = cycle
                    && time >= regular_from
                    && area >= whole_area
                {
                    let rest = area % whole_area;
                    skipped += ((area - rest) / whole_area).round() * period;
                    area = rest;
                }
                let Some((at, new)) = changes.next_if(|&(at, _)| (at - time) * rate <= area) else {
                    break;
                };
                area -= (at - time) * rate;
                (time, rate) = (at, new);
            }
            time += area / rate;
            Some(skipped + time).filter(|time| time.is_finite())
        })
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
        let ends = self.cycles_from(0).skip(1).map(|change| change.0);
        let steps = self.steps.iter().zip(ends);
        let area: f64 = steps
            .map(|(&(start, value), end)| value * (end - start))
            .sum();
        area / period
    }

    pub(super) fn opening_value(&self) -> Option<f64> {
        let (first, last) = (self.steps.first()?, self.steps.last()?);
        (self.period.is_some() && first.0 > 0.0 && self.dated.is_empty()).then_some(last.1)
    }

    pub(super) fn cycles(&self) -> impl Iterator<Item = (f64, f64)> {
        (self.dated.iter().copied()).chain(self.cycles_from(self.dated_periods))
    }

    fn cycles_from(&self, first: u64) -> impl Iterator<Item = (f64, f64)> {
        (first..self.period.map_or(1, |_| u64::MAX)).flat_map(move |cycle| {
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
