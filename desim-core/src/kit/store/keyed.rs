//! A store that finds items by key.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::rc::Rc;

use super::shared::StoreState;
use super::shelf::Shelf;
use super::{Get, Put, Store};
use crate::world::object;

/// A store with a shelf for each key, such as a product type. All shelves share one bound and one
/// set of figures, and no operation looks at another key's items or gets.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let warehouse = KeyedStore::new();
/// warehouse.put("bolt", 17).await;
/// warehouse.shelf("nut").put_all([4, 5]).await;
/// assert_eq!(warehouse.get("nut").await, 4);
/// assert_eq!((warehouse.len(), warehouse.shelf("nut").len()), (2, 1));
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
pub struct KeyedStore<K, T>(Rc<Shelves<K, T>>);

struct Shelves<K, T> {
    store: Rc<StoreState>,
    by_key: RefCell<HashMap<K, Store<T>>>,
    /// At this many shelves the unused ones are dropped, so that keys used once do not pile up.
    tidy_at: Cell<usize>,
}

impl<K: Eq + Hash, T: 'static> KeyedStore<K, T> {
    /// An empty store without a bound.
    pub fn new() -> Self {
        Self::bounded(usize::MAX)
    }

    /// An empty store with room for `capacity` items over all keys.
    #[track_caller]
    pub fn bounded(capacity: usize) -> Self {
        Self(Rc::new(Shelves {
            store: StoreState::new(capacity),
            by_key: RefCell::default(),
            tidy_at: Cell::new(64),
        }))
    }

    /// Turns on its statistics and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0.store, name.as_ref());
        self
    }

    /// The items of one key, as a [`Store`]. An order that is set on it lasts while a handle does.
    pub fn shelf(&self, key: K) -> Store<T> {
        let (mut by_key, store) = (self.0.by_key.borrow_mut(), &self.0.store);
        if by_key.len() >= self.0.tidy_at.get() {
            by_key.retain(|_, shelf| Rc::strong_count(&shelf.0) > 1 || !shelf.is_empty());
            (store.shelves.borrow_mut()).retain(|shelf| shelf.strong_count() > 0);
            self.0.tidy_at.set(2 * by_key.len() + 64);
        }
        let new_shelf = || Store(Shelf::new(store.clone()));
        by_key.entry(key).or_insert_with(new_shelf).clone()
    }

    /// Waits for room and puts `item` under `key`.
    #[track_caller]
    pub fn put(&self, key: K, item: T) -> Put<T> {
        self.shelf(key).put(item)
    }

    /// Waits for an item under `key` and takes it.
    #[track_caller]
    pub fn get(&self, key: K) -> Get<T> {
        self.shelf(key).get()
    }

    /// The number of items, over all keys, that are not granted to anyone.
    pub fn len(&self) -> usize {
        self.0.store.items.get()
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many wait to get, over all keys.
    pub fn queue_len(&self) -> usize {
        self.0.store.waiting_gets.get()
    }

    /// How many wait to put, over all keys.
    pub fn put_queue_len(&self) -> usize {
        self.0.store.puts.borrow().line.len()
    }
}

impl<K, T> Clone for KeyedStore<K, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: Eq + Hash, T: 'static> Default for KeyedStore<K, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, T> fmt::Debug for KeyedStore<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.store.object.show_in_trace("KeyedStore", f) {
            return shown;
        }
        f.debug_struct("KeyedStore")
            .field("len", &self.0.store.items.get())
            .finish_non_exhaustive()
    }
}
