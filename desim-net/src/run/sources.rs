//! What recurs: arrivals, and the model's own events.

use std::ops::RangeInclusive;
use std::rc::Rc;

use desim_core::prelude::*;

use super::context::whole;
use super::delays::Span;
use super::journey::{Stage, Traveller};
use super::objects::Held;
use super::{Net, Object, Step};
use crate::plan::{Entry, Need, Node, Recurrence, Steps};

pub(super) fn start(net: &Rc<Net>) {
    for number in 0..net.model.events.len() {
        spawn(Process::new(model_event(net.clone(), number)).priority(-1));
    }
    for (number, node) in net.model.nodes.iter().enumerate() {
        if let Node::Entry(_) = node {
            spawn(arrivals(net.clone(), number));
        }
    }
}

/// When something happens next.
enum Next {
    After(f64),
    Within(RangeInclusive<f64>),
    At(f64),
}

/// Each gap is drawn when it begins, since it may depend on the state of the network.
fn occasions<'a>(net: &'a Net, recurrence: &'a Recurrence) -> Box<dyn Iterator<Item = Next> + 'a> {
    match recurrence {
        Recurrence::Times(times) => Box::new(times.iter().copied().map(Next::At)),
        Recurrence::Rate(rates, stream) => {
            Box::new(poisson_times(rates, net.stream(*stream)).map(Next::At))
        }
        Recurrence::Gaps { first, gap } => {
            let mut delay = first;
            Box::new(std::iter::repeat_with(move || {
                match net.span(std::mem::replace(&mut delay, gap), None) {
                    Span::Exactly(time) => Next::After(time),
                    Span::Between(low, high) => Next::Within(low..=high),
                }
            }))
        }
    }
}

/// Inverts the cumulative rate, which takes one draw an arrival.
fn poisson_times(rates: &Steps, stream: &Stream) -> impl Iterator<Item = f64> {
    let (mut changes, mut time, mut rate) = (rates.changes().peekable(), 0.0, 0.0);
    let (cycle, mut skipped) = (
        rates.period.map(|period| (period, rates.mean() * period)),
        0.0,
    );
    std::iter::from_fn(move || {
        let mut area: f64 = stream.draw(Exponential::mean(1.0));
        // A gap may span more periods than could be walked through.
        if let Some((period, whole_area)) = cycle {
            let rest = area % whole_area;
            skipped += ((area - rest) / whole_area).round() * period;
            area = rest;
        }
        while let Some((at, new)) = changes.next_if(|&(at, _)| (at - time) * rate <= area) {
            area -= (at - time) * rate;
            (time, rate) = (at, new);
        }
        time += area / rate;
        Some(skipped + time).filter(|time| time.is_finite())
    })
}

#[process]
async fn arrivals(net: Rc<Net>, node: usize) {
    let Node::Entry(entry) = &net.model.nodes[node] else {
        return;
    };
    for (_, next) in (0..entry.max).zip(occasions(&net, &entry.recurrence)) {
        match next {
            Next::After(gap) => wait_for(gap).await,
            Next::Within(bounds) => wait_for(bounds).await,
            Next::At(time) => wait_until(time).await,
        }
        event!("Arrival");
        let quantity = entry.quantity.as_ref();
        for _ in 0..quantity.map_or(1, |count| whole(net.eval(count, None), net.name(node))) {
            admit(&net, node, entry, &[]);
        }
    }
}

/// The number of an attribute, and a value for it.
type Setting = (usize, f64);

/// Sends one object into the network, and gives its number.
#[inline]
pub(super) fn admit(net: &Rc<Net>, node: usize, entry: &Entry, settings: &[Setting]) -> u64 {
    let (mut new, number) = (net.blank(entry.object_type), net.next_number());
    new.number = number;
    if entry.pool.is_some() {
        net.sites[node].flow.enter();
        spawn(call_up(net.clone(), new, node, settings.to_vec()));
    } else {
        net.sites[node].flow.pass();
        net.furnish(&mut new, None);
        send(net, new, node, entry, settings);
    }
    number
}

#[inline(always)]
fn send(net: &Rc<Net>, mut new: Object, node: usize, entry: &Entry, settings: &[Setting]) {
    for &(slot, value) in settings {
        new.set(slot, value);
    }
    net.count_in(&new);
    net.tell(&new, node, Step::Arrival);
    let at = Traveller::new(new, entry.next);
    match net.is_acting.get() {
        // A watcher or a closure has pushed it in.
        true => net.make_ready(at, Stage::GoOn),
        false => net.act(|| net.go_on(at)),
    }
}

/// Waits for an idle member of a pool, and sends it in as an object.
#[process]
async fn call_up(net: Rc<Net>, mut new: Object, node: usize, settings: Vec<Setting>) {
    let Node::Entry(entry) = &net.model.nodes[node] else {
        return;
    };
    let Some(pool) = entry.pool else { return };
    let guard = net.pools[pool].resource.acquire().await;
    event!("Take from pool");
    new.attributes = net.member(pool, guard.server());
    new.born = net.clock();
    new.identity = Some(Box::new(Held::new(&Need::one_of(pool), guard)));
    net.sites[node].flow.leave(1);
    send(&net, new, node, entry, &settings);
}

#[process]
async fn model_event(net: Rc<Net>, number: usize) {
    let plan = &net.model.events[number];
    let count = Counter::new().named(format!("events.{}", plan.name));
    for next in occasions(&net, &plan.recurrence) {
        match next {
            Next::After(gap) => wait_for(gap).await,
            Next::Within(bounds) => wait_for(bounds).await,
            Next::At(time) => wait_until(time).await,
        }
        event!("Change values");
        count.increment();
        net.mark(|| plan.name.clone());
        net.assign(&plan.set, None);
    }
}
