//! One event's part of the event graph: the event on the left, and a row for each arc that leaves it.

use super::canvas::{Canvas, Label};
use super::event_labels::{Face, NAME_ADVANCE, NOTE_ADVANCE, draw_arc, notes};
use super::layout::Rect;
use crate::trace::graph::{Arc, Graph};

/// The room in which the arcs fan out.
const FAN: f64 = 40.0;
/// Between one row and the next, besides the label.
const GAP: f64 = 10.0;

/// An event that arcs lead to. It takes one line, with its type of process if that is another.
struct Target<'a> {
    node: u32,
    name: Label,
    caption: Label,
    /// Each with its number and its label.
    arcs: Vec<(usize, &'a Arc, Label)>,
}

fn targets(graph: &Graph, from: u32) -> Vec<Target<'_>> {
    let mut arcs = Vec::from_iter(graph.arcs.iter().enumerate());
    arcs.retain(|(_, arc)| arc.ends.from == from);
    arcs.sort_by_key(|(_, arc)| (arc.ends.crosses, arc.ends.to));
    let mut targets = Vec::<Target>::new();
    for (id, arc) in arcs {
        let row = (id, arc, Label::wrapped(&notes(arc).join(" "), 44, 6));
        if let Some(known) = targets.iter_mut().find(|one| one.node == arc.ends.to) {
            known.arcs.push(row);
            continue;
        }
        let node = &graph.nodes[arc.ends.to as usize];
        let is_other_type = node.model != graph.nodes[from as usize].model;
        let caption = is_other_type.then(|| &*graph.models[node.model as usize].name);
        targets.push(Target {
            node: arc.ends.to,
            name: Label::wrapped(&node.name, 28, 3),
            caption: Label::wrapped(caption.unwrap_or_default(), 14, 1),
            arcs: vec![row],
        });
    }
    targets
}

pub(super) fn draw(graph: &Graph, node: u32) -> String {
    let (face, targets) = (
        Face::of(graph, &graph.nodes[node as usize], 32),
        targets(graph, node),
    );
    let rows = || targets.iter().flat_map(|target| &target.arcs);
    let widths = rows().map(|(.., label)| label.proportional_size(NOTE_ADVANCE).0);
    let (start, (width, height)) = (FAN, face.size());
    let end = start + widths.fold(30.0, f64::max) + 24.0;

    // The height of each arc's line, with its label above it, and the box of each target.
    let (mut lines, mut boxes, mut bottom) = (Vec::new(), Vec::new(), 0.0);
    for target in &targets {
        let (name, caption) = (
            target.name.size(NAME_ADVANCE),
            target.caption.size(NOTE_ADVANCE),
        );
        let (first, margin) = (lines.len(), name.1 / 2.0 + 3.0);
        let mut y = bottom - GAP;
        for (.., label) in &target.arcs {
            y += (label.size(NOTE_ADVANCE).1 + GAP - 2.0).max(margin + GAP + 3.0);
            lines.push(y);
        }
        bottom = y + margin;
        let right = end + name.0 + caption.0 + if caption.0 > 0.0 { 32.0 } else { 22.0 };
        boxes.push(Rect::between((end, lines[first] - margin), (right, bottom)));
    }
    let middle =
        (lines.first().zip(lines.last())).map_or(0.0, |(first, last)| (first + last) / 2.0);

    let mut canvas = Canvas::default();
    for (&(id, arc, ref label), &y) in rows().zip(&lines) {
        let size = label.proportional_size(NOTE_ADVANCE);
        let room = Rect::at(((start + end) / 2.0, y - size.1 / 2.0 - 2.0), size);
        let foot = middle + (0.3 * (y - middle)).clamp(15.0 - height / 2.0, height / 2.0 - 15.0);
        let points = [
            (0.0, foot),
            (0.25 * FAN, foot),
            (0.6 * FAN, y),
            (FAN, y),
            (end, y),
        ];
        draw_arc(&mut canvas, id, arc, &points, room, label);
    }
    face.draw(
        &mut canvas,
        node,
        Rect::at((-width / 2.0, middle), (width, height)),
    );
    for (target, rect) in targets.iter().zip(boxes) {
        let (name, caption) = (
            target.name.size(NAME_ADVANCE).0,
            target.caption.size(NOTE_ADVANCE).0,
        );
        let (node, tooltip) = (target.node, &graph.nodes[target.node as usize].name);
        let identity = format_args!(r#"data-node="{node}""#);
        canvas.group("node event target", identity, tooltip, |canvas| {
            canvas.rect("shape", rect, 10.0);
            canvas.text("name", (end + 11.0 + name / 2.0, rect.y), &target.name);
            let x = rect.right() - 11.0 - caption / 2.0;
            canvas.text("caption", (x, rect.y), &target.caption);
        });
    }
    canvas.finish(&format!(
        "What {} schedules",
        graph.nodes[node as usize].name
    ))
}
