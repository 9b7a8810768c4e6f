//! A function's control flow.

use std::collections::BTreeSet;

pub type NodeId = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Start,
    Action,
    Decision,
    Wait,
    Call,
    Spawn,
    Trigger,
    End,
    /// An `event!`, whose name is the node's text. It is not drawn.
    Marker,
    /// The head of a `loop`. It is not drawn.
    Junction,
}

pub struct Node {
    pub kind: Kind,
    pub text: String,
    /// From the comment above it.
    pub label: Option<String>,
    pub lines: (usize, usize),
    pub info: CallInfo,
    /// Whether it ends in a macro, which may return or break out of our sight.
    pub may_jump: bool,
}

/// What the text of an await, spawn or trigger tells.
#[derive(Clone, Default)]
pub struct CallInfo {
    /// What is waited for or signalled.
    pub object: Option<String>,
    /// The variable or field that holds it.
    pub variable: Option<String>,
    /// The function that is spawned or called.
    pub target: Option<String>,
    pub delay: Option<String>,
    /// What must be so for the wait to end.
    pub condition: Option<String>,
    /// The limit of a `timeout` around the wait.
    pub limit: Option<String>,
    /// What else can end the wait early: the arc's `via`, and its condition.
    pub cut_short_by: Option<(&'static str, String)>,
    /// Whether the wait goes on through a preemption and the grant after it.
    pub outlasts_preemption: bool,
    /// The name of the event after it, if no `event!` gives one.
    pub name: String,
}

/// A way out of a node.
#[derive(Clone, Default)]
pub struct Branch {
    pub label: Option<String>,
    /// The label in full, for the event graph.
    pub condition: Option<String>,
    /// Whether it is taken on an `Err`, or on an `Ok`, if its pattern or test says so.
    pub is_failure: Option<bool>,
    /// Its index in [`Flowchart::marks`], if the code tells the trace when it is taken.
    pub mark: Option<usize>,
}

pub struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub branch: Branch,
}

#[derive(Default)]
pub struct Flowchart {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The nodes at which an event can begin: the start, and each await that may end one.
    pub sites: Vec<NodeId>,
    /// The node that each marked branch leaves.
    pub marks: Vec<NodeId>,
    /// The first and last line of each part of an action that does not run whenever the action does.
    pub regions: Vec<(usize, usize)>,
    /// Whether a macro in it may await. Otherwise every await is a site.
    pub may_hide_awaits: bool,
}

impl Kind {
    pub fn ends_event(self) -> bool {
        matches!(self, Self::Wait | Self::Call | Self::End)
    }

    /// The name of the block in the trace, if it is drawn.
    pub fn block(self) -> Option<&'static str> {
        Some(match self {
            Self::Start => "start",
            Self::Action => "action",
            Self::Decision => "decision",
            Self::Wait => "wait",
            Self::Call => "call",
            Self::Spawn => "spawn",
            Self::Trigger => "trigger",
            Self::End => "end",
            Self::Marker | Self::Junction => return None,
        })
    }
}

impl Flowchart {
    pub fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node].kind
    }

    pub fn edges_from(&self, node: NodeId) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.from == node)
    }

    /// The nodes that follow `from`, along the edges that `may_take` allows, up to and including
    /// those at which `stops`.
    pub fn reach(
        &self,
        from: NodeId,
        may_take: impl Fn(&Edge) -> bool,
        stops: impl Fn(Kind) -> bool,
    ) -> BTreeSet<NodeId> {
        let (mut found, mut open) = (BTreeSet::new(), vec![from]);
        while let Some(node) = open.pop() {
            for edge in self.edges_from(node).filter(|edge| may_take(edge)) {
                if found.insert(edge.to) && !stops(self.kind(edge.to)) {
                    open.push(edge.to);
                }
            }
        }
        found
    }

    /// The number of a drawn node among the drawn ones.
    pub fn block_id(&self, node: NodeId) -> usize {
        let drawn = |node: &&Node| node.kind.block().is_some();
        self.nodes[..node].iter().filter(drawn).count()
    }

    /// The edges between drawn nodes, which pass through the others.
    pub fn drawn_edges(&self) -> Vec<(NodeId, NodeId, Option<&str>)> {
        let mut drawn = Vec::new();
        for edge in (self.edges.iter()).filter(|edge| self.kind(edge.from).block().is_some()) {
            for to in self.drawn_ends(edge) {
                let found = (edge.from, to, edge.branch.label.as_deref());
                if !drawn.contains(&found) {
                    drawn.push(found);
                }
            }
        }
        drawn
    }

    fn drawn_ends(&self, edge: &Edge) -> Vec<NodeId> {
        let is_drawn = |kind: Kind| kind.block().is_some();
        if is_drawn(self.kind(edge.to)) {
            return vec![edge.to];
        }
        let ends = self.reach(edge.to, |_| true, is_drawn).into_iter();
        ends.filter(|&to| is_drawn(self.kind(to))).collect()
    }

    /// For each mark, its block and the number of its edge among those that leave the block. A
    /// branch that leads to no block, such as an empty `loop`, gets a number that no edge has.
    pub fn marked_ways(&self) -> Vec<(usize, usize)> {
        let drawn = self.drawn_edges();
        let way = |(mark, &from): (usize, &NodeId)| {
            let ways = Vec::from_iter(drawn.iter().filter(|edge| edge.0 == from));
            let edge = self.edges_from(from).find(|e| e.branch.mark == Some(mark));
            let found = edge.and_then(|edge| {
                let wanted = (
                    from,
                    *self.drawn_ends(edge).first()?,
                    edge.branch.label.as_deref(),
                );
                ways.iter().position(|way| **way == wanted)
            });
            (self.block_id(from), found.unwrap_or(ways.len()))
        };
        self.marks.iter().enumerate().map(way).collect()
    }
}
