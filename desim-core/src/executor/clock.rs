//! Simulated time.

use std::cell::Cell;

/// Shared with statistics, so that they can be read between runs and after the simulation is gone.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    pub now: Cell<f64>,
    /// When statistics last started again.
    pub reset_at: Cell<f64>,
    /// Set when the simulation is dropped: what its processes release then is no part of the run.
    pub ended: Cell<bool>,
}
