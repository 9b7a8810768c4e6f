//! The error for text that is no distribution or expression.

use std::fmt;
use std::ops::Range;

/// Text that does not describe a distribution or an expression.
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
    pub(crate) fn new(span: Range<usize>, message: impl ToString) -> Self {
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
