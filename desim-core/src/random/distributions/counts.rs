//! Distributions of counts. They draw `u64`.

use rand::RngExt;
use rand_distr::Open01;

use super::gamma::{poisson_count, unit_gamma};
use super::special::{ABOVE, BELOW, beta_density, beta_tails, gamma_ln_density, gamma_tails};
use super::{Check, ParameterError, Univariate};

fn is_count(x: f64) -> bool {
    x >= 0.0 && x.fract() == 0.0
}

/// The support of a count without bound, unless its mean is 0.
fn unbounded(mean: f64) -> (f64, f64) {
    (0.0, if mean > 0.0 { f64::INFINITY } else { 0.0 })
}

fn success_chance(owner: &'static str, prob: f64) -> Result<f64, ParameterError> {
    Check(owner).that(
        (1e-15..=1.0).contains(&prob),
        "prob",
        prob,
        "from 1e-15 to 1",
    )
}

/// The number of successes in a fixed number of trials.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    pub(super) size: u64,
    pub(super) prob: f64,
}

impl Binomial {
    constructor! {
        /// With `size` trials, each a success with probability `prob`.
        new / try_new(size: u64, prob: impl crate::number::Number) {
            let prob = prob.to_f64();
            Check("binomial").amount("size", size as f64)?;
            Check("binomial").that((0.0..=1.0).contains(&prob), "prob", prob, "from 0 to 1")?;
            Ok(Self { size, prob })
        }
    }
}

sampler!(Binomial => u64, |d, rng| {
    rng.sample(rand_distr::Binomial::new(d.size, d.prob).expect("the probability was checked"))
});

impl Univariate for Binomial {
    fn density(&self, k: f64) -> f64 {
        let n = self.size as f64;
        if !is_count(k) || k > n {
            return 0.0;
        }
        beta_density(k + 1.0, n - k + 1.0, self.prob, 1.0 - self.prob) / (n + 1.0)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let (k, n) = (x.floor(), self.size as f64);
        if k < 0.0 {
            BELOW
        } else if k >= n {
            ABOVE
        } else {
            beta_tails(n - k, k + 1.0, 1.0 - self.prob, self.prob)
        }
    }

    fn support(&self) -> (f64, f64) {
        let n = self.size as f64;
        (n * self.prob.floor(), n * self.prob.ceil())
    }

    fn mean(&self) -> Option<f64> {
        Some(self.size as f64 * self.prob)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean()? * (1.0 - self.prob))
    }

    fn is_discrete(&self) -> bool {
        true
    }
}

/// The number of *failures* before the first success, so it may be 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometric {
    pub(super) prob: f64,
}

impl Geometric {
    constructor! {
        /// With each trial a success with probability `prob`.
        new / try_new(prob: f64) {
            Ok(Self { prob: success_chance("geometric", prob)? })
        }
    }

    fn ln_failure(&self) -> f64 {
        (-self.prob).ln_1p().max(f64::MIN)
    }
}

sampler!(Geometric => u64, |d, rng| d.inner_quantile(rng.sample(Open01)) as u64);

impl Univariate for Geometric {
    fn density(&self, k: f64) -> f64 {
        if is_count(k) {
            self.prob * (k * self.ln_failure()).exp()
        } else {
            0.0
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let ln_upper = (x.floor() + 1.0).max(0.0) * self.ln_failure();
        (-ln_upper.exp_m1(), ln_upper.exp())
    }

    fn support(&self) -> (f64, f64) {
        unbounded(1.0 - self.prob)
    }

    fn mean(&self) -> Option<f64> {
        Some((1.0 - self.prob) / self.prob)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean()? / self.prob)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        // The slack lets a `u` that is exactly on a step land on it.
        let trials = (-u).ln_1p() / self.ln_failure() * (1.0 - 8.0 * f64::EPSILON);
        trials.ceil().max(1.0) - 1.0
    }
}

/// The number of *failures* before a given number of successes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NegBinomial {
    pub(super) size: f64,
    pub(super) prob: f64,
    /// Kept if given: `1 - prob` is then known without rounding.
    pub(super) mu: Option<f64>,
}

impl NegBinomial {
    constructor! {
        /// Until `size` successes, which need not be whole, each with probability `prob`.
        new / try_new(size: f64, prob: f64) {
            Check("negbinomial").shape("size", size)?;
            Ok(Self { size, prob: success_chance("negbinomial", prob)?, mu: None })
        }
    }

    constructor! {
        /// With this `size` and mean `mu`.
        mean / try_mean(size: f64, mu: f64) {
            Check("negbinomial").shape("size", size)?;
            Check("negbinomial").amount("mu", mu)?;
            Ok(Self { size, prob: size / (size + mu), mu: Some(mu) })
        }
    }

    fn failure(&self) -> f64 {
        self.mu.map_or(1.0 - self.prob, |mu| mu / (self.size + mu))
    }
}

sampler!(NegBinomial => u64, |d, rng| {
    poisson_count(unit_gamma(d.size, rng) * d.failure() / d.prob, rng) as u64
});

impl Univariate for NegBinomial {
    fn density(&self, k: f64) -> f64 {
        if !is_count(k) {
            return 0.0;
        }
        beta_density(self.size, k + 1.0, self.prob, self.failure()) * self.prob / (self.size + k)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x < 0.0 {
            BELOW
        } else if x > 1e100 {
            ABOVE
        } else {
            beta_tails(self.size, x.floor() + 1.0, self.prob, self.failure())
        }
    }

    fn support(&self) -> (f64, f64) {
        unbounded(self.failure())
    }

    fn mean(&self) -> Option<f64> {
        Some(self.size * self.failure() / self.prob)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean()? / self.prob)
    }

    fn is_discrete(&self) -> bool {
        true
    }
}

/// The number of events in a period, when they come at random at a steady rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    pub(super) lambda: f64,
}

impl Poisson {
    constructor! {
        /// With mean `lambda`.
        new / try_new(lambda: f64) {
            Ok(Self { lambda: Check("poisson").amount("lambda", lambda)? })
        }
    }
}

sampler!(Poisson => u64, |d, rng| poisson_count(d.lambda, rng) as u64);

impl Univariate for Poisson {
    fn density(&self, k: f64) -> f64 {
        self.ln_density(k).exp()
    }

    fn ln_density(&self, k: f64) -> f64 {
        if is_count(k) {
            gamma_ln_density(k + 1.0, self.lambda)
        } else {
            f64::NEG_INFINITY
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x < 0.0 {
            return BELOW;
        }
        let (upper, lower) = gamma_tails(x.floor().min(1e100) + 1.0, self.lambda);
        (lower, upper)
    }

    fn support(&self) -> (f64, f64) {
        unbounded(self.lambda)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.lambda)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.lambda)
    }

    fn is_discrete(&self) -> bool {
        true
    }
}
