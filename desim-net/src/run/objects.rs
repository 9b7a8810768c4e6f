//! Objects: how they come to be, change and end.

use std::rc::Rc;

use desim_core::refuse_data;

use super::Net;
use super::batches::{Mailbox, Message};
use super::claims::Claim;
use super::figures::Flow;
use super::journal::Record;
use super::pools::Membership;
use crate::plan::ProcessingPlan;

const DEFAULT_MAX_OBJECTS: u64 = 1_000_000;

pub(super) type Attributes = Box<[f64]>;

#[derive(Default)]
pub(super) struct Object {
    pub number: u64,
    pub object_type: usize,
    pub born: f64,
    /// Its time in queues and displaced. That of a batch is passed on to its parts.
    pub waited: f64,
    pub attributes: Attributes,
    /// In the order in which it first got them.
    pub claims: Vec<Claim>,
    pub membership: Option<Box<Membership>>,
    /// If there are any, this is a batch, which counts as no object itself.
    pub parts: Vec<Object>,
    /// How many levels of parts it has.
    pub depth: u32,
    /// Where its process waits while it is a part of a batch.
    pub mailbox: Option<Rc<Mailbox>>,
    pub record: Record,
}

/// How an object ends.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    /// At this exit and time.
    Departed(usize, f64),
    Lost,
    Consumed,
}

impl Object {
    /// Visits itself, and then its parts and theirs.
    pub fn for_each_within(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        for part in &mut self.parts {
            part.for_each_within(visit);
        }
    }

    #[inline]
    pub fn set_all(&mut self, attributes: impl IntoIterator<Item = (usize, f64)>) {
        for (slot, value) in attributes {
            self.attributes[slot] = value;
        }
    }

    /// Whether `test` holds for any claim of its own or of its parts.
    pub fn any_claim(&self, test: &mut impl FnMut(&Claim) -> bool) -> bool {
        self.claims.iter().any(&mut *test) || self.parts.iter().any(|part| part.any_claim(test))
    }
}

impl Net {
    pub(super) fn blank(&self, number: u64, object_type: usize) -> Object {
        let mut object = Object::default();
        self.make_blank(&mut object, number, object_type);
        object
    }

    /// The same in the place of a default object, which saves moving one.
    #[inline]
    pub(super) fn make_blank(&self, object: &mut Object, number: u64, object_type: usize) {
        (object.number, object.object_type) = (number, object_type);
        object.attributes = vec![0.0; self.model.names.attributes.len()].into();
        object.born = self.clock();
    }

    /// The number of a new object at `node`.
    #[inline]
    pub(super) fn next_number(&self, node: usize) -> u64 {
        let number = self.objects_made.get() + 1;
        self.objects_made.set(number);
        let limit = self.model.run.max_objects.unwrap_or(DEFAULT_MAX_OBJECTS);
        if number - self.objects_ended.get() > limit {
            self.refuse_crowd(node, limit);
        }
        number
    }

    #[cold]
    fn refuse_crowd(&self, source: usize, limit: u64) -> ! {
        let inside = |&node: &usize| self.nodes[node].flow.inside();
        let fullest = (0..self.nodes.len()).max_by_key(inside).unwrap_or(source);
        let (name, count) = (self.name(fullest), inside(&fullest));
        let queued = self.nodes[fullest].flow.queue_length() as u64;
        let cause = if queued > count / 2 {
            format!(
                "the queue of `{name}` has grown to {queued}, so it needs more capacity or a `queue_capacity`"
            )
        } else if count > limit / 100 {
            format!("{count} are inside `{name}`")
        } else {
            format!("`{}` makes the latest", self.name(source))
        };
        refuse_data(format!(
            "over {limit} objects are in the network at once: {cause}. If so many are meant, raise `max_objects` under [run]"
        ))
    }

    /// Works out the attributes of its type, except those that it has from being of the type `was`.
    #[inline]
    pub(super) fn furnish(&self, object: &mut Object, was: usize) {
        for (slot, formula) in &self.model.types[object.object_type].attributes {
            if self.model.types[was].attribute(*slot).is_none() {
                let value = self.evaluate(formula, Some(object));
                self.set_attribute(object, *slot, formula, value);
            }
        }
    }

