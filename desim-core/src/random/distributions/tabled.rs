//! Distributions given by a table of values. Clones share the table.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Open01};

use super::special::{ABOVE, BELOW};
use super::{Check, ParameterError, Univariate};
use crate::number::Number;
use crate::random::Stream;

fn checked_values(owner: &'static str, values: &[impl Number]) -> Result<Vec<f64>, ParameterError> {
    Check(owner).that(!values.is_empty(), "values", 0.0, "1 or more in number")?;
    (values
        .iter()
        .map(|x| Check(owner).finite("values", x.to_f64())))
    .collect()
}

/// The total of weights that are fit to choose by.
pub(in crate::random) fn total_weight(
    check: Check,
    weights: &[f64],
    items: usize,
) -> Result<f64, ParameterError> {
    let given = weights.len();
    check.that(
        given == items,
        "weights",
        given as f64,
        "as many in number as the values",
    )?;
    for &weight in weights {
        check.non_negative("weights", weight)?;
    }
    let total: f64 = weights.iter().sum();
    check.that(
        total > 0.0 && total.is_finite(),
        "weights",
        total,
        "positive and finite in total",
    )
}

/// One of a list of values, each with its own weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Discrete {
    /// By rising value, without repeats or zero weights.
    pub(super) points: Arc<[Point]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub value: f64,
    pub weight: f64,
    cumulative: f64,
}

impl Discrete {
    constructor! {
        /// Each of `values` in proportion to its weight. The weights need not add up to 1.
        new / try_new(values: &[impl Number], weights: &[impl Number]) {
            let values = checked_values("discrete", values)?;
            let weights: Vec<f64> = weights.iter().map(Number::to_f64).collect();
            total_weight(Check("discrete"), &weights, values.len())?;
            Ok(Self::tabulate(values.into_iter().zip(weights)))
        }
    }

    fn tabulate(pairs: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut pairs: Vec<_> = pairs.filter(|pair| pair.1 > 0.0).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut cumulative = 0.0;
        let points = pairs.chunk_by(|a, b| a.0 == b.0).map(|equal| {
            let weight = equal.iter().map(|pair| pair.1).sum();
            cumulative += weight;
            Point {
                value: equal[0].0,
                weight,
                cumulative,
            }
        });
        Self {
            points: points.collect(),
        }
    }

    fn last(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    fn expect(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.points
            .iter()
            .map(|p| p.weight * of(p.value))
            .sum::<f64>()
            / self.last().cumulative
    }
}

sampler!(Discrete => f64, |d, rng| d.inner_quantile(rng.sample(Open01)));

impl Univariate for Discrete {
    fn density(&self, x: f64) -> f64 {
        let point = self
            .points
            .get(self.points.partition_point(|p| p.value < x));
        point
            .filter(|p| p.value == x)
            .map_or(0.0, |p| p.weight / self.last().cumulative)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let total = self.last().cumulative;
        match self.points[..self.points.partition_point(|p| p.value <= x)].last() {
            Some(p) => (p.cumulative / total, (total - p.cumulative) / total),
            None => BELOW,
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.points[0].value, self.last().value)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.expect(|x| x))
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        Some(self.expect(|x| (x - mean).powi(2)))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        // The slack lets a `u` that is exactly on a step land on it.
        let wanted = u * self.last().cumulative * (1.0 - 4.0 * f64::EPSILON);
        self.points[self.points.partition_point(|p| p.cumulative < wanted)].value
    }
}

/// The distribution of a set of observations.
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical {
    pub(super) sorted: Arc<[f64]>,
    pub(super) interpolates: bool,
}

impl Empirical {
    constructor! {
        /// Draws one of the observations, each as likely as any other.
        new / try_new(values: &[impl Number]) {
            let mut sorted = checked_values("empirical", values)?;
            sorted.sort_by(f64::total_cmp);
            Ok(Self { sorted: sorted.into(), interpolates: false })
        }
    }

    /// Draws between neighbouring observations too: the cdf rises in straight lines from the least
    /// to the greatest.
    #[must_use]
    pub fn interpolated(mut self) -> Self {
        let (least, greatest) = self.support();
        self.interpolates = least < greatest;
        self
    }

