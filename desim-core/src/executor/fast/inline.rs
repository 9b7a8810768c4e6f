//! Resuming inline: if the event that a wait would schedule is the very next, the process need not
//! return to the loop and be polled again. It sets the clock and carries on.
//!
//! Skipping the loop cannot change the order of events, as long as the process awaits nothing else.
//! Under `join` or `select` it does, and a future cannot see what it is under. So three things must
//! agree: `#[process]` has seen a plain `.await`, that function is the one that was spawned, and the
//! awaited future lies inside the process's own box, so not in a recursive call of the function.

use std::cell::Cell;

use crate::describe::Description;
use crate::executor::Executor;
use crate::executor::raw::Task;
use crate::place::Place;

/// The address of the running process's future, and its pool, while it may resume inline.
pub(in crate::executor) struct InlineResume(Cell<(usize, u32)>);

impl InlineResume {
    const FORBIDDEN: (usize, u32) = (0, u32::MAX);

    #[inline]
    pub fn allow(&self, task: &Task, pool: u32) {
        self.0.set((task.extent().0.addr(), pool));
    }

    /// Makes the running process return to the loop at its next await.
    pub fn forbid(&self) {
        self.0.set(Self::FORBIDDEN);
    }
}

impl Default for InlineResume {
    fn default() -> Self {
        Self(Cell::new(Self::FORBIDDEN))
    }
}

impl Executor {
    /// Begins the running process's next event at `at`, if the loop would do nothing else first.
    /// The process awaits the future at `address`, in `function`.
    #[inline(always)]
    pub fn resume_inline(
        &self,
        at: f64,
        function: &Description,
        address: usize,
        place: Place,
    ) -> bool {
        // `borrow_mut` only tests a flag for 0, where `borrow` has to count.
        let is_next =
            self.agenda.borrow_mut().would_be_next(at) && self.limits.allow_next_event(at);
        let (start, pool) = self.inline.0.get();
        let offset = address.wrapping_sub(start);
        let resumes = is_next && (self.processes.borrow_mut()).is_own_await(pool, function, offset);
        if resumes {
            self.limits.add_event();
            self.skip_event_id();
            self.clock.set(at);
            self.last_place.set(place);
        }
        resumes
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
