//! Branches, loops and jumps.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Arm, BinOp, Expr, ExprBinary, ExprBlock, ExprIf, ExprMatch, ExprTry, Label, Lifetime, Pat,
    Stmt, UnOp,
};

use super::marks::{block_of, code, prepend};
use super::{Exits, Walker};
use crate::flowchart::{Branch, CallInfo, Kind, NodeId};
use crate::reach::Sequel;
use crate::source::{self, shortened};
use crate::values;

const LABEL: usize = 28;
const SHORT_RANGE: usize = 18;

const EVENTFUL: [&str; 9] = [
    "await", "event", "spawn", "schedule", "fire", "fire_one", "drop", "return", "?",
];

/// A loop or labelled block that `break` and `continue` can aim at.
pub(super) struct JumpTarget {
    label: Option<Lifetime>,
    /// `None` for a block.
    head: Option<NodeId>,
    /// Whether a mark follows it, for the way out that its condition gives.
    has_condition: bool,
    breaks: Exits,
    scopes: usize,
}

/// Whether a branch or loop only computes, so that it can be part of one action block.
pub(super) fn only_computes(expr: &Expr) -> bool {
    match expr {
        Expr::If(_) | Expr::Match(_) | Expr::Block(_) => {
            !source::mentions(expr, &EVENTFUL)
                && !source::mentions(expr, &["break", "continue"])
                && !source::calls_a_macro(expr)
        }
        // An unlabelled jump stays inside its loop.
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => {
            !source::mentions(expr, &EVENTFUL)
                && !source::mentions(expr, &["'"])
                && !source::calls_a_macro(expr)
        }
        _ => false,
    }
}

/// Whether this is an `&&` or an `||` whose right side has a block of its own, and may not run.
pub(super) fn may_skip_a_block(both: &ExprBinary) -> bool {
    matches!(both.op, BinOp::And(_) | BinOp::Or(_))
        && source::mentions(&both.right, &EVENTFUL)
        && !source::mentions(&both.left, &["let"])
}

/// The code of an arm that can use its variables.
pub(super) fn users(arm: &Arm) -> TokenStream {
    let mut code = arm.body.to_token_stream();
    if let Pat::Guard(guarded) = &arm.pat {
        guarded.guard.to_tokens(&mut code);
    }
    code
}

/// The text of a tested value. An await has a block of its own, so here it is only "the result".
pub(super) fn subject(expr: &Expr) -> String {
    match expr {
        Expr::Await(_) => "result".into(),
        Expr::Let(test) => format!("{} is {}", subject(&test.expr), source::text(&test.pat)),
        Expr::MethodCall(call) if matches!(*call.receiver, Expr::Await(_)) => {
            format!("result.{}({})", call.method, source::text(&call.args))
        }
        _ => source::text(expr),
    }
}

pub(super) fn is_failure(pattern: &Pat) -> Option<bool> {
    let variant = match pattern {
        Pat::Guard(guarded) => return is_failure(&guarded.pat),
        Pat::TupleStruct(variant) => variant,
        _ => return None,
    };
    match variant.path.segments.last()?.ident.to_string().as_str() {
        "Ok" => Some(false),
        "Err" => Some(true),
        _ => None,
    }
}

fn tests_for_failure(test: &Expr) -> Option<bool> {
    match test {
        Expr::Let(test) => is_failure(&test.pat),
        Expr::MethodCall(call) if call.method == "is_ok" => Some(false),
        Expr::MethodCall(call) if call.method == "is_err" => Some(true),
        Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => Some(!tests_for_failure(&not.expr)?),
        _ => None,
    }
}

pub(super) fn branch(label: &str, condition: String, is_failure: Option<bool>) -> Branch {
    Branch {
        label: Some(shortened(label, LABEL)),
        condition: Some(condition),
        is_failure,
        mark: None,
    }
}

