//! The model of `docs/how-it-works.md`, small enough to run on paper: three customers, two minutes
//! apart, at one desk. Service takes five minutes, and nobody waits more than three.

use desim_core::prelude::*;

#[process]
async fn door(desk: Resource) {
    event!("Open");
    for _ in 0..3 {
        wait_for(2).await;
        event!("Let in");
        spawn(customer(desk.clone()));
    }
}

#[process]
async fn customer(desk: Resource) {
    event!("Arrive");
    let Ok(_held) = timeout(3, desk.acquire()).await else {
        event!("Give up");
        return;
    };
    event!("Start service");
    wait_for(5).await;
    event!("Depart");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("classroom.html")?;
    let mut sim = Simulation::new();
    sim.spawn(door(Resource::new(1).named("desk")));
    println!("{}", sim.run()?);
    Ok(())
}
