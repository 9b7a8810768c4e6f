//! Text that is not the time that it should be.

use std::fmt;

use crate::text::printable;

/// Why a time could not be read. Each variant has the text at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeError {
    /// It is no span of time.
    NotASpan(String),
    /// It is no point in time.
    NotATime(String),
    /// It is no date, or a date that does not exist.
    NotADate(String),
    /// It is no unit of time.
    UnknownUnit(String),
    /// A span such as `1:30`, which could be hours and minutes, or minutes and seconds.
    Ambiguous(String),
    /// It has a unit or is a clock time, and the model has no unit.
    NeedsUnit(String),
    /// It is a date, and the model has no start.
    NeedsStart(String),
}

impl fmt::Display for TimeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (text, problem) = match self {
            Self::NotASpan(text) => (
                text,
                "is no span of time, such as `90`, `90 s` or `1 h 30 min`",
            ),
            Self::NotATime(text) => (
                text,
                "is no time, such as `90`, `2 d`, `08:00`, `Tue 08:00` or `2024-03-12 08:00`",
            ),
            Self::NotADate(text) => (
                text,
                "is no date, such as `2024-03-12` or `2024-03-12T08:00`",
            ),
            Self::UnknownUnit(text) => (
                text,
                "is no unit of time; those are ms, s, min, h, d and week",
            ),
            Self::Ambiguous(text) => (
                text,
                "could be hours and minutes, or minutes and seconds; write the units, as in `1 h 30 min`",
            ),
            Self::NeedsUnit(text) => (
                text,
                "needs the model to have a `time_unit`: s, min, h, d or week",
            ),
            Self::NeedsStart(text) => {
                (text, "needs the model to have a `start`, the date of t = 0")
            }
        };
        write!(f, "`{:.60}` {problem}", printable(text))
    }
}

impl std::error::Error for TimeError {}
