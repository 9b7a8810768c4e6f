//! The simulation as its owner sees it: build, run, report.

use std::fmt;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use crate::diagnosis::diagnose;
use crate::error::{Error, ErrorKind};
use crate::outcome::{Outcome, Reason, Waiting};
use crate::process::{IntoProcess, JoinHandle, spawn_at};
use crate::random::{Sampling, Stream};
use crate::report::{Report, Told};
use crate::stats::{Counter, Level, Tally};
use crate::time::{TimeScale, Unit};
use crate::trace::is_traced;
use crate::world::{Guide, PartOfExperiment, Settings, World, with_world};

/// For threads that run simulations. It is that of a main thread, so that a model that runs there
/// cannot overflow on them.
pub(crate) const STACK_SIZE: usize = 8 << 20;

/// A clock, a calendar of events, and the processes that they belong to.
///
/// A simulation stays on the thread that made it. Several can take turns on one thread, and each
/// thread can have its own. Dropping it drops every process, including those that wait for ever.
/// If processes have returned errors that nobody took, and no report has shown its
/// [warnings](Report::warnings) since, dropping it prints them to standard error.
///
/// ```
/// use desim_core::prelude::*;
///
/// let mut sim = Simulation::new();
/// sim.spawn(async { wait_for(2.5).await });
/// sim.run()?;
/// assert_eq!(sim.now(), 2.5);
/// # Ok::<(), desim_core::Error>(())
/// ```
pub struct Simulation {
    pub(crate) world: Rc<World>,
    told: Told,
}

/// The options of a [`Simulation`].
#[derive(Clone, Debug)]
#[must_use = "call `build` to get the simulation"]
pub struct Builder {
    pub(crate) settings: Settings,
}

impl Simulation {
    /// A simulation at time 0, with seed 0.
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// A simulation at time 0 whose random streams come from `seed`.
    pub fn with_seed(seed: u64) -> Self {
        Self::builder().seed(seed).build()
    }

    /// Starts from the default options.
    pub fn builder() -> Builder {
        Builder {
            settings: Settings {
                seed: 0,
                replication: 0,
                sampling: Sampling::default(),
                warmup: None,
                pace: None,
                events_per_instant: 5_000_000,
                history: false,
                shuffle: None,
                fails_on_lost_errors: false,
                time_scale: TimeScale::default(),
                run: PartOfExperiment::default(),
            },
        }
    }

    /// Schedules a process to start, as [`spawn`](crate::spawn) does from inside.
    #[track_caller]
    pub fn spawn<P: IntoProcess>(&self, process: P) -> JoinHandle<P::Output> {
        let place = Location::caller();
        self.enter(|| spawn_at(process, place))
    }

    /// Runs `f` with this as the current simulation, so that set-up code can call [`now`](crate::now),
    /// [`spawn`](crate::spawn), [`schedule`](crate::schedule) and [`stream`].
    pub fn enter<R>(&self, f: impl FnOnce() -> R) -> R {
        self.world.enter(f)
    }

    /// Runs until no events are left, or a process calls [`stop`].
    ///
    /// # Errors
    ///
    /// A mistake in the model, such as a panic or a negative delay. Every later run call gives the
    /// same error. A deadlock is no error, but an [`Outcome`].
    pub fn run(&mut self) -> Result<Outcome, Error> {
        self.drive(f64::INFINITY, false)
    }

    /// Runs every event at or before `time`, and leaves the clock at `time` unless a process calls
    /// [`stop`]. Running to 1 and then to 2 equals running to 2.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), or if `time` is in the past.
    #[track_caller]
    pub fn run_until(&mut self, time: impl crate::number::Number) -> Result<Outcome, Error> {
        let time = self.world.executor.clock.snap(time.to_f64());
        if time >= self.now() {
            // Adding 0 turns -0 into 0, which matters because the calendar sorts times by their bits.
            return self.drive(time + 0.0, false);
        }
        let place = Location::caller();
        let place = Some((place.file().to_owned(), place.line()));
        let kind = ErrorKind::InvalidEnd(time);
        Err(self.world.executor.error_now(kind, None, place))
    }

