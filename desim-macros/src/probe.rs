//! The statement by which a function lets the executor see an error that it returns.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericArgument, PathArguments, ReturnType, Signature, Type};

use crate::source;

/// `None` for a function that cannot return a `Result`. Any path might be an alias of one, so the
/// types decide the rest.
pub fn statement(signature: &Signature) -> Option<TokenStream> {
    let ReturnType::Type(_, output) = &signature.output else {
        return None;
    };
    let level = first_level(output)?;
    Some(quote!({
        let __desim_probe =
            ::desim_core::__private::Probe::<_, { ::desim_core::__private::#level }>::NEW;
        if false {
            return __desim_probe.output();
        }
        __desim_probe.watch_result();
    }))
}

/// The first of `Display`, `Debug` and neither that the probe may try for the error's type.
///
/// At the top of the body the type behind an `impl Trait` is still unknown. The compiler would
/// assume that it has whichever trait is asked for, and fail later if it has not.
fn first_level(output: &Type) -> Option<TokenStream> {
    let path = match output {
        Type::Group(inner) => return first_level(&inner.elem),
        Type::Paren(inner) => return first_level(&inner.elem),
        Type::Path(output) => &output.path,
        _ => return None,
    };
    let last = path.segments.last()?;
    let arguments = match &last.arguments {
        PathArguments::AngleBracketed(list) => Vec::from_iter(&list.args),
        _ => Vec::new(),
    };
    // A macro may expand to an `impl Trait`.
    let is_known = |argument: &&GenericArgument| !source::mentions(argument, &["impl", "!"]);
    let is_result = last.ident == "Result";
    Some(match arguments[..] {
        _ if arguments.iter().all(is_known) => quote!(DISPLAY),
        // As in `io::Result<impl Read>`.
        [_] if is_result && path.segments.len() > 1 => quote!(DISPLAY),
        [_, error] if is_result && is_known(&error) => quote!(DISPLAY),
        [_, error] if is_result && promises(error, &["Display", "Error"]) => quote!(DISPLAY),
        [_, error] if is_result && promises(error, &["Debug"]) => quote!(DEBUG),
        _ => quote!(OPAQUE),
    })
}

/// Whether `argument` is an `impl` of one of these traits.
fn promises(argument: &GenericArgument, traits: &[&str]) -> bool {
    let GenericArgument::Type(Type::ImplTrait(opaque)) = argument else {
        return false;
    };
    opaque.bounds.iter().any(|bound| {
        let text = source::text(bound);
        traits.contains(&text.rsplit("::").next().unwrap_or_default())
    })
}
