//! The books of a resource: who waits and who holds.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Preempted;
use super::figures::{ABORTED, COMPLETED, HOLDING_TIME, LAYOUT};
use super::joint::Joint;
use super::pool::Pool;
use super::preemption::Victims;
use super::set_aside::Groups;
use crate::executor::{NoticeId, Via, WakeupId, World, is_traced};
use crate::kit::line::Key;
use crate::kit::queue::{Queue, Request};
use crate::object::Object;
use crate::trace::QueueAction;

pub(super) struct Station {
    pub object: Object,
    pub books: RefCell<Books>,
    /// Whether it is on the list of changed resources that [`allocation`](super::allocation) keeps.
    pub is_unreviewed: Cell<bool>,
}

pub(super) struct Books {
    pub capacity: usize,
    pub in_use: usize,
    /// The units of the capacity that have failed.
    pub down: usize,
    /// What the outages of `Resource::fail` add up to, which may be far more than there is.
    pub failed: u128,
    /// Every claim from its request to the drop of its guard; only waiting ones are in line.
    pub queue: Queue<Claim>,
    /// Kept from the first time that a holder may be displaced; until then nobody needs it.
    pub victims: Option<Box<Victims>>,
    pub groups: Groups,
    pub overtaking: bool,
    /// Whether it allows overtaking, or has seen a request across resources, which others may pass.
    pub may_be_passed: bool,
    pub pool: Option<Pool>,
}

pub(super) struct Claim {
    pub units: usize,
    pub stage: Stage,
    pub preempts: bool,
    /// Whether its process has a guard for it.
    pub is_taken: bool,
    /// Whether searches of the line [skip it](super::set_aside).
    pub is_set_aside: bool,
    pub rare: Option<Box<Rare>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Waiting,
    Holding,
    /// Preempted. It may wait again.
    Displaced,
    /// It balked, was dismissed, went elsewhere or is done. Only its owner's drop is left.
    Out,
}

/// What most claims do without, kept apart so that they are small.
#[derive(Default)]
pub(super) struct Rare {
    pub joint: Option<Rc<Joint>>,
    pub tag: Option<Rc<dyn Any>>,
    pub servers: Vec<usize>,
    pub moved_to: Option<(Rc<Station>, Key)>,
    pub loss: Option<Preempted>,
    /// The interrupt that tells of the loss.
    pub notice: Option<NoticeId>,
    /// Woken on preemption, in place of an interrupt.
    pub worker: Option<WakeupId>,
}

impl Claim {
    pub fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    #[inline(always)]
    pub fn joint(&self) -> Option<&Rc<Joint>> {
        self.rare.as_ref()?.joint.as_ref()
    }

    pub fn tag(&self) -> Option<Rc<dyn Any>> {
        self.rare.as_ref()?.tag.clone()
    }
}

impl Request<Claim> {
    /// The running process gets a guard for it.
    #[inline(always)]
    pub fn take(&mut self, world: &World) {
        self.caller.process = world.running();
        self.data.is_taken = true;
    }
}

impl Books {
    /// Whether units go strictly to the head of the line, and nothing is kept about their holders.
    #[inline(always)]
    fn is_simple(&self) -> bool {
        !self.may_be_passed && self.victims.is_none() && self.pool.is_none()
    }

    /// The units that have not failed.
    #[inline(always)]
    pub fn working(&self) -> usize {
        self.capacity - self.down
    }

    #[inline(always)]
    pub fn free(&self) -> usize {
        self.working().saturating_sub(self.in_use)
    }

    /// Whether a newcomer would get `units` at once, with nobody to pass.
    #[inline(always)]
    pub fn is_free_for(&self, units: usize) -> bool {
        self.queue.line.len() == 0 && units <= self.free()
    }

    #[inline(always)]
    pub fn claim(&self, key: Key) -> &Claim {
        &self.queue.line[key].data
    }

    #[inline(always)]
    pub fn claim_mut(&mut self, key: Key) -> &mut Claim {
        &mut self.queue.line[key].data
    }

    /// The claims that hold units, in no order.
    pub fn holders(&self) -> Vec<Key> {
        let claims = self.queue.line.all();
        let holding = claims.filter(|(_, request)| request.data.stage == Stage::Holding);
        holding.map(|(key, _)| key).collect()
    }

    /// Gives a claim its units, and returns the wake-up that the caller must schedule.
    #[inline(always)]
    pub fn seat(&mut self, world: &World, object: &Object, key: Key) -> WakeupId {
        self.queue.call_up(world, object, key);
        let request = &mut self.queue.line[key];
        let wakeup = request.caller.wakeup;
        request.data.stage = Stage::Holding;
        self.in_use += request.data.units;
        if self.victims.is_some() || self.pool.is_some() {
            self.note_seat(world, object, key);
        }
        wakeup
    }

