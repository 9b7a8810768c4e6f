//! How replications scale with threads, and memory with replications.

use std::process::Command;
use std::time::Instant;

use desim_core::experiment::Experiment;
use desim_core::prelude::*;
use nix::sys::resource::{UsageWho, getrusage};

use crate::measure::{Bench, Failure, run_child};
use crate::tables::header;

#[process]
async fn queue() {
    let server = Resource::new(1).named("server");
    loop {
        wait_for(stream("gaps").draw(Exponential::mean(2.0))).await;
        let request = server.acquire();
        spawn(async {
            let _held = request.await;
            wait_for(stream("service").draw(Exponential::mean(1.0))).await;
        });
    }
}

/// The child's side: prints the seconds on the wall clock, the numbers in a row, and the peak memory.
pub fn run_here(threads: usize, replications: u64, until: f64) -> Result<(), Failure> {
    let started = Instant::now();
    let experiment = Experiment::new(queue).until(until).warmup(50);
    let results = experiment
        .threads(threads)
        .replications(replications)
        .run()?;
    let seconds = started.elapsed().as_secs_f64();
    let busy = results.get("server.utilization").ok_or("no utilization")?;
    if (busy.mean - 0.5).abs() > 3.0 * busy.half_width {
        return Err(format!("the utilization is {busy}; theory says 0.5").into());
    }
    let peak = getrusage(UsageWho::RUSAGE_SELF)?.max_rss();
    println!("{seconds} {} {peak}", results.figures().len());
    Ok(())
}

pub fn table(bench: &Bench) -> Result<(), Failure> {
    let run = |arguments: [&str; 3]| {
        run_child(
            Command::new(std::env::current_exe()?)
                .arg("replicate")
                .args(arguments),
        )
    };
    let [mut one, mut two, mut apart] = [f64::INFINITY; 3];
    for _ in 0..bench.rounds {
        one = one.min(run(["1", "200", "50000"])?[0]);
        two = two.min(run(["2", "200", "50000"])?[0]);
        // What the machine allows: its two cores may share one's execution units.
        let half = || run(["1", "100", "50000"]).map_err(|error| error.to_string());
        let (first, second) = std::thread::scope(|scope| {
            let other = scope.spawn(half);
            (half(), other.join().expect("it does not panic"))
        });
        apart = apart.min(first?[0].max(second?[0]));
    }
    let ([_, numbers, few], [.., many]) = (run(["2", "2000", "200"])?, run(["2", "20000", "200"])?);
    header(&["Experiment on an M/M/1 queue", ""]);
    println!(
        "| Speed on two threads over one, by the wall clock | {:.2}× |",
        one / two
    );
    println!(
        "| The same for two separate programs with half of the runs each | {:.2}× |",
        one / apart
    );
    println!(
        "| Bytes for each further replication | {:.0} |",
        (many - few) / 18_000.0
    );
    println!(
        "| Bytes of the {numbers} numbers in its row | {} |",
        8.0 * numbers
    );
    Ok(())
}
