use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::{Formats, TableFiles, TableFlags, check_outputs, merge_files, say};
use desim_core::experiment::{Error, Merge};

use super::CommandResult;

/// Put the result files of an experiment's shards together
#[derive(Debug, clap::Args)]
pub struct Args {
    /// One file for each shard, in any order
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Summarize the runs so far, though shards are missing or unfinished
    #[arg(long)]
    unfinished: bool,
    /// Give only the figures that match, such as '*.waiting_time', or `all`
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    figures: Vec<String>,
    #[command(flatten)]
    formats: Formats,
    #[command(flatten)]
    tables: TableFlags,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let (mut merge, tables) = (Merge::new(), args.tables.open(|path| path.into())?);
    check_outputs(
        tables
            .iter()
            .flat_map(TableFiles::paths)
            .chain(args.formats.page()),
        &args.files,
    )?;
    if let Some(files) = &tables {
        merge = merge.tables(&files.tables);
    }
    if args.unfinished {
        merge = merge.allowing_unfinished();
    }
    match merge_files(&merge, &args.files) {
        Err(error @ Error::Shards(_)) => {
            say!("desim: {error}");
            if !args.unfinished
                && merge_files(&Merge::new().allowing_unfinished(), &args.files)
                    .is_ok_and(|some| some.is_unfinished())
            {
                say!("--unfinished summarizes the runs so far.");
            }
            Ok(ExitCode::FAILURE)
        }
        results => args
            .formats
            .give(results?, &args.figures, tables.as_ref(), out),
    }
}
