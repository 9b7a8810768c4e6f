//! A model with a planted bug: one teller, busy nine tenths of the time, yet nobody ever waits.
//! `docs/debugging.md` finds the bug with the viewer.
#![expect(deprecated, reason = "the warning would give the bug away")]

use desim_core::prelude::*;

#[process]
async fn door(teller: Resource) {
    loop {
        event!("Open");
        spawn(customer(teller.clone()));
        wait_for(stream("gaps").draw(Exponential::mean(2.0))).await;
    }
}

#[process]
async fn customer(teller: Resource) {
    event!("Arrive");
    let _ = teller.acquire().await;
    event!("Start service");
    wait_for(stream("service").draw(Exponential::mean(1.8))).await;
    event!("Depart");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("bug_guard.html")?;
    let mut sim = Simulation::with_seed(1);
    sim.spawn(door(Resource::new(1).named("teller")));
    sim.run_until(120.0)?;
    println!("{}", sim.report());
    Ok(())
}
