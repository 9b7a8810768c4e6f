//! The page that compares fitted distributions with their observations.

use desim_core::random::Univariate;
use desim_core::random::fit::Fit;
use serde_json::{Value, json};

use crate::chart::{Bins, graph};
use crate::web::{Asset, CHARTS, Page, assets};

const ASSETS: &[Asset] = assets!["fit/fit.css", "fit/main.js"];

/// A Q-Q plot of more observations shows this many, evenly spread over their ranks.
const MAX_POINTS: usize = 400;

/// The figures of `fits`, as JSON.
pub fn to_json(fits: &[Fit]) -> Vec<Value> {
    let figures = |fit: &Fit| json!({ "distribution": fit.distribution.to_string(), "log_likelihood": fit.log_likelihood, "aic": fit.aic, "ks": fit.ks });
    fits.iter().map(figures).collect()
}

/// A self-contained page with the ranking, and each fit's histogram and Q-Q plot.
///
/// # Panics
///
/// If there are no observations, which no fit comes from.
pub fn page(title: &str, observations: &[f64], fits: &[Fit]) -> String {
    let mut sorted = observations.to_vec();
    sorted.sort_by(f64::total_cmp);
    let count = sorted.len();
    let counts = fits.iter().any(|fit| fit.distribution.is_discrete());
    let bins = Bins::even(
        sorted[0],
        sorted[count - 1],
        count,
        sorted.iter().all(|x| x.fract() == 0.0),
    );
    let (from, to) = (bins.0[0][0], bins.0[bins.0.len() - 1][1]);
    let mut heights = vec![0.0; bins.0.len()];
    for bin in sorted.iter().filter_map(|&x| bins.find(x)) {
        heights[bin] += 1.0 / (count as f64 * (bins.0[bin][1] - bins.0[bin][0]));
    }
    let points = count.min(MAX_POINTS);
    let ranks = (0..points).map(|i| i * (count - 1) / (points - 1).max(1));
    let mut figures = to_json(fits);
    for (
        figures,
        Fit {
            distribution: d, ..
        },
    ) in figures.iter_mut().zip(fits)
    {
        let quantiles = ranks
            .clone()
            .map(|rank| [d.quantile((rank as f64 + 0.5) / count as f64), sorted[rank]]);
        figures["quantiles"] = json!(quantiles.collect::<Vec<_>>());
        figures["density"] = json!(if counts {
            let bars = bins
                .0
                .iter()
                .flat_map(|&[a, b]| [a, b].map(|x| [x, (d.cdf(b) - d.cdf(a)) / (b - a)]));
            bars.collect()
        } else {
            graph(from, to, |x| d.density(x))
        });
    }
    let data = json!({ "title": title, "count": count, "range": [from, to], "bins": bins, "heights": heights, "fits": figures });
    Page {
        title,
        assets: &[CHARTS, ASSETS].concat(),
        entry: "fit/main.js",
        data: &data.to_string(),
    }
    .render()
}
