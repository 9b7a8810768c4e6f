//! The gamma distribution and its special cases.

use rand::{Rng, RngExt};

use super::special::{
    HALF_LINE, balance, gamma_ln_density, gamma_tails, poisson_mixed_density, poisson_mixture,
};
use super::{Check, Univariate};

/// The gamma distribution, with mean `shape * scale`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    pub(super) shape: f64,
    pub(super) scale: f64,
}

impl Gamma {
    constructor! {
        /// With this shape and *scale*, which is the reciprocal of the rate.
        new / try_new(shape: f64, scale: f64) {
            Check("gamma").shape("shape", shape)?;
            Check("gamma").positive("scale", scale)?;
            Ok(Self { shape, scale })
        }
    }
}

/// A gamma variate of unit scale.
#[inline]
pub(super) fn unit_gamma<R: Rng + ?Sized>(shape: f64, rng: &mut R) -> f64 {
    rng.sample(rand_distr::Gamma::new(shape, 1.0).expect("the shape was checked"))
}

/// A Poisson variate, of a mean that may be 0 or beyond the range of `rand_distr`.
pub(super) fn poisson_count<R: Rng + ?Sized>(mean: f64, rng: &mut R) -> f64 {
    rand_distr::Poisson::new(mean).map_or(mean.round(), |poisson| rng.sample(poisson))
}

sampler!(Gamma => f64, |d, rng| d.scale * unit_gamma(d.shape, rng));

impl Univariate for Gamma {
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    fn ln_density(&self, x: f64) -> f64 {
        gamma_ln_density(self.shape, x / self.scale) - self.scale.ln()
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        gamma_tails(self.shape, x / self.scale)
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.shape * self.scale)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.shape * self.scale * self.scale)
    }
}

/// The sum of `k` equal exponential stages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Erlang {
    pub(super) k: u32,
    pub(super) mean: f64,
}

impl Erlang {
    constructor! {
        /// With `k` stages and this mean *of their sum*.
        mean / try_mean(k: u32, mean: impl crate::number::Number) {
            let mean = mean.to_f64();
            Check("erlang").that(k > 0, "k", k.into(), "at least 1")?;
            Check("erlang").positive("mean", mean)?;
            Ok(Self { k, mean })
        }
    }

    constructor! {
        /// With `k` stages, *each* of this rate.
        rate / try_rate(k: u32, rate: impl crate::number::Number) {
            let rate = rate.to_f64();
            Check("erlang").positive("rate", rate)?;
            Self::try_mean(k, f64::from(k) / rate)
        }
    }

    #[inline]
    fn gamma(&self) -> Gamma {
        let shape = f64::from(self.k);
        Gamma {
            shape,
            scale: self.mean / shape,
        }
    }
}

sampler!(Erlang => f64, |d, rng| d.gamma().sample(rng));

univariate_by!(Erlang, |d| d.gamma());

/// The chi-square distribution, central or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChiSquare {
    pub(super) df: f64,
    pub(super) ncp: f64,
}

impl ChiSquare {
    constructor! {
        /// With `df` degrees of freedom.
        new / try_new(df: f64) {
            Self::try_noncentral(df, 0.0)
        }
    }

    constructor! {
        /// With `df` degrees of freedom and noncentrality `ncp`.
        noncentral / try_noncentral(df: f64, ncp: f64) {
            Check("chisquare").shape("df", df)?;
            Check("chisquare").amount("ncp", ncp)?;
            Ok(Self { df, ncp })
        }
    }
}

sampler!(ChiSquare => f64, |d, rng| {
    2.0 * unit_gamma(d.df / 2.0 + poisson_count(d.ncp / 2.0, rng), rng)
});

impl Univariate for ChiSquare {
    fn density(&self, x: f64) -> f64 {
        poisson_mixed_density(self.ncp / 2.0, 0.0, |k| {
            gamma_ln_density(self.df / 2.0 + k, x / 2.0).exp() / 2.0
        })
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        balance(poisson_mixture(self.ncp / 2.0, 0.0, |k| {
            gamma_tails(self.df / 2.0 + k, x / 2.0)
        }))
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.df + self.ncp)
    }

    fn variance(&self) -> Option<f64> {
        Some(2.0 * self.df + 4.0 * self.ncp)
    }
}
