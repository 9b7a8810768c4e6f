//! The subcommands, one file each. A file has `Args` and `run(args, out)`.

mod completions;

use std::io::Write;
use std::process::ExitCode;

/// The exit status, or an error that `main` prints before it exits with 2.
pub type Outcome = Result<ExitCode, Box<dyn std::error::Error>>;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Completions(completions::Args),
}

impl Command {
    /// `out` is buffered standard output. Unlike `println!`, it is quiet on a closed pipe.
    pub fn run(self, out: &mut dyn Write) -> Outcome {
        match self {
            Self::Completions(args) => completions::run(args, out),
        }
    }
}
