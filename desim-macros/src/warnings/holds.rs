//! What calls and patterns do with requests and guards.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Expr, ExprCall, ExprField, ExprMethodCall, Member, Pat};

use super::division;
use super::scan::{Scan, Value, Variable};
use crate::source;

/// Methods that give a request back, with an option set or in a box.
const OPTIONS: [&str; 7] = [
    "priority",
    "units",
    "preempt",
    "tag",
    "fuse",
    "boxed_local",
    "as_mut",
];
/// Methods that may make a future of the kit.
const WAITS: [&str; 6] = ["get", "get_many", "put", "put_all", "until", "until_eq"];
/// Methods of a `Result` or `Option` that keep nothing of a success.
const PREDICATES: [&str; 6] = ["is_ok", "is_err", "is_err_and", "is_some", "is_none", "err"];
/// Methods that take a guard, or what it is in, by value.
const BY_VALUE: [&str; 7] = [
    "unwrap",
    "expect",
    "ok",
    "map_err",
    "inspect_err",
    "ok_or",
    "into_vec",
];
/// Methods that only borrow a guard.
const BY_REFERENCE: [&str; 13] = [
    "work",
    "work_resuming",
    "work_restarting",
    "regain",
    "take_over",
    "preempted",
    "waited",
    "server",
    "servers",
    "units",
    "resource",
    "iter",
    "len",
];

const DROPPED: &str = "dropped_guard";

/// A guard, or the guard that a request will give.
#[derive(Clone)]
pub(super) struct TrackedGuard {
    /// The name in the call that made the request.
    request: Ident,
    /// How many `Result`s or `Option`s it is in.
    layers: usize,
    /// Whether it is paired with an index, as from `acquire_any`.
    has_index: bool,
}

impl TrackedGuard {
    fn new(request: &Ident) -> Self {
        Self {
            request: request.clone(),
            layers: 0,
            has_index: request == "acquire_any",
        }
    }

    fn in_result(self) -> Self {
        Self {
            layers: self.layers + 1,
            ..self
        }
    }

    /// The part of `pattern` that the guard goes to, and what that part gets. `None` if the pattern
    /// matches only a failure.
    fn follow<'a>(&self, pattern: &'a Pat) -> Option<(&'a Pat, Self)> {
        let inner = |layers, has_index| Self {
            layers,
            has_index,
            ..self.clone()
        };
        match pattern {
            Pat::Guard(guarded) => self.follow(&guarded.pat),
            Pat::Paren(inner) => self.follow(&inner.pat),
            Pat::Type(typed) => self.follow(&typed.pat),
            Pat::Or(cases) => cases.cases.iter().find_map(|case| self.follow(case)),
            Pat::Ident(binding) if binding.ident == "None" => None,
            Pat::TupleStruct(variant) if self.layers > 0 => {
                let is_success = source::mentions(&variant.path, &["Ok", "Some"]);
                let content = variant.elems.first().filter(|_| is_success)?;
                inner(self.layers - 1, self.has_index).follow(content)
            }
            Pat::Tuple(pair) if self.layers == 0 && self.has_index => {
                inner(0, false).follow(pair.elems.last()?)
            }
            _ => Some((pattern, self.clone())),
        }
    }
}

pub(super) fn awaited(future: Value) -> Value {
    match future {
        Value::Request(hold) => Value::Guard(hold),
        _ => Value::Unknown,
    }
}

/// The value after `?` or `unwrap`.
pub(super) fn unwrapped(result: Value) -> Value {
    match result {
        Value::Guard(hold) if hold.layers > 0 => Value::Guard(TrackedGuard {
            layers: hold.layers - 1,
            ..hold
        }),
        _ => Value::Unknown,
    }
}

/// Whether no variable keeps the value of `expr`.
pub(super) fn is_temporary(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(inner) => is_temporary(&inner.expr),
        Expr::Group(inner) => is_temporary(&inner.expr),
        Expr::Field(field) => is_temporary(&field.base),
        _ => !matches!(expr, Expr::Path(_) | Expr::Reference(_)),
    }
}

