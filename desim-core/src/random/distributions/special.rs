//! The special functions of `cdflib`, extended to every argument, and the Poisson mixture built on
//! them.

use cdflib::special::internal::{beta_rcomp, rcomp};
use cdflib::special::{beta_log, cumnor, dinvnr, gamma_log, try_beta_inc, try_gamma_inc};

pub(super) const BELOW: (f64, f64) = (0.0, 1.0);
pub(super) const ABOVE: (f64, f64) = (1.0, 0.0);
pub(super) const REAL_LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
pub(super) const HALF_LINE: (f64, f64) = (0.0, f64::INFINITY);

pub(super) fn normal_ln_density(z: f64) -> f64 {
    -0.5 * (z * z + std::f64::consts::TAU.ln())
}

pub(super) fn normal_tails(z: f64) -> (f64, f64) {
    cumnor(z.clamp(-40.0, 40.0))
}

pub(super) fn normal_quantile(u: f64) -> f64 {
    if u == 0.5 {
        return 0.0;
    }
    if u > 1e-300 {
        return dinvnr(u, 1.0 - u);
    }
    // The density that `dinvnr` divides by underflows here, where the tail's series is exact enough.
    (0..6).fold(-38.0, |z: f64, _| {
        let r = 1.0 / (z * z);
        let ratio = (1.0 - r * (1.0 - 3.0 * r * (1.0 - 5.0 * r))) / -z;
        -(2.0 * (ratio.ln() + normal_ln_density(0.0) - u.ln())).sqrt()
    })
}

/// Both tails of the gamma distribution of unit scale.
pub(super) fn gamma_tails(shape: f64, x: f64) -> (f64, f64) {
    if x <= 0.0 {
        BELOW
    } else if x > 1e100 {
        ABOVE
    } else if x < 1e-100 {
        let ln_lower = shape * x.ln() - gamma_log(shape + 1.0);
        (ln_lower.exp(), -ln_lower.exp_m1())
    } else {
        try_gamma_inc(shape, x).unwrap_or_else(|_| normal_tails((x - shape) / shape.sqrt()))
    }
}

pub(super) fn gamma_ln_density(shape: f64, x: f64) -> f64 {
    if x < 0.0 || x == f64::INFINITY {
        return f64::NEG_INFINITY;
    }
    // `rcomp` avoids the cancellation that large shapes bring, but it can underflow.
    match rcomp(shape, x) {
        scaled if scaled > 1e-300 => scaled.ln() - x.ln(),
        _ => times_ln(shape - 1.0, x) - x - gamma_log(shape),
    }
}

/// Both tails of the beta distribution at `x`, where `y` is `1 - x` without its rounding.
pub(super) fn beta_tails(a: f64, b: f64, x: f64, y: f64) -> (f64, f64) {
    if x <= 0.0 {
        BELOW
    } else if y <= 0.0 {
        ABOVE
    } else {
        try_beta_inc(a, b, x, y).unwrap_or((f64::NAN, f64::NAN))
    }
}

pub(super) fn beta_density(a: f64, b: f64, x: f64, y: f64) -> f64 {
    if x < 0.0 || y < 0.0 {
        return 0.0;
    }
    match beta_rcomp(a, b, x, y) {
        scaled if scaled > 1e-300 => scaled / x / y,
        _ => (times_ln(a - 1.0, x) + times_ln(b - 1.0, y) - beta_log(a, b)).exp(),
    }
}

/// `ratio / (1 + ratio)` and its complement, for a ratio from 0 to infinity.
pub(super) fn odds_to_probabilities(ratio: f64) -> (f64, f64) {
    let rest = 1.0 / (1.0 + ratio);
    (
        if ratio < 1.0 {
            ratio * rest
        } else {
            1.0 - rest
        },
        rest,
    )
}

/// `a ln x`, taken as 0 when `a` is.
pub(super) fn times_ln(a: f64, x: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a * x.ln() }
}

/// Sums `term(k)` with the Poisson weights of `mean`, for `k` = `first`, `first + 1`, and so on.
///
/// Every term is positive, so a tail keeps its relative accuracy however small it is.
pub(super) fn poisson_mixture(
    mean: f64,
    first: f64,
    term: impl Fn(f64) -> (f64, f64),
) -> (f64, f64) {
    // With a large mean the summand is so smooth that every nth term gives the same sum.
    let stride = if mean > 1000.0 {
        (mean.sqrt() / 4.0).floor()
    } else {
        1.0
    };
    let mode = mean.floor() + first;
    let mut sum = (0.0, 0.0);
    for (mut k, step) in [(mode, stride), (mode - stride, -stride)] {
        while k >= 0.0 {
            let weight = stride * gamma_ln_density(k + 1.0, mean).exp();
            if weight <= 1e-18 * f64::min(sum.0, sum.1).min(1.0) {
                break;
            }
            let (lower, upper) = term(k);
            sum = (sum.0 + weight * lower, sum.1 + weight * upper);
            k += step;
        }
    }
    sum
}

/// [`poisson_mixture`] of a density.
pub(super) fn poisson_mixed_density(mean: f64, first: f64, density: impl Fn(f64) -> f64) -> f64 {
    poisson_mixture(mean, first, |k| (density(k), 1.0)).0
}

/// Recomputes the larger tail as 1 minus the smaller, which is the more accurate.
pub(super) fn balance((lower, upper): (f64, f64)) -> (f64, f64) {
    if lower < upper {
        (lower, 1.0 - lower)
    } else {
        (1.0 - upper, upper)
    }
}
