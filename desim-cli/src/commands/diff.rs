use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;
use desim_viz::Trace;

use super::CommandResult;
use crate::input::print_notices;

/// Find the first point where two runs part
///
/// Source lines, paths and variables are not compared, so an edit that only moves code makes no
/// difference.
/// Exits with 1 if the runs differ.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// One trace
    #[arg(value_hint = ValueHint::FilePath)]
    a: PathBuf,
    /// The other
    #[arg(value_hint = ValueHint::FilePath)]
    b: PathBuf,
    /// Compare only the time, process and name of executed events, as for two different programs
    #[arg(long)]
    events: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let (a, b) = (Trace::open(&args.a)?, Trace::open(&args.b)?);
    print_notices(&a);
    print_notices(&b);
    let difference = if args.events {
        a.first_different_event(&b)?
    } else {
        a.first_difference(&b)?
    };
    match difference {
        Some(difference) => {
            writeln!(out, "{difference}")?;
            Ok(ExitCode::FAILURE)
        }
        None => {
            writeln!(out, "The runs are the same.")?;
            Ok(ExitCode::SUCCESS)
        }
    }
}
