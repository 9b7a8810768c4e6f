//! Reaching into a resource's line.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use super::Resource;
use super::claims::{Claim, ClaimStatus, ResourceState, SharedResource};
use super::figures::MOVED;
use crate::executor::ClockValue;
use crate::number::Number;
use crate::primitive::line::{Key, Rank, sorted_by};
use crate::primitive::queue::Request;
use crate::process::ProcessRef;
use crate::trace::QueueAction;
use crate::world::{World, object};

/// A request that was seen waiting in a resource's line.
///
/// What it tells is as of that moment. What it does, it does only if the request still waits there,
/// and returns whether it did.
#[derive(Clone)]
pub struct Waiter {
    resource: Rc<SharedResource>,
    key: Key,
    number: u64,
    process: ProcessRef,
    since: ClockValue,
    units: usize,
    rank: Rank,
    tag: Option<Rc<dyn Any>>,
}

impl Resource {
    /// Everyone in line, from the front.
    pub fn waiters(&self) -> Vec<Waiter> {
        let state = self.0.state.borrow();
        let keys = state.queue.line.keys();
        keys.filter_map(|key| self.waiter(&state, key)).collect()
    }

    /// The front of the line.
    pub fn first_waiter(&self) -> Option<Waiter> {
        let state = self.0.state.borrow();
        self.waiter(&state, state.queue.line.first()?)
    }

    /// The back of the line.
    pub fn last_waiter(&self) -> Option<Waiter> {
        let state = self.0.state.borrow();
        self.waiter(&state, state.queue.line.last()?)
    }

    /// Sorts the line once, within each priority, keeping the order of equals.
    #[track_caller]
    pub fn sort_waiters_by_key<K: PartialOrd>(&self, mut key_of: impl FnMut(&Waiter) -> K) {
        let waiters = self.waiters();
        let order = sorted_by(waiters.iter().map(|w| (key_of(w), w.key)).collect());
        assert!(
            waiters.len() == self.queue_len() && waiters.iter().all(Waiter::is_waiting),
            "the line of {} changed while it was being sorted",
            self.0.object.name()
        );
        waiters.iter().for_each(Waiter::prepare_to_move);
        self.0.state.borrow_mut().queue.line.reorder(&order);
        self.0.object.at_home(|world| self.0.serve(world));
    }

    fn waiter(&self, state: &ResourceState, key: Key) -> Option<Waiter> {
        let request = &state.queue.line[key];
        Some(Waiter {
            resource: self.0.clone(),
            key,
            number: request.number,
            process: ProcessRef::new(self.0.object.home()?, request.caller.process),
            since: request.since,
            units: request.data.units,
            rank: state.queue.line.rank(key),
            tag: request.data.tag(),
        })
    }
}

impl Waiter {
    /// The process that asked.
    pub fn process(&self) -> ProcessRef {
        self.process
    }

    /// When it began to wait, here or in a line that it was moved from.
    #[track_caller]
    pub fn since(&self) -> f64 {
        self.since.for_model("since")
    }

    /// How many units it wants.
    pub fn units(&self) -> usize {
        self.units
    }

    /// Its priority.
    pub fn priority(&self) -> f64 {
        self.rank.priority()
    }

    /// The value given to [`Acquire::tag`](super::Acquire::tag), if it is a `T`.
    pub fn tag<T: Any>(&self) -> Option<&T> {
        self.tag.as_ref()?.downcast_ref()
    }

    /// Whether it still waits in this line.
    pub fn is_waiting(&self) -> bool {
        let state = self.resource.state.borrow();
        (state.queue.line.get(self.key)).is_some_and(|found| {
            found.number == self.number && found.data.status == ClaimStatus::Waiting
        })
    }

    /// Changes its priority. Among its new equals it stands by its time of arrival.
    #[track_caller]
    pub fn set_priority(&self, priority: impl Number) -> bool {
        let rank = Rank::new(priority);
        if self.is_waiting() {
            self.prepare_to_move();
        }
        self.act(|world, state| {
            state.queue.line.set_rank(self.key, rank);
            (state.queue).trace(
                Some(world),
                &self.resource.object,
                self.key,
                QueueAction::Rank,
            );
            true
        })
    }

    /// Moves it to the line of `other`, as a newcomer whose waiting time runs on. Its `acquire`
    /// then gives a guard of that resource. A request across resources, or one to regain lost
    /// units, cannot be moved.
    #[track_caller]
    pub fn move_to(&self, other: &Resource) -> bool {
        let (from, to, place) = (&self.resource, &other.0, std::panic::Location::caller());
        let is_moved = !Rc::ptr_eq(from, to)
            && self.act(|world, state| {
                if !state.claim(self.key).is_fresh_and_alone() {
                    return false;
                }
                object::join(to, world, place);
                let action = QueueAction::Move { to: &to.object };
                (state.queue).trace(Some(world), &from.object, self.key, action);
                state.count_outcome(Some(world), &from.object, self.key, MOVED);
                state.queue.line.step_out(self.key);

                let rank = state.queue.line.rank(self.key);
                let old = &mut state.queue.line[self.key];
                let extras = old.data.extras.take();
                let data = Claim {
                    extras,
                    joint: None,
                    ..old.data
                };
                let mut new_state = to.state.borrow_mut();
                if data.preempts {
                    new_state.allow_displacement();
                    new_state.has_preemption = true;
                }
                let request = Request { data, ..*old };
                let key = new_state.queue.join(world, &to.object, rank, request);
                old.data.status = ClaimStatus::Out;
                old.data.extras().moved_to = Some((to.clone(), key));
                true
            });
        to.object.at_home(|world| to.serve(world));
        is_moved
    }

    /// Takes it out of the line and interrupts its process with `cause`. Its `acquire` never
    /// completes, so that must be inside [`interruptible`](crate::interruptible). A request across
    /// resources, or one to regain lost units, cannot be dismissed: interrupt its process instead.
    pub fn dismiss<C: 'static>(&self, cause: C) -> bool {
        let state = &self.resource.state;
        if !self.is_waiting() || !state.borrow().claim(self.key).is_fresh_and_alone() {
            return false;
        }
        self.resource.object.at_home(|world| {
            self.resource.end_claim(world, self.key);
            if let Some(world) = world {
                world.executor.interrupt(self.process.id, cause);
            }
            self.resource.serve(world);
        });
        true
    }

    /// What is known about a request across resources rests on its place in their lines.
    fn prepare_to_move(&self) {
        if let Some(joint) = self.resource.joint(self.key) {
            joint.leave_group();
            joint.bring_back();
        }
    }

    fn act(&self, change: impl FnOnce(&World, &mut ResourceState) -> bool) -> bool {
        self.resource.object.at_home(|world| {
            let is_done = (world.filter(|_| self.is_waiting()))
                .is_some_and(|world| change(world, &mut self.resource.state.borrow_mut()));
            self.resource.serve(world);
            is_done
        })
    }
}

impl Claim {
    fn is_fresh_and_alone(&self) -> bool {
        !self.has_guard && self.joint().is_none()
    }
}

impl fmt::Debug for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Waiter")
            .field("process", &self.process)
            .field("since", &self.since.internal())
            .finish_non_exhaustive()
    }
}
