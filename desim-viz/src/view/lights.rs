//! What a step lights in the drawings: the path of an event, and the arc of a schedule.

use serde::Serialize;

use crate::Trace;
use crate::trace::graph::Arc;
use crate::trace::index::Step;
use crate::trace::record::{Kind, Record, text};
use crate::trace::route::{Route, Stretch};

/// The part of an event's path that lies in one flowchart.
#[derive(Debug, Default, Serialize)]
pub(super) struct PathPart {
    model: u32,
    blocks: Vec<u64>,
    edges: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regions: Vec<u64>,
    /// The trace does not tell which of these ran.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    guess: bool,
    /// The block in which the event failed, and the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<(u64, u64)>,
}

impl Trace {
    /// The path of the event that is executed at `step`. Its last part is where the event ended.
    pub(super) fn path(&self, step: u32) -> Vec<PathPart> {
        let (graph, mut parts) = (&self.index.graph, Vec::<PathPart>::new());
        let pieces = self.index.paths.of(graph, step);
        let last = pieces
            .iter()
            .rposition(|piece| !matches!(piece.1, Stretch::Region(_)));
        let error = (self.index.findings.error).filter(|&error| self.has_cut_short(error, step));
        for (position, &(model, stretch)) in pieces.iter().enumerate() {
            let Some(description) = graph.description(model) else {
                continue;
            };
            let known = parts.iter().position(|part| part.model == model);
            let mut part = known.map_or_else(PathPart::default, |known| parts.remove(known));
            let mut route = stretch.route(graph, description);
            (part.model, part.guess) = (model, description.paths.is_none());
            if let Some(error) = error.filter(|_| Some(position) == last && !part.guess) {
                let line = self.with_record(error, |_, record| {
                    record
                        .line
                        .filter(|_| record.file.as_deref() == description.file.as_deref())
                });
                let line = line.ok().flatten().map_or(0, |line| line.0);
                let has_line = |&edge: &usize| {
                    description
                        .block(description.edges[edge].to)
                        .is_some_and(|block| block.has_line(line))
                };
                match route.edges.iter().position(has_line) {
                    Some(failed) => {
                        part.failure = Some((description.edges[route.edges[failed]].to, line));
                        route = Route::along(description, route.edges[..=failed].to_vec());
                    }
                    // It failed in a function that one of these blocks called.
                    None => part.guess = true,
                }
            }
            if let Stretch::Region(region) = stretch {
                add_new(&mut part.regions, [region]);
            }
            add_new(&mut part.blocks, route.blocks);
            add_new(&mut part.edges, route.edges);
            parts.push(part);
        }
        parts
    }

    /// Whether the event of `step` ended in the error, before its process waited or finished.
    fn has_cut_short(&self, error: u32, step: u32) -> bool {
        let [error_step, execute] = [error, step].map(|step| &self.index.steps[step as usize]);
        let between = self
            .index
            .steps
            .get(step as usize..error as usize)
            .unwrap_or_default();
        let ends_it = |other: &Step| {
            other.process == execute.process && matches!(other.kind, Kind::Wait | Kind::Exit)
        };
        error_step.cause == step && !between.iter().any(ends_it)
    }

    /// The arcs that a schedule follows, to any of `nodes`.
    pub(super) fn arcs_of(&self, step: &Step, record: &Record, nodes: &[u32]) -> Vec<u32> {
        let (index, graph) = (&self.index, &self.index.graph);
        let mut found = Vec::new();
        for way in nodes
            .iter()
            .filter_map(|&node| index.way_to(step, node, Some(record)))
        {
            let mut arcs = Vec::from_iter(graph.arcs_along(way));
            if arcs.len() > 1 {
                let model = graph.nodes[way.ends.from as usize].model;
                let (path, description) = (self.path(step.cause), graph.description(model));
                let ran = |block: &u64| {
                    path.iter()
                        .any(|part| part.model == model && part.blocks.contains(block))
                };
                let has_line = |block: &u64| {
                    let block = description.and_then(|description| description.block(*block));
                    block
                        .zip(record.line)
                        .is_some_and(|(block, line)| block.has_line(line.0))
                };
                narrow(&mut arcs, |arc| arc.via == text(&record.via));
                narrow(&mut arcs, |arc| {
                    way.wait.is_some_and(|wait| arc.blocks.contains(&wait))
                });
                narrow(&mut arcs, |arc| arc.blocks.iter().any(ran));
                narrow(&mut arcs, |arc| arc.blocks.iter().any(has_line));
            }
            found.extend(arcs.iter().map(|&(id, _)| id));
        }
        found
    }
}

/// Keeps the arcs that `fit`, unless none does.
fn narrow(arcs: &mut Vec<(u32, &Arc)>, fit: impl Fn(&Arc) -> bool) {
    if arcs.iter().any(|(_, arc)| fit(arc)) {
        arcs.retain(|(_, arc)| fit(arc));
    }
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}
