//! Follows a run and emits its records of events.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cues::{Cues, source};
use super::naming::{FigureNames, Frame, ObjectNames, Origin};
use super::spans::{EventScope, EventSpans};
use super::values::Deferred;
use super::{Cue, Mode, Subject, Window, interest};
use crate::describe::Description;
use crate::error::Error;
use crate::executor::{Ending, Executor, ProcessId, Scheduled, Via, WakeupId};
use crate::format::json_string;
use crate::place::Place;

/// Emits a record with the fields that all have, or holds it back until `execute` is out.
macro_rules! record {
    ($tracer:expr, $executor:expr, $kind:literal $(, $($fields:tt)+)?) => {{
        $tracer.emit_deferred($executor);
        let (sim, t) = ($executor.id.0.get(), $tracer.time_of_record($executor));
        $tracer.emit($kind != "object", move || {
            tracing::debug!(name: $kind, target: $crate::trace::TARGET, { sim, t $(, $($fields)+)? }, $kind)
        })
    }};
}
pub(super) use record;

#[derive(Default)]
pub(crate) struct Tracer {
    is_silenced: Cell<bool>,
    mode: Cell<Mode>,
    pub window: Cell<Window>,
    pub is_past_window: Cell<bool>,
    /// How many events had run when it last began to skip.
    pub skipping_since: Cell<u64>,
    spans: Cell<bool>,
    event_spans: EventSpans,
    running_event: Cell<Option<u64>>,
    last_event: Cell<Option<u64>>,
    /// The awaits that are being polled, outermost first.
    stack: RefCell<Vec<Frame>>,
    /// By wake-up.
    origins: RefCell<Vec<Origin>>,
    /// By process slot.
    processes: RefCell<Vec<ProcessTrace>>,
    /// The descriptions that have been emitted, with their process type and name.
    models: RefCell<FxHashMap<*const Description, (u32, Rc<str>)>>,
    pub(super) cues: RefCell<Cues>,
    pub(super) figure_names: RefCell<FigureNames>,
    pub(super) object_names: RefCell<ObjectNames>,
    /// The processes whose errors the trace has called lost.
    pub(super) losers: RefCell<FxHashSet<String>>,
    pub(super) deferred: RefCell<Vec<Deferred>>,
    /// Set from a `break` to the end of its loop.
    pub is_breaking: Cell<bool>,
    /// Set while processes are polled only to learn where they wait.
    pub(super) is_locating: Cell<bool>,
    /// While the state after a gap is told: how many records that has taken.
    pub(super) restated: Cell<Option<u64>>,
    pub(super) backdate: Cell<Option<f64>>,
    /// Set while an object that was made before the run tells its first levels: since when they stood.
    pub standing_since: Cell<Option<f64>>,
    /// The running event while its name is open, and the records that must follow its `execute`.
    pub(super) undecided: RefCell<Option<Undecided>>,
    held_back: RefCell<Vec<Box<dyn FnOnce()>>>,
    /// Whether an await has returned `Pending` since one was last entered.
    unwinding_stack: Cell<bool>,
}

#[derive(Clone, Default)]
struct ProcessTrace {
    id: Option<(ProcessId, Rc<str>)>,
    /// The awaits at which it stood when its latest event ended.
    parked_at: Vec<Frame>,
    /// The macro that it is awaiting in, and how deep in the stack that belongs.
    hidden: Option<(usize, Frame)>,
}

pub(super) struct Undecided {
    model: Option<&'static Description>,
    name: Cow<'static, str>,
    /// Whether `name` stands once the process is past its await.
    is_certain: bool,
    /// The await that the process was woken in, until it gets past one.
    still_in: Option<Frame>,
    /// Whether the process began to wait untraced, at an await that is not known.
    is_unlocated: bool,
    pub has_path: bool,
    /// The block that its path begins at.
    pub after: Option<(&'static Description, u32)>,
}

impl Tracer {
    /// Looks at the thread's subscriber afresh, and gives the mode that it calls for.
    pub fn probe(&self, executor: &Executor) -> Mode {
        let silent = self.is_silenced.get();
        let is_wanted = !silent && interest::in_records();
        self.spans.set(!silent && interest::in_spans());
        if is_wanted {
            self.ask_for_window(executor)
        } else {
            Mode::Off
        }
    }

    pub fn mode(&self) -> Mode {
        self.mode.get()
    }

