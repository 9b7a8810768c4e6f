//! Parses operators and operands by precedence climbing.

use std::f64::consts::{E, PI};

use super::Scope;
use super::cursor::Cursor;
use super::tree::Node;
use super::tree::Operator::{self, Add, Divide, Multiply, Other, Remainder, Subtract};
use crate::random::ParseError;
use crate::time::{TimeScale, Unit};

/// These two bound the recursion of the parser, and of all that walks the tree.
const MAX_DEPTH: usize = 200;
const MAX_OPERATIONS: usize = 1000;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

const OR: Operator = Other(|a, b| f64::from(a != 0.0 || b != 0.0));
const AND: Operator = Other(|a, b| f64::from(a != 0.0 && b != 0.0));

/// Longer spellings come first.
const OPERATORS: [(&str, Precedence, Operator); 17] = [
    ("or", Precedence::Or, OR),
    ("||", Precedence::Or, OR),
    ("and", Precedence::And, AND),
    ("&&", Precedence::And, AND),
    (
        "==",
        Precedence::Comparison,
        Other(|a, b| f64::from(a == b)),
    ),
    (
        "!=",
        Precedence::Comparison,
        Other(|a, b| f64::from(a != b)),
    ),
    (
        "<=",
        Precedence::Comparison,
        Other(|a, b| f64::from(a <= b)),
    ),
    (
        ">=",
        Precedence::Comparison,
        Other(|a, b| f64::from(a >= b)),
    ),
    ("<", Precedence::Comparison, Other(|a, b| f64::from(a < b))),
    (">", Precedence::Comparison, Other(|a, b| f64::from(a > b))),
    ("+", Precedence::Sum, Add),
    ("-", Precedence::Sum, Subtract),
    ("**", Precedence::Power, Other(f64::powf)),
    ("^", Precedence::Power, Other(f64::powf)),
    ("*", Precedence::Product, Multiply),
    ("/", Precedence::Product, Divide),
    ("%", Precedence::Product, Remainder),
];

const CONSTANTS: [(&str, f64); 7] = [
    ("pi", PI),
    ("e", E),
    ("true", 1.0),
    ("false", 0.0),
    ("inf", f64::INFINITY),
    ("infinity", f64::INFINITY),
    ("nan", f64::NAN),
];

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub scope: &'a mut dyn Scope,
    pub scale: TimeScale,
    depth: usize,
    operations: usize,
}

pub(super) fn parse(text: &str, scope: &mut dyn Scope) -> Result<Node, ParseError> {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        scale: scope.time_scale(),
        scope,
        depth: 0,
        operations: 0,
    };
    let node = parser.expression()?;
    if parser.cursor.is_at_end() {
        Ok(node)
    } else {
        Err(parser.cursor.expected("an operator"))
    }
}

