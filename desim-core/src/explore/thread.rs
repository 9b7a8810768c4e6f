//! One order of a model's events.

use std::fmt;

use super::history::History;
use super::{Interval, Scores};
use crate::outcome::Outcome;
use crate::place::Place;

/// One order in which a model's events can happen.
#[derive(Clone, Debug, Default)]
pub struct Thread {
    pub(super) path: Vec<usize>,
    pub(super) history: History,
    pub(super) steps: Vec<Step>,
    /// Each with its step.
    pub(super) marks: Vec<(String, usize)>,
    pub(super) outputs: Vec<(String, Output)>,
    pub(super) ending: Ending,
    pub(super) end: Option<Interval>,
    pub(super) is_plain: bool,
    pub(super) chance_of_choices: f64,
    pub(super) script: super::witness::ReplayScript,
    pub(super) calendars: Option<Vec<Vec<CalendarEntry>>>,
}

/// A delay that is pending just before a step.
#[derive(Clone, Debug)]
pub struct CalendarEntry {
    /// The process that waits for it.
    pub process: String,
    /// When it can end.
    pub time: Interval,
    /// Whether it can be the next to end.
    pub can_be_next: bool,
    /// Whether it is the next to end in this thread.
    pub is_next: bool,
}

/// An instant at which one delay ends, or several that are bound to end together.
#[derive(Clone, Debug)]
pub struct Step {
    /// The process and its wait; `None` for the end of the exploration's time.
    pub(super) wait: Option<(String, Place)>,
    pub(super) event: Option<&'static str>,
    /// As far as it was known at that step.
    pub(super) time: Interval,
    /// What could have come next, and which of those this is; empty if nothing else could.
    pub(super) rivals: (Vec<Interval>, usize),
    pub(super) choices_before: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Output {
    Value(Interval),
    /// Two steps, and a time to add to that between them.
    Between(usize, usize, f64),
    Check(bool),
}

/// How a thread ends.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Ending {
    /// Events ran out with nobody waiting, or the model stopped the run.
    #[default]
    Finished,
    /// Events ran out with processes still waiting, but not for each other.
    Waiting(Outcome),
    /// Processes wait for each other in a cycle.
    Deadlock(Outcome),
    /// A mistake in the model, such as a failed assertion. Its time is the earliest possible.
    Failed(crate::error::Error),
    /// The exploration's time was up.
    TimeUp,
    /// It reached the bound on events, so what follows is unknown.
    CutOff,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let waits = |waits: Vec<&crate::outcome::Waiting>| {
            Vec::from_iter(waits.iter().take(4).map(|wait| wait.to_string())).join("; ")
        };
        match self {
            Self::Finished => f.write_str("finished"),
            Self::Waiting(end) => write!(
                f,
                "no events left: {}",
                waits(end.waiting().iter().collect())
            ),
            Self::Deadlock(end) => write!(f, "deadlock: {}", waits(end.deadlocks().concat())),
            Self::Failed(error) => write!(f, "failed: {error}"),
            Self::TimeUp => f.write_str("time is up"),
            Self::CutOff => f.write_str("cut off"),
        }
    }
}

impl Thread {
    /// The tightest bounds of the time at which it ends.
    pub fn end(&self) -> Interval {
        self.end.unwrap_or(Interval::from(0))
    }

    /// How it ends.
    pub fn ending(&self) -> &Ending {
        &self.ending
    }

    /// The way that it takes at each branch. Threads are listed in the order of these.
    pub fn path(&self) -> &[usize] {
        &self.path
    }

    /// Its timed events, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The calendar just before each step. It is empty unless the explorer was asked to keep them.
    #[doc(hidden)]
    pub fn calendars(&self) -> &[Vec<CalendarEntry>] {
        self.calendars.as_deref().unwrap_or_default()
    }

    /// The tightest bounds of the time of each step, given the whole order.
    pub fn times(&self) -> Vec<Interval> {
        (1..=self.steps.len())
            .map(|step| self.time_of_step(step))
            .collect()
    }

    /// What the model [marked](super::mark), in order.
    pub fn marks(&self) -> Vec<&str> {
        self.marks.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// A short name for each step: its marks, or else its process and event.
    pub fn labels(&self) -> Vec<String> {
        let label = |(step, number): (&Step, usize)| {
            let marks = self.marks.iter().filter(|mark| mark.1 == number);
            let marks: Vec<&str> = marks.map(|mark| mark.0.as_str()).collect();
            match (&step.wait, step.event) {
                _ if !marks.is_empty() => marks.join(", "),
                (Some((process, _)), Some(event)) => format!("{event} ({process})"),
                (Some((process, place)), None) => format!("{process}, line {}", place.line()),
                (None, _) => "time is up".into(),
            }
        };
        self.steps.iter().zip(1..).map(label).collect()
    }

    /// The bounds of the time of the first mark of this name.
    pub fn time_of(&self, mark: &str) -> Option<Interval> {
        let &(_, step) = self.marks.iter().find(|(name, _)| name == mark)?;
        Some(self.time_of_step(step))
    }

    /// The bounds of an [output](super::output).
    pub fn output(&self, name: &str) -> Option<Interval> {
        let bounds = |(_, output): &(String, Output)| match *output {
            Output::Value(value) => Some(value),
            Output::Between(from, to, 0.0) => Some(self.between(from, to)),
            Output::Between(from, to, before) => {
                Some(self.between(from, to) + Interval::from(before))
            }
            Output::Check(_) => None,
        };
        let outputs = self.outputs.iter().filter(|(own, _)| own == name);
        outputs.filter_map(bounds).reduce(Interval::hull)
    }

    /// Whether every [check](super::check) of this name held; `None` if it met none.
    pub fn holds(&self, name: &str) -> Option<bool> {
        let checks = self
            .outputs
            .iter()
            .filter_map(|(own, output)| match output {
                Output::Check(holds) if own == name => Some(*holds),
                _ => None,
            });
        checks.reduce(|a, b| a && b)
    }

    pub(super) fn time_of_step(&self, step: usize) -> Interval {
        self.between(0, step)
    }

    fn between(&self, from: usize, to: usize) -> Interval {
        let known = |step: usize| {
            step.checked_sub(1)
                .map_or(Interval::from(0), |i| self.steps[i].time)
        };
        let exact = (!self.is_plain).then(|| self.history.bounds(from, to).ok());
        let bounds = match exact.flatten().filter(|bounds| bounds.width().is_finite()) {
            _ if from == to => Interval::from(0),
            Some(exact) => exact,
            None => known(to) - known(from),
        };
        Interval::between(bounds.lo().max(0.0), bounds.hi())
    }
}

impl Step {
    /// The process whose delay ends; `None` where the exploration's time is up.
    pub fn process(&self) -> Option<&str> {
        self.wait.as_ref().map(|(process, _)| process.as_str())
    }

    /// The name that `event!` gives its event.
    pub fn event(&self) -> Option<&'static str> {
        self.event
    }

    /// The bounds of its time as far as they were known at that point. Later steps can narrow them.
    pub fn time(&self) -> Interval {
        self.time
    }

    /// Its scores among the events that could have come next; `None` if it alone could.
    pub fn scores(&self) -> Option<Scores> {
        Scores::of(&self.rivals.0).get(self.rivals.1).copied()
    }

    /// How much of its thread's [`path`](Thread::path) leads up to it, its own branch included.
    pub fn depth(&self) -> usize {
        self.choices_before
    }
}
