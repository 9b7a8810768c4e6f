#![deny(deprecated)]
use desim_core::prelude::*;

#[process]
async fn customer(desk: Resource, shelf: Store<u8>) {
    let _held = desk.acquire();
    let held = timeout(1, desk.acquire().priority(2));
    let _ = wait_for(1);
    drop(held);
    let _ = shelf.put(1);
}

fn main() {}
