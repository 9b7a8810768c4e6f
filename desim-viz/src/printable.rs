//! Prints to a terminal safely: control characters in a trace must not reach it.

use std::fmt;

/// Shows text with its control characters spelled out.
pub(crate) struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&desim_core::text::printable(self.0))
    }
}

/// As `eprintln!` after `desim: `, but a closed standard error is no reason to panic.
macro_rules! tell {
    ($($message:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stderr(), "desim: {}", format_args!($($message)*));
    }};
}
pub(crate) use tell;
