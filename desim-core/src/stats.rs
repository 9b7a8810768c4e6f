//! Statistics in constant memory. Reading a figure never changes it.

mod collectors;
mod figures;
mod sheet;
mod sketch;
mod stopwatch;
mod summary;

pub use collectors::{Counter, Level, Tally, counter, level, tally};
pub use figures::Measure;
pub(crate) use figures::{Figures, Layout};
pub use sheet::{Reading, Sheet};
pub use stopwatch::Stopwatch;
pub use summary::{Histogram, Summary};
