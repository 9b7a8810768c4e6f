//! A value that processes wait on.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use crate::executor::Via;
use crate::figures::Figure;
use crate::number::as_number;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::{Demand, FIGURES, Queue, Request, layout};
use crate::trace::is_traced;
use crate::wait::{Call, Caller, Operation, future_of_call};
use crate::world::object::{self, Object, Reportable};
use crate::world::{OpenWait, World};

const VALUE: usize = FIGURES;

/// A value that processes wait on with a condition. Conditions are tested when it changes, never by polling.
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// let depth = State::new(2.0);
/// let tide = depth.clone();
/// let ship = sim.spawn(async move {
///     depth.until(|&metres| metres > 5.0).await;
///     now()
/// });
/// sim.spawn(async move {
///     for _ in 0..6 {
///         wait_for(1).await;
///         tide.update(|metres| *metres += 1.0);
///     }
/// });
/// sim.run().unwrap();
/// assert_eq!(ship.into_output(), Some(4.0));
/// ```
pub struct State<T>(Rc<SharedState<T>>);

struct Condition<T>(Box<dyn Fn(&T) -> bool>);

impl<T> Demand for Condition<T> {
    type Summary = ();

    fn summary(&self, _: Rank) {}
}

type View<T, R> = Cell<Option<fn(&T) -> R>>;

struct SharedState<T> {
    object: Object,
    value: RefCell<T>,
    waiters: RefCell<Queue<Condition<T>>>,
    as_text: View<T, String>,
    as_number: View<T, f64>,
}

impl<T: 'static> State<T> {
    /// A state that starts at `value`.
    pub fn new(value: T) -> Self {
        Self(Rc::new(SharedState {
            object: Object::new("state", layout!(""; "value": Level)),
            value: RefCell::new(value),
            waiters: RefCell::new(Queue::new("until", 0)),
            as_text: Cell::new(None),
            as_number: Cell::new(None),
        }))
    }

    /// Turns on its statistics, puts it in the report, and shows its values in the trace. A number
    /// or a `bool` is also reported as the time-weighted figure `value`.
    pub fn named(self, name: impl AsRef<str>) -> Self
    where
        T: fmt::Debug,
    {
        self.0.as_text.set(Some(|value| format!("{value:?}")));
        if self.0.as_number.get().is_none() && self.with(|value| as_number(value).is_some()) {
            (self.0.as_number).set(Some(|value| as_number(value).unwrap_or_default()));
        }
        object::set_name(&self.0, name.as_ref());
        self.0.object.at_home(|world| self.0.trace_value(world));
        self
    }

    /// Makes the figure `value` from a state that is no number itself.
    pub fn measured(self, as_number: fn(&T) -> f64) -> Self {
        self.0.as_number.set(Some(as_number));
        self.0.object.at_home(|world| self.0.publish(world));
        self
    }

    /// A clone of the value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.with(T::clone)
    }

    /// Looks at the value.
    pub fn with<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        look(&self.0.value.borrow())
    }

    /// Replaces the value, and schedules those whose condition now holds.
    #[track_caller]
    pub fn set(&self, value: T) {
        self.update(|old| std::mem::replace(old, value));
    }

    /// Changes the value in place, and schedules those whose condition now holds. `change` must
    /// not use this state's other methods.
    #[track_caller]
    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        object::change(&self.0, |world| {
            let result = change(&mut self.0.value.borrow_mut());
            self.0.trace_value(world);
            if let Some(world) = world {
                let mut next = self.0.waiters.borrow().line.first();
                while let Some(key) = next {
                    next = self.0.waiters.borrow().line.after(key);
                    self.0.grant_if_met(world, key);
                }
            }
            self.0.publish(world);
            result
        })
    }

    /// Waits until `condition` holds. It is true when the await returns: if an earlier event of the
    /// same instant has undone it, the process keeps its place and waits on.
    #[track_caller]
    pub fn until(&self, condition: impl Fn(&T) -> bool + 'static) -> StateWait<T> {
        let watch = ConditionWait {
            shared: self.0.clone(),
            condition: Some(Condition(Box::new(condition))),
            key: 0,
        };
        StateWait(Call::new(watch, Location::caller()))
    }

    /// Waits until the value equals `wanted`.
    #[track_caller]
    pub fn until_eq(&self, wanted: T) -> StateWait<T>
    where
        T: PartialEq,
    {
        self.until(move |value| *value == wanted)
    }

    /// How many are waiting.
    pub fn queue_len(&self) -> usize {
        self.0.waiters.borrow().line.len()
    }
}

