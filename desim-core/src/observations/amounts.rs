//! Reads a column of numbers or durations.

use std::cell::Cell;

use super::cells::{self, Kind, is_missing};
use super::choice::Purpose;
use super::numbers::{self, Fault};
use super::options::Numbers;
use super::rows::Separator;
use super::{Column, Decimal, Error, Table, Wording, most_common, quoted};
use crate::text::counted;
use crate::time::{Unit, syntax};

impl Table {
    /// A column of numbers or durations. `None` takes the only such column, and `"all"` pools the
    /// numbers of all columns, row by row.
    ///
    /// Durations come in the unit of the options. So do numbers whose heading has a unit, as in `wait (s)`.
    ///
    /// # Errors
    ///
    /// If the column is not there, or no single one can be meant, or a cell is no number or duration,
    /// or has two readings.
    pub fn numbers(&self, column: Option<&str>) -> Result<Column, Error> {
        if self.is_pooled(column) {
            return self.pooled();
        }
        let place = column.map_or_else(|| self.choose(Purpose::Numbers), |name| self.find(name))?;
        if self.kinds[place].is_date() {
            let advice = match self.options.wording {
                Wording::Flags => {
                    "; give `--gaps` or `--rates`, or `--start` and `--end` for the time between two columns"
                }
                Wording::Arguments => "; for the time between two columns, give `start` and `end`",
                _ => "",
            };
            return Err(self.error(
                None,
                format!(
                    "{} has dates, not numbers or durations{advice}",
                    self.called(place)
                ),
            ));
        }
        self.amounts(place)
    }

    pub(super) fn amounts(&self, place: usize) -> Result<Column, Error> {
        let (mut column, cells) = (Column::of(self, place), self.cells(place));
        self.fill(&mut column, &cells, place, self.unit_of_numbers(place))?;
        column
            .notes
            .extend(self.check_totals(place, &cells, &column.values)?);
        Ok(column)
    }

    /// The numbers as they are written, whatever unit the heading gives them.
    pub(super) fn bare_numbers(&self, place: usize) -> Result<Column, Error> {
        let mut column = Column::of(self, place);
        self.fill(&mut column, &self.cells(place), place, None)?;
        Ok(column)
    }

    fn unit_of_numbers(&self, place: usize) -> Option<Unit> {
        match self.options.numbers {
            Some(Numbers::In(unit)) => Some(unit),
            Some(Numbers::Plain) => None,
            _ => self.units[place],
        }
    }

    fn pooled(&self) -> Result<Column, Error> {
        let places = self.of_kind(|kind| kind.is_value() && !kind.is_date());
        let first = *places
            .first()
            .ok_or_else(|| self.error(None, "there are no numbers in it"))?;
        let (mut column, mut cells) = (Column::of(self, first), Vec::new());
        (column.name, column.called) = (None, counted(places.len(), "column", "columns"));
        column.lines.clear();
        for row in &self.rows {
            let own = self.separator.cells(self.text(row)).enumerate();
            cells.extend(
                own.filter(|(place, cell)| !cell.is_empty() && places.binary_search(place).is_ok())
                    .map(|own| own.1),
            );
            column.lines.resize(cells.len(), row.line);
        }
        if let Some(&(row, _)) = self
            .labels
            .last()
            .filter(|label| label.0 + 1 == self.len() && self.options.lines.is_none())
        {
            let advice = self.options.lines_up_to(self.rows[row].line - 1);
            return Err(self.error(
                Some(row),
                format!("this row seems to sum up the others; read only the data with {advice}"),
            ));
        } else if let Some(&ids) = places
            .iter()
            .find(|&&place| cells::names_ids(&self.headings[place]))
        {
            return Err(self.error(
                None,
                format!(
                    "{} has ids, which cannot be pooled with the rest",
                    self.called(ids)
                ),
            ));
        } else if places
            .iter()
            .any(|&place| self.units[place] != self.units[first])
        {
            return Err(self.error(
                None,
                "the columns have different units, so they cannot be pooled",
            ));
        }
        self.fill(&mut column, &cells, first, self.unit_of_numbers(first))?;
        Ok(column)
    }

