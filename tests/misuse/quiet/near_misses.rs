#![deny(deprecated, unreachable_code, unused_imports, unused_must_use)]
#![allow(dead_code)]
use desim_core::prelude::*;

const HOUR: u32 = 60;

#[process]
async fn requests_that_are_kept(desk: Resource) {
    let request = desk.acquire();
    wait_for(1).await;
    let request = request.priority(1);
    drop(request.await);
    let (passed, captured) = (desk.acquire(), desk.acquire());
    spawn(passed);
    spawn(async move { drop(captured.await) });
    let mut raced = desk.acquire();
    futures::select_biased! { _held = raced => {}, () = wait_for(1) => {} }
    let result = timeout(1, desk.acquire()).await;
    if result.is_ok() && matches!(result, Ok(_)) {
        wait_for(1).await;
    }
    match timeout(1, desk.acquire()).await {
        Ok(held) => drop(held),
        _ => {}
    }
}

#[process]
async fn names_that_are_free_again(desk: Resource, doctor: Resource) {
    let held = desk.acquire().await;
    drop(held);
    let mut held = doctor.acquire().await;
    let _ = timeout(1, held.regain()).await.is_ok();
    spawn(async move { held.work_resuming(1).await });
    let held = timeout(1, desk.acquire()).await;
    let Ok(held) = held else { return };
    spawn(async move {
        let _held = doctor.acquire().await;
    });
    for _ in 0..2 {
        let _held = desk.acquire().await;
    }
    let _held = held;
}

#[process]
async fn unnamed_guards_that_last_through_their_arm(desk: Resource) {
    if let Ok(_) = timeout(1, desk.acquire()).await {
        wait_for(1).await;
        assert_eq!(desk.in_use(), 1);
    }
    futures::select_biased! {
        _ = desk.acquire() => {
            wait_for(1).await;
            assert_eq!(desk.in_use(), 1);
        }
    }
}

struct Lock;

impl Lock {
    fn acquire(&self) -> std::future::Ready<Result<(), ()>> {
        std::future::ready(Ok(()))
    }
}

#[process]
async fn other_types(lock: Lock, level: Level, scenario: std::collections::HashMap<u8, u8>) {
    let _ticket = lock.acquire();
    let _ = lock.acquire().await.is_ok();
    let (_, _value) = (scenario.get(&1), level.get());
}

#[process]
async fn divisions(count: usize, times: Vec<f64>, rate: f64) {
    let parts = 30;
    wait_for(60 / 30 + 60 / parts + HOUR / 4).await;
    wait_for(60.0 / 25.0 + 60f64 / rate + count as f64 / rate).await;
    wait_for(times[count / 2] + times[times.len() / 3]).await;
    wait_for(count * 60 / 30).await;
    wait_until((count / 60 + 1) * 60).await;
    wait_for(stream("s").draw(Erlang::mean(7 / 2, 1))).await;
}

#[process]
async fn silenced(desk: Resource) {
    #[allow(deprecated)]
    let _ = desk.acquire().await;
    #[allow(deprecated)]
    wait_for(60 / 25).await;
}

#[process]
async fn never() -> ! {
    loop {
        wait_for(1).await;
    }
}

#[process]
async fn uninhabited() -> std::convert::Infallible {
    never().await
}

#[process]
async fn opaque() -> impl Sized {
    Lock
}

#[process]
async fn opaque_error() -> Result<(), Box<impl Sized>> {
    Err(Box::new(Lock))
}

#[process]
async fn coerced(text: &mut String) -> Result<&str, Box<dyn std::error::Error>> {
    Ok(text)
}

fn named_type_arguments<W: desim_core::Waitable>(what: W) -> W::Future {
    let _: fn(f64) -> desim_core::future::Sleep = wait_for::<f64>;
    wait_for(what)
}

fn main() {
    let mut sim = Simulation::new();
    let done = sim.spawn(unnamed_guards_that_last_through_their_arm(Resource::new(1)));
    sim.run().unwrap();
    assert_eq!(done.into_output(), Some(()));
}
