//! The benchmark. `benches/run` builds it, sets up SimPy and runs it.

mod crowds;
mod experiments;
mod exploration;
mod measure;
mod tables;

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
    /// The README's queue as a network file, against the same in Rust
    Files,
    /// How the time grows with the number who wait or hold
    Crowds,
    /// One crowd in this process
    #[command(hide = true)]
    Crowd { scene: usize, size: usize },
    /// Replications on one and on two threads
    Experiments,
    /// The threads of a queue
    Exploration,
    /// One experiment in this process
    #[command(hide = true)]
    Replicate {
        threads: usize,
        replications: u64,
        until: f64,
    },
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
        Some(Part::Files) => tables::files(&bench),
        Some(Part::Crowds) => crowds::table(&bench),
        Some(Part::Crowd { scene, size }) => crowds::run_here(scene, size),
        Some(Part::Exploration) => exploration::table(&bench),
        Some(Part::Experiments) => experiments::table(&bench),
        Some(Part::Replicate {
            threads,
            replications,
            until,
        }) => experiments::run_here(threads, replications, until),
        None => [
            tables::peers,
            tables::costs,
            tables::files,
            crowds::table,
            experiments::table,
            exploration::table,
        ]
        .iter()
        .try_for_each(|table| table(&bench)),
    }
}
