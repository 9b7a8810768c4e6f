//! A student's function of one variable, such as `12 x^2 (1 - x)`.

use std::f64::consts::{E, PI};

/// The limit on length also bounds the depth of recursion.
const LONGEST: usize = 400;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: &[(&str, Unary)] = &[
    ("abs", f64::abs),
    ("cos", f64::cos),
    ("exp", f64::exp),
    ("floor", f64::floor),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("sin", f64::sin),
    ("sqrt", f64::sqrt),
    ("tan", f64::tan),
];
const BINARY: &[(&str, Binary)] = &[("max", f64::max), ("min", f64::min)];
/// Infix operators with their precedence. A comparison gives 1 or 0.
const INFIX: &[(&str, u8, Binary)] = &[
    ("<=", 1, |a, b| f64::from(a <= b)),
    (">=", 1, |a, b| f64::from(a >= b)),
    ("<", 1, |a, b| f64::from(a < b)),
    (">", 1, |a, b| f64::from(a > b)),
    ("+", 2, |a, b| a + b),
    ("-", 2, |a, b| a - b),
    ("**", POWER, f64::powf),
    ("^", POWER, f64::powf),
    ("*", PRODUCT, |a, b| a * b),
    ("/", PRODUCT, |a, b| a / b),
];
const PRODUCT: u8 = 3;
const POWER: u8 = 4;

pub(super) enum Formula {
    Number(f64),
    Variable,
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
}

impl Formula {
    /// Reads a formula in which `variable` may occur.
    pub fn parse(text: &str, variable: &str) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("a formula may have at most {LONGEST} characters"));
        }
        let text = text.to_lowercase().replace('\u{2212}', "-");
        let mut parser = Parser {
            rest: &text,
            variable,
        };
        let formula = parser.expression(0)?;
        if parser.rest.is_empty() {
            Ok(formula)
        } else {
            Err(parser.expected("an operator"))
        }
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
        match self {
            Self::Number(value) => *value,
            Self::Variable => x,
            Self::Unary(function, of) => function(of.at(x)),
            Self::Binary(function, of) => function(of[0].at(x), of[1].at(x)),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    variable: &'a str,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what}, but the text ends"),
            rest => format!(
                "expected {what} at `{}`",
                rest.chars().take(12).collect::<String>()
            ),
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest
            .trim_start()
            .strip_prefix(sign)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn demand(&mut self, sign: &str) -> Result<(), String> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{sign}`")))
        }
    }

    /// An operand, and the operators after it that bind tighter than `above`.
    fn expression(&mut self, above: u8) -> Result<Formula, String> {
        let mut left = self.operand()?;
        loop {
            self.rest = self.rest.trim_start();
            let written = INFIX
                .iter()
                .find(|operator| self.rest.starts_with(operator.0));
            // `2 x` and `2 (x + 1)` are products.
            let implied = self
                .rest
                .starts_with(|c: char| c.is_alphabetic() || c == '(');
            let product: (&str, u8, Binary) = ("", PRODUCT, |a, b| a * b);
            match written.copied().or(implied.then_some(product)) {
                Some((sign, precedence, function)) if precedence > above => {
                    self.eat(sign);
                    let right = self.expression(precedence.min(PRODUCT))?;
                    left = Formula::Binary(function, Box::new([left, right]));
                }
                _ => return Ok(left),
            }
        }
    }

    fn operand(&mut self) -> Result<Formula, String> {
        if self.eat("-") {
            return Ok(Formula::Unary(|x| -x, Box::new(self.expression(PRODUCT)?)));
        }
        if self.eat("(") {
            let inner = self.expression(0)?;
            return self.demand(")").map(|()| inner);
        }
        let rest = self.rest.trim_start();
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let longest = (1..=rest.len())
                .rev()
                .find_map(|end| Some((rest.get(..end)?.parse().ok()?, end)));
            let (value, end) = longest.ok_or_else(|| self.expected("a number"))?;
            self.rest = &rest[end..];
            return Ok(Formula::Number(value));
        }
        let name: &'a str = rest
            .split(|c: char| !c.is_alphabetic())
            .next()
            .unwrap_or("");
        self.rest = &rest[name.len()..];
        match name {
            "" => Err(self.expected("a number")),
            "pi" => Ok(Formula::Number(PI)),
            "e" => Ok(Formula::Number(E)),
            _ if name == self.variable => Ok(Formula::Variable),
            _ => self.call(name),
        }
    }

    fn call(&mut self, name: &str) -> Result<Formula, String> {
        let mut argument = |before| self.demand(before).and_then(|()| self.expression(0));
        let call = if let Some(&(_, function)) = UNARY.iter().find(|known| known.0 == name) {
            Formula::Unary(function, Box::new(argument("(")?))
        } else if let Some(&(_, function)) = BINARY.iter().find(|known| known.0 == name) {
            Formula::Binary(function, Box::new([argument("(")?, argument(",")?]))
        } else if self.variable.is_empty() {
            return Err(format!("`{name}` is not a number"));
        } else {
            let names: Vec<_> = UNARY
                .iter()
                .map(|f| f.0)
                .chain(BINARY.iter().map(|f| f.0))
                .collect();
            return Err(format!(
                "`{name}` is unknown; there are {}, pi, e, {}",
                self.variable,
                names.join(", ")
            ));
        };
        self.demand(")").map(|()| call)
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
        let deep = "(".repeat(LONGEST);
        for (text, message) in [
            ("2 y", "`y` is unknown"),
            ("(x", "expected `)`"),
            ("1 2", "an operator at `2`"),
            (&deep, "the text ends"),
            (&deep.repeat(2), "at most 400"),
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
