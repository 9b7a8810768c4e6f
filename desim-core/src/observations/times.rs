//! Reads a column of points in time.

mod durations;
mod numbered;

use super::cells::{Kind, is_missing, words};
use super::choice::Purpose;
use super::column::Origin;
use super::dates::DateOrder;
use super::options::Numbers;
use super::serials::{self, Guess, Serial};
use super::{Column, Error, Table, dates, quoted};
use crate::time::unit::HOUR;
use crate::time::{Stamp, TimeScale, Unit, syntax};

/// Points in time, before they count from anything.
struct Moments {
    /// With the values if they are plain numbers. Otherwise they are in `stamps`.
    column: Column,
    /// Times of day are those of 1970-01-01.
    stamps: Vec<Option<Stamp>>,
    kind: Kind,
    /// The unit that the file shows.
    shown: Unit,
    /// The column that gives times of day their dates.
    date_column: Option<usize>,
}

fn stamp(microseconds: f64) -> Stamp {
    Stamp {
        microseconds: microseconds.round() as i64,
        offset: None,
    }
}

impl Table {
    /// A column of points in time. `None` takes the only one, and `"date+time"` joins two columns.
    ///
    /// Date-times count from the start of the options' [scale](super::Options::in_scale). Without a
    /// scale they count from the midnight before the earliest date-time of the column that is read
    /// first, so all columns of a table have one origin. A time of day is the first such time from
    /// the start on. Numbers stay as they are, unless they are Unix times or Excel's dates.
    ///
    /// # Errors
    ///
    /// If the column is not there, or no single one can be meant, or a cell is no time, or the dates
    /// have two readings.
    pub fn times(&self, column: Option<&str>) -> Result<Column, Error> {
        self.count_from_start(self.moments(column, true)?, false)
    }

    /// As [`times`](Self::times), but by the clock on the wall even where offsets from UTC are given.
    /// Hours of the day then come out as they were written, on both sides of a change of the clocks.
    ///
    /// # Errors
    ///
    /// As [`times`](Self::times).
    pub fn clock_times(&self, column: Option<&str>) -> Result<Column, Error> {
        self.count_from_start(self.moments(column, true)?, true)
    }

    /// With `joins`, times of day take their dates from another column, if there is one.
    fn moments(&self, column: Option<&str>, joins: bool) -> Result<Moments, Error> {
        let pair = column
            .filter(|name| !self.has(name))
            .and_then(|name| name.split_once('+'));
        if let Some((date, time)) = pair {
            return self.joined(self.find(date.trim())?, self.find(time.trim())?);
        }
        let place = column.map_or_else(|| self.choose(Purpose::Times), |name| self.find(name))?;
        let pair = |date: usize, time: usize| {
            self.options.advice(
                "column",
                &format!("{}+{}", self.name_of(date), self.name_of(time)),
            )
        };
        let is_clock =
            self.options.numbers == Some(Numbers::Clock) && self.kinds[place] == Kind::Number;
        let kind = if is_clock {
            Kind::Colons
        } else {
            self.kinds[place]
        };
        match (kind, &self.dates_of_events()[..]) {
            (Kind::Colons, dates) if joins && !dates.is_empty() => {
                let beside = dates
                    .iter()
                    .find(|&&date| date + 1 == place || dates.len() == 1);
                let date = *beside.ok_or_else(|| {
                    let message = format!(
                        "{} has times of day; say which dates are theirs, as with {}",
                        self.called(place),
                        pair(dates[0], place)
                    );
                    self.error(None, message)
                })?;
                let mut moments = self.joined(date, place)?;
                moments.column.notes.push(format!(
                    "{} takes its dates from {}",
                    self.called(place),
                    self.called(date)
                ));
                Ok(moments)
            }
            (Kind::Colons, _) => self.times_of_day(place),
            (Kind::Date, _) if joins && self.has_times_of_day(place + 1) => {
                let message = format!(
                    "{} has dates alone; for their times too, give {}",
                    self.called(place),
                    pair(place, place + 1)
                );
                Err(self.error(None, message))
            }
            (Kind::Date | Kind::DateAndTime, _) => self.date_times(place),
            _ => self.numbered(place),
        }
    }

    /// Whether a column is clearly one of times of day, as `time` or `start time` is.
    fn has_times_of_day(&self, place: usize) -> bool {
        let is_time = |words: Vec<String>| {
            words.last().is_some_and(|word| word == "time")
                && !words
                    .iter()
                    .any(|word| word.starts_with("serv") || word.starts_with("wait"))
        };
        self.kinds.get(place) == Some(&Kind::Colons) && is_time(words(&self.headings[place]))
    }

    fn moments_of(&self, place: usize, kind: Kind, stamps: Vec<Option<Stamp>>) -> Moments {
        let has_seconds = stamps
            .iter()
            .flatten()
            .any(|stamp| stamp.microseconds % 60_000_000 != 0);
        Moments {
            column: Column::of(self, place),
            stamps,
            kind,
            shown: if has_seconds {
                Unit::Second
            } else {
                Unit::Minute
            },
            date_column: None,
        }
    }

    fn date_times(&self, place: usize) -> Result<Moments, Error> {
        let stamps = dates::read_all(
            &self.cells(place),
            |row| self.rows[row].line,
            self.is_sheet(),
            &self.options,
        )?;
        Ok(self.moments_of(place, Kind::DateAndTime, stamps))
    }

