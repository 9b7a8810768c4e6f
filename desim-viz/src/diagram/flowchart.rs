//! Draws a flowchart. Control flows down; loops return on the left and signals on the right.

use std::fmt::Write;

use super::canvas::{Canvas, Label};
use super::flow::{Flow, Part, Wire};
use super::layout::{Direction, Link, MAX_NODES, Point, Rect, arrange};
use super::{Diagram, quoted};
use crate::analysis::profile::percent;
use crate::trace::sentence::span;

const CODE_ADVANCE: f64 = 7.25;
const NOTE_ADVANCE: f64 = 6.2;
const GAP: f64 = 13.0;
/// The lengths of a line of code, from the usual one down.
const COLUMNS: [usize; 3] = [30, 25, 20];
/// The room in a wait block for the count of who is parked there.
const COUNT_WIDTH: f64 = 30.0;

pub(super) fn draw(flow: &Flow) -> Diagram {
    draw_with(flow, COLUMNS[0])
}

/// As `draw`, with shorter lines of text if the chart is otherwise wider than `room`.
pub(super) fn draw_within(flow: &Flow, room: f64) -> Diagram {
    let mut drawings = COLUMNS.into_iter().map(|columns| draw_with(flow, columns));
    let fitting = drawings.find(|drawing| drawing.size().is_none_or(|(width, _)| width <= room));
    fitting.unwrap_or_else(|| draw(flow))
}

fn draw_with(flow: &Flow, columns: usize) -> Diagram {
    let can_lay_out = flow.parts.len() <= MAX_NODES;
    Diagram {
        svg: can_lay_out.then(|| svg(flow, columns)).flatten(),
        dot: dot(flow),
    }
}

impl Part<'_> {
    fn text(&self) -> &str {
        match self {
            Self::Block(block) => block.caption(),
            Self::Marker(event, _) => &event.name,
        }
    }

    /// Its class in the SVG, which is never a model's own text.
    fn kind(&self, flow: &Flow) -> &'static str {
        let Self::Block(block) = self else {
            return "event";
        };
        let callee = block
            .target
            .as_ref()
            .and_then(|name| flow.graph.find_model(name));
        // The macro cannot tell a sub-process from any other future, such as a user's own primitive.
        if block.kind == "call"
            && callee
                .and_then(|callee| flow.graph.description(callee))
                .is_none()
        {
            return "wait";
        }
        let known = [
            "start", "decision", "wait", "spawn", "trigger", "call", "end",
        ];
        known
            .into_iter()
            .find(|kind| *kind == block.kind)
            .unwrap_or("action")
    }

    fn key(&self) -> String {
        match self {
            Self::Block(block) => format!("b{}", block.id),
            Self::Marker(_, node) => format!("e{node}"),
        }
    }
}

/// What is drawn for a part.
struct Face {
    kind: &'static str,
    /// The class of its text.
    font: &'static str,
    label: Label,
    /// What the profile says of it.
    figures: Label,
    never_ran: bool,
}

impl Face {
    fn of(part: &Part, flow: &Flow, columns: usize) -> Self {
        let (font, columns) = match part {
            Part::Marker(..) => ("name", columns + 4),
            Part::Block(block) if block.label.is_some() => ("prose", columns + 4),
            Part::Block(_) => ("code", columns),
        };
        // Several statements get a line each.
        let mut lines: Vec<&str> = part.text().lines().collect();
        if lines.len() > 3 {
            lines.splice(2.., ["…"]);
        }
        let rows = if lines.len() > 1 && font == "code" {
            1
        } else {
            3
        };
        let lines = lines.iter().map(|line| Label::wrapped(line, columns, rows));
        let (mut figures, mut never_ran) = (String::new(), false);
        if let (Part::Block(block), Some((profile, scale))) = (part, flow.profile) {
            never_ran = profile.never_ran(block);
            figures = match profile.waits(block) {
                Some(waits) => {
                    let mean = span(scale, waits.time / waits.count.max(1) as f64);
                    format!("{} × {mean} = {}", waits.count, span(scale, waits.time))
                }
                None if never_ran => "never ran".into(),
                None => String::new(),
            };
        }
        Self {
            kind: part.kind(flow),
            font,
            label: lines.fold(Label::default(), Label::then),
            figures: Label::wrapped(&figures, 44, 1),
            never_ran,
        }
    }

