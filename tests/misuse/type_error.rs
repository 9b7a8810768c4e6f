use desim_core::prelude::*;

#[process]
async fn clerk() -> f64 {
    wait_for(1).await;
    let count: u32 = now();
    f64::from(count)
}

fn main() {}
