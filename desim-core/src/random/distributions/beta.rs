//! The beta distribution, and F, which is a beta on another scale.

use rand::RngExt;

use super::gamma::{poisson_count, unit_gamma};
use super::special::{
    BELOW, HALF_LINE, balance, beta_density, beta_tails, odds_to_probabilities,
    poisson_mixed_density, poisson_mixture,
};
use super::{Check, Univariate};

/// The beta distribution on (0, 1), central or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    pub(super) shape1: f64,
    pub(super) shape2: f64,
    pub(super) ncp: f64,
}

impl Beta {
    constructor! {
        /// With mean `shape1 / (shape1 + shape2)`.
        new / try_new(shape1: f64, shape2: f64) {
            Self::try_noncentral(shape1, shape2, 0.0)
        }
    }

    constructor! {
        /// With these shapes and noncentrality `ncp`.
        noncentral / try_noncentral(shape1: f64, shape2: f64, ncp: f64) {
            Check("beta").shape("shape1", shape1)?;
            Check("beta").shape("shape2", shape2)?;
            Check("beta").amount("ncp", ncp)?;
            Ok(Self { shape1, shape2, ncp })
        }
    }

    fn tails_at(&self, x: f64, y: f64) -> (f64, f64) {
        balance(poisson_mixture(self.ncp / 2.0, 0.0, |k| {
            beta_tails(self.shape1 + k, self.shape2, x, y)
        }))
    }

    fn density_at(&self, x: f64, y: f64) -> f64 {
        poisson_mixed_density(self.ncp / 2.0, 0.0, |k| {
            beta_density(self.shape1 + k, self.shape2, x, y)
        })
    }

    /// Averages a function of the central shapes over the mixture.
    fn average(&self, of: impl Fn(f64, f64) -> f64) -> f64 {
        poisson_mixed_density(self.ncp / 2.0, 0.0, |k| of(self.shape1 + k, self.shape2))
    }
}

sampler!(Beta => f64, |d, rng| {
    let shape1 = d.shape1 + poisson_count(d.ncp / 2.0, rng);
    rng.sample(rand_distr::Beta::new(shape1, d.shape2).expect("the shapes were checked"))
});

impl Univariate for Beta {
    fn density(&self, x: f64) -> f64 {
        self.density_at(x, 1.0 - x)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        self.tails_at(x, 1.0 - x)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.average(|a, b| a / (a + b)))
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        Some(
            self.average(|a, b| {
                a * b / (a + b).powi(2) / (a + b + 1.0) + (a / (a + b) - mean).powi(2)
            }),
        )
    }
}

/// Fisher's F distribution, central or not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FisherF {
    pub(super) df1: f64,
    pub(super) df2: f64,
    pub(super) ncp: f64,
}

impl FisherF {
    constructor! {
        /// With `df1` degrees of freedom in the numerator and `df2` in the denominator.
        new / try_new(df1: f64, df2: f64) {
            Self::try_noncentral(df1, df2, 0.0)
        }
    }

    constructor! {
        /// With these degrees of freedom and noncentrality `ncp`.
        noncentral / try_noncentral(df1: f64, df2: f64, ncp: f64) {
            Check("f").shape("df1", df1)?;
            Check("f").shape("df2", df2)?;
            Check("f").amount("ncp", ncp)?;
            Ok(Self { df1, df2, ncp })
        }
    }

    fn beta(&self) -> Beta {
        Beta {
            shape1: self.df1 / 2.0,
            shape2: self.df2 / 2.0,
            ncp: self.ncp,
        }
    }
}

sampler!(FisherF => f64, |d, rng| {
    let above = unit_gamma(d.df1 / 2.0 + poisson_count(d.ncp / 2.0, rng), rng);
    above / unit_gamma(d.df2 / 2.0, rng).max(f64::MIN_POSITIVE) * (d.df2 / d.df1)
});

impl Univariate for FisherF {
    fn density(&self, x: f64) -> f64 {
        let ratio = self.df1 / self.df2;
        let (share, rest) = odds_to_probabilities(x * ratio);
        if x < 0.0 || rest == 0.0 {
            return 0.0;
        }
        self.beta().density_at(share, rest) * rest * rest * ratio
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x <= 0.0 {
            return BELOW;
        }
        let (share, rest) = odds_to_probabilities(x * (self.df1 / self.df2));
        self.beta().tails_at(share, rest)
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        let Self { df1, df2, ncp } = *self;
        Some(df2 * (df1 + ncp) / (df1 * (df2 - 2.0).max(0.0)))
    }

    fn variance(&self) -> Option<f64> {
        let Self { df1, df2, ncp } = *self;
        let spread = (df1 + ncp).powi(2) + (df1 + 2.0 * ncp) * (df2 - 2.0);
        (df2 > 2.0).then(|| 2.0 * spread * (df2 / df1 / (df2 - 2.0)).powi(2) / (df2 - 4.0).max(0.0))
    }
}
