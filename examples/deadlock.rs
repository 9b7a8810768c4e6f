//! A deadlock and its diagnosis.
//!
//! Two workers need the crane and the truck, and take them in opposite orders. Asking for both at once
//! with `acquire_all` would cure it.

use desim_core::prelude::*;

#[process]
async fn worker(first: Resource, second: Resource) {
    event!("Start work");
    let _first = first.acquire().await;
    event!("Have one");
    wait_for(1).await;
    event!("Need the other");
    let _second = second.acquire().await;
    event!("Have both");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env()?;
    let mut sim = Simulation::new();
    let crane = Resource::new(1).named("crane");
    let truck = Resource::new(1).named("truck");
    sim.spawn(Process::new(worker(crane.clone(), truck.clone())).named("loader"));
    sim.spawn(Process::new(worker(truck, crane)).named("driver"));
    println!("{}", sim.run()?);
    Ok(())
}
