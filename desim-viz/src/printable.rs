//! Keeps the text of a trace from driving a terminal.

use std::fmt;

/// Shows text with its control characters spelled out.
pub(crate) struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&desim_core::text::printable(self.0))
    }
}
