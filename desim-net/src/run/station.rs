//! The queues and figures of a processing node.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use desim_core::prelude::*;
use desim_core::stats::derived;

use super::gridlock::Stuck;
use super::journey::{self, Start};
use super::objects::Held;
use super::{Net, Object, Pool};
use crate::plan::{Activity, Node, Processing};

/// Objects that wait for others, each with the time that it came and its place.
type Buffer = VecDeque<(Object, f64, Option<Guard>)>;

pub(super) struct Station {
    /// The waiting places of each input, if they are limited.
    pub places: Vec<Resource>,
    pub output: Option<Resource>,
    /// The objects in the output buffer that are blocked.
    pub stuck: RefCell<Vec<Stuck>>,
    buffers: RefCell<Vec<Buffer>>,
    pub queue: Level,
    pub busy: Level,
    pub waiting_time: Tally,
    blocked_time: Tally,
    cycle_time: Tally,
}

/// The objects that one activity works on, while they wait.
pub(super) struct Task {
    pub count: u64,
    /// The mean of the times at which they came.
    pub since: f64,
    pub places: Vec<Guard>,
}

/// What finished work still takes up at the node that it is leaving.
pub(super) struct Origin {
    pub node: usize,
    pub count: u64,
    pub since: f64,
    pub ended: f64,
    /// The resources, until they are freed.
    pub held: Option<Vec<Held>>,
    pub slot: Option<Guard>,
    /// Further products, which leave one after another.
    pub rest: VecDeque<(Object, usize)>,
}

impl Station {
    pub fn new(name: &str, plan: &Processing, pools: &[Pool]) -> Self {
        let [waiting_time, blocked_time, cycle_time] =
            ["waiting_time", "blocked_time", "cycle_time"]
                .map(|figure| Tally::new().named(format!("{name}.{figure}")));
        let [queue, busy] =
            ["queue_length", "busy"].map(|figure| Level::new(0).named(format!("{name}.{figure}")));
        if let Some(capacity) = plan.servers.and_then(|pool| pools[pool].capacity.clone()) {
            let busy = busy.clone();
            derived(format!("{name}.utilization"), move |_| {
                busy.mean() / capacity.mean()
            });
        }
        let room = |places, what| Resource::new(places).labelled(format!("{name}.{what}"));
        Self {
            places: (0..plan.inputs.len().max(1))
                .filter_map(|_| Some(room(plan.queue_capacity?, "queue")))
                .collect(),
            output: plan.output_capacity.map(|places| room(places, "output")),
            buffers: RefCell::new(plan.inputs.iter().map(|_| VecDeque::new()).collect()),
            stuck: RefCell::default(),
            queue,
            busy,
            waiting_time,
            blocked_time,
            cycle_time,
        }
    }
}

