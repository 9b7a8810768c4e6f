//! Several figures under one name.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use crate::executor::{Clock, prefetch};
use crate::figures::{Figure, Layout, Measure, Role, Tap};
use crate::trace::is_traced;
use crate::world::object::{self, Object, Reportable};
use crate::world::with_world;

const MAX_FIGURES: usize = 16;
const LOG_LENGTH: usize = 256;

/// The counts, tallies and levels of one part of a model, which is one section of the report.
///
/// It is for building blocks that a model has many of. Its figures go by their index, and cost less
/// than a [`Counter`](super::Counter), [`Tally`](super::Tally) or [`Level`](super::Level) each.
///
/// ```
/// # use desim_core::prelude::*;
/// use desim_core::stats::{Measure, Sheet};
///
/// let mut sim = Simulation::new();
/// sim.spawn(async {
///     let till = Sheet::new("till", &[("sales", Measure::Count), ("amount", Measure::Tally)]);
///     till.derive("rate", |reading| reading.values[0] / reading.time);
///     wait_for(4).await;
///     till.count(0, 1);
///     till.record(1, 9.5);
/// });
/// sim.run().unwrap();
/// assert_eq!(sim.report().get("till.rate"), Some(0.25));
/// ```
#[derive(Clone)]
pub struct Sheet(Rc<SheetState>);

/// What a [derived](Sheet::derive) figure is worked out from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// The count or mean of each figure, by index.
    pub values: &'a [f64],
    /// Each count as [`Sheet::total`] gives it.
    pub totals: &'a [u64],
    /// The time since statistics began.
    pub time: f64,
}

type Formula = Box<dyn Fn(&Reading<'_>) -> f64>;

/// Values are logged, and go into the figures many at a time. With thousands of sheets the figures
/// are out of the cache, and a batch fetches them once and side by side. What each call reads comes
/// first, to share a cache line.
#[repr(C)]
struct SheetState {
    logged: Cell<usize>,
    clock: Rc<Clock>,
    totals: [Cell<u64>; MAX_FIGURES],
    /// An index, a value and its time.
    log: [Cell<(usize, f64, f64)>; LOG_LENGTH],
    /// How much of each total the figures have been given.
    counted: [Cell<u64>; MAX_FIGURES],
    /// Where the log begins. A sheet with a tap uses the last entry alone, so that each value goes
    /// into the figures at once, while it is known whom it is about.
    log_start: Cell<usize>,
    is_exit: Cell<bool>,
    object: Object,
    layout: Layout,
    derived: RefCell<Vec<(&'static str, Formula)>>,
}

impl SheetState {
    #[inline(never)]
    fn empty_log(&self) {
        let start = self.log_start.get();
        let log = &self.log[start..self.logged.replace(start)];
        let is_cold = (self.object).at_home(|world| world.is_some_and(|w| w.registry.is_crowded()));
        self.object.with_figures(|figures| {
            if is_cold {
                for (index, value, _) in log.iter().map(Cell::get) {
                    figures.prefetch(index, value);
                }
            }
            for entry in log {
                let (index, value, time) = entry.get();
                figures.take(index, value, time);
            }
        });
    }

    #[cold]
    fn trace(&self, index: usize, value: f64) {
        let (object, (name, measure)) = (&self.object, self.layout[index]);
        object.at_home(|world| match (world, measure) {
            (Some(world), Measure::Level) => {
                world.tracer.level(&world.executor, object, name, value)
            }
            (Some(world), _) => world.tracer.observed(&world.executor, object, name, value),
            (None, _) => {}
        });
    }
}

impl Reportable for SheetState {
    fn object(&self) -> &Object {
        &self.object
    }

    fn update_figures(&self) {
        self.empty_log();
        for index in 0..self.layout.len() {
            let total = self.totals[index].get();
            (self.object).count(index, total - self.counted[index].replace(total));
        }
    }

    fn add_tap(&self, index: usize, tap: Rc<dyn Tap>) -> bool {
        self.empty_log();
        self.log_start.set(LOG_LENGTH - 1);
        self.logged.set(LOG_LENGTH - 1);
        (self.object).with_figures(|figures| figures.add_tap(index, tap))
    }

    fn role(&self) -> Option<Role> {
        self.is_exit.get().then_some(Role::Exit)
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, now: f64) {
        let reading = Reading {
            values: &Vec::from_iter(figures.iter().map(|(_, figure)| figure.value())),
            totals: &self.totals.each_ref().map(Cell::get),
            time: now - self.clock.reset_at.get(),
        };
        for (name, formula) in self.derived.borrow().iter() {
            figures.push((name.to_string(), Figure::Value(formula(&reading))));
        }
    }
}

impl Sheet {
    /// Puts a sheet with these figures in the report. Its levels start at 0.
    ///
    /// # Panics
    ///
    /// Outside a process or [`Simulation::enter`](crate::Simulation::enter), or with over 16 figures.
    #[track_caller]
    pub fn new(name: impl AsRef<str>, figures: &'static [(&'static str, Measure)]) -> Self {
        assert!(
            figures.len() <= MAX_FIGURES,
            "a sheet may have {MAX_FIGURES} figures at most"
        );
        let clock = with_world("Sheet::new", Location::caller(), |world| {
            world.executor.clock.clone()
        });
        let sheet = Self(Rc::new(SheetState {
            logged: Cell::new(0),
            clock,
            totals: Default::default(),
            log: std::array::from_fn(|_| Cell::default()),
            counted: Default::default(),
            log_start: Cell::new(0),
            is_exit: Cell::new(false),
            object: Object::new("statistics", figures),
            layout: figures,
            derived: RefCell::default(),
        }));
        object::set_name(&sheet.0, name.as_ref());
        for (index, &(_, measure)) in figures.iter().enumerate() {
            if measure == Measure::Level {
                sheet.record(index, 0.0);
            }
        }
        sheet
    }

    /// Says that it is of a network's exit, whose figures results lead with.
    #[doc(hidden)]
    pub fn mark_as_exit(&self) {
        self.0.is_exit.set(true);
    }

    /// Adds a figure that each report works out from the others.
    pub fn derive(&self, name: &'static str, formula: impl Fn(&Reading<'_>) -> f64 + 'static) {
        self.0.derived.borrow_mut().push((name, Box::new(formula)));
    }

    /// Adds to the count at `index`.
    #[inline]
    pub fn count(&self, index: usize, amount: u64) {
        self.0.totals[index].update(|total| total + amount);
    }

    /// The count at `index` since the sheet was made, whatever the warm-up.
    #[inline]
    pub fn total(&self, index: usize) -> u64 {
        self.0.totals[index].get()
    }

    /// Adds an observation to the tally at `index`, or changes the level there. It must be finite.
    #[inline(always)]
    pub fn record(&self, index: usize, value: f64) {
        let (state, logged) = (&*self.0, self.0.logged.get());
        state.log[logged % LOG_LENGTH].set((index, value, state.clock.read().internal()));
        state.logged.set(logged + 1);
        // The hardware cannot follow thousands of logs that grow side by side.
        prefetch(state.log.as_ptr().wrapping_add(logged + 6), 1);
        if logged + 1 == LOG_LENGTH {
            state.empty_log();
        }
        if is_traced() {
            state.trace(index, value);
        }
    }
}

impl fmt::Debug for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sheet").field(&self.0.object.name()).finish()
    }
}
