//! One pass over a body in the order in which it runs. It builds the flowchart, and wraps each await
//! so that the trace knows where the process stands.

mod calls;
mod control;
mod guards;
mod macros;
mod nested;

use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, Expr, ExprAwait, Local, Stmt};

use crate::flowchart::{Branch, CallInfo, Edge, Flowchart, Kind, Node, NodeId};
use crate::source;
use control::JumpTarget;
use guards::Guard;

/// How long a block's text may be.
const TEXT: usize = 64;
/// How many statements an action block shows.
const STATEMENTS: usize = 3;

/// Edges whose target is not known yet: they lead to the next node that is added.
type Exits = Vec<(NodeId, Branch)>;

struct Walker<'a> {
    function: &'a str,
    errors: &'a mut Vec<Error>,
    chart: Flowchart,
    exits: Exits,
    returns: Exits,
    /// The enclosing loops and labelled blocks.
    targets: Vec<JumpTarget>,
    /// The guards that each enclosing block has bound.
    scopes: Vec<Vec<Guard>>,
    /// The resource that the latest await asked for, until a pattern binds its guard.
    acquired: Option<String>,
}

pub fn body(body: &mut Block, function: &str, line: usize, errors: &mut Vec<Error>) -> Flowchart {
    let mut walker = Walker {
        function,
        errors,
        chart: Flowchart::default(),
        exits: Vec::new(),
        returns: Vec::new(),
        targets: Vec::new(),
        scopes: Vec::new(),
        acquired: None,
    };
    let info = CallInfo {
        name: format!("Start {function}"),
        ..CallInfo::default()
    };
    walker.add_site(Kind::Start, function, (line, line), info);
    let last = source::lines(&*body).1;
    walker.visit_block_mut(body);
    walker.exits.append(&mut walker.returns);
    if !walker.exits.is_empty() {
        walker.add(Kind::End, "end", (last, last), CallInfo::default());
    }
    walker.chart
}

