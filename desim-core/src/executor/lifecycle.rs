//! The life of a process: spawn, end, cancel, join.

use std::any::{Any, TypeId};

use super::agenda::NO_WAKEUP;
use super::processes::Status;
use super::task::{BoxedTask, Stage};
use super::{Place, ProcessId, Via, WakeupId, World, is_traced};

/// How a process is to start.
pub(crate) struct Launch<'a> {
    pub name: Option<&'a str>,
    /// What a name is derived from, failing that.
    pub type_name: &'static str,
    pub priority: i32,
    /// `None` for never.
    pub at: Option<f64>,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Finished,
    Cancelled,
}

impl World {
    /// The caller owns the process's handle, and must call [`World::detach`] once.
    #[inline]
    pub fn spawn<F: Future + 'static>(&self, future: F, launch: Launch<'_>) -> ProcessId {
        let mut table = self.processes.borrow_mut();
        let pool = table.pool_of(TypeId::of::<F>(), launch.type_name, launch.place);
        let kind = match launch.name {
            Some(name) => table.kinds.named(name),
            None => table.kind_of(pool, launch.place),
        };
        let spawned = &mut table.kinds.all[kind as usize].spawned;
        *spawned += 1;
        let number = *spawned;

        let index = table.vacant(pool);
        let wakeup = self.agenda.borrow_mut().open(index, launch.priority);
        let slot = &mut table.slots[index as usize];
        match &mut slot.task {
            Some(task) => task.as_mut().refill(&mut Some(future)),
            empty => *empty = Some(Box::pin(Stage::Running(future))),
        }
        slot.number = number;
        slot.kind = kind;
        slot.priority = launch.priority;
        slot.wakeup = wakeup;
        slot.status = Status::Alive;
        slot.has_handle = true;
        let id = slot.id(index);

        if is_traced() {
            let description = table.pools[pool as usize].description;
            self.tracer
                .launched(wakeup, description, Some(launch.place));
        }
        drop(table);
        if let Some(at) = launch.at {
            self.wake_at(wakeup, at, Via::Spawn);
        }
        id
    }

    /// Drops a process now or, if it is the running one, when its event ends.
    pub fn cancel(&self, id: ProcessId) -> bool {
        let mut table = self.processes.borrow_mut();
        let Some(slot) = table.alive(id) else {
            return false;
        };
        slot.status = Status::Doomed;
        let task = slot.task.take();
        drop(table);
        if let Some(task) = task {
            self.end(id, task, Ending::Cancelled);
        }
        true
    }

    /// Winds up a process whose task has been taken out of its slot.
    #[inline]
    pub(super) fn end(&self, id: ProcessId, mut task: BoxedTask, ending: Ending) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        if ending == Ending::Cancelled || !slot.has_handle {
            // Drops run the model's code, which may call anything.
            slot.status = Status::Doomed;
            drop(table);
            task.as_mut().clear();
            table = self.processes.borrow_mut();
        }
        let kind = &mut table.kinds.all[id.kind as usize];
        match ending {
            Ending::Finished => kind.finished += 1,
            Ending::Cancelled => kind.cancelled += 1,
        }
        let slot = &mut table.slots[id.slot as usize];
        slot.task = Some(task);
        slot.status = Status::Ended;
        let wakeup = std::mem::replace(&mut slot.wakeup, NO_WAKEUP);
        let joiner = std::mem::replace(&mut slot.joiner, NO_WAKEUP);
        if !slot.has_handle {
            table.recycle(id.slot);
        }
        drop(table);

        if wakeup != NO_WAKEUP {
            self.withdraw(wakeup);
        }
        if joiner != NO_WAKEUP {
            self.wake(joiner, Via::Join);
        }
        if self.watched.get() {
            self.forget_suspension(id.slot);
            if is_traced() {
                self.tracer.exited(self, id, ending);
            }
        }
        self.drop_inbox(id.slot);
    }

    /// Gives up the handle. The process runs on, and its output is dropped.
    #[inline]
    pub fn detach(&self, id: ProcessId) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        slot.has_handle = false;
        slot.joiner = NO_WAKEUP;
        if slot.status == Status::Ended {
            drop(table);
            self.with_ended_task(id, |task| task.as_mut().clear());
            self.processes.borrow_mut().recycle(id.slot);
        }
    }

    /// Has `joiner` scheduled when the process ends, or now if it has. `None` takes that back.
    pub fn set_joiner(&self, id: ProcessId, joiner: Option<WakeupId>) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        if slot.status != Status::Ended {
            slot.joiner = joiner.unwrap_or(NO_WAKEUP);
        } else if let Some(joiner) = joiner {
            drop(table);
            self.wake(joiner, Via::Join);
        }
    }

    /// Moves the output of a finished process into an `Option` of its type.
    pub fn take_output(&self, id: ProcessId, output: &mut dyn Any) {
        if self.processes.borrow().slots[id.slot as usize].status == Status::Ended {
            self.with_ended_task(id, |task| task.as_mut().take_output(output));
        }
    }

    fn with_ended_task(&self, id: ProcessId, f: impl FnOnce(&mut BoxedTask)) {
        let mut task = self.processes.borrow_mut().slots[id.slot as usize]
            .task
            .take();
        task.as_mut().map(f);
        self.processes.borrow_mut().slots[id.slot as usize].task = task;
    }

    pub fn is_alive(&self, id: ProcessId) -> bool {
        self.processes.borrow_mut().alive(id).is_some()
    }

    /// Every process that has not ended, with the process that awaits its handle.
    pub fn living(&self) -> Vec<(ProcessId, Option<ProcessId>)> {
        let table = self.processes.borrow();
        let joiner = |wakeup| (wakeup != NO_WAKEUP).then(|| self.process_of(wakeup));
        (table.living())
            .map(|(id, slot)| (id, joiner(slot.joiner)))
            .collect()
    }

    pub(super) fn drop_processes(&self) {
        // A drop may spawn, so go round until a pass finds nothing.
        let mut found = true;
        while std::mem::take(&mut found) {
            let count = self.processes.borrow().slots.len();
            for index in 0..count {
                let task = self.processes.borrow_mut().slots[index].task.take();
                found |= task.is_some();
            }
        }
        drop(self.inboxes.take());
    }
}
