//! Names an event from the awaits at which its process stands.

use super::description::{Description, SiteNames};
use crate::executor::Place;

/// One await of a described function. A process stands at one for each sub-process that it is in.
#[derive(Clone, Copy)]
pub(super) struct Frame(pub &'static Description, pub usize);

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
        self.frames.last().is_some_and(|frame| {
            let names = frame.names();
            names.is_certain && !(names.may_return && self.frames.len() > 1)
        })
    }

    /// The name of an event of a process that has no description here.
    pub fn plain_name(&self, kind: &str) -> String {
        match self.place {
            _ if self.is_start => kind.to_owned(),
            Some(place) => format!("{kind} after line {}", place.line()),
            None => format!("{kind} resumes"),
        }
    }
}
