//! Why an experiment could not be run or merged. A replication that fails is no such error.

use std::fmt;
use std::path::PathBuf;

use crate::text::nearest;

/// Figures beyond this many are only counted.
const SHOWN: usize = 60;

/// An experiment that is set up wrongly, or result files that do not fit.
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or does not go with another.
    Setting(String),
    /// The report has no figure of this name; it has those of the list.
    UnknownFigure(String, Vec<String>),
    /// A pilot run for the warm-up failed.
    Pilot(String),
    /// A file could not be read or written.
    Io(PathBuf, std::io::Error),
    /// A line of a result file is wrong.
    File {
        /// The file's name.
        name: String,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
    /// Shards are missing, unfinished, doubled or foreign: one sentence for each.
    Shards(Vec<String>),
    /// It was [halted](super::Experiment::halt_on) before there was anything to tell.
    Interrupted,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting(problem) => f.write_str(problem),
            Self::UnknownFigure(name, known) => {
                write!(f, "there is no figure {name:?}; ")?;
                if let Some(near) = nearest(name, known.iter().map(String::as_str)) {
                    write!(f, "did you mean {near:?}? ")?;
                }
                write!(
                    f,
                    "there are {}",
                    known[..known.len().min(SHOWN)].join(", ")
                )?;
                match known.len().saturating_sub(SHOWN) {
                    0 => Ok(()),
                    more => write!(f, " and {more} more"),
                }
            }
            Self::Interrupted => f.write_str("it was interrupted before it had any results"),
            Self::Pilot(problem) => write!(f, "a pilot run for the warm-up failed: {problem}"),
            Self::Io(path, error) => write!(f, "{}: {error}", path.display()),
            Self::File {
                name,
                line,
                problem,
            } => write!(f, "{name}:{line}: {problem}"),
            Self::Shards(problems) => {
                write!(f, "the shards do not fit:\n  {}", problems.join("\n  "))
            }
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
