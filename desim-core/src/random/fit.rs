//! Fits distributions to observations by maximum likelihood, and ranks them.

use std::borrow::Cow;
use std::fmt;

use cdflib::special::psi;

use super::{
    AnyDistribution, Beta, Binomial, Exponential, Gamma, Geometric, LogNormal, Logistic,
    NegBinomial, Normal, ParameterError, Poisson, Triangular, Uniform, Univariate, Weibull,
};

/// The fewest observations that are fitted: one more than the most parameters of a family.
const MIN_OBSERVATIONS: usize = 4;

/// The estimates that take many passes are made from about this many values, if there are more.
const MAX_SEARCHED: usize = 20_000;

/// One fitted distribution, and how well it fits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The distribution, its parameters rounded to no more digits than matter.
    pub distribution: AnyDistribution,
    /// The logarithm of the likelihood of the observations.
    pub log_likelihood: f64,
    /// Akaike's information criterion. Lower is better; a difference under 2 means little.
    pub aic: f64,
    /// The Kolmogorov-Smirnov distance: the widest gap between the cdf and that of the observations.
    pub ks: f64,
}

/// Observations that cannot be fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum FitError {
    /// There are only this many.
    TooFew(usize),
    /// They all have this value.
    AllEqual(f64),
    /// This one is not a number, or so large that its square is not.
    OutOfRange(f64),
    /// This one is not a count, but counts were asked for.
    NotACount(f64),
}

impl fmt::Display for FitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFew(n) => write!(
                f,
                "a fit needs at least {MIN_OBSERVATIONS} observations, and there {} {n}",
                if *n == 1 { "is" } else { "are" }
            ),
            Self::AllEqual(x) => write!(f, "every observation is {x}; use `constant({x})`"),
            Self::OutOfRange(x) => {
                write!(f, "the observation {x:e} is not a number within 1e150 of 0")
            }
            Self::NotACount(x) => {
                write!(f, "the observation {x} is not a count: 0, 1, 2 and so on")
            }
        }
    }
}

impl std::error::Error for FitError {}

/// Fits the continuous families that could have given `observations`, best first.
///
/// Gamma, lognormal and Weibull need positive values, and beta values between 0 and 1.
///
/// # Errors
///
/// If there are too few values, or they are not finite, or all the same.
pub fn continuous(observations: &[f64]) -> Result<Vec<Fit>, FitError> {
    let data = Sample::new(observations)?;
    let (mean, sd, least, greatest) = (data.mean, data.sd, data.least(), data.greatest());
    let near = |x: f64| round_to(x, sd);
    // The extremes of a sample fall short of the ends of its distribution by about one gap.
    let gap = (greatest - least) / (data.count() - 1.0);
    let low = if least >= 0.0 {
        (least - gap).max(0.0)
    } else {
        least - gap
    };
    let ends = (round_to(low, gap), round_to(greatest + gap, gap));
    let mut found = Candidates::default();
    found.add(2, Normal::try_new(near(mean), round(sd)));
    found.add(2, Uniform::try_new(ends.0, ends.1));
    let searched = data.condensed();
    let (location, scale) = searched.logistic();
    found.add(2, Logistic::try_new(near(location), round(scale)));
    found.add(3, searched.triangular(gap));
    if least >= 0.0 {
        found.add(1, Exponential::try_mean(round(mean)));
    }
    if least > 0.0 {
        let mean_ln = data.average(f64::ln);
        let sd_ln = data.average(|x| (x.ln() - mean_ln).powi(2)).sqrt();
        found.add(
            2,
            LogNormal::try_new(round_to(mean_ln, sd_ln), round(sd_ln)),
        );
        let shape = round(find_root(|a| psi(a) - a.ln() + mean.ln() - mean_ln));
        found.add(2, Gamma::try_new(shape, round_to(mean / shape, sd / shape)));
        // Dividing by the greatest keeps the powers from overflowing.
        let power = |k: f64| searched.average(|x| (x / greatest).powf(k));
        let shape = find_root(|k| {
            searched.average(|x| (x / greatest).powf(k) * (x.ln() - mean_ln)) / power(k) - 1.0 / k
        });
        found.add(
            2,
            Weibull::try_new(
                round(shape),
                near(greatest * power(shape).powf(1.0 / shape)),
            ),
        );
        if greatest < 1.0 {
            let mean_ln_rest = data.average(|x| (-x).ln_1p());
            let second = |a: f64| find_root(|b| psi(b) - psi(a + b) - mean_ln_rest);
            let first = find_root(|a| psi(a) - psi(a + second(a)) - mean_ln);
            found.add(2, Beta::try_new(round(first), round(second(first))));
        }
    }
    Ok(found.rank(&data))
}

