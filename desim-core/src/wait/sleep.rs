//! `wait_for`, `wait_until` and `settle`.

use std::ops::{Range, RangeInclusive};
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::argument::WaitableArgument;
use super::fast::{DirectAwait, FastPoll, if_untraced};
use super::wakeup::Wakeup;
use super::{Deadline, Delay, Prioritized, Until, due_time};
use crate::executor::{SETTLE, TIMEOUT, Via, user_priority};
use crate::number::Number;
use crate::place::Place;
use crate::world::{When, World, with_current, with_world};

/// What [`wait_for`] accepts: a [`Delay`] or a [`&Trigger`](crate::Trigger).
#[diagnostic::on_unimplemented(
    message = "`wait_for` cannot wait for `{Self}`",
    note = "it takes a number, a range such as `3.0..=8.0`, a `Deadline` or a `&Trigger`; \
            for a random delay, draw it: `stream(\"name\").draw(distribution)`"
)]
pub trait Waitable {
    /// The future that waits.
    type Future: Future;

    #[doc(hidden)]
    fn wait(self, place: &'static Location<'static>) -> Self::Future;
}

#[diagnostic::do_not_recommend]
impl<N: Number> Waitable for N {
    type Future = Sleep;

    #[inline]
    fn wait(self, place: Place) -> Sleep {
        Sleep::new(self.to_f64(), place)
    }
}

// A blanket impl for `Delay` would overlap the one for numbers, which all share `Sleep<f64>`.
macro_rules! waitable_delays {
    ($($delay:ty),*) => {$(
        impl $crate::wait::Waitable for $delay {
            type Future = $crate::wait::Sleep<Self>;

            fn wait(self, place: $crate::place::Place) -> Self::Future {
                $crate::wait::Sleep::new(self, place)
            }
        }
    )*};
}
waitable_delays!(
    RangeInclusive<f64>,
    Range<f64>,
    Deadline,
    std::time::Duration
);
pub(crate) use waitable_delays;

/// Waits for a delay to pass, or for a trigger: `what` is any [`Waitable`].
///
/// The delay counts from when the future is first polled. A negative or NaN delay ends the run
/// with an [`Error`](crate::Error). A delay of 0 still ends the event.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// wait_for(3).await;
/// wait_for(stream("repair").draw(Uniform::new(1, 2))).await;
/// assert!((4.0..=5.0).contains(&now()));
///
/// let bell = Trigger::new();
/// let ringer = bell.clone();
/// spawn(Process::callback(move || ringer.fire()).at(9));
/// wait_for(&bell).await;
/// assert_eq!(now(), 9.0);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[inline]
#[track_caller]
#[doc(alias("hold", "delay", "advance", "sleep"))]
pub fn wait_for<W: Waitable>(what: impl WaitableArgument<W>) -> W::Future {
    what.itself().wait(Location::caller())
}

/// Waits until the clock reads `time`. A time in the past ends the run with an error.
#[inline]
#[track_caller]
pub fn wait_until(time: impl Number) -> Sleep<Until> {
    Sleep::new(Until(time.to_f64()), Location::caller())
}

/// Waits for the end of the present instant: every other event of this time goes first, whatever
/// its priority, except timeouts.
#[track_caller]
pub fn settle() -> Sleep<Prioritized> {
    Sleep::new(Prioritized(0.0, SETTLE), Location::caller())
}

/// A wait for time to pass. Dropping it takes its event off the calendar.
#[derive(Debug)]
#[must_use = "no time passes unless this is awaited: add `.await`"]
pub struct Sleep<D = f64>(SleepState<D>);

/// Only two variants, so that the tag fits in the niche of `Place`: every waiting process holds one.
#[derive(Debug)]
enum SleepState<D> {
    Unpolled(D, Place),
    /// `None` once it is over.
    Polled(Option<Wakeup>),
}

impl<D> Sleep<D> {
    #[inline]
    pub(crate) fn new(delay: D, place: Place) -> Self {
        Self(SleepState::Unpolled(delay, place))
    }

    /// Orders the event that ends this wait among others of the same time: lower goes first. The
    /// default is the process's priority, which is 0 unless set.
    pub fn priority(self, priority: i32) -> Sleep<Prioritized<D>> {
        self.map_delay(|delay| Prioritized(delay, user_priority(priority)))
    }

    #[inline]
    fn wait_on(&mut self, wakeup: Wakeup) {
        // The old state is `Unpolled`. `forget` saves the check for a wake-up to drop.
        std::mem::forget(std::mem::replace(
            &mut self.0,
            SleepState::Polled(Some(wakeup)),
        ));
    }

    pub(super) fn map_delay<E>(self, change: impl FnOnce(D) -> E) -> Sleep<E> {
        Sleep(match self.0 {
            SleepState::Unpolled(delay, place) => SleepState::Unpolled(change(delay), place),
            SleepState::Polled(wakeup) => SleepState::Polled(wakeup),
        })
    }
}

impl<D> Unpin for Sleep<D> {}

impl<D: Delay> Future for Sleep<D> {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.poll_in(cx)
    }
}

