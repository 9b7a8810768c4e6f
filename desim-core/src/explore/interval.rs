//! Closed intervals of numbers.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, RangeInclusive, Sub};

use super::calls::branch;
use super::scores::chances_of_being_first;
use crate::format::brief;
use crate::number::Number;
use crate::wait::Delay;
use crate::world::When;

/// A number of which only bounds are known. As a delay it is the range between them.
///
/// Arithmetic gives the bounds of the result for operands that vary independently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    lo: f64,
    hi: f64,
}

/// Allen's thirteen relations of one interval to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names are Allen's")]
pub enum Relation {
    Before,
    Meets,
    Overlaps,
    Starts,
    During,
    Finishes,
    Equals,
    FinishedBy,
    Contains,
    StartedBy,
    OverlappedBy,
    MetBy,
    After,
}

impl Interval {
    /// The numbers from `lo` to `hi`.
    ///
    /// # Panics
    ///
    /// Unless `lo <= hi`.
    #[track_caller]
    pub fn new(lo: impl Number, hi: impl Number) -> Self {
        let (lo, hi) = (lo.to_f64(), hi.to_f64());
        assert!(lo <= hi, "an interval cannot run from {lo} to {hi}");
        Self { lo, hi }
    }

    /// The interval between two bounds, which rounding may have put in the wrong order.
    pub(super) fn between(lo: f64, hi: f64) -> Self {
        Self {
            lo: lo.min(hi) + 0.0,
            hi: hi + 0.0,
        }
    }

    /// The lower bound.
    pub fn lo(&self) -> f64 {
        self.lo
    }

    /// The upper bound.
    pub fn hi(&self) -> f64 {
        self.hi
    }

    /// Half-way between the bounds.
    pub fn midpoint(&self) -> f64 {
        self.lo.midpoint(self.hi)
    }

    /// The distance between the bounds.
    pub fn width(&self) -> f64 {
        self.hi - self.lo
    }

    /// Whether `value` is within the bounds.
    pub fn contains(&self, value: impl Number) -> bool {
        (self.lo..=self.hi).contains(&value.to_f64())
    }

    /// The least interval that contains both.
    pub fn hull(self, other: Self) -> Self {
        Self::between(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    /// How it lies to `other`. A point at the end of an interval starts or finishes it.
    pub fn relation(&self, other: impl Into<Self>) -> Relation {
        use std::cmp::Ordering::{Equal, Greater, Less};
        let other = other.into();
        let order = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
        match (order(self.lo, other.lo), order(self.hi, other.hi)) {
            (Equal, Equal) => Relation::Equals,
            (Equal, Less) => Relation::Starts,
            (Equal, Greater) => Relation::StartedBy,
            (Greater, Equal) => Relation::Finishes,
            (Less, Equal) => Relation::FinishedBy,
            (Greater, Less) => Relation::During,
            (Less, Greater) => Relation::Contains,
            (Less, Less) if self.hi < other.lo => Relation::Before,
            (Less, Less) if self.hi == other.lo => Relation::Meets,
            (Less, Less) => Relation::Overlaps,
            (Greater, Greater) if self.lo > other.hi => Relation::After,
            (Greater, Greater) if self.lo == other.hi => Relation::MetBy,
            (Greater, Greater) => Relation::OverlappedBy,
        }
    }

    /// Whether its value is below that of `other`. If that could go either way, an exploration
    /// branches and an ordinary run draws, as for uniform values; `self` then narrows to fit the
    /// answer. Intervals do not remember what they were computed from, so a series of comparisons
    /// can take a way that no single set of values would.
    #[track_caller]
    pub fn is_below(&mut self, other: impl Into<Self>) -> bool {
        let other = other.into();
        if self.lo >= other.hi || self.hi <= other.lo {
            return self.lo < other.hi;
        }
        // An infinite interval has no uniform value, so neither way is favoured.
        let chances = chances_of_being_first(&[*self, other]);
        let chance = |way: usize| {
            if chances[way].is_nan() {
                0.5
            } else {
                chances[way]
            }
        };
        let is_below = branch(2, &chance) == 0;
        if is_below {
            self.hi = self.hi.min(other.hi)
        } else {
            self.lo = self.lo.max(other.lo)
        }
        is_below
    }

    /// The opposite of [`is_below`](Self::is_below).
    #[track_caller]
    pub fn is_at_least(&mut self, other: impl Into<Self>) -> bool {
        !self.is_below(other)
    }
}

impl<N: Number> From<N> for Interval {
    #[track_caller]
    fn from(value: N) -> Self {
        Self::new(value, value)
    }
}

impl From<RangeInclusive<f64>> for Interval {
    #[track_caller]
    fn from(range: RangeInclusive<f64>) -> Self {
        Self::new(range.start(), range.end())
    }
}

impl Delay for Interval {
    fn when(&self) -> When {
        When::Between(self.lo, self.hi)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::between(-self.hi, -self.lo)
    }
}

impl<T: Into<Self>> Add<T> for Interval {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::between(self.lo + other.lo, self.hi + other.hi)
    }
}

impl<T: Into<Self>> Sub<T> for Interval {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl Interval {
    /// The hull of an operation on the corners. One that is undefined, as 0 × ∞ is, counts as 0.
    fn corners(self, other: Self, operation: fn(f64, f64) -> f64) -> Self {
        let pairs = [self.lo, self.hi].map(|a| [other.lo, other.hi].map(|b| operation(a, b)));
        let values = pairs
            .as_flattened()
            .iter()
            .map(|&v| if v.is_nan() { 0.0 } else { v });
        let start = (f64::INFINITY, f64::NEG_INFINITY);
        let (lo, hi) = values.fold(start, |(lo, hi), value| (lo.min(value), hi.max(value)));
        Self::between(lo, hi)
    }
}

impl<T: Into<Self>> Mul<T> for Interval {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        self.corners(other.into(), f64::mul)
    }
}

/// Dividing by an interval that contains 0 gives all numbers.
impl<T: Into<Self>> Div<T> for Interval {
    type Output = Self;

    fn div(self, other: T) -> Self {
        match other.into() {
            other if other.contains(0) => Self::between(f64::NEG_INFINITY, f64::INFINITY),
            other => self.corners(other, f64::div),
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", brief(self.lo), brief(self.hi))
    }
}
