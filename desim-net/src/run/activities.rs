//! An activity, from the request for its resources to its end.
//!
//! A node that needs nothing but a fixed number of its own servers, in order of arrival, counts them
//! itself, and its activities take one event each. All others ask the pools' `Resource`s.

use std::hint::black_box;
use std::rc::Rc;

use desim_core::prelude::*;
use desim_core::refuse_data;

use super::delays::{Span, pause};
use super::figures::WAITING_TIME;
use super::journey::{Stage, Traveller};
use super::objects::Held;
use super::resources::{seize, work};
use super::{Net, Step};
use crate::Discipline;
use crate::expression::Expr;
use crate::plan::{Activity, Node, Processing};

/// About as many nodes as stay in a core's own cache.
const CACHED_NODES: usize = 100;

impl Net {
    /// Whether an object would have its resources without waiting.
    #[inline]
    pub(super) fn can_start(&self, plan: &Processing, at: &Traveller) -> bool {
        match plan.is_self_contained {
            true => !self.sites[at.node].station.servers.is_full(),
            false => self.is_free(self.model.activity(plan, at.object.object_type)),
        }
    }

    /// Starts an object's activity, or puts it in line for the resources.
    #[inline]
    pub(super) fn ask(self: &Rc<Self>, plan: &Processing, mut at: Box<Traveller>) {
        if !plan.is_self_contained {
            return self.ask_pools(plan, at);
        }
        let site = &self.sites[at.node];
        if site.station.servers.try_take() {
            site.flow.add_to_busy(1.0);
            self.start(plan, at);
        } else {
            self.count_in_queue(&mut at);
            self.note_request(plan, &at);
            site.station.servers.wait(at);
        }
    }

    fn ask_pools(self: &Rc<Self>, plan: &Processing, mut at: Box<Traveller>) {
        let activity = self.model.activity(plan, at.object.object_type);
        let (priority, duration) = self.rank(plan, activity, &at);
        if !self.is_free(activity) {
            self.count_in_queue(&mut at);
        }
        for need in &activity.needs {
            (self.pools[need.pool].promised).update(|units| units + need.units);
        }
        spawn(task(self.clone(), at, priority, duration));
    }

    /// The priority of a request, and the duration if it had to be drawn for that.
    fn rank(&self, plan: &Processing, activity: &Activity, at: &Traveller) -> (f64, Option<Span>) {
        match (plan.discipline, &activity.priority) {
            (Discipline::Fifo, None) => (0.0, None),
            (Discipline::Fifo, Some(priority)) => match self.eval(priority, Some(&at.object)) {
                priority if !priority.is_nan() => (priority, None),
                _ => refuse_data(format!(
                    "the priority at `{}` is no number",
                    self.name(at.node)
                )),
            },
            (Discipline::Lifo, _) => {
                let turns = &self.sites[at.node].station.turns;
                (-(turns.replace(turns.get() + 1) as f64), None)
            }
            (Discipline::Shortest, _) => {
                let duration = self.span(&activity.duration, Some(&at.object));
                (duration.least(), Some(duration))
            }
        }
    }

    /// Counts an object that has to wait, unless it does so at the node before.
    #[inline]
    fn count_in_queue(&self, at: &mut Traveller) {
        if at.origin.is_none() && !std::mem::replace(&mut at.is_queued, true) {
            self.sites[at.node].flow.add_to_queue(1.0);
        }
    }

    /// An object that has one of its node's own servers starts its activity.
    pub(super) fn start(self: &Rc<Self>, plan: &Processing, mut at: Box<Traveller>) {
        let now = self.leave_queue(&mut at);
        self.record_start(&at, now);
        let Activity { duration, next, .. } = self.model.activity(plan, at.object.object_type);
        let may_be_interrupted = self.model.has_interruptions && !at.object.held.is_empty();
        match self.span(duration, Some(&at.object)) {
            Span::Exactly(time) if !may_be_interrupted => {
                let nodes = [at.node, *next];
                spawn(Process::new(activity(self.clone(), at, nodes)).after(time));
            }
            span => drop(spawn(uncertain_activity(self.clone(), at, span))),
        }
    }

    /// Frees the places of an object that has been served or has reneged, and gives the time.
    #[inline]
    fn leave_queue(&self, at: &mut Traveller) -> f64 {
        let (site, now) = (&self.sites[at.node], self.clock());
        if at.origin.is_some() {
            self.enter(at, now);
        }
        let give_back = |input: usize| {
            if let Some(blocked) = site.station.places[input].give_back() {
                self.make_ready(blocked, Stage::EnterQueue);
            }
        };
        if std::mem::take(&mut at.has_place) {
            give_back(0);
        } else if let Some(task) = at.task.as_ref().filter(|_| !site.station.places.is_empty()) {
            for (input, &count) in task.counts.iter().enumerate() {
                (0..count).for_each(|_| give_back(input));
            }
        }
        if std::mem::take(&mut at.is_queued) {
            site.flow.add_to_queue(-(at.load().0 as f64));
        }
        at.object.waited += now - at.entered;
        now
    }

