//! Who gets the units: the order of the line, overtaking, preemption, and requests across resources.

use std::cmp::Reverse;
use std::rc::Rc;

use super::Preempted;
use super::figures::{MOVED, PREEMPTED};
use super::joint::{Joint, Mode};
use super::station::{Books, Stage, Station};
use crate::executor::{ProcessId, Via, World};
use crate::kit::line::Key;
use crate::object::{Object, Primitive};
use crate::trace::QueueAction;

impl Station {
    /// Grants all that can be granted. Every change to a resource ends with this, except a
    /// request or release that is plain enough to know whom it lets through.
    #[inline(never)]
    pub fn serve(self: &Rc<Self>, world: Option<&World>) {
        let (Some(world), object) = (world, &self.object) else {
            return;
        };
        let mut books = self.books.borrow_mut();
        while let Some(key) = books.queue.line.first() {
            let claim = books.claim(key);
            let is_alone = claim.joint().is_none();
            if is_alone && claim.units <= books.free() {
                world.wake(books.seat(world, object, key), Via::Grant(object));
            } else if is_alone && !claim.preempts && !books.overtaking {
                break;
            } else {
                drop(books);
                return self.serve_contested(world);
            }
        }
        drop(books);
        self.publish(Some(world));
    }

    /// A grant across resources changes the others too, so they are served in turn.
    #[inline(never)]
    fn serve_contested(self: &Rc<Self>, world: &World) {
        let mut changed = Vec::new();
        let mut next = Some(self.clone());
        while let Some(station) = next {
            while let Some((key, joint)) = station.next_to_grant() {
                station.take_units(world, key);
                if let Some(joint) = joint {
                    station.grant_other_parts(world, &joint, &mut changed);
                }
                let wakeup = station.books.borrow().queue.line[key].caller.wakeup;
                world.wake(wakeup, Via::Grant(&station.object));
            }
            station.publish(Some(world));
            next = changed.pop();
        }
    }

    fn next_to_grant(&self) -> Option<(Key, Option<Rc<Joint>>)> {
        let books = self.books.borrow();
        for key in books.queue.line.keys() {
            let joint = books.claim(key).joint();
            if books.victims_for(key).is_none() {
                let is_hopeless = books.free() == 0 && !books.may_displace();
                if !books.overtaking || is_hopeless {
                    break;
                }
            } else if joint.is_none_or(|joint| joint.mode == Mode::Any || joint.is_ready(self)) {
                return Some((key, joint.cloned()));
            }
        }
        None
    }

    fn take_units(&self, world: &World, key: Key) {
        let mut books = self.books.borrow_mut();
        let by = books.queue.line[key].caller.process;
        for victim in books.victims_for(key).unwrap_or_default() {
            books.evict(world, &self.object, victim, Some(by));
        }
        books.seat(world, &self.object, key);
    }

    fn grant_other_parts(&self, world: &World, joint: &Joint, changed: &mut Vec<Rc<Self>>) {
        for (station, key) in joint.parts.take() {
            // It is an ordinary claim from now on: displaced, it comes back alone.
            station.books.borrow_mut().claim_mut(key).rare().joint = None;
            if std::ptr::eq(&*station, self) {
                continue;
            }
            match joint.mode {
                Mode::All => station.take_units(world, key),
                Mode::Any => {
                    let mut books = station.books.borrow_mut();
                    books.clear(Some(world), &station.object, key);
                    books.claim_mut(key).stage = Stage::Out;
                    station.object.count(MOVED, 1);
                }
            }
            changed.push(station);
        }
    }
}

impl Joint {
    /// Whether every part but the one at `station` can be granted now.
    fn is_ready(&self, station: &Station) -> bool {
        let parts = self.parts.borrow();
        let mut others = (parts.iter()).filter(|(other, _)| !std::ptr::eq(&**other, station));
        others.all(|(other, key)| other.books.borrow().could_grant(*key))
    }
}

impl Books {
    /// A request for several resources holds up a line only while that resource is short for it.
    /// So all who stand ahead must be such requests, and have their fill here.
    pub fn could_grant(&self, key: Key) -> bool {
        let lets_pass = |ahead: Key| {
            let joint = self.claim(ahead).joint();
            joint.is_some_and(|joint| joint.mode == Mode::All) && self.victims_for(ahead).is_some()
        };
        let mut ahead = self.queue.line.keys().take_while(|&ahead| ahead != key);
        self.victims_for(key).is_some() && (self.overtaking || ahead.all(lets_pass))
    }

    /// Whom a claim must displace to fit: nobody if it fits, and `None` if it cannot be made to.
    fn victims_for(&self, key: Key) -> Option<Vec<Key>> {
        let claim = self.claim(key);
        if claim.units <= self.free() {
            return Some(Vec::new());
        } else if !claim.preempts {
            return None;
        }
        let rank = self.queue.line.rank(key);
        let short = (claim.units + self.in_use + self.down).saturating_sub(self.capacity);
        let (mut victims, mut freed) = (Vec::new(), 0);
        for holder in self.holders_by_weakness() {
            if freed < short && self.queue.line.rank(holder) > rank {
                freed += self.claim(holder).units;
                victims.push(holder);
            }
        }
        // A large victim late in the list can make an earlier one needless.
        let mut spare = freed.checked_sub(short)?;
        victims.reverse();
        victims.retain(|&victim| {
            let left = spare.checked_sub(self.claim(victim).units);
            spare = left.unwrap_or(spare);
            left.is_none()
        });
        victims.reverse();
        Some(victims)
    }

    /// The least urgent first, and among those the latest to start.
    pub fn holders_by_weakness(&self) -> Vec<Key> {
        let (mut holders, line) = (self.holders(), &self.queue.line);
        holders.sort_unstable_by_key(|&key| {
            let request = &line[key];
            Reverse((line.rank(key), request.granted_at.to_bits(), request.number))
        });
        holders
    }

    /// Takes a holder's units for the process `by`, or for a failure.
    pub fn evict(&mut self, world: &World, object: &Object, key: Key, by: Option<ProcessId>) {
        (self.queue).trace(Some(world), object, key, QueueAction::Preempt);
        self.unseat(Some(world), object, key);
        object.count(PREEMPTED, 1);
        let request = &mut self.queue.line[key];
        let loss = Preempted::new(world, object, request, by);
        let (claim, process) = (&mut request.data, request.caller.process);
        claim.stage = Stage::Displaced;
        claim.rare().loss = Some(loss.clone());
        if let Some(worker) = claim.rare().worker.take() {
            world.wake(worker, Via::Preempt(object));
        } else if claim.is_taken {
            world.interrupt(process, loss, Via::Preempt(object));
        }
    }
}
