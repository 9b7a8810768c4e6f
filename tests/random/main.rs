//! Streams, distributions and the lessons, against theory and against R's simEd; and what feeds them:
//! data files, units and calendars.

mod calendars;
mod data_files;
mod data_forms;
mod distributions;
mod expressions;
mod fit;
mod lessons;
mod observations;
mod output_lessons;
mod queue_lesson;
mod reference;
mod rejection;
mod streams;
mod text_form;
mod units;
mod workbooks;

use proptest::test_runner::{Config, RngSeed};

/// For a property test that is the same on every run.
fn seeded(seed: u64, cases: u32) -> Config {
    Config {
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::with_cases(cases)
    }
}
