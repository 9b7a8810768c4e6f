//! The path of each event, and the counts and times that the profile is made of.
//!
//! A page leaves the middle of a long run out, but passes those records through here too.

use rustc_hash::FxHashMap;

use super::description::PathRecords;
use super::graph::Graph;
use super::index::type_of;
use super::record::{Kind, Record, text, whole};
use super::route::{Goal, Stretch};

/// A stretch, with the model whose flowchart it lies in.
pub(crate) type Piece = (u32, Stretch);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Waits {
    pub count: u64,
    pub time: f64,
}

#[derive(Clone, Copy, Debug)]
struct Parked {
    model: u32,
    block: Option<u64>,
    since: f64,
}

#[derive(Clone, Copy, Debug)]
struct Running {
    /// Of its execute, unless that is left out.
    step: Option<u32>,
    /// The start of the part of its path that no `path` record covers yet: the event's node, and the block.
    untold: Option<(u32, Option<u64>)>,
}

#[derive(Debug, Default)]
pub(crate) struct Paths {
    /// Each with how often it was taken.
    pub pieces: Vec<(Piece, u64)>,
    piece_ids: FxHashMap<Piece, u32>,
    /// The step of an execute and a piece of its path, in order.
    taken: Vec<(u32, u32)>,
    running: Option<Running>,
    /// By the name of the process. A running process keeps its entry, as `None`, so that the name is allocated once.
    parked: FxHashMap<Box<str>, Option<Parked>>,
    /// By model and block, without the time of those who still wait.
    waits: FxHashMap<(u32, u64), Waits>,
    now: f64,
    /// Whether there is a stretch of the run of which it has seen nothing.
    pub has_gap: bool,
    /// Whether it has been shown what the next gap leaves out.
    has_seen_gap: bool,
    /// How many restated records are to come, and whether they count. They do not if the records
    /// that the gap leaves out have passed through here already.
    restated: (u64, bool),
}

impl Paths {
    /// `step` is `None` for a record that is left out.
    pub fn add(&mut self, graph: &mut Graph, record: &Record, step: Option<u32>) {
        let (process, is_restated) = (text(&record.process), self.restated.0 > 0);
        self.restated.0 -= u64::from(is_restated);
        if is_restated && !self.restated.1 {
            return;
        }
        if record.record_type == Kind::Gap {
            let is_news = !(std::mem::take(&mut self.has_seen_gap) && step.is_some());
            self.restated = (record.restated.map_or(0, |count| count.0), is_news);
            if is_news {
                self.cut(graph);
            }
        }
        self.has_seen_gap |= step.is_none();
        if !is_restated {
            self.now = record.t.map_or(self.now, |t| t.0);
        }
        let mut model = || graph.model(record.model.as_deref().unwrap_or(type_of(process)));
        match record.record_type {
            Kind::Execute => {
                let model = model();
                self.end_event(graph, Goal::Unknown);
                self.execute(graph, record, model, step);
            }
            Kind::Path => {
                let model = model();
                self.follow(graph, record, model);
            }
            Kind::Wait => {
                let (model, block) = (model(), record.block.map(|block| block.0));
                let is_here = |&(node, _): &(u32, _)| graph.nodes[node as usize].model == model;
                let block_here = block.filter(|_| {
                    self.running
                        .and_then(|r| r.untold.filter(is_here))
                        .is_some()
                });
                self.end_event(graph, block_here.map_or(Goal::Unknown, Goal::Block));
                self.park(
                    process,
                    Parked {
                        model,
                        block,
                        since: self.now,
                    },
                );
            }
            Kind::Exit => {
                // A process that is parked has been cancelled by the event, which goes on.
                match self.parked.remove(process).flatten() {
                    Some(parked) => self.add_time(parked),
                    None if text(&record.how) == "cancelled" => {}
                    None => self.end_event(graph, Goal::End),
                }
            }
            _ => {}
        }
    }

