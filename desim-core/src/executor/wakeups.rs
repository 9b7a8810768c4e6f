//! What a waiting future does: park a wake-up, have it scheduled, learn that it fired, withdraw it.

use std::marker::PhantomData;
use std::panic::Location;
use std::task::{Context, Poll, Waker};

use super::agenda::{FIRED, FOREIGN, NO_WAKEUP, PARKED};
use super::{ProcessId, SimId, WakeupId, World, is_traced, with_current, with_sim, with_world};
use crate::object::Object;

/// A line of the user's source.
pub(crate) type Place = &'static Location<'static>;

/// Why an event is scheduled.
#[derive(Clone, Copy)]
pub(crate) enum Via<'a> {
    Spawn,
    Delay,
    Settle,
    Timeout,
    Trigger(&'a Object),
    Grant(&'a Object),
    State(&'a Object),
    Balk(&'a Object),
    Preempt(&'a Object),
    Join,
    Interrupt,
    Resume,
    Wake,
}

/// A future's claim to be polled again. Dropping it withdraws it, scheduled or not.
#[derive(Debug)]
pub(crate) struct Wakeup {
    sim: SimId,
    id: WakeupId,
    thread_bound: PhantomData<*const ()>,
}

impl Wakeup {
    pub fn sim(&self) -> SimId {
        self.sim
    }

    #[inline(always)]
    pub fn id(&self) -> WakeupId {
        self.id
    }

    /// Ready, and `None`, once it has fired.
    #[inline(always)]
    pub fn poll(this: &mut Option<Self>, cx: &Context<'_>) -> Poll<()> {
        Self::take_if_fired(this);
        this.as_ref().map_or(Poll::Ready(()), |wakeup| {
            wakeup.keep_waiting(cx);
            Poll::Pending
        })
    }

    /// Frees a wake-up of the current simulation if it has fired, and tells whether it had.
    #[inline(always)]
    pub fn take_if_fired(this: &mut Option<Self>) -> bool {
        with_current(
            #[inline(always)]
            |world| world.is_some_and(|world| world.take_if_fired(this)),
        )
    }

    /// A poll for the sake of another future, as in a race.
    #[inline(never)]
    fn keep_waiting(&self, cx: &Context<'_>) {
        with_world("wait_for", Location::caller(), |world| {
            world.has_fired(self, cx)
        });
    }
}

impl Drop for Wakeup {
    #[inline(never)]
    fn drop(&mut self) {
        with_sim(self.sim, |world| {
            if let Some(world) = world {
                world.withdraw(self.id);
            }
        });
    }
}

impl World {
    /// Whether a future that is polled with `cx` may take the short ways: the waker is ours, and
    /// nothing watches the run.
    #[inline(always)]
    pub fn is_plain(&self, cx: &Context<'_>) -> bool {
        cx.waker().data().addr() == self.plain_waker.get()
    }

    /// A wake-up for the running process, with that process's priority unless another is given.
    #[inline(always)]
    pub fn park(&self, cx: &Context<'_>, place: Place, priority: Option<i32>) -> Wakeup {
        let priority = priority.unwrap_or(self.priority.get());
        let id = self.agenda.borrow_mut().open(self.running().slot, priority);
        self.last_place.set(place);
        if !self.is_plain(cx) {
            self.park_with_care(id, cx, place);
        }
        self.claim(id)
    }

    #[cold]
    fn park_with_care(&self, id: WakeupId, cx: &Context<'_>, place: Place) {
        if !self.is_own(cx.waker()) {
            self.register(id, cx);
        }
        if is_traced() {
            self.tracer.parked(self, id, place);
        }
    }

    /// `park` and `wake_at` in one, where `is_plain`.
    #[inline(always)]
    pub fn park_until(&self, at: f64, place: Place, priority: Option<i32>) -> Wakeup {
        let (owner, priority) = (self.running().slot, priority.unwrap_or(self.priority.get()));
        self.last_place.set(place);
        let now = self.now();
        self.claim(self.agenda.borrow_mut().open_at(owner, priority, at, now))
    }

    #[inline(always)]
    fn claim(&self, id: WakeupId) -> Wakeup {
        Wakeup {
            sim: self.id,
            id,
            thread_bound: PhantomData,
        }
    }

    /// Frees a wake-up if it has fired, and tells whether it had.
    #[inline(always)]
    pub fn take_if_fired(&self, wakeup: &mut Option<Wakeup>) -> bool {
        let Some(&Wakeup { id, .. }) = wakeup.as_ref().filter(|wakeup| wakeup.sim == self.id)
        else {
            return false;
        };
        let mut agenda = self.agenda.borrow_mut();
        let has_fired = agenda.slots[id as usize].state == FIRED;
        if has_fired {
            agenda.close(id);
            std::mem::forget(wakeup.take());
        }
        has_fired
    }

    /// Whether the wake-up has fired. If not, it goes to the process and waker that now poll it.
    #[inline]
    pub fn has_fired(&self, wakeup: &Wakeup, cx: &Context<'_>) -> bool {
        assert!(
            wakeup.sim == self.id,
            "a future that began to wait in one simulation was awaited in another"
        );
        let slot = self.agenda.borrow().slots[wakeup.id as usize];
        if slot.state == FIRED {
            return true;
        }
        if slot.owner != self.running().slot || !self.is_own(cx.waker()) {
            self.register(wakeup.id, cx);
        }
        false
    }

    /// Forgets that a wake-up has fired, so that it can be scheduled again.
    #[inline]
    pub fn rearm(&self, id: WakeupId) {
        self.agenda.borrow_mut().slots[id as usize].state = PARKED;
    }

    /// Schedules a parked wake-up for the present instant.
    #[inline(always)]
    pub fn wake(&self, id: WakeupId, via: Via<'_>) {
        self.wake_at(id, self.now(), via);
    }

    /// Schedules a parked wake-up. `at` is finite and not in the past.
    #[inline(always)]
    pub fn wake_at(&self, id: WakeupId, at: f64, via: Via<'_>) {
        let now = self.now();
        if self.is_watched() {
            return self.wake_watched(id, at, via);
        }
        self.agenda.borrow_mut().schedule(id, at, now);
    }

    #[cold]
    fn wake_watched(&self, id: WakeupId, at: f64, via: Via<'_>) {
        let owner = self.owner_of(id);
        if self.freeze_if_suspended(owner, id, at) {
            return;
        }
        let sequence = self.agenda.borrow_mut().schedule(id, at, self.now());
        self.note_due(owner, id, at, sequence);
        if is_traced() {
            self.trace_schedule(id, at, sequence, via);
        }
    }

    /// Takes a wake-up off the calendar, or forgets that it fired.
    #[inline]
    pub fn repark(&self, id: WakeupId) {
        let cancelled = self.agenda.borrow_mut().unschedule(id);
        if self.is_watched() {
            self.repark_watched(id, cancelled);
        }
    }

    #[cold]
    fn repark_watched(&self, id: WakeupId, cancelled: Option<u64>) {
        let owner = self.owner_of(id);
        self.forget_due(owner, id);
        self.guide.as_ref().inspect(|guide| guide.forget(id));
        if let Some(sequence) = cancelled.filter(|_| is_traced()) {
            self.tracer
                .cancelled(self, sequence, self.process_in(owner));
        }
    }

    pub(super) fn withdraw(&self, id: WakeupId) {
        self.repark(id);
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
        if self.control.about_to_poll.get() == Some(process.slot) {
            return;
        }
        let mut table = self.processes.borrow_mut();
        let Some(slot) = table.alive(process).filter(|slot| slot.wakeup == NO_WAKEUP) else {
            return;
        };
        let id = self.agenda.borrow_mut().open(process.slot, slot.priority);
        slot.wakeup = id;
        drop(table);
        self.wake(id, Via::Wake);
    }

    #[inline]
    fn is_own(&self, waker: &Waker) -> bool {
        waker.data() == self.waker.data()
    }

    /// Hands a wake-up to the running process and the waker of `cx`.
    #[cold]
    pub fn register(&self, id: WakeupId, cx: &Context<'_>) {
        let waker = cx.waker();
        let foreign = (!self.is_own(waker)).then(|| waker.clone());
        let mark = if foreign.is_some() { FOREIGN } else { 0 };
        let (before, after) = (self.owner_of(id), self.running().slot);
        self.agenda.borrow_mut().slots[id as usize].owner = after | mark;
        self.move_due(id, before, after);
        let mut wakers = self.foreign_wakers.borrow_mut();
        if wakers.len() <= id as usize {
            wakers.resize(id as usize + 1, None);
        }
        let replaced = std::mem::replace(&mut wakers[id as usize], foreign);
        // A foreign waker's drop can run any code.
        drop(wakers);
        drop(replaced);
    }

    pub(super) fn take_foreign_waker(&self, id: WakeupId) -> Option<Waker> {
        self.foreign_wakers.borrow_mut()[id as usize].take()
    }

    pub(super) fn owner_of(&self, id: WakeupId) -> u32 {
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

    fn trace_schedule(&self, id: WakeupId, at: f64, sequence: u64, via: Via<'_>) {
        let priority = self.agenda.borrow().slots[id as usize].priority;
        let event = crate::trace::Scheduled {
            id: sequence,
            wakeup: id,
            process: self.process_of(id),
            at,
            priority,
        };
        self.tracer.scheduled(self, event, via);
    }

    /// Reports the events that were scheduled before a subscriber came, so that the trace is whole.
    pub(super) fn trace_backlog(&self) {
        let backlog = self.agenda.borrow().scheduled(self.now());
        for event in backlog {
            let table = self.processes.borrow();
            let unstarted = (table.slots.get(event.owner as usize))
                .filter(|slot| slot.wakeup == event.wakeup)
                .map(|slot| table.pools[slot.pool as usize].description);
            drop(table);
            let via = match unstarted {
                Some(description) => {
                    self.tracer.launched(event.wakeup, description, None);
                    Via::Spawn
                }
                None => Via::Delay,
            };
            self.trace_schedule(event.wakeup, event.at, event.sequence, via);
        }
    }
}
