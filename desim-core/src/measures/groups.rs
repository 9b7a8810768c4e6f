//! What a measure keeps of the values in one group, and the figures that it makes of them.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::statistic::{Kind, Side};
use crate::figures::Summary;

/// The most values of a distribution, and the most groups of a split.
pub(super) const MAX_GROUPS: usize = 1000;

#[derive(Clone)]
pub(super) struct Group {
    pub summary: Summary,
    weight: f64,
    /// The weight within a limit, or in each bin.
    weights: Vec<f64>,
    /// The weight of each value, by its bits.
    values: FxHashMap<u64, f64>,
}

/// One value. A duration is the difference of two times, so it is only known within `slack`.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub value: f64,
    pub weight: f64,
    pub slack: f64,
}

impl Sample {
    fn compare(&self, limit: f64) -> Ordering {
        if (self.value - limit).abs() <= self.slack {
            Ordering::Equal
        } else {
            self.value.total_cmp(&limit)
        }
    }
}

impl Group {
    pub fn new(kind: &Kind, is_level: bool) -> Self {
        let bins = match kind {
            Kind::Bins(edges) => edges.len() + 1,
            _ => 1,
        };
        Self {
            summary: Summary::new(is_level, false),
            weight: 0.0,
            weights: vec![0.0; bins],
            values: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, kind: &Kind, sample: Sample) {
        let Sample { value, weight, .. } = sample;
        self.summary.note_and_add(value, value, weight);
        self.weight += weight;
        match kind {
            Kind::Formula | Kind::Percentile(_) => {}
            Kind::Share(side, limit) => {
                let order = sample.compare(*limit);
                let is_within = match side {
                    Side::Below => order.is_lt(),
                    Side::AtMost => order.is_le(),
                    Side::AtLeast => order.is_ge(),
                    Side::Above => order.is_gt(),
                };
                self.weights[0] += if is_within { weight } else { 0.0 };
            }
            Kind::Values => {
                let is_whole = sample.compare(value.round()).is_eq();
                // Adding 0 turns -0 into 0.
                let value = if is_whole { value.round() + 0.0 } else { value };
                *self.values.entry(value.to_bits()).or_default() += weight;
            }
            Kind::Bins(edges) => {
                self.weights[edges.partition_point(|&edge| sample.compare(edge).is_ge())] += weight;
            }
        }
    }

    pub fn has_too_many_values(&self) -> bool {
        self.values.len() > MAX_GROUPS
    }

    /// The share, the percentile or the mean.
    pub fn headline(&self, kind: &Kind) -> f64 {
        match kind {
            Kind::Share(..) => self.weights[0] / self.weight,
            Kind::Percentile(percent) => self.summary.quantile(percent / 100.0),
            Kind::Formula | Kind::Values | Kind::Bins(_) => self.summary.mean(),
        }
    }

    /// The parts of a distribution with their shares, in rising order.
    pub fn parts(&self, kind: &Kind) -> Vec<(String, f64)> {
        let mut parts = Vec::new();
        match kind {
            Kind::Values => {
                let values = self.values.iter();
                let mut values =
                    Vec::from_iter(values.map(|(&bits, &w)| (f64::from_bits(bits), w)));
                values.sort_by(|a, b| a.0.total_cmp(&b.0));
                parts.extend(values.iter().map(|(value, w)| (format!("is_{value}"), *w)));
            }
            Kind::Bins(edges) => {
                let inner = edges
                    .windows(2)
                    .map(|bin| format!("{}_to_{}", bin[0], bin[1]));
                let names = std::iter::once(format!("below_{}", edges[0]))
                    .chain(inner)
                    .chain([format!("from_{}", edges[edges.len() - 1])]);
                parts.extend(names.zip(self.weights.iter().copied()));
            }
            Kind::Formula | Kind::Share(..) | Kind::Percentile(_) => {}
        }
        for (_, share) in &mut parts {
            *share /= self.weight;
        }
        parts
    }
}
