//! The figures of a series of values.

use std::fmt;

use super::sketch::{Sketch, rounded};

/// Mean, spread and distribution of observations, or of a level over time.
///
/// With no data, every figure but the count is NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(super) moments: Moments,
    pub(super) sketch: Sketch,
    pub(super) history: Option<Vec<(f64, f64)>>,
    last: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moments {
    is_time_weighted: bool,
    pub count: u64,
    weight: f64,
    /// Sums are taken about the first value, so that a large mean does not swamp the variance.
    origin: f64,
    sum: f64,
    sum_of_squares: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        if self.weight == 0.0 {
            (self.origin, self.min, self.max) = (value, value, value);
        }
        let offset = value - self.origin;
        self.weight += weight;
        self.sum += offset * weight;
        self.sum_of_squares += offset * offset * weight;
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
    }

    /// Whether nothing has been observed or counted, and no level has stood for any time.
    pub fn is_empty(&self) -> bool {
        self.weight == 0.0 && (self.is_time_weighted || self.count == 0)
    }

    pub fn mean(&self) -> f64 {
        // A level that has had no time yet is at its one value.
        match self.weight {
            0.0 => self.min,
            weight => self.origin + self.sum / weight,
        }
    }

    /// The whole weight, and the weighted sum of squared deviations from the mean.
    pub fn weight_and_squares(&self) -> (f64, f64) {
        let squares = self.sum_of_squares - self.sum * self.sum / self.weight;
        (self.weight, squares.max(0.0))
    }

    pub fn sd(&self) -> f64 {
        let freedom = self.weight - if self.is_time_weighted { 0.0 } else { 1.0 };
        if freedom <= 0.0 {
            return f64::NAN;
        }
        ((self.sum_of_squares - self.sum * self.sum / self.weight).max(0.0) / freedom).sqrt()
    }
}

impl Summary {
    pub(crate) fn new(is_time_weighted: bool, keep_history: bool) -> Self {
        Self {
            moments: Moments {
                is_time_weighted,
                count: 0,
                weight: 0.0,
                origin: 0.0,
                sum: 0.0,
                sum_of_squares: 0.0,
                min: f64::NAN,
                max: f64::NAN,
            },
            sketch: Sketch::default(),
            history: keep_history.then(Vec::new),
            last: f64::NAN,
        }
    }

    #[inline]
    pub(super) fn add(&mut self, value: f64, weight: f64) {
        self.moments.add(value, weight);
        self.sketch.add(value, weight);
    }

    /// Counts an observation, or a change of level.
    #[inline]
    pub(super) fn note(&mut self, value: f64) {
        self.moments.count += 1;
        self.last = value;
    }

    /// `note` of the value `last`, and `add` of `value`.
    #[inline]
    pub(crate) fn note_and_add(&mut self, last: f64, value: f64, weight: f64) {
        self.note(last);
        self.add(value, weight);
    }

    /// The statistic that a name such as `max` or `p99.9` stands for.
    pub(crate) fn detail(&self, name: &str) -> Option<f64> {
        Some(match name {
            "count" => self.count() as f64,
            "mean" => self.mean(),
            "sd" => self.sd(),
            "min" => self.min(),
            "max" => self.max(),
            "total" => self.total(),
            "last" => self.last(),
            _ => {
                let is_decimal = |text: &&str| text.chars().all(|c| c.is_ascii_digit() || c == '.');
                let percent: f64 = name.strip_prefix('p').filter(is_decimal)?.parse().ok()?;
                self.quantile(Some(percent / 100.0).filter(|&share| share <= 1.0)?)
            }
        })
    }

    pub(crate) fn has_detail(name: &str) -> bool {
        Self::new(false, false).detail(name).is_some()
    }

    /// Its values as rounded, with their weights, in rising order.
    #[cfg(feature = "experiment")]
    pub(crate) fn weights(&self) -> impl Iterator<Item = (f64, f64)> {
        self.sketch.iter()
    }

    /// Whether values are weighted by how long they stood.
    pub fn is_time_weighted(&self) -> bool {
        self.moments.is_time_weighted
    }

    /// The number of observations, or of values that a level has taken.
    pub fn count(&self) -> u64 {
        self.moments.count
    }

