//! Holding units, and losing them.

use std::fmt;
use std::future::poll_fn;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;

use super::Preempted;
use super::station::{Claim, Stage, Station};
use crate::Number;
use crate::executor::{Place, Via, World, note_use_of_time, with_world};
use crate::kit::line::Key;
use crate::kit::queue::Request;
use crate::wait::{Call, Caller, Service, Sleep};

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
    pub(super) station: Rc<Station>,
    pub(super) key: Key,
}

impl Guard {
    #[inline]
    pub(super) fn new(station: Rc<Station>, key: Key) -> Self {
        Self { station, key }
    }

    /// The resource, which after a [move](super::Waiter::move_to) is not the one that was asked.
    pub fn resource(&self) -> super::Resource {
        super::Resource(self.station.clone())
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.with_request(|request| request.data.units)
    }

    /// Which servers of a [pool](super::Resource::pool) it has. Empty for a plain resource.
    pub fn servers(&self) -> Vec<usize> {
        let servers = self.with_request(|r| r.data.rare.as_ref().map(|rare| rare.servers.clone()));
        servers.unwrap_or_default()
    }

    /// The first of [`servers`](Self::servers), or 0 for a plain resource.
    pub fn server(&self) -> usize {
        self.servers().first().copied().unwrap_or(0)
    }

    /// How long the request waited for its latest grant, over all lines that it was moved through.
    #[track_caller]
    pub fn waited(&self) -> f64 {
        note_use_of_time("waited");
        self.with_request(|request| request.granted_at - request.since)
    }

    /// The preemption or failure that has taken its units, unless it has them.
    pub fn preempted(&self) -> Option<Preempted> {
        self.with_request(|request| match request.data.stage {
            Stage::Holding => None,
            _ => request.data.rare().loss.clone(),
        })
    }

    /// Makes the running process the holder, after the guard has been passed to it. Interrupts and
    /// the diagnosis of deadlocks then name that process.
    #[track_caller]
    pub fn take_over(&mut self) {
        with_world("take_over", Location::caller(), |world| {
            let mut books = self.station.books.borrow_mut();
            let holder = &mut books.queue.line[self.key].caller.process;
            let is_new = std::mem::replace(holder, world.running()) != world.running();
            if is_new && books.recall_notice(world, self.key) {
                books.send_notice(world, &self.station.object, self.key);
            }
        });
    }

    /// Holds the units for `duration`, unless they are taken away first. Work that is due at the
    /// very instant of a preemption counts as finished. Dropping the future only ends the wait.
    #[track_caller]
    pub fn work(&mut self, duration: impl Number) -> impl Future<Output = Result<(), Unfinished>> {
        self.work_at(duration.to_f64(), Location::caller())
    }

    /// Works for `duration` in all: when displaced, waits for the units and goes on where it stopped.
    /// Dropping the future ends the work or leaves the line; the guard keeps any units that it has.
    #[track_caller]
    pub fn work_resuming(&mut self, duration: impl Number) -> impl Future<Output = ()> {
        self.persist(duration.to_f64(), true, Location::caller())
    }

    /// Works for `duration` at a stretch: when displaced, waits for the units and starts again.
    /// Dropping the future is as for [`work_resuming`](Self::work_resuming).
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
        let end = with_world("work", place, |world| world.own_time(world.running())) + duration;
        let mut timer = Sleep::new(duration, place);
        let mut watch = Call::new(Watch(self), place);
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
            world.note_use_of_time("work", Some(place));
            let remaining = end - cause.own_time;
            let mut books = self.station.books.borrow_mut();
            if remaining > 0.0 {
                books.recall_notice(world, self.key);
                let remaining = remaining.min(duration);
                return Err(Unfinished { remaining, cause });
            }
            // The work is done, but whatever the holder does next is without the units.
            if has_seen_loss {
                books.send_notice(world, &self.station.object, self.key);
            }
            Ok(())
        })
    }

    fn with_request<R>(&self, f: impl FnOnce(&mut Request<Claim>) -> R) -> R {
        f(&mut self.station.books.borrow_mut().queue.line[self.key])
    }

    /// The caller becomes the holder, and needs no interrupt for a loss that it is about to see.
    fn attend(&self, world: &World, caller: Caller) -> Stage {
        let mut books = self.station.books.borrow_mut();
        books.recall_notice(world, self.key);
        books.queue.line[self.key].caller = caller;
        books.claim(self.key).stage
    }
}

impl Drop for Guard {
    #[inline(never)]
    fn drop(&mut self) {
        let Self { station, key } = self;
        (station.object).at_home(
            #[inline(always)]
            |world| station.release(world, *key),
        );
    }
}

impl fmt::Debug for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard")
            .field("resource", &self.station.object.name())
            .field("units", &self.units())
            .finish()
    }
}

/// Waits for the loss of a guard's units.
struct Watch<'a>(&'a Guard);

impl Service for Watch<'_> {
    type Output = ();
    const NAME: &'static str = "work";

    fn submit(&mut self, world: &World, caller: Caller) {
        if self.0.attend(world, caller) == Stage::Holding {
            (self.0).with_request(|request| request.data.rare().worker = Some(caller.wakeup));
        } else {
            world.wake(caller.wakeup, Via::Preempt(&self.0.station.object));
        }
    }

    fn collect(&mut self, _: &World) -> Option<()> {
        Some(())
    }

    /// The work will not report a loss that it was woken for, so that becomes a notice.
    fn withdraw(&mut self, world: Option<&World>) {
        let Guard { station, key } = self.0;
        let mut books = station.books.borrow_mut();
        books.claim_mut(*key).rare().worker = None;
        if let Some(world) = world.filter(|_| books.claim(*key).stage == Stage::Displaced) {
            books.send_notice(world, &station.object, *key);
        }
    }
}

struct Regain<'a>(&'a Guard);

impl Service for Regain<'_> {
    type Output = ();
    const NAME: &'static str = "regain";

    fn submit(&mut self, world: &World, caller: Caller) {
        let Guard { station, key } = self.0;
        if self.0.attend(world, caller) == Stage::Holding {
            return world.wake(caller.wakeup, Via::Grant(&station.object));
        }
        let mut books = station.books.borrow_mut();
        let request = &mut books.queue.line[*key];
        (request.data.stage, request.since) = (Stage::Waiting, world.now());
        books.queue.rejoin(world, &station.object, *key);
        drop(books);
        station.serve(Some(world));
    }

    fn collect(&mut self, _: &World) -> Option<()> {
        Some(())
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let Guard { station, key } = self.0;
        let mut books = station.books.borrow_mut();
        if books.claim(*key).stage == Stage::Waiting {
            books.clear(world, &station.object, *key);
            books.claim_mut(*key).stage = Stage::Displaced;
        }
        drop(books);
        station.serve(world);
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
