//! Simulated time.

use std::cell::{Cell, RefCell};
use std::ops::Sub;
use std::panic::Location;

use super::{Executor, with_executor};
use crate::time::{TimeScale, Unit};

/// Shared with statistics, so that they can be read between runs and after the simulation is gone.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    now: Cell<f64>,
    /// When statistics last started again.
    pub reset_at: Cell<f64>,
    /// Set when the simulation is dropped: what its processes release then is no part of the run.
    pub ended: Cell<bool>,
    scale: RefCell<TimeScale>,
    /// That of `scale`, where every wait can read it cheaply.
    unit: Cell<Option<Unit>>,
}

impl Clock {
    #[inline]
    pub(super) fn now(&self) -> f64 {
        self.now.get()
    }

    #[inline]
    pub(super) fn set(&self, time: f64) {
        self.now.set(time);
    }

    #[inline]
    pub fn read(&self) -> ClockValue {
        ClockValue(self.now())
    }

    pub fn scale(&self) -> TimeScale {
        self.scale.borrow().clone()
    }

    pub fn set_scale(&self, scale: TimeScale) {
        self.unit.set(scale.unit());
        self.scale.replace(scale);
    }

    /// As [`TimeScale::snap`].
    #[inline]
    pub fn snap(&self, time: f64) -> f64 {
        self.unit.get().map_or(time, |unit| unit.snap(time, time))
    }

    /// The same for a difference of times up to now, whose rounding error is that of those times.
    #[inline]
    pub fn snap_span(&self, span: f64) -> f64 {
        self.unit
            .get()
            .map_or(span, |unit| unit.snap(span, self.now()))
    }

    /// The same for a time that is not before now, and must not come to be.
    #[inline]
    pub fn snap_ahead(&self, time: f64) -> f64 {
        match self.unit.get() {
            None => time,
            Some(unit) => unit.snap(time, time).max(self.now()),
        }
    }
}

/// A time that was read from the clock, or the difference of two.
///
/// In an exploration the clock stands for a whole range of times, so the explorer must learn when a
/// model looks at it. Outside the executor the clock gives only this type, and getting the number
/// out takes a choice between [`for_model`](Self::for_model) and [`internal`](Self::internal).
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct ClockValue(pub(super) f64);

impl ClockValue {
    /// The number, for the public getter of this name to return.
    #[inline]
    #[track_caller]
    pub fn for_model(self, getter: &'static str) -> f64 {
        let place = Location::caller();
        with_executor(|executor| {
            if let Some(executor) = executor {
                executor.observe_use_of_time(getter, Some(place));
            }
        });
        self.0
    }

    /// The number, for scheduling, statistics, the trace or a message. The model must not act on it.
    #[inline]
    pub fn internal(self) -> f64 {
        self.0
    }
}

impl Sub for ClockValue {
    type Output = Self;

    #[inline]
    fn sub(self, earlier: Self) -> Self {
        Self(self.0 - earlier.0)
    }
}

impl Executor {
    #[inline]
    pub fn now(&self) -> ClockValue {
        self.clock.read()
    }

    /// Moves the clock forward between events, for an explorer that schedules delays itself.
    pub fn skip_to(&self, time: f64) {
        self.clock.set(self.clock.now().max(time));
    }
}
