//! Resources: units that processes hold for a while.

mod acquire;
mod allocation;
mod claims;
mod fast;
mod figures;
mod guard;
mod holder;
mod idle;
mod joint;
mod outage;
mod pool;
mod preemption;
mod renewal;
mod search;
mod set_aside;
mod shifts;
mod visits;
mod waiter;

use std::fmt;
use std::rc::Rc;

pub use acquire::{Acquire, AcquireOrBalk, Balked};
pub use guard::{Guard, Unfinished};
pub use holder::Holder;
pub use joint::{AcquireAll, AcquireAny, Guards, acquire_all, acquire_any};
pub use outage::Outage;
pub use pool::Selection;
pub use preemption::Preempted;
pub use shifts::Shifts;
pub use waiter::Waiter;

use crate::world::object;
use claims::SharedResource;
use pool::Pool;

/// Units that processes acquire and release: servers, machines, beds.
///
/// The line is strictly first come, first served within a priority. A release hands over inside the
/// release, so a newcomer never slips in ahead of someone who was waiting.
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// let server = Resource::new(1).named("server");
/// for _ in 0..2 {
///     let server = server.clone();
///     sim.spawn(async move {
///         let _held = server.acquire().await;
///         wait_for(3).await;
///     });
/// }
/// assert_eq!(sim.run().unwrap().time(), 6.0);
/// assert_eq!(sim.report().get("server.waiting_time"), Some(1.5));
/// ```
#[derive(Clone)]
#[doc(alias("Facility", "Server", "Storage"))]
pub struct Resource(Rc<SharedResource>);

impl Resource {
    /// The figures that a named one keeps as it goes.
    #[doc(hidden)]
    pub const FIGURES: &[(&str, crate::figures::Measure)] = figures::LAYOUT;

    /// A resource of `capacity` interchangeable units.
    pub fn new(capacity: usize) -> Self {
        Self(SharedResource::new(capacity, None))
    }

    /// A resource of distinct servers, numbered from 0. `selection` picks among the idle ones,
    /// [`Guard::server`] tells which was picked, and the report has figures for each.
    pub fn pool(servers: usize, selection: Selection) -> Self {
        Self(SharedResource::new(
            servers,
            Some(Pool::new(servers, selection)),
        ))
    }

    /// Turns on its statistics and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0, name.as_ref());
        self
    }

    /// Names it in traces and deadlocks, but keeps no statistics and stays out of the report.
    pub fn labelled(self, name: impl AsRef<str>) -> Self {
        crate::world::object::Reportable::object(&*self.0).label(name.as_ref());
        self
    }

    /// Serves the latest request first, within a priority.
    pub fn lifo(self) -> Self {
        self.0.state.borrow_mut().queue.line.is_lifo = true;
        self
    }

    /// Lets a request that fits pass those ahead of it that do not. A large one may then starve.
    pub fn overtaking(self) -> Self {
        let mut state = self.0.state.borrow_mut();
        state.overtaking = true;
        state.allow_passing();
        drop(state);
        self
    }

    /// Changes the capacity, to 0 if need be. Those who hold units finish; nobody starts until the
    /// units in use are below the new capacity. To stop work at once, use [`fail`](Self::fail).
    #[track_caller]
    pub fn set_capacity(&self, capacity: usize) {
        object::change(&self.0, |world| {
            let mut state = self.0.state.borrow_mut();
            state.capacity = capacity;
            state.set_overtime(0, world);
            drop(state);
            self.0.serve(world);
        });
    }

    /// The number of units, whether working or failed.
    pub fn capacity(&self) -> usize {
        self.0.state.borrow().capacity
    }

    /// The units that are held. A unit counts from its grant, before its new holder has resumed.
    pub fn in_use(&self) -> usize {
        self.0.state.borrow().in_use
    }

    /// The units that are neither held nor failed.
    pub fn available(&self) -> usize {
        self.0.state.borrow().free()
    }

    /// The number of requests in line.
    pub fn queue_len(&self) -> usize {
        self.0.state.borrow().queue.line.len()
    }
}

/// Handles are equal if they are of the same resource.
impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Resource {}

impl fmt::Debug for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.object.show_in_trace("Resource", f) {
            return shown;
        }
        f.debug_struct("Resource")
            .field("name", &self.0.object.name())
            .field("capacity", &self.capacity())
            .field("in_use", &self.in_use())
            .field("queue_len", &self.queue_len())
            .finish()
    }
}
