//! The README's model as it stands there.

use desim_core::prelude::*;

use crate::workload::README_GAP;

#[process]
async fn source(server: Resource) {
    let gaps = stream("gaps");
    loop {
        event!("Create entity");
        spawn(entity(server.clone()));
        wait_for(gaps.draw(Exponential::mean(2.0))).await;
    }
}

#[process]
async fn entity(server: Resource) {
    event!("Arrive");
    let _held = server.acquire().await;
    event!("Start service");
    wait_for(stream("service").draw(Exponential::mean(1.5))).await;
    event!("Depart");
}

pub fn run(customers: u64) -> Option<f64> {
    let mut sim = Simulation::with_seed(7);
    sim.spawn(source(Resource::new(1).named("server")));
    sim.run_until(README_GAP * customers as f64).ok()?;
    let report = sim.report();
    let stay = report.get("server.waiting_time")? + report.get("server.holding_time")?;
    Some(stay * customers as f64)
}
