//! Fast paths for a *plain* claim: one without options, on a resource that has seen no preemption,
//! joint request or overtaking, in a run that is not traced. One more spares joint requests a search.
//!
//! Each does what the general code would, or declines before it has changed anything. Unless tables are
//! kept, they make no call before their last step, so their values stay in registers.

use super::acquire::UnitRequest;
use super::claims::{Claim, ClaimStatus, ResourceState, SharedResource};
use super::figures::{COMPLETED, HOLDING_TIME, IN_USE};
use crate::executor::{ClockValue, Via, WakeupId};
use crate::primitive::line::Key;
use crate::primitive::queue::{ARRIVED, QUEUE_LENGTH, Request, SERVED, WAITING_TIME};
use crate::trace::is_traced;
use crate::wait::Caller;
use crate::world::World;
use crate::world::object::Object;

impl UnitRequest {
    /// `submit`. False if it declines.
    #[inline(always)]
    pub(super) fn submit_fast(&mut self, world: &World, caller: Caller) -> bool {
        let (object, mut state) = (&self.resource.object, self.resource.state.borrow_mut());
        let state = &mut *state;
        if !(self.is_plain_at(world, state) && state.queue.line.can_append(self.rank)) {
            return false;
        }
        if state.is_free_for(self.units) {
            self.key = self.take_free_units(world, state, caller, false);
            world.executor.wake(caller.wakeup, Via::Grant(object));
            if object.is_measured() {
                measure_arrival::<IN_USE>(object, state.in_use);
            }
        } else {
            let request = Request::new(world, caller, Claim::new(self.units));
            self.key = state.queue.line.append(self.rank, request);
            if object.is_measured() {
                measure_arrival::<QUEUE_LENGTH>(object, state.queue.line.len());
            }
        }
        true
    }

    /// `take_at_once`, which gives the key of the claim.
    #[inline(always)]
    pub(super) fn take_fast(&self, world: &World, caller: Caller) -> Option<Key> {
        let (object, mut state) = (&self.resource.object, self.resource.state.borrow_mut());
        if !(self.is_plain_at(world, &state) && state.queue.line.has_free_node()) {
            return None;
        }
        let key = self.take_free_units(world, &mut state, caller, true);
        if object.is_measured() {
            measure_service_at_once(object, state.in_use);
        }
        Some(key)
    }

    #[inline(always)]
    fn is_plain_at(&self, world: &World, state: &ResourceState) -> bool {
        !self.has_options() && state.is_plain_in(world, &self.resource.object)
    }

    #[inline(always)]
    fn take_free_units(
        &self,
        world: &World,
        state: &mut ResourceState,
        caller: Caller,
        has_guard: bool,
    ) -> Key {
        let mut request = Request::new(world, caller, Claim::new(self.units));
        request.granted_at = request.since;
        (request.data.status, request.data.has_guard) = (ClaimStatus::Holding, has_guard);
        state.in_use += self.units;
        state.queue.line.insert(self.rank, request)
    }
}

impl SharedResource {
    /// `close` and `serve` for a guard. False if it declines.
    #[inline(always)]
    pub(super) fn release_fast(&self, world: &World, key: Key) -> bool {
        let (object, mut state) = (&self.object, self.state.borrow_mut());
        let (state, now) = (&mut *state, world.now());
        let claim = state.claim(key);
        let is_plain = claim.status == ClaimStatus::Holding && claim.extras.is_none();
        if !(is_plain && state.is_plain_in(world, object)) {
            return false;
        }
        if let Some(journal) = world.journal() {
            if journal.has_subjects.get() {
                return false;
            }
            state.end_visit(Some(world), object, key, "completed");
        }
        let Request {
            granted_at, data, ..
        } = state.queue.line.remove_outsider(key);
        state.in_use -= data.units;
        // It has no extras and is no part of a joint request. `forget` saves the checks for those.
        std::mem::forget(data);
        while let Some(wakeup) = state.assign_to_first(now) {
            world.executor.wake(wakeup, Via::Grant(object));
        }
        if object.is_measured() {
            let (held_for, in_line) = ((now - granted_at).internal(), state.queue.line.len());
            measure_release(object, held_for, state.in_use, in_line);
        }
        true
    }
}

impl SharedResource {
    /// `next_to_grant`, where a look at the head of the line decides it.
    #[inline]
    pub(super) fn next_to_grant_fast(&self) -> Option<Option<Key>> {
        let state = self.state.borrow();
        let Some(first) = state
            .queue
            .line
            .first()
            .filter(|_| !state.is_held_up_by_first())
        else {
            return Some(None);
        };
        let fits = !state.has_preemption && state.claim(first).units <= state.free();
        (fits && self.lacking(first).is_none()).then_some(Some(first))
    }
}

impl ResourceState {
    /// Whether the head of the line does not fit, and nobody may pass it.
    #[inline]
    pub(super) fn is_held_up_by_first(&self) -> bool {
        let is_short = |first| self.claim(first).units > self.free();
        !self.has_preemption && !self.overtaking && self.queue.line.first().is_some_and(is_short)
    }

    /// Whether units go strictly to the head of the line, and nothing is kept or traced about their
    /// holders.
    #[inline(always)]
    fn is_plain_in(&self, world: &World, object: &Object) -> bool {
        let is_strict = !self.may_be_passed && self.victims.is_none() && self.pool.is_none();
        is_strict && object.is_in(world) && !is_traced()
    }

    /// `assign` for the head of the line, if it fits.
    #[inline(always)]
    fn assign_to_first(&mut self, now: ClockValue) -> Option<WakeupId> {
        let free = self.free();
        self.queue.line.step_out_first_if(|first| {
            (first.data.units <= free).then(|| {
                (first.data.status, first.granted_at) = (ClaimStatus::Holding, now);
                self.in_use += first.data.units;
                first.caller.wakeup
            })
        })
    }
}

/// Counts a request, and the one level that it has changed.
#[inline(never)]
fn measure_arrival<const LEVEL: usize>(object: &Object, value: usize) {
    object.measure(|figures| {
        figures.count(ARRIVED);
        figures.set_level(LEVEL, value);
    });
}

#[inline(never)]
fn measure_service_at_once(object: &Object, in_use: usize) {
    object.measure(|figures| {
        figures.count(SERVED);
        figures.count(ARRIVED);
        figures.observe(WAITING_TIME, 0.0);
        figures.set_level(IN_USE, in_use);
    });
}

#[inline(never)]
fn measure_release(object: &Object, held_for: f64, in_use: usize, in_line: usize) {
    object.measure(|figures| {
        figures.count(COMPLETED);
        figures.observe(HOLDING_TIME, held_for);
        figures.set_level(QUEUE_LENGTH, in_line);
        figures.set_level(IN_USE, in_use);
    });
}
