//! The order in which forks are visited: depth-first, breadth-first, or on all cores.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::progress::Progress;
use super::walk::{Fork, Model, WalkResult};
use super::{Coverage, Ending, Error, Explorer, Score, Thread};
use crate::simulation::{STACK_SIZE, Simulation};

/// Counts threads against the bound.
#[derive(Default)]
struct Budget {
    coverage: Coverage,
    spent: u64,
}

/// What a thread adds to a [`Budget`].
struct ThreadCost {
    /// What it takes of the bound on threads.
    cost: u64,
    is_cut_off: bool,
    notices: BTreeSet<String>,
}

impl Explorer {
    fn count(&self, walked: &mut WalkResult) -> ThreadCost {
        let is_cut_off = matches!(walked.thread.ending, Ending::CutOff);
        // A model without an end must not fill the memory.
        let is_endless = is_cut_off && self.max_events.is_none();
        ThreadCost {
            cost: if is_endless {
                self.max_threads.div_ceil(100)
            } else {
                1
            },
            is_cut_off,
            notices: std::mem::take(&mut walked.notices),
        }
    }

    /// Counts a thread against the budget, and returns false if it is one too many.
    fn admit(&self, tally: &mut Budget, mut thread: ThreadCost) -> bool {
        let coverage = &mut tally.coverage;
        coverage.stopped_early |= tally.spent >= self.max_threads;
        if coverage.stopped_early {
            return false;
        }
        tally.spent += thread.cost;
        coverage.threads += 1;
        coverage.cut_off += u64::from(thread.is_cut_off);
        coverage.notices.append(&mut thread.notices);
        true
    }

    /// Runs the first thread twice. The digests at forks would miss a difference after the last
    /// fork.
    fn check_repeatable(&self, model: Model<'_>) -> Result<(), Error> {
        let first = self.walk(model, Vec::new(), false)?;
        let second = self.walk(model, first.forks, false)?;
        if first.digest == second.digest {
            Ok(())
        } else {
            Err(Error::NotRepeatable(second.thread.steps.len() + 1))
        }
    }

    pub(super) fn search(
        &self,
        model: Model<'_>,
        visit: &mut dyn FnMut(Thread),
    ) -> Result<Coverage, Error> {
        self.check_repeatable(model)?;
        let (mut tally, progress) = (Budget::default(), Progress::new());
        let mut found = |mut walked: WalkResult| {
            progress.count();
            let is_admitted = self.admit(&mut tally, self.count(&mut walked));
            if is_admitted {
                visit(walked.thread);
            }
            is_admitted
        };
        let mut pruned = 0;
        match self.breadth {
            Some((cap, score)) => {
                pruned = self.breadth_first_search(model, cap, score, &mut found)?
            }
            None => self.depth_first(model, Vec::new(), &mut found)?,
        }
        tally.coverage.pruned = pruned;
        Ok(tally.coverage)
    }

    /// All threads that begin with `forks`, until `found` says no more.
    fn depth_first(
        &self,
        model: Model<'_>,
        mut forks: Vec<Fork>,
        found: &mut dyn FnMut(WalkResult) -> bool,
    ) -> Result<(), Error> {
        let fixed = forks.len();
        loop {
            let mut walked = self.walk(model, forks, false)?;
            forks = std::mem::take(&mut walked.forks);
            let open = forks[fixed..]
                .iter()
                .rposition(|fork| fork.taken + 1 < fork.ways);
            let (true, Some(open)) = (found(walked), open.map(|open| fixed + open)) else {
                return Ok(());
            };
            forks.truncate(open + 1);
            forks[open].taken += 1;
        }
    }

