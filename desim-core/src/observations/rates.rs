//! Counts a log's arrivals by the hour of the day or of the week.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::column::Origin;
use super::{Column, Error, Options, quoted};
use crate::time::syntax::WEEKDAYS;
use crate::time::unit::HOUR;
use crate::time::{Calendar, TimeScale, Unit};

/// Beyond some 110 years, a date is a mistake that would thin the rates out.
const MAX_HOURS: f64 = 1e6;

/// The time after which rates repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cycle {
    /// 24 hours from midnight.
    Day,
    /// 168 hours from Monday 00:00.
    Week,
}

/// The arrivals of a log in each hour of a [`Cycle`].
///
/// A rate is the arrivals in that hour, over how often the log covers it. The log is taken to run
/// from the hour of its first arrival to that of its last.
///
/// ```
/// use desim_core::observations::{Cycle, Options, Rates, Table};
///
/// let log = "2024-03-12 08:10\n2024-03-12 08:40\n2024-03-13 08:20\n";
/// let times = Table::from_bytes(log.into(), &Options::default())?.clock_times(None)?;
/// assert_eq!(Rates::count(&times, Cycle::Day)?.per_hour()[8], 1.5);
/// # Ok::<(), desim_core::observations::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// The arrivals in each hour.
    pub arrivals: Vec<u64>,
    /// How often the log covers each hour.
    pub covered: Vec<u64>,
    /// Each kind of row that was left out, and all that was taken for granted, as sentences.
    pub notes: Vec<String>,
}

impl Rates {
    /// Counts the times of a column, from [`Table::clock_times`](super::Table::clock_times).
    ///
    /// # Errors
    ///
    /// If the column has no times that can be counted by this cycle.
    pub fn count(times: &Column, cycle: Cycle) -> Result<Self, Error> {
        Self::count_part(times, times, cycle)
    }

    /// Counts the rows that were [selected](Column::select) from a log, over the time that it all covers.
    ///
    /// # Errors
    ///
    /// If the column has no times that can be counted by this cycle.
    pub fn count_part(part: &Column, log: &Column, cycle: Cycle) -> Result<Self, Error> {
        let refuse = |message: &str| Err(log.error(None, format!("{} {message}", log.called)));
        let scale = match (&log.origin, log.unit) {
            (Origin::Dates(scale), _) => scale.clone(),
            (Origin::TimesOfDay, _) if cycle == Cycle::Week => {
                return refuse("has no dates, so no days of the week");
            }
            (_, Some(unit)) => log.options.model.clone().unwrap_or(TimeScale::new(unit)),
            (_, None) => {
                return refuse("has bare numbers, so a unit is needed to tell their hours");
            }
        };
        let unit = scale.unit().unwrap_or(Unit::Hour);
        let hours_of = |column: &Column| {
            let times = column.values.iter().filter(|time| !time.is_nan());
            Vec::from_iter(times.map(|&time| {
                ((unit.convert(time, Unit::Millisecond) + scale.start_in_week()) / HOUR).floor()
            }))
        };
        let all = hours_of(log);
        let (first, last) = (
            all.iter().copied().fold(f64::INFINITY, f64::min),
            all.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        );
        if all.is_empty() {
            return refuse("has no times");
        } else if !(last - first < MAX_HOURS && last.abs() < 1e15) {
            return refuse("spans over a hundred years, so one of its times is wrong");
        } else if log.origin == Origin::TimesOfDay && !all.is_sorted() {
            return refuse(
                "has times of day that go back, so it may cover several days; sort it, or add a column of dates",
            );
        }
        let length = if cycle == Cycle::Day { 24 } else { 168 };
        let slot = |hour: i64| hour.rem_euclid(length) as usize;
        let (mut arrivals, mut covered) = (vec![0; length as usize], vec![0; length as usize]);
        (first as i64..=last as i64).for_each(|hour| covered[slot(hour)] += 1);
        hours_of(part)
            .into_iter()
            .for_each(|hour| arrivals[slot(hour as i64)] += 1);

        let mut notes = [part.notes.clone(), part.notes_on_empty_rows()].concat();
        let uncovered = covered.iter().filter(|&&times| times == 0).count();
        if uncovered > 0 {
            notes.push(format!(
                "the log does not cover {uncovered} of the {length} hours, which get the rate 0"
            ));
        }
        let days = BTreeSet::from_iter(all.iter().map(|&hour| (hour as i64).div_euclid(24)));
        let weekdays = BTreeSet::from_iter(days.iter().map(|day| day.rem_euclid(7)));
        let span = (first as i64).div_euclid(24)..=(last as i64).div_euclid(24);
        // When counting by the week, a weekday that never has arrivals lowers no other rate, so it
        // needs no note.
        let counts = |day: &i64| cycle == Cycle::Day || weekdays.contains(&day.rem_euclid(7));
        let idle = Vec::from_iter(span.filter(|day| !days.contains(day)).filter(counts));
        if let Some(&day) = idle.first() {
            let time = ((day * 24) as f64 * HOUR - scale.start_in_week()) / unit.milliseconds();
            let date = scale
                .date_text(time)
                .map_or(format!("day {}", day + 1), |date| format!("{date:.10}"));
            notes.push(format!("days without any arrival count as open, and lower the rates: {}, the first being {date}", idle.len()));
        }
        Ok(Self {
            arrivals,
            covered,
            notes,
        })
    }

    /// The mean arrivals in each hour.
    pub fn per_hour(&self) -> Vec<f64> {
        let rate = |(&arrivals, &covered): (&u64, &u64)| arrivals as f64 / covered.max(1) as f64;
        self.arrivals.iter().zip(&self.covered).map(rate).collect()
    }

    /// An hour as a calendar writes it: `08:00-09:00`, or in a week `Mon 08:00-09:00`.
    pub fn hours(&self, hour: usize) -> String {
        let times = format!("{:02}:00-{:02}:00", hour % 24, hour % 24 + 1);
        match self.arrivals.len() {
            24 => times,
            _ => format!("{:.3} {times}", WEEKDAYS[hour / 24 % 7]),
        }
    }

    /// The calendar of the rates, as arrivals for each `unit` of time.
    pub fn calendar(&self, unit: Unit) -> Calendar {
        let rates = self.per_hour().into_iter().enumerate();
        rates.fold(Calendar::new(), |calendar, (hour, rate)| {
            calendar.during(&self.hours(hour), rate / Unit::Hour.convert(1.0, unit))
        })
    }
}

impl FromStr for Cycle {
    type Err = Error;

    /// Reads `day` or `week`.
    fn from_str(text: &str) -> Result<Self, Error> {
        match Unit::named(text.trim()) {
            Some(Unit::Day) => Ok(Self::Day),
            Some(Unit::Week) => Ok(Self::Week),
            _ => Err(Options::default().error(
                None,
                format!(
                    "rates are by the hour of the `day` or of the `week`, not {}",
                    quoted(text)
                ),
            )),
        }
    }
}
