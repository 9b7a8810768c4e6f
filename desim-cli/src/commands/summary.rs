use std::io::Write;
use std::process::ExitCode;

use super::CommandResult;
use crate::input::TraceArgs;

/// Print a trace's events, statistics, profile and ending
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    trace: TraceArgs,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    write!(out, "{}", args.trace.open()?.summary())?;
    Ok(ExitCode::SUCCESS)
}
