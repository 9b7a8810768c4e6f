//! What a run tells `tracing`.
//!
//! Records are events with the target [`TARGET`] at level `DEBUG`; the manual's *The trace format* lists
//! them. Each event of the model also runs inside a span that gives its time and process, at level
//! `INFO`, so any subscriber stamps the model's own logs. Without a subscriber none of this runs.

mod awaits;
mod cues;
mod events;
mod interest;
#[doc(hidden)]
pub mod line;
mod naming;
mod objects;
mod path;
mod restate;
mod runtime;
mod spans;
mod tracer;
mod values;
mod window;

use std::cell::Cell;
use std::rc::Rc;

#[doc(hidden)]
pub use interest::on_enter;
pub(crate) use naming::Frame;
pub(crate) use objects::{ItemAction, QueueAction, QueueRecord, Subject};
pub(crate) use restate::Total;
pub use runtime::{Cue, RuntimeType, is_recording, set_value, take_way, wants_cues};
pub(crate) use tracer::Tracer;
pub(crate) use values::{Shown, is_showing, record_value, take_shown_variable};
pub(crate) use window::Mode;
#[doc(hidden)]
pub use window::{Progress, Window, on_progress, review_window};

use crate::executor::{Executor, Scoped, with_executor};

thread_local! {
    static CURRENT: Scoped<Tracer> = const { Scoped::new() };
    // Copies of the current simulation's flags, so that the test at each await is one load.
    static IS_TRACED: Cell<bool> = const { Cell::new(false) };
    static WANTS_EVENT_NAMES: Cell<bool> = const { Cell::new(false) };
    static WANTS_CUES: Cell<bool> = const { Cell::new(false) };
}

/// The target of every trace record.
pub const TARGET: &str = "desim";

/// The target of the span around each event.
pub const SPAN_TARGET: &str = "desim::process";

/// Where in a run the calling code is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The number of the simulation within the program, as in the records' `sim` field.
    pub sim: u64,
    /// The simulated time.
    pub t: f64,
    /// The running process, such as `entity#4`.
    pub process: String,
    /// The id of the running event; 0 if no subscriber follows the run.
    pub event: u64,
}

/// The position of the running process, for a subscriber that stamps logs. `None` outside a process.
pub fn position() -> Option<Position> {
    with_tracer(|tracer, executor| {
        Some(Position {
            sim: executor.id.0.get().into(),
            t: executor.now().internal(),
            process: executor.name_of(executor.running())?,
            event: tracer.running_event().unwrap_or(0),
        })
    })?
}

impl Tracer {
    /// Runs `f` with this as the thread's tracer. A guide wants the names of events too.
    pub fn enter<R>(&self, is_guided: bool, f: impl FnOnce() -> R) -> R {
        struct Restore([bool; 3]);
        impl Drop for Restore {
            fn drop(&mut self) {
                IS_TRACED.set(self.0[0]);
                WANTS_EVENT_NAMES.set(self.0[1]);
                WANTS_CUES.set(self.0[2]);
            }
        }
        let _restore = Restore([IS_TRACED.get(), WANTS_EVENT_NAMES.get(), WANTS_CUES.get()]);
        self.publish_mode(is_guided);
        CURRENT.with(|current| current.set(self, f))
    }

    /// Brings the thread's flags up to date. This must be the thread's tracer.
    pub fn publish_mode(&self, is_guided: bool) {
        IS_TRACED.set(self.is_recording());
        WANTS_EVENT_NAMES.set(self.is_recording() || is_guided);
        let will_record = self.mode() == Mode::Skipping && self.window.get() != Window::NEVER;
        WANTS_CUES.set(self.is_recording() || will_record);
    }
}

/// Whether a subscriber wants the current simulation's records.
#[inline]
pub(crate) fn is_traced() -> bool {
    IS_TRACED.get()
}

/// Whether a subscriber or a guide wants to hear of each `event!`.
#[inline]
pub(crate) fn wants_event_names() -> bool {
    WANTS_EVENT_NAMES.get()
}

#[cold]
pub(crate) fn draw(stream: &Rc<str>, value: Option<f64>) {
    with_tracer(|tracer, executor| tracer.drew(executor, stream, value));
}

/// `None` outside a simulation.
#[cold]
#[inline(never)]
pub(crate) fn with_tracer<R>(f: impl FnOnce(&Tracer, &Executor) -> R) -> Option<R> {
    Scoped::with(&CURRENT, |tracer| {
        with_executor(|executor| Some(f(tracer?, executor?)))
    })
}
