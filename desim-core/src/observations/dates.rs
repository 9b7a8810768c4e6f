//! Date-times as people write them, and the order of day and month that suits a whole column.

use jiff::civil::Date;

use super::cells::is_missing;
use super::{Error, Options, quoted};
use crate::time::Stamp;
use crate::time::syntax::{clock, position_of_name, split_while, weekday};
use crate::time::unit::HOUR;

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(
    clippy::enum_variant_names,
    reason = "they are named as the option's values are"
)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
    YearFirst,
}

impl DateOrder {
    fn name(self) -> &'static str {
        ["day-first", "month-first", "year-first"][self as usize]
    }
}

/// A date whose three numbers may yet stand for day, month and year in more than one way.
#[derive(Clone, Copy)]
pub(super) struct Written {
    numbers: [u16; 3],
    form: Form,
    /// The milliseconds since midnight.
    time: Option<f64>,
    offset: Option<i32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Year, month and day.
    Certain,
    /// As in `03/04/2024`.
    YearLast,
    /// As in `03/04/24`. With dashes, the year could as well be first.
    ShortYear { has_dashes: bool },
}

/// A number of one to four digits, with its length.
fn number(text: &str) -> Option<(u16, usize, &str)> {
    let (digits, rest) = split_while(text, |c| c.is_ascii_digit());
    Some((
        digits.parse().ok().filter(|_| digits.len() <= 4)?,
        digits.len(),
        rest,
    ))
}

fn month_name(text: &str) -> Option<(u16, &str)> {
    let (word, rest) = split_while(text, |c| c.is_ascii_alphabetic());
    Some((position_of_name(word, &MONTHS)? as u16 + 1, rest))
}

fn after_marks(text: &str) -> &str {
    text.trim_start_matches([' ', ',', '-', '/', '.'])
}

fn after_ordinal(text: &str) -> &str {
    (["st", "nd", "rd", "th"]
        .iter()
        .find_map(|end| text.strip_prefix(end)))
    .unwrap_or(text)
}

/// As POSIX has it, two digits stand for 1969 to 2068.
pub(super) fn full_year(year: u16) -> u16 {
    match year {
        0..69 => 2000 + year,
        69..100 => 1900 + year,
        _ => year,
    }
}

fn year(text: &str) -> Option<(u16, &str)> {
    let (year, length, rest) = number(text)?;
    (length % 2 == 0).then_some((full_year(year), rest))
}

/// `20240312`, and `0800` or `080030` after a `T`.
fn compact(text: &str) -> Option<([u16; 3], Option<f64>, &str)> {
    let (date, rest) = split_while(text, |c| c.is_ascii_digit());
    let (time, rest) = split_while(rest.strip_prefix(['T', '_', '-', ' '])?, |c| {
        c.is_ascii_digit()
    });
    if date.len() != 8 || ![4, 6].contains(&time.len()) {
        return None;
    }
    let numbers = [
        date[..4].parse().ok()?,
        date[4..6].parse().ok()?,
        date[6..].parse().ok()?,
    ];
    let (time, _) = clock(&format!(
        "{}:{}:{:0>2}",
        &time[..2],
        &time[2..4],
        &time[4..]
    ))?;
    Some((numbers, Some(time), rest))
}

/// The three numbers of the date that `text` begins with, and the rest.
fn date(text: &str) -> Option<([u16; 3], Form, &str)> {
    if let Some((month, rest)) = month_name(text) {
        let (day, _, rest) = number(after_marks(rest))?;
        let (year, rest) = year(after_marks(after_ordinal(rest)))?;
        return Some(([year, month, day], Form::Certain, rest));
    }
    let (first, first_length, rest) = number(text)?;
    if let Some((month, rest)) = month_name(after_marks(after_ordinal(rest))) {
        if first_length == 4 {
            let (day, _, rest) = number(after_marks(rest))?;
            return Some(([first, month, day], Form::Certain, rest));
        }
        let (year, rest) = year(after_marks(rest))?;
        return Some(([year, month, first], Form::Certain, rest));
    }
    let mark = rest.chars().next().filter(|mark| "-/.".contains(*mark))?;
    let (second, second_length, rest) = number(rest[1..].trim_start_matches(' '))?;
    let (third, third_length, rest) = number(rest.strip_prefix(mark)?.trim_start_matches(' '))?;
    let form = match (first_length, second_length, third_length) {
        (4, 1..=2, 1..=2) => Form::Certain,
        (1..=2, 1..=2, 4) => Form::YearLast,
        (1..=2, 1..=2, 2) => Form::ShortYear {
            has_dashes: mark == '-' && first_length == 2,
        },
        _ => return None,
    };
    Some(([first, second, third], form, rest))
}

