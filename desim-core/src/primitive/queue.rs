//! The waiting line of every primitive: it wakes, counts and traces its requests.

use super::line::{Key, Line, Member, Rank};
use super::tree::Summary;
use crate::executor::{ClockValue, Via};
use crate::trace::{QueueAction, QueueRecord, is_traced};
use crate::wait::Caller;
use crate::world::object::Object;
use crate::world::{OpenWait, World};

/// A layout that opens with the figures of one queue for each prefix.
macro_rules! layout {
    ($($prefix:literal),+; $($name:literal: $measure:ident),*) => {
        &[
            $(
                (concat!($prefix, "queue_length"), $crate::figures::Measure::Level),
                (concat!($prefix, "waiting_time"), $crate::figures::Measure::Tally),
                (concat!($prefix, "abandon_time"), $crate::figures::Measure::Tally),
                (concat!($prefix, "arrived"), $crate::figures::Measure::Count),
                (concat!($prefix, "served"), $crate::figures::Measure::Count),
                (concat!($prefix, "abandoned"), $crate::figures::Measure::Count),
            )+
            $(($name, $crate::figures::Measure::$measure),)*
        ]
    };
}
pub(crate) use layout;

pub(crate) const QUEUE_LENGTH: usize = 0;
pub(crate) const WAITING_TIME: usize = 1;
const ABANDON_TIME: usize = 2;
pub(crate) const ARRIVED: usize = 3;
pub(crate) const SERVED: usize = 4;
const ABANDONED: usize = 5;
/// How many figures a queue has.
pub(crate) const FIGURES: usize = 6;

pub(crate) struct Request<T> {
    pub caller: Caller,
    pub number: u64,
    pub since: ClockValue,
    pub granted_at: ClockValue,
    pub data: T,
}

impl<T> Request<T> {
    #[inline]
    pub fn new(world: &World, caller: Caller, data: T) -> Self {
        Self {
            caller,
            number: world.registry.next_number(),
            since: world.now(),
            granted_at: ClockValue::default(),
            data,
        }
    }
}

/// What a primitive keeps about each request, beside the caller and the times.
pub(crate) trait Demand {
    /// What a search of the line can ask about.
    type Summary: Summary;

    /// The size of the request.
    fn amount(&self) -> f64 {
        1.0
    }

    fn summary(&self, rank: Rank) -> Self::Summary;
}

impl<T: Demand> Member for Request<T> {
    type Summary = T::Summary;

    fn summary(&self, rank: Rank) -> T::Summary {
        self.data.summary(rank)
    }
}

/// The least amount that any of some requests asks for.
#[derive(Clone, Copy)]
pub(crate) struct Smallest(pub f64);

impl Summary for Smallest {
    fn merge(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}

/// A request that is just an amount.
impl<N: crate::number::Number + Copy> Demand for N {
    type Summary = Smallest;

    fn amount(&self) -> f64 {
        self.to_f64()
    }

    fn summary(&self, _: Rank) -> Smallest {
        Smallest(self.amount())
    }
}

pub(crate) struct Queue<T: Demand> {
    pub line: Line<Request<T>>,
    /// The name of the call, in the trace.
    wants: &'static str,
    /// Where its figures start in the object's layout.
    offset: usize,
}

impl<T: Demand<Summary = Smallest>> Queue<T> {
    /// The request to grant next when there is `room`: the first in line if it fits or, with
    /// `overtaking`, the first that fits.
    pub fn next_within(&self, room: f64, overtaking: bool) -> Option<Key> {
        if overtaking {
            self.line.find(None, |smallest| smallest.0 <= room)
        } else {
            let first = self.line.first();
            first.filter(|&key| self.line[key].data.amount() <= room)
        }
    }
}

impl<T: Demand> Queue<T> {
    pub fn new(wants: &'static str, offset: usize) -> Self {
        Self {
            line: Line::new(),
            wants,
            offset,
        }
    }

    #[inline]
    pub fn join(&mut self, world: &World, object: &Object, rank: Rank, request: Request<T>) -> Key {
        let key = self.add(object, rank, request);
        self.trace(Some(world), object, key, QueueAction::Join);
        self.line.step_in(key);
        key
    }

    /// Counts a request without putting it in line. The caller traces it.
    #[inline(always)]
    pub fn add(&mut self, object: &Object, rank: Rank, request: Request<T>) -> Key {
        let key = self.line.insert(rank, request);
        object.count(self.offset + ARRIVED, 1);
        key
    }

