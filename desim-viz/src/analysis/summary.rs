//! A trace in a few tables.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::Trace;
use crate::printable::Printable;
use crate::trace::figure::Measure;
use crate::trace::index::Role;
use crate::trace::record::Kind;
use crate::trace::sentence::number;

/// Longer tables end with a count of the rest.
const MAX_ROWS: usize = 200;

/// A trace's events, figures and ending. It prints as aligned tables.
#[derive(Clone, Copy, Debug)]
pub struct Summary<'a>(&'a Trace);

impl Trace {
    /// Counts the events, and gives the statistics of each level, observation and counter.
    pub fn summary(&self) -> Summary<'_> {
        Summary(self)
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (trace, index) = (self.0, &self.0.index);
        let Some((first, last)) = index.steps.first().zip(index.steps.last()) else {
            return writeln!(f, "{}: nothing happens", trace.name);
        };
        let executed: u64 = index.graph.nodes.iter().map(|node| node.executions).sum();
        let (records, processes) = (trace.len(), index.processes.all.len());
        let (from, to) = (number(first.t), number(last.t));
        writeln!(
            f,
            "{}: {records} records, {executed} events and {processes} processes from t = {from} to {to}",
            trace.name
        )?;

        let events = index.graph.nodes.iter().map(|node| {
            let model = &index.graph.models[node.model as usize];
            [
                model.name.clone(),
                node.name.clone(),
                node.executions.to_string(),
            ]
        });
        table(f, ["process", "event", "executed"], 2, events)?;
        let figures = |measure| {
            index
                .figures
                .all
                .iter()
                .filter(move |figure| figure.measure == measure)
        };
        for (measure, heading, weight) in [
            (Measure::Level, "level", "time"),
            (Measure::Tally, "observation", "count"),
        ] {
            let rows = figures(measure).map(|figure| {
                let m = figure.latest.until(last.t);
                let shown = |x: f64| {
                    if m.weight > 0.0 && !x.is_nan() {
                        number(x)
                    } else {
                        "-".into()
                    }
                };
                let sd = (m.squares / (m.weight - f64::from(measure == Measure::Tally))).sqrt();
                [
                    figure.name.clone(),
                    number(m.weight),
                    shown(m.mean),
                    shown(sd),
                    shown(m.min),
                    shown(m.max),
                ]
            });
            table(f, [heading, weight, "mean", "sd", "min", "max"], 1, rows)?;
        }
        let counts = figures(Measure::Count)
            .map(|figure| [figure.name.clone(), number(figure.count(&index.steps))]);
        table(f, ["counter", "count"], 1, counts)?;

        writeln!(f)?;
        let end = records as u32 - 1;
        let is_stuck = |&step: &u32| index.steps[step as usize].role == Some(Role::Stuck);
        let error = index.findings.error;
        let stuck = index.validity.in_force(end).filter(is_stuck).take(20);
        for step in error
            .into_iter()
            .chain(stuck)
            .chain((last.kind == Kind::End).then_some(end))
        {
            let says = trace
                .sentence(step)
                .unwrap_or_else(|error| error.to_string());
            writeln!(f, "{}", Printable(&says))?;
        }
        writeln!(
            f,
            "Ties decided by the order of scheduling: {}",
            index.findings.ties.len()
        )?;
        writeln!(
            f,
            "Problems that `desim check` lists: {}",
            index.findings.problem_count
        )
    }
}

/// The first `names` columns are aligned left, and the others right.
fn table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    heading: [&str; N],
    names: usize,
    mut rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let mut cells = vec![heading.map(String::from)];
    cells.extend(
        rows.by_ref()
            .take(MAX_ROWS)
            .map(|row| row.map(|cell| Printable(&cell).to_string())),
    );
    if cells.len() == 1 {
        return Ok(());
    }
    let widths: [usize; N] =
        std::array::from_fn(|c| cells.iter().map(|row| row[c].width()).max().unwrap_or(0));
    writeln!(f)?;
    for row in &cells {
        let padded = row
            .iter()
            .zip(widths)
            .enumerate()
            .map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if column < names {
                    format!("{cell}{padding}")
                } else {
                    format!("{padding}{cell}")
                }
            });
        writeln!(f, "{}", padded.collect::<Vec<_>>().join("  "))?;
    }
    match rows.count() {
        0 => Ok(()),
        more => writeln!(f, "and {more} more"),
    }
}
