//! Priorities, in a form that sorts.

/// A priority: lower goes first. It is an `f64` mapped to an integer of the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rank(i64);

impl Rank {
    /// Bounds on all ranks.
    pub const FIRST: Self = Self(i64::MIN);
    pub const LAST: Self = Self(i64::MAX);

    #[track_caller]
    pub fn new(priority: impl crate::number::Number) -> Self {
        let priority = priority.to_f64();
        assert!(!priority.is_nan(), "a priority cannot be NaN");
        let magnitude = priority.abs().to_bits() as i64;
        Self(if priority < 0.0 {
            -magnitude
        } else {
            magnitude
        })
    }

    pub fn priority(self) -> f64 {
        f64::from_bits(self.0.unsigned_abs()).copysign(self.0 as f64)
    }
}
