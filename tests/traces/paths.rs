//! What the viewer lights and counts, against a log that the model keeps itself.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use desim_core::prelude::*;
use serde_json::Value;

use crate::recording::{record, record_as};
use crate::{cells, data_of, read};

thread_local!(static RAN: RefCell<BTreeSet<(u64, u64)>> = RefCell::default());

/// Notes that the running event has passed the caller's line.
#[track_caller]
fn ran() -> u8 {
    let event = desim_core::trace::position().map_or(0, |at| at.event);
    let line = std::panic::Location::caller().line().into();
    RAN.with_borrow_mut(|log| log.insert((event, line)));
    0
}

fn toss() -> bool {
    stream("coin").index(2) == 0
}

macro_rules! give_up_if {
    ($test:expr) => {
        if $test {
            return None;
        }
    };
}

#[process]
async fn errand(desk: &Resource) -> Option<u8> {
    ran();
    let _held = timeout(1, desk.acquire()).await.ok()?;
    ran();
    give_up_if!(toss());
    ran();
    if toss() {
        give_up_if!(toss());
    }
    ran();
    wait_for(1).await;
    toss().then_some(1)
}

#[process]
async fn wanderer(desk: Resource) {
    ran();
    'rounds: for round in 0..6 {
        let _kind = match stream("kind").index(3) {
            0 => ran(),
            1 => {
                ran();
                1
            }
            _ => 2,
        };
        while toss() {
            ran();
            if toss() {
                break;
            } else if round == 4 {
                ran();
                continue 'rounds;
            }
            wait_for(round % 2).await;
        }
        ran();
        let Some(_) = errand(&desk).await else {
            ran();
            continue;
        };
        if toss() && errand(&desk).await.is_some() {
            ran();
            return;
        }
        let _ = futures::join!(wait_for(1), wait_for(0));
        ran();
        futures::select_biased! {
            () = wait_for(stream("kind").index(3)) => {
                ran();
            }
            () = wait_for(1) => {
                ran();
                break;
            }
        }
    }
    ran();
}

