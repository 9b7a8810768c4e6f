//! A date and time as a clock on the wall shows it. Only this file turns dates into numbers.

use super::Unit;

/// A reading of a clock, which may say how far it is from UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Since 1970-01-01 00:00 on the same clock, with 24 hours in every day.
    pub microseconds: i64,
    /// In seconds east of UTC.
    pub offset: Option<i32>,
}

impl Stamp {
    /// In microseconds.
    pub const DAY: i64 = 86_400_000_000;

    /// The time from `earlier` to this. The offsets count only if both have one.
    pub fn since(self, earlier: Self, unit: Unit) -> f64 {
        let shift = (self.offset.zip(earlier.offset)).map_or(0, |(own, other)| own - other);
        let elapsed = self.microseconds - earlier.microseconds - i64::from(shift) * 1_000_000;
        elapsed as f64 / (unit.milliseconds() * 1e3)
    }

    /// The time since the Monday 00:00 before it.
    pub fn microseconds_into_week(self) -> i64 {
        // 1970 began on a Thursday.
        (self.microseconds + 3 * Self::DAY).rem_euclid(7 * Self::DAY)
    }
}

#[cfg(feature = "dates")]
mod dates {
    use jiff::SignedDuration;
    use jiff::civil::{DateTime, Time};
    use jiff::fmt::temporal::Pieces;

    use super::Stamp;

    const EPOCH: DateTime = jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0);

    impl From<DateTime> for Stamp {
        fn from(date: DateTime) -> Self {
            Self {
                microseconds: date.duration_since(EPOCH).as_micros() as i64,
                offset: None,
            }
        }
    }

    impl Stamp {
        /// Reads ISO 8601, in which the time, the seconds and the offset may be left out.
        pub fn parse(text: &str) -> Option<Self> {
            let pieces = Pieces::parse(text).ok()?;
            let time = pieces.time().unwrap_or(Time::midnight());
            Some(Self {
                offset: pieces.to_numeric_offset().map(|offset| offset.seconds()),
                ..pieces.date().to_datetime(time).into()
            })
        }

        /// `None` beyond the year 9999.
        pub fn date_time(self) -> Option<DateTime> {
            let since_epoch = SignedDuration::from_micros(self.microseconds);
            EPOCH.checked_add(since_epoch).ok()
        }

        /// As ISO 8601, without the offset.
        pub fn text(self) -> Option<String> {
            self.date_time().map(|date| date.to_string())
        }
    }
}

/// Without the feature no date can be made, so no scale has a start.
#[cfg(not(feature = "dates"))]
impl Stamp {
    pub fn parse(_: &str) -> Option<Self> {
        None
    }

    pub fn text(self) -> Option<String> {
        None
    }
}
