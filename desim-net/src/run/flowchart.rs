//! The `model` records of a trace: the network as the flowchart of each type of process, with the
//! model file as its source.

mod objects;
mod places;
mod timers;

use std::collections::HashMap;

use desim_core::text::printable;
use serde_json::{Value as Json, json};

use super::cues::{Occasion, Role};
use crate::file::SourceText;
use crate::plan::{Formula, Model};

/// A larger network could not be drawn, and its record might not fit a line of a trace.
const MAX_NODES: usize = 300;
const MAX_WAYS: usize = 2000;
const MAX_SOURCE_BYTES: usize = 400_000;

/// A block that a node has in the flowchart. Other processes use some of these for their waits.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// The one start block.
    Beginning,
    /// Outside a full queue.
    Door,
    Gathering,
    InBatch,
    /// The wait for resources. For other kinds of node, the node itself.
    Line,
    Work,
    Output,
    /// Where an object ends at the node, apart from being lost.
    Finish,
    Lost,
    /// On a link that leads to the node, and takes time.
    Way,
}

impl Part {
    pub fn block(self, subject: usize) -> u32 {
        match self {
            Self::Beginning => 0,
            part => subject as u32 * 10 + part as u32,
        }
    }
}

pub(super) fn is_drawn(model: &Model) -> bool {
    let ways = || {
        model
            .outline
            .iter()
            .map(|node| node.successors.len())
            .sum::<usize>()
    };
    (model
        .nodes
        .len()
        .max(model.pools.len())
        .max(model.events.len()))
        <= MAX_NODES
        && ways() <= MAX_WAYS
}

pub(super) fn describe(model: &Model, source: Option<&SourceText>, role: Role) -> String {
    let mut chart = Chart {
        model,
        source,
        role,
        lines: HashMap::new(),
        blocks: Vec::new(),
        edges: Vec::new(),
        events: Vec::new(),
        arcs: Vec::new(),
        links: Vec::new(),
    };
    if is_drawn(model) {
        chart.block(0, "start", role.name(model), "");
        match role {
            Role::Object(_) | Role::Batch => chart.network(),
            _ => chart.timers(),
        }
    }
    let text = source
        .map(|source| &source.text)
        .filter(|text| text.len() <= MAX_SOURCE_BYTES);
    json!({
        "title": model.name,
        "time_unit": Some(&model.time_unit).filter(|unit| !unit.is_empty()),
        "file": source.map(|source| &*source.file),
        "line": 1,
        "source": text,
        "blocks": chart.blocks,
        "edges": chart.edges,
        "events": chart.events,
        "arcs": chart.arcs,
        "places": (is_drawn(model) && matches!(role, Role::Object(_) | Role::Batch)).then(|| places::describe(&chart)),
        "paths": "decisions",
        // Rare events, such as a stop, join the event graph when they happen.
        "complete": false,
    })
    .to_string()
}

struct Chart<'a> {
    model: &'a Model,
    source: Option<&'a SourceText>,
    role: Role,
    /// By block.
    lines: HashMap<u32, Option<u32>>,
    blocks: Vec<Json>,
    edges: Vec<Json>,
    events: Vec<Json>,
    arcs: Vec<Json>,
    /// The links with a travel time that edges lead to: one for each node that they end at.
    links: Vec<(usize, usize)>,
}

impl Chart<'_> {
    fn block(&mut self, id: u32, kind: &str, text: &str, key: &str) {
        let line = self.source.and_then(|source| source.line(key));
        self.lines.insert(id, line);
        self.blocks
            .push(json!({ "id": id, "kind": kind, "text": text, "line": line, "end_line": line }));
    }

    /// The block at which a process waits for `occasion`.
    fn wait(&mut self, occasion: Occasion, subject: usize, kind: &str, text: &str) -> u32 {
        let id = occasion.part().block(subject);
        self.block(id, kind, text, &occasion.key(self.model, subject));
        id
    }

    fn edge(&mut self, from: u32, to: u32, label: &str) {
        let label = Some(label).filter(|label| !label.is_empty());
        self.edges
            .push(json!({ "from": from, "to": to, "label": label }));
    }

    /// An event that leads from one block straight to another.
    fn event(&mut self, name: &str, after: u32, to: u32, waits: bool) {
        self.edge(after, to, "");
        let (blocks, waits) = if waits {
            (None, Some(to))
        } else {
            (Some(to), None)
        };
        self.declare(name, after, blocks.as_slice(), waits.as_slice());
    }

    fn declare(&mut self, name: &str, after: u32, blocks: &[u32], waits: &[u32]) {
        let line = self.lines.get(&after);
        let event = json!({ "name": name, "line": line, "after": [after], "blocks": blocks, "waits": waits });
        self.events.push(event);
    }

    /// A span of time as it was written. A bare number gets its unit.
    fn time(&self, formula: &Formula) -> String {
        let is_bare = formula.text.parse::<f64>().is_ok();
        let unit = if is_bare { &*self.model.time_unit } else { "" };
        format!("{} {unit}", printable(&formula.text))
            .trim_end()
            .into()
    }

    fn arc(&mut self, from: &str, to: &str, block: u32, delay: Option<&str>) {
        let via = delay.map_or("wait", |_| "delay");
        self.arcs
            .push(json!({ "from": from, "to": to, "block": block, "via": via, "delay": delay }));
    }
}
