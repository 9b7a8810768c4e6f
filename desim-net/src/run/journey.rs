//! The way of an object from the end of one activity to the start of the next.
//!
//! An object is data. Moving it takes no time, so that is done within the event that sets it going:
//! an arrival or the end of an activity. Whoever gets room by that moves in the same event.

use std::rc::Rc;

use desim_core::prelude::*;

use super::batches::Task;
use super::gridlock::Want;
use super::objects::Fate;
use super::station::Origin;
use super::{Net, Object, Step};
use crate::plan::{Node, Processing};

/// An object, and where it stands. What every visit reads comes first, to share a cache line.
#[derive(Default)]
#[repr(C)]
pub(super) struct Traveller {
    /// The node that it is at, or goes to.
    pub node: usize,
    /// When it came into this node.
    pub entered: f64,
    /// Set for a batch that has formed at this node.
    pub task: Option<Box<Task>>,
    pub has_place: bool,
    /// Whether the node counts it in its queue.
    pub is_queued: bool,
    /// Whether it has waited for the end of the instant, to see if a full queue gets room.
    has_settled: bool,
    stage: Stage,
    pub object: Object,
    /// Set until it has left the node before.
    pub origin: Option<Origin>,
}

/// What an object that is ready to move does next.
#[derive(Clone, Copy, Default)]
pub(super) enum Stage {
    #[default]
    GoOn,
    EnterOutputBuffer,
    EnterQueue,
    AskForResources,
    Start,
}

impl Traveller {
    #[inline]
    pub fn new(object: Object, node: usize) -> Box<Self> {
        Box::new(Self {
            object,
            node,
            ..Self::default()
        })
    }

    /// How many objects the node counts it as, and when they came on average.
    #[inline]
    pub fn load(&self) -> (u64, f64) {
        (self.task.as_ref()).map_or((1, self.entered), |task| (task.count(), task.since))
    }
}

impl Net {
    /// Lets an object move later in this event. A list serves where calls would nest as deep as a
    /// blocked line is long.
    #[inline]
    pub(super) fn make_ready(&self, mut at: Box<Traveller>, stage: Stage) {
        at.stage = stage;
        self.ready.borrow_mut().push_back(at);
    }

    /// Does `action`, and then moves all that it has made ready. Each event's work goes through this.
    #[inline(always)]
    pub(super) fn act<R>(self: &Rc<Self>, action: impl FnOnce() -> R) -> R {
        let was_acting = self.is_acting.replace(true);
        let result = action();
        if !was_acting {
            if !self.ready.borrow().is_empty() {
                self.move_all();
            }
            self.is_acting.set(false);
        }
        result
    }

    fn move_all(self: &Rc<Self>) {
        let next = || self.ready.borrow_mut().pop_front();
        while let Some(mut at) = next() {
            self.end_wait(&at.object);
            match at.stage {
                Stage::Start => self.start(self.model.processing(at.node), at),
                Stage::EnterQueue => self.join(self.model.processing(at.node), at),
                Stage::AskForResources => self.ask(self.model.processing(at.node), at),
                Stage::EnterOutputBuffer => {
                    self.stow(&mut at);
                    self.go_on(at);
                }
                Stage::GoOn => self.go_on(at),
            }
        }
    }

    /// Takes an object as far as it gets in no time.
    pub(super) fn go_on(self: &Rc<Self>, mut at: Box<Traveller>) {
        if let Some(origin) = at.origin.as_ref().filter(|origin| !origin.has_slot)
            && let Some(output) = &self.sites[origin.node].station.output
        {
            if !output.try_take() {
                self.note_blocked(&at, Want::Slot(origin.node));
                return output.wait(at);
            }
            self.stow(&mut at);
        }
        loop {
            let node = at.node;
            match &self.model.nodes[node] {
                Node::Processing(plan) if plan.queue_capacity.is_none() => {
                    return self.join(plan, at);
                }
                Node::Processing(plan) => return self.seek_place(plan, at),
                Node::Decide(rule, ways) => {
                    self.sites[node].flow.pass();
                    self.tell(&at.object, node, Step::Decide);
                    at.node = self.decide(node, rule, ways, &at.object);
                }
                Node::Exit | Node::Entry(_) => {
                    let now = self.clock();
                    self.leave(&mut at, now);
                    self.tell(&at.object, node, Step::Departure);
                    return self.finish(&mut at.object, node, Fate::Departed(now));
                }
            }
        }
    }

    /// At a queue of limited length, an object is let in, blocked or turned away.
    fn seek_place(self: &Rc<Self>, plan: &Processing, mut at: Box<Traveller>) {
        let (node, site) = (at.node, &self.sites[at.node]);
        let has_settled = std::mem::take(&mut at.has_settled);
        if plan.inputs.is_empty() && self.can_start(plan, &at) {
            return self.join(plan, at);
        }
        let input = self.input(node, plan, &at.object);
        let places = &site.station.places[input];
        if places.try_take() {
            at.has_place = true;
            self.join(plan, at);
        } else if at.origin.is_none() || plan.overflow_to.is_some() {
            if has_settled {
                site.flow.enter();
                self.turn_away(at, 1, plan.overflow_to);
            } else {
                spawn(Process::new(full_queue(self.clone(), at)).priority(i32::MAX));
            }
        } else if plan.queue_capacity == Some(0) {
            // With no places at all, only the resources can let it in.
            self.ask(plan, at);
        } else {
            self.note_blocked(&at, Want::Place(node, input));
            at.has_place = true;
            places.wait(at);
        }
    }

    #[inline]
    fn join(self: &Rc<Self>, plan: &Processing, mut at: Box<Traveller>) {
        self.enter(&mut at, self.clock());
        match plan.inputs.is_empty() {
            true => self.ask(plan, at),
            false => self.gather(at.node, plan, at.object),
        }
    }

    #[inline]
    pub(super) fn enter(&self, at: &mut Traveller, now: f64) {
        self.leave(at, now);
        at.entered = now;
        self.sites[at.node].flow.enter();
        self.tell(&at.object, at.node, Step::Queue);
    }

    /// Sends an object elsewhere, or loses it.
    pub(super) fn turn_away(&self, mut at: Box<Traveller>, count: u64, other: Option<usize>) {
        self.sites[at.node].flow.lose(count);
        self.note_loss(&at.object, at.node);
        if let Some(other) = other {
            (at.node, at.task) = (other, None);
            self.make_ready(at, Stage::GoOn);
        } else {
            self.tell(&at.object, at.node, Step::Lost);
            self.finish(&mut at.object, at.node, Fate::Lost);
        }
    }
}

/// Runs last in its instant, so that room which is freed at the same time counts.
#[process]
async fn full_queue(net: Rc<Net>, mut at: Box<Traveller>) {
    event!("Try again");
    at.has_settled = true;
    net.act(|| net.seek_place(net.model.processing(at.node), at));
}
