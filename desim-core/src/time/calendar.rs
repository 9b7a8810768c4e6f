//! Weekly calendars, such as a rota or the rates of arrivals.

mod hours;

use std::collections::BTreeSet;
use std::fmt;

use super::TimeScale;
use super::unit::{DAY, WEEK};
use crate::number::Number;
use crate::text::printable;
use hours::Hours;

/// Each week up to the last date is written out, so that date must not lie too far ahead.
const MAX_STRETCHES: usize = 1_000_000;

/// A number by the day of the week and the time of day, which is 0 outside the hours given.
///
/// Hours are days, times or both: `Mon-Fri 08:00-17:00`, `Sat, Sun`, `22:00-06:00`, `2024-12-25` or
/// `2024-12-27..2024-12-31 09:00-12:00`. Hours that pass midnight belong to the day on which they begin.
///
/// ```
/// use desim_core::Steps;
/// use desim_core::time::{Calendar, TimeScale, Unit};
///
/// let rota = Calendar::new().during("Mon-Fri 08:00-17:00", 3).except("Mon-Fri 12:00-12:30", 1);
/// let steps = Steps::from_calendar(&rota, &TimeScale::new(Unit::Hour))?;
/// assert_eq!(steps.steps()[..4], [(8.0, 3.0), (12.0, 1.0), (12.5, 3.0), (17.0, 0.0)]);
/// # Ok::<(), desim_core::time::CalendarError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Calendar {
    lines: Vec<Line>,
    adds: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Line {
    hours: String,
    value: f64,
    is_exception: bool,
}

/// What is wrong with a [`Calendar`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CalendarError {
    /// The line at fault, from 0 in the order in which lines and exceptions were given.
    pub line: usize,
    /// Its hours, as they were written.
    pub hours: String,
    /// What is wrong with it.
    pub message: String,
}

/// The changes of a calendar, in milliseconds since t = 0.
pub(crate) struct Changes {
    /// Those of an ordinary week. A value that never changes is one step at 0.
    pub weekly: Vec<(f64, f64)>,
    /// Those of the weeks that dates affect and one more, which are `dated_weeks` in all.
    pub dated: Vec<(f64, f64)>,
    pub dated_weeks: u64,
}

impl Calendar {
    /// A calendar that is always 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives these hours a value. They must not overlap others, unless the calendar is [`adding`](Self::adding).
    pub fn during(self, hours: &str, value: impl Number) -> Self {
        self.with_line(hours, value.to_f64(), false)
    }

    /// Replaces the value in these hours, as for a break or a holiday. An exception with a date goes
    /// before one without, and otherwise a later one before an earlier.
    pub fn except(self, hours: &str, value: impl Number) -> Self {
        self.with_line(hours, value.to_f64(), true)
    }

    /// Lets hours overlap, and adds up their values, as for an early and a late shift.
    pub fn adding(self) -> Self {
        Self { adds: true, ..self }
    }

    fn with_line(mut self, hours: &str, value: f64, is_exception: bool) -> Self {
        self.lines.push(Line {
            hours: hours.into(),
            value,
            is_exception,
        });
        self
    }

    pub(crate) fn error(&self, line: usize, message: impl ToString) -> CalendarError {
        CalendarError {
            line,
            hours: (self.lines.get(line)).map_or(String::new(), |line| line.hours.clone()),
            message: message.to_string(),
        }
    }

    /// The first line whose value fails `test`.
    pub(crate) fn line_failing(&self, test: impl Fn(f64) -> bool) -> Option<usize> {
        self.lines.iter().position(|line| !test(line.value))
    }

