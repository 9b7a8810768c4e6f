//! Turns the tracer on and off as a run passes through the window that the recorder wants.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::World;
use crate::error::Error;
use crate::outcome::{Outcome, Reason};
use crate::trace::{Mode, Subject};

impl World {
    pub(super) fn is_observed(&self) -> bool {
        self.tracer.has_subscriber() || self.guide.is_some() || self.settings.shuffle.is_some()
    }

    /// This must be the current simulation, between two events.
    pub(super) fn switch_to(&self, mode: Mode) {
        let (tracer, executor) = (&self.tracer, &self.executor);
        if mode == tracer.mode() {
            return;
        }
        let skipped = executor.events() - tracer.skipping_since.get();
        if tracer.mode() == Mode::Skipping {
            // An object without statistics keeps its levels only while it is traced.
            for primitive in self.registry.all() {
                primitive.update_figures();
                primitive.publish_levels(self);
            }
        }
        let before = tracer.set_mode(executor, mode);
        tracer.publish_mode(self.guide.is_some());
        executor.set_observed(self.is_observed());
        executor.count_skipped_ids(mode == Mode::Skipping);
        if mode == Mode::Recording {
            tracer.time_scale(executor);
            match before {
                Mode::Skipping => tracer.restating(executor, skipped, || self.restate()),
                _ => executor.observe_backlog(),
            }
        }
    }

    /// Tells the trace all that is in force.
    fn restate(&self) {
        let (tracer, executor) = (&self.tracer, &self.executor);
        let started = executor.started();
        for &process in &started {
            tracer.locate(executor, process);
        }
        for primitive in self.registry.all() {
            primitive.restate(self);
            primitive.object().restate_figures(self);
        }
        executor.observe_backlog();
        for process in started {
            tracer.restate_process(executor, process);
        }
    }

    /// As [`Executor::run_events`](crate::executor::Executor::run_events), with stops at the edges
    /// of the window. Those change nothing, as running to 1 and then to 2 equals running to 2.
    pub(super) fn run_events(
        &self,
        horizon: f64,
        single_step: bool,
    ) -> Result<Option<Reason>, Error> {
        let (tracer, executor) = (&self.tracer, &self.executor);
        loop {
            let (mode, window) = (tracer.mode(), tracer.window.get());
            let last = match mode {
                Mode::Skipping if window.from.is_finite() => window.from.next_down(),
                Mode::Recording => window.to,
                _ => f64::INFINITY,
            };
            if mode == Mode::Skipping {
                executor.pause(false);
            }
            let ran = if last < executor.now().internal() {
                None
            } else {
                executor.run_events(horizon.min(last), single_step)?
            };
            match ran {
                Some(Reason::Stepped) if !single_step => {
                    if mode != Mode::Off {
                        self.switch_to(tracer.ask_for_window(executor));
                    }
                }
                Some(reason) => return Ok(Some(reason)),
                None if last >= horizon || horizon.is_infinite() && !executor.has_events() => {
                    return Ok(None);
                }
                None if mode == Mode::Skipping => {
                    self.switch_to(Mode::Recording);
                    executor.idle_until(window.from);
                }
                None => {
                    tracer.is_past_window.set(true);
                    self.switch_to(Mode::Off);
                    executor.idle_until(last.max(executor.now().internal()));
                }
            }
        }
    }

    /// A run that ends before its window leaves the state in which it ended.
    pub(super) fn show_where_it_ended(&self) -> bool {
        let is_due =
            self.tracer.mode() == Mode::Skipping && self.tracer.window.get().from.is_finite();
        if is_due {
            self.switch_to(Mode::Recording);
        }
        is_due
    }

    /// The same for a run whose time was up, since only now is it sure that no run call follows.
    pub(super) fn finish_recording(&self) {
        let has_skipped = self.tracer.mode() == Mode::Skipping
            && self.executor.events() > self.tracer.skipping_since.get();
        if has_skipped && !std::thread::panicking() {
            self.enter(|| {
                if self.show_where_it_ended() {
                    self.tracer.ended(&self.executor, None);
                }
            });
        }
    }

    pub fn trace_outcome(&self, outcome: &Outcome) {
        let mut aliases: FxHashMap<Rc<str>, Rc<str>> = FxHashMap::default();
        if !outcome.waiting().is_empty() {
            let primitives = self.registry.all();
            let objects = primitives.iter().map(|primitive| primitive.object());
            aliases.extend(objects.map(|object| (object.name(), Subject::name(object))));
        }
        (self.tracer).run_ended(&self.executor, outcome, |name| aliases.get(name).cloned());
    }
}
