//! Warnings of code that compiles and runs, but hardly as its author meant.
//!
//! A macro cannot warn on stable Rust. So each warning is a call of something deprecated in
//! `desim_core`, whose note is the message, and the call is given the span of the user's code.

mod division;
mod holds;
mod scan;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ItemFn, Stmt};

pub use scan::find;

pub struct Warning {
    /// The deprecated function or method.
    name: &'static str,
    span: Span,
    /// The function or method whose request the warning is about, such as `acquire`. The warning's
    /// method is called on that request, and is deprecated only for desim's own futures. So another
    /// crate's `acquire` gets no warning.
    request: Option<Ident>,
}

/// The function with the calls that make the compiler give `warnings`.
pub fn attach(warnings: &[Warning], mut function: ItemFn) -> TokenStream {
    if warnings.is_empty() {
        return function.into_token_stream();
    }
    let plain = warnings.iter().filter(|warning| warning.request.is_none());
    let calls = plain.map(|&Warning { name, span, .. }| {
        let name = Ident::new(name, span);
        quote_spanned!(span=> ::desim_core::__private::#name();)
    });
    let preamble = quote! {
        use ::desim_core::__private::NoRequest as _;
        #(#calls)*
    };
    (function.block.stmts).insert(0, Stmt::Expr(Expr::Verbatim(preamble), None));
    append_methods(warnings, function.into_token_stream())
}

/// Works on tokens, since a request may be inside another macro, or in an await that is rewritten.
fn append_methods(warnings: &[Warning], tokens: TokenStream) -> TokenStream {
    let (mut output, mut previous) = (TokenStream::new(), None);
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            token.to_tokens(&mut output);
            previous = Some(token);
            continue;
        };
        let mut rewritten = Group::new(group.delimiter(), append_methods(warnings, group.stream()));
        rewritten.set_span(group.span());
        rewritten.to_tokens(&mut output);
        if let Some(TokenTree::Ident(called)) = previous.take()
            && group.delimiter() == Delimiter::Parenthesis
        {
            let is_called =
                |name: &Ident| *name == called && name.span().start() == called.span().start();
            for warning in warnings
                .iter()
                .filter(|w| w.request.as_ref().is_some_and(is_called))
            {
                let name = Ident::new(warning.name, warning.span);
                output.extend(quote_spanned!(group.span()=> .#name()));
            }
        }
    }
    output
}
