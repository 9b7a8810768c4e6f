//! The expression language, and the truncated distributions that only it can nest.

use std::cell::Cell;

use desim_core::expression::{Expression, Meaning, Scope, Values};
use desim_core::random::{AnyDistribution, ParseError, Sampling, Streams, Univariate};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// `x` and `x-ray.inside` are 3, and a draw is its distribution's median.
#[derive(Default)]
struct Model {
    warnings: Vec<String>,
    draws: Cell<usize>,
}

impl Scope for Model {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        match name {
            "x" | "x-ray.inside" => Ok(Meaning::Variable(0)),
            _ => Err(format!("no {name}")),
        }
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(message);
    }
}

impl Values for Model {
    fn variable(&self, _: usize) -> f64 {
        3.0
    }

    fn draw(&self, distribution: &AnyDistribution) -> f64 {
        self.draws.update(|count| count + 1);
        distribution.quantile(0.5)
    }
}

impl Model {
    fn value(&mut self, text: &str) -> Result<f64, ParseError> {
        Expression::parse(text, self)?.evaluate(self)
    }
}

#[test]
fn the_forms_of_networks_lessons_and_distributions_mix() {
    for (text, expected) in [
        ("2x^2 - ln(e) + LOG(1)", 17.0),
        ("if(x > 2 and not x == 4, pow(x, 2), 0)", 9.0),
        ("-7 % 4 + 2**-1 + \u{2212}1", 0.5),
        ("1 + Log-Normal(Mean Log = x - 3, sdlog = +1,)", 2.0),
        ("discrete(c(x, 2 x), [0, TRUE])", 6.0),
        ("truncated(uniform(0, 4x), min = x + 1)", 8.0),
        ("'x-ray'.inside + `x-ray`.inside", 6.0),
        ("x exp(3 - x)", 3.0),
        ("exp(rate = ln(2))", 1.0),
    ] {
        assert_eq!(Model::default().value(text), Ok(expected), "{text}");
    }
}

#[test]
fn comparisons_in_a_row_all_hold_and_draw_their_middle_once() {
    let values = [
        "2 < x < 4",
        "4 < x < 9",
        "0 < 1 < x <= 2",
        "x == 3 == 3",
        "x < 2 == 0",
    ];
    let values = values.map(|text| Model::default().value(text).unwrap());
    assert_eq!(values, [1.0, 0.0, 0.0, 1.0, 1.0]);
    let mut model = Model::default();
    assert_eq!(model.value("2 < uniform(0, 6) < 4"), Ok(1.0));
    assert_eq!(model.draws.get(), 1);
}

#[test]
fn what_could_mean_two_things_is_refused_or_draws_a_warning() {
    for (text, message) in [
        ("exp(2)", "`mean = ...` or `rate = ...`, or write `e^x`"),
        ("exp(x)", "or write `e^x`"),
        ("uniform(1, 2) x", "expected an operator"),
        ("x == normal", "no normal"),
        ("sqr(x)", "did you mean `sqrt`?"),
        ("gamma(shape = x - 4)", "`shape` must be positive"),
        ("truncated(x, 1)", "expected a distribution"),
        ("truncated(uniform(0, 1), min = 2)", "a chance of 1e-9"),
    ] {
        let error = Model::default().value(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    for (text, count) in [
        ("1 + exp(5)", 1),
        ("normal", 1),
        ("1 + exp(-5) + normal()", 0),
    ] {
        let mut model = Model::default();
        model.value(text).unwrap();
        assert_eq!(model.warnings.len(), count, "{text}");
    }
}

#[test]
fn deep_and_long_texts_are_refused_but_a_list_may_have_any_length() {
    let nested = [
        "(",
        "-",
        "not ",
        "2^",
        "abs(",
        "t(",
        "truncated(",
        "replay([",
        "exp(",
        "if(x,x,",
    ];
    let long = ["x+", "x ", "x==x!="];
    for piece in nested.iter().chain(&long) {
        let error = Model::default().value(&piece.repeat(100_000)).unwrap_err();
        assert!(error.message.starts_with("an expression may"), "{piece}");
    }
    let list = format!("empirical([{}])", "-1/2, ".repeat(50_000));
    assert_eq!(Model::default().value(&list), Ok(-0.5));
}

/// `FUZZ_CASES` asks for a longer run.
#[test]
fn any_text_gives_a_value_or_an_error_with_a_place() {
    let pieces = "x|e|pi|inf|nan|0|1|2|.5|1e|1e999|+|-|\u{2212}|*|/|%|^|<|<=|==|!=|=|and |or |not |(|(|)|)|)|,|,|[|]|c(|\
        min(|if(|is(|exp(|ln(|normal(|gamma(|poisson(|replay(|discrete(|truncated(|uniform(|log normal|\
        mean=|min=|max =|'|`|.|é|\u{a0}|\u{1b}| ";
    let pieces = Vec::from_iter(pieces.split('|'));
    let cases = std::env::var("FUZZ_CASES").map_or(30_000, |count| count.parse().unwrap());
    let (mut rng, mut values) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..cases {
        let length = rng.random_range(0..10);
        let mut text = String::from_iter((0..length).map(|_| *pieces.choose(&mut rng).unwrap()));
        // Most random texts would fail for want of a closing parenthesis.
        let open = (text.matches('(').count()).saturating_sub(text.matches(')').count());
        text += &")".repeat(open * usize::from(rng.random_bool(0.9)));
        match Model::default().value(&text) {
            Ok(_) => values += 1,
            Err(error) => assert!(text.get(error.span).is_some(), "{text}"),
        }
        match text.parse::<AnyDistribution>() {
            Ok(read) => assert_eq!(read.to_string().parse(), Ok(read), "{text}"),
            Err(error) => assert!(text.get(error.span).is_some(), "{text}"),
        }
    }
    assert!(values > cases / 50, "only {values} texts had a value");
}

#[test]
fn truncation_gives_the_conditional_distribution() {
    let stream = Streams::new(1, 0, Sampling::default()).get("draws");
    for (text, support, mean) in [
        // 1 + 2 φ(0.5) / Φ(0.5).
        (
            "truncated(normal(1, 2), min = 0)",
            (0.0, f64::INFINITY),
            2.018_320_867_674,
        ),
        (
            "truncated(exponential(mean = 2), 30)",
            (30.0, f64::INFINITY),
            32.0,
        ),
        (
            "truncated(truncated(cauchy(), max = 2), -2, 9)",
            (-2.0, 2.0),
            0.0,
        ),
        (
            "truncated(discrete([1, 2, 5, 9], [1, 1, 3, 1]), 2, 7)",
            (2.0, 5.0),
            4.25,
        ),
    ] {
        let truncated: AnyDistribution = text.parse().unwrap();
        assert_eq!(truncated.support(), support);
        assert!((truncated.mean().unwrap() - mean).abs() < 1e-6, "{text}");
        let sample = Vec::from_iter((0..10_000).map(|_| stream.draw::<f64>(&truncated)));
        assert!(sample.iter().all(|x| (support.0..=support.1).contains(x)));
        let error = (truncated.variance().unwrap() / 10_000.0).sqrt();
        assert!(
            (sample.iter().sum::<f64>() / 10_000.0 - mean).abs() < 4.0 * error,
            "{text}"
        );
    }
}
