//! The time-shared computer of A. M. Law, *Simulation Modeling and Analysis*, section 2.5.
//!
//! The user at each terminal thinks, submits a job, waits until it is finished, and thinks again. One
//! CPU serves the jobs in turn, a quantum at a time. Times are in seconds.

pub mod textbook;

use clap::Parser;
use desim_core::prelude::*;
use textbook::Streams;

/// Terminals that share one CPU, round robin.
#[derive(Clone, Copy, Debug, Parser)]
pub struct Options {
    /// The number of terminals
    #[arg(long, default_value_t = 40)]
    terminals: usize,
    /// The mean time that a user thinks
    #[arg(long, default_value_t = 25.0)]
    think: f64,
    /// The mean CPU time that a job needs
    #[arg(long, default_value_t = 0.8)]
    demand: f64,
    /// The longest slice of CPU time
    #[arg(long, default_value_t = 0.1)]
    quantum: f64,
    /// The overhead of each slice
    #[arg(long, default_value_t = 0.015)]
    swap: f64,
    /// The number of finished jobs at which the run stops
    #[arg(long, default_value_t = 1000)]
    jobs: u64,
    /// Use the book's random numbers, which are the same in every run
    #[arg(long)]
    book: bool,
}

/// The model.
#[process]
pub async fn computer(options: Options, random: Streams) {
    event!("Switch on");
    let cpu = Resource::new(1).named("cpu");
    let responses = Tally::new().named("response_time");
    for _ in 0..options.terminals {
        spawn(terminal(
            options,
            random.clone(),
            cpu.clone(),
            responses.clone(),
        ));
    }
}

#[process]
async fn terminal(options: Options, random: Streams, cpu: Resource, responses: Tally) {
    event!("Log in");
    loop {
        wait_for(random.exponential(1, options.think)).await;
        event!("Submit job");
        let submitted = now();
        let mut remaining = random.exponential(2, options.demand);
        while remaining > 0.0 {
            let _held = cpu.acquire().await;
            event!("Start slice");
            wait_for(remaining.min(options.quantum) + options.swap).await;
            event!("End slice");
            remaining -= options.quantum;
        }
        responses.record(now() - submitted);
        if responses.count() >= options.jobs {
            stop();
        }
    }
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(
        |options: Options| computer(options, Streams::new(options.book)),
        |experiment| experiment.replications(1),
    )
}