    /// Runs the next event. The reason is [`Reason::Exhausted`] if there was none.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn step(&mut self) -> Result<Outcome, Error> {
        self.drive(f64::INFINITY, true)
    }

    fn drive(&mut self, horizon: f64, single_step: bool) -> Result<Outcome, Error> {
        let world = &*self.world;
        world.enter(|| {
            let ran = world.run(horizon, single_step);
            if matches!(&ran, Err(error) if matches!(error.kind(), ErrorKind::LostError(_))) {
                self.told.up_to(world.executor.errors_returned());
            }
            let outcome = outcome(world, ran?);
            if is_traced() {
                world.trace_outcome(&outcome);
            }
            Ok(outcome)
        })
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.world.now().internal()
    }

    /// The unit of its times and the date of t = 0, to read and show times with.
    pub fn time_scale(&self) -> TimeScale {
        self.world.time_scale()
    }

    /// When the next event is due; `None` if none is scheduled.
    #[doc(alias = "peek")]
    pub fn next_event_time(&self) -> Option<f64> {
        self.world.executor.time_of_next_event()
    }

    /// The run's random stream of this name, as [`stream`] gives it from inside.
    pub fn stream(&self, name: &str) -> Stream {
        self.world.streams.get(name)
    }

    /// The run's tally of this name, as [`tally`](crate::tally) gives it from inside.
    pub fn tally(&self, name: &str) -> Tally {
        self.enter(|| crate::stats::tally(name))
    }

    /// The run's counter of this name, as [`counter`](crate::counter) gives it from inside.
    pub fn counter(&self, name: &str) -> Counter {
        self.enter(|| crate::stats::counter(name))
    }

    /// The run's level of this name, as [`level`](crate::level) gives it from inside.
    pub fn level(&self, name: &str) -> Level {
        self.enter(|| crate::stats::level(name))
    }

    /// The figures so far of everything that has a name, and a head count of each process type.
    pub fn report(&self) -> Report {
        Report::of(&self.world, self.told.clone(), |_| true)
    }

    /// Starts all statistics again from the present time, as at the end of a warm-up.
    pub fn reset_statistics(&mut self) {
        self.enter(reset_statistics);
    }

    /// For one run among many, which prints nothing when it is dropped.
    pub(crate) fn quiet(self) -> Self {
        self.told.up_to(u64::MAX);
        self
    }
}

pub(crate) fn outcome(world: &World, reason: Reason) -> Outcome {
    let mut waiting = Vec::new();
    if reason != Reason::Stepped {
        let finders = world.registry.deadlock_finders.borrow().clone();
        waiting.extend(finders.iter().flat_map(|find| find()));
    }
    if reason == Reason::Exhausted && waiting.is_empty() {
        waiting = diagnose(world);
    }
    Outcome {
        reason,
        time: world.now().internal(),
        time_of_last_event: world.executor.time_of_last_event(),
        scale: world.time_scale(),
        events: world.executor.events(),
        waiting,
    }
}

impl Builder {
    /// The seed of all random streams. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The number of the replication; each has its own streams under one seed. The default is 0.
    pub fn replication(mut self, replication: u64) -> Self {
        self.settings.replication = replication;
        self
    }

    /// How streams make their variates.
    pub fn sampling(mut self, sampling: Sampling) -> Self {
        self.settings.sampling = sampling;
        self
    }

    /// Starts all statistics again at `time`, before the events of that instant.
    #[track_caller]
    pub fn warmup(mut self, time: impl crate::number::Number) -> Self {
        let time = time.to_f64();
        assert!(time >= 0.0, "a warm-up cannot end at {time}");
        self.settings.warmup = Some(time);
        self
    }