    /// Gives a new object its recorded attributes, and then works out the others of its type (rule 42).
    pub(super) fn furnish_from(
        &self,
        object: &mut Object,
        recorded: impl Iterator<Item = (usize, f64)> + Clone,
    ) {
        object.set_all(recorded.clone());
        for (slot, formula) in &self.model.types[object.object_type].attributes {
            if recorded.clone().all(|(given, _)| given != *slot) {
                let value = self.evaluate(formula, Some(object));
                self.set_attribute(object, *slot, formula, value);
            }
        }
    }

    #[inline]
    pub(super) fn count_in(&self, object: &Object) {
        self.flows_of(object.object_type).for_each(Flow::enter);
    }

    /// The figures that count an object of this type.
    #[inline]
    fn flows_of(&self, object_type: usize) -> impl Iterator<Item = &Flow> {
        let counted_in = self.model.types[object_type].counted_in.iter();
        counted_in.map(|&one| &self.types[one])
    }

    pub(super) fn retype(&self, object: &mut Object, object_type: usize) {
        object.for_each_within(&mut |one| {
            let was = std::mem::replace(&mut one.object_type, object_type);
            self.furnish(one, was);
            if one.parts.is_empty() {
                let [old, new] = [was, object_type].map(|one| &self.model.types[one].counted_in);
                // A supertype that includes both keeps the object.
                let moves = |one: &&usize| {
                    was == object_type && **one == was || old.contains(one) != new.contains(one)
                };
                old.iter()
                    .filter(moves)
                    .for_each(|&one| self.types[one].leave(1));
                new.iter()
                    .filter(moves)
                    .for_each(|&one| self.types[one].enter());
            }
        });
        self.note_change(object);
    }

    /// Ends an object and its parts, and frees what they hold (rule 25).
    pub(super) fn finish(&self, object: &mut Object, fate: Fate) {
        self.objects_ended.update(|count| count + 1);
        object.claims.clear();
        if let Some(membership) = object.membership.take() {
            self.return_member(*membership, &object.attributes);
        }
        if let Some(mailbox) = object.mailbox.take() {
            mailbox.send(Message::End(fate));
        }
        match &self.journal {
            Some(journal) => journal.end(object, fate, || self.count_out(object, fate)),
            None => self.count_out(object, fate),
        }
        for part in &mut object.parts {
            part.waited += object.waited;
            self.finish(part, fate);
        }
    }

    #[inline]
    fn count_out(&self, object: &Object, fate: Fate) {
        if !object.parts.is_empty() {
            return;
        }
        if let Fate::Departed(exit, now) = fate {
            self.nodes[exit].flow.pass();
            (self.nodes[exit].flow).record_stay(now - object.born, object.waited);
            self.output_elapsed(exit, "time_in_system", object.born);
        }
        for flow in self.flows_of(object.object_type) {
            match fate {
                Fate::Departed(_, now) => {
                    flow.record_stay(now - object.born, object.waited);
                    flow.leave(1);
                }
                Fate::Consumed => flow.leave(1),
                Fate::Lost => flow.lose(1),
            }
        }
    }

    /// What a node's `outputs` make of an object, each with the node that it goes to if that differs.
    pub(super) fn products(
        &self,
        from: &Object,
        node: usize,
        plan: &ProcessingPlan,
    ) -> Vec<(Object, Option<usize>)> {
        let oldest = from.parts.iter().min_by(|a, b| a.born.total_cmp(&b.born));
        let mut products = Vec::new();
        for output in &plan.outputs {
            for _ in 0..output.quantity {
                let mut product = Object {
                    number: self.next_number(node),
                    object_type: output
                        .object_type
                        .or(plan.becomes)
                        .unwrap_or(from.object_type),
                    born: from.born,
                    waited: from.waited + oldest.map_or(0.0, |part| part.waited),
                    attributes: from.attributes.clone(),
                    ..Object::default()
                };
                self.furnish(&mut product, from.object_type);
                self.count_in(&product);
                products.push((product, output.next));
            }
        }
        products
    }
}
