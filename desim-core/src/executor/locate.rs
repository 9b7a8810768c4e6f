//! Finds out where processes wait, for a recording that begins in the middle of a run.
//!
//! An untraced process leaves no note of the await at which it stands. But a poll goes straight to
//! that await, where `#[process]` has put a site that can answer and return.

use std::task::Context;

use super::processes::ProcessStatus;
use super::{Executor, ProcessId};

impl Executor {
    /// The processes that have begun and not ended.
    pub fn started(&self) -> Vec<ProcessId> {
        let table = self.processes.borrow();
        let started = table
            .living()
            .filter(|(_, slot)| slot.status != ProcessStatus::Unstarted && slot.task.is_some());
        started.map(|(id, _)| id).collect()
    }

    /// Polls a process that has [`started`](Self::started), if that is sure to reach a site. The
    /// caller must see to it that the site returns at once.
    pub fn poll_to_site(&self, id: ProcessId) {
        let mut table = self.processes.borrow_mut();
        let is_safe = table.is_transparent(id);
        let Some(task) = table.slots[id.slot as usize].task.take_if(|_| is_safe) else {
            return;
        };
        drop(table);
        self.mailbox.set_running(id);
        let task = task.poll(&mut Context::from_waker(&self.waker));
        self.mailbox.set_running(ProcessId::NONE);
        self.processes.borrow_mut().slots[id.slot as usize].put_back(task);
    }
}
