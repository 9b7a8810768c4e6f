//! Wake-ups, and the order in which the scheduled ones fire.
//!
//! Scheduling a wake-up stamps it with a sequence number and queues a *ticket* with the same stamp:
//! in the calendar, or with the events of the present instant. Cancelling only changes the wake-up's
//! stamp. The ticket stays where it is, and is skipped when its turn comes.

mod instant;
mod ready;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(crate) use instant::TieBreaker;

use super::Clock;
use super::calendar::{Calendar, Entry, Ticket};
use ready::Ready;

/// The priority of `settle`: after every ordinary event.
pub(crate) const SETTLE: i32 = i32::MAX - 1;
/// The priority of a timeout: last of all, so that what can still succeed does.
pub(crate) const TIMEOUT: i32 = i32::MAX;

/// Keeps a model's priority clear of the two that the rules reserve.
#[inline]
pub(crate) fn user_priority(priority: i32) -> i32 {
    priority.min(SETTLE - 1)
}

pub(crate) type WakeupId = u32;
pub(crate) const NO_WAKEUP: WakeupId = u32::MAX;

// The states of a wake-up that is not scheduled. A scheduled one holds its sequence number instead,
// whose low 32 bits are its stamp. The low bits of these are 0, which no stamp is.
pub(super) const PARKED: u64 = 0;
pub(super) const FIRED: u64 = 1 << 32;
pub(super) const FROZEN: u64 = 2 << 32;

/// Marks the owner of a wake-up whose future was polled with a waker other than ours.
pub(super) const FOREIGN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct WakeupSlot {
    pub state: u64,
    /// The process's slot, with the `FOREIGN` bit; in a free slot, the link of the free list.
    pub owner: u32,
    pub priority: i32,
}

/// An event whose turn has come.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub at: f64,
    pub sequence: u64,
    pub wakeup: WakeupId,
    /// As in its [`WakeupSlot`].
    pub owner: u32,
}

impl Event {
    #[inline]
    pub fn has_foreign_waker(self) -> bool {
        self.owner & FOREIGN != 0
    }

    pub fn without_foreign_mark(self) -> Self {
        let owner = self.owner & !FOREIGN;
        Self { owner, ..self }
    }
}

pub(super) struct Agenda {
    pub slots: Vec<WakeupSlot>,
    /// The head of the free list.
    free: WakeupId,
    /// Events of the present instant that have one priority, and so need no sorting.
    ready: Ready,
    /// That priority. It can change while `ready` is empty. With a tie breaker no event has it.
    ready_priority: i64,
    /// The other events of the present instant, by priority and sequence number.
    ranked: BinaryHeap<Reverse<(i32, u64, Ticket)>>,
    /// If set, every event of an instant is ranked.
    tie_breaker: Option<Box<TieBreaker>>,
    /// Events after the present instant.
    calendar: Calendar,
    last_sequence: u64,
    pub counts_skipped: bool,
    /// How many tickets in those three queues are cancelled.
    cancelled: usize,
    /// The capacity that `ready` had before it was shrunk.
    widest: usize,
    /// A buffer to sort the events of a new instant in.
    simultaneous: Vec<(u64, WakeupId)>,
}

impl Agenda {
    pub fn new(tie_breaker: Option<TieBreaker>) -> Self {
        Self {
            slots: Vec::new(),
            free: NO_WAKEUP,
            ready: Ready::default(),
            ready_priority: if tie_breaker.is_some() { i64::MAX } else { 0 },
            ranked: BinaryHeap::new(),
            tie_breaker: tie_breaker.map(Box::new),
            calendar: Calendar::new(),
            last_sequence: 0,
            counts_skipped: false,
            cancelled: 0,
            widest: 0,
            simultaneous: Vec::new(),
        }
    }

    /// A parked wake-up.
    #[inline]
    pub fn open(&mut self, owner: u32, priority: i32) -> WakeupId {
        self.allocate(PARKED, owner, priority)
    }

