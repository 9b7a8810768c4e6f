//! What the journal knows of an entity, and the rows that it has written.

use std::rc::Rc;

use crate::executor::{Executor, ProcessId};

/// An attribute, or a cell of a model's own table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Empty,
    Number(f64),
    Text(Rc<str>),
}

/// By the journal's numbers of attributes. Shared, so that a copy of an identity is cheap.
pub(crate) type Attributes = Option<Rc<Vec<Value>>>;

/// An entity at one moment.
#[derive(Clone, Default)]
pub(crate) struct Identity {
    pub process: ProcessId,
    /// With `number`, this makes a name such as `patient#12`.
    pub name: Rc<str>,
    pub number: u64,
    /// Its type, which an object of a network can change.
    pub kind: Rc<str>,
    pub created: f64,
    pub attributes: Attributes,
}

impl Identity {
    /// Makes it a new entity, which has no process yet and no attributes.
    #[inline(always)]
    pub fn begin(&mut self, name: &Rc<str>, number: u64, created: f64) {
        (self.process, self.number, self.created) = (ProcessId::NONE, number, created);
        set_text(&mut self.name, name);
        set_text(&mut self.kind, name);
        self.attributes = None;
    }

    /// Makes it a process that begins now, with no attributes.
    #[inline(always)]
    pub fn begin_as_process(&mut self, executor: &Executor, process: ProcessId) {
        let name = executor.type_name_of(process).unwrap_or_default();
        self.begin(&name, process.number(), executor.now().internal());
        self.process = process;
    }

    /// Makes it equal to `other`. Whoever had this place before mostly had the same names.
    #[inline(always)]
    pub fn set_to(&mut self, other: &Self) {
        (self.process, self.number, self.created) = (other.process, other.number, other.created);
        set_text(&mut self.name, &other.name);
        set_text(&mut self.kind, &other.kind);
        self.attributes.clone_from(&other.attributes);
    }

    pub fn attribute(&self, number: usize) -> &Value {
        let attributes = self.attributes.as_ref();
        (attributes.and_then(|all| all.get(number))).unwrap_or(&Value::Empty)
    }
}

#[inline(always)]
pub(crate) fn set_text(text: &mut Rc<str>, new: &Rc<str>) {
    if !Rc::ptr_eq(text, new) {
        text.clone_from(new);
    }
}

#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
pub(crate) struct EntityRow<'a> {
    pub who: &'a Identity,
    pub ended: Option<f64>,
    pub outcome: &'static str,
    pub is_warmup: bool,
    pub departure: Option<Departure<'a>>,
}

/// How an object has left a network.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
pub(crate) struct Departure<'a> {
    pub exit: &'a Rc<str>,
    pub total_wait: f64,
}

#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
pub(crate) struct VisitRow<'a> {
    pub who: &'a Identity,
    pub place: &'a Rc<str>,
    pub arrived: f64,
    pub started: Option<f64>,
    pub left: Option<f64>,
    pub outcome: &'static str,
    /// Whether its wait ended during the warm-up, so that the report does not count it.
    pub is_warmup: bool,
}

/// Takes the rows of one run. `attributes` has the names of those that entities have had so far.
pub(crate) trait TableWriter {
    fn entity(&mut self, row: &EntityRow<'_>, attributes: &[Rc<str>]);

    fn visit(&mut self, row: &VisitRow<'_>, attributes: &[Rc<str>]);

    /// Whether the model's own table of this name is kept.
    fn keeps(&mut self, table: &str) -> bool;

    fn own_row(&mut self, table: &str, by: &Identity, at: (f64, bool), cells: &[(&str, Value)]);

    /// A network has started, so entities have columns for their [`Departure`].
    fn expect_departures(&mut self);

    /// The model has started its statistics again by itself.
    fn mark_all_as_warmup(&mut self);
}
