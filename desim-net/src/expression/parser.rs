//! Reads an expression from its text.

use desim_core::random::AnyDistribution;

use super::Operator::{self, Add, Divide, Multiply, Other, Subtract};
use super::{Expr, Family};

const MAX_DEPTH: usize = 32;
const MAX_TERMS: usize = 256;

const OR: Operator = Other(|a, b| f64::from(a != 0.0 || b != 0.0));
const AND: Operator = Other(|a, b| f64::from(a != 0.0 && b != 0.0));

/// Each with how tightly it binds. Longer spellings come first.
const OPERATORS: [(&str, u8, Operator); 15] = [
    ("or", 1, OR),
    ("||", 1, OR),
    ("and", 2, AND),
    ("&&", 2, AND),
    ("==", 3, Other(|a, b| f64::from(a == b))),
    ("!=", 3, Other(|a, b| f64::from(a != b))),
    ("<=", 3, Other(|a, b| f64::from(a <= b))),
    (">=", 3, Other(|a, b| f64::from(a >= b))),
    ("<", 3, Other(|a, b| f64::from(a < b))),
    (">", 3, Other(|a, b| f64::from(a > b))),
    ("+", 4, Add),
    ("-", 4, Subtract),
    ("*", 5, Multiply),
    ("/", 5, Divide),
    ("%", 5, Other(f64::rem_euclid)),
];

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
        while let Some(&(_, binding, operator)) = OPERATORS
            .iter()
            .find(|(token, binding, _)| *binding > above && self.eat(token))
        {
            left = Expr::binary(operator, left, self.expression(binding, depth)?);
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
        if self.eat("(") {
            return self.arguments(depth).map(|[inner]| inner);
        } else if self.eat("-") {
            let operand = self.term(depth + 1)?;
            return Ok(Expr::binary(Subtract, Expr::Number(0.0), operand));
        } else if self.eat("not") {
            let operand = self.expression(2, depth)?;
            return Ok(Expr::unary(|a| f64::from(a == 0.0), operand));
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
            "abs" => self.unary(f64::abs, depth),
            "ceil" => self.unary(f64::ceil, depth),
            "floor" => self.unary(f64::floor, depth),
            "round" => self.unary(f64::round, depth),
            "sqrt" => self.unary(f64::sqrt, depth),
            "min" => self.binary(f64::min, depth),
            "max" => self.binary(f64::max, depth),
            "pow" => self.binary(f64::powf, depth),
            "if" => Ok(Expr::If(Box::new(self.arguments(depth)?))),
            "is" => {
                let object_type = self.scope.object_type(self.word())?;
                self.expect(")").map(|()| Expr::Is(object_type))
            }
            _ => self.draw(start, word, depth),
        }
    }

    fn unary(&mut self, function: fn(f64) -> f64, depth: usize) -> Result<Expr, String> {
        let [operand] = self.arguments(depth)?;
        Ok(Expr::unary(function, operand))
    }

    fn binary(&mut self, function: fn(f64, f64) -> f64, depth: usize) -> Result<Expr, String> {
        let [left, right] = self.arguments(depth)?;
        Ok(Expr::binary(Other(function), left, right))
    }

    /// The distribution `name`, whose text begins `start`.
    fn draw(&mut self, start: &'a str, name: &str, depth: usize) -> Result<Expr, String> {
        // With plain numbers the core reads it, and a list may be of any length.
        let (text, rest) = start.split_at(start.find(')').map_or(start.len(), |at| at + 1));
        match text.parse::<AnyDistribution>() {
            Ok(distribution) => {
                self.rest = rest;
                return Ok(Expr::Draw(distribution, self.stream));
            }
            Err(error) if error.is_out_of_range => return Err(error.to_string()),
            Err(_) => {}
        }
        let family = self.family(name, depth)?;
        let number = |parameter: &Expr| match parameter {
            Expr::Number(number) => Some(*number),
            _ => None,
        };
        let is_fixed = family.parameters.iter().all(|one| number(one).is_some());
        // Where a value is yet unknown, any will do to check the names.
        match family.with(|parameter| number(parameter).unwrap_or(1.0)) {
            Ok(distribution) if is_fixed => Ok(Expr::Draw(distribution, self.stream)),
            Err(error) if is_fixed || !error.is_out_of_range => Err(error.to_string()),
            _ => Ok(Expr::Family(Box::new(family))),
        }
    }

    /// Arguments such as `mean = 2 * size` or `[1, n]`, up to the closing parenthesis.
    fn family(&mut self, name: &str, depth: usize) -> Result<Family, String> {
        let (mut pieces, mut parameters) = (Vec::new(), Vec::new());
        let mut piece = format!("{name}(");
        loop {
            let (before, key) = (self.rest, self.word());
            if !key.is_empty() && !self.eat("==") && self.eat("=") {
                piece += &format!("{key}=");
            } else {
                self.rest = before;
            }
            piece += if self.eat("[") { "[" } else { "" };
            parameters.push(self.expression(0, depth)?);
            pieces.push(std::mem::take(&mut piece));
            piece += if self.eat("]") { "]" } else { "" };
            if !self.eat(",") {
                break;
            }
            piece += ",";
        }
        self.expect(")")?;
        pieces.push(piece + ")");
        Ok(Family {
            pieces,
            parameters,
            stream: self.stream,
        })
    }
}
