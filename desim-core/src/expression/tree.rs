//! The syntax tree of an expression, and its evaluation.

use super::{Meaning, Values};
use crate::random::{AnyDistribution, ParseError, Signature, Univariate};
use crate::time::Unit;

/// Boxed, so that the result of each node fits in registers.
type Evaluated<T> = Result<T, Box<ParseError>>;

#[derive(Clone, Debug)]
pub(super) enum Node {
    Number(f64),
    Variable(usize),
    Draw(Box<AnyDistribution>),
    VaryingDraw(Box<Recipe>),
    Unary(fn(f64) -> f64, Box<Node>),
    Binary(Operator, Box<[Node; 2]>),
    /// Such as `a < b <= c`. There is one operand more than there are comparisons.
    Comparisons(Vec<Operator>, Vec<Node>),
    If(Box<[Node; 3]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// One of the five above in a model with a unit, where the result loses its rounding error as
    /// the clock does. A comparison of times then comes out the same in any unit.
    Snapped(Unit, &'static Operator),
    Other(fn(f64, f64) -> f64),
}

/// How to build a distribution whose parameters are evaluated for each draw.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub signature: Signature,
    /// The distribution that this one truncates.
    pub base: Option<Node>,
    pub parameters: Vec<Node>,
}

impl Operator {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => a.rem_euclid(b),
            Self::Snapped(unit, plain) => plain.apply_snapped(a, b, unit),
            Self::Other(operation) => operation(a, b),
        }
    }

    fn apply_snapped(self, a: f64, b: f64, unit: Unit) -> f64 {
        let result = self.apply(a, b);
        match self {
            Self::Add | Self::Subtract => unit.snap(result, a.abs().max(b.abs())),
            // What falls just short of a whole multiple has no remainder.
            Self::Remainder => Some(unit.snap(result, a))
                .filter(|&rest| rest != b)
                .unwrap_or(0.0),
            _ => unit.snap(result, result),
        }
    }

    /// The operator for a model with this unit.
    pub fn in_unit(self, unit: Option<Unit>) -> Self {
        let plain = match self {
            Self::Add => &Self::Add,
            Self::Subtract => &Self::Subtract,
            Self::Multiply => &Self::Multiply,
            Self::Divide => &Self::Divide,
            Self::Remainder => &Self::Remainder,
            Self::Snapped(..) | Self::Other(_) => return self,
        };
        unit.map_or(self, |unit| Self::Snapped(unit, plain))
    }

    fn plain(self) -> Self {
        match self {
            Self::Snapped(_, plain) => *plain,
            _ => self,
        }
    }

    fn is_division(self) -> bool {
        matches!(self.plain(), Self::Divide)
    }

    fn is_arithmetic(self) -> bool {
        !matches!(self.plain(), Self::Remainder | Self::Other(_))
    }

    fn bounds(self, a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
        if self.is_division() && b.0 < b.1 && (b.0..=b.1).contains(&0.0) {
            return (f64::NAN, f64::NAN);
        }
        let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
        let corners = corners.map(|(a, b)| self.apply(a, b)).into_iter();
        let least = corners.clone().fold(f64::NAN, f64::min);
        (least, corners.fold(f64::NAN, f64::max))
    }
}

impl Recipe {
    /// The distribution for the values that `value_of` gives its parameters.
    pub fn build(&self, value_of: &dyn Fn(&Node) -> Evaluated<f64>) -> Evaluated<AnyDistribution> {
        let base = match &self.base {
            Some(Node::Draw(fixed)) => Some((**fixed).clone()),
            Some(Node::VaryingDraw(recipe)) => Some(recipe.build(value_of)?),
            _ => None,
        };
        let values = self.parameters.iter().map(value_of);
        let values = values.collect::<Evaluated<Vec<f64>>>()?;
        Ok(self.signature.build(base, &values)?)
    }

    pub fn is_constant(&self) -> bool {
        !matches!(self.base, Some(Node::VaryingDraw(_)))
            && self.parameters.iter().all(|one| one.as_number().is_some())
    }
}

impl From<Meaning> for Node {
    fn from(meaning: Meaning) -> Self {
        match meaning {
            Meaning::Constant(number) => Self::Number(number),
            Meaning::Variable(index) => Self::Variable(index),
        }
    }
}

/// Evaluates nodes that have no variables or draws.
struct NoValues;

impl Values for NoValues {
    fn variable(&self, _: usize) -> f64 {
        f64::NAN
    }

