//! One pass over a body in the order in which it runs. It builds the flowchart, wraps each await so
//! that the trace knows where the process stands, and marks each branch so that it knows the way there.

mod calls;
mod control;
mod folded;
mod guards;
mod macros;
mod marks;
mod nested;

use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Error, Expr, ExprAwait, Local, Stmt};

use crate::comments::Comments;
use crate::flowchart::{Branch, CallInfo, Edge, Flowchart, Kind, Node, NodeId};
use crate::reach::{self, Sequel};
use crate::source;
use crate::values::{self, Values};
use control::JumpTarget;
use guards::Guard;
pub use marks::{block_of, code};

/// How long a block's text may be.
const TEXT: usize = 64;
/// How many statements an action block shows.
const STATEMENTS: usize = 3;

/// Edges whose target is not known yet: they lead to the next node that is added.
type Exits = Vec<(NodeId, Branch)>;

struct Walker<'a> {
    function: &'a str,
    comments: Comments<'a>,
    values: &'a mut Values,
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
    /// Whether the present statement calls a macro that we do not know.
    has_unknown_macro: bool,
    /// The wait inside the latest macro, unless that is a race.
    hidden_wait: Option<NodeId>,
    /// The variables that hold a request, each with the variable of the primitive that is asked.
    requests: Vec<(String, String)>,
    /// The label of the present statement, until one of its nodes takes it.
    label: Option<String>,
    /// Of the present statement or expression.
    sequel: Sequel,
}

