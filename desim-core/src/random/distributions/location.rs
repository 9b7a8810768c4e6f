//! Symmetric distributions on the whole line, given by a location and a scale.

use std::f64::consts::PI;

use rand::RngExt;
use rand_distr::{Open01, StandardNormal};

use super::special::{
    REAL_LINE, normal_ln_density, normal_quantile, normal_tails, odds_to_probabilities,
};
use super::{Check, Univariate};

/// The normal distribution. It can be negative, which a delay must not be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl Normal {
    constructor! {
        /// With this mean and standard deviation.
        new / try_new(mean: f64, sd: f64) {
            Check("normal").finite("mean", mean)?;
            Check("normal").positive("sd", sd)?;
            Ok(Self { mean, sd })
        }
    }
}

sampler!(Normal => f64, |d, rng| d.mean + d.sd * rng.sample::<f64, _>(StandardNormal));

impl Univariate for Normal {
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    fn ln_density(&self, x: f64) -> f64 {
        normal_ln_density((x - self.mean) / self.sd) - self.sd.ln()
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        normal_tails((x - self.mean) / self.sd)
    }

    fn support(&self) -> (f64, f64) {
        REAL_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.sd * self.sd)
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        self.mean + self.sd * normal_quantile(u)
    }
}

/// The Cauchy distribution, whose tails are so heavy that it has no mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cauchy {
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl Cauchy {
    constructor! {
        /// With its median at `location` and its quartiles `scale` to either side.
        new / try_new(location: f64, scale: f64) {
            Check("cauchy").finite("location", location)?;
            Check("cauchy").positive("scale", scale)?;
            Ok(Self { location, scale })
        }
    }
}

sampler!(Cauchy => f64, |d, rng| d.inner_quantile(rng.sample(Open01)));

impl Univariate for Cauchy {
    fn density(&self, x: f64) -> f64 {
        let z = (x - self.location) / self.scale;
        1.0 / (PI * self.scale * (1.0 + z * z))
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let z = (x - self.location) / self.scale;
        (1f64.atan2(-z) / PI, 1f64.atan2(z) / PI)
    }

    fn support(&self) -> (f64, f64) {
        REAL_LINE
    }

    fn mean(&self) -> Option<f64> {
        None
    }

    fn variance(&self) -> Option<f64> {
        None
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        // Each form keeps the argument of the tangent away from its pole.
        let z = if u < 0.25 {
            -1.0 / (PI * u).tan()
        } else if u > 0.75 {
            1.0 / (PI * (1.0 - u)).tan()
        } else {
            (PI * (u - 0.5)).tan()
        };
        self.location + self.scale * z
    }
}

/// The logistic distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic {
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl Logistic {
    constructor! {
        /// With its mean at `location`, and a standard deviation of about 1.81 times `scale`.
        new / try_new(location: f64, scale: f64) {
            Check("logistic").finite("location", location)?;
            Check("logistic").positive("scale", scale)?;
            Ok(Self { location, scale })
        }
    }
}

sampler!(Logistic => f64, |d, rng| d.inner_quantile(rng.sample(Open01)));

impl Univariate for Logistic {
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    fn ln_density(&self, x: f64) -> f64 {
        let z = ((x - self.location) / self.scale).abs();
        -z - 2.0 * (-z).exp().ln_1p() - self.scale.ln()
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        odds_to_probabilities(((x - self.location) / self.scale).exp())
    }

    fn support(&self) -> (f64, f64) {
        REAL_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn variance(&self) -> Option<f64> {
        Some((PI * self.scale).powi(2) / 3.0)
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        self.location + self.scale * (u / (1.0 - u)).ln()
    }
}