fn wander(seed: u64) {
    let (mut sim, desk) = (Simulation::with_seed(seed), Resource::new(1));
    for _ in 0..4 {
        sim.spawn(wanderer(desk.clone()));
    }
    sim.run().unwrap();
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The lines with a call of `ran` that a path lights.
fn lit_lines(data: &Value, part: &Value) -> Vec<u64> {
    let description =
        &data["outline"]["models"][part["model"].as_u64().unwrap() as usize]["description"];
    let holds = |span: &Value, line| {
        (span["line"].as_u64()..=span["end_line"].as_u64()).contains(&Some(line))
    };
    let is_lit = |&line: &u64| {
        let mut blocks = list(&description["blocks"]).iter();
        let mut regions = (0..).zip(list(&description["regions"]));
        blocks.any(|block| holds(block, line) && list(&part["blocks"]).contains(&block["id"]))
            && regions.all(|(number, region)| {
                !holds(region, line) || list(&part["regions"]).contains(&number.into())
            })
    };
    let lines = (description["line"].as_u64().unwrap()..)
        .zip(description["source"].as_str().unwrap().lines());
    let calls = lines.filter(|(_, text)| text.contains("ran()"));
    calls.map(|(line, _)| line).filter(is_lit).collect()
}

#[test]
fn each_event_lights_the_lines_that_it_ran_and_no_others() {
    let mut lines = BTreeSet::new();
    for seed in 0..8 {
        let trace = read(record(|recorder| recorder, || wander(seed))).unwrap();
        let (data, mut lit) = (data_of(&trace.to_html().unwrap()), BTreeSet::new());
        for row in list(&data["rows"])
            .iter()
            .filter(|row| row["type"] == "execute")
        {
            for part in list(&row["path"]) {
                assert!(part["guess"].is_null());
                let event = row["id"].as_u64().unwrap();
                lit.extend(lit_lines(&data, part).into_iter().map(|line| (event, line)));
            }
        }
        let logged = RAN.take();
        assert_eq!(
            Vec::from_iter(lit.symmetric_difference(&logged)),
            [&(0, 0); 0],
            "seed {seed}"
        );
        assert_eq!(trace.problem_count(), 0);
        lines.extend(lit.into_iter().map(|(_, line)| line));
    }
    assert_eq!(lines.len(), 16, "every call has run");
}

#[process]
async fn clerk(rounds: u32) {
    for round in 0..rounds {
        event!("Look");
        // Is it a long job?
        if round % 4 == 0 {
            wait_for(3).await;
        } else if round == u32::MAX {
            stop();
        } else {
            // A short job. It takes a minute.
            wait_for(1).await;
        }
    }
}

fn work(rounds: u32) {
    let mut sim = Simulation::new();
    sim.spawn(clerk(rounds));
    sim.run().unwrap();
}

#[test]
fn the_profile_counts_branches_and_waits_even_across_the_gap_of_a_page() {
    let summary = read(record(|recorder| recorder, || work(8)))
        .unwrap()
        .summary()
        .to_string();
    let rows: Vec<_> = summary
        .lines()
        .filter(|line| line.starts_with("clerk, line"))
        .collect();
    let has = |wanted: &[&str]| {
        rows.iter()
            .any(|row| cells(row, row.split("  ").next().unwrap()) == wanted)
    };
    assert!(has(&["Is it a long job?", "yes", "2", "25%"]), "{summary}");
    assert!(has(&["A short job", "6", "6", "1"]), "{summary}");
    assert!(
        has(&["wait_for(3)", "2", "6", "3"]) && has(&["stop()"]),
        "{summary}"
    );

    let page = data_of(&record_as(
        "run.html",
        |recorder| recorder.last(20),
        || work(400),
    ));
    let chart = page["profile"]["charts"][0]["svg"].as_str().unwrap();
    for text in [">100 (25%)<", ">300 × 1 = 300<", ">never ran<"] {
        assert!(chart.contains(text), "{text}");
    }
    assert_eq!(page["profile"]["is_whole"], true);
}

#[test]
fn without_paths_the_guess_is_narrowed_by_the_waits_and_marked() {
    let mut lines: Vec<Value> = (record(|recorder| recorder, || work(2)).lines())
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    lines.retain(|line| line["type"] != "path");
    for line in &mut lines {
        line.as_object_mut()
            .unwrap()
            .retain(|name, _| name != "paths" && name != "after");
    }
    let text = Vec::from_iter(lines.iter().map(Value::to_string)).join("\n");
    let data = data_of(&read(text).unwrap().to_html().unwrap());
    let first = list(&data["rows"])
        .iter()
        .find(|row| row["type"] == "execute")
        .unwrap();
    let blocks = &data["outline"]["models"][0]["description"]["blocks"];
    let lit = list(&first["path"][0]["blocks"]).iter().map(|id| {
        blocks[id.as_u64().unwrap() as usize]["text"]
            .as_str()
            .unwrap()
    });
    assert_eq!(first["path"][0]["guess"], true);
    assert!(BTreeSet::from_iter(lit).contains("round % 4 == 0"));
    assert!(
        !list(&first["path"][0]["blocks"]).contains(&list(blocks).last().unwrap()["id"]),
        "it did not end"
    );
}

#[test]
fn nothing_after_a_panic_is_lit() {
    #[process]
    async fn faulty(sizes: Vec<u8>) {
        let size = sizes[0];
        spawn(clerk(size.into()));
    }
    let text = record(
        |recorder| recorder,
        || {
            let mut sim = Simulation::new();
            sim.spawn(faulty(Vec::new()));
            sim.run().unwrap_err();
        },
    );
    let data = data_of(&read(text).unwrap().to_html().unwrap());
    assert_eq!(data["rows"][1]["path"][0]["blocks"], serde_json::json!([1]));
}

#[test]
fn each_way_is_an_arc_of_its_own_and_the_nodes_have_their_changes() {
    #[process]
    async fn guest(number: u8, inside: Level) {
        event!("Arrive");
        inside.add(1);
        if number == 0 {
            wait_for(1).await;
        } else {
            let _ = timeout(number, wait_for(2)).await;
        }
        event!("Leave");
        inside.add(-1);
    }
    let text = record(
        |recorder| recorder,
        || {
            let (mut sim, inside) = (Simulation::new(), Level::new(0).named("Q"));
            sim.enter(|| inside.set(0));
            drop([0, 1, 3].map(|number| sim.spawn(guest(number, inside.clone()))));
            sim.run().unwrap();
        },
    );
    let trace = read(text).unwrap();
    let (graph, data) = (trace.event_graph(), data_of(&trace.to_html().unwrap()));
    let arcs: Vec<_> = graph
        .dot()
        .lines()
        .filter(|line| line.contains("->"))
        .collect();
    let mut lit = BTreeMap::<_, Vec<_>>::new();
    for row in list(&data["rows"]) {
        let labels = list(&row["arcs"]).iter().map(|arc| {
            arcs[arc.as_u64().unwrap() as usize]
                .split('"')
                .nth(1)
                .unwrap()
        });
        lit.entry(row["process"].as_str())
            .or_default()
            .extend(labels);
    }
    assert_eq!(lit[&Some("guest#1")], [r"+ 1\n[number == 0]"]);
    let race = [
        r"+ 2\n[not (number == 0)]",
        r"timeout + number\n[not (number == 0)]",
        "cancels",
    ];
    assert_eq!([&lit[&Some("guest#2")], &lit[&Some("guest#3")]], [&race; 2]);
    assert!(
        graph.dot().contains(r"Arrive\n(guest)\nQ + 1") && graph.dot().contains(r"\nQ − 1"),
        "{}",
        graph.dot()
    );
    let svg = graph.svg().unwrap();
    assert!(
        !svg.contains("<style")
            && svg.matches("<rect").count()
                == svg.matches("<rect class=\"shape\" fill=").count() + 1
    );
}

#[test]
fn an_arc_has_the_branch_that_chooses_its_event() {
    #[process]
    async fn painter(coats: u32) {
        for _ in 0..coats {
            event!("Paint");
            wait_for(2).await;
        }
        event!("Go home");
    }
    let run = || {
        let mut sim = Simulation::new();
        sim.spawn(painter(2));
        sim.run().unwrap();
    };
    let graph = read(record(|recorder| recorder, run))
        .unwrap()
        .event_graph();
    let arcs = graph.dot().lines().filter(|line| line.contains("->"));
    assert_eq!(
        Vec::from_iter(arcs.map(str::trim)),
        [
            r#"e0 -> e0 [label="+ 2\n[more in 0..coats]", style=solid];"#,
            r#"e0 -> e1 [label="+ 2\n[no more in 0..coats]", style=solid];"#
        ]
    );
}

#[test]
#[cfg(debug_assertions)]
fn why_gives_the_values_and_a_lost_error_is_in_the_trace() {
    #[process]
    async fn counter(mut left: u8) -> Result<(), String> {
        {
            let _gone = 1;
        }
        wait_for(1).await;
        left -= 1;
        Err(format!("{left} are left"))
    }
    let text = record(
        |recorder| recorder,
        || {
            let mut sim = Simulation::new();
            sim.spawn(counter(5));
            let held = sim.spawn(counter(7));
            sim.run().unwrap();
            drop(held);
            sim.report().to_string();
        },
    );
    let trace = read(text).unwrap();
    let cause = trace.why(3).unwrap().next().unwrap().unwrap();
    assert_eq!(cause.values, [("left".to_owned(), "4 (was 5)".to_owned())]);
    let summary = trace.summary().to_string();
    let lost: Vec<_> = summary
        .lines()
        .filter_map(|line| line.split_once(" returned an error that nobody took: "))
        .collect();
    assert_eq!(
        lost,
        [("counter#1", "4 are left"), ("counter#2", "6 are left")]
    );
}
