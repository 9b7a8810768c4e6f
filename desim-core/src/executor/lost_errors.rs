//! Errors that processes return and nobody takes.
//!
//! The executor cannot look into an output of a generic type. So a `#[process]` that returns a
//! `Result` hands it an [`Inspector`] as it starts, which is applied when the process ends. Every
//! hook is behind [`is_result`], so other processes pay nothing.

use std::any::{Any, type_name};
use std::collections::BTreeMap;

use super::raw::Inspector;
use super::{Executor, ProcessId, grown_to};
use crate::error::{Error, ErrorKind};
use crate::place::Place;

/// Whether `T` is a `Result`. The optimizer makes this a constant.
#[inline]
pub(crate) fn is_result<T>() -> bool {
    type_name::<T>().starts_with("core::result::Result<")
}

#[derive(Default)]
pub(super) struct LostErrors {
    /// By slot. An entry outlives its process, so the id must match too.
    watched: Vec<Option<(ProcessId, Inspector, Place)>>,
    /// The errors whose handles are still held, and which may yet be taken.
    held: BTreeMap<ProcessId, Losses>,
    /// The errors whose handles are gone, by process type.
    lost: BTreeMap<u32, Losses>,
    /// The process whose error ends the run whatever the settings.
    main: Option<ProcessId>,
    /// How many processes have returned an error, taken or not.
    returned: u64,
    /// Whether every lost error ends the run.
    ends_the_run: bool,
}

/// Errors of one process type. Only the earliest is kept, so that memory does not grow with the run.
#[derive(Clone)]
pub(crate) struct Losses {
    pub first: Error,
    pub count: u64,
    /// The part of `count` since statistics last started again.
    pub since_reset: u64,
}

impl Losses {
    fn add_to(self, by_type: &mut BTreeMap<u32, Self>, process_type: u32) {
        let Some(sum) = by_type.get_mut(&process_type) else {
            by_type.insert(process_type, self);
            return;
        };
        sum.count += self.count;
        sum.since_reset += self.since_reset;
        if self.first.time() < sum.first.time() {
            sum.first = self.first;
        }
    }
}

impl LostErrors {
    pub fn new(ends_the_run: bool) -> Self {
        Self {
            ends_the_run,
            ..Self::default()
        }
    }

    pub fn reset_statistics(&mut self) {
        for losses in self.held.values_mut().chain(self.lost.values_mut()) {
            losses.since_reset = 0;
        }
    }

    fn watch_of(&self, id: ProcessId) -> Option<(Inspector, Place)> {
        let (watched, inspector, place) = (*self.watched.get(id.slot as usize)?)?;
        (watched == id).then_some((inspector, place))
    }
}

impl Executor {
    /// Has the running process's output inspected, if `inspector` is for its type. The first call
    /// counts, since that comes from the outermost function.
    pub fn watch_result(&self, inspector: Inspector, place: Place) {
        let (id, mut errors) = (self.running(), self.lost_errors.borrow_mut());
        let output = self.processes.borrow().output_type(id);
        if output == Some(inspector.output_type()) && errors.watch_of(id).is_none() {
            *grown_to(&mut errors.watched, id.slot) = Some((id, inspector, place));
        }
    }

    /// Makes an error of this process end the run.
    #[cfg(feature = "experiment")]
    pub fn set_main_process(&self, id: ProcessId) {
        self.lost_errors.borrow_mut().main = Some(id);
    }

    /// The running process has returned `output`, which is a `Result`.
    pub(super) fn result_returned(&self, output: &dyn Any) {
        let id = self.running();
        let Some((inspector, place)) = self.lost_errors.borrow().watch_of(id) else {
            return;
        };
        inspector.inspect(output, &mut |message| {
            // Formatting runs the model's code, so nothing may be borrowed yet.
            let kind = ErrorKind::LostError(message.to_string());
            let place = Some((place.file().to_owned(), place.line()));
            let losses = Losses {
                first: self.error_now(kind, self.name_of(id), place),
                count: 1,
                since_reset: 1,
            };
            self.lost_errors.borrow_mut().returned += 1;
            if self.processes.borrow().slots[id.slot as usize].has_handle {
                self.lost_errors.borrow_mut().held.insert(id, losses);
            } else {
                self.lose(id, losses);
            }
        });
    }

    /// The result of a process has been taken from its handle.
    pub fn result_taken(&self, id: ProcessId) {
        self.lost_errors.borrow_mut().held.remove(&id);
    }

    /// The handle of a process that returns a `Result` has been dropped.
    pub fn result_abandoned(&self, id: ProcessId) {
        let held = self.lost_errors.borrow_mut().held.remove(&id);
        if let Some(losses) = held {
            self.lose(id, losses);
        }
    }

    fn lose(&self, id: ProcessId, losses: Losses) {
        self.observe(|observer| observer.error_lost(&losses.first));
        let mut errors = self.lost_errors.borrow_mut();
        if errors.ends_the_run || errors.main == Some(id) {
            self.fail_with(losses.first.clone());
        }
        losses.add_to(&mut errors.lost, id.process_type());
    }

    /// The errors that nobody has taken so far, by process type.
    pub fn untaken_errors(&self) -> BTreeMap<u32, Losses> {
        let errors = self.lost_errors.borrow();
        let mut by_type = errors.lost.clone();
        for (id, losses) in &errors.held {
            losses.clone().add_to(&mut by_type, id.process_type());
        }
        by_type
    }

    /// The errors whose handles are still held.
    pub fn held_errors(&self) -> Vec<Error> {
        let errors = self.lost_errors.borrow();
        errors
            .held
            .values()
            .map(|losses| losses.first.clone())
            .collect()
    }

    /// How many processes have returned an error, taken or not.
    pub fn errors_returned(&self) -> u64 {
        self.lost_errors.borrow().returned
    }
}
