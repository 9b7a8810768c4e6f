//! Draws flowcharts and the event graph, as SVG and as Graphviz DOT.
//!
//! The page lights the parts of a drawing through their `data-` attributes.

mod canvas;
mod clearance;
mod event_graph;
mod event_labels;
mod flow;
mod flowchart;
pub(crate) mod layout;
mod looks;
mod successors;

use serde_json::{Value, json};

use crate::analysis::profile::Profile;
use crate::printable::Printable;
use crate::{Error, Trace};

/// A flowchart or an event graph.
#[derive(Clone, Debug)]
pub struct Diagram {
    svg: Option<String>,
    dot: String,
}

impl Diagram {
    /// A stand-alone SVG file. It is refused if the graph is too large to lay out.
    ///
    /// # Errors
    ///
    /// If the graph is too large.
    pub fn svg(&self) -> Result<&str, Error> {
        self.svg.as_deref().ok_or_else(|| {
            Error::Refused("the graph is too large to draw; export it as DOT instead".into())
        })
    }

    /// The graph in Graphviz's language.
    pub fn dot(&self) -> &str {
        &self.dot
    }

    fn size(&self) -> Option<(f64, f64)> {
        let length = |name: &str| {
            self.svg
                .as_ref()?
                .split_once(name)?
                .1
                .split('"')
                .next()?
                .parse()
                .ok()
        };
        length(" width=\"").zip(length(" height=\""))
    }

    pub(crate) fn to_json(&self) -> Value {
        json!({ "svg": self.svg, "dot": self.dot })
    }
}

impl Trace {
    /// Which event schedules which, from the descriptions and from the run.
    pub fn event_graph(&self) -> Diagram {
        event_graph::draw(&self.index.graph)
    }

    /// For an event graph that is too large for the viewer's panel: each event with those that it
    /// schedules or cancels, by node.
    pub(crate) fn event_graph_by_event(&self) -> Option<Vec<String>> {
        let graph = &self.index.graph;
        let parts = (0..graph.nodes.len() as u32).map(|node| successors::draw(graph, node));
        layout::is_in_reach(graph.nodes.len(), graph.arcs.len()).then(|| parts.collect())
    }

    /// The flowchart of a described process type.
    ///
    /// # Errors
    ///
    /// If the trace has no description of that type.
    pub fn flowchart(&self, process_type: &str) -> Result<Diagram, Error> {
        let graph = &self.index.graph;
        let described = |model| Some((model, graph.description(model)?));
        let Some((model, description)) = graph.find_model(process_type).and_then(described) else {
            let known = graph
                .models
                .iter()
                .filter(|model| model.description.is_some());
            let known: Vec<&str> = known.map(|model| &*model.name).collect();
            let known = if known.is_empty() {
                "none".into()
            } else {
                Printable(&known.join(", ")).to_string()
            };
            return Err(Error::Refused(format!(
                "{} has no flowchart of {process_type:?}; it has: {known}",
                self.name
            )));
        };
        Ok(flowchart::draw(&flow::Flow::of(graph, model, description)))
    }

    /// For a flowchart that is too large for the viewer's panel: the part of each event, by node.
    pub(crate) fn flowchart_by_event(&self, model: u32, whole: &Diagram) -> Option<Value> {
        /// What the panel has room for in a window of 1280 by 720.
        const ROOM: (f64, f64) = (530.0, 540.0);
        const MAX_EVENTS: usize = 100;
        let (graph, (width, height)) = (&self.index.graph, whole.size()?);
        let description = graph
            .description(model)
            .filter(|one| one.events.len() <= MAX_EVENTS)?;
        let parts = description.events.iter().filter_map(|event| {
            let node = graph.find_node(model, &event.name)?;
            let part = flow::Flow::of(graph, model, description).around(event, node);
            Some((
                node.to_string(),
                json!(flowchart::draw_within(&part, ROOM.0).svg?),
            ))
        });
        (width > ROOM.0 || height > ROOM.1).then(|| Value::Object(parts.collect()))
    }

    pub(crate) fn profiled_flowchart(&self, model: u32, profile: &Profile) -> Option<Diagram> {
        let description = self.index.graph.description(model)?;
        let mut flow = flow::Flow::of(&self.index.graph, model, description);
        flow.profile = Some((profile.of(model, description), &self.index.scale));
        Some(flowchart::draw(&flow))
    }
}

/// A DOT string that shows `text` as it is.
fn quoted(text: &str) -> String {
    let text = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!(
        "\"{}\"",
        text.replace('\n', "\\n").replace(char::is_control, " ")
    )
}