    /// `seat` for the head of a simple line that is not traced, if it fits.
    #[inline(always)]
    fn seat_first(&mut self, now: f64) -> Option<WakeupId> {
        let free = self.free();
        self.queue.line.step_out_first_if(|first| {
            (first.data.units <= free).then(|| {
                (first.data.stage, first.granted_at) = (Stage::Holding, now);
                self.in_use += first.data.units;
                first.caller.wakeup
            })
        })
    }

    #[inline(never)]
    fn note_seat(&mut self, world: &World, object: &Object, key: Key) {
        let claim = &mut self.queue.line[key].data;
        if let Some(pool) = &mut self.pool {
            claim.rare().servers = pool.occupy(world, object, key, claim.units);
        }
        self.add_victim(key);
    }

    /// Takes a holding claim's units back.
    #[inline(always)]
    pub fn unseat(&mut self, world: Option<&World>, object: &Object, key: Key) {
        let request = &self.queue.line[key];
        let now = world.map_or(request.granted_at, World::now);
        self.in_use -= request.data.units;
        if request.data.is_taken {
            object.observe(world, HOLDING_TIME, now - request.granted_at);
        }
        if self.victims.is_some() || self.pool.is_some() {
            self.forget_seat(world, key, now);
        }
    }

    #[inline(never)]
    fn forget_seat(&mut self, world: Option<&World>, key: Key, now: f64) {
        let claim = &mut self.queue.line[key].data;
        if let Some(pool) = &mut self.pool {
            pool.vacate(&claim.rare().servers, now, world.map(World::events));
        }
        self.remove_victim(key);
    }

    /// Takes a claim out of the line or its seat, if it is in either.
    #[inline(always)]
    pub fn clear(&mut self, world: Option<&World>, object: &Object, key: Key) {
        match self.claim(key).stage {
            Stage::Holding => {
                self.queue.trace(world, object, key, QueueAction::Release);
                self.unseat(world, object, key);
            }
            Stage::Waiting => {
                self.queue.trace(world, object, key, QueueAction::Leave);
                self.queue.line.step_out(key);
            }
            Stage::Displaced | Stage::Out => {}
        }
    }

    /// Ends a claim's part in the resource, at whatever stage it is. The caller serves the line.
    #[inline(always)]
    pub fn settle(&mut self, world: Option<&World>, object: &Object, key: Key) {
        self.clear(world, object, key);
        let claim = self.claim_mut(key);
        match (
            std::mem::replace(&mut claim.stage, Stage::Out),
            claim.is_taken,
        ) {
            (Stage::Holding, true) => object.count(COMPLETED, 1),
            (Stage::Out, _) => {}
            (_, true) if world.is_some_and(|world| self.ends_with_its_loss(world, key)) => {
                object.count(COMPLETED, 1);
            }
            (_, true) => object.count(ABORTED, 1),
            (_, false) => self.queue.count_abandoned(world, object, key),
        }
    }
}

impl Station {
    pub fn new(capacity: usize, pool: Option<Pool>) -> Rc<Self> {
        Rc::new(Self {
            object: Object::new("resource", LAYOUT),
            is_unreviewed: Cell::new(false),
            books: RefCell::new(Books {
                capacity,
                in_use: 0,
                down: 0,
                failed: 0,
                queue: Queue::new("acquire", 0),
                victims: None,
                groups: Groups::default(),
                overtaking: false,
                may_be_passed: false,
                pool,
            }),
        })
    }

    pub fn settle(&self, world: Option<&World>, key: Key) {
        self.books.borrow_mut().settle(world, &self.object, key);
    }

    /// Settles a claim and forgets it. The caller serves the line.
    pub fn close(&self, world: Option<&World>, key: Key) {
        self.settle(world, key);
        // Dropped after the borrow ends: a tag is the model's own value.
        let _claim = self.books.borrow_mut().queue.line.remove(key);
    }

    /// `close` and `serve` for a guard, with a short way for one to which nothing special happened.
    #[inline(always)]
    pub fn release(self: &Rc<Self>, world: Option<&World>, key: Key) {
        let mut books = self.books.borrow_mut();
        let claim = books.claim(key);
        let is_ordinary = claim.stage == Stage::Holding && claim.rare.is_none();
        let Some(world) = world.filter(|_| is_ordinary && books.is_simple() && !is_traced()) else {
            drop(books);
            self.close(world, key);
            return self.serve(world);
        };
        let (books, object) = (&mut *books, &self.object);
        let Request {
            granted_at, data, ..
        } = books.queue.line.remove_outsider(key);
        let in_use_before = books.in_use;
        books.in_use -= data.units;
        // It is ordinary, so it has nothing to drop.
        std::mem::forget(data);
        while let Some(wakeup) = books.seat_first(world.now()) {
            world.wake(wakeup, Via::Grant(object));
        }
        if object.is_measured() {
            books.measure_release(object, world.now() - granted_at, in_use_before);
        }
    }
}
