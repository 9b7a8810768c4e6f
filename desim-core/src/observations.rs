//! Reads one column of numbers from a data file, as people and spreadsheets save it.
//!
//! Titles, a header, empty rows and comments are passed over. What could be read in two ways is
//! refused, with the option that settles it.

mod numbers;
mod rows;

use std::io;
use std::path::Path;

pub use numbers::Decimal;
use rows::Row;

/// A file that does not hold a clear column of numbers.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", line.map_or(String::new(), |line| format!("line {line}: ")))]
#[non_exhaustive]
pub struct Error {
    /// The line at fault, if it is one line.
    pub line: Option<usize>,
    /// What is wrong.
    pub message: String,
}

/// A message quotes the file, whose control characters must not drive a terminal.
fn error(line: impl Into<Option<usize>>, message: impl AsRef<str>) -> Error {
    Error {
        line: line.into(),
        message: message.as_ref().replace(char::is_control, " "),
    }
}

/// What to read, where the file alone does not tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The column's heading, or its number from 1.
    pub column: Option<String>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

impl Options {
    /// `None` leaves a choice to the reader.
    pub fn new(column: Option<String>, decimal: Option<Decimal>) -> Self {
        Self { column, decimal }
    }
}

/// A column of numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observations {
    /// The column's heading, if it has one.
    pub name: Option<String>,
    /// The numbers, in the file's order.
    pub values: Vec<f64>,
    /// How many of its cells were empty or `NA`.
    pub missing: usize,
    lines: Vec<usize>,
}

impl Observations {
    /// Reads a file in UTF-8 or UTF-16, where `-` is standard input. An error names the file.
    pub fn read(path: impl AsRef<Path>, options: &Options) -> io::Result<Self> {
        let path = path.as_ref();
        let text = if path == Path::new("-") {
            crate::text::decode(io::stdin())?
        } else {
            crate::text::read_file(path)?
        };
        Self::parse(&text, options).map_err(|error| {
            io::Error::new(
                io::ErrorKind::InvalidData,
                format!("{}: {error}", path.display()),
            )
        })
    }

    /// Reads the text of a file.
    pub fn parse(text: &str, options: &Options) -> Result<Self, Error> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let delimiter = rows::delimiter(&text, options)?;
        let rows = rows::split(&text, delimiter);
        let first = rows
            .iter()
            .position(Row::has_number)
            .ok_or_else(|| error(None, "there are no numbers in it"))?;
        let (above, data) = rows.split_at(first);
        // A row of units may stand between the headings and the numbers.
        let wanted = options
            .column
            .as_ref()
            .map(|name| name.trim().to_lowercase());
        let names_it = |row: &&Row| {
            row.cells
                .iter()
                .any(|cell| Some(cell.to_lowercase()) == wanted)
        };
        let is_heading = |row: &&Row| {
            row.cells
                .iter()
                .any(|cell| cell.contains(char::is_alphabetic) && !is_missing(cell))
        };
        let header = above
            .iter()
            .rfind(names_it)
            .or(above.iter().rfind(is_heading));
        let column = choose_column(header, data, options)?;
        refuse_mistyped_first_value(above, column)?;
        let name = header
            .map(|header| header.cell(column))
            .filter(|name| !name.is_empty());
        // A first row with a label but no value looks like a heading, unless one stands over it.
        let is_under_heading = |row: &Row| {
            above.iter().any(|over| {
                let is_alike = over.line < row.line && over.cells.len() == row.cells.len();
                is_alike && over.cells.iter().all(|cell| !is_missing(cell))
            })
        };
        let missing_first = above
            .iter()
            .rev()
            .take_while(|row| {
                row.cells.len() > column
                    && is_missing(row.cell(column))
                    && (!is_heading(row) || is_under_heading(row))
            })
            .count();
        let is_summary = |cell: &String| {
            ["total", "sum", "mean", "average"].contains(&cell.to_lowercase().trim_end_matches(':'))
        };
        if let Some(last) = data.last().filter(|row| row.cells.iter().any(is_summary)) {
            return Err(error(last.line, "this row sums up the others; delete it"));
        }
        let cells: Vec<_> = data
            .iter()
            .map(|row| (row.line, row.cell(column)))
            .filter(|cell| !is_missing(cell.1))
            .collect();
        Ok(Self {
            name: name.map(String::from),
            values: numbers::read(&cells, options.decimal, delimiter == b';')?,
            missing: missing_first + data.len() - cells.len(),
            lines: cells.iter().map(|cell| cell.0).collect(),
        })
    }

    /// Takes the values for the times of events, and gives the gaps between them.
    /// With an `origin`, the gap from there to the first event is the first.
    pub fn gaps(mut self, origin: Option<f64>) -> Result<Self, Error> {
        let mut before = origin;
        let mut gaps = Vec::new();
        for (&time, &line) in self.values.iter().zip(&self.lines) {
            match before.replace(time) {
                Some(before) if time < before => {
                    return Err(error(
                        line,
                        format!("the time {time} is earlier than {before} before it"),
                    ));
                }
                before => gaps.extend(before.map(|before| time - before)),
            }
        }
        self.lines.drain(..self.values.len() - gaps.len());
        self.values = gaps;
        Ok(self)
    }
}

