//! What the page knows of a trace as a whole.

use serde::Serialize;
use serde_json::{Value, json};

use crate::Trace;

/// More types, events or objects than this are named in the rows only.
const MAX_LISTED: usize = 1000;

/// The part that changes with every step of a live run.
#[derive(Debug, Serialize)]
pub(crate) struct Status {
    steps: usize,
    /// Changes whenever the outline does.
    revision: u64,
    fault: Option<u32>,
    problems: usize,
    ties: usize,
}

impl Trace {
    pub(crate) fn status(&self) -> Status {
        let (index, findings) = (&self.index, &self.index.findings);
        let listed = index.figures.all.len().min(MAX_LISTED)
            + index.named_objects.min(MAX_LISTED)
            + index.resets.len()
            + self.notices.len();
        Status {
            steps: self.len(),
            revision: index.graph.revision + listed as u64,
            fault: findings.error.or(findings.deadlock),
            problems: findings.problem_count,
            ties: findings.ties.len(),
        }
    }

    pub(crate) fn outline(&self) -> Value {
        let (index, graph) = (&self.index, &self.index.graph);
        let models = graph.models.iter().take(MAX_LISTED).map(|model| {
            let chart = model
                .description
                .as_ref()
                .and_then(|_| Some(self.flowchart(&model.name).ok()?.to_json()));
            json!({ "name": model.name, "description": model.description, "chart": chart })
        });
        let nodes = graph.nodes.iter().take(MAX_LISTED);
        let nodes = nodes.map(|node| json!({ "model": node.model, "name": node.name }));
        let figures = index.figures.all.iter().take(MAX_LISTED);
        let figures = figures.map(|figure| json!({ "name": figure.name }));
        let objects = (0..index.objects.all.len() as u32).map(|id| (id, index.objects.name(id)));
        let objects = objects
            .filter(|(_, name)| !name.contains('#'))
            .take(MAX_LISTED);
        let objects = objects
            .map(|(id, name)| json!({ "id": id, "name": name, "kind": index.kind_of(name) }));
        let resets = index
            .resets
            .iter()
            .map(|&step| (step, index.steps[step as usize].t));
        json!({
            "title": self.title(),
            "notices": self.notices,
            "graph": (graph.nodes.len() <= MAX_LISTED).then(|| self.event_graph().to_json()),
            "models": models.collect::<Value>(),
            "nodes": nodes.collect::<Value>(),
            "arcs": graph.arcs.iter().take(MAX_LISTED).map(|arc| json!({ "block": arc.block })).collect::<Value>(),
            "figures": figures.collect::<Value>(),
            "objects": objects.collect::<Value>(),
            "resets": resets.collect::<Vec<_>>(),
        })
    }
}
