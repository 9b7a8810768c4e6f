//! `odem-rs` with pooled jobs, its fastest form. It has no resource of several units, so the four
//! servers are tokens in a channel.

use std::collections::VecDeque;
use std::pin::pin;

use odem_rs::prelude::*;

use crate::workload::*;

/// Long enough for the last customers to leave.
const DRAIN: f64 = 1e4;

pub fn run(model: Model, size: u64) -> Option<f64> {
    let shared = Shared::leaked();
    let result = match model {
        Model::Server => simulation(async |sim: &Sim| server(sim, shared, size).await),
        Model::Entity | Model::Readme => {
            simulation(async |sim: &Sim| entity(sim, shared, model.means(), size).await)
        }
        Model::Renege => simulation(async |sim: &Sim| renege(sim, shared, size).await),
        Model::Hold(count) => simulation(async |sim: &Sim| hold(sim, shared, count, size).await),
        Model::JobShop | Model::Remove(_) => return None,
    };
    result.ok().map(|_| shared.sum.get())
}

async fn server(sim: &Sim, shared: &Shared, customers: u64) {
    let (sender, receiver) = channel(VecDeque::new());
    let server = pin!(Job::new(async {
        while let Ok(arrived) = receiver.recv().await {
            sim.advance(shared.exponential(SERVICE)).await;
            shared.add(sim.now() - arrived);
        }
    }));
    sim.activate(server);
    for _ in 0..customers {
        sim.advance(shared.exponential(ARRIVAL_GAP)).await;
        let _ = sender.try_send(sim.now());
    }
    sim.advance(DRAIN).await;
}

async fn entity(sim: &Sim, shared: &Shared, (gap, service): (f64, f64), customers: u64) {
    let server = Facility::new();
    let pool = pin!(Pool::dynamic());
    for _ in 0..customers {
        sim.advance(shared.exponential(gap)).await;
        let customer = async {
            let arrived = sim.now();
            let _held = server.seize().await;
            sim.advance(shared.exponential(service)).await;
            shared.add(sim.now() - arrived);
        };
        pool.activate(sim, Job::new(customer));
    }
    sim.advance(DRAIN).await;
}

async fn renege(sim: &Sim, shared: &Shared, customers: u64) {
    let (release, idle) = channel(VecDeque::from([(); RENEGE_SERVERS]));
    let pool = pin!(Pool::dynamic());
    for _ in 0..customers {
        sim.advance(shared.exponential(RENEGE_GAP)).await;
        let customer = async {
            let served = async { idle.recv().await.is_ok() };
            let gave_up = async {
                sim.advance(shared.exponential(PATIENCE)).await;
                false
            };
            // A fork is costly, so it is left out when a server is idle.
            if idle.try_recv().is_ok() || sim.fork(served).or(gave_up).await {
                sim.advance(shared.exponential(SERVICE)).await;
                let _ = release.try_send(());
            } else {
                shared.add(1.0);
            }
        };
        pool.activate(sim, Job::new(customer));
    }
    sim.advance(DRAIN).await;
}

async fn hold(sim: &Sim, shared: &Shared, processes: usize, events: u64) {
    let pool = pin!(Pool::with_capacity(processes));
    for _ in 0..processes {
        let process = async {
            loop {
                sim.advance(shared.exponential(1.0)).await;
                shared.add(1.0);
            }
        };
        pool.activate(sim, Job::new(process));
    }
    sim.advance(events as f64 / processes as f64).await;
}
