//! Tallies, levels, counters and the report.

use crate::script::*;

#[test]
fn a_named_state_that_is_a_number_or_a_bool_reports_its_time_average() {
    let mut sim = Simulation::new();
    sim.spawn(async {
        let (stock, open) = (
            State::new(8u8).named("stock"),
            State::new(true).named("open"),
        );
        wait_for(1).await;
        stock.set(0);
        open.set(false);
    });
    sim.run_until(4).unwrap();
    let figures = ["stock.value", "open.value"].map(|name| sim.report().get(name));
    assert_eq!(figures, [Some(2.0), Some(0.25)]);
}

#[test]
fn a_tally_has_sample_moments_even_far_from_zero() {
    let tally = Tally::new();
    assert!(tally.mean().is_nan() && tally.summary().quantile(0.5).is_nan());
    [2, 4, 4, 4, 5, 5, 7, 9]
        .iter()
        .for_each(|value| tally.record(1e9 + f64::from(*value)));
    assert_eq!((tally.count(), tally.mean()), (8, 1e9 + 5.0));
    assert_eq!(
        (tally.min(), tally.max(), tally.sd()),
        (1e9 + 2.0, 1e9 + 9.0, (32.0f64 / 7.0).sqrt())
    );
}

#[test]
fn quantiles_are_within_their_stated_error() {
    let (tally, random) = (Tally::new(), Simulation::new().stream("values"));
    let draw = |_| random.draw(Normal::new(0.0, 1.0)).powi(7);
    let mut values: Vec<f64> = (0..10_000).map(draw).collect();
    values.iter().for_each(|value| tally.record(value));
    values.sort_by(f64::total_cmp);
    for rank in [1, 7, 100, 700, 5000, 9900, 10_000] {
        let found = tally.summary().quantile(rank as f64 / 10_000.0);
        assert!(
            (found / values[rank - 1] - 1.0).abs() <= 0.004,
            "rank {rank}"
        );
    }
}

#[test]
fn a_histogram_puts_an_edge_in_the_bin_above() {
    let tally = Tally::new();
    [-1.0, 0.0, 0.1, 0.15, 0.2, 0.3, 0.4, 7.0]
        .iter()
        .for_each(|value| tally.record(value));
    let histogram = tally.summary().histogram(0.0, 0.4, 4);
    assert_eq!(
        (histogram.below(), histogram.bins(), histogram.above()),
        (1.0, &[1.0, 2.0, 1.0, 1.0][..], 2.0)
    );
    assert_eq!(histogram.to_string().lines().count(), 6);
}

#[test]
fn a_level_is_weighted_by_time_and_ignores_what_lasts_none() {
    script(async {
        wait_for(100).await;
        let level = Level::new(2).keep_history();
        wait_for(3).await;
        level.set(50);
        level.add(-44);
        wait_for(1).await;
        let summary = level.summary();
        assert_eq!(
            (summary.mean(), summary.sd(), summary.max()),
            (3.0, 3f64.sqrt(), 6.0)
        );
        assert_eq!([0.75, 0.76].map(|p| summary.quantile(p)), [2.0, 6.0]);
        assert_eq!(
            summary.history(),
            Some(&[(100.0, 2.0), (103.0, 50.0), (103.0, 6.0)][..])
        );
    });
}

fn busy_queue(sim: Simulation, between: impl Fn(&Simulation)) -> Report {
    let (mut sim, server) = (sim, Resource::new(1).named("server"));
    sim.spawn(async move {
        loop {
            job("customer", now(), server.acquire(), 1);
            wait_for(stream("gaps").draw(Exponential::mean(1.2))).await;
        }
    });
    for step in 1..=300 {
        sim.run_until(f64::from(step) * 0.7).unwrap();
        between(&sim);
    }
    sim.report()
}

#[test]
fn reading_never_changes_a_figure() {
    let read = busy_queue(Simulation::new(), |sim| drop(sim.report().to_csv()));
    assert_eq!(
        read.to_json(),
        busy_queue(Simulation::new(), |_| {}).to_json()
    );
}

#[test]
fn history_is_kept_only_on_request() {
    let waits = |sim| {
        busy_queue(sim, |_| {})
            .summary("server.waiting_time")
            .unwrap()
            .clone()
    };
    assert_eq!(waits(Simulation::new()).history(), None);
    let kept = waits(Simulation::builder().keep_history().build());
    assert_eq!(kept.history().unwrap().len() as u64, kept.count());
}

#[test]
fn a_warm_up_starts_every_kind_of_figure_again_before_the_events_of_its_instant() {
    let mut sim = Simulation::builder().warmup(3).build();
    let (tally, level, counter) = (Tally::new(), Level::new(0), Counter::new());
    for time in 1..=4 {
        sim.enter(|| {
            at!(time, [tally, level, counter] {
                tally.record(time);
                level.set(time);
                counter.increment();
            })
        });
    }
    sim.run_until(5).unwrap();
    assert_eq!(sim.report().since(), 3.0);
    drop(sim);
    assert_eq!((tally.mean(), level.mean(), counter.get()), (3.5, 3.5, 2));
}

#[test]
fn a_stopwatch_adds_up_waits_even_ones_that_are_cut_short() {
    script(async {
        let (mut waited, closed) = (Stopwatch::new(), Resource::new(0));
        assert!(timeout(2, waited.time(closed.acquire())).await.is_err());
        wait_for(10).await;
        waited.time(wait_for(3)).await;
        assert_eq!(waited.elapsed(), 5.0);
    });
}

#[test]
fn the_report_prints_as_an_aligned_table() {
    let mut sim = Simulation::new();
    sim.spawn(
        Process::callback(|| {
            let waits = Tally::new().named("wait");
            [1.0, 2.0, 1234.5]
                .iter()
                .for_each(|wait| waits.record(wait));
            drop([Counter::new().named("lost"), Counter::new().named("lost")]);
        })
        .named("clerk"),
    );
    sim.run_until(2.5).unwrap();
    let expected = "\
t = 0 to 2.500    value     sd  min  p50   p95   max  count
wait (tally)      412.5  711.9    1    2  1232  1234      3
lost (counter)        0
lost#2 (counter)      0
clerk (process)
  spawned             1
  finished            1
  alive               0";
    assert_eq!(sim.report().to_string(), expected);
}

#[test]
fn exports_keep_names_as_text() {
    let sim = Simulation::new();
    let names = ["=1+1", " @sum", "a,\"b\"\n", "x;-2"];
    sim.enter(|| names.map(|name| Tally::new().named(name).record(-0.1)));
    let csv = sim.report().to_csv();
    let rest = ",tally,-0.1,1,-0.1,,-0.1,-0.1,-0.1,-0.1,-0.1\n";
    let rows =
        ["'=1+1", "' @sum", "\"a,\"\"b\"\"\n\"", "\"x;-2\""].map(|cell| format!("{cell}{rest}"));
    assert_eq!(
        csv,
        format!(
            "name,kind,value,count,mean,sd,min,p50,p95,p99,max\n{}",
            rows.concat()
        )
    );

    let json: serde_json::Value = serde_json::from_str(&sim.report().to_json()).unwrap();
    for name in names {
        let figure = &json["figures"][name];
        assert!(figure["mean"] == -0.1 && figure["sd"].is_null() && figure["count"] == 1);
    }
}
