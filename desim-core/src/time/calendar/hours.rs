//! The hours of one line of a calendar, such as `Mon-Fri 08:00-17:00`.

use crate::time::syntax::{clock, iso_date, split_while, weekday};
use crate::time::unit::{DAY, WEEK};
use crate::time::{Stamp, TimeScale, Unit};

const FORMS: &str = "expected days, times or both, as in `Mon-Fri 08:00-17:00`, `Sat, Sun`, \
                     `22:00-06:00` or `2024-12-24..2024-12-26`";

/// All times are in milliseconds.
pub(super) struct Hours {
    days: Days,
    /// Since the midnight that begins the day. An end may lie in the next day.
    times: Vec<(f64, f64)>,
}

enum Days {
    /// From Monday.
    Weekly([bool; 7]),
    /// The midnights that begin the first and the last day of each range, since t = 0.
    Dated(Vec<(f64, f64)>),
}

/// Takes what stands between the ends of a range.
fn after_dash(text: &str) -> Option<&str> {
    let mut dashes = ["..", "-", "\u{2013}", "\u{2014}", "to "].into_iter();
    dashes.find_map(|dash| Some(text.trim_start().strip_prefix(dash)?.trim_start()))
}

fn after_comma(text: &str) -> &str {
    text.trim_start_matches(|c: char| c == ',' || c.is_whitespace())
}

/// Reads one item, or two with a dash between them, for as long as `item` finds any.
fn ranges<'a, T: Copy>(
    mut rest: &'a str,
    item: impl Fn(&'a str) -> Option<(T, &'a str)>,
) -> (Vec<(T, Option<T>)>, &'a str) {
    let mut all = Vec::new();
    while let Some((first, after)) = item(rest) {
        let last = after_dash(after).and_then(&item);
        all.push((first, last.map(|last| last.0)));
        rest = after_comma(last.map_or(after, |last| last.1));
    }
    (all, rest)
}

fn day_name(text: &str) -> Option<(usize, &str)> {
    let (word, rest) = split_while(text, char::is_alphabetic);
    Some((weekday(word)?, rest))
}

impl Hours {
    pub fn parse(text: &str, scale: &TimeScale) -> Result<Self, String> {
        let (dates, rest) = ranges(text.trim(), iso_date);
        let (names, rest) = ranges(rest, day_name);
        let (clocks, rest) = ranges(rest, clock);
        if !rest.is_empty() || text.trim().is_empty() || !(dates.is_empty() || names.is_empty()) {
            return Err(FORMS.into());
        }
        let mut times = Vec::new();
        for (from, to) in clocks {
            let to = to.ok_or("a time needs an end, as in `08:00-17:00`")?;
            times.push((from, if to > from { to } else { to + DAY }));
        }
        if times.is_empty() {
            times.push((0.0, DAY));
        }
        let days = if dates.is_empty() {
            let mut days = [names.is_empty(); 7];
            for (first, last) in names {
                let count = (last.unwrap_or(first) + 7 - first) % 7 + 1;
                (first..first + count).for_each(|day| days[day % 7] = true);
            }
            Days::Weekly(days)
        } else {
            let start = scale
                .start()
                .ok_or("a date needs the model to have a `start`")?;
            let midnight = |text: &str| {
                let date = Stamp::parse(text).ok_or(format!("there is no date {text}"));
                date.map(|date| date.since(start, Unit::Millisecond))
            };
            let mut days = Vec::new();
            for (first, last) in dates {
                let range = (midnight(first)?, midnight(last.unwrap_or(first))?);
                if range.1 < range.0 {
                    return Err("the last date is before the first".into());
                }
                days.push(range);
            }
            Days::Dated(days)
        };
        Ok(Self { days, times })
    }

    /// When they end for good; `None` if they come every week.
    pub fn end(&self) -> Option<f64> {
        let Days::Dated(ranges) = &self.days else {
            return None;
        };
        let last_day = ranges.iter().map(|range| range.1).reduce(f64::max)?;
        Some(last_day + self.times.iter().map(|times| times.1).fold(0.0, f64::max))
    }

    /// The stretches of time that they cover between t = 0 and `end`.
    pub fn stretches(&self, scale: &TimeScale, end: f64) -> impl Iterator<Item = (f64, f64)> {
        // The first and last midnight of each series of days, and the time between them.
        let series: Vec<(f64, f64, f64)> = match &self.days {
            // A night shift of the week before may still be under way at t = 0.
            Days::Weekly(days) => (0..7)
                .filter(|&day| days[day])
                .map(|day| (day as f64 * DAY - WEEK - scale.start_in_week(), end, WEEK))
                .collect(),
            Days::Dated(ranges) => {
                (ranges.iter().map(|&(first, last)| (first, last, DAY))).collect()
            }
        };
        let midnights = series.into_iter().flat_map(|(first, last, step)| {
            let all = (0..).map(move |number| first + f64::from(number) * step);
            all.take_while(move |&midnight| midnight <= last)
        });
        midnights
            .flat_map(|day| {
                self.times
                    .iter()
                    .map(move |&(from, to)| (day + from, day + to))
            })
            .filter(move |&(from, to)| to > 0.0 && from < end && from < to)
    }
}
