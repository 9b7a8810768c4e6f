//! Discrete-event simulation with processes as async functions.
//!
//! A process is a plain `async fn` that awaits time ([`wait_for`]) or other processes ([`Resource`],
//! [`Store`], [`Container`], [`State`], [`Trigger`]). A [`Simulation`] runs them on one thread in the
//! order of simulated time. [`macro@process`] and [`event!`] describe them to the trace, and are optional.
//!
//! ```
//! use desim_core::prelude::*;
//!
//! #[process]
//! async fn source(server: Resource) {
//!     let gaps = stream("gaps");
//!     loop {
//!         event!("Create entity");
//!         spawn(entity(server.clone()));
//!         wait_for(gaps.draw(Exponential::mean(2.0))).await;
//!     }
//! }
//!
//! #[process]
//! async fn entity(server: Resource) {
//!     event!("Arrive");
//!     let _held = server.acquire().await;
//!     event!("Start service");
//!     wait_for(stream("service").draw(Exponential::mean(1.5))).await;
//!     event!("Depart");
//! }
//!
//! let mut sim = Simulation::with_seed(7);
//! sim.spawn(source(Resource::new(1).named("server")));
//! sim.run_until(480.0)?;
//! println!("{}", sim.report());
//! # assert!(sim.report().get("server.completed") > Some(100.0));
//! # Ok::<(), desim_core::Error>(())
//! ```
//!
//! Events run by time, then priority, then the order in which they were scheduled. An event is the
//! code between two awaits. The manual, in desim's repository, has all the rules of execution.
//!
//! Handles such as a [`Resource`] are cheap to clone, and clones are the same object. One that is
//! made before the run joins the first simulation that uses it.

// So that `#[process]` works in this crate too.
extern crate self as desim_core;

mod describe;
mod diagnosis;
mod error;
mod executor;
#[cfg(feature = "experiment")]
pub mod experiment;
pub mod explore;
pub mod expression;
mod figures;
mod format;
mod kit;
pub mod measures;
mod number;
#[cfg(feature = "files")]
pub mod observations;
mod outcome;
mod place;
pub mod primitive;
mod process;
pub mod random;
pub mod report;
mod simulation;
pub mod stats;
pub mod tables;
pub mod text;
pub mod time;
pub mod trace;
mod wait;
mod warnings;
mod world;

/// ```
/// # use desim_core::prelude::*;
/// #[process]
/// async fn caller(agents: Resource) {
///     event!("Ring");
///     match timeout(2, agents.acquire()).await {
///         Ok(_agent) => {
///             event!("Talk");
///             wait_for(5).await;
///         }
///         Err(_) => event!("Hang up"),
///     }
/// }
/// ```
pub use desim_macros::event;
/// ```
/// # use desim_core::prelude::*;
/// #[process]
/// async fn customer(desk: Resource) -> f64 {
///     // Queue for the desk
///     let _held = desk.acquire().await;
///     wait_for(3).await;
///     now()
/// }
///
/// let mut sim = Simulation::new();
/// let desk = Resource::new(1);
/// sim.spawn(customer(desk.clone()));
/// let second = sim.spawn(customer(desk));
/// sim.run()?;
/// assert_eq!(second.into_output(), Some(6.0));
/// # Ok::<(), Error>(())
/// ```
pub use desim_macros::process;
pub use error::{Error, ErrorKind};
pub use executor::refuse_data;
pub use kit::{
    Balked, Container, Guard, Guards, Holder, KeyedStore, Outage, Preempted, Resource, Selection,
    Shifts, State, Steps, StepsError, Store, Trigger, Unfinished, Waiter, acquire_all, acquire_any,
    trigger,
};
pub use number::{Number, Observation};
pub use outcome::{Outcome, Reason, Waiting};
pub use process::{
    Cancelled, IntoProcess, JoinHandle, Process, ProcessRef, current, schedule, spawn,
};
pub use report::Report;
pub use simulation::{Builder, Simulation, find_deadlocks_with, reset_statistics, stop, stream};
pub use stats::{Counter, Level, Stopwatch, Tally, counter, level, tally};
pub use wait::{
    Deadline, Delay, Interrupt, TimedOut, Waitable, interruptible, settle, timeout, wait_for,
    wait_until,
};
#[cfg(feature = "dates")]
pub use world::now_as_date;
pub use world::{now, set_time_scale, time_scale};
/// The versions whose traits a [`Stream`](random::Stream) implements and accepts.
pub use {rand, rand_distr};

/// The futures that desim's calls return. Each says what dropping it does.
pub mod future {
    pub use crate::kit::{
        Acquire, AcquireAll, AcquireAny, AcquireOrBalk, Fire, Get, GetMany, Put, StateWait,
        Transfer, TriggerWait,
    };
    pub use crate::wait::{Interruptible, Prioritized, Sleep, Timeout, Until};
}

/// All that a model usually needs: `use desim_core::prelude::*;`.
pub mod prelude {
    pub use desim_macros::{event, process};

    pub use crate::explore::{Explorer, Interval, choose, mark};
    pub use crate::random::{
        AnyDistribution, Discrete, Empirical, Erlang, Exponential, Gamma, LogNormal, Majorizer,
        Normal, Poisson, Replay, Sampling, Stream, Thinning, Triangular, Uniform, Univariate,
        Weibull,
    };
    pub use crate::{
        Balked, Cancelled, Container, Counter, Deadline, Error, Guard, Interrupt, JoinHandle,
        KeyedStore, Level, Outcome, Preempted, Process, ProcessRef, Reason, Report, Resource,
        Selection, Shifts, Simulation, State, Stopwatch, Store, Tally, TimedOut, Trigger,
        acquire_all, acquire_any, counter, current, interruptible, level, now, reset_statistics,
        schedule, settle, spawn, stop, stream, tally, timeout, trigger, wait_for, wait_until,
    };
}

/// What the macros expand to. It is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::__register as register;
    pub use crate::describe::{Binding, Described, Description, Registration, SiteNames};
    pub use crate::process::probe::*;
    pub use crate::process::spawn_of_type;
    pub use crate::wait::fast::{Indirect, sole};
    pub use crate::wait::marks::*;
    pub use crate::wait::site::*;
    pub use crate::wait::slots::*;
    pub use crate::warnings::*;
}
