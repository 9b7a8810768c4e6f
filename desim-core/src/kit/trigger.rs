//! A signal from one process to those that wait for it.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use crate::executor::Via;
use crate::place::Place;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::{Demand, Queue, Request, layout};
use crate::wait::{Call, Caller, Operation, Waitable, future_of_call};
use crate::world::object::{self, Object, Reportable};
use crate::world::{OpenWait, World, with_world};

/// A signal that processes wait for with `wait_for(&trigger)`. It can carry a value.
///
/// It has no memory: firing it schedules those who are waiting at that moment, and nobody else.
/// For a condition that lasts, use a [`State`](crate::State).
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// let bell = Trigger::new();
/// let heard = bell.clone();
/// let pupil = sim.spawn(async move {
///     wait_for(&heard).await;
///     now()
/// });
/// sim.spawn(async move {
///     wait_for(45).await;
///     trigger(&bell).await;
/// });
/// sim.run().unwrap();
/// assert_eq!(pupil.into_output(), Some(45.0));
/// ```
#[doc(alias("Signal", "passivate"))]
pub struct Trigger<T = ()>(Rc<TriggerState<T>>);

struct TriggerState<T> {
    object: Object,
    waiters: RefCell<Queue<Option<Delivery<T>>>>,
}

struct Delivery<T> {
    value: T,
    is_for_one: bool,
}

impl<T> Demand for Option<Delivery<T>> {
    type Summary = ();

    fn summary(&self, _: Rank) {}
}

impl Trigger {
    /// A trigger that carries no value.
    pub fn new() -> Self {
        Self::with_value()
    }

    /// Schedules everyone now waiting, and returns how many. It is [`trigger`] for code that is not async.
    #[track_caller]
    pub fn fire(&self) -> usize {
        self.send(())
    }

    /// Schedules the one who has waited longest, and tells whether there was one.
    #[track_caller]
    pub fn fire_one(&self) -> bool {
        self.send_one(()).is_ok()
    }
}

impl<T: 'static> Trigger<T> {
    /// A trigger whose waiters receive a `T`.
    pub fn with_value() -> Self {
        Self(Rc::new(TriggerState {
            object: Object::new("trigger", layout!("";)),
            waiters: RefCell::new(Queue::new("trigger", 0)),
        }))
    }

    /// Turns on its statistics and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0, name.as_ref());
        self
    }

    /// Schedules everyone now waiting, each with a clone of `value`, and returns how many.
    #[track_caller]
    pub fn send(&self, value: T) -> usize
    where
        T: Clone,
    {
        self.send_from(value, Location::caller())
    }

    #[track_caller]
    fn send_from(&self, value: T, place: Place) -> usize
    where
        T: Clone,
    {
        object::change(&self.0, |world| {
            let waiting = self.queue_len();
            self.0.trace_firing(world, waiting, place);
            for _ in 0..waiting {
                let (value, is_for_one) = (value.clone(), false);
                let _ = self.0.deliver(world, Delivery { value, is_for_one });
            }
            self.0.publish(world);
            waiting
        })
    }

    /// Schedules the one who has waited longest, or gives `value` back if nobody waits.
    ///
    /// # Errors
    ///
    /// The value, if nobody waits.
    #[track_caller]
    pub fn send_one(&self, value: T) -> Result<(), T> {
        let place = Location::caller();
        object::change(&self.0, |world| {
            self.0.trace_firing(world, self.queue_len().min(1), place);
            let is_for_one = true;
            let result = self.0.deliver(world, Delivery { value, is_for_one });
            self.0.publish(world);
            result
        })
    }

    /// How many are waiting.
    pub fn queue_len(&self) -> usize {
        self.0.waiters.borrow().line.len()
    }
}

impl<T> TriggerState<T> {
    fn trace_firing(&self, world: Option<&World>, woken: usize, place: Place) {
        if let Some(world) = world.filter(|_| crate::trace::is_traced()) {
            world
                .tracer
                .fired(&world.executor, &self.object, woken, place);
        }
    }

