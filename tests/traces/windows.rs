//! Parts of a run: they are reached untraced, and agree with the whole and with the report.

use std::cell::Cell;
use std::collections::BTreeSet;

use desim_core::prelude::*;
use desim_core::time::TimeScale;
use desim_viz::Recorder;
use serde_json::Value;

use crate::recording::{record, records};
use crate::{cells, data_of, read};

thread_local!(static TRACED: Cell<u32> = const { Cell::new(0) });

#[derive(Clone)]
struct Shop {
    desk: Resource,
    parts: Store<u8>,
    tank: Container,
    bell: Trigger,
}

fn whole_number(below: usize) -> usize {
    stream("all").index(below)
}

#[process]
async fn fetch(shop: &Shop) {
    shop.parts.get().await;
    event!("Fetched");
    shop.tank.get(2).await;
}

#[process]
async fn customer(shop: Shop) {
    event!("Arrive");
    TRACED.set(TRACED.get() + u32::from(desim_core::trace::is_recording()));
    let Ok(_held) = timeout(6, shop.desk.acquire()).await else {
        event!("Renege");
        return counter("reneged").increment();
    };
    fetch(&shop).await;
    tally("size").record(whole_number(9));
    wait_for(whole_number(6)).await;
    wait_for(&shop.bell).await;
}

#[process]
async fn supplier(shop: Shop) {
    loop {
        spawn(customer(shop.clone()));
        shop.parts.try_put(1).ok();
        shop.tank.try_put(whole_number(4));
        shop.bell.fire();
        wait_for(whole_number(4)).await;
    }
}

fn shop(seed: u64, warmup: u8) -> Report {
    let mut sim = Simulation::builder().seed(seed).warmup(warmup).build();
    sim.spawn(supplier(Shop {
        desk: Resource::new(2).named("desk"),
        parts: Store::bounded(3).named("parts"),
        tank: Container::new(9, 0).named("tank"),
        bell: Trigger::new().named("bell"),
    }));
    sim.run_until(90).unwrap();
    sim.run_until(200).unwrap();
    sim.report()
}

/// The records that are in force at the last step before time 151.
fn in_force(text: &str) -> BTreeSet<String> {
    let data = data_of(&read(text).unwrap().to_html().unwrap());
    let rows = data["rows"].as_array().unwrap();
    let at = rows
        .iter()
        .position(|row| row["type"] == "execute" && row["t"].as_f64() >= Some(151.0))
        .unwrap() as u64;
    let stands = |row: &&Value| {
        row["step"].as_u64().unwrap() < at
            && row["until"].as_u64().is_none_or(|until| until >= at)
            && ["scheduled", "parked", "waiting", "holding"]
                .iter()
                .any(|role| row["role"] == *role)
    };
    let facts = |row: &Value| {
        let fields = [
            "role", "process", "id", "at", "block", "model", "wants", "amount",
        ];
        fields.map(|field| row[field].to_string()).join(" ")
    };
    rows.iter().filter(stands).map(facts).collect()
}

#[test]
fn a_window_is_reached_untraced_and_holds_what_the_whole_trace_does() {
    for seed in 0..6 {
        let (whole, mut report) = (record(|recorder| recorder, || drop(shop(seed, 0))), None);
        let all = TRACED.take();
        let window = record(
            |recorder| recorder.window(151.0..=180.0),
            || report = Some(shop(seed, 0)),
        );
        assert!(TRACED.take() < all / 3);
        assert_eq!(report.unwrap().to_string(), shop(seed, 0).to_string());
        assert_eq!(in_force(&window), in_force(&whole), "seed {seed}");
        for kind in ["execute", "path"] {
            let mut expected = records(&whole, kind);
            expected.retain(|record| (151.0..=180.0).contains(&record["t"].as_f64().unwrap()));
            assert_eq!(records(&window, kind), expected, "seed {seed}");
        }
        assert_eq!(read(window).unwrap().problem_count(), 0);
    }
}

/// On its own the recorder takes lines from the core, and as a layer it takes `tracing` events.
#[test]
fn the_recorder_writes_the_same_alone_and_as_a_layer() {
    assert!(tracing::dispatcher::get_default(
        tracing::Dispatch::is::<tracing::subscriber::NoSubscriber>
    ));
    let odd_run = || {
        let mut sim = Simulation::new();
        sim.spawn(
            Process::new(async {
                desim_core::set_time_scale(TimeScale::named("min"));
                tracing::info!(answer = 42, "a log of the model's own");
                Tally::new()
                    .named("a \"name\"\n, and a long one at that")
                    .record(-0.0);
                wait_for(1).priority(-3).await;
                wait_for(-1).await;
            })
            .named("é\\"),
        );
        sim.run().unwrap_err();
    };
    let runs: [&dyn Fn(); 3] = [&|| drop(shop(1, 0)), &|| drop(shop(2, 5)), &odd_run];
    for run in runs {
        let file = tempfile::NamedTempFile::with_suffix(".jsonl").unwrap();
        let mut recording = desim_viz::Replay::open(Some(file.path())).unwrap();
        recording.begin();
        run();
        recording.finish().unwrap();
        let alone = std::fs::read_to_string(file.path()).unwrap();
        assert!(alone.lines().count() > 8);
        assert_eq!(alone, record(|recorder| recorder, run));
    }
}

