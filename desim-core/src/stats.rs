//! Statistics in constant memory. Reading a figure never changes it.

mod collectors;
mod erlang;
mod sheet;
mod stopwatch;

pub use collectors::{Counter, Level, Tally, counter, level, tally};
#[doc(hidden)]
pub use erlang::erlang_c;
pub use sheet::{Reading, Sheet};
pub use stopwatch::Stopwatch;

pub use crate::figures::{Histogram, Measure, Summary};
