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

/// The right to ask whether the running process may go on in place.
#[expect(missing_debug_implementations)]
pub struct Shortcut<'a> {
    pub(crate) world: &'a World,
    function: &'static Description,
    address: usize,
}

impl Shortcut<'_> {
    /// If an event at `at` would be the next, makes it the present one.
    #[inline(always)]
    pub(crate) fn take(&self, at: f64, place: Place) -> bool {
        self.world.go_on(at, self.function, self.address, place)
    }
}

/// One of desim's own waits.
pub trait Leaf: Future + Unpin {
    /// Whether it has yet to be polled.
    fn is_new(&self) -> bool;

    /// The output of a new wait, if it needs nobody else and the shortcut could be taken.
    fn at_once(&mut self, shortcut: Shortcut<'_>) -> Option<Self::Output>;
}

/// A wait that takes no time if it can be met at once.
pub trait Prompt: Leaf {}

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
        let output = with_current(
            #[inline(always)]
            |world| {
                let shortcut = Shortcut {
                    world: world.filter(|world| future.is_new() && world.is_plain(cx))?,
                    function: D::description(),
                    address: std::ptr::from_ref(future).addr(),
                };
                future.at_once(shortcut)
            },
        );
        match output {
            Some(output) => Poll::Ready(output),
            None => Pin::new(&mut self.0).poll(cx),
        }
    }
}
