use desim_core::random::AnyDistribution;
use proptest::prelude::*;

use crate::distributions::every_kind;

#[test]
fn what_is_written_reads_back_the_same() {
    for d in every_kind()
        .into_iter()
        .chain(["replay(3, 1e-30, cycle = true)".parse().unwrap()])
    {
        assert_eq!(d.to_string().parse(), Ok(d));
    }
}

#[test]
fn case_spacing_order_and_the_names_of_r_do_not_matter() {
    for (text, expected) in [
        (
            " GAMMA ( Scale=2,SHAPE = 4, ) ",
            "gamma(shape = 4, scale = 2)",
        ),
        ("Chi-Square(3)", "chisquare(df = 3)"),
        ("log normal", "lognormal(meanlog = 0, sdlog = 1)"),
        ("norm(2, mean = 1)", "normal(mean = 1, sd = 2)"),
        ("exp(rate = 1/4)", "exponential(rate = 0.25)"),
        (
            "discrete(c(2, 1), prob = c(.5, .5))",
            "discrete(values = [1, 2], weights = [0.5, 0.5])",
        ),
        ("2.5", "constant(value = 2.5)"),
    ] {
        assert_eq!(
            text.parse::<AnyDistribution>().unwrap().to_string(),
            expected
        );
    }
}

#[test]
fn a_mistake_is_named_and_pointed_at() {
    for (text, place, message) in [
        ("gama(shape = 4)", "gama", "did you mean `gamma`?"),
        ("expo(rate = 1)", "expo", "did you mean `exponential`?"),
        ("gamma(shpae = 4)", "shpae = 4", "did you mean `shape`?"),
        (
            "gamma(shape = -4)",
            "shape = -4",
            "`shape` must be positive and finite, not -4",
        ),
        (
            "gamma(4, rate = 1, scale = 2)",
            "rate = 1",
            "cannot both be given",
        ),
        ("gamma(4, 2)", "2", "`scale = ...` or `rate = ...`"),
        ("exponential(2)", "2", "`mean = ...` or `rate = ...`"),
        ("beta(2)", "beta(2)", "`shape2` is missing"),
        ("binomial(2.5, 0.5)", "2.5", "`size` must be a whole number"),
        ("normal(sd = 1, sd = 2)", "sd = 2", "given twice"),
        ("normal(sd = nan)", "sd = nan", "not NaN"),
        ("uniform(3, 1)", "1", "`max` must be at least `min`"),
        ("normal(1; 2)", "; 2)", "expected `,` or `)`"),
        ("normal(1", "", "the text ends"),
    ] {
        let error = text.parse::<AnyDistribution>().unwrap_err();
        assert!(error.to_string().contains(message), "{text}: {error}");
        assert_eq!(&text[error.span], place, "{text}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(5, 3000))]

    #[test]
    fn any_text_parses_or_is_refused_at_a_place_within_it(
        text in "(gamma|replay|discrete|t|é)?\\(?(shape|values|c\\(|[-=,/\\[\\]() .é\u{a0}]|[0-9]|1e999){0,9}\\)?"
    ) {
        match text.parse::<AnyDistribution>() {
            Ok(d) => prop_assert_eq!(d.to_string().parse(), Ok(d)),
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}
