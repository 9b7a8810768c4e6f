//! Suspending a process: its events leave the calendar, and come back later by the length of the pause.
//!
//! That needs each process's events at hand. The index is built at the first suspension, so that a
//! model without any pays nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::agenda::{FROZEN, PARKED};
use super::{ClockValue, Executor, ProcessId, Via, WakeupId};

#[derive(Default)]
pub(super) struct Suspensions {
    /// By process slot and wake-up: when it is due (or, while frozen, how long it has left), and a
    /// number that keeps one process's events in order.
    due: BTreeMap<(u32, WakeupId), (f64, u64)>,
    pauses: FxHashMap<u32, Pause>,
    frozen_so_far: u64,
}

#[derive(Default)]
struct Pause {
    depth: u32,
    since: f64,
    /// The length of earlier pauses.
    total: f64,
}

impl Suspensions {
    fn events_of(&self, slot: u32) -> Vec<(WakeupId, f64)> {
        let mut events: Vec<_> = self.due.range((slot, 0)..(slot + 1, 0)).collect();
        events.sort_by_key(|&(_, &(_, order))| order);
        (events.iter())
            .map(|&(&(_, id), &(time, _))| (id, time))
            .collect()
    }
}

impl Executor {
    pub fn suspend(&self, process: ProcessId) -> bool {
        if !self.is_alive(process) {
            return false;
        }
        self.set_slow_path(true);
        self.observe_use_of_time("suspend", None);
        let mut suspensions = self.suspensions.borrow_mut();
        let tracked = suspensions.get_or_insert_with(|| Suspensions {
            due: (self.agenda.borrow().scheduled(self.clock.now()).iter())
                .map(|due| ((due.owner, due.wakeup), (due.at, due.sequence)))
                .collect(),
            ..Suspensions::default()
        });
        let pause = tracked.pauses.entry(process.slot).or_default();
        pause.depth += 1;
        if pause.depth == 1 {
            pause.since = self.clock.now();
            let events = tracked.events_of(process.slot);
            drop(suspensions);
            for (id, at) in events {
                self.unschedule(id);
                self.freeze_if_suspended(process.slot, id, at);
            }
        }
        true
    }

    pub fn resume(&self, process: ProcessId) -> bool {
        if !self.is_suspended(process) {
            return false;
        }
        let events = self.suspensions.borrow_mut().as_mut().and_then(|tracked| {
            let pause = tracked.pauses.get_mut(&process.slot)?;
            pause.depth -= 1;
            if pause.depth > 0 {
                return None;
            }
            pause.total += self.clock.now() - pause.since;
            Some(tracked.events_of(process.slot))
        });
        for (id, left) in events.into_iter().flatten() {
            self.agenda.borrow_mut().slots[id as usize].state = PARKED;
            self.wake_at(id, self.clock.now() + left, Via::Resume);
        }
        true
    }

    pub fn is_suspended(&self, process: ProcessId) -> bool {
        self.is_alive(process) && self.pause_of(process.slot, |pause| pause.depth > 0) == Some(true)
    }

    /// A clock that stands still while `process` is suspended.
    pub fn own_time(&self, process: ProcessId) -> ClockValue {
        let own = self.pause_of(process.slot, |pause| match pause.depth {
            0 => self.clock.now() - pause.total,
            _ => pause.since - pause.total,
        });
        ClockValue(own.unwrap_or(self.clock.now()))
    }

    fn pause_of<R>(&self, slot: u32, read: impl FnOnce(&Pause) -> R) -> Option<R> {
        let suspensions = self.suspensions.borrow();
        suspensions.as_ref()?.pauses.get(&slot).map(read)
    }

    /// Holds back a wake-up of a suspended process, and tells whether it did.
    pub(super) fn freeze_if_suspended(&self, slot: u32, id: WakeupId, at: f64) -> bool {
        if self.pause_of(slot, |pause| pause.depth > 0) != Some(true) {
            return false;
        }
        self.agenda.borrow_mut().slots[id as usize].state = FROZEN;
        self.track(|tracked| {
            tracked.frozen_so_far += 1;
            let left = at - self.clock.now();
            tracked
                .due
                .insert((slot, id), (left, tracked.frozen_so_far));
        });
        true
    }

    pub(super) fn note_due(&self, slot: u32, id: WakeupId, at: f64, sequence: u64) {
        self.track(|tracked| _ = tracked.due.insert((slot, id), (at, sequence)));
    }

    pub(super) fn forget_due(&self, slot: u32, id: WakeupId) {
        self.track(|tracked| _ = tracked.due.remove(&(slot, id)));
    }

    /// Follows a future from one process to the running one.
    pub(super) fn move_due(&self, id: WakeupId, from: u32, to: u32) {
        let mut moved = None;
        self.track(|tracked| moved = tracked.due.remove(&(from, id)));
        let Some((time, order)) = moved else { return };
        if self.agenda.borrow().slots[id as usize].state == FROZEN {
            self.wake_at(id, self.clock.now() + time, Via::Resume);
        } else {
            self.note_due(to, id, time, order);
        }
    }

    pub(super) fn forget_suspension(&self, slot: u32) {
        self.track(|tracked| _ = tracked.pauses.remove(&slot));
    }

    fn track(&self, change: impl FnOnce(&mut Suspensions)) {
        if let Some(tracked) = self.suspensions.borrow_mut().as_mut() {
            change(tracked);
        }
    }
}
