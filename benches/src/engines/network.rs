//! The README's queue as a network file.

use desim_core::Simulation;
use desim_net::ModelFile;

use crate::workload::{Model, README_GAP, README_SERVICE};

pub fn run(form: &str, model: Model, customers: u64) -> Option<f64> {
    let (Model::Readme, (pools, needs)) = (model, pools_and_needs(form)?) else {
        return None;
    };
    let text = format!(
        r#"
        {pools}

        [nodes.door]
        type = "entry"
        interarrival = "exponential(mean = {README_GAP})"
        next = "desk"

        [nodes.desk]
        type = "processing"
        {needs}
        duration = "exponential(mean = {README_SERVICE})"
        next = "exit"

        [nodes.exit]
        type = "exit"
        "#
    );
    let plan = ModelFile::parse("queue.toml", &text).ok()?.check().ok()?;
    let mut sim = Simulation::with_seed(7);
    sim.spawn(plan.process());
    sim.run_until(README_GAP * customers as f64).ok()?;
    Some(sim.report().get("exit.time_in_system")? * customers as f64)
}

fn pools_and_needs(form: &str) -> Option<(&'static str, &'static str)> {
    Some(match form {
        "own servers" => ("", "servers = 1"),
        "a pool" => ("resources.clerk.capacity = 1", "resources = { clerk = 1 }"),
        "two pools" => (
            "resources = { clerk.capacity = 1, room.capacity = 1 }",
            "resources = { clerk = 1, room = 1 }",
        ),
        _ => return None,
    })
}
