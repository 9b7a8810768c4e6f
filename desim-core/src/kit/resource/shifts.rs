//! Capacity that follows a timetable.

use super::Resource;
use crate::kit::Steps;
use crate::number::Number;
use crate::process::Process;
use crate::time::{Calendar, CalendarError, TimeScale};
use crate::wait::{Deadline, wait_for};
use desim_macros::{event, process};

/// A timetable of capacities, for [`Resource::follow`].
#[derive(Clone, Debug, PartialEq)]
pub struct Shifts {
    steps: Steps,
}

impl Shifts {
    /// From each time on, the capacity beside it holds.
    ///
    /// # Panics
    ///
    /// Unless the times are finite, at least 0, and rising.
    #[track_caller]
    pub fn new<N: Number>(changes: impl IntoIterator<Item = (N, usize)>) -> Self {
        let steps = Vec::from_iter(changes.into_iter().map(|(at, n)| (at.to_f64(), n as f64)));
        let times: Vec<f64> = steps.iter().map(|&(at, _)| at).collect();
        match Steps::new(steps, None) {
            Ok(steps) if times.is_sorted_by(|a, b| a < b) => Self { steps },
            _ => panic!(
                "the times of shifts must be finite, at least 0 and rising, but are {times:?}"
            ),
        }
    }

    /// The shifts of a weekly calendar, in a simulation with this unit and start.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// use desim_core::time::{Calendar, Unit};
    ///
    /// let mut sim = Simulation::builder().time_unit(Unit::Hour).build();
    /// let (nurses, nights) = (Resource::new(0), Calendar::new().during("22:00-06:00", 2));
    /// sim.spawn(nurses.follow(Shifts::from_calendar(&nights, &sim.time_scale())?));
    /// sim.run_until(5).unwrap();
    /// assert_eq!(nurses.capacity(), 2);
    /// # Ok::<(), desim_core::time::CalendarError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a line of the calendar cannot be read, or it needs a unit or a start that `scale` lacks.
    pub fn from_calendar(calendar: &Calendar, scale: &TimeScale) -> Result<Self, CalendarError> {
        if let Some(line) = calendar.line_failing(|value| value.fract() == 0.0) {
            return Err(calendar.error(line, "a capacity must be a whole number"));
        }
        Steps::from_calendar(calendar, scale).map(|steps| Self { steps })
    }

    /// Repeats the timetable for ever, so end the run with `run_until` or `stop`. The last capacity
    /// then also holds before the first change, as a night shift does on the first morning.
    ///
    /// # Panics
    ///
    /// Unless `period` is finite and after the last change.
    #[track_caller]
    pub fn every(self, period: impl Number) -> Self {
        match Steps::new(self.steps.steps, Some(period.to_f64())) {
            Ok(steps) => Self { steps },
            Err(error) => panic!("shifts {error}"),
        }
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
    if let Some(capacity) = timetable.steps.opening_value() {
        resource.set_capacity(capacity as usize);
    }
    for (at, capacity) in timetable.steps.cycles() {
        wait_for(Deadline::at(at)).await;
        event!("Change shift");
        resource.set_capacity(capacity as usize);
    }
}
