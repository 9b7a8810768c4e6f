//! Reads one column of numbers from a data file, as people and spreadsheets save it.
//!
//! Titles, a header, empty rows and comments are passed over. What could be read in two ways is
//! refused, with the option that settles it.

mod numbers;

use std::path::Path;

pub use numbers::Decimal;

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

fn error(line: impl Into<Option<usize>>, message: impl Into<String>) -> Error {
    Error {
        line: line.into(),
        message: message.into(),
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

struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| numbers::looks_like_one(cell))
    }
}

impl Observations {
    /// Reads a file in UTF-8 or UTF-16, where `-` is standard input. An error names the file.
    pub fn read(path: &Path, options: &Options) -> std::io::Result<Self> {
        let text = if path == Path::new("-") {
            crate::text::decode(std::io::stdin())?
        } else {
            crate::text::read_file(path)?
        };
        Self::parse(&text, options)
            .map_err(|error| std::io::Error::other(format!("{}: {error}", path.display())))
    }

    /// Reads the text of a file.
    pub fn parse(text: &str, options: &Options) -> Result<Self, Error> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let delimiter = delimiter(&text, options)?;
        let rows = split(&text, delimiter);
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

/// The rows that hold something. A `delimiter` of 0 leaves each line whole.
fn split(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut line, mut counted) = (1, 0);
    let rows = reader.records().flatten().map(|record| {
        // A record's position is that of the empty lines before it.
        let start = record
            .position()
            .map_or(counted, |position| position.byte() as usize);
        let start = text.len() - text[start..].trim_start_matches('\n').len();
        line += text[std::mem::replace(&mut counted, start)..start]
            .matches('\n')
            .count();
        let cells = record
            .iter()
            .filter(|cell| delimiter != b' ' || !cell.is_empty());
        Row {
            line,
            cells: cells
                .map(|cell| cell.trim().trim_matches('"').to_owned())
                .collect(),
        }
    });
    let is_comment = |row: &Row| {
        row.cell(0).starts_with("# ")
            || row.cell(0).starts_with("sep=")
            || row.cell(0).starts_with("```")
            || delimiter == b' ' && row.cell(0) == "#"
    };
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()) && !is_comment(row))
        .collect()
}

fn delimiter(text: &str, options: &Options) -> Result<u8, Error> {
    let mostly_split = |delimiter| {
        let rows = split(text, delimiter);
        let data = rows.iter().filter(|row| row.has_number());
        let (apart, all) = data.fold((0, 0), |(apart, all), row| {
            (apart + usize::from(row.cells.len() > 1), all + 1)
        });
        2 * apart > all && 2 * all >= rows.len().saturating_sub(5)
    };
    if let Some(found) = b"\t;|"
        .iter()
        .copied()
        .find(|&d| text.contains(char::from(d)) && mostly_split(d))
    {
        return Ok(found);
    }
    let rows = split(text, b',');
    let (above, data) = rows.split_at(rows.iter().position(Row::has_number).unwrap_or(0));
    let Some(with_comma) = data.iter().find(|row| row.cells.len() > 1) else {
        return Ok(if text.contains(' ') && mostly_split(b' ') {
            b' '
        } else {
            b','
        });
    };
    // `1,5` may be two columns or one and a half.
    let could_be_one = |row: &Row| {
        row.cells.len() <= 2 && numbers::parse(&row.cells.join(","), Decimal::Comma).is_some()
    };
    let header_width = above.last().map(|header| header.cells.len());
    if options.decimal == Some(Decimal::Point) && header_width == Some(1) {
        Ok(0)
    } else if header_width > Some(1) && options.decimal != Some(Decimal::Comma) {
        Ok(b',')
    } else if !data
        .iter()
        .filter(|row| row.cells.len() > 1)
        .all(could_be_one)
        || text.contains(", ") && header_width.is_none()
    {
        Ok(
            if header_width == Some(1)
                && options.column.is_none()
                && data.iter().any(|row| row.cells.len() == 1)
            {
                0
            } else {
                b','
            },
        )
    } else if options.decimal == Some(Decimal::Comma)
        || header_width == Some(1)
        || data.iter().any(|row| row.cells.len() == 1)
    {
        Ok(0)
    } else if options.column.is_some() {
        Ok(b',')
    } else {
        let found = with_comma.cells.join(",");
        Err(error(
            with_comma.line,
            format!("`{found}` could be one number or two; give `--decimal comma` or `--column N`"),
        ))
    }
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
