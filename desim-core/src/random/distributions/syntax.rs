//! The syntax of the text form, `name(key = value, ...)`, and its errors.

use std::fmt;
use std::ops::Range;

/// Text that does not describe a distribution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseError {
    /// What is wrong.
    pub message: String,
    /// The offending bytes of the text.
    pub span: Range<usize>,
    /// The known name that a misspelt one is nearest to.
    pub suggestion: Option<&'static str>,
    /// Whether the form is right, and only a parameter's value is not.
    pub is_out_of_range: bool,
}

impl ParseError {
    pub(super) fn new(span: Range<usize>, message: impl ToString) -> Self {
        Self {
            message: message.to_string(),
            span,
            suggestion: None,
            is_out_of_range: false,
        }
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.suggestion
            .map_or(Ok(()), |name| write!(f, "; did you mean `{name}`?"))
    }
}

impl std::error::Error for ParseError {}

/// One argument. A number is a list of one, and `true` and `false` are 1 and 0.
pub(super) struct Argument {
    pub name: Option<String>,
    pub values: Vec<f64>,
    pub span: Range<usize>,
}

/// Reads the text from left to right. Nothing nests, so nothing recurses.
pub(super) struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// Skips spaces, and gives the position reached.
    pub fn position(&mut self) -> usize {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        self.at
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.position()..];
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn eat(&mut self, sign: char) -> bool {
        let found = self.text[self.position()..].starts_with(sign);
        self.at += usize::from(found);
        found
    }

    fn expected(&mut self, what: &str) -> ParseError {
        let at = self.position();
        let found: String = self.text[at..].chars().take(12).collect();
        let message = if found.is_empty() {
            format!("expected {what}, but the text ends")
        } else {
            format!("expected {what} at `{found}`")
        };
        ParseError::new(at..at + found.len(), message)
    }

    /// A name in lower case, without the spaces, hyphens and underscores that people put in.
    pub fn name(&mut self) -> Option<(String, Range<usize>)> {
        let start = self.position();
        if !self.text[start..].starts_with(char::is_alphabetic) {
            return None;
        }
        let word = self
            .take_while(|c| c.is_alphanumeric() || " -_".contains(c))
            .trim_end();
        let name = word.to_lowercase().replace([' ', '-', '_'], "");
        Some((name, start..start + word.len()))
    }

    /// A decimal number, or a fraction of two.
    pub fn number(&mut self) -> Result<f64, ParseError> {
        let value = self.decimal()?;
        Ok(if self.eat('/') {
            value / self.decimal()?
        } else {
            value
        })
    }

    fn decimal(&mut self) -> Result<f64, ParseError> {
        let start = self.position();
        let word = self.take_while(|c| c.is_alphanumeric() || ".+-\u{2212}".contains(c));
        match word.to_lowercase().replace('\u{2212}', "-").as_str() {
            "true" => Ok(1.0),
            "false" => Ok(0.0),
            word => word.parse().map_err(|_| {
                self.at = start;
                self.expected("a number")
            }),
        }
    }

    /// The items up to `close`, with commas between them and perhaps after.
    fn list<T>(
        &mut self,
        close: char,
        item: fn(&mut Self) -> Result<T, ParseError>,
    ) -> Result<Vec<T>, ParseError> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(',') && !self.text[self.at..].starts_with(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    fn argument(&mut self) -> Result<Argument, ParseError> {
        let start = self.position();
        let name = self.name().filter(|_| self.eat('=')).map(|(name, _)| name);
        if name.is_none() {
            self.at = start;
        }
        let value_start = self.position();
        let values = if self.eat('[') {
            self.list(']', Self::number)?
        } else if self.eat('c') && self.eat('(') {
            self.list(')', Self::number)?
        } else {
            self.at = value_start;
            vec![self.number()?]
        };
        let end = self.text[..self.at].trim_end().len();
        Ok(Argument {
            name,
            values,
            span: start..end,
        })
    }

    /// The arguments in parentheses, if there are any.
    pub fn arguments(&mut self) -> Result<Vec<Argument>, ParseError> {
        if self.eat('(') {
            self.list(')', Self::argument)
        } else {
            Ok(Vec::new())
        }
    }

    pub fn end(&mut self) -> Result<(), ParseError> {
        if self.position() == self.text.len() {
            Ok(())
        } else {
            Err(self.expected("a form such as `gamma(shape = 4, scale = 2)` and nothing more,"))
        }
    }
}

/// The known name nearest to a misspelt one, if any is near.
pub(super) fn nearest(
    word: &str,
    known: impl Iterator<Item = &'static str>,
) -> Option<&'static str> {
    let word: String = word.chars().take(40).collect();
    known
        .map(|name| (strsim::osa_distance(&word, name), name))
        .filter(|&(distance, name)| {
            distance <= name.len() / 3 + 1 && distance < name.len() || name.starts_with(&word)
        })
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
