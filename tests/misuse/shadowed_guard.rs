#![deny(deprecated)]
use desim_core::prelude::*;

#[process]
async fn patient(desk: Resource, doctor: Resource) {
    let _held = desk.acquire().await;
    wait_for(1).await;
    let _held = doctor.acquire().await;
    wait_for(5).await;
}

#[process]
async fn visitor(desk: Resource, doctor: Resource, is_late: bool) {
    let mut held = match timeout(1, desk.acquire()).await {
        Ok(guard) => guard,
        Err(_) => return,
    };
    held.work_resuming(1).await;
    if is_late {
        drop(held);
        return;
    }
    if let Ok(mut held) = doctor.acquire().balk_at(2).await {
        held.work_resuming(5).await;
    }
}

fn main() {}
