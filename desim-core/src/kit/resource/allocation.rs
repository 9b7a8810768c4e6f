//! Granting units: to the head of the line, past it, and across resources.

use std::rc::Rc;

use super::figures::MOVED;
use super::joint::{Joint, Mode};
use super::station::{Stage, Station};
use crate::executor::{Via, World};
use crate::kit::line::Key;
use crate::object::Primitive;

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
                return self.serve_contested(world, &mut Unreviewed::default());
            }
        }
        drop(books);
        self.publish(Some(world));
    }

    /// Serves resources that have all changed at once, in the order given.
    pub fn serve_together<'a>(stations: impl Iterator<Item = &'a Rc<Self>> + Clone) {
        let mut unreviewed = Unreviewed::default();
        stations.clone().for_each(|station| unreviewed.add(station));
        for station in stations {
            station.object.at_home(|world| {
                if let Some(world) = world {
                    station.serve_contested(world, &mut unreviewed);
                }
            });
        }
    }

    /// A grant across resources changes the others too, so they are served in turn.
    #[inline(never)]
    fn serve_contested(self: &Rc<Self>, world: &World, unreviewed: &mut Unreviewed) {
        let mut unserved = Vec::new();
        let mut next = Some(self.clone());
        while let Some(station) = next {
            while let Some(key) = station.next_to_grant(unreviewed) {
                for other in station.grant(world, key) {
                    unreviewed.add(&other);
                    unserved.push(other);
                }
            }
            station.publish(Some(world));
            next = unserved.pop();
        }
    }

    /// The first request in line that is ready: open here and, if it wants them all, at its others.
    fn next_to_grant(&self, unreviewed: &mut Unreviewed) -> Option<Key> {
        // A search would miss the requests that are set aside for a resource that has just changed.
        // Reviewing those first can take long, and so can a walk along this line. Mostly one of the
        // two is short, so they take a step each in turn.
        let (mut walked, mut reviewed) = (self.books.borrow().queue.line.first(), None);
        while unreviewed.review_next(&mut reviewed) {
            let (key, books) = (walked?, self.books.borrow());
            let fits = books.fits(key);
            if fits && self.lacking(key).is_none() {
                return Some(key);
            }
            let is_passed = fits || books.overtaking;
            walked = books.queue.line.after(key).filter(|_| is_passed);
        }
        loop {
            let key = self.books.borrow().next_open(None)?;
            match self.lacking(key) {
                Some((joint, lacking)) => joint.set_aside(&lacking),
                None => return Some(key),
            }
        }
    }

    /// For a claim that is open here: its request and another resource that this has to wait for.
    fn lacking(&self, key: Key) -> Option<(Rc<Joint>, Rc<Self>)> {
        let joint = self.joint(key).filter(|joint| joint.mode == Mode::All)?;
        let lacking = joint.lacking(self)?;
        Some((joint, lacking))
    }

    /// Grants a request that is ready, and returns the other resources that this changes.
    fn grant(&self, world: &World, key: Key) -> Vec<Rc<Self>> {
        let (joint, mut others) = (self.joint(key), Vec::new());
        if let Some(joint) = &joint {
            joint.leave_group();
        }
        self.take_units(world, key);
        if let Some(joint) = joint {
            for (station, key) in joint.parts.take() {
                if !std::ptr::eq(&*station, self) {
                    match joint.mode {
                        Mode::All => station.take_units(world, key),
                        Mode::Any => station.pass_over(world, key),
                    }
                    others.push(station.clone());
                }
                // It is an ordinary claim from now on: displaced, it comes back alone.
                let mut books = station.books.borrow_mut();
                books.claim_mut(key).rare().joint = None;
                books.claim_mut(key).is_set_aside = false;
            }
        }
        let wakeup = self.books.borrow().queue.line[key].caller.wakeup;
        world.wake(wakeup, Via::Grant(&self.object));
        others
    }

    fn take_units(&self, world: &World, key: Key) {
        let mut books = self.books.borrow_mut();
        let by = books.queue.line[key].caller.process;
        for victim in books.victims_for(key) {
            books.evict(world, &self.object, victim, Some(by));
        }
        books.seat(world, &self.object, key);
    }

    /// Takes out of the line a claim whose request was granted at another resource.
    fn pass_over(&self, world: &World, key: Key) {
        let mut books = self.books.borrow_mut();
        books.clear(Some(world), &self.object, key);
        books.claim_mut(key).stage = Stage::Out;
        self.object.count(MOVED, 1);
    }
}

/// Resources that have changed since they last looked at the requests which wait for them alone.
#[derive(Default)]
struct Unreviewed(Vec<Rc<Station>>);

impl Unreviewed {
    fn add(&mut self, station: &Rc<Station>) {
        if !station.is_unreviewed.replace(true) {
            self.0.push(station.clone());
        }
    }

    /// Looks at one open request: brings it back if it is ready, and otherwise sets it aside for
    /// what it now lacks. False if none is left. `latest` is where the review has got to.
    fn review_next(&mut self, latest: &mut Option<Key>) -> bool {
        while let Some(station) = self.0.last() {
            *latest = station.books.borrow().next_open(*latest);
            if let Some(key) = *latest {
                if let Some((joint, lacking)) = station.lacking(key) {
                    joint.set_aside(&lacking);
                } else if let Some(joint) = station.joint(key) {
                    joint.bring_back();
                }
                return true;
            }
            station.is_unreviewed.set(false);
            self.0.pop();
        }
        false
    }
}

impl Drop for Unreviewed {
    fn drop(&mut self) {
        for station in &self.0 {
            station.is_unreviewed.set(false);
        }
    }
}