    /// The mean of the observations, or the time average.
    pub fn mean(&self) -> f64 {
        self.moments.mean()
    }

    /// The sum of the observations, or the level's integral over time.
    pub fn total(&self) -> f64 {
        self.moments.origin * self.moments.weight + self.moments.sum
    }

    /// The standard deviation: of a sample (with n − 1), or over time.
    pub fn sd(&self) -> f64 {
        self.moments.sd()
    }

    /// The least value. For a level, values that came and went within one instant do not count.
    pub fn min(&self) -> f64 {
        self.moments.min
    }

    /// The greatest value. For a level, values that came and went within one instant do not count.
    pub fn max(&self) -> f64 {
        self.moments.max
    }

    /// The latest observation, or the level's present value.
    pub fn last(&self) -> f64 {
        self.last
    }

    /// The least value that a share `p` of the observations, or of the time, does not exceed.
    /// It is within 0.4% of the true one, and exact for whole numbers up to 256.
    ///
    /// # Panics
    ///
    /// If `p` is not between 0 and 1.
    #[track_caller]
    pub fn quantile(&self, p: f64) -> f64 {
        assert!((0.0..=1.0).contains(&p), "a quantile cannot be at {p}");
        // The margin keeps 0.07 × 100 from rounding up to the eighth value.
        let mut missing = p * self.moments.weight * (1.0 - 1e-12);
        let found = self.sketch.iter().find(|&(_, weight)| {
            missing -= weight;
            missing <= 0.0
        });
        match found {
            _ if p == 0.0 => self.min(),
            Some((value, _)) if p < 1.0 => value.clamp(self.min(), self.max()),
            _ => self.max(),
        }
    }

    /// Splits `low..high` into equal bins. A value less than 0.8% below an edge can be counted above it.
    ///
    /// # Panics
    ///
    /// If there are no bins, or the range is empty or infinite.
    #[track_caller]
    pub fn histogram(&self, low: f64, high: f64, bins: usize) -> Histogram {
        assert!(
            bins > 0 && low < high && (high - low).is_finite(),
            "a histogram cannot have {bins} bins from {low} to {high}"
        );
        let edge = |i| low + (high - low) * i as f64 / bins as f64;
        let edges: Vec<f64> = (0..=bins).map(edge).collect();
        let mut weights = vec![0.0; bins + 2];
        for (value, weight) in self.sketch.iter() {
            weights[edges.partition_point(|&edge| rounded(edge) <= value)] += weight;
        }
        Histogram { edges, weights }
    }

    /// Every value with its time, if history was asked for.
    pub fn history(&self) -> Option<&[(f64, f64)]> {
        self.history.as_deref()
    }
}

/// How many observations, or how much time, fell in each bin. It prints as a bar chart.
#[derive(Clone, Debug, PartialEq)]
pub struct Histogram {
    edges: Vec<f64>,
    /// Below the range, each bin, and above the range.
    weights: Vec<f64>,
}

impl Histogram {
    /// The edges of the bins, one more than there are bins. A bin includes its lower edge.
    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    /// The weight of each bin.
    pub fn bins(&self) -> &[f64] {
        &self.weights[1..self.edges.len()]
    }

    /// The weight below the first edge.
    pub fn below(&self) -> f64 {
        self.weights[0]
    }

    /// The weight at or above the last edge.
    pub fn above(&self) -> f64 {
        self.weights[self.edges.len()]
    }
}

impl fmt::Display for Histogram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use crate::format::brief;
        let tallest = self.weights.iter().copied().fold(0.0, f64::max);
        for (i, &weight) in self.weights.iter().enumerate() {
            let label = match (i.checked_sub(1), self.edges.get(i)) {
                (Some(below), Some(&high)) => {
                    format!("{} to {}", brief(self.edges[below]), brief(high))
                }
                _ if weight == 0.0 => continue,
                (None, _) => format!("below {}", brief(self.edges[0])),
                (Some(below), None) => format!("from {}", brief(self.edges[below])),
            };
            let bar = "#".repeat((40.0 * weight / tallest).round() as usize);
            let line = format!("{label:>20} {:>10} {bar}", brief(weight));
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
