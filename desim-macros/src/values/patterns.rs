//! Finds the variables that a pattern binds or an assignment changes, as far as it is sure that
//! they can be read afterwards.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, BinOp, Block, Expr, Pat, PatIdent, Stmt, Token, UnOp};

/// By convention, a name in capitals is a constant or a variant, such as `None`.
fn is_variable(name: &Ident) -> bool {
    !name.unraw().to_string().starts_with(char::is_uppercase)
}

#[derive(Default)]
struct Names<'a> {
    found: Vec<&'a PatIdent>,
    /// Whether it has variables that `found` lacks, or whose order depends on the value.
    is_unclear: bool,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_pat(&mut self, pattern: &'a Pat) {
        match pattern {
            Pat::Ident(name) => {
                let mut inner = Self::default();
                if let Some((_, part)) = &name.subpat {
                    inner.visit_pat(part);
                }
                // In `whole @ Some(part)`, one may be a borrow that forbids reading the other.
                if inner.is_unclear || inner.found.iter().any(|one| is_variable(&one.ident)) {
                    self.is_unclear = true;
                } else {
                    self.found.push(name);
                }
            }
            Pat::Or(choice) => {
                self.is_unclear = true;
                if let Some(first) = choice.cases.first() {
                    self.visit_pat(first);
                }
            }
            Pat::Macro(_) => self.is_unclear = true,
            _ => visit::visit_pat(self, pattern),
        }
    }

    fn visit_field_pat(&mut self, field: &'a syn::FieldPat) {
        if field.attrs.is_empty() {
            self.visit_pat(&field.pat);
        } else {
            self.is_unclear = true;
        }
    }

    fn visit_expr(&mut self, _: &'a Expr) {}

    fn visit_type(&mut self, _: &'a syn::Type) {}
}

pub fn of_pattern(pattern: &Pat) -> Vec<Ident> {
    let mut names = Names::default();
    names.visit_pat(pattern);
    let names = names.found.into_iter().map(|name| name.ident.clone());
    names.filter(is_variable).collect()
}

/// All the variables of a `let` in their order, each with its `mut`. `None` if one might be missed,
/// since binding only the others again would change the order of drops.
pub fn to_bind_again(
    pattern: &Pat,
    is_refutable: bool,
) -> Option<Vec<(Option<Token![mut]>, Ident)>> {
    let mut names = Names::default();
    names.visit_pat(pattern);
    if is_refutable {
        names.found.retain(|name| is_variable(&name.ident));
    }
    let is_clear = !names.is_unclear && names.found.iter().all(|name| is_variable(&name.ident));
    let binding = |name: &&PatIdent| {
        let mutability = name.mutability.filter(|_| name.by_ref.is_none());
        (mutability, name.ident.clone())
    };
    is_clear.then(|| names.found.iter().map(binding).collect())
}

/// The name of a `mut` variable until it is bound again. The compiler does not report an unused `mut`
/// on a name that starts with an underscore.
pub fn renamed(name: &Ident) -> Ident {
    format_ident!("__desim_{}", name, span = name.span())
}

/// Gives each `mut` variable its [`renamed`] name. The `mut` itself must stay: within a pattern it
/// also decides whether the variable is a reference.
pub fn rename_mutable(pattern: &mut Pat) {
    struct Renamer;
    impl VisitMut for Renamer {
        fn visit_pat_ident_mut(&mut self, name: &mut PatIdent) {
            if name.mutability.is_some() && name.by_ref.is_none() {
                name.ident = renamed(&name.ident);
            }
        }

        fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
            let before = field.pat.to_token_stream().to_string();
            visit_mut::visit_field_pat_mut(self, field);
            // The shorthand `Shop { mut tills }` needs the name of its field now.
            if field.pat.to_token_stream().to_string() != before {
                field.colon_token.get_or_insert_default();
            }
        }

        fn visit_expr_mut(&mut self, _: &mut Expr) {}

        fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    }
    Renamer.visit_pat_mut(pattern);
}

/// The variables of an `if let` or a `while let`, but for those that a later part of the condition
/// mentions, since that may have moved them.
pub fn of_condition(test: &Expr) -> Vec<Ident> {
    match test {
        Expr::Let(test) => of_pattern(&test.pat),
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            let mut names = of_condition(&both.left);
            names.retain(|name| !is_mentioned(name, both.right.to_token_stream()));
            names.extend(of_condition(&both.right));
            names
        }
        _ => Vec::new(),
    }
}

/// A format string can mention a variable too.
pub fn is_mentioned(name: &Ident, tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => is_mentioned(name, group.stream()),
        TokenTree::Ident(word) => word.unraw() == name.unraw(),
        TokenTree::Literal(text) => text.to_string().contains(&name.unraw().to_string()),
        TokenTree::Punct(_) => false,
    })
}

/// `patient` for `patient`, `patient.visits` and `*patient`.
pub fn root_of(place: &Expr) -> Option<&Ident> {
    match place {
        Expr::Path(path) if path.qself.is_none() => {
            path.path.get_ident().filter(|name| is_variable(name))
        }
        Expr::Field(field) => root_of(&field.base),
        Expr::Unary(star) if matches!(star.op, UnOp::Deref(_)) => root_of(&star.expr),
        _ => None,
    }
}

/// The variables that `count += 1` or `(a, b) = (b, a)` changes.
pub fn changed_by(expr: &Expr) -> Vec<Ident> {
    let is_compound = |op: &BinOp| {
        let sign = op.to_token_stream().to_string();
        sign.ends_with('=') && !["==", "!=", "<=", ">="].contains(&&*sign)
    };
    let places = match expr {
        Expr::Binary(change) if is_compound(&change.op) => vec![&*change.left],
        Expr::Assign(assign) => match &*assign.left {
            Expr::Tuple(tuple) => tuple.elems.iter().collect(),
            Expr::Array(array) => array.elems.iter().collect(),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    };
    let variables = places
        .into_iter()
        .filter(|place| matches!(place, Expr::Path(_)));
    variables.filter_map(root_of).cloned().collect()
}

/// `unused_parens` would report them once the expression is an argument.
pub fn without_parentheses(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => without_parentheses(&inner.expr),
        _ => expr,
    }
}

/// Whether `#[cfg]` may remove the statement, or a part of it other than a statement of a block.
pub fn has_cfg(statement: &Stmt) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_attribute(&mut self, attribute: &Attribute) {
            self.0 |= ["cfg", "cfg_attr"]
                .iter()
                .any(|name| attribute.path().is_ident(name));
        }

        fn visit_block(&mut self, _: &Block) {}
    }
    let mut finder = Finder(false);
    finder.visit_stmt(statement);
    finder.0
}
