//! Starting processes and acting on them.

mod handle;
pub(crate) mod probe;
mod spawn;

pub use handle::{Cancelled, JoinHandle, ProcessRef, current};
pub(crate) use spawn::spawn_at;
pub use spawn::{IntoProcess, Process, schedule, spawn, spawn_of_type};
