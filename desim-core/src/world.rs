//! Everything that belongs to one simulation: the executor, the random streams, the objects and the
//! tracer. This puts them together, and has the ways to reach them.

mod guide;
pub(crate) mod journal;
mod measuring;
pub(crate) mod object;
mod observer;
mod recording;
mod registry;

use std::cell::{Cell, OnceCell, RefCell};
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rustc_hash::{FxBuildHasher, FxHashMap};

pub use guide::When;
pub(crate) use guide::{Guide, Timing};
pub(crate) use measuring::{Known, Measured, Measuring};
pub(crate) use object::{Object, OpenWait, Reportable};

use crate::error::Error;
use crate::executor::{
    ClockValue, Executor, Options, ProcessId, Scoped, SimId, TieBreaker, refuse_data, with_executor,
};
use crate::outcome::Reason;
use crate::place::Place;
use crate::random::{Sampling, Streams};
use crate::time::TimeScale;
use crate::trace::{Mode, Tracer, is_traced};
use journal::Journal;
use registry::Registry;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub replication: u64,
    pub sampling: Sampling,
    pub warmup: Option<f64>,
    pub pace: Option<Duration>,
    pub events_per_instant: u64,
    pub history: bool,
    pub shuffle: Option<u64>,
    pub fails_on_lost_errors: bool,
    /// As it was built. The model may set one later, so read [`World::time_scale`].
    pub time_scale: TimeScale,
    pub run: PartOfExperiment,
}

/// What a run knows of the experiment that it is a part of.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
pub(crate) struct PartOfExperiment {
    /// Its number, which in an antithetic pair differs from that of its streams.
    pub replication: Option<u64>,
    pub scenario: String,
    pub parameters: Vec<(String, String)>,
    /// The numbers that a formula can use by name.
    pub constants: Vec<(String, f64)>,
    /// Once this is set the run returns, as after `stop`.
    pub halt: Option<Arc<AtomicBool>>,
}

pub(crate) struct World {
    pub executor: Executor,
    pub settings: Settings,
    pub streams: Streams,
    pub registry: Registry,
    pub tracer: Tracer,
    pub guide: Option<Rc<dyn Guide>>,
    /// The values that constant intervals have in this run.
    pub constants: RefCell<FxHashMap<u64, f64>>,
    /// The end of the warm-up, until that is reached.
    warmup: Cell<Option<f64>>,
    journal: OnceCell<Box<Journal>>,
    measures: RefCell<Vec<Rc<dyn Measuring>>>,
}

thread_local! {
    static CURRENT: Scoped<World> = const { Scoped::new() };
    static WORLDS: RefCell<FxHashMap<SimId, Weak<World>>> =
        const { RefCell::new(FxHashMap::with_hasher(FxBuildHasher)) };
}

impl World {
    /// With `guides_ties`, the guide also picks among the events of one time and priority.
    pub fn new(settings: Settings, guide: Option<Rc<dyn Guide>>, guides_ties: bool) -> Rc<Self> {
        let guided = guide
            .clone()
            .filter(|_| guides_ties)
            .map(guide::tie_breaker);
        let options = Options {
            pace: settings.pace,
            max_events_per_instant: settings.events_per_instant,
            fails_on_lost_errors: settings.fails_on_lost_errors,
            halt: settings.run.halt.clone(),
            tie_breaker: guided.or(settings.shuffle.map(TieBreaker::shuffled)),
        };
        let sampling = settings.sampling.clone();
        let world = Rc::new_cyclic(|world: &Weak<Self>| Self {
            executor: Executor::new(options, world.clone()),
            streams: Streams::new(settings.seed, settings.replication, sampling),
            registry: Registry::default(),
            tracer: Tracer::default(),
            guide,
            constants: RefCell::default(),
            warmup: Cell::new(settings.warmup.filter(|&end| end > 0.0)),
            journal: OnceCell::new(),
            measures: RefCell::default(),
            settings,
        });
        world.set_time_scale(world.settings.time_scale.clone());
        WORLDS.with_borrow_mut(|worlds| worlds.insert(world.id(), Rc::downgrade(&world)));
        world
    }

