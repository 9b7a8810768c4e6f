//! The records of primitives, figures and the end of a run.

use std::rc::Rc;

use super::tracer::{Tracer, record};
use crate::executor::{Place, ProcessId, World};
use crate::object::Object;
use crate::outcome::{Outcome, Reason};
use crate::report::json_string;

/// A step in the life of a request.
#[derive(Clone, Copy)]
pub(crate) enum QueueAction<'a> {
    Join,
    Grant { wait: f64 },
    Release,
    Leave,
    Balk,
    Preempt,
    Move { to: &'a Object },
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
    Move { to: &'a Object },
}

impl Tracer {
    /// The object's name, announced if it is new.
    pub(super) fn object_name(&self, world: &World, object: &Object) -> Rc<str> {
        let name = object.name();
        if !object.is_announced.replace(true) {
            let (name, kind) = (name.clone(), object.kind);
            record!(world, "object", object = &*name, kind);
        }
        name
    }

    pub fn queue(&self, world: &World, object: &Object, action: QueueAction<'_>, of: QueueRecord) {
        let (action, wait, to) = match action {
            QueueAction::Join => ("join", None, None),
            QueueAction::Grant { wait } => ("grant", Some(wait), None),
            QueueAction::Release => ("release", None, None),
            QueueAction::Leave => ("leave", None, None),
            QueueAction::Balk => ("balk", None, None),
            QueueAction::Preempt => ("preempt", None, None),
            QueueAction::Move { to } => ("move", None, Some(self.object_name(world, to))),
            QueueAction::Rank => ("rank", None, None),
        };
        let object = self.object_name(world, object);
        let (process, cause) = (self.name(world, of.process), self.running_event());
        record!(
            world,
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
            file = of.place.file(),
            line = of.place.line()
        );
    }

    pub fn item(&self, world: &World, store: &Object, action: ItemAction<'_>, item: u64) {
        let (action, to) = match action {
            ItemAction::Put => ("put", None),
            ItemAction::Take => ("take", None),
            ItemAction::Move { to } => ("move", Some(self.object_name(world, to))),
        };
        let object = self.object_name(world, store);
        let (process, cause) = (self.name(world, world.running()), self.running_event());
        record!(
            world,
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
    pub fn level(&self, world: &World, object: &Object, figure: &'static str, value: f64) {
        let (object, cause) = (self.object_name(world, object), self.running_event());
        let name = self.figure_names.borrow_mut().get(&object, figure);
        let since = self.standing_since.get();
        record!(
            world,
            "level",
            name = &*name,
            value,
            since,
            object = &*object,
            cause
        );
    }

    pub fn observed(&self, world: &World, object: &Object, figure: &'static str, value: f64) {
        let (object, cause) = (self.object_name(world, object), self.running_event());
        let name = self.figure_names.borrow_mut().get(&object, figure);
        record!(
            world,
            "observe",
            name = &*name,
            value,
            object = &*object,
            cause
        );
    }

    pub fn state(&self, world: &World, object: &Object, value: String) {
        let (object, cause) = (self.object_name(world, object), self.running_event());
        record!(
            world,
            "state",
            object = &*object,
            value = value.as_str(),
            cause
        );
    }

    pub(super) fn drew(&self, world: &World, stream: &str, value: Option<f64>) {
        let (process, cause) = (self.name(world, world.running()), self.running_event());
        let stream = stream.to_owned();
        record!(
            world,
            "draw",
            stream = stream.as_str(),
            value,
            process = process.as_deref(),
            cause
        );
    }

    pub fn fired(&self, world: &World, trigger: &Object, woken: usize, place: Place) {
        let object = self.object_name(world, trigger);
        let (process, cause) = (self.name(world, world.running()), self.running_event());
        record!(
            world,
            "trigger",
            object = &*object,
            process = process.as_deref(),
            woken,
            cause,
            file = place.file(),
            line = place.line()
        );
    }

    pub fn reset(&self, world: &World) {
        record!(world, "reset");
    }

    pub fn run_ended(&self, world: &World, outcome: &Outcome) {
        for waiting in outcome.waiting() {
            let waiting = waiting.clone();
            let holders: Vec<_> = waiting.holders().iter().map(|h| json_string(h)).collect();
            let json = format!("{{\"holders\":[{}]}}", holders.join(","));
            record!(
                world,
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
        record!(world, "end", reason);
    }
}
