//! The state of a resource: who waits and who holds. A *claim* is one request, from its arrival to
//! the drop of its guard.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Preempted;
use super::figures::{ABORTED, COMPLETED, HOLDING_TIME, LAYOUT};
use super::joint::Joint;
use super::pool::Pool;
use super::preemption::Victims;
use super::set_aside::Groups;
use super::visits::FirstGrant;
use crate::executor::{NoticeId, SimId, WakeupId};
use crate::primitive::line::{Key, Rank};
use crate::primitive::queue::{Queue, Request};
use crate::trace::QueueAction;
use crate::world::World;
use crate::world::object::Object;

pub(super) struct SharedResource {
    pub object: Object,
    pub state: RefCell<ResourceState>,
    /// Whether it is on the list of changed resources that [`allocation`](super::allocation) keeps.
    pub is_unreviewed: Cell<bool>,
}

pub(super) struct ResourceState {
    /// The resource's simulation, while it is [lean](super::fast). Whatever ends that must clear this.
    pub lean_in: Option<SimId>,
    pub capacity: usize,
    pub in_use: usize,
    /// Units beyond the capacity that are [kept on duty](super::Resource::keeping_overtime).
    pub overtime: usize,
    pub keeps_overtime: bool,
    /// The units on duty that have failed.
    pub down: usize,
    /// What the outages of `Resource::fail` add up to, which may be far more than there is.
    pub failed: u128,
    /// Every claim from its request to the drop of its guard; only waiting ones are in line.
    pub queue: Queue<Claim>,
    /// Kept from the first time that a holder may be displaced; until then nobody needs it.
    pub victims: Option<Box<Victims>>,
    pub groups: Groups,
    pub overtaking: bool,
    /// Whether it allows overtaking, or has seen a request across resources, which others may pass.
    pub may_be_passed: bool,
    /// Whether it has seen a request that preempts.
    pub has_preemption: bool,
    pub pool: Option<Pool>,
}

pub(super) struct Claim {
    pub units: usize,
    pub status: ClaimStatus,
    pub preempts: bool,
    /// Whether its process has a guard for it.
    pub has_guard: bool,
    /// Whether searches of the line [skip it](super::set_aside).
    pub is_set_aside: bool,
    /// The request across resources that it is a part of, until that is granted.
    pub joint: Option<Rc<Joint>>,
    pub extras: Option<Box<ClaimExtras>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ClaimStatus {
    Waiting,
    Holding,
    /// Preempted. It may wait again.
    Displaced,
    /// It balked, was dismissed, went elsewhere or is done. Only its owner's drop is left.
    Out,
}

/// What most claims do without, kept apart so that they are small.
#[derive(Default)]
pub(super) struct ClaimExtras {
    pub tag: Option<Rc<dyn Any>>,
    pub servers: Vec<usize>,
    pub moved_to: Option<(Rc<SharedResource>, Key)>,
    pub loss: Option<Preempted>,
    /// The interrupt that tells of the loss.
    pub notice: Option<NoticeId>,
    /// Woken on preemption, in place of an interrupt.
    pub worker: Option<WakeupId>,
    pub is_renewal: bool,
    /// Set while it waits at the front of the line, whatever its priority.
    pub is_at_front: bool,
    /// Its rank as a holder, where that differs from its rank in line.
    pub rank_as_holder: Option<Rank>,
    pub first_grant: Option<FirstGrant>,
}

impl Claim {
    #[inline]
    pub fn new(units: usize) -> Self {
        Self {
            units,
            status: ClaimStatus::Waiting,
            preempts: false,
            has_guard: false,
            is_set_aside: false,
            joint: None,
            extras: None,
        }
    }

    pub fn extras(&mut self) -> &mut ClaimExtras {
        self.extras.get_or_insert_default()
    }

    #[inline]
    pub fn joint(&self) -> Option<&Rc<Joint>> {
        self.joint.as_ref()
    }

    pub fn is_at_front(&self) -> bool {
        self.extras
            .as_ref()
            .is_some_and(|extras| extras.is_at_front)
    }

    /// The rank by which it displaces others, given its rank in line.
    pub fn urgency(&self, in_line: Rank) -> Rank {
        let at_front = self.extras.as_ref().filter(|extras| extras.is_at_front);
        at_front
            .and_then(|extras| extras.rank_as_holder)
            .unwrap_or(in_line)
    }

    pub fn tag(&self) -> Option<Rc<dyn Any>> {
        self.extras.as_ref()?.tag.clone()
    }
}

impl Request<Claim> {
    /// The running process gets a guard for it.
    #[inline]
    pub fn take(&mut self, world: &World) {
        self.caller.process = world.executor.running();
        self.data.has_guard = true;
    }
}

impl ResourceState {
    /// The units that have not failed.
    #[inline]
    pub fn working(&self) -> usize {
        self.capacity + self.overtime - self.down
    }

    #[inline]
    pub fn free(&self) -> usize {
        self.working().saturating_sub(self.in_use)
    }

    /// Whether a newcomer would get `units` at once, with nobody to pass.
    #[inline]
    pub fn is_free_for(&self, units: usize) -> bool {
        self.queue.line.len() == 0 && units <= self.free()
    }

    #[inline]
    pub fn claim(&self, key: Key) -> &Claim {
        &self.queue.line[key].data
    }

    #[inline]
    pub fn claim_mut(&mut self, key: Key) -> &mut Claim {
        &mut self.queue.line[key].data
    }

    /// From now on a request may be passed by one behind it.
    pub fn allow_passing(&mut self) {
        (self.may_be_passed, self.lean_in) = (true, None);
    }

