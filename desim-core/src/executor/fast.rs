//! Fast paths. Taking this folder away would change no result; `docs/performance.md` has the gains.

mod inline;
mod prefetch;

pub(super) use inline::InlineResume;

use super::{Executor, WakeupId};
use crate::place::Place;

impl Executor {
    /// [`park`](Self::park), if the executor [`allows_fast_path`](Self::allows_fast_path).
    #[inline(always)]
    pub fn park_fast(&self, place: Place) -> WakeupId {
        let (owner, priority) = (self.running().slot, self.priority.get());
        self.last_place.set(place);
        self.agenda.borrow_mut().open(owner, priority)
    }

    /// [`park`](Self::park) and [`wake_at`](Self::wake_at) in one, if the executor
    /// [`allows_fast_path`](Self::allows_fast_path).
    #[inline(always)]
    pub fn park_until(&self, at: f64, place: Place, priority: Option<i32>) -> WakeupId {
        let (owner, priority) = (self.running().slot, priority.unwrap_or(self.priority.get()));
        self.last_place.set(place);
        let now = self.clock.now();
        self.agenda.borrow_mut().open_at(owner, priority, at, now)
    }
}