    #[inline]
    fn record_start(&self, at: &Traveller, now: f64) {
        let sheet = &self.sites[at.node].flow.sheet;
        match &at.task {
            None => {
                sheet.record(WAITING_TIME, now - at.entered);
                self.output_elapsed(at.node, "waiting_time", at.entered);
            }
            Some(task) => {
                let wait = (now - task.since).max(0.0);
                (0..task.count()).for_each(|_| sheet.record(WAITING_TIME, wait));
            }
        }
        self.tell(&at.object, at.node, Step::Start);
    }

    /// Reads what the end of an activity will need. In a large network that has left the cache, and
    /// read side by side it takes a fraction of the time that it would piece by piece.
    #[inline]
    fn fetch(&self, at: &Traveller, nodes: [usize; 2]) {
        if self.sites.len() <= CACHED_NODES {
            return;
        }
        black_box((at.node, at.object.held.len(), at.origin.is_some()));
        for node in nodes {
            black_box(self.sites[node].flow.inside());
            if let Node::Processing(plan) = &self.model.nodes[node]
                && let Expr::Draw(_, stream) = plan.activity.duration.value
            {
                black_box((plan.has_effects, self.streams[stream].get().cloned()));
            }
        }
        black_box(self.sites[nodes[0]].station.servers.first_node());
    }

    #[inline]
    fn end_activity(self: &Rc<Self>, mut at: Box<Traveller>) {
        self.act(|| {
            self.conclude(&mut at);
            self.go_on(at);
        });
    }
}

/// It is spawned for the time at which the activity ends. `nodes` are its own and the next.
#[process]
async fn activity(net: Rc<Net>, at: Box<Traveller>, nodes: [usize; 2]) {
    event!("Activity end");
    net.fetch(&at, nodes);
    net.end_activity(at);
}

/// An activity whose end is not known at its start.
#[process]
async fn uncertain_activity(net: Rc<Net>, mut at: Box<Traveller>, duration: Span) {
    at.object.take_over();
    match duration {
        Span::Exactly(time) => work(&net, at.node, &mut at.object, time, 0.0).await,
        range => pause(range).await,
    }
    event!("Activity end");
    net.end_activity(at);
}

/// Waits for the resources of an activity, and performs it.
#[process]
async fn task(net: Rc<Net>, mut at: Box<Traveller>, priority: f64, duration: Option<Span>) {
    event!("Request");
    let (node, plan) = (at.node, net.model.processing(at.node));
    let activity = net.model.activity(plan, at.object.object_type);
    at.object.take_over();
    for need in &activity.needs {
        (net.pools[need.pool].promised).update(|units| units - need.units);
    }
    let mut patience = None;
    if !net.is_uncontested(activity) {
        net.count_in_queue(&mut at);
        // An object that is blocked at the node before does not renege.
        match plan.patience.as_ref().filter(|_| at.origin.is_none()) {
            Some(limit) => patience = Some(net.span(limit, Some(&at.object))),
            None => net.note_request(plan, &at),
        }
    }
    let mut is_served = true;
    if let ([need], None) = (&activity.needs[..], patience) {
        let guard = net.request(need, priority, plan.preempts).await;
        at.object.held.push(Held::new(need, guard));
    } else {
        let (needs, held) = (&activity.needs, &mut at.object.held);
        let requests = net.requests(needs, priority, plan.preempts);
        is_served = Box::pin(seize(requests, needs, patience, held)).await;
    }
    event!("Activity start");
    net.end_wait(&at.object);
    let now = net.act(|| net.leave_queue(&mut at));
    if !is_served {
        let count = at.load().0;
        return net.act(|| net.turn_away(at, count, plan.renege_to));
    }
    net.sites[node].flow.add_to_busy(1.0);
    net.record_start(&at, now);
    match duration.unwrap_or_else(|| net.span(&activity.duration, Some(&at.object))) {
        Span::Exactly(time) if !net.model.has_interruptions => wait_for(time).await,
        Span::Exactly(time) => Box::pin(work(&net, node, &mut at.object, time, priority)).await,
        Span::Between(low, high) => wait_for(low..=high).await,
    }
    event!("Activity end");
    net.end_activity(at);
}
