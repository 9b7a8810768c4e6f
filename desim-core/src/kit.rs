//! The modelling kit: what processes wait on. Every primitive keeps its requests in a
//! [`Queue`](crate::primitive::queue::Queue), which wakes, counts and traces them.

mod container;
mod resource;
mod state;
mod steps;
mod store;
mod thinning;
mod trigger;

pub use container::{Container, Transfer};
pub use resource::*;
pub use state::{State, StateWait};
pub use steps::{Steps, StepsError};
pub use store::*;
pub use thinning::Thinning;
pub use trigger::{Fire, Trigger, TriggerWait, trigger};
