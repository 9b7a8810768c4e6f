//! The `desim` command. It parses arguments and prints; the libraries do the work.

mod commands;
mod input;
mod model;

use std::process::ExitCode;

use clap::Parser;

/// Discrete-event simulation: run and explore networks; view, check and explain traces.
#[derive(Debug, Parser)]
#[command(name = "desim", version, arg_required_else_help = true)]
#[command(
    after_help = "Exit status: 0 on success, 1 if a check or comparison found something, \
                        2 on bad usage or unreadable input."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    // WebAssembly has no folder for temporary files. The site keeps this one out of its results.
    #[cfg(target_family = "wasm")]
    let _ = tempfile::env::override_temp_dir("/.tmp".as_ref());
    desim_cli::with_output("desim", |out| Cli::parse().command.run(out))
}
