//! Getting items.

use std::panic::Location;
use std::rc::Rc;

use super::Store;
use super::shelf::{Filter, Granted, Shelf, Want};
use crate::executor::{Place, Via, World};
use crate::kit::line::{Key, Rank};
use crate::kit::queue::Request;
use crate::wait::{Call, Caller, Delay, Ready, Service, future_of_call, prompt_call, timeout};
use crate::{Number, object};

impl<T: 'static> Store<T> {
    /// Waits for an item and takes it.
    #[inline]
    #[track_caller]
    pub fn get(&self) -> Get<T> {
        Get(Call::new(One(self.fetch(1), None), Location::caller()))
    }

    /// Waits until `count` items are there, and takes them all at once.
    ///
    /// # Panics
    ///
    /// If `count` is above the store's capacity.
    #[track_caller]
    pub fn get_many(&self, count: usize) -> GetMany<T> {
        let depot = &self.0.depot;
        assert!(
            count <= depot.capacity,
            "cannot get {count} items at once: the capacity of {} is {}",
            depot.object.name(),
            depot.capacity
        );
        GetMany(Call::new(self.fetch(count), Location::caller()))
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
        let is_next = self.0.depot.overtaking.get()
            || (gets.line.keys()).all(|key| gets.line[key].data.filter.is_some());
        drop(gets);
        if is_next { self.remove_first() } else { None }
    }

    #[inline]
    fn fetch(&self, count: usize) -> Fetch<T> {
        Fetch {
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
pub struct Get<T: 'static>(Call<One<T>>);
future_of_call!(Get<T> => T);
prompt_call!(Get<T>);

/// The future of [`Store::get_many`]. Dropping it leaves the line, and the items that it had been
/// granted go back to their places.
#[must_use = "nothing is taken unless this is awaited: add `.await`"]
pub struct GetMany<T: 'static>(Call<Fetch<T>>);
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

struct Fetch<T> {
    shelf: Rc<Shelf<T>>,
    count: usize,
    filter: Option<Filter<T>>,
    rank: Rank,
    key: Key,
}

impl<T: 'static> Fetch<T> {
    #[inline(never)]
    fn take(&self, world: &World, mut receive: impl FnMut(T)) {
        let (shelf, depot) = (&self.shelf, &self.shelf.depot);
        let want = (shelf.gets.borrow_mut()).finish(world, &depot.object, self.key);
        (want.granted.keys()).for_each(|key| receive(shelf.hand_over(Some(world), key)));
        depot.vacate(Some(world), self.count);
    }
}

impl<T: 'static> Service for Fetch<T> {
    type Output = Vec<T>;
    const NAME: &'static str = "get";

    #[inline(never)]
    fn submit(&mut self, world: &World, caller: Caller) {
        let (shelf, depot) = (&self.shelf, &self.shelf.depot);
        object::join(depot, world, caller.place);
        let want = Want {
            count: self.count,
            filter: self.filter.take(),
            nothing_at: None,
            granted: Granted::default(),
        };
        let request = Request::new(world, caller, want);
        self.key = (shelf.gets.borrow_mut()).join(world, &depot.object, self.rank, request);
        depot.waiting_gets.update(|waiting| waiting + 1);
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
        let (shelf, depot) = (&self.shelf, &self.shelf.depot);
        let (want, was_granted) = (shelf.gets.borrow_mut()).abandon(world, &depot.object, self.key);
        if !was_granted {
            depot.waiting_gets.update(|waiting| waiting - 1);
        }
        // Last first, so that each goes to the front without a walk.
        want.granted.keys().rev().for_each(|key| shelf.step_in(key));
        shelf.serve_gets(world);
    }
}

/// With the item, if it was there for the taking. Such a get is not filed unless it is watched.
struct One<T>(Fetch<T>, Option<Key>);

impl<T: 'static> Service for One<T> {
    type Output = T;
    const NAME: &'static str = "get";

    #[inline(always)]
    fn submit(&mut self, world: &World, caller: Caller) {
        let Fetch { shelf, filter, .. } = &self.0;
        object::join(&shelf.depot, world, caller.place);
        if filter.is_none() && !shelf.depot.object.is_watched() {
            self.1 = shelf.first_for_anyone().inspect(|&key| shelf.step_out(key));
        }
        match self.1 {
            Some(_) => world.wake(caller.wakeup, Via::Grant(&shelf.depot.object)),
            None => self.0.submit(world, caller),
        }
    }

    #[inline(always)]
    fn collect(&mut self, world: &World) -> Option<T> {
        let mut taken = None;
        if let Some(key) = self.1 {
            taken = Some(self.0.shelf.hand_over(Some(world), key));
            self.0.shelf.depot.vacate(Some(world), 1);
        } else {
            self.0.take(world, |item| taken = Some(item));
        }
        taken
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let Some(key) = self.1.take() else {
            return self.0.withdraw(world);
        };
        self.0.shelf.step_in(key);
        self.0.shelf.serve_gets(world);
    }
}

impl<T: 'static> Ready for One<T> {
    #[inline(always)]
    fn is_ready(&self, world: &World) -> bool {
        let Fetch { shelf, filter, .. } = &self.0;
        filter.is_none()
            && shelf.depot.object.is_unwatched_in(world)
            && shelf.first_for_anyone().is_some()
    }

    #[inline(always)]
    fn take_at_once(&mut self, world: &World, _: Place) -> T {
        let shelf = &self.0.shelf;
        let item = shelf
            .items
            .borrow_mut()
            .pop_first()
            .expect("an item is there");
        shelf.depot.items.update(|items| items - 1);
        shelf.depot.vacate(Some(world), 1);
        item.value
    }
}
