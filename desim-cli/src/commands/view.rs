use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::ValueHint;
use desim_cli::save_page;
use desim_viz::Session;

use super::CommandResult;
use crate::input::DescriptionArg;

/// Step through a trace, or a running program, in the browser
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  desim view run.jsonl                    serve a trace of any size
  desim view run.jsonl --html run.html    make a page to keep or send
  desim view --live -- python3 bank.py    drive a program step by step")]
pub struct Args {
    /// The trace, as JSON Lines; - reads standard input
    #[arg(required_unless_present = "live", value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Write a self-contained page (up to 50,000 records) instead of serving one
    #[arg(long, value_name = "OUT", conflicts_with = "port", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Run COMMAND, which writes each record on standard output and waits for a reply
    #[arg(long, requires = "command", conflicts_with_all = ["file", "html"])]
    live: bool,
    /// Serve on this port of 127.0.0.1 [default: a free one]
    #[arg(long)]
    port: Option<u16>,
    #[command(flatten)]
    description: DescriptionArg,
    /// The program and its arguments, with --live
    #[arg(last = true, requires = "live", conflicts_with = "file")]
    command: Vec<OsString>,
}

pub fn run(args: Args, _: &mut dyn Write) -> CommandResult {
    let port = args.port.unwrap_or(0);
    if let [program, arguments @ ..] = &args.command[..] {
        let words = args
            .command
            .iter()
            .map(|word| Path::new(word).file_name().unwrap_or(word));
        let name = words
            .map(|word| word.to_string_lossy())
            .collect::<Vec<_>>()
            .join(" ");
        let trace = args.description.empty(name)?.with_layout_of("live")?;
        return Ok(Session::drive(
            trace,
            port,
            Command::new(program).args(arguments),
        )?);
    }
    let file = args.file.unwrap_or_default();
    if file
        .metadata()
        .is_ok_and(|metadata| metadata.len() > 200 << 20)
    {
        desim_cli::say!("desim: indexing {}", file.display());
    }
    let trace = args.description.open(&file)?.with_layout_of(&file)?;
    if let Some(page) = args.html {
        save_page(
            &page,
            &args.description.inputs(&file, &trace),
            &trace.to_html()?,
        )?;
        desim_cli::say!("desim: wrote {}", page.display());
        return Ok(ExitCode::SUCCESS);
    }
    let session = Session::serve(trace, port)?;
    session.catch_interrupt(|| {});
    session.announce();
    Ok(session.wait())
}
