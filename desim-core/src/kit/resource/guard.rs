//! Holding units, and losing them.

use std::fmt;
use std::future::poll_fn;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;

use super::Preempted;
use super::claims::{Claim, ClaimStatus, SharedResource};
use crate::executor::Via;
use crate::number::Number;
use crate::place::Place;
use crate::primitive::line::Key;
use crate::primitive::queue::Request;
use crate::wait::{Call, Caller, Operation, Sleep};
use crate::world::{World, with_current, with_world};

/// Units of a [`Resource`](super::Resource) that a process holds. Dropping it releases them, and
/// hands them to the next in line there and then.
///
/// A more urgent request or a failure can take the units away. Work that is done through
/// [`work`](Self::work), [`work_resuming`](Self::work_resuming) or
/// [`work_restarting`](Self::work_restarting) allows for that. At any other time the holder is sent
/// an interrupt whose cause is a [`Preempted`], for [`interruptible`](crate::interruptible).
/// That notice belongs to the guard: if it is still unread when the guard is dropped, it goes too.
#[must_use = "dropping the guard releases the resource at once: keep it, as in `let _held = ...`"]
#[doc(alias = "release")]
pub struct Guard {
    pub(super) resource: Rc<SharedResource>,
    pub(super) key: Key,
}

impl Guard {
    #[inline]
    pub(super) fn new(resource: Rc<SharedResource>, key: Key) -> Self {
        Self { resource, key }
    }

    /// The resource, which after a [move](super::Waiter::move_to) is not the one that was asked.
    pub fn resource(&self) -> super::Resource {
        super::Resource(self.resource.clone())
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.with_request(|request| request.data.units)
    }

    /// Which servers of a [pool](super::Resource::pool) it has. Empty for a plain resource.
    pub fn servers(&self) -> Vec<usize> {
        let servers =
            self.with_request(|r| r.data.extras.as_ref().map(|extras| extras.servers.clone()));
        servers.unwrap_or_default()
    }

    /// The first of [`servers`](Self::servers), or 0 for a plain resource.
    pub fn server(&self) -> usize {
        self.servers().first().copied().unwrap_or(0)
    }

    /// How long the request waited for its latest grant, over all lines that it was moved through.
    #[track_caller]
    pub fn waited(&self) -> f64 {
        self.with_request(|request| request.granted_at - request.since)
            .for_model("waited")
    }

    /// The preemption or failure that has taken its units, unless it has them.
    pub fn preempted(&self) -> Option<Preempted> {
        self.with_request(|request| match request.data.status {
            ClaimStatus::Holding => None,
            _ => request.data.extras().loss.clone(),
        })
    }

    /// Makes the running process the holder, after the guard has been passed to it. Interrupts and
    /// the diagnosis of deadlocks then name that process.
    #[track_caller]
    pub fn take_over(&mut self) {
        with_world("take_over", Location::caller(), |world| {
            let mut state = self.resource.state.borrow_mut();
            state.save_first_grant(world, self.key);
            let holder = &mut state.queue.line[self.key].caller.process;
            let is_new =
                std::mem::replace(holder, world.executor.running()) != world.executor.running();
            if is_new && state.recall_notice(world, self.key) {
                state.send_notice(world, &self.resource.object, self.key);
            }
        });
    }

    /// Holds the units for `duration`, unless they are taken away first. Work that is due at the
    /// very instant of a preemption counts as finished. Dropping the future only ends the wait.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// # let mut sim = Simulation::new();
    /// # let example = sim.spawn(async {
    /// let machine = Resource::new(1);
    /// let mut held = machine.acquire().await;
    /// // It is down from time 4 to time 7.
    /// schedule(4, move || {
    ///     let outage = machine.fail(1);
    ///     schedule(3, || drop(outage));
    /// });
    /// let unfinished = held.work(10).await.unwrap_err();
    /// assert_eq!((now(), unfinished.remaining()), (4.0, 6.0));
    /// # });
    /// # sim.run().unwrap();
    /// # assert!(example.into_output().is_some(), "the example hangs");
    /// ```
    ///
    /// # Errors
    ///
    /// The future gives [`Unfinished`] if the units are taken away before the end.
    #[track_caller]
    pub fn work(&mut self, duration: impl Number) -> impl Future<Output = Result<(), Unfinished>> {
        self.work_at(duration.to_f64(), Location::caller())
    }

