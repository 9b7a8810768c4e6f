//! What a plan is made of.
//!
//! The checks take these structs apart without `..`, so a new field does not compile until the load
//! check, the Jackson check, the explorer's check, the warnings and the gridlock finder each name it.

use std::collections::BTreeMap;
use std::sync::Arc;

use desim_core::expression::Expression;
use desim_core::time::TimeScale;
use desim_core::{Selection, Steps};

use super::Outline;
use super::census::CensusPlan;
use super::data::Data;
use super::measures::Measures;
use super::names::{Names, Term};
use super::records::RecordsPlan;
use crate::{Discipline, Error};

/// The most units of a pool, and the most objects made at once.
pub(crate) const MAX_COUNT: usize = 1_000_000;

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub name: String,
    pub time_unit: String,
    pub scale: TimeScale,
    pub data: Data,
    pub run: RunPlan,
    pub names: Names,
    pub variables: Vec<f64>,
    /// The declared types, then that of objects without one.
    pub types: Vec<TypePlan>,
    /// The declared pools, then the nodes' own servers.
    pub pools: Vec<PoolPlan>,
    pub nodes: Vec<NodePlan>,
    pub outline: Vec<Outline>,
    /// The times of the links that have one, by the nodes at their two ends.
    pub travel: BTreeMap<(usize, usize), Formula>,
    pub census: CensusPlan,
    pub events: Vec<EventPlan>,
    pub measures: Measures,
    pub parameters: Vec<(String, f64)>,
    /// The key that each random stream is named after.
    pub streams: Vec<String>,
    /// What the variables of all expressions stand for, by index.
    pub terms: Vec<Term>,
    /// Whether work can lose its resources.
    pub has_interruptions: bool,
    /// Whether an object can lose units that it holds beyond a node.
    pub has_losable_holds: bool,
    /// Whether objects can wait for each other in a circle.
    pub may_lock: bool,
    pub is_endless: bool,
    pub warnings: Vec<Error>,
}

impl Model {
    #[inline]
    pub fn processing(&self, node: usize) -> &ProcessingPlan {
        match &self.nodes[node] {
            NodePlan::Processing(plan) => plan,
            _ => unreachable!("only a processing node has queues and servers"),
        }
    }

    /// The processing nodes, with their numbers.
    pub fn processing_nodes(&self) -> impl Iterator<Item = (usize, &ProcessingPlan)> {
        (self.nodes.iter().enumerate()).filter_map(|(number, node)| match node {
            NodePlan::Processing(plan) => Some((number, &**plan)),
            _ => None,
        })
    }

    /// The entry nodes, with their numbers.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &EntryPlan)> {
        (self.nodes.iter().enumerate()).filter_map(|(number, node)| match node {
            NodePlan::Entry(plan) => Some((number, &**plan)),
            _ => None,
        })
    }

    /// The dotted path of a node's table.
    pub fn node_path(&self, node: usize) -> String {
        format!("nodes.{}", self.names.nodes.keys[node])
    }

    /// The activity for the type or its nearest ancestor.
    #[inline]
    pub fn activity<'a>(&self, plan: &'a ProcessingPlan, object_type: usize) -> &'a Activity {
        if plan.variants.is_empty() {
            return &plan.activity;
        }
        let mut lineage = self.types[object_type].lineage.iter();
        let variant = lineage.find_map(|one| plan.variants.iter().find(|own| own.0 == *one));
        variant.map_or(&plan.activity, |variant| &variant.1)
    }

    /// The buffer for the type or its nearest ancestor.
    pub fn input(&self, plan: &ProcessingPlan, object_type: usize) -> Option<usize> {
        self.types[object_type].lineage.iter().find_map(|&one| {
            (plan.inputs.iter()).position(|input| input.object_type.is_none_or(|own| own == one))
        })
    }

    /// What a formula reads.
    pub fn terms_of(&self, formula: &Formula) -> impl Iterator<Item = &Term> {
        let indexes = formula.expression.variables();
        indexes.into_iter().map(|index| &self.terms[index])
    }

    /// The type of objects that have none.
    pub fn no_type(&self) -> usize {
        self.types.len() - 1
    }

    /// The name of a type's processes.
    pub fn type_name(&self, object_type: usize) -> &str {
        (self.names.types.shown.get(object_type)).map_or("object", String::as_str)
    }
}

/// The `run` table, with its times worked out.
#[derive(Debug, Default)]
pub(crate) struct RunPlan {
    pub until: Option<f64>,
    pub warmup: Option<f64>,
    pub replications: Option<u64>,
    pub seed: Option<u64>,
    pub max_objects: Option<u64>,
}

/// The value of one key.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub expression: Expression,
    /// Its own random stream, which is named after the key.
    pub stream: usize,
    /// As it was written, for the flowchart.
    pub text: String,
}

impl Formula {
    pub fn mean(&self) -> Option<f64> {
        self.expression.mean()
    }

    pub fn is_random(&self) -> bool {
        !self.expression.draws().is_empty()
    }
}

#[derive(Debug)]
pub(crate) struct TypePlan {
    /// Itself, then its ancestors.
    pub lineage: Vec<usize>,
    /// The declared types whose figures count it: itself, and the ancestors that include their subtypes.
    pub counted_in: Vec<usize>,
    pub attributes: Vec<(usize, Formula)>,
}

impl TypePlan {
    pub fn attribute(&self, slot: usize) -> Option<&Formula> {
        let found = self.attributes.binary_search_by_key(&slot, |one| one.0);
        found.ok().map(|index| &self.attributes[index].1)
    }
}

