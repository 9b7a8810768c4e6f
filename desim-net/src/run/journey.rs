//! The process of one object, from node to node.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use desim_core::future::{Acquire, AcquireAll};
use desim_core::prelude::*;

use super::objects::{Fate, Held};
use super::station::{Origin, Task};
use super::{Net, Object, Step};
use crate::Discipline;
use crate::plan::{Activity, Need, Node, Processing};

/// Where an object stands between two nodes.
pub(super) struct Start {
    pub object: Object,
    /// The node that it goes to.
    pub node: usize,
    pub origin: Option<Origin>,
    /// Set for a batch that has just formed, which is inside the node already.
    pub task: Option<Task>,
}

/// A request for the resources of an activity.
enum Request {
    Nothing,
    One(Acquire),
    All(AcquireAll),
}

impl Request {
    fn new(net: &Net, needs: &[Need], priority: f64, preempts: bool) -> Self {
        let one = |need: &Need| {
            let request = net.pools[need.pool]
                .resource
                .acquire()
                .units(need.units)
                .priority(priority);
            if preempts { request.preempt() } else { request }
        };
        match needs {
            [] => Self::Nothing,
            [need] => Self::One(one(need)),
            _ => Self::All(acquire_all(needs.iter().map(one))),
        }
    }

    /// Adds what is granted to `held`. It stays ready after that.
    fn poll(&mut self, cx: &mut Context<'_>, needs: &[Need], held: &mut Vec<Held>) -> Poll<()> {
        let hold = |(need, guard): (&Need, Guard)| Held {
            pool: need.pool,
            guard,
            is_kept: need.is_kept,
        };
        match self {
            Self::Nothing => {}
            Self::One(request) => held.push(hold((
                &needs[0],
                std::task::ready!(Pin::new(request).poll(cx)),
            ))),
            Self::All(request) => held.extend(
                needs
                    .iter()
                    .zip(std::task::ready!(Pin::new(request).poll(cx)).into_vec())
                    .map(hold),
            ),
        }
        *self = Self::Nothing;
        Poll::Ready(())
    }
}

#[process]
pub(super) async fn object(net: Rc<Net>, mut at: Box<Start>) {
    at.object.take_over();
    if let Some(origin) = &mut at.origin {
        origin
            .held
            .iter_mut()
            .flatten()
            .for_each(|held| held.guard.take_over());
    }
    loop {
        if let Some(origin) = at.origin.as_mut().filter(|origin| origin.slot.is_none())
            && let Some(output) = &net.station(origin.node).output
        {
            net.note_blocked(at.object.number, origin, None);
            origin.slot = Some(output.acquire().await);
            event!("Enter output buffer");
            net.note_unblocked(at.object.number, origin);
            net.stow(origin);
        }
        let node = at.node;
        match &net.model.nodes[node] {
            Node::Decide(rule, ways) => {
                net.sites[node].flow.pass();
                net.tell(&at.object, node, Step::Decide);
                at.node = net.decide(node, rule, ways, &at.object);
            }
            Node::Processing(plan) => {
                if !visit(&net, plan, &mut at).await {
                    return;
                }
            }
            Node::Exit | Node::Entry(_) => {
                net.leave(&mut at.origin);
                net.tell(&at.object, node, Step::Departure);
                return net.finish(at.object, node, Fate::Departed);
            }
        }
    }
}

