//! The event graph: events as nodes, and an arc wherever one schedules another.

use std::fmt::Write;

use super::canvas::{Canvas, Label};
use super::clearance::Obstacles;
use super::layout::{Direction, Link, Point, Rect, arrange};
use super::{Diagram, quoted};
use crate::trace::graph::{Arc, Graph};

const NAME_ADVANCE: f64 = 7.3;
const NOTE_ADVANCE: f64 = 5.7;
const LOOP_HEIGHT: f64 = 16.0;
const BEND_RADIUS: f64 = 40.0;

pub(super) fn draw(graph: &Graph) -> Diagram {
    Diagram {
        svg: svg(graph),
        dot: dot(graph),
    }
}

/// What an arc's label says: its delay, then its condition in brackets.
fn notes(arc: &Arc) -> Vec<String> {
    let reason = (arc.delay.is_none() && arc.condition.is_none()).then(|| arc.via.clone());
    let notes = [
        arc.delay.as_ref().map(|delay| {
            if delay.starts_with("until ") {
                delay.clone()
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

fn dot(graph: &Graph) -> String {
    let mut dot = String::from("digraph events {\n  rankdir=LR;\n");
    for (id, node) in graph.nodes.iter().enumerate() {
        let label = format!(
            "{}\n({})",
            node.name, graph.models[node.model as usize].name
        );
        let _ = writeln!(dot, "  e{id} [label={}];", quoted(&label));
    }
    for arc in &graph.arcs {
        let (from, to, label) = (arc.ends.from, arc.ends.to, quoted(&notes(arc).join("\n")));
        let style = if arc.ends.crosses { "dashed" } else { "solid" };
        let _ = writeln!(dot, "  e{from} -> e{to} [label={label}, style={style}];");
    }
    dot + "}\n"
}

fn svg(graph: &Graph) -> Option<String> {
    let names: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| Label::wrapped(&node.name, 16, 2))
        .collect();
    let model_of = |node: usize| &graph.models[graph.nodes[node].model as usize].name;
    let captions: Vec<_> = (0..names.len())
        .map(|n| Label::wrapped(model_of(n), 18, 1))
        .collect();
    let shape = |(name, caption): (&Label, &Label)| {
        let (width, height) = name.size(NAME_ADVANCE);
        (
            width.max(caption.size(NOTE_ADVANCE).0) + 18.0,
            height + 22.0,
        )
    };
    let shapes: Vec<Point> = names.iter().zip(&captions).map(shape).collect();
    let label = |arc: &Arc| {
        let columns = if arc.ends.from == arc.ends.to { 24 } else { 15 };
        let wrapped = notes(arc)
            .into_iter()
            .map(|note| Label::wrapped(&note, columns, 2));
        wrapped.fold(Label::default(), Label::then)
    };
    let labels: Vec<_> = graph.arcs.iter().map(label).collect();

    // A loop is drawn above its node, or below if it leads to another process.
    let (mut rooms, mut links) = (shapes.clone(), Vec::new());
    for (arc, label) in graph.arcs.iter().zip(&labels) {
        let (from, to) = (arc.ends.from as usize, arc.ends.to as usize);
        let (width, height) = label.proportional_size(NOTE_ADVANCE);
        if from == to {
            let needed = shapes[from].1 + 2.0 * (LOOP_HEIGHT + height);
            rooms[from] = (rooms[from].0.max(width), rooms[from].1.max(needed));
        } else {
            links.push(Link {
                from,
                to,
                // The arc runs through the middle of this room, and the label stands to one side.
                label: (width.max(30.0), (2.0 * height).max(22.0)),
            });
        }
    }
    let (centres, routes) = arrange(&rooms, &links, Direction::Right, 20.0)?;
    let rect = |node: u32| Rect::at(centres[node as usize], shapes[node as usize]);

    // Each arc's path, the point of it that its label stands by, and the side that it prefers.
    let (mut routes, mut paths) = (routes.iter(), Vec::new());
    for (arc, label) in graph.arcs.iter().zip(&labels) {
        let (from, to) = (rect(arc.ends.from), rect(arc.ends.to));
        paths.push(if arc.ends.from == arc.ends.to {
            let side = if arc.ends.crosses { 1.0 } else { -1.0 };
            let at = |x: f64, y: f64| (from.x + x, from.y + side * (from.height / 2.0 + y));
            let top = LOOP_HEIGHT;
            let points = vec![at(10.0, 0.0), at(16.0, top), at(-16.0, top), at(-10.0, 0.0)];
            (points, at(0.0, top), side)
        } else {
            let route = routes.next()?;
            // Each bend becomes a level stretch, so that the arc keeps clear of its label.
            let reach = (label.proportional_size(NOTE_ADVANCE).0 * 0.3).max(12.0)
                * (to.x - from.x).signum();
            let stretch = |&(x, y): &Point| {
                let reach = if (x, y) == route.label { reach } else { 0.0 };
                [(x - reach, y), (x + reach, y)]
            };
            let mut points: Vec<_> = route.via.iter().flat_map(stretch).collect();
            points.insert(0, border(from, points[0]));
            points.push(border(to, points[points.len() - 1]));
            let is_low = route.label.1 > from.y.max(to.y) + 1.0;
            (points, route.label, if is_low { 1.0 } else { -1.0 })
        });
    }
    let mut obstacles = Obstacles::default();
    for node in 0..graph.nodes.len() {
        obstacles.add_box(rect(node as u32));
    }
    for (points, ..) in &paths {
        obstacles.add_path(points, BEND_RADIUS);
    }

    let mut canvas = Canvas::default();
    for (id, (arc, label)) in graph.arcs.iter().zip(&labels).enumerate() {
        let (points, anchor, side) = &paths[id];
        let room = obstacles.place(label.proportional_size(NOTE_ADVANCE), *anchor, *side);
        let crosses = if arc.ends.crosses { " signal" } else { "" };
        let departs = if arc.departs { " departs" } else { "" };
        let attributes = format_args!(r#"class="edge{crosses}{departs}" data-arc="{id}""#);
        canvas.group(attributes, &notes(arc).join("\n"), |canvas| {
            canvas.arrow(points, BEND_RADIUS);
            canvas.cover(room);
            canvas.text("note", (room.x, room.y), label);
        });
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let rect = rect(id as u32);
        let attributes = format_args!(r#"class="node event" data-node="{id}""#);
        canvas.group(attributes, &node.name, |canvas| {
            canvas.rect("shape", rect, 15.0);
            canvas.text("name", (rect.x, rect.y - 6.0), &names[id]);
            canvas.text("caption", (rect.x, rect.bottom() - 10.5), &captions[id]);
        });
    }
    Some(canvas.finish("Event graph"))
}

/// Where a line from the centre of a rounded box to `point` leaves the box.
fn border(rect: Rect, (x, y): Point) -> Point {
    let (dx, dy) = (x - rect.x, y - rect.y);
    let reach = (2.0 * dx / rect.width).powi(6) + (2.0 * dy / rect.height).powi(6);
    let reach = reach.powf(1.0 / 6.0).max(1.0);
    (rect.x + dx / reach, rect.y + dy / reach)
}
