//! Who each entity is, for the tables of entities and visits and for measures by type or attribute.
//!
//! A simulation has a journal only if it keeps a table or has such a measure. A process is an entity
//! by itself. An interpreter such as desim-net has entities of its own, which [`objects`] keeps.

mod objects;
mod rows;

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub(crate) use objects::{Key, Objects};
pub(crate) use rows::{Departure, EntityRow, Identity, TableWriter, Value, VisitRow, set_text};

use crate::executor::{Ending, Executor, ProcessId, grown_to};

#[derive(Default)]
pub(crate) struct Journal {
    /// By slot. An entry may outlive its process, so the id must match too. Entries are changed where
    /// they lie, and one that is not in use has [`ProcessId::NONE`].
    processes: RefCell<Vec<Identity>>,
    pub objects: RefCell<Objects>,
    attribute_names: RefCell<Vec<Rc<str>>>,
    attribute_numbers: RefCell<FxHashMap<Rc<str>, usize>>,
    /// Whom the present observation is about, where that is not the running process.
    subject: RefCell<Option<Identity>>,
    /// Whether some measure asks whom its observations are about.
    pub has_subjects: Cell<bool>,
    /// Whether a warm-up has been set and is not over.
    is_warming_up: Cell<bool>,
    /// Set while statistics start again, so that resources mark the visits that are under way.
    pub is_ending_warmup: Cell<bool>,
    writer: RefCell<Option<Box<dyn TableWriter>>>,
}

impl Journal {
    #[cfg(feature = "experiment")]
    pub fn write_to(&self, writer: Box<dyn TableWriter>, has_warmup: bool) {
        self.is_warming_up.set(has_warmup);
        self.writer.replace(Some(writer));
    }

    pub fn is_warming_up(&self) -> bool {
        self.is_warming_up.get()
    }

    /// Runs `write` if tables are kept, with the names of all attributes so far.
    #[inline]
    pub fn write(&self, write: impl FnOnce(&mut dyn TableWriter, &[Rc<str>])) {
        if let Some(writer) = &mut *self.writer.borrow_mut() {
            write(&mut **writer, &self.attribute_names.borrow());
        }
    }

    /// All that has been written so far, and the visits that have started, are of the warm-up.
    pub fn end_warmup(&self) {
        if !self.is_warming_up.replace(false) {
            self.write(|writer, _| writer.mark_all_as_warmup());
        }
        self.objects.borrow_mut().end_warmup();
    }

    /// The index of an attribute in every [`Identity`], new if need be.
    pub fn attribute_number(&self, name: &str) -> usize {
        let known = self.attribute_numbers.borrow().get(name).copied();
        known.unwrap_or_else(|| {
            let (mut names, name) = (self.attribute_names.borrow_mut(), Rc::<str>::from(name));
            (self.attribute_numbers.borrow_mut()).insert(name.clone(), names.len());
            names.push(name);
            names.len() - 1
        })
    }

    /// The same, for an attribute that some entity has been given.
    pub fn find_attribute(&self, name: &str) -> Option<usize> {
        self.attribute_numbers.borrow().get(name).copied()
    }

    pub fn attribute_names(&self) -> Ref<'_, Vec<Rc<str>>> {
        self.attribute_names.borrow()
    }

    /// A process as it is now. One that has ended is known only by its name.
    #[inline]
    pub fn identity(&self, executor: &Executor, process: ProcessId) -> Identity {
        self.with_identity(executor, process, Identity::clone)
    }

    /// The same without a copy.
    #[inline]
    pub fn with_identity<R>(
        &self,
        executor: &Executor,
        process: ProcessId,
        f: impl FnOnce(&Identity) -> R,
    ) -> R {
        match self.processes.borrow().get(process.slot as usize) {
            Some(known) if known.process == process => f(known),
            _ => f(&Self::new_identity(executor, process)),
        }
    }

    #[cold]
    fn new_identity(executor: &Executor, process: ProcessId) -> Identity {
        let mut who = Identity::default();
        who.begin_as_process(executor, process);
        who
    }

    /// Makes `identity` that of its process.
    #[inline]
    pub fn remember(&self, identity: &Identity) {
        if identity.process != ProcessId::NONE {
            self.entry(identity.process).set_to(identity);
        }
    }

    #[inline(always)]
    fn entry(&self, process: ProcessId) -> RefMut<'_, Identity> {
        RefMut::map(self.processes.borrow_mut(), |all| {
            grown_to(all, process.slot)
        })
    }

    pub fn set_attribute(&self, executor: &Executor, name: &str, value: Value) {
        let (process, number) = (executor.running(), self.attribute_number(name));
        if self.entry(process).process != process {
            self.process_began(executor, process);
        }
        let mut identity = self.entry(process);
        let attributes = Rc::make_mut(identity.attributes.get_or_insert_default());
        attributes.resize(attributes.len().max(number + 1), Value::Empty);
        attributes[number] = value;
    }

    /// Whom an observation that is being recorded is about.
    pub fn subject(&self, executor: &Executor) -> Identity {
        (self.subject.borrow().clone())
            .unwrap_or_else(|| self.identity(executor, executor.running()))
    }

    /// Runs `record`, whose observations are about `subject`.
    #[inline]
    pub fn about<R>(&self, subject: Identity, record: impl FnOnce() -> R) -> R {
        let outer = self.subject.replace(Some(subject));
        let result = record();
        self.subject.replace(outer);
        result
    }

    pub fn process_began(&self, executor: &Executor, process: ProcessId) {
        self.entry(process).begin_as_process(executor, process);
    }

    pub fn process_ended(&self, executor: &Executor, process: ProcessId, ending: Ending) {
        let mut who = self.entry(process);
        if who.process == process {
            let outcome = match ending {
                Ending::Finished => "finished",
                Ending::Cancelled => "cancelled",
            };
            self.write_entity(&who, Some(executor.now().internal()), outcome, None);
            who.process = ProcessId::NONE;
        }
    }

    #[inline]
    pub fn write_entity(
        &self,
        who: &Identity,
        ended: Option<f64>,
        outcome: &'static str,
        departure: Option<Departure<'_>>,
    ) {
        let row = EntityRow {
            who,
            ended,
            outcome,
            is_warmup: self.is_warming_up(),
            departure,
        };
        self.write(|writer, attributes| writer.entity(&row, attributes));
    }

    /// Writes the entities and the stays that are left, and gives up the writer. Resources have
    /// written their own visits before.
    pub fn close(&self, executor: &Executor) {
        let processes = self.processes.borrow().clone().into_iter();
        let mut inside: Vec<Identity> = processes
            .filter(|who| who.process != ProcessId::NONE && !executor.is_interpreter(who.process))
            .collect();
        inside.extend(self.objects.borrow().inside());
        inside.sort_by(|a, b| {
            (a.created.total_cmp(&b.created)).then((&a.name, a.number).cmp(&(&b.name, b.number)))
        });
        for who in &inside {
            self.write_entity(who, None, "inside", None);
        }
        self.objects.borrow().write_open_stays(self);
        self.writer.take();
    }
}
