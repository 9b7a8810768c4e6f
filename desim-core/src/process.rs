//! Starting processes and acting on them.

mod handle;
mod spawn;

pub use handle::{Cancelled, JoinHandle, ProcessRef, current};
pub(crate) use spawn::spawn_at;
pub use spawn::{IntoProcess, Process, schedule, spawn};
