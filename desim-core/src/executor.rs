//! The single-threaded executor. It orders events by simulation time and polls processes. It knows
//! nothing of resources, statistics, random numbers or the trace.
//!
//! A waiting future owns a *wake-up*. Scheduling the wake-up makes it an *event*. When the event's
//! turn comes, the wake-up is marked as fired and its process is polled.
//!
//! Read [`run`] first, which is the loop. Then [`wakeups`] and [`agenda`], which are how an event is
//! made and ordered, and [`lifecycle`], which is how a process starts and ends. The rest can wait:
//! [`calendar`] and [`fast`] only add speed, [`raw`] has the `unsafe`, and [`hooks`] is all that the
//! executor tells those who watch it.

mod agenda;
mod calendar;
mod clock;
mod failure;
mod fast;
mod hooks;
mod interrupts;
mod lifecycle;
mod limits;
mod locate;
mod lost_errors;
mod process_types;
mod processes;
mod raw;
mod run;
mod suspension;
mod wakeups;

use std::cell::{Cell, RefCell};
use std::num::NonZeroU32;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::task::Waker;
use std::time::Duration;

pub(crate) use agenda::{NO_WAKEUP, SETTLE, TIMEOUT, TieBreaker, WakeupId, user_priority};
pub(crate) use clock::{Clock, ClockValue};
#[cfg(feature = "experiment")]
pub(crate) use failure::panic_message;
pub use failure::refuse_data;
pub(crate) use failure::{is_quiet, quietly};
pub(crate) use hooks::{Observer, Scheduled, Via};
pub(crate) use interrupts::{Message, NoticeId};
pub(crate) use lifecycle::{Ending, Launch};
pub(crate) use lost_errors::is_result;
pub(crate) use processes::{FutureType, ProcessId, grown_to};
pub(crate) use raw::{Inspect, Inspector, Scoped, prefetch};

use crate::error::Error;
use crate::place::Place;
use agenda::Agenda;
use fast::SoleAwaits;
use interrupts::Inboxes;
use limits::Limits;
use lost_errors::LostErrors;
use processes::Processes;
use raw::Mailbox;
use suspension::Suspensions;

/// Numbers the simulations of a program. Handles hold this rather than a counted pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SimId(pub NonZeroU32);

pub(crate) struct Options {
    /// The least time on the wall clock for each unit of simulated time.
    pub pace: Option<Duration>,
    pub max_events_per_instant: u64,
    pub fails_on_lost_errors: bool,
    /// Once this is set the loop returns at its next check, as after `stop`.
    pub halt: Option<Arc<AtomicBool>>,
    pub tie_breaker: Option<TieBreaker>,
}

pub(crate) struct Executor {
    pub id: SimId,
    pub clock: Rc<Clock>,
    agenda: RefCell<Agenda>,
    processes: RefCell<Processes>,

    /// The one waker that processes are polled with, and what it points to.
    waker: Waker,
    mailbox: Arc<Mailbox>,
    foreign_wakers: wakeups::ForeignWakers,
    /// The priority of the running process.
    priority: Cell<i32>,
    /// The latest wait, to place an error that has no place of its own.
    last_place: Cell<Place>,

    limits: Limits,
    /// Kept for good: a model that has failed does not run on.
    error: RefCell<Option<Error>>,
    lost_errors: RefCell<LostErrors>,
    inboxes: RefCell<Inboxes>,
    /// `None` until a process is first suspended.
    suspensions: RefCell<Option<Suspensions>>,

    observer: Weak<dyn Observer>,
    /// Whether the observer, pacing or suspension must see every event.
    needs_slow_path: Cell<bool>,
    /// Whether spawns and ends must take the slow path: for that reason, or since lives are reported.
    needs_slow_lifecycle: Cell<bool>,
    reports_lives: Cell<bool>,
    sole: SoleAwaits,
}

thread_local!(static CURRENT: Scoped<Executor> = const { Scoped::new() });

impl Executor {
    pub fn new(options: Options, observer: Weak<dyn Observer>) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let next = || NonZeroU32::new(NEXT.fetch_add(1, Ordering::Relaxed));
        let id = SimId(next().or_else(next).unwrap_or(NonZeroU32::MAX));
        failure::install_panic_hook();
        let mailbox = Mailbox::new(id);
        Self {
            id,
            clock: Rc::default(),
            agenda: RefCell::new(Agenda::new(options.tie_breaker)),
            processes: RefCell::default(),
            waker: mailbox.waker(),
            mailbox,
            foreign_wakers: wakeups::ForeignWakers::default(),
            priority: Cell::new(0),
            last_place: Cell::new(Location::caller()),
            limits: Limits::new(options.pace, options.max_events_per_instant, options.halt),
            error: RefCell::default(),
            lost_errors: RefCell::new(LostErrors::new(options.fails_on_lost_errors)),
            inboxes: RefCell::default(),
            suspensions: RefCell::default(),
            observer,
            needs_slow_path: Cell::new(false),
            needs_slow_lifecycle: Cell::new(false),
            reports_lives: Cell::new(false),
            sole: SoleAwaits::default(),
        }
    }

    /// Runs `f` with this as the thread's executor. Unless `is_observed`, no hook is called.
    pub fn enter<R>(&self, is_observed: bool, f: impl FnOnce() -> R) -> R {
        self.set_observed(is_observed);
        CURRENT.with(|current| current.set(self, f))
    }

    /// Turns the hooks on or off, between two events.
    pub fn set_observed(&self, is_observed: bool) {
        let has_suspended = self.suspensions.borrow().is_some();
        let is_slow = is_observed || self.limits.is_paced() || has_suspended;
        self.set_slow_path(is_slow);
    }

    /// The running process, or [`ProcessId::NONE`].
    #[inline]
    pub fn running(&self) -> ProcessId {
        self.mailbox.running()
    }
}

/// Runs `f` with the thread's executor, if it is in a simulation.
#[inline]
pub(crate) fn with_executor<R>(f: impl FnOnce(Option<&Executor>) -> R) -> R {
    Scoped::with(&CURRENT, f)
}
