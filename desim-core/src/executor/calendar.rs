//! Pending events in the order of time, priority and sequence: a short sorted front, with a
//! [`Wheel`] of buckets behind it. Every operation is amortized O(log n) or better.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::wheel::Wheel;

/// The front is not grown by insertion beyond this length.
const FRONT: usize = 24;

/// The order of the fields is the order of execution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    /// The bits of a non-negative `f64`.
    pub time: u64,
    pub priority: i32,
    pub sequence: u64,
    pub wakeup: u32,
}

pub(super) struct Calendar {
    /// Latest first.
    front: Vec<Entry>,
    /// What belongs in the front when that is full and cannot be split: a crowd at one time.
    crowd: BinaryHeap<Reverse<Entry>>,
    /// Entries up to this time are in `front` or `crowd`, later ones in `wheel`. It is never before
    /// the present, so that the present instant can be seen without opening a bucket.
    limit: u64,
    wheel: Wheel,
    len: usize,
}

impl Calendar {
    pub fn new() -> Self {
        Self {
            front: Vec::new(),
            crowd: BinaryHeap::new(),
            limit: u64::MAX,
            wheel: Wheel::default(),
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// `entry` must not be before `now`.
    #[inline]
    pub fn push(&mut self, entry: Entry, now: u64) {
        self.len += 1;
        if entry.time > self.limit {
            self.wheel.insert(entry);
        } else if self.front.len() < FRONT {
            self.push_front(entry);
        } else {
            self.push_on_full_front(entry, now);
        }
    }

    #[inline]
    fn push_front(&mut self, entry: Entry) {
        let mut index = self.front.len();
        self.front.push(entry);
        while index > 0 && self.front[index - 1] < entry {
            self.front[index] = self.front[index - 1];
            index -= 1;
        }
        self.front[index] = entry;
    }

    #[cold]
    fn push_on_full_front(&mut self, entry: Entry, now: u64) {
        if self.crowd.is_empty() {
            if self.wheel.is_empty() {
                self.wheel.rewind(now);
            }
            self.limit = now;
            let later = self.front.partition_point(|entry| entry.time > now);
            for entry in self.front.drain(..later).rev() {
                self.wheel.insert(entry);
            }
        }
        if entry.time > self.limit {
            self.wheel.insert(entry);
        } else {
            self.crowd.push(Reverse(entry));
        }
    }

    /// The earliest entry, if it is near. One at the present time always is.
    #[inline]
    pub fn peek_near(&self) -> Option<&Entry> {
        match (self.front.last(), self.crowd.peek()) {
            (front, None) => front,
            (Some(front), Some(Reverse(crowd))) => Some(front.min(crowd)),
            (None, Some(Reverse(crowd))) => Some(crowd),
        }
    }

    /// Removes the earliest entry, if it is due by `horizon`. After `None` the clock must move to
    /// `horizon`, unless the calendar is empty.
    #[inline]
    pub fn pop(&mut self, horizon: u64) -> Option<Entry> {
        if !self.crowd.is_empty() {
            return self.pop_with_crowd(horizon);
        }
        if self.front.is_empty() {
            self.refill(horizon);
        }
        let entry = self.front.pop_if(|entry| entry.time <= horizon)?;
        self.len -= 1;
        Some(entry)
    }

    #[cold]
    fn pop_with_crowd(&mut self, horizon: u64) -> Option<Entry> {
        let entry = *self.peek_near().filter(|entry| entry.time <= horizon)?;
        if self.front.pop_if(|last| *last == entry).is_none() {
            self.crowd.pop();
        }
        self.len -= 1;
        Some(entry)
    }

    #[inline(never)]
    fn refill(&mut self, horizon: u64) {
        let limit = self.wheel.take_earliest(horizon, &mut self.front);
        self.limit = if self.wheel.is_empty() {
            u64::MAX
        } else {
            limit.unwrap_or(horizon.max(self.limit))
        };
        self.front.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Removes the entries that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        self.front.retain(&keep);
        self.crowd.retain(|Reverse(entry)| keep(entry));
        self.wheel.retain(keep);
        self.len = self.iter().count();
    }

    /// All entries, in no order.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        let crowd = self.crowd.iter().map(|Reverse(entry)| entry);
        self.front.iter().chain(crowd).chain(self.wheel.iter())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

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
        for (seed, spread) in (0..60).zip(spreads.iter().cycle()) {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut calendar, mut model) = (Calendar::new(), BTreeSet::new());
            let (mut now, mut sequence) = (0.0f64, 0);
            for _ in 0..40 {
                for _ in 0..rng.random_range(0..1 << (2 + seed / 7)) {
                    sequence += 1;
                    let entry = Entry {
                        time: (now + spread(rng.random())).to_bits(),
                        priority: rng.random_range(-1..2),
                        sequence,
                        wakeup: 0,
                    };
                    calendar.push(entry, now.to_bits());
                    model.insert(entry);
                }
                if rng.random_bool(0.1) {
                    calendar.retain(|entry| entry.sequence % 3 != 0);
                    model.retain(|entry| entry.sequence % 3 != 0);
                }
                let horizon = (now + spread(rng.random())).to_bits();
                for _ in 0..rng.random_range(0..400) {
                    let due = model.first().copied().filter(|first| first.time <= horizon);
                    if due.is_some_and(|due| due.time == now.to_bits()) {
                        assert_eq!(calendar.peek_near(), due.as_ref());
                    }
                    assert_eq!(calendar.pop(horizon), due, "seed {seed}");
                    now = f64::from_bits(due.map_or(horizon, |due| due.time));
                    due.map(|due| model.remove(&due));
                }
                assert_eq!(calendar.len(), model.len());
            }
        }
    }
}
