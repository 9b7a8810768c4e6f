//! Names an event from the awaits at which its process stands, an object from its variable, and a
//! figure from its object.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::describe::{Description, SiteNames};
use crate::place::Place;

/// One await of a described function. A process stands at one for each sub-process that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Frame(pub &'static Description, pub usize);

impl Frame {
    pub fn names(self) -> &'static SiteNames {
        &self.0.sites[self.1]
    }
}

/// What is known of a wake-up's event before it runs.
#[derive(Clone, Default)]
pub(super) struct Origin {
    /// Outermost first.
    pub frames: Vec<Frame>,
    pub place: Option<Place>,
    pub is_start: bool,
    /// False if the wake-up was parked untraced, or by a future that is not ours.
    pub is_known: bool,
    /// The name that a cue gave it when it was scheduled.
    pub cued_name: Option<Arc<str>>,
}

impl Origin {
    /// The frame that is likely to name the event: the innermost, unless that just returns to a
    /// caller with an `event!`.
    pub fn naming_frame(&self) -> Option<Frame> {
        let mut outwards = self.frames.iter().rev().copied();
        let decisive = outwards.find(|frame| frame.names().is_named || !frame.names().may_return);
        (decisive.filter(|frame| frame.names().is_named)).or(self.frames.last().copied())
    }

    pub fn is_certain(&self) -> bool {
        self.cued_name.is_some()
            || self.frames.last().is_some_and(|frame| {
                let names = frame.names();
                names.is_certain && !(names.may_return && self.frames.len() > 1)
            })
    }

    /// The name of an event of a process that has no description here.
    pub fn plain_name(&self, kind: &str) -> String {
        if let Some(name) = &self.cued_name {
            return name.to_string();
        }
        match self.place {
            _ if self.is_start => kind.to_owned(),
            Some(place) => format!("{kind} after line {}", place.line()),
            None => format!("{kind} resumes"),
        }
    }
}

/// Objects can come and go without end, so the names are forgotten at this many.
const MAX_FIGURE_NAMES: usize = 4096;

/// Names such as `server.in_use`, by the addresses of their two parts.
#[derive(Default)]
pub(super) struct FigureNames(FxHashMap<[*const str; 2], [Rc<str>; 2]>);

impl FigureNames {
    /// `figure` is empty for an object that is itself the figure.
    pub fn get(&mut self, object: &Rc<str>, figure: &'static str) -> Rc<str> {
        if figure.is_empty() {
            return object.clone();
        }
        let name = || Rc::from([&**object, figure].join("."));
        // The name of an unnamed object is made afresh each time.
        if Rc::strong_count(object) == 1 {
            return name();
        }
        if self.0.len() >= MAX_FIGURE_NAMES {
            self.0.clear();
        }
        // The entry holds the object's name, so that no other string can be given its address.
        let entry = self.0.entry([Rc::as_ptr(object), figure]);
        entry.or_insert_with(|| [name(), object.clone()])[0].clone()
    }
}

/// Keeps the names that objects take from variables apart from all others.
#[derive(Default)]
pub(super) struct ObjectNames {
    /// How many objects each variable's name has served.
    variables: FxHashMap<Rc<str>, u64>,
    given: FxHashSet<Rc<str>>,
}

impl ObjectNames {
    /// `desk` for the first object in a variable of that name, then `desk#2` and so on. `None` where
    /// that could be the number of another unnamed object of the kind.
    pub fn after_variable(&mut self, variable: &str, kind: &str) -> Option<Rc<str>> {
        let variable = variable.trim_start_matches('_');
        let taken = u64::from(self.given.contains(variable));
        let count = self.variables.entry(variable.into()).or_insert(taken);
        *count += 1;
        match *count {
            _ if variable.is_empty() => None,
            1 => Some(variable.into()),
            _ if variable == kind => None,
            count => Some(format!("{variable}#{count}").into()),
        }
    }

    /// Notes a name that the model has given. Returns another if a variable has taken it.
    pub fn given(&mut self, name: &Rc<str>) -> Option<Rc<str>> {
        if self.variables.contains_key(name) && !self.given.contains(name) {
            return self.after_variable(name, "");
        }
        if self.given.len() < MAX_FIGURE_NAMES {
            self.given.insert(name.clone());
        }
        None
    }
}
