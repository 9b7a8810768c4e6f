#![deny(warnings)]
#![forbid(unsafe_code, unexpected_cfgs)]
use desim_core::prelude::*;

#[process]
async fn clerk() {
    event!("Open");
    wait_for(1).await;
}

fn main() {
    let mut sim = Simulation::new();
    sim.spawn(clerk());
    assert_eq!(sim.run().unwrap().time(), 1.0);
}
