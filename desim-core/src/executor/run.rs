//! The event loop.

use std::task::Context;

use super::agenda::Event;
use super::processes::{ProcessStatus, Processes};
use super::{Ending, Executor, ProcessId, WakeupId};
use crate::error::Error;
use crate::outcome::Reason;

impl Executor {
    /// Runs the events that are due by `horizon`, or only the first. `None` when no more are due.
    #[inline(never)]
    fn event_loop(&self, horizon: f64, single_step: bool) -> Option<Reason> {
        let mut cx = Context::from_waker(&self.waker);
        // 1. Take the first event.
        while let Some(event) = self.next_event(horizon) {
            if self.needs_slow_path.get() || event.has_foreign_waker() {
                // Field by field, so that the other branch need not put the event on the stack.
                self.run_event_slow(event.at, event.sequence, event.wakeup, event.owner, &mut cx);
            } else {
                // 2. Set the clock to its time.
                self.clock.set(event.at);
                // 3. Poll its process, which may schedule and cancel other events.
                self.poll_process(event, &mut cx, true);
            }
            if let Some(reason) = self.count_event(single_step) {
                return Some(reason);
            }
        }
        None
    }

    #[inline]
    fn next_event(&self, horizon: f64) -> Option<Event> {
        let mut agenda = self.agenda.borrow_mut();
        agenda.next(&self.clock, horizon, |agenda| self.prefetch_coming(agenda))
    }

    #[inline(always)]
    fn poll_process(&self, event: Event, cx: &mut Context<'_>, allows_fast_paths: bool) {
        let mut table = self.processes.borrow_mut();
        let Processes {
            slots,
            pools,
            links,
            ..
        } = &mut *table;
        let Some(slot) = slots.get_mut(event.owner as usize) else {
            return;
        };
        let is_own = slot.wakeup == event.wakeup;
        if is_own {
            slot.status = ProcessStatus::Started;
        } else if slot.status != ProcessStatus::Started {
            // A future can outlive the process that last polled it, and so can its event.
            return;
        } else if slot.is_linked {
            self.close_if_wake(links, event.owner, event.wakeup);
        }
        // The task is taken out of the table while it runs, since it may spawn and cancel others.
        let Some(task) = slot.task.take() else {
            return;
        };
        self.mailbox.set_running(slot.id(event.owner));
        self.priority.set(slot.priority);
        self.sole.has_fired.set(is_own);
        if allows_fast_paths && let Some(pool) = pools.get(slot.pool as usize) {
            self.sole.allow(&task, pool.code, slot.wakeup);
        }
        drop(table);

        // `ManuallyDrop` spares the checks below an unwind path, which would spill the task.
        let task = std::mem::ManuallyDrop::new(task.poll(cx));

        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[event.owner as usize];
        let task = std::mem::ManuallyDrop::into_inner(task);
        if task.is_running() && slot.status == ProcessStatus::Started {
            slot.put_back(task);
        } else if task.is_running() {
            drop(table);
            self.drop_and_end(event.owner, task, Ending::Cancelled);
        } else if task.is_vacant() || slot.has_handle {
            self.end(table, event.owner, task, Ending::Finished);
        } else {
            // It has an output to drop, which nobody will take.
            drop(table);
            self.drop_and_end(event.owner, task, Ending::Finished);
        }
    }

    /// Steps 2 and 3 for an event that is observed, paced, tracked for suspension, or whose future
    /// was polled by a combinator with a waker of its own.
    #[inline(never)]
    fn run_event_slow(
        &self,
        at: f64,
        sequence: u64,
        wakeup: WakeupId,
        owner: u32,
        cx: &mut Context<'_>,
    ) {
        let event = Event {
            at,
            sequence,
            wakeup,
            owner,
        };
        self.sole.forbid();
        self.advance_clock(event.at);
        let own = event.without_foreign_mark();
        self.forget_due(own.owner, own.wakeup);
        let process = self.process_in(own.owner);
        self.mailbox.set_running(process);
        self.observe_event(own, &mut || {
            if event.has_foreign_waker() {
                self.wake_combinator(own);
            }
            self.poll_process(own, cx, false);
            self.is_alive(process) && !self.has_failed()
        });
    }

    /// Starts a run call, which may be of several [`run_events`](Self::run_events).
    pub fn begin_run(&self) -> Result<(), Error> {
        self.check_for_failure()?;
        self.limits.begin_run(self.clock.now());
        for process in self.mailbox.collect() {
            self.wake_process(process);
        }
        Ok(())
    }

    /// The loop, with a panic turned into an error. This must be the thread's executor. After
    /// `Ok(None)` the caller must [`idle_until`](Self::idle_until) `horizon`, unless no event is left.
    pub fn run_events(&self, horizon: f64, single_step: bool) -> Result<Option<Reason>, Error> {
        self.limits.begin_loop(horizon, single_step);
        let reason = self.catch_panic(|| self.event_loop(horizon, single_step));
        self.mailbox.set_running(ProcessId::NONE);
        self.priority.set(0);
        self.sole.forbid();
        self.check_for_failure()?;
        Ok(reason.flatten())
    }

    pub fn has_events(&self) -> bool {
        self.agenda.borrow().pending() > 0
    }

    pub fn time_of_next_event(&self) -> Option<f64> {
        self.agenda.borrow().next_time(self.clock.now())
    }
}
