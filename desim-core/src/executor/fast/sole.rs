//! A *sole await* is one that is all that its process waits for. It has two fast paths:
//!
//! - If the event that it would schedule is the very next, the process *resumes inline*: it sets the
//!   clock and carries on, without returning to the loop. That cannot change the order of events.
//! - Otherwise it uses the process's own wake-up, so it need not take one from the agenda and give it back.
//!
//! Under `join` or `select` an await is not sole, and a future cannot see what it is under. So three
//! things must agree: `#[process]` has seen a plain `.await`, that function is the one that was spawned,
//! and the awaited future lies inside the process's own box, so not in a recursive call of the function.

use std::cell::Cell;
use std::ptr;

use crate::describe::Description;
use crate::executor::processes::OwnCode;
use crate::executor::raw::Task;
use crate::executor::{Executor, WakeupId};
use crate::place::Place;

/// What sole awaits need to know of the running process.
#[derive(Default)]
pub(in crate::executor) struct SoleAwaits {
    /// The address of its future. It is 0, and `code` is empty, while the fast paths are forbidden.
    start: Cell<usize>,
    code: Cell<OwnCode>,
    wakeup: Cell<WakeupId>,
    /// Whether the present event is that of `wakeup`.
    pub has_fired: Cell<bool>,
}

impl SoleAwaits {
    #[inline]
    pub fn allow(&self, task: &Task, code: OwnCode, wakeup: WakeupId) {
        self.start.set(task.extent().0.addr());
        self.code.set(code);
        self.wakeup.set(wakeup);
    }

    /// Makes the running process take the general code at its next await.
    pub fn forbid(&self) {
        self.start.set(0);
        self.code.take();
    }
}

impl Executor {
    /// Whether a plain await in `function`, of the future at `address`, may take these fast paths.
    #[inline(always)]
    pub fn is_sole_await(&self, function: &Description, address: usize) -> bool {
        let OwnCode { description, size } = self.sole.code.get();
        address.wrapping_sub(self.sole.start.get()) < size
            && description.is_some_and(|own| ptr::eq(own, function))
    }

    /// The same for an await that is known to be sole.
    #[inline(always)]
    pub fn allows_sole_await(&self) -> bool {
        self.sole.start.get() != 0
    }

    /// For a sole await. Begins the process's next event at `at`, if the loop would do nothing else first.
    #[inline(always)]
    pub fn resume_inline(&self, at: f64, place: Place) -> bool {
        // `borrow_mut` only tests a flag for 0, where `borrow` has to count.
        let mut agenda = self.agenda.borrow_mut();
        let is_next = agenda.would_be_next(at) && self.limits.allow_next_event(at);
        if is_next {
            agenda.skip_sequence();
            self.limits.add_event();
            self.clock.set(at);
            self.last_place.set(place);
        }
        is_next
    }

    /// [`park`](Self::park) for a sole await.
    #[inline(always)]
    pub fn park_own(&self, place: Place) -> WakeupId {
        self.last_place.set(place);
        self.sole.wakeup.get()
    }

    /// The same, and [`wake_at`](Self::wake_at).
    #[inline(always)]
    pub fn park_own_until(&self, at: f64, place: Place) -> WakeupId {
        let (id, now) = (self.park_own(place), self.clock.now());
        self.agenda.borrow_mut().schedule(id, at, now);
        id
    }

    /// Whether the present event is that of the running process's own wake-up.
    #[inline(always)]
    pub fn has_own_fired(&self) -> bool {
        self.sole.has_fired.get()
    }

    /// A fast path has saved the scheduling of an event.
    #[inline]
    pub fn skip_event_id(&self) {
        self.agenda.borrow_mut().skip_sequence();
    }

    /// Makes such events use up their ids. A window of a run, which is reached untraced, then has
    /// the ids that a trace of the whole run has.
    pub fn count_skipped_ids(&self, counts: bool) {
        self.agenda.borrow_mut().counts_skipped = counts;
    }
}
