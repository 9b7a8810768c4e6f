//! Lets an interpreter tell of entities that are not simply its processes. It is for desim-net.
//!
//! Everything but [`is_wanted`] panics unless that is true.

use std::panic::Location;
use std::rc::Rc;

use crate::executor::Executor;
use crate::world::journal::{Departure, Journal, Key, Value, set_text};
use crate::world::with_world;

/// Whether the simulation keeps tables, or has a measure that needs to know its entities.
pub fn is_wanted() -> bool {
    with_world("is_wanted", Location::caller(), |world| {
        world.journal().is_some()
    })
}

#[inline(always)]
fn with_journal<R>(f: impl FnOnce(&Journal, &Executor) -> R) -> R {
    with_world("a journal", Location::caller(), |world| {
        f(world.journal().expect("it is wanted"), &world.executor)
    })
}

/// Somewhere that entities stay.
#[derive(Clone, Copy, Debug)]
pub struct Place(usize);

impl Place {
    /// It must be made before the sheet of the same name, whose waits and cycle times it takes over
    /// for measures.
    pub fn new(name: &str) -> Self {
        with_journal(|journal, _| Self(journal.objects.borrow_mut().add_place(name)))
    }
}

/// The attributes that all of an interpreter's entities have.
#[derive(Debug)]
pub struct Columns(Vec<(usize, Vec<Rc<str>>)>);

impl Columns {
    /// Takes each attribute's name, with the names of its values if it has any.
    pub fn new<'a>(attributes: impl Iterator<Item = (&'a str, &'a [String])>) -> Self {
        with_journal(|journal, _| {
            journal.write(|writer, _| writer.expect_departures());
            let column = |(name, categories): (&str, &[String])| {
                let categories = categories.iter().map(|name| Rc::from(name.as_str()));
                (journal.attribute_number(name), categories.collect())
            };
            Self(attributes.map(column).collect())
        })
    }

    #[inline(never)]
    fn values(&self, numbers: &[f64]) -> Rc<Vec<Value>> {
        let count = self.0.iter().map(|column| column.0 + 1).max().unwrap_or(0);
        let mut values = vec![Value::Empty; count];
        for ((column, categories), &number) in self.0.iter().zip(numbers) {
            let category = categories.get(number as usize).cloned();
            values[*column] = category.map_or(Value::Number(number), Value::Text);
        }
        Rc::new(values)
    }
}

/// An entity that has begun and not ended.
#[derive(Clone, Copy, Debug)]
pub struct Entity(Key);

impl Entity {
    /// Until it is [embodied](Self::embody), it is called `name#number`. Unless `is_listed` it has
    /// visits, but no row of its own.
    pub fn begin(name: &Rc<str>, number: u64, created: f64, is_listed: bool) -> Self {
        with_journal(|journal, _| {
            let mut objects = journal.objects.borrow_mut();
            let (key, who) = objects.add_entity(is_listed);
            who.begin(name, number, created);
            Self(key)
        })
    }

    /// Gives it the name of the running process, which acts for it from now on.
    pub fn embody(self) {
        with_journal(|journal, executor| {
            let (process, mut objects) = (executor.running(), journal.objects.borrow_mut());
            let who = objects.entity(self.0);
            (who.process, who.number) = (process, process.number());
            who.name = executor.type_name_of(process).unwrap_or_default();
            journal.remember(who);
        });
    }

    /// Sets its type and all its attributes.
    pub fn describe(self, kind: &Rc<str>, columns: &Columns, attributes: &[f64]) {
        with_journal(|journal, _| {
            let mut objects = journal.objects.borrow_mut();
            let who = objects.entity(self.0);
            set_text(&mut who.kind, kind);
            who.attributes = (!columns.0.is_empty()).then(|| columns.values(attributes));
            journal.remember(who);
        });
    }

    /// Runs `record`, whose observations are about this entity.
    pub fn about(self, record: impl FnOnce()) {
        with_journal(|journal, _| {
            if !journal.has_subjects.get() {
                return record();
            }
            let who = journal.objects.borrow_mut().entity(self.0).clone();
            journal.about(who, record);
        });
    }

    /// It comes to a place now.
    pub fn arrive(self, place: Place) -> Stay {
        with_journal(|journal, executor| {
            let now = executor.now().internal();
            Stay(journal.objects.borrow_mut().arrive(self.0, place.0, now))
        })
    }

    /// It ends now. One that departs has an exit and a total wait.
    pub fn end(self, outcome: &'static str, departure: Option<(&Rc<str>, f64)>) {
        with_journal(|journal, executor| {
            let mut objects = journal.objects.borrow_mut();
            let departure = departure.map(|(exit, total_wait)| Departure { exit, total_wait });
            if let Some(who) = objects.remove_entity(self.0) {
                journal.write_entity(who, Some(executor.now().internal()), outcome, departure);
            }
        });
    }
}

/// An entity's stay at a place.
#[derive(Clone, Copy, Debug)]
pub struct Stay(Key);

impl Stay {
    /// It came before the run, and with `has_started` its wait was over by then.
    pub fn backdate(self, arrived: f64, has_started: bool) {
        with_journal(|journal, _| {
            (journal.objects.borrow_mut()).backdate(self.0, arrived, has_started)
        });
    }

    /// Its wait is over, unless it was before.
    pub fn start(self) {
        with_journal(|journal, executor| journal.start_stay(executor, self.0));
    }

    /// It leaves.
    pub fn end(self, outcome: &'static str) {
        with_journal(|journal, executor| journal.end_stay(executor, self.0, outcome));
    }
}
