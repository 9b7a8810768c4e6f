use desim_core::prelude::*;

#[process]
fn clerk() {
    event!("Start");
    wait_for(1).await;
}

fn main() {}
