//! Qualitative simulation.

// Each example is included whole, with its `main` and its own copy of what they share.
#![allow(clippy::duplicate_mod)]

#[expect(dead_code)]
#[path = "../../examples/explore_deadlock.rs"]
mod explore_deadlock;
#[expect(dead_code)]
#[path = "../../examples/explore_pert.rs"]
mod explore_pert;
#[expect(dead_code)]
#[path = "../../examples/explore_queue.rs"]
mod explore_queue;

mod intervals;
mod random_models;
mod reference;
mod search;

use desim_core::explore::{ConstantInterval, Ending, Exploration, Holds, Score};
use desim_core::prelude::*;

fn orders(found: &Exploration) -> Vec<String> {
    found
        .threads()
        .iter()
        .map(|thread| thread.marks().join(" "))
        .collect()
}

fn queue(customers: u32) -> impl Future<Output = ()> {
    explore_queue::source(customers, 3.03..=8.11, 4.07..=6.29)
}
