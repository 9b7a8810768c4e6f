//! Looking at who holds a resource.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use super::Resource;
use crate::executor::ClockValue;
use crate::process::ProcessRef;

use crate::primitive::line::Rank;

/// A request that was seen holding units of a resource. What it tells is as of that moment.
#[derive(Clone)]
pub struct Holder {
    process: ProcessRef,
    since: ClockValue,
    units: usize,
    rank: Rank,
    tag: Option<Rc<dyn Any>>,
}

impl Resource {
    /// Everyone who holds units, by the time of their grant and then of their request.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// let mut sim = Simulation::new();
    /// let beds = Resource::new(3);
    /// let request = beds.acquire().units(2);
    /// let twins = sim.spawn(async { request.await.work(9).await.is_ok() });
    /// sim.run_until(1).unwrap();
    /// let holder = &beds.holders()[0];
    /// assert_eq!((holder.process(), holder.units()), (twins.process(), 2));
    /// ```
    #[doc(alias = "users")]
    pub fn holders(&self) -> Vec<Holder> {
        let Some(sim) = self.0.object.home() else {
            return Vec::new();
        };
        let state = self.0.state.borrow();
        let (mut keys, line) = (state.holders(), &state.queue.line);
        keys.sort_unstable_by_key(|&key| {
            (line[key].granted_at.internal().to_bits(), line[key].number)
        });
        let holder = |key| Holder {
            process: ProcessRef::new(sim, line[key].caller.process),
            since: line[key].granted_at,
            units: line[key].data.units,
            rank: line.rank(key),
            tag: line[key].data.tag(),
        };
        keys.into_iter().map(holder).collect()
    }
}

impl Holder {
    /// The process that holds the units.
    pub fn process(&self) -> ProcessRef {
        self.process
    }

    /// When they were granted.
    #[track_caller]
    pub fn since(&self) -> f64 {
        self.since.for_model("since")
    }

    /// How many it holds.
    pub fn units(&self) -> usize {
        self.units
    }

    /// The priority of its request.
    pub fn priority(&self) -> f64 {
        self.rank.priority()
    }

    /// The value given to [`Acquire::tag`](super::Acquire::tag), if it is a `T`.
    pub fn tag<T: Any>(&self) -> Option<&T> {
        self.tag.as_ref()?.downcast_ref()
    }
}

impl fmt::Debug for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Holder")
            .field("process", &self.process)
            .field("since", &self.since.internal())
            .field("units", &self.units)
            .finish_non_exhaustive()
    }
}
