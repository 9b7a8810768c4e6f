//! The life of a process: spawn, end, cancel, join.

use std::any::Any;
use std::cell::RefMut;

use super::agenda::NO_WAKEUP;
use super::processes::{FutureType, ProcessStatus, Processes};
use super::raw::Task;
use super::{Executor, ProcessId, Via, WakeupId};
use crate::place::Place;

/// How a process is to start.
pub(crate) struct Launch<'a> {
    /// The index of its type, if that is defined at run time. It goes before `name`.
    pub process_type: Option<u32>,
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

impl Executor {
    /// Schedules a new process, whose future `fill` writes straight into its box. The caller
    /// owns the process's handle, and must [`detach`](Executor::detach) it once.
    #[inline]
    pub fn spawn(
        &self,
        future: &'static FutureType,
        launch: Launch<'_>,
        fill: impl FnOnce(&mut Task),
    ) -> ProcessId {
        let now = self.clock.now();
        let mut table = self.processes.borrow_mut();
        let (id, slot) = table.admit(future, &launch);
        fill(slot.task.get_or_insert_with(future.new_task));
        match launch.at {
            Some(at) if !self.must_tell_life(launch.process_type.is_some()) => {
                let mut agenda = self.agenda.borrow_mut();
                slot.wakeup = agenda.open_at(id.slot, launch.priority, at, now);
            }
            at => {
                drop(table);
                self.launch_slow(id.slot, at, launch.place);
            }
        }
        id
    }

    #[cold]
    fn launch_slow(&self, index: u32, at: Option<f64>, place: Place) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[index as usize];
        let wakeup = self.agenda.borrow_mut().open(index, slot.priority);
        slot.wakeup = wakeup;
        let id = slot.id(index);
        let function = table.description(&table.slots[index as usize]);
        drop(table);
        self.observe_life(id, |observer| observer.life_began(id));
        self.observe(|observer| observer.spawned(wakeup, function, Some(place), at.is_none()));
        if let Some(at) = at {
            self.wake_at(wakeup, at, Via::Spawn);
        }
    }

    /// Drops a process now or, if it is the running one, when its event ends.
    pub fn cancel(&self, id: ProcessId) -> bool {
        let mut table = self.processes.borrow_mut();
        let Some(slot) = table.alive(id) else {
            return false;
        };
        slot.status = ProcessStatus::Dropping;
        let task = slot.task.take();
        drop(table);
        match task {
            Some(task) => self.drop_and_end(id.slot, task, Ending::Cancelled),
            None => self.inline.forbid(),
        }
        true
    }

    /// Drops a process's future or output, and winds it up.
    #[inline(never)]
    pub(super) fn drop_and_end(&self, index: u32, mut task: Task, ending: Ending) {
        // Drops run the model's code, which may call anything.
        self.processes.borrow_mut().slots[index as usize].status = ProcessStatus::Dropping;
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
            types,
            ..
        } = &mut *table;
        let slot = &mut slots[index as usize];
        slot.put_back(task);
        slot.status = ProcessStatus::Ended;
        let id = slot.id(index);
        let is_linked = slot.has_joiner || slot.wakeup != NO_WAKEUP;
        if !slot.has_handle {
            slot.recycle(index, pools);
        }
        let counts = &mut types.all[id.process_type() as usize];
        match ending {
            Ending::Finished => counts.finished += 1,
            Ending::Cancelled => counts.cancelled += 1,
        }
        let must_tell = self.must_tell_life(counts.is_defined_at_run_time);
        drop(table);
        if is_linked || must_tell || !self.inboxes.borrow().is_empty() {
            self.end_slow(id, ending);
        }
    }

    /// Wakes the joiner of a process that has ended, and removes whatever else refers to it.
    #[inline(never)]
    fn end_slow(&self, id: ProcessId, ending: Ending) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        let wakeup = std::mem::replace(&mut slot.wakeup, NO_WAKEUP);
        let joiner = std::mem::take(&mut slot.has_joiner).then(|| table.joiners[id.slot as usize]);
        drop(table);
        if wakeup != NO_WAKEUP {
            self.withdraw(wakeup);
        }
        if let Some(joiner) = joiner {
            self.wake(joiner, Via::Join);
        }
        self.forget_suspension(id.slot);
        self.observe(|observer| observer.ended(id, ending));
        self.observe_life(id, |observer| observer.life_ended(id, ending));
        // Dropped after the borrow ends, since dropping an interrupt's cause runs the model's code.
        let _inbox = self.inboxes.borrow_mut().remove(&id.slot);
    }

    /// Gives up the handle. The process runs on, and its output is dropped.
    #[inline]
    pub fn detach(&self, id: ProcessId) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        slot.has_handle = false;
        if slot.status == ProcessStatus::Ended {
            drop(table);
            self.discard_output(id.slot);
        }
    }

    #[cold]
    fn discard_output(&self, index: u32) {
        self.with_ended_task(index, |task| task.clear(None));
        self.processes.borrow_mut().recycle(index);
    }

    /// Has `joiner` scheduled when the process ends, or now if it has. `None` takes that back.
    pub fn set_joiner(&self, id: ProcessId, joiner: Option<WakeupId>) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        if slot.status != ProcessStatus::Ended {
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
        if self.processes.borrow().slots[id.slot as usize].status == ProcessStatus::Ended {
            self.with_ended_task(id.slot, |task| task.clear(Some(output)));
        }
    }

    fn with_ended_task(&self, index: u32, f: impl FnOnce(&mut Task)) {
        let mut task = self.processes.borrow_mut().slots[index as usize]
            .task
            .take();
        if let Some(task) = &mut task {
            f(task);
        }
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

    /// Drops every process, and with it all that it holds.
    pub fn drop_processes(&self) {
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
