//! The rows of data in a file, under their headings.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::{fmt, io};

use super::cells::{Kind, is_missing};
use super::document::Document;
use super::layout::{self, Layout, is_comment};
use super::options::Numbers;
use super::rows::{MAX_COLUMNS, Record, Separator, is_blank};
use super::totals::Label;
use super::{Count, Error, Options, separator};
use crate::time::{Stamp, Unit};

const MAX_ROWS: usize = 10_000_000;

/// The kind of a column is found from about twice this many rows: the first, and some from all over.
const PROFILE_ROWS: usize = 500;

/// The rows of data in a file. Every [`Column`](super::Column) of it has one value for each row.
///
/// A column is named by its heading, in any case, or by its number from 1.
#[derive(Clone)]
pub struct Table {
    document: Arc<Document>,
    pub(super) options: Options,
    pub(super) separator: Separator,
    pub(super) rows: Vec<Row>,
    /// One for each column, and empty where it has none.
    pub(super) headings: Vec<String>,
    pub(super) units: Vec<Option<Unit>>,
    /// What most cells of each column are.
    pub(super) kinds: Vec<Kind>,
    /// The rows that have a word such as `Total`.
    pub(super) labels: Vec<(usize, Label)>,
    /// The midnight that date-times count from, if the options give no start. The first column of
    /// date-times that is read fixes it, so that times from two columns can be compared.
    pub(super) first_midnight: Arc<OnceLock<Stamp>>,
    notes: Vec<String>,
}

/// A row of data. It is small, since there may be millions.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub line: u32,
    start: u32,
    end: u32,
    /// Its cells, and those less the empty ones at the end.
    width: u16,
    pub filled: u16,
}

impl Table {
    /// Reads a text file or a workbook, where `-` is standard input. Its errors name the file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or as [`from_bytes`](Self::from_bytes).
    pub fn read(path: impl AsRef<Path>, options: &Options) -> io::Result<Self> {
        let document = Document::read(path.as_ref(), options)?;
        let options = options
            .clone()
            .of_file(&path.as_ref().display().to_string());
        Ok(Self::of(document.into(), &options)?)
    }

    /// Reads the contents of a text file or a workbook.
    ///
    /// # Errors
    ///
    /// If they hold no table, or one whose layout is in doubt. The error has the line.
    pub fn from_bytes(bytes: Vec<u8>, options: &Options) -> Result<Self, Error> {
        Self::of(Document::from_bytes(bytes, options)?.into(), options)
    }

    /// Reads a document that other tables may share.
    #[doc(hidden)]
    pub fn of(document: Arc<Document>, options: &Options) -> Result<Self, Error> {
        let separator = separator::find(&document, options)?;
        let layout = layout::find(
            &separator::sample(&document.text, separator, options),
            separator,
            options,
        );
        let mut table = Self {
            document: document.clone(),
            options: options.clone(),
            separator,
            rows: Vec::new(),
            headings: layout.headings.clone(),
            units: layout.units.clone(),
            kinds: Vec::new(),
            labels: Vec::new(),
            first_midnight: Arc::default(),
            notes: document.notes.clone(),
        };
        table.add_rows(&document.text, &layout)?;
        table.drop_footer();
        if !document.is_sheet && !table.is_pooled(options.column.as_deref()) {
            table.check_widths(&layout)?;
        }
        table.profile();
        Ok(table)
    }

