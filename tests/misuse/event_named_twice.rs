use desim_core::prelude::*;

#[process]
async fn clerk() {
    event!("Start");
    event!("Begin");
}

fn main() {}
