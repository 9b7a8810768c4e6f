//! Expressions: arithmetic on numbers, distributions, attributes and the state of the network.

use desim_core::random::{AnyDistribution, Univariate};

use crate::model::value::Code;

const MAX_DEPTH: usize = 32;
const MAX_TERMS: usize = 256;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Number(f64),
    /// With the number of its stream.
    Draw(Box<AnyDistribution>, usize),
    Code(Code, usize),
    Now,
    Attribute(usize),
    Variable(usize),
    /// A pool, and an attribute of the member that the object holds.
    Member(usize, usize),
    Is(usize),
    QueueLength(usize),
    Inside(usize),
    InUse(usize),
    Available(usize),
    Capacity(usize),
    Binary(Operation, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
}

type Operation = fn(f64, f64) -> f64;

/// Each with how tightly it binds. Longer spellings come first.
const OPERATORS: [(&str, u8, Operation); 13] = [
    ("or", 1, |a, b| f64::from(a != 0.0 || b != 0.0)),
    ("and", 2, |a, b| f64::from(a != 0.0 && b != 0.0)),
    ("==", 3, |a, b| f64::from(a == b)),
    ("!=", 3, |a, b| f64::from(a != b)),
    ("<=", 3, |a, b| f64::from(a <= b)),
    (">=", 3, |a, b| f64::from(a >= b)),
    ("<", 3, |a, b| f64::from(a < b)),
    (">", 3, |a, b| f64::from(a > b)),
    ("+", 4, |a, b| a + b),
    ("-", 4, |a, b| a - b),
    ("*", 5, |a, b| a * b),
    ("/", 5, |a, b| a / b),
    ("%", 5, f64::rem_euclid),
];

impl Expr {
    /// The mean, where it is plain to see.
    pub fn mean(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Draw(distribution, _) => distribution.mean(),
            _ => None,
        }
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self, Self::Draw(one, _) if matches!(**one, AnyDistribution::Exponential(_)))
    }

    fn binary(operation: Operation, left: Self, right: Self) -> Self {
        match (&left, &right) {
            (Self::Number(a), Self::Number(b)) => Self::Number(operation(*a, *b)),
            _ => Self::Binary(operation, Box::new([left, right])),
        }
    }
}

/// What the names in an expression mean.
pub(crate) trait Scope {
    fn name(&self, name: &str) -> Result<Expr, String>;
    fn object_type(&self, name: &str) -> Result<usize, String>;
}

pub(crate) fn parse(text: &str, scope: &dyn Scope, stream: usize) -> Result<Expr, String> {
    let mut parser = Parser {
        rest: text,
        scope,
        stream,
        terms: 0,
    };
    let expression = parser.expression(0, 0)?;
    if parser.rest.trim().is_empty() {
        Ok(expression)
    } else {
        Err(parser.expected("an operator"))
    }
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a dyn Scope,
    stream: usize,
    terms: usize,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} at `{rest:.20}`"),
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        let rest =
            rest.filter(|rest| !(token.ends_with(is_in_word) && rest.starts_with(is_in_word)));
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end_from = |at: usize| {
            text[at..]
                .find(|c| !is_in_word(c))
                .map_or(text.len(), |end| at + end)
        };
        let mut end = end_from(0);
        let has_exponent =
            text.starts_with(|c: char| c.is_ascii_digit()) && text[..end].ends_with(['e', 'E']);
        if has_exponent && text[end..].starts_with(['+', '-']) {
            end = end_from(end + 1);
        }
        self.rest = &text[end..];
        &text[..end]
    }

    fn expression(&mut self, above: u8, depth: usize) -> Result<Expr, String> {
        let mut left = self.term(depth + 1)?;
        while let Some(&(_, binding, operation)) = OPERATORS
            .iter()
            .find(|(token, binding, _)| *binding > above && self.eat(token))
        {
            left = Expr::binary(operation, left, self.expression(binding, depth)?);
        }
        Ok(left)
    }

    fn arguments<const N: usize>(&mut self, depth: usize) -> Result<[Expr; N], String> {
        let mut arguments = [const { Expr::Now }; N];
        for (index, argument) in arguments.iter_mut().enumerate() {
            *argument = self.expression(0, depth)?;
            self.expect(if index + 1 < N { "," } else { ")" })?;
        }
        Ok(arguments)
    }

    fn term(&mut self, depth: usize) -> Result<Expr, String> {
        self.terms += 1;
        if depth > MAX_DEPTH || self.terms > MAX_TERMS {
            return Err(format!(
                "an expression may nest {MAX_DEPTH} deep and have {MAX_TERMS} terms"
            ));
        }
        let unary = |operation, operand| Ok(Expr::binary(operation, operand, Expr::Number(0.0)));
        if self.eat("(") {
            return self.arguments(depth).map(|[inner]| inner);
        } else if self.eat("-") {
            return unary(|a, _| -a, self.term(depth + 1)?);
        } else if self.eat("not") {
            return unary(|a, _| f64::from(a == 0.0), self.expression(2, depth)?);
        }
        let (start, word) = (self.rest.trim_start(), self.word());
        if word.is_empty() {
            return Err(self.expected("a number or a name"));
        } else if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return word
                .parse()
                .map(Expr::Number)
                .map_err(|_| format!("`{word}` is not a number"));
        } else if !self.eat("(") {
            return self.scope.name(word);
        }
        match word {
            "min" => self
                .arguments(depth)
                .map(|[a, b]| Expr::binary(f64::min, a, b)),
            "max" => self
                .arguments(depth)
                .map(|[a, b]| Expr::binary(f64::max, a, b)),
            "floor" => self
                .arguments(depth)
                .and_then(|[a]| unary(|a, _| a.floor(), a)),
            "if" => Ok(Expr::If(Box::new(self.arguments(depth)?))),
            "is" => {
                let object_type = self.scope.object_type(self.word())?;
                self.expect(")").map(|()| Expr::Is(object_type))
            }
            _ => {
                let (text, rest) = start.split_at(start.find(')').map_or(start.len(), |at| at + 1));
                self.rest = rest;
                let distribution = text
                    .parse::<AnyDistribution>()
                    .map_err(|error| error.to_string())?;
                Ok(Expr::Draw(Box::new(distribution), self.stream))
            }
        }
    }
}
