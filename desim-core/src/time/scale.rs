//! What a model's times mean: their unit, and the date of t = 0.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use super::syntax::{self, WEEKDAYS};
use super::unit::{DAY, HOUR, WEEK};
use super::{Stamp, TimeError, Unit};
use crate::format::brief;
use crate::text::printable;

/// The unit of a model's times, and the date of t = 0. The default has neither.
///
/// Without a date, t = 0 is a Monday at 00:00. The clock has no time zone and no daylight saving:
/// every day has 24 hours.
///
/// Its `Display` form, such as `min since 2024-03-12T22:00:00`, reads back with `parse`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TimeScale {
    unit: Option<Unit>,
    /// The name of a unit that desim does not know.
    label: Option<Arc<str>>,
    start: Option<Stamp>,
}

impl TimeScale {
    /// Times in `unit`, with no date.
    pub fn new(unit: Unit) -> Self {
        Self::default().with_unit(unit)
    }

    /// Times in the unit of this name. A name such as `ticks`, which is no [`Unit`], is only a label.
    pub fn named(name: &str) -> Self {
        match name.parse() {
            Ok(unit) => Self::new(unit),
            Err(_) => Self {
                label: Some(printable(name.trim()).into()).filter(|_| !name.trim().is_empty()),
                ..Self::default()
            },
        }
    }

    /// The same start, with times in `unit`.
    #[must_use]
    pub fn with_unit(self, unit: Unit) -> Self {
        Self {
            unit: Some(unit),
            label: None,
            ..self
        }
    }

    /// The same unit, with t = 0 at `start`.
    #[cfg(feature = "dates")]
    #[must_use]
    pub fn with_start(self, start: impl Into<jiff::civil::DateTime>) -> Self {
        let start = Some(start.into().into());
        Self { start, ..self }
    }

    /// The same unit, with t = 0 at a date in ISO form: `2024-03-12` or `2024-03-12T22:00`. This
    /// needs the feature `dates`.
    ///
    /// # Errors
    ///
    /// If the text is no such date, or the feature is off.
    pub fn parse_start(self, text: &str) -> Result<Self, TimeError> {
        self.require_unit(text)?;
        let start = Stamp::parse(text.trim()).ok_or_else(|| TimeError::NotADate(text.into()))?;
        Ok(self.with_stamp(start))
    }

    pub(crate) fn with_stamp(self, start: Stamp) -> Self {
        let start = Some(start);
        Self { start, ..self }
    }

    /// What either knows; `None` if they disagree. A label gives way to a unit.
    pub(crate) fn united(&self, other: &Self) -> Option<Self> {
        let unit = self.unit.or(other.unit);
        let label = self.label.clone().or_else(|| other.label.clone());
        let both = Self {
            unit,
            label: label.filter(|_| unit.is_none()),
            start: self.start.or(other.start),
        };
        let agrees = other.unit.or(unit) == unit && other.start.or(both.start) == both.start;
        agrees.then_some(both)
    }

    /// The unit, unless there is none or only a label.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// The unit's short name, or the label. It is empty if there is neither.
    pub fn name(&self) -> &str {
        (self.unit.map(Unit::name).or(self.label.as_deref())).unwrap_or_default()
    }

    pub(crate) fn start(&self) -> Option<Stamp> {
        self.start
    }

    /// The time since midnight at `time`, in the model's unit, if there is one.
    pub fn time_of_day(&self, time: f64) -> Option<f64> {
        let since_midnight = (self.start_in_week() + self.milliseconds(time)?).rem_euclid(DAY);
        Some(since_midnight / self.unit?.milliseconds())
    }

    /// Whether t = 0 has a date.
    pub fn has_start(&self) -> bool {
        self.start.is_some()
    }

    /// The date of t = 0 in ISO form, with its offset from UTC if it was given one.
    pub fn start_text(&self) -> Option<String> {
        let start = self.start?;
        let offset = start.offset.map_or(String::new(), |seconds| {
            let (sign, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 60);
            format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
        });
        Some(start.text()? + &offset)
    }

    pub(crate) fn require_unit(&self, text: &str) -> Result<Unit, TimeError> {
        self.unit.ok_or_else(|| TimeError::NeedsUnit(text.into()))
    }

