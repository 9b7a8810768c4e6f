use std::collections::BTreeSet;

use desim_core::random::{AnyDistribution, Exponential, Sampling, Univariate};
use proptest::prelude::*;

use crate::reference::{Row, is_close, rows, stream_with};

fn text_of(row: &Row) -> String {
    let [a, b, c] = ["p1", "p2", "p3"].map(|column| row.text(column));
    match row.text("dist").trim_end_matches("_nc") {
        "exp" => format!("exp(rate = {a})"),
        "gamma" => format!("gamma({a}, scale = {b})"),
        "nbinom_mu" => format!("nbinom({a}, mu = {b})"),
        name => format!("{name}({})", [a, b, c].join(",").trim_end_matches(',')),
    }
}

/// The reference's distributions, and those that R lacks.
pub fn every_kind() -> Vec<AnyDistribution> {
    let mut texts: BTreeSet<_> = rows("quantiles").iter().map(text_of).collect();
    texts.extend(
        [
            "constant(3)",
            "triangular(1, 2, 7)",
            "triangular(0, 0, 1)",
            "truncated(normal(1, 2), min = 0)",
            "truncated(poisson(3), 0.5, 6)",
            "erlang(3, mean = 6)",
            "discrete([5, 1, 2, 9], [1, 2, 5, 0])",
            "empirical(4, 1, 1, 8, 2.5)",
            "empirical(4, 1, 8, 2.5, interpolate = true)",
        ]
        .map(String::from),
    );
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

#[test]
fn quantiles_cdfs_and_densities_match_r_or_its_corrections() {
    let corrections = rows("quantiles_corrections");
    let mut wrong = Vec::new();
    for row in rows("quantiles") {
        let d: AnyDistribution = text_of(&row).parse().unwrap();
        let u = row.number("u");
        let correction = corrections
            .iter()
            .find(|c| text_of(c) == text_of(&row) && c.number("u") == u);
        let expected = correction.map_or(row.number("quantile"), |c| c.number("accurate_quantile"));
        let tolerance = if d.is_discrete() { 0.0 } else { 1e-9 };
        let mut checks = vec![("quantile", d.quantile(u), expected, tolerance)];
        // R's noncentral cdfs and densities are accurate only in absolute terms.
        if correction.is_none() && !(row.text("dist").ends_with("_nc") && (u - 0.5).abs() > 0.499) {
            checks.push(("cdf", d.cdf(expected), row.number("cdf_at_quantile"), 1e-7));
            checks.push((
                "density",
                d.density(expected),
                row.number("density_at_quantile"),
                1e-7,
            ));
        }
        for (what, found, expected, tolerance) in checks {
            if !is_close(found, expected, tolerance) {
                wrong.push(format!("{what} of {d} at {u}: {found:e}, not {expected:e}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn fast_samples_follow_the_cdf() {
    const N: usize = 4000;
    let stream = stream_with(Sampling::default());
    for d in every_kind() {
        let draws: Vec<f64> = (0..N).map(|_| stream.draw(&d)).collect();
        for u in [0.02, 0.2, 0.5, 0.8, 0.98] {
            let x = d.quantile(u);
            let (p, q) = d.tails(x);
            let seen = draws.iter().filter(|&&draw| draw <= x).count() as f64 / N as f64;
            assert!(
                (seen - p).abs() <= 4.5 * (p * q / N as f64).sqrt(),
                "{d}: {seen} below {x}, not {p}"
            );
        }
    }
}

#[test]
fn moments_agree_with_the_quantile_function() {
    for d in every_kind() {
        let (Some(mean), Some(variance)) = (d.mean(), d.variance().filter(|v| v.is_finite()))
        else {
            continue;
        };
        // The midpoint rule in the logit of u, which reaches far into both tails.
        let steps = if d.is_discrete() { 4000 } else { 400 };
        let (mut first, mut second) = (0.0, 0.0);
        for i in 0..steps {
            let width = 70.0 / f64::from(steps);
            let u = 1.0 / (1.0 + (35.0 - (f64::from(i) + 0.5) * width).exp());
            let (off, weight) = (d.quantile(u) - mean, u * (1.0 - u) * width);
            first += weight * off;
            second += weight * off * off;
        }
        assert!(
            first.abs() <= 0.005 * variance.sqrt(),
            "mean of {d} is off by {first}"
        );
        if d.to_string() == "lognormal(meanlog = -3, sdlog = 3)" {
            // 2% of its variance lies beyond the last `u` below 1, so the closed form stands in.
            second = 12f64.exp() - 3f64.exp();
        }
        assert!(
            is_close(second, variance, 0.015),
            "variance of {d}: {second}, not {variance}"
        );
    }
}

#[test]
fn the_normal_quantile_holds_down_to_the_least_number() {
    let normal: AnyDistribution = "normal".parse().unwrap();
    assert!(is_close(
        normal.quantile(0.999_999_999_9e-300),
        normal.quantile(1.000_000_000_1e-300),
        1e-12
    ));
    assert!(is_close(normal.quantile(5e-324), -38.46740561714434, 1e-12));
}

#[test]
fn missing_and_infinite_moments_are_told_apart() {
    let moments = |text: &str| {
        let d: AnyDistribution = text.parse().unwrap();
        (d.mean(), d.variance())
    };
    assert_eq!(moments("cauchy"), (None, None));
    assert_eq!(moments("t(1)"), (None, None));
    assert_eq!(moments("t(2)"), (Some(0.0), Some(f64::INFINITY)));
    assert_eq!(moments("f(3, 2)"), (Some(f64::INFINITY), None));
}

#[test]
fn a_probability_exactly_on_a_step_gives_that_step() {
    for (text, u, expected) in [
        ("binomial(2, 0.5)", 0.25, 0.0),
        ("binomial(2, 0.5)", 0.75, 1.0),
        ("geometric(0.5)", 0.875, 2.0),
        ("discrete([1, 2, 3], [0.1, 0.7, 0.2])", 0.8, 2.0),
        ("empirical(1, 2, 3, 4)", 0.5, 2.0),
        ("poisson(0)", 1.0, 0.0),
        ("binomial(4, 1)", 0.1, 4.0),
    ] {
        assert_eq!(
            text.parse::<AnyDistribution>().unwrap().quantile(u),
            expected,
            "{text}"
        );
    }
}

#[test]
#[should_panic(expected = "exponential: `mean` must be positive and finite, not -2")]
fn an_inline_constructor_names_its_bad_parameter() {
    Exponential::mean(-2.0);
}

proptest! {
    #![proptest_config(crate::seeded(5, 500))]

    #[test]
    fn quantiles_end_and_rise_for_extreme_parameters(
        form in prop::sample::select(&[
            "beta(A, B)", "beta(A, B, C)", "chisq(A, C)", "f(A, B)", "f(A, B, C)", "t(A)", "t(A, C)", "t(A, -C)",
            "gamma(A, scale = B)", "weibull(A, B)", "lnorm(A, B)", "poisson(A)", "nbinom(A, mu = B)",
            "nbinom(A, P)", "binom(N, P)", "geom(P)", "norm(A, B)", "logis(A, B)", "cauchy(A, B)",
        ][..]),
        a in -8.0..12f64, b in -8.0..12f64, c in -8.0..6f64,
    ) {
        let [p, a, b, c] = [(b - 12.0) * 0.7, a, b, c].map(|power| 10f64.powf(power));
        let text = [("A", a), ("B", b), ("C", c), ("P", p), ("N", a.ceil())]
            .iter()
            .fold(form.to_owned(), |text, (key, value)| text.replace(key, &value.to_string()));
        let d: AnyDistribution = text.parse().unwrap();
        let xs = [0.0, 5e-324, 1e-100, 1e-9, 0.3, 0.7, 1.0 - 1e-9, 1.0 - 1e-16, 1.0].map(|u| d.quantile(u));
        prop_assert!(xs.is_sorted(), "{text}: {xs:?}");
        for x in xs {
            prop_assert!((0.0..=1.0).contains(&d.cdf(x)) && d.density(x) >= 0.0, "{text} at {x:e}");
        }
        prop_assert!(!stream_with(Sampling::default()).draw(&d).is_nan(), "{text}");
    }
}
