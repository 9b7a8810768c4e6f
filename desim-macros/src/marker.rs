//! `event!`. `#[process]` checks each call and adds the function's marker type to its arguments; a
//! call that arrives without is in the wrong place.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, LitStr, Macro, Result, Token};

/// Whether this is our `event!` and not that of `tracing`, which takes several arguments.
pub fn is_event(call: &Macro) -> bool {
    let path: Vec<String> = (call.path.segments.iter().map(|s| s.ident.to_string())).collect();
    match &path[..] {
        [name] => name == "event" && !is_list(&call.tokens),
        [root, .., name] => name == "event" && root != "tracing",
        [] => false,
    }
}

fn is_list(arguments: &TokenStream) -> bool {
    (arguments.clone().into_iter()).any(|t| matches!(t, TokenTree::Punct(p) if p.as_char() == ','))
}

pub fn name(arguments: &TokenStream, call: Span) -> Result<LitStr> {
    let message = "`event!` takes one string literal, as in `event!(\"Arrive\")`; \
                   to log a value, use `tracing::info!`";
    let name = syn::parse2::<LitStr>(arguments.clone()).map_err(|_| {
        if arguments.is_empty() {
            Error::new(call, message)
        } else {
            Error::new_spanned(arguments, message)
        }
    })?;
    if name.value().trim().is_empty() {
        return Err(Error::new(name.span(), "an event's name cannot be empty"));
    }
    Ok(name)
}

/// The arguments of a call that names an event of the enclosing function.
pub fn checked(name: &LitStr) -> TokenStream {
    quote!(@__DesimProcess #name)
}

/// The arguments of a call that has been reported as wrong.
pub fn nothing() -> TokenStream {
    quote!(@)
}

/// Replaces the arguments of each `event!` among tokens that are not parsed.
pub fn rewrite_all(
    tokens: TokenStream,
    replace: &mut impl FnMut(&Group) -> TokenStream,
) -> TokenStream {
    let mut output: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            output.push(token);
            continue;
        };
        let is_call = matches!(
            &output[..],
            [.., TokenTree::Ident(name), TokenTree::Punct(bang)]
                if name == "event" && bang.as_char() == '!' && !is_list(&group.stream())
        );
        let inner = if is_call {
            replace(group)
        } else {
            rewrite_all(group.stream(), replace)
        };
        let mut rewritten = Group::new(group.delimiter(), inner);
        rewritten.set_span(group.span());
        output.push(rewritten.into());
    }
    output.into_iter().collect()
}

pub fn expand(arguments: TokenStream) -> Result<TokenStream> {
    let checked = |input: ParseStream<'_>| {
        input.parse::<Token![@]>()?;
        Ok((
            input.parse::<Option<Ident>>()?,
            input.parse::<Option<LitStr>>()?,
        ))
    };
    match checked.parse2(arguments.clone()) {
        Ok((Some(function), Some(name))) => Ok(quote_spanned! {name.span()=>
            ::desim_core::__private::name_event::<#function>(#name)
        }),
        Ok(_) => Ok(quote!({})),
        Err(_) => {
            name(&arguments, Span::call_site())?;
            let message = "`event!` must be written directly in a process: \
                           add `#[process]` to this `async fn`";
            Err(Error::new(Span::call_site(), message))
        }
    }
}
