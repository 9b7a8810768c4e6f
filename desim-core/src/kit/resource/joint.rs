//! Requests across resources: all of them at once, or any one.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut};
use std::panic::Location;
use std::rc::Rc;

use smallvec::SmallVec;

use super::acquire::UnitRequest;
use super::claims::{ClaimStatus, SharedResource};
use super::{Acquire, Guard};
use crate::primitive::line::Key;
use crate::wait::{Call, Caller, Operation, future_of_call};
use crate::world::World;

/// Most requests are for two resources, and then need no allocation.
type Few<T> = SmallVec<[T; 2]>;

/// Waits until every request can be granted, and takes them all at once. Until then it holds nothing.
///
/// It stands in each resource's line, and holds up those behind it only while that resource is
/// itself short for it. So a free nurse is not kept idle for someone who still lacks a room.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let (doctors, nurses) = (Resource::new(2), Resource::new(5));
/// let team = acquire_all([doctors.acquire(), nurses.acquire().units(3)]).await;
/// assert_eq!((team.len(), nurses.in_use()), (2, 3));
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
///
/// # Panics
///
/// If a resource comes twice.
#[track_caller]
pub fn acquire_all(requests: impl IntoIterator<Item = Acquire>) -> AcquireAll {
    AcquireAll(Call::new(All(Parts::new(requests)), Location::caller()))
}

/// Stands in the line of each request, and takes the first that is granted; of several that are
/// free at the outset, the earliest listed. Gives its index with the guard.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let (till, kiosk) = (Resource::new(1), Resource::new(1));
/// let _someone_else = till.acquire().await;
/// let (index, _held) = acquire_any([till.acquire(), kiosk.acquire()]).await;
/// assert_eq!((index, till.queue_len()), (1, 0));
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
///
/// # Panics
///
/// If a resource comes twice, or there is none.
#[track_caller]
pub fn acquire_any(requests: impl IntoIterator<Item = Acquire>) -> AcquireAny {
    let parts = Parts::new(requests);
    assert!(!parts.0.is_empty(), "`acquire_any` was given no request");
    AcquireAny(Call::new(Any(parts), Location::caller()))
}

/// The future of [`acquire_all`]. Dropping it leaves all its lines and gives back any grant.
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct AcquireAll(Call<All>);
future_of_call!(AcquireAll => Guards);

/// The future of [`acquire_any`]. Dropping it leaves all its lines and gives back any grant.
#[must_use = "nothing is acquired unless this is awaited: add `.await`"]
pub struct AcquireAny(Call<Any>);
future_of_call!(AcquireAny => (usize, Guard));

/// The guards of [`acquire_all`], in the order of its requests. Dropping this releases all of them
/// before any is handed over, so that a request for the same set is not passed by smaller ones.
#[derive(Debug)]
#[must_use = "dropping the guards releases the resources at once: keep them, as in `let _held = ...`"]
pub struct Guards(Few<Guard>);

impl Guards {
    /// The guards, to release one by one.
    pub fn into_vec(mut self) -> Vec<Guard> {
        std::mem::take(&mut self.0).into_vec()
    }
}

/// Gathers guards to release them together.
impl FromIterator<Guard> for Guards {
    fn from_iter<I: IntoIterator<Item = Guard>>(guards: I) -> Self {
        Self(guards.into_iter().collect())
    }
}

impl Deref for Guards {
    type Target = [Guard];

    fn deref(&self) -> &[Guard] {
        &self.0
    }
}

impl DerefMut for Guards {
    fn deref_mut(&mut self) -> &mut [Guard] {
        &mut self.0
    }
}

impl Drop for Guards {
    fn drop(&mut self) {
        for Guard { resource, key } in &self.0 {
            resource
                .object
                .at_home(|world| resource.end_claim(world, *key));
        }
        SharedResource::serve_together(self.0.iter().map(|guard| &guard.resource));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    All,
    Any,
}

/// Ties together the claims of one request, until it is granted or withdrawn.
pub(super) struct Joint {
    pub mode: Mode,
    pub parts: RefCell<Few<(Rc<SharedResource>, Key)>>,
    /// Whether it is in a [group](super::set_aside).
    pub is_grouped: Cell<bool>,
}

impl SharedResource {
    /// The request across resources that a waiting claim is a part of, if any.
    pub fn joint(&self, key: Key) -> Option<Rc<Joint>> {
        self.state.borrow().claim(key).joint().cloned()
    }
}

struct Parts(Few<UnitRequest>);

impl Parts {
    #[track_caller]
    fn new(requests: impl IntoIterator<Item = Acquire>) -> Self {
        let mut parts: Few<UnitRequest> = Few::new();
        for mut request in requests {
            let part = request.0.options().clone();
            assert!(
                !parts
                    .iter()
                    .any(|other| Rc::ptr_eq(&other.resource, &part.resource)),
                "{} comes twice in one request; ask once, with `units`",
                part.resource.object.name()
            );
            parts.push(part);
        }
        Self(parts)
    }

    fn submit(&mut self, world: &World, caller: Caller, mode: Mode) {
        let joint = Rc::new(Joint {
            mode,
            parts: RefCell::default(),
            is_grouped: Cell::new(false),
        });
        for part in &mut self.0 {
            part.join(world, caller, joint.clone());
            joint
                .parts
                .borrow_mut()
                .push((part.resource.clone(), part.key));
        }
        // Resources with free units go first, so that nobody is preempted needlessly.
        let mut parts: Few<&UnitRequest> = self.0.iter().collect();
        parts.sort_by_key(|part| part.units > part.resource.state.borrow().free());
        parts
            .iter()
            .for_each(|part| part.resource.serve(Some(world)));
    }

    fn withdraw(&mut self, world: Option<&World>) {
        if let Some(joint) = self
            .0
            .first()
            .and_then(|part| part.resource.joint(part.key))
        {
            joint.leave_group();
        }
        (self.0.iter()).for_each(|part| part.resource.close(world, part.key));
        SharedResource::serve_together(self.0.iter().map(|part| &part.resource));
    }
}

struct All(Parts);

impl Operation for All {
    type Output = Guards;
    const NAME: &'static str = "acquire_all";

    fn submit(&mut self, world: &World, caller: Caller) {
        if self.0.0.is_empty() {
            world
                .executor
                .wake(caller.wakeup, crate::executor::Via::Delay);
        }
        self.0.submit(world, caller, Mode::All);
    }

    fn collect(&mut self, world: &World) -> Option<Guards> {
        let mut guards = Few::new();
        for part in &mut self.0.0 {
            guards.push(part.collect(world)?);
        }
        Some(Guards(guards))
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.0.withdraw(world);
    }
}

struct Any(Parts);

impl Operation for Any {
    type Output = (usize, Guard);
    const NAME: &'static str = "acquire_any";

    fn submit(&mut self, world: &World, caller: Caller) {
        self.0.submit(world, caller, Mode::Any);
    }

    fn collect(&mut self, world: &World) -> Option<(usize, Guard)> {
        let mut granted = None;
        for (index, part) in self.0.0.iter_mut().enumerate() {
            match part.status() {
                ClaimStatus::Out => part.resource.close(Some(world), part.key),
                _ => granted = part.collect(world).map(|guard| (index, guard)),
            }
        }
        granted
    }

    fn withdraw(&mut self, world: Option<&World>) {
        self.0.withdraw(world);
    }
}
