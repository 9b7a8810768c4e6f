//! Draws flowcharts and the event graph, as SVG and as Graphviz DOT.
//!
//! The page lights the parts of a drawing through their `data-` attributes.

mod canvas;
mod clearance;
mod event_graph;
mod flow;
mod flowchart;
pub(crate) mod layout;

use serde_json::{Value, json};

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
    pub fn svg(&self) -> Result<&str, Error> {
        self.svg.as_deref().ok_or_else(|| {
            Error::Refused("the graph is too large to draw; export it as DOT instead".into())
        })
    }

    /// The graph in Graphviz's language.
    pub fn dot(&self) -> &str {
        &self.dot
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

    /// The flowchart of a described process type.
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