    /// The unit of all times. Waits then take a [`Duration`] too, and times are shown with the unit.
    ///
    /// ```
    /// use desim_core::{prelude::*, time::Unit};
    /// use std::time::Duration;
    ///
    /// let mut sim = Simulation::builder().time_unit(Unit::Minute).build();
    /// sim.spawn(async { wait_for(Duration::from_secs(90)).await });
    /// assert_eq!(sim.run()?.to_string(), "no events are left at t = 1.5 min");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn time_unit(mut self, unit: Unit) -> Self {
        self.settings.time_scale = self.settings.time_scale.with_unit(unit);
        self
    }

    /// The date of t = 0. It needs a [`time_unit`](Self::time_unit).
    #[cfg(feature = "dates")]
    pub fn start(mut self, date: impl Into<jiff::civil::DateTime>) -> Self {
        self.settings.time_scale = self.settings.time_scale.with_start(date);
        self
    }

    /// The unit and the start at once.
    pub fn time_scale(mut self, scale: TimeScale) -> Self {
        self.settings.time_scale = scale;
        self
    }

    /// Holds the run back so that each unit of simulated time takes at least this long on the wall
    /// clock. Lateness does not add up: a slow event is made good by those after it.
    pub fn pace(mut self, per_time_unit: Duration) -> Self {
        self.settings.pace = Some(per_time_unit);
        self
    }

    /// How many events may run at one instant before the run ends as an endless loop. The default is
    /// five million. A model with thousands of events ready at once is allowed eight more for each.
    pub fn max_events_per_instant(mut self, events: u64) -> Self {
        self.settings.events_per_instant = events;
        self
    }

    /// Keeps every value of every figure, for [`Summary::history`](crate::stats::Summary::history).
    /// Memory then grows with the run.
    pub fn keep_history(mut self) -> Self {
        self.settings.history = true;
        self
    }

    /// Runs events of equal time and priority in an order drawn from `seed`, not in the order in
    /// which they were scheduled. A figure that then changes depends on that order.
    pub fn shuffle_ties(mut self, seed: u64) -> Self {
        self.settings.shuffle = Some(seed);
        self
    }

    /// Ends the run with [`ErrorKind::LostError`] once a `#[process]` has returned an `Err` and its
    /// handle is dropped without that being taken. By default the run goes on, and the report warns.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// #[process]
    /// async fn clerk() -> Result<(), &'static str> {
    ///     wait_for(2).await;
    ///     Err("no ink")
    /// }
    ///
    /// let mut sim = Simulation::builder().fail_on_lost_errors().build();
    /// sim.spawn(clerk());
    /// let error = sim.run().unwrap_err();
    /// assert_eq!((error.process(), error.time()), (Some("clerk#1"), 2.0));
    /// ```
    pub fn fail_on_lost_errors(mut self) -> Self {
        self.settings.fails_on_lost_errors = true;
        self
    }

    /// The simulation, at time 0.
    ///
    /// # Panics
    ///
    /// If it has a start and no unit.
    pub fn build(self) -> Simulation {
        Simulation {
            world: World::new(self.settings, None, false),
            told: Told::default(),
        }
    }

    pub(crate) fn guided(self, guide: Rc<dyn Guide>, guides_ties: bool) -> Simulation {
        Simulation {
            world: World::new(self.settings, Some(guide), guides_ties),
            told: Told::default(),
        }
        .quiet()
    }
}

impl Default for Simulation {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        self.told.print_the_rest(&self.world);
        self.world.close();
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("seed", &self.world.settings.seed)
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}

/// The run's random stream of this name. Its numbers depend on seed, replication and name alone, so
/// a change in one part of a model leaves the others' draws as they were.
#[inline(always)]
#[track_caller]
pub fn stream(name: &str) -> Stream {
    with_world(
        "stream",
        Location::caller(),
        #[inline(always)]
        |world| world.streams.get(name),
    )
}

/// Makes the run return when the present event ends. A further run call goes on from there.
#[track_caller]
pub fn stop() {
    with_world("stop", Location::caller(), |world| world.executor.stop());
}

/// Starts all statistics again from the present time.
#[track_caller]
pub fn reset_statistics() {
    let place = Location::caller();
    with_world("reset_statistics", place, World::reset_statistics);
}

/// Calls `find` whenever a run returns, except from a single step. The waits that it gives become the
/// [`Outcome`]'s, in place of desim's own diagnosis. A model that knows its structure can so tell of a
/// deadlock in one part while events go on in another. `find` must not call [`now`](crate::now).
#[track_caller]
pub fn find_deadlocks_with(find: impl Fn() -> Vec<Waiting> + 'static) {
    with_world("find_deadlocks_with", Location::caller(), |world| {
        (world.registry.deadlock_finders.borrow_mut()).push(Rc::new(find));
    });
}
