use desim_core::prelude::*;

#[process]
async fn clerk() {
    now().await;
}

fn main() {}
