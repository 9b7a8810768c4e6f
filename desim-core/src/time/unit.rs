//! The units of time, and conversion between them.

use std::fmt;
use std::str::FromStr;

use super::TimeError;

/// A unit of time. Months and years are none, since their lengths vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// `ms`
    Millisecond,
    /// `s`
    Second,
    /// `min`
    Minute,
    /// `h`
    Hour,
    /// `d`, which always has 24 hours.
    Day,
    /// `week`
    Week,
}

/// In milliseconds, as are the next two.
pub(crate) const HOUR: f64 = 3600e3;
pub(crate) const DAY: f64 = 24.0 * HOUR;
pub(crate) const WEEK: f64 = 7.0 * DAY;

/// Each unit's spellings, with the short name first.
const SPELLINGS: [(Unit, &[&str]); 6] = [
    (
        Unit::Millisecond,
        &["ms", "msec", "millisecond", "milliseconds"],
    ),
    (Unit::Second, &["s", "sec", "secs", "second", "seconds"]),
    (Unit::Minute, &["min", "mins", "minute", "minutes"]),
    (Unit::Hour, &["h", "hr", "hrs", "hour", "hours"]),
    (Unit::Day, &["d", "day", "days"]),
    (Unit::Week, &["week", "weeks", "wk", "wks"]),
];

/// How far a time may lie from a whole millisecond and still be taken for it, as a share of the
/// time: 64 roundings of an `f64`.
const ROUNDING_ERROR: f64 = 64.0 * f64::EPSILON;

/// The same in milliseconds, so that short delays still count late in a very long run.
const MAX_ROUNDING_ERROR: f64 = 1e-2;

impl Unit {
    /// Its short name, such as `min`.
    pub fn name(self) -> &'static str {
        SPELLINGS[self as usize].1[0]
    }

    /// How many seconds it has.
    pub fn seconds(self) -> f64 {
        self.milliseconds() / 1e3
    }

    pub(crate) fn milliseconds(self) -> f64 {
        [1.0, 1e3, 60e3, HOUR, DAY, WEEK][self as usize]
    }

    /// The unit of this short or long name, in any case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let is_word = |name: &&str| name.eq_ignore_ascii_case(word);
        let found = SPELLINGS
            .iter()
            .find(|(_, names)| names.iter().any(is_word));
        found.map(|&(unit, _)| unit)
    }

    /// `amount` of this unit in the unit `to`. Whole milliseconds give the nearest `f64`, so equal
    /// times are equal however they are written.
    ///
    /// ```
    /// use desim_core::time::Unit;
    ///
    /// assert_eq!(Unit::Hour.convert(1.1, Unit::Minute), 66.0);
    /// assert_eq!(Unit::Minute.convert(66.0, Unit::Hour), 1.1);
    /// ```
    pub fn convert(self, amount: f64, to: Self) -> f64 {
        if self == to {
            return amount;
        }
        let milliseconds = amount * self.milliseconds();
        whole(milliseconds, milliseconds).unwrap_or(milliseconds) / to.milliseconds()
    }

    /// `time`, or the whole millisecond that it misses by no more than the rounding error of
    /// arithmetic on numbers as large as `size`.
    #[inline]
    pub(crate) fn snap(self, time: f64, size: f64) -> f64 {
        let per_unit = self.milliseconds();
        whole(time * per_unit, size * per_unit).map_or(time, |whole| whole / per_unit)
    }
}

#[inline]
fn whole(milliseconds: f64, size: f64) -> Option<f64> {
    // A cast, since `round` is a call into the maths library on most targets.
    let nearest = (milliseconds + 0.5f64.copysign(milliseconds)) as i64 as f64;
    let error = (milliseconds - nearest).abs();
    let is_near = error <= size.abs() * ROUNDING_ERROR && error <= MAX_ROUNDING_ERROR;
    // Beyond this every product is whole, and dividing it again could change the time.
    (is_near && nearest.abs() < 1e15).then_some(nearest)
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Unit {
    type Err = TimeError;

    /// Reads a short or long name: `min`, `minute` or `minutes`.
    fn from_str(text: &str) -> Result<Self, TimeError> {
        Self::named(text.trim()).ok_or_else(|| TimeError::UnknownUnit(text.trim().into()))
    }
}
