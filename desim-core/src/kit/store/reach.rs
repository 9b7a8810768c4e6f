//! Reaching into a store: looking, reordering, removing and moving. These pass over any gets in line.

use super::Store;
use crate::primitive::line::{Key, sorted_by};
use crate::trace::ItemAction;
use crate::world::object;

impl<T: 'static> Store<T> {
    /// Looks at the items, in the order in which they would come out. `look` must not change the store.
    pub fn inspect<R>(&self, look: impl FnOnce(&mut dyn Iterator<Item = &T>) -> R) -> R {
        let items = self.0.items().borrow();
        look(&mut items.keys().map(|key| &items[key].value))
    }

    /// Clones of the items, in the order in which they would come out.
    pub fn to_vec(&self) -> Vec<T>
    where
        T: Clone,
    {
        self.inspect(|items| items.cloned().collect())
    }

    /// Sorts the items once, keeping the order of equals. In a store that is
    /// [`ordered_by`](Self::ordered_by) a priority, that still comes first.
    pub fn sort_by_key<K: PartialOrd>(&self, mut key_of: impl FnMut(&T) -> K) {
        let items = self.0.items().borrow();
        let keyed = items.keys().map(|key| (key_of(&items[key].value), key));
        let order = sorted_by(keyed.collect());
        drop(items);
        self.0.items().borrow_mut().reorder(&order);
    }

    /// Takes the item that would come out first.
    #[track_caller]
    pub fn remove_first(&self) -> Option<T> {
        Some(self.remove(self.first_key()?))
    }

    /// Takes the item that would come out last.
    #[track_caller]
    pub fn remove_last(&self) -> Option<T> {
        Some(self.remove(self.last_key()?))
    }

    /// Takes the first item that `filter` accepts.
    #[track_caller]
    pub fn remove_matching(&self, filter: impl FnMut(&T) -> bool) -> Option<T> {
        Some(self.remove(self.matching_key(filter)?))
    }

    /// Takes every item that `filter` accepts, in order.
    #[track_caller]
    pub fn remove_all(&self, mut filter: impl FnMut(&T) -> bool) -> Vec<T> {
        let items = self.0.items().borrow();
        let keys: Vec<Key> = (items.keys().filter(|&key| filter(&items[key].value))).collect();
        drop(items);
        let mut removed = Vec::new();
        for key in keys {
            removed.push(self.remove(key));
        }
        removed
    }

    /// Moves the first item to `other`, where its time in store runs on. Returns `false`, and moves
    /// nothing, if there is no such item or a put into `other` would have to wait.
    #[track_caller]
    pub fn move_first_to(&self, other: &Self) -> bool {
        self.move_to(self.first_key(), other)
    }

    /// As [`move_first_to`](Self::move_first_to), for the last item.
    #[track_caller]
    pub fn move_last_to(&self, other: &Self) -> bool {
        self.move_to(self.last_key(), other)
    }

    /// As [`move_first_to`](Self::move_first_to), for the first item that `filter` accepts.
    #[track_caller]
    pub fn move_matching_to(&self, other: &Self, filter: impl FnMut(&T) -> bool) -> bool {
        self.move_to(self.matching_key(filter), other)
    }

    fn first_key(&self) -> Option<Key> {
        self.0.items().borrow().first()
    }

    fn last_key(&self) -> Option<Key> {
        self.0.items().borrow().last()
    }

    fn matching_key(&self, mut filter: impl FnMut(&T) -> bool) -> Option<Key> {
        let items = self.0.items().borrow();
        items.keys().find(|&key| filter(&items[key].value))
    }

    #[track_caller]
    fn remove(&self, key: Key) -> T {
        object::change(&self.0.store, |world| {
            self.0.step_out(key);
            let item = self.0.hand_over(world, key);
            self.0.store.vacate(world, 1);
            item
        })
    }

    #[track_caller]
    fn move_to(&self, key: Option<Key>, other: &Self) -> bool {
        let (from, to, place) = (&self.0, &other.0, std::panic::Location::caller());
        let Some(key) = key else { return false };
        object::change(&from.store, |world| {
            if let Some(world) = world {
                object::join(&to.store, world, place);
            }
            // Two shelves of one keyed store share their room.
            let needs_room = !std::rc::Rc::ptr_eq(&from.store, &to.store);
            if needs_room && !to.store.try_reserve(1) {
                return false;
            }
            from.step_out(key);
            let item = from.items().borrow_mut().remove(key);
            let action = ItemAction::Move {
                to: &to.store.object,
            };
            from.trace(world, action, item.number);
            to.shelve(item.value, item.since, item.number);
            to.store.object.at_home(|world| to.serve_gets(world));
            from.store.vacate(world, needs_room.into());
            true
        })
    }
}
