//! What the index keeps of one record.

use serde::{Deserialize, Serialize};

use crate::trace::record::Kind;

/// What a record stands for while it is in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Scheduled,
    Parked,
    Waiting,
    Holding,
    Item,
    State,
    Figure,
    Stuck,
    Value,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub offset: u64,
    pub t: f64,
    /// One number whose meaning depends on `kind`, to keep a step small; the methods below name
    /// it. Schedules and requests sort by it: by their time, and by their priority.
    pub key: f64,
    pub process: u32,
    /// The graph node of an event, the place of a wait, the figure, the variable's name, or else
    /// the object.
    pub subject: u32,
    /// From an execute or a cancel to its schedule, from a schedule to its execute, and from a
    /// figure or a variable to its previous value.
    pub link: u32,
    /// The step at which the cause was executed.
    pub cause: u32,
    /// A schedule's priority. For an execute, the highest among the events that led to it within
    /// its instant.
    pub rank: i32,
    pub kind: Kind,
    pub role: Option<Role>,
}

impl Step {
    /// Of a schedule: the time at which its event is due.
    pub fn due_at(&self) -> f64 {
        self.key
    }

    /// Of an execute: the time of the process's previous event, or NaN for its first.
    pub fn previous_event_at(&self) -> f64 {
        self.key
    }

    /// Of a level or an observation.
    pub fn value(&self) -> f64 {
        self.key
    }
}
