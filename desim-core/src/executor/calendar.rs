//! Future events in the order of time: a short sorted front, with a [`Wheel`] of buckets behind it.
//! Every operation is amortized O(1), with a constant that no distribution of times can raise far.
//! Events of equal time come out together, in any order; the agenda sorts those.

mod wheel;

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use wheel::Wheel;

/// A bucket of up to this many entries is sorted rather than split.
const SORTABLE: usize = 64;
/// A front that has grown to this length goes back into the wheel.
const FRONT: usize = 72;
/// Up to this length, plain insertion is the quickest way to sort.
const SHORT: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    /// The bits of a non-negative `f64`.
    pub time: u64,
    pub ticket: Ticket,
}

/// Stands for one scheduling of a wake-up. It is one word, so that it is stored and loaded as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

impl Ticket {
    #[inline]
    pub fn new(wakeup: u32, sequence: u64) -> Self {
        Self(sequence << 32 | u64::from(wakeup))
    }

    #[inline]
    pub fn wakeup(self) -> u32 {
        self.0 as u32
    }

    /// The low half of the sequence number.
    #[inline]
    pub fn stamp(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

pub(super) struct Calendar {
    /// Latest first.
    pub front: Vec<Entry>,
    /// Entries up to this time are in `front`, later ones in `wheel`.
    limit: u64,
    wheel: Wheel,
    unsorted: Vec<Entry>,
}

impl Calendar {
    pub fn new() -> Self {
        Self {
            front: Vec::new(),
            limit: u64::MAX,
            wheel: Wheel::default(),
            unsorted: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.front.len() + self.wheel.len()
    }

    /// `entry` must be after `now`.
    #[inline(always)]
    pub fn push(&mut self, entry: Entry, now: u64) {
        if entry.time > self.limit {
            self.wheel.insert(entry);
        } else if self.front.len() < SHORT && self.front.len() < self.front.capacity() {
            // With the capacity checked, `push` makes no call, so `entry` stays in registers.
            self.front.push(entry);
            sink(&mut self.front, entry);
        } else {
            self.push_on_full_front(entry.time, entry.ticket, now);
        }
    }

    /// For a front that is long, or has no room left.
    #[inline(never)]
    fn push_on_full_front(&mut self, time: u64, ticket: Ticket, now: u64) {
        let entry = Entry { time, ticket };
        if self.front.len() < FRONT {
            let index = self.front.partition_point(|other| other.time > entry.time);
            return self.front.insert(index, entry);
        }
        if self.wheel.len() == 0 {
            self.wheel.rewind(now);
        }
        self.limit = now;
        for entry in self.front.drain(..).rev().chain([entry]) {
            self.wheel.insert(entry);
        }
    }

    /// Fills the empty front, unless nothing is due by `horizon`. If the front then has nothing that
    /// is due either, the clock must move to `horizon` or the calendar be empty.
    pub fn refill(&mut self, horizon: u64) {
        self.unsorted.clear();
        if let Some(span) = self.wheel.take_earliest(horizon, &mut self.unsorted) {
            self.limit = *span.end();
            self.sort_into_front(span);
        }
        if self.wheel.len() == 0 {
            self.limit = u64::MAX;
        }
    }

    /// Times within a bucket are mostly spread evenly, so counting them into about one slice each
    /// sorts them nearly, without the mispredicted branches of a comparison sort.
    fn sort_into_front(&mut self, span: RangeInclusive<u64>) {
        let (len, width) = (self.unsorted.len(), span.end() - span.start());
        if len <= SHORT / 4 || width == 0 {
            self.front.extend(self.unsorted.iter().rev());
        } else {
            let slice_bits = len.ilog2() + 1;
            let shift = (width.ilog2() + 1).saturating_sub(slice_bits);
            let slice_of = |entry: &Entry| ((span.end() - entry.time) >> shift) as u8 as usize;
            let mut starts = [0u8; 256];
            self.unsorted.iter().for_each(|e| starts[slice_of(e)] += 1);
            let (mut total, mut fullest) = (0, 0);
            for start in &mut starts[..1 << slice_bits] {
                fullest |= *start;
                total += std::mem::replace(start, total);
            }
            self.front.extend_from_slice(&self.unsorted);
            if usize::from(fullest) >= SHORT {
                return self.front.sort_unstable_by_key(|entry| Reverse(entry.time));
            }
            for entry in &self.unsorted {
                let start = &mut starts[slice_of(entry)];
                self.front[usize::from(*start)] = *entry;
                *start += 1;
            }
        }
        if width > 0 {
            for index in 1..len {
                let entry = self.front[index];
                sink(&mut self.front[..=index], entry);
            }
        }
    }

    /// Removes the entries that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        self.front.retain(&keep);
        self.wheel.retain(keep);
    }

    /// The earliest time among the entries that `counts`.
    pub fn earliest(&self, counts: impl Fn(&Entry) -> bool) -> Option<u64> {
        let near = self.front.iter().rev().find(|entry| counts(entry));
        near.map(|entry| entry.time)
            .or_else(|| self.wheel.earliest(counts))
    }

    /// All entries, in no order.
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.front.iter().chain(self.wheel.iter())
    }
}

/// Moves `last`, the last entry, to its place among the others, which are sorted latest first.
#[inline(always)]
fn sink(entries: &mut [Entry], last: Entry) {
    let mut index = entries.len() - 1;
    while index > 0 && entries[index - 1].time < last.time {
        entries[index] = entries[index - 1];
        index -= 1;
        entries[index] = last;
    }
}
