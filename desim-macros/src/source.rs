//! The user's own text for a piece of syntax.
//!
//! On stable Rust only a single token or group knows its text, so longer text is put together from those.

use proc_macro2::{Delimiter, LineColumn, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, ExprCall};

/// The first and last line.
pub fn lines(syntax: impl ToTokens) -> (usize, usize) {
    let spans: Vec<_> = (syntax.to_token_stream().into_iter().map(|t| t.span())).collect();
    let first = spans.first().map_or(0, |span| span.start().line);
    (first, spans.last().map_or(0, |s| s.end().line).max(first))
}

/// The text on one line, without comments.
pub fn text(syntax: impl ToTokens) -> String {
    let mut text = String::new();
    append(syntax.to_token_stream(), &mut text);
    text
}

fn append(tokens: TokenStream, text: &mut String) {
    let mut previous_end: Option<LineColumn> = None;
    for token in tokens {
        let start = token.span().start();
        let continues_chain = matches!(&token, TokenTree::Punct(dot) if dot.as_char() == '.');
        if previous_end
            .is_some_and(|end| end != start && (end.line == start.line || !continues_chain))
        {
            text.push(' ');
        }
        previous_end = Some(token.span().end());
        let TokenTree::Group(group) = token else {
            *text += &token.to_string();
            continue;
        };
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace => ("{ ", " }"),
            Delimiter::None => ("", ""),
        };
        *text += open;
        append(group.stream(), text);
        // The comma that ends a list of several lines.
        if group.span().start().line != group.span().end().line && text.ends_with(',') {
            text.pop();
        }
        *text += close;
    }
}

/// The most lines from one token of a signature to the next.
const MAX_GAP: usize = 8;

/// The first line and the text of a function or block, as a listing shows it.
///
/// Another macro may have put the signature together from several places. It is then shown on the
/// body's first line, so that the lines of the body keep their numbers.
pub fn listing(syntax: TokenStream) -> (usize, String) {
    let tokens: Vec<_> = syntax.clone().into_iter().collect();
    let follows = |pair: &[TokenTree]| {
        let (before, after) = (pair[0].span(), pair[1].span());
        before.file() == after.file()
            && before.start() <= after.start()
            && after.start().line <= before.end().line + MAX_GAP
    };
    match tokens.split_last() {
        Some((body, signature)) if !tokens.windows(2).all(follows) => {
            let (line, body) = (body.span().start().line, verbatim(body));
            let last_line = body.rsplit_once('\n').map_or("", |(_, last)| last);
            let indent = &last_line[..last_line.len() - last_line.trim_start().len()];
            let signature = text(TokenStream::from_iter(signature.iter().cloned()));
            let signature = signature.replacen(" (", "(", 1);
            (line, format!("{indent}{signature} {}", body.trim_start()))
        }
        _ => (lines(&syntax).0, verbatim(syntax)),
    }
}

/// The text as it was written, with its comments and line breaks, and the first line's indentation.
fn verbatim(syntax: impl ToTokens) -> String {
    let mut text = String::new();
    let mut end: Option<LineColumn> = None;
    for token in syntax.to_token_stream() {
        let (span, start) = (token.span(), token.span().start());
        // A lifetime is two tokens with one span.
        if end == Some(span.end()) && span.source_text().is_some_and(|own| own.starts_with('\'')) {
            continue;
        }
        let (breaks, spaces) = match end {
            None => (0, start.column),
            Some(end) if start.line > end.line => (start.line - end.line, start.column),
            Some(end) if start >= end => (0, start.column - end.column),
            // Tokens that another macro has made may share a span.
            Some(_) => (0, 1),
        };
        text += &"\n".repeat(breaks);
        text += &" ".repeat(spaces);
        text += &span.source_text().unwrap_or_else(|| token.to_string());
        end = Some(span.end());
    }
    text.replace("\r\n", "\n")
}

/// `text`, cut to at most `limit` characters, and between two words if it has several.
pub fn shortened(text: &str, limit: usize) -> String {
    if text.chars().count() <= limit {
        return text.to_owned();
    }
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let kept: String = text.chars().take(limit - 1).collect();
    let cuts_a_word = text[kept.len()..].starts_with(is_in_word);
    let whole_words =
        Some(kept.trim_end_matches(is_in_word)).filter(|words| cuts_a_word && !words.is_empty());
    format!("{}…", whole_words.unwrap_or(&kept).trim_end())
}

/// `stations[k]` for `shop.stations[k]`, if the text is too long for one line of a drawing.
pub fn without_owners(mut text: &str) -> String {
    const SHORT: usize = 16;
    let is_name = |word: &str| {
        word.starts_with(char::is_alphabetic)
            && word.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    while let Some((owner, rest)) = text.split_once('.')
        && text.len() > SHORT
        && is_name(owner)
        // A method needs its receiver.
        && rest.split(['.', '[']).next().is_some_and(is_name)
    {
        text = rest;
    }
    text.to_owned()
}

/// Whether a macro is called, at any depth.
pub fn calls_a_macro(syntax: impl ToTokens) -> bool {
    let tokens = Vec::from_iter(syntax.to_token_stream());
    let is_call = |three: &[TokenTree]| match three {
        [
            TokenTree::Ident(name),
            TokenTree::Punct(bang),
            TokenTree::Group(_),
        ] => bang.as_char() == '!' && !["if", "while", "match"].iter().any(|word| name == word),
        _ => false,
    };
    tokens.windows(3).any(is_call)
        || (tokens.iter())
            .any(|token| matches!(token, TokenTree::Group(group) if calls_a_macro(group.stream())))
}

/// Whether any of these words or marks occurs, at any depth.
pub fn mentions(syntax: impl ToTokens, words: &[&str]) -> bool {
    (syntax.to_token_stream().into_iter()).any(|token| match token {
        TokenTree::Group(group) => mentions(group.stream(), words),
        TokenTree::Literal(_) => false,
        word => words.contains(&word.to_string().as_str()),
    })
}

/// The last part of the called function's path; empty if it is no path.
pub fn function_name(call: &ExprCall) -> String {
    match &*call.func {
        Expr::Path(function) => function.path.segments.last().map(|s| s.ident.to_string()),
        _ => None,
    }
    .unwrap_or_default()
}
