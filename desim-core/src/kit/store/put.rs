//! Putting items.

use std::panic::Location;
use std::rc::Rc;

use super::Store;
use super::shelf::Shelf;
use crate::executor::Via;
use crate::number::Number;
use crate::place::Place;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::Request;
use crate::wait::{Call, Caller, ImmediateOperation, Operation, future_of_call, immediate_call};
use crate::world::{World, object};

impl<T: 'static> Store<T> {
    /// Waits for room and puts `item` in.
    #[inline]
    #[track_caller]
    pub fn put(&self, item: T) -> Put<T> {
        self.put_request(Some(item), Vec::new())
    }

    /// Waits until there is room for all of `items`, and puts them in at once.
    ///
    /// # Panics
    ///
    /// If there are more than the store's capacity.
    #[track_caller]
    pub fn put_all(&self, items: impl IntoIterator<Item = T>) -> Put<T> {
        let (items, store) = (Vec::from_iter(items), &self.0.store);
        assert!(
            items.len() <= store.capacity,
            "cannot put {} items at once: the capacity of {} is {}",
            items.len(),
            store.object.name(),
            store.capacity
        );
        self.put_request(None, items)
    }

    /// Puts `item` in if that needs no waiting, and otherwise gives it back.
    ///
    /// # Errors
    ///
    /// The item, if there is no room or another put goes first.
    #[inline]
    #[track_caller]
    pub fn try_put(&self, item: T) -> Result<(), T> {
        object::change(
            &self.0.store,
            #[inline(always)]
            |world| {
                if !self.0.store.try_reserve(1) {
                    return Err(item);
                }
                self.0.receive_and_serve(world, item);
                Ok(())
            },
        )
    }

    #[inline]
    #[track_caller]
    fn put_request(&self, one: Option<T>, many: Vec<T>) -> Put<T> {
        let put_request = PutRequest {
            shelf: self.0.clone(),
            one,
            many,
            rank: Rank::default(),
            key: None,
        };
        Put(Call::new(put_request, Location::caller()))
    }
}

/// The future of [`Store::put`] and [`Store::put_all`]. It owns the items until it completes.
/// Dropping it leaves the line and drops them; [`into_items`](Self::into_items) saves them.
#[must_use = "nothing is put unless this is awaited: add `.await`, or call `try_put`"]
pub struct Put<T: 'static>(Call<PutRequest<T>>);
future_of_call!(Put<T> => ());
immediate_call!(Put<T>);

impl<T> Put<T> {
    /// Its place in the line for room: lower goes first. The default is 0.
    #[track_caller]
    pub fn priority(mut self, priority: impl Number) -> Self {
        self.0.options().rank = Rank::new(priority);
        self
    }

    /// Leaves the line and gives back what has not been put, as after `timeout(limit, &mut put)`.
    pub fn into_items(mut self) -> Vec<T> {
        self.0.withdraw();
        let PutRequest { one, many, .. } = &mut self.0.operation;
        one.take().into_iter().chain(many.drain(..)).collect()
    }
}

struct PutRequest<T> {
    shelf: Rc<Shelf<T>>,
    /// Apart from `many`, so that a single item needs no allocation.
    one: Option<T>,
    many: Vec<T>,
    rank: Rank,
    /// `None` if there was room and the put is neither measured nor traced, so that it never joined the line.
    key: Option<Key>,
}

impl<T> PutRequest<T> {
    fn count(&self) -> usize {
        usize::from(self.one.is_some()) + self.many.len()
    }
}

impl<T: 'static> Operation for PutRequest<T> {
    type Output = ();
    const NAME: &'static str = "put";

    #[inline]
    fn submit(&mut self, world: &World, caller: Caller) {
        let store = &self.shelf.store;
        object::join(store, world, caller.place);
        let count = self.count();
        if !store.object.is_measured_or_traced() && store.try_reserve(count) {
            return world
                .executor
                .wake(caller.wakeup, Via::Grant(&store.object));
        }
        let request = Request::new(world, caller, count);
        let key = (store.puts.borrow_mut()).join(world, &store.object, self.rank, request);
        self.key = Some(key);
        store.serve_puts(Some(world));
    }

    #[inline]
    fn collect(&mut self, world: &World) -> Option<()> {
        let (shelf, store) = (&self.shelf, &self.shelf.store);
        if let Some(key) = self.key {
            store.puts.borrow_mut().finish(world, &store.object, key);
        }
        if let Some(item) = self.one.take() {
            shelf.receive_and_serve(Some(world), item);
        } else {
            (self.many.drain(..)).for_each(|item| shelf.receive(Some(world), item));
            shelf.serve_gets(Some(world));
        }
        Some(())
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let store = &self.shelf.store;
        let abandon = |key| {
            (store.puts.borrow_mut())
                .abandon(world, &store.object, key)
                .1
        };
        let was_granted = self.key.take().is_none_or(abandon);
        store.vacate(world, if was_granted { self.count() } else { 0 });
    }
}

impl<T: 'static> ImmediateOperation for PutRequest<T> {
    #[inline]
    fn is_ready(&self, world: &World) -> bool {
        let store = &self.shelf.store;
        self.one.is_some() && store.object.is_in(world) && store.has_room_for_anyone()
    }

    #[inline(always)]
    fn take_at_once(&mut self, world: &World, _: Place) {
        let (shelf, store) = (&self.shelf, &self.shelf.store);
        let item = self.one.take().expect("it has one item");
        store.occupied.update(|occupied| occupied + 1);
        if store.object.is_measured() {
            store.puts.borrow().count_met_at_once(&store.object);
        }
        shelf.receive_and_serve(Some(world), item);
    }
}
