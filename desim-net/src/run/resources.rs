//! Pools in a run: taking their units, losing them, and their shifts and failures.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use desim_core::future::Acquire;
use desim_core::prelude::*;

use super::delays::{Span, pause};
use super::figures::DOWN;
use super::objects::{Attributes, Held, Purpose};
use super::{Net, Object, Step};
use crate::plan::{self, Activity, MAX_COUNT, Need};

pub(super) struct Pool {
    pub resource: Resource,
    pub members: RefCell<Vec<Attributes>>,
    /// For a node's servers, which keep no statistics themselves.
    pub capacity: Option<Level>,
    /// Servers that a failure has taken from blocked objects, which still stand on them.
    occupied: Cell<usize>,
    is_down: Cell<bool>,
    /// How many units have a process that makes them fail.
    failing: Cell<usize>,
    /// The units that processes which have yet to start will ask for in this instant.
    pub promised: Cell<usize>,
    /// Whether a hand-written process may have it.
    pub is_lent: Cell<bool>,
}

impl Pool {
    pub fn new(plan: &plan::Pool) -> Self {
        let resource = match plan.selection {
            Some(rule) => Resource::pool(plan.capacity, rule),
            None => Resource::new(plan.capacity),
        };
        Self {
            resource: match plan.owner {
                Some(_) => resource.labelled(format!("{}.servers", plan.name)),
                None => resource.named(&plan.name),
            },
            members: RefCell::default(),
            capacity: plan.owner.map(|_| Level::new(plan.capacity)),
            occupied: Cell::new(0),
            is_down: Cell::new(false),
            failing: Cell::new(0),
            promised: Cell::new(0),
            is_lent: Cell::new(false),
        }
    }

    pub fn set_capacity(&self, capacity: usize) {
        self.capacity.as_ref().inspect(|level| level.set(capacity));
        self.resource.set_capacity(match self.is_down.get() {
            true => 0,
            false => capacity.saturating_sub(self.occupied.get()),
        });
    }

    fn set_occupied(&self, servers: usize) {
        self.occupied.set(servers);
        if let Some(capacity) = &self.capacity {
            self.set_capacity(capacity.get() as usize);
        }
    }
}

impl Net {
    /// Whether enough units are idle for an activity.
    #[inline]
    pub(super) fn is_free(&self, activity: &Activity) -> bool {
        activity.needs.iter().all(|need| {
            let pool = &self.pools[need.pool];
            pool.resource.available() >= need.units + pool.promised.get()
        })
    }

    /// Whether a request that is made now is sure to be granted at once.
    #[inline]
    pub(super) fn is_uncontested(&self, activity: &Activity) -> bool {
        activity.needs.iter().all(|need| {
            let resource = &self.pools[need.pool].resource;
            resource.available() >= need.units && resource.queue_len() == 0
        })
    }

    #[inline(always)]
    pub(super) fn request(&self, need: &Need, priority: f64, preempts: bool) -> Acquire {
        let resource = &self.pools[need.pool].resource;
        let request = resource.acquire().units(need.units).priority(priority);
        if preempts { request.preempt() } else { request }
    }

    pub(super) fn requests(&self, needs: &[Need], priority: f64, preempts: bool) -> Vec<Acquire> {
        let request = |need| self.request(need, priority, preempts);
        needs.iter().map(request).collect()
    }

    /// Starts the failures of those of a pool's first `units` that have none yet.
    pub(super) fn start_failures(&self, pool: usize, units: usize) {
        let (plan, failing) = (&self.model.pools[pool], &self.pools[pool].failing);
        if let (Some(_), Some(net)) = (&plan.failures, self.itself.upgrade()) {
            // A node fails as a whole, and each unit of a pool on its own.
            let units = plan.owner.map_or(units, |_| 1).max(failing.get());
            for unit in failing.replace(units)..units {
                spawn(failures(net.clone(), pool, unit));
            }
        }
    }

    /// An object that was blocked when its node failed has left.
    pub(super) fn vacate_failed_server(&self, node: usize) {
        if let Some(pool) = self.model.processing(node).servers {
            let pool = &self.pools[pool];
            pool.set_occupied(pool.occupied.get().saturating_sub(1));
        }
    }
}