fn is_missing(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(cell))
}

/// A first value that is no number would otherwise pass for the heading, and be lost.
fn refuse_mistyped_first_value(above: &[Row], column: usize) -> Result<(), Error> {
    let Some((last, before)) = above.split_last() else {
        return Ok(());
    };
    let cell = last.cell(column);
    let has_heading = before
        .last()
        .is_some_and(|row| row.line + 1 == last.line && !row.cell(column).is_empty());
    let is_mistyped = cell.starts_with(char::is_numeric) && !cell.contains(' ')
        || cell.starts_with('#') && cell.ends_with(['!', '?'])
        || cell.parse().is_ok_and(f64::is_infinite)
        || has_heading
            && cell
                .split(' ')
                .any(|word| word.contains(['.', ',']) && numbers::looks_like_one(word));
    if is_mistyped {
        return Err(error(last.line, format!("`{cell}` is not a number")));
    }
    Ok(())
}

fn choose_column(header: Option<&Row>, data: &[Row], options: &Options) -> Result<usize, Error> {
    let width = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let heading = |column| header.map_or("", |header| header.cell(column));
    let mut numeric = vec![false; width];
    for (column, cell) in data.iter().flat_map(|row| row.cells.iter().enumerate()) {
        numeric[column] |= numbers::looks_like_one(cell);
    }
    let numeric: Vec<_> = (0..width).filter(|&column| numeric[column]).collect();
    let listed = || {
        let named = numeric.iter().take(12).map(|&column| {
            format!("{} {}", column + 1, heading(column))
                .trim_end()
                .to_owned()
        });
        named.collect::<Vec<_>>().join(", ")
    };
    let column = match (&options.column, &numeric[..]) {
        (None, &[only]) => only,
        (None, _) => {
            return Err(error(
                None,
                format!(
                    "several columns hold numbers ({}); choose one by heading or number",
                    listed()
                ),
            ));
        }
        (Some(wanted), _) => (0..width)
            .find(|&column| heading(column).to_lowercase() == wanted.trim().to_lowercase())
            .or_else(|| {
                wanted
                    .parse::<usize>()
                    .ok()?
                    .checked_sub(1)
                    .filter(|&column| column < width)
            })
            .ok_or_else(|| {
                error(
                    None,
                    format!(
                        "there is no column `{wanted}`; those with numbers are {}",
                        listed()
                    ),
                )
            })?,
    };
    // An unquoted `1,234` would shift the cells after it.
    let filled = |row: &Row| {
        row.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    };
    let expected = header
        .map_or(0, |header| header.cells.len())
        .max(data[0].cells.len());
    match data.iter().find(|row| filled(row) > expected) {
        Some(row) => Err(error(
            row.line,
            format!(
                "there are {} cells, but {expected} in the rows before",
                filled(row)
            ),
        )),
        None => Ok(column),
    }
}
