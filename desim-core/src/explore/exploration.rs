//! What an exploration found, and whether that is everything.

use std::collections::BTreeSet;
use std::fmt;

use super::{Ending, Interval, Thread};
use crate::text::counted;

/// The threads of a model. It prints as a summary.
#[derive(Clone, Debug)]
pub struct Exploration {
    threads: Vec<Thread>,
    coverage: Coverage,
}

/// How much of a model a search has covered. It prints as plain sentences.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub(super) threads: u64,
    pub(super) cut_off: u64,
    pub(super) pruned: u64,
    pub(super) stopped_early: bool,
    pub(super) notices: BTreeSet<String>,
}

/// Whether a condition holds, over the threads that test it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    /// In all of them, and the search was complete.
    Always,
    /// In some and not in others.
    Sometimes,
    /// In none, and the search was complete.
    Never,
    /// No thread tests it, or those found agree but the search was not complete.
    Unknown,
}

impl Coverage {
    /// The number of threads found.
    pub fn thread_count(&self) -> u64 {
        self.threads
    }

    /// Whether these are all the threads that there are, up to the exploration's time.
    pub fn is_complete(&self) -> bool {
        self.gaps().is_empty()
    }

    /// Each reason why it is not complete.
    pub fn gaps(&self) -> Vec<String> {
        let gap = |count: u64, one: &str, many: &str, what: &str| {
            (count > 0).then(|| format!("{} {what}", counted(count, one, many)))
        };
        let gaps = [
            (self.stopped_early).then(|| "the search stopped at its bound on threads".into()),
            gap(
                self.cut_off,
                "thread was",
                "threads were",
                "cut off at the bound on events",
            ),
            gap(self.pruned, "branch was", "branches were", "pruned"),
        ];
        gaps.into_iter()
            .flatten()
            .chain(self.notices.iter().cloned())
            .collect()
    }
}

impl Exploration {
    pub(super) fn new(mut threads: Vec<Thread>, coverage: Coverage) -> Self {
        threads.sort_by(|a, b| a.path.cmp(&b.path));
        Self { threads, coverage }
    }

    /// The threads, in an order that is the same for every kind of search.
    pub fn threads(&self) -> &[Thread] {
        &self.threads
    }

    /// How much was covered.
    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    /// Whether these are all the threads that there are, up to the exploration's time.
    pub fn is_complete(&self) -> bool {
        self.coverage.is_complete()
    }

    /// The bounds of the end over all threads.
    pub fn end(&self) -> Interval {
        (self.bounds(|thread| Some(thread.end()))).unwrap_or(Interval::from(0))
    }

    /// The bounds of anything over the threads that have it, such as `|thread| thread.output("wait")`.
    pub fn bounds(&self, of: impl Fn(&Thread) -> Option<Interval>) -> Option<Interval> {
        self.threads.iter().filter_map(of).reduce(Interval::hull)
    }

    /// Whether a condition holds, such as `|thread| thread.holds("on time")`. `None` leaves a thread out.
    pub fn holds<B: Into<Option<bool>>>(&self, condition: impl Fn(&Thread) -> B) -> Holds {
        let answers = || {
            self.threads
                .iter()
                .filter_map(|thread| condition(thread).into())
        };
        match (answers().any(|holds| holds), answers().any(|holds| !holds)) {
            (true, true) => Holds::Sometimes,
            (true, false) if self.is_complete() => Holds::Always,
            (false, true) if self.is_complete() => Holds::Never,
            _ => Holds::Unknown,
        }
    }

    /// The threads that end in a deadlock.
    pub fn deadlocks(&self) -> impl Iterator<Item = &Thread> {
        (self.threads.iter()).filter(|thread| matches!(thread.ending, Ending::Deadlock(_)))
    }

    /// The threads that end in a failed assertion or another mistake.
    pub fn failures(&self) -> impl Iterator<Item = &Thread> {
        (self.threads.iter()).filter(|thread| matches!(thread.ending, Ending::Failed(_)))
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads = counted(self.threads, "thread", "threads");
        match self.gaps().join("; ").as_str() {
            "" => write!(f, "{threads}; the search is complete."),
            gaps => write!(f, "{threads}; the search is NOT complete: {gaps}."),
        }
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\nThey end within {}.", self.coverage, self.end())?;
        let troubles: [(&str, Vec<_>); 2] = [
            ("in a deadlock", self.deadlocks().collect()),
            ("in a mistake", self.failures().collect()),
        ];
        for (how, threads) in troubles {
            if let Some(first) = threads.first() {
                let some_end = counted(threads.len(), "ends", "end");
                let order = first.labels().join(" → ");
                write!(
                    f,
                    "\n{some_end} {how}. The first:\n  {order}\n  {}",
                    first.ending
                )?;
            }
        }
        Ok(())
    }
}
