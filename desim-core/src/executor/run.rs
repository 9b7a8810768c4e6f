//! The event loop.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Context;
use std::time::Instant;

use super::agenda::{Due, FOREIGN, NO_WAKEUP};
use super::processes::Status;
use super::{Ending, Place, ProcessId, Settings, World, is_traced, panics};
use crate::error::{Error, ErrorKind};
use crate::outcome::Reason;

/// What steers the loop.
pub(super) struct Control {
    /// Set to end the run after the present event.
    halt: Cell<bool>,
    /// Kept for good: a model that has failed does not run on.
    error: RefCell<Option<Error>>,
    events: Cell<u64>,
    /// The count of events at which the present instant is taken to be endless.
    endless_at: Cell<u64>,
    /// How many events the present instant may have.
    allowance: Cell<u64>,
    /// Moving the clock to this time or beyond needs more than a store: a warm-up ends, or a pace is kept.
    checkpoint: Cell<f64>,
    warmup: Cell<Option<f64>>,
    /// The wall clock and the simulated one when the run call began.
    paced_from: Cell<Option<(Instant, f64)>>,
    /// Wakes of this process are covered by the poll that follows.
    pub about_to_poll: Cell<Option<u32>>,
}

impl Control {
    pub fn new(settings: &Settings) -> Self {
        Self {
            halt: Cell::new(false),
            error: RefCell::default(),
            events: Cell::new(0),
            endless_at: Cell::new(settings.events_per_instant),
            allowance: Cell::new(settings.events_per_instant),
            checkpoint: Cell::new(0.0),
            warmup: Cell::new(settings.warmup.filter(|&end| end > 0.0)),
            paced_from: Cell::new(None),
            about_to_poll: Cell::new(None),
        }
    }
}

impl World {
    /// Runs the events due by `horizon`, or only the first. This must be the current simulation.
    pub fn run(&self, horizon: f64, single_step: bool) -> Result<Reason, Error> {
        let control = &self.control;
        if control.error.borrow().is_none() {
            control.halt.set(false);
            let paced_from = self.settings.pace.map(|_| (Instant::now(), self.now()));
            control.paced_from.set(paced_from);
            for process in self.mailbox.collect() {
                self.wake_process(process);
            }
            let ended = catch_unwind(AssertUnwindSafe(|| self.run_events(horizon, single_step)));
            if let Err(payload) = &ended {
                let kind = ErrorKind::Panic(panics::message(payload.as_ref()));
                self.fail_at(kind, panics::take_place());
            }
            self.mailbox.set_running(ProcessId::NONE);
            self.priority.set(0);
            self.tracer.leave_event(self);
            match (ended, &*control.error.borrow()) {
                (Ok(reason), None) => return Ok(reason),
                (_, Some(error)) if is_traced() => self.tracer.failed(self, error),
                _ => {}
            }
        }
        Err(control.error.borrow().clone().expect("the run has failed"))
    }

    fn run_events(&self, horizon: f64, single_step: bool) -> Reason {
        let control = &self.control;
        let mut cx = Context::from_waker(&self.waker);
        loop {
            let Some(due) = self.agenda.borrow_mut().next(self.now(), horizon) else {
                break;
            };
            self.advance(due.at);
            if self.watched.get() || due.owner & FOREIGN != 0 {
                self.execute_with_care(due, &mut cx);
            } else {
                self.execute(due, &mut cx);
            }
            control.events.set(control.events.get() + 1);
            if control.events.get() > control.endless_at.get() {
                self.suspect_endless_loop(self.last_place.get());
            }
            if control.halt.get() {
                return Reason::Stopped;
            }
            if single_step {
                return Reason::Stepped;
            }
        }
        if horizon.is_finite() {
            self.advance(horizon);
        }
        match self.agenda.borrow().pending() {
            0 => Reason::Exhausted,
            _ => Reason::TimeReached,
        }
    }

    #[inline(always)]
    fn advance(&self, to: f64) {
        let control = &self.control;
        if to > self.now() {
            if to >= control.checkpoint.get() {
                self.pass_checkpoint(to);
            }
            self.clock.now.set(to);
            let endless_at = control.events.get().saturating_add(control.allowance.get());
            control.endless_at.set(endless_at);
        }
    }

