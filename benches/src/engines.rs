//! Each engine's version of the workloads. `run` gives the sum that a model collects, or `None` if
//! the engine cannot express it.

mod desim;
mod heap;
#[cfg(feature = "full")]
mod network;
#[cfg(feature = "full")]
mod odem;
#[cfg(feature = "full")]
mod simcore;
#[cfg(feature = "full")]
mod simu;

use crate::workload::Model;

pub fn run(engine: &str, model: Model, size: u64) -> Option<f64> {
    match engine {
        "heap loop" => heap::run(model, size),
        #[cfg(feature = "full")]
        "odem-rs" => odem::run(model, size),
        #[cfg(feature = "full")]
        "simu-des" => simu::run(model, size),
        #[cfg(feature = "full")]
        "simcore" => simcore::run(model, size),
        #[cfg(feature = "full")]
        "own servers" | "a pool" | "two pools" => network::run(engine, model, size),
        _ => desim::run(engine.strip_prefix("desim")?.trim(), model, size),
    }
}
