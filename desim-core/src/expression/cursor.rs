//! Reads the tokens of an expression from left to right.

use std::ops::Range;

use crate::random::ParseError;

/// What word processors put for a minus sign.
const MINUS: char = '\u{2212}';

/// No family or parameter has a longer name. The limit keeps looking ahead cheap.
const MAX_PHRASE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    /// Has no white space at its start.
    rest: &'a str,
}

/// The name of a family or a parameter, which people write as `Chi-Square` or `log normal`.
pub(super) struct Phrase {
    /// In lower case, without spaces, hyphens and underscores.
    pub key: String,
    pub span: Range<usize>,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let rest = text.trim_start();
        Self { text, rest }
    }

    pub fn position(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// From `start` to the end of the latest token.
    pub fn span_from(&self, start: usize) -> Range<usize> {
        start..start + self.text[start..self.position()].trim_end().len()
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Whether the tokens from `start` on are the whole text.
    pub fn has_read_all_from(&self, start: usize) -> bool {
        self.is_at_end() && self.text[..start].trim_end().is_empty()
    }

    pub fn is_at(&self, test: impl Fn(char) -> bool) -> bool {
        self.rest.starts_with(test)
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// Takes the letters that are next. A digit ends them, as in `1h30min`.
    pub fn word(&mut self) -> &'a str {
        let length = self.rest.find(|c: char| !c.is_alphabetic() && c != '_');
        self.take(length.unwrap_or(self.rest.len()))
    }

    /// Takes the sign of `30%`, but not that of the remainders `30 % n` and `30 % -4`.
    pub fn eat_per_cent(&mut self) -> bool {
        let is_attached = !self.text[..self.position()].ends_with(char::is_whitespace);
        let mut ahead = *self;
        if !ahead.eat("%") {
            return false;
        }
        let is_sum = is_attached && ["+ ", "- "].iter().any(|sign| ahead.rest.starts_with(sign));
        let ends_operand = ahead.is_at_end()
            || ahead.is_at(|c| ")],*/<>=!&|^".contains(c))
            || ahead.sees("and")
            || ahead.sees("or");
        (is_sum || ends_operand) && self.eat("%")
    }

    /// A text in quotes, or else a word or a number as it is written.
    pub fn text_value(&mut self) -> Result<&'a str, ParseError> {
        let Some(quote) = self.rest.chars().next().filter(|c| "'\"`".contains(*c)) else {
            let length = self
                .rest
                .find(|c| !is_in_word(c))
                .unwrap_or(self.rest.len());
            let (mut ahead, word) = (*self, &self.rest[..length]);
            ahead.take(length);
            if word.is_empty() || !(ahead.sees(",") || ahead.sees(")")) {
                return Err(self.expected("a text in quotes"));
            }
            return Ok(self.take(length));
        };
        let length =
            (self.rest[1..].find(quote)).ok_or_else(|| self.expected("a closing quote"))?;
        Ok(&self.take(length + 2)[1..=length])
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        token
    }

    /// Takes a sign or a whole word, if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        if token == "-" && self.rest.starts_with(MINUS) {
            self.take(MINUS.len_utf8());
            return true;
        }
        let goes_on = |rest: &str| token.ends_with(is_in_word) && rest.starts_with(is_in_word);
        let is_next = (self.rest.strip_prefix(token)).is_some_and(|rest| !goes_on(rest));
        if is_next {
            self.take(token.len());
        }
        is_next
    }

    pub fn sees(mut self, token: &str) -> bool {
        self.eat(token)
    }

    pub fn expect(&mut self, token: &str) -> Result<(), ParseError> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    pub fn expected(&self, what: &str) -> ParseError {
        let found: String = self.rest.chars().take(12).collect();
        let message = if found.is_empty() {
            format!("expected {what}, but the text ends")
        } else {
            format!("expected {what} at `{found}`")
        };
        ParseError::new(self.position()..self.position() + found.len(), message)
    }

    /// A decimal number. An `e` without digits after it is left, as in `2e^x`.
    pub fn number(&mut self) -> Result<f64, ParseError> {
        let is_digit = |c: char| c.is_ascii_digit();
        let mut after = self.rest.trim_start_matches(is_digit);
        after = (after.strip_prefix('.')).map_or(after, |rest| rest.trim_start_matches(is_digit));
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-', MINUS]).unwrap_or(exponent);
            if digits.starts_with(is_digit) {
                after = digits.trim_start_matches(is_digit);
            }
        }
        let length = self.rest.len() - after.len();
        let number = self.rest[..length].replace(MINUS, "-").parse();
        let number = number.map_err(|_| self.expected("a number"))?;
        self.take(length);
        Ok(number)
    }

    /// Words or quoted texts with dots between them, as in `'x-ray'.inside`, without the quotes.
    pub fn name(&mut self) -> Result<String, ParseError> {
        let (mut name, mut rest) = (String::new(), self.rest);
        loop {
            let (part, after) = match rest.chars().next() {
                Some(quote @ ('\'' | '"' | '`')) => (rest[1..].split_once(quote))
                    .ok_or_else(|| self.expected("a closing quote for the name"))?,
                _ => rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())),
            };
            name += part;
            rest = after;
            let Some(after) = rest.strip_prefix('.') else {
                break;
            };
            name.push('.');
            rest = after;
        }
        if name.is_empty() {
            return Err(self.expected("a number or a name"));
        }
        self.take(self.rest.len() - rest.len());
        Ok(name)
    }

    pub fn phrase(&mut self) -> Option<Phrase> {
        let start = self.position();
        let is_in_phrase = |c: &char| is_in_word(*c) || " -".contains(*c);
        let characters = self.rest.chars().take(MAX_PHRASE).take_while(is_in_phrase);
        let length = characters.map(char::len_utf8).sum();
        self.is_at(char::is_alphabetic).then(|| Phrase {
            key: self
                .take(length)
                .to_lowercase()
                .replace([' ', '-', '_'], ""),
            span: self.span_from(start),
        })
    }
}
