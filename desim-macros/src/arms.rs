//! The arms of `select!` and `select_biased!`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Expr, Pat, Result, Token};

use crate::source;

pub struct Arms(pub Vec<Arm>);

/// `pattern = future => body`, or `default => body` or `complete => body`.
pub struct Arm {
    pub pattern: Pat,
    pub future: Option<(Token![=], Expr)>,
    arrow: Token![=>],
    pub body: Expr,
}

impl Arm {
    pub fn label(&self) -> String {
        match &self.future {
            Some((_, future)) => source::text(future).replace(".fuse()", ""),
            None => source::text(&self.pattern),
        }
    }
}

impl Parse for Arms {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mut arms = Vec::new();
        while !input.is_empty() {
            arms.push(Arm {
                pattern: Pat::parse_multi_with_leading_vert(input)?,
                future: if input.peek(Token![=>]) {
                    None
                } else {
                    Some((input.parse()?, input.parse()?))
                },
                arrow: input.parse()?,
                body: Expr::parse_with_earlier_boundary_rule(input)?,
            });
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(Self(arms))
    }
}

impl ToTokens for Arm {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self {
            pattern,
            arrow,
            body,
            ..
        } = self;
        let future = (self.future.as_ref()).map(|(equals, future)| quote!(#equals #future));
        tokens.extend(quote!(#pattern #future #arrow #body,));
    }
}
