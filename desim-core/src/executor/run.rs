//! The event loop.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Context;
use std::time::{Duration, Instant};

use super::agenda::{Agenda, Due, FOREIGN, NO_WAKEUP};
use super::processes::Status;
use super::{Ending, Place, ProcessId, Settings, World, ambient, is_traced, panics};
use crate::error::{Error, ErrorKind};
use crate::outcome::Reason;
use crate::trace::description::Description;

/// What steers the loop.
pub(super) struct Control {
    events: Cell<u64>,
    /// The count of events at which the loop next looks up from its work. One comparison an event
    /// serves for stopping, stepping and the search for an endless loop.
    look_up_at: Cell<u64>,
    /// The time after which the loop runs no event.
    horizon: Cell<f64>,
    /// The address and pool of the running process's future.
    task: Cell<(usize, u32)>,
    /// Set to end the run after the present event.
    halt: Cell<bool>,
    /// Kept for good: a model that has failed does not run on.
    error: RefCell<Option<Error>>,
    /// The time at the last look, and how much has been seen to happen at that time.
    instant: Cell<(f64, u64)>,
    warmup: Cell<Option<f64>>,
    /// The count of events when the clock last moved without one, and the time of the latest.
    last_event: Cell<(u64, f64)>,
    /// The wall clock and the simulated one when the run call began.
    paced_from: Cell<Option<(Instant, f64)>>,
    /// Wakes of this process are covered by the poll that follows.
    pub about_to_poll: Cell<Option<u32>>,
}

impl Control {
    const NO_TASK: (usize, u32) = (0, u32::MAX);

    pub fn new(settings: &Settings) -> Self {
        Self {
            events: Cell::new(0),
            look_up_at: Cell::new(0),
            horizon: Cell::new(0.0),
            task: Cell::new(Self::NO_TASK),
            halt: Cell::new(false),
            error: RefCell::default(),
            instant: Cell::new((0.0, 0)),
            warmup: Cell::new(settings.warmup.filter(|&end| end > 0.0)),
            last_event: Cell::new((0, 0.0)),
            paced_from: Cell::new(None),
            about_to_poll: Cell::new(None),
        }
    }

