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
//! `--entities FILE`, `--minimize FIGURE`, `--shard I/N`, `--replay K` and more. [`run_with`] adds the model's own options,
//! and [`Flags`] fits into any `clap` parser.

mod experiment;
mod output;

pub use experiment::{Data, Flags, Load, run, run_with};

// What is hidden is for the `desim` command, which is this package's own program.
#[doc(hidden)]
pub use experiment::{
    Designs, Formats, TableFiles, TableFlags, Variation, expand_range, fail_run, merge_files,
};
#[doc(hidden)]
pub use output::{CommandResult, check_outputs, save_page, with_output, write_file};
