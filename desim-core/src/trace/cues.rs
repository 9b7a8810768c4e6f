//! What the tracer keeps of [runtime types](RuntimeType) and their processes' [cues](Cue).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::runtime::Definition;
use super::{Cue, RuntimeType, Tracer};
use crate::executor::{Executor, ProcessId};
use crate::place::Place;

#[derive(Default)]
pub(super) struct Cues {
    /// Each with its index among the process types. Keeping it keeps others from taking its address.
    types: FxHashMap<*const Definition, (u32, RuntimeType)>,
    /// By index, those whose description the subscriber has yet to get.
    undescribed: FxHashMap<u32, RuntimeType>,
    /// By process slot.
    latest: FxHashMap<u32, (ProcessId, Cue)>,
    /// For the process that is being spawned.
    first: Option<Cue>,
}

impl Cues {
    pub fn describe_again(&mut self) {
        self.undescribed = self.types.values().cloned().collect();
        self.latest.clear();
    }
}

impl Tracer {
    /// Prepares for the spawn that comes next, and gives the index of its type.
    pub(crate) fn spawning(
        &self,
        executor: &Executor,
        of: &RuntimeType,
        first: Option<&Cue>,
    ) -> u32 {
        let cues = &mut *self.cues.borrow_mut();
        cues.first = first.filter(|_| self.is_recording()).cloned();
        let entry = cues.types.entry(Arc::as_ptr(&of.0)).or_insert_with(|| {
            let index = executor.process_types().defined_at_run_time(&of.0.name);
            cues.undescribed.insert(index, of.clone());
            (index, of.clone())
        });
        entry.0
    }

    /// Gives a new process its first cue, after the description of its type.
    pub(super) fn cue_new_process(&self, executor: &Executor, process: ProcessId) {
        let mut cues = self.cues.borrow_mut();
        let Some(cue) = cues.first.take() else { return };
        let undescribed = cues.undescribed.remove(&process.process_type());
        drop(cues);
        self.give_cue(process, cue);
        if let Some(json) = undescribed.and_then(|of| (of.0.describe)()) {
            self.described(executor, process.process_type(), &json);
        }
    }

    pub(super) fn give_cue(&self, process: ProcessId, cue: Cue) {
        (self.cues.borrow_mut().latest).insert(process.slot, (process, cue));
    }

    pub(super) fn cue(&self, process: ProcessId) -> Option<Cue> {
        let cues = self.cues.borrow();
        let (owner, cue) = cues.latest.get(&process.slot)?;
        (*owner == process).then(|| cue.clone())
    }
}

/// The file and line that a record gives: the cue's if there is one, and else that of the Rust call.
pub(super) fn source(cue: Option<&Cue>, call: Option<Place>) -> SourceLine {
    match cue {
        Some(cue) => SourceLine::Model(cue.line.clone()),
        None => SourceLine::Rust(call),
    }
}

pub(super) enum SourceLine {
    Rust(Option<Place>),
    Model(Option<(Arc<str>, u32)>),
}

impl SourceLine {
    pub fn file(&self) -> Option<&str> {
        match self {
            Self::Rust(place) => place.map(|place| place.file()),
            Self::Model(line) => line.as_ref().map(|line| &*line.0),
        }
    }

    pub fn line(&self) -> Option<u32> {
        match self {
            Self::Rust(place) => place.map(|place| place.line()),
            Self::Model(line) => line.as_ref().map(|line| line.1),
        }
    }
}