/// Fits the families of counts, best first.
///
/// # Errors
///
/// If there are too few values, or they are no counts.
pub fn counts(observations: &[f64]) -> Result<Vec<Fit>, FitError> {
    let data = Sample::new(observations)?;
    if let Some(&x) = observations.iter().find(|&&x| x < 0.0 || x.fract() != 0.0) {
        return Err(FitError::NotACount(x));
    }
    let mean = data.mean;
    let mut found = Candidates::default();
    found.add(1, Poisson::try_new(round(mean)));
    found.add(1, Geometric::try_new(round(1.0 / (1.0 + mean))));
    if data.sd * data.sd > mean {
        let likelihood = |ln_size: f64| data.likelihood(NegBinomial::try_mean(ln_size.exp(), mean));
        found.add(
            2,
            NegBinomial::try_mean(round(maximize(-12.0, 16.0, likelihood).exp()), round(mean)),
        );
    } else {
        let of_size = |size: f64| Binomial::try_new(size as u64, round(mean / size));
        let size = maximize(data.greatest(), 100.0 * data.greatest(), |size| {
            let between = size.fract();
            let [below, above] = [size.floor(), size.ceil()].map(|n| data.likelihood(of_size(n)));
            below * (1.0 - between) + above * between
        });
        found.add(2, of_size(size.round()));
    }
    Ok(found.rank(&data))
}

/// Observations, as their distinct values in rising order and how often each was seen.
#[derive(Clone)]
struct Sample {
    values: Vec<(f64, f64)>,
    count: usize,
    mean: f64,
    sd: f64,
}

impl Sample {
    fn new(observations: &[f64]) -> Result<Self, FitError> {
        if let Some(&x) = observations.iter().find(|x| x.is_nan() || x.abs() > 1e150) {
            return Err(FitError::OutOfRange(x));
        }
        if observations.len() < MIN_OBSERVATIONS {
            return Err(FitError::TooFew(observations.len()));
        }
        let mut sorted = observations.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let values: Vec<_> = sorted
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len() as f64))
            .collect();
        if let [(only, _)] = values[..] {
            return Err(FitError::AllEqual(only));
        }
        let mut data = Self {
            values,
            count: sorted.len(),
            mean: 0.0,
            sd: 0.0,
        };
        data.mean = data.average(|x| x);
        data.sd = data.average(|x| (x - data.mean).powi(2)).sqrt();
        Ok(data)
    }

    /// The sample with runs of neighbours replaced by their mean. The tails, where neighbours lie far
    /// apart, stay as they are. The estimates move by far less than their standard error.
    fn condensed(&self) -> Cow<'_, Self> {
        let (length, tail) = (self.values.len(), MAX_SEARCHED / 4);
        if length <= MAX_SEARCHED {
            return Cow::Borrowed(self);
        }
        let mean = |run: &[(f64, f64)]| {
            let times: f64 = run.iter().map(|value| value.1).sum();
            (
                run.iter().map(|&(x, times)| x * times).sum::<f64>() / times,
                times,
            )
        };
        let middle = self.values[tail..length - tail].chunks(length.div_ceil(2 * tail));
        let values = [
            &self.values[..tail],
            &Vec::from_iter(middle.map(mean)),
            &self.values[length - tail..],
        ]
        .concat();
        Cow::Owned(Self { values, ..*self })
    }

    /// The Kolmogorov-Smirnov distance. Both curves only rise, so the ends of a block of values
    /// bound the distance within it, and most blocks need no closer look.
    fn distance_from(&self, distribution: &AnyDistribution) -> f64 {
        let below = |x: f64, at: f64| {
            if distribution.is_discrete() {
                at - distribution.density(x)
            } else {
                at
            }
        };
        let (mut blocks, mut seen) = (Vec::new(), 0.0);
        for block in self.values.chunks(self.values.len().div_ceil(MAX_SEARCHED)) {
            let (first, last) = (block[0].0, block[block.len() - 1].0);
            let after = seen + block.iter().map(|value| value.1).sum::<f64>();
            let above = distribution.cdf(last) - seen / self.count();
            let bound = above.max(after / self.count() - below(first, distribution.cdf(first)));
            blocks.push((bound, std::mem::replace(&mut seen, after), block));
        }
        blocks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut distance = 0f64;
        for (bound, mut seen, block) in blocks {
            if bound < distance {
                break;
            }
            for &(x, times) in block {
                let at = distribution.cdf(x);
                distance = distance.max((below(x, at) - seen / self.count()).abs());
                seen += times;
                distance = distance.max((at - seen / self.count()).abs());
            }
        }
        distance
    }

    fn count(&self) -> f64 {
        self.count as f64
    }

    fn least(&self) -> f64 {
        self.values[0].0
    }

    fn greatest(&self) -> f64 {
        self.values[self.values.len() - 1].0
    }

    fn average(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.values
            .iter()
            .map(|&(x, times)| times * of(x))
            .sum::<f64>()
            / self.count()
    }

    fn likelihood(&self, d: Result<impl Univariate, ParameterError>) -> f64 {
        d.map_or(f64::NEG_INFINITY, |d| {
            self.count() * self.average(|x| d.ln_density(x))
        })
    }

    /// Iterates the two likelihood equations, each of which is a contraction.
    fn logistic(&self) -> (f64, f64) {
        let (mut at, mut scale) = (self.mean, self.sd * 0.55);
        for _ in 0..200 {
            let shift = 2.0 * self.average(|x| ((x - at) / (2.0 * scale)).tanh());
            at += scale * shift;
            let stretch = self.average(|x| (x - at) / scale * ((x - at) / (2.0 * scale)).tanh());
            scale *= stretch.sqrt();
            if shift.abs() + (stretch - 1.0).abs() < 1e-8 {
                break;
            }
        }
        (at, scale)
    }

    /// Improves the mode and each end in turn. The best mode is always one of the observations.
    fn triangular(&self, gap: f64) -> Result<Triangular, ParameterError> {
        let (least, greatest) = (self.least(), self.greatest());
        let floor = if least >= 0.0 {
            (least - 3.0 * self.sd).max(0.0)
        } else {
            least - 3.0 * self.sd
        };
        let (mut min, mut mode, mut max) = ((least - gap).max(floor), least, greatest + gap);
        for _ in 0..3 {
            // The log-likelihood of each mode, from sums kept while sweeping across.
            let (mut sum, mut below, mut best) = (0.0, 0.0, f64::NEG_INFINITY);
            for &(x, times) in &self.values {
                if min == least {
                    // An observation at the very end has no density unless the mode is there too.
                    break;
                }
                sum += times * ((x - min) / (max - x)).ln();
                below += times;
                let score = sum - below * (x - min).ln() - (self.count() - below) * (max - x).ln();
                if score > best {
                    (best, mode) = (score, x);
                }
            }
            min = maximize(floor, least - (least - floor).min(gap) / 100.0, |min| {
                self.likelihood(Triangular::try_new(min, mode, max))
            });
            max = maximize(greatest + gap / 100.0, greatest + 3.0 * self.sd, |max| {
                self.likelihood(Triangular::try_new(min, mode, max))
            });
        }
        let min = if min - floor < gap * 1e-4 { floor } else { min };
        Triangular::try_new(round_to(min, gap), round_to(mode, gap), round_to(max, gap))
    }
}