    fn size(&self) -> Point {
        let (width, height) = match self.font {
            "code" => self.label.size(CODE_ADVANCE),
            "name" => self.label.size(7.0),
            _ => self.label.proportional_size(NOTE_ADVANCE),
        };
        let figures = self.figures.size(6.8);
        let margin = match self.kind {
            "wait" => 14.0 + COUNT_WIDTH,
            "decision" | "call" | "event" => 26.0,
            _ => 16.0,
        };
        (
            width.max(figures.0) + margin,
            height.max(14.0) + figures.1 + 6.0,
        )
    }
}

/// An edge's label, with how often it was taken if there is a profile.
fn note(wire: &Wire, flow: &Flow) -> Label {
    let taken = flow
        .profile
        .and_then(|(profile, _)| profile.branch(wire.edge?));
    let taken = taken.map(|(count, share)| format!("{count} ({})", percent(share)));
    Label::wrapped(wire.label, 20, 2).then(Label::wrapped(&taken.unwrap_or_default(), 30, 1))
}

fn dot(flow: &Flow) -> String {
    let mut dot = format!("digraph {} {{\n  node [shape=box];\n", quoted(flow.name));
    for (id, part) in flow.parts.iter().enumerate() {
        let look = match part.kind(flow) {
            "event" => ", shape=ellipse",
            "start" | "end" => ", style=rounded",
            "decision" => ", shape=diamond",
            "wait" => ", style=filled, fillcolor=lightgrey",
            "spawn" | "trigger" => ", style=dashed",
            "call" => ", peripheries=2",
            _ => "",
        };
        let _ = writeln!(dot, "  p{id} [label={}{look}];", quoted(part.text()));
    }
    for wire in &flow.wires {
        let _ = writeln!(
            dot,
            "  p{} -> p{} [label={}];",
            wire.from,
            wire.to,
            quoted(wire.label)
        );
    }
    for (from, to, _) in &flow.signals {
        let _ = writeln!(dot, "  p{from} -> p{to} [style=dashed, constraint=false];");
    }
    dot + "}\n"
}

