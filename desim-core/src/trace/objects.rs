//! The records of primitives, figures and the end of a run.

use std::rc::Rc;

use super::cues::source;
use super::tracer::{Tracer, record, send};
use crate::error::{Error, ErrorKind};
use crate::executor::{Executor, ProcessId};
use crate::format::json_string;
use crate::outcome::{Outcome, Reason};
use crate::place::Place;

/// The resource, store or statistic that a record is about.
pub(crate) trait Subject {
    fn kind(&self) -> &'static str;
    /// Its name in the trace.
    fn name(&self) -> Rc<str>;
    /// The name that the model has given it.
    fn given_name(&self) -> Option<Rc<str>>;
    /// Whether its name in the trace is settled, by an alias or because records have used it.
    fn is_name_settled(&self) -> bool;
    /// Gives it another name, in the trace alone.
    fn set_alias(&self, alias: Rc<str>);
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
        if !object.is_name_settled() {
            self.settle_name(object, self.awaited_variable());
        }
        let name = object.name();
        if object.announce() {
            let (name, kind) = (name.clone(), object.kind());
            record!(self, executor, "object", object = &*name, kind);
        }
        name
    }

    /// Names an unnamed object after the variable that holds it.
    #[cold]
    pub fn settle_name(&self, object: &dyn Subject, variable: Option<&str>) {
        let mut names = self.object_names.borrow_mut();
        let alias = match object.given_name() {
            Some(name) => names.given(&name),
            None => variable.and_then(|variable| names.after_variable(variable, object.kind())),
        };
        if let Some(alias) = alias {
            object.set_alias(alias);
        }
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

    pub(super) fn drew(&self, executor: &Executor, stream: &Rc<str>, value: Option<f64>) {
        let (process, cause) = (
            self.name(executor, executor.running()),
            self.running_event(),
        );
        let stream = stream.clone();
        record!(
            self,
            executor,
            "draw",
            stream = &*stream,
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

    /// Tells the unit of time and the start date, if the run has one.
    pub fn time_scale(&self, executor: &Executor) {
        let scale = executor.clock.scale();
        if !scale.name().is_empty() {
            let (sim, time_unit, start) = (executor.id.0.get(), scale.name(), scale.start_text());
            send!(self, sim, "scale", time_unit, start = start.as_deref());
        }
    }

    /// A process has returned an error that nobody has taken.
    pub fn lost(&self, executor: &Executor, error: &Error) {
        if self
            .losers
            .borrow_mut()
            .remove(error.process().unwrap_or_default())
        {
            return;
        }
        let (error, cause) = (error.clone(), self.running_event());
        let json = match error.kind() {
            ErrorKind::LostError(message) => format!("{{\"message\":{}}}", json_string(message)),
            _ => return,
        };
        record!(
            self,
            executor,
            "lost",
            process = error.process(),
            cause,
            file = error.file(),
            line = error.line(),
            json = json.as_str()
        );
    }

    /// `alias` gives the name in the trace of an object that the diagnosis calls otherwise.
    pub fn run_ended(
        &self,
        executor: &Executor,
        outcome: &Outcome,
        alias: impl Fn(&str) -> Option<Rc<str>>,
    ) {
        if outcome.reason() != Reason::Stepped {
            for error in executor.held_errors() {
                let process = error.process().unwrap_or_default();
                self.lost(executor, &error);
                self.losers.borrow_mut().insert(process.into());
            }
        }
        for waiting in outcome.waiting() {
            let waiting = waiting.clone();
            let object = waiting
                .object()
                .map(|name| alias(name).unwrap_or(name.into()));
            let on = match waiting.object().zip(object.as_deref()) {
                Some((name, alias)) => waiting.waits_for().replacen(name, alias, 1),
                None => waiting.waits_for().to_owned(),
            };
            let holders: Vec<_> = waiting.holders().iter().map(|h| json_string(h)).collect();
            let json = format!("{{\"holders\":[{}]}}", holders.join(","));
            record!(
                self,
                executor,
                "stuck",
                process = waiting.process(),
                on = on.as_str(),
                object = object.as_deref(),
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
        self.ended(executor, Some(reason));
    }

    pub fn ended(&self, executor: &Executor, reason: Option<&'static str>) {
        record!(self, executor, "end", reason);
    }
}