    /// Reads a span: a bare number in the model's unit, `90 s`, `1 h 30 min` or `00:03:12`.
    ///
    /// # Errors
    ///
    /// If the text is no span, or has a unit while the scale has none.
    pub fn parse_span(&self, text: &str) -> Result<f64, TimeError> {
        let text = text.trim();
        let number = |text: &str| text.parse().ok().filter(|number: &f64| !number.is_nan());
        if let Some(bare) = number(text) {
            return Ok(bare);
        }
        if let Some(milliseconds) = syntax::span(text, number) {
            return Ok(milliseconds / self.require_unit(text)?.milliseconds());
        }
        let (amount, word) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        match number(amount.trim()) {
            Some(amount) if self.label.as_deref() == Some(word) => Ok(amount),
            Some(_) => Err(TimeError::UnknownUnit(word.into())),
            None if matches!(syntax::colons(text), Some((_, ""))) => {
                Err(TimeError::Ambiguous(text.into()))
            }
            None => Err(TimeError::NotASpan(text.into())),
        }
    }

    /// Reads a point in time: a span since t = 0, a date in ISO form, or a clock time. `08:00` and
    /// `Tue 08:00` are the first such time from t = 0 on.
    ///
    /// # Errors
    ///
    /// If the text is no time, or needs a unit or a start that the scale lacks.
    pub fn parse_time(&self, text: &str) -> Result<f64, TimeError> {
        let text = text.trim();
        let (word, rest) = syntax::split_while(text, char::is_alphabetic);
        let weekday = syntax::weekday(word);
        let rest = if weekday.is_some() {
            rest.trim_start()
        } else {
            text
        };
        let clock = if rest.is_empty() && weekday.is_some() {
            Some((0.0, ""))
        } else {
            syntax::clock(rest)
        };
        if let Some((clock, "")) = clock {
            let unit = self.require_unit(text)?;
            let period = if weekday.is_some() { WEEK } else { DAY };
            let ahead = weekday.unwrap_or(0) as f64 * DAY + clock - self.start_in_week() % period;
            return Ok((if ahead < 0.0 { ahead + period } else { ahead }) / unit.milliseconds());
        }
        let (year, after) = syntax::split_while(rest, |c| c.is_ascii_digit());
        if year.len() == 4 && after.starts_with('-') {
            let unit = self.require_unit(text)?;
            let start = self
                .start
                .ok_or_else(|| TimeError::NeedsStart(text.into()))?;
            let is_on_weekday = |date: &Stamp| {
                weekday.is_none_or(|day| date.microseconds_into_week() / Stamp::DAY == day as i64)
            };
            let date = Stamp::parse(rest).filter(is_on_weekday);
            return Ok(date
                .ok_or_else(|| TimeError::NotADate(text.into()))?
                .since(start, unit));
        }
        self.parse_span(text).map_err(|error| match error {
            TimeError::NotASpan(text) | TimeError::Ambiguous(text) => TimeError::NotATime(text),
            other => other,
        })
    }

    /// A span to four significant digits, with the unit: `4.5 min`.
    pub fn format_span(&self, span: f64) -> String {
        let mut text = brief(span);
        if text.contains('.') && !text.contains('e') {
            text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
        }
        self.with_name(text)
    }

    fn with_name(&self, number: impl fmt::Display) -> String {
        format!("{number} {}", self.name()).trim_end().into()
    }

    /// A point in time. With a start it is `Tue 09:30` in the first week and `Tue 2024-03-19 09:30`
    /// at other times, with the seconds unless they are 0. Without one it is as a span.
    pub fn format_time(&self, time: f64) -> String {
        (self.on_the_clock(time)).unwrap_or_else(|| self.format_span(time))
    }

    /// A time in full, as errors give it: `t = 690 min (Wed 09:30)`.
    pub fn describe_time(&self, time: f64) -> String {
        let clock = self.on_the_clock(time).map(|clock| format!(" ({clock})"));
        format!("t = {}{}", self.with_name(time), clock.unwrap_or_default())
    }

