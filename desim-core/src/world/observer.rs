//! Passes what the executor's hooks tell on to the tracer and the guide.

use super::{Object, World};
use crate::describe::Description;
use crate::error::Error;
use crate::executor::{Ending, Observer, ProcessId, Scheduled, Via, WakeupId, is_quiet};
use crate::place::Place;
use crate::trace::{Subject, is_traced};

impl Observer for World {
    fn parked(&self, wakeup: WakeupId, place: Place) {
        if is_traced() {
            self.tracer.parked(&self.executor, wakeup, place);
        }
    }

    fn spawned(
        &self,
        wakeup: WakeupId,
        function: Option<&'static Description>,
        place: Option<Place>,
        is_held: bool,
    ) {
        if is_traced() {
            self.tracer.launched(wakeup, function, place);
        }
        if is_held {
            self.attach_to_guide(wakeup);
        }
    }

    fn scheduled(&self, event: Scheduled, via: Via<'_>) {
        if is_traced() {
            let object = via.primitive().and_then(|any| any.downcast_ref::<Object>());
            let subject = object.map(|object| object as &dyn Subject);
            self.tracer.scheduled(&self.executor, event, via, subject);
        }
    }

    fn unscheduled(&self, wakeup: WakeupId, cancelled: Option<u64>) {
        if let Some(guide) = &self.guide {
            guide.forget(wakeup);
        }
        if let Some(sequence) = cancelled.filter(|_| is_traced()) {
            let process = self.executor.process_of(wakeup);
            self.tracer.cancelled(&self.executor, sequence, process);
        }
    }

    fn event(&self, sequence: u64, wakeup: WakeupId, run: &mut dyn FnMut() -> bool) {
        let _span = self.tracer.enter_event(&self.executor, sequence, wakeup);
        if run() && is_traced() {
            self.tracer.event_ended(&self.executor);
        }
        self.tracer.leave_event(&self.executor);
    }

    fn event_panicked(&self) {
        self.tracer.leave_event(&self.executor);
    }

    fn ended(&self, process: ProcessId, ending: Ending) {
        if is_traced() {
            self.tracer.exited(&self.executor, process, ending);
        }
    }

    fn life_began(&self, process: ProcessId) {
        self.open_journal().process_began(&self.executor, process);
    }

    fn life_ended(&self, process: ProcessId, ending: Ending) {
        (self.open_journal()).process_ended(&self.executor, process, ending);
    }

    fn error_lost(&self, error: &Error) {
        if is_traced() {
            self.tracer.lost(&self.executor, error);
        }
    }

    fn time_used(&self, what: &'static str, place: Option<Place>) {
        if let Some(guide) = self.guide.as_ref().filter(|_| !is_quiet()) {
            guide.note_use_of_time(what, place);
        }
    }
}
