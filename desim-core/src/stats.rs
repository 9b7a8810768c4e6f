//! Statistics in constant memory. Reading a figure never changes it.

mod collectors;
mod derived;
mod figures;
mod sketch;
mod stopwatch;
mod summary;

pub use collectors::{Counter, Level, Tally};
pub use derived::derived;
pub(crate) use figures::{Figures, Layout, Measure};
pub use stopwatch::Stopwatch;
pub use summary::{Histogram, Summary};
