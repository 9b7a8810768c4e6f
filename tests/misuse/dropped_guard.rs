#![deny(deprecated, unused_must_use)]
use desim_core::prelude::*;

#[process]
async fn customer(desk: Resource) {
    let _ = desk.acquire().await;
    let Ok(_) = timeout(1, desk.acquire()).await else { return };
    desk.acquire().await;
}

#[process]
async fn tested(desk: Resource) {
    if timeout(5, desk.acquire()).await.is_ok() {
        wait_for(1).await;
    }
    let request = desk.acquire().priority(1).balk_at(3);
    assert!(!request.await.is_err());
    let _served = matches!(interruptible(acquire_all([desk.acquire()])).await, Ok(_));
    timeout(5, desk.acquire()).await.ok();
}

#[process]
async fn matched(desk: Resource) -> Result<(), TimedOut> {
    match timeout(5, desk.acquire().balk_at(3)).await {
        Err(_) | Ok(Err(_)) => return Ok(()),
        _ => {}
    }
    if let Err(_) = timeout(5, desk.acquire()).await {
        wait_for(1).await;
    }
    let (_index, _) = acquire_any([desk.acquire()]).await;
    _ = timeout(5, desk.acquire()).await?;
    futures::select_biased! { _ = desk.acquire() => {}, _ = wait_for(5) => return Ok(()) };
    Ok(())
}

fn main() {
    let desk = || Resource::new(1);
    drop((customer(desk()), tested(desk()), matched(desk())));
}