    /// The heading of each column, which is empty if it has none.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The number of rows of data.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether it has no rows of data.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Each kind of line that is no row of data, and all that was taken for granted, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The cells of a column as text. An empty or `NA` cell is `None`.
    ///
    /// # Errors
    ///
    /// If there is no such column.
    pub fn texts(&self, column: &str) -> Result<Vec<Option<Cow<'_, str>>>, Error> {
        let text = |cell| match cell {
            // These two are missing numbers, but good names.
            "None" | "none" => Some(cell.into()),
            _ if is_missing(cell) => None,
            _ if str::contains(cell, "\"\"") => Some(cell.replace("\"\"", "\"").into()),
            _ => Some(cell.into()),
        };
        Ok(self
            .cells(self.find(column)?)
            .into_iter()
            .map(text)
            .collect())
    }

    /// The rows, from 0, that have each text of a column. Rows without one are under the empty text.
    ///
    /// # Errors
    ///
    /// If there is no such column.
    pub fn groups(&self, column: &str) -> Result<BTreeMap<String, Vec<usize>>, Error> {
        let mut groups: BTreeMap<Cow<'_, str>, Vec<usize>> = BTreeMap::new();
        for (row, text) in self.texts(column)?.into_iter().enumerate() {
            groups
                .entry(text.unwrap_or_default())
                .or_default()
                .push(row);
        }
        Ok(groups
            .into_iter()
            .map(|(text, rows)| (text.into(), rows))
            .collect())
    }

    /// The table without the option `numbers`, which speaks only of the column that was asked for.
    #[doc(hidden)]
    pub fn for_other_columns(&self) -> Cow<'_, Self> {
        let mut table = Cow::Borrowed(self);
        if self.options.numbers.is_some() {
            table.to_mut().options.numbers = None;
        }
        table
    }

    /// The table with its bare numbers taken to be in `unit`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_numbers_in(&self, unit: Unit) -> Self {
        let mut table = self.clone();
        table.options.numbers = Some(Numbers::In(unit));
        table
    }

    /// An error that names the file, and the line of a row.
    #[doc(hidden)]
    pub fn error(&self, row: Option<usize>, message: impl AsRef<str>) -> Error {
        self.options
            .error(row.map(|row| self.rows[row].line), message)
    }

    pub(super) fn is_sheet(&self) -> bool {
        self.document.is_sheet
    }

    pub(super) fn text(&self, row: &Row) -> &str {
        &self.document.text[row.start as usize..row.end as usize]
    }

    pub(super) fn cell(&self, row: &Row, column: usize) -> &str {
        self.separator
            .cells(self.text(row))
            .nth(column)
            .unwrap_or_default()
    }

    pub(super) fn cells(&self, column: usize) -> Vec<&str> {
        self.rows.iter().map(|row| self.cell(row, column)).collect()
    }

    fn add_rows(&mut self, text: &str, layout: &Layout<'_>) -> Result<(), Error> {
        let [mut above, mut comments, mut repeats, mut beyond] = [Count::default(); 4];
        let options = self.options.clone();
        let (header_line, header) = layout.header.unzip();
        for record in self.separator.records(text, &options) {
            let record @ Record { line, text, .. } = record?;
            if is_blank(text) || Some(line) == header_line || Some(line) == layout.units_line {
                continue;
            } else if line < layout.first_line {
                above.add(line);
            } else if Some(text.trim_start_matches('\u{feff}')) == header {
                repeats.add(line);
            } else if is_comment(text, self.separator, layout.width) {
                comments.add(line);
            } else {
                self.add_row(record, layout.width)?;
            }
        }
        if let Some((first, last)) = options.lines {
            let is_outside = |line: u32| line < first || last.is_some_and(|last| line > last);
            let outside = text
                .lines()
                .zip(1..)
                .filter(|&(text, line)| is_outside(line) && !is_blank(text));
            outside.for_each(|(_, line)| beyond.add(line));
        }
        let notes = [
            beyond.note("left out, as outside the lines that were asked for"),
            above.note(format!(
                "left out, as above the {}",
                header.map_or("data", |_| "header")
            )),
            layout
                .units_line
                .map(|line| format!("read as the units of the columns: line {line}")),
            repeats.note("left out, as the header again"),
            comments.note("left out, as comments"),
        ];
        self.notes.extend(notes.into_iter().flatten());
        Ok(())
    }

    fn add_row(
        &mut self,
        Record { line, start, text }: Record<'_>,
        usual_width: usize,
    ) -> Result<(), Error> {
        let (mut width, mut filled, mut label) = (0, 0, None);
        for cell in self.separator.cells(text) {
            width += 1;
            if !cell.is_empty() {
                filled = width;
                label = label.or_else(|| Label::of(cell, width - 1));
            }
        }
        if width > MAX_COLUMNS {
            return Err(self
                .options
                .error(line, format!("a row may have {MAX_COLUMNS} cells at most")));
        } else if self.rows.len() == MAX_ROWS {
            return Err(self.options.error(
                line,
                format!("a data file may have {MAX_ROWS} rows at most"),
            ));
        } else if text.contains('\n') && self.swallows_rows(text, usual_width) {
            return Err(self
                .options
                .error(line, "a quote opens here, and takes in the rows after it"));
        }
        self.labels
            .extend(label.map(|label| (self.rows.len(), label)));
        self.rows.push(Row {
            line,
            start: start as u32,
            end: (start + text.len()) as u32,
            width: width as u16,
            filled: filled as u16,
        });
        Ok(())
    }

    /// A cell may have several lines. But two stray quotes make one of the rows between them, and
    /// then each line has the shape of a row.
    fn swallows_rows(&self, text: &str, width: usize) -> bool {
        let bare = text.replace('"', "");
        let is_row = |line: &str| {
            let cells = Vec::from_iter(self.separator.cells(line));
            cells.len() == width && cells.iter().any(|cell| Kind::of(cell).is_value())
        };
        2 * bare.lines().filter(|line| is_row(line)).count() > bare.lines().count()
    }

    /// Takes lines such as `Source: ward records` from the end of a table of several columns.
    fn drop_footer(&mut self) {
        let is_remark = |row: &&Row| row.filled == 1 && Kind::of(self.cell(row, 0)) == Kind::Text;
        let count = self.rows.iter().rev().take_while(is_remark).count();
        let (data, footer) = self.rows.split_at(self.rows.len() - count);
        let (Some(last), Some(first)) = (data.last(), footer.first()) else {
            return;
        };
        // `F,` is a row whose value is missing.
        let is_apart = last.line + 1 < first.line || first.width == 1 && !self.is_sheet();
        let is_under_values = last.filled > 1 && Kind::of(self.cell(last, 0)).is_value();
        let is_sentence = last.line + 1 < first.line && self.text(first).split(' ').count() > 1;
        if last.filled > 1 && is_apart || is_under_values || is_sentence {
            let mut count = Count::default();
            footer.iter().for_each(|row| count.add(row.line));
            self.notes
                .extend(count.note("left out, as remarks below the data"));
            let kept = data.len();
            self.rows.truncate(kept);
            self.labels.retain(|label| label.0 < kept);
        }
    }

    /// Refuses rows whose cells may not stand under their headings.
    fn check_widths(&mut self, layout: &Layout<'_>) -> Result<(), Error> {
        let Some(first) = self.rows.first() else {
            return Ok(());
        };
        let named = self
            .headings
            .iter()
            .rposition(|heading| !heading.is_empty())
            .map_or(0, |last| last + 1);
        let expected = layout
            .header
            .map_or(first.width.into(), |_| self.headings.len());
        let needed = layout.header.map_or(first.filled.into(), |_| named);
        let is_short = |row: &&Row| usize::from(row.width) < needed;
        let there_are = |cells: u16| match cells {
            1 => "there is 1 cell".into(),
            _ => format!("there are {cells} cells"),
        };
        let unlike_header = |row: &Row, cells: u16| {
            let line = layout.header.map_or(0, |header| header.0);
            let message = format!(
                "{}, but {needed} in the header on line {line}; give each column one heading",
                there_are(cells)
            );
            self.options.error(row.line, message)
        };
        // An unquoted `1,234` shifts the cells after it, and only the row's length tells.
        let may_end_empty = self
            .rows
            .iter()
            .any(|row| usize::from(row.filled) < expected);
        let is_long = |row: &&Row| {
            usize::from(row.filled) > expected
                || may_end_empty && usize::from(row.width) > expected.max(layout.width)
        };
        let is_spaced = matches!(self.separator, Separator::Spaces { .. });
        let odd = self
            .rows
            .iter()
            .find(|row| is_long(row) || is_spaced && is_short(row));
        if layout.header.is_some()
            && (odd.is_some_and(|row| row.line == first.line)
                || self.rows.iter().all(|row| is_short(&row)))
        {
            return Err(unlike_header(first, first.width));
        } else if let Some(row) = odd {
            let message = format!(
                "{}, but {expected} in the rows before",
                there_are(row.width)
            );
            return Err(self.options.error(row.line, message));
        }
        let mut short = Count::default();
        self.rows
            .iter()
            .filter(is_short)
            .for_each(|row| short.add(row.line));
        self.notes
            .extend(short.note("shorter than the others, and taken to lack their last cells"));
        Ok(())
    }

    /// The rows that columns are judged by.
    pub(super) fn sample(&self) -> impl Iterator<Item = &Row> {
        let (first, rest) = self.rows.split_at(self.len().min(PROFILE_ROWS));
        first
            .iter()
            .chain(rest.iter().step_by(rest.len() / PROFILE_ROWS + 1))
    }

    fn profile(&mut self) {
        let widest = self
            .rows
            .iter()
            .map(|row| usize::from(row.filled))
            .max()
            .unwrap_or(0);
        let width = widest.max(self.headings.len());
        self.headings.resize(width, String::new());
        self.units.resize(width, None);
        let mut counts = vec![[0_usize; Kind::PRESENT.len() + 1]; width];
        for row in self.sample() {
            for (cell, counts) in self.separator.cells(self.text(row)).zip(&mut counts) {
                counts[Kind::of(cell) as usize] += 1;
            }
        }
        let most_common = |counts: &[usize; Kind::PRESENT.len() + 1]| {
            let count = |kind: Kind| counts[kind as usize];
            // On a tie the first wins, which is a value rather than text.
            let most = Kind::PRESENT
                .into_iter()
                .rev()
                .max_by_key(|&kind| count(kind));
            match most.filter(|&kind| count(kind) > 0) {
                // Midnight is often written as a bare date.
                Some(Kind::Date) if count(Kind::DateAndTime) > 0 => Kind::DateAndTime,
                kind => kind.unwrap_or(Kind::Missing),
            }
        };
        self.kinds = counts.iter().map(most_common).collect();
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("headings", &self.headings)
            .field("rows", &self.len())
            .finish_non_exhaustive()
    }
}
