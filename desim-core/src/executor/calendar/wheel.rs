//! The far part of the calendar: unsorted buckets, finer the nearer they are.
//!
//! The bits of a non-negative `f64` sort as the number does. An entry is filed under the highest
//! six-bit digit in which its time differs from `base`. Opening a crowded bucket files its entries
//! under lower digits, so each moves at most eleven times, however the times are distributed.

use std::ops::RangeInclusive;

use super::{Entry, SORTABLE};

const DIGIT_BITS: u32 = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = 11;
/// Buckets are chains of chunks from one pool, so that memory follows the number of entries.
const CHUNK: usize = 32;

#[derive(Clone, Copy, Default)]
struct Bucket {
    first: u32,
    /// Where in `entries` the next one goes; at the edge of a chunk, a new chunk is needed.
    end: u32,
    /// Counted by chunks, so that filing an entry has less to do.
    chunks: u32,
}

#[derive(Default)]
pub(super) struct Wheel {
    /// At or before every entry.
    base: u64,
    len: usize,
    /// Allocated on first use: a small model never needs them.
    buckets: Vec<Bucket>,
    occupied: [u64; LEVELS],
    entries: Vec<Entry>,
    next_chunk: Vec<u32>,
    spare_chunks: Vec<u32>,
}

impl Bucket {
    fn len(self) -> usize {
        self.chunks as usize * CHUNK - self.end.wrapping_neg() as usize % CHUNK
    }
}

impl Wheel {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Restarts an empty wheel from `base`.
    pub fn rewind(&mut self, base: u64) {
        debug_assert_eq!(self.len, 0);
        self.base = base;
        self.buckets.resize(LEVELS * DIGITS, Bucket::default());
    }

    #[inline]
    pub fn insert(&mut self, entry: Entry) {
        debug_assert!(entry.time >= self.base);
        let level = ((entry.time ^ self.base) | 1).ilog2() / DIGIT_BITS;
        let digit = (entry.time >> (level * DIGIT_BITS)) as usize % DIGITS;
        let index = level as usize * DIGITS + digit;
        self.len += 1;
        let bucket = &mut self.buckets[index];
        let end = bucket.end as usize;
        if end.is_multiple_of(CHUNK) {
            return self.insert_in_new_chunk(index, entry);
        }
        bucket.end += 1;
        self.entries[end] = entry;
    }

    #[inline(never)]
    fn insert_in_new_chunk(&mut self, index: usize, entry: Entry) {
        let chunk = self.spare_chunks.pop().unwrap_or_else(|| {
            self.entries.extend([Entry::default(); CHUNK]);
            self.next_chunk.push(0);
            self.next_chunk.len() as u32 - 1
        });
        let bucket = &mut self.buckets[index];
        if bucket.chunks == 0 {
            bucket.first = chunk;
            self.occupied[index / DIGITS] |= 1 << (index % DIGITS);
        } else {
            self.next_chunk[bucket.end as usize / CHUNK - 1] = chunk;
        }
        bucket.chunks += 1;
        bucket.end = chunk * CHUNK as u32 + 1;
        self.entries[chunk as usize * CHUNK] = entry;
    }

    /// Moves the earliest entries to `out`, unsorted, and returns a span of time that has all of them
    /// and none of the rest. They are few, or all of one time. `None` if nothing is due by `horizon`.
    ///
    /// `base` never passes `horizon`, since the clock may stop there and entries come in again.
    pub fn take_earliest(
        &mut self,
        horizon: u64,
        out: &mut Vec<Entry>,
    ) -> Option<RangeInclusive<u64>> {
        loop {
            let level = self.occupied.iter().position(|&digits| digits != 0)?;
            let digit = self.occupied[level].trailing_zeros();
            let shift = level as u32 * DIGIT_BITS;
            let start = ((self.base >> shift) & !(DIGITS as u64 - 1) | u64::from(digit)) << shift;
            if start > horizon {
                return None;
            }
            self.base = start;
            let bucket = self.detach(level, digit as usize);
            let mut span = start..=start | ((1 << shift) - 1);
            if bucket.len() > SORTABLE && level > 0 && self.looks_clustered(bucket, shift) {
                // Starting from the earliest entry skips the digits that all share, and a pass for each.
                let times = self.entries(bucket).map(|entry| entry.time);
                let (first, last) = times.fold((u64::MAX, 0), |(a, b), t| (a.min(t), b.max(t)));
                self.base = first.min(horizon);
                span = self.base..=last;
            }
            if bucket.len() <= SORTABLE || span.start() == span.end() {
                self.drain(bucket, |wheel, chunk| {
                    out.extend_from_slice(&wheel.entries[chunk]);
                });
                return Some(span);
            }
            self.drain(bucket, |wheel, chunk| {
                chunk.for_each(|index| wheel.insert(wheel.entries[index]));
            });
        }
    }

    fn looks_clustered(&self, bucket: Bucket, shift: u32) -> bool {
        let head = &self.entries[bucket.first as usize * CHUNK..][..3];
        ((head[0].time ^ head[1].time) | (head[0].time ^ head[2].time)) >> (shift - DIGIT_BITS) == 0
    }

    /// Removes the entries that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        for level in 0..LEVELS {
            let mut digits = self.occupied[level];
            while digits != 0 {
                let bucket = self.detach(level, digits.trailing_zeros() as usize);
                digits &= digits - 1;
                self.drain(bucket, |wheel, chunk| {
                    for index in chunk {
                        if keep(&wheel.entries[index]) {
                            wheel.insert(wheel.entries[index]);
                        }
                    }
                });
            }
        }
    }

    /// The earliest time among the entries that `counts`. It looks through one bucket at the least.
    pub fn earliest(&self, counts: impl Fn(&Entry) -> bool) -> Option<u64> {
        // Buckets lie in the order of their times.
        let mut occupied = self.buckets.iter().filter(|bucket| bucket.chunks > 0);
        occupied.find_map(|&bucket| {
            let entries = self.entries(bucket).filter(|entry| counts(entry));
            entries.map(|entry| entry.time).min()
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.buckets.iter().flat_map(|&bucket| self.entries(bucket))
    }

    fn entries(&self, bucket: Bucket) -> impl Iterator<Item = &Entry> {
        let next = |&chunk: &u32| self.next_chunk.get(chunk as usize).copied();
        std::iter::successors(Some(bucket.first), next)
            .flat_map(|chunk| &self.entries[chunk as usize * CHUNK..][..CHUNK])
            .take(bucket.len())
    }

    fn detach(&mut self, level: usize, digit: usize) -> Bucket {
        self.occupied[level] &= !(1 << digit);
        let bucket = std::mem::take(&mut self.buckets[level * DIGITS + digit]);
        self.len -= bucket.len();
        bucket
    }

    /// Hands a detached bucket to `visit` as ranges of `entries`, and frees its chunks.
    #[inline]
    fn drain(&mut self, bucket: Bucket, mut visit: impl FnMut(&mut Self, std::ops::Range<usize>)) {
        let (mut chunk, mut left) = (bucket.first, bucket.len());
        while left > 0 {
            let (start, len) = (chunk as usize * CHUNK, left.min(CHUNK));
            visit(self, start..start + len);
            left -= len;
            self.spare_chunks.push(chunk);
            chunk = self.next_chunk[chunk as usize];
        }
    }
}