    fn execute(&mut self, graph: &mut Graph, record: &Record, model: u32, step: Option<u32>) {
        let parked = self
            .parked
            .get_mut(text(&record.process))
            .and_then(Option::take);
        if let Some(parked) = parked {
            self.add_time(parked);
        }
        let untold = match graph
            .description(model)
            .map(|description| description.paths)
        {
            None | Some(Some(PathRecords::Exits)) => None,
            Some(_) => {
                let from = parked
                    .filter(|parked| parked.model == model)
                    .and_then(|parked| parked.block);
                Some((graph.node(model, text(&record.event)), from))
            }
        };
        self.running = Some(Running { step, untold });
        if let Some(block) = whole(&record.after) {
            self.take((model, Stretch::Exit { block, way: 0 }));
        }
        // A process that is woken and goes on waiting has not begun another wait.
        if let Some(block) = record
            .block
            .filter(|block| parked.is_some_and(|parked| parked.block == Some(block.0)))
        {
            let waits = self.waits.entry((model, block.0)).or_default();
            waits.count = waits.count.saturating_sub(1);
        }
    }

    fn follow(&mut self, graph: &Graph, record: &Record, model: u32) {
        let Some(block) = record.block.map(|block| block.0) else {
            return self.take((model, Stretch::Region(whole(&record.region).unwrap_or(0))));
        };
        let way = whole(&record.way).unwrap_or(0) as usize;
        if let Some(running) = &mut self.running
            && let Some((node, from)) = running.untold
        {
            let edge = graph
                .description(model)
                .and_then(|description| description.ways(block).nth(way));
            running.untold = Some((node, edge.map(|(_, edge)| edge.to)));
            if from != Some(block) {
                let to = Goal::Block(block);
                self.take((
                    graph.nodes[node as usize].model,
                    Stretch::Between { node, from, to },
                ));
            }
        }
        self.take((model, Stretch::Exit { block, way }));
    }

    fn end_event(&mut self, graph: &Graph, to: Goal) {
        if let Some(piece) = self.untold_piece(graph, to) {
            self.take(piece);
        }
        self.running = None;
    }

    fn untold_piece(&self, graph: &Graph, to: Goal) -> Option<Piece> {
        let (node, from) = self.running?.untold?;
        let model = graph.nodes[node as usize].model;
        let is_guess = graph.description(model)?.paths.is_none();
        (is_guess || to != Goal::Unknown).then_some((model, Stretch::Between { node, from, to }))
    }

    fn take(&mut self, piece: Piece) {
        let id = *self.piece_ids.entry(piece).or_insert_with(|| {
            self.pieces.push((piece, 0));
            self.pieces.len() as u32 - 1
        });
        self.pieces[id as usize].1 += 1;
        if let Some(step) = self.running.and_then(|running| running.step) {
            self.taken.push((step, id));
        }
    }

    fn park(&mut self, process: &str, parked: Parked) {
        if let Some(block) = parked.block {
            self.waits.entry((parked.model, block)).or_default().count += 1;
        }
        match self.parked.get_mut(process) {
            Some(entry) => *entry = Some(parked),
            None => drop(self.parked.insert(process.into(), Some(parked))),
        }
    }

    fn add_time(&mut self, parked: Parked) {
        if let Some(block) = parked.block {
            self.waits.entry((parked.model, block)).or_default().time += self.now - parked.since;
        }
    }

    fn cut(&mut self, graph: &Graph) {
        self.end_event(graph, Goal::Unknown);
        self.waits = self.waits();
        self.parked.clear();
        self.has_gap = true;
    }

    /// By model and block, up to the latest record.
    pub fn waits(&self) -> FxHashMap<(u32, u64), Waits> {
        let mut waits = self.waits.clone();
        for parked in self.parked.values().flatten() {
            if let Some(block) = parked.block {
                waits.entry((parked.model, block)).or_default().time += self.now - parked.since;
            }
        }
        waits
    }

    /// The path of the event that is executed at `step`, as far as it is known.
    pub fn of(&self, graph: &Graph, step: u32) -> Vec<Piece> {
        let first = self.taken.partition_point(|taken| taken.0 < step);
        let own = self.taken[first..]
            .iter()
            .take_while(|taken| taken.0 == step);
        let is_running = self
            .running
            .is_some_and(|running| running.step == Some(step));
        let rest = self
            .untold_piece(graph, Goal::Unknown)
            .filter(|_| is_running);
        own.map(|&(_, id)| self.pieces[id as usize].0)
            .chain(rest)
            .collect()
    }
}
