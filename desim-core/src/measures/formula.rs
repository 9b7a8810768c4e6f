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
}

struct AnyName<'a> {
    names: Vec<String>,
    text: &'a str,
    scale: &'a TimeScale,
}

impl AnyName<'_> {
    /// Whether a word is a unit of time that always follows a number, as in `4 h` or `12 / h`.
    /// Anywhere else `h` is a name like any other.
    fn is_unit(&self, word: &str) -> bool {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_after_number = |(at, _): (usize, &str)| {
            let (before, after) = (&self.text[..at], &self.text[at + word.len()..]);
            let previous = before.trim_end_matches([' ', '/']);
            let previous = previous
                .rsplit(|c| !is_in_word(c))
                .next()
                .unwrap_or_default();
            let is_number = !previous.is_empty() && previous.chars().all(|c| c.is_ascii_digit());
            is_number
                || after.starts_with(is_in_word)
                || before.ends_with(|c| is_in_word(c) || c == '.')
        };
        self.scale.unit().is_some()
            && Unit::named(word).is_some()
            && self.text.match_indices(word).all(is_after_number)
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
    pub fn parse(text: &str, scale: &TimeScale) -> Result<Self, String> {
        let names = Vec::new();
        let mut scope = AnyName { names, text, scale };
        let expression = Expression::parse(text, &mut scope).map_err(|error| {
            let hint = "a name with a space or a hyphen goes in quotes, as in 'x-ray'.utilization";
            format!("cannot read `{text}`: {error}; {hint}")
        })?;
        let unquoted = text.trim().replace(['\'', '"', '`'], "");
        Ok(Self {
            expression,
            is_a_name: matches!(&scope.names[..], [name] if *name == unquoted),
            names: scope.names,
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
