//! The models of the benchmark, as each engine has them.

pub mod engines;
pub mod workload;
