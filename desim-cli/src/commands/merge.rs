use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::{Formats, merge_files};
use desim_core::experiment::Error;

use super::CommandResult;

/// Put the result files of an experiment's shards together
#[derive(Debug, clap::Args)]
pub struct Args {
    /// One file for each shard, in any order
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    formats: Formats,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    match merge_files(&args.files) {
        Err(error @ Error::Shards(_)) => {
            eprintln!("desim: {error}");
            Ok(ExitCode::FAILURE)
        }
        results => args.formats.write(&results?, &args.files, out),
    }
}
