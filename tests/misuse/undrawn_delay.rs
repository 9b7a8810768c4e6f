use desim_core::prelude::*;

#[process]
async fn clerk() {
    wait_for(Exponential::mean(2.0)).await;
}

fn main() {}
