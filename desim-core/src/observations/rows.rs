//! Splits text into rows, and a row into cells. Nothing is copied, so a large file is in memory once.
//!
//! CSV libraries take an open quote for a cell that runs to the end of the file, which loses rows.

use super::cells::Kind;
use super::{Error, Options};

/// What stands between the cells of a workbook's sheet, once that is text.
pub(super) const SHEET_SEPARATOR: u8 = 0x1f;

pub(super) const MAX_COLUMNS: usize = 16_384;

/// What parts the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    /// Each line is one cell.
    None,
    Byte(u8),
    /// Runs of spaces. With `joins`, `2024-01-01 08:00` and `5 min` are one cell each.
    Spaces {
        joins: bool,
    },
}

/// The text of one row, which may have several lines.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub line: u32,
    /// Its place in the document.
    pub start: usize,
    pub text: &'a str,
}

/// How a cell that begins with a quote goes on.
enum Quote {
    /// The closing quote is here, and the cell ends with it.
    ClosedAt(usize),
    /// More text follows the next quote, which is here, as in `"Big" Joe`.
    StrayAt(usize),
    Open,
}

impl Separator {
    fn byte(self) -> Option<u8> {
        match self {
            Self::None => None,
            Self::Byte(byte) => Some(byte),
            Self::Spaces { .. } => Some(b' '),
        }
    }

    fn quote(self, text: &str) -> Quote {
        let mut from = 1;
        while let Some(found) = text[from..].find('"') {
            let place = from + found;
            let after = &text[place + 1..];
            let next = if self.byte() == Some(b' ') {
                after
            } else {
                after.trim_start_matches(' ')
            };
            let next = next.bytes().next();
            if after.starts_with('"')
                && !(text[..place].ends_with('\\') && self.ends_cell(&after[1..]))
            {
                from = place + 2;
            } else if next.is_none_or(|next| next == b'\n' || Some(next) == self.byte()) {
                return Quote::ClosedAt(place);
            } else if text[..place].ends_with('\\') {
                from = place + 1;
            } else {
                return Quote::StrayAt(place);
            }
        }
        Quote::Open
    }

    fn ends_cell(self, rest: &str) -> bool {
        (rest.bytes().next()).is_none_or(|next| next == b'\n' || Some(next) == self.byte())
    }

    fn has_quotes(self) -> bool {
        self != Self::Byte(SHEET_SEPARATOR)
    }

    /// The length of the row that `text` begins with; `None` if it has a quote that stays open.
    fn row_length(self, text: &str) -> Option<usize> {
        let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |end| from + end);
        let (mut place, mut end) = (0, line_end(0));
        if !self.has_quotes() || !text[..end].contains('"') {
            return Some(end);
        }
        loop {
            place = end - text[place..end].trim_start_matches(' ').len();
            if text[place..end].starts_with('"') {
                match self.quote(&text[place..]) {
                    Quote::ClosedAt(close) => {
                        place += close + 1;
                        if place > end {
                            end = line_end(place);
                        }
                    }
                    Quote::StrayAt(stray) if place + stray < end => {}
                    Quote::StrayAt(_) | Quote::Open => return None,
                }
            }
            match text[place..end]
                .bytes()
                .position(|byte| Some(byte) == self.byte())
            {
                Some(separator) => place += separator + 1,
                None => return Some(end),
            }
        }
    }

    /// The rows of the lines that the options ask for, empty ones too.
    pub fn records<'a>(
        self,
        text: &'a str,
        options: &'a Options,
    ) -> impl Iterator<Item = Result<Record<'a>, Error>> {
        let (mut line, last) = options.lines.unwrap_or((1, None));
        let mut start: usize = text
            .split_inclusive('\n')
            .take(line as usize - 1)
            .map(str::len)
            .sum();
        std::iter::from_fn(move || {
            if start >= text.len() || last.is_some_and(|last| line > last) {
                return None;
            }
            let Some(length) = self.row_length(&text[start..]) else {
                start = text.len();
                return Some(Err(
                    options.error(line, "a quote opens here and is not closed")
                ));
            };
            let text = &text[start..start + length];
            let record = Record { line, start, text };
            line += 1 + text.bytes().filter(|&byte| byte == b'\n').count() as u32;
            start += length + 1;
            Some(Ok(record))
        })
    }

    /// The cells of a row, without their quotes and the spaces around them.
    pub fn cells(self, row: &str) -> impl Iterator<Item = &str> {
        let mut rest = Some(row);
        std::iter::from_fn(move || {
            let text = rest?.trim_start_matches(' ');
            if text.is_empty() && self.byte() == Some(b' ') {
                return None;
            }
            let close = match (self.has_quotes() && text.starts_with('"')).then(|| self.quote(text))
            {
                Some(Quote::ClosedAt(close)) => Some(close),
                _ => None,
            };
            let from = close.unwrap_or(0);
            let mut end = (self.byte())
                .and_then(|wanted| text[from..].bytes().position(|byte| byte == wanted));
            if self == (Self::Spaces { joins: true }) && close.is_none() {
                end = joined_length(text).or(end);
            }
            let end = end.map(|end| from + end);
            rest = end.and_then(|end| text.get(end + 1..));
            let cell = close.map_or(&text[..end.unwrap_or(text.len())], |close| &text[1..close]);
            Some(trimmed(cell))
        })
    }
}

fn trimmed(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// The length of the longest run of words at the start of `text` that is one date or time.
fn joined_length(text: &str) -> Option<usize> {
    let ends = text
        .match_indices(' ')
        .map(|found| found.0)
        .chain([text.len()]);
    let is_one = |&end: &usize| {
        let words = &text[..end];
        // In `2024-01-01 10.55` the number is more likely a column of its own than a time.
        let has_number = || {
            words
                .rsplit(' ')
                .next()
                .is_some_and(|last| last.contains('.') && !last.contains(':'))
        };
        !words.ends_with(' ')
            && !matches!(Kind::of(words), Kind::Number | Kind::Text | Kind::Missing)
            && !has_number()
    };
    ends.take(6).skip(1).filter(is_one).last()
}

/// Whether a row holds nothing: it is empty, a ruled line, or a remark for a program.
pub(super) fn is_blank(row: &str) -> bool {
    if row.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let is_filler = |c: char| c.is_whitespace() || c.is_control() || ",;|\"".contains(c);
    let is_ruled = || row.contains("---") || row.contains("===");
    row.chars().all(is_filler)
        || row.chars().all(|c| is_filler(c) || "-=+:".contains(c)) && is_ruled()
        || row.starts_with("sep=")
        || row.starts_with("```")
}