    fn draw(&self, _: &AnyDistribution) -> f64 {
        f64::NAN
    }
}

impl Node {
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Draw(_) => &[],
            Self::VaryingDraw(recipe) => &recipe.parameters,
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::Comparisons(_, operands) => operands,
            Self::If(operands) => &operands[..],
        }
    }

    /// Constant folding, for an operation whose operands have been folded.
    pub fn folded(self) -> Self {
        let is_constant = self.operands().iter().all(|one| one.as_number().is_some());
        match self {
            Self::If(operands) if operands[0].as_number().is_some() => {
                let [condition, then, otherwise] = *operands;
                if condition.as_number() == Some(0.0) {
                    otherwise
                } else {
                    then
                }
            }
            Self::Unary(..) | Self::Binary(..) | Self::Comparisons(..) if is_constant => {
                self.evaluate(&NoValues).map_or(self, Self::Number)
            }
            _ => self,
        }
    }

    /// Calls `visitor` on each node, with whether it is under arithmetic alone.
    pub fn visit<'a>(&'a self, is_under_arithmetic: bool, visitor: &mut dyn FnMut(&'a Self, bool)) {
        visitor(self, is_under_arithmetic);
        for (index, operand) in self.operands().iter().enumerate() {
            let is_arithmetic = match self {
                Self::Binary(operator, _) => operator.is_arithmetic(),
                Self::If(_) => index > 0,
                _ => false,
            };
            operand.visit(is_under_arithmetic && is_arithmetic, visitor);
        }
        // The base is no draw of its own, but its parameters are evaluated.
        let mut outer = self;
        while let Self::VaryingDraw(recipe) = outer
            && let Some(base) = &recipe.base
        {
            for parameter in base.operands() {
                parameter.visit(false, visitor);
            }
            outer = base;
        }
    }

    pub fn is_random(&self) -> bool {
        matches!(self, Self::Draw(_) | Self::VaryingDraw(_))
            || self.operands().iter().any(Self::is_random)
    }

    pub fn evaluate(&self, values: &impl Values) -> Evaluated<f64> {
        Ok(match self {
            Self::Number(number) => *number,
            Self::Variable(index) => values.variable(*index),
            Self::Draw(distribution) => values.draw(distribution),
            Self::VaryingDraw(recipe) => values.draw(&recipe.build(&|one| one.evaluate(values))?),
            Self::Unary(function, operand) => function(operand.evaluate(values)?),
            Self::Binary(operator, operands) => {
                operator.apply(operands[0].evaluate(values)?, operands[1].evaluate(values)?)
            }
            Self::Comparisons(operators, operands) => {
                let (mut left, mut holds) = (operands[0].evaluate(values)?, true);
                for (operator, operand) in operators.iter().zip(&operands[1..]) {
                    let right = operand.evaluate(values)?;
                    holds &= operator.apply(left, right) != 0.0;
                    left = right;
                }
                f64::from(holds)
            }
            Self::If(operands) => branch(operands, values)?.evaluate(values)?,
        })
    }

    pub fn bounds(&self, values: &impl Values) -> Evaluated<(f64, f64)> {
        let point = |value| (value, value);
        let range = |distribution: &AnyDistribution| {
            if distribution.is_discrete() {
                point(values.draw(distribution))
            } else {
                distribution.support()
            }
        };
        Ok(match self {
            Self::Draw(distribution) => range(distribution),
            Self::VaryingDraw(recipe) => range(&recipe.build(&|one| one.evaluate(values))?),
            Self::If(operands) => branch(operands, values)?.bounds(values)?,
            Self::Binary(operator, operands) if operator.is_arithmetic() => {
                operator.bounds(operands[0].bounds(values)?, operands[1].bounds(values)?)
            }
            _ => point(self.evaluate(values)?),
        })
    }

    pub fn mean(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Draw(distribution) => distribution.mean(),
            Self::Binary(operator, operands)
                if operator.is_division() && operands[1].is_random() =>
            {
                None
            }
            // Draws are independent, so the mean of a product is the product of the means.
            Self::Binary(operator, operands) if operator.is_arithmetic() => {
                Some(operator.apply(operands[0].mean()?, operands[1].mean()?))
            }
            _ => None,
        }
    }
}

fn branch<'a>(
    [condition, then, otherwise]: &'a [Node; 3],
    values: &impl Values,
) -> Evaluated<&'a Node> {
    let is_false = condition.evaluate(values)? == 0.0;
    Ok(if is_false { otherwise } else { then })
}