    /// The claims that hold units, in no order.
    pub fn holders(&self) -> Vec<Key> {
        let claims = self.queue.line.all();
        let holding = claims.filter(|(_, request)| request.data.status == ClaimStatus::Holding);
        holding.map(|(key, _)| key).collect()
    }

    /// Gives a claim its units, and returns the wake-up that the caller must schedule.
    #[inline(always)]
    pub fn assign(&mut self, world: &World, object: &Object, key: Key) -> WakeupId {
        self.queue.mark_granted(world, object, key);
        let request = &mut self.queue.line[key];
        let wakeup = request.caller.wakeup;
        request.data.status = ClaimStatus::Holding;
        self.in_use += request.data.units;
        if self.victims.is_some() || self.pool.is_some() {
            self.track_holder(world, object, key);
        }
        wakeup
    }

    #[inline(never)]
    fn track_holder(&mut self, world: &World, object: &Object, key: Key) {
        let claim = &mut self.queue.line[key].data;
        if let Some(pool) = &mut self.pool {
            claim.extras().servers = pool.occupy(world, object, key, claim.units);
        }
        if let Some(extras) = &mut claim.extras
            && let Some(rank) = extras.rank_as_holder.take()
        {
            extras.is_at_front = false;
            self.queue.line.set_rank(key, rank);
        }
        self.add_victim(key);
    }

    /// Takes a holding claim's units back.
    #[inline]
    pub fn take_back(&mut self, world: Option<&World>, object: &Object, key: Key) {
        let request = &self.queue.line[key];
        let now = world.map_or(request.granted_at, World::now);
        self.in_use -= request.data.units;
        if request.data.has_guard {
            let held_for = (now - request.granted_at).internal();
            let record = || object.observe(world, HOLDING_TIME, held_for);
            match world.filter(|world| world.journal().is_some()) {
                Some(world) => world.about(self.requester(key), record),
                None => record(),
            }
        }
        if self.victims.is_some() || self.pool.is_some() {
            self.untrack_holder(world, key, now.internal());
        }
    }

    #[inline(never)]
    fn untrack_holder(&mut self, world: Option<&World>, key: Key, now: f64) {
        let claim = &mut self.queue.line[key].data;
        if let Some(pool) = &mut self.pool {
            pool.vacate(
                &claim.extras().servers,
                now,
                world.map(|world| world.executor.events()),
            );
        }
        self.remove_victim(key);
    }

    /// Takes a claim out of the line if it waits, and takes its units back if it holds.
    #[inline(always)]
    pub fn clear(&mut self, world: Option<&World>, object: &Object, key: Key) {
        match self.claim(key).status {
            ClaimStatus::Holding => {
                self.queue.trace(world, object, key, QueueAction::Release);
                self.take_back(world, object, key);
                if self.overtime > 0 {
                    self.end_overtime_unless_wanted(world);
                }
            }
            ClaimStatus::Waiting => {
                self.queue.trace(world, object, key, QueueAction::Leave);
                self.queue.line.step_out(key);
            }
            ClaimStatus::Displaced | ClaimStatus::Out => {}
        }
    }

    /// Ends a claim's part in the resource, whatever its status. The caller serves the line.
    #[inline(always)]
    pub fn end_claim(&mut self, world: Option<&World>, object: &Object, key: Key) {
        self.clear(world, object, key);
        let claim = self.claim_mut(key);
        let status = std::mem::replace(&mut claim.status, ClaimStatus::Out);
        let count = match (status, claim.has_guard) {
            (ClaimStatus::Out, _) => return,
            (ClaimStatus::Holding, true) => COMPLETED,
            (_, true) if world.is_some_and(|world| self.ends_with_its_loss(world, key)) => {
                COMPLETED
            }
            (_, true) => ABORTED,
            (_, false) => {
                self.queue.count_abandoned(world, object, key);
                return self.end_visit(world, object, key, "abandoned");
            }
        };
        self.count_outcome(world, object, key, count);
    }

    /// Counts how a claim has ended, by the index of that count in the layout.
    #[inline]
    pub fn count_outcome(&self, world: Option<&World>, object: &Object, key: Key, count: usize) {
        object.count(count, 1);
        self.end_visit(world, object, key, LAYOUT[count].0);
    }
}

impl SharedResource {
    pub fn new(capacity: usize, pool: Option<Pool>) -> Rc<Self> {
        Rc::new(Self {
            object: Object::new("resource", LAYOUT),
            is_unreviewed: Cell::new(false),
            state: RefCell::new(ResourceState {
                lean_in: None,
                capacity,
                in_use: 0,
                overtime: 0,
                keeps_overtime: false,
                has_preemption: false,
                down: 0,
                failed: 0,
                queue: Queue::new("acquire", 0),
                victims: None,
                groups: Groups::default(),
                overtaking: false,
                may_be_passed: false,
                pool,
            }),
        })
    }

    pub fn end_claim(&self, world: Option<&World>, key: Key) {
        self.state.borrow_mut().end_claim(world, &self.object, key);
    }

    /// Ends a claim and forgets it. The caller serves the line.
    pub fn close(&self, world: Option<&World>, key: Key) {
        self.end_claim(world, key);
        self.forget(key);
    }

    #[inline]
    fn forget(&self, key: Key) {
        // Dropped after the borrow ends, since dropping a tag runs the model's code.
        let _claim = self.state.borrow_mut().queue.line.remove(key);
    }

    /// What the drop of a guard does.
    #[inline(never)]
    pub fn release(self: &Rc<Self>, key: Key) {
        // A guard that was released with its set has nothing left to hand over.
        if self.state.borrow().claim(key).status == ClaimStatus::Out {
            return self.forget(key);
        }
        self.object.at_home(|world| {
            self.close(world, key);
            self.serve(world);
        });
    }
}
