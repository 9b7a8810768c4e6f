//! The figures of nodes and object types.

use std::cell::Cell;

use desim_core::stats::{Measure, Sheet};
use desim_core::{Level, Resource};

use crate::plan::measures::variable_figure;
use crate::plan::{Model, NodePlan};

pub(super) type Layout = &'static [(&'static str, Measure)];

const IN: usize = 0;
const OUT: usize = 1;
const LOST: usize = 2;

/// Of an entry or a decide node.
pub(super) const PASSAGE: Layout = STAY.split_at(LOST + 1).0;

/// Of an exit or an object type.
pub(super) const STAY: Layout = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("time_in_system", Measure::Tally),
    ("total_wait", Measure::Tally),
];
const TIME_IN_SYSTEM: usize = 3;
const TOTAL_WAIT: usize = 4;

/// Of a processing node, of one whose work can be stopped, and of one that fails.
pub(super) const PROCESSING: Layout = FAILING.split_at(DISPLACED).0;
pub(super) const INTERRUPTIBLE: Layout = FAILING.split_at(DOWN).0;
pub(super) const FAILING: Layout = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("queue_length", Measure::Level),
    ("waiting_time", Measure::Tally),
    ("blocked_time", Measure::Tally),
    ("cycle_time", Measure::Tally),
    ("busy", Measure::Level),
    ("displaced", Measure::Level),
    ("displaced_time", Measure::Tally),
    ("down", Measure::Level),
];
const QUEUE_LENGTH: usize = 3;
pub(super) const WAITING_TIME: usize = 4;
const BLOCKED_TIME: usize = 5;
const CYCLE_TIME: usize = 6;
pub(super) const BUSY: usize = 7;
const DISPLACED: usize = 8;
const DISPLACED_TIME: usize = 9;
pub(super) const DOWN: usize = 10;

pub(super) fn layout_of(model: &Model, node: usize) -> Layout {
    let plan = match &model.nodes[node] {
        NodePlan::Processing(plan) => plan,
        NodePlan::Exit => return STAY,
        NodePlan::Entry(_) | NodePlan::Decide(..) => return PASSAGE,
    };
    let can_lose_units = model.has_losable_holds
        || (plan.needs()).any(|need| model.pools[need.pool].can_be_taken_away());
    if (plan.servers).is_some_and(|pool| model.pools[pool].failures.is_some()) {
        FAILING
    } else if can_lose_units {
        INTERRUPTIBLE
    } else {
        PROCESSING
    }
}

/// The figures that a run will have under a name, if any. Those without a kind are worked out from
/// the others.
pub(crate) fn figures_of(model: &Model, owner: &str) -> Option<Vec<(String, Option<Measure>)>> {
    let names = &model.names;
    let (layout, mut derived) = match (names.nodes.get(owner), names.pools.get(owner)) {
        (Some(node), _) => (
            layout_of(model, node),
            vec!["inside".to_owned(), "throughput".into()],
        ),
        (_, Some(_)) => (
            Resource::FIGURES,
            vec!["inside".into(), "utilization".into()],
        ),
        _ if names.types.get(owner).is_some() => (STAY, vec!["inside".into(), "throughput".into()]),
        _ if owner == "events" => (
            &[][..],
            model
                .events
                .iter()
                .map(|event| event.name.clone())
                .collect(),
        ),
        _ => return None,
    };
    for pool in model.pools.iter().filter(|pool| {
        pool.path
            .split_once('.')
            .is_some_and(|(_, name)| name == owner)
    }) {
        if pool.owner.is_some() && !pool.is_unlimited {
            derived.push("utilization".into());
        }
        let members =
            (0..pool.most_planned()).filter(|_| pool.owner.is_none() && pool.selection.is_some());
        derived.extend(
            members.flat_map(|unit| [format!("{unit}.utilization"), format!("{unit}.served")]),
        );
    }
    let kept = layout
        .iter()
        .map(|&(name, kind)| (name.to_owned(), Some(kind)));
    Some(
        kept.chain(derived.into_iter().map(|name| (name, None)))
            .collect(),
    )
}

pub(super) fn variable_levels(model: &Model) -> Vec<Option<Level>> {
    let level = |(variable, name): (usize, &String)| {
        let is_measured = model.measures.variables.contains(&variable);
        is_measured.then(|| Level::new(model.variables[variable]).named(variable_figure(name)))
    };
    model
        .names
        .variables
        .shown
        .iter()
        .enumerate()
        .map(level)
        .collect()
}

/// What passes through a node, or exists of a type. Without a warm-up, `in = out + lost + inside`.
pub(super) struct Flow {
    pub sheet: Sheet,
    queue_length: Cell<f64>,
    busy: Cell<f64>,
    /// `None` if the layout has no such figure.
    displaced: Option<Cell<f64>>,
}

impl Flow {
    pub fn new(name: &str, figures: Layout) -> Self {
        let sheet = Sheet::new(name, figures);
        sheet.derive("inside", |now| {
            (now.totals[IN] - now.totals[OUT] - now.totals[LOST]) as f64
        });
        sheet.derive("throughput", |now| now.values[OUT] / now.time);
        Self {
            sheet,
            queue_length: Cell::new(0.0),
            busy: Cell::new(0.0),
            displaced: (figures.len() > DISPLACED).then(Cell::default),
        }
    }

    pub fn inside(&self) -> u64 {
        self.sheet.total(IN) - self.sheet.total(OUT) - self.sheet.total(LOST)
    }

    pub fn queue_length(&self) -> f64 {
        self.queue_length.get()
    }

    #[inline]
    pub fn enter(&self) {
        self.sheet.count(IN, 1);
    }

    #[inline]
    pub fn leave(&self, count: u64) {
        self.sheet.count(OUT, count);
    }

    pub fn lose(&self, count: u64) {
        self.sheet.count(LOST, count);
    }

    #[inline]
    pub fn pass(&self) {
        self.enter();
        self.leave(1);
    }

    #[inline]
    fn change(&self, index: usize, level: &Cell<f64>, change: f64) {
        level.update(|value| value + change);
        self.sheet.record(index, level.get());
    }

    #[inline]
    pub fn add_to_queue(&self, objects: f64) {
        self.change(QUEUE_LENGTH, &self.queue_length, objects);
    }

    #[inline]
    pub fn add_to_busy(&self, activities: f64) {
        self.change(BUSY, &self.busy, activities);
    }

    /// An activity gives up its resources, `blocked_for` after its work was done.
    #[inline]
    pub fn end_activity(&self, blocked_for: f64) {
        self.add_to_busy(-1.0);
        self.sheet.record(BLOCKED_TIME, blocked_for);
    }

    /// `count` objects leave a processing node together.
    #[inline]
    pub fn end_stay(&self, count: u64, cycle_time: f64) {
        self.sheet.record(CYCLE_TIME, cycle_time);
        self.leave(count);
    }

    pub fn stop_activity(&self) {
        self.add_to_busy(-1.0);
        if let Some(displaced) = &self.displaced {
            self.change(DISPLACED, displaced, 1.0);
        }
    }

    pub fn resume_activity(&self, stopped_for: f64) {
        if let Some(displaced) = &self.displaced {
            self.change(DISPLACED, displaced, -1.0);
            self.sheet.record(DISPLACED_TIME, stopped_for);
        }
        self.add_to_busy(1.0);
    }

    #[inline]
    pub fn record_stay(&self, time: f64, wait: f64) {
        self.sheet.record(TIME_IN_SYSTEM, time);
        self.sheet.record(TOTAL_WAIT, wait);
    }
}
