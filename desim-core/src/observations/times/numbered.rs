//! Points in time that are written as numbers, which may stand for dates or times of day.

use super::Moments;
use crate::observations::cells::{Kind, is_missing};
use crate::observations::options::Numbers;
use crate::observations::serials::{self, Guess, Serial};
use crate::observations::{Error, Table};
use crate::time::TimeScale;

impl Table {
    /// A column of numbers, which may stand for dates.
    pub(super) fn numbered(&self, place: usize) -> Result<Moments, Error> {
        let options = &self.options;
        let may_be_dates = options.model.as_ref().is_none_or(TimeScale::has_start);
        if options.numbers.is_none() && self.units[place].is_none() {
            self.refuse_disguised_times_of_day(place)?;
        }
        match options.numbers {
            Some(Numbers::Unix) => return self.numbers_as_dates(place, Serial::Unix),
            Some(Numbers::Excel) => return self.numbers_as_dates(place, Serial::Excel),
            None if may_be_dates && self.kinds[place] == Kind::Number => {}
            _ => return self.amounts(place).map(Moments::plain),
        }
        let serial = match Serial::guess(&self.bare_numbers(place)?.values) {
            Guess::Excel { .. } if self.units[place].is_some() => None,
            Guess::Excel { .. } if options.unit.is_none() => {
                let (mut column, advice) =
                    (self.amounts(place)?, options.advice("numbers", "excel"));
                let note = format!(
                    "the numbers look like Excel's dates, which count days; if they are, give {advice}"
                );
                column.notes.push(note);
                return Ok(Moments::plain(column));
            }
            Guess::Excel { is_clear: false } => {
                let (column, advice) = (
                    self.called(place),
                    options.either("numbers", ["excel", "plain"]),
                );
                let message =
                    format!("{column} could have Excel's dates, or plain numbers; give {advice}");
                return Err(self.error(None, message));
            }
            Guess::Excel { is_clear: true } => Some(Serial::Excel),
            Guess::Surely(serial) => Some(serial),
            Guess::Plain => None,
        };
        let Some(serial) = serial else {
            return self.amounts(place).map(Moments::plain);
        };
        let (mut moments, advice) = (
            self.numbers_as_dates(place, serial)?,
            options.advice("numbers", "plain"),
        );
        let note = format!(
            "{} is read as {}; {advice} leaves it as it is",
            self.called(place),
            serial.name()
        );
        moments.column.notes.push(note);
        Ok(moments)
    }

    /// `0842`, `8.42` and Excel's `0.3625` are all 08:42, and would give wrong gaps as plain numbers.
    fn refuse_disguised_times_of_day(&self, place: usize) -> Result<(), Error> {
        let cells = self.sample().map(|row| self.cell(row, place));
        let cells = Vec::from_iter(cells.filter(|cell| !is_missing(cell)));
        let (what, value) = if serials::are_like_clock_digits(&cells) {
            ("times of day without colons", "clock")
        } else if self.options.unit.is_some() && serials::are_like_day_fractions(&cells) {
            ("fractions of a day, as Excel keeps times", "d")
        } else {
            return Ok(());
        };
        let (column, advice) = (
            self.called(place),
            self.options.either("numbers", [value, "plain"]),
        );
        Err(self.error(None, format!("{column} could have {what}; give {advice}")))
    }

    pub(super) fn numbers_as_dates(&self, place: usize, serial: Serial) -> Result<Moments, Error> {
        let numbers = self.bare_numbers(place)?.values;
        let read = |(row, &number): (usize, &f64)| match serial.stamp(number) {
            None if !number.is_nan() => {
                Err(self.error(Some(row), format!("{number} is none of {}", serial.name())))
            }
            stamp => Ok(stamp),
        };
        let stamps = numbers
            .iter()
            .enumerate()
            .map(read)
            .collect::<Result<_, _>>()?;
        let mut moments = self.moments_of(place, Kind::DateAndTime, stamps);
        if serial == Serial::Unix {
            moments.shown = serials::unix_unit(&numbers);
        }
        Ok(moments)
    }
}
