//! Macro calls in a process: `event!`, the races of `futures`, and those that we cannot see into.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, LitStr, Macro, Stmt, Token};

use super::{Walker, control};
use crate::arms::{Arm, Arms};
use crate::flowchart::{CallInfo, Kind};
use crate::{marker, source, values};

/// Their arguments are plain expressions that are never turned into text, so they can be rewritten.
const TRANSPARENT: [&str; 11] = [
    "join", "try_join", "pin", "vec", "format", "print", "println", "eprint", "eprintln", "write",
    "writeln",
];
/// They await nothing but what their arguments do.
const NEVER_AWAITING: [&str; 19] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "dbg",
    "matches",
    "pin_mut",
    "panic",
    "todo",
    "unimplemented",
    "unreachable",
    "event",
    "trace",
    "debug",
    "info",
    "warn",
    "error",
];

/// Whether these statements reach an `event!` before any await. If so, the macro call before them
/// must hide an await, since an event has only one name.
pub(super) fn next_event_has_no_await(following: &[Stmt]) -> bool {
    let is_event = |next: &Stmt| matches!(next, Stmt::Macro(call) if marker::is_event(&call.mac));
    let next = (following.iter()).find(|next| is_event(next) || source::mentions(next, &["await"]));
    next.is_some_and(is_event)
}

impl Walker<'_> {
    /// If the macro awaits in code that cannot be rewritten, returns a statement to put before it.
    pub(super) fn macro_call(&mut self, call: &mut Macro, must_wait: bool) -> Option<TokenStream> {
        let name = call.path.segments.last()?.ident.to_string();
        let (text, lines) = (source::text(&*call), source::lines(&*call));
        if marker::is_event(call) {
            call.tokens = self.event(call);
            return None;
        }
        if ["select", "select_biased"].contains(&&*name)
            && let Ok(arms) = call.parse_body()
        {
            return Some(self.select_macro(call, &name, arms));
        }

        let mut names = Vec::new();
        let list = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        let waits = match list {
            Ok(mut list) if TRANSPARENT.contains(&&*name) => {
                for expr in &mut list {
                    self.visit_expr_mut(expr);
                }
                call.tokens = list.into_token_stream();
                name.ends_with("join")
            }
            _ => {
                call.tokens = marker::rewrite_all(call.tokens.clone(), &mut |arguments| {
                    let name = self.event_name(&arguments.stream(), arguments.span());
                    names.extend(name.clone());
                    name.map_or_else(marker::nothing, |name| marker::checked(&name))
                });
                let is_known = NEVER_AWAITING.contains(&&*name) || TRANSPARENT.contains(&&*name);
                self.has_unknown_macro |= !is_known;
                self.chart.may_hide_awaits |= !is_known;
                source::mentions(&call.tokens, &["await"])
                    || name.contains("select")
                    || must_wait && !is_known
            }
        };
        if name == "bail" && !waits {
            self.add(Kind::Action, &text, lines, CallInfo::default());
            self.leave_function(lines.1);
        }
        let preamble = waits.then(|| self.hidden_site(&name, &text, lines));
        self.hidden_wait = self.chart.sites.last().copied().filter(|_| waits);
        // Control may pass through any of the `event!`s in the macro, or through none.
        let unnamed = self.exits.clone();
        for name in names {
            let others = std::mem::replace(&mut self.exits, unnamed.clone());
            self.add(
                Kind::Marker,
                &name.value(),
                source::lines(&name),
                CallInfo::default(),
            );
            self.exits.extend(others);
        }
        preamble
    }

    fn event(&mut self, call: &Macro) -> TokenStream {
        let Some(name) = self.event_name(&call.tokens, call.path.span()) else {
            return marker::nothing();
        };
        if let Some(first) = self.latest(Kind::Marker) {
            let message = format!(
                "this event is already named {:?}: an event lasts until the next await",
                self.chart.nodes[first].text
            );
            self.errors.push(Error::new_spanned(call, message));
        }
        self.add(
            Kind::Marker,
            &name.value(),
            source::lines(call),
            CallInfo::default(),
        );
        marker::checked(&name)
    }

    fn event_name(&mut self, arguments: &TokenStream, call: Span) -> Option<LitStr> {
        let name = marker::name(arguments, call);
        name.map_err(|error| self.errors.push(error)).ok()
    }

    fn hidden_site(&mut self, name: &str, text: &str, lines: (usize, usize)) -> TokenStream {
        let info = CallInfo {
            name: format!("After {name}!"),
            ..CallInfo::default()
        };
        self.chart.may_hide_awaits = true;
        let site = self.add_site(Kind::Wait, text, lines, info);
        quote!(::desim_core::__private::hidden_site::<__DesimProcess, #site>();)
    }

    fn select_macro(&mut self, call: &mut Macro, name: &str, Arms(mut arms): Arms) -> TokenStream {
        let labels: Vec<String> = arms.iter().map(Arm::label).collect();
        for (_, future) in arms.iter_mut().filter_map(|arm| arm.future.as_mut()) {
            self.nested(future);
        }
        let preamble = self.hidden_site(name, &format!("{name}!"), source::lines(&call.path));
        let (race, mut done) = (self.chart.nodes.len() - 1, Vec::new());
        for (arm, label) in arms.iter_mut().zip(labels) {
            let way = vec![(race, control::branch(&label, label.clone(), None))];
            let (scope, names) = (self.values.open_scope(), values::of_pattern(&arm.pattern));
            // `default` and `complete` look like variables.
            let names = arm.future.as_ref().map_or(Vec::new(), |_| names);
            let opening = self.values.bound(names, &arm.body, self.chart.nodes.len());
            self.branch(way, &mut arm.body, opening);
            self.values.close_scope(scope, self.chart.nodes.len());
            done.append(&mut self.exits);
        }
        self.exits = done;
        self.hidden_wait = None;
        call.tokens = quote!(#(#arms)*);
        preamble
    }
}
