//! Turns what a trace says of an event's path into edges and blocks of the flowchart.

use rustc_hash::FxHashSet;

use super::description::{Description, Event, PathRecords};
use super::graph::Graph;

/// A piece of an event's path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stretch {
    /// Out of a block by its edge of this number, and on for as long as there is no choice.
    Exit {
        block: u64,
        way: usize,
    },
    /// Through the blocks of the event with this node, by any way that fits both ends.
    Between {
        node: u32,
        from: Option<u64>,
        to: Goal,
    },
    Region(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Block(u64),
    /// The end of the process.
    End,
    Unknown,
}

#[derive(Debug, Default)]
pub(crate) struct Route {
    /// Indexes of the description's edges.
    pub edges: Vec<usize>,
    /// The blocks that ran. The start and the waits are not among them.
    pub blocks: Vec<u64>,
}

impl Stretch {
    pub fn route(self, graph: &Graph, description: &Description) -> Route {
        let edges = match self {
            Self::Exit { block, way } => onward(description, block, way),
            Self::Region(_) => Vec::new(),
            Self::Between { node, from, to } => {
                let Some(event) = description.event(&graph.nodes[node as usize].name) else {
                    return Route::default();
                };
                let edges = between(description, event, from, to);
                // A description that was written by hand may have too few edges to narrow a guess.
                if edges.is_empty() && description.paths.is_none() {
                    return Route::through(description, edges, event.blocks.clone());
                }
                edges
            }
        };
        Route::along(description, edges)
    }
}

impl Route {
    pub fn along(description: &Description, edges: Vec<usize>) -> Self {
        let ends = edges.iter().map(|&edge| &description.edges[edge]);
        let blocks = ends.flat_map(|edge| [edge.from, edge.to]).collect();
        Self::through(description, edges, blocks)
    }

    fn through(description: &Description, edges: Vec<usize>, mut blocks: Vec<u64>) -> Self {
        blocks.dedup();
        blocks.retain(|&id| {
            description
                .block(id)
                .is_some_and(|block| !block.is_wait() && block.kind != "start")
        });
        Self { edges, blocks }
    }
}

fn onward(description: &Description, block: u64, way: usize) -> Vec<usize> {
    let mut edges = Vec::new();
    let mut next = description.ways(block).nth(way);
    // An endless loop without a choice is gone round once.
    while let Some((index, edge)) = next.filter(|(index, _)| !edges.contains(index)) {
        edges.push(index);
        let passes = description.paths == Some(PathRecords::Exits)
            && (description.block(edge.to)).is_some_and(|block| {
                !block.is_wait() && block.kind != "decision" && !block.may_jump
            });
        next = description.ways(edge.to).next().filter(|_| passes);
    }
    edges
}

fn between(description: &Description, event: &Event, from: Option<u64>, to: Goal) -> Vec<usize> {
    let is_kind = |id: u64, kind: &str| {
        description
            .block(id)
            .is_some_and(|block| block.kind == kind)
    };
    let has_decisions = description.paths.is_some();
    // A decision that had been passed would have a record.
    let passes =
        |id: u64| event.blocks.contains(&id) && !(has_decisions && is_kind(id, "decision"));
    let starts = match from {
        Some(from) if event.after.contains(&from) || has_decisions && passes(from) => vec![from],
        Some(_) if has_decisions => return Vec::new(),
        _ => event.after.clone(),
    };
    let is_goal = |id: u64| match to {
        Goal::Block(goal) => id == goal,
        Goal::End => is_kind(id, "end") && event.blocks.contains(&id),
        Goal::Unknown => passes(id) || event.waits.contains(&id),
    };
    let mut reached = FxHashSet::from_iter(starts.iter().copied());
    let (mut open, mut edges) = (starts, Vec::new());
    while let Some(block) = open.pop() {
        for (index, edge) in description.ways(block) {
            edges.push((index, edge));
            if passes(edge.to) && !(has_decisions && is_goal(edge.to)) && reached.insert(edge.to) {
                open.push(edge.to);
            }
        }
    }
    // Keep those from which the goal can be reached.
    let (mut leading, mut kept) = (FxHashSet::default(), Vec::new());
    let leads =
        |leading: &FxHashSet<u64>, to: u64| is_goal(to) || passes(to) && leading.contains(&to);
    while let Some(found) = edges.iter().position(|(_, edge)| leads(&leading, edge.to)) {
        let (index, edge) = edges.swap_remove(found);
        leading.insert(edge.from);
        kept.push(index);
    }
    kept.sort_unstable();
    kept
}
