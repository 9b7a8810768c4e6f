//! The statistics that a model keeps by itself.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use crate::figures::{Figures, Measure, Moments, Role, Summary};
use crate::number::{Number, Observation};
use crate::trace::is_traced;
use crate::world::object::{self, Object, Reportable};
use crate::world::{World, with_world};

/// Observations that each count once, such as times in the system.
///
/// ```
/// # use desim_core::prelude::*;
/// let sizes = Tally::new();
/// (1..=5).for_each(|size| sizes.record(size));
/// assert_eq!((sizes.mean(), sizes.summary().quantile(0.8)), (3.0, 4.0));
/// ```
#[derive(Clone)]
#[doc(alias = "Monitor")]
pub struct Tally(Rc<Collector>);

/// A value that is weighted by how long it stands, such as the stock in a warehouse.
#[derive(Clone)]
pub struct Level(Rc<Collector>);

/// A count of happenings. The end of a warm-up sets it to 0.
#[derive(Clone)]
pub struct Counter(Rc<Collector>);

/// The run's tally of this name, which the first call makes and puts in the report. So every entity
/// can record into one tally without being handed it.
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// for size in [2, 4] {
///     sim.spawn(async move { tally("size").record(size) });
/// }
/// sim.run().unwrap();
/// assert_eq!(sim.report().get("size"), Some(3.0));
/// ```
#[track_caller]
pub fn tally(name: &str) -> Tally {
    Collector::find("tally", name).map_or_else(|| Tally::new().named(name), Tally)
}

/// The run's counter of this name, which the first call makes and puts in the report.
#[track_caller]
pub fn counter(name: &str) -> Counter {
    Collector::find("counter", name).map_or_else(|| Counter::new().named(name), Counter)
}

/// The run's level of this name, which the first call makes and puts in the report. It has then
/// been 0 since statistics began.
#[track_caller]
pub fn level(name: &str) -> Level {
    let place = Location::caller();
    Level(Collector::find("level", name).unwrap_or_else(|| {
        // It counts from the start of statistics, so its mean does not depend on who asks for it first.
        let collector = Rc::new(Collector {
            object: Level::object(),
            level: Some(Cell::new(0.0)),
        });
        collector.object.label(name);
        (collector.object).with_figures(|figures| figures.set_level(0, 0.0, true));
        with_world("level", place, |world| {
            object::join(&collector, world, place)
        });
        collector
    }))
}

struct Collector {
    object: Object,
    level: Option<Cell<f64>>,
}

impl Reportable for Collector {
    fn object(&self) -> &Object {
        &self.object
    }

    fn role(&self) -> Option<Role> {
        Some(Role::Collector)
    }

    fn publish_levels(&self, world: &World) {
        if let Some(level) = &self.level {
            self.object.set_levels(world, [(0, level.get())]);
        }
    }
}

impl Collector {
    fn new(object: Object, level: Option<f64>) -> Rc<Self> {
        let level = level.map(Cell::new);
        let collector = Rc::new(Self { object, level });
        object::join_if_running(&collector);
        // The first value is not traced yet, since `named` may be about to give the level its name.
        if let Some(level) = collector.level.as_ref().map(Cell::get) {
            (collector.object).with_figures(|figures| figures.set_level(0, level, true));
        }
        collector
    }

    #[track_caller]
    fn find(kind: &str, name: &str) -> Option<Rc<Self>> {
        with_world(kind, Location::caller(), |world| {
            world.registry.find(kind, name)
        })
    }

    fn read<R>(self: &Rc<Self>, f: impl FnOnce(&mut Figures) -> R) -> R {
        if self.level.is_some() {
            self.object.at_home(|world| {
                if let Some(world) = world {
                    world.executor.observe_use_of_time("Level", None);
                }
            });
        }
        if self.object.home().is_none() {
            object::change(self, |_| ());
        }
        self.object.with_figures(f)
    }

    fn moments(self: &Rc<Self>) -> Moments {
        self.read(|figures| figures.moments(0))
    }
}

#[track_caller]
fn finite(value: impl Number, object: &Object) -> f64 {
    let value = value.to_f64();
    let (kind, name) = (object.kind, || object.name());
    assert!(value.is_finite(), "the {kind} {} got {value}", name());
    value
}

