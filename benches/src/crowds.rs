//! Whether the cost of a request grows with the crowd around it.

use std::cell::Cell;
use std::process::Command;
use std::rc::Rc;

use desim_core::prelude::*;

use crate::measure::{Bench, Failure, print_usage, run_child};
use crate::tables::header;

/// Spawns a crowd of the given size. Each of them counts itself when it has been served.
type Scene = fn(&Served, usize);

const SCENES: [(&str, Scene); 14] = [
    ("one resource, for comparison", one_resource),
    ("`acquire_all`, one of two resources idle", one_idle),
    ("`acquire_all`, three pairs of three resources", three_pairs),
    ("`acquire_all`, own rooms and one doctor", own_rooms),
    ("`acquire_all`, a priority each", own_priorities),
    ("preempting holders", preempting),
    ("failing under holders", failing),
    ("a pool, `InOrder`", |s, n| pool(s, n, Selection::InOrder)),
    ("a pool, `LeastUsed`", |s, n| {
        pool(s, n, Selection::LeastUsed)
    }),
    ("a pool, `Cyclic`", |s, n| pool(s, n, Selection::Cyclic)),
    ("a pool, `Random`", |s, n| pool(s, n, Selection::Random)),
    ("overtaking, a resource", overtaking_resource),
    ("overtaking, a store", overtaking_store),
    ("overtaking, a container", overtaking_container),
];

const SIZES: [usize; 3] = [10_000, 100_000, 1_000_000];

pub fn table(bench: &Bench) -> Result<(), Failure> {
    header(&[
        "Crowd",
        "ns each, of 10,000",
        "100,000 over 10,000",
        "1,000,000 over 100,000",
    ]);
    for (scene, (name, _)) in SCENES.iter().enumerate() {
        let mut best = [f64::INFINITY; SIZES.len()];
        for _ in 0..bench.rounds {
            for (size, best) in SIZES.into_iter().zip(&mut best) {
                let mut command = Command::new(std::env::current_exe()?);
                command.args(["crowd", &scene.to_string(), &size.to_string()]);
                let [seconds, served, _] = run_child(&mut command)?;
                if served != size as f64 {
                    return Err(format!("{name}: {served} of {size} were served").into());
                }
                *best = best.min(seconds);
            }
        }
        let each = best[0] * 1e9 / SIZES[0] as f64;
        let (first, second) = (best[1] / best[0], best[2] / best[1]);
        println!("| {name} | {each:.0} | {first:.1}× | {second:.1}× |");
    }
    Ok(())
}

pub fn run_here(scene: usize, size: usize) -> Result<(), Failure> {
    let (_, scene) = SCENES.get(scene).ok_or("there is no such crowd")?;
    let (mut sim, served) = (Simulation::with_seed(1), Served::default());
    sim.enter(|| scene(&served, size));
    sim.run()?;
    print_usage(served.0.get() as f64)
}

#[derive(Clone, Default)]
struct Served(Rc<Cell<usize>>);

impl Served {
    /// Spawns one of the crowd, who makes `request` at `time` and keeps the grant for `duration`.
    fn visit(&self, time: usize, request: impl Future + 'static, duration: usize) {
        let served = self.0.clone();
        let visit = async move {
            let _held = request.await;
            wait_for(duration).await;
            served.update(|count| count + 1);
        };
        spawn(Process::new(visit).at(time));
    }
}

/// Someone outside the crowd, who holds a unit from now for `duration`.
fn occupy(resource: &Resource, duration: usize) {
    Served::default().visit(0, resource.acquire(), duration);
}

fn one_resource(served: &Served, size: usize) {
    let desk = Resource::new(1);
    (0..size).for_each(|_| served.visit(0, desk.acquire(), 1));
}

fn one_idle(served: &Served, size: usize) {
    let (nurses, room) = (Resource::new(5), Resource::new(1));
    for _ in 0..size {
        served.visit(0, acquire_all([nurses.acquire(), room.acquire()]), 1);
    }
}

fn three_pairs(served: &Served, size: usize) {
    let staff = [(); 3].map(|()| Resource::new(1));
    for number in 0..size {
        let pair = [number, number + 1].map(|member| staff[member % 3].acquire());
        served.visit(0, acquire_all(pair), 1 + number % 5);
    }
}

/// The rooms come free from the back of the doctor's line.
fn own_rooms(served: &Served, size: usize) {
    let doctor = Resource::new(1);
    for number in 0..size {
        let room = Resource::new(1);
        occupy(&room, 2 * (size - number));
        served.visit(1, acquire_all([doctor.acquire(), room.acquire()]), 1);
    }
}

fn own_priorities(served: &Served, size: usize) {
    let (nurses, room) = (Resource::new(5), Resource::new(1));
    for number in 0..size {
        let requests = [nurses.acquire(), room.acquire().priority(number)];
        served.visit(0, acquire_all(requests), 1);
    }
}

fn hold_to_the_end(machines: &Resource, size: usize) {
    for number in 0..size {
        let request = machines.acquire().priority(1 + number % 7);
        spawn(async move { request.await.work_resuming(2 * size).await });
    }
}

fn preempting(served: &Served, size: usize) {
    let machines = Resource::new(size);
    hold_to_the_end(&machines, size);
    (1..=size).for_each(|time| served.visit(time, machines.acquire().preempt(), size));
}

fn failing(served: &Served, size: usize) {
    let machines = Resource::pool(size, Selection::InOrder);
    hold_to_the_end(&machines, size);
    for time in 1..=size {
        let machines = machines.clone();
        served.visit(time, async move { machines.fail(1) }, size);
    }
}

fn pool(served: &Served, size: usize, selection: Selection) {
    let servers = Resource::pool(size, selection);
    (0..size).for_each(|time| served.visit(time, servers.acquire(), size / 2));
}

/// Half the crowd asks for too much, each for another amount, until the other half has passed.
fn overtaking_resource(served: &Served, size: usize) {
    let cores = Resource::new(1).overtaking();
    for number in 0..size / 2 {
        served.visit(0, cores.acquire().units(2 + number), 1);
        served.visit(1 + number, cores.acquire(), 1);
    }
    schedule(size, move || cores.set_capacity(size));
}

fn overtaking_store(served: &Served, size: usize) {
    let shelf = Store::new().overtaking();
    for number in 0..size / 2 {
        served.visit(0, timeout(size, shelf.get_many(2 + number)), 1);
        served.visit(1 + number, shelf.get(), 1);
        spawn(Process::new(shelf.put(())).at(1 + number));
    }
}

fn overtaking_container(served: &Served, size: usize) {
    let tank = Container::new(f64::INFINITY, 0).overtaking();
    for number in 0..size / 2 {
        served.visit(0, timeout(size, tank.get(2 + number)), 1);
        served.visit(1 + number, tank.get(1), 1);
        spawn(Process::new(tank.put(1)).at(1 + number));
    }
}