    /// Runs `f` with this as the current simulation, under the thread's present subscriber.
    pub fn enter<R>(&self, f: impl FnOnce() -> R) -> R {
        let mode = self.tracer.probe(&self.executor);
        let is_guided = self.guide.is_some();
        let inside = || {
            self.switch_to(mode);
            f()
        };
        let in_executor = || self.executor.enter(self.is_observed(), inside);
        CURRENT.with(|current| current.set(self, || self.tracer.enter(is_guided, in_executor)))
    }

    /// Runs the events due by `horizon`, or only the first. This must be the current simulation.
    pub fn run(&self, horizon: f64, single_step: bool) -> Result<Reason, Error> {
        self.executor.begin_run()?;
        let result = self.run_through_warmup(horizon, single_step);
        if !matches!(result, Ok(Reason::Stepped | Reason::TimeReached)) {
            self.show_where_it_ended();
        }
        if let (Err(error), true) = (&result, is_traced()) {
            self.tracer.failed(&self.executor, error);
        }
        result
    }

    fn run_through_warmup(&self, horizon: f64, single_step: bool) -> Result<Reason, Error> {
        let executor = &self.executor;
        if let Some(end) = self.warmup.get().filter(|&end| end <= horizon) {
            if let Some(reason) = self.run_events(end.next_down(), single_step)? {
                return Ok(reason);
            }
            if end.is_finite() && (horizon.is_finite() || executor.has_events()) {
                self.warmup.set(None);
                executor.idle_until(end);
                self.reset_statistics();
            }
        }
        if let Some(reason) = self.run_events(horizon, single_step)? {
            return Ok(reason);
        }
        if horizon.is_finite() {
            executor.idle_until(horizon);
        }
        if executor.has_events() {
            Ok(Reason::TimeReached)
        } else {
            Ok(Reason::Exhausted)
        }
    }

    /// Ends the warm-up.
    pub fn reset_statistics(&self) {
        let journal = self.journal();
        if let Some(journal) = journal {
            journal.end_warmup();
            journal.is_ending_warmup.set(true);
        }
        self.restart_figures();
        if let Some(journal) = journal {
            journal.is_ending_warmup.set(false);
        }
    }

    /// Starts all figures again, as between the batches of a long run.
    pub fn restart_figures(&self) {
        let now = self.now().internal();
        self.executor.clock.reset_at.set(now);
        self.registry.reset(now);
        self.measures()
            .iter()
            .for_each(|measure| measure.reset(now));
        self.executor.reset_head_counts();
        if is_traced() {
            self.tracer.reset(&self.executor);
        }
    }

    pub fn time_scale(&self) -> TimeScale {
        self.executor.clock.scale()
    }

    fn set_time_scale(&self, scale: TimeScale) {
        assert!(
            scale.unit().is_some() || !scale.has_start(),
            "a simulation with a `start` needs a `time_unit`"
        );
        self.warmup
            .set(self.warmup.get().map(|end| scale.snap(end)));
        self.executor.clock.set_scale(scale);
        if self.tracer.mode() == Mode::Recording {
            self.tracer.time_scale(&self.executor);
        }
    }

    #[inline]
    pub fn journal(&self) -> Option<&Journal> {
        self.journal.get().map(|journal| &**journal)
    }

    /// Runs `record`, whose observations are about `process` whichever is running.
    #[inline]
    pub fn about<R>(&self, process: ProcessId, record: impl FnOnce() -> R) -> R {
        match self.journal().filter(|journal| journal.has_subjects.get()) {
            Some(journal) => journal.about(journal.identity(&self.executor, process), record),
            None => record(),
        }
    }

    pub fn open_journal(&self) -> &Journal {
        self.journal.get_or_init(Box::default)
    }

    /// Drops every process, and with it all that it holds.
    pub fn close(&self) {
        self.finish_recording();
        // A panic may have left the model's state half changed, and its rows are of no use.
        if let Some(journal) = self.journal().filter(|_| !std::thread::panicking()) {
            for primitive in self.registry.named() {
                primitive.write_open_visits(self, journal);
            }
            journal.close(&self.executor);
        }
        self.executor.clock.ended.set(true);
        self.tracer.silence();
        self.enter(|| self.executor.drop_processes());
        // The map is gone if the simulation is itself dropped with the thread's locals.
        let _ = WORLDS.try_with(|worlds| worlds.borrow_mut().remove(&self.id()));
    }

