//! The README's model as it stands there.

use desim_core::prelude::*;

#[process]
pub async fn source(server: Resource) {
    let gaps = stream("gaps");
    loop {
        event!("Create entity");
        spawn(entity(server.clone()));
        wait_for(gaps.draw(Exponential::mean(2.0))).await;
    }
}

#[process]
async fn entity(server: Resource) {
    event!("Arrive");
    let _held = server.acquire().await;
    event!("Start service");
    wait_for(stream("service").draw(Exponential::mean(1.5))).await;
    event!("Depart");
}
