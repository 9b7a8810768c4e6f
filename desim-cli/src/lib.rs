//! The standard flags of an experiment, for a model's own `main`.
//!
//! ```no_run
//! # async fn model() {}
//! fn main() -> std::process::ExitCode {
//!     desim_cli::run(model)
//! }
//! ```
//!
//! The program then takes `--replications`, `--seed`, `--threads`, `--until`, `--warmup`, `--json`,
//! `--shard I/N`, `--out FILE`, `--replay K` and more. [`run_with`] adds the model's own options,
//! and [`Flags`] fits into any `clap` parser.

mod experiment;
mod output;

pub use experiment::{Flags, run, run_with};

// What is hidden is for the `desim` command, which is this package's own program.
#[doc(hidden)]
pub use experiment::{Formats, merge_files};
#[doc(hidden)]
pub use output::{CommandResult, save_page, with_output, write_file};
