//! The job shop of A. M. Law, *Simulation Modeling and Analysis*, chapter 2.
//!
//! Five stations each have some identical machines and one queue. Jobs of three types arrive at random
//! and visit the stations of their route in order. Times are in hours.

pub mod textbook;

use std::rc::Rc;

use clap::Parser;
use desim_core::prelude::*;
use textbook::Streams;

/// For each type of job, its share of arrivals and its route: stations, with their mean service times.
const TYPES: [(f64, &[(usize, f64)]); 3] = [
    (0.3, &[(3, 0.50), (1, 0.60), (2, 0.85), (5, 0.50)]),
    (0.5, &[(4, 1.10), (1, 0.80), (3, 0.75)]),
    (
        0.2,
        &[(2, 1.20), (5, 0.25), (1, 0.70), (4, 0.90), (3, 1.00)],
    ),
];

/// A shop of five stations and three types of job.
#[derive(Clone, Debug, Parser)]
pub struct Options {
    /// The machines at each of the five stations
    #[arg(long, num_args = 5, default_values_t = [3, 2, 4, 3, 1], action = clap::ArgAction::Set)]
    machines: Vec<usize>,
    /// The mean time between arrivals
    #[arg(long, default_value_t = 0.25)]
    gap: f64,
    /// The length of the run, in days of eight hours
    #[arg(long, default_value_t = 365.0)]
    days: f64,
    /// Use the book's random numbers, which are the same in every run
    #[arg(long)]
    book: bool,
}

struct Shop {
    random: Streams,
    stations: Vec<Resource>,
    /// By type of job: its delays at single stations.
    delays: [Tally; 3],
    /// By type of job: the sum of the delays of each job that has finished.
    total_waits: [Tally; 3],
}

/// The model.
#[process]
pub async fn arrivals(options: Options, random: Streams) {
    event!("Open");
    // Set up the stations
    let station = |(&machines, number)| Resource::new(machines).named(format!("station {number}"));
    let shop = Rc::new(Shop {
        random,
        stations: options.machines.iter().zip(1..).map(station).collect(),
        delays: [1, 2, 3].map(|kind| Tally::new().named(format!("type {kind} delay"))),
        total_waits: [1, 2, 3].map(|kind| Tally::new().named(format!("type {kind} total wait"))),
    });
    // Plan the closing
    spawn(
        Process::callback(stop)
            .named("closing")
            .at(8.0 * options.days),
    );
    loop {
        // Until the next arrival
        wait_for(shop.random.exponential(1, options.gap)).await;
        event!("Create job");
        // Draw the type of job
        let kind = match shop.random.uniform(2) {
            u if u < TYPES[0].0 => 0,
            u if u < TYPES[0].0 + TYPES[1].0 => 1,
            _ => 2,
        };
        spawn(job(shop.clone(), kind));
    }
}

#[process]
async fn job(shop: Rc<Shop>, kind: usize) {
    event!("Arrive");
    let mut waiting = Stopwatch::new();
    // For each task of the route
    for &(station, mean) in TYPES[kind].1 {
        // Wait for a machine
        let machine = waiting.time(shop.stations[station - 1].acquire()).await;
        event!("Start task");
        // Note the delay
        shop.delays[kind].record(machine.waited());
        let half = || shop.random.exponential(3, mean / 2.0);
        // A 2-Erlang service time
        wait_for(half() + half()).await;
        event!("End task");
    }
    // Note the job's own total
    shop.total_waits[kind].record(waiting.elapsed());
}

/// The delay of each type over its whole route, and then of all types by their shares. This is the book's
/// estimate: the mean delay of a task times the number of tasks. Unlike the jobs' own totals it counts the
/// tasks of unfinished jobs too, but it says nothing of the spread.
pub fn total_delays(report: &Report) -> [f64; 4] {
    let mut totals = [0.0; 4];
    for (kind, (share, route)) in TYPES.iter().enumerate() {
        let delay = report.get(&format!("type {} delay", kind + 1));
        totals[kind] = delay.unwrap_or(f64::NAN) * route.len() as f64;
        totals[3] += share * totals[kind];
    }
    totals
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(
        |options: Options| arrivals(options.clone(), Streams::new(options.book)),
        |experiment| {
            let names = [
                "type 1 total delay",
                "type 2 total delay",
                "type 3 total delay",
                "overall delay",
            ];
            (0..4).fold(experiment.replications(1), |experiment, index| {
                experiment.figure(names[index], move |report| total_delays(report)[index])
            })
        },
    )
}