#[test]
fn the_figures_are_those_of_the_report_whatever_is_left_out() {
    let parts: [fn(Recorder) -> Recorder; 4] = [
        |recorder| recorder,
        |recorder| recorder.last(60),
        |recorder| recorder.window(151.0..=f64::INFINITY),
        |recorder| recorder.window(30.0..=f64::INFINITY).last(60),
    ];
    for (seed, part) in (0..8).flat_map(|seed| parts.map(|part| (seed, part))) {
        let warmup = [0, 20, 100, 170][seed as usize % 4];
        let (text, report) = (
            record(part, || drop(shop(seed, warmup))),
            shop(seed, warmup),
        );
        let summary = read(text).unwrap().summary().to_string();
        let check = |row: &str, column: usize, figure: &str| {
            let (shown, exact) = (
                cells(&summary, row)[column].parse::<f64>().unwrap(),
                report.get(figure).unwrap(),
            );
            assert!(
                (shown - exact).abs() <= 6e-4 * exact.abs(),
                "{figure} is {exact} for seed {seed}: {summary}"
            );
        };
        for name in [
            "desk.queue_length",
            "desk.waiting_time",
            "parts.items",
            "tank.level",
            "size",
        ] {
            check(name, 1, name);
            check(name, 2, &format!("{name}.sd"));
            check(name, 4, &format!("{name}.max"));
        }
        check("desk", 0, "desk.utilization");
        check("reneged", 0, "reneged");
    }
}

#[test]
fn figures_that_a_gap_has_cut_short_say_so() {
    let level = |t: u8| format!("{{'type':'level','t':{t},'name':'stock','value':{t}}}");
    let text = crate::text_of(&[
        &level(0),
        "{'type':'gap','t':4,'records':9}",
        &level(5),
        &level(7),
    ]);
    assert_eq!(
        cells(
            &read(text).unwrap().summary().to_string(),
            "stock (only since 4)"
        )[0],
        "3"
    );
}

#[test]
fn a_run_that_fails_or_ends_before_its_window_says_how() {
    let failing = || {
        let mut sim = Simulation::new();
        sim.spawn(async { (wait_for(5).await, wait_for(-1).await) });
        sim.run().unwrap_err();
    };
    let text = record(|recorder| recorder.window(9.0..=10.0), failing);
    assert_eq!(records(&text, "error")[0]["t"], 5.0);
    let text = record(
        |recorder| recorder.window(300.0..=400.0),
        || drop(shop(1, 0)),
    );
    assert_eq!(records(&text, "end")[0]["t"], 200.0);
}

#[test]
fn the_unit_and_the_start_reach_the_sentences_and_the_event_log() {
    let scale: TimeScale = "min since 2024-03-12T09:00".parse().unwrap();
    for is_set_late in [false, true] {
        let text = record(
            |recorder| recorder,
            || {
                let (early, late) = (
                    if is_set_late {
                        TimeScale::default()
                    } else {
                        scale.clone()
                    },
                    scale.clone(),
                );
                let mut sim = Simulation::builder().time_scale(early).build();
                sim.spawn(async {
                    desim_core::set_time_scale(late);
                    wait_for(30).await;
                });
                sim.run().unwrap();
            },
        );
        assert_eq!(
            records(&text, "header")[0]["time_unit"] == "min",
            !is_set_late
        );
        let (trace, mut log) = (read(text).unwrap(), Vec::new());
        let why = trace.why(2).unwrap().next().unwrap().unwrap().to_string();
        assert!(
            why.contains("ran at Tue 09:30") && why.contains("waits for 30 min"),
            "{why}"
        );
        trace.write_csv(&mut log, 60.0).unwrap();
        assert!(
            String::from_utf8(log)
                .unwrap()
                .contains("2024-03-12T09:30:00.000000Z")
        );
    }
}

#[test]
fn a_utilization_that_a_gap_has_cut_short_says_so() {
    let level = |t: u8, name: &str, value: u8| {
        format!("{{'type':'level','t':{t},'name':'desk.{name}','value':{value}}}")
    };
    let text = crate::text_of(&[
        &level(0, "in_use", 0),
        &level(0, "capacity", 2),
        "{'type':'gap','t':4,'records':9}",
        &level(4, "in_use", 1),
        &level(4, "capacity", 2),
        &level(8, "in_use", 0),
    ]);
    let summary = read(text).unwrap().summary().to_string();
    assert_eq!(cells(&summary, "desk (only since 4)"), ["0.5"]);
}
