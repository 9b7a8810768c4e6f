//! A distribution restricted to an interval.

use std::f64::consts::FRAC_PI_2;

use rand::RngExt;
use rand_distr::Open01;

use super::special::{ABOVE, BELOW};
use super::{AnyDistribution, Check, Univariate};
use crate::number::Number;

/// With less left, the quantiles of the base cannot tell the values apart.
const LEAST_CHANCE: f64 = 1e-9;

/// A step in probability that is sure to pass from one point of a discrete distribution to the next.
const NUDGE: f64 = 1e-12;

/// Up to this many points, the moments of a discrete distribution are exact sums.
const MAX_POINTS: usize = 10_000;

/// A distribution given that its value lies from `min` to `max`. Unlike clamping, which piles
/// probability on the bounds, it is as if values outside were drawn again.
///
/// ```
/// use desim_core::random::{Normal, Truncated, Univariate};
///
/// let time = Truncated::new(Normal::new(1, 2), 0, f64::INFINITY);
/// assert!((time.mean().unwrap() - 2.018).abs() < 1e-3);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Truncated {
    pub(super) base: Box<AnyDistribution>,
    pub(super) min: f64,
    pub(super) max: f64,
    /// The base's probabilities of a value below `min`, and of one within the bounds.
    below: f64,
    within: f64,
}

impl Truncated {
    constructor! {
        /// Either bound may be infinite. They must leave a probability of 10⁻⁹ or more. A
        /// [`Replay`](super::Replay) cannot be truncated.
        new / try_new(base: impl Into<AnyDistribution>, min: impl Number, max: impl Number) {
            let (check, min, max) = (Check("truncated"), min.to_f64(), max.to_f64());
            check.that(!min.is_nan(), "min", min, "a number")?;
            check.that(max >= min, "max", max, "at least `min`")?;
            let (base, min, max) = match base.into() {
                AnyDistribution::Truncated(inner) => (inner.base, min.max(inner.min), max.min(inner.max)),
                base => (Box::new(base), min, max),
            };
            let is_replay = matches!(*base, AnyDistribution::Replay(_));
            check.that(!is_replay, "min", min, "for a distribution other than `replay`")?;
            let cdf = |x: f64| if x.is_finite() { base.cdf(x) } else { f64::from(x > 0.0) };
            let below = cdf(min.next_down());
            let within = cdf(max) - below;
            let (name, bound) = if below < 0.5 { ("max", max) } else { ("min", min) };
            check.that(within >= LEAST_CHANCE, name, bound, "such that a chance of 1e-9 is left")?;
            Ok(Self { base, min, max, below, within })
        }
    }

    /// The mean of `function` of the value.
    fn expectation(&self, function: impl Fn(f64) -> f64) -> f64 {
        let terms = self.points().unwrap_or_else(|| self.quadrature());
        let total: f64 = terms.iter().map(|(_, weight)| weight).sum();
        let sum: f64 = terms.iter().map(|&(x, weight)| function(x) * weight).sum();
        sum / total
    }

    /// The values and probabilities of a discrete distribution, unless there are too many.
    fn points(&self) -> Option<Vec<(f64, f64)>> {
        let (mut x, last) = self.is_discrete().then(|| self.support())?;
        let mut points = Vec::new();
        while points.len() < MAX_POINTS {
            points.push((x, self.density(x)));
            let next = self.base.quantile((self.base.cdf(x) + NUDGE).min(1.0));
            if next <= x || next > last || next.is_infinite() {
                return Some(points);
            }
            x = next;
        }
        None
    }

    /// Nodes and weights of tanh-sinh quadrature over the quantiles, which copes with infinite tails.
    fn quadrature(&self) -> Vec<(f64, f64)> {
        let node = |step: i32| {
            let t = f64::from(step) / 32.0;
            let inner = FRAC_PI_2 * t.sinh();
            let x = self.quantile(0.5 + 0.5 * inner.tanh());
            x.is_finite().then(|| (x, t.cosh() / inner.cosh().powi(2)))
        };
        (-96..=96).filter_map(node).collect()
    }

    /// Whether a moment exists, given the base's.
    fn has_moment(&self, of_base: Option<f64>) -> bool {
        let (least, greatest) = self.support();
        (greatest - least).is_finite() || of_base.is_some_and(f64::is_finite)
    }
}

impl Univariate for Truncated {
    fn density(&self, x: f64) -> f64 {
        if (self.min..=self.max).contains(&x) {
            self.base.density(x) / self.within
        } else {
            0.0
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x < self.min {
            return BELOW;
        } else if x >= self.max {
            return ABOVE;
        }
        let (lower, upper) = self.base.tails(x);
        let above = if self.max.is_finite() {
            self.base.tails(self.max).1
        } else {
            0.0
        };
        let share = |chance: f64| (chance / self.within).clamp(0.0, 1.0);
        (share(lower - self.below), share(upper - above))
    }

    fn support(&self) -> (f64, f64) {
        let (least, greatest) = self.base.support();
        // A bound may lie between two points of a discrete distribution.
        let nearest = |bound: f64, u: f64| {
            if self.is_discrete() && self.base.density(bound) == 0.0 {
                self.base.quantile(u.clamp(0.0, 1.0))
            } else {
                bound
            }
        };
        let top = self.below + self.within;
        (
            if self.min > least {
                nearest(self.min, self.below + NUDGE)
            } else {
                least
            },
            if self.max < greatest {
                nearest(self.max, top - NUDGE)
            } else {
                greatest
            },
        )
    }

    fn is_discrete(&self) -> bool {
        self.base.is_discrete()
    }

    fn mean(&self) -> Option<f64> {
        let exists = self.has_moment(self.base.mean());
        exists.then(|| self.expectation(|x| x))
    }

    fn variance(&self) -> Option<f64> {
        let mean = self
            .mean()
            .filter(|_| self.has_moment(self.base.variance()))?;
        Some(self.expectation(|x| (x - mean).powi(2)))
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        // Rounding must not reach 0 or 1, where the base may be infinite.
        let u = (self.below + u * self.within).clamp(f64::MIN_POSITIVE, 1.0_f64.next_down());
        self.base.quantile(u)
    }
}

sampler!(Truncated => f64, |d, rng| d.quantile(rng.sample(Open01)));
