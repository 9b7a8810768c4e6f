//! Each engine's version of the workloads. `run` gives the sum that a model collects, or `None` if
//! the engine cannot express it.

mod desim;
mod heap;
mod odem;
mod simcore;
mod simu;

use crate::workload::Model;

pub fn run(engine: &str, model: Model, size: u64) -> Option<f64> {
    match engine {
        "heap loop" => heap::run(model, size),
        "odem-rs" => odem::run(model, size),
        "simu-des" => simu::run(model, size),
        "simcore" => simcore::run(model, size),
        _ => desim::run(engine.strip_prefix("desim")?.trim(), model, size),
    }
}
