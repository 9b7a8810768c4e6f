use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;

use super::CommandResult;

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  source <(desim completions bash)")]
pub struct Args {
    /// The shell to complete in
    shell: clap_complete::Shell,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "desim", &mut script);
    out.write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
