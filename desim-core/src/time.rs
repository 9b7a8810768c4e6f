//! Units of time, dates and weekly calendars.
//!
//! Simulated time is always an `f64`. A [`TimeScale`] says what that number means, so that times can
//! be written and shown as people do. The manual's *Units, dates and calendars* has the forms and the rules.
//!
//! ```
//! use desim_core::time::{TimeScale, Unit};
//!
//! let scale = TimeScale::new(Unit::Minute);
//! assert_eq!(scale.parse_span("1 h 30 s")?, 60.5);
//! assert_eq!(scale.parse_time("Tue 08:00")?, 1920.0);
//! assert_eq!(scale.format_span(60.5), "60.5 min");
//! # Ok::<(), desim_core::time::TimeError>(())
//! ```
//!
//! Dates need the feature `dates`, which brings in `jiff`.

mod calendar;
mod error;
mod scale;
mod stamp;
pub(crate) mod syntax;
pub(crate) mod unit;

pub use calendar::{Calendar, CalendarError};
pub use error::TimeError;
/// The version whose dates a [`TimeScale`] takes and gives.
#[cfg(feature = "dates")]
pub use jiff;
pub use scale::TimeScale;
pub(crate) use stamp::Stamp;
pub(crate) use syntax::WEEKDAYS;
pub use unit::Unit;
