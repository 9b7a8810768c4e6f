//! The modelling kit: what processes wait on. Every primitive keeps its requests in a
//! [`queue::Queue`], which is a [`line::Line`] that wakes, counts and traces.

mod container;
mod line;
mod queue;
mod resource;
mod state;
mod store;
mod tree;
mod trigger;

pub use container::{Container, Transfer};
pub use resource::*;
pub use state::{State, StateWait};
pub use store::*;
pub use trigger::{Fire, Trigger, TriggerWait, trigger};
