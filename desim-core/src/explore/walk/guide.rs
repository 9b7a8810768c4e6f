//! What the executor and the model tell a walk, and ask of it.

use std::hash::Hash;

use super::{Pending, Walk};
use crate::executor::WakeupId;
use crate::explore::history::TimerDelay;
use crate::explore::thread::Output;
use crate::explore::zone::{NOW, PENDING, START};
use crate::explore::{Interval, Scores};
use crate::place::Place;
use crate::world::{Guide, Timing, When, World};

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
            When::After(delay) => (NOW, TimerDelay::Free(delay.into())),
            When::Constant(number, lo, hi) if lo < hi => {
                if !state.constants.contains(&number) {
                    state.constants.push(number);
                    state.history().constants.push(Interval::new(lo, hi));
                }
                let index = state.constants.iter().position(|&known| known == number);
                (NOW, TimerDelay::Constant(index.unwrap_or_default()))
            }
            When::Between(lo, hi) | When::Constant(_, lo, hi) => {
                (NOW, TimerDelay::Free(Interval::new(lo, hi)))
            }
            When::At(time) | When::AtOrNow(time) => (START, TimerDelay::Free(time.into())),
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
        let (mut state, process) = (self.0.borrow_mut(), world.executor.process_of(wakeup));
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
            .take_if(|process| *process == world.executor.running())
            .is_some()
            && let Some(step) = state.walked.thread.steps.last_mut()
        {
            step.event = Some(name);
        }
    }
}
