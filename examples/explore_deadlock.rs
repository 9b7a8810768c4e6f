//! A deadlock that 100,000 random runs miss, and the explorer finds.
//!
//! The loader takes the crane and then the truck; the driver takes them the other way round. The driver
//! comes much later, unless the loader's five chores are all slow and the drive is quick.

mod qualitative;

use desim_core::prelude::*;

/// The model.
#[process]
pub async fn yard() {
    let (crane, truck) = (
        Resource::new(1).named("crane"),
        Resource::new(1).named("truck"),
    );
    spawn(loader(crane.clone(), truck.clone()));
    spawn(driver(crane, truck));
}

#[process]
async fn loader(crane: Resource, truck: Resource) {
    for _ in 0..5 {
        wait_for(1.0..=2.0).await;
        event!("End chore");
    }
    let _crane = crane.acquire().await;
    event!("Take crane");
    wait_for(1).await;
    event!("Ask for truck");
    let _truck = truck.acquire().await;
    event!("Load");
}

#[process]
async fn driver(crane: Resource, truck: Resource) {
    wait_for(10.8..=14.0).await;
    event!("Reach yard");
    let _truck = truck.acquire().await;
    event!("Take truck");
    wait_for(1).await;
    event!("Ask for crane");
    let _crane = crane.acquire().await;
    event!("Unload");
}

/// How many of so many random runs end in a deadlock.
pub fn sampled_deadlocks(runs: u64) -> usize {
    let is_deadlock = |&seed: &u64| {
        let mut sim = Simulation::with_seed(seed);
        sim.spawn(yard());
        sim.run().is_ok_and(|outcome| outcome.is_deadlock())
    };
    (0..runs).filter(is_deadlock).count()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "100,000 random runs: {} deadlocks.\n",
        sampled_deadlocks(100_000)
    );
    let found = Explorer::new().run(yard)?;
    qualitative::show("explore_deadlock", &found)?;

    if let Some(witness) = found.deadlocks().find_map(|thread| thread.witness()) {
        println!("\nWith the delays {:.3?}:", witness.delays());
        let _viz = desim_viz::from_env_or("witness.html")?;
        println!("{}", witness.replay(yard)?);
    }
    Ok(())
}
