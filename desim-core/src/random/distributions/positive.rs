//! Distributions of durations whose quantiles have a closed form.

use cdflib::special::gamma_log;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::special::{BELOW, HALF_LINE, times_ln};
use super::{Check, Normal, Univariate};

/// The time between events that come at random at a steady rate.
///
/// There is no `new`, since a bare number could be the mean or the rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    pub(super) mean: f64,
    /// Kept if given, so that the text form shows the number the user wrote.
    pub(super) rate: Option<f64>,
}

impl Exponential {
    constructor! {
        /// With this mean time between events.
        mean / try_mean(mean: f64) {
            Check("exponential").positive("mean", mean)?;
            Ok(Self { mean, rate: None })
        }
    }

    constructor! {
        /// With this many events in a unit of time.
        rate / try_rate(rate: f64) {
            Check("exponential").positive("rate", rate)?;
            Ok(Self { mean: 1.0 / rate, rate: Some(rate) })
        }
    }
}

sampler!(Exponential => f64, |d, rng| d.mean * rng.sample::<f64, _>(Exp1));

/// Both tails where the cumulative hazard is `hazard`.
fn hazard_tails(hazard: f64) -> (f64, f64) {
    (-(-hazard).exp_m1(), (-hazard).exp())
}

impl Univariate for Exponential {
    fn density(&self, x: f64) -> f64 {
        if x < 0.0 {
            0.0
        } else {
            (-x / self.mean).exp() / self.mean
        }
    }

    fn ln_density(&self, x: f64) -> f64 {
        if x < 0.0 {
            f64::NEG_INFINITY
        } else {
            -x / self.mean - self.mean.ln()
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        hazard_tails(x.max(0.0) / self.mean)
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean * self.mean)
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        -(-u).ln_1p() * self.mean
    }
}

/// The Weibull distribution, common for times to failure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    pub(super) shape: f64,
    pub(super) scale: f64,
}

impl Weibull {
    constructor! {
        /// With `P(X > x) = exp(-(x / scale)^shape)`.
        new / try_new(shape: f64, scale: f64) {
            Check("weibull").shape("shape", shape)?;
            Check("weibull").positive("scale", scale)?;
            Ok(Self { shape, scale })
        }
    }
}

sampler!(Weibull => f64, |d, rng| d.scale * rng.sample::<f64, _>(Exp1).powf(1.0 / d.shape));

impl Univariate for Weibull {
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    fn ln_density(&self, x: f64) -> f64 {
        let z = x / self.scale;
        if z < 0.0 || z == f64::INFINITY {
            return f64::NEG_INFINITY;
        }
        self.shape.ln() - self.scale.ln() + times_ln(self.shape - 1.0, z) - z.powf(self.shape)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        hazard_tails((x.max(0.0) / self.scale).powf(self.shape))
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale * gamma_log(1.0 + 1.0 / self.shape).exp())
    }

    fn variance(&self) -> Option<f64> {
        let ln_moment = |order: f64| gamma_log(1.0 + order / self.shape);
        let relative = (ln_moment(2.0) - 2.0 * ln_moment(1.0)).exp_m1().max(0.0);
        Some(self.mean()?.powi(2) * relative)
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        self.scale * (-(-u).ln_1p()).powf(1.0 / self.shape)
    }
}

/// A variable whose logarithm is normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    pub(super) log: Normal,
}

impl LogNormal {
    constructor! {
        /// With this mean and standard deviation *of the logarithm*.
        new / try_new(meanlog: f64, sdlog: f64) {
            let mean = Check("lognormal").finite("meanlog", meanlog)?;
            let sd = Check("lognormal").positive("sdlog", sdlog)?;
            Ok(Self { log: Normal { mean, sd } })
        }
    }

    constructor! {
        /// With this mean and standard deviation of the variable itself.
        mean_sd / try_mean_sd(mean: f64, sd: f64) {
            Check("lognormal").positive("mean", mean)?;
            Check("lognormal").positive("sd", sd)?;
            let variance = (sd / mean).powi(2).ln_1p();
            Self::try_new(mean.ln() - variance / 2.0, variance.sqrt())
        }
    }
}

sampler!(LogNormal => f64, |d, rng| {
    (d.log.mean + d.log.sd * rng.sample::<f64, _>(StandardNormal)).exp()
});

impl Univariate for LogNormal {
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    fn ln_density(&self, x: f64) -> f64 {
        if x <= 0.0 {
            f64::NEG_INFINITY
        } else {
            self.log.ln_density(x.ln()) - x.ln()
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x <= 0.0 {
            BELOW
        } else {
            self.log.tails(x.ln())
        }
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }

    fn mean(&self) -> Option<f64> {
        Some((self.log.mean + self.log.variance()? / 2.0).exp())
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean()?.powi(2) * self.log.variance()?.exp_m1())
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        self.log.inner_quantile(u).exp()
    }
}
