//! The job shop, with named stations and a tally of delays for each type of job.

use std::rc::Rc;

use desim_core::prelude::*;

use crate::workload::{JOB_GAP, JOB_TYPES, MACHINES, job_type};

struct Shop {
    stations: Vec<Resource>,
    delays: [Tally; 3],
}

#[process]
async fn arrivals(jobs: u64) {
    let station = |(&machines, number)| Resource::new(machines).named(format!("station {number}"));
    let shop = Rc::new(Shop {
        stations: MACHINES.iter().zip(1..).map(station).collect(),
        delays: [1, 2, 3].map(|kind| Tally::new().named(format!("type {kind} delay"))),
    });
    for _ in 0..jobs {
        wait_for(stream("gaps").draw(Exponential::mean(JOB_GAP))).await;
        event!("Create job");
        spawn(job(shop.clone(), job_type(stream("types").uniform())));
    }
}

#[process]
async fn job(shop: Rc<Shop>, kind: usize) {
    event!("Arrive");
    for &(station, mean) in JOB_TYPES[kind].1 {
        let machine = shop.stations[station].acquire().await;
        event!("Start task");
        shop.delays[kind].record(machine.waited());
        let half = || stream("service").draw(Exponential::mean(mean / 2.0));
        wait_for(half() + half()).await;
        event!("End task");
    }
}

pub fn run(jobs: u64) -> Option<f64> {
    let mut sim = Simulation::with_seed(1);
    sim.spawn(arrivals(jobs));
    sim.run().ok()?;
    let report = sim.report();
    let busy_time = |number| report.get(&format!("station {number}.in_use.total"));
    (1..=MACHINES.len()).map(busy_time).sum()
}
