//! What the shelves of one store share: room, the line for it, a name and figures. A plain store has
//! one shelf, a keyed store one for each key.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use crate::executor::Via;
use crate::primitive::queue::{FIGURES, QUEUE_LENGTH, Queue, layout};
use crate::world::object::{Object, Reportable};
use crate::world::{OpenWait, World};

const ITEMS: usize = 2 * FIGURES;
pub(super) const STAY_TIME: usize = ITEMS + 1;
const CAPACITY: usize = ITEMS + 2;

pub(super) struct StoreState {
    pub object: Object,
    pub capacity: usize,
    /// Items, whether granted to a get or not, and room that is granted to a put.
    pub occupied: Cell<usize>,
    /// Over all shelves: the items that can be got, and the gets in line.
    pub items: Cell<usize>,
    pub waiting_gets: Cell<usize>,
    pub overtaking: Cell<bool>,
    /// Each with the number of items that it brings.
    pub puts: RefCell<Queue<usize>>,
    pub shelves: RefCell<Vec<Weak<dyn WaitingGets>>>,
}

/// A shelf, whatever its items.
pub(super) trait WaitingGets {
    fn restate(&self, world: &World);
    fn open_waits(&self) -> Vec<OpenWait>;
}

impl StoreState {
    #[track_caller]
    pub fn new(capacity: usize) -> Rc<Self> {
        assert!(capacity > 0, "a store needs room for at least one item");
        let layout = layout!("get_", "put_"; "items": Level, "stay_time": Tally, "capacity": Level);
        Rc::new(Self {
            object: Object::new("store", layout),
            capacity,
            occupied: Cell::new(0),
            items: Cell::new(0),
            waiting_gets: Cell::new(0),
            overtaking: Cell::new(false),
            puts: RefCell::new(Queue::new("put", FIGURES)),
            shelves: RefCell::default(),
        })
    }

    /// Takes room for `count` items if that needs no waiting.
    #[inline]
    pub fn try_reserve(&self, count: usize) -> bool {
        let is_next = self.overtaking.get() || self.puts.borrow().line.len() == 0;
        let fits = is_next && count <= self.capacity - self.occupied.get();
        if fits {
            self.occupied.set(self.occupied.get() + count);
        }
        fits
    }

    /// Whether there is room for an item, and no put waits.
    #[inline]
    pub fn has_room_for_anyone(&self) -> bool {
        self.puts.borrow_mut().line.len() == 0 && self.occupied.get() < self.capacity
    }

    /// Gives room back and lets waiting puts have it.
    #[inline]
    pub fn vacate(&self, world: Option<&World>, count: usize) {
        self.occupied.set(self.occupied.get() - count);
        self.serve_puts(world);
    }

    #[inline]
    pub fn serve_puts(&self, world: Option<&World>) {
        if self.puts.borrow().line.len() > 0 {
            self.grant_puts(world);
        }
        self.publish(world);
    }

    fn grant_puts(&self, world: Option<&World>) {
        let Some(world) = world else { return };
        let mut puts = self.puts.borrow_mut();
        let room = || (self.capacity - self.occupied.get()) as f64;
        while let Some(key) = puts.next_within(room(), self.overtaking.get()) {
            self.occupied.update(|taken| taken + puts.line[key].data);
            puts.grant(world, &self.object, key, Via::Grant(&self.object));
        }
    }
}

impl Reportable for StoreState {
    fn object(&self) -> &Object {
        &self.object
    }

    #[inline(never)]
    fn publish_levels(&self, world: &World) {
        let set = |index, value: usize| self.object.set_levels(world, [(index, value as f64)]);
        set(QUEUE_LENGTH, self.waiting_gets.get());
        set(ITEMS, self.items.get());
        if self.capacity != usize::MAX {
            set(CAPACITY, self.capacity);
        }
        self.puts.borrow().publish(world, &self.object);
    }

    fn restate(&self, world: &World) {
        self.puts.borrow().restate(world, &self.object);
        for shelf in self.shelves.borrow().iter().filter_map(Weak::upgrade) {
            shelf.restate(world);
        }
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let mut waits = self.puts.borrow().open_waits(|put| {
            let (name, occupied) = (self.object.name(), self.occupied.get());
            let room = format!("{occupied} of {} places are taken", self.capacity);
            format!("room for {} in {name}, where {room}", put.data)
        });
        let shelves = self.shelves.borrow();
        waits.extend((shelves.iter().filter_map(Weak::upgrade)).flat_map(|s| s.open_waits()));
        waits
    }
}
