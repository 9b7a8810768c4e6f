//! Finds rows that sum up the others. A word such as `Average` alone does not tell, as it may be a
//! rating, so the row's place and its value count too.

use super::cells::{Kind, is_missing};
use super::{Decimal, Error, Table, numbers};

/// What a word says of its row, and the column that it stands in.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Label {
    statistic: Statistic,
    column: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum Statistic {
    Sum,
    Mean,
    Median,
    Spread,
    Least,
    Greatest,
    Count,
}

const WORDS: [(Statistic, &[&str]); 7] = [
    (
        Statistic::Sum,
        &[
            "total",
            "totals",
            "sum",
            "subtotal",
            "sub-total",
            "summe",
            "gesamt",
            "totaal",
            "totale",
            "totalt",
            "suma",
        ],
    ),
    (
        Statistic::Mean,
        &[
            "mean",
            "average",
            "avg",
            "mittelwert",
            "moyenne",
            "overall",
            "all",
        ],
    ),
    (Statistic::Median, &["median"]),
    (
        Statistic::Spread,
        &[
            "sd",
            "std",
            "stdev",
            "stddev",
            "std dev",
            "st dev",
            "std. dev",
            "standard deviation",
            "variance",
        ],
    ),
    (Statistic::Least, &["min", "minimum"]),
    (Statistic::Greatest, &["max", "maximum"]),
    (Statistic::Count, &["count"]),
];

impl Label {
    pub fn of(cell: &str, column: usize) -> Option<Self> {
        let word = cell.trim_matches(['*', ':', '.']);
        if word.len() > 40 || !word.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return None;
        }
        let is_in =
            |word: &str, words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        let statistic = WORDS
            .iter()
            .find(|(_, words)| is_in(word, words))
            .map(|found| found.0);
        // As in `Grand Total`, `Total for March` and `Mean wait`.
        let in_phrase = || {
            let (first, last) = (word.split_once(' ')?.0, word.rsplit_once(' ')?.1);
            let is_at_an_end =
                |words: &[&str]| is_in(first, &words[..2]) || is_in(last, &words[..2]);
            WORDS[..2]
                .iter()
                .find(|(_, words)| is_at_an_end(words))
                .map(|found| found.0)
        };
        Some(Self {
            statistic: statistic.or_else(in_phrase)?,
            column: column as u16,
        })
    }
}

impl Statistic {
    /// Whether `value` is this statistic of `others`, to within `slack`.
    fn is_of(self, value: f64, slack: f64, others: &[f64]) -> bool {
        let (count, sum) = (others.len() as f64, others.iter().sum::<f64>());
        let is = |other: f64| (value - other).abs() <= slack + 1e-9 * value.abs();
        let squares = || {
            others
                .iter()
                .map(|x| (x - sum / count).powi(2))
                .sum::<f64>()
        };
        let on_side = |test: fn(&f64, &f64) -> bool, bound: f64| {
            others.iter().filter(|x| test(x, &bound)).count()
        };
        others.len() >= 2
            && match self {
                Self::Sum => is(sum),
                Self::Mean => is(sum / count) || is(sum),
                Self::Median => {
                    2 * on_side(f64::lt, value - slack).max(on_side(f64::gt, value + slack))
                        <= others.len()
                }
                Self::Spread => [count, count - 1.0]
                    .iter()
                    .any(|n| is(squares() / n) || is((squares() / n).sqrt())),
                Self::Least => is(others.iter().copied().fold(f64::INFINITY, f64::min)),
                Self::Greatest => is(others.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
                Self::Count => is(count),
            }
    }
}

/// Half of the last digit that a cell shows, in the unit of its `value`.
fn rounding_of(cell: &str, value: f64) -> f64 {
    let decimals = cell
        .rsplit_once(['.', ','])
        .map_or(0, |parts| parts.1.len());
    let written = numbers::parse(cell, Decimal::Point).or(numbers::parse(cell, Decimal::Comma));
    let factor = written
        .filter(|&written| written != 0.0)
        .map_or(0.0, |written| value / written);
    0.5 * 0.1_f64.powi(decimals.min(20) as i32) * factor
}

impl Table {
    /// Whether the cells of a row, apart from that at `place`, have an id, a date or a common name.
    fn is_like_data(&self, row: usize, place: usize) -> bool {
        let cells = self
            .separator
            .cells(self.text(&self.rows[row]))
            .take(100)
            .enumerate();
        cells
            .filter(|&(column, _)| column != place)
            .any(|(column, cell)| match Kind::of(cell) {
                Kind::Text => self.rows[..row]
                    .iter()
                    .rev()
                    .take(200)
                    .any(|other| self.cell(other, column) == cell),
                Kind::Number => self.has_ids(column),
                kind => kind.is_date(),
            })
    }