/// Whether time may pass in this code.
pub(super) fn waits(code: impl ToTokens) -> bool {
    source::mentions(
        code,
        &["await", "select", "select_biased", "join", "try_join"],
    )
}

impl Scan {
    pub fn call(&mut self, call: &ExprCall) -> Value {
        let name = source::function_name(call);
        // `drop(request)` does not count as a use: the author has probably mistaken it for the
        // guard.
        if let (Some(argument), "drop") = (call.args.first(), &*name)
            && let Some(variable) = self.variable(argument)
        {
            variable.is_moved = true;
            return Value::Unknown;
        }
        self.value(&call.func);
        let mut arguments = Vec::from_iter(call.args.iter().map(|argument| self.value(argument)));
        self.check_function_arguments(call, &arguments);
        let Expr::Path(function) = &*call.func else {
            return Value::Unknown;
        };
        let Some(called) = function.path.segments.last().map(|last| &last.ident) else {
            return Value::Unknown;
        };
        match (&*name, arguments.pop()) {
            ("acquire_all" | "acquire_any", _) => Value::Request(TrackedGuard::new(called)),
            ("timeout" | "interruptible", Some(Value::Request(hold))) => {
                Value::Request(hold.in_result())
            }
            ("timeout" | "interruptible" | "wait_for" | "wait_until" | "settle" | "trigger", _) => {
                Value::Wait(called.clone())
            }
            ("pin", Some(future @ (Value::Request(_) | Value::Wait(_)))) => future,
            ("from", Some(Value::Number(number))) => Value::Number(number.converted()),
            _ => Value::Unknown,
        }
    }

    pub fn method_call(&mut self, call: &ExprMethodCall) -> Value {
        let name = &*call.method.to_string();
        let receiver = if BY_REFERENCE.contains(&name) {
            self.borrowed(&call.receiver)
        } else {
            self.value(&call.receiver)
        };
        let mut arguments = Vec::from_iter(call.args.iter().map(|argument| self.value(argument)));
        self.check_method_arguments(call, &arguments);
        match (receiver, name) {
            (_, "acquire") if arguments.is_empty() => {
                Value::Request(TrackedGuard::new(&call.method))
            }
            (Value::Request(hold), "balk_at") => Value::Request(hold.in_result()),
            (future @ (Value::Request(_) | Value::Wait(_)), _) if OPTIONS.contains(&name) => future,
            (guard @ Value::Guard(_), _) if PREDICATES.contains(&name) => {
                if is_temporary(&call.receiver) {
                    self.dropped(&guard, call.method.span());
                }
                Value::Unknown
            }
            (guard @ Value::Guard(_), "unwrap" | "expect") => unwrapped(guard),
            (guard @ Value::Guard(_), _) if BY_VALUE.contains(&name) => guard,
            // A stopwatch.
            (_, "time") if matches!(arguments[..], [Value::Request(_)]) => arguments.remove(0),
            _ if WAITS.contains(&name) => Value::Wait(call.method.clone()),
            (receiver, _) => Value::Number(receiver.number().after_method(name)),
        }
    }

    pub fn field(&mut self, field: &ExprField) -> Value {
        match (self.value(&field.base), &field.member) {
            (Value::Guard(hold), Member::Unnamed(part)) if hold.has_index && part.index == 1 => {
                return Value::Guard(TrackedGuard {
                    has_index: false,
                    ..hold
                });
            }
            (pair @ Value::Guard(_), part) if is_temporary(&field.base) => {
                self.dropped(&pair, part.span());
            }
            _ => {}
        }
        Value::Unknown
    }

    /// `let pattern = init`.
    pub fn declare(&mut self, pattern: &Pat, init: &Expr) {
        let mut bindings = Vec::new();
        for (pattern, init) in parts(pattern, init) {
            let value = self.value(init);
            if is_temporary(init) {
                self.check_arms(&value, &[(pattern, false)]);
                if matches!(pattern, Pat::Wild(_)) {
                    self.never_awaited(&value, pattern.span());
                }
            }
            bindings.push((pattern, value));
        }
        for (pattern, value) in bindings {
            self.bind(pattern, value);
        }
    }