    fn times_of_day(&self, place: usize) -> Result<Moments, Error> {
        let read = |(row, cell): (usize, &str)| {
            if let Some(time) =
                serials::clock_digits(cell).filter(|_| self.kinds[place] == Kind::Number)
            {
                return Ok(Some(stamp(time * 1e3)));
            }
            // Hours beyond 24 are those of a timetable that runs past midnight.
            let time = syntax::clock(cell)
                .or(syntax::colons(cell).map(|(time, rest)| (time.milliseconds, rest)));
            match time {
                Some((time, "")) if time < 1e6 * HOUR => Ok(Some(stamp(time * 1e3))),
                _ if is_missing(cell) => Ok(None),
                _ => Err(self.error(Some(row), format!("{} is not a time of day", quoted(cell)))),
            }
        };
        let stamps = self
            .cells(place)
            .into_iter()
            .enumerate()
            .map(read)
            .collect::<Result<_, _>>()?;
        Ok(self.moments_of(place, Kind::Colons, stamps))
    }

    fn joined(&self, date: usize, time: usize) -> Result<Moments, Error> {
        let dates = match self.kinds[date] {
            Kind::Number => match Serial::guess(&self.bare_numbers(date)?.values) {
                Guess::Surely(serial) => self.numbers_as_dates(date, serial)?,
                Guess::Excel { .. } => self.numbers_as_dates(date, Serial::Excel)?,
                Guess::Plain if self.options.dates == Some(DateOrder::YearFirst) => {
                    self.numbers_as_dates(date, Serial::Digits)?
                }
                Guess::Plain => {
                    let (column, advice) = (
                        self.called(date),
                        self.options.advice("dates", "year-first"),
                    );
                    let message = format!(
                        "{column} has no dates for the times of day; for dates such as 240312, give {advice}"
                    );
                    return Err(self.error(None, message));
                }
            },
            _ => self.date_times(date)?,
        };
        let mut moments = self.times_of_day(time)?;
        for (time, date) in moments.stamps.iter_mut().zip(dates.stamps) {
            *time = time.zip(date).map(|(time, date)| Stamp {
                microseconds: date.microseconds.div_euclid(Stamp::DAY) * Stamp::DAY
                    + time.microseconds,
                offset: None,
            });
        }
        moments.column.places.push(date);
        (moments.kind, moments.date_column) = (Kind::DateAndTime, Some(date));
        Ok(moments)
    }

    fn count_from_start(&self, moments: Moments, is_as_written: bool) -> Result<Column, Error> {
        let Moments {
            mut column,
            mut stamps,
            kind,
            shown,
            ..
        } = moments;
        let options = &self.options;
        if kind == Kind::Number {
            return Ok(column);
        }
        let given = options.model.as_ref().and_then(TimeScale::start);
        if is_as_written && given.is_none_or(|start| start.offset.is_none()) {
            stamps
                .iter_mut()
                .flatten()
                .for_each(|stamp| stamp.offset = None);
        }
        let earliest = stamps.iter().flatten().min_by_key(|one| one.microseconds);
        let mut midnight = earliest.copied().unwrap_or(stamp(0.0));
        midnight.microseconds -= midnight.microseconds.rem_euclid(Stamp::DAY);
        if kind != Kind::Colons && options.model.is_none() && earliest.is_some() {
            let shared = *self.first_midnight.get_or_init(|| midnight);
            midnight.microseconds = shared.microseconds;
            midnight.offset = midnight.offset.map(|own| shared.offset.unwrap_or(own));
        }
        if kind != Kind::Colons && options.model.is_some() && given.is_none() {
            let unit = if options.unit.is_none() {
                "a unit, such as `time_unit = \"min\"`, and "
            } else {
                ""
            };
            let date = midnight.text().unwrap_or_default();
            let message = format!(
                "{} has dates, so the model needs {unit}a start, such as `start = {date}` under [run]",
                column.called
            );
            return Err(self.error(None, message));
        }
        let unit = options.unit_for(shown, &format!("{} has times of day", column.called))?;
        let start = match kind {
            Kind::Colons => {
                stamp(given.map_or(0, |start| start.microseconds.rem_euclid(Stamp::DAY)) as f64)
            }
            _ => given.unwrap_or(midnight),
        };
        let since_start = |mut stamp: Stamp| {
            if kind == Kind::Colons && stamp.microseconds < start.microseconds {
                stamp.microseconds += Stamp::DAY;
            }
            stamp.since(start, unit)
        };
        column.values = stamps
            .iter()
            .map(|stamp| stamp.map_or(f64::NAN, since_start))
            .collect();
        column.unit = Some(unit);
        column.origin = match kind {
            Kind::Colons => Origin::TimesOfDay,
            _ => Origin::Dates(TimeScale::new(unit).with_stamp(start)),
        };
        if options.model.is_some() && start.offset.is_none() {
            let zoned = (0..stamps.len())
                .filter(|&row| stamps[row].is_some_and(|stamp| stamp.offset.is_some()));
            column.notes.extend(column.note_on(
                zoned,
                "read as written, without the offset from UTC, since `start` has none",
            ));
        }
        Ok(column)
    }
}

impl Moments {
    fn plain(column: Column) -> Self {
        Self {
            column,
            stamps: Vec::new(),
            kind: Kind::Number,
            shown: Unit::Second,
            date_column: None,
        }
    }
}