    #[inline]
    pub fn id(&self) -> SimId {
        self.executor.id
    }

    #[inline]
    pub fn now(&self) -> ClockValue {
        self.executor.now()
    }
}

/// The simulated time.
///
/// # Panics
///
/// Outside a simulation, as do all of desim's free functions.
#[inline]
#[track_caller]
pub fn now() -> f64 {
    let place = Location::caller();
    let now = with_executor(|executor| executor.map(Executor::now));
    now.unwrap_or_else(|| outside("now", place))
        .for_model("now")
}

/// The simulated time as a date, to the millisecond.
///
/// ```
/// use desim_core::time::{Unit, jiff::civil::date};
/// use desim_core::{now_as_date, prelude::*};
///
/// let start = date(2024, 3, 12).at(22, 0, 0, 0);
/// let mut sim = Simulation::builder().time_unit(Unit::Hour).start(start).build();
/// sim.run_until(11.5)?;
/// assert_eq!(sim.enter(now_as_date), date(2024, 3, 13).at(9, 30, 0, 0));
/// # Ok::<(), Error>(())
/// ```
///
/// # Panics
///
/// If the simulation has no [`start`](crate::Builder::start), or the year is beyond 9999.
#[cfg(feature = "dates")]
#[track_caller]
pub fn now_as_date() -> jiff::civil::DateTime {
    let date = time_scale().date_at(now());
    date.expect("`now_as_date` needs a simulation with a `start`, and a year up to 9999")
}

/// The unit of the simulation's times and the date of t = 0, to read and show times with.
#[track_caller]
pub fn time_scale() -> TimeScale {
    with_world("time_scale", Location::caller(), World::time_scale)
}

/// Lets a model state its own unit and start, so that it has them however it is run. What the
/// simulation has been given already stays.
///
/// # Panics
///
/// If the simulation has another unit or another start. In a process, that ends the run with an error.
#[track_caller]
pub fn set_time_scale(scale: TimeScale) {
    with_world("set_time_scale", Location::caller(), |world| {
        let present = world.time_scale();
        match present.united(&scale) {
            Some(both) => world.set_time_scale(both),
            None => refuse_data(format!(
                "the model's times are in {scale}, but the simulation's are in {present}"
            )),
        }
    });
}

/// A time without its rounding error, if the simulation has a unit.
pub(crate) fn snap_time(time: f64) -> f64 {
    with_executor(|executor| executor.map_or(time, |executor| executor.clock.snap(time)))
}

/// A difference of times up to now, without its rounding error if the simulation has a unit.
#[inline]
pub(crate) fn snap_span(span: f64) -> f64 {
    with_executor(|executor| executor.map_or(span, |executor| executor.clock.snap_span(span)))
}

/// Runs `f` with the current simulation, if there is one.
#[inline(always)]
pub(crate) fn with_current<R>(f: impl FnOnce(Option<&World>) -> R) -> R {
    Scoped::with(&CURRENT, f)
}

/// Runs `f` in the current simulation. Outside one, panics with a message that names `what`.
#[inline(always)]
pub(crate) fn with_world<R>(what: &str, place: Place, f: impl FnOnce(&World) -> R) -> R {
    with_current(
        #[inline(always)]
        move |world| match world {
            Some(world) => f(world),
            None => outside(what, place),
        },
    )
}

#[cold]
pub(crate) fn outside(what: &str, place: Place) -> ! {
    panic!(
        "`{what}` at {place} was used outside a simulation: \
         call it from a process given to `Simulation::spawn`, or inside `Simulation::enter`"
    )
}

/// Runs `f` in the simulation `id`, entering it if need be; with `None` if it is gone.
#[inline]
pub(crate) fn with_sim<R>(id: SimId, f: impl FnOnce(Option<&World>) -> R) -> R {
    with_current(move |world| match world {
        Some(world) if world.id() == id => f(Some(world)),
        _ => with_other_sim(id, f),
    })
}

#[cold]
#[inline(never)]
fn with_other_sim<R>(id: SimId, f: impl FnOnce(Option<&World>) -> R) -> R {
    let found = WORLDS.try_with(|worlds| worlds.borrow().get(&id).and_then(Weak::upgrade));
    match found.ok().flatten() {
        Some(world) => world.enter(|| f(Some(&world))),
        None => f(None),
    }
}
