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

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

pub use experiment::{Flags, run, run_with};

// What is hidden is for the `desim` command, which is this package's own program.
#[doc(hidden)]
pub use experiment::{Formats, merge_files};

/// The exit status, or an error to print before exiting with 2.
#[doc(hidden)]
pub type CommandResult = Result<ExitCode, Box<dyn std::error::Error>>;

/// Gives `command` buffered standard output that is quiet on a closed pipe, and prints its error.
#[doc(hidden)]
pub fn with_output(
    program: &str,
    command: impl FnOnce(&mut dyn Write) -> CommandResult,
) -> ExitCode {
    let mut out = BufWriter::new(io::stdout());
    let result = command(&mut out);
    // A closed pipe must not hide the status of a check.
    let flushed = (out.flush()).or_else(|error| {
        if is_closed_pipe(&error) {
            Ok(())
        } else {
            Err(error)
        }
    });
    match result.and_then(|code| Ok(flushed.map(|()| code)?)) {
        Ok(code) => code,
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "{program}: {error}");
            ExitCode::from(2)
        }
    }
}

fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    let kind = (error.downcast_ref::<io::Error>().map(io::Error::kind))
        .or_else(|| error.downcast_ref::<serde_json::Error>()?.io_error_kind());
    kind == Some(io::ErrorKind::BrokenPipe) || error.source().is_some_and(is_closed_pipe)
}
