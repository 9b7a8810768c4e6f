//! Fast paths. Taking this folder away would change no result; `docs/performance.md` has the gains.

mod prefetch;
mod sole;

pub(super) use sole::SoleAwaits;

use std::any::Any;

use super::{Executor, Via, WakeupId};
use crate::place::Place;

impl Executor {
    /// [`wake`](Self::wake) for a grant of `primitive`. Only its slow branch builds the reason.
    #[inline(always)]
    pub fn grant(&self, id: WakeupId, primitive: &dyn Any) {
        if self.needs_slow_path.get() {
            return self.wake(id, Via::Grant(primitive));
        }
        let now = self.clock.now();
        self.agenda.borrow_mut().schedule(id, now, now);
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
