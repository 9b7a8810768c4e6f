//! Items in their order, and the gets that wait for them.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use super::shared::{STAY_TIME, StoreState, WaitingGets};
use crate::executor::{ClockValue, Via};
use crate::primitive::line::{Key, Line, Member, Rank};
use crate::primitive::queue::{Demand, Queue, Smallest};
use crate::trace::{ItemAction, is_traced};
use crate::world::object::Reportable;
use crate::world::{OpenWait, World};

pub(super) type Filter<T> = Box<dyn Fn(&T) -> bool>;
type RankOf<T> = Box<dyn Fn(&T) -> Rank>;

pub(super) struct Item<T> {
    pub value: T,
    pub since: ClockValue,
    /// For the trace; 0 for one that was put before the store had a simulation.
    pub number: u64,
}

impl<T> Member for Item<T> {
    type Summary = ();

    fn summary(&self, _: Rank) {}
}

pub(super) struct Want<T> {
    pub count: usize,
    pub filter: Option<Filter<T>>,
    /// The value of `arrivals` when the filter last found nothing.
    pub nothing_at: Option<u64>,
    pub granted: Granted,
}

impl<T> Demand for Want<T> {
    type Summary = Smallest;

    fn amount(&self) -> f64 {
        self.count as f64
    }

    fn summary(&self, _: Rank) -> Smallest {
        Smallest(self.amount())
    }
}

/// The items set aside for a get. A single one needs no allocation.
#[derive(Default)]
pub(super) struct Granted(Option<Key>, Vec<Key>);

impl Granted {
    fn push(&mut self, key: Key) {
        match self.0 {
            None => self.0 = Some(key),
            Some(_) => self.1.push(key),
        }
    }

    #[inline]
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = Key> {
        self.0.into_iter().chain(self.1.iter().copied())
    }
}

pub(super) struct Shelf<T> {
    pub store: Rc<StoreState>,
    /// Those granted to a get stand outside the line, ready to step back in.
    items: RefCell<Line<Item<T>>>,
    /// Items that belong behind those in `items`. While a store is only put into and got from, first
    /// in and first out, they pass through this alone, which costs much less than a line.
    newest: RefCell<VecDeque<Item<T>>>,
    /// False once it has another order.
    pub is_fifo: Cell<bool>,
    pub gets: RefCell<Queue<Want<T>>>,
    pub rank_of: RefCell<Option<RankOf<T>>>,
    /// How many items have entered the line, and the latest. A filter that had refused all the
    /// others need only look at that one.
    arrivals: Cell<(u64, Key)>,
}

