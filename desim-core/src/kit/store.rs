//! Stores of real items.

mod get;
mod keyed;
mod put;
mod reach;
mod shared;
mod shelf;

use std::fmt;
use std::rc::Rc;

pub use get::{Get, GetMany};
pub use keyed::KeyedStore;
pub use put::Put;

use crate::number::Number;
use crate::primitive::line::Rank;
use crate::world::object;
use shared::StoreState;
use shelf::Shelf;

/// A queue of real items that processes put and get, and that the model can reach into.
///
/// Items come out first in, first out, unless the store is [`lifo`](Self::lifo) or
/// [`ordered_by`](Self::ordered_by) a key. A grant sets the item, or the room for it, aside; the
/// transfer is complete when the process resumes, in the same instant.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let buffer = Store::bounded(3);
/// buffer.put_all(["bolt", "nut", "gear"]).await;
/// assert_eq!(buffer.get().matching(|part| part.starts_with('g')).await, "gear");
/// assert_eq!(buffer.get_many(2).await, ["bolt", "nut"]);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
pub struct Store<T>(Rc<Shelf<T>>);

impl<T: 'static> Store<T> {
    /// An empty store without a bound.
    pub fn new() -> Self {
        Self::bounded(usize::MAX)
    }

    /// An empty store with room for `capacity` items.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0: nothing could pass through.
    #[track_caller]
    pub fn bounded(capacity: usize) -> Self {
        Self(Shelf::new(StoreState::new(capacity)))
    }

    /// Turns on its statistics and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0.store, name.as_ref());
        self
    }

    /// Makes the latest item come out first.
    pub fn lifo(self) -> Self {
        self.0.items().borrow_mut().is_lifo = true;
        self.0.is_fifo.set(false);
        self
    }

    /// Makes the item with the lowest `priority` come out first. It is worked out when an item is put.
    pub fn ordered_by<N: Number>(self, priority: impl Fn(&T) -> N + 'static) -> Self {
        let rank_of = move |item: &T| Rank::new(priority(item));
        let mut items = self.0.items().borrow_mut();
        for key in items.keys().collect::<Vec<_>>() {
            let rank = rank_of(&items[key].value);
            items.set_rank(key, rank);
        }
        drop(items);
        self.0.is_fifo.set(false);
        self.0.rank_of.replace(Some(Box::new(rank_of)));
        self
    }

    /// Lets a get or put that can be met pass those ahead of it that cannot.
    pub fn overtaking(self) -> Self {
        self.0.store.overtaking.set(true);
        self
    }

    /// The number of items that are there and not granted to anyone.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its bound, if it has one.
    pub fn capacity(&self) -> Option<usize> {
        Some(self.0.store.capacity).filter(|&capacity| capacity != usize::MAX)
    }

    /// How many wait to get.
    pub fn queue_len(&self) -> usize {
        self.0.gets.borrow().line.len()
    }

    /// How many wait to put.
    pub fn put_queue_len(&self) -> usize {
        self.0.store.puts.borrow().line.len()
    }
}

impl<T> Clone for Store<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: 'static> Default for Store<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// A store without a bound that starts with these items.
impl<T: 'static> FromIterator<T> for Store<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let store = Self::new();
        // Cannot fail: there is no bound and no line.
        items.into_iter().for_each(|item| _ = store.try_put(item));
        store
    }
}

impl<T: 'static> fmt::Debug for Store<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.store.object.show_in_trace("Store", f) {
            return shown;
        }
        f.debug_struct("Store")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .finish()
    }
}
