//! The one future behind every wait on a primitive, which makes rules 2 and 5 hold for them all:
//! the await always ends the event, and dropping it withdraws the request.

use std::mem::ManuallyDrop;
use std::task::{Context, Poll};

use super::fast::{DirectAwait, if_untraced};
use super::wakeup::Wakeup;
use crate::executor::{ProcessId, WakeupId};
use crate::place::Place;
use crate::world::{World, with_current, with_sim, with_world};

/// Who asks, and how to wake them.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub process: ProcessId,
    pub wakeup: WakeupId,
    pub place: Place,
}

impl Caller {
    #[inline]
    pub fn running(world: &World, wakeup: WakeupId, place: Place) -> Self {
        Self {
            process: world.executor.running(),
            wakeup,
            place,
        }
    }
}

/// One request to a primitive.
pub(crate) trait Operation {
    type Output;
    /// The call that the user wrote, for messages.
    const NAME: &'static str;
    /// Whether `collect` can return `None`.
    const MAY_WAIT_ON: bool = false;

    /// Files the request. The primitive wakes the caller when it is met, which may be at once.
    fn submit(&mut self, world: &World, caller: Caller);
    /// Takes what was granted. `None` goes on waiting, for another wake.
    fn collect(&mut self, world: &World) -> Option<Self::Output>;
    /// Takes the request back, with whatever it was granted. There is no world once it is dropped.
    fn withdraw(&mut self, world: Option<&World>);
}

/// A request that can tell whether it would be met at once, and then needs no wake-up.
pub(crate) trait ImmediateOperation: Operation {
    fn is_ready(&self, world: &World) -> bool;
    /// Takes what `is_ready` has just found.
    fn take_at_once(&mut self, world: &World, place: Place) -> Self::Output;
}

pub(crate) struct Call<S: Operation> {
    pub operation: S,
    pub place: Place,
    /// Always taken by `drop`, so the drop glue need not look again.
    wakeup: ManuallyDrop<Option<Wakeup>>,
    is_over: bool,
}

impl<S: Operation> Call<S> {
    #[inline]
    pub fn new(operation: S, place: Place) -> Self {
        Self {
            operation,
            place,
            wakeup: ManuallyDrop::new(None),
            is_over: false,
        }
    }

    #[inline]
    pub fn poll(&mut self, cx: &mut Context<'_>) -> Poll<S::Output> {
        with_world(S::NAME, self.place, |world| {
            if let Some(output) = self.end_in(world) {
                return Poll::Ready(output);
            }
            match &*self.wakeup {
                None => self.submit(world, cx),
                Some(wakeup) if wakeup.has_fired(&world.executor, cx) && S::MAY_WAIT_ON => {
                    return self.collect_or_wait_on(world, wakeup.id(), cx);
                }
                Some(_) => {}
            }
            Poll::Pending
        })
    }

    /// What was granted, if the wait is over for good.
    #[inline(always)]
    fn end_in(&mut self, world: &World) -> Option<S::Output> {
        if S::MAY_WAIT_ON || !Wakeup::take_if_fired(&mut self.wakeup, &world.executor) {
            return None;
        }
        self.is_over = true;
        Some(self.operation.collect(world).expect("a grant is final"))
    }

    fn collect_or_wait_on(
        &mut self,
        world: &World,
        wakeup: WakeupId,
        cx: &Context<'_>,
    ) -> Poll<S::Output> {
        world.executor.rearm(wakeup);
        let Some(output) = self.operation.collect(world) else {
            world.executor.hand_to_poller(wakeup, cx);
            return Poll::Pending;
        };
        (*self.wakeup, self.is_over) = (None, true);
        Poll::Ready(output)
    }

    #[inline(never)]
    fn submit(&mut self, world: &World, cx: &Context<'_>) {
        assert!(!self.is_over, "`{}` was polled after it had ended", S::NAME);
        let id = world.executor.park(cx, self.place, None);
        self.submit_with(world, Wakeup::new(&world.executor, id));
    }

