//! The error of this crate.

use std::{fmt, io};

/// Why a trace could not be read, written or shown.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or a program could not be read, written or started.
    #[error("{name}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file or program.
        name: String,
        /// What the system said.
        source: io::Error,
    },
    /// A line breaks the format.
    #[error("{name}:{line}: {message}")]
    #[non_exhaustive]
    Format {
        /// The trace or description.
        name: String,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong with it.
        message: String,
    },
    /// What was asked cannot be done. The text says why, and what to do instead.
    #[error("{0}")]
    Refused(String),
}

/// A `main` that returns an error prints it this way, so it reads like the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error {
    pub(crate) fn io(name: impl ToString) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            name: name.to_string(),
            source,
        }
    }
}
