//! Allocations, counted.

use crate::script::*;

#[process]
async fn customer(servers: Resource, receipts: Store<f64>) {
    if let Ok(_held) = timeout(1e6, servers.acquire()).await {
        wait_for(stream("service").draw(Uniform::new(0.0, 3.0))).await;
        receipts.put(now()).await;
    }
}

#[process]
async fn source(servers: Resource, receipts: Store<f64>) {
    loop {
        // Bursts of twenty, each served before the next comes.
        for _ in 0..20 {
            spawn(customer(servers.clone(), receipts.clone()));
        }
        for _ in 0..20 {
            receipts.get().await;
        }
    }
}

/// Every customer wins its race against a long timeout. If those piled up, or anything were made
/// afresh for a spawn, a wait or a grant, the count would not be 0; and with no allocation at all,
/// memory is flat for ten million customers as for these.
#[test]
fn a_steady_state_allocates_nothing() {
    let mut sim = Simulation::new();
    sim.spawn(source(Resource::new(4), Store::new()));
    sim.run_until(20_000).unwrap();
    let allocations = allocation_counter::measure(|| drop(sim.run_until(200_000).unwrap()));
    assert!(sim.report().get("customer.finished").unwrap() > 400_000.0);
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn unnamed_primitives_and_used_keys_are_freed() {
    let mut sim = Simulation::new();
    sim.spawn(async {
        let orders = KeyedStore::new();
        for number in 0u64.. {
            drop(Resource::new(1).acquire().await);
            Level::new(0).set(1);
            orders.put(number, ()).await;
            orders.get(number).await;
            wait_for(1).await;
        }
    });
    sim.run_until(1000).unwrap();
    let growth = allocation_counter::measure(|| drop(sim.run_until(30_000).unwrap()));
    // Up to 64 unused shelves wait for the next tidying.
    assert!(growth.bytes_current < 100_000, "{growth:?}");
}
