//! The benchmark. `benches/run` builds it, sets up SimPy and runs it.

mod engines;
mod measure;
mod tables;
mod workload;

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use measure::{Bench, Failure};

/// Times desim beside its peers, in CPU time, and checks every run against theory.
#[derive(Parser)]
struct Arguments {
    /// How often each case runs; the best time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// A Python that has SimPy
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// The part to run; the default is every table
    #[command(subcommand)]
    part: Option<Part>,
}

#[derive(Subcommand)]
enum Part {
    /// desim beside its peers
    Peers,
    /// What features and sizes cost in desim
    Costs,
    /// One run in this process, as for a profiler
    One {
        engine: String,
        workload: String,
        size: u64,
    },
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::parse();
    let bench = Bench {
        rounds: arguments.rounds.into(),
        python: arguments.python,
    };
    match arguments.part {
        Some(Part::One {
            engine,
            workload,
            size,
        }) => {
            let mut workload = measure::workload(&workload)?;
            workload.size = size;
            measure::run_here(&engine, workload)
        }
        Some(Part::Peers) => tables::peers(&bench),
        Some(Part::Costs) => tables::costs(&bench),
        None => tables::peers(&bench).and_then(|()| tables::costs(&bench)),
    }
}
