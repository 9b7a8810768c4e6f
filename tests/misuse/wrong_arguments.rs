// One error for each line.
use desim_core::prelude::*;

async fn idle() {}

#[process]
async fn described() {
    wait_for("soon").await;
    let _ = timeout(Exponential::mean(2), wait_for(1)).await;
    let _ = timeout(2, now()).await.is_ok();
    spawn(idle).await;
    Simulation::new().spawn(idle).await;
}

async fn plain() {
    wait_for("soon").await;
    let _ = timeout(Exponential::mean(2), wait_for(1)).await;
    let _ = timeout(2, now()).await.is_ok();
    spawn(idle).await;
    Simulation::new().spawn(idle).await;
}

fn main() {}
