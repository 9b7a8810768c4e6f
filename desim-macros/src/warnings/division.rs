//! Integer division that ends up in a delay or a distribution's parameter. Those take any number,
//! so the compiler does not object to `60 / 25`.

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::visit;
use syn::{BinOp, Expr, ExprBinary, ExprCall, ExprMethodCall, Lit, PathSegment, Type};

use super::scan::{Scan, Value};
use crate::source;

const INTEGERS: [&str; 12] = [
    "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize",
];
/// The distributions whose parameters are all real numbers.
const DISTRIBUTIONS: [&str; 18] = [
    "Beta",
    "Cauchy",
    "ChiSquare",
    "Constant",
    "Exponential",
    "FisherF",
    "Gamma",
    "Geometric",
    "Interval",
    "LogNormal",
    "Logistic",
    "NegBinomial",
    "Normal",
    "Poisson",
    "StudentT",
    "Triangular",
    "Uniform",
    "Weibull",
];
/// How many constants may be defined one by another.
const MAX_DEPTH: usize = 4;

/// What is known of an expression, should it be a number.
#[derive(Clone, Copy, Default)]
pub(super) struct Number {
    is_integer: bool,
    value: Option<i128>,
    /// It is a multiple of this.
    factor: Option<i128>,
    /// Whether it is made of constants alone, whose values may be out of sight.
    is_constant: bool,
    truncation: Option<Truncation>,
}

/// A division that has gone into a number.
#[derive(Clone, Copy)]
struct Truncation {
    operator: Span,
    /// Whether it is known to leave a remainder.
    is_certain: bool,
}

impl Number {
    /// The same kind of number, but with another value each time.
    pub fn varying(self) -> Self {
        Self {
            is_integer: self.is_integer,
            truncation: self.truncation,
            ..Self::default()
        }
    }

    /// Either of two numbers.
    pub fn or(self, other: Self) -> Self {
        Self {
            is_integer: self.is_integer || other.is_integer,
            truncation: self.truncation.or(other.truncation),
            ..Self::default()
        }
    }

    /// The same value in a type that may be a float.
    pub fn converted(self) -> Self {
        Self {
            is_integer: false,
            ..self
        }
    }

    pub fn after_method(self, name: &str) -> Self {
        match name {
            "len" | "count" | "queue_len" | "in_use" => Self {
                is_integer: true,
                ..Self::default()
            },
            "max" | "min" | "clamp" | "abs" => self.varying(),
            "into" => self.converted(),
            _ => Self::default(),
        }
    }

    fn of_type(self, kind: &Type) -> Self {
        Self {
            is_integer: INTEGERS.contains(&&*source::text(kind)),
            ..self
        }
    }
}

/// `value`, now that its type is given.
pub(super) fn typed(value: Value, kind: &Type) -> Value {
    match value {
        Value::Unknown | Value::Number(_) => Value::Number(value.number().of_type(kind)),
        _ => value,
    }
}

