//! How fast the explorer finds the threads of a queue.

use std::time::Instant;

use desim_core::prelude::*;

use crate::measure::{Bench, Failure};
use crate::tables::header;

const THREADS: u64 = 100_000;
const CUSTOMERS: usize = 14;

#[process]
async fn source() {
    let server = Resource::new(1);
    for _ in 0..CUSTOMERS {
        wait_for(3.03..=8.11).await;
        event!("Arrive");
        spawn(customer(server.clone()));
    }
}

#[process]
async fn customer(server: Resource) {
    let _held = server.acquire().await;
    wait_for(4.07..=6.29).await;
    event!("Depart");
}

pub fn table(bench: &Bench) -> Result<(), Failure> {
    let explorer = Explorer::new().max_threads(THREADS);
    let mut best = f64::INFINITY;
    for _ in 0..bench.rounds {
        let started = Instant::now();
        let found = explorer.run(source)?;
        best = best.min(started.elapsed().as_secs_f64());
        let whole = found
            .threads()
            .iter()
            .filter(|thread| thread.steps().len() == 2 * CUSTOMERS);
        if whole.count() as u64 != THREADS {
            return Err(format!("not {THREADS} threads of all customers: {found}").into());
        }
    }
    header(&["Exploration on one core", "Seconds"]);
    println!("| {THREADS} threads of a queue of {CUSTOMERS} customers | {best:.1} |");
    Ok(())
}