    pub(crate) fn changes(&self, scale: &TimeScale) -> Result<Changes, CalendarError> {
        if scale.unit().is_none() {
            let message = "a calendar needs the model to have a `time_unit`: s, min, h, d or week";
            return Err(self.error(0, message));
        } else if let Some(line) = self.line_failing(|value| (0.0..=f64::MAX).contains(&value)) {
            return Err(self.error(line, "its value must be finite and at least 0"));
        }
        let parse = |(number, line): (usize, &Line)| {
            Hours::parse(&line.hours, scale).map_err(|message| self.error(number, message))
        };
        let all: Vec<Hours> = self
            .lines
            .iter()
            .enumerate()
            .map(parse)
            .collect::<Result<_, _>>()?;
        let mut weekly = self.sweep(&all, scale, WEEK, false)?;
        // The week's last value runs on into the next, so a step to the same value is no change.
        if weekly.len() > 1 && weekly[0].1 == weekly[weekly.len() - 1].1 {
            weekly.remove(0);
        }
        let last_dated = all.iter().filter_map(Hours::end).fold(0.0, f64::max);
        let (mut dated, mut dated_weeks) = (Vec::new(), 0);
        if last_dated > 0.0 {
            dated_weeks = (last_dated / WEEK).ceil() as u64 + 1;
            dated = self.sweep(&all, scale, dated_weeks as f64 * WEEK, true)?;
        }
        Ok(Changes {
            weekly,
            dated,
            dated_weeks,
        })
    }

    /// The value at t = 0, and each change of it before `end`.
    fn sweep(
        &self,
        all: &[Hours],
        scale: &TimeScale,
        end: f64,
        with_dates: bool,
    ) -> Result<Vec<(f64, f64)>, CalendarError> {
        // Each edge is a time, whether a stretch begins there, and its line and number.
        let mut edges: Vec<(f64, bool, usize, usize)> = Vec::new();
        let wanted =
            (all.iter().enumerate()).filter(|(_, hours)| with_dates || hours.end().is_none());
        for (line, hours) in wanted {
            for (from, to) in hours.stretches(scale, end) {
                let number = edges.len() / 2;
                if number == MAX_STRETCHES {
                    let last = (0..all.len())
                        .max_by_key(|&line| all[line].end().map(|end| (end / DAY) as i64));
                    return Err(self.error(last.unwrap_or(line), "it lies too far after the start"));
                }
                edges.extend([
                    (from.max(0.0), true, line, number),
                    (to, false, line, number),
                ]);
            }
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (mut regular, mut exceptions) = (BTreeSet::new(), BTreeSet::new());
        let mut steps = vec![(0.0, 0.0)];
        for instant in edges
            .chunk_by(|a, b| a.0 == b.0)
            .take_while(|edges| edges[0].0 < end)
        {
            for &(_, begins, line, number) in instant {
                let (open, rank) = if self.lines[line].is_exception {
                    (&mut exceptions, all[line].end().is_some())
                } else {
                    (&mut regular, false)
                };
                if begins {
                    open.insert((rank, line, number));
                } else {
                    open.remove(&(rank, line, number));
                }
            }
            let mut lines = regular.iter().map(|&(_, line, _)| line);
            if let (Some(first), Some(second), false) = (lines.next(), lines.next(), self.adds) {
                let message = format!(
                    "it overlaps `{}`; put a break or a holiday under `except`, or say with `adding` that the values add up",
                    self.lines[first].hours
                );
                return Err(self.error(second, message));
            }
            let value_of = |&(_, line, _): &(bool, usize, usize)| self.lines[line].value;
            let sum = || {
                regular
                    .iter()
                    .map(value_of)
                    .fold(0.0, |sum, value| sum + value)
            };
            let (time, value) = (instant[0].0, exceptions.last().map_or_else(sum, value_of));
            if time == 0.0 {
                steps[0].1 = value;
            } else if steps[steps.len() - 1].1 != value {
                steps.push((time, value));
            }
        }
        Ok(steps)
    }
}

impl fmt::Display for CalendarError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "`{:.60}`: {}",
            printable(&self.hours),
            printable(&self.message)
        )
    }
}

impl std::error::Error for CalendarError {}
