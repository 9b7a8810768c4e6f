//! Draws the release that happens when a guard is dropped, which the source does not spell out.
//!
//! This goes by names alone. The trace of a run is exact whatever is drawn here.

use syn::visit::Visit;
use syn::{Expr, Pat, PatIdent};

use super::{Walker, control};
use crate::flowchart::{CallInfo, Kind};
use crate::source;

#[derive(Clone)]
pub(super) struct Guard {
    variable: String,
    resource: String,
}

struct LastBinding(Option<String>);

impl Visit<'_> for LastBinding {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.0 = Some(binding.ident.to_string());
    }
}

impl Walker<'_> {
    /// Notes that `pattern` receives the guard of `resource`.
    pub(super) fn bind_guard(&mut self, pattern: &Pat, resource: Option<String>) {
        let Some(resource) = resource.filter(|_| control::is_failure(pattern) != Some(true)) else {
            return;
        };
        let mut binding = LastBinding(None);
        binding.visit_pat(pattern);
        match (binding.0, self.scopes.last_mut()) {
            (Some(variable), Some(scope)) => scope.push(Guard { variable, resource }),
            // `let _ = ...` keeps nothing, which is a classic mistake and worth showing.
            _ if matches!(pattern, Pat::Wild(_)) => {
                self.release(&resource, source::lines(pattern).0)
            }
            _ => {}
        }
    }

    /// Handles guards that are passed to a call. `drop` releases them; after any other they are
    /// forgotten.
    pub(super) fn pass_guards(&mut self, expr: &Expr) {
        let (arguments, is_drop) = match expr {
            Expr::Call(call) => (&call.args, source::text(&call.func).ends_with("drop")),
            Expr::MethodCall(call) => (&call.args, false),
            _ => return,
        };
        for argument in arguments.iter().filter(|arg| matches!(arg, Expr::Path(_))) {
            let variable = source::text(argument);
            let guard = self
                .scopes
                .iter()
                .flatten()
                .rfind(|g| g.variable == variable);
            if let Some(guard) = guard.cloned().filter(|_| is_drop) {
                self.release(&guard.resource, source::lines(expr).0);
            }
            self.forget_guard(argument);
        }
    }

    /// The guard has been moved, so the end of its scope releases nothing.
    pub(super) fn forget_guard(&mut self, variable: &Expr) {
        let variable = source::text(variable);
        for scope in &mut self.scopes {
            scope.retain(|guard| guard.variable != variable);
        }
    }

    pub(super) fn close_scope(&mut self, line: usize) {
        self.release_guards(self.scopes.len() - 1, line);
        self.scopes.pop();
    }

    /// Draws the releases of leaving all scopes from `depth` inwards.
    pub(super) fn release_guards(&mut self, depth: usize, line: usize) {
        for guard in self.scopes[depth..].concat().iter().rev() {
            self.release(&guard.resource, line);
        }
    }

    fn release(&mut self, resource: &str, line: usize) {
        if !self.exits.is_empty() {
            let info = CallInfo {
                object: Some(resource.to_owned()),
                ..CallInfo::default()
            };
            let text = format!("release {resource}");
            self.add(Kind::Trigger, &text, (line, line), info);
        }
    }
}
