//! Receiving interrupts.

use std::any::Any;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;
use pin_project::pin_project;

use super::{Call, Caller, Operation};
use crate::executor::{ClockValue, Message};
use crate::world::{World, with_world};

/// Awaits `future` unless an interrupt comes first.
///
/// An interrupt that is sent during the call ends it, even if `future` is due or has been granted
/// in the same instant. One that was sent while the process was not in such a call is received
/// here, at once, and `future` is never started. Of nested calls the innermost receives. On an
/// interrupt `future` is dropped; pass `&mut future` to take it up again afterwards.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let sleeper = spawn(async {
///     let alarm = interruptible(wait_for(8)).await.unwrap_err();
///     assert_eq!(alarm.cause::<&str>(), Some(&"fire"));
///     8.0 - alarm.elapsed()
/// });
/// wait_for(3).await;
/// sleeper.interrupt("fire");
/// assert_eq!(sleeper.await, 5.0);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[track_caller]
pub fn interruptible<F: IntoFuture>(future: F) -> Interruptible<F::IntoFuture> {
    Interruptible {
        future: Some(future.into_future()),
        listener: Call::new(InterruptWait::default(), Location::caller()),
    }
}

/// The future of [`interruptible`]. Dropping it drops the inner future; an interrupt that it has
/// not returned waits for the next call.
#[pin_project]
#[must_use = "nothing is waited for unless this is awaited: add `.await`"]
pub struct Interruptible<F> {
    #[pin]
    future: Option<F>,
    listener: Call<InterruptWait>,
}

#[derive(Default)]
struct InterruptWait {
    caller: Option<Caller>,
    since: ClockValue,
    /// Set until the event that delivers an interrupt which was waiting at the start.
    is_deferred: bool,
}

impl InterruptWait {
    fn receive(&self, world: &World, has_fired: bool) -> Option<Interrupt> {
        let caller = self.caller?;
        let message = world
            .executor
            .receive(caller.process, caller.wakeup, has_fired)?;
        Some(Interrupt {
            sender: world.executor.name_of(message.sender),
            elapsed: world.executor.own_time(caller.process) - self.since,
            message,
        })
    }
}

impl Operation for InterruptWait {
    type Output = Interrupt;
    const NAME: &'static str = "interruptible";
    const MAY_WAIT_ON: bool = true;

    fn submit(&mut self, world: &World, caller: Caller) {
        self.caller = Some(caller);
        self.since = world.executor.own_time(caller.process);
        self.is_deferred = world.executor.listen(caller.process, caller.wakeup);
    }

    fn collect(&mut self, world: &World) -> Option<Interrupt> {
        self.is_deferred = false;
        self.receive(world, true)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        if let Some((world, caller)) = world.zip(self.caller) {
            world.executor.unlisten(caller.process, caller.wakeup);
        }
    }
}

impl<F: Future> Future for Interruptible<F> {
    type Output = Result<F::Output, Interrupt>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let future = (this.future.as_mut().as_pin_mut())
            .expect("`interruptible` was polled after it had ended");
        let result = match this.listener.poll(cx) {
            Poll::Ready(interrupt) => Err(interrupt),
            Poll::Pending if this.listener.operation.is_deferred => return Poll::Pending,
            Poll::Pending => {
                // The wait's own event may come before that of an interrupt in the same instant.
                let receive = |world: &World| this.listener.operation.receive(world, false);
                match with_world(InterruptWait::NAME, this.listener.place, receive) {
                    Some(interrupt) => Err(interrupt),
                    None => Ok(ready!(future.poll(cx))),
                }
            }
        };
        this.future.set(None);
        this.listener.withdraw();
        Poll::Ready(result)
    }
}

impl<F: Future> FusedFuture for Interruptible<F> {
    fn is_terminated(&self) -> bool {
        self.future.is_none()
    }
}

impl<F> fmt::Debug for Interruptible<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interruptible").finish_non_exhaustive()
    }
}

/// An interrupt, with the value that its sender gave as the cause.
pub struct Interrupt {
    message: Message,
    sender: Option<String>,
    elapsed: ClockValue,
}

impl Interrupt {
    /// The cause, if it is a `C`.
    pub fn cause<C: Any>(&self) -> Option<&C> {
        self.message.cause.downcast_ref()
    }

    /// Takes the cause out if it is a `C`, and otherwise gives the interrupt back.
    ///
    /// # Errors
    ///
    /// The interrupt, if its cause has another type.
    pub fn into_cause<C: Any>(mut self) -> Result<C, Self> {
        match self.message.cause.downcast() {
            Ok(cause) => Ok(*cause),
            Err(cause) => {
                self.message.cause = cause;
                Err(self)
            }
        }
    }

    /// The process that sent it.
    pub fn sender(&self) -> Option<&str> {
        self.sender.as_deref()
    }

    /// When it was sent, which can be before it was received.
    #[track_caller]
    pub fn sent_at(&self) -> f64 {
        self.message.sent_at.for_model("sent_at")
    }

    /// How long the interrupted call had lasted, not counting time spent suspended.
    #[track_caller]
    pub fn elapsed(&self) -> f64 {
        self.elapsed.for_model("elapsed")
    }
}

impl fmt::Display for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sender = self.sender().unwrap_or("the set-up");
        write!(
            f,
            "interrupted by {sender} at t = {}",
            self.message.sent_at.internal()
        )
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}, with a `{}`", self.message.cause_type)
    }
}

impl std::error::Error for Interrupt {}
