//! Student's t distribution.

use cdflib::special::internal::rcomp;
use cdflib::special::{beta_log, gamma_log};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::gamma::unit_gamma;
use super::special::{
    REAL_LINE, balance, beta_density, beta_tails, normal_ln_density, normal_tails,
    odds_to_probabilities, poisson_mixed_density, poisson_mixture,
};
use super::{Check, Univariate, search};

/// Beyond this the square of `t` is near overflow, and the tail is a pure power.
const FAR: f64 = 1e100;

/// Student's t distribution, central or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    pub(super) df: f64,
    pub(super) ncp: f64,
}

impl StudentT {
    constructor! {
        /// With `df` degrees of freedom.
        new / try_new(df: f64) {
            Self::try_noncentral(df, 0.0)
        }
    }

    constructor! {
        /// With `df` degrees of freedom and noncentrality `ncp`.
        noncentral / try_noncentral(df: f64, ncp: f64) {
            Check("t").shape("df", df)?;
            Check("t").that(ncp.abs() <= 1e6, "ncp", ncp, "from -1e6 to 1e6")?;
            Ok(Self { df, ncp })
        }
    }

    /// The distribution of `-T`.
    fn mirrored(&self) -> Self {
        Self {
            df: self.df,
            ncp: -self.ncp,
        }
    }

    /// The expectation of `of(S)`, where `T = (Z + ncp) / S`, for `t >= 0 >= ncp`.
    ///
    /// On this side the usual series alternates and loses the tail to cancellation. The integrand
    /// has a single peak in `ln S`, so the trapezoid rule about that peak converges at once.
    fn over_denominator(&self, t: f64, of: impl Fn(f64) -> f64) -> f64 {
        const STEP: f64 = 1.0 / 48.0;
        let (df, half) = (self.df, self.df / 2.0);
        let pull = t * (0.8 - self.ncp);
        let peak = (2.0 * df / (pull + (pull * pull + 4.0 * df * (df + t * t)).sqrt())).ln();
        let width = (2.0 * df).sqrt().recip().min(1.0);
        let reach = ((45.0 / (df * width)).max(45.0) * 2.0).ln() / STEP;
        let sum: f64 = (-(reach as i32)..=216)
            .map(|i| {
                let tau = f64::from(i) * STEP;
                let y = peak + width * tau.sinh();
                (half * (2.0 * y - (2.0 * y).exp_m1())).exp() * of(y.exp()) * tau.cosh()
            })
            .sum();
        2.0 * rcomp(half, half) * width * STEP * sum
    }
}

sampler!(StudentT => f64, |d, rng| {
    let above = d.ncp + rng.sample::<f64, _>(StandardNormal);
    above / (unit_gamma(d.df / 2.0, rng).max(f64::MIN_POSITIVE) * 2.0 / d.df).sqrt()
});

impl Univariate for StudentT {
    fn density(&self, t: f64) -> f64 {
        let Self { df, ncp } = *self;
        if t < 0.0 {
            self.mirrored().density(-t)
        } else if t > FAR {
            df * self.tails(t).1 / t
        } else if ncp == 0.0 {
            (-(df + 1.0) / 2.0 * (t * t / df).ln_1p() - beta_log(df / 2.0, 0.5)).exp() / df.sqrt()
        } else if ncp < 0.0 || t < 1.0 / FAR {
            let toward_zero = Self {
                df,
                ncp: -ncp.abs(),
            };
            toward_zero.over_denominator(t, |s| s * normal_ln_density(t * s - ncp).exp())
        } else {
            let (x, y) = odds_to_probabilities(t * t / df);
            let term = |k| beta_density(k + 0.5, df / 2.0, x, y);
            let series = |first| poisson_mixed_density(ncp * ncp / 2.0, first, term);
            (series(0.0) + series(0.5)) * y * y * t / df
        }
    }

    fn tails(&self, t: f64) -> (f64, f64) {
        let Self { df, ncp } = *self;
        if t < 0.0 {
            let (upper, lower) = self.mirrored().tails(-t);
            (lower, upper)
        } else if t > FAR {
            let upper = self.tails(FAR).1 * (FAR / t).powf(df);
            (1.0 - upper, upper)
        } else if t == 0.0 {
            normal_tails(-ncp)
        } else if ncp < 0.0 {
            let upper = self.over_denominator(t, |s| normal_tails(t * s - ncp).1);
            (1.0 - upper, upper)
        } else {
            let (x, y) = odds_to_probabilities(t * t / df);
            let term = |k| beta_tails(k + 0.5, df / 2.0, x, y);
            let [whole, half] =
                [0.0, 0.5].map(|first| poisson_mixture(ncp * ncp / 2.0, first, term));
            balance((
                normal_tails(-ncp).0 + (whole.0 + half.0) / 2.0,
                (whole.1 + half.1) / 2.0,
            ))
        }
    }

    fn support(&self) -> (f64, f64) {
        REAL_LINE
    }

    fn mean(&self) -> Option<f64> {
        let ln_ratio = || beta_log((self.df - 1.0) / 2.0, 0.5) - gamma_log(0.5);
        (self.df > 1.0).then(|| self.ncp * (self.df / 2.0).sqrt() * ln_ratio().exp())
    }

    fn variance(&self) -> Option<f64> {
        let second_moment = self.df * (1.0 + self.ncp * self.ncp) / (self.df - 2.0).max(0.0);
        Some(second_moment - self.mean()?.powi(2))
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        if u == self.cdf(0.0) {
            0.0
        } else {
            search::real(self, u)
        }
    }
}