macro_rules! shared_methods {
    ($($collector:ident)*) => {$(
        impl $collector {
            /// Puts it in the report under this name.
            pub fn named(self, name: impl AsRef<str>) -> Self {
                object::set_name(&self.0, name.as_ref());
                self
            }
        }

        impl fmt::Debug for $collector {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                if let Some(shown) = self.0.object.show_in_trace(stringify!($collector), f) {
                    return shown;
                }
                f.debug_tuple(stringify!($collector)).field(&self.0.object.name()).finish()
            }
        }
    )*};
}
shared_methods!(Tally Level Counter);

macro_rules! series_methods {
    ($($collector:ident)*) => {$(
        impl $collector {
            /// Keeps every value with its time, for [`Summary::history`]. Memory then grows with the run.
            pub fn keep_history(self) -> Self {
                self.0.object.with_figures(Figures::keep_history);
                self
            }

            /// As [`Summary::mean`].
            pub fn mean(&self) -> f64 {
                self.0.moments().mean()
            }

            /// As [`Summary::sd`].
            pub fn sd(&self) -> f64 {
                self.0.moments().sd()
            }

            /// As [`Summary::min`].
            pub fn min(&self) -> f64 {
                self.0.moments().min
            }

            /// As [`Summary::max`].
            pub fn max(&self) -> f64 {
                self.0.moments().max
            }

            /// A copy of all its figures so far, with quantiles and histogram.
            pub fn summary(&self) -> Summary {
                self.0.read(|figures| figures.summary(0))
            }
        }
    )*};
}
series_methods!(Tally Level);

impl Tally {
    /// A tally with no observations.
    pub fn new() -> Self {
        let object = Object::measured("tally", &[("", Measure::Tally)]);
        Self(Collector::new(object, None))
    }

    /// Adds an observation, which must be finite. A `bool` counts as 1 or 0, so that the mean is the
    /// share that was true.
    #[inline]
    #[track_caller]
    pub fn record(&self, value: impl Observation) {
        let value = finite(value.observed_value(), &self.0.object);
        object::change(&self.0, |world| self.0.object.observe(world, 0, value));
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.0.moments().count
    }
}

impl Level {
    /// A level that starts at `value`.
    #[track_caller]
    pub fn new(value: impl Number) -> Self {
        let object = Self::object();
        let value = finite(value, &object);
        Self(Collector::new(object, Some(value)))
    }

    fn object() -> Object {
        Object::measured("level", &[("", Measure::Level)])
    }

    /// The present value.
    pub fn get(&self) -> f64 {
        self.0.level.as_ref().map_or(f64::NAN, Cell::get)
    }

    /// Changes it to `value`, which must be finite.
    #[track_caller]
    pub fn set(&self, value: impl Number) {
        let value = finite(value, &self.0.object);
        object::change(&self.0, |world| {
            if let Some(level) = &self.0.level {
                level.set(value);
            }
            self.0.publish(world);
            if world.is_none() {
                (self.0.object).with_figures(|figures| figures.set_level(0, value, true));
            }
        });
    }

    /// Changes it by `amount`, which may be negative.
    #[track_caller]
    pub fn add(&self, amount: impl Number) {
        self.set(self.get() + amount.to_f64());
    }
}

impl Counter {
    /// A counter at 0.
    pub fn new() -> Self {
        let object = Object::measured("counter", &[("", Measure::Count)]);
        Self(Collector::new(object, None))
    }

    /// Adds 1.
    #[track_caller]
    pub fn increment(&self) {
        self.add(1);
    }

    /// Adds `amount`.
    #[track_caller]
    pub fn add(&self, amount: u64) {
        object::change(&self.0, |world| {
            self.0.object.with_figures(|figures| {
                figures.count(0, amount);
                figures.tap_count(0, amount);
            });
            if let Some(world) = world.filter(|_| is_traced()) {
                (world.tracer).level(&world.executor, &self.0.object, "", self.get() as f64);
            }
        });
    }

    /// The count.
    pub fn get(&self) -> u64 {
        self.0.moments().count
    }
}

impl Default for Tally {
    fn default() -> Self {
        Self::new()
    }
}

impl Default for Counter {
    fn default() -> Self {
        Self::new()
    }
}
