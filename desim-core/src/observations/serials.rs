//! Numbers that stand for dates: Unix times, Excel's dates and `20240312`. Also times of day such as `0842`.

use std::collections::BTreeSet;
use std::ops::Range;

use super::dates::{full_year, midnight};
use crate::time::{Stamp, Unit};

/// The Unix times of 1990 and 2100.
const UNIX_SECONDS: Range<f64> = 631_152_000.0..4_102_444_800.0;

/// Excel's numbers of days in 1990 and 2064, and that of 1970-01-01.
const EXCEL_DAYS: Range<f64> = 32_874.0..60_000.0;
const EXCEL_1970: f64 = 25_569.0;

/// Numbers like Excel's that spread over more than three years are more likely the seconds of a day.
const MAX_EXCEL_SPREAD: f64 = 1100.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Serial {
    Unix,
    Excel,
    /// `20240312` or `20240312080000`.
    Digits,
}

/// What a column of numbers looks like.
pub(super) enum Guess {
    Plain,
    Surely(Serial),
    /// Such numbers are ordinary times too. They are clearly dates only with many decimals.
    Excel {
        is_clear: bool,
    },
}

impl Serial {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unix => "Unix times, which are in UTC",
            Self::Excel => "Excel's dates",
            Self::Digits => "dates in the form 20240312",
        }
    }

    /// NaN stands for an empty cell.
    pub fn guess(numbers: &[f64]) -> Guess {
        let numbers = || numbers.iter().copied().filter(|number| !number.is_nan());
        let least = numbers().fold(f64::INFINITY, f64::min);
        let most = numbers().fold(f64::NEG_INFINITY, f64::max);
        let lie_in = |range: Range<f64>, scale: f64| {
            range.contains(&(least / scale)) && range.contains(&(most / scale))
        };
        let are_digits = [1.0, 1e6]
            .into_iter()
            .any(|scale| lie_in(1.99e7..2.1e7, scale));
        if are_digits && numbers().all(|number| Self::Digits.stamp(number).is_some()) {
            Guess::Surely(Self::Digits)
        } else if [1.0, 1e3, 1e6, 1e9]
            .into_iter()
            .any(|scale| lie_in(UNIX_SECONDS, scale))
        {
            Guess::Surely(Self::Unix)
        } else if lie_in(EXCEL_DAYS, 1.0) && most - least < MAX_EXCEL_SPREAD {
            let has_many_decimals =
                |number: f64| (number * 1e3 - (number * 1e3).round()).abs() > 1e-4;
            Guess::Excel {
                is_clear: numbers().any(has_many_decimals),
            }
        } else {
            Guess::Plain
        }
    }

    pub fn stamp(self, number: f64) -> Option<Stamp> {
        let (microseconds, offset) = match self {
            Self::Unix => (number * 1e6 / per_second(number), Some(0)),
            // To the second, since the fraction is usually cut to between five and ten digits.
            Self::Excel => (((number - EXCEL_1970) * 86400.0).round() * 1e6, None),
            Self::Digits => return digits(number),
        };
        // About the years 1900 to 9999.
        (-2.3e15..2.5e17).contains(&microseconds).then_some(Stamp {
            microseconds: microseconds.round() as i64,
            offset,
        })
    }
}

/// A Unix time counts seconds, or a thousandth, millionth or billionth of one, which its size tells.
fn per_second(number: f64) -> f64 {
    let mut scales = [1.0, 1e3, 1e6].into_iter();
    scales
        .find(|scale| number.abs() < 1e11 * scale)
        .unwrap_or(1e9)
}

/// The unit that Unix times show.
pub(super) fn unix_unit(numbers: &[f64]) -> Unit {
    match numbers
        .iter()
        .find(|number| !number.is_nan())
        .map(|&number| per_second(number))
    {
        Some(1e3) => Unit::Millisecond,
        _ => Unit::Second,
    }
}

fn digits(number: f64) -> Option<Stamp> {
    let all = Some(number as u64).filter(|_| number.fract() == 0.0)?;
    let (date, time) = if all < 100_000_000 {
        (all, 0)
    } else {
        (all / 1_000_000, all % 1_000_000)
    };
    let mut stamp = midnight(
        full_year((date / 10_000).try_into().ok()?),
        (date / 100 % 100) as u16,
        (date % 100) as u16,
    )?;
    let (hours, minutes, seconds) = (time / 10_000, time / 100 % 100, time % 100);
    stamp.microseconds += (hours * 3600 + minutes * 60 + seconds) as i64 * 1_000_000;
    (hours < 24 && minutes < 60 && seconds < 60).then_some(stamp)
}

/// The milliseconds since midnight of `0842`, `842` or `8.42`.
pub(super) fn clock_digits(cell: &str) -> Option<f64> {
    let whole = || cell.split_at_checked(cell.len().saturating_sub(2));
    let (hours, minutes) = cell
        .split_once('.')
        .filter(|parts| parts.1.len() == 2)
        .or_else(whole)?;
    let hours: u8 = if hours.is_empty() {
        0
    } else {
        hours.parse().ok()?
    };
    let minutes: u8 = minutes.parse().ok()?;
    (hours < 24 && minutes < 60).then(|| (f64::from(hours) * 60.0 + f64::from(minutes)) * 60e3)
}

/// Whether all cells could be such times, and that is no chance: one has a leading zero, or so many
/// uneven numbers have no "minute" beyond 59 that plain ones would not.
pub(super) fn are_like_clock_digits(cells: &[&str]) -> bool {
    let Some(times) = cells
        .iter()
        .map(|cell| clock_digits(cell))
        .collect::<Option<Vec<f64>>>()
    else {
        return false;
    };
    let has_leading_zero = cells
        .iter()
        .any(|cell| cell.len() >= 4 && cell.starts_with('0') && !cell.starts_with("0."));
    let distinct =
        |of: fn(f64) -> f64| BTreeSet::from_iter(times.iter().map(|&time| of(time) as u32)).len();
    let (hours, minutes) = (
        distinct(|time| time / 3600e3),
        distinct(|time| time / 60e3 % 60.0),
    );
    has_leading_zero || hours >= 3 && minutes >= 15
}

/// Whether all cells are long fractions that come to whole seconds of a day.
pub(super) fn are_like_day_fractions(cells: &[&str]) -> bool {
    let is_whole_second = |day: f64| {
        (0.0..1.0).contains(&day) && (day * 86400.0 - (day * 86400.0).round()).abs() < 0.01
    };
    cells
        .iter()
        .all(|cell| cell.parse().is_ok_and(is_whole_second))
        && cells.iter().any(|cell| cell.len() > 8)
}
