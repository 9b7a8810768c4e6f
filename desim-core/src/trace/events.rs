//! The records of events: their scheduling and execution, and how they end.

use std::borrow::Cow;
use std::rc::Rc;

use super::cues::source;
use super::naming::{Frame, Origin};
use super::spans::EventScope;
use super::tracer::{Tracer, record};
use super::{Cue, Subject};
use crate::describe::Description;
use crate::error::Error;
use crate::executor::{Ending, Executor, ProcessId, Scheduled, Via, WakeupId};
use crate::format::json_string;

/// The running event, until its name is known and its `execute` can be emitted.
pub(super) struct Undecided {
    pub model: Option<&'static Description>,
    pub name: Cow<'static, str>,
    /// Whether `name` stands once the process is past its await.
    is_certain: bool,
    /// The await that the process was woken in, until it gets past one.
    pub still_in: Option<Frame>,
    /// Whether the process began to wait untraced, at an await that is not known.
    pub is_unlocated: bool,
    pub has_path: bool,
    /// The block that its path begins at.
    pub after: Option<(&'static Description, u32)>,
}

impl Tracer {
    pub fn scheduled(
        &self,
        executor: &Executor,
        event: Scheduled,
        via: Via<'_>,
        object: Option<&dyn Subject>,
    ) {
        let (id, at) = (event.sequence, event.at);
        let process = self.name(executor, event.process);
        if let Via::Wake = via {
            self.origin(event.wakeup, |origin| *origin = Origin::default());
        }
        self.recall_origin(event.wakeup, event.process);
        if let Via::Spawn = via {
            self.cue_new_process(executor, event.process);
        }
        let cue = self.cue(event.process);
        let is_about_units = matches!(via, Via::Preempt(_) | Via::Grant(_));
        let (via, is_cut_short) = match via {
            Via::Spawn => ("spawn", false),
            Via::Delay => ("delay", false),
            Via::Settle => ("settle", false),
            Via::Timeout => ("timeout", true),
            Via::Trigger(_) => ("trigger", false),
            Via::Grant(_) => ("grant", false),
            Via::State(_) => ("state", false),
            Via::Preempt(_) => ("preempt", true),
            Via::Join => ("join", false),
            Via::Balk(_) => ("balk", true),
            Via::Interrupt => ("interrupt", true),
            Via::Resume => ("resume", false),
            Via::Wake => ("wake", false),
        };
        let object = object.map(|object| self.object_name(executor, object));
        let (frame, place, name) = self.origin(event.wakeup, |origin| {
            let stays = |frame: &Frame| is_about_units && frame.names().outlasts_preemption;
            let still_in = origin.frames.last().copied().filter(stays);
            let frame = still_in.or_else(|| origin.naming_frame());
            origin.cued_name = cue.as_ref().map(|cue| {
                let other = cue.parts.if_cut_short.as_ref().filter(|_| is_cut_short);
                other.unwrap_or(&cue.parts.event).clone()
            });
            let name = match frame.map(Frame::names) {
                Some(names) if still_in.is_some() => Cow::Borrowed(names.still),
                Some(names) if is_cut_short => Cow::Borrowed(names.forecast_if_cut_short),
                Some(names) => Cow::Borrowed(names.forecast),
                None => Cow::Owned(origin.plain_name(type_of(&process))),
            };
            (frame, origin.place, name)
        });
        let model = frame.and_then(|frame| self.model(executor, frame.0, event.process));
        let block = block_of(frame, cue.as_ref());
        let source = source(cue.as_ref(), place);
        let priority = Some(event.priority).filter(|&priority| priority != 0);
        let cause = self.running_event();
        record!(
            self,
            executor,
            "schedule",
            id,
            at,
            process = process.as_deref(),
            event = &*name,
            cause,
            via,
            priority,
            model = model.as_deref(),
            block,
            object = object.as_deref(),
            file = source.file(),
            line = source.line()
        );
    }

    pub fn cancelled(&self, executor: &Executor, id: u64, process: ProcessId) {
        let (process, cause) = (self.name(executor, process), self.running_event());
        record!(
            self,
            executor,
            "cancel",
            id,
            process = process.as_deref(),
            cause
        );
    }

