//! The `desim` command. It parses arguments and prints; the libraries do the work.

mod commands;
mod input;
mod output;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

/// Discrete-event simulation: view, check and explain traces.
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
    let mut out = BufWriter::new(io::stdout());
    let result = Cli::parse().command.run(&mut out);
    // A closed pipe must not hide the status of a check.
    let flushed = out.flush().or_else(|error| {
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
            let _ = writeln!(io::stderr(), "desim: {error}");
            ExitCode::from(2)
        }
    }
}

fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    let kind = (error.downcast_ref::<io::Error>().map(io::Error::kind))
        .or_else(|| error.downcast_ref::<serde_json::Error>()?.io_error_kind());
    kind == Some(io::ErrorKind::BrokenPipe) || error.source().is_some_and(is_closed_pipe)
}
