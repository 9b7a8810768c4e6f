//! The books of a resource: who waits, who holds, and the figures.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::Preempted;
use super::joint::Joint;
use super::pool::Pool;
use crate::diagnosis::OpenWait;
use crate::executor::{ProcessId, WakeupId, World};
use crate::kit::line::Key;
use crate::kit::queue::{FIGURES, Queue, layout};
use crate::object::{Object, Primitive};
use crate::report::Figure;
use crate::stats::Layout;
use crate::trace::QueueAction;

const LAYOUT: Layout = layout!("";
    "in_use": Level, "capacity": Level, "down": Level, "holding_time": Tally,
    "completed": Count, "balked": Count, "preempted": Count, "aborted": Count, "moved": Count
);
const IN_USE: usize = FIGURES;
const CAPACITY: usize = FIGURES + 1;
const DOWN: usize = FIGURES + 2;
const HOLDING_TIME: usize = FIGURES + 3;
const COMPLETED: usize = FIGURES + 4;
pub(super) const BALKED: usize = FIGURES + 5;
pub(super) const PREEMPTED: usize = FIGURES + 6;
const ABORTED: usize = FIGURES + 7;
pub(super) const MOVED: usize = FIGURES + 8;

pub(super) struct Station {
    pub object: Object,
    pub books: RefCell<Books>,
}

pub(super) struct Books {
    pub capacity: usize,
    pub in_use: usize,
    /// Failed units.
    pub down: usize,
    /// Every claim from its request to the drop of its guard; only waiting ones are in line.
    pub queue: Queue<Claim>,
    pub holders: Vec<Key>,
    pub overtaking: bool,
    pub has_seen_preemption: bool,
    pub pool: Option<Pool>,
}

pub(super) struct Claim {
    pub units: usize,
    pub stage: Stage,
    pub preempts: bool,
    /// Whether its process has a guard for it.
    pub is_taken: bool,
    /// Its index in `holders`, while it holds.
    pub seat: u32,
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
    /// Woken on preemption, in place of an interrupt.
    pub worker: Option<WakeupId>,
}

impl Claim {
    pub fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    #[inline]
    pub fn joint(&self) -> Option<&Rc<Joint>> {
        self.rare.as_ref()?.joint.as_ref()
    }
}

impl Books {
    #[inline]
    pub fn free(&self) -> usize {
        self.capacity.saturating_sub(self.down + self.in_use)
    }

    #[inline]
    pub fn claim(&self, key: Key) -> &Claim {
        &self.queue.line[key].data
    }

    #[inline]
    pub fn claim_mut(&mut self, key: Key) -> &mut Claim {
        &mut self.queue.line[key].data
    }

    /// Gives a waiting claim its units. The caller wakes it.
    #[inline]
    pub fn seat(&mut self, world: &World, object: &Object, key: Key) {
        self.queue.call_up(world, object, key);
        let claim = &mut self.queue.line[key].data;
        (claim.stage, claim.seat) = (Stage::Holding, self.holders.len() as u32);
        self.holders.push(key);
        self.in_use += claim.units;
        if let Some(pool) = &mut self.pool {
            claim.rare().servers = pool.occupy(world, object, claim.units);
        }
    }

    /// Takes a holding claim's units back.
    #[inline]
    pub fn unseat(&mut self, world: Option<&World>, object: &Object, key: Key) {
        let request = &mut self.queue.line[key];
        let (claim, since) = (&mut request.data, request.granted_at);
        let now = world.map_or(since, World::now);
        self.in_use -= claim.units;
        if let Some(pool) = &mut self.pool {
            pool.vacate(&claim.rare().servers, now, world.map(World::events));
        }
        if claim.is_taken {
            object.observe(world, HOLDING_TIME, now - since);
        }
        let seat = claim.seat;
        self.holders.swap_remove(seat as usize);
        if let Some(&moved) = self.holders.get(seat as usize) {
            self.claim_mut(moved).seat = seat;
        }
    }

    /// Takes a claim out of the line or its seat, if it is in either.
    #[inline]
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
}

impl Station {
    pub fn new(capacity: usize, pool: Option<Pool>) -> Rc<Self> {
        Rc::new(Self {
            object: Object::new("resource", LAYOUT),
            books: RefCell::new(Books {
                capacity,
                in_use: 0,
                down: 0,
                queue: Queue::new("acquire", 0),
                holders: Vec::new(),
                overtaking: false,
                has_seen_preemption: false,
                pool,
            }),
        })
    }

    /// Ends a claim's part in the resource, at whatever stage it is. The caller serves the line.
    #[inline]
    pub fn settle(&self, world: Option<&World>, key: Key) {
        let (mut books, object) = (self.books.borrow_mut(), &self.object);
        books.clear(world, object, key);
        let claim = books.claim_mut(key);
        match (
            std::mem::replace(&mut claim.stage, Stage::Out),
            claim.is_taken,
        ) {
            (Stage::Out, _) => {}
            (Stage::Holding, true) => object.count(COMPLETED, 1),
            (_, true) => object.count(ABORTED, 1),
            (_, false) => books.queue.count_abandoned(world, object, key),
        }
    }

    /// Settles a claim and forgets it.
    #[inline]
    pub fn close(&self, world: Option<&World>, key: Key) {
        self.settle(world, key);
        // Dropped after the borrow ends: a tag is the model's own value.
        let _claim = self.books.borrow_mut().queue.line.remove(key);
    }
}

impl Primitive for Station {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        let books = self.books.borrow();
        let set = |index, value: usize| self.object.set_level(world, index, value as f64);
        set(CAPACITY, books.capacity);
        set(DOWN, books.down.min(books.capacity));
        set(IN_USE, books.in_use);
        books.queue.publish(world, &self.object);
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, now: f64) {
        let books = self.books.borrow();
        let utilization = figures[IN_USE].1.value() / figures[CAPACITY].1.value();
        let claims = books.queue.line.all();
        let inside = claims.filter(|request| request.data.stage != Stage::Out);
        figures.push(("inside".into(), Figure::Count(inside.count() as u64)));
        figures.push(("utilization".into(), Figure::Value(utilization)));
        // The headline first, then the series, then the counts.
        figures.sort_by_key(|(_, figure)| match figure {
            Figure::Value(_) => 0,
            Figure::Series(_) => 1,
            Figure::Count(_) => 2,
        });
        figures.extend(books.pool.iter().flat_map(|pool| pool.figures(now)));
    }

    fn reset_statistics(&self, now: f64) {
        if let Some(pool) = &mut self.books.borrow_mut().pool {
            pool.reset_statistics(now);
        }
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let (books, name) = (self.books.borrow(), self.object.name());
        books.queue.open_waits(|request| {
            let units = request.data.units;
            let wanted = match units {
                1 => name.to_string(),
                _ => format!("{units} units of {name}"),
            };
            match (books.capacity, books.down) {
                (capacity, _) if units > capacity => format!("{wanted} (capacity {capacity})"),
                (_, 0) => wanted,
                (capacity, down) => format!("{wanted} ({down} of {capacity} failed)"),
            }
        })
    }

    fn holders(&self) -> Vec<ProcessId> {
        let books = self.books.borrow();
        let process = |&key: &Key| books.queue.line[key].caller.process;
        books.holders.iter().map(process).collect()
    }
}