    /// Gives `column` its values and its unit. `place` is that of the heading which may say more.
    fn fill(
        &self,
        column: &mut Column,
        cells: &[&str],
        place: usize,
        of_numbers: Option<Unit>,
    ) -> Result<(), Error> {
        let (options, heading) = (&self.options, &self.headings[place]);
        let says = |form: &str| heading.to_lowercase().contains(form);
        let of_heading = [("h:m", Unit::Hour), ("m:s", Unit::Minute)]
            .into_iter()
            .find(|(form, _)| says(form) && !says("h:mm:s"));
        let of_colons = options.colons.or(of_heading.map(|found| found.1));
        let is_span = |cell: &&&str| {
            cell.bytes()
                .any(|byte| byte == b':' || byte.is_ascii_alphabetic())
                && matches!(Kind::of(cell), Kind::Span | Kind::Colons)
        };
        let (first_span, lines) = (cells.iter().find(is_span), &column.lines);
        let unit = match first_span {
            Some(span) => Some(options.unit_for(
                shown_unit(cells),
                &format!("{} has durations such as {}", column.called, quoted(span)),
            )?),
            None => of_numbers.map(|own| options.unit.unwrap_or(own)),
        };
        let is_converted = Cell::new(false);
        let read = |cell: &str, decimal: Decimal| {
            if is_missing(cell) {
                return Some(f64::NAN);
            }
            match (numbers::parse(cell, decimal), of_numbers, unit) {
                (number, _, None) | (number @ Some(0.0), ..) => number,
                (Some(number), Some(own), Some(unit)) => {
                    is_converted.set(own != unit);
                    Some(own.convert(number, unit))
                }
                (Some(_), None, Some(_)) => None,
                (None, _, Some(unit)) => {
                    Some(milliseconds(cell, decimal, of_colons)? / unit.milliseconds())
                }
            }
        };
        let has_semicolons = self.separator == Separator::Byte(b';');
        column.values =
            numbers::read_all(cells, options.decimal, has_semicolons, read).map_err(|fault| {
                match fault {
                    Fault::Ambiguous(at) => numbers::ambiguous_mark(cells[at], lines[at], options),
                    Fault::OtherMark(at) => options.error(
                        lines[at],
                        format!(
                            "{} has another decimal mark than the rest",
                            quoted(cells[at])
                        ),
                    ),
                    Fault::Unreadable(at) => options.error(
                        lines[at],
                        format!(
                            "{} {}{}",
                            quoted(cells[at]),
                            self.why_unreadable(cells[at]),
                            self.advice_on_header(at, cells)
                        ),
                    ),
                }
            })?;
        column.unit = unit.or(options.unit);
        if let (Some(own), Some(unit), true) = (
            of_numbers,
            unit,
            is_converted.get() && options.numbers.is_none(),
        ) {
            let advice = options.advice("numbers", "plain");
            column.notes.push(format!(
                "{} is converted from {own} to {unit}, by its heading; {advice} leaves it as it is",
                column.called
            ));
        }
        Ok(())
    }

    /// A word among the first rows, with values right under it, may be the real heading.
    fn advice_on_header(&self, at: usize, cells: &[&str]) -> String {
        let Some(row) = self
            .rows
            .get(at)
            .filter(|row| at < 20 && row.filled > 1 && cells.len() == self.len())
        else {
            return String::new();
        };
        let has_value = self
            .separator
            .cells(self.text(row))
            .any(|cell| Kind::of(cell).is_value() || cells::is_mistyped(cell));
        if has_value || at + 1 == cells.len() {
            return String::new();
        }
        format!(
            "; if this row is the header, give {}",
            self.options.advice("lines", &format!("{}-", row.line))
        )
    }

    fn why_unreadable(&self, cell: &str) -> String {
        let options = &self.options;
        match Kind::of(cell) {
            Kind::Number => format!(
                "has no unit, unlike others in its column; say which, as with {}",
                options.advice("numbers", "min")
            ),
            Kind::Colons if matches!(syntax::colons(cell), Some((_, ""))) => {
                let times = if options.wording == Wording::Flags {
                    ", or `--gaps` for times of day"
                } else {
                    ""
                };
                format!(
                    "could be hours and minutes, or minutes and seconds; give {}{times}",
                    options.either("colons", ["h:mm", "m:ss"])
                )
            }
            Kind::Colons if options.wording == Wording::Flags => {
                "is a time of day, not a duration; give `--gaps` or `--rates`".into()
            }
            Kind::Colons => "is a time of day, not a duration".into(),
            _ => "is not a number".into(),
        }
    }
}

/// `of_colons` is the unit of the first of two fields, if that is known.
fn milliseconds(cell: &str, decimal: Decimal, of_colons: Option<Unit>) -> Option<f64> {
    cells::span(cell, decimal).or_else(|| match of_colons? {
        Unit::Hour => syntax::colons(cell)
            .filter(|found| found.1.is_empty())
            .map(|found| found.0.milliseconds),
        _ => {
            let (minutes, seconds) = cell.split_once(':')?;
            Some(
                f64::from(minutes.parse::<u32>().ok()?) * 60e3
                    + cells::span(&format!("0:00:{seconds}"), decimal)?,
            )
        }
    })
}

/// The unit that the first cells are most often written in, which for `00:03:12` is the second.
fn shown_unit(cells: &[&str]) -> Unit {
    let unit_of = |cell: &&str| {
        let word = &cell[cell.trim_end_matches(char::is_alphabetic).len()..];
        Unit::named(word).or(cell.contains(':').then_some(Unit::Second))
    };
    most_common(cells.iter().filter_map(unit_of).take(1000)).unwrap_or(Unit::Minute)
}
