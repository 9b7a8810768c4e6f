use std::io::{Read, Write};
use std::path::Path;
use std::process::ExitCode;

use desim_core::text::counted;
use desim_net::ModelFile;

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
    if is_model(args.trace.path()) {
        return check_model(args.trace.path(), out);
    }
    let (trace, name) = (args.trace.open()?, args.trace.path().display());
    let count = trace.problem_count();
    if count == 0 {
        let records = counted(trace.len(), "record", "records");
        writeln!(out, "{name}: no problems in {records}")?;
        return Ok(ExitCode::SUCCESS);
    }
    // The status must tell of the problems even if nobody reads them all.
    let _ = (trace.problems())
        .try_for_each(|problem| writeln!(out, "{name}:{}: {}", problem.line, problem.message))
        .and_then(|()| writeln!(out, "{}", counted(count, "problem", "problems")));
    Ok(ExitCode::FAILURE)
}

/// A trace may be called `.json` too, but its first line is a record with a `type`.
fn is_model(path: &Path) -> bool {
    let has = |wanted| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(wanted))
    };
    let starts_with_record = || {
        let mut start = Vec::new();
        desim_core::text::Decoder::new(std::fs::File::open(path).ok()?)
            .ok()?
            .take(1 << 16)
            .read_to_end(&mut start)
            .ok()?;
        let first: serde_json::Value =
            serde_json::from_slice(start.split(|&byte| byte == b'\n').next()?).ok()?;
        first.get("type").map(drop)
    };
    has("toml") || has("json") && starts_with_record().is_none()
}

fn check_model(path: &Path, out: &mut dyn Write) -> CommandResult {
    // A file that cannot be opened is bad input, and no finding about a model.
    std::fs::File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    match ModelFile::read(path).and_then(|file| file.check()) {
        Ok(plan) => {
            for note in plan.notes() {
                writeln!(out, "note: {note}")?;
            }
            for warning in plan.warnings() {
                writeln!(out, "warning: {warning}")?;
            }
            writeln!(
                out,
                "{}: no mistakes in {}",
                path.display(),
                counted(plan.outline().len(), "node", "nodes")
            )?;
            Ok(ExitCode::SUCCESS)
        }
        Err(error) => {
            let _ = writeln!(out, "{error}");
            Ok(ExitCode::FAILURE)
        }
    }
}