    fn on_the_clock(&self, time: f64) -> Option<String> {
        let stamp = self.stamp_at(time)?;
        let seconds = stamp.microseconds_into_week() / 1_000_000;
        let mut text = String::from(&WEEKDAYS[(seconds / 86400) as usize][..3]);
        if !(0.0..WEEK).contains(&self.milliseconds(time)?) {
            text = format!("{text} {}", stamp.text()?.split('T').next()?);
        }
        text += &format!(" {:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60);
        if seconds % 60 != 0 {
            text += &format!(":{:02}", seconds % 60);
        }
        Some(text)
    }

    /// The date at `time` in ISO form, to the millisecond, if there is a start.
    pub fn date_text(&self, time: f64) -> Option<String> {
        self.stamp_at(time)?.text()
    }

    /// The date at `time`, to the millisecond, if there is a start.
    #[cfg(feature = "dates")]
    pub fn date_at(&self, time: f64) -> Option<jiff::civil::DateTime> {
        self.stamp_at(time)?.date_time()
    }

    /// The model's time at `date`, if there is a start.
    #[cfg(feature = "dates")]
    pub fn time_at(&self, date: impl Into<jiff::civil::DateTime>) -> Option<f64> {
        Some(Stamp::from(date.into()).since(self.start?, self.unit?))
    }

    fn stamp_at(&self, time: f64) -> Option<Stamp> {
        // Some 30,000 years, which is beyond every date and far from overflow.
        let elapsed = self
            .milliseconds(time)
            .filter(|elapsed| elapsed.abs() < 1e15)?;
        let mut stamp = self.start?;
        stamp.microseconds += elapsed.round() as i64 * 1000;
        Some(stamp)
    }

    /// A real duration in the model's unit, if it has one.
    pub fn span_of(&self, duration: Duration) -> Option<f64> {
        Some(duration.as_nanos() as f64 / (self.unit?.milliseconds() * 1e6))
    }

    /// The hour of the day at `time`, from 0 to 23, if there is a unit.
    pub fn hour_of_day(&self, time: f64) -> Option<usize> {
        self.hour_of_week(time).map(|hour| hour % 24)
    }

    /// The hour of the week at `time`, from 0 for Monday 00:00 to 167, if there is a unit.
    pub fn hour_of_week(&self, time: f64) -> Option<usize> {
        Some(self.whole_hours(time)?.rem_euclid(168.0) as usize)
    }

    /// The first time after `time` at which the clock shows a whole hour, if there is a unit.
    pub fn next_whole_hour(&self, time: f64) -> Option<f64> {
        let next = (self.whole_hours(time)? + 1.0) * HOUR - self.start_in_week();
        Some(next / self.unit?.milliseconds())
    }

    /// The whole hours from the Monday 00:00 before the start to `time`.
    fn whole_hours(&self, time: f64) -> Option<f64> {
        let elapsed = self.milliseconds(time)?;
        Some(((self.start_in_week() + elapsed) / HOUR).floor())
    }

    fn milliseconds(&self, time: f64) -> Option<f64> {
        Some(self.unit?.convert(time, Unit::Millisecond))
    }

    /// The milliseconds from the Monday 00:00 before t = 0 to t = 0.
    pub(crate) fn start_in_week(&self) -> f64 {
        (self.start).map_or(0.0, |start| start.microseconds_into_week() as f64 / 1e3)
    }

    /// `time`, or with a unit the whole millisecond that it misses only by rounding. Six times ten
    /// minutes then make one hour, in a model in hours too.
    #[inline]
    pub fn snap(&self, time: f64) -> f64 {
        self.unit.map_or(time, |unit| unit.snap(time, time))
    }
}

impl From<Unit> for TimeScale {
    fn from(unit: Unit) -> Self {
        Self::new(unit)
    }
}

impl fmt::Display for TimeScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self.start_text() {
            Some(start) => write!(f, " since {start}"),
            None => Ok(()),
        }
    }
}

impl FromStr for TimeScale {
    type Err = TimeError;

    /// Reads the `Display` form. Without the feature `dates`, the start is left out.
    fn from_str(text: &str) -> Result<Self, TimeError> {
        let parts = text.split_once(" since ");
        match parts.and_then(|(unit, start)| Some((Self::new(Unit::named(unit)?), start))) {
            Some((scale, start)) if cfg!(feature = "dates") => scale.parse_start(start),
            Some((scale, _)) => Ok(scale),
            None => Ok(Self::named(text)),
        }
    }
}
