//! What holds the loop back: the end of a run, `stop`, pacing, and the search for endless loops.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Executor;
use crate::error::ErrorKind;
use crate::outcome::Reason;
use crate::place::Place;

#[derive(Default)]
pub(super) struct Limits {
    /// How many events have run.
    events: Cell<u64>,
    /// The count of events at which the loop next checks its limits. So one comparison an event
    /// serves for stopping, stepping and the search for an endless loop.
    next_check_at: Cell<u64>,
    /// The time after which the loop runs no event.
    horizon: Cell<f64>,
    /// Set to end the run after the present event.
    is_stopping: Cell<bool>,
    /// The same, from another thread.
    halt: Option<Arc<AtomicBool>>,
    /// Set to leave the loop at the next check, as after a single step.
    is_pausing: Cell<bool>,
    max_events_per_instant: u64,
    /// The time at the latest check, and how many events have been counted at that time.
    instant: Cell<(f64, u64)>,
    /// The count of events when the clock last moved without one, and the time of the latest event.
    last_event: Cell<(u64, f64)>,
    pace: Option<Duration>,
    /// The wall clock and the simulated one when the run call began.
    paced_from: Cell<Option<(Instant, f64)>>,
}

impl Limits {
    pub fn new(
        pace: Option<Duration>,
        max_events_per_instant: u64,
        halt: Option<Arc<AtomicBool>>,
    ) -> Self {
        Self {
            halt,
            pace,
            max_events_per_instant,
            ..Self::default()
        }
    }

    pub fn is_paced(&self) -> bool {
        self.pace.is_some()
    }

    pub fn begin_run(&self, now: f64) {
        self.is_stopping.set(false);
        let paced_from = self.pace.map(|_| (Instant::now(), now));
        self.paced_from.set(paced_from);
    }

    pub fn begin_loop(&self, horizon: f64, single_step: bool) {
        self.horizon.set(horizon);
        let next_check = if single_step { 0 } else { self.next_check() };
        self.next_check_at.set(next_check);
    }

    /// Whether the loop would go straight on from the present event to one at `at`.
    #[inline]
    pub fn allow_next_event(&self, at: f64) -> bool {
        at <= self.horizon.get() && self.events.get() + 1 < self.next_check_at.get()
    }

    #[inline]
    pub fn add_event(&self) {
        self.events.update(|events| events + 1);
    }

    /// Events between two checks.
    fn stride(&self) -> u64 {
        (self.max_events_per_instant / 64).clamp(1, 4096)
    }

    /// Checks fall on fixed counts, so that a stepped run fails where an unbroken one does.
    fn next_check(&self) -> u64 {
        (self.events.get() + 1).next_multiple_of(self.stride())
    }
}

impl Executor {
    /// Counts an event that has run, and gives the reason to leave the loop if there is one.
    #[inline]
    pub(super) fn count_event(&self, single_step: bool) -> Option<Reason> {
        self.limits.add_event();
        if self.events() < self.limits.next_check_at.get() {
            return None;
        }
        self.check_limits(single_step)
    }

    #[cold]
    fn check_limits(&self, single_step: bool) -> Option<Reason> {
        let limits = &self.limits;
        limits.next_check_at.set(limits.next_check());
        if self.events().is_multiple_of(limits.stride()) {
            self.count_at_instant(limits.stride(), self.last_place.get());
            if self.clock.now() == 0.0 {
                self.agenda.borrow_mut().shrink_instant();
            }
        }
        let is_halted = (limits.halt.as_ref()).is_some_and(|halt| halt.load(Ordering::Relaxed));
        if limits.is_stopping.get() || is_halted {
            return Some(Reason::Stopped);
        }
        (limits.is_pausing.take() || single_step).then_some(Reason::Stepped)
    }

    /// Counts steps that take no time. False, and the run fails, once an instant has had too many.
    pub fn count_at_instant(&self, steps: u64, place: Place) -> bool {
        let (limits, now) = (&self.limits, self.clock.now());
        let count = match limits.instant.get() {
            (time, count) if time == now => count + steps,
            _ => 0,
        };
        limits.instant.set((now, count));
        // A large model may rightly have many events at one instant, so its allowance grows with it.
        let width = self.agenda.borrow().widest_instant() as u64 & !1023;
        let allowance = limits.max_events_per_instant.saturating_add(8 * width);
        if count > allowance {
            self.fail(ErrorKind::EndlessInstant(allowance), place);
        }
        count <= allowance
    }

    /// Makes the loop return when the present event ends.
    pub fn stop(&self) {
        self.limits.is_stopping.set(true);
        self.limits.next_check_at.set(0);
    }

    /// Makes the loop return as after a single step: when the present event ends, or else within
    /// some thousand events.
    pub fn pause(&self, at_once: bool) {
        self.limits.is_pausing.set(true);
        if at_once {
            self.limits.next_check_at.set(0);
        }
    }

    /// How many events have run.
    pub fn events(&self) -> u64 {
        self.limits.events.get()
    }

    /// Moves the clock to a time by which no event is due.
    pub fn idle_until(&self, time: f64) {
        let last_event = (self.events(), self.time_of_last_event());
        self.limits.last_event.set(last_event);
        self.advance_clock(time);
    }

    pub fn time_of_last_event(&self) -> f64 {
        match self.limits.last_event.get() {
            (events, time) if events == self.events() => time,
            _ => self.clock.now(),
        }
    }

    /// Moves the clock, no faster than the pace allows.
    pub(super) fn advance_clock(&self, to: f64) {
        if let Some((pace, (began, from))) = self.limits.pace.zip(self.limits.paced_from.get()) {
            let seconds = pace.as_secs_f64() * (to - from) - began.elapsed().as_secs_f64();
            std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default());
        }
        self.clock.set(to);
    }
}