    /// The running process's event `id` begins.
    pub fn enter_event(
        &self,
        executor: &Executor,
        id: u64,
        wakeup: WakeupId,
    ) -> Option<EventScope> {
        if !self.has_subscriber() {
            return None;
        }
        self.running_event.set(Some(id));
        self.last_event.set(Some(id));
        let process = self.name(executor, executor.running());
        if self.is_recording() {
            self.recall_origin(wakeup, executor.running());
            let hidden = self.with_process(executor.running(), |process| {
                process.parked_at.clear();
                process.hidden
            });
            let event = self.origin(wakeup, |origin| {
                let (frame, is_certain) = (origin.frames.last().copied(), origin.is_certain());
                let name = match frame.map(Frame::names) {
                    Some(names) if is_certain => Cow::Borrowed(names.forecast),
                    Some(names) => Cow::Borrowed(names.derived),
                    None => Cow::Owned(origin.plain_name(type_of(&process))),
                };
                // Nothing tells when an await inside another macro is over.
                let is_seen =
                    (hidden.flatten()).is_none_or(|(depth, _)| depth + 1 < origin.frames.len());
                Undecided {
                    model: frame.map(|frame| frame.0),
                    name,
                    is_certain,
                    still_in: frame.filter(|_| is_seen && !origin.is_start),
                    is_unlocated: !origin.is_known && frame.is_none() && !is_certain,
                    has_path: false,
                    after: None,
                }
            });
            // The start of a described function is told at once, and belongs in the `execute`.
            let is_start = event.model.is_some() && self.origin(wakeup, |origin| origin.is_start);
            if event.is_certain && event.still_in.is_none() && !is_start {
                self.executed(executor, event);
            } else {
                self.undecided.replace(Some(event));
            }
        }
        let process = process.as_deref().unwrap_or_default();
        (self.spans.get()).then(|| self.event_spans.enter(executor.now().internal(), process))
    }

    pub(super) fn decide_if_certain(&self, executor: &Executor) {
        let is_decided = |event: &mut Undecided| event.is_certain && event.still_in.is_none();
        let decided = self.undecided.borrow_mut().take_if(is_decided);
        if let Some(event) = decided {
            self.executed(executor, event);
        }
    }

    pub(crate) fn name_event(
        &self,
        executor: &Executor,
        model: &'static Description,
        name: &'static str,
    ) {
        if let Some(mut event) = self.undecided.take() {
            (event.model, event.name, event.still_in) = (Some(model), Cow::Borrowed(name), None);
            self.executed(executor, event);
        }
    }

    fn executed(&self, executor: &Executor, event: Undecided) {
        let (name, block) = match event.still_in.map(Frame::names) {
            Some(names) => (Cow::Borrowed(names.still), Some(names.block)),
            None => (event.name, None),
        };
        let model = (event.model).and_then(|model| self.model(executor, model, executor.running()));
        let is_own = |function| event.model.is_some_and(|own| std::ptr::eq(own, function));
        let after = event
            .after
            .filter(|after| is_own(after.0))
            .map(|after| after.1);
        // These came after the `execute` too.
        let deferred = self.deferred.take();
        let (id, process) = (
            self.last_event.get(),
            self.name(executor, executor.running()),
        );
        record!(
            self,
            executor,
            "execute",
            id,
            process = process.as_deref(),
            event = &*name,
            model = model.as_deref(),
            block,
            after
        );
        if let Some((function, block)) = event.after.filter(|_| after.is_none()) {
            self.way_taken(executor, Some(function), block, 0);
        }
        self.release_held_back();
        self.deferred.replace(deferred);
    }

    /// The running process waits again.
    pub fn event_ended(&self, executor: &Executor) {
        self.wait_record(executor, executor.running());
    }

    pub(super) fn wait_record(&self, executor: &Executor, id: ProcessId) {
        let frame = self.with_process(id, |process| {
            if process.parked_at.is_empty() {
                self.copy_stack(process.hidden, &mut process.parked_at);
            }
            process.parked_at.last().copied()
        });
        let frame = frame.flatten();
        let model = frame.and_then(|frame| self.model(executor, frame.0, id));
        let block = block_of(frame, self.cue(id).as_ref());
        let (process, cause) = (self.name(executor, id), self.running_event());
        record!(
            self,
            executor,
            "wait",
            process = process.as_deref(),
            cause,
            model = model.as_deref(),
            block
        );
    }

    /// The event is over, also if it panicked.
    pub fn leave_event(&self, executor: &Executor) {
        if let Some(event) = self.undecided.take() {
            self.executed(executor, event);
        }
        self.emit_deferred(executor);
        self.stack.borrow_mut().clear();
        self.running_event.set(None);
    }

    pub fn exited(&self, executor: &Executor, id: ProcessId, ending: Ending) {
        let (process, cause) = (self.name(executor, id), self.running_event());
        let how = match ending {
            Ending::Finished => "finished",
            Ending::Cancelled => "cancelled",
        };
        record!(
            self,
            executor,
            "exit",
            process = process.as_deref(),
            cause,
            how
        );
    }

    pub fn failed(&self, executor: &Executor, error: &Error) {
        let (error, cause) = (error.clone(), self.last_event.get());
        let text = error.kind().to_string();
        // `message` is the record's type, so the record's own message travels as JSON.
        let json = format!("{{\"message\":{}}}", json_string(&text));
        record!(
            self,
            executor,
            "error",
            process = error.process(),
            cause,
            file = error.file(),
            line = error.line(),
            json = json.as_str()
        );
    }
}

fn block_of(frame: Option<Frame>, cue: Option<&Cue>) -> Option<u32> {
    (frame.map(|frame| frame.names().block)).or_else(|| cue?.parts.block)
}

fn type_of(process: &Option<Rc<str>>) -> &str {
    let name = process.as_deref().unwrap_or_default();
    name.rsplit_once('#').map_or(name, |(kind, _)| kind)
}
