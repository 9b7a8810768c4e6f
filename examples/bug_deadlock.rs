//! A model with a planted bug: two workers share a crane and a truck, and after a while all stops.
//!
//! `docs/debugging.md` finds the bug with the viewer.

use desim_core::prelude::*;

#[process]
async fn loader(crane: Resource, truck: Resource) {
    loop {
        event!("Rest");
        wait_for(stream("loader").draw(Exponential::mean(30.0))).await;
        event!("Call crane");
        let _crane = crane.acquire().await;
        event!("Lift");
        wait_for(3).await;
        event!("Call truck");
        let _truck = truck.acquire().await;
        event!("Load");
        wait_for(2).await;
    }
}

#[process]
async fn unloader(crane: Resource, truck: Resource) {
    loop {
        event!("Rest");
        wait_for(stream("unloader").draw(Exponential::mean(30.0))).await;
        event!("Call truck");
        let _truck = truck.acquire().await;
        event!("Park");
        wait_for(1).await;
        event!("Call crane");
        let _crane = crane.acquire().await;
        event!("Unload");
        wait_for(4).await;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("bug_deadlock.html")?;
    let crane = Resource::new(1).named("crane");
    let truck = Resource::new(1).named("truck");
    let mut sim = Simulation::with_seed(4);
    sim.spawn(loader(crane.clone(), truck.clone()));
    sim.spawn(unloader(crane, truck));
    println!("{}", sim.run_until(10_000.0)?);
    Ok(())
}
