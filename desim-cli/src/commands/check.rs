use std::io::Write;
use std::process::ExitCode;

use super::CommandResult;
use crate::input::TraceArgs;

/// Check a model file, or a trace against the rules of execution and the model's event graph
///
/// A file that ends in .toml or .json and is no trace is taken for a network. In a trace, finds
/// a clock that goes back, an event that runs unscheduled or at the wrong time, a cause that
/// never ran, and an arc or event that the description lacks. Exits with 1 if there is any.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    trace: TraceArgs,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    if super::network::is_model(args.trace.path()) {
        return super::network::check(args.trace.path(), out);
    }
    let (trace, name) = (args.trace.open()?, args.trace.path().display());
    let count = trace.problem_count();
    if count == 0 {
        writeln!(out, "{name}: no problems in {} records", trace.len())?;
        return Ok(ExitCode::SUCCESS);
    }
    // The status must tell of the problems even if nobody reads them all.
    let _ = (trace.problems())
        .try_for_each(|problem| writeln!(out, "{name}:{}: {}", problem.line, problem.message))
        .and_then(|()| writeln!(out, "{count} problem{}", if count == 1 { "" } else { "s" }));
    Ok(ExitCode::FAILURE)
}
