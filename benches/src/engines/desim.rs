//! desim through its public API, with `#[process]` on and no subscriber, and variants of that.

mod job_shop;
mod readme;

use std::cell::Cell;

use desim_core::prelude::*;

use crate::workload::*;

/// Leaked, as the peers' shared state is.
struct World {
    random: Stream,
    sum: Cell<f64>,
    servers: Resource,
    line: Store<f64>,
    delays: Delays,
}

/// The delays of a process that only waits. All have a mean of 1.
enum Delays {
    Exponential,
    Equal,
    Bimodal,
    HeavyTailed,
}

type Shared = &'static World;

impl World {
    #[inline]
    fn exponential(&self, mean: f64) -> f64 {
        self.random.draw(Exponential::mean(mean))
    }

    #[inline]
    fn add(&self, value: f64) {
        self.sum.set(self.sum.get() + value);
    }
}

pub fn run(variant: &str, model: Model, size: u64) -> Option<f64> {
    let mut sim = Simulation::with_seed(1);
    let servers = match (model, variant) {
        (Model::Renege, _) => Resource::new(RENEGE_SERVERS),
        (Model::Remove(_), _) => Resource::new(0),
        (_, "named") => Resource::new(1).named("server"),
        _ => Resource::new(1),
    };
    let world: Shared = Box::leak(Box::new(World {
        random: sim.stream("all"),
        sum: Cell::new(0.0),
        servers,
        line: Store::new(),
        delays: match variant {
            "equal" => Delays::Equal,
            "bimodal" => Delays::Bimodal,
            "heavy-tailed" => Delays::HeavyTailed,
            _ => Delays::Exponential,
        },
    }));
    let mut end = f64::INFINITY;
    match (model, variant) {
        (Model::Readme, _) => return run_readme(size),
        (Model::JobShop, _) => return job_shop::run(size),
        (Model::Server, _) => {
            match variant {
                "try_put" => sim.spawn(hasty_producer(world, size)),
                _ => sim.spawn(producer(world, size)),
            };
            sim.spawn(server(world));
        }
        (Model::Entity, "without macro") => drop(sim.spawn(plain_source(world, size))),
        (Model::Entity, _) => drop(sim.spawn(source(world, size))),
        (Model::Renege, _) => drop(sim.spawn(impatient_source(world, size))),
        (Model::Remove(length), _) => drop(sim.spawn(remover(world, length, size))),
        (Model::Hold(processes), _) => {
            end = size as f64 / processes as f64;
            for _ in 0..processes {
                sim.spawn(hold(world));
            }
        }
    }
    sim.run_until(end).ok()?;
    Some(world.sum.get())
}

fn run_readme(customers: u64) -> Option<f64> {
    let mut sim = Simulation::with_seed(7);
    sim.spawn(readme::source(Resource::new(1).named("server")));
    sim.run_until(README_GAP * customers as f64).ok()?;
    let report = sim.report();
    let stay = report.get("server.waiting_time")? + report.get("server.holding_time")?;
    Some(stay * customers as f64)
}

#[process]
async fn producer(world: Shared, customers: u64) {
    for _ in 0..customers {
        wait_for(world.exponential(ARRIVAL_GAP)).await;
        event!("Arrive");
        world.line.put(now()).await;
    }
}

#[process]
async fn hasty_producer(world: Shared, customers: u64) {
    for _ in 0..customers {
        wait_for(world.exponential(ARRIVAL_GAP)).await;
        event!("Arrive");
        let _ = world.line.try_put(now());
    }
}

#[process]
async fn server(world: Shared) {
    loop {
        let arrived = world.line.get().await;
        event!("Start service");
        wait_for(world.exponential(SERVICE)).await;
        event!("Depart");
        world.add(now() - arrived);
    }
}

#[process]
async fn source(world: Shared, count: u64) {
    for _ in 0..count {
        wait_for(world.exponential(ARRIVAL_GAP)).await;
        event!("Create customer");
        spawn(customer(world));
    }
}

#[process]
async fn customer(world: Shared) {
    event!("Arrive");
    let arrived = now();
    let _held = world.servers.acquire().await;
    event!("Start service");
    wait_for(world.exponential(SERVICE)).await;
    event!("Depart");
    world.add(now() - arrived);
}

async fn plain_source(world: Shared, count: u64) {
    for _ in 0..count {
        wait_for(world.exponential(ARRIVAL_GAP)).await;
        spawn(async move {
            let arrived = now();
            let _held = world.servers.acquire().await;
            wait_for(world.exponential(SERVICE)).await;
            world.add(now() - arrived);
        });
    }
}

#[process]
async fn impatient_source(world: Shared, count: u64) {
    for _ in 0..count {
        wait_for(world.exponential(RENEGE_GAP)).await;
        event!("Create customer");
        spawn(impatient(world));
    }
}

#[process]
async fn impatient(world: Shared) {
    event!("Arrive");
    let Ok(_held) = timeout(world.exponential(PATIENCE), world.servers.acquire()).await else {
        event!("Renege");
        return world.add(1.0);
    };
    event!("Start service");
    wait_for(world.exponential(SERVICE)).await;
    event!("Depart");
}

#[process]
async fn hold(world: Shared) {
    loop {
        let delay = match world.delays {
            Delays::Exponential => world.exponential(1.0),
            Delays::Equal => 1.0,
            Delays::Bimodal => bimodal(world),
            Delays::HeavyTailed => heavy_tailed(world),
        };
        wait_for(delay).await;
        event!("Wake");
        world.add(1.0);
    }
}

/// Mean 1: nine in ten are a hundred times shorter than the rest.
fn bimodal(world: Shared) -> f64 {
    let short = 1.0 / 10.9;
    let is_short = world.random.uniform() < 0.9;
    world.exponential(if is_short { short } else { 100.0 * short })
}

/// Mean 1: Pareto with shape 2, so the variance is infinite.
fn heavy_tailed(world: Shared) -> f64 {
    0.5 / world.random.uniform().sqrt()
}

#[process]
async fn remover(world: Shared, length: usize, removals: u64) {
    for _ in 0..removals / length as u64 {
        let waiters: Vec<_> = (0..length)
            .map(|_| spawn(world.servers.acquire()))
            .collect();
        wait_for(1).await;
        let before = world.servers.queue_len();
        let (front, back) = waiters.split_at(length / 2);
        for (ahead, behind) in front.iter().rev().zip(back) {
            ahead.cancel();
            behind.cancel();
        }
        world.add((before - world.servers.queue_len()) as f64);
    }
}
