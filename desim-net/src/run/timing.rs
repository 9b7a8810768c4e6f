//! Spans of time, and the phases of an instant (rule 7).

use desim_core::prelude::*;

/// The phases, as priorities of events. Batch timeouts come after these by `settle`, and the end of
/// patience by `timeout`.
pub(super) mod phase {
    pub const SHIFT: i32 = i32::MIN;
    pub const EVENT: i32 = -3;
    /// The priority of an object's process, and so of its grants and notices.
    pub const FOLLOW_UP: i32 = -2;
    pub const NEXT_ARRIVAL: i32 = -1;
    pub const TIMED: i32 = 0;
    pub const SECOND_TRY: i32 = i32::MAX;
}

/// How long something takes. Only the explorer has ranges.
#[derive(Clone, Copy)]
pub(super) enum Span {
    Exactly(f64),
    Between(f64, f64),
}

impl Span {
    #[inline]
    pub fn least(self) -> f64 {
        let (Self::Exactly(least) | Self::Between(least, _)) = self;
        least
    }

    pub async fn pass(self, phase: i32) {
        match self {
            Self::Exactly(time) => wait_for(time).priority(phase).await,
            Self::Between(low, high) => wait_for(low..=high).priority(phase).await,
        }
    }
}

/// Awaits `future`, unless a limit is given and ends first.
pub(super) async fn within<F: Future>(limit: Option<Span>, future: F) -> Option<F::Output> {
    match limit {
        None => Some(future.await),
        Some(Span::Exactly(time)) => timeout(time, future).await.ok(),
        Some(Span::Between(low, high)) => timeout(low..=high, future).await.ok(),
    }
}
