use desim_core::prelude::*;

#[process]
async fn clerk() {
    event!("Start");
    let delay = ;
}

fn main() {}
