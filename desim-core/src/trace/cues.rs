//! What the tracer keeps of [runtime types](RuntimeType) and their processes' [cues](Cue).

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::runtime::Definition;
use super::{Cue, RuntimeType, Tracer};
use crate::executor::{Executor, ProcessId, grown_to};
use crate::place::Place;

#[derive(Clone)]
pub(super) struct RuntimeValue {
    pub name: Rc<str>,
    pub number: f64,
    pub category: Option<Rc<str>>,
}

type Values = Vec<RuntimeValue>;

#[derive(Default)]
pub(super) struct Cues {
    /// Each with its index among the process types. Keeping it keeps others from taking its address.
    types: FxHashMap<*const Definition, (u32, RuntimeType)>,
    /// The entry of `types` that was last asked for.
    latest_type: Option<(*const Definition, u32)>,
    /// By index, those whose description the subscriber has yet to get.
    undescribed: FxHashMap<u32, RuntimeType>,
    /// By process slot.
    latest: Vec<Option<(ProcessId, Cue)>>,
    /// By process slot: the values that it has told.
    values: FxHashMap<u32, (ProcessId, Values)>,
    /// The names of values and categories, so that no process needs copies of them.
    texts: FxHashSet<Rc<str>>,
    /// For the process that is being spawned.
    first: Option<Cue>,
}

impl Cues {
    pub fn describe_again(&mut self) {
        self.undescribed = self.types.values().cloned().collect();
        self.latest.clear();
        self.values.clear();
    }

    pub fn values_of(&self, process: ProcessId) -> Values {
        let known = self
            .values
            .get(&process.slot)
            .filter(|known| known.0 == process);
        known.map(|known| known.1.clone()).unwrap_or_default()
    }

    /// Returns the value if it is new.
    pub fn set_value(
        &mut self,
        process: ProcessId,
        name: &str,
        number: f64,
        category: Option<&str>,
    ) -> Option<&RuntimeValue> {
        let (owner, values) = self
            .values
            .entry(process.slot)
            .or_insert((process, Vec::new()));
        if std::mem::replace(owner, process) != process {
            values.clear();
        }
        let known = values.iter().position(|known| *known.name == *name);
        if known.is_some_and(|known| values[known].number.to_bits() == number.to_bits()) {
            return None;
        }
        let mut shared = |text: &str| match self.texts.get(text) {
            Some(known) => known.clone(),
            None => {
                self.texts.insert(text.into());
                text.into()
            }
        };
        let (name, category) = (shared(name), category.map(shared));
        let position = known.unwrap_or(values.len());
        values.splice(
            position..position + usize::from(known.is_some()),
            [RuntimeValue {
                name,
                number,
                category,
            }],
        );
        values.get(position)
    }
}

impl Tracer {
    /// Prepares for the spawn that comes next, and gives the index of its type.
    #[inline]
    pub(crate) fn spawning(
        &self,
        executor: &Executor,
        of: &RuntimeType,
        first: Option<&Cue>,
    ) -> u32 {
        let cues = self.cues.borrow();
        match cues.latest_type {
            Some((latest, index))
                if latest == Arc::as_ptr(&of.0) && first.or(cues.first.as_ref()).is_none() =>
            {
                index
            }
            _ => {
                drop(cues);
                self.spawning_slow(executor, of, first)
            }
        }
    }

    fn spawning_slow(&self, executor: &Executor, of: &RuntimeType, first: Option<&Cue>) -> u32 {
        let cues = &mut *self.cues.borrow_mut();
        cues.first = first.filter(|_| self.is_recording()).cloned();
        let entry = cues.types.entry(Arc::as_ptr(&of.0)).or_insert_with(|| {
            let index = executor.process_types().defined_at_run_time(&of.0.name);
            cues.undescribed.insert(index, of.clone());
            (index, of.clone())
        });
        cues.latest_type = Some((Arc::as_ptr(&of.0), entry.0));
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

    /// Describes the types whose processes were spawned untraced.
    pub(super) fn describe_runtime_types(&self, executor: &Executor) {
        let mut undescribed =
            Vec::from_iter(std::mem::take(&mut self.cues.borrow_mut().undescribed));
        undescribed.sort_by_key(|&(index, _)| index);
        for (index, of) in undescribed {
            if let Some(json) = (of.0.describe)() {
                self.described(executor, index, &json);
            }
        }
    }

    pub(super) fn give_cue(&self, process: ProcessId, cue: Cue) {
        if process != ProcessId::NONE {
            *grown_to(&mut self.cues.borrow_mut().latest, process.slot) = Some((process, cue));
        }
    }

    #[inline]
    pub(super) fn cue(&self, process: ProcessId) -> Option<Cue> {
        let cues = self.cues.borrow();
        let (owner, cue) = cues.latest.get(process.slot as usize)?.as_ref()?;
        (*owner == process).then(|| cue.clone())
    }
}

/// The file and line that a record gives: the cue's if there is one, and else that of the Rust call.
pub(super) fn source(cue: Option<&Cue>, call: Option<Place>) -> SourceLine {
    match cue {
        Some(cue) => SourceLine::Model(cue.parts.line.clone()),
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
