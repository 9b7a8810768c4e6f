//! Asking for units.

use std::any::Any;
use std::cell::RefMut;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::claims::{Claim, ClaimStatus, ResourceState, SharedResource};
use super::figures::BALKED;
use super::joint::Joint;
use super::{Guard, Resource};
use crate::executor::{NO_WAKEUP, Via, WakeupId};
use crate::number::Number;
use crate::place::Place;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::Request;
use crate::trace::QueueAction;
use crate::wait::{Call, Caller, ImmediateOperation, Operation, future_of_call, immediate_call};
use crate::world::object::{Object, Reportable};
use crate::world::{World, object, with_world};

impl Resource {
    /// Asks for one unit. The request is a builder; awaiting it gives a [`Guard`].
    #[inline]
    #[track_caller]
    #[doc(alias("seize", "request", "claim"))]
    pub fn acquire(&self) -> Acquire {
        let request = UnitRequest {
            resource: self.0.clone(),
            units: 1,
            rank: Rank::default(),
            preempts: false,
            extras: None,
            key: 0,
        };
        Acquire(Call::new(request, Location::caller()))
    }
}

/// A request for units of a [`Resource`]. It joins the line when first polled. Dropping it leaves
/// the line, gives back what it had been granted, and lets the next through.
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct Acquire(pub(super) Call<UnitRequest>);
future_of_call!(Acquire => Guard);
immediate_call!(Acquire);

impl Acquire {
    /// Asks for this many units, all at once. More than the capacity waits until that has grown.
    #[track_caller]
    pub fn units(mut self, units: usize) -> Self {
        self.0.options().units = units;
        self
    }

    /// Its place in the line: lower goes first. The default is 0. Any number will do, so a due date
    /// or a job's length orders the line by that key.
    #[track_caller]
    pub fn priority(mut self, priority: impl Number) -> Self {
        self.0.options().rank = Rank::new(priority);
        self
    }

    /// When it is at the head of the line, displaces holders of a strictly later priority: the least
    /// urgent first, and no more than it needs. See [`Guard`] for what they learn.
    #[track_caller]
    pub fn preempt(mut self) -> Self {
        self.0.options().preempts = true;
        self
    }

    /// Attaches a value that others can read while this waits, with [`Waiter::tag`](super::Waiter::tag).
    #[track_caller]
    pub fn tag(mut self, tag: impl Any) -> Self {
        self.0.options().extras().tag = Some(Rc::new(tag));
        self
    }

    /// Gives up at once if it would have to wait and `queue_len` or more are waiting already. So
    /// this bounds the line, and with 0 there is no waiting room.
    #[track_caller]
    #[doc(alias = "queue_capacity")]
    pub fn balk_at(mut self, queue_len: usize) -> AcquireOrBalk {
        let request = self.0.options().clone();
        AcquireOrBalk(Call::new(
            BalkingRequest { request, queue_len },
            self.0.place,
        ))
    }
}

#[derive(Clone)]
pub(super) struct UnitRequest {
    pub resource: Rc<SharedResource>,
    pub units: usize,
    pub rank: Rank,
    preempts: bool,
    extras: Option<Box<RequestExtras>>,
    pub key: Key,
}

/// The options that most requests do without.
#[derive(Clone, Default)]
pub(super) struct RequestExtras {
    tag: Option<Rc<dyn Any>>,
    /// The turn of the claim that it renews.
    pub turn: Option<i64>,
    pub is_at_front: bool,
    pub is_protected: bool,
}

impl RequestExtras {
    /// Passes them on to a new claim, which is outside the line.
    #[cold]
    fn apply(self, state: &mut ResourceState, key: Key) {
        let (line, most_urgent) = (&mut state.queue.line, Rank::new(f64::NEG_INFINITY));
        let rank = line.rank(key);
        if let Some(turn) = self.turn {
            line.set_turn(key, turn);
        }
        let extras = line[key].data.extras();
        extras.tag = self.tag;
        extras.is_renewal = self.turn.is_some();
        extras.is_at_front = self.is_at_front;
        if self.is_at_front || self.is_protected {
            extras.rank_as_holder = Some(if self.is_protected { most_urgent } else { rank });
            state.allow_displacement();
        }
        if self.is_at_front {
            state.queue.line.set_rank(key, most_urgent);
            state.allow_passing();
        }
    }
}

