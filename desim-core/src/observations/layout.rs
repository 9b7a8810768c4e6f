//! Finds the header and the first row of data among titles, remarks and units.

use super::cells::{Kind, is_mistyped, names_ids, unit_in};
use super::rows::Separator;
use super::separator::Sampled;
use super::{Options, most_common};
use crate::time::Unit;

/// A header that follows rows of values, such as `Observer,7`, lies no further down than this.
const MAX_ROWS_OF_REMARKS: usize = 50;

#[derive(Default)]
pub(super) struct Layout<'a> {
    /// The header's line and text.
    pub header: Option<(u32, &'a str)>,
    /// One for each column of the data, as far as the header goes.
    pub headings: Vec<String>,
    /// What the headings, or a row of units under them, say of each column's numbers.
    pub units: Vec<Option<Unit>>,
    /// The line of that row of units.
    pub units_line: Option<u32>,
    /// The data begin at this line.
    pub first_line: u32,
    /// How many cells most rows of data have.
    pub width: usize,
}

struct Finder<'s, 'a> {
    rows: &'s [Sampled<'a>],
    separator: Separator,
    width: usize,
    /// For each column that mostly has values, whether those are dates.
    value_columns: Vec<Option<bool>>,
}

/// Whether a row is a comment. `# 101,3.1` is none if it has the shape of the data.
pub(super) fn is_comment(text: &str, separator: Separator, width: usize) -> bool {
    if !text.starts_with('#') {
        return false;
    }
    let cells = Vec::from_iter(separator.cells(text));
    let is_value_gone_wrong =
        Kind::of(cells[0]) == Kind::Missing || !cells[0].contains(' ') && is_mistyped(cells[0]);
    let is_shaped = cells.len() == width
        && cells[0] != "#"
        && cells[1..].iter().any(|cell| Kind::of(cell).is_value());
    !is_value_gone_wrong && !is_shaped
}

pub(super) fn find<'a>(
    rows: &[Sampled<'a>],
    separator: Separator,
    options: &Options,
) -> Layout<'a> {
    let data = || rows.iter().filter(|row| row.has_value());
    let width = most_common(data().map(|row| row.cells.len()))
        .or(most_common(rows.iter().map(|row| row.cells.len())));
    let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let value_column = |column: usize| {
        let count = |test: fn(Kind) -> bool| {
            data()
                .filter(|row| row.kinds.get(column).is_some_and(|&kind| test(kind)))
                .count()
        };
        let values = count(Kind::is_value);
        (values > 0 && values >= count(|kind| kind == Kind::Text))
            .then(|| 2 * count(Kind::is_date) > values)
    };
    let finder = Finder {
        rows,
        separator,
        width: width.unwrap_or(0),
        value_columns: (0..widest).map(value_column).collect(),
    };
    finder.layout(options)
}

