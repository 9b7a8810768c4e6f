//! Asking for units.

use std::any::Any;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::station::{BALKED, Claim, Rare, Stage, Station};
use super::{Guard, Resource};
use crate::executor::{NO_WAKEUP, Place, Via, World};
use crate::kit::line::{Key, Rank};
use crate::kit::queue::{ARRIVED, Request};
use crate::trace::QueueAction;
use crate::wait::direct::{Leaf, Prompt, Shortcut};
use crate::wait::{Call, Caller, Service, future_of_call};
use crate::{Number, object};

impl Resource {
    /// Asks for one unit. The request is a builder; awaiting it gives a [`Guard`].
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> Acquire {
        let ask = Ask {
            station: self.0.clone(),
            units: 1,
            rank: Rank::default(),
            preempts: false,
            tag: None,
            key: 0,
        };
        Acquire(Call::new(ask, Location::caller()))
    }
}

/// A request for units of a [`Resource`]. It joins the line when first polled. Dropping it leaves
/// the line, gives back what it had been granted, and lets the next through.
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct Acquire(pub(super) Call<Ask>);
future_of_call!(Acquire => Guard);

impl Acquire {
    /// Asks for this many units, all at once. More than the capacity waits until that has grown.
    #[track_caller]
    pub fn units(mut self, units: usize) -> Self {
        self.0.options().units = units;
        self
    }

    /// Its place in the line: lower goes first. The default is 0. Any number will do, so a due date
    /// or a job's length orders the line by that key.
    #[track_caller]
    pub fn priority(mut self, priority: impl Number) -> Self {
        self.0.options().rank = Rank::new(priority);
        self
    }

    /// When it is at the head of the line, displaces holders of a strictly later priority: the least
    /// urgent first, and no more than it needs. See [`Guard`] for what they learn.
    #[track_caller]
    pub fn preempt(mut self) -> Self {
        self.0.options().preempts = true;
        self
    }

    /// Attaches a value that others can read while this waits, with [`Waiter::tag`](super::Waiter::tag).
    #[track_caller]
    pub fn tag(mut self, tag: impl Any) -> Self {
        self.0.options().tag = Some(Rc::new(tag));
        self
    }

    /// Gives up at once if it would have to wait and `queue_len` or more are waiting already. So
    /// this bounds the line, and with 0 there is no waiting room.
    #[track_caller]
    pub fn balk_at(mut self, queue_len: usize) -> AcquireOrBalk {
        let ask = self.0.options().clone();
        AcquireOrBalk(Call::new(Wary { ask, queue_len }, self.0.place))
    }
}

impl Leaf for Acquire {
    #[inline(always)]
    fn is_new(&self) -> bool {
        self.0.is_new()
    }

    #[inline(always)]
    fn at_once(&mut self, shortcut: Shortcut<'_>) -> Option<Guard> {
        let (world, ask) = (shortcut.world, &mut self.0.service);
        let is_free = ask.station.books.borrow().is_free_for(ask.units);
        (is_free && shortcut.take(world.now(), self.0.place))
            .then(|| ask.seize(world, self.0.place))
    }
}

impl Prompt for Acquire {}

#[derive(Clone)]
pub(super) struct Ask {
    pub station: Rc<Station>,
    pub units: usize,
    rank: Rank,
    preempts: bool,
    tag: Option<Rc<dyn Any>>,
    pub key: Key,
}

impl Ask {
    #[inline(always)]
    fn request(&mut self, world: &World, caller: Caller) -> Request<Claim> {
        object::join(&self.station, world, caller.place);
        if self.preempts {
            self.station.books.borrow_mut().allow_displacement();
        }
        let rare = |tag| Rare {
            tag: Some(tag),
            ..Rare::default()
        };
        let claim = Claim {
            units: self.units,
            stage: Stage::Waiting,
            preempts: self.preempts,
            is_taken: false,
            seat: 0,
            rare: self.tag.take().map(|tag| Box::new(rare(tag))),
        };
        Request::new(world, caller, self.units as f64, claim)
    }

    /// Takes units that are free, for a process that goes on without waiting.
    #[inline(never)]
    fn seize(&mut self, world: &World, place: Place) -> Guard {
        let (process, wakeup) = (world.running(), NO_WAKEUP);
        let mut request = self.request(
            world,
            Caller {
                process,
                wakeup,
                place,
            },
        );
        request.data.is_taken = true;
        let (mut books, object) = (self.station.books.borrow_mut(), &self.station.object);
        let key = books.queue.arrive(world, object, self.rank, request);
        books.seat(world, object, key);
        books.queue.count_served(world, object, key);
        books.publish_traffic(world, object);
        Guard::new(self.station.clone(), key)
    }