impl Scan {
    /// Scans any expression that is no request or guard.
    pub fn arithmetic(&mut self, expr: &Expr) -> Number {
        match expr {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(integer) if !integer.suffix().starts_with('f') => {
                    let value = integer.base10_parse().ok();
                    Number {
                        is_integer: true,
                        value,
                        factor: value,
                        is_constant: true,
                        truncation: None,
                    }
                }
                _ => Number::default(),
            },
            Expr::Path(path) => constant(&path.path, self.depth),
            Expr::Cast(cast) => self.value(&cast.expr).number().of_type(&cast.ty),
            Expr::Unary(unary) => {
                let number = self.value(&unary.expr).number();
                match unary.op {
                    syn::UnOp::Neg(_) => Number {
                        value: number.value.map(|value| -value),
                        ..number
                    },
                    _ => number.varying(),
                }
            }
            Expr::Binary(binary) => self.binary(binary),
            Expr::Range(range) => {
                let ends = [&range.start, &range.end].into_iter().flatten();
                ends.fold(Number::default(), |all, end| {
                    all.or(self.value(end).number())
                })
            }
            _ => {
                visit::visit_expr(self, expr);
                Number::default()
            }
        }
    }

    fn binary(&mut self, binary: &ExprBinary) -> Number {
        let [left, right] = [&binary.left, &binary.right].map(|side| self.value(side).number());
        let values = left.value.zip(right.value);
        let mut result = Number {
            is_constant: left.is_constant && right.is_constant,
            ..left.or(right)
        };
        let operation = match binary.op {
            BinOp::Add(_) => i128::checked_add,
            BinOp::Sub(_) => i128::checked_sub,
            BinOp::Rem(_) => i128::checked_rem,
            BinOp::Mul(_) => {
                result.factor = left
                    .factor
                    .unwrap_or(1)
                    .checked_mul(right.factor.unwrap_or(1));
                // Rounding down before a product is often meant, as in `items / per_box * 3`.
                result.truncation = result.truncation.filter(|truncation| truncation.is_certain);
                i128::checked_mul
            }
            BinOp::Div(operator) => {
                let remainder =
                    (right.value).and_then(|by| left.factor.unwrap_or(1).checked_rem(by));
                let is_certain = values.is_some();
                // Constants of unknown value get no warning: their author can see whether they
                // divide.
                let is_suspect = remainder != Some(0) && (is_certain || !result.is_constant);
                if result.is_integer && is_suspect && !self.is_allowed {
                    let operator = operator.span();
                    result.truncation = result.truncation.or(Some(Truncation {
                        operator,
                        is_certain,
                    }));
                }
                i128::checked_div
            }
            _ => return Number::default(),
        };
        if result.is_integer {
            result.value = values.and_then(|(left, right)| operation(left, right));
            result.factor = result.value.or(result.factor);
        }
        result
    }

    pub fn check_function_arguments(&mut self, call: &ExprCall, arguments: &[Value]) {
        let Expr::Path(function) = &*call.func else {
            return;
        };
        let owner = function.path.segments.iter().nth_back(1);
        let owner = owner
            .map(|owner| owner.ident.to_string())
            .unwrap_or_default();
        let (skipped, count) = match (&*owner, &*source::function_name(call)) {
            (_, "wait_for" | "wait_until" | "timeout" | "schedule") | ("Deadline", _) => (0, 1),
            // The first parameter is a whole number.
            ("Erlang" | "Binomial", _) => (1, 1),
            _ if DISTRIBUTIONS.contains(&&*owner) => (0, arguments.len()),
            _ => return,
        };
        self.check_truncations(arguments.iter().skip(skipped).take(count));
    }

    pub fn check_method_arguments(&mut self, call: &ExprMethodCall, arguments: &[Value]) {
        let takes_real = match &*call.method.to_string() {
            "work" | "work_resuming" | "work_restarting" | "get_batch" => true,
            "after" | "at" => source::mentions(&call.receiver, &["Process"]),
            _ => false,
        };
        if takes_real {
            self.check_truncations(arguments.last());
        }
    }

    fn check_truncations<'a>(&mut self, arguments: impl IntoIterator<Item = &'a Value>) {
        for argument in arguments {
            if let Value::Number(Number {
                truncation: Some(truncation),
                ..
            }) = argument
            {
                self.warn("integer_division", truncation.operator, None);
            }
        }
    }
}

/// What a path stands for, if it is named as constants are. `depth` ends a cycle of definitions.
fn constant(path: &syn::Path, depth: usize) -> Number {
    let is_upper_case = |last: &PathSegment| !last.ident.to_string().contains(char::is_lowercase);
    if !path.segments.last().is_some_and(is_upper_case) {
        return Number::default();
    }
    let name = path.get_ident().filter(|_| depth < MAX_DEPTH);
    let known = name.and_then(|name| definition(name, depth));
    Number {
        is_constant: true,
        truncation: None,
        ..known.unwrap_or_default()
    }
}

/// A constant that the function's file defines once. A macro is given its function alone, so this
/// reads the file.
fn definition(name: &Ident, depth: usize) -> Option<Number> {
    let text = std::fs::read_to_string(Span::call_site().local_file()?).ok()?;
    let [_, rest] = Vec::from_iter(text.split(&format!("const {name}:")))[..] else {
        return None;
    };
    let (kind, value) = rest.split_once(';')?.0.split_once('=')?;
    // Text that does not lex, as from a comment, would be an error in the user's build.
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " _+-*/".contains(c);
    let is_integer = INTEGERS.contains(&kind.trim());
    let value = Some(value).filter(|value| is_integer && value.chars().all(is_plain))?;
    let mut scan = Scan {
        depth: depth + 1,
        ..Scan::default()
    };
    let number = scan.value(&syn::parse_str(value).ok()?).number();
    Some(Number {
        is_integer,
        ..number
    })
}
