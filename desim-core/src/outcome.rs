//! How a run ended, and who was left waiting.

use std::fmt;
use std::sync::Arc;

use crate::place::Place;
use crate::time::TimeScale;

/// The end of a run. Its `Display` is a diagnosis in plain sentences.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(crate) reason: Reason,
    pub(crate) time: f64,
    pub(crate) time_of_last_event: f64,
    pub(crate) scale: TimeScale,
    pub(crate) events: u64,
    pub(crate) waiting: Vec<Waiting>,
}

/// Why a run returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// No events are left.
    Exhausted,
    /// `run_until` reached its time, and later events remain.
    TimeReached,
    /// A process called [`stop`](crate::stop).
    Stopped,
    /// `step` ran its one event.
    Stepped,
}

/// A wait that was still open when events ran out. A process in a race has several.
#[derive(Clone, Debug, PartialEq)]
pub struct Waiting {
    pub(crate) process: String,
    pub(crate) waits_for: String,
    pub(crate) object: Option<String>,
    pub(crate) holders: Arc<[String]>,
    pub(crate) place: Option<Place>,
    /// The number of the deadlock that it is part of.
    pub(crate) deadlock: Option<usize>,
}

impl Outcome {
    /// Why the run returned.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The clock.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// How many events the simulation has run in all.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// Who still waits. Empty unless events ran out, or the model found a deadlock by itself.
    pub fn waiting(&self) -> &[Waiting] {
        &self.waiting
    }

    /// Whether some processes wait for each other in a cycle.
    pub fn is_deadlock(&self) -> bool {
        self.waiting.iter().any(Waiting::is_deadlocked)
    }

    /// The waits that make up each deadlock.
    pub fn deadlocks(&self) -> Vec<Vec<&Waiting>> {
        let mut cycles = Vec::new();
        for waiting in &self.waiting {
            if let Some(number) = waiting.deadlock {
                cycles.resize(cycles.len().max(number + 1), Vec::new());
                cycles[number].push(waiting);
            }
        }
        cycles
    }
}

impl Waiting {
    /// A wait in a deadlock that a model has found by itself, for [`find_deadlocks_with`](crate::find_deadlocks_with).
    pub fn deadlocked(who: String, waits_for: String, holders: Vec<String>) -> Self {
        Self {
            process: who,
            object: Some(waits_for.clone()),
            waits_for,
            holders: holders.into(),
            place: None,
            deadlock: Some(0),
        }
    }

    /// Names the primitive in whose line it stands, for [`object`](Self::object) and the viewer.
    pub fn on(mut self, object: String) -> Self {
        self.object = Some(object);
        self
    }

    /// The process that waits.
    pub fn process(&self) -> &str {
        &self.process
    }

    /// What it waits for, in words: `2 units of crane`.
    pub fn waits_for(&self) -> &str {
        &self.waits_for
    }

    /// The resource or other primitive that it waits on.
    pub fn object(&self) -> Option<&str> {
        self.object.as_deref()
    }

    /// The processes that hold what it waits for, or the one whose end it awaits.
    pub fn holders(&self) -> &[String] {
        &self.holders
    }

    /// The source file of the wait.
    pub fn file(&self) -> Option<&'static str> {
        self.place.map(|place| place.file())
    }

    /// The source line of the wait.
    pub fn line(&self) -> Option<u32> {
        self.place.map(|place| place.line())
    }

    /// Whether the wait is part of a cycle.
    pub fn is_deadlocked(&self) -> bool {
        self.deadlock.is_some()
    }
}

/// Lists are cut to this length in print.
const SHOWN: usize = 20;

impl fmt::Display for Waiting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} waits for {}", self.process, self.waits_for)?;
        if self.object.is_some() && !self.holders.is_empty() {
            let shown = self.holders.len().min(SHOWN);
            write!(f, ", held by {}", self.holders[..shown].join(", "))?;
            if shown < self.holders.len() {
                write!(f, " and {} more", self.holders.len() - shown)?;
            }
        }
        match self.place {
            Some(place) => write!(f, " ({}:{})", place.file(), place.line()),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.reason {
            Reason::Exhausted => "no events are left",
            Reason::TimeReached => "the run reached its end",
            Reason::Stopped => "the model stopped the run",
            Reason::Stepped => "one event ran",
        };
        write!(f, "{what} at {}", self.scale.describe_time(self.time))?;
        if self.reason == Reason::Exhausted
            && self.events > 0
            && self.time_of_last_event < self.time
        {
            let last = self.scale.describe_time(self.time_of_last_event);
            write!(f, "; the last was at {last}")?;
        }
        let deadlocks = self
            .deadlocks()
            .into_iter()
            .map(|waits| ("deadlock", waits));
        let others = self.waiting.iter().filter(|wait| !wait.is_deadlocked());
        for (title, waits) in deadlocks.chain([("still waiting", others.collect())]) {
            if !waits.is_empty() {
                write!(f, "\n{title}:")?;
            }
            for waiting in waits.iter().take(SHOWN) {
                write!(f, "\n  {waiting}")?;
            }
            if waits.len() > SHOWN {
                write!(f, "\n  and {} more", waits.len() - SHOWN)?;
            }
        }
        Ok(())
    }
}
