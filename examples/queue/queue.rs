//! One queue and one server. Entities arrive at random, wait their turn, are served and leave.
//!
//! The run is written to `queue.html`, where you can step through it. `DESIM_TRACE` sends it
//! elsewhere.

use desim_core::prelude::*;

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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("queue.html")?;
    let mut sim = Simulation::with_seed(7);
    sim.spawn(source(Resource::new(1).named("server")));
    sim.run_until(480.0)?;
    println!("{}", sim.report());
    Ok(())
}
