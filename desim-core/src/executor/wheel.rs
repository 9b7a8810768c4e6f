//! The far part of the calendar: unsorted buckets, finer the nearer they are.
//!
//! The bits of a non-negative `f64` sort as the number does. An entry is filed under the highest
//! six-bit digit in which its time differs from `base`. Opening a crowded bucket files its entries
//! under lower digits, so each moves at most eleven times, however the times are distributed.

use super::calendar::Entry;

const DIGIT_BITS: u32 = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = 11;
/// Buckets are chains of chunks from one pool, so that memory follows the number of entries.
const CHUNK: usize = 16;
/// A bucket of up to this many entries is sorted rather than split.
const SORTABLE: usize = CHUNK;

#[derive(Clone, Copy, Default)]
struct Bucket {
    first: u32,
    last: u32,
    len: u32,
}

#[derive(Default)]
pub(super) struct Wheel {
    /// At or before every entry.
    base: u64,
    /// Allocated on first use: a small model never needs them.
    buckets: Vec<Bucket>,
    occupied_levels: u32,
    occupied: [u64; LEVELS],
    chunks: Vec<[Entry; CHUNK]>,
    next_chunk: Vec<u32>,
    spare_chunks: Vec<u32>,
}

impl Wheel {
    pub fn is_empty(&self) -> bool {
        self.occupied_levels == 0
    }

    /// Restarts an empty wheel from `base`.
    pub fn rewind(&mut self, base: u64) {
        debug_assert!(self.is_empty());
        self.base = base;
        self.buckets.resize(LEVELS * DIGITS, Bucket::default());
    }

    #[inline]
    pub fn insert(&mut self, entry: Entry) {
        debug_assert!(entry.time >= self.base);
        let level = ((entry.time ^ self.base) | 1).ilog2() / DIGIT_BITS;
        let digit = (entry.time >> (level * DIGIT_BITS)) as usize % DIGITS;
        self.occupied_levels |= 1 << level;
        self.occupied[level as usize] |= 1 << digit;

        let index = level as usize * DIGITS + digit;
        let mut bucket = self.buckets[index];
        let offset = bucket.len as usize % CHUNK;
        if offset == 0 {
            let chunk = self.spare_chunks.pop().unwrap_or_else(|| self.new_chunk());
            if bucket.len == 0 {
                bucket.first = chunk;
            } else {
                self.next_chunk[bucket.last as usize] = chunk;
            }
            bucket.last = chunk;
        }
        bucket.len += 1;
        self.chunks[bucket.last as usize][offset] = entry;
        self.buckets[index] = bucket;
    }

    #[cold]
    fn new_chunk(&mut self) -> u32 {
        self.chunks.push([Entry::default(); CHUNK]);
        self.next_chunk.push(0);
        self.chunks.len() as u32 - 1
    }

    /// Moves the earliest few entries to `out`, unsorted, and returns a time that is at or after all
    /// of them and before all that remain. `None` means that nothing is due by `horizon`.
    ///
    /// `base` never passes `horizon`, since the clock may stop there and entries come in again.
    pub fn take_earliest(&mut self, horizon: u64, out: &mut Vec<Entry>) -> Option<u64> {
        while !self.is_empty() {
            let level = self.occupied_levels.trailing_zeros();
            let digit = self.occupied[level as usize].trailing_zeros();
            let shift = level * DIGIT_BITS;
            let start = ((self.base >> shift) & !(DIGITS as u64 - 1) | u64::from(digit)) << shift;
            if start > horizon {
                return None;
            }
            self.base = start;
            let bucket = self.detach(level as usize, digit as usize);
            if bucket.len as usize <= SORTABLE || level == 0 {
                self.drain(bucket, |_, entries| out.extend_from_slice(entries));
                return Some(start | ((1 << shift) - 1));
            }
            // Skipping the digits that all entries share spares clustered times most of their moves.
            let head = &self.chunks[bucket.first as usize];
            if (head[0].time ^ head[CHUNK - 1].time) >> (shift - DIGIT_BITS) == 0 {
                let times = self.entries(bucket).map(|entry| entry.time);
                self.base = times.fold(horizon, u64::min);
            }
            self.drain(bucket, |wheel, entries| {
                entries.iter().for_each(|&entry| wheel.insert(entry));
            });
        }
        None
    }

    /// Removes the entries that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        for level in 0..LEVELS {
            let mut digits = self.occupied[level];
            while digits != 0 {
                let bucket = self.detach(level, digits.trailing_zeros() as usize);
                digits &= digits - 1;
                self.drain(bucket, |wheel, entries| {
                    let kept = entries.iter().filter(|entry| keep(entry));
                    kept.for_each(|&entry| wheel.insert(entry));
                });
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.buckets.iter().flat_map(|&bucket| self.entries(bucket))
    }

    fn entries(&self, bucket: Bucket) -> impl Iterator<Item = &Entry> {
        let next = |&chunk: &u32| self.next_chunk.get(chunk as usize).copied();
        std::iter::successors(Some(bucket.first), next)
            .flat_map(|chunk| &self.chunks[chunk as usize])
            .take(bucket.len as usize)
    }

    #[inline]
    fn detach(&mut self, level: usize, digit: usize) -> Bucket {
        self.occupied[level] &= !(1 << digit);
        self.occupied_levels &= !(u32::from(self.occupied[level] == 0) << level);
        std::mem::take(&mut self.buckets[level * DIGITS + digit])
    }

    /// Hands a detached bucket to `visit` chunk by chunk, and frees the chunks.
    #[inline]
    fn drain(&mut self, bucket: Bucket, mut visit: impl FnMut(&mut Self, &[Entry])) {
        let (mut chunk, mut left) = (bucket.first, bucket.len as usize);
        while left > 0 {
            let entries = self.chunks[chunk as usize];
            self.spare_chunks.push(chunk);
            chunk = self.next_chunk[chunk as usize];
            let len = left.min(CHUNK);
            left -= len;
            visit(self, &entries[..len]);
        }
    }
}
