//! The code by which a process tells the trace which way it takes.
//!
//! Only branches are marked. A reader follows the flowchart from each mark to the next choice, so
//! straight-line code costs nothing.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprBlock, Stmt, parse_quote};

use super::{Exits, Walker};
use crate::flowchart::Kind;
use crate::reach;

/// Generated code, in the place of a statement.
pub fn code(tokens: TokenStream) -> Stmt {
    Stmt::Expr(Expr::Verbatim(tokens), None)
}

pub fn block_of(statements: Vec<Stmt>) -> Expr {
    let mut block: ExprBlock = parse_quote!({});
    block.block.stmts = statements;
    Expr::Block(block)
}

/// Makes `statements` run before `body`, whose value and temporaries stay as they are.
pub(super) fn prepend(mut statements: Vec<Stmt>, body: &mut Expr) {
    match body {
        _ if statements.is_empty() => {}
        Expr::Block(block) if block.label.is_none() => {
            drop(block.block.stmts.splice(..0, statements))
        }
        _ => {
            statements.push(Stmt::Expr(body.clone(), None));
            *body = block_of(statements);
        }
    }
}

pub(super) fn passing(mark: u32) -> Stmt {
    code(quote!(::desim_core::__private::take_way::<__DesimProcess>(#mark);))
}

/// The tail of a block, which passes a mark once it has worked out `value`.
pub(super) fn passing_with(mark: u32, value: impl ToTokens) -> TokenStream {
    let value = reach::as_if_it_ends(value);
    quote!(::desim_core::__private::take_way_with::<__DesimProcess, _>(#mark, #value))
}

pub(super) fn ends_in_semicolon(statement: &Stmt) -> bool {
    match statement {
        Stmt::Local(_) => true,
        Stmt::Expr(_, semicolon) => semicolon.is_some(),
        Stmt::Macro(call) => call.semi_token.is_some(),
        Stmt::Item(_) => false,
    }
}

impl Walker<'_> {
    /// Gives a mark to the one way in `exits`.
    pub(super) fn number_of_mark(&mut self, exits: &mut Exits) -> u32 {
        let (node, branch) = &mut exits[0];
        branch.mark = Some(self.chart.marks.len());
        self.chart.marks.push(*node);
        self.chart.marks.len() as u32 - 1
    }

    pub(super) fn mark(&mut self, exits: &mut Exits) -> Stmt {
        passing(self.number_of_mark(exits))
    }

    /// Walks the `body` of a marked branch, which first runs the statements of `opening`.
    pub(super) fn branch(&mut self, mut way: Exits, body: &mut Expr, mut opening: Vec<Stmt>) {
        opening.insert(0, self.mark(&mut way));
        self.exits = way;
        self.statement(body);
        prepend(opening, body);
    }

    /// Nothing else tells when an await inside a macro is over. `None` after a race, whose arms
    /// have marks.
    pub(super) fn mark_end_of_hidden_wait(&mut self) -> Option<u32> {
        let site = self.hidden_wait.take()?;
        let mut exits = std::mem::take(&mut self.exits);
        let position = exits.iter().position(|exit| exit.0 == site);
        let mark = position.map(|position| {
            exits.swap(0, position);
            self.number_of_mark(&mut exits)
        });
        self.exits = exits;
        mark
    }

    /// A macro such as `ensure!` may return, so what follows it is known to run only from a mark.
    /// Returns whether the latest node is an action that needs one.
    pub(super) fn note_possible_jump(&mut self) -> bool {
        self.latest(Kind::Action)
            .is_some_and(|action| !std::mem::replace(&mut self.chart.nodes[action].may_jump, true))
    }

    pub(super) fn mark_only_exit(&mut self) -> Stmt {
        let mut exits = std::mem::take(&mut self.exits);
        let mark = self.mark(&mut exits);
        self.exits = exits;
        mark
    }
}
