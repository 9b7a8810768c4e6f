//! What recurs: arrivals, the model's own events, shifts and failures.

use std::rc::Rc;

use desim_core::prelude::*;

use super::context::whole;
use super::journey::{Start, object};
use super::objects::Held;
use super::{Net, Object, Step};
use crate::plan::{Entry, Node, Recurrence};

pub(super) fn start(net: &Rc<Net>) {
    for (number, pool) in net.model.pools.iter().enumerate() {
        if pool.shifts.is_some() {
            spawn(Process::new(shifts(net.clone(), number)).priority(i32::MIN));
        }
        if pool.failures.is_some() {
            let steps = pool.shifts.iter().flat_map(|shifts| &shifts.steps);
            let units = steps.fold(pool.capacity, |most, step| most.max(step.1 as usize));
            for unit in 0..pool.owner.map_or(units, |_| 1) {
                spawn(failures(net.clone(), number, unit));
            }
        }
    }
    for number in 0..net.model.events.len() {
        spawn(Process::new(model_event(net.clone(), number)).priority(-1));
    }
    for (number, node) in net.model.nodes.iter().enumerate() {
        if let Node::Entry(_) = node {
            spawn(arrivals(net.clone(), number));
        }
    }
}

/// Calls `happen` at each time of a recurrence, `max` times at most.
#[process]
async fn recur(net: &Net, recurrence: &Recurrence, max: u64, happen: &dyn Fn()) {
    let mut times = fixed_times(net, recurrence);
    for count in 0..max {
        if let (Recurrence::Gaps { gap, .. }, 1..) = (recurrence, count) {
            match net.bounds(gap) {
                Some(bounds) => wait_for(bounds).await,
                None => wait_for(net.eval(gap, None)).await,
            }
        } else if let Some(time) = times.next() {
            wait_until(time).await;
        } else {
            break;
        }
        if net.is_locked.get() {
            break;
        }
        happen();
    }
}

/// The times that do not depend on the state of the network.
fn fixed_times<'a>(net: &'a Net, recurrence: &'a Recurrence) -> Box<dyn Iterator<Item = f64> + 'a> {
    let (steps, stream) = match recurrence {
        Recurrence::Gaps { first, .. } => return Box::new(std::iter::once(*first)),
        Recurrence::Times(times) => return Box::new(times.iter().copied()),
        Recurrence::Rate(steps, stream) => (steps, net.stream(*stream)),
    };
    // Inverts the cumulative rate, which takes one draw an arrival.
    let (mut changes, mut time, mut rate) = (steps.changes().peekable(), 0.0, 0.0);
    Box::new(std::iter::from_fn(move || {
        let mut area: f64 = stream.draw(Exponential::mean(1.0));
        while let Some((at, new)) = changes.next_if(|&(at, _)| (at - time) * rate <= area) {
            area -= (at - time) * rate;
            (time, rate) = (at, new);
        }
        time += area / rate;
        time.is_finite().then_some(time)
    }))
}

#[process]
async fn arrivals(net: Rc<Net>, node: usize) {
    let Node::Entry(entry) = &net.model.nodes[node] else {
        return;
    };
    let arrive = || {
        for _ in 0..whole(
            net.eval(&entry.quantity, None),
            &net.model.outline[node].name,
        ) {
            admit(&net, node, entry, Vec::new());
        }
    };
    recur(&net, &entry.recurrence, entry.max, &arrive).await;
}

/// Sends one object into the network, and gives its number.
pub(super) fn admit(
    net: &Rc<Net>,
    node: usize,
    entry: &Entry,
    attributes: Vec<(usize, f64)>,
) -> u64 {
    let mut new = net.blank(entry.object_type);
    new.number = net.next_number();
    let (number, next) = (new.number, entry.next);
    net.sites[node].flow.enter();
    match entry.pool {
        Some(pool) => drop(spawn(call_up(
            net.clone(),
            new,
            [node, pool, next],
            attributes,
        ))),
        None => {
            net.furnish(&mut new, None);
            send(net, new, node, next, attributes);
        }
    }
    number
}

fn send(net: &Rc<Net>, mut new: Object, node: usize, next: usize, attributes: Vec<(usize, f64)>) {
    attributes
        .into_iter()
        .for_each(|(slot, value)| new.set(slot, value));
    net.sites[node].flow.leave(1);
    net.count_in(&new);
    net.tell(&new, node, Step::Arrival);
    spawn(object(
        net.clone(),
        Box::new(Start {
            object: new,
            node: next,
            origin: None,
            task: None,
        }),
    ));
}

/// Waits for an idle member of a pool, and sends it in as an object.
#[process]
async fn call_up(net: Rc<Net>, mut new: Object, route: [usize; 3], attributes: Vec<(usize, f64)>) {
    let [node, pool, next] = route;
    let guard = net.pools[pool].resource.acquire().await;
    event!("Take from pool");
    new.attributes = net.member(pool, guard.server());
    new.born = net.clock();
    new.identity = Some(Held {
        pool,
        guard,
        is_kept: true,
    });
    send(&net, new, node, next, attributes);
}

#[process]
async fn model_event(net: Rc<Net>, number: usize) {
    let plan = &net.model.events[number];
    let count = Counter::new().named(format!("events.{}", plan.name));
    let happen = || {
        count.increment();
        net.assign(&plan.set, None);
    };
    recur(&net, &plan.recurrence, u64::MAX, &happen).await;
}

#[process]
async fn shifts(net: Rc<Net>, pool: usize) {
    let Some(steps) = &net.model.pools[pool].shifts else {
        return;
    };
    for (time, capacity) in steps.changes() {
        if time > 0.0 {
            wait_until(time).await;
        }
        if net.is_locked.get() {
            break;
        }
        net.set_capacity(pool, capacity as usize);
    }
}

#[process]
async fn failures(net: Rc<Net>, pool: usize, unit: usize) {
    let (plan, resource) = (&net.model.pools[pool], &net.pools[pool].resource);
    let Some([uptime, repair]) = &plan.failures else {
        return;
    };
    while !net.is_locked.get() {
        wait_for(net.eval(uptime, None)).await;
        event!("Failure");
        let outage = match (plan.owner, plan.selection) {
            // More than any shift can add, so that the node stays down.
            (Some(_), _) => Some(resource.fail(crate::plan::compile::MAX_COUNT)),
            _ if unit >= resource.capacity() => None,
            (None, Some(_)) => Some(resource.fail_server(unit)),
            (None, None) => Some(resource.fail(1)),
        };
        wait_for(net.eval(repair, None)).await;
        event!("Repair");
        drop(outage);
    }
}
