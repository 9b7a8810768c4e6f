//! A flowchart as a graph: the description's blocks, with a marker where each event begins.

use desim_core::time::TimeScale;

use crate::analysis::profile::ChartProfile;
use crate::trace::description::{Block, Description, Event};
use crate::trace::graph::Graph;

pub(super) enum Part<'a> {
    Block(&'a Block),
    /// An event and its node in the event graph.
    Marker(&'a Event, u32),
}

#[derive(Clone, Copy)]
pub(super) struct Wire<'a> {
    pub from: usize,
    pub to: usize,
    pub label: &'a str,
    /// Its index among the description's edges, unless it leaves a marker.
    pub edge: Option<usize>,
}

pub(super) struct Flow<'a> {
    pub name: &'a str,
    pub graph: &'a Graph,
    pub profile: Option<(ChartProfile<'a>, &'a TimeScale)>,
    pub parts: Vec<Part<'a>>,
    pub wires: Vec<Wire<'a>>,
    /// From a trigger or spawn block to an event of the same type, with the arc's number.
    pub signals: Vec<(usize, usize, usize)>,
}

impl<'a> Flow<'a> {
    pub fn of(graph: &'a Graph, model: u32, description: &'a Description) -> Self {
        let parts = description.blocks.iter().map(Part::Block).collect();
        let mut flow = Self {
            name: &description.name,
            graph,
            profile: None,
            parts,
            wires: Vec::new(),
            signals: Vec::new(),
        };
        for (index, edge) in description.edges.iter().enumerate() {
            if let (Some(from), Some(to)) = (flow.block(edge.from), flow.block(edge.to)) {
                flow.wires.push(Wire {
                    from,
                    to,
                    label: edge.label.as_deref().unwrap_or_default(),
                    edge: Some(index),
                });
            }
        }
        for event in &description.events {
            if let Some(node) = graph.find_node(model, &event.name) {
                flow.mark(description, event, node);
            }
        }
        for (id, arc) in graph.arcs.iter().enumerate() {
            let is_own = arc.ends.crosses && graph.nodes[arc.ends.from as usize].model == model;
            let is_target = |part: &Part| matches!(part, Part::Marker(_, n) if *n == arc.ends.to);
            let to = flow.parts.iter().position(is_target).filter(|_| is_own);
            for &block in &arc.blocks {
                flow.signals
                    .extend(flow.block(block).zip(to).map(|(from, to)| (from, to, id)));
            }
        }
        flow
    }

    pub fn block(&self, id: u64) -> Option<usize> {
        self.parts
            .iter()
            .position(|part| matches!(part, Part::Block(block) if block.id == id))
    }