    /// Returns the mode that it had.
    pub fn set_mode(&self, executor: &Executor, mode: Mode) -> Mode {
        let before = self.mode.replace(mode);
        if before == Mode::Off && mode != Mode::Off {
            // A new subscriber knows no description.
            self.forget_waits();
            self.models.borrow_mut().clear();
            self.cues.borrow_mut().describe_again();
        }
        if before != Mode::Skipping {
            self.skipping_since.set(executor.events());
        }
        before
    }

    /// Wake-ups are reused, and processes move on, while nothing is traced.
    pub(super) fn forget_waits(&self) {
        self.origins.borrow_mut().clear();
        self.processes.borrow_mut().clear();
    }

    /// Keeps this simulation out of every trace from now on.
    pub fn silence(&self) {
        self.is_silenced.set(true);
    }

    pub fn is_recording(&self) -> bool {
        self.mode.get() == Mode::Recording
    }

    pub fn has_subscriber(&self) -> bool {
        self.is_recording() || self.spans.get()
    }

    pub fn running_event(&self) -> Option<u64> {
        self.running_event.get()
    }

    #[inline]
    pub(super) fn time_of_record(&self, executor: &Executor) -> f64 {
        self.backdate.get().unwrap_or(executor.now().internal())
    }

    #[inline]
    pub(super) fn emit(&self, is_step: bool, record: impl FnOnce() + 'static) {
        let restated = self.restated.get();
        if self.undecided.borrow().is_some() || restated.is_some() {
            self.restated
                .set(restated.map(|count| count + u64::from(is_step)));
            self.held_back.borrow_mut().push(Box::new(record));
        } else {
            record();
        }
    }

    pub(super) fn release_held_back(&self) {
        if !self.held_back.borrow().is_empty() {
            self.held_back.take().into_iter().for_each(|emit| emit());
        }
    }

    /// Tells whether the poll only locates the process.
    pub(crate) fn enter_site(&self, frame: Frame) -> bool {
        self.stack.borrow_mut().push(frame);
        self.unwinding_stack.set(false);
        self.is_locating.get()
    }

    /// The variable that holds the primitive which the running process is asking.
    pub(super) fn awaited_variable(&self) -> Option<&'static str> {
        let frame = self.stack.borrow().last().copied()?;
        Some(frame.names().variable).filter(|name| !name.is_empty())
    }

    pub(crate) fn leave_site(&self, executor: &Executor, is_ready: bool) {
        if !is_ready && !self.unwinding_stack.replace(true) {
            self.with_process(executor.running(), |process| {
                self.copy_stack(process.hidden, &mut process.parked_at);
            });
        }
        if is_ready {
            self.got_past_await(executor);
        }
        let mut stack = self.stack.borrow_mut();
        if let Some(left) = stack.pop().filter(|_| is_ready) {
            // An await inside another macro is over once its function, or a caller, gets past a later one.
            let is_over = |(depth, frame): &mut (usize, Frame)| {
                *depth > stack.len() || *depth == stack.len() && std::ptr::eq(frame.0, left.0)
            };
            self.with_process(executor.running(), |process| {
                process.hidden.take_if(is_over);
            });
        }
    }

    fn got_past_await(&self, executor: &Executor) {
        let Some(frame) = self.stack.borrow().last().copied() else {
            return;
        };
        if let Some(event) = self.undecided.borrow_mut().as_mut() {
            event.still_in = None;
            if std::mem::take(&mut event.is_unlocated) {
                (event.model, event.name) = (Some(frame.0), Cow::Borrowed(frame.names().derived));
            }
        }
        self.left_block(executor, frame.0, frame.names().block, 0);
        self.decide_if_certain(executor);
    }

    pub(super) fn decide_if_certain(&self, executor: &Executor) {
        let is_decided = |event: &mut Undecided| event.is_certain && event.still_in.is_none();
        let decided = self.undecided.borrow_mut().take_if(is_decided);
        if let Some(event) = decided {
            self.executed(executor, event);
        }
    }

    /// A wake-up that was parked untraced belongs to the await at which its process has been found.
    fn recall_origin(&self, wakeup: WakeupId, process: ProcessId) {
        if self.origin(wakeup, |origin| !origin.is_known) {
            let parked_at = self.with_process(process, |process| process.parked_at.clone());
            self.origin(wakeup, |origin| {
                origin.frames = parked_at.unwrap_or_default()
            });
        }
    }

