//! Tells why the records of a simulation did not reach a recording.
//!
//! A recording that gets no record cannot tell by itself whether anything ran. So the core calls us
//! on the simulation's own thread, where we can see which subscriber is in charge.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tracing::Dispatch;
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};

use super::layer::{TraceLayer, TraceSubscriber};
use super::sink::Sink;
use crate::Error;

static OPEN: Mutex<Vec<Weak<Sink>>> = Mutex::new(Vec::new());

/// Under which subscribers simulations have run during a recording.
#[derive(Debug, Default)]
pub(super) struct RunsSeen {
    under_the_recorder: AtomicBool,
    under_another: AtomicBool,
}

impl RunsSeen {
    /// Why a recording is empty, with the remedy. `None` if no simulation ran.
    pub fn cause(&self) -> Option<&'static str> {
        if self.under_the_recorder.load(Ordering::Relaxed) {
            return Some(
                "a filter in the program's tracing subscriber, such as a global `EnvFilter` or \
                 `LevelFilter`, drops the records; add the directive `desim=debug` to it, or put it \
                 on the other layers alone with `.with_filter(..)`",
            );
        }
        self.under_another.load(Ordering::Relaxed).then_some(
            "the simulation ran on a thread whose tracing subscriber lacks the recorder; a \
             thread-local subscriber (`set_default`, `with_default`) hides the global one and \
             serves no other thread, so add the layer from `Recorder::layer()` to the subscriber \
             that the simulation runs under",
        )
    }
}

/// Refuses to record in a program from which the records have been compiled out.
pub(super) fn check_static_level() -> Result<(), Error> {
    if STATIC_MAX_LEVEL >= LevelFilter::DEBUG {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "nothing can be recorded: records have the level debug, and this build turns on the feature \
         `max_level_{STATIC_MAX_LEVEL}` or `release_max_level_{STATIC_MAX_LEVEL}` of `tracing`, \
         which compiles them out; remove that feature (`cargo tree -e features -i tracing` shows \
         who sets it), or run with DESIM_TRACE=off"
    )))
}

/// From now on, notes each run in the sink's [`RunsSeen`], and tells it the sink's window.
pub(super) fn register(sink: &Arc<Sink>) {
    desim_core::trace::on_enter(note_run);
    desim_core::trace::on_progress(|at| {
        tracing::dispatcher::get_default(|current| sink_of(current)?.window(at))
    });
    desim_core::trace::line::on_lines(|| {
        tracing::dispatcher::get_default(|current| {
            current.downcast_ref::<TraceSubscriber>()?.sink_for_lines()
        })
    });
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|sink| sink.strong_count() > 0);
    open.push(Arc::downgrade(sink));
}

/// The sinks of the program's recordings.
pub(super) fn sinks() -> Vec<Arc<Sink>> {
    let open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.iter().filter_map(Weak::upgrade).collect()
}

fn note_run() {
    let current =
        tracing::dispatcher::get_default(|subscriber| sink_of(subscriber).map(Arc::as_ptr));
    let open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    for sink in open.iter().filter_map(Weak::upgrade) {
        let seen = if current == Some(Arc::as_ptr(&sink)) {
            &sink.runs.under_the_recorder
        } else {
            &sink.runs.under_another
        };
        seen.store(true, Ordering::Relaxed);
    }
}

fn sink_of(subscriber: &Dispatch) -> Option<&Arc<Sink>> {
    let layer = subscriber.downcast_ref::<TraceLayer>();
    (layer.map(|layer| &layer.0))
        .or_else(|| Some(&subscriber.downcast_ref::<TraceSubscriber>()?.sink))
}
