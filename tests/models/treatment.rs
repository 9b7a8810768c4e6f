//! The treatment centre, in Rust and as a file, against 1,000 runs of treat-sim 3.0.0 with exact thinning.

use desim_core::experiment::{Experiment, Goal, Grid, Results};
use desim_net::ModelFile;

use super::{options, treatment_centre};

/// Each figure's mean and 95% half-width.
const REFERENCE: [(&str, f64, f64); 9] = [
    ("triage.waiting_time", 31.3, 1.1),
    ("stabilisation.waiting_time", 153.4, 4.8),
    ("trauma_cubicle.waiting_time", 17.7, 0.8),
    ("registration.waiting_time", 103.7, 1.5),
    ("examination.waiting_time", 25.4, 0.5),
    ("cubicle.waiting_time", 134.3, 1.6),
    ("time_in_centre.trauma", 292.4, 4.7),
    ("time_in_centre.minor", 228.3, 1.5),
    ("four_hours", 0.550, 0.005),
];

fn assert_reproduces(results: &Results, [arrived, left]: [&str; 2]) {
    let counts = [(arrived, 229.9, 1.0), (left, 166.0, 0.5)];
    for (figure, mean, half_width) in REFERENCE.into_iter().chain(counts) {
        let found = results.get(figure).expect(figure);
        // About 3.3 standard errors of the difference.
        let allowed = 1.7 * found.half_width.hypot(half_width);
        assert!((found.mean - mean).abs() < allowed, "{figure} is {found}");
    }
    let warnings = results.warnings().join("\n");
    assert!(
        (27..=28).any(|share| warnings.contains(&format!("{share}% of the"))),
        "{warnings}"
    );
}

#[test]
fn the_model_in_rust_reproduces_the_table() {
    let options = options("");
    let experiment = treatment_centre::study(Experiment::new(|| treatment_centre::doors(options)));
    let results = experiment.replications(1000).run().unwrap();
    assert_reproduces(&results, ["patient.spawned", "patient.finished"]);
}

#[test]
fn the_file_reproduces_the_table() {
    let plan =
        ModelFile::read("examples/networks/treatment_centre.toml").and_then(|file| file.check());
    let results = plan.unwrap().experiment().replications(1000).run().unwrap();
    assert_reproduces(&results, ["door.in", "home.out"]);
}

#[test]
fn two_cubicles_are_the_fewest_that_get_six_in_ten_through_in_time() {
    let experiment = Experiment::over(Grid::new().vary("cubicles", 1..=4), |scenario| {
        treatment_centre::doors(options(&format!(
            "--cubicles {}",
            scenario.get::<u8>("cubicles")
        )))
    });
    let goal = Goal::minimize("cubicles").subject_to("four_hours >= 0.6");
    let results = treatment_centre::study(experiment).select(&goal).unwrap();
    assert_eq!(results.best().unwrap().name, "cubicles=2");
}
