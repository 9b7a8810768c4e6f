//! The report as an aligned table.

use std::fmt;

use super::names::with_unit;
use super::{Figure, Report};
use crate::format::brief;

/// After the name and the value or mean.
const COLUMNS: [&str; 6] = ["sd", "min", "p50", "p95", "max", "count"];

fn row(label: String, figure: &Figure) -> Vec<String> {
    let mut cells = vec![label, brief(figure.value())];
    if let Figure::Series(summary) = figure {
        // How often a level changed says little, and would be read as a number of customers.
        let shown = COLUMNS.len() - usize::from(summary.is_time_weighted());
        for column in &COLUMNS[..shown] {
            // Equal spans of time differ in their last bits, which is no spread to show.
            let is_noise = *column == "sd" && summary.sd() < 1e-12 * summary.mean().abs();
            let value = if is_noise {
                Some(0.0)
            } else {
                summary.detail(column)
            };
            cells.extend(value.map(brief));
        }
    }
    cells
}

/// Whether a figure tells of something that never happened, such as balking where nobody can balk.
fn is_idle(name: &str, figure: &Figure) -> bool {
    const ALWAYS: [&str; 8] = [
        "",
        "arrived",
        "completed",
        "inside",
        "spawned",
        "finished",
        "alive",
        "queue_length",
    ];
    !ALWAYS.contains(&name)
        && match figure {
            Figure::Count(count) => *count == 0,
            Figure::Value(_) => false,
            Figure::Series(series) if series.is_time_weighted() => {
                series.min() == 0.0 && series.max() == 0.0
            }
            Figure::Series(series) => series.count() == 0,
        }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = if self.scale.has_start() {
            let [since, time] = [self.since, self.time].map(|time| self.scale.format_time(time));
            format!("{since} to {time}")
        } else {
            let (since, time) = (brief(self.since), brief(self.time));
            format!("t = {since} to {time} {}", self.scale.name())
                .trim_end()
                .into()
        };
        let header = [title.as_str(), "value"].into_iter().chain(COLUMNS);
        let mut rows: Vec<Vec<String>> = vec![header.map(String::from).collect()];
        for section in &self.sections {
            let unit = |part| section.unit(part, &self.scale);
            let kind = [section.kind, &unit("")].join(", ");
            let heading = format!(
                "{} ({})",
                section.name.escape_debug(),
                kind.trim_end_matches(", ")
            );
            let parts = match &section.figures[..] {
                [(name, whole), parts @ ..] if name.is_empty() => {
                    rows.push(row(heading, whole));
                    parts
                }
                parts => {
                    rows.push(vec![heading]);
                    parts
                }
            };
            for (name, figure) in parts.iter().filter(|(name, figure)| !is_idle(name, figure)) {
                rows.push(row(format!("  {}", with_unit(name, &unit(name))), figure));
            }
        }

        f.write_str(&aligned(&rows))?;
        let warnings = self.warnings();
        if !warnings.is_empty() {
            write!(f, "\n\nWarning: {}", warnings.join("\nWarning: "))?;
        }
        Ok(())
    }
}

/// Lines of cells under the first row's headings: names to the left, numbers to the right.
pub(crate) fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let mut line = format!("{:<1$}", row[0], widths[0]);
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            line += &format!("  {cell:>width$}");
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
