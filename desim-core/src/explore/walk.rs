//! One run of the model along given choices, with time held as intervals.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHasher;

use super::history::{History, MARGIN, Span, Timer};
use super::thread::Output;
use super::zone::{NOW, PENDING, START, Zone};
use super::{Ending, Error, Explorer, Interval, STEPS, Scores, Step, Thread};
use crate::executor::{Guide, Place, ProcessId, Timing, Via, WakeupId, World};
use crate::wait::When;
use crate::{Reason, Simulation};

pub(super) type Model<'a> = &'a dyn Fn(&Simulation);

/// A point at which a run could go several ways.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fork {
    pub taken: usize,
    pub ways: usize,
    /// Of all that the model had done by then, to notice if it does otherwise next time.
    pub digest: u64,
}

pub(super) struct Walked {
    pub thread: Thread,
    pub forks: Vec<Fork>,
    pub notices: BTreeSet<String>,
    pub digest: u64,
    /// If the run was to stop at its first new fork: the scores of that fork's ways.
    pub new_fork: Option<Vec<Scores>>,
}

/// A time as a sum: the latest free delay on the way to it, constants, and fixed delays. Two
/// timers coincide with positive probability only if theirs are equal.
#[derive(Clone, Copy, Default)]
struct Form {
    free: usize,
    /// The sum of a large number for each constant.
    constants: u64,
    fixed: f64,
}

impl Form {
    fn is_exact(self) -> bool {
        self.free == 0 && self.constants == 0
    }

    fn coincides(self, other: Self) -> bool {
        (self.free, self.constants) == (other.free, other.constants)
            && (self.fixed == other.fixed
                || !self.is_exact() && (self.fixed - other.fixed).abs() <= MARGIN * self.fixed)
    }

    fn is_like(self, other: Self) -> bool {
        (self.free, self.constants) == (other.free, other.constants)
    }
}

struct Pending {
    timer: usize,
    form: Form,
    /// `None` for the end of the exploration's time.
    wait: Option<(WakeupId, ProcessId, Place)>,
}

pub(super) struct Walk(RefCell<State>);

