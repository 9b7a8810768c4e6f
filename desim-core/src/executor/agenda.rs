//! Wake-ups, and the order in which the scheduled ones fire.

use std::collections::VecDeque;

use super::calendar::{Calendar, Entry};

/// The priority of `settle`: after every ordinary event.
pub(crate) const SETTLE: i32 = i32::MAX - 1;
/// The priority of a timeout: last of all, so that what can still succeed does.
pub(crate) const TIMEOUT: i32 = i32::MAX;

/// Keeps a model's priority clear of the two that the rules reserve.
pub(crate) fn user_priority(priority: i32) -> i32 {
    priority.min(SETTLE - 1)
}

pub(crate) type WakeupId = u32;
pub(super) const NO_WAKEUP: WakeupId = u32::MAX;

// The states of a wake-up that is not scheduled. A scheduled one holds its sequence number instead,
// so that cancelling is one store: a calendar entry that no longer matches is skipped.
pub(super) const PARKED: u64 = u64::MAX;
pub(super) const FIRED: u64 = u64::MAX - 1;
pub(super) const FROZEN: u64 = u64::MAX - 2;

/// Marks the owner of a wake-up whose future was polled with a waker other than ours.
pub(super) const FOREIGN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub state: u64,
    /// The process's slot, with the `FOREIGN` bit; in a free slot, the next free one.
    pub owner: u32,
    pub priority: i32,
}

/// An event whose turn has come.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub at: f64,
    pub sequence: u64,
    pub wakeup: WakeupId,
    pub owner: u32,
}

pub(super) struct Agenda {
    pub slots: Vec<Slot>,
    free: WakeupId,
    /// Events of the present instant with priority 0. They need no sorting.
    ready: VecDeque<(u64, WakeupId)>,
    calendar: Calendar,
    last_sequence: u64,
    /// Entries of `ready` and `calendar` that were cancelled.
    cancelled: usize,
}

impl Agenda {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: NO_WAKEUP,
            ready: VecDeque::new(),
            calendar: Calendar::new(),
            last_sequence: 0,
            cancelled: 0,
        }
    }

    #[inline]
    pub fn open(&mut self, owner: u32, priority: i32) -> WakeupId {
        let slot = Slot {
            state: PARKED,
            owner,
            priority,
        };
        let id = self.free;
        match self.slots.get_mut(id as usize) {
            Some(free) => {
                self.free = std::mem::replace(free, slot).owner;
                id
            }
            None => {
                self.slots.push(slot);
                self.slots.len() as WakeupId - 1
            }
        }
    }

    /// Frees a wake-up that is not scheduled.
    #[inline]
    pub fn close(&mut self, id: WakeupId) {
        self.slots[id as usize].owner = std::mem::replace(&mut self.free, id);
    }

    /// Schedules a parked wake-up and returns its sequence number.
    #[inline]
    pub fn schedule(&mut self, id: WakeupId, at: f64, now: f64) -> u64 {
        self.last_sequence += 1;
        let sequence = self.last_sequence;
        let slot = &mut self.slots[id as usize];
        slot.state = sequence;
        if at == now && slot.priority == 0 {
            self.ready.push_back((sequence, id));
        } else {
            let entry = Entry {
                time: at.to_bits(),
                priority: slot.priority,
                sequence,
                wakeup: id,
            };
            self.calendar.push(entry, now.to_bits());
        }
        sequence
    }

    /// Parks a wake-up again. If it was scheduled, returns the sequence number that it had.
    #[inline]
    pub fn unschedule(&mut self, id: WakeupId) -> Option<u64> {
        let state = std::mem::replace(&mut self.slots[id as usize].state, PARKED);
        if state >= FROZEN {
            return None;
        }
        self.cancelled += 1;
        if self.cancelled > 64 && self.cancelled > self.pending() {
            self.sweep();
        }
        Some(state)
    }

    /// Drops cancelled entries once they outnumber the rest, so that they never pile up.
    #[cold]
    fn sweep(&mut self) {
        let live = |sequence, id: WakeupId| self.slots[id as usize].state == sequence;
        self.ready.retain(|&(sequence, id)| live(sequence, id));
        self.calendar
            .retain(|entry| live(entry.sequence, entry.wakeup));
        self.cancelled = 0;
    }

    /// The number of scheduled events.
    #[inline]
    pub fn pending(&self) -> usize {
        self.ready.len() + self.calendar.len() - self.cancelled
    }

    /// The most events that have stood ready at one instant, roughly.
    pub fn widest_instant(&self) -> usize {
        self.ready.capacity()
    }

    /// Fires the next event that is due by `horizon`.
    #[inline]
    pub fn next(&mut self, now: f64, horizon: f64) -> Option<Due> {
        loop {
            // A calendar entry of this instant with priority 0 was scheduled before all of `ready`.
            let goes_first = |entry: &Entry| entry.time == now.to_bits() && entry.priority <= 0;
            let (at, sequence, wakeup) =
                if self.ready.is_empty() || self.calendar.peek_near().is_some_and(goes_first) {
                    let entry = self.calendar.pop(horizon.to_bits())?;
                    (f64::from_bits(entry.time), entry.sequence, entry.wakeup)
                } else {
                    let (sequence, wakeup) = self.ready.pop_front()?;
                    (now, sequence, wakeup)
                };
            let slot = &mut self.slots[wakeup as usize];
            if slot.state == sequence {
                slot.state = FIRED;
                return Some(Due {
                    at,
                    sequence,
                    wakeup,
                    owner: slot.owner,
                });
            }
            self.cancelled -= 1;
        }
    }

    /// All scheduled events, in the order in which they were scheduled.
    pub fn scheduled(&self, now: f64) -> Vec<Due> {
        let ready = self.ready.iter().map(|&(sequence, id)| (now, sequence, id));
        let later = (self.calendar.iter())
            .map(|entry| (f64::from_bits(entry.time), entry.sequence, entry.wakeup));
        let mut events: Vec<Due> = ready
            .chain(later)
            .filter(|&(_, sequence, id)| self.slots[id as usize].state == sequence)
            .map(|(at, sequence, wakeup)| Due {
                at,
                sequence,
                wakeup,
                owner: self.slots[wakeup as usize].owner & !FOREIGN,
            })
            .collect();
        events.sort_unstable_by_key(|event| event.sequence);
        events
    }
}
