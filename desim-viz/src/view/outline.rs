//! What the page knows of a trace as a whole.

use desim_core::time::Unit;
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
    lost: usize,
}

impl Trace {
    pub(crate) fn status(&self) -> Status {
        let (index, findings) = (&self.index, &self.index.findings);
        let listed = index.figures.all.len().min(MAX_LISTED)
            + index.named_objects.min(MAX_LISTED)
            + index.variables.names.all.len().min(MAX_LISTED)
            + index.resets.len()
            + self.notices.len();
        Status {
            steps: self.len(),
            revision: index.graph.revision + listed as u64,
            fault: findings.error.or(findings.deadlock),
            problems: findings.problem_count,
            ties: findings.ties.len(),
            lost: findings.lost.len(),
        }
    }

    /// The flowcharts with the profile in them, by model.
    pub(crate) fn drawn_profile(&self) -> Value {
        let (profile, models) = (
            self.profile(),
            self.index.graph.models.len().min(MAX_LISTED),
        );
        let charts = (0..models as u32)
            .map(|model| Some(self.profiled_flowchart(model, &profile)?.to_json()));
        json!({ "charts": charts.collect::<Vec<_>>(), "is_whole": profile.is_whole })
    }

    pub(crate) fn outline(&self) -> Value {
        let (index, graph) = (&self.index, &self.index.graph);
        let models = (0..).zip(&graph.models).take(MAX_LISTED).map(|(id, model)| {
            let chart = (model.description.as_ref()).and_then(|_| self.flowchart(&model.name).ok());
            let parts = chart.as_ref().and_then(|whole| self.flowchart_by_event(id, whole));
            let chart = chart.map(|chart| chart.to_json());
            json!({ "name": model.name, "description": model.description, "chart": chart, "parts": parts })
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
        let variables = 0..index.variables.names.all.len().min(MAX_LISTED) as u32;
        let scale = &index.scale;
        let resets = index
            .resets
            .iter()
            .map(|&step| (step, index.steps[step as usize].t));
        json!({
            "title": self.title(),
            "notices": self.notices,
            "graph": (graph.nodes.len() <= MAX_LISTED).then(|| self.event_graph().to_json()),
            "graph_parts": self.event_graph_by_event(),
            "models": models.collect::<Value>(),
            "nodes": nodes.collect::<Value>(),
            "arcs": graph.arcs.iter().take(MAX_LISTED).map(|arc| json!({ "blocks": arc.blocks })).collect::<Value>(),
            "figures": figures.collect::<Value>(),
            "objects": objects.collect::<Value>(),
            "variables": variables.map(|id| index.variables.names.name(id)).collect::<Value>(),
            "scene": self.scene,
            "is_partial": index.is_partial,
            "gaps": index.gaps,
            "lacks_requests": index.lacks_requests,
            "scale": { "unit": scale.name(), "seconds": scale.unit().map(Unit::seconds), "start": scale.date_text(0.0) },
            "resets": resets.collect::<Vec<_>>(),
        })
    }
}
