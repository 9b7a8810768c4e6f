//! Code that only computes, and is drawn as part of one action whatever branches it has.
//!
//! Its branches and closures are *regions*: lines that are lit only if the trace says that they ran.

use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Stmt};

use super::Walker;
use super::marks::{code, prepend};
use crate::values::{self, ARE_RECORDED};
use crate::{reach, source};

impl Walker<'_> {
    pub(super) fn folded(&mut self, expr: &mut Expr) {
        Folded(self).visit_expr_mut(expr);
    }
}

struct Folded<'a, 'b>(&'a mut Walker<'b>);

impl Folded<'_, '_> {
    /// Adds the region of `lines`, less those up to `head`, which run anyway. Returns its mark.
    fn region(&mut self, head: usize, (first, last): (usize, usize)) -> Option<Stmt> {
        let regions = &mut self.0.chart.regions;
        let (first, number) = (first.max(head + 1), regions.len() as u32);
        if first > last {
            return None;
        }
        regions.push((first, last));
        // A mark would slow a tight loop down, so a release build leaves its lines unlit.
        (ARE_RECORDED || !self.0.values.is_in_loop).then(|| {
            code(quote!(::desim_core::__private::enter_region::<__DesimProcess>(#number);))
        })
    }

    /// Visits a branch for which a pattern has bound `names`.
    fn branch(&mut self, head: usize, names: Vec<syn::Ident>, body: &mut Block) {
        let statements = &body.stmts;
        let lines = source::lines(quote!(#(#statements)*));
        let mut opening = Vec::from_iter(self.region(head, lines));
        let (scope, next_node) = (self.0.values.open_scope(), self.0.chart.nodes.len());
        opening.extend(self.0.values.bound(names, &*body, next_node));
        self.visit_block_mut(body);
        self.0.values.close_scope(scope, next_node);
        body.stmts.splice(..0, opening);
    }

    fn repeated(&mut self, visit: impl FnOnce(&mut Self)) {
        let was_in_loop = std::mem::replace(&mut self.0.values.is_in_loop, true);
        visit(self);
        self.0.values.is_in_loop = was_in_loop;
    }
}

fn last_line(syntax: impl ToTokens) -> usize {
    source::lines(syntax).1
}

impl VisitMut for Folded<'_, '_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        let (scope, records_values) = (self.0.values.open_scope(), self.0.values.is_on);
        let next_node = self.0.chart.nodes.len();
        let mut statements = std::mem::take(&mut block.stmts).into_iter();
        while let Some(mut statement) = statements.next() {
            let next = reach::next_linted(statements.as_slice());
            self.0.values.is_on = records_values && !values::has_cfg(&statement);
            self.visit_stmt_mut(&mut statement);
            let following = match &mut statement {
                Stmt::Local(local) => self.0.values.after_let(local, next.is_some(), next_node),
                _ => Vec::new(),
            };
            block.stmts.push(statement);
            (block.stmts).extend(
                next.filter(|_| !following.is_empty())
                    .map(reach::stand_in_for),
            );
            block.stmts.extend(following);
        }
        self.0.values.is_on = records_values;
        self.0.values.close_scope(scope, next_node);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Async(_) | Expr::Closure(_) | Expr::Const(_) => {
                // When these lines run is not known, so the region gets no mark.
                let lines = source::lines(&*expr);
                self.region(lines.0, lines);
                self.0.nested(expr);
            }
            Expr::If(choice) => {
                let (head, names) = (last_line(&choice.cond), values::of_condition(&choice.cond));
                self.visit_expr_mut(&mut choice.cond);
                self.branch(head, names, &mut choice.then_branch);
                match choice
                    .else_branch
                    .as_mut()
                    .map(|otherwise| &mut *otherwise.1)
                {
                    Some(Expr::Block(block)) => self.branch(head, Vec::new(), &mut block.block),
                    Some(chained) => {
                        let mark = self.region(head, source::lines(&*chained));
                        self.visit_expr_mut(chained);
                        prepend(Vec::from_iter(mark), chained);
                    }
                    None => {}
                }
            }
            Expr::Match(choice) => {
                let head = last_line(&choice.expr);
                self.visit_expr_mut(&mut choice.expr);
                for arm in &mut choice.arms {
                    let mut opening = Vec::from_iter(self.region(head, source::lines(&*arm)));
                    let (scope, next_node) = (self.0.values.open_scope(), self.0.chart.nodes.len());
                    let (names, users) = (values::of_pattern(&arm.pat), super::control::users(arm));
                    opening.extend(self.0.values.bound(names, users, next_node));
                    self.visit_expr_mut(&mut arm.body);
                    self.0.values.close_scope(scope, next_node);
                    prepend(opening, &mut arm.body);
                }
            }
            Expr::ForLoop(each) => {
                let (head, names) = (last_line(&each.expr), values::of_pattern(&each.pat));
                self.visit_expr_mut(&mut each.expr);
                self.repeated(|this| this.branch(head, names, &mut each.body));
            }
            Expr::While(each) => self.repeated(|this| {
                let (head, names) = (last_line(&each.cond), values::of_condition(&each.cond));
                this.visit_expr_mut(&mut each.cond);
                this.branch(head, names, &mut each.body);
            }),
            Expr::Loop(endless) => self.repeated(|this| this.visit_block_mut(&mut endless.body)),
            Expr::Repeat(array) => self.visit_expr_mut(&mut array.expr),
            _ => {
                visit_mut::visit_expr_mut(self, expr);
                self.0.values.assignment(expr);
            }
        }
    }

    // What is written in these is worked out by the compiler, where nothing can be recorded.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
