//! Variates by inversion: a uniform number goes across to the cdf and down to the axis.

use desim_core::Tally;
use desim_core::random::{AnyDistribution, Univariate};
use serde_json::{Value, json};

use super::settings::{SEED, field};
use super::{Error, Field, Input, Lesson, Settings};
use crate::chart::Chart;

const MAX_VARIATES: usize = 10_000;

const EXAMPLES: &[&str] = &[
    "beta(shape1 = 3, shape2 = 2)",
    "beta(shape1 = 3, shape2 = 2, ncp = 4)",
    "binomial(size = 10, prob = 0.3)",
    "cauchy(location = 0, scale = 1)",
    "chisquare(df = 7)",
    "chisquare(df = 7, ncp = 2)",
    "constant(value = 2)",
    "discrete(values = [1, 2, 5], weights = [3, 5, 2])",
    "empirical(values = [1, 2, 2.5, 4, 7], interpolate = true)",
    "erlang(k = 3, mean = 6)",
    "exponential(rate = 1)",
    "f(df1 = 5, df2 = 10)",
    "f(df1 = 5, df2 = 10, ncp = 2)",
    "gamma(shape = 4, scale = 2)",
    "geometric(prob = 0.3)",
    "logistic(location = 0, scale = 1)",
    "lognormal(meanlog = 0, sdlog = 0.5)",
    "negbinomial(size = 4, prob = 0.4)",
    "normal(mean = 0, sd = 1)",
    "poisson(lambda = 4)",
    "t(df = 5)",
    "t(df = 5, ncp = 1)",
    "triangular(min = 1, mode = 2, max = 5)",
    "uniform(min = 0, max = 1)",
    "weibull(shape = 2, scale = 1)",
];

const FIELDS: &[Field] = &[
    field(
        "distribution",
        "Distribution",
        Input::Text(EXAMPLES),
        "gamma(shape = 4, scale = 2)",
        "The distribution, in its text form",
    ),
    field(
        "count",
        "Variates",
        Input::Whole,
        "200",
        "How many uniforms to generate",
    ),
    SEED,
    field(
        "uniforms",
        "Your own uniforms",
        Input::Text(&[]),
        "",
        "Numbers between 0 and 1 to use instead, such as 0.1, 0.5, 0.9",
    )
    .if_empty("such as 0.1, 0.5, 0.9"),
];

pub(super) const LESSON: Lesson = Lesson {
    name: "inversion",
    title: "Inversion",
    about: "Turn uniform numbers into variates of any distribution through its cdf",
    fields: FIELDS,
    run,
    viewer: None,
};

fn uniforms(settings: &Settings) -> Result<Vec<f64>, Error> {
    let words = settings
        .text("uniforms")
        .split(|c: char| c.is_whitespace() || ",;".contains(c));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        let stream = settings.streams()?.get("1");
        return Ok((0..settings.whole("count", 1..=MAX_VARIATES as u64)?)
            .map(|_| stream.uniform())
            .collect());
    }
    if words.len() > MAX_VARIATES {
        return Err(Error::new(
            "uniforms",
            format!("there may be at most {MAX_VARIATES}"),
        ));
    }
    let read = |word: &&str| {
        let u = word.parse().ok().filter(|&u| 0.0 < u && u < 1.0);
        u.ok_or_else(|| {
            Error::new(
                "uniforms",
                format!("`{word}` is not strictly between 0 and 1"),
            )
        })
    };
    words.iter().map(read).collect()
}

fn run(settings: &Settings) -> Result<Value, Error> {
    let distribution: AnyDistribution = settings.parse("distribution")?;
    let uniforms = uniforms(settings)?;
    let chart = Chart::new(&distribution, uniforms.len());
    let so_far = Tally::new();
    let mut variates = Vec::new();
    for u in uniforms {
        let x = distribution.quantile(u);
        if !x.is_finite() {
            return Err(Error::new(
                "distribution",
                format!("its quantile at {u} is too large for a number"),
            ));
        }
        so_far.record(x);
        variates.push(json!({ "u": u, "x": x, "bin": chart.bins.find(x), "mean": so_far.mean(), "sd": so_far.sd() }));
    }
    let (mean, sd) = (distribution.mean(), distribution.variance().map(f64::sqrt));
    Ok(json!({ "chart": chart, "mean": mean, "sd": sd, "variates": variates }))
}