    /// Joins the line. The caller serves it.
    pub fn join(&mut self, world: &World, caller: Caller) {
        let request = self.request(world, caller);
        let mut books = self.station.books.borrow_mut();
        self.key = (books.queue).join(world, &self.station.object, self.rank, request);
    }

    /// Follows the claim if it has been moved to another resource's line.
    #[inline(never)]
    fn follow(&mut self, world: Option<&World>) {
        loop {
            let mut books = self.station.books.borrow_mut();
            let rare = books.claim_mut(self.key).rare.as_mut();
            let Some(moved_to) = rare.and_then(|rare| rare.moved_to.take()) else {
                return;
            };
            drop(books);
            self.station.close(world, self.key);
            (self.station, self.key) = moved_to;
        }
    }

    /// Learns what has become of a claim that is not simply holding when its process resumes.
    #[cold]
    fn catch_up(&mut self, world: &World) {
        self.follow(Some(world));
        let mut books = self.station.books.borrow_mut();
        // If it lost its units between the grant and now, it learns of that as any holder does.
        if let Some(loss) = books.claim_mut(self.key).rare().loss.clone() {
            world.interrupt(world.running(), loss, Via::Preempt(&self.station.object));
        }
    }

    pub fn stage(&self) -> Stage {
        self.station.books.borrow().claim(self.key).stage
    }
}

impl Service for Ask {
    type Output = Guard;
    const NAME: &'static str = "acquire";

    #[inline(never)]
    fn submit(&mut self, world: &World, caller: Caller) {
        let request = self.request(world, caller);
        let (mut books, object) = (self.station.books.borrow_mut(), &self.station.object);
        self.key = books.queue.arrive(world, object, self.rank, request);
        if books.is_free_for(self.units) {
            world.wake(books.seat(world, object, self.key), Via::Grant(object));
        } else {
            books.queue.line.step_in(self.key);
            // Whoever is at the head of a strict line is known not to fit.
            let is_first = books.queue.line.first() == Some(self.key);
            if is_first || books.overtaking || books.has_seen_joint {
                drop(books);
                return self.station.serve(Some(world));
            }
        }
        books.publish_traffic(world, object);
    }

    #[inline(always)]
    fn collect(&mut self, world: &World) -> Option<Guard> {
        let mut books = self.station.books.borrow_mut();
        if books.claim(self.key).stage != Stage::Holding {
            drop(books);
            self.catch_up(world);
            books = self.station.books.borrow_mut();
        }
        let request = &mut books.queue.line[self.key];
        request.caller.process = world.running();
        request.data.is_taken = true;
        (books.queue).count_served(world, &self.station.object, self.key);
        Some(Guard::new(self.station.clone(), self.key))
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.follow(world);
        self.station.close(world, self.key);
        self.station.serve(world);
    }
}

/// The future of [`Acquire::balk_at`]. Dropping it is as dropping an [`Acquire`].
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct AcquireOrBalk(Call<Wary>);
future_of_call!(AcquireOrBalk => Result<Guard, Balked>);

struct Wary {
    ask: Ask,
    queue_len: usize,
}

impl Service for Wary {
    type Output = Result<Guard, Balked>;
    const NAME: &'static str = "acquire";

    fn submit(&mut self, world: &World, caller: Caller) {
        let (station, ask) = (&self.ask.station.clone(), &mut self.ask);
        let request = ask.request(world, caller);
        let (mut books, object) = (station.books.borrow_mut(), &station.object);
        let is_full = books.queue.line.len() >= self.queue_len;
        ask.key = books.queue.line.push(ask.rank, request);
        object.count(ARRIVED, 1);
        if is_full && !books.could_grant(ask.key) {
            books.queue.line.step_out(ask.key);
            books.claim_mut(ask.key).stage = Stage::Out;
            (books.queue).trace(Some(world), object, ask.key, QueueAction::Balk);
            object.count(BALKED, 1);
            return world.wake(caller.wakeup, Via::Balk(object));
        }
        (books.queue).trace(Some(world), object, ask.key, QueueAction::Join);
        drop(books);
        station.serve(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<Self::Output> {
        self.ask.follow(Some(world));
        if self.ask.stage() == Stage::Out {
            self.ask.station.close(Some(world), self.ask.key);
            return Some(Err(Balked));
        }
        self.ask.collect(world).map(Ok)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.ask.withdraw(world);
    }
}

/// The line was too long to join.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Balked;

impl fmt::Display for Balked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the line was too long to join")
    }
}

impl std::error::Error for Balked {}
