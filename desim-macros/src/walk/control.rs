//! Branches, loops and jumps.

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprBlock, ExprIf, ExprMatch, ExprTry, Label, Lifetime, Pat, UnOp};

use super::{Exits, Walker};
use crate::flowchart::{Branch, CallInfo, Kind, NodeId};
use crate::source::{self, shortened};

const LABEL: usize = 28;

/// A loop or labelled block that `break` and `continue` can aim at.
pub(super) struct JumpTarget {
    label: Option<Lifetime>,
    /// `None` for a block.
    head: Option<NodeId>,
    breaks: Exits,
    scopes: usize,
}

/// Whether a branch or loop only computes, so that it can be part of one action block.
pub(super) fn only_computes(expr: &Expr) -> bool {
    const EVENTFUL: [&str; 9] = [
        "await", "event", "spawn", "schedule", "fire", "fire_one", "drop", "return", "?",
    ];
    match expr {
        Expr::If(_) | Expr::Match(_) | Expr::Block(_) => {
            !source::mentions(expr, &EVENTFUL)
                && !source::mentions(expr, &["break", "continue", "!"])
        }
        // An unlabelled jump stays inside its loop.
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => {
            !source::mentions(expr, &EVENTFUL) && !source::mentions(expr, &["'", "!"])
        }
        _ => false,
    }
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
        let denial = if test.contains(' ') {
            format!("not ({test})")
        } else {
            format!("not {test}")
        };
        let yes = branch("yes", test.to_owned(), yes_is_failure);
        let no = branch("no", denial, yes_is_failure.map(|yes| !yes));
        [vec![(node, yes)], vec![(node, no)]]
    }

    /// Walks a condition and, if it holds, `body`. Returns the exits for when it does not.
    fn conditional(&mut self, test: &mut Expr, body: &mut syn::Block) -> Exits {
        let (text, lines) = (subject(test), source::lines(&*test));
        self.acquired = None;
        self.visit_expr_mut(test);
        let acquired = self.acquired.take();
        let [yes, no] = self.decide(&text, lines, tests_for_failure(test));
        self.exits = yes;
        // A guard that this branch moves is still there on the other.
        let guards = self.scopes.clone();
        self.scopes.push(Vec::new());
        if let Expr::Let(test) = test {
            self.bind_guard(&test.pat, acquired);
        }
        let last = source::lines(&*body).1;
        self.visit_block_mut(body);
        self.close_scope(last);
        self.scopes = guards;
        no
    }

    pub(super) fn if_expr(&mut self, expr: &mut ExprIf) {
        let no = self.conditional(&mut expr.cond, &mut expr.then_branch);
        let mut done = std::mem::replace(&mut self.exits, no);
        if let Some((_, otherwise)) = &mut expr.else_branch {
            self.statement(otherwise);
        }
        self.exits.append(&mut done);
    }

    pub(super) fn match_expr(&mut self, expr: &mut ExprMatch) {
        let (text, lines) = (subject(&expr.expr), source::lines(&expr.expr));
        self.acquired = None;
        self.visit_expr_mut(&mut expr.expr);
        let acquired = self.acquired.take();
        let node = self.add(Kind::Decision, &text, lines, CallInfo::default());
        let (mut done, guards) = (Vec::new(), self.scopes.clone());
        for arm in &mut expr.arms {
            self.scopes.clone_from(&guards);
            let label = source::text(&arm.pat);
            let exit = branch(&label, format!("{text} is {label}"), is_failure(&arm.pat));
            self.exits = vec![(node, exit)];
            // The arm's `if`, which may await.
            self.visit_pat_mut(&mut arm.pat);
            self.scopes.push(Vec::new());
            self.bind_guard(&arm.pat, acquired.clone());
            let last = source::lines(&arm.body).1;
            self.statement(&mut arm.body);
            self.close_scope(last);
            done.append(&mut self.exits);
        }
        self.exits = done;
    }

    pub(super) fn labelled(&mut self, expr: &mut ExprBlock) {
        self.open_target(&expr.label, None);
        self.visit_block_mut(&mut expr.block);
        self.close_target();
    }

    pub(super) fn loop_expr(&mut self, expr: &mut Expr) {
        let mut items = String::new();
        if let Expr::ForLoop(each) = expr {
            items = format!("for {} in {}", source::text(&each.pat), subject(&each.expr));
            self.visit_expr_mut(&mut each.expr);
        }
        let head = self.add(Kind::Junction, "", (0, 0), CallInfo::default());
        let mut done = Vec::new();
        match expr {
            Expr::Loop(endless) => {
                self.open_target(&endless.label, Some(head));
                self.visit_block_mut(&mut endless.body);
            }
            Expr::While(repeated) => {
                self.open_target(&repeated.label, Some(head));
                done = self.conditional(&mut repeated.cond, &mut repeated.body);
            }
            Expr::ForLoop(each) => {
                self.open_target(&each.label, Some(head));
                let lines = source::lines(&each.pat);
                let node = self.add(Kind::Decision, &items, lines, CallInfo::default());
                self.exits = vec![(node, branch("next", "there is a next".into(), None))];
                done = vec![(node, branch("done", "the loop is done".into(), None))];
                self.visit_block_mut(&mut each.body);
            }
            _ => return,
        }
        self.flow_into(head);
        self.exits = done;
        self.close_target();
    }

    fn open_target(&mut self, label: &Option<Label>, head: Option<NodeId>) {
        self.targets.push(JumpTarget {
            label: label.as_ref().map(|label| label.name.clone()),
            head,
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
            _ => {
                self.release_guards(0, line);
                return self.returns.append(&mut self.exits);
            }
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
        }
    }

    pub(super) fn try_expr(&mut self, expr: &mut ExprTry) {
        let (text, lines) = (subject(&expr.expr), source::lines(&*expr));
        self.visit_expr_mut(&mut expr.expr);
        let [yes, no] = self.decide(&format!("{text} is ok"), lines, Some(false));
        self.exits = no;
        self.release_guards(0, lines.1);
        self.returns.append(&mut self.exits);
        self.exits = yes;
    }
}
