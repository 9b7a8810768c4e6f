//! The pages of `desim fit`: fitted distributions beside their observations, and rates by the hour.

use desim_core::random::fit::Fit;
use desim_core::random::{Gamma, Univariate};
use desim_core::time::Unit;
use serde_json::{Value, json};

use crate::chart::{Bins, graph};
use crate::web::{Asset, CHARTS, Page, assets};

const ASSETS: &[Asset] = assets![
    "fit/fit.css",
    "fit/groups.js",
    "fit/main.js",
    "fit/rates.js"
];

/// A Q-Q plot of more observations shows this many, evenly spread over their ranks.
const MAX_POINTS: usize = 400;

const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// The figures of `fits`, as JSON.
pub fn to_json(fits: &[Fit]) -> Vec<Value> {
    let figures = |fit: &Fit| json!({ "distribution": fit.distribution.to_string(), "log_likelihood": fit.log_likelihood, "aic": fit.aic, "ks": fit.ks });
    fits.iter().map(figures).collect()
}

/// The observations of one group, or of a whole file, with their fits.
#[derive(Debug)]
pub struct Sample<'a> {
    /// The group's name.
    pub group: Option<&'a str>,
    /// What was read, in a line.
    pub summary: String,
    /// What was left out or taken for granted.
    pub notes: &'a [String],
    /// There is at least one.
    pub observations: &'a [f64],
    /// Best first.
    pub fits: &'a [Fit],
}

/// The arrivals of one group, or of a whole log, in each hour of a day or a week.
#[derive(Debug)]
pub struct Hourly<'a> {
    /// The group's name.
    pub group: Option<&'a str>,
    /// What was read, in a line.
    pub summary: &'a str,
    /// What was left out or taken for granted.
    pub notes: &'a [String],
    /// In each hour.
    pub arrivals: &'a [u64],
    /// How often the log covers each hour.
    pub covered: &'a [u64],
    /// The rates as keys of a model file.
    pub toml: String,
}

/// A self-contained page with each sample's ranking, and each fit's histogram and Q-Q plot.
pub fn page(title: &str, unit: Option<Unit>, notes: &[String], samples: &[Sample<'_>]) -> String {
    let groups = Value::from_iter(samples.iter().map(plots));
    let data =
        json!({ "title": title, "unit": unit.map(Unit::name), "notes": notes, "groups": groups });
    render(title, "fit/main.js", &data)
}

/// A self-contained page with each group's rates, and their 95% intervals.
pub fn rates_page(title: &str, notes: &[String], groups: &[Hourly<'_>]) -> String {
    let of_group = |one: &Hourly<'_>| {
        let hours = || {
            (one.arrivals.iter().zip(one.covered))
                .map(|(&count, &hours)| (count as f64, hours as f64))
        };
        // The exact interval of a Poisson count. An hour that is not covered has none.
        let end = |shape: f64, u: f64, hours: f64| match Gamma::try_new(shape, 1.0 / hours) {
            Ok(gamma) => gamma.quantile(u),
            Err(_) => 0.0,
        };
        let intervals = hours()
            .map(|(count, hours)| [end(count, 0.025, hours), end(count + 1.0, 0.975, hours)]);
        let ticks: Vec<(usize, String)> = match one.arrivals.len() {
            24 => (0..=24)
                .step_by(3)
                .map(|hour| (hour, format!("{hour:02}:00")))
                .collect(),
            _ => ((0..168).step_by(24).zip(WEEKDAYS.map(String::from))).collect(),
        };
        json!({
            "group": one.group, "summary": one.summary, "notes": one.notes, "toml": one.toml, "ticks": ticks,
            "rates": Vec::from_iter(hours().map(|(count, hours)| count / hours.max(1.0))),
            "intervals": Vec::from_iter(intervals),
        })
    };
    let data = json!({ "title": title, "notes": notes, "groups": Value::from_iter(groups.iter().map(of_group)) });
    render(title, "fit/rates.js", &data)
}

fn render(title: &str, entry: &str, data: &Value) -> String {
    let page = Page {
        title,
        assets: &[CHARTS, ASSETS].concat(),
        entry,
        data: &data.to_string(),
    };
    page.render()
}

fn plots(sample: &Sample<'_>) -> Value {
    let Sample {
        observations, fits, ..
    } = *sample;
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
    json!({
        "group": sample.group, "summary": sample.summary, "notes": sample.notes,
        "range": [from, to], "bins": bins, "heights": heights, "fits": figures,
    })
}
