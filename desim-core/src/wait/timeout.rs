//! A time limit on any future.

use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;
use pin_project::pin_project;

use super::argument::{DelayArgument, FutureArgument};
use super::fast::{DirectAwait, FastPoll, Immediate};
use super::{Delay, Prioritized, Sleep};
use crate::executor::{Executor, TIMEOUT, user_priority, with_executor};

/// Awaits `future` for at most `limit`, which is any [`Delay`].
///
/// The timeout goes last in its instant, so what can still succeed at that time does. When it
/// fires, `future` is dropped, which withdraws whatever it was waiting for.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let closed = Resource::new(0);
/// assert!(timeout(3, closed.acquire()).await.is_err());
/// assert_eq!((now(), closed.queue_len()), (3.0, 0));
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[inline]
#[track_caller]
#[doc(alias("renege", "patience", "abandon"))]
pub fn timeout<D: Delay, F: IntoFuture>(
    limit: impl DelayArgument<D>,
    future: impl FutureArgument<F>,
) -> Timeout<F::IntoFuture, D> {
    let (limit, future) = (limit.itself(), future.itself());
    Timeout {
        future: Some(future.into_future()),
        timer: Some(Sleep::new(Prioritized(limit, TIMEOUT), Location::caller())),
    }
}

/// The future of [`timeout`]. Dropping it drops the inner future and the timer.
#[pin_project]
#[derive(Debug)]
#[must_use = "nothing is waited for unless this is awaited: add `.await`"]
pub struct Timeout<F, D = f64> {
    #[pin]
    future: Option<F>,
    timer: Option<Sleep<Prioritized<D>>>,
}

impl<F, D> Timeout<F, D> {
    /// Lets the timeout fire as an ordinary event of this priority instead of last in its instant.
    pub fn priority(mut self, priority: i32) -> Self {
        let change = |Prioritized(limit, _)| Prioritized(limit, user_priority(priority));
        self.timer = self.timer.map(|timer| timer.map_delay(change));
        self
    }
}

impl<F: Future, D: Delay> Future for Timeout<F, D> {
    type Output = Result<F::Output, TimedOut>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let (Some(future), Some(timer)) = (this.future.as_mut().as_pin_mut(), &mut this.timer)
        else {
            panic!("`timeout` was polled after it had ended");
        };
        let result = match future.poll(cx) {
            Poll::Ready(value) => Ok(value),
            Poll::Pending => {
                ready!(Pin::new(timer).poll(cx));
                Err(TimedOut)
            }
        };
        // The loser of the race is dropped now, even if the caller keeps this future.
        *this.timer = None;
        this.future.set(None);
        Poll::Ready(result)
    }
}

/// A timeout goes last, so it cannot beat what is met at once, and its timer need not start.
impl<F: Immediate, D: Delay> FastPoll for Timeout<F, D> {
    #[inline(always)]
    fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<Self::Output>> {
        let (future, timer) = (self.future.as_mut()?, self.timer.as_mut()?);
        let is_new = future.is_new();
        if is_new && !timer.is_new_timeout() {
            return None;
        }
        match future.poll_fast(site, cx)? {
            Poll::Ready(output) => {
                if is_new {
                    with_executor(|executor| executor.map(Executor::skip_event_id));
                }
                self.timer = None;
                Some(Poll::Ready(Ok(output)))
            }
            // Only a new request gives this, so the timer is new too, and its first poll starts it.
            Poll::Pending => Some(timer.poll_in(cx).map(|()| Err(TimedOut))),
        }
    }
}

impl<F: Future, D: Delay> FusedFuture for Timeout<F, D> {
    fn is_terminated(&self) -> bool {
        self.future.is_none()
    }
}

/// The time ran out first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimedOut;

impl fmt::Display for TimedOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("timed out")
    }
}

impl std::error::Error for TimedOut {}
