//! An expression whose names are looked up each time that it is worked out.

use std::cell::Cell;

use crate::expression::{Expression, Meaning, Scope, Values};
use crate::random::AnyDistribution;
use crate::time::{TimeScale, Unit};

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    expression: Expression,
    /// Each once, in the order of first use.
    pub names: Vec<String>,
    /// Whether it is one name and nothing more.
    pub is_a_name: bool,
    /// What in it is easily meant otherwise.
    pub warnings: Vec<String>,
}

struct AnyName<'a> {
    names: Vec<String>,
    text: &'a str,
    scale: &'a TimeScale,
    is_parameter: &'a dyn Fn(&str) -> bool,
    warnings: Vec<String>,
}

impl AnyName<'_> {
    /// Whether a word is a unit of time that always follows a number, as in `4 h` or `12 / h`.
    /// Anywhere else, and in a model with a parameter of that name, `h` is a name like any other.
    fn is_unit(&self, word: &str) -> bool {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        // `min(a, b)` is a function, and `desk.min` a part of another name.
        let is_no_name = |(at, _): (usize, &str)| {
            let (before, after) = (&self.text[..at], &self.text[at + word.len()..]);
            let previous = before.trim_end_matches([' ', '/']);
            let previous = previous
                .rsplit(|c| !is_in_word(c))
                .next()
                .unwrap_or_default();
            let is_number = !previous.is_empty() && previous.chars().all(|c| c.is_ascii_digit());
            is_number
                || after.starts_with(|c| is_in_word(c) || c == '(')
                || before.ends_with(|c| is_in_word(c) || c == '.')
        };
        self.scale.unit().is_some()
            && Unit::named(word).is_some()
            && !(self.is_parameter)(word)
            && self.text.match_indices(word).all(is_no_name)
    }
}

impl Scope for AnyName<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        if ["pi", "true", "false", "inf"].contains(&name) || self.is_unit(name) {
            return Err("it is built in".into());
        }
        let index = self.names.iter().position(|known| known == name);
        Ok(Meaning::Variable(index.unwrap_or_else(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })))
    }

    fn time_scale(&self) -> TimeScale {
        self.scale.clone()
    }

    fn allows_draws(&self) -> bool {
        false
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(message);
    }
}

struct Inputs<F> {
    value: F,
    has_read_nan: Cell<bool>,
}

impl<F: Fn(usize) -> f64> Values for Inputs<F> {
    fn variable(&self, index: usize) -> f64 {
        let value = (self.value)(index);
        self.has_read_nan.update(|has| has || value.is_nan());
        value
    }

    fn draw(&self, _: &AnyDistribution) -> f64 {
        unreachable!("the scope allows no draws")
    }
}

impl Formula {
    /// The error quotes the text.
    #[cfg(feature = "experiment")]
    pub fn parse(text: &str, scale: &TimeScale) -> Result<Self, String> {
        Self::parse_in_model(text, scale, &|_| false)
    }

    /// The same in a model whose parameters hide any units of time that have their names.
    pub fn parse_in_model(
        text: &str,
        scale: &TimeScale,
        is_parameter: &dyn Fn(&str) -> bool,
    ) -> Result<Self, String> {
        let mut scope = AnyName {
            names: Vec::new(),
            text,
            scale,
            is_parameter,
            warnings: Vec::new(),
        };
        let expression = Expression::parse(text, &mut scope).map_err(|error| {
            let hint = "a name with a space or a hyphen goes in quotes, as in 'x-ray'.utilization";
            format!("cannot read `{text}`: {error}; {hint}")
        })?;
        let unquoted = text.trim().replace(['\'', '"', '`'], "");
        Ok(Self {
            expression,
            is_a_name: matches!(&scope.names[..], [name] if *name == unquoted),
            names: scope.names,
            warnings: scope.warnings,
        })
    }

    /// `value` gives that of the name with an index. The result is NaN if a value that was read is,
    /// since a comparison or `max` would turn an undefined figure into a plausible number.
    pub fn evaluate(&self, value: impl Fn(usize) -> f64) -> f64 {
        let has_read_nan = Cell::new(false);
        let inputs = Inputs {
            value,
            has_read_nan,
        };
        let result = self.expression.evaluate(&inputs).ok();
        (result.filter(|_| !inputs.has_read_nan.get())).unwrap_or(f64::NAN)
    }
}
