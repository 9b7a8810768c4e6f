use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::CommandResult;

/// Write a commented model file to start from
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file to make, which must not exist [default: standard output]
    file: Option<PathBuf>,
    /// Write the JSON Schema of model files instead, for an editor
    #[arg(long)]
    schema: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let text = if args.schema {
        desim_net::SCHEMA
    } else {
        desim_net::STARTER
    };
    match args.file {
        None => out.write_all(text.as_bytes())?,
        Some(path) => {
            std::fs::File::create_new(&path)
                .and_then(|mut file| file.write_all(text.as_bytes()))
                .map_err(|error| format!("cannot make {}: {error}", path.display()))?;
            desim_cli::say!("desim: wrote {}", path.display());
        }
    }
    Ok(ExitCode::SUCCESS)
}