/// Fitted distributions, each with its number of parameters.
#[derive(Default)]
struct Candidates(Vec<(u8, AnyDistribution)>);

impl Candidates {
    /// An estimate outside its parameter's range means that the family does not suit.
    fn add(&mut self, parameters: u8, fitted: Result<impl Into<AnyDistribution>, ParameterError>) {
        self.0.extend(fitted.map(|d| (parameters, d.into())));
    }

    fn rank(self, data: &Sample) -> Vec<Fit> {
        let judge = |(parameters, distribution): (u8, AnyDistribution)| {
            let log_likelihood = data.count() * data.average(|x| distribution.ln_density(x));
            let ks = data.distance_from(&distribution);
            let aic = 2.0 * (f64::from(parameters) - log_likelihood);
            Fit {
                distribution,
                log_likelihood,
                aic,
                ks,
            }
        };
        let mut fits: Vec<_> = self
            .0
            .into_iter()
            .map(judge)
            .filter(|fit| fit.aic.is_finite())
            .collect();
        fits.sort_by(|a, b| a.aic.total_cmp(&b.aic));
        fits
    }
}

/// Where a rising function of a shape crosses 0.
fn find_root(rising: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (1e-6f64, 1e10f64);
    for _ in 0..32 {
        let middle = (low * high).sqrt();
        if rising(middle) < 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// Where a function with one peak is highest, by golden section.
fn maximize(mut outer: f64, mut other: f64, of: impl Fn(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let mut best = outer + GOLDEN * (other - outer);
    let mut height = of(best);
    for _ in 0..36 {
        let probe = other + GOLDEN * (outer - other);
        let probed = of(probe);
        if probed > height {
            (other, best, height) = (best, probe, probed);
        } else {
            (outer, other) = (other, probe);
        }
    }
    best
}

/// Rounds to five significant digits.
fn round(x: f64) -> f64 {
    round_to(x, x)
}

/// Rounds at the fifth significant digit of `unit`, or of `x` if that is smaller.
fn round_to(x: f64, unit: f64) -> f64 {
    let extra = (x.abs().log10().floor() - unit.abs().log10().floor()).clamp(0.0, 12.0) as usize;
    format!("{x:.*e}", 4 + extra).parse().unwrap_or(x)
}
