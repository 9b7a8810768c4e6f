//! Prefetching. With many processes, each event starts with three cache misses in a row: its
//! wake-up, its process's slot, and the future. Asking for a batch at once lets them overlap.

use crate::executor::agenda::Agenda;
use crate::executor::{Executor, prefetch};

/// Up to this many processes stay in the cache anyway.
const CACHED_PROCESSES: usize = 4096;

impl Executor {
    pub(in crate::executor) fn prefetch_coming(&self, agenda: &Agenda) {
        let table = self.processes.borrow();
        if table.slots.len() > CACHED_PROCESSES {
            (agenda.coming()).for_each(|wakeup| prefetch(wakeup, 1));
            let processes = || (agenda.coming()).filter_map(|w| table.slots.get(w.owner as usize));
            processes().for_each(|slot| prefetch(slot, size_of_val(slot)));
            let tasks = processes().filter_map(|slot| Some(slot.task.as_ref()?.extent()));
            tasks.for_each(|(start, size)| prefetch(start, size));
        }
    }
}
