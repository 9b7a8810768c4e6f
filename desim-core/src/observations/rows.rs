//! Finds how the cells of a data file are parted, and parts them.

use super::{Decimal, Error, Options, error, numbers};

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| numbers::looks_like_one(cell))
    }
}

/// The rows that hold something. A `delimiter` of 0 leaves each line whole.
pub(super) fn split(text: &str, delimiter: u8) -> Vec<Row> {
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

/// The byte that parts the cells, or 0 if each line is one cell.
pub(super) fn delimiter(text: &str, options: &Options) -> Result<u8, Error> {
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
