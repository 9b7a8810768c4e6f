//! The comment above a statement, which becomes the label of its block.

use quote::ToTokens;

use crate::source::shortened;

const LABEL: usize = 64;

/// The lines of a function. Comments are no tokens, so they are found in its text.
#[derive(Clone, Copy)]
pub struct Comments<'a> {
    pub first_line: usize,
    pub text: &'a str,
}

impl Comments<'_> {
    /// The first sentence of the `//` comment directly above `syntax`, which must begin its line.
    pub fn label_of(self, syntax: impl ToTokens) -> Option<String> {
        let start = syntax.to_token_stream().into_iter().next()?.span().start();
        let own = start.line.checked_sub(self.first_line)?;
        let lines: Vec<&str> = self.text.lines().take(own + 1).collect();
        if !(lines.get(own)?.chars().take(start.column)).all(char::is_whitespace) {
            return None;
        }
        let above = lines[..own].iter().rev();
        let mut comment: Vec<&str> = above
            .map_while(|line| line.trim().strip_prefix("//"))
            .map(|line| line.trim_start_matches('/').trim())
            .collect();
        comment.reverse();
        let comment = comment.join(" ");
        let sentence = first_sentence(comment.trim());
        // Code that has been commented out describes nothing.
        let is_prose = !sentence.is_empty() && !sentence.ends_with([';', '{', '}']);
        is_prose.then(|| shortened(sentence, LABEL))
    }
}

/// Up to a full stop or a question mark that a capital follows, and without that full stop.
fn first_sentence(text: &str) -> &str {
    let starts_another = |rest: &str| {
        (rest.strip_prefix(' ')).is_some_and(|next| next.starts_with(char::is_uppercase))
    };
    let mut marks = text.match_indices(['.', '?']).map(|(at, _)| at + 1);
    let end = marks.find(|&end| starts_another(&text[end..]));
    text[..end.unwrap_or(text.len())].trim_end_matches('.')
}
