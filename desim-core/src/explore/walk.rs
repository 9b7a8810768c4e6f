//! One run of the model along given choices, with time held as intervals.

mod guide;
mod symbolic;
mod timers;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHasher;

use super::history::{History, TimerDelay};
use super::zone::{NOW, START, Zone};
use super::{Ending, Error, Explorer, Scores, Thread};
use crate::executor::{ProcessId, Via, WakeupId};
use crate::outcome::Reason;
use crate::place::Place;
use crate::simulation::Simulation;
use crate::world::World;
use symbolic::SymbolicTime;

pub(super) type Model<'a> = &'a dyn Fn(&Simulation);

/// A point at which a run could go several ways.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fork {
    pub taken: usize,
    pub ways: usize,
    /// A hash of all that the model had done by then, to detect a rerun that differs.
    pub digest: u64,
}

pub(super) struct WalkResult {
    pub thread: Thread,
    pub forks: Vec<Fork>,
    pub notices: BTreeSet<String>,
    pub digest: u64,
    /// If the run was to stop at its first new fork: the scores of that fork's ways.
    pub new_fork: Option<Vec<Scores>>,
}

struct Pending {
    timer: usize,
    symbolic: SymbolicTime,
    /// `None` for the end of the exploration's time.
    wait: Option<(WakeupId, ProcessId, Place)>,
}

pub(super) struct Walk(RefCell<WalkState>);

struct WalkState {
    walked: WalkResult,
    /// How many of the forks were given, and how many have been passed.
    given: usize,
    passed: usize,
    stops_at_new_fork: bool,
    digest: FxHasher,
    zone: Zone,
    now: SymbolicTime,
    pending: Vec<Pending>,
    /// The source line of the latest timer, until the executor attaches its wake-up.
    unattached: Option<Place>,
    /// The process whose event has yet to name the latest step.
    unnamed: Option<ProcessId>,
    constants: Vec<u64>,
    error: Option<Error>,
    is_over: bool,
}

impl Explorer {
    /// Runs the model along `forks`, and from there the first way at each new one.
    pub(super) fn walk(
        &self,
        model: Model<'_>,
        forks: Vec<Fork>,
        stops_at_new_fork: bool,
    ) -> Result<WalkResult, Error> {
        let walk = Rc::new(Walk(RefCell::new(WalkState::new(
            self,
            forks,
            stops_at_new_fork,
        ))));
        let sim = Simulation::builder()
            .seed(self.seed)
            .guided(walk.clone(), self.tries_ties);
        sim.world.tracer.silence();
        model(&sim);
        let ending = sim.enter(|| self.drive(&sim.world, &walk));

        let mut state = walk.0.borrow_mut();
        state.is_over = true;
        let now = state.history().now;
        if state.passed < state.given {
            return Err(Error::NotRepeatable(now + 1));
        }
        if let Some(error) = state.error.take() {
            return Err(error);
        }
        let end = if state.history().constants.is_empty() || self.is_plain {
            state.zone.interval(NOW)
        } else {
            state.history().bounds(0, now)?
        };
        let mut walked = std::mem::replace(&mut state.walked, WalkResult::new(self, Vec::new()));
        walked.digest = state.digest.finish();
        walked.notices.extend(sim.world.streams.names().iter().map(|name| {
            format!("the model uses the random stream {name:?}, whose values are those of one seed and were not explored")
        }));
        walked.thread.path = walked.forks.iter().map(|fork| fork.taken).collect();
        (walked.thread.ending, walked.thread.end) = (ending, Some(end));
        Ok(walked)
    }

    fn drive(&self, world: &World, walk: &Walk) -> Ending {
        let mut is_time_up = self.until == Some(0.0);
        loop {
            match world.run(world.now().internal(), false) {
                Err(error) => return Ending::Failed(error),
                Ok(Reason::Stopped) => return Ending::Finished,
                Ok(_) => {}
            }
            let mut state = walk.0.borrow_mut();
            if state.pending.iter().all(|pending| pending.wait.is_none()) {
                return match crate::simulation::outcome(world, Reason::Exhausted) {
                    outcome if outcome.is_deadlock() => Ending::Deadlock(outcome),
                    outcome if outcome.waiting().is_empty() => Ending::Finished,
                    outcome => Ending::Waiting(outcome),
                };
            } else if is_time_up {
                return match crate::simulation::outcome(world, Reason::TimeReached) {
                    outcome if outcome.is_deadlock() => Ending::Deadlock(outcome),
                    _ => Ending::TimeUp,
                };
            } else if state.history().now >= self.max_events.unwrap_or(Self::DEFAULT_MAX_EVENTS)
                || state.error.is_some()
                || state.walked.new_fork.is_some()
            {
                return Ending::CutOff;
            }
            let fired = state.advance(world);
            let earliest = if state.now.is_exact() {
                state.now.fixed
            } else {
                state.zone.interval(NOW).lo()
            };
            drop(state);
            world.executor.skip_to(earliest);
            for wakeup in fired {
                match wakeup {
                    Some(wakeup) => world.executor.wake(wakeup, Via::Delay),
                    None => is_time_up = true,
                }
            }
        }
    }
}

impl WalkResult {
    fn new(explorer: &Explorer, forks: Vec<Fork>) -> Self {
        let mut thread = Thread {
            is_plain: explorer.is_plain,
            calendars: explorer.keeps_calendars.then(Vec::new),
            chance_of_choices: 1.0,
            ..Thread::default()
        };
        (thread.script.seed, thread.script.tries_ties) = (explorer.seed, explorer.tries_ties);
        Self {
            thread,
            forks,
            notices: BTreeSet::new(),
            digest: 0,
            new_fork: None,
        }
    }
}

impl WalkState {
    fn new(explorer: &Explorer, forks: Vec<Fork>, stops_at_new_fork: bool) -> Self {
        let mut state = Self {
            given: forks.len(),
            passed: 0,
            walked: WalkResult::new(explorer, forks),
            stops_at_new_fork,
            digest: FxHasher::default(),
            zone: Zone::new(explorer.is_plain),
            now: SymbolicTime::default(),
            pending: Vec::new(),
            unattached: None,
            unnamed: None,
            constants: Vec::new(),
            error: None,
            is_over: false,
        };
        if let Some(end) = explorer.until.filter(|&end| end > 0.0) {
            state.begin(START, TimerDelay::Free(end.into()));
        }
        state
    }

    fn history(&mut self) -> &mut History {
        &mut self.walked.thread.history
    }

    /// Takes one of `ways`, as given or else the first.
    fn fork(&mut self, ways: usize, scores: impl FnOnce() -> Vec<Scores>) -> usize {
        if ways == 1 || self.error.is_some() || self.walked.new_fork.is_some() {
            return 0;
        }
        let (digest, taken) = (self.digest.finish(), 0);
        if self.passed == self.walked.forks.len() {
            self.walked.forks.push(Fork {
                taken,
                ways,
                digest,
            });
            self.walked.new_fork = self.stops_at_new_fork.then(scores);
        }
        let fork = self.walked.forks[self.passed];
        self.passed += 1;
        if (fork.ways, fork.digest) != (ways, digest) {
            self.error = Some(Error::NotRepeatable(self.history().now + 1));
            return 0;
        }
        fork.taken.hash(&mut self.digest);
        fork.taken
    }
}
