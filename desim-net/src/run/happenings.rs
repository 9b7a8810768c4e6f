//! What watchers and the explorer are told of each object.

use desim_core::now;

use super::{Net, Object};

/// What an object does at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Step {
    /// It enters the network.
    Arrival,
    /// It joins a queue.
    Queue,
    /// Its activity starts or resumes.
    Start,
    /// Its activity ends. It stays until there is room for it.
    End,
    /// It becomes part of a batch or an assembly.
    Merge,
    /// It passes a decide node.
    Decide,
    /// It finds a queue full, or reneges, and has nowhere to go.
    Lost,
    /// It leaves the network.
    Departure,
    /// Its activity is stopped by a preemption or a failure.
    Stop,
    /// It finds a queue full, or reneges, and goes to another node.
    Divert,
}

/// One step of one object.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Happening {
    /// When.
    pub time: f64,
    /// The object's number, from 1.
    pub object: u64,
    /// The node's index in [`Plan::outline`](crate::Plan::outline).
    pub node: usize,
    /// What it does.
    pub step: Step,
}

pub(super) type Watcher = Box<dyn Fn(Happening)>;

impl Net {
    #[inline(always)]
    pub(super) fn tell(&self, object: &Object, node: usize, step: Step) {
        if let Some(journal) = &self.journal {
            journal.step(object, node, step);
        }
        if self.is_watched.get() {
            self.tell_watchers(object.number, node, step);
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_watchers(&self, object: u64, node: usize, step: Step) {
        match step {
            Step::Arrival => self.mark(|| format!("#{object} enters {}", self.name(node))),
            Step::End => self.mark(|| format!("#{object} ends {}", self.name(node))),
            _ => {}
        }
        for watcher in self.watchers.borrow().iter() {
            watcher(Happening {
                time: now(),
                object,
                node,
                step,
            });
        }
    }
}
