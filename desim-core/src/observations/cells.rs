//! What a single cell looks like, and what a heading says about its column.

use super::{Decimal, dates, numbers};
use crate::time::{Unit, syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Missing,
    Number,
    /// A duration that says its units, such as `4.5 min`.
    Span,
    /// `8:05` or `8:05:30 PM`: a time of day, or else a duration.
    Colons,
    Date,
    DateAndTime,
    Text,
}

impl Kind {
    /// All but `Missing`.
    pub const PRESENT: [Self; 6] = [
        Self::Number,
        Self::Span,
        Self::Colons,
        Self::Date,
        Self::DateAndTime,
        Self::Text,
    ];

    pub fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if cell.len() > 80 || !cell.bytes().any(|byte| byte.is_ascii_digit()) {
            Self::Text
        } else if numbers::looks_like_one(cell) {
            Self::Number
        } else if matches!(syntax::colons(cell), Some((_, "")))
            || matches!(syntax::clock(cell), Some((_, "")))
        {
            Self::Colons
        } else if let Some(date) = dates::Written::parse(cell) {
            if date.has_time() {
                Self::DateAndTime
            } else {
                Self::Date
            }
        } else if span(cell, Decimal::Point)
            .or(span(cell, Decimal::Comma))
            .is_some()
        {
            Self::Span
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }

    pub fn is_time(self) -> bool {
        self.is_value() && self != Self::Number
    }

    pub fn is_date(self) -> bool {
        matches!(self, Self::Date | Self::DateAndTime)
    }
}

pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 13] = [
        "", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", "-", "\u{2013}",
        "\u{2014}",
    ];
    cell.len() <= 4 && WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The milliseconds of a duration that says its units. ISO 8601's `PT3M12S` is one too.
pub(super) fn span(cell: &str, decimal: Decimal) -> Option<f64> {
    let number = |text: &str| numbers::parse(text, decimal);
    match cell.strip_prefix('P').and_then(|rest| rest.split_once('T')) {
        Some((days, time)) => syntax::span(&format!("{days}{}", time.replace('M', "min")), number),
        None => syntax::span(cell, number),
    }
}

/// Whether text looks like a value gone wrong, such as `<1`, `1.2.3` or `#DIV/0!`, and so is no heading.
pub(super) fn is_mistyped(cell: &str) -> bool {
    let is_decimal = |word: &str| {
        word.contains(['.', ',']) && numbers::looks_like_one(word.trim_end_matches(['.', ',']))
    };
    let bare = cell.trim_start_matches([
        '<', '>', '~', '=', '\u{2264}', '\u{2265}', '\u{2248}', '$', '€', '£', ' ',
    ]);
    bare.starts_with(char::is_numeric)
        && (bare != cell || !cell.contains(' ') || cell.contains(':'))
        || cell.starts_with('#') && cell.ends_with(['!', '?'])
        || cell.starts_with("##") && cell.ends_with("##") && !cell.contains(' ')
        || cell.parse().is_ok_and(f64::is_infinite)
        || ["unknown", "pending", "missing", "error", "tbd", "?"].contains(&&*cell.to_lowercase())
        || cell.split(' ').count() <= 3
            && cell
                .split(' ')
                .any(|word| is_decimal(word) && !word.ends_with(['.', ',']))
}

/// The words of a heading in lower case. `callID` and `call_id` both have two.
pub(super) fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut is_after_lower) = (String::new(), false);
    for c in heading.chars().take(200) {
        if c.is_uppercase() && is_after_lower {
            spaced.push(' ');
        }
        is_after_lower = c.is_lowercase();
        spaced.extend(c.to_lowercase());
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric() && c != '#');
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The unit that a heading gives its numbers: `wait (min)`, `wait_min` or `minutes`, but not
/// `arrival hour` or `calls per h`.
pub(super) fn unit_in(heading: &str) -> Option<Unit> {
    let words = words(heading);
    let last = words.last()?;
    let is_bracketed = heading.ends_with([')', ']']);
    let is_rate = heading.contains('/') || words.iter().any(|word| word == "per");
    let is_singular =
        ["second", "minute", "hour", "day", "week", "wk", "d"].contains(&last.as_str());
    let is_long_enough = words.len() > 1 || last.len() > 3;
    Unit::named(last).filter(|_| !is_rate && (is_bracketed || !is_singular && is_long_enough))
}

/// Whether a heading is that of numbers which only name the rows.
pub(super) fn names_ids(heading: &str) -> bool {
    const WORDS: [&str; 13] = [
        "id", "ids", "no", "nr", "#", "index", "idx", "row", "rowid", "key", "seq", "ticket", "mrn",
    ];
    let words = words(heading);
    let is_id = |word: Option<&String>| word.is_some_and(|word| WORDS.contains(&word.as_str()));
    const THINGS: [&str; 10] = [
        "customer", "patient", "order", "case", "call", "visit", "job", "invoice", "phone",
        "entity",
    ];
    let is_thing = matches!(&words[..], [word] if THINGS.contains(&word.as_str()))
        || matches!(&words[..], [_, .., last] if last == "number");
    is_thing
        || is_id(words.last())
        || words
            .first()
            .is_some_and(|word| word == "id" || word == "unnamed")
}

/// Whether a heading speaks of times, so that 1, 2, 3 under it are no ids.
pub(super) fn names_times(heading: &str) -> bool {
    const STEMS: [&str; 10] = [
        "time", "arriv", "dur", "serv", "wait", "gap", "took", "came", "start", "count",
    ];
    let is_time = |word: &String| {
        word == "t" || word == "at" || STEMS.iter().any(|stem| word.starts_with(stem))
    };
    words(heading).iter().any(is_time) || unit_in(heading).is_some()
}
