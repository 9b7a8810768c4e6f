//! The fast path of a plain `.await` on one of desim's own futures, in a `#[process]`.
//!
//! The macro writes `.direct()` on such an await. If the future is a [`FastPoll`], it then learns
//! where it is awaited, and so can ask the executor to resume the process inline.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::site::Site;
use crate::describe::{Described, Description};
use crate::executor::Executor;
use crate::place::Place;
use crate::world::{World, with_current};

/// Where a future is awaited.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations)]
pub struct DirectAwait {
    function: &'static Description,
    /// Of the awaited future.
    address: usize,
}

impl DirectAwait {
    /// If an event at `at` would be the next, makes it the present one.
    #[inline]
    pub(super) fn resume_inline(self, executor: &Executor, at: f64, place: Place) -> bool {
        executor.resume_inline(at, self.function, self.address, place)
    }
}

/// Runs `f` if the executor allows a fast path for this poll.
#[inline(always)]
pub(super) fn on_fast_path<R>(cx: &Context<'_>, f: impl FnOnce(&World) -> Option<R>) -> Option<R> {
    with_current(
        #[inline(always)]
        |world| f(world.filter(|world| world.executor.allows_fast_path(cx))?),
    )
}

/// A wait that has a fast path.
pub trait FastPoll: Future + Unpin {
    /// Where the fast path does not apply, it gives `None` and changes nothing.
    fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<Self::Output>>;
}

/// A wait that takes no time if it can be met at once.
pub trait Immediate: FastPoll {
    /// Whether it has yet to be polled.
    fn is_new(&self) -> bool;
}

/// A site whose future is a [`FastPoll`].
#[derive(Debug)]
pub struct Direct<D, const N: usize, F>(Site<D, N, F>);

impl<D, const N: usize, F: FastPoll> Site<D, N, F> {
    /// Takes precedence over [`Indirect::direct`] where it applies.
    #[inline]
    pub fn direct(self) -> Direct<D, N, F> {
        Direct(self)
    }
}

/// For a future that only looks like one of ours.
pub trait Indirect: Sized {
    /// Leaves it as it is.
    #[inline]
    fn direct(self) -> Self {
        self
    }
}

impl<D, const N: usize, F> Indirect for Site<D, N, F> {}

impl<D: Described, const N: usize, F: FastPoll> Future for Direct<D, N, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let future = &mut self.0.future;
        let site = DirectAwait {
            function: D::description(),
            address: std::ptr::from_ref(future).addr(),
        };
        match future.poll_fast(site, cx) {
            Some(poll) => poll,
            None => self.poll_slow(cx),
        }
    }
}

impl<D: Described, const N: usize, F: FastPoll> Direct<D, N, F> {
    #[inline(never)]
    fn poll_slow(&mut self, cx: &mut Context<'_>) -> Poll<F::Output> {
        Pin::new(&mut self.0).poll(cx)
    }
}