    /// Brings the variables of `pattern` into scope.
    pub fn bind(&mut self, pattern: &Pat, value: Value) {
        let outer = self.variables.len();
        let (part, value) = match (pattern, value) {
            (_, Value::Guard(hold)) => match hold.follow(pattern) {
                Some((part, hold)) => (part, Value::Guard(hold)),
                None => (pattern, Value::Unknown),
            },
            // The call may infer its result from the annotation, which appending a method would
            // break.
            (Pat::Type(typed), Value::Wait(_)) => {
                (&*typed.pat, division::typed(Value::Unknown, &typed.ty))
            }
            (Pat::Type(typed), value) => (&*typed.pat, division::typed(value, &typed.ty)),
            (_, value) => (pattern, value),
        };
        self.visit_pat(pattern);
        let Pat::Ident(binding) = part else { return };
        let (earlier, new) = self.variables.split_at_mut(outer);
        let Some(variable) = new.iter_mut().find(|new| new.name == binding.ident) else {
            return;
        };
        variable.value = match value {
            _ if binding.by_ref.is_some() => Value::Unknown,
            Value::Number(number) if binding.mutability.is_some() => {
                Value::Number(number.varying())
            }
            value => value,
        };
        let is_held = |old: &Variable| {
            old.name == binding.ident && matches!(old.value, Value::Guard(_)) && !old.is_moved
        };
        if let Value::Guard(hold) = variable.value.clone()
            && earlier[self.own_variables..].iter().any(is_held)
        {
            self.warn("shadowed_guard", binding.ident.span(), Some(&hold.request));
        }
    }

    pub fn add_variable(&mut self, name: &Ident, value: Value) {
        self.variables.push(Variable {
            name: name.clone(),
            value,
            is_used: false,
            is_moved: false,
            is_allowed: self.is_allowed,
        });
    }

    /// Warns if a temporary guard meets arms that let it go. Each comes with whether it waits: a
    /// temporary lasts to the end of its `match`, so such an arm has the guard even without a name.
    pub fn check_arms(&mut self, value: &Value, arms: &[(&Pat, bool)]) {
        let Value::Guard(hold) = value else { return };
        let mut successes = arms.iter().filter_map(|&(pattern, waits)| {
            let (part, _) = hold.follow(pattern)?;
            Some((
                pattern,
                !waits && matches!(part, Pat::Wild(_) | Pat::Rest(_)),
            ))
        });
        // Once an arm has kept the guard, a later `_` is for the failure, or lets go on purpose.
        match (successes.next(), arms.first()) {
            (Some((_, false)), _) | (None, None) => {}
            (Some((pattern, true)), _) | (None, Some(&(pattern, _))) => {
                self.dropped(value, pattern.span());
            }
        }
    }

    pub fn dropped(&mut self, value: &Value, span: Span) {
        if let Value::Guard(hold) = value {
            self.warn(DROPPED, span, Some(&hold.request));
        }
    }

    /// Takes back the latest warnings of dropped guards, whose temporaries turn out to be held.
    pub fn retract_drop_warnings(&mut self, earlier: usize) {
        let latest = self.warnings.split_off(earlier).into_iter();
        (self.warnings).extend(latest.filter(|warning| warning.name != DROPPED));
    }

    pub fn never_awaited(&mut self, value: &Value, span: Span) {
        if let Value::Request(TrackedGuard { request, .. }) | Value::Wait(request) = value {
            self.warn("never_awaited", span, Some(request));
        }
    }
}

/// Pairs off `let (a, b) = (x, y)`.
fn parts<'a>(pattern: &'a Pat, init: &'a Expr) -> Vec<(&'a Pat, &'a Expr)> {
    match (pattern, init) {
        (Pat::Tuple(left), Expr::Tuple(right)) if left.elems.len() == right.elems.len() => {
            left.elems.iter().zip(&right.elems).collect()
        }
        _ => vec![(pattern, init)],
    }
}
