//! Networks, through their files and their builder.

mod exploration;
mod features;
mod gridlock;
mod mistakes;
mod properties;
mod reference;
mod stored;

use desim_core::prelude::*;
use desim_net::{Error, ModelFile, Plan};

/// Checks a model that has these tables, these nodes, and an exit `x`.
fn plan(tables: &str, nodes: &str) -> Result<Plan, Error> {
    let nodes = nodes
        .replace("E{", "{type='entry',")
        .replace("P{", "{type='processing',")
        .replace("D{", "{type='decide',");
    ModelFile::parse(
        "m.toml",
        &format!("{tables}\n[nodes]\nx={{type='exit'}}\n{nodes}"),
    )?
    .check()
}

fn run(plan: &Plan, until: f64) -> (Outcome, Report) {
    let mut sim = Simulation::with_seed(1);
    sim.enter(|| plan.start());
    (sim.run_until(until).unwrap(), sim.report())
}
