//! The `gap` that stands for an untraced stretch, and the records that say what is in force after it.

use super::Subject;
use super::tracer::{Tracer, record};
use crate::executor::{Executor, ProcessId};

/// What a figure has gathered since statistics began.
pub(crate) struct Total {
    pub is_level: bool,
    /// The time for a level, and the count for observations.
    pub weight: f64,
    pub mean: f64,
    /// The weighted sum of squared deviations from the mean.
    pub squares: f64,
    pub min: f64,
    pub max: f64,
}

impl Tracer {
    /// Emits a gap of `events` events, and after it the records of `restate`.
    pub fn restating(&self, executor: &Executor, events: u64, restate: impl FnOnce()) {
        self.forget_waits();
        self.describe_runtime_types(executor);
        self.restated.set(Some(0));
        restate();
        let restated = self.restated.take();
        record!(self, executor, "gap", events, restated);
        self.release_held_back();
    }

    /// Learns where a process waits, as far as that can be done without running any of its code.
    pub fn locate(&self, executor: &Executor, process: ProcessId) {
        self.name(executor, process);
        self.is_locating.set(true);
        executor.poll_to_site(process);
        self.is_locating.set(false);
    }

    pub fn restate_process(&self, executor: &Executor, process: ProcessId) {
        let values = self.cues.borrow().values_of(process);
        for value in values {
            self.runtime_value_record(executor, process, value);
        }
        self.wait_record(executor, process);
    }

    /// Gives the records of `restate` the earlier time `t`.
    pub fn backdated(&self, t: f64, restate: impl FnOnce()) {
        self.backdate.set(Some(t));
        restate();
        self.backdate.set(None);
    }

    pub fn total(
        &self,
        executor: &Executor,
        object: &dyn Subject,
        figure: &'static str,
        total: Total,
    ) {
        let object = self.object_name(executor, object);
        let name = self.figure_names.borrow_mut().get(&object, figure);
        record!(
            self,
            executor,
            "total",
            name = &*name,
            object = &*object,
            kind = if total.is_level { "level" } else { "tally" },
            weight = total.weight,
            mean = total.mean,
            squares = total.squares,
            min = total.min,
            max = total.max
        );
    }

    /// Says that an object keeps no statistics, so that a reader's begin with the gap.
    pub fn restate_unmeasured(&self, executor: &Executor, object: &dyn Subject) {
        object.announce();
        let (name, kind, since) = (object.name(), object.kind(), executor.now().internal());
        record!(self, executor, "object", object = &*name, kind, since);
    }
}
