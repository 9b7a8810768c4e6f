//! A model with a planted bug: a courier should deliver three batches of bread, but delivers two.
//!
//! `docs/debugging.md` finds the bug with the viewer.

use desim_core::prelude::*;

#[process]
async fn baker(bread_ready: Trigger) {
    for minutes in [30, 25, 20] {
        event!("Load oven");
        wait_for(minutes).await;
        event!("Unload oven");
        trigger(&bread_ready).await;
        wait_for(2).await;
    }
}

#[process]
async fn courier(bread_ready: Trigger) {
    for batch in 1..=3 {
        event!("At the bakery");
        wait_for(&bread_ready).await;
        event!("Drive out");
        wait_for(11).await;
        event!("Deliver");
        tracing::info!(batch, "delivered");
        wait_for(11).await;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("bug_trigger.html")?;
    let bread_ready = Trigger::new().named("bread_ready");
    let mut sim = Simulation::new();
    sim.spawn(baker(bread_ready.clone()));
    sim.spawn(courier(bread_ready));
    println!("{}", sim.run()?);
    Ok(())
}
