//! Numbers with a decimal point or comma, and perhaps marks between the thousands.

use super::{Error, Options, quoted};

/// The mark before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let is_plain = |byte: u8| byte.is_ascii_digit() || byte == b'-' || byte == b'.' && mark == '.';
    if cell.bytes().all(is_plain) {
        return cell.parse().ok().filter(|value: &f64| value.is_finite());
    } else if let Some(share) = cell.strip_suffix('%').filter(|rest| !rest.contains('%')) {
        return parse(share.trim_end(), decimal).map(|share| share / 100.0);
    } else if cell
        .bytes()
        .any(|byte| byte == b':' || byte.is_ascii_alphabetic() && !b"eE".contains(&byte))
    {
        return None;
    }
    let cell = cell.replace('\u{2212}', "-");
    let (whole, fraction) = cell
        .split_once(mark)
        .map_or((&*cell, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole
        .split([
            other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{2009}', '\u{202f}',
        ])
        .collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_group =
        |group: &&str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
    if groups.len() > 1
        && !((1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[1..].iter().all(is_group))
    {
        return None;
    }
    let plain =
        groups.concat() + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

pub(super) fn looks_like_one(cell: &str) -> bool {
    parse(cell, Decimal::Point)
        .or_else(|| parse(cell, Decimal::Comma))
        .is_some()
}

/// Why a column could not be read: the place of the first cell at fault.
pub(super) enum Fault {
    Unreadable(usize),
    /// The cell could be read with the other decimal mark.
    OtherMark(usize),
    Ambiguous(usize),
}

/// Reads the cells of a column with `read`, under the one decimal mark that suits them all.
pub(super) fn read_all(
    cells: &[&str],
    given: Option<Decimal>,
    has_semicolons: bool,
    read: impl Fn(&str, Decimal) -> Option<f64>,
) -> Result<Vec<f64>, Fault> {
    let under = |decimal| {
        let mut values = Vec::with_capacity(cells.len());
        for cell in cells {
            values.push(read(cell, decimal).ok_or(values.len())?);
        }
        Ok::<_, usize>(values)
    };
    let fault = |place: usize| match read(cells[place], Decimal::Point)
        .or(read(cells[place], Decimal::Comma))
    {
        Some(_) => Fault::OtherMark(place),
        None => Fault::Unreadable(place),
    };
    if let Some(decimal) = given {
        return under(decimal).map_err(fault);
    }
    let point = under(Decimal::Point);
    if point.is_ok() && !has_semicolons && !cells.iter().any(|cell| cell.contains(',')) {
        return point.map_err(fault);
    }
    match (point, under(Decimal::Comma)) {
        (Ok(point), Ok(comma)) => match point
            .iter()
            .zip(&comma)
            .position(|(a, b)| a.to_bits() != b.to_bits())
        {
            None => Ok(point),
            // Files with semicolons come from where the comma is the decimal mark.
            Some(place) if cells[place].contains(',') == has_semicolons => {
                Ok(if has_semicolons { comma } else { point })
            }
            Some(place) => Err(Fault::Ambiguous(place)),
        },
        (Ok(values), _) | (_, Ok(values)) => Ok(values),
        (Err(point), Err(comma)) => Err(fault(point.max(comma))),
    }
}

pub(super) fn ambiguous_mark(cell: &str, line: u32, options: &Options) -> Error {
    let (cell, advice) = (quoted(cell), options.either("decimal", ["comma", "point"]));
    options.error(
        line,
        format!("the mark in {cell} could be for decimals or thousands; give {advice}"),
    )
}
