//! Everything that belongs to one simulation, and the ways to reach it.

use std::cell::{Cell, RefCell, RefMut};
use std::num::NonZeroU32;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::task::Waker;
use std::time::Duration;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::agenda::{Agenda, Ties};
use super::ambient::{self, Mailbox};
use super::interrupts::Inboxes;
use super::kinds::Kinds;
use super::lost_errors::LostErrors;
use super::processes::Processes;
use super::run::Control;
use super::suspension::Suspensions;
use super::{Clock, Guide, Place, ProcessId, with_current};
use crate::object::Registry;
use crate::random::{Sampling, Streams};
use crate::trace::Tracer;

/// Numbers the simulations of a program. Handles hold this rather than a counted pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SimId(pub NonZeroU32);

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
}

pub(crate) struct World {
    pub id: SimId,
    pub clock: Rc<Clock>,
    pub settings: Settings,
    pub streams: Streams,
    pub registry: Registry,
    pub tracer: Tracer,
    pub guide: Option<Rc<dyn Guide>>,
    /// The values that constant intervals have in this run.
    pub constants: RefCell<FxHashMap<u64, f64>>,
    pub(super) agenda: RefCell<Agenda>,
    pub(super) processes: RefCell<Processes>,
    pub(super) inboxes: RefCell<Inboxes>,
    pub(super) suspensions: RefCell<Option<Suspensions>>,
    pub(super) lost_errors: RefCell<LostErrors>,
    pub(super) control: Control,
    pub(super) mailbox: Arc<Mailbox>,
    pub(super) waker: Waker,
    /// By wake-up, for futures that were polled with another waker than ours.
    pub(super) foreign_wakers: RefCell<Vec<Option<Waker>>>,
    /// The priority of the running process.
    pub(super) priority: Cell<i32>,
    /// The latest wait, to place an error that has no place of its own.
    pub(super) last_place: Cell<Place>,
    /// The address of our waker's data, made odd while tracing, pacing, suspension, shuffling or a guide must see each
    /// event. So one comparison guards all the slow paths.
    pub(super) plain_waker: Cell<usize>,
}

thread_local! {
    static WORLDS: RefCell<FxHashMap<SimId, Weak<World>>> = const { RefCell::new(FxHashMap::with_hasher(FxBuildHasher)) };
}

impl World {
    /// With `guides_ties`, the guide also picks among the events of one time and priority.
    pub fn new(settings: Settings, guide: Option<Rc<dyn Guide>>, guides_ties: bool) -> Rc<Self> {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let next = || NonZeroU32::new(NEXT.fetch_add(1, Ordering::Relaxed));
        let id = SimId(next().or_else(next).unwrap_or(NonZeroU32::MAX));
        super::panics::install_hook();
        let mailbox = Mailbox::new(id);
        let shuffled = settings.shuffle.map(Ties::shuffled);
        let ties = guide
            .clone()
            .filter(|_| guides_ties)
            .map(Ties::Guided)
            .or(shuffled);
        let world = Rc::new(Self {
            id,
            clock: Rc::default(),
            streams: Streams::new(
                settings.seed,
                settings.replication,
                settings.sampling.clone(),
            ),
            registry: Registry::default(),
            tracer: Tracer::default(),
            guide,
            constants: RefCell::default(),
            agenda: RefCell::new(Agenda::new(ties)),
            processes: RefCell::default(),
            inboxes: RefCell::default(),
            suspensions: RefCell::default(),
            lost_errors: RefCell::default(),
            control: Control::new(&settings),
            waker: mailbox.waker(),
            mailbox,
            foreign_wakers: RefCell::default(),
            priority: Cell::new(0),
            last_place: Cell::new(Location::caller()),
            plain_waker: Cell::new(0),
            settings,
        });
        WORLDS.with_borrow_mut(|worlds| worlds.insert(id, Rc::downgrade(&world)));
        world
    }

    /// Runs `f` with this as the current simulation, under the thread's present subscriber.
    pub fn enter<R>(&self, f: impl FnOnce() -> R) -> R {
        let was_recording = self.tracer.is_recording();
        self.tracer.probe();
        let is_watched = self.tracer.is_active()
            || self.guide.is_some()
            || self.settings.shuffle.is_some()
            || self.settings.pace.is_some()
            || self.suspensions.borrow().is_some();
        (self.plain_waker).set(self.waker.data().addr() | usize::from(is_watched));
        ambient::enter(self, self.tracer.is_recording(), || {
            if self.tracer.is_recording() && !was_recording {
                self.trace_backlog();
            }
            f()
        })
    }

    /// Drops every process, and with it all that it holds.
    pub fn close(&self) {
        self.clock.ended.set(true);
        self.tracer.silence();
        self.enter(|| self.drop_processes());
        // The map is gone if the simulation is itself dropped with the thread's locals.
        let _ = WORLDS.try_with(|worlds| worlds.borrow_mut().remove(&self.id));
    }

    #[inline]
    pub fn now(&self) -> f64 {
        self.clock.now.get()
    }

    #[inline(always)]
    pub(super) fn is_watched(&self) -> bool {
        self.plain_waker.get() % 2 == 1
    }

    /// The running process, or [`ProcessId::NONE`].
    #[inline]
    pub fn running(&self) -> ProcessId {
        self.mailbox.running()
    }

    pub fn kinds(&self) -> RefMut<'_, Kinds> {
        RefMut::map(self.processes.borrow_mut(), |table| &mut table.kinds)
    }

    pub fn name_of(&self, process: ProcessId) -> Option<String> {
        let table = self.processes.try_borrow().ok()?;
        let kind = table.kinds.all.get(process.kind() as usize)?;
        (process != ProcessId::NONE).then(|| format!("{}#{}", kind.name, process.number()))
    }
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
#[inline(always)]
pub(crate) fn with_sim<R>(id: SimId, f: impl FnOnce(Option<&World>) -> R) -> R {
    with_current(
        #[inline(always)]
        move |world| match world {
            Some(world) if world.id == id => f(Some(world)),
            _ => with_other_sim(id, f),
        },
    )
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