#[derive(Debug, Default)]
pub(crate) struct PoolPlan {
    pub name: String,
    /// The dotted path of its table.
    pub path: String,
    /// The node whose servers these are.
    pub owner: Option<usize>,
    pub capacity: usize,
    pub object_type: Option<usize>,
    pub selection: Option<Selection>,
    pub shifts: Option<Steps>,
    /// Uptime and repair time.
    pub failures: Option<[Formula; 2]>,
    /// The most that any `set` can make the capacity.
    pub most_set: Option<usize>,
    /// Whether a node with `preempt` asks for it.
    pub is_preempted: bool,
    /// For the servers of a node that has them only so that it can fail.
    pub is_unlimited: bool,
}

impl PoolPlan {
    /// Whether the network can take a claim on it. The failure of a node takes none.
    pub fn can_be_taken_away(&self) -> bool {
        self.is_preempted || self.failures.is_some() && self.owner.is_none()
    }

    /// The greatest capacity that is known beforehand.
    pub fn most_planned(&self) -> usize {
        let shifts = self.shifts.iter().flat_map(Steps::values);
        shifts.fold(self.capacity, |most, units| most.max(units as usize))
    }

    /// The capacity once the shifts of time 0 have begun.
    pub fn capacity_at_start(&self) -> usize {
        let changes = self.shifts.iter().flat_map(Steps::changes);
        let last = changes.take_while(|change| change.0 == 0.0).last();
        last.map_or(self.capacity, |change| change.1 as usize)
    }

    pub fn most(&self) -> usize {
        self.most_planned().max(self.most_set.unwrap_or(0))
    }
}

#[derive(Debug)]
pub(crate) enum NodePlan {
    Entry(Box<EntryPlan>),
    Processing(Box<ProcessingPlan>),
    Decide(Rule, Vec<usize>),
    Exit,
}

#[derive(Debug)]
pub(crate) enum Recurrence {
    Gaps {
        first: Formula,
        gap: Formula,
    },
    /// With the number of its stream.
    Rate(Steps, usize),
    Times(Arc<[f64]>),
}

#[derive(Debug)]
pub(crate) struct EntryPlan {
    pub recurrence: Recurrence,
    /// `None` for one.
    pub quantity: Option<Formula>,
    pub max: u64,
    pub object_type: usize,
    pub pool: Option<usize>,
    /// What each of the recorded times gives its objects. It is empty without a file.
    pub records: RecordsPlan,
    pub next: usize,
}

impl EntryPlan {
    /// Each type that its objects can have.
    pub fn object_types(&self) -> &[usize] {
        match &self.records.own_types[..] {
            [] => std::slice::from_ref(&self.object_type),
            types => types,
        }
    }
}

#[derive(Debug)]
pub(crate) struct EventPlan {
    pub name: String,
    pub path: String,
    pub recurrence: Recurrence,
    pub set: Vec<(Target, Formula)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Attribute(usize),
    Variable(usize),
    Capacity(usize),
}

/// How a decide node chooses.
#[derive(Debug)]
pub(crate) enum Rule {
    /// With the number of its stream.
    Chance(Vec<f64>, usize),
    Conditions(Vec<Formula>),
    Choose(Formula),
    Shortest {
        per_server: bool,
    },
}

impl Rule {
    pub fn formulas(&self) -> &[Formula] {
        match self {
            Self::Conditions(conditions) => conditions,
            Self::Choose(choice) => std::slice::from_ref(choice),
            Self::Chance(..) | Self::Shortest { per_server: _ } => &[],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub pool: usize,
    pub units: usize,
    /// Whether it is under `hold`.
    pub is_kept: bool,
}

/// A buffer. A batch has one, for any type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub object_type: Option<usize>,
    pub quantity: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Activity {
    /// Its index among the node's [`ProcessingPlan::activities`].
    pub number: usize,
    pub duration: Formula,
    /// `None` for 0.
    pub priority: Option<Formula>,
    pub needs: Vec<Need>,
    pub next: usize,
}

#[derive(Debug)]
pub(crate) struct OutputPlan {
    pub object_type: Option<usize>,
    pub quantity: usize,
    pub next: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct ProcessingPlan {
    pub activity: Activity,
    /// By object type.
    pub variants: Vec<(usize, Activity)>,
    /// The pool of its own servers.
    pub servers: Option<usize>,
    pub preempts: bool,
    pub discipline: Discipline,
    pub queue_capacity: Option<usize>,
    pub overflow_to: Option<usize>,
    pub patience: Option<Formula>,
    pub renege_to: Option<usize>,
    pub output_capacity: Option<usize>,
    /// Empty unless it gathers objects.
    pub inputs: Vec<Input>,
    pub batch_timeout: Option<Formula>,
    pub batch_max: Option<usize>,
    pub batch_patience: Option<Formula>,
    pub separates: bool,
    pub outputs: Vec<OutputPlan>,
    pub release: Vec<usize>,
    pub becomes: Option<usize>,
    pub set: Vec<(Target, Formula)>,
}

impl ProcessingPlan {
    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        std::iter::once(&self.activity).chain(self.variants.iter().map(|(_, activity)| activity))
    }

    pub fn needs(&self) -> impl Iterator<Item = &Need> {
        self.activities().flat_map(|activity| &activity.needs)
    }

    pub fn gathers(&self) -> bool {
        !self.inputs.is_empty()
    }
}
