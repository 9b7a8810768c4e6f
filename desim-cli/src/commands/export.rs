use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ValueEnum, ValueHint};
use desim_cli::write_file;
use desim_core::time::{TimeError, Unit};
use desim_viz::Trace;

use super::CommandResult;
use crate::input::TraceArgs;

/// Convert a trace for Perfetto, process-mining tools, Graphviz or a slide
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  desim export run.jsonl -o run.json                         for ui.perfetto.dev
  desim export run.jsonl -o log.csv --unit minute            an event log
  desim export run.jsonl --to dot                            the event graph
  desim export run.jsonl --flowchart entity -o entity.svg")]
pub struct Args {
    #[command(flatten)]
    trace: TraceArgs,
    /// The format [default: from the extension of OUT]
    #[arg(long, value_name = "FORMAT", required_unless_present = "output")]
    to: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// What one unit of simulated time stands for, in perfetto and csv: nanosecond, microsecond,
    /// millisecond, second, minute, hour, day or week, or a short form such as min [default: the
    /// model's time_unit, or else second]
    #[arg(long, value_parser = seconds_in)]
    unit: Option<f64>,
    /// Draw this process type's flowchart instead of the event graph, in svg and dot
    #[arg(long, value_name = "TYPE")]
    flowchart: Option<String>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    /// Trace-event JSON: a track for each process, a counter for each level
    #[value(alias = "json")]
    Perfetto,
    /// An event log: one row for each executed event
    Csv,
    /// A drawing
    Svg,
    /// A graph for Graphviz
    #[value(alias = "gv")]
    Dot,
}

/// How many seconds the unit of this name lasts. The trace of another program may count in
/// nanoseconds or microseconds, which are finer than any [`Unit`] of a model.
fn seconds_in(unit: &str) -> Result<f64, TimeError> {
    match unit.trim().to_lowercase().as_str() {
        "ns" | "nanosecond" | "nanoseconds" => Ok(1e-9),
        "us" | "µs" | "μs" | "microsecond" | "microseconds" => Ok(1e-6),
        _ => unit.parse().map(Unit::seconds),
    }
}

/// How many seconds the trace's own unit lasts. A unit that is absent or unknown counts as one.
fn seconds_in_unit_of(trace: &Trace) -> f64 {
    let Some(label) = trace.time_unit() else {
        return 1.0;
    };
    seconds_in(label).unwrap_or_else(|_| {
        desim_cli::say!(
            "desim: the model's time_unit {label:?} is taken for a second; --unit changes that"
        );
        1.0
    })
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let extension = args
        .output
        .as_ref()
        .and_then(|path| path.extension()?.to_str());
    let format = args.to.or_else(|| Format::from_str(extension?, true).ok());
    let format =
        format.ok_or("the extension names no format; add --to perfetto, csv, svg or dot")?;
    if args.flowchart.is_some() && matches!(format, Format::Perfetto | Format::Csv) {
        return Err("a flowchart is exported as svg or dot".into());
    }
    let trace = args.trace.open()?;
    let diagram = || match &args.flowchart {
        Some(process_type) => trace.flowchart(process_type),
        None => Ok(trace.event_graph()),
    };
    let unit = || args.unit.unwrap_or_else(|| seconds_in_unit_of(&trace));
    let write = |out: &mut dyn Write| {
        match format {
            Format::Perfetto => trace.write_perfetto(out, unit())?,
            Format::Csv => trace.write_csv(out, unit())?,
            Format::Svg => out.write_all(diagram()?.svg()?.as_bytes())?,
            Format::Dot => out.write_all(diagram()?.dot().as_bytes())?,
        }
        Ok(())
    };
    match &args.output {
        Some(path) => write_file(path, &args.trace.inputs(&trace), write)?,
        None => write(out)?,
    }
    Ok(ExitCode::SUCCESS)
}
