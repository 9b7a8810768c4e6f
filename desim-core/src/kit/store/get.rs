//! Getting items.

use std::panic::Location;
use std::rc::Rc;

use super::Store;
use super::shelf::{Filter, Granted, Shelf, Want};
use crate::number::Number;
use crate::place::Place;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::Request;
use crate::wait::{
    Call, Caller, Delay, ImmediateOperation, Operation, future_of_call, immediate_call, timeout,
};
use crate::world::{World, object};

impl<T: 'static> Store<T> {
    /// Waits for an item and takes it.
    #[inline]
    #[track_caller]
    pub fn get(&self) -> Get<T> {
        Get(Call::new(
            GetOneRequest(self.get_request(1)),
            Location::caller(),
        ))
    }

    /// Waits until `count` items are there, and takes them all at once.
    ///
    /// # Panics
    ///
    /// If `count` is above the store's capacity.
    #[track_caller]
    pub fn get_many(&self, count: usize) -> GetMany<T> {
        let store = &self.0.store;
        assert!(
            count <= store.capacity,
            "cannot get {count} items at once: the capacity of {} is {}",
            store.object.name(),
            store.capacity
        );
        GetMany(Call::new(self.get_request(count), Location::caller()))
    }

    /// Takes `count` items as soon as they are there, or after `limit` as many as there are, which
    /// may be none. Dropping the future takes nothing.
    #[track_caller]
    pub fn get_batch<D: Delay>(
        &self,
        count: usize,
        limit: D,
    ) -> impl Future<Output = Vec<T>> + use<T, D> {
        let (store, full) = (self.clone(), timeout(limit, self.get_many(count)));
        async move {
            let what_there_is = || std::iter::from_fn(|| store.try_get()).take(count).collect();
            full.await.unwrap_or_else(|_| what_there_is())
        }
    }

    /// Takes an item if that needs no waiting: there is one, and no get in line goes first.
    #[track_caller]
    pub fn try_get(&self) -> Option<T> {
        let gets = self.0.gets.borrow();
        let is_next = self.0.store.overtaking.get()
            || (gets.line.keys()).all(|key| gets.line[key].data.filter.is_some());
        drop(gets);
        if is_next { self.remove_first() } else { None }
    }

    #[inline]
    fn get_request(&self, count: usize) -> GetRequest<T> {
        GetRequest {
            shelf: self.0.clone(),
            count,
            filter: None,
            rank: Rank::default(),
            key: 0,
        }
    }
}

/// The future of [`Store::get`]. Dropping it leaves the line, and an item that it had been granted
/// goes back to its place.
#[must_use = "nothing is taken unless this is awaited: add `.await`"]
pub struct Get<T: 'static>(Call<GetOneRequest<T>>);
future_of_call!(Get<T> => T);
immediate_call!(Get<T>);

/// The future of [`Store::get_many`]. Dropping it leaves the line, and the items that it had been
/// granted go back to their places.
#[must_use = "nothing is taken unless this is awaited: add `.await`"]
pub struct GetMany<T: 'static>(Call<GetRequest<T>>);
future_of_call!(GetMany<T> => Vec<T>);

macro_rules! options {
    ($future:ident $(. $field:tt)?) => {
        impl<T> $future<T> {
            /// Takes only what `filter` accepts. While too little matches, later gets may pass.
            /// An item is not looked at again once refused, so the filter should depend on it alone.
            #[track_caller]
            pub fn matching(mut self, filter: impl Fn(&T) -> bool + 'static) -> Self {
                self.0.options()$(.$field)?.filter = Some(Box::new(filter));
                self
            }

            /// Its place in the line: lower goes first. The default is 0.
            #[track_caller]
            pub fn priority(mut self, priority: impl Number) -> Self {
                self.0.options()$(.$field)?.rank = Rank::new(priority);
                self
            }
        }
    };
}
options!(Get.0);
options!(GetMany);

struct GetRequest<T> {
    shelf: Rc<Shelf<T>>,
    count: usize,
    filter: Option<Filter<T>>,
    rank: Rank,
    key: Key,
}

impl<T: 'static> GetRequest<T> {
    #[inline(never)]
    fn take(&self, world: &World, mut receive: impl FnMut(T)) {
        let (shelf, store) = (&self.shelf, &self.shelf.store);
        let want = (shelf.gets.borrow_mut()).finish(world, &store.object, self.key);
        (want.granted.keys()).for_each(|key| receive(shelf.hand_over(Some(world), key)));
        store.vacate(Some(world), self.count);
    }
}

impl<T: 'static> Operation for GetRequest<T> {
    type Output = Vec<T>;
    const NAME: &'static str = "get";

    #[inline(never)]
    fn submit(&mut self, world: &World, caller: Caller) {
        let (shelf, store) = (&self.shelf, &self.shelf.store);
        object::join(store, world, caller.place);
        let want = Want {
            count: self.count,
            filter: self.filter.take(),
            nothing_at: None,
            granted: Granted::default(),
        };
        let request = Request::new(world, caller, want);
        self.key = (shelf.gets.borrow_mut()).join(world, &store.object, self.rank, request);
        store.waiting_gets.update(|waiting| waiting + 1);
        if self.count == 0 {
            // `serve_gets` passes over an empty store.
            shelf.grant_gets(Some(world));
        }
        shelf.serve_gets(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<Vec<T>> {
        let mut items = Vec::with_capacity(self.count);
        self.take(world, |item| items.push(item));
        Some(items)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let (shelf, store) = (&self.shelf, &self.shelf.store);
        let (want, was_granted) = (shelf.gets.borrow_mut()).abandon(world, &store.object, self.key);
        if !was_granted {
            store.waiting_gets.update(|waiting| waiting - 1);
        }
        // Last first, so that each goes to the front without a walk.
        want.granted.keys().rev().for_each(|key| shelf.step_in(key));
        shelf.serve_gets(world);
    }
}

struct GetOneRequest<T>(GetRequest<T>);

impl<T: 'static> Operation for GetOneRequest<T> {
    type Output = T;
    const NAME: &'static str = "get";

    #[inline]
    fn submit(&mut self, world: &World, caller: Caller) {
        self.0.submit(world, caller);
    }

    #[inline]
    fn collect(&mut self, world: &World) -> Option<T> {
        let mut taken = None;
        self.0.take(world, |item| taken = Some(item));
        taken
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.0.withdraw(world);
    }
}

impl<T: 'static> ImmediateOperation for GetOneRequest<T> {
    #[inline]
    fn is_ready(&self, world: &World) -> bool {
        let GetRequest { shelf, filter, .. } = &self.0;
        filter.is_none() && shelf.store.object.is_in(world) && shelf.has_item_for_anyone()
    }

    #[inline]
    fn take_at_once(&mut self, world: &World, _: Place) -> T {
        let shelf = &self.0.shelf;
        let item = shelf.pop_first().expect("an item is there");
        if shelf.store.object.is_measured() {
            shelf.gets.borrow().count_met_at_once(&shelf.store.object);
            shelf.record_stay(world, &item);
        }
        shelf.store.vacate(Some(world), 1);
        item.value
    }
}
