//! What all primitives and statistics share: a home simulation, a name, and figures.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::journal::Journal;
use super::{World, with_current, with_sim};
use crate::executor::{ProcessId, SimId};
use crate::figures::{Figure, Figures, Layout, Measure, Present, Role, Tap};
use crate::place::Place;
use crate::trace::{Subject, Total, is_showing, is_traced, take_shown_variable, with_tracer};

/// A request that stands in a primitive's line.
pub(crate) struct OpenWait {
    pub process: ProcessId,
    pub waits_for: String,
    pub place: Place,
}

/// A resource, store, statistic or the like, as the report and the diagnosis see it.
pub(crate) trait Reportable: Any {
    fn object(&self) -> &Object;

    /// Gives the object the present values of its levels.
    fn publish_levels(&self, _world: &World) {}

    /// Gives the object the values that it has logged for its figures, before they are read or reset.
    fn update_figures(&self) {}

    /// Adds figures that are worked out from the others.
    fn derive_figures(&self, _figures: &mut Vec<(String, Figure)>, _now: f64) {}

    /// Starts again any statistics that the object does not hold.
    fn reset_statistics(&self, _now: f64) {}

    /// Has `tap` hear the series at `index` of the layout. False if it has missed values that count.
    fn add_tap(&self, index: usize, tap: Rc<dyn Tap>) -> bool {
        (self.object()).with_figures(|figures| figures.add_tap(index, tap))
    }

    /// What it is to a reader, where the names of its figures do not tell.
    fn role(&self) -> Option<Role> {
        None
    }

    /// Writes a row for each visit that is under way when the run ends.
    fn write_open_visits(&self, _world: &World, _journal: &Journal) {}

    /// Tells the trace of its requests, items and value, after an untraced stretch.
    fn restate(&self, _world: &World) {}

    fn open_waits(&self) -> Vec<OpenWait> {
        Vec::new()
    }

    fn holders(&self) -> Vec<ProcessId> {
        Vec::new()
    }

    /// Brings levels up to date after a change, if it is measured or traced.
    #[inline]
    fn publish(&self, world: Option<&World>) {
        if let Some(world) = world.filter(|_| self.object().is_measured_or_traced()) {
            self.publish_levels(world);
        }
    }
}

pub(crate) struct Object {
    pub kind: &'static str,
    /// Whether the trace has been told of it.
    is_announced: Cell<bool>,
    /// Whether it keeps statistics.
    is_measured: Cell<bool>,
    home: Cell<Option<SimId>>,
    /// Its index in the registry, and its number among the objects of its kind.
    entry: Cell<(u32, u64)>,
    name: RefCell<Option<Rc<str>>>,
    /// Its name in the trace, where that is another. Boxed, since few objects have one.
    alias: RefCell<Option<Box<Rc<str>>>>,
    layout: Layout,
    /// Made when first needed, by statistics or by the trace.
    figures: RefCell<Option<Box<Figures>>>,
}

impl Object {
    pub fn new(kind: &'static str, layout: Layout) -> Self {
        Self {
            kind,
            is_announced: Cell::new(false),
            is_measured: Cell::new(false),
            home: Cell::new(None),
            entry: Cell::new((0, 0)),
            name: RefCell::new(None),
            alias: RefCell::new(None),
            layout,
            figures: RefCell::new(None),
        }
    }

    /// An object that keeps statistics even without a name.
    pub fn measured(kind: &'static str, layout: Layout) -> Self {
        let object = Self::new(kind, layout);
        object.is_measured.set(true);
        object
    }

    pub fn name(&self) -> Rc<str> {
        let numbered = || format!("{}#{}", self.kind, self.entry.get().1).into();
        self.name.borrow().clone().unwrap_or_else(numbered)
    }

