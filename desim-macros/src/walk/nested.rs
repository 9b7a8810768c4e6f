//! Code that is written in a process but is no part of its flow: closures and async blocks.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, Macro};

use super::Walker;
use crate::expand::{Body, Original, describe};
use crate::{marker, source};

/// An async block is named after its function and its line.
pub(super) fn block_name(function: &str, block: impl ToTokens) -> String {
    let function = function.split(':').next().unwrap_or(function);
    format!("{function}:{}", source::lines(block).0)
}

impl Walker<'_> {
    /// Gives each async block in `expr` a description of its own.
    pub(super) fn nested(&mut self, expr: &mut Expr) {
        let (function, errors) = (self.function, &mut *self.errors);
        if !is_described(expr) || !matches!(expr, Expr::Async(_)) {
            return Nested { function, errors }.visit_expr_mut(expr);
        }
        let original = Original::new(block_name(function, &*expr), expr.to_token_stream());
        if let Expr::Async(block) = expr {
            let records_values = self.values.reach_into_blocks();
            let inner = describe(
                &mut block.block,
                original,
                Body::Block { records_values },
                errors,
            );
            self.values.adopt(inner, expr);
        }
    }
}

fn is_described(expr: &Expr) -> bool {
    let is_async = match expr {
        Expr::Closure(closure) => closure.asyncness.is_some(),
        _ => matches!(expr, Expr::Async(_)),
    };
    is_async && source::mentions(expr, &["await", "!"])
}

/// A closure cannot hand the slots of values on to a block without capturing them.
const IN_A_CLOSURE: Body<'_> = Body::Block {
    records_values: false,
};

struct Nested<'a> {
    function: &'a str,
    errors: &'a mut Vec<Error>,
}

impl VisitMut for Nested<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !is_described(expr) {
            return visit_mut::visit_expr_mut(self, expr);
        }
        let original = Original::new(block_name(self.function, &*expr), expr.to_token_stream());
        match expr {
            Expr::Async(block) => drop(describe(
                &mut block.block,
                original,
                IN_A_CLOSURE,
                self.errors,
            )),
            Expr::Closure(closure) => {
                let body = &closure.body;
                let mut block = match &**body {
                    Expr::Block(body) if body.label.is_none() => body.block.clone(),
                    _ => syn::parse_quote_spanned!(body.span()=> { #body }),
                };
                describe(&mut block, original, IN_A_CLOSURE, self.errors);
                *closure.body = Expr::Verbatim(block.into_token_stream());
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if marker::is_event(call) {
            let message = "`event!` cannot be in a closure, which is no part of the process's flow; \
                           to name a callback, spawn `Process::callback(f).named(\"name\")`";
            self.errors.push(Error::new_spanned(&*call, message));
            call.tokens = marker::nothing();
        } else {
            call.tokens = marker::rewrite_all(call.tokens.clone(), &mut |arguments| {
                let name = marker::name(&arguments.stream(), arguments.span());
                name.map_or(arguments.stream(), |name| marker::checked(&name))
            });
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
