//! The curves and histogram bins that pages draw.

use desim_core::random::Univariate;
use serde::Serialize;

const POINTS: usize = 300;
/// A discrete distribution with more likely values than this is drawn in bins.
const MAX_SPIKES: usize = 60;

/// The graph of `function` from `from` to `to`.
pub(crate) fn graph(from: f64, to: f64, function: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    let xs = (0..=POINTS).map(|i| from + (to - from) * i as f64 / POINTS as f64);
    xs.map(|x| [x, function(x).min(f64::MAX)]).collect()
}

/// The bars of a histogram, from left to right.
#[derive(Debug, Serialize)]
pub(crate) struct Bins(pub Vec<[f64; 2]>);

impl Bins {
    /// Equal bins, about as many as suit `count` values. For whole values the edges fall between them.
    pub fn even(from: f64, to: f64, count: usize, whole: bool) -> Self {
        let bins = (count as f64).sqrt().clamp(8.0, 40.0).ceil();
        let (from, width) = if whole {
            (from - 0.5, ((to - from + 1.0) / bins).ceil())
        } else {
            (from, (to - from) / bins)
        };
        let edge = |i: u32| from + width * f64::from(i);
        let needed = (0..bins as u32).take_while(|&i| i == 0 || edge(i) < to);
        let mut bins: Vec<_> = needed.map(|i| [edge(i), edge(i + 1)]).collect();
        if let Some(last) = bins.last_mut() {
            last[1] = last[1].max(to);
        }
        Self(bins)
    }

    pub fn find(&self, x: f64) -> Option<usize> {
        let bin = self.0.partition_point(|bin| bin[0] <= x).checked_sub(1)?;
        (x <= self.0[bin][1]).then_some(bin)
    }
}

/// A distribution over the range that holds nearly all of it.
#[derive(Debug, Serialize)]
pub(crate) struct Chart {
    text: String,
    range: [f64; 2],
    cdf: Vec<[f64; 2]>,
    /// The density's graph, or if `spikes` the probability of each value.
    density: Vec<[f64; 2]>,
    spikes: bool,
    /// The height of the tallest bar of an ideal histogram.
    peak: f64,
    pub bins: Bins,
}

impl Chart {
    /// With bins for `count` values.
    pub fn new(d: &(impl Univariate + ToString), count: usize) -> Self {
        let text = d.to_string();
        let mut values: Vec<f64> = Vec::new();
        if d.is_discrete() {
            values.extend((1..2000).map(|i| d.quantile(f64::from(i) / 2000.0)));
            values.dedup();
        }
        let spikes = (1..=MAX_SPIKES).contains(&values.len());
        let (range, bins, density): (_, _, Vec<_>) = if spikes {
            let gap = values
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .reduce(f64::min)
                .unwrap_or(1.0);
            let bins = Bins(
                values
                    .iter()
                    .map(|x| [x - 0.35 * gap, x + 0.35 * gap])
                    .collect(),
            );
            let range = [values[0] - gap, values[values.len() - 1] + gap];
            (
                range,
                bins,
                values.iter().map(|&x| [x, d.density(x)]).collect(),
            )
        } else {
            let [from, to] = likely_range(d);
            let whole = d.is_discrete() && values.iter().all(|x| x.fract() == 0.0);
            let bins = Bins::even(from, to, count, whole);
            let density = if d.is_discrete() {
                bins.0
                    .iter()
                    .flat_map(|bin| bin.map(|x| [x, average_density(d, bin)]))
                    .collect()
            } else {
                graph(from, to, |x| d.density(x))
            };
            ([from, to], bins, density)
        };
        let height =
            |bin: &[f64; 2]| average_density(d, bin) * if spikes { bin[1] - bin[0] } else { 1.0 };
        let peak = bins.0.iter().map(height).fold(0.0, f64::max);
        let cdf = if spikes {
            let steps = values
                .iter()
                .flat_map(|&x| [[x, d.cdf(x) - d.density(x)], [x, d.cdf(x)]]);
            let [start, end] = range.map(|x| [x, d.cdf(x)]);
            [start].into_iter().chain(steps).chain([end]).collect()
        } else {
            graph(range[0], range[1], |x| d.cdf(x))
        };
        Self {
            text,
            range,
            cdf,
            density,
            spikes,
            peak,
            bins,
        }
    }
}

fn average_density(d: &impl Univariate, &[from, to]: &[f64; 2]) -> f64 {
    (d.cdf(to) - d.cdf(from)) / (to - from)
}

/// The support, cut short where a long tail would squeeze the rest against the axis.
fn likely_range(d: &impl Univariate) -> [f64; 2] {
    let at = |u| d.quantile(u).clamp(-1e300, 1e300);
    let reach = 2.0 * (at(0.9) - at(0.1));
    let (from, to) = (
        at(0.001).max(at(0.1) - reach),
        at(0.999).min(at(0.9) + reach),
    );
    let (least, greatest) = d.support();
    let near = (to - from) / 4.0;
    let from = if from - least < near { least } else { from };
    let to = if greatest - to < near { greatest } else { to };
    if to > from {
        [from, to]
    } else {
        [from, from + from.abs().max(1.0)]
    }
}
