//! What `#[process]` puts around each await and in place of `event!`. Untraced, each is one test of a
//! flag, and none adds to the size of the future.

use std::any::type_name;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

use crate::describe::{Described, Description, is_transparent};
use crate::trace::{Frame, is_traced, wants_event_names, with_tracer};
use crate::world::with_current;

/// The future of await number `N` in the function `D`.
#[pin_project]
#[derive(Debug)]
pub struct Site<D, const N: usize, F> {
    #[pin]
    pub(crate) future: F,
    function: PhantomData<fn() -> D>,
}

/// Wraps what is awaited.
#[inline]
pub fn site<D, const N: usize, F: IntoFuture>(future: F) -> Site<D, N, F::IntoFuture> {
    Site {
        future: future.into_future(),
        function: PhantomData,
    }
}

impl<D: Described, const N: usize, F: Future> Future for Site<D, N, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let future = self.project().future;
        if is_traced() {
            return poll_traced(future, cx, Frame(D::description(), N));
        }
        future.poll(cx)
    }
}

#[cold]
#[inline(never)]
fn poll_traced<F: Future>(future: Pin<&mut F>, cx: &mut Context<'_>, at: Frame) -> Poll<F::Output> {
    // A poll that only asks where the process stands must not reach what it waits for.
    let is_locating = with_tracer(|tracer, _| tracer.enter_site(at)) == Some(true);
    let poll = if is_locating && !is_transparent(type_name::<F>()) {
        Poll::Pending
    } else {
        future.poll(cx)
    };
    let is_ready = poll.is_ready();
    with_tracer(move |tracer, executor| tracer.leave_site(executor, is_ready));
    poll
}

/// Comes before a macro that awaits out of our sight.
#[inline]
pub fn hidden_site<D: Described, const N: usize>() {
    if is_traced() {
        with_tracer(|tracer, executor| tracer.hidden_site(executor, Frame(D::description(), N)));
    }
}

/// `event!`.
#[inline]
pub fn name_event<D: Described>(name: &'static str) {
    if wants_event_names() {
        name_event_slow(D::description(), name);
    }
}

#[cold]
#[inline(never)]
fn name_event_slow(function: &'static Description, name: &'static str) {
    with_current(|world| {
        let Some(world) = world else { return };
        if let Some(guide) = &world.guide {
            guide.name_event(world, name);
        }
        world.tracer.name_event(&world.executor, function, name);
    });
}
