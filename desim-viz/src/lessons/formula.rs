//! A student's function of one variable, such as `12 x^2 (1 - x)`.

use desim_core::expression::{Expression, Meaning, Scope, Values};
use desim_core::random::AnyDistribution;

pub(super) struct Formula(Expression);

/// The name of the one variable, which is empty in a constant.
struct Variable<'a>(&'a str);

impl Scope for Variable<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        match self.0 {
            "" => Err(format!("`{name}` is not a number")),
            variable if variable.eq_ignore_ascii_case(name) => Ok(Meaning::Variable(0)),
            variable => Err(format!(
                "`{name}` is unknown; there are {variable}, pi, e, and functions such as exp, ln, sin and sqrt"
            )),
        }
    }

    fn allows_draws(&self) -> bool {
        false
    }
}

struct Point(f64);

impl Values for Point {
    fn variable(&self, _: usize) -> f64 {
        self.0
    }

    fn draw(&self, _: &AnyDistribution) -> f64 {
        unreachable!("a formula has no draws")
    }
}

impl Formula {
    /// Reads a formula in which `variable` may occur.
    pub fn parse(text: &str, variable: &str) -> Result<Self, String> {
        let expression = Expression::parse(text, &mut Variable(variable));
        expression.map(Self).map_err(|error| error.to_string())
    }

    pub fn constant(text: &str) -> Result<f64, String> {
        let value = Self::parse(text, "")?.at(0.0);
        if value.is_finite() {
            Ok(value)
        } else {
            Err(format!("`{text}` is not a finite number"))
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        self.0.evaluate(&Point(x)).unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn formulas_read_as_in_mathematics() {
        for (text, at_three) in [
            ("1 + 2 * x - 4 - 1", 2.0),
            ("-x^2", -9.0),
            ("2^x^2", 512.0),
            ("2**-1 x", 1.5),
            ("12 x^2 (1 - x)", -216.0),
            ("18 / x / 2", 3.0),
            ("1e2 + 2e^0", 102.0),
            ("if(1 < X < 2, 1, pow(x, 2)) + exp(0)", 10.0),
            ("max(x, 5) + (x <= 3) + SQRT(x + 1)", 8.0),
        ] {
            assert_eq!(
                Formula::parse(text, "x").unwrap().at(3.0),
                at_three,
                "{text}"
            );
        }
    }

    #[test]
    fn mistakes_are_named() {
        let deep = "(".repeat(200);
        for (text, message) in [
            ("2 y", "`y` is unknown"),
            ("normal(0, x)", "`normal` is unknown"),
            ("(x", "expected `)`"),
            ("1 2", "an operator at `2`"),
            (&deep, "the text ends"),
            (&deep.repeat(2), "nest 200 deep"),
        ] {
            assert!(
                Formula::parse(text, "x").is_err_and(|error| error.contains(message)),
                "{text}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::with_cases(3000) })]

        #[test]
        fn brackets_around_a_formula_change_nothing(text in "(sin\\(|max\\(|[-+*/^<(), .xé12e]){0,9}") {
            if let Ok(formula) = Formula::parse(&text, "x") {
                let bracketed = Formula::parse(&format!("({text})"), "x").unwrap();
                prop_assert_eq!(formula.at(0.7).to_bits(), bracketed.at(0.7).to_bits());
            }
        }
    }
}