/// Takes all that is requested at once, and tells whether that was before patience ran out.
#[process]
pub(super) async fn seize(
    mut requests: Vec<Acquire>,
    needs: &[Need],
    patience: Option<Span>,
    held: &mut Vec<Held>,
) -> bool {
    let granted = async {
        match requests.len() {
            1 => vec![requests.remove(0).await],
            _ => acquire_all(requests).await.into_vec(),
        }
    };
    let guards = match patience {
        None => Ok(granted.await),
        Some(Span::Exactly(limit)) => timeout(limit, granted).await,
        Some(Span::Between(low, high)) => timeout(low..=high, granted).await,
    };
    let Ok(guards) = guards else {
        return false;
    };
    held.extend((needs.iter().zip(guards)).map(|(need, guard)| Held::new(need, guard)));
    true
}

/// Works for `rest` in all. When it loses one resource it gives up the others of this activity, and
/// asks for them all again, ahead of its equals.
#[process]
pub(super) async fn work(
    net: &Net,
    node: usize,
    object: &mut Object,
    mut rest: f64,
    priority: f64,
) {
    let is_lost = |held: &Held| held.guard.preempted().is_some();
    loop {
        while object.held.iter().any(is_lost) {
            net.sites[node].flow.add_to_busy(-1.0);
            net.tell(object, node, Step::Queue);
            let paused = net.clock();
            let given_up =
                (object.held).extract_if(.., |held| held.purpose != Purpose::Kept || is_lost(held));
            let needs: Vec<Need> = given_up.map(|held| held.need()).collect();
            let requests = net.requests(&needs, priority.next_down(), false);
            seize(requests, &needs, None, &mut object.held).await;
            event!("Activity resumes");
            object.waited += net.clock() - paused;
            net.sites[node].flow.add_to_busy(1.0);
            net.tell(object, node, Step::Start);
        }
        match interruptible(wait_for(rest)).await {
            Err(interrupt) if interrupt.elapsed() < rest => rest -= interrupt.elapsed(),
            _ => return,
        }
    }
}

pub(super) fn start(net: &Rc<Net>) {
    for (number, pool) in net.model.pools.iter().enumerate() {
        if pool.shifts.is_some() {
            spawn(Process::new(shifts(net.clone(), number)).priority(i32::MIN));
        }
        net.start_failures(number, pool.most_planned());
    }
}

#[process]
async fn shifts(net: Rc<Net>, pool: usize) {
    let plan = &net.model.pools[pool];
    for (time, capacity) in plan.shifts.iter().flat_map(|steps| steps.changes()) {
        if time > 0.0 {
            wait_until(time).await;
            net.mark(|| format!("shift of {}", plan.name));
        }
        net.pools[pool].set_capacity(capacity as usize);
    }
}

#[process]
async fn failures(net: Rc<Net>, pool: usize, unit: usize) {
    let (plan, pool) = (&net.model.pools[pool], &net.pools[pool]);
    let Some([uptime, repair]) = &plan.failures else {
        return;
    };
    let site = plan.owner.map(|node| &net.sites[node]);
    loop {
        pause(net.span(uptime, None)).await;
        event!("Failure");
        net.mark(|| format!("{} fails", plan.name));
        let outage = match (site, plan.selection) {
            (Some(site), _) => {
                site.flow.sheet.record(DOWN, 1.0);
                site.station.failures.update(|count| count + 1);
                let outage = pool.resource.fail(MAX_COUNT);
                // So that servers which a shift adds before the repair are down too.
                pool.is_down.set(true);
                pool.set_occupied(site.station.finished.get());
                Some(outage)
            }
            _ if unit >= pool.resource.capacity() => None,
            (None, Some(_)) => Some(pool.resource.fail_server(unit)),
            (None, None) => Some(pool.resource.fail(1)),
        };
        pause(net.span(repair, None)).await;
        event!("Repair");
        net.mark(|| format!("{} is repaired", plan.name));
        drop(outage);
        if let Some(site) = site {
            site.flow.sheet.record(DOWN, 0.0);
            pool.is_down.set(false);
            pool.set_occupied(pool.occupied.get());
        }
    }
}
