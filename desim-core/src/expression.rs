//! Expressions in text: the one language of network files, lessons and distributions.
//!
//! A [`Scope`] says what the names mean when the text is parsed, and [`Values`] supplies variables and
//! random draws each time that it is evaluated. The manual's *Random numbers* has the syntax.
//!
//! ```
//! use desim_core::expression::{Expression, Meaning, Scope, Values};
//! use desim_core::random::{AnyDistribution, Univariate};
//!
//! struct Size(f64);
//!
//! impl Scope for Size {
//!     fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
//!         (name == "size").then_some(Meaning::Variable(0)).ok_or(format!("`{name}` is unknown"))
//!     }
//! }
//!
//! impl Values for Size {
//!     fn variable(&self, _: usize) -> f64 {
//!         self.0
//!     }
//!
//!     fn draw(&self, distribution: &AnyDistribution) -> f64 {
//!         distribution.quantile(0.5)
//!     }
//! }
//!
//! let time = Expression::parse("2 size^2 + uniform(0, size)", &mut Size(0.0))?;
//! assert_eq!(time.evaluate(&Size(3.0))?, 19.5);
//! # Ok::<(), desim_core::random::ParseError>(())
//! ```

mod calls;
mod cursor;
mod parser;
mod times;
mod tree;

use std::str::FromStr;

use crate::random::{AnyDistribution, Constant, Family, ParseError};
use crate::time::{TimeError, TimeScale};
use tree::Node;

/// A parsed expression.
#[derive(Clone, Debug)]
pub struct Expression(Node);

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// A number that never changes.
    Constant(f64),
    /// Whatever [`Values::variable`] gives for this index.
    Variable(usize),
}

/// The names that an expression may use. They hide built-in constants such as `e`.
pub trait Scope {
    /// What `name` means, or a message that says why it is unknown. Quotes have been removed, so
    /// `'x-ray'.inside` comes as `x-ray.inside`.
    ///
    /// # Errors
    ///
    /// That message.
    fn meaning(&mut self, name: &str) -> Result<Meaning, String>;

    /// What `is(name)` means.
    ///
    /// # Errors
    ///
    /// A message that says why it has no meaning.
    fn meaning_of_is(&mut self, name: &str) -> Result<Meaning, String> {
        Err(format!("`is({name})` has no meaning here"))
    }

    /// Whether the expression may draw from distributions.
    fn allows_draws(&self) -> bool {
        true
    }

    /// Hears of text that is valid but is easily meant otherwise.
    fn warn(&mut self, _message: String) {}

    /// The unit that `5 min` and `12 / h` come out in, and the start that dates count from.
    fn time_scale(&self) -> TimeScale {
        TimeScale::default()
    }

    /// The message for `text`, which has a unit, where the scope has none.
    #[doc(hidden)]
    fn needs_unit(&self, text: &str) -> String {
        TimeError::NeedsUnit(text.into()).to_string()
    }

    /// Whether `17:00` may stand for the time since midnight. It is asked for each such time.
    #[doc(hidden)]
    fn allows_clock_times(&mut self) -> bool {
        false
    }

    /// The distribution of a call such as `empirical(file = 'log.csv')`, whose arguments are texts.
    #[doc(hidden)]
    fn distribution_from_file(
        &mut self,
        _family: &'static str,
        _arguments: Vec<(String, String)>,
    ) -> Result<AnyDistribution, String> {
        Err("a distribution can name a file in a model file, `desim sample` and `desim quantile`, but not here".into())
    }
}

/// What an expression needs to be evaluated.
pub trait Values {
    /// The present value of a [`Meaning::Variable`].
    fn variable(&self, index: usize) -> f64;

    /// A variate.
    fn draw(&self, distribution: &AnyDistribution) -> f64;
}

/// One distribution in an expression.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Draw<'a> {
    /// The name of its family, such as `gamma`.
    pub family: &'static str,
    /// The distribution, unless a parameter of it varies.
    pub distribution: Option<&'a AnyDistribution>,
    /// Whether only `+ - * /` and the branches of `if` lie between it and the result.
    pub is_under_arithmetic: bool,
}

impl Expression {
    /// Reads `text`. It may nest 200 deep, and have 1,000 operations on values that vary.
    ///
    /// # Errors
    ///
    /// If the text is no expression, uses an unknown name, or passes those limits. The error has the
    /// place.
    pub fn parse(text: &str, scope: &mut dyn Scope) -> Result<Self, ParseError> {
        parser::parse(text, scope).map(Self)
    }