/// A clock time, which after a date may also be written `8.42` or `08.42.10`.
fn time(text: &str) -> Option<(f64, &str)> {
    clock(text).or_else(|| {
        let length = split_while(text, |c| c.is_ascii_digit() || c == '.')
            .0
            .len();
        let with_colons = text[..length].replacen('.', ":", 2) + &text[length..];
        let (time, rest) = clock(&with_colons)?;
        Some((time, &text[text.len() - rest.len()..]))
    })
}

/// What may follow the time: `Z`, `UTC`, `+01:00`, or the name of a zone, which says no offset.
fn offset(text: &str) -> Option<Option<i32>> {
    let (zone, rest) = split_while(text.trim_start(), |c| c.is_ascii_uppercase());
    let is_utc = ["Z", "UTC", "GMT"].contains(&zone);
    let Some(digits) = rest.strip_prefix(['+', '-']) else {
        let is_name = zone.is_empty() || (3..=4).contains(&zone.len()) && zone.ends_with('T');
        return (rest.is_empty() && (is_utc || is_name)).then_some(is_utc.then_some(0));
    };
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    let is_valid = hours <= 14 && minutes < 60 && (is_utc || zone.is_empty());
    is_valid.then_some(Some(if rest.starts_with('-') {
        -seconds
    } else {
        seconds
    }))
}

impl Written {
    pub fn parse(cell: &str) -> Option<Self> {
        let (word, rest) = split_while(cell, |c| c.is_ascii_alphabetic());
        let text = weekday(word).map_or(cell, |_| after_marks(rest));
        let finish = |(numbers, form, time, rest): ([u16; 3], Form, Option<f64>, &str)| {
            let offset = match time {
                Some(_) => offset(rest)?,
                None => rest.is_empty().then_some(None)?,
            };
            Some(Self {
                numbers,
                form,
                time,
                offset,
            })
        };
        (Self::date_first(text).and_then(finish))
            .or_else(|| Self::date_elsewhere(text).and_then(finish))
    }

    fn date_first(text: &str) -> Option<([u16; 3], Form, Option<f64>, &str)> {
        let (numbers, form, rest) = date(text)?;
        if rest.is_empty() {
            return Some((numbers, form, None, rest));
        } else if rest.starts_with(':') && text[..text.len() - rest.len()].contains(' ') {
            // `Mar 12 08:00:01` has no year, and its hour must not pass for one.
            return None;
        }
        let rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "T,:_-".contains(c));
        let (time, rest) = time(rest.strip_prefix("at ").unwrap_or(rest))?;
        Some((numbers, form, Some(time), rest))
    }

    /// `08:00 12/03/2024`, `20240312T0800`, and `Mar 12 08:00:00 2024` as C and `date` print it.
    fn date_elsewhere(text: &str) -> Option<([u16; 3], Form, Option<f64>, &str)> {
        if let Some((time, rest)) = clock(text) {
            let (numbers, form, rest) = date(after_marks(rest))?;
            return Some((numbers, form, Some(time), rest));
        } else if let Some((numbers, time, rest)) = compact(text) {
            return Some((numbers, Form::Certain, time, rest));
        }
        let (month, rest) = month_name(text)?;
        let (day, _, rest) = number(after_marks(rest))?;
        let (time, rest) = clock(after_marks(rest))?;
        let (zone, last) = rest.rsplit_once(' ')?;
        let year = number(last)
            .filter(|&(_, length, rest)| length == 4 && rest.is_empty())?
            .0;
        Some(([year, month, day], Form::Certain, Some(time), zone))
    }

    pub fn has_time(&self) -> bool {
        self.time.is_some()
    }

    fn stamp(&self, order: DateOrder) -> Option<Stamp> {
        let [a, b, c] = self.numbers;
        let (year, month, day) = match (self.form, order) {
            (Form::Certain, _) => (a, b, c),
            (Form::YearLast, DateOrder::YearFirst) => return None,
            (_, DateOrder::YearFirst) => (full_year(a), b, c),
            (_, DateOrder::DayFirst) => (full_year(c), b, a),
            (_, DateOrder::MonthFirst) => (full_year(c), a, b),
        };
        let mut stamp = midnight(year, month, day)?;
        stamp.microseconds +=
            (self.time.filter(|&time| time <= 24.0 * HOUR).unwrap_or(0.0) * 1e3).round() as i64;
        stamp.offset = self.offset;
        Some(stamp)
    }
}

