//! What a run tells `tracing`.
//!
//! Records are events with the target [`TARGET`] at level `DEBUG`; `docs/trace-format.md` lists
//! them. Each event of the model also runs inside a span that gives its time and process, at level
//! `INFO`, so any subscriber stamps the model's own logs. Without a subscriber none of this runs.

pub(crate) mod description;
mod interest;
mod naming;
mod objects;
pub(crate) mod site;
mod spans;
mod tracer;

#[doc(hidden)]
pub use interest::on_enter;
pub(crate) use objects::{ItemAction, QueueAction, QueueRecord};
pub(crate) use tracer::{Scheduled, Tracer};

use crate::executor::with_current;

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
    with_current(|world| {
        let world = world?;
        Some(Position {
            sim: world.id.0.get().into(),
            t: world.now(),
            process: world.name_of(world.running())?,
            event: world.tracer.running_event().unwrap_or(0),
        })
    })
}

#[inline(always)]
pub(crate) fn is_on() -> bool {
    crate::executor::is_traced()
}

#[cold]
pub(crate) fn draw(stream: &str, value: Option<f64>) {
    with_current(|world| world.map(|world| world.tracer.drew(world, stream, value)));
}
