//! One pass over a body, which follows requests, guards and numbers through its variables.
//!
//! Where it cannot follow a value, it assumes that the code is right.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Expr, ExprIf, ExprMatch, Item, ItemFn, Macro, Pat, Stmt, Token};

use super::Warning;
use super::division::{self, Number};
use super::holds::{self, TrackedGuard};
use crate::arms::Arms;
use crate::source;

/// What is known of an expression.
#[derive(Clone, Default)]
pub(super) enum Value {
    #[default]
    Unknown,
    /// A future that gives a guard.
    Request(TrackedGuard),
    /// What may be another of desim's futures, with the name in the call that made it.
    Wait(Ident),
    Guard(TrackedGuard),
    Number(Number),
}

impl Value {
    /// The value of an expression that has two branches.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (value @ (Self::Request(_) | Self::Wait(_) | Self::Guard(_)), _)
            | (_, value @ (Self::Request(_) | Self::Wait(_) | Self::Guard(_))) => value,
            (one, other) => Self::Number(one.number().or(other.number())),
        }
    }

    pub fn number(self) -> Number {
        match self {
            Self::Number(number) => number,
            _ => Number::default(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: Ident,
    pub value: Value,
    /// Whether it is mentioned, other than in `drop`.
    pub is_used: bool,
    /// Whether it may have been moved or dropped.
    pub is_moved: bool,
    /// Whether its warnings are silenced.
    pub is_allowed: bool,
}

#[derive(Default)]
pub(super) struct Scan {
    pub warnings: Vec<Warning>,
    /// Those in scope, innermost last.
    pub variables: Vec<Variable>,
    /// Where those of the innermost closure or async block begin.
    pub own_variables: usize,
    /// Whether an enclosing statement has `#[allow(deprecated)]`.
    pub is_allowed: bool,
    /// How many definitions of constants have been followed to get here.
    pub depth: usize,
}

/// The warnings of a function, in the order of its text.
pub fn find(function: &ItemFn) -> Vec<Warning> {
    let mut scan = Scan::default();
    for input in &function.sig.inputs {
        if let syn::FnArg::Typed(input) = input {
            scan.bind(&input.pat, division::typed(Value::Unknown, &input.ty));
        }
    }
    scan.block(&function.block);
    let key = |warning: &Warning| (warning.span.start(), warning.name);
    scan.warnings.sort_by_key(key);
    scan.warnings.dedup_by_key(|warning| key(warning));
    scan.warnings
}

impl Scan {
    pub fn warn(&mut self, name: &'static str, span: Span, request: Option<&Ident>) {
        if !self.is_allowed {
            let request = request.cloned();
            self.warnings.push(Warning {
                name,
                span,
                request,
            });
        }
    }

    /// The variable that `expr` is, if it is one.
    pub fn variable(&mut self, expr: &Expr) -> Option<&mut Variable> {
        let Expr::Path(path) = expr else { return None };
        let name = path.path.get_ident()?;
        self.variables.iter_mut().rfind(|known| known.name == *name)
    }

    /// The value of an expression that is only borrowed.
    pub fn borrowed(&mut self, expr: &Expr) -> Value {
        let Some(variable) = self.variable(expr) else {
            return self.value(expr);
        };
        variable.is_used = true;
        variable.value.clone()
    }

    /// Scans an expression whose value is taken.
    pub fn value(&mut self, expr: &Expr) -> Value {
        if let Some(variable) = self.variable(expr) {
            (variable.is_used, variable.is_moved) = (true, true);
            return variable.value.clone();
        }
        match expr {
            Expr::Paren(inner) => return self.value(&inner.expr),
            Expr::Group(inner) => return self.value(&inner.expr),
            Expr::Reference(inner) => match self.borrowed(&inner.expr) {
                Value::Guard(_) => {}
                value => return value,
            },
            Expr::Await(inner) => return holds::awaited(self.value(&inner.base)),
            Expr::Try(inner) => return holds::unwrapped(self.value(&inner.expr)),
            Expr::Field(field) => return self.field(field),
            Expr::Call(call) => return self.call(call),
            Expr::MethodCall(call) => return self.method_call(call),
            Expr::Macro(call) => return self.macro_call(&call.mac),
            Expr::Block(inner) => return self.block(&inner.block),
            Expr::If(branch) => return self.if_expr(branch),
            Expr::Match(choice) => return self.match_expr(choice),
            Expr::While(repeated) => {
                self.conditional(&repeated.cond, &repeated.body);
            }
            Expr::ForLoop(each) => {
                let item = self.value(&each.expr).number().varying();
                self.scoped(|scan| {
                    scan.bind(&each.pat, Value::Number(item));
                    scan.block(&each.body)
                });
            }
            Expr::Assign(assignment) => self.assign(&assignment.left, &assignment.right),
            Expr::Async(block) => self.nested(expr, block.capture.is_some()),
            Expr::Closure(closure) => self.nested(expr, closure.capture.is_some()),
            _ => return Value::Number(self.arithmetic(expr)),
        }
        Value::Unknown
    }

    fn scoped(&mut self, scan: impl FnOnce(&mut Self) -> Value) -> Value {
        let outer = self.variables.len();
        let value = scan(self);
        for variable in self.variables.split_off(outer) {
            if !variable.is_used && !variable.is_allowed {
                self.never_awaited(&variable.value, variable.name.span());
            }
        }
        value
    }

    fn block(&mut self, block: &Block) -> Value {
        let returns = matches!(block.stmts.last(), Some(Stmt::Expr(Expr::Return(_), _)));
        let were_moved = Vec::from_iter(self.variables.iter().map(|variable| variable.is_moved));
        let value = self.scoped(|scan| {
            let mut value = Value::Unknown;
            for statement in &block.stmts {
                let was_allowed = scan.is_allowed;
                scan.is_allowed |= allows_deprecated(statement);
                value = scan.statement(statement);
                scan.is_allowed = was_allowed;
            }
            value
        });
        // The code after it runs only if this block did not.
        if returns {
            for (variable, was_moved) in self.variables.iter_mut().zip(were_moved) {
                variable.is_moved = was_moved;
            }
        }
        value
    }

    fn statement(&mut self, statement: &Stmt) -> Value {
        match statement {
            Stmt::Local(local) => match &local.init {
                Some(init) => {
                    if let Some((_, otherwise)) = &init.diverge {
                        self.value(otherwise);
                    }
                    self.declare(&local.pat, &init.expr);
                }
                None => self.bind(&local.pat, Value::Unknown),
            },
            Stmt::Expr(expr, None) => return self.value(expr),
            Stmt::Expr(expr, Some(_)) => {
                let value = self.value(expr);
                // The compiler warns of an unused guard or `Result`, but not of an `Option`.
                if let Expr::MethodCall(call) = expr
                    && call.method == "ok"
                {
                    self.dropped(&value, call.method.span());
                }
            }
            Stmt::Macro(call) => {
                self.macro_call(&call.mac);
            }
            Stmt::Item(Item::Const(constant)) => {
                let value = division::typed(self.value(&constant.expr), &constant.ty);
                self.add_variable(&constant.ident, value);
            }
            Stmt::Item(Item::Macro(definition)) => self.assume_moved(definition),
            Stmt::Item(_) => {}
        }
        Value::Unknown
    }

    fn assign(&mut self, left: &Expr, right: &Expr) {
        let value = self.value(right);
        if let Some(variable) = self.variable(left) {
            (variable.value, variable.is_moved) = match value {
                Value::Guard(_) => (value, false),
                Value::Number(number) => (Value::Number(number.varying()), false),
                _ => (Value::Unknown, true),
            };
        } else if matches!(left, Expr::Infer(_)) && holds::is_temporary(right) {
            self.never_awaited(&value, left.span());
            self.dropped(&value, left.span());
        } else {
            self.value(left);
        }
    }

    fn if_expr(&mut self, branch: &ExprIf) -> Value {
        let yes = self.conditional(&branch.cond, &branch.then_branch);
        match &branch.else_branch {
            Some((_, otherwise)) => yes.or(self.value(otherwise)),
            None => Value::Unknown,
        }
    }

    /// A condition, and the block that its bindings last through.
    fn conditional(&mut self, condition: &Expr, body: &Block) -> Value {
        self.scoped(|scan| {
            scan.condition(condition, body);
            scan.block(body)
        })
    }

    fn condition(&mut self, condition: &Expr, body: &Block) {
        match condition {
            Expr::Binary(chain) if matches!(chain.op, syn::BinOp::And(_)) => {
                self.condition(&chain.left, body);
                self.condition(&chain.right, body);
            }
            Expr::Let(test) => {
                let value = self.value(&test.expr);
                if holds::is_temporary(&test.expr) {
                    self.check_arms(&value, &[(&test.pat, holds::waits(body))]);
                }
                self.bind(&test.pat, value);
            }
            _ => {
                self.value(condition);
            }
        }
    }

    fn match_expr(&mut self, choice: &ExprMatch) -> Value {
        let arms = Vec::from_iter(
            choice
                .arms
                .iter()
                .map(|arm| (&arm.pat, holds::waits(&arm.body))),
        );
        let earlier = self.warnings.len();
        let value = self.value(&choice.expr);
        if arms.iter().any(|&(_, waits)| waits) {
            self.retract_drop_warnings(earlier);
        }
        if holds::is_temporary(&choice.expr) {
            self.check_arms(&value, &arms);
        }
        let results = (choice.arms.iter()).map(|arm| self.arm(&arm.pat, value.clone(), &arm.body));
        results.reduce(Value::or).unwrap_or_default()
    }

    fn arm(&mut self, pattern: &Pat, value: Value, body: &Expr) -> Value {
        self.scoped(|scan| {
            scan.bind(pattern, value);
            scan.value(body)
        })
    }

    /// A closure or async block, whose guards are not those of the code around it.
    fn nested(&mut self, expr: &Expr, moves: bool) {
        let outer = std::mem::replace(&mut self.own_variables, self.variables.len());
        self.scoped(|scan| {
            visit::visit_expr(scan, expr);
            Value::Unknown
        });
        self.own_variables = outer;
        if moves {
            self.assume_moved(expr);
        }
    }

    fn macro_call(&mut self, call: &Macro) -> Value {
        let name = call.path.segments.last().map(|last| last.ident.to_string());
        let name = name.unwrap_or_default();
        if name == "stream_select" {
            self.warn("stream_select", call.path.span(), None);
        }
        if ["select", "select_biased"].contains(&&*name)
            && let Ok(arms) = call.parse_body()
        {
            if name == "select" {
                self.warn("select", call.path.span(), None);
            }
            return self.select_macro(&arms);
        }
        if name == "matches"
            && let Ok(tested) = call.parse_body_with(first_argument)
        {
            let value = self.value(&tested);
            self.assume_moved(&call.tokens);
            if holds::is_temporary(&tested) {
                self.dropped(&value, call.path.span());
            }
            return Value::Unknown;
        }
        match call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) {
            Ok(list) if name == "pin" && list.len() == 1 => return self.value(&list[0]),
            Ok(list) => {
                for argument in &list {
                    self.visit_expr(argument);
                }
            }
            Err(_) => self.assume_moved(&call.tokens),
        }
        Value::Unknown
    }

    fn select_macro(&mut self, Arms(arms): &Arms) -> Value {
        let results = arms.iter().map(|arm| {
            let future = arm.future.as_ref().map(|(_, future)| self.value(future));
            let value = holds::awaited(future.unwrap_or_default());
            self.check_arms(&value, &[(&arm.pattern, holds::waits(&arm.body))]);
            self.arm(&arm.pattern, value, &arm.body)
        });
        results.reduce(Value::or).unwrap_or_default()
    }

    /// Anything may happen to the variables that `syntax` mentions.
    fn assume_moved(&mut self, syntax: impl ToTokens) {
        for variable in &mut self.variables {
            if source::mentions(&syntax, &[&variable.name.to_string()]) {
                (variable.is_used, variable.is_moved) = (true, true);
            }
        }
    }
}

/// For syntax that has no rule above, visits the children and scans those.
impl Visit<'_> for Scan {
    fn visit_expr(&mut self, expr: &Expr) {
        self.value(expr);
    }

    fn visit_block(&mut self, block: &Block) {
        self.block(block);
    }

    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.add_variable(&binding.ident, Value::Unknown);
        visit::visit_pat_ident(self, binding);
    }
}

fn first_argument(input: ParseStream<'_>) -> syn::Result<Expr> {
    let first = input.parse()?;
    input.parse::<proc_macro2::TokenStream>()?;
    Ok(first)
}

fn allows_deprecated(statement: &Stmt) -> bool {
    let attributes = |input: ParseStream<'_>| {
        let attributes = input.call(Attribute::parse_outer)?;
        input.parse::<proc_macro2::TokenStream>()?;
        Ok(attributes)
    };
    let attributes = attributes.parse2(statement.to_token_stream());
    (attributes.unwrap_or_default().iter())
        .any(|one| one.path().is_ident("allow") && source::mentions(one, &["deprecated"]))
}
