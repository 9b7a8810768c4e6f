//! Waiting for time to pass, and cutting a wait short.

pub(crate) mod argument;
mod call;
mod delay;
pub(crate) mod fast;
mod interruptible;
pub(crate) mod marks;
pub(crate) mod site;
mod sleep;
pub(crate) mod slots;
mod timeout;
mod wakeup;

pub(crate) use call::{
    Call, Caller, ImmediateOperation, Operation, future_of_call, immediate_call,
};
pub use delay::{Deadline, Delay, Prioritized, Until};
pub(crate) use delay::{draw_between, due_time};
pub use interruptible::{Interrupt, Interruptible, interruptible};
pub(crate) use sleep::waitable_delays;
pub use sleep::{Sleep, Waitable, settle, wait_for, wait_until};
pub use timeout::{TimedOut, Timeout, timeout};