impl Net {
    pub(super) fn activity<'a>(&self, plan: &'a Processing, object: &Object) -> &'a Activity {
        let mut lineage = self.model.types[object.object_type].lineage.iter();
        let variant =
            lineage.find_map(|one| plan.variants.iter().find(|variant| variant.0 == *one));
        variant.map_or(&plan.activity, |variant| &variant.1)
    }

    /// The number of the buffer that an object joins.
    pub(super) fn input(&self, node: usize, plan: &Processing, object: &Object) -> usize {
        if plan.inputs.first().is_none_or(|input| input.0.is_none()) {
            return 0;
        }
        let mut lineage = self.model.types[object.object_type].lineage.iter();
        lineage
            .find_map(|&one| plan.inputs.iter().position(|input| input.0 == Some(one)))
            .unwrap_or_else(|| {
                let name = self
                    .model
                    .names
                    .types
                    .all
                    .get(object.object_type)
                    .map_or("no type", |name| name);
                panic!(
                    "`{}` has no input for an object of {name}",
                    self.model.outline[node].name
                )
            })
    }

    /// Whether the resources of an activity can be had without waiting.
    pub(super) fn is_free(&self, activity: &Activity) -> bool {
        activity
            .needs
            .iter()
            .all(|need| self.pools[need.pool].resource.available() >= need.units)
    }

    pub(super) fn free_resources(&self, origin: &mut Origin) {
        if origin.held.take().is_some() {
            let station = self.station(origin.node);
            station.busy.add(-1);
            station.blocked_time.record(self.clock() - origin.ended);
        }
    }

    /// Lets go of the node that an object comes from, or passes it to the next product.
    pub(super) fn leave(self: &Rc<Self>, origin: &mut Option<Origin>) {
        let Some(mut origin) = origin.take() else {
            return;
        };
        origin.slot = None;
        if let Some((object, node)) = origin.rest.pop_front() {
            return self.send_on(object, node, Some(origin), None);
        }
        self.free_resources(&mut origin);
        self.station(origin.node)
            .cycle_time
            .record(self.clock() - origin.since);
        self.sites[origin.node].flow.leave(origin.count);
    }

    /// Moves an object that has a place in the output buffer out of the way of the next product.
    pub(super) fn stow(self: &Rc<Self>, origin: &mut Origin) {
        match origin.rest.pop_front() {
            None => self.free_resources(origin),
            Some((object, node)) => {
                // The last product to be stowed takes the task's count out of the node.
                let (count, held, rest) = (
                    std::mem::take(&mut origin.count),
                    origin.held.take(),
                    std::mem::take(&mut origin.rest),
                );
                self.send_on(
                    object,
                    node,
                    Some(Origin {
                        count,
                        held,
                        rest,
                        slot: None,
                        ..*origin
                    }),
                    None,
                );
            }
        }
    }

    fn send_on(
        self: &Rc<Self>,
        object: Object,
        node: usize,
        origin: Option<Origin>,
        task: Option<Task>,
    ) {
        spawn(journey::object(
            self.clone(),
            Box::new(Start {
                object,
                node,
                origin,
                task,
            }),
        ));
    }

    /// Puts an object in its buffer, and starts a task if that completes one.
    pub(super) fn gather(
        self: &Rc<Self>,
        node: usize,
        plan: &Processing,
        object: Object,
        place: Option<Guard>,
    ) {
        let (input, number) = (self.input(node, plan, &object), object.number);
        let mut buffers = self.station(node).buffers.borrow_mut();
        let limit = plan
            .batch_timeout
            .as_ref()
            .filter(|_| buffers[0].is_empty())
            .map(|limit| self.eval(limit, Some(&object)));
        buffers[input].push_back((object, self.clock(), place));
        let is_complete = buffers
            .iter()
            .zip(&plan.inputs)
            .all(|(buffer, input)| buffer.len() >= input.1);
        drop(buffers);
        if is_complete {
            self.form_task(node, plan);
        } else if let Some(limit) = limit {
            spawn(batch_timeout(
                self.clone(),
                node,
                (number, self.clock()),
                limit,
            ));
        }
    }

    fn form_task(self: &Rc<Self>, node: usize, plan: &Processing) {
        let (mut parts, mut places, mut times) = (Vec::new(), Vec::new(), 0.0);
        for (buffer, input) in self
            .station(node)
            .buffers
            .borrow_mut()
            .iter_mut()
            .zip(&plan.inputs)
        {
            for (mut part, since, place) in buffer.drain(..input.1.min(buffer.len())) {
                part.waited += self.clock() - since;
                times += since;
                parts.push(part);
                places.extend(place);
            }
        }
        let task = Task {
            count: parts.len() as u64,
            since: times / parts.len() as f64,
            places,
        };
        self.send_on(self.batch(parts, node), node, None, Some(task));
    }
}

#[process]
async fn batch_timeout(net: Rc<Net>, node: usize, first: (u64, f64), limit: f64) {
    wait_for(limit).await;
    settle().await;
    event!("Close batch");
    let head = net.station(node).buffers.borrow()[0]
        .front()
        .map(|head| (head.0.number, head.1));
    if let Node::Processing(plan) = &net.model.nodes[node]
        && head == Some(first)
    {
        net.form_task(node, plan);
    }
}
