//! A model's own measures, on runs that can be followed by hand.

use desim_core::experiment::replication;
use desim_core::measures::{By, Statistic, measure};
use desim_core::tables::set_attribute;
use desim_core::time::Unit;

use super::*;

/// In minutes. The callers wait 0, 40 and 30; the walker comes at 50, and gives up after 20.
///
/// ```text
/// desk   0 ──── 50 ──── 130 ──── 140
/// queue     10 ─50─ 70   100─130
/// ```
async fn office() {
    let desk = Resource::new(1).named("desk");
    for (at, work, language) in [(0, 50, "Welsh"), (10, 80, "English"), (100, 10, "Welsh")] {
        let request = desk.acquire();
        let caller = async move {
            set_attribute("language", language);
            let _held = request.await;
            wait_for(work).await;
            counter("calls").increment();
            tally("is_long").record(work > 30);
        };
        spawn(Process::new(caller).named("caller").at(at));
    }
    let request = desk.acquire();
    let walker = spawn(
        Process::new(async { drop(request.await) })
            .named("walker")
            .at(50),
    );
    wait_for(70).await;
    walker.cancel();
}

fn measured(statistic: Statistic, warmup: u32) -> Result<Report, desim_core::Error> {
    let mut sim = Simulation::builder()
        .time_unit(Unit::Minute)
        .warmup(warmup)
        .build();
    sim.spawn(async { measure("m", statistic) });
    sim.spawn(office());
    sim.run_until(180).map(|_| sim.report())
}

#[track_caller]
fn assert_figures(statistic: Statistic, warmup: u32, expected: &[(&str, f64)]) {
    let report = measured(statistic, warmup).unwrap();
    let own = report
        .figures()
        .filter(|(name, _)| name == "m" || name.starts_with("m."));
    let found = Vec::from_iter(own.map(|(name, figure)| (name, figure.value())));
    let is_same = |(a, b): (&(String, f64), &(&str, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 1e-12;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_same),
        "{found:?}"
    );
    assert_eq!(report.warnings(), [""; 0]);
}

#[test]
fn shares_percentiles_and_bins_of_a_tally() {
    let wait = || Statistic::of("desk.waiting_time");
    assert_figures(wait().at_most(30), 0, &[("m", 2.0 / 3.0)]);
    assert_figures(wait().below(30), 0, &[("m", 1.0 / 3.0)]);
    assert_figures(wait().at_least(30), 0, &[("m", 2.0 / 3.0)]);
    assert_figures(wait().above(30), 50, &[("m", 0.5)]);
    assert_figures(wait().percentile(60), 0, &[("m", 30.0)]);
    let third = 1.0 / 3.0;
    let bins = [
        ("m", 70.0 / 3.0),
        ("m.below_30", third),
        ("m.30_to_40", third),
        ("m.from_40", third),
    ];
    assert_figures(wait().bins([30, 40]), 0, &bins);
    assert_figures(Statistic::of("is_long"), 0, &[("m", 2.0 / 3.0)]);
}

#[test]
fn a_share_is_exact_where_the_sketch_and_the_clock_round() {
    let mut sim = Simulation::new();
    sim.enter(|| {
        measure("near", Statistic::of("x").at_most(1000));
        measure("held", Statistic::of("desk.holding_time").at_most(4));
    });
    sim.spawn(async {
        for value in [999.9, 1000.0, 1000.1, 1000.2] {
            tally("x").record(value);
        }
        let desk = Resource::new(1).named("desk");
        for _ in 0..1000 {
            wait_for(0.1).await;
            let _held = desk.acquire().await;
            wait_for(4).await;
        }
    });
    sim.run().unwrap();
    let report = sim.report();
    assert!(report.get("desk.holding_time.max") > Some(4.0));
    assert_eq!(
        ["near", "held"].map(|name| report.get(name)),
        [Some(0.5), Some(1.0)]
    );
}

#[test]
fn the_distribution_of_a_level_goes_by_time_from_the_warmup_on() {
    let line = || Statistic::of("desk.queue_length");
    assert_figures(
        line().distribution(),
        0,
        &[("m", 0.5), ("m.is_0", 0.5), ("m.is_1", 0.5)],
    );
    assert_figures(
        line().distribution(),
        60,
        &[
            ("m", 1.0 / 3.0),
            ("m.is_0", 2.0 / 3.0),
            ("m.is_1", 1.0 / 3.0),
        ],
    );
    assert_figures(line().above(0), 120, &[("m", 1.0 / 6.0)]);
}

#[test]
fn splits_by_type_attribute_and_hour() {
    let (wait, language) = (
        Statistic::of("desk.waiting_time"),
        By::attribute("language"),
    );
    assert_figures(
        wait.clone().by(language.clone()),
        0,
        &[("m", 70.0 / 3.0), ("m.English", 40.0), ("m.Welsh", 15.0)],
    );
    // A wait counts in the hour in which it began.
    assert_figures(
        wait.clone().by(By::HourOfDay),
        0,
        &[("m", 70.0 / 3.0), ("m.00:00", 20.0), ("m.01:00", 30.0)],
    );
    assert_figures(
        wait.at_most(30).by(By::HourOfWeek),
        0,
        &[("m", 2.0 / 3.0), ("m.Mon 00:00", 0.5), ("m.Mon 01:00", 1.0)],
    );
    // It is the walker's, though another process ends the wait.
    let left = || Statistic::of("desk.abandon_time");
    assert_figures(left().by(By::Type), 0, &[("m", 20.0), ("m.walker", 20.0)]);
    assert_figures(
        left().by(language.clone()),
        0,
        &[("m", 20.0), ("m.none", 20.0)],
    );
    assert_figures(
        Statistic::of("calls").by(language),
        0,
        &[("m", 3.0), ("m.English", 1.0), ("m.Welsh", 2.0)],
    );
    let busy = Statistic::of("100 * desk.in_use / desk.capacity").by(By::HourOfDay);
    assert_figures(
        busy,
        30,
        &[
            ("m", 1100.0 / 15.0),
            ("m.00:00", 100.0),
            ("m.01:00", 100.0),
            ("m.02:00", 100.0 / 3.0),
        ],
    );
}

