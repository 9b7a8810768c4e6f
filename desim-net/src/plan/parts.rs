//! What a plan is made of.

use super::names::Names;
use super::{Outline, Steps};
use crate::expression::Expr;
use crate::{Discipline, Run};

/// The most units of a pool, and the most objects made at once.
pub(crate) const MAX_COUNT: usize = 1_000_000;

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub name: String,
    pub time_unit: String,
    pub run: Run,
    pub names: Names,
    pub variables: Vec<f64>,
    pub types: Vec<Type>,
    /// The declared pools, then the nodes' own servers.
    pub pools: Vec<Pool>,
    pub nodes: Vec<Node>,
    pub outline: Vec<Outline>,
    pub events: Vec<Event>,
    pub streams: Vec<String>,
    /// Whether work can lose its resources.
    pub has_interruptions: bool,
    /// Whether objects can wait for each other in a circle.
    pub may_lock: bool,
    pub is_endless: bool,
    /// Each value that is drawn, with its key and whether it is a time.
    pub random_values: Vec<(String, Expr, bool)>,
}

impl Model {
    #[inline]
    pub fn processing(&self, node: usize) -> &Processing {
        match &self.nodes[node] {
            Node::Processing(plan) => plan,
            _ => unreachable!("only a processing node has queues and servers"),
        }
    }

    /// The activity for the type or its nearest ancestor.
    #[inline]
    pub fn activity<'a>(&self, plan: &'a Processing, object_type: usize) -> &'a Activity {
        if plan.variants.is_empty() {
            return &plan.activity;
        }
        let mut lineage = self.types[object_type].lineage.iter();
        let variant = lineage.find_map(|one| plan.variants.iter().find(|own| own.0 == *one));
        variant.map_or(&plan.activity, |variant| &variant.1)
    }

    /// The buffer for the type or its nearest ancestor.
    pub fn input(&self, plan: &Processing, object_type: usize) -> Option<usize> {
        self.types[object_type].lineage.iter().find_map(|&one| {
            (plan.inputs.iter()).position(|input| input.object_type.is_none_or(|own| own == one))
        })
    }
}

/// A span of time, with its key for messages.
#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Delay {
    pub value: Expr,
    pub key: String,
}

#[derive(Debug)]
pub(crate) struct Type {
    /// Itself, then its ancestors.
    pub lineage: Vec<usize>,
    pub attributes: Vec<(usize, Expr)>,
}

#[derive(Debug, Default)]
pub(crate) struct Pool {
    pub name: String,
    /// The node whose servers these are.
    pub owner: Option<usize>,
    pub capacity: usize,
    pub object_type: Option<usize>,
    pub selection: Option<desim_core::Selection>,
    pub shifts: Option<Steps>,
    /// Uptime and repair time.
    pub failures: Option<[Delay; 2]>,
    /// The most that any `set` can make the capacity.
    pub most_set: Option<usize>,
    /// Whether a failure or a preemption can free units that a waiting object holds.
    pub can_be_taken_away: bool,
    /// For the servers of a node that has them only so that it can fail.
    pub is_unlimited: bool,
}

impl Pool {
    /// The key of its table.
    pub fn path(&self) -> String {
        format!(
            "{}.{}",
            self.owner.map_or("resources", |_| "nodes"),
            self.name
        )
    }

    pub fn varies(&self) -> bool {
        self.shifts.is_some() || self.most_set.is_some()
    }

    /// The greatest capacity that is known beforehand.
    pub fn most_planned(&self) -> usize {
        let shifts = self.shifts.iter().flat_map(|shifts| &shifts.steps);
        shifts.fold(self.capacity, |most, step| most.max(step.1 as usize))
    }

    pub fn most(&self) -> usize {
        self.most_planned().max(self.most_set.unwrap_or(0))
    }
}

#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost each visit a cache miss"
)]
pub(crate) enum Node {
    Entry(Box<Entry>),
    Processing(Processing),
    Decide(Rule, Vec<usize>),
    Exit,
}

#[derive(Debug)]
pub(crate) enum Recurrence {
    Gaps { first: Delay, gap: Delay },
    Rate(Steps, usize),
    Times(Vec<f64>),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub recurrence: Recurrence,
    /// `None` for one.
    pub quantity: Option<Expr>,
    pub max: u64,
    pub object_type: usize,
    pub pool: Option<usize>,
    pub next: usize,
}

#[derive(Debug)]
pub(crate) struct Event {
    pub name: String,
    pub recurrence: Recurrence,
    pub set: Vec<(Target, Expr)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Attribute(usize),
    Variable(usize),
    Capacity(usize),
}

#[derive(Debug)]
pub(crate) enum Rule {
    Chance(Vec<f64>, usize),
    Conditions(Vec<Expr>),
    Choose(Expr),
    Shortest,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub pool: usize,
    pub units: usize,
    pub is_kept: bool,
}

impl Need {
    /// A member that is itself the object.
    pub fn one_of(pool: usize) -> Self {
        Self {
            pool,
            units: 1,
            is_kept: true,
        }
    }
}

/// A buffer. A batch has one, for any type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub object_type: Option<usize>,
    pub quantity: usize,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Activity {
    pub next: usize,
    pub duration: Delay,
    /// Its index among the node's [`Processing::activities`].
    pub number: usize,
    pub priority: Option<Expr>,
    pub needs: Vec<Need>,
}

#[derive(Debug)]
pub(crate) struct Output {
    pub object_type: Option<usize>,
    pub quantity: usize,
    pub next: Option<usize>,
}

/// What every visit reads comes first, to share cache lines.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Processing {
    /// Whether it needs no more than a fixed number of its own servers, in order of arrival.
    pub is_self_contained: bool,
    /// Whether an activity changes anything but the object's place.
    pub has_effects: bool,
    pub queue_capacity: Option<usize>,
    pub inputs: Box<[Input]>,
    pub variants: Box<[(usize, Activity)]>,
    pub activity: Activity,
    pub servers: Option<usize>,
    pub preempts: bool,
    pub discipline: Discipline,
    pub overflow_to: Option<usize>,
    pub patience: Option<Delay>,
    pub renege_to: Option<usize>,
    pub output_capacity: Option<usize>,
    pub batch_timeout: Option<Delay>,
    pub separates: bool,
    pub outputs: Vec<Output>,
    pub release: Vec<usize>,
    pub becomes: Option<usize>,
    pub set: Vec<(Target, Expr)>,
}

impl Processing {
    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        std::iter::once(&self.activity).chain(self.variants.iter().map(|(_, activity)| activity))
    }
}
