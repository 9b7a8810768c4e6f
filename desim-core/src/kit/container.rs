//! An amount of something uniform.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use crate::executor::Via;
use crate::number::Number;
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::{FIGURES, Queue, Request, layout};
use crate::wait::{Call, Caller, Operation, future_of_call};
use crate::world::object::{self, Object, Reportable};
use crate::world::{OpenWait, World};

const LEVEL: usize = 2 * FIGURES;
const CAPACITY: usize = LEVEL + 1;

/// A tank of something uniform, such as fuel, with a line for getting and a line for putting.
///
/// A grant sets the amount, or the room for it, aside; the transfer is complete when the process
/// resumes, in the same instant. Amounts are `f64` and round as such.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let tank = Container::new(200.0, 50.0);
/// tank.get(30.0).await;
/// tank.put(100.0).await;
/// assert_eq!(tank.level(), 120.0);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[derive(Clone)]
pub struct Container(Rc<ContainerState>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Get,
    Put,
}

struct ContainerState {
    object: Object,
    capacity: f64,
    /// What can be got.
    level: Cell<f64>,
    /// The amount and number of granted transfers, which take up room until they are complete.
    in_transfer: Cell<(f64, usize)>,
    overtaking: Cell<bool>,
    /// By side. Each request has its amount.
    queues: [RefCell<Queue<f64>>; 2],
}

impl Container {
    /// A container that holds at most `capacity`, which may be infinite, and starts at `level`.
    ///
    /// # Panics
    ///
    /// Unless `level` is finite and between 0 and `capacity`.
    #[track_caller]
    pub fn new(capacity: impl Number, level: impl Number) -> Self {
        let (capacity, level) = (capacity.to_f64(), level.to_f64());
        assert!(
            (0.0..=capacity).contains(&level) && level.is_finite(),
            "a container of capacity {capacity} cannot start at level {level}"
        );
        let layout = layout!("get_", "put_"; "level": Level, "capacity": Level);
        Self(Rc::new(ContainerState {
            object: Object::new("container", layout),
            capacity,
            level: Cell::new(level),
            in_transfer: Cell::new((0.0, 0)),
            overtaking: Cell::new(false),
            queues: [("get", 0), ("put", FIGURES)]
                .map(|(wants, offset)| RefCell::new(Queue::new(wants, offset))),
        }))
    }

    /// Turns on its statistics and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0, name.as_ref());
        self
    }

    /// Lets a request that can be met pass those ahead of it that cannot.
    pub fn overtaking(self) -> Self {
        self.0.overtaking.set(true);
        self
    }

    /// Waits until `amount` is there, and takes it.
    ///
    /// # Panics
    ///
    /// If `amount` is negative, not finite, or above the capacity. So do the other transfers.
    #[track_caller]
    pub fn get(&self, amount: impl Number) -> Transfer {
        self.transfer(Side::Get, amount)
    }

    /// Waits until there is room for `amount`, and adds it.
    #[track_caller]
    pub fn put(&self, amount: impl Number) -> Transfer {
        self.transfer(Side::Put, amount)
    }

    /// Takes `amount` if that needs no waiting, and tells whether it did.
    #[track_caller]
    pub fn try_get(&self, amount: impl Number) -> bool {
        self.try_transfer(Side::Get, amount)
    }

    /// Adds `amount` if that needs no waiting, and tells whether it did.
    #[track_caller]
    pub fn try_put(&self, amount: impl Number) -> bool {
        self.try_transfer(Side::Put, amount)
    }

    /// The amount that is there and not granted to anyone.
    pub fn level(&self) -> f64 {
        self.0.level.get()
    }

    /// The most that it holds.
    pub fn capacity(&self) -> f64 {
        self.0.capacity
    }

    /// How many wait to get.
    pub fn queue_len(&self) -> usize {
        self.0.queue(Side::Get).borrow().line.len()
    }

    /// How many wait to put.
    pub fn put_queue_len(&self) -> usize {
        self.0.queue(Side::Put).borrow().line.len()
    }

    #[track_caller]
    fn checked(&self, side: Side, amount: impl Number) -> f64 {
        let (amount, container) = (amount.to_f64(), &self.0);
        if (0.0..=container.capacity).contains(&amount) && amount.is_finite() {
            return amount;
        }
        let call = if side == Side::Get { "get" } else { "put" };
        let name = container.object.name();
        if amount < 0.0 {
            panic!("cannot {call} {amount}: the amount for {name} is negative");
        } else if !amount.is_finite() {
            panic!("cannot {call} {amount}: the amount for {name} is not a finite number");
        }
        let capacity = container.capacity;
        panic!("cannot {call} {amount}: the capacity of {name} is {capacity}")
    }

    #[track_caller]
    fn transfer(&self, side: Side, amount: impl Number) -> Transfer {
        let request = TransferRequest {
            container: self.0.clone(),
            side,
            amount: self.checked(side, amount),
            rank: Rank::default(),
            key: 0,
        };
        Transfer(Call::new(request, Location::caller()))
    }

    #[track_caller]
    fn try_transfer(&self, side: Side, amount: impl Number) -> bool {
        let (amount, container) = (self.checked(side, amount), &self.0);
        object::change(container, |world| {
            let is_next =
                container.overtaking.get() || container.queue(side).borrow().line.len() == 0;
            let can = is_next && amount <= container.room(side);
            if can {
                container.begin(side, amount);
                container.end(world, amount, side == Side::Put);
            }
            can
        })
    }
}