/// Takes an object through a processing node, and tells whether this process goes on with it.
#[process]
async fn visit(net: &Rc<Net>, plan: &Processing, at: &mut Start) -> bool {
    let (node, station) = (at.node, net.station(at.node));
    let activity = net.activity(plan, &at.object);
    let mut task = at.task.take();
    let gathers = task.is_none() && !plan.inputs.is_empty();
    let places = station
        .places
        .get(net.input(node, plan, &at.object))
        .filter(|_| task.is_none());
    let needs_place = || places.filter(|_| gathers || !net.is_free(activity));
    let is_full = || needs_place().is_some_and(|places| places.available() == 0);

    let may_block = at.origin.is_some() && plan.overflow_to.is_none();
    if !may_block && is_full() {
        // Room that is freed at this instant counts.
        settle().await;
        if is_full() {
            net.sites[node].flow.enter();
            return net.turn_away(at, 1, plan.overflow_to);
        }
    }

    let drawn = (plan.discipline == Discipline::Shortest && !gathers)
        .then(|| net.eval(&activity.duration, Some(&at.object)));
    let priority = match (&activity.priority, plan.discipline) {
        (Some(priority), _) if !gathers => net.eval(priority, Some(&at.object)),
        (_, Discipline::Lifo) => -(net.sites[node].flow.turn() as f64),
        _ => drawn.unwrap_or(0.0),
    };
    let needs = &activity.needs[..];
    let mut request = Request::new(net, needs, priority, plan.preempts);
    let mut place = None;
    let blocks = is_full();
    let mut ticket = needs_place().map(Resource::acquire);
    if let (true, Some(ticket)) = (blocks || gathers, &mut ticket) {
        if let (true, Some(origin)) = (blocks, &at.origin) {
            net.note_blocked(at.object.number, origin, Some(node));
        }
        // With no waiting places, only the resources themselves can let it in.
        poll_fn(|cx| {
            if !gathers && request.poll(cx, needs, &mut at.object.held).is_ready() {
                return Poll::Ready(());
            }
            Pin::new(&mut *ticket)
                .poll(cx)
                .map(|guard| place = Some(guard))
        })
        .await;
        event!("Enter queue");
        if let Some(origin) = &at.origin {
            net.note_unblocked(at.object.number, origin);
        }
    }
    if blocks || gathers {
        ticket = None;
    }

    let entered = net.clock();
    if task.is_none() {
        net.leave(&mut at.origin);
        net.sites[node].flow.enter();
        station.queue.add(1);
        net.tell(&at.object, node, Step::Queue);
    }
    if gathers {
        net.gather(node, plan, std::mem::take(&mut at.object), place);
        return false;
    }
    task.iter_mut()
        .flat_map(|task| &mut task.places)
        .for_each(Guard::take_over);
    let (count, since) = task
        .as_ref()
        .map_or((1, entered), |task| (task.count, task.since));
    let patience = plan
        .patience
        .as_ref()
        .map(|patience| net.eval(patience, Some(&at.object)));
    let granted = poll_fn(|cx| {
        // The place is free, so it is taken in passing rather than waited for.
        if let Some(Poll::Ready(guard)) = ticket.as_mut().map(|ticket| Pin::new(ticket).poll(cx)) {
            (place, ticket) = (Some(guard), None);
        }
        request.poll(cx, needs, &mut at.object.held)
    });
    let is_served = match patience {
        Some(patience) => timeout(patience, granted).await.is_ok(),
        None => {
            granted.await;
            true
        }
    };
    event!("Activity start");
    drop((request, ticket, place, task));
    let started = net.clock();
    station.queue.add(-(count as f64));
    at.object.waited += started - entered;
    if !is_served {
        return net.turn_away(at, count, plan.renege_to);
    }
    (0..count).for_each(|_| station.waiting_time.record((started - since).max(0.0)));
    station.busy.add(1);
    net.tell(&at.object, node, Step::Start);

    if let Some(bounds) = net
        .bounds(&activity.duration)
        .filter(|_| !net.model.has_interruptions && drawn.is_none())
    {
        wait_for(bounds).await;
    } else {
        let duration = drawn.unwrap_or_else(|| net.eval(&activity.duration, Some(&at.object)));
        assert!(
            duration >= 0.0,
            "the duration of `{}` came out as {duration}; bound it, as in max(0, ...)",
            net.model.outline[node].name
        );
        if net.model.has_interruptions {
            Box::pin(work(net, node, &mut at.object, duration, priority)).await;
        } else {
            wait_for(duration).await;
        }
    }
    event!("Activity end");
    net.conclude(plan, activity, at, count, since);
    true
}

/// Works for `rest` in all. When it loses one resource it gives up the others of this activity, and
/// asks for them all again, ahead of its equals.
#[process]
async fn work(net: &Net, node: usize, object: &mut Object, mut rest: f64, priority: f64) {
    let station = net.station(node);
    loop {
        if object
            .held
            .iter()
            .any(|held| held.guard.preempted().is_some())
        {
            station.busy.add(-1);
            net.tell(object, node, Step::Queue);
            let paused = net.clock();
            let lost = object
                .held
                .extract_if(.., |held| !held.is_kept || held.guard.preempted().is_some());
            let needs: Vec<Need> = lost
                .map(|held| Need {
                    pool: held.pool,
                    units: held.guard.units(),
                    is_kept: held.is_kept,
                })
                .collect();
            let mut request = Request::new(net, &needs, priority.next_down(), false);
            poll_fn(|cx| request.poll(cx, &needs, &mut object.held)).await;
            event!("Activity resumes");
            object.waited += net.clock() - paused;
            station.busy.add(1);
            net.tell(object, node, Step::Start);
            continue;
        }
        match interruptible(wait_for(rest)).await {
            Err(interrupt) if interrupt.elapsed() < rest => rest -= interrupt.elapsed(),
            _ => return,
        }
    }
}

impl Net {
    /// Sends an object elsewhere or loses it, and tells whether it goes on.
    fn turn_away(self: &Rc<Self>, at: &mut Start, count: u64, other: Option<usize>) -> bool {
        self.sites[at.node].flow.lose(count);
        match other {
            Some(other) => at.node = other,
            None => {
                self.tell(&at.object, at.node, Step::Lost);
                self.finish(std::mem::take(&mut at.object), at.node, Fate::Lost);
            }
        }
        other.is_some()
    }

    /// Applies the effects of an activity, and readies what comes of it for the next node.
    fn conclude(
        &self,
        plan: &Processing,
        activity: &Activity,
        at: &mut Start,
        count: u64,
        since: f64,
    ) {
        let (node, object) = (at.node, &mut at.object);
        self.tell(object, node, Step::End);
        if let Some(object_type) = plan.becomes.filter(|_| plan.outputs.is_empty()) {
            self.retype(object, object_type);
        }
        if !plan.set.is_empty() {
            self.assign(&plan.set, Some(object));
        }
        let mut held = std::mem::take(&mut object.held);
        object.held.extend(held.extract_if(.., |held| held.is_kept));
        if !plan.release.is_empty() {
            object.release(&plan.release);
        }
        let mut rest = VecDeque::new();
        at.node = activity.next;
        if !plan.outputs.is_empty() || plan.separates && !object.parts.is_empty() {
            rest = self.products(std::mem::take(object), node, plan, activity.next);
            (at.object, at.node) = rest.pop_front().expect("there is at least one product");
        }
        at.origin = Some(Origin {
            node,
            count,
            since,
            ended: self.clock(),
            held: Some(held),
            slot: None,
            rest,
        });
    }
}
