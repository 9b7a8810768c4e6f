//! The tracer's state, and what all records need: the way out, and the names of processes and models.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cues::Cues;
use super::events::Undecided;
use super::line::{self, Line, LineSink};
use super::naming::{FigureNames, Frame, ObjectNames, Origin};
use super::spans::EventSpans;
use super::values::Deferred;
use super::{Mode, Window, interest};
use crate::describe::Description;
use crate::executor::{Executor, ProcessId, WakeupId, grown_to};

/// Sends a record: as a line if the recorder takes those, and otherwise as a `tracing` event.
macro_rules! send {
    ($tracer:expr, $sim:ident, $kind:literal $(, $field:ident $(= $value:expr)?)*) => {
        if let Some((sink, line)) = &mut *$tracer.lines.borrow_mut() {
            use $crate::trace::line::Key;
            line.begin(const { &Key::opening($kind).unwrap() });
            $({
                $(let $field = $value;)?
                line.add(const { &Key::member(stringify!($field)).unwrap() }, $field);
            })*
            sink.take($sim.into(), $kind, $tracer.last_event.get().unwrap_or(0), line.end());
        } else {
            tracing::debug!(name: $kind, target: $crate::trace::TARGET, { sim = $sim $(, $field $(= $value)?)* }, $kind)
        }
    };
}
pub(super) use send;

/// Emits a record with the fields that all have, or holds it back until `execute` is out.
macro_rules! record {
    ($tracer:expr, $executor:expr, $kind:literal $(, $($fields:tt)+)?) => {{
        $tracer.emit_deferred($executor);
        let (sim, t) = ($executor.id.0.get(), $tracer.time_of_record($executor));
        $tracer.emit($kind != "object", move |tracer| {
            $crate::trace::tracer::send!(tracer, sim, $kind, t $(, $($fields)+)?)
        })
    }};
}
pub(super) use record;

type HeldBack = Box<dyn FnOnce(&Tracer)>;

#[derive(Default)]
pub(crate) struct Tracer {
    is_silenced: Cell<bool>,
    mode: Cell<Mode>,
    pub window: Cell<Window>,
    pub is_past_window: Cell<bool>,
    /// How many events had run when it last began to skip.
    pub skipping_since: Cell<u64>,
    /// The recorder, if it takes lines, and the line that is being written.
    pub(super) lines: RefCell<Option<(Arc<dyn LineSink>, Line)>>,
    pub(super) spans: Cell<bool>,
    pub(super) event_spans: EventSpans,
    pub(super) running_event: Cell<Option<u64>>,
    pub(super) last_event: Cell<Option<u64>>,
    /// The awaits that are being polled, outermost first.
    pub(super) stack: RefCell<Vec<Frame>>,
    /// By wake-up.
    origins: RefCell<Vec<Origin>>,
    /// By process slot.
    processes: RefCell<Vec<ProcessTrace>>,
    /// The descriptions that have been emitted, with their process type and name.
    models: RefCell<FxHashMap<*const Description, (u32, Rc<str>)>>,
    /// By process type: the description whose name it has, once that has been emitted.
    own_models: RefCell<Vec<Option<&'static Description>>>,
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
    held_back: RefCell<Vec<HeldBack>>,
    /// Whether an await has returned `Pending` since one was last entered.
    pub(super) unwinding_stack: Cell<bool>,
}

#[derive(Clone, Default)]
pub(super) struct ProcessTrace {
    id: Option<(ProcessId, Rc<str>)>,
    /// The awaits at which it stood when its latest event ended.
    pub parked_at: Vec<Frame>,
    /// The macro that it is awaiting in, and how deep in the stack that belongs.
    pub hidden: Option<(usize, Frame)>,
}

impl Tracer {
    /// Looks at the thread's subscriber afresh, and gives the mode that it calls for.
    pub fn probe(&self, executor: &Executor) -> Mode {
        let silent = self.is_silenced.get();
        let is_wanted = !silent && interest::in_records();
        self.spans.set(!silent && interest::in_spans());
        let sink = is_wanted.then(line::find_sink).flatten();
        let line = self.lines.take().map(|(_, line)| line);
        self.lines
            .replace(sink.map(|sink| (sink, line.unwrap_or_default())));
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
            self.own_models.borrow_mut().clear();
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
    pub(super) fn emit(&self, is_step: bool, record: impl FnOnce(&Self) + 'static) {
        let restated = self.restated.get();
        if self.undecided.borrow().is_some() || restated.is_some() {
            self.restated
                .set(restated.map(|count| count + u64::from(is_step)));
            self.held_back.borrow_mut().push(Box::new(record));
        } else {
            record(self);
        }
    }

    pub(super) fn release_held_back(&self) {
        if !self.held_back.borrow().is_empty() {
            self.held_back
                .borrow_mut()
                .drain(..)
                .for_each(|emit| emit(self));
        }
    }

    #[inline]
    pub(super) fn name(&self, executor: &Executor, id: ProcessId) -> Option<Rc<str>> {
        if let Some(process) = self.processes.borrow_mut().get(id.slot as usize)
            && let Some((known, name)) = &process.id
            && *known == id
        {
            return Some(name.clone());
        }
        self.new_name(executor, id)
    }

    #[inline(never)]
    fn new_name(&self, executor: &Executor, id: ProcessId) -> Option<Rc<str>> {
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
    }

    /// Emits a description if it is new. Returns its name, unless that is the type of `process`.
    #[inline]
    pub(super) fn model(
        &self,
        executor: &Executor,
        description: &'static Description,
        process: ProcessId,
    ) -> Option<Rc<str>> {
        if let Some(&Some(own)) = self
            .own_models
            .borrow_mut()
            .get(process.process_type() as usize)
            && std::ptr::eq(own, description)
        {
            return None;
        }
        self.look_up_model(executor, description, process)
    }

    #[inline(never)]
    fn look_up_model(
        &self,
        executor: &Executor,
        description: &'static Description,
        process: ProcessId,
    ) -> Option<Rc<str>> {
        let mut models = self.models.borrow_mut();
        let (kind, name) = models.entry(description).or_insert_with(|| {
            let kind = executor.process_types().described(description);
            *grown_to(&mut self.own_models.borrow_mut(), kind) = Some(description);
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
        send!(self, sim, "model", name = &*name, json);
        name
    }

    #[inline]
    pub(super) fn origin<R>(&self, wakeup: WakeupId, f: impl FnOnce(&mut Origin) -> R) -> R {
        f(grown_to(&mut self.origins.borrow_mut(), wakeup))
    }

    #[inline]
    pub(super) fn with_process<R>(
        &self,
        id: ProcessId,
        f: impl FnOnce(&mut ProcessTrace) -> R,
    ) -> Option<R> {
        (id != ProcessId::NONE).then(|| f(grown_to(&mut self.processes.borrow_mut(), id.slot)))
    }
}
