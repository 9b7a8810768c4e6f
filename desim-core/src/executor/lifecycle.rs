//! The life of a process: spawn, end, cancel, join.

use std::any::Any;
use std::cell::RefMut;

use super::agenda::NO_WAKEUP;
use super::ambient::Task;
use super::processes::{FutureType, Processes, Status};
use super::{Place, ProcessId, Via, WakeupId, World, is_traced};

/// How a process is to start.
pub(crate) struct Launch<'a> {
    pub name: Option<&'a str>,
    /// What its name is otherwise derived from.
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
    /// Schedules a new process, whose box `fill` fills; that spares copies of the future. The caller
    /// owns the process's handle, and must [`detach`](World::detach) it once.
    #[inline(always)]
    pub fn spawn(
        &self,
        future: &'static FutureType,
        launch: Launch<'_>,
        fill: impl FnOnce(&mut Task),
    ) -> ProcessId {
        let now = self.now();
        let mut table = self.processes.borrow_mut();
        let (id, slot) = table.admit(future, &launch);
        fill(slot.task.get_or_insert_with(future.new_task));
        match launch.at {
            Some(at) if !self.is_watched() => {
                let mut agenda = self.agenda.borrow_mut();
                slot.wakeup = agenda.open_at(id.slot, launch.priority, at, now);
            }
            at => {
                drop(table);
                self.launch_with_care(id.slot, at, launch.place);
            }
        }
        id
    }

    #[cold]
    fn launch_with_care(&self, index: u32, at: Option<f64>, place: Place) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[index as usize];
        let (wakeup, pool) = (
            self.agenda.borrow_mut().open(index, slot.priority),
            slot.pool,
        );
        slot.wakeup = wakeup;
        if is_traced() {
            let description = table.pools[pool as usize].description;
            self.tracer.launched(wakeup, description, Some(place));
        }
        drop(table);
        match at {
            Some(at) => self.wake_at(wakeup, at, Via::Spawn),
            None => self.attach_to_guide(wakeup),
        }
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
        match task {
            Some(task) => self.clear_and_end(id.slot, task, Ending::Cancelled),
            None => self.control.forbid_going_on(),
        }
        true
    }

    /// Drops a process's future or output, and winds it up.
    #[inline(never)]
    pub(super) fn clear_and_end(&self, index: u32, mut task: Task, ending: Ending) {
        // Drops run the model's code, which may call anything.
        self.processes.borrow_mut().slots[index as usize].status = Status::Doomed;
        task.clear(None);
        self.end(self.processes.borrow_mut(), index, task, ending);
    }

    /// Winds up a process whose task has been taken out of its slot.
    #[inline(always)]
    pub(super) fn end(
        &self,
        mut table: RefMut<'_, Processes>,
        index: u32,
        task: Task,
        ending: Ending,
    ) {
        let Processes {
            slots,
            pools,
            kinds,
            ..
        } = &mut *table;
        let slot = &mut slots[index as usize];
        slot.put_back(task);
        slot.status = Status::Ended;
        let id = slot.id(index);
        let has_ties = slot.has_joiner || slot.wakeup != NO_WAKEUP;
        if !slot.has_handle {
            slot.recycle(index, pools);
        }
        let kind = &mut kinds.all[id.kind() as usize];
        match ending {
            Ending::Finished => kind.finished += 1,
            Ending::Cancelled => kind.cancelled += 1,
        }
        drop(table);
        if has_ties || self.is_watched() || !self.inboxes.borrow().is_empty() {
            self.untie(id, ending);
        }
    }

    #[inline(never)]
    fn untie(&self, id: ProcessId, ending: Ending) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        let wakeup = std::mem::replace(&mut slot.wakeup, NO_WAKEUP);
        let joiner = std::mem::take(&mut slot.has_joiner).then(|| table.joiners[id.slot as usize]);
        drop(table);
        if wakeup != NO_WAKEUP {
            self.withdraw(wakeup);
        }
        joiner.inspect(|&joiner| self.wake(joiner, Via::Join));
        self.forget_suspension(id.slot);
        if is_traced() {
            self.tracer.exited(self, id, ending);
        }
        // Dropped after the borrow ends: an interrupt's cause is the model's own value.
        let _inbox = self.inboxes.borrow_mut().remove(&id.slot);
    }

    /// Gives up the handle. The process runs on, and its output is dropped.
    pub fn detach(&self, id: ProcessId) {
        if !self.detach_if_alive(id) {
            self.with_ended_task(id.slot, |task| task.clear(None));
            self.processes.borrow_mut().recycle(id.slot);
        }
    }

    /// All of `detach` for a process that has not ended. After `false`, call `detach` itself.
    #[inline(always)]
    pub fn detach_if_alive(&self, id: ProcessId) -> bool {
        let slot = &mut self.processes.borrow_mut().slots[id.slot as usize];
        slot.has_handle = false;
        slot.status != Status::Ended
    }

    /// Has `joiner` scheduled when the process ends, or now if it has. `None` takes that back.
    pub fn set_joiner(&self, id: ProcessId, joiner: Option<WakeupId>) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        if slot.status != Status::Ended {
            slot.has_joiner = joiner.is_some();
            let count = table.slots.len();
            table.joiners.resize(count, NO_WAKEUP);
            table.joiners[id.slot as usize] = joiner.unwrap_or(NO_WAKEUP);
        } else if let Some(joiner) = joiner {
            drop(table);
            self.wake(joiner, Via::Join);
        }
    }

    /// Moves the output of a finished process into an `Option` of its type.
    pub fn take_output(&self, id: ProcessId, output: &mut dyn Any) {
        if self.processes.borrow().slots[id.slot as usize].status == Status::Ended {
            self.with_ended_task(id.slot, |task| task.clear(Some(output)));
        }
    }

    fn with_ended_task(&self, index: u32, f: impl FnOnce(&mut Task)) {
        let mut task = self.processes.borrow_mut().slots[index as usize]
            .task
            .take();
        task.as_mut().map(f);
        self.processes.borrow_mut().slots[index as usize].task = task;
    }

    pub fn is_alive(&self, id: ProcessId) -> bool {
        self.processes.borrow_mut().alive(id).is_some()
    }

    /// Every process that has not ended, with the process that awaits its handle.
    pub fn living(&self) -> Vec<(ProcessId, Option<ProcessId>)> {
        let table = self.processes.borrow();
        let joiner = |id: ProcessId| self.process_of(table.joiners[id.slot as usize]);
        (table.living())
            .map(|(id, slot)| (id, slot.has_joiner.then(|| joiner(id))))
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
