//! What each event does to the levels, as an event graph has it under its nodes: `Q + 1`.

use super::index::{Index, NONE, Step};
use super::sentence::number;

/// The most figures that are followed for one event.
const MAX_CHANGES: usize = 64;

/// How the executions of one event have changed one figure.
#[derive(Debug)]
pub(crate) struct Change {
    figure: u32,
    pub name: String,
    /// What they added, and what they set it to, if that was always the same.
    added: Option<f64>,
    result: Option<f64>,
    /// Whether every execution has changed it.
    is_certain: bool,
}

impl Change {
    /// With `name` for the figure. A change that happens only at times is in brackets, as a
    /// condition is.
    pub fn text(&self, name: &str) -> String {
        let text = match (self.added, self.result) {
            (Some(added), _) if added < 0.0 => format!("{name} − {}", number(-added)),
            (Some(added), _) => format!("{name} + {}", number(added)),
            (None, Some(result)) => format!("{name} = {}", number(result)),
            (None, None) => format!("{name} changes"),
        };
        if self.is_certain {
            text
        } else {
            format!("[{text}]")
        }
    }
}

/// The changes of the running event so far.
#[derive(Debug, Default)]
pub(crate) struct Pending {
    node: Option<u32>,
    /// A figure, with its first and its latest value.
    levels: Vec<(u32, f64, f64)>,
}

impl Index {
    pub(super) fn note_change(&mut self, step: &Step) {
        if self.changes.node.is_none() || step.link == NONE {
            return;
        }
        let levels = &mut self.changes.levels;
        match levels.iter().position(|level| level.0 == step.subject) {
            Some(known) => levels[known].2 = step.value(),
            None if levels.len() < MAX_CHANGES => {
                levels.push((
                    step.subject,
                    self.steps[step.link as usize].value(),
                    step.value(),
                ));
            }
            None => {}
        }
    }

    /// Ends the running event, and begins the one with the node `next`.
    pub(super) fn sum_up_changes(&mut self, next: Option<u32>) {
        let Pending { node, levels } = &mut self.changes;
        let Some(node) = std::mem::replace(node, next) else {
            return;
        };
        let (node, mut revisions) = (&mut self.graph.nodes[node as usize], 0);
        levels.retain(|&(_, before, after)| before != after);
        for change in &mut node.changes {
            let before = (change.added, change.result, change.is_certain);
            match levels.iter().position(|level| level.0 == change.figure) {
                Some(found) => {
                    let (_, from, to) = levels.swap_remove(found);
                    let is_same =
                        |added: &f64| (to - from - added).abs() <= 1e-9 * (to.abs() + added.abs());
                    change.added = change.added.filter(is_same);
                    change.result = change.result.filter(|&result| result == to);
                }
                None => change.is_certain = false,
            }
            revisions += u64::from(before != (change.added, change.result, change.is_certain));
        }
        for (figure, from, to) in levels
            .drain(..)
            .take(MAX_CHANGES.saturating_sub(node.changes.len()))
        {
            node.changes.push(Change {
                figure,
                name: self.figures.name(figure).into(),
                added: Some(to - from),
                result: Some(to),
                is_certain: node.executions == 1,
            });
            revisions += 1;
        }
        self.graph.revision += revisions;
    }
}
