//! Taking units from their holders: whom a preemption or a failure displaces, and how they are told.

use std::cmp::Reverse;
use std::fmt;
use std::rc::Rc;

use super::claims::{ClaimStatus, ResourceState};
use super::figures::PREEMPTED;
use crate::executor::{ClockValue, Message, ProcessId, Via};
use crate::primitive::line::{Key, Rank};
use crate::primitive::tree::{Summary, Tree};
use crate::trace::QueueAction;
use crate::world::World;
use crate::world::object::Object;

/// The holders in the order in which they are displaced: the least urgent first, and among those
/// the latest to start. Those who hold no units are left out.
pub(super) type Victims = Tree<VictimOrder, Units>;

/// Rank, time of the grant, and number of the request.
type VictimOrder = Reverse<(Rank, u64, u64)>;

#[derive(Clone, Copy)]
pub(super) struct Units(usize);

impl Summary for Units {
    fn merge(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl ResourceState {
    /// Makes ready for holders to be displaced.
    #[cold]
    pub fn allow_displacement(&mut self) {
        if self.victims.is_none() {
            (self.victims, self.lean_in) = (Some(Box::new(Tree::new())), None);
            for key in self.holders() {
                self.add_victim(key);
            }
        }
    }

    pub fn add_victim(&mut self, key: Key) {
        let (order, units) = (self.victim_order(key), self.claim(key).units);
        if let Some(victims) = self.victims.as_mut().filter(|_| units > 0) {
            victims.insert(key, order, Units(units));
        }
    }

    pub fn remove_victim(&mut self, key: Key) {
        let units = self.claim(key).units;
        if let Some(victims) = self.victims.as_mut().filter(|_| units > 0) {
            victims.remove(key);
        }
    }

    fn victim_order(&self, key: Key) -> VictimOrder {
        let (request, rank) = (&self.queue.line[key], self.queue.line.rank(key));
        Reverse((
            rank,
            request.granted_at.internal().to_bits(),
            request.number,
        ))
    }

    /// The holder who is displaced first, or next after the holder `after`.
    pub fn next_victim(&self, after: Option<Key>) -> Option<Key> {
        let after = after.map(|key| self.victim_order(key));
        self.victims.as_ref()?.find(after, &|_| true)
    }

    /// The units that a request of `rank` could have by displacing all who are less urgent.
    pub fn room_by_preemption(&self, rank: Rank) -> usize {
        let less_urgent = (self.victims.as_ref())
            .and_then(|victims| victims.summary_of_front(|Reverse(holder)| holder.0 > rank));
        let kept = self.in_use - less_urgent.map_or(0, |units| units.0);
        self.working().saturating_sub(kept)
    }

    /// Whom a claim that [fits](Self::fits) must displace: nobody if enough is free.
    pub fn victims_for(&self, key: Key) -> Vec<Key> {
        let units = self.claim(key).units;
        if units <= self.free() {
            return Vec::new();
        }
        let short = self.in_use - (self.working() - units);
        let (mut victims, mut freed) = (Vec::new(), 0);
        while freed < short {
            let victim = self.next_victim(victims.last().copied());
            let victim = victim.expect("the claim fits");
            freed += self.claim(victim).units;
            victims.push(victim);
        }
        // A large victim late in the list can make an earlier one needless.
        let mut spare = freed - short;
        victims.reverse();
        victims.retain(|&victim| {
            let left = spare.checked_sub(self.claim(victim).units);
            spare = left.unwrap_or(spare);
            left.is_none()
        });
        victims.reverse();
        victims
    }

    /// Takes a holder's units for the process `by`, or for a failure.
    pub fn evict(&mut self, world: &World, object: &Object, key: Key, by: Option<ProcessId>) {
        (self.queue).trace(Some(world), object, key, QueueAction::Preempt);
        self.take_back(Some(world), object, key);
        object.count(PREEMPTED, 1);
        let request = &mut self.queue.line[key];
        request.data.status = ClaimStatus::Displaced;
        request.data.extras().loss = Some(Preempted {
            resource: object.name(),
            by: by.map(|by| world.executor.name_of(by).unwrap_or_default()),
            at: world.now(),
            held_since: request.granted_at,
            sender: world.executor.running(),
            own_time: world.executor.own_time(request.caller.process),
        });
        if let Some(worker) = request.data.extras().worker.take() {
            world.executor.wake(worker, Via::Preempt(object));
        } else if request.data.has_guard {
            self.send_notice(world, object, key);
        }
    }

    /// Sends the holder of a displaced claim the interrupt that tells of the loss.
    pub fn send_notice(&mut self, world: &World, object: &Object, key: Key) {
        let request = &mut self.queue.line[key];
        let (holder, extras) = (request.caller.process, request.data.extras());
        if let Some(loss) = &extras.loss {
            let notice = Message::new(loss.clone(), loss.sender, loss.at);
            extras.notice = world.executor.notify(holder, notice, Via::Preempt(object));
        }
    }

    /// Takes back a claim's notice. False if it has none that is still unread.
    pub fn recall_notice(&mut self, world: &World, key: Key) -> bool {
        let notice = (self.claim_mut(key).extras.as_mut()).and_then(|extras| extras.notice.take());
        notice.is_some_and(|notice| world.executor.recall(notice))
    }

    /// Recalls the notice of a displaced claim whose guard is dropped, and tells whether the work
    /// was done all the same. It was if the holder lets go of its own accord in the instant of the
    /// loss: neither the notice nor another interrupt has made it stop.
    #[cold]
    pub fn ends_with_its_loss(&mut self, world: &World, key: Key) -> bool {
        let is_unread = self.recall_notice(world, key);
        let request = &mut self.queue.line[key];
        let holder = request.caller.process;
        let lost_at = request
            .data
            .extras()
            .loss
            .as_ref()
            .map(|loss| loss.own_time);
        is_unread
            && world.executor.running() == holder
            && lost_at == Some(world.executor.own_time(holder))
            && !world.executor.was_just_interrupted(holder)
    }
}

/// Why a holder lost its units.
#[derive(Clone, PartialEq)]
pub struct Preempted {
    resource: Rc<str>,
    by: Option<String>,
    at: ClockValue,
    held_since: ClockValue,
    /// The process that was running at the loss.
    sender: ProcessId,
    /// The holder's own clock at the loss, which differs from `at` if it has been suspended.
    pub(super) own_time: ClockValue,
}

impl Preempted {
    /// The name of the resource.
    pub fn resource(&self) -> &str {
        &self.resource
    }

    /// The process that took the units; `None` if they failed.
    pub fn by(&self) -> Option<&str> {
        self.by.as_deref()
    }

    /// When they were lost.
    #[track_caller]
    pub fn at(&self) -> f64 {
        self.at.for_model("at")
    }

    /// When they had been granted.
    #[track_caller]
    pub fn held_since(&self) -> f64 {
        self.held_since.for_model("held_since")
    }
}

impl fmt::Display for Preempted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.by() {
            Some(by) => write!(
                f,
                "{by} took {} at t = {}",
                self.resource,
                self.at.internal()
            ),
            None => write!(f, "{} failed at t = {}", self.resource, self.at.internal()),
        }
    }
}

impl fmt::Debug for Preempted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Preempted")
            .field("resource", &self.resource)
            .field("by", &self.by)
            .field("at", &self.at.internal())
            .field("held_since", &self.held_since.internal())
            .finish_non_exhaustive()
    }
}

impl std::error::Error for Preempted {}
