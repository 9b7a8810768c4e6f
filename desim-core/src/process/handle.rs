//! Handles on a process.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use crate::error::ErrorKind;
use crate::executor::{Executor, ProcessId, SimId, is_result};
use crate::place::Place;
use crate::wait::{Call, Caller, Operation};
use crate::world::{World, with_sim, with_world};

/// Refers to a process, to cancel, interrupt or suspend it. It is `Copy`, and stays harmless after
/// the process has ended. Its methods also work from outside, between runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcessRef {
    sim: SimId,
    pub(crate) id: ProcessId,
    thread_bound: PhantomData<*const ()>,
}

/// The running process.
#[track_caller]
pub fn current() -> ProcessRef {
    with_world("current", Location::caller(), |world| {
        ProcessRef::new(world.id(), world.executor.running())
    })
}

impl ProcessRef {
    #[inline]
    pub(crate) fn new(sim: SimId, id: ProcessId) -> Self {
        Self {
            sim,
            id,
            thread_bound: PhantomData,
        }
    }

    /// Drops the process there and then: its waits are withdrawn and its guards released. A process
    /// that cancels itself is dropped at its next await. Does nothing if it has ended.
    pub fn cancel(&self) {
        self.ask(Executor::cancel);
    }

    /// Sends an interrupt, which the process receives in [`interruptible`](crate::interruptible):
    /// now if it is in such a call, even one whose wait is due in this instant, and otherwise in
    /// its next. Returns `false`, and nothing happens, if the process has ended.
    pub fn interrupt<C: 'static>(&self, cause: C) -> bool {
        self.ask(|executor, id| executor.interrupt(id, cause))
    }

    /// Stops the process's clock: its delays and timeouts stand still, and grants and interrupts
    /// wait for it. It keeps what it holds and its place in any line. Suspensions count up, and
    /// each needs its [`resume`](Self::resume). Returns `false` if the process has ended.
    pub fn suspend(&self) -> bool {
        self.ask(Executor::suspend)
    }

    /// Undoes one [`suspend`](Self::suspend). Returns `false` if the process was not suspended.
    pub fn resume(&self) -> bool {
        self.ask(Executor::resume)
    }

    /// Whether it has neither finished nor been cancelled.
    pub fn is_alive(&self) -> bool {
        self.ask(Executor::is_alive)
    }

    /// Whether it is suspended.
    pub fn is_suspended(&self) -> bool {
        self.ask(Executor::is_suspended)
    }

    /// Its type and number, such as `entity#4`. Empty once the simulation is dropped.
    pub fn name(&self) -> String {
        self.ask(Executor::name_of).unwrap_or_default()
    }

    #[inline]
    fn ask<R: Default>(&self, f: impl FnOnce(&Executor, ProcessId) -> R) -> R {
        with_sim(self.sim, |world| {
            world.map(|world| f(&world.executor, self.id))
        })
        .unwrap_or_default()
    }
}

impl fmt::Debug for ProcessRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

/// Owns the result of a process: await it to get that. It has the methods of [`ProcessRef`] too.
///
/// Dropping the handle leaves the process running. Awaiting a process that is cancelled ends the run
/// with an error; [`try_join`](Self::try_join) allows for it. An `Err` that a
/// [`#[process]`](macro@crate::process) returns and nobody takes from the handle is one of the
/// report's [warnings](crate::Report::warnings).
pub struct JoinHandle<T: 'static>(
    /// `drop` withdraws it, and it owns nothing else. Without drop glue, that inlines.
    ManuallyDrop<Call<Join<T>>>,
);

struct Join<T> {
    process: ProcessRef,
    output: PhantomData<fn() -> T>,
}

impl<T: 'static> Operation for Join<T> {
    type Output = Result<T, Cancelled>;
    const NAME: &'static str = "spawn";

    fn submit(&mut self, world: &World, caller: Caller) {
        assert!(
            world.id() == self.process.sim,
            "a process was awaited from another simulation than its own"
        );
        world
            .executor
            .set_joiner(self.process.id, Some(caller.wakeup));
    }

    fn collect(&mut self, world: &World) -> Option<Self::Output> {
        Some(self.take(&world.executor).ok_or(Cancelled))
    }

    fn withdraw(&mut self, world: Option<&World>) {
        if let Some(world) = world {
            world.executor.set_joiner(self.process.id, None);
        }
    }
}

impl<T: 'static> Join<T> {
    fn take(&self, executor: &Executor) -> Option<T> {
        let mut output = None;
        executor.take_output(self.process.id, &mut output);
        if is_result::<T>() {
            executor.result_taken(self.process.id);
        }
        output
    }
}

impl<T> JoinHandle<T> {
    #[inline]
    pub(super) fn new(sim: SimId, id: ProcessId, place: Place) -> Self {
        let (process, output) = (ProcessRef::new(sim, id), PhantomData);
        Self(ManuallyDrop::new(Call::new(
            Join { process, output },
            place,
        )))
    }

    /// A reference to the process that others can keep.
    pub fn process(&self) -> ProcessRef {
        self.0.operation.process
    }

    /// Waits for the process to end, either way. Dropping the future leaves it running.
    ///
    /// # Errors
    ///
    /// If the process was cancelled.
    pub async fn try_join(mut self) -> Result<T, Cancelled> {
        std::future::poll_fn(|cx| self.0.poll(cx)).await
    }

    /// The result without waiting, as after a run. `None` unless the process has finished and its
    /// simulation still exists.
    pub fn into_output(self) -> Option<T> {
        self.ask(|executor, _| self.0.operation.take(executor))
    }
}

impl<T> Deref for JoinHandle<T> {
    type Target = ProcessRef;

    fn deref(&self) -> &ProcessRef {
        &self.0.operation.process
    }
}

impl<T> Future for JoinHandle<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let Ok(output) = ready!(self.0.poll(cx)) else {
            let kind = ErrorKind::AwaitedCancelled(self.name());
            self.ask(|executor, _| executor.fail(kind, self.0.place));
            return Poll::Pending;
        };
        Poll::Ready(output)
    }
}

impl<T> FusedFuture for JoinHandle<T> {
    fn is_terminated(&self) -> bool {
        self.0.is_over()
    }
}

impl<T> Drop for JoinHandle<T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.withdraw();
        detach::<T>(self.sim, self.id);
    }
}

/// Apart, so that the rest of the drop inlines and a handle that is not kept is never built.
#[inline(never)]
fn detach<T>(sim: SimId, id: ProcessId) {
    ProcessRef::new(sim, id).ask(|executor, id| {
        if is_result::<T>() {
            executor.result_abandoned(id);
        }
        executor.detach(id);
    });
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("JoinHandle").field(&self.process()).finish()
    }
}

/// The process was cancelled before it finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the process was cancelled")
    }
}

impl std::error::Error for Cancelled {}