    /// Makes the running process leave at its next await.
    pub fn forbid_going_on(&self) {
        self.task.set(Self::NO_TASK);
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
            let ended = catch_unwind(AssertUnwindSafe(|| self.run_phases(horizon, single_step)));
            if let Err(payload) = &ended {
                let (kind, place) = panics::cause(payload.as_ref());
                self.fail_at(kind, place);
            }
            self.tracer.leave_event(self);
            self.mailbox.set_running(ProcessId::NONE);
            self.priority.set(0);
            control.forbid_going_on();
            match (ended, &*control.error.borrow()) {
                (Ok(reason), None) => return Ok(reason),
                (_, Some(error)) if is_traced() => self.tracer.failed(self, error),
                _ => {}
            }
        }
        Err(control.error.borrow().clone().expect("the run has failed"))
    }

    /// The warm-up, if it ends by `horizon`, and then the rest.
    fn run_phases(&self, horizon: f64, single_step: bool) -> Reason {
        let has_events = || self.agenda.borrow().pending() > 0;
        if let Some(end) = self.control.warmup.get().filter(|&end| end <= horizon) {
            if let Some(reason) = self.run_events(end.next_down(), single_step) {
                return reason;
            }
            if end.is_finite() && (horizon.is_finite() || has_events()) {
                self.control.warmup.set(None);
                self.idle_until(end);
                self.reset_statistics();
            }
        }
        self.run_events(horizon, single_step).unwrap_or_else(|| {
            if horizon.is_finite() {
                self.idle_until(horizon);
            }
            match has_events() {
                true => Reason::TimeReached,
                false => Reason::Exhausted,
            }
        })
    }

    /// `None` when nothing more is due by `horizon`.
    #[inline(never)]
    fn run_events(&self, horizon: f64, single_step: bool) -> Option<Reason> {
        let (control, clock) = (&self.control, &*self.clock);
        let mut cx = Context::from_waker(&self.waker);
        control.horizon.set(horizon);
        (control.look_up_at).set(if single_step { 0 } else { self.next_look() });
        loop {
            let preview = |agenda: &Agenda| self.prefetch(agenda);
            let due = (self.agenda.borrow_mut()).next(&clock.now, horizon, preview)?;
            if self.is_watched() || due.owner & FOREIGN != 0 {
                self.execute_with_care(due.at, due.sequence, due.wakeup, due.owner, &mut cx);
            } else {
                clock.now.set(due.at);
                self.execute(due, &mut cx);
            }
            control.events.set(control.events.get() + 1);
            if control.events.get() >= control.look_up_at.get() {
                self.look_for_endless_loop();
                if control.halt.get() {
                    return Some(Reason::Stopped);
                } else if single_step {
                    return Some(Reason::Stepped);
                }
            }
        }
    }

    /// Begins the running process's next event at `at` without leaving it, if the loop would do
    /// nothing else first. The await, at `address` in `function`, must be the process's own.
    #[inline(always)]
    pub fn go_on(&self, at: f64, function: &Description, address: usize, place: Place) -> bool {
        let (control, events) = (&self.control, self.events() + 1);
        // An exclusive borrow is quicker to take than a shared one.
        let is_next = self.agenda.borrow_mut().would_be_next(at)
            && at <= control.horizon.get()
            && events < control.look_up_at.get();
        let (start, pool) = control.task.get();
        let may = is_next
            && (self.processes.borrow_mut()).is_own_await(
                pool,
                function,
                address.wrapping_sub(start),
            );
        if may {
            control.events.set(events);
            self.clock.now.set(at);
            self.last_place.set(place);
        }
        may
    }

    /// With many processes each event starts with three cache misses in a row. Asking for a batch
    /// at once lets them overlap.
    fn prefetch(&self, agenda: &Agenda) {
        let table = self.processes.borrow();
        if table.slots.len() > 4096 {
            (agenda.coming()).for_each(|wakeup| ambient::prefetch(wakeup, 1));
            let processes = || (agenda.coming()).filter_map(|w| table.slots.get(w.owner as usize));
            processes().for_each(|slot| ambient::prefetch(slot, size_of_val(slot)));
            let tasks = processes().filter_map(|slot| Some(slot.task.as_ref()?.extent()));
            tasks.for_each(|(start, size)| ambient::prefetch(start, size));
        }
    }

    fn idle_until(&self, time: f64) {
        (self.control.last_event).set((self.events(), self.time_of_last_event()));
        self.advance(time);
    }

    pub fn time_of_next_event(&self) -> Option<f64> {
        self.agenda.borrow().next_time(self.now())
    }

    pub fn time_of_last_event(&self) -> f64 {
        match self.control.last_event.get() {
            (events, time) if events == self.events() => time,
            _ => self.now(),
        }
    }

    /// Moves the clock, no faster than the pace allows.
    fn advance(&self, to: f64) {
        if let Some((pace, (began, from))) = self.settings.pace.zip(self.control.paced_from.get()) {
            let seconds = pace.as_secs_f64() * (to - from) - began.elapsed().as_secs_f64();
            std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default());
        }
        self.clock.now.set(to);
    }

    #[inline(always)]
    fn execute(&self, due: Due, cx: &mut Context<'_>) {
        let mut table = self.processes.borrow_mut();
        // A future can outlive the process that last polled it.
        let slot = table.slots.get_mut(due.owner as usize);
        let Some(slot) = slot.filter(|slot| slot.status == Status::Alive) else {
            return;
        };
        if slot.wakeup == due.wakeup {
            slot.wakeup = NO_WAKEUP;
            self.agenda.borrow_mut().close(due.wakeup);
        }
        let Some(task) = slot.task.take() else {
            return;
        };
        self.mailbox.set_running(slot.id(due.owner));
        self.priority.set(slot.priority);
        self.control.task.set((task.extent().0.addr(), slot.pool));
        drop(table);

        // Were a failed check below to drop the task, that would have to be kept in memory.
        let task = ManuallyDrop::new(task.poll(cx));
        let mut table = self.processes.borrow_mut();
        let slot = &mut table.slots[due.owner as usize];
        let task = ManuallyDrop::into_inner(task);
        match task.is_running() {
            true if slot.status == Status::Alive => slot.put_back(task),
            false if task.is_vacant() || slot.has_handle => {
                self.end(table, due.owner, task, Ending::Finished);
            }
            is_running => {
                drop(table);
                let ending = match is_running {
                    true => Ending::Cancelled,
                    false => Ending::Finished,
                };
                self.clear_and_end(due.owner, task, ending);
            }
        }
    }

    /// Executes an event that is traced, paced, tracked for suspension, or has a foreign waker.
    #[inline(never)]
    fn execute_with_care(&self, at: f64, id: u64, wakeup: u32, owner: u32, cx: &mut Context<'_>) {
        self.advance(at);
        let due = Due {
            at,
            sequence: id,
            wakeup,
            owner: owner & !FOREIGN,
        };
        let process = self.process_in(due.owner);
        self.forget_due(due.owner, wakeup);
        self.mailbox.set_running(process);
        let _span = self.tracer.enter_event(self, id, wakeup);
        if owner & FOREIGN != 0 {
            // A combinator learns which child to poll, and wakes the process in turn: the same event.
            self.agenda.borrow_mut().slots[wakeup as usize].owner = due.owner;
            self.control.about_to_poll.set(Some(due.owner));
            if let Some(waker) = self.take_foreign_waker(wakeup) {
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

    /// Events between two looks at the clock.
    fn stride(&self) -> u64 {
        (self.settings.events_per_instant / 64).clamp(1, 4096)
    }

    /// Looks fall on fixed counts, so that a stepped run fails where an unbroken one does.
    fn next_look(&self) -> u64 {
        (self.events() + 1).next_multiple_of(self.stride())
    }

    #[cold]
    fn look_for_endless_loop(&self) {
        self.control.look_up_at.set(self.next_look());
        if self.events().is_multiple_of(self.stride()) {
            self.count_at_instant(self.stride(), self.last_place.get());
            if self.now() == 0.0 {
                self.agenda.borrow_mut().shrink_instant();
            }
        }
    }

    /// Counts steps that take no time. False, and the run fails, once an instant has had too many.
    pub fn count_at_instant(&self, steps: u64, place: Place) -> bool {
        let count = match self.control.instant.get() {
            (time, count) if time == self.now() => count + steps,
            _ => 0,
        };
        self.control.instant.set((self.now(), count));
        // A large model may rightly have many events at one instant, so its allowance grows with it.
        let width = self.agenda.borrow().widest_instant() as u64 & !1023;
        let allowance = self.settings.events_per_instant.saturating_add(8 * width);
        if count > allowance {
            self.fail(ErrorKind::EndlessInstant(allowance), place);
        }
        count <= allowance
    }

    /// Ends the run with a mistake of the running process, once its event is over.
    #[cold]
    pub fn fail(&self, kind: ErrorKind, place: Place) {
        self.fail_at(kind, Some((place.file().to_owned(), place.line())));
    }

    fn fail_at(&self, kind: ErrorKind, place: Option<(String, u32)>) {
        let process = self.name_of(self.running());
        self.fail_with(Error::new(kind, self.now(), process, place));
    }

    pub(super) fn fail_with(&self, error: Error) {
        self.control.error.borrow_mut().get_or_insert(error);
        self.stop();
    }

    pub fn stop(&self) {
        self.control.halt.set(true);
        self.control.look_up_at.set(0);
    }

    /// How many events have run.
    pub fn events(&self) -> u64 {
        self.control.events.get()
    }

    pub fn reset_statistics(&self) {
        self.clock.reset_at.set(self.now());
        self.registry.reset(self.now());
        self.lost_errors.borrow_mut().reset_statistics();
        for kind in &mut self.kinds().all {
            kind.at_reset = [kind.spawned, kind.finished, kind.cancelled];
        }
        if is_traced() {
            self.tracer.reset(self);
        }
    }
}
