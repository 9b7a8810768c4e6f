//! What a run leaves for the plots of a page, beside its figures.

use serde::{Deserialize, Serialize};

use crate::figures::{Figure, Summary};
use crate::report::Report;

const MAX_BINS: f64 = 64.0;
/// Nobody looks at more, and a large network would fill memory with them.
const MAX_HISTOGRAMS: usize = 200;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Plots {
    #[serde(default)]
    pub histograms: Vec<(String, Bins)>,
    /// The mean of a level in each hour of the day.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hours: Vec<(String, Vec<Option<f64>>)>,
}

/// A histogram whose bins are a power of two wide, so that those of any two runs can be added.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bins {
    /// The first bin begins at `first` times `width`.
    pub first: f64,
    pub width: f64,
    pub weights: Vec<f32>,
    /// Whether these are shares of time.
    pub is_level: bool,
}

impl Plots {
    pub fn of(report: &Report, hours: Vec<(String, Vec<f64>)>) -> Self {
        let own = Vec::from_iter(report.about().map(|about| about.name.as_str()));
        let is_wanted = |name: &str| {
            let ends = [
                ".waiting_time",
                ".time_in_system",
                ".queue_length",
                ".items",
                ".level",
            ];
            ends.iter().any(|end| name.ends_with(end)) || own.contains(&name)
        };
        let histograms = report.figures().filter_map(|(name, figure)| match figure {
            Figure::Series(summary) if is_wanted(&name) => Some((name, Bins::of(summary)?)),
            _ => None,
        });
        let defined = |means: Vec<f64>| {
            means
                .into_iter()
                .map(|mean| mean.is_finite().then_some(mean))
        };
        Self {
            histograms: histograms.take(MAX_HISTOGRAMS).collect(),
            hours: (hours
                .into_iter()
                .map(|(name, means)| (name, defined(means).collect())))
            .collect(),
        }
    }
}

impl Bins {
    fn of(summary: &Summary) -> Option<Self> {
        let values = Vec::from_iter(summary.weights());
        let is_whole = values.iter().all(|(value, _)| value.fract() == 0.0);
        // A run whose values are all 0 must not make the bins of the others wide.
        let least = if is_whole && values.last()?.0 != 0.0 {
            1.0
        } else {
            0.0
        };
        Self::gather(&values, least, summary.is_time_weighted())
    }

    /// `values` have their weights, and rise.
    fn gather(values: &[(f64, f64)], least_width: f64, is_level: bool) -> Option<Self> {
        let (low, high) = (values.first()?.0, values.last()?.0);
        let span = (high - low).max(high.abs() / 1024.0).max(1e-300);
        let width = (span / (MAX_BINS - 1.0))
            .log2()
            .ceil()
            .exp2()
            .max(least_width);
        let first = (low / width).floor();
        let count = (high / width).floor() - first + 1.0;
        if !(1.0..=MAX_BINS + 1.0).contains(&count) {
            return None;
        }
        let mut weights = vec![0.0; count as usize];
        for &(value, weight) in values {
            *weights.get_mut(((value / width).floor() - first) as usize)? += weight as f32;
        }
        Some(Self {
            first,
            width,
            weights,
            is_level,
        })
    }

    pub fn sum<'a>(all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let (mut values, mut width, mut is_level) = (Vec::new(), 0.0, false);
        for bins in all {
            let edge = |index: usize| (bins.first + index as f64) * bins.width;
            values.extend(
                bins.weights
                    .iter()
                    .enumerate()
                    .map(|(index, &w)| (edge(index), f64::from(w))),
            );
            (width, is_level) = (bins.width.max(width), bins.is_level);
        }
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self::gather(&values, width, is_level)
    }
}