struct State {
    walked: Walked,
    /// How many of the forks were given, and how many have been passed.
    given: usize,
    passed: usize,
    stops_at_new_fork: bool,
    digest: FxHasher,
    zone: Zone,
    now: Form,
    pending: Vec<Pending>,
    /// The timer that awaits its wake-up.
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
    ) -> Result<Walked, Error> {
        let walk = Rc::new(Walk(RefCell::new(State::new(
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
        state.error.take().map_or(Ok(()), Err)?;
        let end = match state.history().constants.is_empty() || self.is_plain {
            true => state.zone.interval(NOW),
            false => state.history().bounds(0, now)?,
        };
        let mut walked = std::mem::replace(&mut state.walked, Walked::new(self, Vec::new()));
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
            match world.run(world.now(), false) {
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
            } else if state.history().now >= self.max_steps.unwrap_or(STEPS)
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
            world.clock.now.set(world.now().max(earliest));
            for wakeup in fired {
                wakeup.inspect(|&wakeup| world.wake(wakeup, Via::Delay));
                is_time_up |= wakeup.is_none();
            }
        }
    }
}

impl Walked {
    fn new(explorer: &Explorer, forks: Vec<Fork>) -> Self {
        let mut thread = Thread {
            is_plain: explorer.is_plain,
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

impl State {
    fn new(explorer: &Explorer, forks: Vec<Fork>, stops_at_new_fork: bool) -> Self {
        let mut state = Self {
            given: forks.len(),
            passed: 0,
            walked: Walked::new(explorer, forks),
            stops_at_new_fork,
            digest: FxHasher::default(),
            zone: Zone::new(explorer.is_plain),
            now: Form::default(),
            pending: Vec::new(),
            unattached: None,
            unnamed: None,
            constants: Vec::new(),
            error: None,
            is_over: false,
        };
        if let Some(end) = explorer.until.filter(|&end| end > 0.0) {
            state.begin(START, Span::Free(end.into()));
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

    /// Starts a timer from the start or from now.
    fn begin(&mut self, from: usize, span: Span) -> usize {
        let (timer, now) = (self.history().timers.len(), self.history().now);
        let (mut form, bounds) = (
            if from == NOW {
                self.now
            } else {
                Form::default()
            },
            self.history().bounds_of(span),
        );
        match span {
            Span::Constant(index) => {
                let key = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                form.constants = form
                    .constants
                    .wrapping_add((key ^ key >> 29).wrapping_mul(key | 1));
            }
            Span::Free(_) if bounds.width() == 0.0 => form.fixed += bounds.lo(),
            Span::Free(_) => (form.free, form.constants, form.fixed) = (timer + 1, 0, 0.0),
        }
        self.history().timers.push(Timer {
            from: if from == NOW { now } else { 0 },
            span,
            last: now,
            has_fired: false,
        });
        self.zone.add(from, bounds);
        self.pending.push(Pending {
            timer,
            form,
            wait: None,
        });
        timer
    }

    /// Whether the history with this change has a positive probability. The zone decides that
    /// alone, unless there are constants.
    fn is_possible(&mut self, change: impl FnOnce(&mut History)) -> bool {
        if self.constants.is_empty() || self.walked.thread.is_plain {
            return true;
        }
        let mut history = self.history().clone();
        change(&mut history);
        let solved = history.solve().map_err(|error| self.error = Some(error));
        solved.is_ok_and(|solution| solution.is_some())
    }

    /// Whether the present is before `time`. If it could be either, that is a fork.
    fn is_before(&mut self, time: f64) -> bool {
        let (now, step) = (self.zone.interval(NOW), self.history().now);
        let mut sides = vec![true, false];
        sides.retain(|&is_before| {
            let room = if is_before {
                time - now.lo()
            } else {
                now.hi() - time
            };
            room > MARGIN * now.hi()
                && self.is_possible(|past| past.sides.push((step, time, is_before)))
        });
        let scores = || Scores::of(&[now, time.into()]);
        let is_before = *sides
            .get(self.fork(sides.len().max(1), scores))
            .unwrap_or(&(now.lo() < time));
        self.history().sides.push((step, time, is_before));
        self.zone.restrict_now(time, is_before);
        is_before
    }

    /// Fires the next timer, with those that coincide with it, and returns their wake-ups.
    fn advance(&mut self, world: &World) -> Vec<Option<WakeupId>> {
        let forms: Vec<Form> = self.pending.iter().map(|pending| pending.form).collect();
        let timers: Vec<usize> = self.pending.iter().map(|pending| pending.timer).collect();
        let record = |history: &mut History, first: usize| {
            history.now += 1;
            for (&timer, form) in timers.iter().zip(&forms) {
                history.timers[timer].last = history.now;
                history.timers[timer].has_fired = form.coincides(forms[first]);
            }
        };
        let can_lead = |&first: &usize| {
            (forms.iter().enumerate()).all(|(other, &form)| match form.coincides(forms[first]) {
                true => first <= other,
                // Plain intervals know no better, except for times that are exact.
                false
                    if form.is_like(forms[first])
                        && (form.is_exact() || !self.walked.thread.is_plain) =>
                {
                    forms[first].fixed < form.fixed
                }
                false => self.zone.can_precede(PENDING + first, PENDING + other),
            })
        };
        let mut leaders: Vec<usize> = (0..forms.len()).filter(can_lead).collect();
        if leaders.len() > 1 {
            leaders.retain(|&first| self.is_possible(|history| record(history, first)));
        }
        let interval = |&first: &usize| self.zone.interval(PENDING + first);
        if leaders.is_empty() {
            // Bounds narrower than the margin: the earliest goes.
            leaders.extend(
                (0..forms.len()).min_by(|a, b| interval(a).lo().total_cmp(&interval(b).lo())),
            );
        }
        let rivals: Vec<Interval> = leaders
            .iter()
            .filter(|_| leaders.len() > 1)
            .map(interval)
            .collect();
        let way = self.fork(leaders.len(), || Scores::of(&rivals));
        let first = leaders[way];

        record(self.history(), first);
        self.zone.advance_to(PENDING + first);
        self.now = forms[first];
        let mut fired = Vec::new();
        for index in (0..forms.len())
            .rev()
            .filter(|&index| forms[index].coincides(forms[first]))
        {
            self.zone.remove(PENDING + index);
            fired.insert(0, self.pending.remove(index).wait);
        }
        let wait = fired.iter().flatten().next();
        self.unnamed = wait.map(|wait| wait.1);
        self.walked.thread.steps.push(Step {
            wait: wait
                .map(|&(_, process, place)| (world.name_of(process).unwrap_or_default(), place)),
            event: None,
            time: self.zone.interval(NOW),
            rivals: (rivals, way),
            choices_before: self.passed,
        });
        fired.iter().map(|wait| wait.map(|wait| wait.0)).collect()
    }
}

impl Walk {
    pub fn step(&self) -> usize {
        self.0.borrow_mut().history().now
    }

    pub fn mark(&self, name: String) {
        let (step, mut state) = (self.step(), self.0.borrow_mut());
        name.hash(&mut state.digest);
        state.walked.thread.marks.push((name, step));
    }

    pub fn output(&self, name: &str, output: Output) {
        let mut state = self.0.borrow_mut();
        format!("{name}{output:?}").hash(&mut state.digest);
        state.walked.thread.outputs.push((name.into(), output));
    }
}

impl Guide for Walk {
    fn time(&self, when: When, place: Place) -> Timing {
        let mut state = self.0.borrow_mut();
        let (from, span) = match when {
            When::After(delay) => (NOW, Span::Free(delay.into())),
            When::Constant(number, lo, hi) if lo < hi => {
                if !state.constants.contains(&number) {
                    state.constants.push(number);
                    state.history().constants.push(Interval::new(lo, hi));
                }
                let index = state.constants.iter().position(|&known| known == number);
                (NOW, Span::Constant(index.unwrap_or_default()))
            }
            When::Between(lo, hi) | When::Constant(_, lo, hi) => {
                (NOW, Span::Free(Interval::new(lo, hi)))
            }
            When::At(time) | When::AtOrNow(time) => (START, Span::Free(time.into())),
        };
        let bounds = state.history().bounds_of(span);
        (place.line(), bounds.lo().to_bits(), bounds.hi().to_bits()).hash(&mut state.digest);

        let timing = match (from, bounds.hi()) {
            (_, time) if time == f64::INFINITY || state.is_over => Timing::Ordinary,
            (NOW, 0.0) => Timing::Past(0.0),
            (NOW, _) => Timing::Held,
            (_, time) if state.now.is_exact() && time <= state.now.fixed => Timing::Ordinary,
            (_, time) if state.now.is_exact() || state.is_before(time) => Timing::Held,
            (_, time) => Timing::Past(time),
        };
        let timer = matches!(timing, Timing::Held).then(|| state.begin(from, span));
        state.unattached = timer.map(|_| place);
        state.walked.thread.script.delays.push(timer);
        timing
    }

    fn attach(&self, world: &World, wakeup: WakeupId) {
        let (mut state, process) = (self.0.borrow_mut(), world.process_of(wakeup));
        if let Some((place, pending)) = state.unattached.take().zip(state.pending.last_mut()) {
            pending.wait = Some((wakeup, process, place));
            process.hash(&mut state.digest);
        }
    }

    fn forget(&self, wakeup: WakeupId) {
        let mut state = self.0.borrow_mut();
        let is_it = |pending: &Pending| pending.wait.is_some_and(|wait| wait.0 == wakeup);
        if let Some(index) = state.pending.iter().position(is_it) {
            state.pending.remove(index);
            state.zone.remove(PENDING + index);
        }
    }

    fn choose(&self, count: usize, chance: &dyn Fn(usize) -> f64) -> Option<usize> {
        let mut state = self.0.borrow_mut();
        let way = state.fork(count, || {
            (0..count)
                .map(|way| Scores::of_choice(chance(way)))
                .collect()
        });
        if count > 1 {
            state.walked.thread.script.choices.push(way);
            state.walked.thread.chance_of_choices *= chance(way);
        }
        Some(way)
    }

    fn note_use_of_time(&self, what: &'static str, place: Option<Place>) {
        let mut state = self.0.borrow_mut();
        let at = place.map(|place| format!(" at {}:{}", place.file(), place.line()));
        let notice = match what {
            "suspend" => "`suspend` does not hold back a delay that is being explored".into(),
            // What is worked out from earlier instants is exact only if all of them were.
            "now" if state.now.is_exact() => return,
            _ if state
                .walked
                .thread
                .steps
                .iter()
                .all(|step| step.time.width() == 0.0) =>
            {
                return;
            }
            _ => format!(
                "`{what}`{} depends on a time that is uncertain; it took the earliest, and others were not explored",
                at.unwrap_or_default()
            ),
        };
        state.walked.notices.insert(notice);
    }

    fn name_event(&self, world: &World, name: &'static str) {
        let mut state = self.0.borrow_mut();
        if state
            .unnamed
            .take_if(|process| *process == world.running())
            .is_some()
            && let Some(step) = state.walked.thread.steps.last_mut()
        {
            step.event = Some(name);
        }
    }
}
