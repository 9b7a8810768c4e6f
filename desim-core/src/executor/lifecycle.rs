//! The life of a process: spawn, end, cancel, join.

use std::any::Any;
use std::cell::RefMut;

use super::processes::{FutureType, Links, ProcessStatus, Processes};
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
        let (id, slot) = table.admit(future, &launch, &self.agenda);
        fill(slot.task.get_or_insert_with(future.new_task));
        match launch.at {
            Some(at) if !self.must_tell_life(launch.process_type.is_some()) => {
                let mut agenda = self.agenda.borrow_mut();
                agenda.schedule_start(slot.wakeup, launch.priority, at, now);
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
        let table = self.processes.borrow();
        let slot = &table.slots[index as usize];
        let (id, wakeup, function) = (slot.id(index), slot.wakeup, table.description(slot));
        self.agenda.borrow_mut().slots[wakeup as usize].priority = slot.priority;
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
        (slot.status, slot.is_linked) = (ProcessStatus::Dropping, true);
        let task = slot.task.take();
        drop(table);
        match task {
            Some(task) => self.drop_and_end(id.slot, task, Ending::Cancelled),
            None => self.sole.forbid(),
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
        let is_linked = slot.is_linked;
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
        if is_linked || must_tell {
            self.end_slow(id, ending);
        }
    }

    /// Wakes the joiner of a process that has ended, and removes whatever else refers to it.
    #[inline(never)]
    fn end_slow(&self, id: ProcessId, ending: Ending) {
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[id.slot as usize];
        let (own, was_linked) = (slot.wakeup, std::mem::take(&mut slot.is_linked));
        let links = table.links.get_mut(id.slot as usize).map(std::mem::take);
        let Links { joiner, wake } = links.unwrap_or_default();
        drop(table);
        if was_linked {
            // It may have been cancelled before its start.
            self.unschedule(own);
        }
        if let Some(wake) = wake {
            self.withdraw(wake);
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
        if table.slots[id.slot as usize].status != ProcessStatus::Ended {
            table.links_mut(id.slot).joiner = joiner;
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
        let joiner =
            |id: ProcessId| Some(self.process_of(table.links.get(id.slot as usize)?.joiner?));
        table.living().map(|(id, _)| (id, joiner(id))).collect()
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
