//! Waiting for time to pass, and cutting a wait short.

mod call;
mod delay;
pub(crate) mod direct;
mod interruptible;
mod sleep;
mod timeout;

pub(crate) use call::{Call, Caller, Ready, Service, future_of_call, prompt_call};
pub use delay::{Deadline, Delay, Prioritized, Until};
pub(crate) use delay::{When, draw_between, due_time};
pub use interruptible::{Interrupt, Interruptible, interruptible};
pub use sleep::{Sleep, Waitable, settle, wait_for, wait_until};
pub use timeout::{TimedOut, Timeout, timeout};
