//! Finds what parts the cells of a file, from its first rows.

use super::cells::Kind;
use super::document::Document;
use super::rows::{MAX_COLUMNS, Record, SHEET_SEPARATOR, Separator, is_blank};
use super::{Decimal, Error, Options, numbers, quoted};

/// How many rows the separator and the header are found from.
const SAMPLE_ROWS: usize = 200;

/// One of the first rows that hold something.
pub(super) struct Sampled<'a> {
    pub record: Record<'a>,
    pub cells: Vec<&'a str>,
    pub kinds: Vec<Kind>,
}

impl Sampled<'_> {
    pub fn has_value(&self) -> bool {
        self.kinds.iter().any(|kind| kind.is_value())
    }

    /// Its cells, less the empty ones at the end.
    pub fn filled(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    fn is_remark(&self) -> bool {
        self.record.text.starts_with("# ")
    }
}

/// The first rows, up to any open quote.
pub(super) fn sample<'a>(
    text: &'a str,
    separator: Separator,
    options: &'a Options,
) -> Vec<Sampled<'a>> {
    let records = separator.records(text, options).map_while(Result::ok);
    let split = |record: Record<'a>| {
        let cells = Vec::from_iter(separator.cells(record.text).take(MAX_COLUMNS));
        let kinds = cells.iter().map(|cell| Kind::of(cell)).collect();
        Sampled {
            record,
            cells,
            kinds,
        }
    };
    (records
        .filter(|record| !is_blank(record.text))
        .take(SAMPLE_ROWS)
        .map(split))
    .collect()
}

pub(super) fn find(document: &Document, options: &Options) -> Result<Separator, Error> {
    if document.is_sheet {
        return Ok(Separator::Byte(SHEET_SEPARATOR));
    }
    let rows_under = |separator| {
        let mut rows = sample(&document.text, separator, options);
        if !rows.iter().all(Sampled::is_remark) {
            rows.retain(|row| !row.is_remark());
        }
        rows
    };
    let candidates = [b'\t', b';', b'|'].map(Separator::Byte);
    if let Some(&found) = candidates
        .iter()
        .find(|&&one| splits_values(&rows_under(one)))
    {
        return Ok(found);
    }
    let rows = rows_under(Separator::Byte(b','));
    let first = rows.iter().position(Sampled::has_value);
    let (above, data) = rows.split_at(first.unwrap_or(0));
    let is_split = |row: &&Sampled<'_>| row.cells.len() > 1;
    let whole_lines = rows_under(Separator::None);
    let whole_values = whole_lines.iter().filter(|row| row.has_value()).count();
    // `1 234` may be one number and `10 200` two. Such lines are split, so that the user is asked
    // which column is meant.
    let are_times = 2 * whole_lines
        .iter()
        .filter(|row| row.kinds[0].is_time())
        .count()
        > whole_values;
    let are_whole = 2 * whole_values >= whole_lines.len().saturating_sub(5).max(1);
    let header_width = above.last().map(|header| header.cells.len());
    let apart = rows_under(Separator::Spaces { joins: false });
    let has_two_headings = || {
        let header = apart.iter().take_while(|row| !row.has_value()).last();
        header.is_some_and(
            |header| matches!(header.cells[..], [date, _] if date.eq_ignore_ascii_case("date")),
        )
    };
    if are_whole && are_times && header_width <= Some(1) && !has_two_headings() {
        return Ok(Separator::None);
    }
    let commas_split = data.iter().filter(is_split).count();
    if (commas_split == 0
        || first.is_none()
        || header_width == Some(1) && !are_whole && !splits_values(&rows))
        && splits_values(&apart)
        && 2 * rows.iter().filter(is_split).count() <= rows.len()
    {
        let joined = rows_under(Separator::Spaces { joins: true });
        if are_whole && header_width.is_some() && !fits_header(&apart) {
            return Ok(Separator::None);
        }
        return Ok(Separator::Spaces {
            joins: !fits_header(&apart) || fits_header(&joined),
        });
    } else if first.is_none() {
        // A table of names alone.
        let all_split = |one: &Separator| {
            rows_under(*one)
                .last()
                .is_some_and(|row| row.cells.len() > 1)
        };
        return Ok(candidates
            .into_iter()
            .find(all_split)
            .unwrap_or(Separator::Byte(b',')));
    }
    match data.iter().find(is_split) {
        Some(with_comma) => comma_or_none(data, with_comma, header_width, options),
        None => Ok(Separator::Byte(b',')),
    }
}

/// Whether most rows have a value, and most of those several cells.
fn splits_values(rows: &[Sampled<'_>]) -> bool {
    let data = || rows.iter().filter(|row| row.has_value());
    let (apart, all) = (
        data().filter(|row| row.cells.len() > 1).count(),
        data().count(),
    );
    // Values may be missing in most rows, if nearly every row is split.
    let are_split = 10 * rows.iter().filter(|row| row.cells.len() > 1).count() >= 9 * rows.len();
    2 * apart > all && (2 * all >= rows.len().saturating_sub(5) || are_split)
}

/// Whether the first row of values has as many cells as the row over it.
fn fits_header(rows: &[Sampled<'_>]) -> bool {
    let first = rows
        .iter()
        .position(Sampled::has_value)
        .filter(|&first| first > 0);
    first.is_some_and(|first| rows[first - 1].cells.len() == rows[first].cells.len())
}

/// `1,5` may be two columns or one and a half.
fn comma_or_none(
    data: &[Sampled<'_>],
    with_comma: &Sampled<'_>,
    header_width: Option<usize>,
    options: &Options,
) -> Result<Separator, Error> {
    let could_be_one = |row: &Sampled<'_>| {
        row.cells.len() == 1
            || row.cells.len() == 2
                && numbers::parse(row.record.text.trim(), Decimal::Comma).is_some()
    };
    let (has_one_heading, has_whole_line) = (
        header_width == Some(1),
        data.iter().any(|row| row.cells.len() == 1),
    );
    let are_one = data.iter().all(could_be_one);
    let is_one_column = if options.decimal == Some(Decimal::Point) && has_one_heading {
        true
    } else if header_width > Some(1) && (options.decimal != Some(Decimal::Comma) || !are_one) {
        false
    } else if !are_one {
        has_one_heading && options.column.is_none() && has_whole_line
    } else if options.decimal == Some(Decimal::Comma) || has_one_heading || has_whole_line {
        true
    } else if options.column.is_some() {
        false
    } else {
        let (found, comma) = (
            quoted(with_comma.record.text),
            options.advice("decimal", "comma"),
        );
        let message = format!(
            "{found} could be one number or two; give {comma} or {}",
            options.advice("column", "N")
        );
        return Err(options.error(with_comma.record.line, message));
    };
    Ok(if is_one_column {
        Separator::None
    } else {
        Separator::Byte(b',')
    })
}