    /// Returns how many branches it pruned.
    fn breadth_first_search(
        &self,
        model: Model<'_>,
        cap: usize,
        score: Score,
        found: &mut dyn FnMut(WalkResult) -> bool,
    ) -> Result<u64, Error> {
        // Each branch has at least one thread, so a wider level could never be finished.
        let cap = cap.min(usize::try_from(self.max_threads).unwrap_or(usize::MAX));
        let (mut level, mut pruned) = (vec![(0.0, Vec::new())], 0);
        while !level.is_empty() {
            let mut next = Vec::new();
            for (cost, forks) in level {
                let walked = self.walk(model, forks, true)?;
                if let Some(scores) = &walked.new_fork {
                    let costs = scores.iter().map(|way| cost + way.cost(score));
                    next.extend(costs.zip(branches(&walked.forks)));
                } else if !found(walked) {
                    return Ok(pruned);
                }
            }
            next.sort_by(|a, b| f64::total_cmp(&a.0, &b.0));
            pruned += next.len().saturating_sub(cap) as u64;
            next.truncate(cap);
            level = next;
        }
        Ok(pruned)
    }

    /// Gives what `keep` makes of each thread, in order.
    pub(super) fn search_in_parallel<T: Send>(
        &self,
        model: &(dyn Fn(&Simulation) + Sync),
        keep: &(dyn Fn(Thread) -> T + Sync),
    ) -> Result<(Vec<T>, Coverage), Error> {
        self.check_repeatable(model)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // Many more parts than cores, since they differ in size.
        let mut parts = vec![Vec::new()];
        while parts.len() < 64 * cores {
            let mut finer = Vec::new();
            for forks in &parts {
                match self.walk(model, Vec::clone(forks), true)? {
                    walked if walked.new_fork.is_some() => finer.extend(branches(&walked.forks)),
                    walked => finer.push(walked.forks),
                }
            }
            if std::mem::replace(&mut parts, finer).len() == parts.len() {
                break;
            }
        }

        // Parts are taken in order, and each goes on until it and those before it pass the bound.
        // Their counts only grow, so whatever the timing, all threads up to the bound are there.
        let (next, progress) = (AtomicUsize::new(0), Progress::new());
        let spent = Vec::from_iter(parts.iter().map(|_| AtomicU64::new(0)));
        let spent_up_to =
            |index: usize| -> u64 { spent[..=index].iter().map(|part| part.load(Relaxed)).sum() };
        let work = || {
            let mut done = Vec::new();
            while let index = next.fetch_add(1, Relaxed)
                && let Some(forks) = parts.get(index)
            {
                let mut found = Vec::new();
                let result = self.depth_first(model, forks.clone(), &mut |mut walked| {
                    let (counted, has_room) = (
                        self.count(&mut walked),
                        spent_up_to(index) < self.max_threads,
                    );
                    spent[index].fetch_add(counted.cost, Relaxed);
                    progress.count();
                    found.push((counted, keep(walked.thread)));
                    has_room
                });
                done.push((index, found, result));
            }
            done
        };
        let mut done: Vec<_> = std::thread::scope(|scope| {
            // A page in a browser has no threads.
            if cfg!(target_family = "wasm") {
                return work();
            }
            let builder = || std::thread::Builder::new().stack_size(STACK_SIZE);
            let start = |_| {
                builder()
                    .spawn_scoped(scope, work)
                    .expect("cannot start a thread")
            };
            let workers: Vec<_> = (0..cores).map(start).collect();
            let results = workers.into_iter().map(|worker| worker.join());
            results
                .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });

        done.sort_by_key(|part| part.0);
        let (mut tally, mut threads) = (Budget::default(), Vec::new());
        for (_, found, result) in done {
            threads.extend(
                found
                    .into_iter()
                    .map_while(|(counted, kept)| self.admit(&mut tally, counted).then_some(kept)),
            );
            if tally.coverage.stopped_early {
                break;
            }
            result?;
        }
        Ok((threads, tally.coverage))
    }
}

/// `forks` with each way of its last.
fn branches(forks: &[Fork]) -> impl Iterator<Item = Vec<Fork>> {
    (0..forks.last().map_or(0, |last| last.ways)).map(|way| {
        let mut branch = forks.to_vec();
        branch[forks.len() - 1].taken = way;
        branch
    })
}
