//! The set of a pool's idle servers, in which every selection rule finds its pick without a scan.

use std::collections::BTreeSet;

#[derive(Default)]
pub(super) struct IdleServers {
    /// A Fenwick tree over the servers' numbers: entry `i - 1` counts the idle ones among the
    /// `lowest_bit(i)` servers before number `i`. Its length is 0 or a power of two.
    counts: Vec<u32>,
    /// Those that were given a score, lowest first.
    by_score: BTreeSet<(u64, usize)>,
}

impl IdleServers {
    pub fn len(&self) -> usize {
        self.counts.last().map_or(0, |&all| all as usize)
    }

    /// Adds a server that is not in the set.
    pub fn insert(&mut self, server: usize, score: Option<u64>) {
        while self.counts.len() <= server {
            let all = self.len() as u32;
            self.counts.resize((2 * self.counts.len()).max(1) - 1, 0);
            self.counts.push(all);
        }
        self.add_to_counts(server, 1);
        self.by_score.extend(score.map(|score| (score, server)));
    }

    /// Removes a server of the set. `score` is the one that it was inserted with.
    pub fn remove(&mut self, server: usize, score: Option<u64>) {
        self.add_to_counts(server, -1);
        if let Some(score) = score {
            self.by_score.remove(&(score, server));
        }
    }

    pub fn lowest_score(&self) -> Option<usize> {
        self.by_score.first().map(|&(_, server)| server)
    }

    /// How many idle servers have a lower number than `server`.
    pub fn count_before(&self, server: usize) -> usize {
        let (mut end, mut count) = (server.min(self.counts.len()), 0);
        while end > 0 {
            count += self.counts[end - 1] as usize;
            end -= lowest_bit(end);
        }
        count
    }

    /// The idle server that has `skip` idle ones before it.
    pub fn nth(&self, mut skip: usize) -> Option<usize> {
        if skip >= self.len() {
            return None;
        }
        let (mut server, mut step) = (0, self.counts.len() / 2);
        while step > 0 {
            let count = self.counts[server + step - 1] as usize;
            if count <= skip {
                skip -= count;
                server += step;
            }
            step /= 2;
        }
        Some(server)
    }

    fn add_to_counts(&mut self, server: usize, change: i32) {
        let mut end = server + 1;
        while let Some(count) = self.counts.get_mut(end - 1) {
            *count = count.wrapping_add_signed(change);
            end += lowest_bit(end);
        }
    }
}

fn lowest_bit(number: usize) -> usize {
    number & number.wrapping_neg()
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_a_sorted_set_while_it_grows() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut idle, mut model) = (IdleServers::default(), BTreeSet::new());
        let score = |server: usize| server as u64 * 7 % 11;
        for step in 0..3000 {
            let server = rng.random_range(0..1 + step / 20);
            if model.remove(&server) {
                idle.remove(server, Some(score(server)));
            } else {
                model.insert(server);
                idle.insert(server, Some(score(server)));
            }
            let probe = rng.random_range(0..2 + step / 15);
            assert_eq!(idle.nth(probe), model.iter().nth(probe).copied());
            assert_eq!(idle.count_before(probe), model.range(..probe).count());
            let lowest = model.iter().copied().min_by_key(|&server| score(server));
            assert_eq!(idle.lowest_score(), lowest);
        }
    }
}