pub fn body(
    body: &mut Block,
    function: &str,
    comments: Comments<'_>,
    values: &mut Values,
    errors: &mut Vec<Error>,
) -> Flowchart {
    let line = comments.first_line;
    let mut walker = Walker {
        function,
        comments,
        values,
        has_unknown_macro: false,
        hidden_wait: None,
        requests: Vec::new(),
        label: None,
        sequel: Sequel::Return,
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
            label: self.label.take_if(|_| kind.block().is_some()),
            lines,
            info,
            may_jump: false,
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
        let is_open = |&node: &NodeId| node == nodes - 1 && !self.chart.nodes[node].may_jump;
        let Some(action) = self.latest(Kind::Action).filter(is_open) else {
            self.add(Kind::Action, &text, lines, CallInfo::default());
            return;
        };
        let action = &mut self.chart.nodes[action];
        action.lines.1 = lines.1;
        add_line(&mut action.text, &text);
        match (&mut action.label, self.label.take()) {
            (Some(labels), Some(label)) => add_line(labels, &label),
            (none, Some(label)) => *none = Some(label),
            (_, None) => {}
        }
    }

    /// Walks code that `sequel` follows.
    fn before(&mut self, sequel: Sequel, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.sequel, sequel);
        walk(self);
        self.sequel = outer;
    }

    /// Walks a statement of a block, and gives it with the code that goes before and after it.
    fn statement_of_block(&mut self, mut statement: Stmt, rest: &[Stmt]) -> Vec<Stmt> {
        let next = reach::next_linted(rest);
        let is_last = rest.iter().all(|other| matches!(other, Stmt::Item(_)));
        // A macro may never end. A mark after it is then unreachable, which must draw no warning.
        let can_mark = next.is_some()
            || rest.is_empty()
                && marks::ends_in_semicolon(&statement)
                && self.sequel == Sequel::MoreCode;
        let (mut preamble, mut following) = (None, Vec::new());
        match &mut statement {
            Stmt::Local(local) => self.walk_or_add_action(local, |walker, local| {
                following = walker.local(local, next.is_some());
            }),
            Stmt::Expr(expr, _) if is_last => self.statement(expr),
            Stmt::Expr(expr, _) => self.before(Sequel::MoreCode, |walker| walker.statement(expr)),
            Stmt::Macro(call) => {
                let must_wait = macros::next_event_has_no_await(rest);
                self.walk_or_add_action(&mut call.mac, |walker, call| {
                    preamble = walker.macro_call(call, must_wait);
                });
                if preamble.is_some() && can_mark {
                    following.extend(self.mark_end_of_hidden_wait().map(marks::passing));
                }
            }
            Stmt::Item(_) => {}
        }
        // At the end of the function it makes no difference whether a macro returns.
        if std::mem::take(&mut self.has_unknown_macro)
            && marks::ends_in_semicolon(&statement)
            && !(is_last && self.sequel == Sequel::Return)
            && self.note_possible_jump()
            && can_mark
        {
            following.push(self.mark_only_exit());
        }
        match next {
            _ if following.is_empty() => {}
            Some(next) => following.insert(0, reach::stand_in_for(next)),
            None if can_mark && source::calls_a_macro(&statement) => {
                // The block keeps its type, which may be any if the macro never ends.
                let value = reach::as_if_it_ends(block_of(vec![statement]));
                statement = code(quote::quote!(let __desim_value = #value;));
                following.push(code(quote::quote!(__desim_value)));
            }
            None => {}
        }
        let statements = preamble.map(code).into_iter().chain([statement]);
        statements.chain(following).collect()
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

    /// Returns the statements that must follow it.
    fn local(&mut self, local: &mut Local, is_followed: bool) -> Vec<Stmt> {
        let mut following = Vec::new();
        if let Some(init) = &mut local.init {
            let (tested, lines) = (control::subject(&init.expr), source::lines(&local.pat));
            let asked = calls::awaited(&init.expr, self.function).info.variable;
            self.requests
                .extend(asked.map(|asked| (source::text(&local.pat).replace("mut ", ""), asked)));
            self.acquired = None;
            self.visit_expr_mut(&mut init.expr);
            let acquired = self.acquired.take();
            if let Some((_, otherwise)) = &mut init.diverge {
                let test = format!("{tested} is {}", source::text(&local.pat));
                let [mut yes, no] = self.decide(&test, lines, control::is_failure(&local.pat));
                self.before(Sequel::Value, |walker| {
                    walker.branch(no, otherwise, Vec::new())
                });
                following.push(self.mark(&mut yes));
                self.exits = yes;
            }
            self.bind_guard(&local.pat, acquired);
        }
        following.extend(
            self.values
                .after_let(local, is_followed, self.chart.nodes.len()),
        );
        following
    }

    fn expression(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Async(_) | Expr::Closure(_) | Expr::Const(_) => self.folded(expr),
            _ if control::only_computes(expr) => self.folded(expr),
            Expr::Binary(both) if control::may_skip_a_block(both) => self.short_circuit(both),
            Expr::Assign(_) | Expr::Binary(_) => {
                // An assignment works out its value before its place.
                match expr {
                    Expr::Assign(assign) => {
                        self.visit_expr_mut(&mut assign.right);
                        self.visit_expr_mut(&mut assign.left);
                    }
                    _ => visit_mut::visit_expr_mut(self, expr),
                }
                self.values.assignment(expr);
            }
            Expr::Await(awaited) => self.awaited(awaited),
            Expr::Call(_) | Expr::MethodCall(_) => self.call(expr),
            Expr::If(branch) => self.if_expr(branch),
            Expr::Match(choice) => self.match_expr(choice),
            Expr::Block(block) => self.labelled(block),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.loop_expr(expr),
            Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) => self.jump(expr),
            Expr::Repeat(array) => self.visit_expr_mut(&mut array.expr),
            Expr::Try(attempt) => self.try_expr(attempt),
            Expr::Macro(call) => {
                if let Some(preamble) = self.macro_call(&mut call.mac, false) {
                    let call = match self.mark_end_of_hidden_wait() {
                        Some(mark) => marks::passing_with(mark, call),
                        None => call.to_token_stream(),
                    };
                    *expr = Expr::Verbatim(quote::quote!({ #preamble #call }));
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn awaited(&mut self, expr: &mut ExprAwait) {
        // Strip parentheses, which `unused_parens` would report once the future is an argument.
        while let Expr::Paren(inner) = &*expr.base {
            expr.base = inner.expr.clone();
        }
        let (text, lines) = (source::text(&expr.base), source::lines(&*expr));
        let mut found = calls::awaited(&expr.base, self.function);
        if found.info.variable.is_none() && found.kind == Kind::Wait {
            let is_awaited =
                |request: &&(String, String)| source::mentions(&expr.base, &[&request.0]);
            let awaited = Vec::from_iter(self.requests.iter().filter(is_awaited));
            found.info.variable = awaited
                .first()
                .filter(|_| awaited.len() == 1)
                .map(|only| only.1.clone());
        }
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

/// Adds a line to the text of an action, up to the number that it shows.
fn add_line(text: &mut String, line: &str) {
    match text.lines().count() {
        STATEMENTS => *text += "\n…",
        shown if shown < STATEMENTS => *text += &format!("\n{line}"),
        _ => {}
    }
}

impl VisitMut for Walker<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scopes.push(Vec::new());
        let (scope, records_values) = (self.values.open_scope(), self.values.is_on);
        let last = source::lines(&*block).1;
        let mut statements = std::mem::take(&mut block.stmts).into_iter();
        while let Some(statement) = statements.next() {
            self.values.is_on = records_values && !values::has_cfg(&statement);
            (self.label, self.has_unknown_macro) = (self.comments.label_of(&statement), false);
            (block.stmts).extend(self.statement_of_block(statement, statements.as_slice()));
            self.label = None;
        }
        self.values.is_on = records_values;
        self.close_scope(last);
        self.values.close_scope(scope, self.chart.nodes.len());
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // The type of a loop does not depend on its body.
        let sequel = match expr {
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => Sequel::MoreCode,
            _ => Sequel::Value,
        };
        self.before(sequel, |walker| walker.expression(expr));
    }

    // What is written in these is worked out by the compiler, and is no part of the flow.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
