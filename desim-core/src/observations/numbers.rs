//! Numbers with a decimal point or comma, and perhaps marks between the thousands.

use super::{Error, error};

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
    let cell = cell.replace('\u{2212}', "-");
    let (whole, fraction) = cell
        .split_once(mark)
        .map_or((&*cell, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole
        .split([other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}'])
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

/// Reads the cells of a column, each with its line, under the one decimal mark that suits them all.
pub(super) fn read(
    cells: &[(usize, &str)],
    given: Option<Decimal>,
    semicolons: bool,
) -> Result<Vec<f64>, Error> {
    let under = |decimal| {
        let each = cells
            .iter()
            .map(|&(line, cell)| parse(cell, decimal).ok_or((line, cell)));
        each.collect::<Result<Vec<_>, _>>()
    };
    let not_a_number = |(line, cell): (usize, &str)| {
        let problem = if looks_like_one(cell) {
            "has another decimal mark than the rest"
        } else {
            "is not a number"
        };
        error(
            line,
            format!("`{}` {problem}", cell.chars().take(40).collect::<String>()),
        )
    };
    if let Some(decimal) = given {
        return under(decimal).map_err(not_a_number);
    }
    match (under(Decimal::Point), under(Decimal::Comma)) {
        (Ok(point), Ok(comma)) => match point
            .iter()
            .zip(&comma)
            .position(|(a, b)| a != b)
            .map(|i| cells[i])
        {
            None => Ok(point),
            // Files with semicolons come from where the comma is the decimal mark.
            Some((_, cell)) if cell.contains(',') == semicolons => {
                Ok(if semicolons { comma } else { point })
            }
            Some((line, cell)) => Err(error(
                line,
                format!(
                    "the mark in `{cell}` could be for decimals or thousands; give `--decimal comma` or `--decimal point`"
                ),
            )),
        },
        (Ok(values), _) | (_, Ok(values)) => Ok(values),
        (Err(point), Err(comma)) => Err(not_a_number(point.max(comma))),
    }
}
