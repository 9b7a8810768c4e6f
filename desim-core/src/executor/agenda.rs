//! Wake-ups, and the order in which the scheduled ones fire.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::Guide;
use super::calendar::{Calendar, Entry, Ticket};

/// The priority of `settle`: after every ordinary event.
pub(crate) const SETTLE: i32 = i32::MAX - 1;
/// The priority of a timeout: last of all, so that what can still succeed does.
pub(crate) const TIMEOUT: i32 = i32::MAX;

/// Keeps a model's priority clear of the two that the rules reserve.
pub(crate) fn user_priority(priority: i32) -> i32 {
    priority.min(SETTLE - 1)
}

pub(crate) type WakeupId = u32;
pub(crate) const NO_WAKEUP: WakeupId = u32::MAX;

// The states of a wake-up that is not scheduled. A scheduled one holds its sequence number instead,
// so that cancelling is one store: a ticket whose stamp no longer matches is skipped. The low half
// of these is 0, which no stamp is.
pub(super) const PARKED: u64 = 0;
pub(super) const FIRED: u64 = 1 << 32;
pub(super) const FROZEN: u64 = 2 << 32;

/// Marks the owner of a wake-up whose future was polled with a waker other than ours.
pub(super) const FOREIGN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub state: u64,
    /// The process's slot, with the `FOREIGN` bit; in a free slot, the next free one.
    pub owner: u32,
    pub priority: i32,
}

impl Slot {
    #[inline(always)]
    fn parked(owner: u32, priority: i32) -> Self {
        Self {
            state: PARKED,
            owner,
            priority,
        }
    }
}

/// An event whose turn has come.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub at: f64,
    pub sequence: u64,
    pub wakeup: WakeupId,
    pub owner: u32,
}

/// Another order for events of equal time and priority than that of scheduling.
pub(super) enum Ties {
    Shuffled(Xoshiro256PlusPlus),
    Guided(Rc<dyn Guide>),
}

impl Ties {
    pub fn shuffled(seed: u64) -> Self {
        Self::Shuffled(Xoshiro256PlusPlus::seed_from_u64(seed))
    }
}

pub(super) struct Agenda {
    pub slots: Vec<Slot>,
    free: WakeupId,
    /// Events of the present instant with priority 0. They need no sorting.
    ready: VecDeque<Ticket>,
    /// The other events of the present instant, by priority and sequence number.
    ranked: BinaryHeap<Reverse<(i32, u64, Ticket)>>,
    /// If set, every event of an instant is ranked.
    ties: Option<Box<Ties>>,
    /// Events after the present instant.
    calendar: Calendar,
    last_sequence: u64,
    /// Entries of those three that were cancelled.
    cancelled: usize,
    /// The room that `ready` had before it was shrunk.
    widest: usize,
    /// Room to sort the events of a new instant in.
    simultaneous: Vec<(u64, WakeupId)>,
}

impl Agenda {
    pub fn new(ties: Option<Ties>) -> Self {
        Self {
            slots: Vec::new(),
            free: NO_WAKEUP,
            ready: VecDeque::new(),
            ranked: BinaryHeap::new(),
            ties: ties.map(Box::new),
            calendar: Calendar::new(),
            last_sequence: 0,
            cancelled: 0,
            widest: 0,
            simultaneous: Vec::new(),
        }
    }

    /// A parked wake-up.
    #[inline(always)]
    pub fn open(&mut self, owner: u32, priority: i32) -> WakeupId {
        let id = self.free;
        let Some(slot) = self.slots.get_mut(id as usize) else {
            return self.open_new(owner, priority);
        };
        self.free = slot.owner;
        *slot = Slot::parked(owner, priority);
        id
    }

    #[cold]
    #[inline(never)]
    fn open_new(&mut self, owner: u32, priority: i32) -> WakeupId {
        self.slots.push(Slot::parked(owner, priority));
        self.slots.len() as WakeupId - 1
    }

    /// `open` and `schedule` in one. Every rare case ends in one last call, since a value that is
    /// needed after a call would be kept in memory, on the common way too.
    #[inline(always)]
    pub fn open_at(&mut self, owner: u32, priority: i32, at: f64, now: f64) -> WakeupId {
        let (id, state) = (self.free, self.last_sequence + 1);
        let Some(slot) = self
            .slots
            .get_mut(id as usize)
            .filter(|_| state as u32 != 0)
        else {
            return self.open_and_schedule(owner, priority, at, now);
        };
        (self.free, self.last_sequence) = (slot.owner, state);
        *slot = Slot {
            state,
            owner,
            priority,
        };
        self.file(id, state, priority, at, now);
        id
    }

    #[cold]
    #[inline(never)]
    fn open_and_schedule(&mut self, owner: u32, priority: i32, at: f64, now: f64) -> WakeupId {
        let id = self.open(owner, priority);
        self.schedule(id, at, now);
        id
    }