/// Whether two comparisons in a row share their middle operand. `a < b == c` compares a truth with `c`.
fn is_chain(first: &str, second: &str) -> bool {
    let is_order = |sign: &str| sign.starts_with(['<', '>']);
    is_order(first) && is_order(second) || [first, second] == ["=="; 2]
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Node, ParseError> {
        self.above(Precedence::Lowest)
    }

    /// Folds a new operation, and counts it if it remains.
    pub fn operation(&mut self, node: Node) -> Result<Node, ParseError> {
        let node = node.folded();
        self.operations += usize::from(node.as_number().is_none());
        if self.operations > MAX_OPERATIONS {
            return Err(self.beyond_limit(format!("have {MAX_OPERATIONS} operations")));
        }
        Ok(node)
    }

    fn beyond_limit(&self, limit: String) -> ParseError {
        let position = self.cursor.position();
        ParseError::new(position..position, format!("an expression may {limit}"))
    }

    /// An operand, and the operators after it that bind tighter than `floor`.
    fn above(&mut self, floor: Precedence) -> Result<Node, ParseError> {
        if self.depth > MAX_DEPTH {
            return Err(self.beyond_limit(format!("nest {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let mut left = self.operand()?;
        while let Some((sign, precedence, operator)) = self.next_operator(&left)
            && precedence > floor
        {
            self.cursor.eat(sign);
            let node = match precedence {
                Precedence::Comparison => self.comparisons(left, sign, operator)?,
                // Powers group from the right.
                Precedence::Power => {
                    Node::Binary(operator, Box::new([left, self.above(Precedence::Product)?]))
                }
                _ => Node::Binary(
                    operator.in_unit(self.scale.unit()),
                    Box::new([left, self.above(precedence)?]),
                ),
            };
            left = self.operation(node)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    /// `2 x` and `2 (x + 1)` are products. After a draw, a missing sign is more likely a slip,
    /// unless a unit follows.
    fn next_operator(&self, left: &Node) -> Option<(&'static str, Precedence, Operator)> {
        let mut written = OPERATORS.into_iter();
        written
            .find(|(sign, ..)| self.cursor.sees(sign))
            .or_else(|| {
                let is_factor = self.cursor.is_at(|c| c.is_alphabetic() || c == '(');
                let is_implied = is_factor
                    && !self.cursor.sees("not")
                    && (!left.is_random() || self.scale.unit().and(self.next_unit()).is_some());
                is_implied.then_some(("", Precedence::Product, Multiply))
            })
    }

    fn comparisons(&mut self, left: Node, sign: &str, first: Operator) -> Result<Node, ParseError> {
        let mut operators = vec![first];
        let mut operands = vec![left, self.above(Precedence::Comparison)?];
        while let Some((next, _, operator)) = self.next_operator(&operands[operators.len()])
            && is_chain(sign, next)
        {
            self.cursor.eat(next);
            operators.push(operator);
            operands.push(self.above(Precedence::Comparison)?);
        }
        Ok(Node::Comparisons(operators, operands))
    }

    fn operand(&mut self) -> Result<Node, ParseError> {
        if self.cursor.eat("(") {
            let inner = self.expression()?;
            self.cursor.expect(")").map(|()| inner)
        } else if self.cursor.eat("+") {
            self.above(Precedence::Product)
        } else if self.cursor.eat("-") {
            let operands = [Node::Number(0.0), self.above(Precedence::Product)?];
            self.operation(Node::Binary(Subtract, Box::new(operands)))
        } else if self.cursor.eat("not") {
            let operand = Box::new(self.above(Precedence::And)?);
            self.operation(Node::Unary(|a| f64::from(a == 0.0), operand))
        } else if self.cursor.is_at(|c| c.is_ascii_digit() || c == '.') {
            self.literal().map(Node::Number)
        } else {
            self.named()
        }
    }

    /// A call, a name of the scope, a constant or a unit of time, in that order.
    fn named(&mut self) -> Result<Node, ParseError> {
        let before = self.cursor;
        let name = self.cursor.name()?;
        let span = self.cursor.span_from(before.position());
        if self.cursor.sees("(")
            && let Some(call) = self.call(&name.to_lowercase(), span.start)?
        {
            return Ok(call);
        }
        let message = match self.scope.meaning(&name) {
            Ok(meaning) => return Ok(meaning.into()),
            Err(message) => message,
        };
        let mut constants = CONSTANTS.iter();
        if let Some(constant) = constants.find(|one| one.0.eq_ignore_ascii_case(&name)) {
            return Ok(Node::Number(constant.1));
        }
        if let Some(unit) = Unit::named(&name).filter(|_| !self.cursor.sees("(")) {
            return match self.scale.unit() {
                Some(own) => Ok(Node::Number(unit.convert(1.0, own))),
                None => {
                    let as_unit = self.scope.needs_unit(&name);
                    Err(ParseError::new(
                        span,
                        format!("{message}; as a unit of time, {as_unit}"),
                    ))
                }
            };
        }
        self.cursor = before;
        let draw = self.draw_by_phrase()?;
        draw.ok_or_else(|| ParseError::new(span, message))
    }
}
