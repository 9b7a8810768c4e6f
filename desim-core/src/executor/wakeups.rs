//! What a waiting future does: park a wake-up, have it scheduled, learn that it fired, withdraw it.

use std::cell::{Cell, RefCell};
use std::task::{Context, Waker};

use super::agenda::{Event, FIRED, FOREIGN, PARKED};
use super::processes::Links;
use super::{Executor, ProcessId, Via, WakeupId, grown_to};
use crate::place::Place;

/// A combinator such as `FuturesUnordered` polls each child with a waker of its own, to learn which
/// is ready. Those wakers are *foreign*, and must be woken before the process is polled.
#[derive(Default)]
pub(super) struct ForeignWakers {
    by_wakeup: RefCell<Vec<Option<Waker>>>,
    /// The slot of the process that is about to be polled, so that waking it would be needless.
    about_to_poll: Cell<Option<u32>>,
}

impl Executor {
    /// Whether a future that is polled with `cx` may take a fast path.
    #[inline]
    pub fn allows_fast_path(&self, cx: &Context<'_>) -> bool {
        self.is_own(cx.waker()) && !self.needs_slow_path.get()
    }

    /// A wake-up for the running process, with that process's priority unless another is given.
    #[inline]
    pub fn park(&self, cx: &Context<'_>, place: Place, priority: Option<i32>) -> WakeupId {
        let priority = priority.unwrap_or(self.priority.get());
        let id = self.agenda.borrow_mut().open(self.running().slot, priority);
        self.last_place.set(place);
        if !self.allows_fast_path(cx) {
            self.park_slow(id, cx, place);
        }
        id
    }

    #[cold]
    fn park_slow(&self, id: WakeupId, cx: &Context<'_>, place: Place) {
        if !self.is_own(cx.waker()) {
            self.hand_to_poller(id, cx);
        }
        self.observe(|observer| observer.parked(id, place));
    }

    /// Schedules a parked wake-up for the present instant.
    #[inline(always)]
    pub fn wake(&self, id: WakeupId, via: Via<'_>) {
        self.wake_at(id, self.clock.now(), via);
    }

    /// Schedules a parked wake-up. `at` is finite and not in the past.
    #[inline(always)]
    pub fn wake_at(&self, id: WakeupId, at: f64, via: Via<'_>) {
        let now = self.clock.now();
        if self.needs_slow_path.get() {
            return self.wake_at_slow(id, at, via);
        }
        self.agenda.borrow_mut().schedule(id, at, now);
    }

    #[cold]
    fn wake_at_slow(&self, id: WakeupId, at: f64, via: Via<'_>) {
        let owner = self.owner_of(id);
        if self.freeze_if_suspended(owner, id, at) {
            return;
        }
        let sequence = self.agenda.borrow_mut().schedule(id, at, self.clock.now());
        self.note_due(owner, id, at, sequence);
        self.observe_scheduled(id, at, sequence, via);
    }

    /// Frees a wake-up if it has fired, and tells whether it had.
    #[inline(always)]
    pub fn close_if_fired(&self, id: WakeupId) -> bool {
        let mut agenda = self.agenda.borrow_mut();
        let has_fired = agenda.slots[id as usize].state == FIRED;
        if has_fired {
            agenda.close(id);
        }
        has_fired
    }

    /// Whether the wake-up has fired. If not, it goes to the process and waker that now poll it.
    #[inline]
    pub fn has_fired(&self, id: WakeupId, cx: &Context<'_>) -> bool {
        let slot = self.agenda.borrow().slots[id as usize];
        if slot.state == FIRED {
            return true;
        }
        if slot.owner != self.running().slot || !self.is_own(cx.waker()) {
            self.hand_to_poller(id, cx);
        }
        false
    }

    /// Forgets that a wake-up has fired, so that it can be scheduled again.
    #[inline]
    pub fn rearm(&self, id: WakeupId) {
        self.agenda.borrow_mut().slots[id as usize].state = PARKED;
    }

