//! What the events and arcs of an event graph say, and how one of each is drawn.

use super::canvas::{Canvas, Label};
use super::layout::{Point, Rect};
use crate::trace::graph::{Arc, CANCEL, Graph, Node};

pub(super) const NAME_ADVANCE: f64 = 6.5;
pub(super) const NOTE_ADVANCE: f64 = 5.8;
pub(super) const BEND_RADIUS: f64 = 40.0;
/// How many state changes a node shows. Its tooltip has them all.
const MAX_CHANGES: usize = 3;

/// What an arc's label says: its delay, then its condition in brackets.
pub(super) fn notes(arc: &Arc) -> Vec<String> {
    let reason = (arc.delay.is_none() && arc.condition.is_none()).then(|| match &*arc.via {
        CANCEL => "cancels".into(),
        via => via.to_owned(),
    });
    let notes = [
        arc.delay.as_ref().map(|delay| {
            if delay.starts_with("until ") {
                delay.clone()
            } else if arc.via == "timeout" {
                format!("timeout + {delay}")
            } else {
                format!("+ {delay}")
            }
        }),
        arc.condition
            .as_ref()
            .map(|condition| format!("[{condition}]")),
        reason.filter(|via| !via.is_empty()),
        arc.departs.then(|| "⚠ not described".into()),
    ];
    notes.into_iter().flatten().collect()
}

/// The state changes of an event, with those of the model's own levels first. A figure goes without
/// its object's name where that is plain, or where many objects change alike.
pub(super) fn changes(graph: &Graph, node: &Node) -> Vec<String> {
    let all = || graph.nodes.iter().flat_map(|node| &node.changes);
    let mut texts = Vec::new();
    for change in &node.changes {
        let (object, figure) = change.name.rsplit_once('.').unwrap_or(("", &change.name));
        let is_alike = |name: &str| {
            name.rsplit_once('.')
                .is_some_and(|(other, same)| same == figure && other != object)
        };
        let alike_here = node
            .changes
            .iter()
            .filter(|other| is_alike(&other.name))
            .count();
        let is_short =
            object.is_empty() || alike_here > 1 || !all().any(|other| is_alike(&other.name));
        let name = if figure == "value" {
            object
        } else if is_short {
            figure.split('#').next().unwrap_or(figure)
        } else {
            &change.name
        };
        let text = (!object.is_empty(), change.text(name));
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
    texts.sort_by_key(|text| text.0);
    texts.into_iter().map(|text| text.1).collect()
}

/// The text of an event's node.
pub(super) struct Face {
    name: Label,
    /// The type of process.
    caption: Label,
    changes: Label,
    tooltip: String,
}

impl Face {
    /// The state changes wrap at `columns`.
    pub fn of(graph: &Graph, node: &Node, columns: usize) -> Self {
        let all = changes(graph, node);
        let shown = if all.len() > MAX_CHANGES {
            MAX_CHANGES - 1
        } else {
            all.len()
        };
        let rest = (shown < all.len()).then(|| format!("and {} more", all.len() - shown));
        let lines = all[..shown].iter().chain(&rest);
        let lines = lines.map(|line| Label::wrapped(line, columns, 3));
        Self {
            name: Label::wrapped(&node.name, 18, 4),
            caption: Label::wrapped(&graph.models[node.model as usize].name, 18, 1),
            changes: lines.fold(Label::default(), Label::then),
            tooltip: [vec![node.name.clone()], all].concat().join("\n"),
        }
    }

    pub fn size(&self) -> Point {
        let (width, height) = self.name.size(NAME_ADVANCE);
        let (caption, changes) = (
            self.caption.size(NOTE_ADVANCE),
            self.changes.formula_size(NAME_ADVANCE),
        );
        (
            (width.max(caption.0) + 18.0).max(changes.0 + 12.0),
            height + 22.0 + changes.1,
        )
    }

    pub fn draw(&self, canvas: &mut Canvas, node: u32, rect: Rect) {
        let (x, bottom, below) = (rect.x, rect.bottom(), self.changes.size(NOTE_ADVANCE).1);
        let identity = format_args!(r#"data-node="{node}""#);
        canvas.group("node event", identity, &self.tooltip, |canvas| {
            canvas.rect("shape", rect, 15.0);
            canvas.text("name", (x, rect.y - 7.0 - below / 2.0), &self.name);
            canvas.text("caption", (x, bottom - 11.0 - below), &self.caption);
            canvas.text("change", (x, bottom - 4.0 - below / 2.0), &self.changes);
        });
    }
}

/// Draws the arc with the number `id` through `points`, and its label in `room`.
pub(super) fn draw_arc(
    canvas: &mut Canvas,
    id: usize,
    arc: &Arc,
    points: &[Point],
    room: Rect,
    label: &Label,
) {
    let kind = if arc.via == CANCEL {
        " cancels"
    } else if arc.ends.crosses {
        " signal"
    } else {
        ""
    };
    let class = format!("edge{kind}{}", if arc.departs { " departs" } else { "" });
    let identity = format_args!(r#"data-arc="{id}""#);
    canvas.group(&class, identity, &notes(arc).join("\n"), |canvas| {
        canvas.arrow(points, BEND_RADIUS);
        canvas.cover(room);
        canvas.text("note", (room.x, room.y), label);
    });
}
