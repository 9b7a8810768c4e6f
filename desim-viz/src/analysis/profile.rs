//! The whole run over the flowcharts: how often each way was taken, and the time spent at each wait.

use rustc_hash::FxHashMap;

use crate::Trace;
use crate::trace::description::{Block, Description};
use crate::trace::paths::Waits;

#[derive(Debug)]
pub(crate) struct Profile {
    /// By model and index of the edge.
    edges: FxHashMap<(u32, usize), u64>,
    waits: FxHashMap<(u32, u64), Waits>,
    /// Whether it covers the run, and not only a part that was recorded.
    pub is_whole: bool,
}

/// The profile of one flowchart.
#[derive(Clone, Copy)]
pub(crate) struct ChartProfile<'a> {
    profile: &'a Profile,
    model: u32,
    description: &'a Description,
}

impl Trace {
    pub(crate) fn profile(&self) -> Profile {
        let (graph, paths) = (&self.index.graph, &self.index.paths);
        let mut edges = FxHashMap::default();
        for &((model, stretch), count) in &paths.pieces {
            // A guess is not counted.
            if let Some(description) = graph.description(model).filter(|one| one.paths.is_some()) {
                for edge in stretch.route(graph, description).edges {
                    *edges.entry((model, edge)).or_default() += count;
                }
            }
        }
        Profile {
            edges,
            waits: paths.waits(),
            is_whole: !paths.has_gap && !self.holds_a_part,
        }
    }
}

impl Profile {
    pub fn of<'a>(&'a self, model: u32, description: &'a Description) -> ChartProfile<'a> {
        ChartProfile {
            profile: self,
            model,
            description,
        }
    }
}

impl ChartProfile<'_> {
    fn count(&self, edge: usize) -> u64 {
        self.profile
            .edges
            .get(&(self.model, edge))
            .copied()
            .unwrap_or(0)
    }

    /// For an edge that is one of several ways on: how often it was taken, and its share in percent.
    /// `None` for any other edge, and if the trace has no paths.
    pub fn branch(&self, edge: usize) -> Option<(u64, f64)> {
        self.description.paths?;
        let from = self.description.edges.get(edge)?.from;
        let ways = Vec::from_iter(self.description.ways(from).map(|(way, _)| self.count(way)));
        let (own, all) = (self.count(edge), ways.iter().sum::<u64>());
        (ways.len() > 1 && all > 0).then(|| (own, 100.0 * own as f64 / all as f64))
    }

    pub fn waits(&self, block: &Block) -> Option<Waits> {
        self.profile
            .waits
            .get(&(self.model, block.id))
            .copied()
            .filter(|_| block.is_wait())
    }

    /// False if the trace has no paths to tell by.
    pub fn never_ran(&self, block: &Block) -> bool {
        let mut edges = self.description.edges.iter().enumerate();
        self.description.paths.is_some()
            && block.kind != "start"
            && !self.profile.waits.contains_key(&(self.model, block.id))
            && !edges.any(|(index, edge)| {
                [edge.from, edge.to].contains(&block.id) && self.count(index) > 0
            })
    }
}

/// A share for reading, which shows as 0 or 100 only if it is that.
pub(crate) fn percent(share: f64) -> String {
    match share {
        0.0 | 100.0 | 0.5..99.5 => format!("{share:.0}%"),
        ..0.5 => "<1%".into(),
        _ => ">99%".into(),
    }
}