    #[cold]
    fn pass_checkpoint(&self, to: f64) {
        let control = &self.control;
        if let Some(end) = control.warmup.get().filter(|&end| end <= to) {
            control.warmup.set(None);
            self.clock.now.set(end);
            self.reset_statistics();
        }
        if let Some((pace, (began, from))) = self.settings.pace.zip(control.paced_from.get()) {
            let seconds = pace.as_secs_f64() * (to - from) - began.elapsed().as_secs_f64();
            std::thread::sleep(std::time::Duration::try_from_secs_f64(seconds).unwrap_or_default());
        } else {
            let next = control.warmup.get().unwrap_or(f64::INFINITY);
            control.checkpoint.set(next);
        }
    }

    #[inline(always)]
    fn execute(&self, due: Due, cx: &mut Context<'_>) {
        let index = due.owner & !FOREIGN;
        let mut table = self.processes.borrow_mut();
        // A future can outlive the process that last polled it.
        let Some(slot) =
            (table.slots.get_mut(index as usize)).filter(|s| s.status == Status::Alive)
        else {
            return;
        };
        if slot.wakeup == due.wakeup {
            slot.wakeup = NO_WAKEUP;
            self.agenda.borrow_mut().close(due.wakeup);
        }
        let Some(mut task) = slot.task.take() else {
            return;
        };
        let id = slot.id(index);
        self.priority.set(slot.priority);
        drop(table);

        self.mailbox.set_running(id);
        if task.as_mut().poll(cx).is_ready() {
            return self.end(id, task, Ending::Finished);
        }
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[index as usize];
        if slot.status == Status::Alive {
            slot.task = Some(task);
        } else {
            drop(table);
            self.end(id, task, Ending::Cancelled);
        }
    }

    /// Executes an event that is traced, tracked for suspension, or awaited through a foreign waker.
    #[inline(never)]
    fn execute_with_care(&self, due: Due, cx: &mut Context<'_>) {
        let index = due.owner & !FOREIGN;
        let process = self.process_in(index);
        self.forget_due(index, due.wakeup);
        self.mailbox.set_running(process);
        let _span = self.tracer.enter_event(self, due.sequence, due.wakeup);
        if due.owner & FOREIGN != 0 {
            // A combinator learns which child to poll, and wakes the process in turn: the same event.
            self.agenda.borrow_mut().slots[due.wakeup as usize].owner = index;
            self.control.about_to_poll.set(Some(index));
            if let Some(waker) = self.take_foreign_waker(due.wakeup) {
                waker.wake();
            }
            self.control.about_to_poll.set(None);
        }
        self.execute(due, cx);
        if is_traced() && self.is_alive(process) && self.control.error.borrow().is_none() {
            self.tracer.event_ended(self);
        }
        self.tracer.leave_event(self);
    }

    /// Counts a step that takes no time and ends no event. False once there have been too many.
    pub fn count_step(&self, place: Place) -> bool {
        let control = &self.control;
        match control.endless_at.get().checked_sub(1) {
            Some(left) if left >= control.events.get() => control.endless_at.set(left),
            _ => self.suspect_endless_loop(place),
        }
        control.error.borrow().is_none()
    }

    #[cold]
    fn suspect_endless_loop(&self, place: Place) {
        // A large model may rightly have many events at one instant, so its allowance grows with it.
        let control = &self.control;
        let width = self.agenda.borrow().widest_instant() as u64;
        let deserved = (self.settings.events_per_instant).saturating_add(8 * (width & !1023));
        let allowance = control.allowance.replace(deserved);
        if deserved > allowance {
            let endless_at = control.endless_at.get() + (deserved - allowance);
            control.endless_at.set(endless_at);
        } else {
            self.fail(ErrorKind::EndlessInstant(allowance), place);
        }
    }

    /// Ends the run with a mistake of the running process, once its event is over.
    #[cold]
    pub fn fail(&self, kind: ErrorKind, place: Place) {
        self.fail_at(kind, Some((place.file().to_owned(), place.line())));
    }

    fn fail_at(&self, kind: ErrorKind, place: Option<(String, u32)>) {
        let error = Error::new(kind, self.now(), self.name_of(self.running()), place);
        self.control.error.borrow_mut().get_or_insert(error);
        self.control.halt.set(true);
    }

    pub fn stop(&self) {
        self.control.halt.set(true);
    }

    /// How many events have run.
    pub fn events(&self) -> u64 {
        self.control.events.get()
    }

    pub fn reset_statistics(&self) {
        self.clock.reset_at.set(self.now());
        self.registry.reset(self.now());
        for kind in &mut self.kinds().all {
            kind.at_reset = [kind.spawned, kind.finished, kind.cancelled];
        }
        if is_traced() {
            self.tracer.reset(self);
        }
    }
}
