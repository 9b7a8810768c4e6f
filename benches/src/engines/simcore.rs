//! `simcore` in its async mode. It has no resources, so it runs the hold model only.

use simcore::{Simulation, SimulationContext};

use crate::workload::*;

pub fn run(model: Model, size: u64) -> Option<f64> {
    let Model::Hold(processes) = model else {
        return None;
    };
    let (mut sim, shared) = (Simulation::new(1), Shared::leaked());
    let context: &SimulationContext = Box::leak(Box::new(sim.create_context("hold")));
    for _ in 0..processes {
        sim.spawn(async move {
            loop {
                context.sleep(shared.exponential(1.0)).await;
                shared.add(1.0);
            }
        });
    }
    sim.step_until_time(size as f64 / processes as f64);
    Some(shared.sum.get())
}
