//! Qualitative simulation: every order in which a model's events can happen.
//!
//! Where only bounds are known, as in `wait_for(3.0..=8.0)`, an [`Explorer`] keeps the clock as an
//! interval. When more than one event could come next it branches into *threads*, one for each order.
//! It reaches a branch by running the model again along the choices made so far, so the model must do
//! the same whenever it is given the same choices.
//!
//! ```
//! use desim_core::prelude::*;
//!
//! async fn race() {
//!     let hare = spawn(async { wait_for(1.0..=9.0).await; mark("hare") });
//!     wait_for(6.0..=7.0).await;
//!     mark("tortoise");
//!     hare.await;
//! }
//!
//! let found = Explorer::new().run(race)?;
//! let [first, second] = found.threads() else { panic!() };
//! assert_eq!(first.marks(), ["tortoise", "hare"]);
//! assert_eq!((second.end().lo(), second.end().hi()), (6.0, 7.0));
//! assert!(found.is_complete());
//! # Ok::<(), desim_core::explore::Error>(())
//! ```

mod calls;
mod chance;
mod differences;
mod exploration;
mod history;
mod interval;
#[cfg(feature = "constant-intervals")]
mod linear;
mod progress;
mod scores;
mod search;
mod thread;
mod walk;
mod witness;
mod zone;

use std::fmt;

pub use calls::{ConstantInterval, Moment, check, choose, choose_by_chance, mark, output};
pub use chance::Probability;
pub use exploration::{Coverage, Exploration, Holds};
pub use interval::{Interval, Relation};
pub use scores::{Score, Scores};
#[doc(hidden)]
pub use thread::CalendarEntry;
pub use thread::{Ending, Step, Thread};
pub use witness::Witness;

use crate::number::Number;
use crate::process::IntoProcess;
use crate::simulation::Simulation;

/// Finds the threads of a model. By default a thread is an order of events that has a positive
/// probability, and events that are forced to coincide follow the executor's rule.
#[derive(Clone, Debug)]
#[must_use = "an explorer does nothing until it is run"]
pub struct Explorer {
    is_plain: bool,
    tries_ties: bool,
    keeps_calendars: bool,
    until: Option<f64>,
    max_events: Option<usize>,
    max_threads: u64,
    /// For a breadth-first search, the most branches that a level keeps.
    breadth: Option<(usize, Score)>,
    seed: u64,
}

impl Explorer {
    /// Without a bound of its own, a thread is cut off after this many timed events.
    #[doc(hidden)]
    pub const DEFAULT_MAX_EVENTS: usize = 1000;

    /// An exact, depth-first search of up to a million threads. Without [`max_events`](Self::max_events)
    /// a thread is cut off after 1,000 timed events, and the search gives up after 100 such threads.
    pub fn new() -> Self {
        Self {
            is_plain: false,
            tries_ties: false,
            keeps_calendars: false,
            until: None,
            max_events: None,
            max_threads: 1_000_000,
            breadth: None,
            seed: 0,
        }
    }

    /// Uses interval arithmetic alone, as Ingalls's method does. That finds every real order, and
    /// also some that cannot happen.
    pub fn plain_intervals(mut self) -> Self {
        self.is_plain = true;
        self
    }

    /// Also tries every order of simultaneous events of equal priority, which finds races.
    pub fn all_tie_orders(mut self) -> Self {
        self.tries_ties = true;
        self
    }

    /// Makes each thread keep its [`calendars`](Thread::calendars), for the lesson.
    #[doc(hidden)]
    pub fn keeping_calendars(mut self) -> Self {
        self.keeps_calendars = true;
        self
    }

    /// Ends each thread at `time`.
    ///
    /// # Panics
    ///
    /// If `time` is negative or NaN.
    #[track_caller]
    pub fn until(mut self, time: impl Number) -> Self {
        let time = time.to_f64();
        assert!(time >= 0.0, "an exploration cannot end at {time}");
        self.until = time.is_finite().then_some(time + 0.0);
        self
    }

    /// Cuts a thread off after this many timed events; those that coincide count as one.
    pub fn max_events(mut self, events: usize) -> Self {
        self.max_events = Some(events);
        self
    }

    /// Stops after this many threads.
    pub fn max_threads(mut self, threads: u64) -> Self {
        self.max_threads = threads.max(1);
        self
    }

    /// Searches level by level, and keeps of each level at most `cap` branches: the best by `score`.
    /// With a cap of `usize::MAX` it finds what the depth-first search does.
    pub fn breadth_first(mut self, cap: usize, score: Score) -> Self {
        self.breadth = Some((cap.max(1), score));
        self
    }

    /// The seed of any random streams that the model uses. Those are not explored.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Finds the threads of `model`, which is called for each and spawned as the first process.
    /// If standard error is a terminal, a search that takes over a second counts its threads there.
    ///
    /// # Errors
    ///
    /// If the model does not repeat itself along the same choices, or uses something that cannot be
    /// explored. A mistake in one thread is no error, but how that thread ends.
    pub fn run<P: IntoProcess>(&self, model: impl Fn() -> P) -> Result<Exploration, Error> {
        let mut threads = Vec::new();
        let coverage = self.for_each(model, |thread| threads.push(thread))?;
        Ok(Exploration::new(threads, coverage))
    }

    /// Hands over each thread as it is found. Depth-first, memory then follows the depth alone.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn for_each<P: IntoProcess>(
        &self,
        model: impl Fn() -> P,
        mut visit: impl FnMut(Thread),
    ) -> Result<Coverage, Error> {
        self.search(&|sim| start(sim, &model), &mut visit)
    }

    /// As [`run`](Self::run) and with the same result, on all cores. A breadth-first search uses one.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn run_parallel<P: IntoProcess>(
        &self,
        model: impl Fn() -> P + Sync,
    ) -> Result<Exploration, Error> {
        let (threads, coverage) = self.map_parallel(model, |thread| thread)?;
        Ok(Exploration::new(threads, coverage))
    }

    /// As [`run_parallel`](Self::run_parallel), but keeps only what `keep` makes of each thread, in the
    /// threads' order. It may also be called for some beyond the bound on threads.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn map_parallel<P: IntoProcess, T: Send>(
        &self,
        model: impl Fn() -> P + Sync,
        keep: impl Fn(Thread) -> T + Sync,
    ) -> Result<(Vec<T>, Coverage), Error> {
        if self.breadth.is_none() {
            return self.search_in_parallel(&|sim| start(sim, &model), &keep);
        }
        let mut kept = Vec::new();
        let coverage = self.for_each(model, |thread| {
            kept.push((thread.path.clone(), keep(thread)))
        })?;
        kept.sort_by(|a, b| a.0.cmp(&b.0));
        Ok((kept.into_iter().map(|(_, kept)| kept).collect(), coverage))
    }
}

fn start<P: IntoProcess>(sim: &Simulation, model: &impl Fn() -> P) {
    sim.spawn(sim.enter(model));
}

impl Default for Explorer {
    fn default() -> Self {
        Self::new()
    }
}

/// Why a model could not be explored. A mistake that it makes in some thread is that thread's [`Ending`].
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The model did something else when it was run again along the same choices, before this step.
    NotRepeatable(usize),
    /// The constraints of constant intervals could not be solved, for this reason.
    Solver(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotRepeatable(step) => write!(
                f,
                "the model ran differently along the same choices, before timed event {step}; it may \
                 keep state between runs, iterate over a `HashMap`, or use another source of chance"
            ),
            Self::Solver(reason) => write!(f, "cannot solve for the constant intervals: {reason}"),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