impl Walker<'_> {
    /// Adds a node that control flows into and out of.
    fn add(&mut self, kind: Kind, text: &str, lines: (usize, usize), info: CallInfo) -> NodeId {
        let node = self.chart.nodes.len();
        let limit = if kind == Kind::Marker {
            usize::MAX
        } else {
            TEXT
        };
        self.chart.nodes.push(Node {
            kind,
            text: source::shortened(text, limit),
            lines,
            info,
        });
        self.flow_into(node);
        self.exits.push((node, Branch::default()));
        node
    }

    /// Returns the number of the site.
    fn add_site(&mut self, kind: Kind, text: &str, lines: (usize, usize), info: CallInfo) -> usize {
        let node = self.add(kind, text, lines, info);
        self.chart.sites.push(node);
        self.chart.sites.len() - 1
    }

    fn flow_into(&mut self, to: NodeId) {
        let edges = self.exits.drain(..);
        (self.chart.edges).extend(edges.map(|(from, branch)| Edge { from, to, branch }));
    }

    /// The node that control has just left, if it is the only one.
    fn latest(&self, kind: Kind) -> Option<NodeId> {
        match self.exits[..] {
            [(node, _)] if self.chart.kind(node) == kind => Some(node),
            _ => None,
        }
    }

    /// Walks a statement. One that adds nothing else to the flowchart is an action.
    fn walk_or_add_action<T: ToTokens>(
        &mut self,
        syntax: &mut T,
        walk: impl FnOnce(&mut Self, &mut T),
    ) {
        let (text, lines) = (source::text(&*syntax), source::lines(&*syntax));
        let (nodes, exits) = (self.chart.nodes.len(), self.exits.len());
        walk(self, syntax);
        let text = source::shortened(text.trim_end_matches(';'), TEXT);
        let is_trivial = ["", "()", "{  }", "Ok(())"].contains(&text.as_str());
        if is_trivial || self.chart.nodes.len() != nodes || self.exits.len() != exits {
            return;
        }
        let Some(action) = self.latest(Kind::Action).filter(|&node| node == nodes - 1) else {
            self.add(Kind::Action, &text, lines, CallInfo::default());
            return;
        };
        let action = &mut self.chart.nodes[action];
        action.lines.1 = lines.1;
        match action.text.lines().count() {
            STATEMENTS => action.text += "\n…",
            shown if shown < STATEMENTS => action.text += &format!("\n{text}"),
            _ => {}
        }
    }

    /// Walks an expression that stands as a statement, or as the body of a branch.
    fn statement(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(branch) => self.if_expr(branch),
            Expr::Match(choice) => self.match_expr(choice),
            Expr::Block(block) => self.labelled(block),
            Expr::Path(_) => self.forget_guard(expr),
            _ => self.walk_or_add_action(expr, Self::visit_expr_mut),
        }
    }

    fn local(&mut self, local: &mut Local) {
        let Some(init) = &mut local.init else { return };
        let (tested, lines) = (control::subject(&init.expr), source::lines(&local.pat));
        self.acquired = None;
        self.visit_expr_mut(&mut init.expr);
        let acquired = self.acquired.take();
        if let Some((_, otherwise)) = &mut init.diverge {
            let test = format!("{tested} is {}", source::text(&local.pat));
            let [yes, no] = self.decide(&test, lines, control::is_failure(&local.pat));
            self.exits = no;
            self.statement(otherwise);
            self.exits = yes;
        }
        self.bind_guard(&local.pat, acquired);
    }

    fn awaited(&mut self, expr: &mut ExprAwait) {
        // Strip parentheses, which `unused_parens` would report once the future is an argument.
        while let Expr::Paren(inner) = &*expr.base {
            expr.base = inner.expr.clone();
        }
        let (text, lines) = (source::text(&expr.base), source::lines(&*expr));
        let found = calls::awaited(&expr.base, self.function);
        self.visit_expr_mut(&mut expr.base);
        if found.kind == Kind::Trigger {
            self.add(Kind::Trigger, &text, lines, found.info);
            return;
        }
        self.acquired = found.info.object.clone().filter(|_| found.is_acquire);
        // `unused_must_use` fires for a guard or a result only if the span covers the whole
        // expression. Elsewhere such a span would report a value that is not a future twice.
        let start = if found.is_acquire || found.info.limit.is_some() {
            expr.base.span()
        } else {
            expr.await_token.span
        };
        let site = self.add_site(found.kind, &text, lines, found.info);
        let future = &expr.base;
        let direct = found.may_resume_inline.then(|| quote::quote!(.direct()));
        let root = quote_spanned!(start=> ::);
        *expr.base = Expr::Verbatim(quote_spanned! {expr.await_token.span=>
            #root desim_core::__private::site::<__DesimProcess, #site, _>(#future) #direct
        });
    }

    fn call(&mut self, expr: &mut Expr) {
        let (text, lines) = (source::text(&*expr), source::lines(&*expr));
        let found = calls::called(expr, self.function);
        visit_mut::visit_expr_mut(self, expr);
        self.pass_guards(expr);
        if let Some((kind, info)) = found {
            self.add(kind, &text, lines, info);
        }
    }
}

impl VisitMut for Walker<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scopes.push(Vec::new());
        let last = source::lines(&*block).1;
        let mut statements = std::mem::take(&mut block.stmts).into_iter();
        while let Some(mut statement) = statements.next() {
            match &mut statement {
                Stmt::Local(local) => self.walk_or_add_action(local, Self::local),
                Stmt::Expr(expr, _) => self.statement(expr),
                Stmt::Macro(call) => {
                    let must_wait = macros::next_event_has_no_await(statements.as_slice());
                    let mut preamble = None;
                    self.walk_or_add_action(&mut call.mac, |walker, call| {
                        preamble = walker.macro_call(call, must_wait);
                    });
                    let preamble = preamble.map(|code| Stmt::Expr(Expr::Verbatim(code), None));
                    block.stmts.extend(preamble);
                }
                Stmt::Item(_) => {}
            }
            block.stmts.push(statement);
        }
        self.close_scope(last);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Async(_) | Expr::Closure(_) | Expr::Const(_) => self.nested(expr),
            _ if control::only_computes(expr) => self.nested(expr),
            Expr::Await(awaited) => self.awaited(awaited),
            Expr::Call(_) | Expr::MethodCall(_) => self.call(expr),
            Expr::If(branch) => self.if_expr(branch),
            Expr::Match(choice) => self.match_expr(choice),
            Expr::Block(block) => self.labelled(block),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.loop_expr(expr),
            Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) => self.jump(expr),
            Expr::Try(attempt) => self.try_expr(attempt),
            Expr::Macro(call) => {
                if let Some(preamble) = self.macro_call(&mut call.mac, false) {
                    *expr = Expr::Verbatim(quote::quote!({ #preamble #call }));
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
