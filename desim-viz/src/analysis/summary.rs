//! A trace in a few tables.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use desim_core::text::counted;

use super::profile::percent;
use crate::Trace;
use crate::printable::Printable;
use crate::trace::description::Block;
use crate::trace::figure::{Figure, Measure};
use crate::trace::index::Role;
use crate::trace::record::Kind;
use crate::trace::sentence::{moment, number};

/// Longer tables end with a count of the rest.
const MAX_ROWS: usize = 200;
/// The same for the lost errors, and for the processes that still wait.
const MAX_SENTENCES: usize = 20;

/// A trace's events, figures, profile and ending. It prints as aligned tables.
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
        let end = trace.len() as u32 - 1;
        let (from, to) = (moment(&index.scale, first.t), moment(&index.scale, last.t));
        writeln!(
            f,
            "{}: {}, {} and {} from {}{from} to {to}",
            trace.name,
            counted(trace.len(), "record", "records"),
            counted(executed, "event", "events"),
            counted(index.processes.all.len(), "process", "processes"),
            if index.scale.has_start() { "" } else { "t = " }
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
        // A gap in the trace can cost a figure the time before it.
        let only_since = |figure: &Figure| match index.counted_from(figure, end) {
            Some(t) => format!(" (only since {})", moment(&index.scale, t)),
            None => String::new(),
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
                    figure.name.clone() + &only_since(figure),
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

        let mean = |name: &str| {
            let moments = index.figures.all[index.figures.find(name)? as usize]
                .latest
                .until(last.t);
            (moments.weight > 0.0).then_some(moments.mean)
        };
        let utilizations = figures(Measure::Level).filter_map(|figure| {
            let object = figure.name.strip_suffix(".in_use")?;
            let share = mean(&figure.name)? / mean(&format!("{object}.capacity"))?;
            share
                .is_finite()
                .then(|| [object.to_owned() + &only_since(figure), number(share)])
        });
        table(f, ["resource", "utilization"], 1, utilizations)?;
        self.profile(f)?;

        writeln!(f)?;
        let is_stuck = |&step: &u32| index.steps[step as usize].role == Some(Role::Stuck);
        self.sentences(f, index.findings.lost.iter().copied())?;
        self.sentences(f, index.findings.error.into_iter())?;
        self.sentences(f, index.validity.in_force(end).filter(is_stuck))?;
        self.sentences(f, (last.kind == Kind::End).then_some(end).into_iter())?;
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

impl Summary<'_> {
    fn sentences(
        &self,
        f: &mut fmt::Formatter<'_>,
        mut steps: impl Iterator<Item = u32>,
    ) -> fmt::Result {
        for step in steps.by_ref().take(MAX_SENTENCES) {
            let says = (self.0.sentence(step)).unwrap_or_else(|error| error.to_string());
            writeln!(f, "{}", Printable(&says))?;
        }
        count_of_the_rest(f, steps)
    }

    /// The branches, the waits and the blocks that never ran, of every flowchart.
    fn profile(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (profile, graph) = (self.0.profile(), &self.0.index.graph);
        let (mut branches, mut waits, mut unused) = (Vec::new(), Vec::new(), Vec::new());
        for model in 0..graph.models.len() as u32 {
            let Some(description) = graph.description(model) else {
                continue;
            };
            let chart = profile.of(model, description);
            for block in &description.blocks {
                let caption = |block: &Block| {
                    block
                        .caption()
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .to_owned()
                };
                let place = || match block.line {
                    Some(line) => format!("{}, line {line}", description.name),
                    None => description.name.clone(),
                };
                for (index, edge) in description.ways(block.id) {
                    let way = edge
                        .label
                        .clone()
                        .or_else(|| description.block(edge.to).map(caption));
                    branches.extend(chart.branch(index).map(|(count, share)| {
                        [
                            place(),
                            caption(block),
                            way.unwrap_or_default(),
                            count.to_string(),
                            percent(share),
                        ]
                    }));
                }
                waits.extend(chart.waits(block).map(|all| {
                    let mean = all.time / all.count.max(1) as f64;
                    [
                        place(),
                        caption(block),
                        all.count.to_string(),
                        number(all.time),
                        number(mean),
                    ]
                }));
                if chart.never_ran(block) {
                    unused.push([place(), caption(block)]);
                }
            }
        }
        if !profile.is_whole && branches.len() + waits.len() + unused.len() > 0 {
            writeln!(
                f,
                "\nThe tables below cover only the part of the run that the trace holds."
            )?;
        }
        table(
            f,
            ["process", "decision", "branch", "taken", "share"],
            3,
            branches.into_iter(),
        )?;
        table(
            f,
            ["process", "wait", "waits", "time", "mean"],
            2,
            waits.into_iter(),
        )?;
        table(f, ["process", "never ran"], 2, unused.into_iter())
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
        writeln!(f, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    count_of_the_rest(f, rows)
}

fn count_of_the_rest(f: &mut fmt::Formatter<'_>, rest: impl Iterator) -> fmt::Result {
    match rest.count() {
        0 => Ok(()),
        more => writeln!(f, "and {more} more"),
    }
}
