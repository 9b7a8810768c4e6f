//! Granting units: to the head of the line, past it, and across resources.

use std::rc::Rc;

use smallvec::SmallVec;

use super::claims::{ClaimStatus, SharedResource};
use super::figures::MOVED;
use super::joint::{Joint, Mode};
use crate::executor::Via;
use crate::primitive::line::Key;
use crate::world::World;
use crate::world::object::Reportable;

type Resources = SmallVec<[Rc<SharedResource>; 4]>;

impl SharedResource {
    /// Grants all that can be granted. Every change to a resource ends with this, except a
    /// request or release that is plain enough to know whom it lets through.
    #[inline(never)]
    pub fn serve(self: &Rc<Self>, world: Option<&World>) {
        let (Some(world), object) = (world, &self.object) else {
            return;
        };
        let mut state = self.state.borrow_mut();
        while let Some(key) = state.queue.line.first() {
            let claim = state.claim(key);
            let is_alone = claim.joint().is_none();
            if is_alone && claim.units <= state.free() {
                world
                    .executor
                    .wake(state.assign(world, object, key), Via::Grant(object));
            } else if state.is_held_up_by_first()
                || is_alone && !claim.preempts && !state.overtaking && !state.has_passable_front()
            {
                break;
            } else {
                drop(state);
                return self.serve_contested(world, &mut Unreviewed::default());
            }
        }
        drop(state);
        self.publish(Some(world));
    }

    /// Serves resources that have all changed at once, in the order given.
    pub fn serve_together<'a>(resources: impl Iterator<Item = &'a Rc<Self>> + Clone) {
        let mut unreviewed = Unreviewed::default();
        resources
            .clone()
            .for_each(|resource| unreviewed.add(resource));
        for resource in resources {
            resource.object.at_home(|world| {
                if let Some(world) = world {
                    resource.serve_contested(world, &mut unreviewed);
                }
            });
        }
    }

    /// A grant across resources changes the others too, so they are served in turn.
    #[inline(never)]
    fn serve_contested(self: &Rc<Self>, world: &World, unreviewed: &mut Unreviewed) {
        let mut unserved = Resources::new();
        let mut next = Some(self.clone());
        while let Some(resource) = next {
            while let Some(key) = resource.next_to_grant(unreviewed) {
                let before = unserved.len();
                resource.grant(world, key, &mut unserved);
                unserved[before..]
                    .iter()
                    .for_each(|other| unreviewed.add(other));
            }
            resource.publish(Some(world));
            next = unserved.pop();
        }
    }

    /// The first request in line that is ready: open here and, if it wants them all, at its others.
    fn next_to_grant(&self, unreviewed: &mut Unreviewed) -> Option<Key> {
        if let Some(found) = self.next_to_grant_fast() {
            return found;
        }
        // A search would miss the requests that are set aside for a resource that has just changed.
        // Reviewing those first can take long, and so can a walk along this line. Mostly one of the
        // two is short, so they take a step each in turn.
        let (mut walked, mut reviewed) = (self.state.borrow().queue.line.first(), None);
        while unreviewed.review_next(&mut reviewed) {
            let state = self.state.borrow();
            // The walk stops at the first obstacle, so it would miss a request that can pass that.
            if state.has_passable_front() {
                continue;
            }
            let key = walked?;
            let fits = state.fits(key);
            if fits && self.lacking(key).is_none() {
                return Some(key);
            }
            let is_passed = fits || state.overtaking;
            walked = state.queue.line.after(key).filter(|_| is_passed);
        }
        loop {
            let key = self.state.borrow().next_open(None)?;
            match self.lacking(key) {
                Some((joint, lacking)) => joint.set_aside(&lacking),
                None => return Some(key),
            }
        }
    }

    /// For a claim that is open here: its request and another resource that this has to wait for.
    pub(super) fn lacking(&self, key: Key) -> Option<(Rc<Joint>, Rc<Self>)> {
        let joint = self.joint(key).filter(|joint| joint.mode == Mode::All)?;
        let lacking = joint.lacking(self)?;
        Some((joint, lacking))
    }

    /// Grants a request that is ready, and adds the other resources that this changes to `others`.
    fn grant(&self, world: &World, key: Key, others: &mut Resources) {
        let joint = self.joint(key);
        if let Some(joint) = &joint {
            joint.leave_group();
        }
        self.take_units(world, key);
        if let Some(joint) = joint {
            for (resource, key) in joint.parts.take() {
                if !std::ptr::eq(&*resource, self) {
                    match joint.mode {
                        Mode::All => resource.take_units(world, key),
                        Mode::Any => resource.pass_over(world, key),
                    }
                    others.push(resource.clone());
                }
                // It is an ordinary claim from now on: displaced, it comes back alone.
                let mut state = resource.state.borrow_mut();
                state.claim_mut(key).joint = None;
                state.claim_mut(key).is_set_aside = false;
            }
        }
        let wakeup = self.state.borrow().queue.line[key].caller.wakeup;
        world.executor.wake(wakeup, Via::Grant(&self.object));
    }

    fn take_units(&self, world: &World, key: Key) {
        let mut state = self.state.borrow_mut();
        if state.claim(key).units > state.free() {
            let by = state.queue.line[key].caller.process;
            state.keep_overtime(world);
            for victim in state.victims_for(key) {
                state.evict(world, &self.object, victim, Some(by));
            }
        }
        state.assign(world, &self.object, key);
    }

    /// Takes out of the line a claim whose request was granted at another resource.
    fn pass_over(&self, world: &World, key: Key) {
        let mut state = self.state.borrow_mut();
        state.clear(Some(world), &self.object, key);
        state.claim_mut(key).status = ClaimStatus::Out;
        state.count_outcome(Some(world), &self.object, key, MOVED);
    }
}

/// Resources that have changed since they last looked at the requests which wait for them alone.
#[derive(Default)]
struct Unreviewed(Resources);

impl Unreviewed {
    fn add(&mut self, resource: &Rc<SharedResource>) {
        let has_line = resource.state.borrow().queue.line.len() > 0;
        if has_line && !resource.is_unreviewed.replace(true) {
            self.0.push(resource.clone());
        }
    }

    /// Looks at one open request: brings it back if it is ready, and otherwise sets it aside for
    /// what it now lacks. False if none is left. `latest` is where the review has got to.
    fn review_next(&mut self, latest: &mut Option<Key>) -> bool {
        while let Some(resource) = self.0.last() {
            *latest = resource.state.borrow().next_open(*latest);
            if let Some(key) = *latest {
                if let Some((joint, lacking)) = resource.lacking(key) {
                    joint.set_aside(&lacking);
                } else if let Some(joint) = resource.joint(key) {
                    joint.bring_back();
                }
                return true;
            }
            resource.is_unreviewed.set(false);
            self.0.pop();
        }
        false
    }
}

impl Drop for Unreviewed {
    fn drop(&mut self) {
        for resource in &self.0 {
            resource.is_unreviewed.set(false);
        }
    }
}
