//! A mean with its Student-t interval.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use crate::format::brief;
use crate::random::{StudentT, Univariate};

/// The mean of a figure over independent runs, with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// NaN if the figure was defined in no run.
    pub mean: f64,
    /// Half the width of the interval; NaN with fewer than two runs.
    pub half_width: f64,
    /// The standard deviation between runs.
    pub sd: f64,
    /// The runs, antithetic pairs or batches in which the figure was defined.
    pub count: u64,
}

/// Student's quantiles at one level of confidence, each worked out once.
#[derive(Clone, Debug)]
pub(super) struct Quantiles {
    confidence: f64,
    by_freedom: Arc<Mutex<HashMap<usize, f64>>>,
}

impl Quantiles {
    pub fn new(confidence: f64) -> Self {
        Self {
            confidence,
            by_freedom: Arc::default(),
        }
    }

    fn get(&self, freedom: usize) -> f64 {
        let mut known = (self.by_freedom.lock()).unwrap_or_else(PoisonError::into_inner);
        let quantile = || StudentT::new(freedom as f64).quantile(0.5 + self.confidence / 2.0);
        *known.entry(freedom).or_insert_with(quantile)
    }
}

impl Estimate {
    /// A function from independent values to their estimate at this level of confidence.
    #[doc(hidden)]
    pub fn at_level(confidence: f64) -> impl Fn(&[f64]) -> Self {
        let quantiles = Quantiles::new(confidence);
        move |values| Self::of(values, &quantiles)
    }

    /// Values that are NaN are left out.
    pub(super) fn of(values: &[f64], quantiles: &Quantiles) -> Self {
        let defined = || values.iter().copied().filter(|value| !value.is_nan());
        let (count, origin) = (defined().count(), defined().next().unwrap_or(f64::NAN));
        // Sum the offsets from the first value, so that equal values give an exact mean and sd 0.
        let mean = origin + defined().map(|value| value - origin).sum::<f64>() / count as f64;
        let (mut sd, mut half_width) = (f64::NAN, f64::NAN);
        if count > 1 {
            let (squares, freedom) = (
                defined().map(|value| (value - mean).powi(2)),
                count as f64 - 1.0,
            );
            sd = (squares.sum::<f64>() / freedom).sqrt();
            half_width = quantiles.get(count - 1) * sd / (count as f64).sqrt();
        }
        Self {
            mean,
            half_width,
            sd,
            count: count as u64,
        }
    }

    /// Whether `value` is in the interval.
    pub fn covers(&self, value: f64) -> bool {
        (value - self.mean).abs() <= self.half_width
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ± {}", brief(self.mean), brief(self.half_width))
    }
}
