//! A processing node: its room, and how finished work leaves it.

use std::cell::{Cell, RefCell};

use desim_core::JoinHandle;

use super::batches::Buffer;
use super::figures::{BLOCKED_TIME, CYCLE_TIME};
use super::journey::{Stage, Traveller};
use super::objects::{Products, Purpose};
use super::places::Places;
use super::{Net, Object, Step};
use crate::plan::{Model, Processing};

/// What every visit reads comes first, to share a cache line.
#[derive(Default)]
#[repr(C)]
pub(super) struct Station {
    /// Of a node that is self-contained.
    pub servers: Places,
    pub output: Option<Box<Places>>,
    /// The waiting places of each input, if they are limited.
    pub places: Vec<Places>,
    pub buffers: RefCell<Vec<Buffer>>,
    pub batch_timer: Cell<Option<JoinHandle<()>>>,
    /// Requests so far, to rank the latest first.
    pub turns: Cell<u64>,
    /// Tasks that have ended but keep units of pools.
    pub finished: Cell<usize>,
    pub failures: Cell<u64>,
}

/// What finished work still takes up at the node that it is leaving.
pub(super) struct Origin {
    pub node: usize,
    /// The objects that the node counts out when this leaves.
    pub count: u64,
    since: f64,
    ended: f64,
    pub keeps: Keeps,
    pub has_slot: bool,
    /// Further products, which leave one after another.
    rest: Option<Box<Products>>,
}

/// The resources of an activity that has ended.
#[derive(Clone, Copy, Default)]
pub(super) enum Keeps {
    #[default]
    Nothing,
    /// Of a node that is self-contained.
    Server,
    /// Units of pools, since a time when the node had failed this often.
    Units { failures: u64 },
}

impl Station {
    pub fn new(plan: &Processing, model: &Model) -> Self {
        let servers = plan.servers.map(|pool| model.pools[pool].capacity);
        Self {
            servers: Places::new(servers.unwrap_or(usize::MAX)),
            output: (plan.output_capacity).map(|places| Box::new(Places::new(places))),
            places: (0..plan.inputs.len().max(1))
                .filter_map(|_| plan.queue_capacity.map(Places::new))
                .collect(),
            buffers: RefCell::new(plan.inputs.iter().map(|_| Buffer::new()).collect()),
            ..Self::default()
        }
    }
}

impl Net {
    /// Ends an activity, and readies what comes of it for the next node.
    #[inline]
    pub(super) fn conclude(&self, at: &mut Traveller) {
        let (node, plan, (count, since)) = (at.node, self.model.processing(at.node), at.load());
        self.tell(&at.object, node, Step::End);
        (at.node, at.task) = (self.model.activity(plan, at.object.object_type).next, None);
        let mut keeps = Keeps::Server;
        if !plan.is_self_contained {
            let station = &self.sites[node].station;
            station.finished.update(|tasks| tasks + 1);
            let failures = station.failures.get();
            keeps = Keeps::Units { failures };
        }
        let rest = match plan.has_effects {
            true => self.apply_effects(node, plan, at),
            false => None,
        };
        for held in &mut at.object.held {
            if held.purpose == Purpose::Activity {
                held.purpose = Purpose::Finished;
            }
        }
        at.origin = Some(Origin {
            node,
            count,
            since,
            ended: self.clock(),
            keeps,
            has_slot: false,
            rest,
        });
    }

    /// Changes the object, or puts the first product in its place and gives the others.
    #[inline(never)]
    fn apply_effects(
        &self,
        node: usize,
        plan: &Processing,
        at: &mut Traveller,
    ) -> Option<Box<Products>> {
        let object = &mut at.object;
        if let Some(object_type) = plan.becomes.filter(|_| plan.outputs.is_empty()) {
            self.retype(object, object_type);
        }
        self.assign(&plan.set, Some(object));
        object.release(&plan.release);
        let comes_apart = plan.separates && !object.parts.is_empty();
        if plan.outputs.is_empty() && !comes_apart {
            return None;
        }
        let mut products = self.products(std::mem::take(object), node, plan, at.node);
        (at.object, at.node) = products.0.pop_front().expect("there is a product");
        Some(Box::new(products))
    }

    /// Lets go of the node that an object comes from, or passes it to the next product.
    pub(super) fn leave(&self, at: &mut Traveller, now: f64) {
        let Some(origin) = &mut at.origin else {
            return;
        };
        let site = &self.sites[origin.node];
        if origin.has_slot
            && let Some(next) = (site.station.output.as_ref()).and_then(|room| room.give_back())
        {
            self.make_ready(next, Stage::EnterOutputBuffer);
        }
        if origin.rest.is_none() || !self.pass_on(origin, &mut at.object) {
            self.free_resources(origin, &mut at.object, now);
            site.flow.sheet.record(CYCLE_TIME, now - origin.since);
            site.flow.leave(origin.count);
        }
        at.origin = None;
    }

    /// An object has a place in the output buffer, and makes way for the next product or task.
    pub(super) fn stow(&self, at: &mut Traveller) {
        if let Some(origin) = &mut at.origin {
            if !self.pass_on(origin, &mut at.object) {
                self.free_resources(origin, &mut at.object, self.clock());
            }
            origin.has_slot = true;
        }
    }

    /// Sends the next product on its way, if there is one. It takes over the activity's resources,
    /// and the count that the last product takes out of the node.
    #[inline(never)]
    fn pass_on(&self, origin: &mut Origin, from: &mut Object) -> bool {
        let product = origin.rest.as_mut().and_then(|rest| rest.0.pop_front());
        let Some((object, node)) = product else {
            return false;
        };
        let mut next = Traveller::new(object, node);
        let finished = (from.held).extract_if(.., |held| held.purpose == Purpose::Finished);
        next.object.held.extend(finished);
        next.origin = Some(Origin {
            count: std::mem::take(&mut origin.count),
            keeps: std::mem::take(&mut origin.keeps),
            has_slot: false,
            rest: origin.rest.take(),
            ..*origin
        });
        self.make_ready(next, Stage::GoOn);
        true
    }

    #[inline(always)]
    fn free_resources(&self, origin: &mut Origin, object: &mut Object, now: f64) {
        let site = &self.sites[origin.node];
        match std::mem::take(&mut origin.keeps) {
            Keeps::Nothing => return,
            Keeps::Server => match site.station.servers.give_back() {
                Some(next) => self.make_ready(next, Stage::Start),
                None => site.flow.add_to_busy(-1.0),
            },
            Keeps::Units { failures } => self.free_units(origin.node, object, failures),
        }
        site.flow.sheet.record(BLOCKED_TIME, now - origin.ended);
    }

    #[inline(never)]
    fn free_units(&self, node: usize, object: &mut Object, failures: u64) {
        let site = &self.sites[node];
        object.release_finished();
        site.station.finished.update(|tasks| tasks - 1);
        if failures != site.station.failures.get() {
            self.vacate_failed_server(node);
        }
        site.flow.add_to_busy(-1.0);
    }
}