    /// Works for `duration` in all: when displaced, waits for the units and goes on where it stopped.
    /// Dropping the future ends the work or leaves the line; the guard keeps any units that it has.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// # let mut sim = Simulation::new();
    /// # let example = sim.spawn(async {
    /// let machine = Resource::new(1);
    /// let mut held = machine.acquire().await;
    /// // It is down from time 4 to time 7.
    /// schedule(4, move || {
    ///     let outage = machine.fail(1);
    ///     schedule(3, || drop(outage));
    /// });
    /// held.work_resuming(10).await;
    /// assert_eq!(now(), 13.0);
    /// # });
    /// # sim.run().unwrap();
    /// # assert!(example.into_output().is_some(), "the example hangs");
    /// ```
    #[track_caller]
    pub fn work_resuming(&mut self, duration: impl Number) -> impl Future<Output = ()> {
        self.persist(duration.to_f64(), true, Location::caller())
    }

    /// Works for `duration` at a stretch: when displaced, waits for the units and starts again.
    /// Dropping the future is as for [`work_resuming`](Self::work_resuming).
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// # let mut sim = Simulation::new();
    /// # let example = sim.spawn(async {
    /// let machine = Resource::new(1);
    /// let mut held = machine.acquire().await;
    /// // It is down from time 4 to time 7.
    /// schedule(4, move || {
    ///     let outage = machine.fail(1);
    ///     schedule(3, || drop(outage));
    /// });
    /// held.work_restarting(10).await;
    /// assert_eq!(now(), 17.0);
    /// # });
    /// # sim.run().unwrap();
    /// # assert!(example.into_output().is_some(), "the example hangs");
    /// ```
    #[track_caller]
    pub fn work_restarting(&mut self, duration: impl Number) -> impl Future<Output = ()> {
        self.persist(duration.to_f64(), false, Location::caller())
    }

    /// Waits for its units again after losing them, ahead of its equals who came later. Dropping
    /// the future leaves the line, though units that were just granted stay with the guard.
    #[track_caller]
    pub fn regain(&mut self) -> impl Future<Output = ()> {
        let mut call = Call::new(Regain(self), Location::caller());
        poll_fn(move |cx| call.poll(cx))
    }

    async fn persist(&mut self, mut duration: f64, resumes: bool, place: Place) {
        while let Err(unfinished) = self.work_at(duration, place).await {
            if resumes {
                duration = unfinished.remaining;
            }
            let mut call = Call::new(Regain(self), place);
            poll_fn(|cx| call.poll(cx)).await;
        }
    }

    async fn work_at(&mut self, duration: f64, place: Place) -> Result<(), Unfinished> {
        let end = with_world("work", place, |world| {
            world.executor.own_time(world.executor.running())
        })
        .internal()
            + duration;
        let mut timer = Sleep::new(duration, place);
        let mut watch = Call::new(LossWatch(self), place);
        poll_fn(|cx| match watch.poll(cx) {
            Poll::Ready(()) => Poll::Ready(()),
            Poll::Pending => Pin::new(&mut timer).poll(cx),
        })
        .await;
        let has_seen_loss = watch.is_over();
        drop(watch);
        let Some(cause) = self.preempted() else {
            return Ok(());
        };
        with_world("work", place, |world| {
            world.executor.observe_use_of_time("work", Some(place));
            let remaining = end - cause.own_time.internal();
            let mut state = self.resource.state.borrow_mut();
            if remaining > 0.0 {
                state.recall_notice(world, self.key);
                let remaining = remaining.min(duration);
                return Err(Unfinished { remaining, cause });
            }
            // The work is done, but whatever the holder does next is without the units.
            if has_seen_loss {
                state.send_notice(world, &self.resource.object, self.key);
            }
            Ok(())
        })
    }

