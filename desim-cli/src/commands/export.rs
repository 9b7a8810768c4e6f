use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ValueEnum, ValueHint};
use desim_cli::write_file;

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
    /// What one unit of simulated time stands for, in perfetto and csv [default: the model's
    /// time_unit, or else second]
    #[arg(long)]
    unit: Option<Unit>,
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

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Unit {
    Nanosecond,
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
}

impl Unit {
    fn seconds(self) -> f64 {
        match self {
            Self::Nanosecond => 1e-9,
            Self::Microsecond => 1e-6,
            Self::Millisecond => 1e-3,
            Self::Second => 1.0,
            Self::Minute => 60.0,
            Self::Hour => 3600.0,
            Self::Day => 86_400.0,
            Self::Week => 604_800.0,
        }
    }

    /// The unit that a model calls `label`, or a second if it names none.
    fn of_model(label: Option<&str>) -> Self {
        let Some(label) = label else {
            return Self::Second;
        };
        let known = match label.trim().to_lowercase().as_str() {
            "ns" => Ok(Self::Nanosecond),
            "us" | "µs" | "μs" => Ok(Self::Microsecond),
            "ms" => Ok(Self::Millisecond),
            "s" | "sec" | "secs" => Ok(Self::Second),
            "min" | "mins" => Ok(Self::Minute),
            "h" | "hr" | "hrs" => Ok(Self::Hour),
            "d" => Ok(Self::Day),
            long => Self::from_str(long.trim_end_matches('s'), true),
        };
        known.unwrap_or_else(|_| {
            let _ = writeln!(
                std::io::stderr(),
                "desim: the model's time_unit {label:?} is taken for a second; --unit changes that"
            );
            Self::Second
        })
    }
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
    let unit = || {
        args.unit
            .unwrap_or_else(|| Unit::of_model(trace.time_unit()))
            .seconds()
    };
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
