//! Expressions: arithmetic on numbers, distributions, attributes and the state of the network.

mod parser;

use std::fmt::Write;

use desim_core::random::{AnyDistribution, ParseError, Univariate};

pub(crate) use parser::{Scope, parse};

use crate::model::value::Code;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Number(f64),
    /// With the number of its stream.
    Draw(AnyDistribution, usize),
    Family(Box<Family>),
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
    Unary(fn(f64) -> f64, Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
}

/// A draw from a distribution whose parameters are worked out each time.
#[derive(Clone, Debug)]
pub(crate) struct Family {
    /// The text before, between and after the parameters.
    pieces: Vec<String>,
    pub parameters: Vec<Expr>,
    pub stream: usize,
}

impl Family {
    pub fn name(&self) -> &str {
        self.pieces[0].split('(').next().unwrap_or_default()
    }

    pub fn with(&self, value_of: impl Fn(&Expr) -> f64) -> Result<AnyDistribution, ParseError> {
        let mut text = self.pieces[0].clone();
        for (parameter, piece) in self.parameters.iter().zip(&self.pieces[1..]) {
            let _ = write!(text, "{:?}{piece}", value_of(parameter));
        }
        text.parse()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Other(fn(f64, f64) -> f64),
}

impl Operator {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Other(operation) => operation(a, b),
        }
    }

    pub fn is_arithmetic(self) -> bool {
        !matches!(self, Self::Other(_))
    }

    /// The bounds of an arithmetic result. They are NaN if a divisor ranges over 0.
    pub fn range(self, a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
        if matches!(self, Self::Divide) && b.0 < b.1 && (b.0..=b.1).contains(&0.0) {
            return (f64::NAN, f64::NAN);
        }
        let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
        let corners = corners.map(|(a, b)| self.apply(a, b)).into_iter();
        let least = corners.clone().fold(f64::NAN, f64::min);
        (least, corners.fold(f64::NAN, f64::max))
    }
}

impl Expr {
    /// The mean, where it is plain to see.
    pub fn mean(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Draw(distribution, _) => distribution.mean(),
            Self::Binary(Operator::Divide, sides) if sides[1].is_random() => None,
            // Draws are independent.
            Self::Binary(operator, sides) if operator.is_arithmetic() => {
                Some(operator.apply(sides[0].mean()?, sides[1].mean()?))
            }
            _ => None,
        }
    }

    /// Whether it draws from a distribution.
    pub fn is_random(&self) -> bool {
        match self {
            Self::Draw(..) | Self::Family(_) => true,
            Self::Unary(_, operand) => operand.is_random(),
            Self::Binary(_, sides) => sides.iter().any(Self::is_random),
            Self::If(parts) => parts.iter().any(Self::is_random),
            _ => false,
        }
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self, Self::Draw(AnyDistribution::Exponential(_), _))
    }

    fn unary(function: fn(f64) -> f64, operand: Self) -> Self {
        match operand {
            Self::Number(number) => Self::Number(function(number)),
            _ => Self::Unary(function, Box::new(operand)),
        }
    }

    fn binary(operator: Operator, left: Self, right: Self) -> Self {
        match (&left, &right) {
            (Self::Number(a), Self::Number(b)) => Self::Number(operator.apply(*a, *b)),
            _ => Self::Binary(operator, Box::new([left, right])),
        }
    }
}