    fn with_request<R>(&self, f: impl FnOnce(&mut Request<Claim>) -> R) -> R {
        f(&mut self.resource.state.borrow_mut().queue.line[self.key])
    }

    /// The caller becomes the holder, and needs no interrupt for a loss that it is about to see.
    fn attend(&self, world: &World, caller: Caller) -> ClaimStatus {
        let mut state = self.resource.state.borrow_mut();
        state.recall_notice(world, self.key);
        state.save_first_grant(world, self.key);
        state.queue.line[self.key].caller = caller;
        state.claim(self.key).status
    }
}

impl Drop for Guard {
    #[inline(never)]
    fn drop(&mut self) {
        let Self { resource, key } = self;
        let is_released = with_current(
            #[inline(always)]
            |world| world.is_some_and(|world| resource.release_fast(world, *key)),
        );
        if !is_released {
            resource.release(*key);
        }
    }
}

impl fmt::Debug for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard")
            .field("resource", &self.resource.object.name())
            .field("units", &self.units())
            .finish()
    }
}

/// Waits for the loss of a guard's units.
struct LossWatch<'a>(&'a Guard);

impl Operation for LossWatch<'_> {
    type Output = ();
    const NAME: &'static str = "work";

    fn submit(&mut self, world: &World, caller: Caller) {
        if self.0.attend(world, caller) == ClaimStatus::Holding {
            (self.0).with_request(|request| request.data.extras().worker = Some(caller.wakeup));
        } else {
            world
                .executor
                .wake(caller.wakeup, Via::Preempt(&self.0.resource.object));
        }
    }

    fn collect(&mut self, _: &World) -> Option<()> {
        Some(())
    }

    /// The work will not report a loss that it was woken for, so that becomes a notice.
    fn withdraw(&mut self, world: Option<&World>) {
        let Guard { resource, key } = self.0;
        let mut state = resource.state.borrow_mut();
        state.claim_mut(*key).extras().worker = None;
        if let Some(world) = world.filter(|_| state.claim(*key).status == ClaimStatus::Displaced) {
            state.send_notice(world, &resource.object, *key);
        }
    }
}

struct Regain<'a>(&'a Guard);

impl Operation for Regain<'_> {
    type Output = ();
    const NAME: &'static str = "regain";

    fn submit(&mut self, world: &World, caller: Caller) {
        let Guard { resource, key } = self.0;
        if self.0.attend(world, caller) == ClaimStatus::Holding {
            return world
                .executor
                .wake(caller.wakeup, Via::Grant(&resource.object));
        }
        let mut state = resource.state.borrow_mut();
        let request = &mut state.queue.line[*key];
        (request.data.status, request.since) = (ClaimStatus::Waiting, world.now());
        state.queue.rejoin(world, &resource.object, *key);
        drop(state);
        resource.serve(Some(world));
    }

    fn collect(&mut self, _: &World) -> Option<()> {
        Some(())
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let Guard { resource, key } = self.0;
        let mut state = resource.state.borrow_mut();
        if state.claim(*key).status == ClaimStatus::Waiting {
            state.clear(world, &resource.object, *key);
            state.claim_mut(*key).status = ClaimStatus::Displaced;
        }
        drop(state);
        resource.serve(world);
    }
}

/// Work that was cut short by a preemption or a failure.
#[derive(Clone, Debug, PartialEq)]
pub struct Unfinished {
    remaining: f64,
    cause: Preempted,
}

impl Unfinished {
    /// How much of the work is left.
    pub fn remaining(&self) -> f64 {
        self.remaining
    }

    /// What cut it short.
    pub fn cause(&self) -> &Preempted {
        &self.cause
    }
}

impl fmt::Display for Unfinished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}, with {} of the work left",
            self.cause, self.remaining
        )
    }
}

impl std::error::Error for Unfinished {}
