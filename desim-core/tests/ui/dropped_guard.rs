#![deny(deprecated, unused_must_use)]
use desim_core::prelude::*;

#[process]
async fn customer(desk: Resource) {
    let _ = desk.acquire().await;
    let Ok(_) = timeout(1, desk.acquire()).await else { return };
    desk.acquire().await;
}

fn main() {
    drop(customer(Resource::new(1)));
}
