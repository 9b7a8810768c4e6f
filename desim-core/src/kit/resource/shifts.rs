//! Capacity that follows a timetable.

use super::Resource;
use crate::number::Number;
use crate::process::Process;
use crate::wait::{Deadline, wait_for};
use desim_macros::{event, process};

/// A timetable of capacities, for [`Resource::follow`].
#[derive(Clone, Debug, PartialEq)]
pub struct Shifts {
    changes: Vec<(f64, usize)>,
    period: Option<f64>,
}

impl Shifts {
    /// From each time on, the capacity beside it holds.
    ///
    /// # Panics
    ///
    /// Unless the times are finite, at least 0, and rising.
    #[track_caller]
    pub fn new<N: Number>(changes: impl IntoIterator<Item = (N, usize)>) -> Self {
        let changes: Vec<_> = (changes.into_iter().map(|(at, n)| (at.to_f64(), n))).collect();
        let times: Vec<f64> = changes.iter().map(|&(at, _)| at).collect();
        assert!(
            times.is_sorted_by(|a, b| a < b) && times.iter().all(|at| (0.0..f64::MAX).contains(at)),
            "the times of shifts must be finite, at least 0 and rising, but are {times:?}"
        );
        Self {
            changes,
            period: None,
        }
    }

    /// Repeats the timetable for ever, so end the run with `run_until` or `stop`. The last capacity
    /// then also holds before the first change, as a night shift does on the first morning.
    ///
    /// # Panics
    ///
    /// Unless `period` is finite and after the last change.
    #[track_caller]
    pub fn every(mut self, period: impl Number) -> Self {
        let (period, last) = (period.to_f64(), self.changes.last().map(|&(at, _)| at));
        assert!(
            period.is_finite() && last.is_some_and(|last| last < period),
            "shifts cannot repeat every {period}: that must be after their last change"
        );
        self.period = Some(period);
        self
    }

    /// What a repeating timetable gives before its first change.
    fn opening_capacity(&self) -> Option<usize> {
        let (first, last) = (self.changes.first()?, self.changes.last()?);
        (self.period.is_some() && first.0 > 0.0).then_some(last.1)
    }
}

impl Resource {
    /// A process, to be spawned, that sets the capacity by a timetable. A change goes before all
    /// other events of its instant. Cancelling or dropping the process leaves the capacity as it is.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// let mut sim = Simulation::new();
    /// let clerks = Resource::new(0);
    /// sim.spawn(clerks.follow(Shifts::new([(8, 3), (12, 1), (17, 0)]).every(24)));
    /// sim.run_until(33).unwrap();
    /// assert_eq!(clerks.capacity(), 3);
    /// ```
    pub fn follow(&self, timetable: Shifts) -> Process<impl Future<Output = ()> + use<>> {
        Process::new(shifts(self.clone(), timetable)).priority(i32::MIN)
    }
}

#[process]
#[allow(
    unsafe_code,
    reason = "the registration's macro is local to this crate"
)]
async fn shifts(resource: Resource, timetable: Shifts) {
    event!("Start shifts");
    if let Some(capacity) = timetable.opening_capacity() {
        resource.set_capacity(capacity);
    }
    for cycle in 0..timetable.period.map_or(1, |_| u64::MAX) {
        // Multiplied rather than added up, so that the days do not drift.
        let start = cycle as f64 * timetable.period.unwrap_or(0.0);
        for &(at, capacity) in &timetable.changes {
            wait_for(Deadline::at(start + at)).await;
            event!("Change shift");
            resource.set_capacity(capacity);
        }
    }
}
