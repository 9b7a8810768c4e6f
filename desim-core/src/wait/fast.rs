//! The fast path of a plain `.await` on one of desim's own futures, in a `#[process]`.
//!
//! The macro writes `.direct()` on such an await. If the future is a [`FastPoll`], it then learns
//! where it is awaited, and so can ask the executor whether the await is sole.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::site::Site;
use crate::describe::{Described, Description};
use crate::executor::Executor;
use crate::trace::is_traced;
use crate::world::{World, with_current};

/// Where a future is awaited.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations)]
pub enum DirectAwait {
    /// In a function, with the address of the awaited future.
    In(&'static Description, usize),
    /// Through [`sole`].
    Sole,
}

impl DirectAwait {
    /// Whether it may take the fast paths of a sole await.
    #[inline(always)]
    pub(super) fn is_sole(self, executor: &Executor) -> bool {
        match self {
            Self::In(function, address) => executor.is_sole_await(function, address),
            Self::Sole => executor.allows_sole_await(),
        }
    }
}

/// Runs `f` for a poll that resumes a wait, unless the trace must hear of that.
#[inline(always)]
pub(super) fn if_untraced<R>(f: impl FnOnce(&World) -> Option<R>) -> Option<R> {
    with_current(
        #[inline(always)]
        |world| f(world.filter(|_| !is_traced())?),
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
        let site = DirectAwait::In(D::description(), std::ptr::from_ref(future).addr());
        match future.poll_fast(site, cx) {
            Some(poll) => poll,
            None => poll_slow(&mut self.0, cx),
        }
    }
}

/// Gives those fast paths to an interpreter, which has no `#[process]`. It must await this directly,
/// in a process that waits for nothing else meanwhile; otherwise events may run out of order.
#[inline(always)]
pub fn sole<F: FastPoll>(future: F) -> Sole<F> {
    Sole(future)
}

/// The future of [`sole`].
#[derive(Debug)]
pub struct Sole<F>(F);

impl<F: FastPoll> Future for Sole<F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        match self.0.poll_fast(DirectAwait::Sole, cx) {
            Some(poll) => poll,
            None => poll_slow(&mut self.0, cx),
        }
    }
}

#[inline(never)]
fn poll_slow<F: Future + Unpin>(future: &mut F, cx: &mut Context<'_>) -> Poll<F::Output> {
    Pin::new(future).poll(cx)
}
