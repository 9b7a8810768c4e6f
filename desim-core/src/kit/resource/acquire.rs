//! Asking for units.

use std::any::Any;
use std::cell::RefMut;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::figures::BALKED;
use super::joint::Joint;
use super::station::{Books, Claim, Stage, Station};
use super::{Guard, Resource};
use crate::executor::{NO_WAKEUP, Place, Via, World};
use crate::kit::line::{Key, Rank};
use crate::kit::queue::Request;
use crate::object::Object;
use crate::trace::QueueAction;
use crate::wait::{Call, Caller, Ready, Service, future_of_call, prompt_call};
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
prompt_call!(Acquire);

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
    /// Files and traces the claim, outside the line.
    #[inline(always)]
    fn arrive(&mut self, world: &World, caller: Caller) -> (RefMut<'_, Books>, &Object, Key) {
        let (books, object, key) = self.file(world, caller);
        (books.queue).trace(Some(world), object, key, QueueAction::Join);
        (books, object, key)
    }

    #[inline(always)]
    fn file(&mut self, world: &World, caller: Caller) -> (RefMut<'_, Books>, &Object, Key) {
        object::join(&self.station, world, caller.place);
        let (mut books, object) = (self.station.books.borrow_mut(), &self.station.object);
        let claim = Claim {
            units: self.units,
            stage: Stage::Waiting,
            preempts: self.preempts,
            is_taken: false,
            is_set_aside: false,
            rare: None,
        };
        self.key = (books.queue).file(object, self.rank, Request::new(world, caller, claim));
        if self.preempts {
            books.allow_displacement();
        }
        if self.tag.is_some() {
            books.claim_mut(self.key).rare().tag = self.tag.take();
        }
        (books, object, self.key)
    }

    /// Joins the line as a part of `joint`. The caller serves it.
    pub fn join(&mut self, world: &World, caller: Caller, joint: Rc<Joint>) {
        let (mut books, _, key) = self.arrive(world, caller);
        books.may_be_passed = true;
        books.claim_mut(key).rare().joint = Some(joint);
        books.queue.line.step_in(key);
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
        books.queue.line[self.key].take(world);
        // If it lost its units between the grant and now, it learns of that as any holder does.
        books.send_notice(world, &self.station.object, self.key);
    }

    pub fn stage(&self) -> Stage {
        self.station.books.borrow().claim(self.key).stage
    }
}

impl Service for Ask {
    type Output = Guard;
    const NAME: &'static str = "acquire";

    #[inline(always)]
    fn submit(&mut self, world: &World, caller: Caller) {
        let (units, preempts) = (self.units, self.preempts);
        let (mut books, object, key) = self.arrive(world, caller);
        if books.is_free_for(units) {
            world.wake(books.seat(world, object, key), Via::Grant(object));
            return books.publish_request(world, object, true);
        }
        books.queue.line.step_in(key);
        // Whoever was at the head of a strict line is known not to fit.
        let is_first = books.queue.line.first() == Some(key);
        if books.may_be_passed || is_first && (preempts || units <= books.free()) {
            drop(books);
            return self.station.serve(Some(world));
        }
        books.publish_request(world, object, false);
    }

    #[inline(always)]
    fn collect(&mut self, world: &World) -> Option<Guard> {
        let mut books = self.station.books.borrow_mut();
        let request = &mut books.queue.line[self.key];
        if request.data.stage == Stage::Holding {
            request.take(world);
        } else {
            drop(books);
            self.catch_up(world);
            books = self.station.books.borrow_mut();
        }
        (books.queue).count_served(world, &self.station.object, self.key);
        drop(books);
        Some(Guard::new(self.station.clone(), self.key))
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.follow(world);
        self.station.close(world, self.key);
        self.station.serve(world);
    }
}

impl Ready for Ask {
    #[inline(always)]
    fn is_ready(&self, _: &World) -> bool {
        self.station.books.borrow().is_free_for(self.units)
    }

    #[inline(never)]
    fn take_at_once(&mut self, world: &World, place: Place) -> Guard {
        let caller = Caller {
            process: world.running(),
            wakeup: NO_WAKEUP,
            place,
        };
        let (mut books, object, key) = self.arrive(world, caller);
        books.queue.line[key].take(world);
        books.seat(world, object, key);
        books.queue.count_served(world, object, key);
        books.publish_request(world, object, true);
        drop(books);
        Guard::new(self.station.clone(), key)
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
        let (mut books, object, key) = self.ask.file(world, caller);
        let is_full = books.queue.line.len() >= self.queue_len;
        books.queue.line.step_in(key);
        if is_full && !books.is_open(key) {
            books.queue.line.step_out(key);
            books.claim_mut(key).stage = Stage::Out;
            (books.queue).trace(Some(world), object, key, QueueAction::Balk);
            object.count(BALKED, 1);
            return world.wake(caller.wakeup, Via::Balk(object));
        }
        (books.queue).trace(Some(world), object, key, QueueAction::Join);
        drop(books);
        self.ask.station.serve(Some(world));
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
