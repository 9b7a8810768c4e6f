//! Refuses what cannot be a process.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Error, ItemFn, Result, TraitItemFn};

use crate::{marker, source};

pub fn function(arguments: TokenStream, item: TokenStream) -> Result<ItemFn> {
    if !arguments.is_empty() {
        let message = "`#[process]` takes no arguments; to name one run of it, spawn \
                       `Process::new(future).named(\"name\")`";
        return Err(Error::new_spanned(arguments, message));
    }
    let function = syn::parse2::<ItemFn>(item.clone()).map_err(|error| {
        let is_function = (item.clone().into_iter())
            .any(|token| matches!(token, TokenTree::Ident(word) if word == "fn"));
        match syn::parse2::<TraitItemFn>(item) {
            Ok(declaration) => Error::new_spanned(
                declaration.sig.ident,
                "`#[process]` needs a body to describe; put it on each implementation",
            ),
            Err(_) if is_function => error,
            Err(_) => Error::new(
                proc_macro2::Span::call_site(),
                "`#[process]` belongs on an `async fn`",
            ),
        }
    })?;
    if function.sig.asyncness.is_none() {
        let message = "a process is an `async fn`: add `async` before `fn`";
        return Err(Error::new_spanned(function.sig.fn_token, message));
    }
    Ok(function)
}

/// The error, and the item made to compile as far as it can, so that one mistake gives one message.
pub fn stand_in(item: TokenStream, error: Error) -> TokenStream {
    let item = marker::rewrite_all(item, &mut |_| marker::nothing());
    let mut output = match syn::parse2::<ItemFn>(item.clone()) {
        Ok(mut function) => {
            if source::mentions(&function.block, &["await"]) {
                function.sig.asyncness = Some(Default::default());
            }
            function.into_token_stream()
        }
        // The compiler says best what is wrong with a body that does not parse.
        Err(_) if has_broken_body(&item) => return item,
        Err(_) => item,
    };
    output.extend(error.to_compile_error());
    output
}

fn has_broken_body(item: &TokenStream) -> bool {
    let mut head: Vec<TokenTree> = item.clone().into_iter().collect();
    let body = head.pop();
    head.extend(quote::quote!({}));
    matches!(body, Some(TokenTree::Group(body)) if body.delimiter() == Delimiter::Brace)
        && syn::parse2::<ItemFn>(head.into_iter().collect()).is_ok()
}
