//! The single-threaded executor. It orders wake-ups by simulation time and polls processes, and
//! knows nothing of resources, statistics or the viewer.
//!
//! A waiting future owns a *wake-up*. Scheduling the wake-up makes it an event; when the event's
//! turn comes, the wake-up is marked as fired and its process is polled.

mod agenda;
mod ambient;
mod calendar;
mod clock;
mod guide;
mod interrupts;
mod kinds;
mod lifecycle;
mod lost_errors;
mod panics;
mod processes;
mod run;
mod suspension;
mod wakeups;
mod wheel;
mod world;

pub(crate) use agenda::{NO_WAKEUP, SETTLE, TIMEOUT, WakeupId, user_priority};
pub(crate) use ambient::{Inspect, Inspector, is_followed, is_traced, prefetch, with_current};
pub(crate) use clock::Clock;
pub(crate) use guide::{Guide, Timing, note_use_of_time};
pub(crate) use interrupts::{Message, NoticeId};
pub(crate) use lifecycle::{Ending, Launch};
pub(crate) use lost_errors::is_result;
#[cfg(feature = "experiment")]
pub(crate) use panics::message as panic_message;
pub use panics::refuse_data;
pub(crate) use processes::{FutureType, ProcessId};
pub(crate) use wakeups::{Place, Via, Wakeup};
pub(crate) use world::{Settings, SimId, World, outside, with_sim, with_world};