    /// Refuses a column with a row of totals, and gives a note on a last row that only might be one.
    /// With a last line given, the user has said where the data end.
    pub(super) fn check_totals(
        &self,
        place: usize,
        cells: &[&str],
        values: &[f64],
    ) -> Result<Option<String>, Error> {
        if self.options.lines.is_some_and(|lines| lines.1.is_some()) {
            return Ok(None);
        }
        let is_labelled = |row: &usize| {
            self.labels
                .binary_search_by_key(row, |label| label.0)
                .is_ok()
        };
        let is_plain = |row: &usize| !values[*row].is_nan() && !is_labelled(row);
        let plain = |rows: std::ops::Range<usize>| {
            Vec::from_iter(rows.filter(is_plain).map(|row| values[row]))
        };
        let Some(last_plain) = (0..values.len()).rfind(is_plain) else {
            return Ok(None);
        };
        let is_of = |statistic: Statistic, row: usize, others: &[f64]| {
            statistic.is_of(values[row], rounding_of(cells[row], values[row]), others)
        };
        let all = plain(0..values.len());
        let (inside, below) = self
            .labels
            .split_at(self.labels.partition_point(|label| label.0 < last_plain));
        let word = |&(row, label): &(usize, Label)| self.cell(&self.rows[row], label.column.into());

        // The first subtotal sums up the rows above it, and a total at the top all rows.
        if let Some(&(row, _)) = inside.iter().find(|one| one.1.statistic == Statistic::Sum)
            && 2 * inside.len() <= all.len()
            && (is_of(Statistic::Sum, row, &plain(0..row)) || is_of(Statistic::Sum, row, &all))
        {
            return Err(self.error(Some(row), "this row sums up others; delete such rows"));
        }
        let is_category = |label: &(usize, Label)| {
            inside
                .iter()
                .take(1000)
                .any(|other| word(other) == word(label))
        };
        let mut below = below
            .iter()
            .filter(|label| !values[label.0].is_nan())
            .take(20)
            .filter(|label| !is_category(label));
        let end = self.rows[last_plain].line;
        let refuse = |row: usize| {
            let advice = self.options.lines_up_to(self.rows[row].line - 1);
            Err(self.error(
                Some(row),
                format!(
                    "this row sums up the others; delete it, or read only the data with {advice}"
                ),
            ))
        };
        if let Some(first @ &(row, label)) = below.next() {
            let is_block = self.rows[row].line > end + 1 + (row - last_plain - 1) as u32
                || below.any(|other| word(other) != word(first));
            let is_total = label.statistic == Statistic::Sum
                && !word(first).to_lowercase().starts_with("total ");
            if is_block || is_total || is_of(label.statistic, row, &all) {
                return refuse(row);
            }
            let (word, line) = (super::quoted(word(first)), self.rows[row].line);
            return Ok(Some(format!(
                "read as data, since its value is not the {word} of the others: line {line}"
            )));
        }
        // A last row that equals the sum of the others is a total, whatever its label. One that
        // equals their mean counts as a summary only if it is set apart and has no other cell.
        let others = &all[..all.len() - 1];
        let row = &self.rows[last_plain];
        let is_alone = self
            .separator
            .cells(self.text(row))
            .filter(|cell| !is_missing(cell))
            .count()
            == 1;
        let is_telling = !self.is_like_data(last_plain, place)
            && others.iter().filter(|&&value| value > 0.0).count() >= 4
            && others.iter().all(|&value| value >= 0.0);
        let is_apart = is_alone
            && last_plain > 0
            && self.rows[last_plain - 1].line + 1 < end
            && row.filled > 1;
        if is_telling
            && (is_of(Statistic::Sum, last_plain, others)
                || is_apart && is_of(Statistic::Mean, last_plain, others))
        {
            let (without, with) = (
                self.options.lines_up_to(end - 1),
                self.options.lines_up_to(end),
            );
            let message = format!(
                "this row sums up the others; leave it out with {without}, or keep it with {with}"
            );
            return Err(self.error(Some(last_plain), message));
        }
        Ok(None)
    }
}