    fn deliver(&self, world: Option<&World>, delivery: Delivery<T>) -> Result<(), T> {
        let mut waiters = self.waiters.borrow_mut();
        let Some((world, key)) = world.zip(waiters.line.first()) else {
            return Err(delivery.value);
        };
        waiters.line[key].data = Some(delivery);
        waiters.grant(world, &self.object, key, Via::Trigger(&self.object));
        Ok(())
    }
}

impl<T: 'static> Reportable for TriggerState<T> {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        self.waiters.borrow().publish(world, &self.object);
    }

    fn restate(&self, world: &World) {
        self.waiters.borrow().restate(world, &self.object);
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let describe = |_: &_| format!("{} to fire", self.object.name());
        self.waiters.borrow().open_waits(describe)
    }
}

/// The future of `wait_for(&trigger)`. It starts to wait when first polled. Dropping it leaves the
/// line; a signal that was meant for one waiter, and not yet received, passes to the next.
#[must_use = "nothing is waited for unless this is awaited: add `.await`"]
pub struct TriggerWait<T: 'static = ()>(Call<SignalWait<T>>);
future_of_call!(TriggerWait<T> => T);

struct SignalWait<T> {
    signal: Rc<TriggerState<T>>,
    key: Key,
}

impl<T: 'static> Operation for SignalWait<T> {
    type Output = T;
    const NAME: &'static str = "wait_for";

    fn submit(&mut self, world: &World, caller: Caller) {
        object::join(&self.signal, world, caller.place);
        let TriggerState { object, waiters } = &*self.signal;
        let request = Request::new(world, caller, None);
        self.key = (waiters.borrow_mut()).join(world, object, Rank::default(), request);
        self.signal.publish(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<T> {
        let TriggerState { object, waiters } = &*self.signal;
        let delivery = waiters.borrow_mut().finish(world, object, self.key);
        delivery.map(|delivery| delivery.value)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let TriggerState { object, waiters } = &*self.signal;
        let (delivery, _) = waiters.borrow_mut().abandon(world, object, self.key);
        if let Some(delivery) = delivery.filter(|delivery| delivery.is_for_one) {
            let _ = self.signal.deliver(world, delivery);
        }
        self.signal.publish(world);
    }
}

impl<T: 'static> Waitable for &Trigger<T> {
    type Future = TriggerWait<T>;

    fn wait(self, place: Place) -> TriggerWait<T> {
        let signal = self.0.clone();
        TriggerWait(Call::new(SignalWait { signal, key: 0 }, place))
    }
}

/// For `wait_for(&bell)` where `bell` is itself a reference.
impl<T: 'static> Waitable for &&Trigger<T> {
    type Future = TriggerWait<T>;

    fn wait(self, place: Place) -> TriggerWait<T> {
        (*self).wait(place)
    }
}

/// Schedules everyone now waiting for `trigger`, at the present time. The caller's event goes on.
#[track_caller]
pub fn trigger(trigger: &Trigger) -> Fire<'_> {
    Fire(trigger, Location::caller())
}

/// The future of [`trigger`]. It fires when first polled; dropped before that, it does nothing.
#[derive(Debug)]
#[must_use = "the trigger does not fire unless this is awaited: add `.await`, or call `fire()`"]
pub struct Fire<'a>(&'a Trigger, Place);

impl Future for Fire<'_> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        // A loop whose only await is this one never ends its event, so it is counted here.
        if !with_world("trigger", self.1, |world| {
            world.executor.count_at_instant(1, self.1)
        }) {
            return Poll::Pending;
        }
        self.0.send_from((), self.1);
        Poll::Ready(())
    }
}

impl<T> Clone for Trigger<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: 'static> Default for Trigger<T> {
    fn default() -> Self {
        Self::with_value()
    }
}

impl<T> fmt::Debug for Trigger<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.object.show_in_trace("Trigger", f) {
            return shown;
        }
        f.debug_tuple("Trigger")
            .field(&self.0.object.name())
            .finish()
    }
}
