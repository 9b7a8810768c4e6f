//! Going on in place: when a wait's event would be the very next, the process need not leave and come back.
//!
//! No order can tell, provided that the wait is all that the process is doing. Under `join` or
//! `select` other futures have yet to be polled, and a future cannot see what it is under. But
//! `#[process]` sees that the await is direct, the types tell that the future is one of ours, and the
//! executor knows whether the function is the process itself and not a part of one.

use std::pin::Pin;
use std::task::{Context, Poll};

use crate::executor::{Place, World, with_current};
use crate::trace::description::Description;
use crate::trace::site::{Described, Site};

/// A direct await in a `#[process]` function.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations)]
pub struct Await {
    function: &'static Description,
    /// Of the awaited future.
    address: usize,
}

impl Await {
    /// If an event at `at` would be the next, makes it the present one.
    #[inline(always)]
    pub(crate) fn go_on(self, world: &World, at: f64, place: Place) -> bool {
        world.go_on(at, self.function, self.address, place)
    }
}

/// Runs `f` if nothing watches the run and the waker is ours.
#[inline(always)]
pub(crate) fn if_plain<R>(cx: &Context<'_>, f: impl FnOnce(&World) -> Option<R>) -> Option<R> {
    with_current(
        #[inline(always)]
        |world| f(world.filter(|world| world.is_plain(cx))?),
    )
}

/// One of desim's own waits.
pub trait Leaf: Future + Unpin {
    /// Polls it the short way. Where that does not apply it gives `None` and changes nothing.
    fn poll_directly(&mut self, site: Await, cx: &Context<'_>) -> Option<Poll<Self::Output>>;
}

/// A wait that takes no time if it can be met at once.
pub trait Prompt: Future + Unpin {
    /// The output of a wait that has yet to be polled, if it needs nobody else and the process can go on.
    fn at_once(&mut self, site: Await, cx: &Context<'_>) -> Option<Self::Output>;
}

/// A site whose future is a [`Leaf`].
#[derive(Debug)]
pub struct Direct<D, const N: usize, F>(Site<D, N, F>);

impl<D, const N: usize, F: Leaf> Site<D, N, F> {
    /// Takes precedence over [`Indirect::direct`] where it applies.
    #[inline(always)]
    pub fn direct(self) -> Direct<D, N, F> {
        Direct(self)
    }
}

/// For a future that only looks like one of ours.
pub trait Indirect: Sized {
    /// Leaves it as it is.
    #[inline(always)]
    fn direct(self) -> Self {
        self
    }
}

impl<D, const N: usize, F> Indirect for Site<D, N, F> {}

impl<D: Described, const N: usize, F: Leaf> Future for Direct<D, N, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let future = &mut self.0.future;
        let site = Await {
            function: D::description(),
            address: std::ptr::from_ref(future).addr(),
        };
        match future.poll_directly(site, cx) {
            Some(poll) => poll,
            None => self.poll_the_long_way(cx),
        }
    }
}

impl<D: Described, const N: usize, F: Leaf> Direct<D, N, F> {
    #[inline(never)]
    fn poll_the_long_way(&mut self, cx: &mut Context<'_>) -> Poll<F::Output> {
        Pin::new(&mut self.0).poll(cx)
    }
}