    /// Takes a wake-up off the agenda, or forgets that it fired.
    #[inline]
    pub fn unschedule(&self, id: WakeupId) {
        let cancelled = self.agenda.borrow_mut().unschedule(id);
        if self.needs_slow_path.get() {
            self.forget_due(self.owner_of(id), id);
            self.observe(|observer| observer.unscheduled(id, cancelled));
        }
    }

    /// Frees a wake-up, whatever its state.
    pub fn withdraw(&self, id: WakeupId) {
        self.unschedule(id);
        let mut agenda = self.agenda.borrow_mut();
        let is_foreign = agenda.slots[id as usize].owner & FOREIGN != 0;
        agenda.close(id);
        drop(agenda);
        if is_foreign {
            drop(self.take_foreign_waker(id));
        }
    }

    /// What our waker does: polls `process` again at the present time, once however often it is woken.
    pub(super) fn wake_process(&self, process: ProcessId) {
        if self.foreign_wakers.about_to_poll.get() == Some(process.slot) {
            return;
        }
        let mut table = self.processes.borrow_mut();
        let Some(priority) = table.alive(process).map(|slot| slot.priority) else {
            return;
        };
        if let wake @ None = &mut table.links_mut(process.slot).wake {
            let id = *wake.insert(self.agenda.borrow_mut().open(process.slot, priority));
            drop(table);
            self.wake(id, Via::Wake);
        }
    }

    /// Frees the wake-up of an event that [`wake_process`](Self::wake_process) has made, as no future owns it.
    #[inline(never)]
    pub(super) fn close_if_wake(&self, links: &mut [Links], owner: u32, id: WakeupId) {
        let links = links.get_mut(owner as usize);
        if links.is_some_and(|links| links.wake.take_if(|wake| *wake == id).is_some()) {
            self.agenda.borrow_mut().close(id);
        }
    }

    /// Wakes the foreign waker of an event. The combinator notes which child to poll and wakes the
    /// process in turn, which must not make a second event.
    pub(super) fn wake_combinator(&self, event: Event) {
        self.agenda.borrow_mut().slots[event.wakeup as usize].owner = event.owner;
        self.foreign_wakers.about_to_poll.set(Some(event.owner));
        if let Some(waker) = self.take_foreign_waker(event.wakeup) {
            waker.wake();
        }
        self.foreign_wakers.about_to_poll.set(None);
    }

    #[inline]
    fn is_own(&self, waker: &Waker) -> bool {
        waker.data() == self.waker.data()
    }

    /// Hands a wake-up to the running process and the waker of `cx`.
    #[cold]
    pub fn hand_to_poller(&self, id: WakeupId, cx: &Context<'_>) {
        let waker = cx.waker();
        let foreign = (!self.is_own(waker)).then(|| waker.clone());
        let mark = if foreign.is_some() { FOREIGN } else { 0 };
        let (before, after) = (self.owner_of(id), self.running().slot);
        self.agenda.borrow_mut().slots[id as usize].owner = after | mark;
        self.move_due(id, before, after);
        let mut wakers = self.foreign_wakers.by_wakeup.borrow_mut();
        let replaced = std::mem::replace(grown_to(&mut wakers, id), foreign);
        // A foreign waker's drop can run any code, so the borrow must end first.
        drop(wakers);
        drop(replaced);
    }

    fn take_foreign_waker(&self, id: WakeupId) -> Option<Waker> {
        self.foreign_wakers.by_wakeup.borrow_mut()[id as usize].take()
    }

    /// The slot of the process that a wake-up would poll.
    fn owner_of(&self, id: WakeupId) -> u32 {
        self.agenda.borrow().slots[id as usize].owner & !FOREIGN
    }

    pub(super) fn process_in(&self, slot: u32) -> ProcessId {
        let table = self.processes.borrow();
        (table.slots.get(slot as usize)).map_or(ProcessId::NONE, |found| found.id(slot))
    }

    /// The process that a wake-up would poll.
    pub fn process_of(&self, id: WakeupId) -> ProcessId {
        self.process_in(self.owner_of(id))
    }
}
