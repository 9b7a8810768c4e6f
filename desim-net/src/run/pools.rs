//! Pools in a run: their capacity, shifts, failures and members.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use desim_core::Outage;
use desim_core::prelude::*;

use super::Net;
use super::cues::{Occasion, Role};
use super::figures::DOWN;
use super::nodes::Room;
use super::objects::Attributes;
use super::timing::phase;
use crate::plan::{Formula, Model};

pub(super) struct PoolState {
    pub resource: Resource,
    /// The number of a node's servers, down or not. Their resource keeps no statistics.
    pub planned: Option<Level>,
    /// Whether its node is down, which sets the resource's capacity to 0.
    pub is_down: Cell<bool>,
    /// Whether a hand-written process may have it.
    pub is_lent: Cell<bool>,
    members: RefCell<Vec<Attributes>>,
    /// The members that are in the network as objects.
    away: RefCell<HashSet<usize>>,
    /// By unit. The outage of a member that is away begins when it returns.
    outages: RefCell<HashMap<usize, Option<Outage>>>,
    /// How many units have a process that makes them fail.
    failing: Cell<usize>,
}

/// What an object has that is itself a member of a pool (rule 40).
pub(super) struct Membership {
    pool: usize,
    guard: Guard,
}

impl PoolState {
    pub fn new(model: &Model, pool: usize) -> Self {
        let (plan, name) = (&model.pools[pool], Room::Pool(pool).label(model));
        let resource = match plan.selection {
            // A unit must exist to fail before its first shift.
            Some(rule) if plan.failures.is_some() && plan.most_planned() > plan.capacity => {
                // The label is for the trace, which already sees this change of capacity.
                let resource = Resource::pool(plan.most_planned(), rule).labelled(&name);
                resource.set_capacity(plan.capacity);
                resource
            }
            Some(rule) => Resource::pool(plan.capacity, rule),
            None => Resource::new(plan.capacity),
        };
        let resource = match plan.owner {
            Some(_) => resource.labelled(name),
            None => resource.named(name),
        };
        Self {
            resource: resource.keeping_overtime(),
            planned: plan.owner.map(|_| Level::new(plan.capacity)),
            is_down: Cell::new(false),
            is_lent: Cell::new(false),
            members: RefCell::default(),
            away: RefCell::default(),
            outages: RefCell::default(),
            failing: Cell::new(0),
        }
    }

    pub fn set_capacity(&self, capacity: usize) {
        if let Some(planned) = &self.planned {
            planned.set(capacity);
        }
        self.resource
            .set_capacity(if self.is_down.get() { 0 } else { capacity });
    }
}

impl Net {
    /// Whether a preemption or the failure of a unit can take a claim on a pool.
    #[inline]
    pub(super) fn can_be_taken_away(&self, pool: usize) -> bool {
        self.model.pools[pool].can_be_taken_away() || self.pools[pool].is_lent.get()
    }

    /// The attributes of a member of a pool. Members are made when they are first needed.
    pub(super) fn member(&self, pool: usize, unit: usize) -> Attributes {
        let members = &self.pools[pool].members;
        while members.borrow().len() <= unit {
            let object_type = self.model.pools[pool]
                .object_type
                .unwrap_or(self.model.no_type());
            let mut member = self.blank(0, object_type);
            self.furnish(&mut member, self.model.no_type());
            members.borrow_mut().push(member.attributes);
        }
        members.borrow()[unit].clone()
    }

    /// Makes an object of the member that `guard` holds, and gives its attributes.
    pub(super) fn call_up(&self, pool: usize, guard: Guard) -> (Membership, Attributes) {
        self.pools[pool].away.borrow_mut().insert(guard.server());
        let attributes = self.member(pool, guard.server());
        (Membership { pool, guard }, attributes)
    }

    pub(super) fn return_member(
        &self,
        Membership { pool, mut guard }: Membership,
        attributes: &Attributes,
    ) {
        let (state, unit) = (&self.pools[pool], guard.server());
        if self.model.pools[pool].object_type.is_some() {
            state.members.borrow_mut()[unit].clone_from(attributes);
        }
        state.away.borrow_mut().remove(&unit);
        if let Some(outage) = state.outages.borrow_mut().get_mut(&unit) {
            // The notice of this loss must not go to a part's process that is about to end.
            guard.take_over();
            *outage = Some(state.resource.fail_server(unit));
        }
    }

    /// Starts the failures of those of a pool's first `units` that have none yet.
    pub(super) fn start_failures(&self, pool: usize, units: usize) {
        let (plan, failing) = (&self.model.pools[pool], &self.pools[pool].failing);
        if plan.failures.is_some() {
            // A node fails as a whole, and each unit of a pool on its own.
            let units = plan.owner.map_or(units, |_| 1).max(failing.get());
            for unit in failing.replace(units)..units {
                let process = Process::new(failures(self.handle(), pool, unit));
                self.launch(
                    process,
                    Role::Failures,
                    Occasion::Begin(Role::Failures),
                    pool,
                );
            }
        }
    }

    /// A failure or a repair (rule 34).
    fn set_down(&self, pool: usize, unit: usize, is_down: bool) {
        let state = &self.pools[pool];
        if let Some((node, planned)) = self.model.pools[pool].owner.zip(state.planned.as_ref()) {
            let node = &self.nodes[node];
            node.flow.sheet.record(DOWN, f64::from(is_down));
            state.is_down.set(is_down);
            state.set_capacity(planned.get() as usize);
            if let Some(workers) = node.workers.as_ref().filter(|_| is_down) {
                workers.interrupt_all();
            }
        } else if is_down {
            let is_here = !state.away.borrow().contains(&unit);
            let outage = is_here.then(|| state.resource.fail_server(unit));
            state.outages.borrow_mut().insert(unit, outage);
        } else {
            let _ended = state.outages.borrow_mut().remove(&unit);
        }
    }
}

impl Membership {
    pub fn pool(&self) -> usize {
        self.pool
    }
}

pub(super) fn start(net: &Rc<Net>) {
    for (pool, plan) in net.model.pools.iter().enumerate() {
        if plan.shifts.is_some() {
            let process = Process::new(shifts(net.clone(), pool)).priority(phase::SHIFT);
            net.launch(process, Role::Shifts, Occasion::Begin(Role::Shifts), pool);
        }
        net.start_failures(pool, plan.most_planned());
    }
}

async fn shifts(net: Rc<Net>, pool: usize) {
    let plan = &net.model.pools[pool];
    for (time, capacity) in plan.shifts.iter().flat_map(|steps| steps.changes()) {
        net.cue(Occasion::Shift, pool);
        wait_until(time).await;
        if time > 0.0 {
            net.mark(|| format!("shift of {}", plan.name));
        }
        net.pools[pool].set_capacity(capacity as usize);
    }
}

async fn failures(net: Rc<Net>, pool: usize, unit: usize) {
    let plan = &net.model.pools[pool];
    let [uptime, repair]: &[Formula; 2] = plan.failures.as_ref().expect("the pool fails");
    loop {
        net.cue(Occasion::Failure, pool);
        net.span(uptime, None).pass(phase::TIMED).await;
        net.mark(|| format!("{} fails", plan.name));
        net.set_down(pool, unit, true);

        net.cue(Occasion::Repair, pool);
        net.span(repair, None).pass(phase::TIMED).await;
        net.mark(|| format!("{} is repaired", plan.name));
        net.set_down(pool, unit, false);
    }
}