impl UnitRequest {
    pub fn extras(&mut self) -> &mut RequestExtras {
        self.extras.get_or_insert_default()
    }

    /// Whether it asks for more than some units at some priority.
    #[inline]
    pub fn has_options(&self) -> bool {
        self.preempts || self.extras.is_some()
    }

    /// Whether its claim would be open, without making one.
    pub fn would_be_open(&self) -> bool {
        let mut state = self.resource.state.borrow_mut();
        if self.preempts {
            state.allow_displacement();
        }
        let (mut rank, mut turn) = (self.rank, state.queue.line.next_turn());
        if let Some(extras) = &self.extras {
            turn = extras.turn.unwrap_or(turn);
            if extras.is_at_front {
                rank = Rank::new(f64::NEG_INFINITY);
            }
        }
        let preempting = self.preempts.then_some(self.rank);
        state.has_room(self.units, preempting) && !state.is_held_up((rank, turn), preempting)
    }

    #[inline]
    pub fn try_take(&mut self, place: Place) -> Option<Guard> {
        let state = self.resource.state.borrow();
        let (is_free, is_contested) = (self.units <= state.free(), state.queue.line.len() > 0);
        drop(state);
        let is_ready = is_free && (!is_contested || self.would_be_open());
        is_ready.then(|| with_world("try_now", place, |world| self.take_at_once(world, place)))
    }

    /// Adds and traces the claim, outside the line.
    #[inline(always)]
    fn arrive(
        &mut self,
        world: &World,
        caller: Caller,
    ) -> (RefMut<'_, ResourceState>, &Object, Key) {
        let (state, object, key) = self.add_claim(world, caller);
        (state.queue).trace(Some(world), object, key, QueueAction::Join);
        (state, object, key)
    }

    #[inline(always)]
    fn add_claim(
        &mut self,
        world: &World,
        caller: Caller,
    ) -> (RefMut<'_, ResourceState>, &Object, Key) {
        object::join(&self.resource, world, caller.place);
        let (mut state, object) = (self.resource.state.borrow_mut(), &self.resource.object);
        let claim = Claim {
            preempts: self.preempts,
            ..Claim::new(self.units)
        };
        self.key = (state.queue).add(object, self.rank, Request::new(world, caller, claim));
        if self.preempts {
            state.allow_displacement();
            state.has_preemption = true;
        }
        if let Some(extras) = self.extras.take() {
            extras.apply(&mut state, self.key);
        }
        state.lean_in = state.can_be_lean().then(|| world.id());
        (state, object, self.key)
    }

    #[inline(never)]
    fn submit_any(&mut self, world: &World, wakeup: WakeupId, place: Place) {
        let (units, preempts) = (self.units, self.preempts);
        let (mut state, object, key) = self.arrive(world, Caller::running(world, wakeup, place));
        let may_let_through = if state.is_free_for(units) {
            let wakeup = state.assign(world, object, key);
            world.executor.wake(wakeup, Via::Grant(object));
            false
        } else {
            state.queue.line.step_in(key);
            // Whoever was at the head of a strict line is known not to fit.
            let is_first = state.queue.line.first() == Some(key);
            state.may_be_passed || is_first && (preempts || units <= state.free())
        };
        drop(state);
        if may_let_through {
            self.resource.serve(Some(world));
        } else {
            self.resource.publish(Some(world));
        }
    }

    /// Takes units that are free, and gives the key of the claim.
    #[inline(never)]
    fn take_any(&mut self, world: &World, place: Place) -> Key {
        let (mut state, object, key) = self.arrive(world, Caller::running(world, NO_WAKEUP, place));
        state.queue.line[key].take(world);
        state.assign(world, object, key);
        state.queue.count_served(world, object, key);
        drop(state);
        self.resource.publish(Some(world));
        key
    }

    /// Joins the line as a request of `joint`. The caller serves it.
    pub fn join(&mut self, world: &World, caller: Caller, joint: Rc<Joint>) {
        let (mut state, _, key) = self.arrive(world, caller);
        state.allow_passing();
        state.claim_mut(key).joint = Some(joint);
        state.queue.line.step_in(key);
    }