impl<T: 'static> Shelf<T> {
    pub fn new(store: Rc<StoreState>) -> Rc<Self> {
        let shelf = Rc::new(Self {
            store,
            items: RefCell::new(Line::new()),
            newest: RefCell::default(),
            is_fifo: Cell::new(true),
            gets: RefCell::new(Queue::new("get", 0)),
            rank_of: RefCell::new(None),
            arrivals: Cell::new((0, 0)),
        });
        let weak = Rc::downgrade(&shelf);
        shelf.store.shelves.borrow_mut().push(weak);
        shelf
    }

    /// Adds a new item, for which room has been reserved, and serves the gets.
    #[inline(always)]
    pub fn receive_and_serve(&self, world: Option<&World>, value: T) {
        if let Some(world) = world.filter(|_| self.is_fifo.get() && !is_traced())
            && self.gets.borrow().line.len() == 0
        {
            let (since, number) = (world.now(), world.registry.next_number());
            self.newest.borrow_mut().push_back(Item {
                value,
                since,
                number,
            });
            self.store.items.update(|items| items + 1);
            return self.store.publish(Some(world));
        }
        self.receive(world, value);
        self.serve_gets(world);
    }

    /// Adds a new item, for which room has been reserved.
    #[inline(never)]
    pub fn receive(&self, world: Option<&World>, value: T) {
        let number = world.map_or(0, |world| world.registry.next_number());
        self.trace(world, ItemAction::Put, number);
        self.shelve(value, world.map(World::now).unwrap_or_default(), number);
    }

    #[inline(always)]
    pub fn shelve(&self, value: T, since: ClockValue, number: u64) {
        let rank = self.rank_of.borrow().as_ref().map(|rank| rank(&value));
        let item = Item {
            value,
            since,
            number,
        };
        let key = (self.items().borrow_mut()).push(rank.unwrap_or_default(), item);
        self.count_arrival(key);
    }

    /// Whether there is an item, and nobody waits.
    #[inline]
    pub fn has_item_for_anyone(&self) -> bool {
        self.len() > 0 && self.gets.borrow().line.len() == 0
    }

    /// Takes the first item away. The caller vacates its room.
    #[inline(always)]
    pub fn pop_first(&self) -> Option<Item<T>> {
        let item = if self.items.borrow().len() == 0 {
            self.newest.borrow_mut().pop_front()
        } else {
            self.items.borrow_mut().pop_first()
        }?;
        self.store.items.update(|items| items - 1);
        Some(item)
    }

    #[inline]
    pub fn step_in(&self, key: Key) {
        self.items().borrow_mut().step_in(key);
        self.count_arrival(key);
    }

    #[inline]
    fn count_arrival(&self, key: Key) {
        self.store.items.update(|items| items + 1);
        self.arrivals.set((self.arrivals.get().0 + 1, key));
    }

    #[inline]
    pub fn step_out(&self, key: Key) {
        self.items().borrow_mut().step_out(key);
        self.store.items.update(|items| items - 1);
    }

    /// Hands over an item that has stepped out. The caller vacates its room.
    #[inline]
    pub fn hand_over(&self, world: Option<&World>, key: Key) -> T {
        let item = self.items().borrow_mut().remove_outsider(key);
        if let Some(world) = world.filter(|_| self.store.object.is_measured_or_traced()) {
            self.trace(Some(world), ItemAction::Take, item.number);
            self.record_stay(world, &item);
        }
        item.value
    }

    pub fn record_stay(&self, world: &World, item: &Item<T>) {
        let stay = (world.now() - item.since).internal();
        self.store.object.observe(Some(world), STAY_TIME, stay);
    }

    /// Grants what can be granted. A get whose filter matches nothing holds nobody up.
    #[inline]
    pub fn serve_gets(&self, world: Option<&World>) {
        if self.gets.borrow().line.len() > 0 && self.len() > 0 {
            self.grant_gets(world);
        }
        self.store.publish(world);
    }

    #[inline(never)]
    pub fn grant_gets(&self, world: Option<&World>) {
        let Some(world) = world else { return };
        let mut passed = None;
        while let Some(key) = self.next_get(passed) {
            let gets = self.gets.borrow();
            let want = &gets.line[key].data;
            let found = self.find(want);
            let (is_filtered, is_single) = (want.filter.is_some(), want.count == 1);
            drop(gets);

            if let Some(found) = found {
                found.keys().for_each(|item| self.step_out(item));
                let (mut gets, object) = (self.gets.borrow_mut(), &self.store.object);
                gets.line[key].data.granted = found;
                gets.grant(world, object, key, Via::Grant(object));
                self.store.waiting_gets.update(|waiting| waiting - 1);
            } else if self.len() == 0 || !(is_filtered || self.store.overtaking.get()) {
                break;
            } else {
                passed = Some(key);
                if is_single {
                    self.gets.borrow_mut().line[key].data.nothing_at = Some(self.arrivals.get().0);
                }
            }
        }
    }

    /// The get to try after `passed`. With overtaking, those for more than there is are skipped.
    fn next_get(&self, passed: Option<Key>) -> Option<Key> {
        let line = &self.gets.borrow().line;
        if self.store.overtaking.get() {
            let there = self.len() as f64;
            line.find(passed, |smallest| smallest.0 <= there)
        } else {
            passed.map_or(line.first(), |key| line.after(key))
        }
    }

    #[inline]
    fn find(&self, want: &Want<T>) -> Option<Granted> {
        let items = self.items().borrow();
        if items.len() < want.count {
            return None;
        }
        let Some(filter) = &want.filter else {
            let mut found = Granted::default();
            (items.keys().take(want.count)).for_each(|key| found.push(key));
            return Some(found);
        };
        let matches = |&key: &Key| filter(&items[key].value);
        let (arrivals, latest) = self.arrivals.get();
        let keys: Vec<Key> = match want.nothing_at.map(|seen| arrivals - seen) {
            Some(0) => return None,
            Some(1) => (Some(latest)
                .filter(|&key| items.is_in_line(key))
                .into_iter())
            .filter(matches)
            .collect(),
            _ => items.keys().filter(matches).take(want.count).collect(),
        };
        let mut found = Granted::default();
        keys.iter().for_each(|&key| found.push(key));
        (keys.len() == want.count).then_some(found)
    }

    #[inline]
    pub fn trace(&self, world: Option<&World>, action: ItemAction<'_>, item: u64) {
        if let Some(world) = world.filter(|_| is_traced() && item != 0) {
            (world.tracer).item(&world.executor, &self.store.object, action, item);
        }
    }
}

impl<T> Shelf<T> {
    /// The line of all its items.
    #[inline]
    pub fn items(&self) -> &RefCell<Line<Item<T>>> {
        if !self.newest.borrow().is_empty() {
            self.line_up_newest();
        }
        &self.items
    }

    #[inline(never)]
    fn line_up_newest(&self) {
        let mut items = self.items.borrow_mut();
        for item in self.newest.borrow_mut().drain(..) {
            items.push(Rank::default(), item);
        }
    }

    /// The number of items that are not granted to anyone.
    #[inline]
    pub fn len(&self) -> usize {
        self.items.borrow().len() + self.newest.borrow().len()
    }
}

impl<T> WaitingGets for Shelf<T> {
    fn restate(&self, world: &World) {
        let (items, object) = (self.items().borrow(), &self.store.object);
        for item in items
            .keys()
            .map(|key| &items[key])
            .filter(|item| item.number != 0)
        {
            let put = || {
                world
                    .tracer
                    .item(&world.executor, object, ItemAction::Put, item.number)
            };
            world.tracer.backdated(item.since.internal(), put);
        }
        self.gets.borrow().restate(world, object);
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let (name, there) = (self.store.object.name(), self.len());
        self.gets.borrow().open_waits(|get| {
            let wanted = match (get.data.count, get.data.filter.is_some()) {
                (1, false) => "an item".to_owned(),
                (1, true) => "a matching item".to_owned(),
                (count, false) => format!("{count} items"),
                (count, true) => format!("{count} matching items"),
            };
            format!("{wanted} from {name}, which has {there}")
        })
    }
}
