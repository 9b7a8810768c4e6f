//! A conveyor brings a part each cycle, and a packer takes 5 seconds for each. The cycle is between 3 and 8
//! seconds. Which parts can have to wait?
//!
//! If each cycle may differ, any of them can. But a conveyor runs at one speed, and a `ConstantInterval` says
//! so: its length is unknown, and the same each time. Then all after the first wait, or none does.
//!
//! Run it with `--features constant-intervals`.

mod qualitative;

use std::collections::BTreeSet;

use desim_core::explore::{ConstantInterval, Exploration};
use desim_core::prelude::*;

#[process]
async fn conveyor(is_steady: bool) {
    let packer = Resource::new(1).named("packer");
    let cycle = ConstantInterval::new(3.0..=8.0);
    for number in 1..=4 {
        if is_steady {
            wait_for(cycle).await;
        } else {
            wait_for(3.0..=8.0).await;
        }
        event!("Bring part");
        spawn(part(number, packer.clone()));
    }
}

#[process]
async fn part(number: u32, packer: Resource) {
    event!("Arrive");
    if packer.available() == 0 {
        mark(number);
    }
    let _held = packer.acquire().await;
    event!("Start packing");
    wait_for(5).await;
    event!("Leave");
}

/// Each set of parts that wait in some thread.
fn who_waits(found: &Exploration) -> BTreeSet<String> {
    let threads = found.threads().iter();
    threads.map(|thread| thread.marks().join(" ")).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let steady = Explorer::new().run(|| conveyor(true))?;
    let unsteady = Explorer::new().run(|| conveyor(false))?;
    qualitative::show("explore_conveyor", &steady)?;
    println!("Who waits at one speed: {:?}", who_waits(&steady));
    println!("If each cycle may differ: {:?}", who_waits(&unsteady));
    Ok(())
}
