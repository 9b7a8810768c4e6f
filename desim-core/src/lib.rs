//! Discrete-event simulation with processes as async functions.

pub mod random;
