//! `wait_for`, `wait_until` and `settle`.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::{Delay, Until, due_time};
use crate::Number;
use crate::executor::{Place, SETTLE, TIMEOUT, Via, Wakeup, user_priority, with_world};

/// What [`wait_for`] accepts: a [`Delay`] or a [`&Trigger`](crate::Trigger).
#[diagnostic::on_unimplemented(
    message = "`wait_for` cannot wait for `{Self}`",
    note = "it takes a number, a range of `f64`, a `Deadline` or a `&Trigger`; \
            for a random delay, draw it: `stream(\"name\").draw(distribution)`"
)]
pub trait Waitable {
    /// The future that waits.
    type Future: Future;

    #[doc(hidden)]
    fn wait(self, place: &'static Location<'static>) -> Self::Future;
}

#[diagnostic::do_not_recommend]
impl<D: Delay> Waitable for D {
    type Future = Sleep<D>;

    #[inline]
    fn wait(self, place: Place) -> Sleep<D> {
        Sleep::new(self, place, None)
    }
}

/// Waits for a delay to pass, or for a trigger.
///
/// The delay counts from when the future is first polled. A negative or NaN delay ends the run
/// with an [`Error`](crate::Error). A delay of 0 still ends the event.
#[inline]
#[track_caller]
pub fn wait_for<W: Waitable>(what: W) -> W::Future {
    what.wait(Location::caller())
}

/// Waits until the clock reads `time`. A time in the past ends the run with an error.
#[inline]
#[track_caller]
pub fn wait_until(time: impl Number) -> Sleep<Until> {
    Sleep::new(Until(time.to_f64()), Location::caller(), None)
}

/// Waits for the end of the present instant: every other event of this time goes first, whatever
/// its priority, except timeouts.
#[track_caller]
pub fn settle() -> Sleep {
    Sleep::new(0.0, Location::caller(), Some(SETTLE))
}

/// A wait for time to pass. Dropping it takes its event off the calendar.
#[derive(Debug)]
#[must_use = "no time passes unless this is awaited: add `.await`"]
pub struct Sleep<D = f64>(Stage<D>);

#[derive(Debug)]
enum Stage<D> {
    Unpolled {
        delay: D,
        place: Place,
        priority: Option<i32>,
    },
    Waiting(Wakeup),
    Over,
}

impl<D> Sleep<D> {
    #[inline]
    pub(crate) fn new(delay: D, place: Place, priority: Option<i32>) -> Self {
        Self(Stage::Unpolled {
            delay,
            place,
            priority,
        })
    }

    /// Orders the event that ends this wait among others of the same time: lower goes first. The
    /// default is the process's priority, which is 0 unless set.
    pub fn priority(mut self, priority: i32) -> Self {
        if let Stage::Unpolled { priority: own, .. } = &mut self.0 {
            *own = Some(user_priority(priority));
        }
        self
    }
}

impl<D> Unpin for Sleep<D> {}

impl<D: Delay> Future for Sleep<D> {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match &self.0 {
            &Stage::Unpolled {
                ref delay,
                place,
                priority,
            } => {
                let when = delay.when();
                self.0 = Stage::Waiting(with_world("wait_for", place, |world| {
                    let wakeup = world.park(cx, place, priority);
                    if let Some(at) = due_time(world, when, place) {
                        let via = match priority {
                            Some(SETTLE) => Via::Settle,
                            Some(TIMEOUT) => Via::Timeout,
                            _ => Via::Delay,
                        };
                        world.wake_at(wakeup.id, at, via);
                    }
                    wakeup
                }));
                Poll::Pending
            }
            Stage::Waiting(_) => with_world("wait_for", Location::caller(), |world| {
                if matches!(&self.0, Stage::Waiting(wakeup) if !world.has_fired(wakeup, cx)) {
                    return Poll::Pending;
                }
                if let Stage::Waiting(wakeup) = std::mem::replace(&mut self.0, Stage::Over) {
                    world.retire(wakeup);
                }
                Poll::Ready(())
            }),
            Stage::Over => Poll::Ready(()),
        }
    }
}

impl<D: Delay> FusedFuture for Sleep<D> {
    fn is_terminated(&self) -> bool {
        matches!(self.0, Stage::Over)
    }
}
