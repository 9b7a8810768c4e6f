//! The written forms of spans, clock times and weekdays, which models and data files share.

use super::Unit;
use super::unit::HOUR;

pub(crate) const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];

/// The place in `names` of a name or its first three or more letters, in any case.
pub(crate) fn position_of_name(word: &str, names: &[&str]) -> Option<usize> {
    let begins = |name: &&str| {
        (name.get(..word.len())).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    names.iter().position(begins).filter(|_| word.len() >= 3)
}

/// The number of the weekday that `word` names, from 0 for Monday.
pub(crate) fn weekday(word: &str) -> Option<usize> {
    position_of_name(word, &WEEKDAYS)
}

/// Splits `text` before the first character that fails `test`.
pub(crate) fn split_while(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()))
}

/// Splits `text` after a date in the form `2024-03-12`, which need not exist.
pub(crate) fn iso_date(text: &str) -> Option<(&str, &str)> {
    let is_in_form = |(byte, form): (u8, u8)| byte == form || form == b'0' && byte.is_ascii_digit();
    let parts = text.split_at_checked(10);
    parts.filter(|(date, _)| date.bytes().zip(*b"0000-00-00").all(is_in_form))
}

/// `8:05` or `08:05:30.25`, whose first field may be of any size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Colons {
    /// With the first field taken for hours.
    pub milliseconds: f64,
    pub has_seconds: bool,
}

/// Reads [`Colons`] from the start of `text`, and gives the rest.
pub(crate) fn colons(text: &str) -> Option<(Colons, &str)> {
    fn sixtieths(text: &str) -> Option<(f64, &str)> {
        let (digits, rest) = split_while(text.strip_prefix(':')?, |c| c.is_ascii_digit());
        let number: u8 = digits.parse().ok()?;
        (digits.len() == 2 && number < 60).then_some((number.into(), rest))
    }
    let (hours, rest) = split_while(text, |c| c.is_ascii_digit());
    let hours: u32 = hours.parse().ok()?;
    let (minutes, mut rest) = sixtieths(rest)?;
    let mut milliseconds = f64::from(hours) * HOUR + minutes * 60e3;
    let has_seconds = rest.starts_with(':');
    if has_seconds {
        let (seconds, after) = sixtieths(rest)?;
        (milliseconds, rest) = (milliseconds + seconds * 1e3, after);
        let fraction = rest.strip_prefix(['.', ',']).unwrap_or_default();
        let (digits, after) = split_while(fraction, |c| c.is_ascii_digit());
        if !digits.is_empty() {
            let digits = &digits[..digits.len().min(9)];
            milliseconds += digits.parse::<f64>().ok()? * 1e3 / 10f64.powi(digits.len() as i32);
            rest = after;
        }
    }
    let found = Colons {
        milliseconds,
        has_seconds,
    };
    Some((found, rest))
}

/// Takes `AM` or `p.m.` from the start of `text`, and says whether it is after noon.
pub(crate) fn half_of_day(text: &str) -> Option<(bool, &str)> {
    let (word, rest) = split_while(text.trim_start(), |c| c.is_ascii_alphabetic() || c == '.');
    let is = |spellings: [&str; 2]| spellings.iter().any(|one| one.eq_ignore_ascii_case(word));
    let is_after_noon = is(["pm", "p.m."]);
    (is_after_noon || is(["am", "a.m."])).then_some((is_after_noon, rest))
}

/// Reads `08:00`, `8:00:30 PM` or `8 am` from the start of `text`. Gives the milliseconds since
/// midnight, up to those of `24:00`, and the rest.
pub(crate) fn clock(text: &str) -> Option<(f64, &str)> {
    let (time, rest) = match colons(text) {
        Some((found, rest)) => (found.milliseconds, rest),
        None => {
            let (hours, rest) = split_while(text, |c| c.is_ascii_digit());
            half_of_day(rest)?;
            (f64::from(hours.parse::<u8>().ok()?) * HOUR, rest)
        }
    };
    match half_of_day(rest) {
        Some((is_after_noon, rest)) => {
            let noon = if is_after_noon { 12.0 * HOUR } else { 0.0 };
            (time < 13.0 * HOUR).then_some((time % (12.0 * HOUR) + noon, rest))
        }
        None => (time <= 24.0 * HOUR).then_some((time, rest)),
    }
}

/// The milliseconds of a span that says its units: `90 s`, `1 h 30 min`, `1h30m`, `00:03:12` or
/// `2 days 00:03:12`. `number` reads each amount, so that the caller decides on the decimal mark.
pub(crate) fn span(text: &str, number: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let (mut rest, sign) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (rest, -1.0),
        None => (text, 1.0),
    };
    let (mut total, mut previous) = (0.0, None);
    loop {
        let may_follow_days = previous.is_none_or(|unit| unit >= Unit::Day);
        let unsigned = rest.strip_prefix('+').unwrap_or(rest);
        if let Some((time, "")) = colons(unsigned).filter(|_| may_follow_days) {
            // Python writes minus one hour as `-1 days +23:00:00`.
            let own_sign = if previous.is_some() { 1.0 } else { sign };
            let is_clear = time.has_seconds || previous.is_some();
            return is_clear.then_some(sign * total + own_sign * time.milliseconds);
        }
        let (amount, after) = split_amount(rest);
        let (word, after) = split_while(after.trim_start(), char::is_alphabetic);
        rest = after.trim_start_matches([' ', '\u{a0}', ',']);
        // Alone, an `m` could be months or metres.
        let is_minutes = word == "m" && (previous.is_some() || !rest.is_empty());
        let unit = Unit::named(word).or(is_minutes.then_some(Unit::Minute))?;
        if previous.replace(unit).is_some_and(|larger| larger <= unit) {
            return None;
        }
        total += unit.convert(number(amount)?, Unit::Millisecond);
        if rest.is_empty() {
            return Some(sign * total).filter(|total| total.is_finite());
        }
    }
}

/// Splits `text` after a number's digits, marks and exponent.
fn split_amount(text: &str) -> (&str, &str) {
    let (_, mut rest) = split_while(text, |c| c.is_ascii_digit() || c == '.' || c == ',');
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    }
    text.split_at(text.len() - rest.len())
}
