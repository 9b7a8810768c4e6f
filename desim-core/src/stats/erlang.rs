//! Erlang's formula, with which networks and lessons give exact figures beside simulated ones.

/// The chance that an arrival at an M/M/c queue has to wait. `load` is the arrival rate times the mean
/// service time, and is below `servers`.
#[doc(hidden)]
pub fn erlang_c(load: f64, servers: usize) -> f64 {
    let lost = (1..=servers).fold(1.0, |lost, k| load * lost / (k as f64 + load * lost));
    lost / (1.0 - load / servers as f64 * (1.0 - lost))
}
