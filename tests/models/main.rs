//! The example models against their reference figures.
//!
//! The tables of the computer, the bank and the job shop were computed in 64-bit floats with the simlib
//! programs of A. M. Law's *Simulation Modeling and Analysis*. Those of C22 and C14 were computed from
//! the rules that the examples state, and agree with the figures that P. Junglas and T. Pawletta
//! publish for C22.

// Each example is included whole, with its `main` and its own copy of the book's generator.
#![allow(clippy::duplicate_mod)]

#[expect(dead_code)]
#[path = "../../examples/bank.rs"]
mod bank;
#[expect(dead_code)]
#[path = "../../examples/c22.rs"]
mod c22;
#[expect(dead_code)]
#[path = "../../examples/jobshop.rs"]
mod jobshop;
#[expect(dead_code)]
#[path = "../../examples/supply_chain.rs"]
mod supply_chain;
#[expect(dead_code)]
#[path = "../../examples/timeshared.rs"]
mod timeshared;
#[expect(dead_code)]
#[path = "../../examples/treatment_centre.rs"]
mod treatment_centre;

mod argesim;
mod law;
mod treatment;

use desim_core::prelude::*;

const REPLICATIONS: u64 = 100;

fn options<T: clap::Parser>(flags: &str) -> T {
    T::parse_from(["model"].into_iter().chain(flags.split_whitespace()))
}

fn run(replication: u64, model: impl Future + 'static) -> Report {
    run_for_output(replication, model).0
}

fn run_for_output<F: Future + 'static>(replication: u64, model: F) -> (Report, Option<F::Output>) {
    let mut sim = Simulation::builder()
        .seed(1)
        .replication(replication)
        .build();
    let model = sim.spawn(model);
    sim.run().unwrap();
    (sim.report(), model.into_output())
}

fn figures(report: &Report, names: &[&str]) -> Vec<f64> {
    let get = |name: &&str| report.get(name).unwrap_or_else(|| panic!("no {name}"));
    names.iter().map(get).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance;
    assert!(
        found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// A reference mean, its 95% half-width, and the standard deviation of one run.
type Estimate = (f64, f64, f64);

/// The mean of k runs may be off by 4·√(sd²/k + (half-width/1.96)²).
#[track_caller]
fn assert_means(case: &str, expected: &[Estimate], outputs: impl Fn(u64) -> Vec<f64>) {
    let runs: Vec<Vec<f64>> = (0..REPLICATIONS).map(outputs).collect();
    assert_eq!(runs[0].len(), expected.len());
    for (column, &(mean, half_width, sd)) in expected.iter().enumerate() {
        let k = REPLICATIONS as f64;
        let found = runs.iter().map(|run| run[column]).sum::<f64>() / k;
        let allowed = 4.0 * (sd * sd / k + (half_width / 1.96).powi(2)).sqrt() + 1e-9;
        assert!(
            (found - mean).abs() <= allowed,
            "{case}, column {column}: {found} is not within {allowed} of {mean}"
        );
    }
}
