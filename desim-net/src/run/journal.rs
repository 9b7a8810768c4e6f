//! What the tables of entities and visits, and the measures, are told of objects.

use std::cell::Cell;
use std::rc::Rc;

use desim_core::tables::interpreter::{Columns, Entity, Place, Stay, is_wanted};

use super::objects::Fate;
use super::{Net, Object, Step};
use crate::plan::{Model, NodePlan};

/// The names that rows have. A network has this only if its simulation wants it.
pub(super) struct Journal {
    /// By node. Only processing nodes are places.
    places: Vec<Option<Place>>,
    nodes: Vec<Rc<str>>,
    types: Vec<Rc<str>>,
    columns: Columns,
}

/// An object in the journal.
#[derive(Default)]
pub(super) struct Record {
    entity: Cell<Option<Entity>>,
    /// A batch has none at the node where it has formed. The stays there are those of its parts.
    stay: Cell<Option<Stay>>,
}

impl Journal {
    pub fn open(model: &Model) -> Option<Box<Self>> {
        if !is_wanted() {
            return None;
        }
        let names = &model.names;
        let place = |(node, name): (&NodePlan, &String)| {
            matches!(node, NodePlan::Processing(_)).then(|| Place::new(name))
        };
        let attributes = names.attributes.shown.iter().map(String::as_str);
        Some(Box::new(Self {
            places: model
                .nodes
                .iter()
                .zip(&names.nodes.shown)
                .map(place)
                .collect(),
            nodes: names
                .nodes
                .shown
                .iter()
                .map(|name| name.as_str().into())
                .collect(),
            types: (0..model.types.len())
                .map(|one| model.type_name(one).into())
                .collect(),
            columns: Columns::new(attributes.zip(names.categories.iter().map(Vec::as_slice))),
        }))
    }

    /// Follows an object's step, which is told after it has been taken.
    #[inline(always)]
    pub fn step(&self, object: &Object, node: usize, step: Step) {
        match (step, object.record.entity.get()) {
            (Step::Arrival, _) => self.begin(object, &self.types[object.object_type]).embody(),
            (Step::Queue, Some(entity)) => {
                (object.record.stay).set(self.places[node].map(|place| entity.arrive(place)));
            }
            (Step::Queue, None) => self.begin_unnamed(object, "batch"),
            // A product has no process, and so no name, until its turn to leave comes.
            (Step::End, None) => self.begin_unnamed(object, "product"),
            (Step::Start, _) => start_stays(object),
            _ => {}
        }
    }

    #[inline(never)]
    fn begin_unnamed(&self, object: &Object, name: &str) {
        self.begin(object, &name.into());
    }

    fn begin(&self, object: &Object, name: &Rc<str>) -> Entity {
        let entity = Entity::begin(name, object.number, object.born, object.parts.is_empty());
        object.record.entity.set(Some(entity));
        self.describe(object);
        entity
    }

    /// Takes note of an object's type and attributes, and of those of its parts.
    pub fn describe(&self, object: &Object) {
        if let Some(entity) = object.record.entity.get() {
            entity.describe(
                &self.types[object.object_type],
                &self.columns,
                &object.attributes,
            );
        }
        object.parts.iter().for_each(|part| self.describe(part));
    }

    /// An object finds a node's queue full. It may still be staying at the node before.
    pub fn balk(&self, object: &Object, node: usize) {
        if let Some((entity, place)) = object.record.entity.get().zip(self.places[node]) {
            entity.arrive(place).end("balked");
        }
    }

    /// `record` makes the observations of an object that departs.
    pub fn end(&self, object: &Object, fate: Fate, record: impl FnOnce()) {
        let Some(entity) = object.record.entity.take() else {
            return record();
        };
        entity.about(record);
        match fate {
            Fate::Departed(exit, _) => {
                entity.end("departed", Some((&self.nodes[exit], object.waited)))
            }
            Fate::Lost => entity.end("lost", None),
            Fate::Consumed => entity.end("consumed", None),
        }
    }
}

#[inline(never)]
fn start_stays(object: &Object) {
    for_each_stay(object, |stay| stay.get().into_iter().for_each(Stay::start));
}

fn for_each_stay(object: &Object, mut visit: impl FnMut(&Cell<Option<Stay>>)) {
    if object.record.stay.get().is_some() {
        visit(&object.record.stay);
    } else {
        object
            .parts
            .iter()
            .for_each(|part| visit(&part.record.stay));
    }
}

impl Object {
    /// Gives it the name of the running process, which is its own.
    #[inline]
    pub fn embody(&self) {
        if let Some(entity) = self.record.entity.get() {
            entity.embody();
        }
    }

    /// For an object of the census, which has been at its node since before the run.
    pub fn backdate_stay(&self, arrived: f64, has_started: bool) {
        if let Some(stay) = self.record.stay.get() {
            stay.backdate(arrived, has_started);
        }
    }

    #[inline]
    pub fn end_stay(&self, outcome: &'static str) {
        if self.record.entity.get().is_some() {
            for_each_stay(self, |stay| {
                stay.take().into_iter().for_each(|stay| stay.end(outcome))
            });
        }
    }

    /// The stays that last until its products have left: its own, and those of parts that are used up.
    pub fn take_stays(&self, are_parts_consumed: bool) -> Vec<Stay> {
        let mut stays = Vec::new();
        if are_parts_consumed {
            for_each_stay(self, |stay| stays.extend(stay.take()));
        }
        stays.extend(self.record.stay.take());
        stays
    }
}

impl Net {
    /// After a change to an object's type or attributes.
    #[inline]
    pub(super) fn note_change(&self, object: &Object) {
        if let Some(journal) = &self.journal {
            journal.describe(object);
        }
    }
}