    /// Puts the event's marker on the edges that lead into its code.
    fn mark(&mut self, description: &'a Description, event: &'a Event, node: u32) {
        let line = |id| {
            description
                .block(id)
                .and_then(|block| block.end_line.or(block.line))
        };
        let is_inside = |id: &u64| event.blocks.contains(id) || event.waits.contains(id);
        // An event with a derived name has the line of a block that it follows, not of an `event!`.
        let name_line = event.line.filter(|&name| {
            let follows =
                |block: &Block| block.line == Some(name) && event.after.contains(&block.id);
            !description.blocks.iter().any(follows)
        });
        let is_past_name = |id| name_line.is_some_and(|name| line(id) >= Some(name));
        let is_sibling = |other: &&Event| {
            other.name != event.name && other.after.iter().any(|id| event.after.contains(id))
        };
        let is_shared = |id: u64| {
            let mut siblings = description.events.iter().filter(is_sibling);
            is_inside(&id) && siblings.any(|other| other.blocks.contains(&id))
        };
        let leads_in = |from: u64, to: u64| match name_line {
            Some(_) => {
                let is_before = event.blocks.contains(&from) && !is_past_name(from);
                is_past_name(to) && (event.after.contains(&from) || is_before)
            }
            // It begins where it parts from the other events that follow the same wait.
            None => !is_shared(to) && (event.after.contains(&from) || is_shared(from)),
        };
        let edges = || {
            description
                .edges
                .iter()
                .enumerate()
                .filter(|(_, e)| is_inside(&e.to))
        };
        // An `event!` at the end of a loop's body has no block after it, so it goes on the back
        // edge.
        let turns_back = |from: u64, to: u64| {
            let is_own = event.after.contains(&from) || event.blocks.contains(&from);
            let is_before = is_own && name_line.is_some() && !is_past_name(from);
            let is_back = to == from || line(to) < line(from);
            let encloses = |&wait: &u64| (line(to)..=line(from)).contains(&line(wait));
            is_before && is_back && !is_shared(to) && event.after.iter().any(encloses)
        };
        let mut entries: Vec<_> = edges().filter(|(_, e)| turns_back(e.from, e.to)).collect();
        if entries.is_empty() {
            entries = edges().filter(|(_, e)| leads_in(e.from, e.to)).collect();
        }
        // An edge straight from one wait to the next belongs to the event that has no blocks between
        // them, even if this one can end at the same wait by another way.
        let is_of_sibling = |to: u64| {
            let mut siblings = description.events.iter().filter(is_sibling);
            siblings.any(|other| other.blocks.is_empty() && other.waits.contains(&to))
        };
        if name_line.is_none() && entries.iter().any(|(_, edge)| !is_of_sibling(edge.to)) {
            entries.retain(|(_, edge)| !is_of_sibling(edge.to));
        }
        // An `event!` gets one marker, before the nearest of the blocks that follow it.
        let nearest = entries.iter().map(|(_, e)| e.to).min_by_key(|&to| line(to));
        entries.retain(|(_, edge)| name_line.is_none() || Some(edge.to) == nearest);
        if entries.is_empty() {
            entries = edges()
                .filter(|(_, e)| event.after.contains(&e.from))
                .collect();
        }

        let marker = self.parts.len();
        self.parts.push(Part::Marker(event, node));
        let mut done = Vec::new();
        for &(_, edge) in &entries {
            let Some(to) = self
                .block(edge.to)
                .filter(|_| !done.contains(&(edge.from, edge.to)))
            else {
                continue;
            };
            if done.iter().all(|&(_, other)| other != edge.to) {
                self.wires.push(Wire {
                    from: marker,
                    to,
                    label: "",
                    edge: None,
                });
            }
            done.push((edge.from, edge.to));
            // Branches that only name an event are parallel edges: each event takes a free one.
            let parallel = entries
                .iter()
                .filter(|(_, e)| (e.from, e.to) == (edge.from, edge.to));
            let free = parallel
                .map(|&(wire, _)| wire)
                .find(|&wire| self.wires[wire].to == to);
            match (free, self.block(edge.from)) {
                (Some(wire), _) => self.wires[wire].to = marker,
                (None, Some(from)) => self.wires.push(Wire {
                    from,
                    to: marker,
                    label: "",
                    edge: None,
                }),
                (None, None) => {}
            }
        }
    }

    /// Only what belongs to one event: the waits before and after it, its blocks, and the markers
    /// of the events that follow those waits.
    pub fn around(mut self, event: &Event, node: u32) -> Self {
        let is_among = |part: usize, lists: &[&Vec<u64>]| match self.parts[part] {
            Part::Block(block) => lists.iter().any(|list| list.contains(&block.id)),
            Part::Marker(_, own) => own == node,
        };
        let is_marker = |part: usize| matches!(self.parts[part], Part::Marker(..));
        self.wires.retain(|wire| {
            let is_own = is_among(wire.from, &[&event.after, &event.blocks])
                && is_among(wire.to, &[&event.blocks, &event.waits]);
            is_own
                || is_among(wire.from, &[&event.waits])
                    && !is_marker(wire.from)
                    && is_marker(wire.to)
        });
        let mut kept = Vec::from_iter(self.wires.iter().flat_map(|wire| [wire.from, wire.to]));
        kept.sort_unstable();
        kept.dedup();
        let position = |part: usize| kept.binary_search(&part).ok();
        for wire in &mut self.wires {
            [wire.from, wire.to] = [wire.from, wire.to].map(|end| position(end).unwrap_or(0));
        }
        let signals = self.signals.iter();
        self.signals = signals
            .filter_map(|&(from, to, arc)| Some((position(from)?, position(to)?, arc)))
            .collect();
        let parts = self.parts.into_iter().enumerate();
        self.parts = parts
            .filter_map(|(index, part)| position(index).map(|_| part))
            .collect();
        self
    }

    /// For each wire, whether it closes a loop.
    pub fn loops(&self) -> Vec<bool> {
        let mut loops = vec![false; self.wires.len()];
        let mut seen = vec![false; self.parts.len()];
        for root in 0..self.parts.len() {
            // Each part on the path, with the next wire to try from it.
            let mut path = if seen[root] {
                Vec::new()
            } else {
                vec![(root, 0)]
            };
            while let Some((part, next)) = path.pop() {
                seen[part] = true;
                let Some(wire) = (next..self.wires.len()).find(|&w| self.wires[w].from == part)
                else {
                    continue;
                };
                path.push((part, wire + 1));
                let to = self.wires[wire].to;
                loops[wire] = path.iter().any(|&(part, _)| part == to);
                if !seen[to] {
                    path.push((to, 0));
                }
            }
        }
        loops
    }
}