    #[inline(always)]
    fn submit_with(&mut self, world: &World, wakeup: Wakeup) {
        let caller = Caller::running(world, wakeup.id(), self.place);
        // Stored last: if the primitive refuses with a panic, there is nothing to withdraw.
        self.operation.submit(world, caller);
        std::mem::forget(self.wakeup.replace(wakeup));
    }

    /// The operation, to set an option.
    #[track_caller]
    pub fn options(&mut self) -> &mut S {
        assert!(
            self.wakeup.is_none(),
            "the options of `{}` must be set before it is awaited",
            S::NAME
        );
        &mut self.operation
    }

    #[inline]
    pub fn is_new(&self) -> bool {
        self.wakeup.is_none() && !self.is_over
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Takes the request back if it is open.
    #[inline]
    pub fn withdraw(&mut self) {
        if self.wakeup.is_some() {
            self.withdraw_open();
        }
    }

    #[inline(never)]
    fn withdraw_open(&mut self) {
        let Some(wakeup) = self.wakeup.take() else {
            return;
        };
        with_sim(wakeup.sim(), |world| {
            self.operation.withdraw(world);
            drop(wakeup);
        });
    }
}

impl<S: ImmediateOperation> Call<S> {
    /// As [`FastPoll::poll_fast`](super::fast::FastPoll::poll_fast).
    #[inline(always)]
    pub fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<S::Output>> {
        if !self.is_new() {
            return if_untraced(
                #[inline(always)]
                |world| self.end_in(world).map(Poll::Ready),
            );
        }
        with_current(
            #[inline(always)]
            |world| {
                let world = world?;
                let (executor, now) = (&world.executor, world.now().internal());
                if !site.is_sole(executor) {
                    executor
                        .allows_fast_path(cx)
                        .then(|| self.submit(world, cx))?;
                } else if self.operation.is_ready(world) && executor.resume_inline(now, self.place)
                {
                    return Some(Poll::Ready(self.operation.take_at_once(world, self.place)));
                } else {
                    self.submit_sole(world);
                }
                Some(Poll::Pending)
            },
        )
    }

    #[inline(never)]
    fn submit_sole(&mut self, world: &World) {
        let id = world.executor.park_own(self.place);
        self.submit_with(world, Wakeup::own(&world.executor, id));
    }
}

impl<S: Operation> Drop for Call<S> {
    #[inline]
    fn drop(&mut self) {
        self.withdraw();
    }
}

/// Makes a future of a struct whose only field is a [`Call`].
macro_rules! future_of_call {
    ($name:ident $(<$($param:ident $(: $bound:path)?),+>)? => $output:ty) => {
        impl$(<$($param: 'static $(+ $bound)?),+>)? Unpin for $name$(<$($param),+>)? {}

        impl$(<$($param: 'static $(+ $bound)?),+>)? Future for $name$(<$($param),+>)? {
            type Output = $output;

            #[inline]
            fn poll(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<$output> {
                self.0.poll(cx)
            }
        }

        impl$(<$($param: 'static $(+ $bound)?),+>)? futures_core::FusedFuture
            for $name$(<$($param),+>)?
        {
            fn is_terminated(&self) -> bool {
                self.0.is_over()
            }
        }

        impl$(<$($param: 'static $(+ $bound)?),+>)? std::fmt::Debug for $name$(<$($param),+>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use future_of_call;

/// Gives the fast path of a direct await to such a future, whose operation is an [`ImmediateOperation`].
macro_rules! immediate_call {
    ($name:ident $(<$param:ident>)?) => {
        const _: () = {
            use std::task::{Context, Poll};
            use $crate::wait::fast::{DirectAwait, FastPoll, Immediate};

            impl$(<$param>)? FastPoll for $name$(<$param>)? {
                #[inline(always)]
                fn poll_fast(&mut self, site: DirectAwait, cx: &Context<'_>) -> Option<Poll<Self::Output>> {
                    self.0.poll_fast(site, cx)
                }
            }

            impl$(<$param>)? Immediate for $name$(<$param>)? {
                #[inline]
                fn is_new(&self) -> bool {
                    self.0.is_new()
                }
            }
        };
    };
}
pub(crate) use immediate_call;