    /// The mean of `of(a, b)` over the equally likely intervals, which may be single points.
    fn expect(&self, of: impl Fn(f64, f64) -> f64) -> f64 {
        let ends = &self.sorted[usize::from(self.interpolates)..];
        self.sorted
            .iter()
            .zip(ends)
            .map(|(&a, &b)| of(a, b))
            .sum::<f64>()
            / ends.len() as f64
    }
}

sampler!(Empirical => f64, |d, rng| d.inner_quantile(rng.sample(Open01)));

impl Univariate for Empirical {
    fn density(&self, x: f64) -> f64 {
        let (all, n) = (&self.sorted, self.sorted.len());
        let reached = all.partition_point(|&v| v <= x);
        if !self.interpolates {
            (reached - all.partition_point(|&v| v < x)) as f64 / n as f64
        } else if reached == 0 || reached == n {
            0.0
        } else {
            1.0 / ((n - 1) as f64 * (all[reached] - all[reached - 1]))
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let (all, n) = (&self.sorted, self.sorted.len());
        let lower = match all.partition_point(|&v| v <= x) {
            0 => return BELOW,
            i if i == n => return ABOVE,
            i if self.interpolates => {
                ((i - 1) as f64 + (x - all[i - 1]) / (all[i] - all[i - 1])) / (n - 1) as f64
            }
            i => i as f64 / n as f64,
        };
        (lower, 1.0 - lower)
    }

    fn support(&self) -> (f64, f64) {
        (self.sorted[0], self.sorted[self.sorted.len() - 1])
    }

    fn mean(&self) -> Option<f64> {
        Some(self.expect(f64::midpoint))
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        Some(self.expect(|a, b| (a.midpoint(b) - mean).powi(2) + (b - a).powi(2) / 12.0))
    }

    fn is_discrete(&self) -> bool {
        !self.interpolates
    }

    fn inner_quantile(&self, u: f64) -> f64 {
        let (all, n) = (&self.sorted, self.sorted.len());
        if self.interpolates {
            let position = u * (n - 1) as f64;
            let i = (position as usize).min(n - 2);
            all[i] + (position - i as f64) * (all[i + 1] - all[i])
        } else {
            all[((u * n as f64 * (1.0 - 4.0 * f64::EPSILON)) as usize).min(n - 1)]
        }
    }
}

/// Recorded values, played back in their order.
///
/// The *stream* keeps the place: the nth replayed draw from a stream gives the nth value. So every
/// run starts from the first value, and each recording needs a stream of its own. As a
/// [`Univariate`] it is the [`Empirical`] distribution of the values.
///
/// # Panics
///
/// A draw panics when the values are used up, unless [`Self::cycle`] was called, or when it is
/// not made from a [`Stream`].
#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    values: Arc<[f64]>,
    cycles: bool,
    pub(super) empirical: Empirical,
}

impl Replay {
    constructor! {
        /// Plays `values` once.
        new / try_new(values: &[impl Number]) {
            let values = checked_values("replay", values)?;
            Ok(Self { empirical: Empirical::try_new(&values)?, values: values.into(), cycles: false })
        }
    }

    /// Starts again from the first value after the last.
    #[must_use]
    pub fn cycle(self) -> Self {
        Self {
            cycles: true,
            ..self
        }
    }

    /// The values, in their order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Whether it starts again after the last value.
    pub fn cycles(&self) -> bool {
        self.cycles
    }
}

impl Distribution<f64> for Replay {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let stream =
            Stream::of_generator(rng).expect("replay: recorded values need a desim stream");
        let (used, count) = (stream.next_replayed(), self.values.len());
        if !self.cycles && used >= count {
            let name = stream.name();
            let values = match count {
                1 => "its one recorded value".into(),
                _ => format!("all {count} recorded values"),
            };
            crate::executor::refuse_data(format!("replay: stream `{name}` has used up {values}"));
        }
        self.values[used % count]
    }
}

univariate_by!(Replay, |d| d.empirical);