#[test]
fn a_level_that_stands_for_years_is_dealt_out_to_the_hours_at_once() {
    let mut sim = Simulation::builder().time_unit(Unit::Hour).build();
    sim.enter(|| measure("m", Statistic::of("x.total").by(By::HourOfDay)));
    sim.level("x").set(1);
    sim.run_until(24e9 + 1.5).unwrap();
    let hours = ["m.00:00", "m.01:00", "m.02:00"].map(|name| sim.report().get(name).unwrap());
    assert_eq!(hours, [1e9 + 1.0, 1e9 + 0.5, 1e9]);
}

#[test]
fn a_group_or_value_that_a_run_lacks_counts_as_0_where_that_is_its_value() {
    let model = |_: &Scenario| async {
        set_attribute("side", ["left", "right"][replication() as usize]);
        tally("x").record(replication() + 1);
    };
    let by_side = |formula| Statistic::of(formula).by(By::attribute("side"));
    let results = Experiment::over([Scenario::new("s").with("unit-price", 10)], model)
        .replications(2)
        .measure("number", by_side("x.count"))
        .measure("size", by_side("x"))
        .measure("cost", by_side("unit_price * number"))
        .measure("values", by_side("x").distribution())
        .run()
        .unwrap();
    let values = |name| format!("{:?}", results.values(0, name).unwrap());
    assert_eq!(values("number.left"), "[1.0, 0.0]");
    assert_eq!(values("cost.right"), "[0.0, 10.0]");
    assert_eq!(values("size.left"), "[1.0, NaN]");
    assert_eq!(values("values.is_2"), "[0.0, 1.0]");
    assert_eq!(values("values.left.is_1"), "[1.0, NaN]");
    assert!(
        results.to_string().contains("size.left on 1 of 2"),
        "{results}"
    );
}

#[test]
fn what_cannot_be_worked_out_is_an_error_or_a_warning_and_never_a_number() {
    let of = Statistic::of;
    for (statistic, words) in [
        (
            of("desk.queue_length").by(By::Type),
            "belongs to no one entity",
        ),
        (of("desk.served").by(By::Type), "is a count"),
        (of("2 * desk.waiting_time").at_most(1), "is a formula"),
        (of("desk.waiting_time").percentile(101), "from 0 to 100"),
        (of("desk.waiting_time +"), "cannot read"),
    ] {
        let error = measured(statistic, 0).unwrap_err().to_string();
        assert!(
            error.contains("the measure `m`") && error.contains(words),
            "{error}"
        );
    }
    for (statistic, words) in [
        (
            of("max(0, desk.wating_time)"),
            "did you mean `desk.waiting_time`?",
        ),
        (
            of("desk.utilization").at_most(1),
            "desk.in_use / desk.capacity",
        ),
    ] {
        let report = measured(statistic, 0).unwrap();
        assert!(
            report.get("m").unwrap().is_nan() && report.warnings()[0].contains(words),
            "{report}"
        );
    }
    let report = measured(of("desk.waiting_time").by(By::attribute("langauge")), 0).unwrap();
    assert!(report.warnings()[0].contains("did you mean `language`?"));

    let mut sim = Simulation::new();
    sim.spawn(async {
        tally("x").record(1);
        measure("late", Statistic::of("x").at_most(1));
    });
    assert!(
        sim.run()
            .unwrap_err()
            .to_string()
            .contains("has values already")
    );
}

#[test]
fn a_measure_starts_again_with_each_batch() {
    let experiment = of_queue(0.5)
        .batch_means(8)
        .measure("same", Statistic::of(WAIT).bins([1]));
    let results = experiment.run().unwrap();
    assert_eq!(results.values(0, "same"), results.values(0, WAIT));
}

#[test]
fn a_parameter_hides_the_unit_of_its_name_as_in_any_expression() {
    let model = |_: &Scenario| async { tally("x").record(500) };
    let results = Experiment::over([Scenario::new("").with("h", 3)], model)
        .time_unit(Unit::Minute)
        .replications(1)
        .measure("product", Statistic::of("x + 2 h"))
        .measure("quotient", Statistic::of("12 / h"))
        .measure("capped", Statistic::of("min(x, 90 min) + 30 s"))
        .run()
        .unwrap();
    let means = ["product", "quotient", "capped"].map(|name| results.get(name).unwrap().mean);
    assert_eq!(means, [506.0, 4.0, 90.5]);
    let [warning] = &results.warnings()[..] else {
        panic!("{results}")
    };
    assert!(
        warning.contains("`product`: `h` is read as the model's own name"),
        "{warning}"
    );
}
