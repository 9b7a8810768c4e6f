//! Names an event from the awaits at which its process stands, and a figure from its object.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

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
