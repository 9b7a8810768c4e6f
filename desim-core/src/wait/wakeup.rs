//! A future's hold on one of the executor's wake-ups.

use std::marker::PhantomData;
use std::panic::Location;
use std::task::{Context, Poll};

use crate::executor::{Executor, SimId, WakeupId, with_executor};
use crate::world::{with_sim, with_world};

/// Marks the id of a process's own wake-up, which a sole await only borrows.
const OWN: WakeupId = 1 << 31;

/// Owns a wake-up. Dropping it withdraws that, scheduled or not.
#[derive(Debug)]
pub(super) struct Wakeup {
    sim: SimId,
    id: WakeupId,
    thread_bound: PhantomData<*const ()>,
}

impl Wakeup {
    #[inline]
    pub fn new(executor: &Executor, id: WakeupId) -> Self {
        Self {
            sim: executor.id,
            id,
            thread_bound: PhantomData,
        }
    }

    /// For the running process's own wake-up.
    #[inline]
    pub fn own(executor: &Executor, id: WakeupId) -> Self {
        Self::new(executor, id | OWN)
    }

    #[inline]
    fn is_own(&self) -> bool {
        self.id & OWN != 0
    }

    pub fn sim(&self) -> SimId {
        self.sim
    }

    #[inline]
    pub fn id(&self) -> WakeupId {
        self.id & !OWN
    }

    /// Once it has fired, this is ready and `this` becomes `None`.
    #[inline]
    pub fn poll(this: &mut Option<Self>, cx: &Context<'_>) -> Poll<()> {
        with_executor(|executor| executor.map(|executor| Self::take_if_fired(this, executor)));
        this.as_ref().map_or(Poll::Ready(()), |wakeup| {
            wakeup.keep_waiting(cx);
            Poll::Pending
        })
    }

    /// Frees the wake-up if it has fired, and tells whether it had.
    #[inline(always)]
    pub fn take_if_fired(this: &mut Option<Self>, executor: &Executor) -> bool {
        let has_fired = (this.as_ref()).is_some_and(|wakeup| {
            if wakeup.is_own() {
                executor.has_own_fired()
            } else {
                wakeup.sim == executor.id && executor.close_if_fired(wakeup.id)
            }
        });
        if has_fired {
            // It is closed, so there is nothing to withdraw.
            std::mem::forget(this.take());
        }
        has_fired
    }

    /// As [`Executor::has_fired`].
    #[inline]
    pub fn has_fired(&self, executor: &Executor, cx: &Context<'_>) -> bool {
        assert!(
            self.sim == executor.id,
            "a future that began to wait in one simulation was awaited in another"
        );
        if self.is_own() {
            return executor.has_own_fired();
        }
        executor.has_fired(self.id, cx)
    }

    /// For a poll that was meant for another future, as in a race.
    #[inline(never)]
    fn keep_waiting(&self, cx: &Context<'_>) {
        with_world("wait_for", Location::caller(), |world| {
            self.has_fired(&world.executor, cx)
        });
    }
}

impl Drop for Wakeup {
    #[inline(never)]
    fn drop(&mut self) {
        with_sim(self.sim, |world| match world {
            Some(world) if self.is_own() => world.executor.unschedule(self.id()),
            Some(world) => world.executor.withdraw(self.id),
            None => {}
        });
    }
}
