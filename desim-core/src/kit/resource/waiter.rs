//! Reaching into a resource's line.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use super::Resource;
use super::figures::MOVED;
use super::station::{Books, Claim, Stage, Station};
use crate::executor::{World, note_use_of_time};
use crate::kit::line::{Key, Rank, sorted_by};
use crate::kit::queue::Request;
use crate::trace::QueueAction;
use crate::{Number, ProcessRef, object};

/// A request that was seen waiting in a resource's line.
///
/// What it tells is as of that moment. What it does, it does only if the request still waits there,
/// and returns whether it did.
#[derive(Clone)]
pub struct Waiter {
    station: Rc<Station>,
    key: Key,
    number: u64,
    process: ProcessRef,
    since: f64,
    units: usize,
    rank: Rank,
    tag: Option<Rc<dyn Any>>,
}

impl Resource {
    /// Everyone in line, from the front.
    pub fn waiters(&self) -> Vec<Waiter> {
        let books = self.0.books.borrow();
        let keys = books.queue.line.keys();
        keys.filter_map(|key| self.waiter(&books, key)).collect()
    }

    /// The front of the line.
    pub fn first_waiter(&self) -> Option<Waiter> {
        let books = self.0.books.borrow();
        self.waiter(&books, books.queue.line.first()?)
    }

    /// The back of the line.
    pub fn last_waiter(&self) -> Option<Waiter> {
        let books = self.0.books.borrow();
        self.waiter(&books, books.queue.line.last()?)
    }

    /// Sorts the line once, within each priority, keeping the order of equals.
    #[track_caller]
    pub fn sort_waiters_by_key<K: PartialOrd>(&self, mut key_of: impl FnMut(&Waiter) -> K) {
        let waiters = self.waiters();
        let order = sorted_by(waiters.iter().map(|w| (key_of(w), w.key)).collect());
        assert!(
            waiters.len() == self.queue_len() && waiters.iter().all(Waiter::is_waiting),
            "the line of {} changed while it was being sorted",
            self.0.object.name()
        );
        waiters.iter().for_each(Waiter::prepare_to_move);
        self.0.books.borrow_mut().queue.line.reorder(&order);
        self.0.object.at_home(|world| self.0.serve(world));
    }

    fn waiter(&self, books: &Books, key: Key) -> Option<Waiter> {
        let request = &books.queue.line[key];
        Some(Waiter {
            station: self.0.clone(),
            key,
            number: request.number,
            process: ProcessRef::new(self.0.object.home()?, request.caller.process),
            since: request.since,
            units: request.data.units,
            rank: books.queue.line.rank(key),
            tag: request.data.tag(),
        })
    }
}

impl Waiter {
    /// The process that asked.
    pub fn process(&self) -> ProcessRef {
        self.process
    }

    /// When it began to wait, here or in a line that it was moved from.
    #[track_caller]
    pub fn since(&self) -> f64 {
        note_use_of_time("since");
        self.since
    }

    /// How many units it wants.
    pub fn units(&self) -> usize {
        self.units
    }

    /// Its priority.
    pub fn priority(&self) -> f64 {
        self.rank.priority()
    }

    /// The value given to [`Acquire::tag`](super::Acquire::tag), if it is a `T`.
    pub fn tag<T: Any>(&self) -> Option<&T> {
        self.tag.as_ref()?.downcast_ref()
    }

    /// Whether it still waits in this line.
    pub fn is_waiting(&self) -> bool {
        let books = self.station.books.borrow();
        (books.queue.line.get(self.key))
            .is_some_and(|found| found.number == self.number && found.data.stage == Stage::Waiting)
    }

    /// Changes its priority. Among its new equals it stands by its time of arrival.
    #[track_caller]
    pub fn set_priority(&self, priority: impl Number) -> bool {
        let rank = Rank::new(priority);
        if self.is_waiting() {
            self.prepare_to_move();
        }
        self.act(|world, books| {
            books.queue.line.set_rank(self.key, rank);
            (books.queue).trace(
                Some(world),
                &self.station.object,
                self.key,
                QueueAction::Rank,
            );
            true
        })
    }

    /// Moves it to the line of `other`, as a newcomer whose waiting time runs on. Its `acquire`
    /// then gives a guard of that resource. A request across resources, or one to regain lost
    /// units, cannot be moved.
    #[track_caller]
    pub fn move_to(&self, other: &Resource) -> bool {
        let (from, to, place) = (&self.station, &other.0, std::panic::Location::caller());
        let is_moved = !Rc::ptr_eq(from, to)
            && self.act(|world, books| {
                if !books.claim(self.key).is_fresh_and_alone() {
                    return false;
                }
                object::join(to, world, place);
                let action = QueueAction::Move { to: &to.object };
                (books.queue).trace(Some(world), &from.object, self.key, action);
                from.object.count(MOVED, 1);
                books.queue.line.step_out(self.key);

                let rank = books.queue.line.rank(self.key);
                let old = &mut books.queue.line[self.key];
                let rare = old.data.rare.take();
                let data = Claim { rare, ..old.data };
                let mut new_books = to.books.borrow_mut();
                if data.preempts {
                    new_books.allow_displacement();
                }
                let request = Request { data, ..*old };
                let key = new_books.queue.join(world, &to.object, rank, request);
                old.data.stage = Stage::Out;
                old.data.rare().moved_to = Some((to.clone(), key));
                true
            });
        to.object.at_home(|world| to.serve(world));
        is_moved
    }

    /// Takes it out of the line and interrupts its process with `cause`. Its `acquire` never
    /// completes, so that must be inside [`interruptible`](crate::interruptible). A request across
    /// resources, or one to regain lost units, cannot be dismissed: interrupt its process instead.
    pub fn dismiss<C: 'static>(&self, cause: C) -> bool {
        let books = &self.station.books;
        if !self.is_waiting() || !books.borrow().claim(self.key).is_fresh_and_alone() {
            return false;
        }
        self.station.object.at_home(|world| {
            self.station.settle(world, self.key);
            world.map(|world| world.interrupt(self.process.id, cause));
            self.station.serve(world);
        });
        true
    }

    /// What is known about a request across resources rests on its place in their lines.
    fn prepare_to_move(&self) {
        if let Some(joint) = self.station.joint(self.key) {
            joint.leave_group();
            joint.bring_back();
        }
    }

    fn act(&self, change: impl FnOnce(&World, &mut Books) -> bool) -> bool {
        self.station.object.at_home(|world| {
            let is_done = (world.filter(|_| self.is_waiting()))
                .is_some_and(|world| change(world, &mut self.station.books.borrow_mut()));
            self.station.serve(world);
            is_done
        })
    }
}

impl Claim {
    fn is_fresh_and_alone(&self) -> bool {
        !self.is_taken && self.joint().is_none()
    }
}

impl fmt::Debug for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Waiter")
            .field("process", &self.process)
            .field("since", &self.since)
            .finish_non_exhaustive()
    }
}
