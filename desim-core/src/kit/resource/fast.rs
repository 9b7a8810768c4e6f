//! Fast paths for a request without options at a *lean* resource, in a run that is not traced. A
//! resource is lean from its first request until a preemption, a failure, a joint request or
//! overtaking is first asked of it. A pool never is. One more fast path spares joint requests a search.
//!
//! Each does what the general code would, or declines before it has changed anything. Unless tables are
//! kept, they make no call before their last step, so their values stay in registers.

use super::acquire::UnitRequest;
use super::claims::{Claim, ClaimStatus, ResourceState, SharedResource};
use super::figures::{COMPLETED, HOLDING_TIME, IN_USE};
use crate::executor::{ClockValue, WakeupId};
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
        if !self.is_plain_at(world, state) {
            return false;
        }
        if state.is_free_for(self.units) {
            self.key = self.take_free_units(world, state, caller, false);
            world.executor.grant(caller.wakeup, object);
            if object.is_measured() {
                measure_arrival::<IN_USE>(object, state.in_use);
            }
        } else {
            let request = || Request::new(world, caller, Claim::new(self.units));
            let Some(key) = state.queue.line.try_append(self.rank, request) else {
                return false;
            };
            self.key = key;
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
        !self.has_options() && state.is_lean_in(world)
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
        if !(is_plain && state.is_lean_in(world)) {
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
        if let Some(wakeup) = state.assign_to_first(now) {
            world.executor.grant(wakeup, object);
            // Mostly one leaves and one starts. A loop here would spill registers for that case too.
            let next = state.queue.line.first();
            if next.is_some_and(|next| state.claim(next).units <= state.free_if_lean()) {
                state.grant_more(world, object);
            }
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

    /// Whether units go strictly to the head of the line, and nothing is kept about their holders.
    pub(super) fn can_be_lean(&self) -> bool {
        !self.may_be_passed && self.victims.is_none() && self.pool.is_none()
    }

    #[inline(always)]
    fn is_lean_in(&self, world: &World) -> bool {
        debug_assert!(
            self.lean_in.is_none() || self.can_be_lean() && self.working() == self.capacity
        );
        self.lean_in == Some(world.id()) && !is_traced()
    }

    /// `free` for a lean resource, which has no failed units and no overtime.
    #[inline(always)]
    fn free_if_lean(&self) -> usize {
        self.capacity.saturating_sub(self.in_use)
    }

    #[inline(never)]
    fn grant_more(&mut self, world: &World, object: &Object) {
        while let Some(wakeup) = self.assign_to_first(world.now()) {
            world.executor.grant(wakeup, object);
        }
    }

    /// `assign` for the head of the line, if it fits.
    #[inline(always)]
    fn assign_to_first(&mut self, now: ClockValue) -> Option<WakeupId> {
        let free = self.free_if_lean();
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
