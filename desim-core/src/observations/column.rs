//! The values of one column, row by row.

use super::{Count, Error, Observations, Options, Table};
use crate::time::{TimeScale, Unit};

/// One value for each row of a [`Table`], so that its columns stay in step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its heading, if it has one.
    pub name: Option<String>,
    /// NaN where a cell is empty or `NA`.
    pub values: Vec<f64>,
    /// The unit of the values, if the file or the options give one.
    pub unit: Option<Unit>,
    /// All that was taken for granted in reading it, as sentences.
    pub notes: Vec<String>,
    pub(super) called: String,
    pub(super) places: Vec<usize>,
    pub(super) lines: Vec<u32>,
    pub(super) origin: Origin,
    /// The rows that have no value because they end before they start, in order.
    pub(super) reversed: Vec<u32>,
    pub(super) options: Options,
}

/// What points in time were written as.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Origin {
    Numbers,
    TimesOfDay,
    /// With the date that they count from.
    Dates(TimeScale),
}

impl Column {
    pub(super) fn of(table: &Table, place: usize) -> Self {
        Self {
            name: Some(table.headings[place].clone()).filter(|name| !name.is_empty()),
            values: Vec::new(),
            unit: None,
            notes: Vec::new(),
            called: table.called(place),
            places: vec![place],
            lines: table.rows.iter().map(|row| row.line).collect(),
            origin: Origin::Numbers,
            reversed: Vec::new(),
            options: table.options.clone(),
        }
    }

    /// Which column it is, for a sentence: ``column `wait` `` or `column 3`.
    pub fn description(&self) -> &str {
        &self.called
    }

    /// The places, from 0, of the table's columns that it was read from.
    #[doc(hidden)]
    pub fn places(&self) -> &[usize] {
        &self.places
    }

    /// Whether the file has dates or times of day here, and not numbers.
    #[doc(hidden)]
    pub fn is_by_the_clock(&self) -> bool {
        self.origin != Origin::Numbers
    }

    /// Whether the file has times of day here, without dates.
    #[doc(hidden)]
    pub fn has_times_of_day(&self) -> bool {
        self.origin == Origin::TimesOfDay
    }

    /// The line of the file that a row, from 0, stands on.
    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// An error that names the file, and the line of a row.
    #[doc(hidden)]
    pub fn error(&self, row: Option<usize>, message: impl AsRef<str>) -> Error {
        self.options.error(row.map(|row| self.lines[row]), message)
    }

    /// A note on some of its rows, if there are any: `what`, how many, and the first line.
    #[doc(hidden)]
    pub fn note_on(&self, rows: impl IntoIterator<Item = usize>, what: &str) -> Option<String> {
        let mut count = Count::default();
        rows.into_iter().for_each(|row| count.add(self.lines[row]));
        count.note(what)
    }

    /// Only these rows, such as one of the table's [`groups`](Table::groups), without the notes.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            values: rows.iter().map(|&row| self.values[row]).collect(),
            unit: self.unit,
            notes: Vec::new(),
            called: self.called.clone(),
            places: self.places.clone(),
            lines: rows.iter().map(|&row| self.lines[row]).collect(),
            origin: self.origin.clone(),
            reversed: self.reversed.clone(),
            options: self.options.clone(),
        }
    }

    fn is_reversed(&self, row: usize) -> bool {
        self.reversed.binary_search(&self.lines[row]).is_ok()
    }

    fn empty_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&row| self.values[row].is_nan())
    }

    pub(super) fn notes_on_empty_rows(&self) -> Vec<String> {
        let empty = self.empty_rows().filter(|&row| !self.is_reversed(row));
        let reversed = self.empty_rows().filter(|&row| self.is_reversed(row));
        let notes = [
            self.note_on(
                empty,
                &format!("left out, as empty or NA in {}", self.called),
            ),
            self.note_on(reversed, "left out, as the end is before the start"),
        ];
        notes.into_iter().flatten().collect()
    }

    /// The rows that have a value, for a use in which one that is left out would put the rest out of
    /// step. So such a row is refused by its line, unless the option `missing` is `skip`.
    ///
    /// # Errors
    ///
    /// At the first row without a value, unless the options say to skip those.
    pub fn complete_rows(&mut self) -> Result<Vec<usize>, Error> {
        if let Some(row) = self
            .empty_rows()
            .next()
            .filter(|_| !self.options.skips_missing)
        {
            let problem = if self.is_reversed(row) {
                "the end is before the start".into()
            } else {
                format!("a value is missing in {}", self.called)
            };
            let (count, advice) = (
                self.empty_rows().count(),
                self.options.advice("missing", "skip"),
            );
            let others = if count > 1 {
                format!(" ({count} rows have none)")
            } else {
                String::new()
            };
            return Err(self.error(
                Some(row),
                format!("{problem}{others}; mend it, or leave such rows out with {advice}"),
            ));
        }
        self.notes.extend(self.notes_on_empty_rows());
        Ok((0..self.values.len())
            .filter(|&row| !self.values[row].is_nan())
            .collect())
    }

    /// Puts `rows` in the order of their values, and those with equal values in the file's order.
    /// It notes if that changes anything.
    pub fn sort_rows(&mut self, rows: &mut [usize]) {
        let early = rows
            .windows(2)
            .filter(|pair| self.values[pair[1]] < self.values[pair[0]]);
        let what = match self.origin {
            Origin::TimesOfDay => {
                "earlier than the row before, so the times are sorted as those of one day"
            }
            _ => "earlier than the row before, so the rows are sorted by time",
        };
        self.notes
            .extend(self.note_on(early.map(|pair| pair[1]), what));
        rows.sort_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
    }

    /// Its values without the rows that have none, which a note counts.
    pub fn observations(mut self) -> Observations {
        self.notes.extend(self.notes_on_empty_rows());
        let missing = self
            .empty_rows()
            .filter(|&row| !self.is_reversed(row))
            .count();
        let mut values = self.values.iter();
        self.lines
            .retain(|_| values.next().is_some_and(|value| !value.is_nan()));
        self.values.retain(|value| !value.is_nan());
        Observations {
            name: self.name,
            values: self.values,
            missing,
            unit: self.unit,
            notes: self.notes,
            lines: self.lines,
        }
    }

    /// The gaps between its times. Date-times are sorted first. Others must not go back, since numbers
    /// may then be no times at all, and times of day may be those of several days.
    ///
    /// # Errors
    ///
    /// If times that are no date-times go back.
    pub fn gaps(mut self) -> Result<Observations, Error> {
        let (options, origin) = (self.options.clone(), self.origin.clone());
        let mut rows =
            Vec::from_iter((0..self.values.len()).filter(|&row| !self.values[row].is_nan()));
        if let Origin::Dates(_) = origin {
            self.sort_rows(&mut rows);
        } else if origin == Origin::TimesOfDay
            && let Some(pair) = rows
                .windows(2)
                .find(|pair| self.values[pair[1]] < self.values[pair[0]])
        {
            let message = "this time of day is earlier than the one before; sort the rows, or add a column of dates";
            return Err(self.error(Some(pair[1]), message));
        }
        drop(rows);
        let mut times = self.observations();
        if let Origin::Dates(_) = origin {
            times.values.sort_by(f64::total_cmp);
        }
        times
            .gaps(None)
            .map_err(|error| options.error(error.line.map(|line| line as u32), error.message))
    }
}