    /// Its value. Operands are evaluated from left to right, and only `if` skips one. The error tells
    /// of a parameter that has come out of its distribution's range.
    ///
    /// # Errors
    ///
    /// If a distribution's parameter comes out impossible.
    #[inline]
    pub fn evaluate(&self, values: &impl Values) -> Result<f64, ParseError> {
        match &self.0 {
            Node::Number(number) => Ok(*number),
            Node::Draw(distribution) => Ok(values.draw(distribution)),
            node => node.evaluate(values).map_err(|error| *error),
        }
    }

    /// The least and greatest value, where each continuous draw [under arithmetic](Draw) ranges over
    /// its support, and all else is evaluated. They are NaN if a divisor ranges over 0.
    ///
    /// # Errors
    ///
    /// As [`evaluate`](Self::evaluate), or if a draw stands where its bounds cannot be followed.
    pub fn bounds(&self, values: &impl Values) -> Result<(f64, f64), ParseError> {
        self.0.bounds(values).map_err(|error| *error)
    }

    /// Its value, if that depends on no variable or draw.
    pub fn as_constant(&self) -> Option<f64> {
        self.0.as_number()
    }

    /// The distribution, if the expression is one draw with constant parameters.
    #[inline]
    pub fn as_distribution(&self) -> Option<&AnyDistribution> {
        match &self.0 {
            Node::Draw(distribution) => Some(distribution),
            _ => None,
        }
    }

    /// The mean, if it follows from constants and the means of the draws alone.
    pub fn mean(&self) -> Option<f64> {
        self.0.mean()
    }

    /// The index of each variable in it, as often as it occurs.
    pub fn variables(&self) -> Vec<usize> {
        let mut indexes = Vec::new();
        self.0.visit(true, &mut |node, _| {
            if let Node::Variable(index) = node {
                indexes.push(*index);
            }
        });
        indexes
    }

    /// The distributions that it draws from.
    pub fn draws(&self) -> Vec<Draw<'_>> {
        let mut draws = Vec::new();
        self.0.visit(true, &mut |node, is_under_arithmetic| {
            let (family, distribution) = match node {
                Node::Draw(distribution) => (distribution.family_name(), Some(&**distribution)),
                Node::VaryingDraw(recipe) => (recipe.signature.family().name(), None),
                _ => return,
            };
            draws.push(Draw {
                family,
                distribution,
                is_under_arithmetic,
            });
        });
        draws
    }
}

impl From<Meaning> for Expression {
    fn from(meaning: Meaning) -> Self {
        Self(meaning.into())
    }
}

struct NoNames;

impl Scope for NoNames {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        Err(format!("expected a number at `{name:.12}`"))
    }

    fn needs_unit(&self, text: &str) -> String {
        format!("`{text}` needs a unit of time, and there is none here; give a bare number")
    }
}

/// No names, and a unit of time.
struct InScale<'a>(&'a TimeScale);

impl Scope for InScale<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        NoNames.meaning(name)
    }

    fn time_scale(&self) -> TimeScale {
        self.0.clone()
    }
}

impl FromStr for AnyDistribution {
    type Err = ParseError;

    /// Reads the text form: an [expression](crate::expression) that is one draw, or a constant.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse_with(text, &mut NoNames)
    }
}

impl AnyDistribution {
    /// Reads the text form, with any times that have a unit converted to that of `scale`.
    ///
    /// ```
    /// use desim_core::random::{AnyDistribution, Univariate};
    /// use desim_core::time::Unit;
    ///
    /// let service = AnyDistribution::parse_in("exponential(rate = 12 / h)", &Unit::Minute.into())?;
    /// assert_eq!(service.mean(), Some(5.0));
    /// # Ok::<(), desim_core::random::ParseError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is no distribution, or a parameter is impossible. The error has the place.
    pub fn parse_in(text: &str, scale: &TimeScale) -> Result<Self, ParseError> {
        Self::parse_with(text, &mut InScale(scale))
    }

    /// Reads the text form in a scope that has only constants.
    #[doc(hidden)]
    pub fn parse_with(text: &str, scope: &mut dyn Scope) -> Result<Self, ParseError> {
        let all = 0..text.len();
        match parser::parse(text, scope) {
            Ok(Node::Draw(distribution)) => Ok(*distribution),
            Ok(Node::Number(value)) => Constant::try_new(value)
                .map(Self::from)
                .map_err(|error| ParseError::new(all, error)),
            Ok(_) => Err(ParseError::new(
                all,
                "expected a form such as `gamma(shape = 4, scale = 2)` and nothing more",
            )),
            Err(error) => match cursor::Cursor::new(text).phrase() {
                Some(phrase) if phrase.span.end == text.trim_end().len() => {
                    Err(Family::named(&phrase.key)
                        .map_or_else(|| Family::unknown(&phrase.key, phrase.span, &[]), |_| error))
                }
                _ => Err(error),
            },
        }
    }
}