pub(super) fn midnight(year: u16, month: u16, day: u16) -> Option<Stamp> {
    let date = Date::new(
        year.try_into().ok()?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )
    .ok()?;
    Some(date.at(0, 0, 0, 0).into())
}

/// Reads the cells of a column under the one order that suits them all. `line_of` gives a cell's line.
pub(super) fn read_all(
    cells: &[&str],
    line_of: impl Fn(usize) -> u32,
    is_sheet: bool,
    options: &Options,
) -> Result<Vec<Option<Stamp>>, Error> {
    let refuse = |place: usize, problem: &str| {
        options.error(
            line_of(place),
            format!("{} {problem}", quoted(cells[place])),
        )
    };
    let first_order = options.dates.unwrap_or(DateOrder::DayFirst);
    let (mut stamps, mut uncertain, mut has_certain) =
        (Vec::with_capacity(cells.len()), None, false);
    let (mut year_may_lead, mut unfit) = (true, None);
    for (place, cell) in cells.iter().enumerate() {
        if is_missing(cell) {
            stamps.push(None);
            continue;
        }
        let written = Written::parse(cell)
            .ok_or_else(|| refuse(place, "is not a date, as the others are"))?;
        stamps.push(written.stamp(first_order));
        if written.form == Form::Certain {
            has_certain = true;
            stamps[place].ok_or_else(|| refuse(place, "is a date that does not exist"))?;
        } else {
            uncertain = uncertain.or(Some(place));
            year_may_lead &= written.form == Form::ShortYear { has_dashes: true };
            unfit = unfit.or(stamps[place].is_none().then_some(place));
        }
    }
    match (uncertain, options.dates, unfit) {
        (None, ..) | (_, Some(_), None) => return Ok(stamps),
        (_, Some(order), Some(place)) => {
            return Err(refuse(place, &format!("is no {} date", order.name())));
        }
        (Some(place), None, _) if is_sheet && has_certain => {
            let advice = options.either("dates", ["day-first", "month-first"]);
            let problem = format!(
                "is text among real dates, in which Excel may have swapped day and month; if those are right, give {advice}"
            );
            return Err(refuse(place, &problem));
        }
        (Some(_), None, _) => {}
    }
    let mut found = unfit.is_none().then_some((first_order, stamps));
    for order in [DateOrder::MonthFirst, DateOrder::YearFirst]
        .into_iter()
        .take(1 + usize::from(year_may_lead))
    {
        let read = |(place, cell): (usize, &&str)| match Written::parse(cell) {
            Some(written) => written.stamp(order).map(Some).ok_or(place),
            None => Ok(None),
        };
        match (
            cells
                .iter()
                .enumerate()
                .map(read)
                .collect::<Result<Vec<_>, _>>(),
            &found,
        ) {
            (Err(place), _) => unfit = unfit.max(Some(place)),
            (Ok(stamps), None) => found = Some((order, stamps)),
            (Ok(stamps), Some((other, others))) => {
                if let Some(place) = stamps.iter().zip(others).position(|(a, b)| a != b) {
                    let advice = options.either("dates", [other.name(), order.name()]);
                    return Err(refuse(
                        place,
                        &format!(
                            "could be {} or {}; give {advice}",
                            other.name(),
                            order.name()
                        ),
                    ));
                }
            }
        }
    }
    let problem = "is no date with day and month in the order of the dates before it";
    found
        .map(|found| found.1)
        .ok_or_else(|| refuse(unfit.unwrap_or(0), problem))
}
