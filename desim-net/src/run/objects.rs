//! Objects: how they come to be, change and end.

use std::collections::VecDeque;

use desim_core::Guards;
use desim_core::prelude::*;

use super::{Net, Step};
use crate::plan::{Need, Processing};

pub(super) type Attributes = Box<[f64]>;

#[derive(Default)]
#[repr(C)]
pub(super) struct Object {
    pub object_type: usize,
    pub waited: f64,
    pub held: Vec<Held>,
    pub number: u64,
    pub born: f64,
    pub attributes: Attributes,
    /// The member of a pool that it is.
    pub identity: Option<Box<Held>>,
    /// If there are any, this is a batch, which counts as no object itself.
    pub parts: Vec<Object>,
}

pub(super) struct Held {
    pub pool: usize,
    pub guard: Guard,
    pub purpose: Purpose,
}

/// Objects, each with the node that it goes to.
pub(super) struct Products(pub VecDeque<(Object, usize)>);

/// Why an object holds units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Activity,
    /// The activity has ended, but the object has yet to leave its node.
    Finished,
    /// Until a node releases them.
    Kept,
}

impl Held {
    #[inline]
    pub fn new(need: &Need, guard: Guard) -> Self {
        Self {
            pool: need.pool,
            guard,
            purpose: if need.is_kept {
                Purpose::Kept
            } else {
                Purpose::Activity
            },
        }
    }

    /// What it takes to have them again.
    pub fn need(&self) -> Need {
        Need {
            pool: self.pool,
            units: self.guard.units(),
            is_kept: self.purpose == Purpose::Kept,
        }
    }
}

/// How an object ends.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    /// At this time.
    Departed(f64),
    Lost,
    Consumed,
}

impl Object {
    pub fn set(&mut self, slot: usize, value: f64) {
        self.attributes[slot] = value;
        self.parts.iter_mut().for_each(|part| part.set(slot, value));
    }

    /// Makes the running process the holder of all that it has.
    pub fn take_over(&mut self) {
        for held in self.held.iter_mut().chain(self.identity.as_deref_mut()) {
            held.guard.take_over();
        }
        self.parts.iter_mut().for_each(Self::take_over);
    }

    /// Gives back the resources of the activity that has ended.
    #[inline]
    pub fn release_finished(&mut self) {
        let is_finished = |held: &Held| held.purpose == Purpose::Finished;
        match &self.held[..] {
            [] => {}
            [only] if is_finished(only) => self.held.clear(),
            [first, second] if is_finished(first) && !is_finished(second) => {
                self.held.swap_remove(0);
            }
            // Together, so that a request for the same set is not passed by smaller ones.
            _ => {
                let finished = self.held.extract_if(.., |held| is_finished(held));
                drop(Guards::from_iter(finished.map(|held| held.guard)));
            }
        }
    }

    pub fn release(&mut self, pools: &[usize]) {
        (self.held).retain(|held| held.purpose != Purpose::Kept || !pools.contains(&held.pool));
        self.parts.iter_mut().for_each(|part| part.release(pools));
    }
}

impl Net {
    #[inline]
    pub(super) fn blank(&self, object_type: usize) -> Object {
        let attributes = vec![0.0; self.model.names.attributes.all.len()].into();
        Object {
            object_type,
            attributes,
            born: self.clock(),
            ..Object::default()
        }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.objects.set(self.objects.get() + 1);
        self.objects.get()
    }

    /// Works out the attributes of its type, except those that it has from being of the type `was`.
    #[inline]
    pub(super) fn furnish(&self, object: &mut Object, was: Option<usize>) {
        let had = was.map_or(&[][..], |was| &self.model.types[was].attributes);
        for (slot, value) in &self.model.types[object.object_type].attributes {
            if had.iter().all(|old| old.0 != *slot) {
                object.attributes[*slot] = self.eval(value, Some(object));
            }
        }
    }

    /// The attributes of a member of a pool. Members are made when they are first needed.
    pub(super) fn member(&self, pool: usize, index: usize) -> Attributes {
        let members = &self.pools[pool].members;
        while members.borrow().len() <= index {
            let mut member = self.blank(
                self.model.pools[pool]
                    .object_type
                    .unwrap_or(self.model.types.len() - 1),
            );
            self.furnish(&mut member, None);
            members.borrow_mut().push(member.attributes);
        }
        members.borrow()[index].clone()
    }

    pub(super) fn count_in(&self, object: &Object) {
        self.types
            .get(object.object_type)
            .inspect(|flow| flow.enter());
    }

    pub(super) fn retype(&self, object: &mut Object, object_type: usize) {
        let was = std::mem::replace(&mut object.object_type, object_type);
        self.furnish(object, Some(was));
        if object.parts.is_empty() {
            self.types.get(was).inspect(|flow| flow.leave(1));
            self.count_in(object);
        }
        object
            .parts
            .iter_mut()
            .for_each(|part| self.retype(part, object_type));
    }

    /// Counts an object out, or the parts of a batch. What it holds is freed when it is dropped.
    pub(super) fn finish(&self, object: &mut Object, node: usize, fate: Fate) {
        if let Some(Held { pool, guard, .. }) = object.identity.as_deref()
            && self.model.pools[*pool].object_type.is_some()
        {
            self.pools[*pool].members.borrow_mut()[guard.server()].clone_from(&object.attributes);
        }
        for part in &mut object.parts {
            part.waited += object.waited;
            self.finish(part, node, fate);
        }
        if !object.parts.is_empty() {
            return;
        }
        let (exit, of_type) = (&self.sites[node].flow, self.types.get(object.object_type));
        if let Fate::Departed(now) = fate {
            exit.pass();
            exit.record_stay(now - object.born, object.waited);
            of_type.inspect(|flow| flow.record_stay(now - object.born, object.waited));
            self.output_elapsed(node, "time_in_system", object.born);
        }
        of_type.inspect(|flow| match fate {
            Fate::Lost => flow.lose(1),
            _ => flow.leave(1),
        });
    }

    /// What a batch comes apart into, or what is made of an object, each with the node it goes to.
    pub(super) fn products(
        &self,
        mut object: Object,
        node: usize,
        plan: &Processing,
        next: usize,
    ) -> Products {
        self.tell(&object, node, Step::Merge);
        let (mut products, mut held) = (VecDeque::new(), std::mem::take(&mut object.held));
        if plan.outputs.is_empty() {
            for mut part in object.parts {
                part.waited += object.waited;
                products.push_back((part, next));
            }
        } else {
            let oldest = object.parts.iter().min_by(|a, b| a.born.total_cmp(&b.born));
            let waited = object.waited + oldest.map_or(0.0, |part| part.waited);
            for output in &plan.outputs {
                for _ in 0..output.quantity {
                    let mut product = Object {
                        number: self.next_number(),
                        object_type: output
                            .object_type
                            .or(plan.becomes)
                            .unwrap_or(object.object_type),
                        born: object.born,
                        waited,
                        attributes: object.attributes.clone(),
                        ..Object::default()
                    };
                    self.furnish(&mut product, Some(object.object_type));
                    self.count_in(&product);
                    products.push_back((product, output.next.unwrap_or(next)));
                }
            }
            object
                .parts
                .iter_mut()
                .for_each(|part| held.append(&mut part.held));
            self.finish(&mut object, node, Fate::Consumed);
        }
        products[0].0.held.append(&mut held);
        products
            .iter()
            .for_each(|(product, _)| self.tell(product, node, Step::End));
        Products(products)
    }
}
