//! Quantiles by searching the cdf. Every search ends within a fixed number of steps.

use super::Univariate;
use super::special::normal_quantile;

/// After this many steps only bisection is used, and that ends within 64 more.
const NEWTON_STEPS: usize = 40;

/// Newton's method on the logarithm of the nearer tail, kept inside a bracket.
pub(super) fn real(d: &(impl Univariate + ?Sized), u: f64) -> f64 {
    let (mut low, mut high) = d.support();
    let positive = low == 0.0;
    let mut x = first_guess(d, u);
    for step in 0.. {
        if step >= NEWTON_STEPS || !(low < x && x < high) {
            x = halfway(low, high);
            if x == low || x == high {
                break;
            }
        }
        let (lower, upper) = d.tails(x);
        let (tail, excess) = if u <= 0.5 {
            (lower, (lower / u).ln())
        } else {
            (upper, -(upper / (1.0 - u)).ln())
        };
        if excess == 0.0 {
            return x;
        }
        if excess < 0.0 {
            low = x;
        } else {
            high = x;
        }
        let change = -excess * tail / d.density(x);
        if excess.abs() < 1e-7 && change.abs() <= 1e-11 * x.abs() {
            return x + change;
        }
        // A tail that falls like a power is a straight line in the logarithm of x.
        x = if positive || x.abs() > 10.0 {
            x * (change / x).exp()
        } else {
            x + change
        };
    }
    // Beyond the range of `f64`, the end of the support is the nearest answer.
    if low == f64::NEG_INFINITY || low == 0.0 {
        low
    } else {
        high
    }
}

/// The least whole number whose cdf reaches `u`, by doubling steps and then bisection.
pub(super) fn whole(d: &(impl Univariate + ?Sized), u: f64) -> f64 {
    // The slack lets a `u` that is exactly on a step, such as 0.25 for two coins, land on it.
    const SLACK: f64 = 1.0 + 16.0 * f64::EPSILON;
    let (least, greatest) = d.support();
    let reaches = |k: f64| {
        let (lower, upper) = d.tails(k);
        k >= greatest
            || if u <= 0.5 {
                lower * SLACK >= u
            } else {
                lower >= u || upper <= (1.0 - u) * SLACK
            }
    };
    let start = first_guess(d, u).round().max(least).min(greatest);
    let (mut low, mut high) = (start - 1.0, start);
    let mut stride = 1.0;
    while !reaches(high) {
        (low, high) = (high, (high + stride).min(greatest));
        stride *= 2.0;
    }
    while low >= least && low.is_finite() && reaches(low) {
        (low, high) = ((low - stride).max(least - 1.0), low);
        stride *= 2.0;
    }
    loop {
        let middle = (low / 2.0 + high / 2.0).floor();
        if !(low < middle && middle < high) {
            return high;
        }
        if reaches(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
}

fn first_guess(d: &(impl Univariate + ?Sized), u: f64) -> f64 {
    let finite = |moment: Option<f64>| moment.filter(|m| m.is_finite()).unwrap_or(1.0);
    let mean = finite(d.mean());
    let guess = mean + finite(d.variance()).sqrt() * normal_quantile(u);
    let (least, greatest) = d.support();
    if least < guess && guess < greatest {
        guess
    } else {
        mean
    }
}

/// The number with as many `f64` values between it and `low` as between it and `high`.
fn halfway(low: f64, high: f64) -> f64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    let middle = rank(low).midpoint(rank(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
