//! Keeps the lint `unreachable_code` away from the code that the macro adds.
//!
//! An `#[allow]` would be an error in a crate that forbids the lint. So the added code is never
//! unreachable in the eyes of the type checker, unless the user's own next statement is too.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, Stmt};

use crate::walk::code;
use crate::{source, values};

/// What happens once a statement or a block is over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequel {
    /// More code runs, and makes no use of its value.
    MoreCode,
    /// The function returns.
    Return,
    /// Its value is used, and the type of what encloses it may depend on whether it ever ends.
    Value,
}

/// Code whose types are inferred, but whose borrows are not checked. The type checker assumes that
/// the right side of `&&` may be skipped, while the borrow checker sees that the body comes after it.
pub fn unreached(statements: TokenStream) -> TokenStream {
    quote! {
        if false && ::desim_core::__private::never() {
            #statements
        }
    }
}

/// `expr`, which the type checker takes to end even if it never does. Its type is the same, and the
/// borrow checker is not misled.
pub fn as_if_it_ends(expr: impl ToTokens) -> TokenStream {
    let way_out = unreached(quote!(break '__desim ::desim_core::__private::Slots::NEW.open();));
    quote! {
        match () {
            () if true => #expr,
            () => '__desim: {
                #way_out
                ::desim_core::__private::never()
            }
        }
    }
}

/// Whether `expr` has a jump or a macro in it, or calls a function, which may be one like `exit`.
pub fn may_never_end(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(_))
        || source::mentions(expr, &["return", "break", "continue", "loop"])
        || source::calls_a_macro(expr)
}

/// The first of `following` about which the compiler would warn if it could not be reached.
pub fn next_linted(following: &[Stmt]) -> Option<&Stmt> {
    let is_code = |next: &&Stmt| !matches!(next, Stmt::Item(_)) && !values::has_cfg(next);
    following.iter().find(is_code).filter(|next| {
        // An attribute is a `#` and a group.
        let tokens = Vec::from_iter(next.to_token_stream());
        let mut attributes = (tokens.chunks(2)).take_while(|pair| pair[0].to_string() == "#");
        !attributes.any(|pair| source::mentions(&pair[1], &["unreachable_code", "unused"]))
    })
}

/// A statement that does nothing, to go before added code. If `next` cannot be reached, the warning
/// falls on this, and so is shown at `next`.
pub fn stand_in_for(next: &Stmt) -> Stmt {
    let spans = Vec::from_iter(next.to_token_stream().into_iter().map(|token| token.span()));
    let [first, last] = [spans.first(), spans.last()]
        .map(|span| span.map_or(Span::call_site(), |&at| Span::call_site().located_at(at)));
    let (nothing, end) = (quote_spanned!(first=> {}), quote_spanned!(last=> ;));
    code(quote!(#nothing #end))
}
