use std::io::Write;
use std::process::ExitCode;

use super::CommandResult;
use crate::input::TraceArgs;

/// Print the chain of events that caused one, with source lines, values and branches
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    trace: TraceArgs,
    /// The event's id, as the viewer and the trace give it
    id: u64,
    /// Stop after this many events; 0 goes back to the start of the run
    #[arg(long, short = 'n', default_value_t = 20, value_name = "N")]
    limit: usize,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let trace = args.trace.open()?;
    for (count, cause) in trace.why(args.id)?.enumerate() {
        if count > 0 && count == args.limit {
            writeln!(out, "and earlier events; --limit 0 prints them all")?;
            break;
        }
        writeln!(
            out,
            "{}{}",
            if count == 0 { "" } else { "caused by " },
            cause?
        )?;
    }
    Ok(ExitCode::SUCCESS)
}
