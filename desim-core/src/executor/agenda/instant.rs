//! The events of the present instant, which go by priority and then by the order of scheduling.

use std::cmp::Reverse;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::{Agenda, Ticket};

/// Another order for events of equal time and priority than that of scheduling.
pub(crate) enum TieBreaker {
    Shuffled(Xoshiro256PlusPlus),
    /// Given the number of tied events, picks one.
    Chosen(Box<dyn Fn(usize) -> usize>),
}

impl TieBreaker {
    pub fn shuffled(seed: u64) -> Self {
        Self::Shuffled(Xoshiro256PlusPlus::seed_from_u64(seed))
    }
}

impl Agenda {
    /// Queues an event whose priority is not that of `ready`.
    #[inline(never)]
    pub(super) fn rank(&mut self, priority: i32, sequence: u64, ticket: Ticket) {
        if self.ready.is_empty() && self.tie_breaker.is_none() {
            self.ready_priority = priority.into();
            return self.ready.push_back(ticket);
        }
        let order = match self.tie_breaker.as_deref_mut() {
            Some(TieBreaker::Shuffled(rng)) => rng.next_u64(),
            _ => sequence,
        };
        self.ranked.push(Reverse((priority, order, ticket)));
    }

    /// The first event of the present instant, which must have one left.
    #[inline(never)]
    pub(super) fn next_of_instant(&mut self) -> Ticket {
        if let Some(TieBreaker::Chosen(choose)) = self.tie_breaker.as_deref() {
            // Sorted last first. A cancelled event at the very front is returned, to be skipped.
            let mut all = std::mem::take(&mut self.ranked).into_sorted_vec();
            let Reverse((priority, _, first)) = all[all.len() - 1];
            let is_tied = |&index: &usize| {
                let Reverse((other_priority, _, other)) = all[index];
                other_priority == priority && self.is_live(first) && self.is_live(other)
            };
            let tied: Vec<usize> = (0..all.len()).rev().filter(is_tied).collect();
            let pick = tied.get(choose(tied.len().max(1)));
            let Reverse((.., ticket)) = all.remove(pick.copied().unwrap_or(all.len() - 1));
            self.ranked = all.into();
            return ticket;
        }
        // A ranked event of the same priority is from before `ready` took that priority on.
        let is_first =
            |priority| i64::from(priority) <= self.ready_priority || self.ready.is_empty();
        let ticket = match self.ranked.peek() {
            Some(&Reverse((priority, _, ticket))) if is_first(priority) => {
                self.ranked.pop();
                Some(ticket)
            }
            _ => self.ready.pop_front(),
        };
        ticket.expect("the instant has an event")
    }

    /// Makes all events at `time` those of the present instant, and returns the first. If all were
    /// cancelled it returns one of those, and the clock stays.
    #[inline(never)]
    pub(super) fn open_instant(&mut self, time: u64, first: Ticket) -> Ticket {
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
        let all_cancelled = events.is_empty();
        for (sequence, wakeup) in events.drain(..) {
            let priority = self.slots[wakeup as usize].priority;
            self.enqueue(wakeup, sequence, priority, 0.0, 0.0);
        }
        self.simultaneous = events;
        self.cancelled += usize::from(all_cancelled);
        if all_cancelled {
            first
        } else {
            self.next_of_instant()
        }
    }

    /// The most events that have stood ready at one instant, roughly.
    pub fn widest_instant(&self) -> usize {
        self.widest.max(self.ready.rest.capacity()) + self.ranked.capacity()
    }

    /// Frees memory as a crowded instant drains. The first, in which every process may start, is
    /// mostly far wider than any other.
    pub fn shrink_instant(&mut self) {
        let ready = &mut self.ready.rest;
        if ready.capacity() > 1 << 16 && ready.len() < ready.capacity() / 2 {
            self.widest = self.widest.max(ready.capacity());
            ready.shrink_to_fit();
        }
    }
}