    /// Names it without turning its statistics on.
    pub fn label(&self, name: &str) {
        self.name.replace(Some(name.into()));
        self.alias.borrow_mut().take_if(|alias| ***alias != *name);
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn home(&self) -> Option<SimId> {
        self.home.get()
    }

    #[inline]
    pub fn is_measured(&self) -> bool {
        self.is_measured.get()
    }

    #[inline]
    pub fn is_measured_or_traced(&self) -> bool {
        self.is_measured.get() || is_traced()
    }

    #[inline]
    pub fn is_in(&self, world: &World) -> bool {
        self.home.get() == Some(world.id())
    }

    #[inline(always)]
    pub fn with_figures<R>(&self, f: impl FnOnce(&mut Figures) -> R) -> R {
        let mut figures = self.figures.borrow_mut();
        f(figures.get_or_insert_with(|| Figures::new(self.layout)))
    }

    /// Changes the figures of an object that is measured and not traced.
    #[inline(always)]
    pub fn measure(&self, change: impl FnOnce(&mut Present<'_>)) {
        let mut figures = self.figures.borrow_mut();
        if let Some(mut present) = figures.as_deref_mut().and_then(Figures::at_present) {
            change(&mut present);
        }
    }

    /// Sets levels, each given by its index in the layout.
    #[inline]
    pub fn set_levels<const N: usize>(&self, world: &World, levels: [(usize, f64); N]) {
        let is_measured = self.is_measured.get();
        let are_new = self.with_figures(|figures| {
            levels.map(|(index, value)| figures.set_level(index, value, is_measured))
        });
        if is_traced() {
            let is_unseen = !self.is_announced.get();
            for ((index, value), _) in levels.into_iter().zip(are_new).filter(|l| l.1 || is_unseen)
            {
                world
                    .tracer
                    .level(&world.executor, self, self.layout[index].0, value);
            }
        }
    }

    /// Adds an observation to the tally at `index` of the layout.
    #[inline]
    pub fn observe(&self, world: Option<&World>, index: usize, value: f64) {
        if self.is_measured_or_traced() {
            self.record_observation(world, index, value);
        }
    }

    /// Adds an observation to one figure and 1 to another, for an object that is measured or traced.
    #[inline(never)]
    pub fn observe_and_count(&self, world: &World, tally: usize, value: f64, count: usize) {
        if is_traced() {
            self.count(count, 1);
            return self.record_observation(Some(world), tally, value);
        }
        self.measure(|figures| {
            figures.count(count);
            figures.observe(tally, value);
        });
    }

    #[inline(never)]
    fn record_observation(&self, world: Option<&World>, index: usize, value: f64) {
        if self.is_measured.get() {
            self.with_figures(|figures| figures.observe(index, value));
        }
        if let Some(world) = world.filter(|_| is_traced()) {
            let figure = self.layout[index].0;
            world.tracer.observed(&world.executor, self, figure, value);
        }
    }

    /// Adds to the count at `index` of the layout.
    #[inline]
    pub fn count(&self, index: usize, amount: u64) {
        if self.is_measured.get() {
            self.with_figures(|figures| figures.count(index, amount));
        }
    }

    /// Tells the trace of its levels and its statistics so far, after an untraced stretch.
    pub fn restate_figures(&self, world: &World) {
        let (tracer, executor) = (&world.tracer, &world.executor);
        for (index, &(name, measure)) in self.layout.iter().enumerate() {
            let (level, moments) =
                self.with_figures(|figures| (figures.level(index), figures.moments(index)));
            match measure {
                Measure::Level if level.is_nan() => continue,
                Measure::Level => tracer.level(executor, self, name, level),
                // Of all counts, only that of a counter is in the trace.
                Measure::Count if name.is_empty() => {
                    tracer.level(executor, self, name, moments.count as f64)
                }
                _ => {}
            }
            let (weight, squares) = moments.weight_and_squares();
            if self.is_measured() && measure != Measure::Count && weight > 0.0 {
                let (is_level, mean) = (measure == Measure::Level, moments.mean());
                let (min, max) = (moments.min, moments.max);
                tracer.total(
                    executor,
                    self,
                    name,
                    Total {
                        is_level,
                        weight,
                        mean,
                        squares,
                        min,
                        max,
                    },
                );
            }
        }
        if !self.is_measured() {
            tracer.restate_unmeasured(executor, self);
        }
    }

    /// For the `Debug` of a handle whose type is called `handle`. In a trace a handle shows as just
    /// its name, since its state would soon be out of date. An unnamed one takes its variable's name.
    pub fn show_in_trace(&self, handle: &str, f: &mut fmt::Formatter<'_>) -> Option<fmt::Result> {
        if !is_showing() {
            return None;
        }
        if let Some(variable) = take_shown_variable().filter(|&name| name != "self")
            && !self.is_name_settled()
            && self.given_name().is_none()
        {
            with_tracer(|tracer, _| tracer.settle_name(self, Some(variable)));
        }
        Some(if self.is_name_settled() || self.given_name().is_some() {
            f.debug_tuple(handle).field(&Subject::name(self)).finish()
        } else {
            f.write_str(handle)
        })
    }

    /// Runs `f` in the object's simulation, if it has one and that still exists.
    #[inline]
    pub fn at_home<R>(&self, f: impl FnOnce(Option<&World>) -> R) -> R {
        match self.home.get() {
            Some(home) => with_sim(home, f),
            None => f(None),
        }
    }
}

impl Subject for Object {
    fn kind(&self) -> &'static str {
        self.kind
    }

    fn name(&self) -> Rc<str> {
        (self.alias.borrow().as_deref().cloned()).unwrap_or_else(|| self.name())
    }

    fn given_name(&self) -> Option<Rc<str>> {
        self.name.borrow().clone()
    }

    fn is_name_settled(&self) -> bool {
        self.is_announced.get() || self.alias.borrow().is_some()
    }

    fn set_alias(&self, alias: Rc<str>) {
        self.alias.replace(Some(Box::new(alias)));
    }

    fn announce(&self) -> bool {
        !self.is_announced.replace(true)
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        let (index, _) = self.entry.get();
        self.at_home(|world| {
            if let Some(world) = world {
                world.registry.remove(index);
            }
        });
    }
}

/// Makes `world` the home of a primitive that has none, and refuses one that has another.
#[inline]
pub(crate) fn join<P: Reportable>(primitive: &Rc<P>, world: &World, place: Place) {
    if !primitive.object().is_in(world) {
        join_late(primitive.clone(), world, place);
    }
}

#[cold]
fn join_late(primitive: Rc<dyn Reportable>, world: &World, place: Place) {
    let object = primitive.object();
    assert!(
        object.home.get().is_none(),
        "the {} {}, used at {place}, belongs to another simulation; make a new one for each",
        object.kind,
        object.name()
    );
    // One made before the run has stood unchanged since statistics began.
    let since = world.executor.clock.reset_at.get();
    adopt(primitive.clone(), world, since);
    (world.tracer.standing_since).set(Some(since).filter(|&since| since < world.now().internal()));
    primitive.publish(Some(world));
    world.tracer.standing_since.set(None);
}

/// Joins the current simulation, if there is one, from now. For objects made during a run. The
/// caller gives it its first levels.
pub(crate) fn join_if_running<P: Reportable>(primitive: &Rc<P>) {
    with_current(|world| match world {
        Some(world) if primitive.object().home().is_none() => {
            adopt(primitive.clone(), world, world.now().internal());
        }
        _ => {}
    });
}

fn adopt(primitive: Rc<dyn Reportable>, world: &World, since: f64) {
    let object = primitive.object();
    object.home.set(Some(world.id()));
    object.entry.set(world.registry.insert(&primitive));
    if object.name.borrow().is_some() && object.is_measured.get() {
        world.keep_for_report(&primitive);
    }
    start_measuring(&*primitive, world, since);
}

fn start_measuring(primitive: &dyn Reportable, world: &World, since: f64) {
    if primitive.object().is_measured.get() {
        (primitive.object()).with_figures(|figures| {
            figures.start(&world.executor.clock, world.settings.history, since)
        });
        primitive.reset_statistics(since);
    }
}

/// Runs `f` for a change that needs no await. That works in a run, between runs, and before the
/// primitive has any simulation.
#[inline]
#[track_caller]
pub(crate) fn change<P: Reportable, R>(
    primitive: &Rc<P>,
    f: impl FnOnce(Option<&World>) -> R,
) -> R {
    let place = Location::caller();
    with_current(move |world| match world {
        Some(world) => {
            join(primitive, world, place);
            f(Some(world))
        }
        None => change_from_outside(primitive.object(), f),
    })
}

#[cold]
#[inline(never)]
fn change_from_outside<R>(object: &Object, f: impl FnOnce(Option<&World>) -> R) -> R {
    object.at_home(f)
}

/// Turns on a primitive's statistics and puts it in the report.
pub(crate) fn set_name<P: Reportable>(primitive: &Rc<P>, name: &str) {
    let object = primitive.object();
    let was_named = object.name.replace(Some(name.into())).is_some() && object.is_measured.get();
    let was_measured = object.is_measured.replace(true);
    object.is_announced.set(false);
    object.alias.borrow_mut().take_if(|alias| ***alias != *name);
    object.at_home(|world| match world {
        Some(world) if !was_named => {
            world.keep_for_report(&(primitive.clone() as _));
            if !was_measured {
                start_measuring(&**primitive, world, world.now().internal());
            }
        }
        _ => {}
    });
    join_if_running(primitive);
    object.at_home(|world| primitive.publish(world));
}
