//! Process types: their names and head counts.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Place, ProcessId};
use crate::trace::description::{self, Description};

pub(crate) struct Kind {
    pub name: Rc<str>,
    /// Also the number of the latest process.
    pub spawned: u64,
    pub finished: u64,
    pub cancelled: u64,
    /// The three counts when statistics last started again.
    pub at_reset: [u64; 3],
}

#[derive(Default)]
pub(crate) struct Kinds {
    pub all: Vec<Kind>,
    by_name: HashMap<Rc<str>, u32>,
    by_description: HashMap<*const Description, u32>,
}

impl Kinds {
    /// The kind of this name, new if need be.
    pub fn named(&mut self, name: &str) -> u32 {
        if let Some(&kind) = self.by_name.get(name) {
            return kind;
        }
        let (name, kind) = (Rc::<str>::from(name), self.all.len() as u32);
        assert!(
            kind.leading_zeros() + 32 >= ProcessId::NUMBER_BITS,
            "too many names of processes, the latest being {name}: those of one type share a name"
        );
        self.by_name.insert(name.clone(), kind);
        self.all.push(Kind {
            name,
            spawned: 0,
            finished: 0,
            cancelled: 0,
            at_reset: [0; 3],
        });
        kind
    }

    pub fn described(&mut self, description: &'static Description) -> u32 {
        if let Some(&kind) = self.by_description.get(&(description as _)) {
            return kind;
        }
        let kind = self.distinct(description.name, description.line);
        self.by_description.insert(description, kind);
        kind
    }

    /// The kind of a future without a description, named after the function that it comes from.
    pub fn derived(&mut self, type_name: &str, place: Place) -> u32 {
        self.distinct(&description::function_name(type_name), place.line())
    }

    /// A new kind. Namesakes are told apart by their line.
    fn distinct(&mut self, name: &str, line: u32) -> u32 {
        let mut unique = name.to_owned();
        if self.by_name.contains_key(name) {
            unique = format!("{name}:{line}");
        }
        self.named(&unique)
    }
}