impl Walker<'_> {
    /// Adds a decision, and returns its exits for yes and no.
    pub(super) fn decide(
        &mut self,
        test: &str,
        lines: (usize, usize),
        yes_is_failure: Option<bool>,
    ) -> [Exits; 2] {
        let node = self.add(Kind::Decision, test, lines, CallInfo::default());
        self.exits.clear();
        let (assent, denial) = match &self.chart.nodes[node].label {
            Some(question) if question.ends_with('?') => {
                (format!("{question} yes"), format!("{question} no"))
            }
            // A comment need not say what the condition says: it may be about the other case.
            _ if test.contains(' ') => (test.to_owned(), format!("not ({test})")),
            _ => (test.to_owned(), format!("not {test}")),
        };
        let yes = branch("yes", assent, yes_is_failure);
        let no = branch("no", denial, yes_is_failure.map(|yes| !yes));
        [vec![(node, yes)], vec![(node, no)]]
    }

    /// Walks what a decision tests. The comment above is the decision's, and not that of an await here.
    fn tested(&mut self, test: &mut Expr) -> Option<String> {
        let label = self.label.take();
        self.acquired = None;
        self.visit_expr_mut(test);
        self.label = label;
        self.acquired.take()
    }

    /// Walks a condition and, if it holds, `body`. Returns the exits for when it does not.
    fn conditional(&mut self, test: &mut Expr, body: &mut syn::Block) -> Exits {
        let (text, lines) = (subject(test), source::lines(&*test));
        let (names, yes_is_failure) = (values::of_condition(test), tests_for_failure(test));
        let acquired = self.tested(test);
        let [yes, no] = self.decide(&text, lines, yes_is_failure);
        // A guard that this branch moves is still there on the other.
        let guards = self.scopes.clone();
        self.scopes.push(Vec::new());
        let last = source::lines(&*body).1;
        self.marked_block(yes, names, body, |walker| {
            if let Expr::Let(test) = test {
                walker.bind_guard(&test.pat, acquired);
            }
        });
        self.close_scope(last);
        self.scopes = guards;
        no
    }

    /// Walks the block that `way` leads to, for which a pattern has bound `names`.
    fn marked_block(
        &mut self,
        mut way: Exits,
        names: Vec<syn::Ident>,
        body: &mut syn::Block,
        on_entry: impl FnOnce(&mut Self),
    ) {
        let (scope, mut opening) = (self.values.open_scope(), vec![self.mark(&mut way)]);
        opening.extend(self.values.bound(names, &*body, self.chart.nodes.len()));
        self.exits = way;
        on_entry(self);
        self.visit_block_mut(body);
        self.values.close_scope(scope, self.chart.nodes.len());
        body.stmts.splice(..0, opening);
    }

    pub(super) fn if_expr(&mut self, expr: &mut ExprIf) {
        let sequel = self.sequel;
        // Without an `else`, the type of the whole is `()` whatever the body does.
        if expr.else_branch.is_none() && sequel == Sequel::Value {
            self.sequel = Sequel::MoreCode;
        }
        let mut no = self.conditional(&mut expr.cond, &mut expr.then_branch);
        self.sequel = sequel;
        let mut done = std::mem::take(&mut self.exits);
        if let Some((_, otherwise)) = &mut expr.else_branch {
            self.branch(no, otherwise, Vec::new());
        } else {
            let otherwise = block_of(vec![self.mark(&mut no)]);
            expr.else_branch = Some((Default::default(), Box::new(otherwise)));
            self.exits = no;
        }
        self.exits.append(&mut done);
    }

    pub(super) fn match_expr(&mut self, expr: &mut ExprMatch) {
        let (text, lines) = (subject(&expr.expr), source::lines(&expr.expr));
        let acquired = self.tested(&mut expr.expr);
        let node = self.add(Kind::Decision, &text, lines, CallInfo::default());
        let (mut done, guards) = (Vec::new(), self.scopes.clone());
        for arm in &mut expr.arms {
            self.scopes.clone_from(&guards);
            let pattern = source::text(&arm.pat);
            let label = self
                .comments
                .label_of(&*arm)
                .unwrap_or_else(|| pattern.clone());
            let exit = branch(&label, format!("{text} is {pattern}"), is_failure(&arm.pat));
            let mut way = vec![(node, exit)];
            let (scope, mut opening) = (self.values.open_scope(), vec![self.mark(&mut way)]);
            let names = values::of_pattern(&arm.pat);
            opening.extend(self.values.bound(names, users(arm), self.chart.nodes.len()));
            self.exits = way;
            // The arm's `if`, which may await.
            self.visit_pat_mut(&mut arm.pat);
            self.scopes.push(Vec::new());
            self.bind_guard(&arm.pat, acquired.clone());
            let last = source::lines(&arm.body).1;
            self.statement(&mut arm.body);
            prepend(opening, &mut arm.body);
            self.close_scope(last);
            self.values.close_scope(scope, self.chart.nodes.len());
            done.append(&mut self.exits);
        }
        self.exits = done;
    }

    pub(super) fn short_circuit(&mut self, both: &mut ExprBinary) {
        let (text, lines) = (subject(&both.left), source::lines(&both.left));
        self.visit_expr_mut(&mut both.left);
        let mut ways = self.decide(&text, lines, None);
        let marks = ways.each_mut().map(|way| self.number_of_mark(way));
        *both.left = tested_by(marks, &both.left);
        let [yes, no] = ways;
        let (goes_on, mut skips) = match both.op {
            BinOp::And(_) => (yes, no),
            _ => (no, yes),
        };
        self.exits = goes_on;
        self.visit_expr_mut(&mut both.right);
        self.exits.append(&mut skips);
    }

    pub(super) fn labelled(&mut self, expr: &mut ExprBlock) {
        self.open_target(&expr.label, None, false);
        self.visit_block_mut(&mut expr.block);
        self.close_target();
    }

    pub(super) fn loop_expr(&mut self, expr: &mut Expr) {
        let (mut items, mut rest) = (String::new(), String::new());
        if let Expr::ForLoop(each) = expr {
            let item = source::text(&each.pat);
            items = format!("for {item} in {}", subject(&each.expr));
            // An arc names a short range, and of a long one the variable.
            rest = match source::without_owners(&subject(&each.expr)) {
                range if range.len() <= SHORT_RANGE => format!("in {range}"),
                _ if item.starts_with(char::is_alphabetic) => format!("of {item}"),
                _ => "to do".into(),
            };
            self.tested(&mut each.expr);
        }
        let head = self.add(Kind::Junction, "", (0, 0), CallInfo::default());
        let mut done = Vec::new();
        match expr {
            Expr::Loop(endless) => {
                self.open_target(&endless.label, Some(head), false);
                self.visit_block_mut(&mut endless.body);
            }
            Expr::While(repeated) => {
                self.open_target(&repeated.label, Some(head), true);
                done = self.conditional(&mut repeated.cond, &mut repeated.body);
            }
            Expr::ForLoop(each) => {
                self.open_target(&each.label, Some(head), true);
                let lines = source::lines(&each.pat);
                let node = self.add(Kind::Decision, &items, lines, CallInfo::default());
                let label = self.chart.nodes[node].label.clone();
                let each_time = label.unwrap_or(format!("more {rest}"));
                let next = vec![(node, branch("next", each_time, None))];
                done = vec![(node, branch("done", format!("no more {rest}"), None))];
                let names = values::of_pattern(&each.pat);
                self.marked_block(next, names, &mut each.body, |_| {});
            }
            _ => return,
        }
        self.flow_into(head);
        if !done.is_empty() {
            let mark = self.number_of_mark(&mut done);
            let mark = quote!(::desim_core::__private::end_loop::<__DesimProcess>(#mark););
            *expr = block_of(vec![Stmt::Expr(expr.clone(), None), code(mark)]);
        }
        self.exits = done;
        self.close_target();
    }

    fn open_target(&mut self, label: &Option<Label>, head: Option<NodeId>, has_condition: bool) {
        self.targets.push(JumpTarget {
            label: label.as_ref().map(|label| label.name.clone()),
            head,
            has_condition,
            breaks: Vec::new(),
            scopes: self.scopes.len(),
        });
    }

    fn close_target(&mut self) {
        let breaks = self.targets.pop().map(|target| target.breaks);
        self.exits.extend(breaks.into_iter().flatten());
    }

    pub(super) fn jump(&mut self, expr: &mut Expr) {
        let line = source::lines(&*expr).0;
        visit_mut::visit_expr_mut(self, expr);
        let (label, is_break) = match expr {
            Expr::Break(jump) => (&jump.label, true),
            Expr::Continue(jump) => (&jump.label, false),
            _ => return self.leave_function(line),
        };
        let is_meant = |target: &JumpTarget| match label {
            Some(_) => target.label == *label,
            None => target.head.is_some(),
        };
        // A jump without a target is the compiler's to report.
        if let Some(index) = self.targets.iter().rposition(is_meant) {
            self.release_guards(self.targets[index].scopes, line);
            match self.targets[index].head.filter(|_| !is_break) {
                Some(head) => self.flow_into(head),
                None => self.targets[index].breaks.append(&mut self.exits),
            }
            if is_break && self.targets[index].has_condition {
                prepend(
                    vec![code(quote!(::desim_core::__private::break_loop();))],
                    expr,
                );
            }
        }
    }

    pub(super) fn leave_function(&mut self, line: usize) {
        self.release_guards(0, line);
        self.returns.append(&mut self.exits);
    }

    pub(super) fn try_expr(&mut self, expr: &mut ExprTry) {
        let (text, lines) = (subject(&expr.expr), source::lines(&*expr));
        self.visit_expr_mut(&mut expr.expr);
        let mut ways = self.decide(&format!("{text} is ok"), lines, Some(false));
        let marks = ways.each_mut().map(|way| self.number_of_mark(way));
        *expr.expr = tested_by(marks, &expr.expr);
        let [yes, no] = ways;
        self.exits = no;
        self.leave_function(lines.1);
        self.exits = yes;
    }
}

/// `value`, which passes the first mark if it is `true`, `Ok` or the like, and else the second.
fn tested_by([yes, no]: [u32; 2], value: &Expr) -> Expr {
    // The call spans what the value did, so that the compiler's messages point at the same code.
    let tokens = Vec::from_iter(value.to_token_stream());
    let span = |token: Option<&proc_macro2::TokenTree>| {
        token.map_or(proc_macro2::Span::call_site(), |token| token.span())
    };
    let value = values::without_parentheses(value);
    let root = quote_spanned!(span(tokens.first())=> ::);
    let arguments = quote_spanned!(span(tokens.last())=> (#yes, #no, #value));
    Expr::Verbatim(quote!(#root desim_core::__private::test::<__DesimProcess, _> #arguments))
}
