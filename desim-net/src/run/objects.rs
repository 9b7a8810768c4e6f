//! Objects: how they come to be, change and end.

use std::collections::VecDeque;

use desim_core::prelude::*;

use super::{Net, Step};
use crate::plan::Processing;

pub(super) type Attributes = Box<[f64]>;

#[derive(Default)]
pub(super) struct Object {
    pub number: u64,
    pub object_type: usize,
    pub born: f64,
    pub waited: f64,
    pub attributes: Attributes,
    pub held: Vec<Held>,
    /// The member of a pool that it is.
    pub identity: Option<Held>,
    /// If there are any, this is a batch, which counts as no object itself.
    pub parts: Vec<Object>,
}

pub(super) struct Held {
    pub pool: usize,
    pub guard: Guard,
    pub is_kept: bool,
}

/// How an object ends.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Departed,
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
        self.held
            .iter_mut()
            .chain(&mut self.identity)
            .for_each(|held| held.guard.take_over());
        self.parts.iter_mut().for_each(Self::take_over);
    }

    pub fn release(&mut self, pools: &[usize]) {
        self.held.retain(|held| !pools.contains(&held.pool));
        self.parts.iter_mut().for_each(|part| part.release(pools));
    }
}

impl Net {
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
            .inspect(|(flow, _)| flow.enter());
    }

    pub(super) fn retype(&self, object: &mut Object, object_type: usize) {
        let was = std::mem::replace(&mut object.object_type, object_type);
        self.furnish(object, Some(was));
        if object.parts.is_empty() {
            self.types.get(was).inspect(|(flow, _)| flow.leave(1));
            self.count_in(object);
        }
        object
            .parts
            .iter_mut()
            .for_each(|part| self.retype(part, object_type));
    }

    pub(super) fn batch(&self, mut parts: Vec<Object>, node: usize) -> Object {
        for part in &mut parts {
            part.take_over();
            self.tell(part, node, Step::Merge);
        }
        let batch = Object {
            number: self.next_number(),
            object_type: parts[0].object_type,
            born: parts
                .iter()
                .map(|part| part.born)
                .fold(f64::INFINITY, f64::min),
            attributes: parts[0].attributes.clone(),
            parts,
            ..Object::default()
        };
        self.tell(&batch, node, Step::Queue);
        batch
    }

    pub(super) fn finish(&self, object: Object, node: usize, fate: Fate) {
        if let Some(Held { pool, guard, .. }) = &object.identity
            && self.model.pools[*pool].object_type.is_some()
        {
            self.pools[*pool].members.borrow_mut()[guard.server()].clone_from(&object.attributes);
        }
        if object.parts.is_empty() {
            let (site, of_type) = (&self.sites[node], self.types.get(object.object_type));
            if let Fate::Departed = fate {
                site.flow.pass();
                for stay in site.stay.iter().chain(of_type.map(|(_, stay)| stay)) {
                    stay.record(self.clock() - object.born, object.waited);
                }
            }
            of_type.inspect(|(flow, _)| match fate {
                Fate::Lost => flow.lose(1),
                _ => flow.leave(1),
            });
        }
        for mut part in object.parts {
            part.waited += object.waited;
            self.finish(part, node, fate);
        }
    }

    /// What a batch comes apart into, or what is made of an object, each with the node it goes to.
    pub(super) fn products(
        &self,
        mut object: Object,
        node: usize,
        plan: &Processing,
        next: usize,
    ) -> VecDeque<(Object, usize)> {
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
            self.finish(object, node, Fate::Consumed);
        }
        products[0].0.held.append(&mut held);
        products
            .iter()
            .for_each(|(product, _)| self.tell(product, node, Step::End));
        products
    }
}