impl<'a> Finder<'_, 'a> {
    fn is_comment(&self, row: &Sampled<'_>) -> bool {
        is_comment(row.record.text, self.separator, self.width)
    }

    /// The cells in columns of values that are text.
    fn texts<'r>(&self, row: &'r Sampled<'a>) -> impl Iterator<Item = &'a str> {
        let cells = row.cells.iter().zip(&row.kinds).zip(&self.value_columns);
        cells.filter_map(|((cell, kind), column)| {
            (*kind == Kind::Text && column.is_some()).then_some(*cell)
        })
    }

    fn is_data(&self, row: &Sampled<'_>) -> bool {
        let mut cells = row.kinds.iter().zip(&self.value_columns);
        cells.any(|(kind, column)| kind.is_value() && *column == Some(kind.is_date()))
            && !self.is_comment(row)
    }

    fn could_be_header(&self, row: &Sampled<'a>) -> bool {
        !self.is_data(row) && !row.has_value() && self.texts(row).any(|cell| !is_mistyped(cell))
    }

    fn follows_blank(&self, index: usize) -> bool {
        let pair = self
            .rows
            .get(index.wrapping_sub(1))
            .zip(self.rows.get(index));
        pair.is_some_and(|(before, row)| before.record.line + 1 < row.record.line)
    }

    /// The cells of a header, which may be written as a comment.
    fn headings(&self, row: &Sampled<'a>) -> Vec<&'a str> {
        let text = row
            .record
            .text
            .strip_prefix("# ")
            .unwrap_or(row.record.text);
        self.separator.cells(text).collect()
    }

    fn layout(&self, options: &Options) -> Layout<'a> {
        let rows = self.rows;
        let first_value = rows.iter().position(|row| self.is_data(row));
        let header = (self.header_that_names(options, first_value))
            .or_else(|| self.header_below_remarks(first_value?))
            .or_else(|| self.header_above(first_value))
            .or_else(|| first_value.filter(|&first| self.is_header_with_numbers(first)));
        let mut layout = Layout {
            width: self.width,
            ..Layout::default()
        };
        let Some(index) = header else {
            let is_title = |row: &&Sampled<'a>| {
                self.is_comment(row)
                    || !self.is_data(row)
                        && row.filled() == 1
                        && self.width > 1
                        && !is_mistyped(row.cells[0])
            };
            let first = rows.iter().find(|row| !is_title(row));
            layout.first_line = first.map_or(1, |row| row.record.line);
            return layout;
        };
        let header = &rows[index];
        layout.header = Some((header.record.line, header.record.text));
        layout.first_line = header.record.line + 1;
        layout.headings = (self.headings(header).iter())
            .map(|heading| heading.replace("\"\"", "\"").replace(char::is_control, " "))
            .collect();
        if self.has_row_names(index, &layout.headings) {
            layout.headings.insert(0, String::new());
        }
        layout.units = layout
            .headings
            .iter()
            .map(|heading| unit_in(heading))
            .collect();
        if let Some(units) = rows.get(index + 1).filter(|row| self.is_units(row)) {
            for (unit, cell) in layout.units.iter_mut().zip(&units.cells) {
                *unit = Unit::named(cell.trim_matches(['(', ')', '[', ']'])).or(*unit);
            }
            (layout.units_line, layout.first_line) =
                (Some(units.record.line), units.record.line + 1);
        }
        layout
    }

    /// The row that has the heading which the options ask for.
    fn header_that_names(&self, options: &Options, first_value: Option<usize>) -> Option<usize> {
        let wanted = options.column.as_ref()?.trim().to_lowercase();
        if wanted
            .parse()
            .is_ok_and(|number: usize| number <= self.width)
        {
            return None;
        }
        let names_it = |row: &Sampled<'a>| {
            let headings = self.headings(row);
            (!self.is_comment(row) || headings.len() == self.width)
                && headings.iter().any(|cell| cell.to_lowercase() == wanted)
        };
        let first = self.rows.iter().position(names_it)?;
        let data = self
            .rows
            .iter()
            .skip(first + 1)
            .position(|row| self.is_data(row));
        let end = data.map_or(first + 1, |data| first + 1 + data);
        let header = self.rows[..end].iter().rposition(names_it)?;
        // A row of data may have the word as a value.
        (Some(header) <= first_value || !self.rows[header].has_value() || first_value.is_none())
            .then_some(header)
    }

    /// A header below a block such as `Observer,7`, which a blank line, another width or words in a
    /// column of values set apart.
    fn header_below_remarks(&self, first_value: usize) -> Option<usize> {
        let rows = self.rows;
        let is_whole = |row: &Sampled<'a>| {
            self.could_be_header(row) && !self.is_comment(row) && row.filled() >= self.width.min(2)
        };
        let index = (first_value..rows.len().min(MAX_ROWS_OF_REMARKS))
            .find(|&index| is_whole(&rows[index]))?;
        let remarks = Vec::from_iter(rows[..index].iter().filter(|row| self.is_data(row)));
        let data = rows[index..].iter().filter(|row| self.is_data(row)).count();
        let is_narrower = remarks
            .iter()
            .all(|row| row.filled() < rows[index].filled());
        let has_labels = remarks.iter().all(|row| row.kinds[0] == Kind::Text);
        let is_set_apart =
            self.follows_blank(index) && !self.follows_blank(index + 1) && remarks.len() <= 8;
        (data > remarks.len()
            && has_labels
            && (is_narrower || is_set_apart || self.value_columns[0].is_some()))
        .then_some(index)
    }

    /// The nearest row above the values that is no title, comment or row of units.
    fn header_above(&self, first_value: Option<usize>) -> Option<usize> {
        let rows = self.rows;
        let Some(first_value) = first_value else {
            return rows
                .iter()
                .position(|row| row.filled() >= self.width && !self.is_comment(row));
        };
        let candidates = (0..first_value).filter(|&index| {
            let is_under_header =
                index > 0 && self.could_be_header(&rows[index - 1]) && !self.follows_blank(index);
            self.could_be_header(&rows[index]) && !(is_under_header && self.is_units(&rows[index]))
        });
        let filled = rows[first_value].filled();
        let rank = |&index: &usize| match &rows[index] {
            row if self.is_comment(row) => u8::from(self.headings(row).len() == self.width) * 2,
            row if row.filled() == 1
                && filled > 1
                && (filled > 2 || self.follows_blank(index + 1)) =>
            {
                0
            }
            row if row.filled() < filled => 1,
            _ => 3,
        };
        let best = candidates
            .max_by_key(rank)
            .filter(|index| rank(index) > 0)?;
        // If two full rows have only words, the second may be a row of data with a word for its
        // value. With the first as the header such a row is refused by its line. With the second it
        // would be lost in silence.
        let is_whole = |&over: &usize| self.could_be_header(&rows[over]) && rank(&over) == 3;
        let over = best.checked_sub(1).filter(is_whole);
        Some(
            over.filter(|_| filled > 1 && !self.follows_blank(best))
                .unwrap_or(best),
        )
    }

    /// `service,2024`, `ward,2023,2024`, or the `,0,1` that pandas gives columns without names.
    fn is_header_with_numbers(&self, index: usize) -> bool {
        let (row, below) = (&self.rows[index], &self.rows[index + 1..]);
        let counts_from_zero = |cells: &[&str]| {
            cells
                .iter()
                .zip(0..)
                .all(|(cell, number)| *cell == number.to_string())
        };
        let has_fractions = |row: &Sampled<'_>| row.cells[0].contains('.');
        let is_of_pandas = match &row.cells[..] {
            ["", cells @ ..] => {
                counts_from_zero(cells) && below.iter().all(|row| !row.cells[0].is_empty())
            }
            cells => cells.len() > 1 && counts_from_zero(cells) && below.iter().all(has_fractions),
        };
        let years = Vec::from_iter(
            row.cells[1..]
                .iter()
                .map(|cell| cell.parse().unwrap_or(0_u16)),
        );
        let are_years = years.len() > 1
            && (1900..2100).contains(&years[0])
            && years
                .windows(2)
                .all(|pair| pair[1].wrapping_sub(pair[0]) == 1);
        !below.is_empty()
            && (is_of_pandas
                || are_years && row.kinds[0] == Kind::Text
                || self.texts(row).any(|cell| !is_mistyped(cell)))
    }

    fn is_units(&self, row: &Sampled<'a>) -> bool {
        let is_unit =
            |cell: &str| cell.starts_with(['(', '[']) || cell == "%" || Unit::named(cell).is_some();
        !row.has_value() && self.texts(row).any(is_unit)
    }

    /// R writes no heading over its row names, which it quotes, or which count the rows.
    fn has_row_names(&self, header: usize, headings: &[String]) -> bool {
        let data = Vec::from_iter(
            self.rows[header + 1..]
                .iter()
                .filter(|row| !self.is_comment(row)),
        );
        let is_one_wider = data.iter().all(|row| row.filled() == headings.len() + 1);
        let is_quoted = |row: &Sampled<'_>| row.record.text.starts_with('"');
        let are_quoted = is_quoted(&self.rows[header]) && data.iter().all(|row| is_quoted(row));
        let count_from = |first: usize| {
            data.iter()
                .zip(first..)
                .all(|(row, number)| row.cells[0].parse() == Ok(number))
        };
        let is_printed = matches!(
            self.separator,
            Separator::Spaces { .. } | Separator::Byte(b'\t')
        );
        let are_counted = is_printed && data.len() > 2 && (count_from(0) || count_from(1));
        let names = std::collections::HashSet::<_>::from_iter(data.iter().map(|row| row.cells[0]));
        let last_is_text = data.iter().all(|row| row.kinds.last() == Some(&Kind::Text));
        // A last column of remarks more likely lacks its heading than the first does.
        let is_likely = are_quoted && names.len() == data.len() || are_counted && !last_is_text;
        !data.is_empty() && is_one_wider && is_likely && !names_ids(&headings[0])
    }
}
