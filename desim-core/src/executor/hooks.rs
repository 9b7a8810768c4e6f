//! All that the executor tells the tracer and the explorer. Only the slow path comes here.

use std::any::Any;

use super::agenda::{Event, SETTLE, TIMEOUT};
use super::processes::ProcessStatus;
use super::{Ending, Executor, ProcessId, WakeupId};
use crate::describe::Description;
use crate::error::Error;
use crate::place::Place;

/// Whoever watches the executor. Nothing of the executor is borrowed during a call.
pub(crate) trait Observer {
    /// A wait has taken a wake-up.
    fn parked(&self, wakeup: WakeupId, place: Place);

    /// A new process has its first wake-up. It `is_held` if that will not be scheduled now.
    fn spawned(
        &self,
        wakeup: WakeupId,
        function: Option<&'static Description>,
        place: Option<Place>,
        is_held: bool,
    );

    fn scheduled(&self, event: Scheduled, via: Via<'_>);

    /// A wake-up is parked again. If it was scheduled, its event is the `cancelled` one.
    fn unscheduled(&self, wakeup: WakeupId, cancelled: Option<u64>);

    /// Must call `run`, which runs the event and tells whether its process waits again.
    fn event(&self, sequence: u64, wakeup: WakeupId, run: &mut dyn FnMut() -> bool);

    /// The event's `run` has unwound.
    fn event_panicked(&self);

    fn ended(&self, process: ProcessId, ending: Ending);

    /// A process has been spawned. This and the next are all that is told when only lives are
    /// [reported](Executor::report_lives), and they are told only then.
    fn life_began(&self, process: ProcessId);

    fn life_ended(&self, process: ProcessId, ending: Ending);

    /// A process has returned an error, and its handle is gone.
    fn error_lost(&self, error: &Error);

    /// The model does something that depends on the exact time, as `what` says.
    fn time_used(&self, what: &'static str, place: Option<Place>);
}

/// An event that has just been scheduled.
pub(crate) struct Scheduled {
    pub sequence: u64,
    pub wakeup: WakeupId,
    pub process: ProcessId,
    pub at: f64,
    pub priority: i32,
}

/// Why an event is scheduled. Some reasons have a primitive, which the executor only passes on.
#[derive(Clone, Copy)]
pub(crate) enum Via<'a> {
    Spawn,
    Delay,
    Settle,
    Timeout,
    Trigger(&'a dyn Any),
    Grant(&'a dyn Any),
    State(&'a dyn Any),
    Balk(&'a dyn Any),
    Preempt(&'a dyn Any),
    Join,
    Interrupt,
    Resume,
    Wake,
}

impl<'a> Via<'a> {
    pub fn primitive(self) -> Option<&'a dyn Any> {
        match self {
            Self::Trigger(primitive)
            | Self::Grant(primitive)
            | Self::State(primitive)
            | Self::Balk(primitive)
            | Self::Preempt(primitive) => Some(primitive),
            _ => None,
        }
    }
}

impl Executor {
    #[inline]
    pub(super) fn observe(&self, tell: impl FnOnce(&dyn Observer)) {
        if self.needs_slow_path.get() {
            self.call_observer(tell);
        }
    }

    /// Has the observer told when each process begins and ends, except interpreters. Waits keep their fast paths.
    #[cfg(feature = "experiment")]
    pub fn report_lives(&self) {
        self.reports_lives.set(true);
        self.set_slow_path(self.needs_slow_path.get());
    }

    pub(super) fn set_slow_path(&self, is_needed: bool) {
        if is_needed {
            self.sole.forbid();
        }
        self.needs_slow_path.set(is_needed);
        (self.needs_slow_lifecycle).set(is_needed || self.reports_lives.get());
    }

    /// Whether the observer must hear of a process's spawn and end.
    #[inline(always)]
    pub(super) fn must_tell_life(&self, is_interpreter: bool) -> bool {
        self.needs_slow_lifecycle.get() && (!is_interpreter || self.needs_slow_path.get())
    }

    pub(super) fn observe_life(&self, process: ProcessId, tell: impl FnOnce(&dyn Observer)) {
        if self.reports_lives.get() && !self.is_interpreter(process) {
            self.call_observer(tell);
        }
    }

    #[cold]
    #[inline(never)]
    fn call_observer(&self, tell: impl FnOnce(&dyn Observer)) {
        if let Some(observer) = self.observer.upgrade() {
            tell(&*observer);
        }
    }

    pub(super) fn observe_event(&self, event: Event, run: &mut dyn FnMut() -> bool) {
        self.call_observer(|observer| observer.event(event.sequence, event.wakeup, run));
    }

    pub(super) fn observe_scheduled(&self, wakeup: WakeupId, at: f64, sequence: u64, via: Via<'_>) {
        let event = Scheduled {
            sequence,
            wakeup,
            process: self.process_of(wakeup),
            at,
            priority: self.agenda.borrow().slots[wakeup as usize].priority,
        };
        self.observe(|observer| observer.scheduled(event, via));
    }

    #[inline]
    pub fn observe_use_of_time(&self, what: &'static str, place: Option<Place>) {
        if self.needs_slow_path.get() {
            self.tell_use_of_time(what, place);
        }
    }

    /// Apart, so that `now()` builds no closure on the stack.
    #[cold]
    #[inline(never)]
    fn tell_use_of_time(&self, what: &'static str, place: Option<Place>) {
        self.call_observer(|observer| observer.time_used(what, place));
    }

    /// Tells of the events that were scheduled before a subscriber came, so that its trace is whole.
    pub fn observe_backlog(&self) {
        let backlog = self.agenda.borrow().scheduled(self.clock.now());
        for event in backlog {
            let table = self.processes.borrow();
            let unstarted = (table.slots.get(event.owner as usize))
                .filter(|slot| {
                    slot.status == ProcessStatus::Unstarted && slot.wakeup == event.wakeup
                })
                .map(|slot| table.description(slot));
            drop(table);
            let mut via = match self.agenda.borrow().slots[event.wakeup as usize].priority {
                SETTLE => Via::Settle,
                TIMEOUT => Via::Timeout,
                _ => Via::Delay,
            };
            if let Some(function) = unstarted {
                self.observe(|observer| observer.spawned(event.wakeup, function, None, false));
                via = Via::Spawn;
            }
            self.observe_scheduled(event.wakeup, event.at, event.sequence, via);
        }
    }
}
