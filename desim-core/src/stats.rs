//! Statistics in constant memory. Reading a figure never changes it.

mod collectors;
mod sheet;
mod stopwatch;

pub use collectors::{Counter, Level, Tally, counter, level, tally};
pub use sheet::{Reading, Sheet};
pub use stopwatch::Stopwatch;

pub use crate::figures::{Histogram, Measure, Summary};
