//! The event graph: events as nodes, and an arc wherever one schedules another.

use std::collections::VecDeque;
use std::fmt::Write;

use super::canvas::{Canvas, Label};
use super::clearance::Obstacles;
use super::event_labels::{BEND_RADIUS, Face, NOTE_ADVANCE, changes, draw_arc, notes};
use super::layout::{Direction, Link, Point, Rect, arrange};
use super::{Diagram, quoted};
use crate::trace::graph::{Arc, CANCEL, Graph, Node};

const LOOP_HEIGHT: f64 = 16.0;
/// Enough for all that `#[process]` writes on an arc.
const MAX_ROWS: usize = 9;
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
        let style = if arc.via == CANCEL {
            "dotted"
        } else if arc.ends.crosses {
            "dashed"
        } else {
            "solid"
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
    let face = |node: &Node| Face::of(graph, node, columns.changes);
    let faces: Vec<_> = graph.nodes.iter().map(face).collect();
    let shapes: Vec<Point> = faces.iter().map(Face::size).collect();
    let label = |arc: &Arc| {
        let wrapped = notes(arc).into_iter().map(|note| {
            Label::wrapped(
                &note,
                if note.starts_with('[') {
                    columns.conditions
                } else {
                    WIDE.conditions
                },
                MAX_ROWS,
            )
        });
        wrapped.fold(Label::default(), Label::then)
    };
    let labels: Vec<_> = graph.arcs.iter().map(label).collect();

    // A loop is drawn above its node, or below if it leads to another process or cancels. Further
    // loops on one side go round the earlier ones and their labels.
    let side_of = |arc: &Arc| usize::from(arc.ends.crosses || arc.via == CANCEL);
    let (mut loop_rooms, mut loop_heights) = (vec![[(0.0, 0.0); 2]; shapes.len()], Vec::new());
    // Left to itself, the layout of a large graph may follow the signals, and break up a process's
    // own sequence of events. So a signal that leads back is laid out as if it went the other way.
    let depths = widest.is_infinite().then(|| depths(graph));
    let is_turned = |arc: &Arc| {
        let order = |node: u32| depths.as_ref().map(|depths| (depths[node as usize], node));
        is_signal(arc) && order(arc.ends.to) < order(arc.ends.from)
    };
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
            let (from, to) = if is_turned(arc) {
                (to, from)
            } else {
                (from, to)
            };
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
            let mut via = route.via.clone();
            if is_turned(arc) {
                via.reverse();
            }
            let mut points: Vec<_> = via.iter().flat_map(stretch).collect();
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
        draw_arc(&mut canvas, id, arc, points, room, label);
    }
    for (id, face) in (0..).zip(&faces) {
        face.draw(&mut canvas, id, rect(id));
    }
    Some(canvas.finish("Event graph"))
}

/// Whether it wakes or cancels an event of a process that is already under way.
fn is_signal(arc: &Arc) -> bool {
    arc.ends.crosses && arc.via != "spawn" || arc.via == CANCEL
}

/// For each event, how many arcs other than signals lead to it from where the model begins.
fn depths(graph: &Graph) -> Vec<usize> {
    let arcs = || (graph.arcs.iter()).filter(|arc| !is_signal(arc) && arc.ends.from != arc.ends.to);
    let mut depths = vec![None; graph.nodes.len()];
    let mut roots = Vec::from_iter(0..graph.nodes.len());
    // An event that lies on a cycle is a root only if no other root leads to it.
    roots.sort_by_cached_key(|&node| arcs().any(|arc| arc.ends.to as usize == node));
    for root in roots {
        let mut open = VecDeque::from([(root, 0)]);
        while let Some((node, depth)) = open.pop_front() {
            if depths[node].is_none() {
                depths[node] = Some(depth);
                let onward = arcs().filter(|arc| arc.ends.from as usize == node);
                open.extend(onward.map(|arc| (arc.ends.to as usize, depth + 1)));
            }
        }
    }
    depths.into_iter().flatten().collect()
}

/// Where a line from the centre of a rounded box to `point` leaves the box.
fn border(rect: Rect, (x, y): Point) -> Point {
    let (dx, dy) = (x - rect.x, y - rect.y);
    let reach = (2.0 * dx / rect.width).powi(6) + (2.0 * dy / rect.height).powi(6);
    let reach = reach.powf(1.0 / 6.0).max(1.0);
    (rect.x + dx / reach, rect.y + dy / reach)
}
