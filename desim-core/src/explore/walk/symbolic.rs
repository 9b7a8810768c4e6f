//! Tells which timers are bound to coincide.

use crate::explore::history::{MARGIN, TimerDelay};
use crate::world::snap_time;

/// A time as a symbolic sum: the end of the latest free delay on the way to it, plus constant
/// intervals, plus fixed delays. Two timers coincide with positive probability only if these are
/// equal.
#[derive(Clone, Copy, Default)]
pub(super) struct SymbolicTime {
    /// The number of the timer with that free delay, from 1, or 0 if there is none.
    free: usize,
    /// A hash of the constant intervals in the sum, which does not depend on their order.
    constants: u64,
    pub fixed: f64,
}

impl SymbolicTime {
    /// The time that lies `span` later, which is the delay of the timer of this number.
    pub fn after(mut self, span: TimerDelay, timer: usize) -> Self {
        match span {
            TimerDelay::Constant(index) => {
                let key = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let hash = (key ^ key >> 29).wrapping_mul(key | 1);
                self.constants = self.constants.wrapping_add(hash);
            }
            TimerDelay::Free(bounds) if bounds.width() == 0.0 => {
                self.fixed = snap_time(self.fixed + bounds.lo())
            }
            TimerDelay::Free(_) => (self.free, self.constants, self.fixed) = (timer + 1, 0, 0.0),
        }
        self
    }

    pub fn is_exact(self) -> bool {
        self.free == 0 && self.constants == 0
    }

    pub fn coincides(self, other: Self) -> bool {
        self.has_same_unknowns(other)
            && (self.fixed == other.fixed
                || !self.is_exact() && (self.fixed - other.fixed).abs() <= MARGIN * self.fixed)
    }

    /// Whether they differ by fixed delays at most.
    pub fn has_same_unknowns(self, other: Self) -> bool {
        (self.free, self.constants) == (other.free, other.constants)
    }
}
