//! Experiments: intervals, variance reduction, warm-up, failures, shards, tables and choices.

mod choosing;
mod intervals;
mod measures;
mod mistakes;
mod shards;
mod tables;
mod warnings;

use desim_core::experiment::{Error, Experiment, Grid, Results, Scenario, Shard};
use desim_core::prelude::*;

const WAIT: &str = "server.waiting_time";

/// M/M/1 with arrivals at rate 1. The mean wait is `service² / (1 - service)`.
async fn queue(service: f64) {
    let server = Resource::new(1).named("server");
    loop {
        wait_for(stream("gaps").draw(Exponential::rate(1.0))).await;
        let (request, service) = (
            server.acquire(),
            stream("service").draw(Exponential::mean(service)),
        );
        spawn(async move { (request.await, wait_for(service).await) });
    }
}

fn of_queue(service: f64) -> Experiment<'static> {
    Experiment::new(move || queue(service))
        .until(500)
        .warmup(20)
}

fn of_two_queues() -> Experiment<'static> {
    let grid = Grid::new().vary("service", [0.5, 0.55]);
    Experiment::over(grid, |scenario| queue(scenario.get("service")))
        .until(500)
        .warmup(20)
}
