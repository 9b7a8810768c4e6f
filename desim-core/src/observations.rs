//! Reads data files as people and spreadsheets save them: numbers, durations and date-times.
//!
//! [`Observations`] is one column. A [`Table`] gives several that stay in step, row by row. What could
//! be read in two ways is refused, with the option that settles it, and what is left out or taken for
//! granted is told in a note. The manual's *From data to a model* has the forms and the limits.
//!
//! ```
//! use desim_core::observations::{Options, Table};
//! use desim_core::time::Unit;
//!
//! let log = "came,left\n13/03/2024 08:00,13/03/2024 08:20\n13/03/2024 08:05,13/03/2024 09:35\n";
//! let table = Table::from_bytes(log.into(), &Options::default().in_unit(Unit::Minute))?;
//! assert_eq!(table.durations("came", "left")?.values, [20.0, 90.0]);
//! # Ok::<(), desim_core::observations::Error>(())
//! ```
//!
//! This module needs the feature `files`, and workbooks need `xlsx`.

mod amounts;
mod cells;
mod choice;
mod column;
mod dates;
mod document;
mod layout;
mod numbers;
mod options;
mod rates;
mod recording;
mod rows;
mod separator;
mod serials;
mod table;
mod times;
mod totals;
#[cfg(feature = "xlsx")]
mod workbook;

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

pub use column::Column;
#[doc(hidden)]
pub use document::Document;
pub use numbers::Decimal;
pub use options::Options;
#[doc(hidden)]
pub use options::Wording;
pub use rates::{Cycle, Rates};
#[doc(hidden)]
pub use recording::Recording;
pub use table::Table;

use crate::random::{Discrete, Empirical, ParameterError, Replay};
use crate::time::Unit;

/// A file that does not clearly hold what was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The line at fault, or the row of a sheet, if it is one line.
    pub line: Option<usize>,
    /// What is wrong.
    pub message: String,
    file: Option<Arc<str>>,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(io::ErrorKind::InvalidData, error)
    }
}

/// The numbers of a column, without its empty cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observations {
    /// The column's heading, if it has one.
    pub name: Option<String>,
    /// The numbers, in the file's order.
    pub values: Vec<f64>,
    /// How many of its cells were empty or `NA`.
    pub missing: usize,
    /// The unit of the values, if the file or the options give one.
    pub unit: Option<Unit>,
    /// Each kind of row that was left out, and all that was taken for granted, as sentences.
    pub notes: Vec<String>,
    lines: Vec<u32>,
}

impl Observations {
    /// Reads a text file or a workbook, where `-` is standard input. An error names the file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>, options: &Options) -> io::Result<Self> {
        Ok(Self::of(&Table::read(path, options)?, options)?)
    }

    /// Reads the text of a file.
    ///
    /// # Errors
    ///
    /// If the column is not there or is in doubt, or a cell is no number. The error has the line.
    pub fn parse(text: &str, options: &Options) -> Result<Self, Error> {
        Self::of(&Table::from_bytes(text.into(), options)?, options)
    }

    fn of(table: &Table, options: &Options) -> Result<Self, Error> {
        let mut read = table.numbers(options.column.as_deref())?.observations();
        read.notes.splice(..0, table.notes().iter().cloned());
        Ok(read)
    }

    /// Takes the values for the times of events, and gives the gaps between them.
    /// With an `origin`, the gap from there to the first event is the first.
    ///
    /// # Errors
    ///
    /// If the times go back.
    pub fn gaps(mut self, origin: Option<f64>) -> Result<Self, Error> {
        let mut before = origin;
        let mut gaps = Vec::new();
        for (&time, &line) in self.values.iter().zip(&self.lines) {
            match before.replace(time) {
                Some(before) if time < before => {
                    let message = format!("the time {time} is earlier than {before} before it");
                    return Err(Options::default().error(line, message));
                }
                Some(before) => {
                    let gap = time - before;
                    gaps.push(self.unit.map_or(gap, |unit| unit.snap(gap, time)));
                }
                None => {}
            }
        }
        self.lines.drain(..self.values.len() - gaps.len());
        self.values = gaps;
        Ok(self)
    }

    /// Leaves out the values that are 0, with a note, and tells how many there were.
    pub fn remove_zeros(&mut self) -> usize {
        let (mut zeros, mut values) = (Count::default(), self.values.iter());
        self.lines.retain(|&line| {
            let is_zero = values.next() == Some(&0.0);
            if is_zero {
                zeros.add(line);
            }
            !is_zero
        });
        self.values.retain(|&value| value != 0.0);
        self.notes.extend(zeros.note("left out, as 0"));
        zeros.rows
    }

    /// The distribution that draws any of the values.
    ///
    /// # Errors
    ///
    /// If there are no values, or they are not ones that the distribution can have.
    pub fn empirical(&self) -> Result<Empirical, ParameterError> {
        Empirical::try_new(&self.values)
    }

    /// The distribution that plays the values back in their order.
    ///
    /// # Errors
    ///
    /// If there are no values, or they are not ones that the distribution can have.
    pub fn replay(&self) -> Result<Replay, ParameterError> {
        Replay::try_new(&self.values)
    }

    /// The distribution of the different values, each weighted by how often it occurs.
    ///
    /// # Errors
    ///
    /// If there are no values, or they are not ones that the distribution can have.
    pub fn discrete(&self) -> Result<Discrete, ParameterError> {
        Discrete::try_new(&self.values, &vec![1.0; self.values.len()])
    }
}

/// Rows that have something in common, for one note on them all.
#[derive(Clone, Copy, Debug, Default)]
struct Count {
    rows: usize,
    first_line: u32,
}

impl Count {
    fn add(&mut self, line: u32) {
        if self.rows == 0 {
            self.first_line = line;
        }
        self.rows += 1;
    }

    /// Such as `left out, as comments: 2 lines, the first being line 7`.
    fn note(self, what: impl fmt::Display) -> Option<String> {
        let Self { rows, first_line } = self;
        match rows {
            0 => None,
            1 => Some(format!("{what}: line {first_line}")),
            _ => Some(format!(
                "{what}: {rows} lines, the first being line {first_line}"
            )),
        }
    }
}

/// A cell in a message. It must not flood or drive a terminal.
fn quoted(cell: &str) -> String {
    format!("`{cell:.40}`").replace(char::is_control, " ")
}

/// On a tie it is the greatest.
fn most_common<T: Copy + Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
        .chunk_by(|a, b| a == b)
        .max_by_key(|run| run.len())
        .map(|run| run[0])
}
