//! The state of a node in a run.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use desim_core::prelude::*;
use desim_core::stats::Reading;

use super::batches::Gathering;
use super::figures::{self, Flow};
use super::pools::PoolState;
use crate::plan::{Model, NodePlan, ProcessingPlan};

pub(super) struct NodeState {
    pub flow: Flow,
    /// The waiting places of each input, if they are limited. Their lines hold the blocked objects.
    pub places: Vec<Resource>,
    pub output: Option<Resource>,
    pub gathering: Option<Box<Gathering>>,
    /// Set for a node that fails.
    pub workers: Option<Box<Workers>>,
    /// The priorities given out so far under `lifo`.
    pub turns: Cell<u64>,
    /// How many objects are on their way here, along links that take time.
    pub approaching: Cell<u64>,
}

/// Something that objects wait for or in. Each is one of the kit's primitives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Room {
    Pool(usize),
    /// The waiting places of a node and an input.
    Queue(usize, usize),
    /// Where the objects of a node's input gather.
    Buffer(usize, usize),
    Output(usize),
}

impl Room {
    /// The name of its primitive.
    pub fn label(self, model: &Model) -> String {
        let of_input = |node: usize, input: usize, kind: &str| {
            let (name, input) = (
                &model.outline[node].name,
                model.processing(node).inputs.get(input),
            );
            match input.and_then(|input| input.object_type) {
                Some(object_type) => format!("{name}.{kind}.{}", model.type_name(object_type)),
                None => format!("{name}.{kind}"),
            }
        };
        match self {
            Self::Pool(pool) if model.pools[pool].owner.is_some() => {
                format!("{}.servers", model.pools[pool].name)
            }
            Self::Pool(pool) => model.pools[pool].name.clone(),
            Self::Queue(node, input) => of_input(node, input, "places"),
            Self::Buffer(node, input) => of_input(node, input, "batch"),
            Self::Output(node) => format!("{}.output", model.outline[node].name),
        }
    }
}

/// The processes that work at a node, for a failure to stop in the order in which they began.
#[derive(Default)]
pub(super) struct Workers {
    by_start: RefCell<BTreeMap<u64, ProcessRef>>,
    starts: Cell<u64>,
}

impl Workers {
    /// Adds the running process, and gives the key to remove it by.
    pub fn add_current(&self) -> u64 {
        let key = self.starts.replace(self.starts.get() + 1);
        self.by_start.borrow_mut().insert(key, current());
        key
    }

    pub fn remove(&self, key: u64) {
        self.by_start.borrow_mut().remove(&key);
    }

    pub fn interrupt_all(&self) {
        for worker in self.by_start.take().into_values() {
            worker.interrupt(());
        }
    }
}

impl NodeState {
    pub fn new(model: &Model, node: usize, pools: &[PoolState]) -> Self {
        let state = match &model.nodes[node] {
            NodePlan::Processing(plan) => Self::processing(model, node, plan, pools),
            NodePlan::Exit | NodePlan::Entry(_) | NodePlan::Decide(..) => Self::plain(model, node),
        };
        if matches!(model.nodes[node], NodePlan::Exit) {
            state.flow.sheet.mark_as_exit();
        }
        state
    }

    fn plain(model: &Model, node: usize) -> Self {
        Self {
            flow: Flow::new(&model.outline[node].name, figures::layout_of(model, node)),
            places: Vec::new(),
            output: None,
            gathering: None,
            workers: None,
            turns: Cell::new(0),
            approaching: Cell::new(0),
        }
    }

    fn processing(model: &Model, node: usize, plan: &ProcessingPlan, pools: &[PoolState]) -> Self {
        let fails = plan
            .servers
            .is_some_and(|pool| model.pools[pool].failures.is_some());
        let places = |input| {
            Some(
                Resource::new(plan.queue_capacity?).labelled(Room::Queue(node, input).label(model)),
            )
        };
        let buffers = (0..plan.inputs.len()).map(|input| Room::Buffer(node, input).label(model));
        let state = Self {
            places: (0..plan.inputs.len().max(1)).filter_map(places).collect(),
            output: (plan.output_capacity)
                .map(|places| Resource::new(places).labelled(Room::Output(node).label(model))),
            gathering: plan.gathers().then(|| Box::new(Gathering::new(buffers))),
            workers: fails.then(Box::default),
            ..Self::plain(model, node)
        };
        let servers = plan.servers.filter(|&pool| !model.pools[pool].is_unlimited);
        if let Some(capacity) = servers.and_then(|pool| pools[pool].planned.clone()) {
            let utilization = move |now: &Reading<'_>| now.values[figures::BUSY] / capacity.mean();
            state.flow.sheet.derive("utilization", utilization);
        }
        state
    }
}
