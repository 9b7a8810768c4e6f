#![deny(deprecated)]
use desim_core::prelude::*;

const HOUR: u32 = 60;
const SHIFT: u32 = 8 * HOUR;

#[process]
async fn source(per_hour: u32, mut held: Guard) {
    wait_for(60 / 25).await;
    wait_for(stream("gaps").draw(Exponential::mean(60 / per_hour))).await;
    let limit = (SHIFT / 7) as f64;
    let _ = timeout(limit + 1.0, held.work(1 / 2 * 3)).await;
}

fn main() {}