impl<T> SharedState<T> {
    fn is_met(&self, key: Key) -> bool {
        (self.waiters.borrow().line[key].data.0)(&self.value.borrow())
    }

    fn grant_if_met(&self, world: &World, key: Key) {
        if self.is_met(key) {
            let via = Via::State(&self.object);
            (self.waiters.borrow_mut()).grant(world, &self.object, key, via);
        }
    }

    fn trace_value(&self, world: Option<&World>) {
        if let Some((world, as_text)) = world.zip(self.as_text.get()).filter(|_| is_traced()) {
            let text = as_text(&self.value.borrow());
            world.tracer.state(&world.executor, &self.object, text);
        }
    }
}

impl<T: 'static> Reportable for SharedState<T> {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        self.waiters.borrow().publish(world, &self.object);
        if let Some(as_number) = self.as_number.get() {
            let number = as_number(&self.value.borrow());
            self.object.set_levels(world, [(VALUE, number)]);
        }
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, _now: f64) {
        if self.as_number.get().is_none() {
            figures.remove(VALUE);
        }
    }

    fn restate(&self, world: &World) {
        self.trace_value(Some(world));
        self.waiters.borrow().restate(world, &self.object);
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let value = (self.as_text.get())
            .map(|as_text| format!(", which is {}", as_text(&self.value.borrow())));
        let (name, value) = (self.object.name(), value.unwrap_or_default());
        (self.waiters.borrow()).open_waits(|_| format!("a condition on {name}{value}"))
    }
}

/// The future of [`State::until`]. Dropping it leaves the line.
#[must_use = "nothing is waited for unless this is awaited: add `.await`"]
pub struct StateWait<T: 'static>(Call<ConditionWait<T>>);
future_of_call!(StateWait<T> => ());

struct ConditionWait<T> {
    shared: Rc<SharedState<T>>,
    condition: Option<Condition<T>>,
    key: Key,
}

impl<T: 'static> Operation for ConditionWait<T> {
    type Output = ();
    const NAME: &'static str = "until";
    const MAY_WAIT_ON: bool = true;

    fn submit(&mut self, world: &World, caller: Caller) {
        let shared = &self.shared;
        object::join(shared, world, caller.place);
        let condition = self.condition.take().expect("a request is filed once");
        let (rank, request) = (Rank::default(), Request::new(world, caller, condition));
        self.key = (shared.waiters.borrow_mut()).join(world, &shared.object, rank, request);
        shared.grant_if_met(world, self.key);
        shared.publish(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<()> {
        let SharedState {
            object, waiters, ..
        } = &*self.shared;
        if self.shared.is_met(self.key) {
            let _condition = waiters.borrow_mut().finish(world, object, self.key);
            return Some(());
        }
        waiters.borrow_mut().rejoin(world, object, self.key);
        self.shared.publish(Some(world));
        None
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let SharedState {
            object, waiters, ..
        } = &*self.shared;
        let _condition = waiters.borrow_mut().abandon(world, object, self.key);
        self.shared.publish(world);
    }
}

impl<T> Clone for State<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug> fmt::Debug for State<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.object.show_in_trace("State", f) {
            return shown;
        }
        f.debug_tuple("State").field(&self.0.value).finish()
    }
}