impl ContainerState {
    fn queue(&self, side: Side) -> &RefCell<Queue<f64>> {
        &self.queues[side as usize]
    }

    /// The most that could be got or put now.
    fn room(&self, side: Side) -> f64 {
        // Subtracting, so that `put(capacity - level)` fits whatever the rounding.
        match side {
            Side::Get => self.level.get(),
            Side::Put => self.capacity - self.level.get() - self.in_transfer.get().0,
        }
    }

    fn begin(&self, side: Side, amount: f64) {
        if side == Side::Get {
            self.level.set(self.level.get() - amount);
        }
        let (total, count) = self.in_transfer.get();
        self.in_transfer.set((total + amount, count + 1));
    }

    /// Ends a transfer. Its amount `stays` after a put that is completed, or a get that is not.
    fn end(&self, world: Option<&World>, amount: f64, stays: bool) {
        self.in_transfer.set(match self.in_transfer.get() {
            // The last transfer resets the sum to exactly 0, so that rounding errors do not add up.
            (_, 1) => (0.0, 0),
            (total, count) => (total - amount, count - 1),
        });
        if stays {
            self.level
                .set((self.level.get() + amount).min(self.capacity));
        }
        self.serve(world);
    }

    fn serve(&self, world: Option<&World>) {
        let Some(world) = world else { return };
        for side in [Side::Get, Side::Put] {
            let mut queue = self.queue(side).borrow_mut();
            while let Some(key) = queue.next_within(self.room(side), self.overtaking.get()) {
                self.begin(side, queue.line[key].data);
                queue.grant(world, &self.object, key, Via::Grant(&self.object));
            }
        }
        self.publish(Some(world));
    }
}

impl Reportable for ContainerState {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        (self.queues.iter()).for_each(|queue| queue.borrow().publish(world, &self.object));
        self.object.set_levels(world, [(LEVEL, self.level.get())]);
        if self.capacity.is_finite() {
            self.object.set_levels(world, [(CAPACITY, self.capacity)]);
        }
    }

    fn restate(&self, world: &World) {
        (self.queues.iter()).for_each(|queue| queue.borrow().restate(world, &self.object));
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let container = format!(
            "{}, whose level is {}",
            self.object.name(),
            self.level.get()
        );
        let [gets, puts] = self.queues.each_ref().map(RefCell::borrow);
        let mut waits = gets.open_waits(|get| format!("{} from {container}", get.data));
        waits.extend(puts.open_waits(|put| format!("room for {} in {container}", put.data)));
        waits
    }
}

/// The future of [`Container::get`] and [`Container::put`]. Dropping it leaves the line, and the
/// container as if it had never been asked.
#[must_use = "nothing is transferred unless this is awaited: add `.await`"]
pub struct Transfer(Call<TransferRequest>);
future_of_call!(Transfer => ());

impl Transfer {
    /// Its place in the line: lower goes first. The default is 0.
    #[track_caller]
    pub fn priority(mut self, priority: impl Number) -> Self {
        self.0.options().rank = Rank::new(priority);
        self
    }
}

struct TransferRequest {
    container: Rc<ContainerState>,
    side: Side,
    amount: f64,
    rank: Rank,
    key: Key,
}

impl Operation for TransferRequest {
    type Output = ();
    const NAME: &'static str = "Container";

    fn submit(&mut self, world: &World, caller: Caller) {
        object::join(&self.container, world, caller.place);
        let (container, request) = (&self.container, Request::new(world, caller, self.amount));
        self.key = (container.queue(self.side).borrow_mut()).join(
            world,
            &container.object,
            self.rank,
            request,
        );
        container.serve(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<()> {
        let container = &self.container;
        (container.queue(self.side).borrow_mut()).finish(world, &container.object, self.key);
        container.end(Some(world), self.amount, self.side == Side::Put);
        Some(())
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let (container, queue) = (&self.container, self.container.queue(self.side));
        let (_, was_granted) = queue
            .borrow_mut()
            .abandon(world, &container.object, self.key);
        if was_granted {
            container.end(world, self.amount, self.side == Side::Get);
        } else {
            container.serve(world);
        }
    }
}

impl fmt::Debug for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.object.show_in_trace("Container", f) {
            return shown;
        }
        f.debug_struct("Container")
            .field("capacity", &self.capacity())
            .field("level", &self.level())
            .finish()
    }
}
