//! The event graph: events as nodes, and an arc wherever one schedules another.

use std::fmt::Write;

use super::canvas::{Canvas, Label};
use super::clearance::Obstacles;
use super::layout::{Direction, Link, Point, Rect, arrange};
use super::{Diagram, quoted};
use crate::trace::graph::{Arc, CANCEL, Graph, Node};

const NAME_ADVANCE: f64 = 6.5;
const NOTE_ADVANCE: f64 = 5.8;
/// How many state changes a node shows. Its tooltip has them all.
const MAX_CHANGES: usize = 3;
const LOOP_HEIGHT: f64 = 16.0;
const BEND_RADIUS: f64 = 40.0;
const WINDOW_WIDTH: f64 = 1240.0;
const MAX_FITTED_NODES: usize = 20;

/// Where the state changes of an event and the condition of an arc wrap.
#[derive(Clone, Copy)]
struct Columns {
    changes: usize,
    conditions: usize,
}

const WIDE: Columns = Columns {
    changes: 26,
    conditions: 15,
};
const NARROW: Columns = Columns {
    changes: 18,
    conditions: 13,
};

pub(super) fn draw(graph: &Graph) -> Diagram {
    Diagram {
        svg: svg(graph),
        dot: dot(graph),
    }
}

/// What an arc's label says: its delay, then its condition in brackets.
fn notes(arc: &Arc) -> Vec<String> {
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
fn changes(graph: &Graph, node: &Node) -> Vec<String> {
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

fn dot(graph: &Graph) -> String {
    let mut dot = String::from("digraph events {\n  rankdir=LR;\n");
    for (id, node) in graph.nodes.iter().enumerate() {
        let label = format!(
            "{}\n({})",
            node.name, graph.models[node.model as usize].name
        );
        let label = [vec![label], changes(graph, node)].concat().join("\n");
        let _ = writeln!(dot, "  e{id} [label={}];", quoted(&label));
    }
    for arc in &graph.arcs {
        let (from, to, label) = (arc.ends.from, arc.ends.to, quoted(&notes(arc).join("\n")));
        let style = match arc.ends.crosses {
            _ if arc.via == CANCEL => "dotted",
            true => "dashed",
            false => "solid",
        };
        let _ = writeln!(dot, "  e{from} -> e{to} [label={label}, style={style}];");
    }
    dot + "}\n"
}

/// A small graph that is a little too wide for a laptop's window gets narrower text instead.
fn svg(graph: &Graph) -> Option<String> {
    let fitting = |columns| svg_within(graph, columns, WINDOW_WIDTH);
    (graph.nodes.len() <= MAX_FITTED_NODES)
        .then(|| fitting(WIDE).or_else(|| fitting(NARROW)))
        .flatten()
        .or_else(|| svg_within(graph, WIDE, f64::INFINITY))
}

fn svg_within(graph: &Graph, columns: Columns, widest: f64) -> Option<String> {
    let names: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| Label::wrapped(&node.name, 18, 3))
        .collect();
    let model_of = |node: usize| &graph.models[graph.nodes[node].model as usize].name;
    let captions: Vec<_> = (0..names.len())
        .map(|n| Label::wrapped(model_of(n), 18, 1))
        .collect();
    let all_changes: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| changes(graph, node))
        .collect();
    let shown_changes = |all: &Vec<String>| {
        let shown = if all.len() > MAX_CHANGES {
            MAX_CHANGES - 1
        } else {
            all.len()
        };
        let rest = (shown < all.len()).then(|| format!("and {} more", all.len() - shown));
        let lines = all[..shown].iter().chain(&rest);
        lines
            .map(|line| Label::wrapped(line, columns.changes, 2))
            .fold(Label::default(), Label::then)
    };
    let changes: Vec<_> = all_changes.iter().map(shown_changes).collect();
    let shape = |node: usize| {
        let (width, height) = names[node].size(NAME_ADVANCE);
        let [caption, changes] =
            [&captions[node], &changes[node]].map(|label| label.size(NOTE_ADVANCE));
        (
            (width + 18.0).max(caption.0 + 18.0).max(changes.0 + 8.0),
            height + 22.0 + changes.1,
        )
    };
    let shapes: Vec<Point> = (0..names.len()).map(shape).collect();
    let label = |arc: &Arc| {
        let wrapped = notes(arc).into_iter().map(|note| {
            Label::wrapped(
                &note,
                if note.starts_with('[') {
                    columns.conditions
                } else {
                    WIDE.conditions
                },
                3,
            )
        });
        wrapped.fold(Label::default(), Label::then)
    };
    let labels: Vec<_> = graph.arcs.iter().map(label).collect();

    // A loop is drawn above its node, or below if it leads to another process or cancels. Further
    // loops on one side go round the earlier ones and their labels.
    let side_of = |arc: &Arc| usize::from(arc.ends.crosses || arc.via == CANCEL);
    let (mut loop_rooms, mut loop_heights) = (vec![[(0.0, 0.0); 2]; shapes.len()], Vec::new());
    let (mut rooms, mut links) = (shapes.clone(), Vec::new());
    for (arc, label) in graph.arcs.iter().zip(&labels) {
        let (from, to) = (arc.ends.from as usize, arc.ends.to as usize);
        let (width, height) = label.proportional_size(NOTE_ADVANCE);
        if from == to {
            let (inner_width, inner_height): &mut Point = &mut loop_rooms[from][side_of(arc)];
            let reach = (*inner_width / 2.0 + 10.0, *inner_height + LOOP_HEIGHT);
            loop_heights.push(reach);
            (*inner_width, *inner_height) = (width.max(2.0 * reach.0 + 12.0), reach.1 + height);
            let needed = shapes[from].1 + 2.0 * *inner_height;
            rooms[from] = (rooms[from].0.max(*inner_width), rooms[from].1.max(needed));
        } else {
            links.push(Link {
                from,
                to,
                // The arc runs through the middle of this room, and the label stands to one side.
                label: (width.max(30.0), (2.0 * height).max(22.0)),
            });
        }
    }
    let (centres, routes) = arrange(&rooms, &links, Direction::Right, 14.0)?;
    if centres
        .iter()
        .zip(&rooms)
        .any(|(centre, room)| centre.0 + room.0 / 2.0 > widest)
    {
        return None;
    }
    let rect = |node: u32| Rect::at(centres[node as usize], shapes[node as usize]);

    // Each arc's path, the point of it that its label stands by, and the side that it prefers.
    let (mut routes, mut loops, mut paths) = (routes.iter(), loop_heights.iter(), Vec::new());
    for (arc, label) in graph.arcs.iter().zip(&labels) {
        let (from, to) = (rect(arc.ends.from), rect(arc.ends.to));
        paths.push(if arc.ends.from == arc.ends.to {
            let side = [-1.0, 1.0][side_of(arc)];
            let at = |x: f64, y: f64| (from.x + x, from.y + side * (from.height / 2.0 + y));
            let &(reach, top) = loops.next()?;
            let (foot, knee) = (reach.min(from.width / 2.0 - 10.0), reach + 6.0);
            let points = vec![at(foot, 0.0), at(knee, top), at(-knee, top), at(-foot, 0.0)];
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
        let kind = match arc.ends.crosses {
            _ if arc.via == CANCEL => " cancels",
            true => " signal",
            false => "",
        };
        let departs = if arc.departs { " departs" } else { "" };
        let attributes = format_args!(r#"data-arc="{id}""#);
        canvas.group(
            &format!("edge{kind}{departs}"),
            attributes,
            &notes(arc).join("\n"),
            |canvas| {
                canvas.arrow(points, BEND_RADIUS);
                canvas.cover(room);
                canvas.text("note", (room.x, room.y), label);
            },
        );
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let rect = rect(id as u32);
        let tooltip = [vec![node.name.clone()], all_changes[id].clone()]
            .concat()
            .join("\n");
        let below = changes[id].size(NOTE_ADVANCE).1;
        canvas.group(
            "node event",
            format_args!(r#"data-node="{id}""#),
            &tooltip,
            |canvas| {
                canvas.rect("shape", rect, 15.0);
                canvas.text("name", (rect.x, rect.y - 7.0 - below / 2.0), &names[id]);
                canvas.text(
                    "caption",
                    (rect.x, rect.bottom() - 11.0 - below),
                    &captions[id],
                );
                canvas.text(
                    "change",
                    (rect.x, rect.bottom() - 4.0 - below / 2.0),
                    &changes[id],
                );
            },
        );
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