    pub(crate) fn hidden_site(&self, executor: &Executor, frame: Frame) {
        let depth = self.stack.borrow().len();
        self.with_process(executor.running(), |process| {
            process.hidden = Some((depth, frame));
        });
    }

    fn copy_stack(&self, hidden: Option<(usize, Frame)>, frames: &mut Vec<Frame>) {
        frames.clone_from(&self.stack.borrow());
        if let Some((depth, frame)) = hidden.filter(|&(depth, _)| depth <= frames.len())
            && (frames.get(depth)).is_none_or(|seen| !std::ptr::eq(seen.0, frame.0))
        {
            frames.insert(depth, frame);
        }
    }

    pub fn parked(&self, executor: &Executor, wakeup: WakeupId, place: Place) {
        let hidden = self.with_process(executor.running(), |process| process.hidden);
        self.origin(wakeup, |origin| {
            self.copy_stack(hidden.flatten(), &mut origin.frames);
            (origin.place, origin.is_start, origin.is_known) = (Some(place), false, true);
        });
    }

    pub fn launched(
        &self,
        wakeup: WakeupId,
        description: Option<&'static Description>,
        place: Option<Place>,
    ) {
        self.origin(wakeup, |origin| {
            origin.frames.clear();
            origin.frames.extend(description.map(|d| Frame(d, 0)));
            (origin.place, origin.is_start, origin.is_known) = (place, true, true);
        });
    }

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
                let other = cue.if_cut_short.as_ref().filter(|_| is_cut_short);
                other.unwrap_or(&cue.event).clone()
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

    pub(super) fn name(&self, executor: &Executor, id: ProcessId) -> Option<Rc<str>> {
        let known = self.processes.borrow().get(id.slot as usize).and_then(|p| {
            let (known, name) = p.id.as_ref()?;
            (*known == id).then(|| name.clone())
        });
        known.or_else(|| {
            let name = Rc::<str>::from(executor.name_of(id)?);
            // An ended process may be named while its slot serves another.
            if executor.is_alive(id) {
                self.with_process(id, |process| {
                    process.id = Some((id, name.clone()));
                    process.hidden = None;
                    process.parked_at.clear();
                });
            }
            Some(name)
        })
    }

    /// Emits a description if it is new. Returns its name, unless that is the type of `process`.
    pub(super) fn model(
        &self,
        executor: &Executor,
        description: &'static Description,
        process: ProcessId,
    ) -> Option<Rc<str>> {
        let mut models = self.models.borrow_mut();
        let (kind, name) = models.entry(description).or_insert_with(|| {
            let kind = executor.process_types().described(description);
            (kind, self.described(executor, kind, description.json))
        });
        (*kind != process.process_type()).then(|| name.clone())
    }

    /// Emits the description of a process type, and gives its name.
    pub(super) fn described(&self, executor: &Executor, process_type: u32, json: &str) -> Rc<str> {
        let name = executor.process_types().all[process_type as usize]
            .name
            .clone();
        // Never held back: it belongs to no event, and the coming `execute` may refer to it.
        let sim = executor.id.0.get();
        tracing::debug!(name: "model", target: super::TARGET, { sim, name = &*name, json }, "model");
        name
    }

    fn origin<R>(&self, wakeup: WakeupId, f: impl FnOnce(&mut Origin) -> R) -> R {
        f(grown_to(&mut self.origins.borrow_mut(), wakeup))
    }

    fn with_process<R>(&self, id: ProcessId, f: impl FnOnce(&mut ProcessTrace) -> R) -> Option<R> {
        (id != ProcessId::NONE).then(|| f(grown_to(&mut self.processes.borrow_mut(), id.slot)))
    }
}

fn block_of(frame: Option<Frame>, cue: Option<&Cue>) -> Option<u32> {
    (frame.map(|frame| frame.names().block)).or_else(|| cue?.block)
}

pub(super) fn grown_to<T: Clone + Default>(table: &mut Vec<T>, index: u32) -> &mut T {
    if table.len() <= index as usize {
        table.resize(index as usize + 1, T::default());
    }
    &mut table[index as usize]
}

fn type_of(process: &Option<Rc<str>>) -> &str {
    let name = process.as_deref().unwrap_or_default();
    name.rsplit_once('#').map_or(name, |(kind, _)| kind)
}