    /// Frees a wake-up that is not scheduled.
    #[inline(always)]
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
        self.file(id, sequence, priority, at, now);
        sequence
    }

    #[inline(always)]
    fn next_sequence(&mut self) -> u64 {
        self.last_sequence += 1;
        if self.last_sequence as u32 == 0 {
            // Stamps start again, so no cancelled ticket may be left to match a new one.
            self.sweep();
            self.last_sequence += 1;
        }
        self.last_sequence
    }

    #[inline(always)]
    fn file(&mut self, wakeup: WakeupId, sequence: u64, priority: i32, at: f64, now: f64) {
        let (time, ticket) = (at.to_bits(), Ticket::new(wakeup, sequence));
        if time != now.to_bits() {
            self.calendar.push(Entry { time, ticket }, now.to_bits());
        } else if priority == 0 && self.ties.is_none() {
            self.ready.push_back(ticket);
        } else {
            self.rank(priority, sequence, ticket);
        }
    }

    #[inline(never)]
    fn rank(&mut self, priority: i32, sequence: u64, ticket: Ticket) {
        let order = match self.ties.as_deref_mut() {
            Some(Ties::Shuffled(rng)) => rng.next_u64(),
            _ => sequence,
        };
        self.ranked.push(Reverse((priority, order, ticket)));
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

    /// The number of scheduled events.
    #[inline]
    pub fn pending(&self) -> usize {
        self.ready.len() + self.ranked.len() + self.calendar.len() - self.cancelled
    }

    /// When the next event is due.
    pub fn next_time(&self, now: f64) -> Option<f64> {
        let is_live =
            |ticket: &Ticket| self.slots[ticket.wakeup() as usize].state as u32 == ticket.stamp();
        let ranked = self.ranked.iter().map(|Reverse((.., ticket))| ticket);
        if self.ready.iter().chain(ranked).any(is_live) {
            return Some(now);
        }
        let later = self.calendar.earliest(|entry| is_live(&entry.ticket));
        later.map(f64::from_bits)
    }

    /// Whether an event at `at`, which is finite, would go before all others, as far as that is
    /// quick to tell.
    #[inline(always)]
    pub fn would_be_next(&self, at: f64) -> bool {
        // The test that is hard to predict comes last.
        self.ready.is_empty()
            && self.ranked.is_empty()
            && match self.calendar.front.last() {
                Some(next) => at.to_bits() < next.time,
                None => self.calendar.len() == 0,
            }
    }

    /// The most events that have stood ready at one instant, roughly.
    pub fn widest_instant(&self) -> usize {
        self.widest.max(self.ready.capacity()) + self.ranked.capacity()
    }

    /// Gives back room as a crowded instant drains. The first, in which every process may start, is
    /// mostly far wider than any other.
    pub fn shrink_instant(&mut self) {
        if self.ready.capacity() > 1 << 16 && self.ready.len() < self.ready.capacity() / 2 {
            self.widest = self.widest.max(self.ready.capacity());
            self.ready.shrink_to_fit();
        }
    }

    /// Fires the next event that is due by `horizon`. After `None` the clock must move to `horizon`,
    /// unless no event is left. `preview` is shown each batch of events that comes near.
    #[inline(always)]
    pub fn next(&mut self, now: &Cell<f64>, horizon: f64, preview: impl Fn(&Self)) -> Option<Due> {
        loop {
            let (at, ticket) = if !self.ranked.is_empty() {
                let ticket = self.next_of_instant();
                (now.get(), ticket)
            } else if let Some(ticket) = self.ready.pop_front() {
                (now.get(), ticket)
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
                return Some(Due {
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
    pub fn coming(&self) -> impl Iterator<Item = &Slot> {
        let near = self.calendar.front.iter().rev().take(256);
        near.map(|entry| &self.slots[entry.ticket.wakeup() as usize])
    }

    /// The first of the present instant, which has some event left.
    #[inline(never)]
    fn next_of_instant(&mut self) -> Ticket {
        if let Some(Ties::Guided(guide)) = self.ties.as_deref() {
            let is_live = |ticket: Ticket| {
                self.slots[ticket.wakeup() as usize].state as u32 == ticket.stamp()
            };
            let mut all = std::mem::take(&mut self.ranked).into_sorted_vec();
            // Sorted last first. A cancelled event at the very front is returned, to be skipped.
            let first = all[all.len() - 1].0;
            let is_tied =
                |&at: &usize| all[at].0.0 == first.0 && is_live(first.2) && is_live(all[at].0.2);
            let tied: Vec<usize> = (0..all.len()).rev().filter(is_tied).collect();
            let pick = guide.choose(tied.len().max(1), &|_| 1.0 / tied.len() as f64);
            let picked = all.remove(*tied.get(pick.unwrap_or(0)).unwrap_or(&(all.len() - 1)));
            self.ranked = all.into();
            return picked.0.2;
        }
        let goes_first = |priority: i32| priority < 0 || self.ready.is_empty();
        let ranked = match self
            .ranked
            .peek()
            .is_some_and(|first| goes_first(first.0.0))
        {
            true => self.ranked.pop(),
            false => None,
        };
        let ranked = ranked.map(|Reverse((.., ticket))| ticket);
        (ranked.or_else(|| self.ready.pop_front())).expect("the instant has an event")
    }

    /// Makes all events at `time` those of the present instant, and returns the first. If all were
    /// cancelled it returns one of those, and the clock stays.
    #[inline(never)]
    fn open_instant(&mut self, time: u64, first: Ticket) -> Ticket {
        let mut events = std::mem::take(&mut self.simultaneous);
        let mut next = Some(first);
        while let Some(ticket) = next {
            match self.slots[ticket.wakeup() as usize].state {
                state if state as u32 == ticket.stamp() => events.push((state, ticket.wakeup())),
                _ => self.cancelled -= 1,
            }
            next = (self.calendar.front.pop_if(|next| next.time == time)).map(|next| next.ticket);
        }
        events.sort_unstable();
        let is_void = events.is_empty();
        for (sequence, wakeup) in events.drain(..) {
            let priority = self.slots[wakeup as usize].priority;
            self.file(wakeup, sequence, priority, 0.0, 0.0);
        }
        self.simultaneous = events;
        self.cancelled += usize::from(is_void);
        if is_void {
            first
        } else {
            self.next_of_instant()
        }
    }

    /// All scheduled events, in the order in which they were scheduled.
    pub fn scheduled(&self, now: f64) -> Vec<Due> {
        let ranked = self.ranked.iter().map(|Reverse((.., ticket))| ticket);
        let present = (self.ready.iter().chain(ranked)).map(|t| (now, t.stamp(), t.wakeup()));
        let later = (self.calendar.iter())
            .map(|&Entry { time, ticket }| (f64::from_bits(time), ticket.stamp(), ticket.wakeup()));
        let live = |(at, stamp, wakeup): (f64, u32, WakeupId)| {
            let slot = self.slots[wakeup as usize];
            (slot.state as u32 == stamp).then_some(Due {
                at,
                sequence: slot.state,
                wakeup,
                owner: slot.owner & !FOREIGN,
            })
        };
        let mut events: Vec<Due> = present.chain(later).filter_map(live).collect();
        events.sort_unstable_by_key(|event| event.sequence);
        events
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;

    use super::*;

    #[test]
    fn agrees_with_a_sorted_set_however_the_times_are_spread() {
        let spreads: [fn(f64) -> f64; 6] = [
            |u| u,
            |_| 1.0,
            |u| (u * 4.0).floor(),
            |u| 1.0 + u * 1e-12,
            |u| if u < 0.9 { u * 1e-6 } else { 1e6 * u },
            |u| 10f64.powf(u * 60.0 - 50.0),
        ];
        for (seed, spread) in (0..66).zip(spreads.iter().cycle()) {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut agenda, mut model, mut now) = (Agenda::new(None), BTreeSet::new(), 0.0f64);
            // Some runs cross the point at which stamps start again.
            agenda.last_sequence = (seed % 2) * (u64::from(u32::MAX) - 500);
            for _ in 0..30 {
                for _ in 0..rng.random_range(0..1 << (2 + seed / 6)) {
                    let (at, priority) = (now + spread(rng.random()), rng.random_range(-1..2));
                    let id = agenda.open_at(0, priority, at, now);
                    model.insert((at.to_bits(), priority, agenda.last_sequence, id));
                }
                let share = if rng.random_bool(0.2) { 0.7 } else { 0.05 };
                model.retain(|&(.., id)| {
                    let is_cancelled = rng.random_bool(share);
                    if is_cancelled {
                        agenda.unschedule(id);
                        agenda.close(id);
                    }
                    !is_cancelled
                });
                let horizon = now + spread(rng.random());
                for _ in 0..rng.random_range(0..800) {
                    let earliest = model.first().map(|e| f64::from_bits(e.0));
                    assert_eq!(agenda.next_time(now), earliest, "seed {seed}");
                    let first = model.first().copied().filter(|e| e.0 <= horizon.to_bits());
                    let due = agenda.next(&Cell::new(now), horizon, |_| {});
                    let found = due.map(|due| (due.at.to_bits(), due.sequence, due.wakeup));
                    assert_eq!(found, first.map(|e| (e.0, e.2, e.3)), "seed {seed}");
                    now = due.map_or(horizon, |due| due.at);
                    first.inspect(|first| agenda.close(first.3));
                    first.map(|first| model.remove(&first));
                }
                assert_eq!(agenda.pending(), model.len());
                assert_eq!(agenda.scheduled(now).len(), model.len());
            }
        }
    }

    #[test]
    fn cancelled_events_do_not_pile_up() {
        let mut agenda = Agenda::new(None);
        for round in 0..10_000 {
            let id = agenda.open_at(0, TIMEOUT, 1e9 + f64::from(round), 0.0);
            if round % 1000 != 0 {
                agenda.unschedule(id);
                agenda.close(id);
            }
        }
        assert!(agenda.calendar.len() <= 21 && agenda.slots.len() <= 11);
    }
}