    /// A wake-up that is scheduled for `at`.
    #[inline(always)]
    pub fn open_at(&mut self, owner: u32, priority: i32, at: f64, now: f64) -> WakeupId {
        let sequence = self.next_sequence();
        let id = self.allocate(sequence, owner, priority);
        self.enqueue(id, sequence, priority, at, now);
        id
    }

    #[inline]
    fn allocate(&mut self, state: u64, owner: u32, priority: i32) -> WakeupId {
        let (id, slot) = (
            self.free,
            WakeupSlot {
                state,
                owner,
                priority,
            },
        );
        match self.slots.get_mut(id as usize) {
            Some(free) => {
                self.free = std::mem::replace(free, slot).owner;
                id
            }
            None => self.grow(state, owner, priority),
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, state: u64, owner: u32, priority: i32) -> WakeupId {
        self.slots.push(WakeupSlot {
            state,
            owner,
            priority,
        });
        self.slots.len() as WakeupId - 1
    }

    /// Frees a wake-up that is not scheduled.
    #[inline]
    pub fn close(&mut self, id: WakeupId) {
        self.slots[id as usize].owner = std::mem::replace(&mut self.free, id);
    }

    /// Schedules a parked wake-up and returns its sequence number.
    #[inline(always)]
    pub fn schedule(&mut self, id: WakeupId, at: f64, now: f64) -> u64 {
        let sequence = self.next_sequence();
        let slot = &mut self.slots[id as usize];
        slot.state = sequence;
        let priority = slot.priority;
        self.enqueue(id, sequence, priority, at, now);
        sequence
    }

    /// Schedules a process's own wake-up for its start, and gives it that process's priority.
    #[inline(always)]
    pub fn schedule_start(&mut self, id: WakeupId, priority: i32, at: f64, now: f64) {
        let sequence = self.next_sequence();
        let slot = &mut self.slots[id as usize];
        (slot.state, slot.priority) = (sequence, priority);
        self.enqueue(id, sequence, priority, at, now);
    }

    /// Lets the number of an event that is not scheduled go unused, if they are to be counted.
    #[inline]
    pub fn skip_sequence(&mut self) {
        self.last_sequence += u64::from(self.counts_skipped);
    }

    #[inline]
    fn next_sequence(&mut self) -> u64 {
        self.last_sequence += 1;
        if self.last_sequence as u32 == 0 {
            // The 32-bit stamps wrap around here, so no cancelled ticket may be left to match a new one.
            self.sweep();
            self.last_sequence += 1;
        }
        self.last_sequence
    }

    #[inline(always)]
    fn enqueue(&mut self, wakeup: WakeupId, sequence: u64, priority: i32, at: f64, now: f64) {
        let (time, ticket) = (at.to_bits(), Ticket::new(wakeup, sequence));
        if time != now.to_bits() {
            self.calendar.push(Entry { time, ticket }, now.to_bits());
        } else if i64::from(priority) == self.ready_priority {
            self.ready.push_back(ticket);
        } else {
            self.rank(priority, sequence, ticket);
        }
    }

    /// Parks a wake-up again. If it was scheduled, returns the sequence number that it had.
    #[inline]
    pub fn unschedule(&mut self, id: WakeupId) -> Option<u64> {
        let state = std::mem::replace(&mut self.slots[id as usize].state, PARKED);
        if state as u32 == 0 {
            return None;
        }
        self.cancelled += 1;
        if self.cancelled > 4 && self.cancelled > self.pending() {
            self.sweep();
        }
        Some(state)
    }

    /// Drops cancelled entries once they outnumber the rest, so that they never pile up.
    #[cold]
    fn sweep(&mut self) {
        let state = |wakeup: WakeupId| self.slots[wakeup as usize].state;
        let is_live = |ticket: &Ticket| state(ticket.wakeup()) as u32 == ticket.stamp();
        self.ready.retain(is_live);
        self.ranked.retain(|Reverse((.., ticket))| is_live(ticket));
        self.calendar.retain(|entry| is_live(&entry.ticket));
        self.cancelled = 0;
    }

    /// Whether a ticket has not been cancelled.
    fn is_live(&self, ticket: Ticket) -> bool {
        self.slots[ticket.wakeup() as usize].state as u32 == ticket.stamp()
    }

    /// The number of scheduled events.
    #[inline]
    pub fn pending(&self) -> usize {
        self.ready.len() + self.ranked.len() + self.calendar.len() - self.cancelled
    }

    /// When the next event is due.
    pub fn next_time(&self, now: f64) -> Option<f64> {
        let is_live = |ticket: &Ticket| self.is_live(*ticket);
        let ranked = self.ranked.iter().map(|Reverse((.., ticket))| ticket);
        if self.ready.iter().chain(ranked).any(is_live) {
            return Some(now);
        }
        let later = self.calendar.earliest(|entry| is_live(&entry.ticket));
        later.map(f64::from_bits)
    }

    /// Whether an event at `at`, which is finite, would go before all others, as far as that is
    /// quick to tell.
    #[inline]
    pub fn would_be_next(&self, at: f64) -> bool {
        // The branch that is hard to predict comes last.
        self.ready.is_empty()
            && self.ranked.is_empty()
            && match self.calendar.front.last() {
                Some(next) => at.to_bits() < next.time,
                None => self.calendar.len() == 0,
            }
    }

    /// Fires the next event that is due by `horizon`. After `None` the clock must move to `horizon`,
    /// unless no event is left. `preview` is shown each batch of events that comes near.
    #[inline]
    pub fn next(&mut self, clock: &Clock, horizon: f64, preview: impl Fn(&Self)) -> Option<Event> {
        loop {
            let (at, ticket) = if !self.ranked.is_empty() {
                let ticket = self.next_of_instant();
                (clock.now(), ticket)
            } else if let Some(ticket) = self.ready.pop_front() {
                (clock.now(), ticket)
            } else {
                if self.calendar.front.is_empty() {
                    self.refill(horizon, &preview);
                }
                let front = &mut self.calendar.front;
                let Entry { time, ticket } = front.pop_if(|next| next.time <= horizon.to_bits())?;
                match front.last() {
                    Some(next) if next.time == time => {
                        (f64::from_bits(time), self.open_instant(time, ticket))
                    }
                    _ => (f64::from_bits(time), ticket),
                }
            };
            let slot = &mut self.slots[ticket.wakeup() as usize];
            if slot.state as u32 == ticket.stamp() {
                return Some(Event {
                    at,
                    sequence: std::mem::replace(&mut slot.state, FIRED),
                    wakeup: ticket.wakeup(),
                    owner: slot.owner,
                });
            }
            self.cancelled -= 1;
        }
    }

    #[inline(never)]
    fn refill(&mut self, horizon: f64, preview: &impl Fn(&Self)) {
        self.calendar.refill(horizon.to_bits());
        preview(self);
    }

    /// The wake-ups of the events that come next, soonest first.
    pub fn coming(&self) -> impl Iterator<Item = &WakeupSlot> {
        let near = self.calendar.front.iter().rev().take(256);
        near.map(|entry| &self.slots[entry.ticket.wakeup() as usize])
    }

    /// All scheduled events, in the order in which they were scheduled.
    pub fn scheduled(&self, now: f64) -> Vec<Event> {
        let ranked = self.ranked.iter().map(|Reverse((.., ticket))| ticket);
        let present = (self.ready.iter().chain(ranked)).map(|t| (now, t.stamp(), t.wakeup()));
        let later = (self.calendar.iter())
            .map(|&Entry { time, ticket }| (f64::from_bits(time), ticket.stamp(), ticket.wakeup()));
        let live = |(at, stamp, wakeup): (f64, u32, WakeupId)| {
            let slot = self.slots[wakeup as usize];
            (slot.state as u32 == stamp).then_some(Event {
                at,
                sequence: slot.state,
                wakeup,
                owner: slot.owner & !FOREIGN,
            })
        };
        let mut events: Vec<Event> = present.chain(later).filter_map(live).collect();
        events.sort_unstable_by_key(|event| event.sequence);
        events
    }
}

#[cfg(test)]
mod tests;
