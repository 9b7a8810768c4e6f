//! Statistics that are found by name, and the report's warnings of shared names and of the warm-up.

use crate::script::*;

/// The report of an entity a unit of time, from 1 on.
fn report_of<F: Future + 'static>(count: u32, entity: impl Fn() -> F) -> Report {
    let mut sim = Simulation::new();
    for time in 1..=count {
        sim.spawn(Process::new(entity()).at(time));
    }
    sim.run().unwrap();
    sim.report()
}

#[test]
fn entities_share_a_statistic_by_its_name() {
    let report = report_of(40, || async {
        tally("arrival").record(now());
        counter("seen").increment();
        level("inside").add(1);
        wait_for(10).await;
        level("inside").add(-1);
    });
    let figures = ["arrival.count", "arrival", "seen", "inside"].map(|name| report.get(name));
    // The level was 0 before the first entity asked for it, so its mean is over all 50 units.
    assert_eq!(figures, [40.0, 20.5, 40.0, 8.0].map(Some));
    assert_eq!(report.warnings(), [""; 0]);
}

#[test]
fn a_name_finds_what_was_named_so_within_its_kind_and_simulation() {
    let (sim, other) = (Simulation::new(), Simulation::new());
    sim.enter(|| Level::new(7).named("stock"));
    sim.tally("stock").record(1);
    sim.tally("stock").record(3);
    sim.counter("sales").add(2);
    assert_eq!(sim.level("stock").get(), 7.0);
    assert_eq!(sim.report().get("stock#2"), Some(2.0));
    assert_eq!(other.counter("sales").get(), 0);
}

#[test]
fn many_objects_of_one_name_draw_a_warning_and_a_few_do_not() {
    let entity = || async {
        Tally::new().named("time").record(1);
        drop(Resource::new(1).named("desk"));
    };
    assert_eq!(report_of(10, entity).warnings(), [""; 0]);
    assert_eq!(
        report_of(11, entity).warnings(),
        [
            "11 objects are named \"desk\", and each has figures of its own; to share one, \
             make the resource once and pass clones of it, or else give each its own name",
            "11 objects are named \"time\", and each has figures of its own; to share one, \
             write `tally(\"time\")`, or else give each its own name",
        ]
    );
}

#[test]
fn a_warm_up_that_outlasts_the_run_draws_a_warning() {
    let warnings = |last_event: u32, end: f64| {
        let mut sim = Simulation::builder().warmup(10).build();
        sim.spawn(wait_for(last_event));
        sim.run_until(end).unwrap();
        sim.report().warnings().concat()
    };
    assert!(warnings(15, 5.0).contains("until t = 10, but the run has only reached t = 5,"));
    assert!(warnings(4, f64::INFINITY).contains("only reached t = 4,"));
    assert!(warnings(15, 10.0).contains("cover no time"));
    assert!(warnings(4, 20.0).contains("the last event was at t = 4,"));
    assert_eq!(warnings(15, 20.0), "");
}