    /// Takes a request out of the line, to be served. The caller wakes it.
    #[inline(always)]
    pub fn mark_granted(&mut self, world: &World, object: &Object, key: Key) {
        self.line.step_out(key);
        let request = &mut self.line[key];
        request.granted_at = world.now();
        let wait = (request.granted_at - request.since).internal();
        self.trace(Some(world), object, key, QueueAction::Grant { wait });
    }

    #[inline]
    pub fn grant(&mut self, world: &World, object: &Object, key: Key, via: Via<'_>) {
        self.mark_granted(world, object, key);
        world.executor.wake(self.line[key].caller.wakeup, via);
    }

    /// Puts a request back in its old place.
    pub fn rejoin(&mut self, world: &World, object: &Object, key: Key) {
        self.line.step_in(key);
        self.trace(Some(world), object, key, QueueAction::Join);
    }

    /// Counts a request as served. That is when its process takes the grant, since it may yet leave.
    #[inline(always)]
    pub fn count_served(&self, world: &World, object: &Object, key: Key) {
        if object.is_measured_or_traced() {
            let request = &self.line[key];
            let wait = (request.granted_at - request.since).internal();
            object.observe_and_count(
                world,
                self.offset + WAITING_TIME,
                wait,
                self.offset + SERVED,
            );
        }
    }

    /// Counts a request that was met without joining the line, for an object that is measured.
    #[inline(never)]
    pub fn count_met_at_once(&self, object: &Object) {
        object.measure(|figures| {
            figures.count(self.offset + ARRIVED);
            figures.count(self.offset + SERVED);
            figures.observe(self.offset + WAITING_TIME, 0.0);
        });
    }

    /// Removes a request whose process has taken its grant.
    #[inline]
    pub fn finish(&mut self, world: &World, object: &Object, key: Key) -> T {
        self.count_served(world, object, key);
        self.line.remove(key).data
    }

    pub fn count_abandoned(&self, world: Option<&World>, object: &Object, key: Key) {
        if let Some(world) = world.filter(|_| object.is_measured_or_traced()) {
            let wait = (world.now() - self.line[key].since).internal();
            let (tally, count) = (self.offset + ABANDON_TIME, self.offset + ABANDONED);
            let process = self.line[key].caller.process;
            world.about(process, || {
                object.observe_and_count(world, tally, wait, count)
            });
        }
    }

    /// Removes a request that goes away unserved, and tells whether it had been granted.
    pub fn abandon(&mut self, world: Option<&World>, object: &Object, key: Key) -> (T, bool) {
        let was_granted = !self.line.is_in_line(key);
        self.count_abandoned(world, object, key);
        self.trace(world, object, key, QueueAction::Leave);
        (self.line.remove(key).data, was_granted)
    }

    pub fn publish(&self, world: &World, object: &Object) {
        let length = self.line.len() as f64;
        object.set_levels(world, [(self.offset + QUEUE_LENGTH, length)]);
    }

    pub fn open_waits(&self, describe: impl Fn(&Request<T>) -> String) -> Vec<OpenWait> {
        let wait = |request: &Request<T>| OpenWait {
            process: request.caller.process,
            waits_for: describe(request),
            place: request.caller.place,
        };
        self.line.keys().map(|key| wait(&self.line[key])).collect()
    }

    /// Tells the trace who waits, after an untraced stretch.
    pub fn restate(&self, world: &World, object: &Object) {
        for key in self.line.keys() {
            let join = || self.record(world, object, key, QueueAction::Join);
            world
                .tracer
                .backdated(self.line[key].since.internal(), join);
        }
    }

    /// The same for a request that holds what it was granted.
    pub fn restate_grant(&self, world: &World, object: &Object, key: Key) {
        let Request {
            since, granted_at, ..
        } = self.line[key];
        let wait = (granted_at - since).internal();
        let grant = || self.record(world, object, key, QueueAction::Grant { wait });
        world.tracer.backdated(granted_at.internal(), grant);
    }

    #[inline]
    pub fn trace(&self, world: Option<&World>, object: &Object, key: Key, action: QueueAction<'_>) {
        if let Some(world) = world.filter(|_| is_traced()) {
            self.record(world, object, key, action);
        }
    }

    #[cold]
    #[inline(never)]
    fn record(&self, world: &World, object: &Object, key: Key, action: QueueAction<'_>) {
        let request = &self.line[key];
        let record = QueueRecord {
            request: request.number,
            process: request.caller.process,
            wants: self.wants,
            amount: request.data.amount(),
            priority: self.line.rank(key).priority(),
            place: request.caller.place,
        };
        world.tracer.queue(&world.executor, object, action, record);
    }
}
