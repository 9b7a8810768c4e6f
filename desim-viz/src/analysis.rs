//! What can be told of a trace without the viewer.

mod diff;
mod export;
pub(crate) mod profile;
mod summary;
mod timestamp;
mod why;

pub use diff::Difference;
pub use summary::Summary;
pub use why::Cause;

use crate::Trace;
use crate::printable::Printable;

/// A place where a trace breaks a rule of execution, or departs from its description.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The line of the trace, counted from 1.
    pub line: u64,
    /// What is wrong there.
    pub message: String,
}

impl Trace {
    /// The first 10,000 problems, in order.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let problem = |(step, message): &(u32, String)| Problem {
            line: self.index.line_of(*step),
            message: Printable(message).to_string(),
        };
        self.index.findings.problems.iter().map(problem)
    }

    /// The number of all problems.
    pub fn problem_count(&self) -> usize {
        self.index.findings.problem_count
    }
}