fn svg(flow: &Flow, columns: usize) -> Option<String> {
    let faces: Vec<_> = flow
        .parts
        .iter()
        .map(|part| Face::of(part, flow, columns))
        .collect();
    let sizes: Vec<_> = faces.iter().map(Face::size).collect();
    let notes: Vec<_> = flow.wires.iter().map(|wire| note(wire, flow)).collect();
    let loops = flow.loops();
    let forward = flow
        .wires
        .iter()
        .zip(&notes)
        .zip(&loops)
        .filter(|(_, is_loop)| !**is_loop);
    let links: Vec<_> = forward
        .map(|((wire, note), _)| Link {
            from: wire.from,
            to: wire.to,
            label: note.size(NOTE_ADVANCE),
        })
        .collect();
    let (centres, routes) = arrange(&sizes, &links, Direction::Down, GAP)?;
    let rects: Vec<_> = centres
        .into_iter()
        .zip(sizes)
        .map(|(c, size)| Rect::at(c, size))
        .collect();

    let mut canvas = Canvas::default();
    for (node, rect) in groups(flow, &rects) {
        canvas.group(
            "group",
            format_args!(r#"data-node="{node}""#),
            "",
            |canvas| {
                canvas.rect("shape", rect, 8.0);
            },
        );
    }
    let bends = routes
        .iter()
        .flat_map(|route| &route.via)
        .map(|&p| Rect::at(p, (0.0, 0.0)));
    let patches = routes
        .iter()
        .zip(&links)
        .map(|(route, link)| Rect::at(route.label, link.label));
    let obstacles: Vec<_> = rects.iter().copied().chain(bends).chain(patches).collect();
    let mut left = Lanes {
        side: -1.0,
        obstacles: &obstacles,
        taken: Vec::new(),
    };
    let mut right = Lanes {
        side: 1.0,
        obstacles: &obstacles,
        taken: Vec::new(),
    };

    let mut routes = routes.iter();
    for ((wire, note), is_loop) in flow.wires.iter().zip(&notes).zip(loops) {
        let (from, to) = (rects[wire.from], rects[wire.to]);
        let (points, centre) = if is_loop {
            let room = note.size(NOTE_ADVANCE).0;
            let points = left.route(from, to, wire.to, room);
            let lane = points
                .iter()
                .copied()
                .reduce(|a, b| if b.0 < a.0 { b } else { a })?;
            (points, (lane.0 + room / 2.0 + 6.0, lane.1))
        } else {
            let route = routes.next()?;
            (descent(from, &route.via, to, &rects), route.label)
        };
        let (from, to) = (flow.parts[wire.from].key(), flow.parts[wire.to].key());
        let edge = wire
            .edge
            .map_or(String::new(), |edge| format!(r#" data-edge="{edge}""#));
        let attributes = format_args!(r#"data-from="{from}" data-to="{to}"{edge}"#);
        canvas.group("edge", attributes, wire.label, |canvas| {
            canvas.arrow(&points, 7.0);
            canvas.note(centre, note, NOTE_ADVANCE);
        });
    }
    for &(from, to, arc) in &flow.signals {
        let points = right.route(rects[from], rects[to], to, 0.0);
        let from = flow.parts[from].key();
        let attributes = format_args!(r#"data-arc="{arc}" data-source="{from}""#);
        canvas.group("edge signal", attributes, "", |canvas| {
            canvas.arrow(&points, 7.0)
        });
    }
    for ((part, face), &rect) in flow.parts.iter().zip(&faces).zip(&rects) {
        draw_part(&mut canvas, part, face, rect);
    }
    Some(canvas.finish(&format!("Flowchart of {}", flow.name)))
}

fn draw_part(canvas: &mut Canvas, part: &Part, face: &Face, rect: Rect) {
    let (kind, (x, y)) = (face.kind, (rect.x, rect.y));
    let identity = match part {
        Part::Block(block) => format!(r#"data-block="{}""#, block.id),
        Part::Marker(_, node) => format!(r#"data-node="{node}""#),
    };
    let tooltip = match part {
        Part::Block(block) => &block.text,
        Part::Marker(event, _) => &event.name,
    };
    canvas.group(
        &format!("node {kind}{}", if face.never_ran { " never" } else { "" }),
        format_args!("{identity}"),
        tooltip,
        |canvas| {
            let (left, right, top, bottom) = (rect.left(), rect.right(), rect.top(), rect.bottom());
            match kind {
                "decision" => {
                    let (a, b) = (left + 10.0, right - 10.0);
                    let corners = [
                        (left, y),
                        (a, top),
                        (b, top),
                        (right, y),
                        (b, bottom),
                        (a, bottom),
                    ];
                    canvas.polygon("shape", &corners);
                }
                "start" | "end" | "event" => canvas.rect("shape", rect, 10.5),
                _ => canvas.rect("shape", rect, 3.0),
            }
            let middle = if kind == "wait" {
                x - COUNT_WIDTH / 2.0
            } else {
                x
            };
            let below = face.figures.size(NOTE_ADVANCE).1;
            canvas.text(face.font, (middle, y - below / 2.0), &face.label);
            canvas.text(
                "figures",
                (middle, bottom - 3.0 - below / 2.0),
                &face.figures,
            );
            if kind == "call" {
                canvas.rect("bars", rect.grown(-6.0, 0.0), 0.0);
            }
            if matches!(kind, "wait" | "call") {
                let x = if kind == "wait" {
                    right - COUNT_WIDTH / 2.0 - 3.0
                } else {
                    right + 10.0
                };
                // The page writes the count, and paints its badge.
                let badge = Rect::at((x, y), (COUNT_WIDTH, 15.0));
                canvas.markup(format_args!(r#"<g class="count">"#));
                canvas.rect("badge", badge, 7.5);
                canvas.markup(format_args!(
                    r#"<text x="{x:.1}" y="{:.1}"></text></g>"#,
                    y + 4.0
                ));
            }
        },
    );
}

/// A frame around each event's marker and as many of its blocks as fit without enclosing others.
fn groups(flow: &Flow, rects: &[Rect]) -> Vec<(u32, Rect)> {
    let mut groups: Vec<(u32, Rect)> = Vec::new();
    for (marker, part) in flow.parts.iter().enumerate() {
        let Part::Marker(event, node) = part else {
            continue;
        };
        let own = event.blocks.iter().filter_map(|&id| flow.block(id));
        let mut own: Vec<_> = own
            .filter(|&block| rects[block].y > rects[marker].y)
            .collect();
        own.sort_by(|&a, &b| rects[a].y.total_cmp(&rects[b].y));
        let mut frame = None;
        for &block in &own {
            let wider = frame.unwrap_or(rects[marker]).union(rects[block]);
            let foreign = (0..rects.len()).filter(|part| *part != marker && !own.contains(part));
            let mut others = foreign
                .map(|part| rects[part])
                .chain(groups.iter().map(|g| g.1));
            if !others.any(|other| other.overlaps(wider.grown(6.0, 4.0))) {
                frame = Some(wider);
            }
        }
        groups.extend(frame.map(|frame| (*node, frame.grown(6.0, 4.0))));
    }
    groups
}

/// The path of a forward edge: vertical segments, joined by horizontal ones between the rows.
fn descent(from: Rect, via: &[Point], to: Rect, rects: &[Rect]) -> Vec<Point> {
    let within = |rect: Rect, x: f64| {
        x.clamp(
            rect.left() + 12.0,
            (rect.right() - 12.0).max(rect.left() + 12.0),
        )
    };
    let (first, last) = (via[0], via[via.len() - 1]);
    let mut points = vec![(within(from, first.0), from.bottom())];
    let row = |y: f64| rects.iter().filter(move |rect| (rect.y - y).abs() < 1.0);
    let mut above = row(from.y)
        .map(|rect| rect.bottom())
        .fold(from.bottom(), f64::max);
    for &(x, y) in via.iter().chain([&(within(to, last.0), to.y)]) {
        let top = row(y).map(|rect| rect.top()).reduce(f64::min);
        let jog = top.map_or(above + 4.0, |top| top - 9.0);
        let previous = points[points.len() - 1].0;
        if (x - previous).abs() > 2.0 {
            points.extend([(previous, jog), (x, jog)]);
        }
        above = row(y).map(|rect| rect.bottom()).fold(y, f64::max);
    }
    points.push((points[points.len() - 1].0, to.top()));
    points
}

/// The tracks on one side of the chart.
struct Lanes<'a> {
    /// -1 on the left, 1 on the right.
    side: f64,
    obstacles: &'a [Rect],
    /// Each track in use, with the part that it leads to.
    taken: Vec<(Rect, usize)>,
}

impl Lanes<'_> {
    fn route(&mut self, from: Rect, to: Rect, target: usize, room: f64) -> Vec<Point> {
        let side = self.side;
        let edge = |rect: Rect| rect.x + side * rect.width / 2.0;
        let span = from.union(to).grown(1e6, 0.0);
        let beside = self.obstacles.iter().filter(|rect| rect.overlaps(span));
        let outermost = beside
            .map(|&rect| side * edge(rect))
            .fold(f64::MIN, f64::max);
        let mut x = side * (outermost + 16.0).max(side * edge(from) + room + 14.0);
        let track = |x| Rect::between((x, from.y), (x, to.y)).grown(4.0, 4.0);
        while self
            .taken
            .iter()
            .any(|&(other, to)| to != target && other.overlaps(track(x)))
        {
            x += side * 9.0;
        }
        self.taken.push((track(x), target));

        // From a box to the track: sideways if that is clear, else through the gap between rows.
        let spur = |rect: Rect, down: f64| {
            let y = rect.y + if from.y == to.y { 5.0 * down } else { 0.0 };
            let way = Rect::between((edge(rect) + side, y - 1.0), (x, y + 1.0));
            if self
                .obstacles
                .iter()
                .any(|other| other.height > 15.0 && other.overlaps(way))
            {
                let (corner, y) = (edge(rect) - side * 12.0, rect.y + down * rect.height / 2.0);
                vec![(corner, y), (corner, y + down * 9.0), (x, y + down * 9.0)]
            } else {
                vec![(edge(rect), y), (x, y)]
            }
        };
        let mut points = spur(from, 1.0);
        points.extend(spur(to, -1.0).into_iter().rev());
        points
    }
}
