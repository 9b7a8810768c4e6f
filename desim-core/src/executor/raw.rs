//! All the `unsafe` of desim. Each file opens with the invariant that its blocks rest on.
#![allow(unsafe_code)]

mod constructor;
mod inspector;
mod prefetch;
mod scoped;
mod task;
mod waker;

pub(crate) use inspector::{Inspect, Inspector};
pub(crate) use prefetch::prefetch;
pub(crate) use scoped::Scoped;
pub(super) use task::Task;
pub(super) use waker::Mailbox;
