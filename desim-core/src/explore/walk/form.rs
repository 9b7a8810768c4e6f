//! Tells which timers are bound to coincide.

use crate::explore::history::{MARGIN, Span};

/// A time as a sum: the latest free delay on the way to it, constants, and fixed delays. Two
/// timers coincide with positive probability only if theirs are equal.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    free: usize,
    /// The sum of a large number for each constant.
    constants: u64,
    pub fixed: f64,
}

impl Form {
    /// The time that lies `span` later, which is the delay of the timer of this number.
    pub fn after(mut self, span: Span, timer: usize) -> Self {
        match span {
            Span::Constant(index) => {
                let key = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let stirred = (key ^ key >> 29).wrapping_mul(key | 1);
                self.constants = self.constants.wrapping_add(stirred);
            }
            Span::Free(bounds) if bounds.width() == 0.0 => self.fixed += bounds.lo(),
            Span::Free(_) => (self.free, self.constants, self.fixed) = (timer + 1, 0, 0.0),
        }
        self
    }

    pub fn is_exact(self) -> bool {
        self.free == 0 && self.constants == 0
    }

    pub fn coincides(self, other: Self) -> bool {
        self.is_like(other)
            && (self.fixed == other.fixed
                || !self.is_exact() && (self.fixed - other.fixed).abs() <= MARGIN * self.fixed)
    }

    /// Whether they differ by fixed delays at most.
    pub fn is_like(self, other: Self) -> bool {
        (self.free, self.constants) == (other.free, other.constants)
    }
}
