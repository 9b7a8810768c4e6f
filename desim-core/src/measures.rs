//! A model's own measures: shares, percentiles, distributions and formulas, whole or split.
//!
//! A measure is worked out from the figures that a run has anyway, and is itself a figure of the
//! report. So an experiment gives it an interval.
//!
//! ```
//! use desim_core::measures::{By, Statistic, measure};
//! use desim_core::prelude::*;
//! use desim_core::tables::set_attribute;
//!
//! let mut sim = Simulation::new();
//! let desk = Resource::new(1).named("desk");
//! sim.enter(|| {
//!     let prompt = Statistic::of("desk.waiting_time").at_most(3);
//!     measure("prompt", prompt.by(By::attribute("language")));
//!     measure("cost", Statistic::of("2 * desk.waiting_time.total"));
//! });
//! for language in ["Welsh", "Welsh", "English"] {
//!     let desk = desk.clone();
//!     sim.spawn(async move {
//!         set_attribute("language", language);
//!         let _held = desk.acquire().await;
//!         wait_for(3).await;
//!     });
//! }
//! sim.run()?;
//! let report = sim.report();
//! assert_eq!(report.get("prompt"), Some(2.0 / 3.0));
//! assert_eq!(report.get("prompt.Welsh"), Some(1.0));
//! assert_eq!(report.get("cost"), Some(18.0));
//! # Ok::<(), Error>(())
//! ```

mod follower;
mod formula;
mod groups;
#[cfg(feature = "experiment")]
mod hourly_queues;
mod stated;
mod statistic;

use std::panic::Location;

#[cfg(feature = "experiment")]
pub(crate) use follower::hour_name;
pub(crate) use formula::Formula;
#[cfg(feature = "experiment")]
pub(crate) use hourly_queues::{HourlyQueues, follow_queues_by_hour};
pub use statistic::{By, Statistic};

use crate::executor::refuse_data;
use crate::text::printable;
use crate::world::with_world;

/// Adds a measure to the run's report. State it before its figures are first recorded: at the top of
/// the first process, or in [`Simulation::enter`](crate::Simulation::enter). Its formula can use the
/// measures that were stated before it.
///
/// # Panics
///
/// If the statistic cannot be worked out: its formula does not parse, say, or the name is taken. In
/// a process, that ends the run with an error. A figure that turns out not to exist gives a
/// [warning](crate::Report::warnings), since a run may rightly never make a tally.
#[track_caller]
pub fn measure(name: &str, statistic: Statistic) {
    with_world(
        "measure",
        Location::caller(),
        |world| match stated::Stated::new(world, name, statistic) {
            Ok(stated) => world.add_measure(stated),
            Err(problem) => refuse(name, &problem),
        },
    );
}

#[cold]
fn refuse(measure: &str, problem: &str) -> ! {
    refuse_data(printable(&format!("the measure `{measure}`: {problem}")).into())
}