impl<D: Delay> Sleep<D> {
    #[inline(always)]
    pub(super) fn poll_in(&mut self, cx: &Context<'_>) -> Poll<()> {
        match &mut self.0 {
            SleepState::Unpolled(delay, place) => {
                let wakeup = match (delay.when(), delay.event_priority()) {
                    (When::After(delay), priority) => start_after(delay, priority, place, cx),
                    (when, priority) => start(when, priority, place, cx),
                };
                self.wait_on(wakeup);
                Poll::Pending
            }
            SleepState::Polled(wakeup) => Wakeup::poll(wakeup, cx),
        }
    }
}

#[inline]
fn start_after(delay: f64, priority: Option<i32>, place: Place, cx: &Context<'_>) -> Wakeup {
    let wakeup = with_current(
        #[inline(always)]
        move |world| {
            let world = world.filter(|world| world.executor.allows_fast_path(cx))?;
            let (executor, at) = (&world.executor, ordinary_due_time(world, delay)?);
            Some(Wakeup::new(
                executor,
                executor.park_until(at, place, priority),
            ))
        },
    );
    match wakeup {
        Some(wakeup) => wakeup,
        None => start_after_slow(delay, priority, place, cx),
    }
}

/// `None` for a delay that is huge, -0 or a mistake.
#[inline(always)]
fn ordinary_due_time(world: &World, delay: f64) -> Option<f64> {
    // A shorter delay cannot take any time to infinity. Compared as integers, the bits of a negative
    // number and of NaN are above those of this too, so one comparison rules them all out.
    const HUGE: f64 = 1e290;
    let at = world.now().internal() + delay;
    (delay.to_bits() < HUGE.to_bits()).then(|| world.executor.clock.snap_ahead(at))
}

#[cold]
#[inline(never)]
fn start_after_slow(delay: f64, priority: Option<i32>, at: Place, cx: &Context<'_>) -> Wakeup {
    start(When::After(delay), priority, at, cx)
}

#[inline(never)]
fn start(when: When, priority: Option<i32>, place: Place, cx: &Context<'_>) -> Wakeup {
    with_world("wait_for", place, |world| {
        let wakeup = Wakeup::new(&world.executor, world.executor.park(cx, place, priority));
        if let Some(at) = due_time(world, when, place) {
            let via = match priority {
                Some(SETTLE) => Via::Settle,
                Some(TIMEOUT) => Via::Timeout,
                _ => Via::Delay,
            };
            world.executor.wake_at(wakeup.id(), at, via);
        } else {
            world.attach_to_guide(wakeup.id());
        }
        wakeup
    })
}

impl FastPoll for Sleep {
    #[inline(always)]
    fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<()>> {
        self.poll_number(site, cx, |&delay| (delay, None))
    }
}

impl FastPoll for Sleep<Prioritized> {
    #[inline(always)]
    fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<()>> {
        self.poll_number(site, cx, |&Prioritized(delay, priority)| {
            (delay, Some(priority))
        })
    }
}

impl<D> Sleep<D> {
    /// `poll_fast` for a delay that is a number. `parts` gives that, and any priority.
    #[inline(always)]
    fn poll_number(
        &mut self,
        site: DirectAwait,
        cx: &Context<'_>,
        parts: impl FnOnce(&D) -> (f64, Option<i32>),
    ) -> Option<Poll<()>> {
        let ((delay, priority), place) = match &mut self.0 {
            SleepState::Unpolled(delay, place) => (parts(delay), *place),
            SleepState::Polled(wakeup) => {
                return if_untraced(
                    #[inline(always)]
                    |world| {
                        Wakeup::take_if_fired(wakeup, &world.executor).then_some(Poll::Ready(()))
                    },
                );
            }
        };
        with_current(
            #[inline(always)]
            |world| {
                let (executor, at) = (&world?.executor, ordinary_due_time(world?, delay)?);
                let is_sole = site.is_sole(executor);
                if is_sole && executor.resume_inline(at, place) {
                    return Some(Poll::Ready(()));
                }
                // A process's own wake-up always has the priority of that process.
                self.wait_on(if is_sole && priority.is_none() {
                    Wakeup::own(executor, executor.park_own_until(at, place))
                } else if is_sole || executor.allows_fast_path(cx) {
                    Wakeup::new(executor, executor.park_until(at, place, priority))
                } else {
                    return None;
                });
                Some(Poll::Pending)
            },
        )
    }
}

impl<D: Delay> Sleep<Prioritized<D>> {
    /// Whether it is a timeout that has yet to start, and has a limit that is no mistake.
    #[inline]
    pub(super) fn is_new_timeout(&self) -> bool {
        matches!(&self.0, SleepState::Unpolled(Prioritized(limit, TIMEOUT), _)
            if matches!(limit.when(), When::After(limit) if limit >= 0.0))
    }
}

impl<D: Delay> FusedFuture for Sleep<D> {
    fn is_terminated(&self) -> bool {
        matches!(self.0, SleepState::Polled(None))
    }
}
