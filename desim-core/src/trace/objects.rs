//! The records of primitives, figures and the end of a run.

use std::rc::Rc;

use super::cues::source;
use super::tracer::{Tracer, record};
use crate::executor::{Executor, ProcessId};
use crate::format::json_string;
use crate::outcome::{Outcome, Reason};
use crate::place::Place;

/// The resource, store or statistic that a record is about.
pub(crate) trait Subject {
    fn kind(&self) -> &'static str;
    fn name(&self) -> Rc<str>;
    /// Notes that the trace knows of it. True if it did not before.
    fn announce(&self) -> bool;
}

/// A step in the life of a request.
#[derive(Clone, Copy)]
pub(crate) enum QueueAction<'a> {
    Join,
    Grant { wait: f64 },
    Release,
    Leave,
    Balk,
    Preempt,
    Move { to: &'a dyn Subject },
    Rank,
}

pub(crate) struct QueueRecord {
    pub request: u64,
    pub process: ProcessId,
    pub wants: &'static str,
    pub amount: f64,
    pub priority: f64,
    pub place: Place,
}

#[derive(Clone, Copy)]
pub(crate) enum ItemAction<'a> {
    Put,
    Take,
    Move { to: &'a dyn Subject },
}

impl Tracer {
    /// The object's name, announced if it is new.
    pub(super) fn object_name(&self, executor: &Executor, object: &dyn Subject) -> Rc<str> {
        let name = object.name();
        if object.announce() {
            let (name, kind) = (name.clone(), object.kind());
            record!(self, executor, "object", object = &*name, kind);
        }
        name
    }

    pub fn queue(
        &self,
        executor: &Executor,
        object: &dyn Subject,
        action: QueueAction<'_>,
        of: QueueRecord,
    ) {
        let (action, wait, to) = match action {
            QueueAction::Join => ("join", None, None),
            QueueAction::Grant { wait } => ("grant", Some(wait), None),
            QueueAction::Release => ("release", None, None),
            QueueAction::Leave => ("leave", None, None),
            QueueAction::Balk => ("balk", None, None),
            QueueAction::Preempt => ("preempt", None, None),
            QueueAction::Move { to } => ("move", None, Some(self.object_name(executor, to))),
            QueueAction::Rank => ("rank", None, None),
        };
        let object = self.object_name(executor, object);
        let (process, cause) = (self.name(executor, of.process), self.running_event());
        let source = source(self.cue(of.process).as_ref(), Some(of.place));
        record!(
            self,
            executor,
            "queue",
            object = &*object,
            action,
            request = of.request,
            process = process.as_deref(),
            wants = of.wants,
            amount = of.amount,
            wait,
            priority = (of.priority != 0.0 || action == "rank").then_some(of.priority),
            to = to.as_deref(),
            cause,
            file = source.file(),
            line = source.line()
        );
    }

    pub fn item(
        &self,
        executor: &Executor,
        store: &dyn Subject,
        action: ItemAction<'_>,
        item: u64,
    ) {
        let (action, to) = match action {
            ItemAction::Put => ("put", None),
            ItemAction::Take => ("take", None),
            ItemAction::Move { to } => ("move", Some(self.object_name(executor, to))),
        };
        let object = self.object_name(executor, store);
        let (process, cause) = (
            self.name(executor, executor.running()),
            self.running_event(),
        );
        record!(
            self,
            executor,
            "item",
            object = &*object,
            action,
            item,
            process = process.as_deref(),
            to = to.as_deref(),
            cause
        );
    }

    /// `figure` is empty for an object that is itself the figure.
    pub fn level(
        &self,
        executor: &Executor,
        object: &dyn Subject,
        figure: &'static str,
        value: f64,
    ) {
        let (object, cause) = (self.object_name(executor, object), self.running_event());
        let name = self.figure_names.borrow_mut().get(&object, figure);
        let since = self.standing_since.get();
        record!(
            self,
            executor,
            "level",
            name = &*name,
            value,
            since,
            object = &*object,
            cause
        );
    }

    pub fn observed(
        &self,
        executor: &Executor,
        object: &dyn Subject,
        figure: &'static str,
        value: f64,
    ) {
        let (object, cause) = (self.object_name(executor, object), self.running_event());
        let name = self.figure_names.borrow_mut().get(&object, figure);
        record!(
            self,
            executor,
            "observe",
            name = &*name,
            value,
            object = &*object,
            cause
        );
    }

    pub fn state(&self, executor: &Executor, object: &dyn Subject, value: String) {
        let (object, cause) = (self.object_name(executor, object), self.running_event());
        record!(
            self,
            executor,
            "state",
            object = &*object,
            value = value.as_str(),
            cause
        );
    }

    pub(super) fn drew(&self, executor: &Executor, stream: &str, value: Option<f64>) {
        let (process, cause) = (
            self.name(executor, executor.running()),
            self.running_event(),
        );
        let stream = stream.to_owned();
        record!(
            self,
            executor,
            "draw",
            stream = stream.as_str(),
            value,
            process = process.as_deref(),
            cause
        );
    }

    pub fn fired(&self, executor: &Executor, trigger: &dyn Subject, woken: usize, place: Place) {
        let object = self.object_name(executor, trigger);
        let (process, cause) = (
            self.name(executor, executor.running()),
            self.running_event(),
        );
        record!(
            self,
            executor,
            "trigger",
            object = &*object,
            process = process.as_deref(),
            woken,
            cause,
            file = place.file(),
            line = place.line()
        );
    }

    pub fn reset(&self, executor: &Executor) {
        record!(self, executor, "reset");
    }

    pub fn run_ended(&self, executor: &Executor, outcome: &Outcome) {
        for waiting in outcome.waiting() {
            let waiting = waiting.clone();
            let holders: Vec<_> = waiting.holders().iter().map(|h| json_string(h)).collect();
            let json = format!("{{\"holders\":[{}]}}", holders.join(","));
            record!(
                self,
                executor,
                "stuck",
                process = waiting.process(),
                on = waiting.waits_for(),
                object = waiting.object(),
                deadlock = waiting.is_deadlocked(),
                file = waiting.file(),
                line = waiting.line(),
                json = json.as_str()
            );
        }
        let reason = match outcome.reason() {
            Reason::Exhausted => "exhausted",
            Reason::TimeReached => "time",
            Reason::Stopped => "stopped",
            // Stepping must leave the same trace as running.
            Reason::Stepped => return,
        };
        record!(self, executor, "end", reason);
    }
}