    /// Follows the claim if it has been moved to another resource's line.
    #[inline(never)]
    fn follow(&mut self, world: Option<&World>) {
        loop {
            let mut state = self.resource.state.borrow_mut();
            let extras = state.claim_mut(self.key).extras.as_mut();
            let Some(moved_to) = extras.and_then(|extras| extras.moved_to.take()) else {
                return;
            };
            drop(state);
            self.resource.close(world, self.key);
            (self.resource, self.key) = moved_to;
        }
    }

    /// Learns what has become of a claim that is not simply holding when its process resumes.
    #[cold]
    fn catch_up(&mut self, world: &World) {
        self.follow(Some(world));
        let mut state = self.resource.state.borrow_mut();
        state.queue.line[self.key].take(world);
        // If it lost its units between the grant and now, it learns of that as any holder does.
        state.send_notice(world, &self.resource.object, self.key);
    }

    pub fn status(&self) -> ClaimStatus {
        self.resource.state.borrow().claim(self.key).status
    }
}

impl Operation for UnitRequest {
    type Output = Guard;
    const NAME: &'static str = "acquire";

    #[inline(always)]
    fn submit(&mut self, world: &World, caller: Caller) {
        if !self.submit_fast(world, caller) {
            self.submit_any(world, caller.wakeup, caller.place);
        }
    }

    #[inline(always)]
    fn collect(&mut self, world: &World) -> Option<Guard> {
        let mut state = self.resource.state.borrow_mut();
        let request = &mut state.queue.line[self.key];
        if request.data.status == ClaimStatus::Holding {
            request.take(world);
        } else {
            drop(state);
            self.catch_up(world);
            state = self.resource.state.borrow_mut();
        }
        (state.queue).count_served(world, &self.resource.object, self.key);
        drop(state);
        Some(Guard::new(self.resource.clone(), self.key))
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.follow(world);
        self.resource.close(world, self.key);
        self.resource.serve(world);
    }
}

impl ImmediateOperation for UnitRequest {
    #[inline]
    fn is_ready(&self, _: &World) -> bool {
        self.resource.state.borrow_mut().is_free_for(self.units)
    }

    #[inline(never)]
    fn take_at_once(&mut self, world: &World, place: Place) -> Guard {
        let key = self.take_fast(world, Caller::running(world, NO_WAKEUP, place));
        let key = key.unwrap_or_else(|| self.take_any(world, place));
        Guard::new(self.resource.clone(), key)
    }
}

/// The future of [`Acquire::balk_at`]. Dropping it is as dropping an [`Acquire`].
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct AcquireOrBalk(Call<BalkingRequest>);
future_of_call!(AcquireOrBalk => Result<Guard, Balked>);

struct BalkingRequest {
    request: UnitRequest,
    queue_len: usize,
}

impl Operation for BalkingRequest {
    type Output = Result<Guard, Balked>;
    const NAME: &'static str = "acquire";

    fn submit(&mut self, world: &World, caller: Caller) {
        let (mut state, object, key) = self.request.add_claim(world, caller);
        let is_full = state.queue.line.len() >= self.queue_len;
        state.queue.line.step_in(key);
        if is_full && !state.is_open(key) {
            state.queue.line.step_out(key);
            state.claim_mut(key).status = ClaimStatus::Out;
            (state.queue).trace(Some(world), object, key, QueueAction::Balk);
            state.count_outcome(Some(world), object, key, BALKED);
            return world.executor.wake(caller.wakeup, Via::Balk(object));
        }
        (state.queue).trace(Some(world), object, key, QueueAction::Join);
        drop(state);
        self.request.resource.serve(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<Self::Output> {
        self.request.follow(Some(world));
        if self.request.status() == ClaimStatus::Out {
            self.request.resource.close(Some(world), self.request.key);
            return Some(Err(Balked));
        }
        self.request.collect(world).map(Ok)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.request.withdraw(world);
    }
}

/// The line was too long to join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Balked;

impl fmt::Display for Balked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the line was too long to join")
    }
}

impl std::error::Error for Balked {}
