//! `simu-des`. It has no store, so a channel of `futures` stands in for one.

use std::pin::pin;

use futures::StreamExt;
use futures::future::{Either, select};
use simu::{EnvHandle, Resource, SimEnv};

use crate::workload::*;

pub fn run(model: Model, size: u64) -> Option<f64> {
    let (mut env, shared) = (SimEnv::with_seed(1), Shared::leaked());
    let sim: &'static EnvHandle = Box::leak(Box::new(env.handle()));
    let wait = move |mean| sim.timeout(shared.exponential(mean));
    match model {
        Model::Server => {
            let (sender, mut receiver) = futures::channel::mpsc::unbounded();
            env.spawn(async move {
                while let Some(arrived) = receiver.next().await {
                    wait(SERVICE).await;
                    shared.add(sim.now() - arrived);
                }
            });
            env.spawn(async move {
                for _ in 0..size {
                    wait(ARRIVAL_GAP).await;
                    let _ = sender.unbounded_send(sim.now());
                }
            });
        }
        Model::Entity | Model::Readme => {
            let (gap, service) = model.means();
            let server: &Resource = Box::leak(Box::new(Resource::new(1)));
            env.spawn(async move {
                for _ in 0..size {
                    wait(gap).await;
                    sim.spawn(async move {
                        let arrived = sim.now();
                        let _held = server.request().await;
                        wait(service).await;
                        shared.add(sim.now() - arrived);
                    });
                }
            });
        }
        Model::Renege => {
            let servers: &Resource = Box::leak(Box::new(Resource::new(RENEGE_SERVERS)));
            env.spawn(async move {
                for _ in 0..size {
                    wait(RENEGE_GAP).await;
                    sim.spawn(async move {
                        // Made only if no server is free.
                        let patience = pin!(async { wait(PATIENCE).await });
                        match select(servers.request(), patience).await {
                            Either::Left((_held, _)) => wait(SERVICE).await,
                            Either::Right(_) => shared.add(1.0),
                        }
                    });
                }
            });
        }
        Model::Hold(processes) => {
            for _ in 0..processes {
                env.spawn(async move {
                    loop {
                        wait(1.0).await;
                        shared.add(1.0);
                    }
                });
            }
            env.run_until(size as f64 / processes as f64);
            return Some(shared.sum.get());
        }
        Model::JobShop | Model::Remove(_) => return None,
    }
    env.run();
    Some(shared.sum.get())
}
