//! Holds the engine to a plain interpreter of `docs/network-rules.md`, on random networks.
//!
//! `ORACLE_SEEDS=0..100000` runs more of them. A failure is shrunk, and printed as a model file.

mod generate;
mod interpreter;
mod model;
mod rewrites;
mod shrink;
mod tables;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use desim_core::Simulation;
use desim_core::report::Report;
use desim_core::time::Unit;
use desim_net::{ModelFile, Plan};
use serde_json::{Value as Json, json};

use interpreter::interpret;
use model::Model;

const UNTIL: i64 = 30;
const MOST_FAILURES: usize = 6;

/// The seed of every run. That of a network only chooses its keys.
const RUN_SEED: u64 = 1;

/// One thing that `Running::watch` reports.
#[derive(Debug, PartialEq)]
struct Line {
    time: i64,
    object: u64,
    step: String,
    node: String,
}

#[derive(Debug, Default)]
struct History {
    lines: Vec<Line>,
    counts: BTreeMap<String, i64>,
    /// The integral over time of each level.
    areas: BTreeMap<String, i64>,
    limits: BTreeMap<String, usize>,
}

/// A valid network that stays small, and what the oracle makes of it.
struct Case {
    plan: Plan,
    expected: History,
}

fn check(file: &Json) -> Result<Plan, desim_net::Error> {
    let Some(rows) = file["census"]["rows"].as_array() else {
        return ModelFile::parse("random.json", &file.to_string())?.check();
    };
    let columns = ["node", "type", "state", "spent", "remaining", "holds"];
    let cell = |value: &Json| value.to_string().replace("null", "");
    let lines = rows
        .iter()
        .map(|row| columns.map(|name| cell(&row[name])).join(",") + "\n");
    let (folder, mut file) = (tempfile::tempdir().unwrap(), file.clone());
    let text = format!("{}\n{}", columns.join(","), String::from_iter(lines));
    std::fs::write(folder.path().join("census.csv"), text).unwrap();
    file["census"] = json!({ "file": "census.csv", "type_column": "type" });
    ModelFile::parse(folder.path().join("random.json"), &file.to_string())?.check()
}

/// The network with those rows of a random census that fit it.
fn with_census(mut file: Json) -> Json {
    let mut rows = Vec::new();
    for row in generate::census(&file) {
        let mut more = file.clone();
        more["census"]["rows"] = rows.iter().chain([&row]).cloned().collect();
        if check(&more).is_ok() {
            rows.push(row);
            file = more;
        }
    }
    file
}

/// The network with those of some random travel times that it allows.
fn with_travel(mut file: Json) -> Json {
    let Ok(plan) = check(&file) else {
        return file;
    };
    for (from, to, time) in generate::travel(plan.outline()) {
        let mut more = file.clone();
        more["nodes"][from]["travel"][to] = time;
        if check(&more).is_ok() {
            file = more;
        }
    }
    file
}

impl Case {
    fn new(file: &Json) -> Option<Self> {
        let plan = check(file).ok()?;
        let expected = interpret(&Model::read(file), RUN_SEED, UNTIL)?;
        Some(Self { plan, expected })
    }
}

fn run_engine(plan: &Plan) -> Result<(Vec<Line>, Report), String> {
    let mut sim = Simulation::with_seed(RUN_SEED);
    let seen = Rc::new(RefCell::new(Vec::new()));
    let shared = Rc::clone(&seen);
    sim.enter(|| plan.start())
        .watch(move |happening| shared.borrow_mut().push(happening));
    // The oracle's times are minutes to a model that has a unit.
    let unit = plan.time_scale().unit().unwrap_or(Unit::Minute);
    sim.run_until(Unit::Minute.convert(UNTIL as f64, unit))
        .map_err(|error| error.to_string())?;
    let lines = seen.take().into_iter().map(|happening| Line {
        time: unit.convert(happening.time, Unit::Minute) as i64,
        object: happening.object,
        step: format!("{:?}", happening.step),
        node: plan.outline()[happening.node].name.clone(),
    });
    Ok((lines.collect(), sim.report()))
}

/// Runs the engine, and tells of its first difference from `expected`.
fn compare(plan: &Plan, expected: &History) -> Result<(), String> {
    let (lines, report) = run_engine(plan)?;
    if lines != expected.lines {
        let pairs = lines.iter().zip(&expected.lines);
        let same = pairs.take_while(|(found, wanted)| found == wanted).count();
        let show = |lines: &[Line], count| {
            let lines = lines.iter().take(count);
            String::from_iter(
                lines.map(|l| format!("  t={} #{} {} {}\n", l.time, l.object, l.step, l.node)),
            )
        };
        return Err(format!(
            "after\n{}the rules give\n{}but the engine\n{}",
            show(&lines[same.saturating_sub(14)..same], 14),
            show(&expected.lines[same..], 4),
            show(&lines[same..], 4),
        ));
    }
    let counts = expected.counts.iter();
    let counts = counts.map(|(name, &wanted)| (name, wanted, report.get(name)));
    let areas = expected.areas.iter().map(|(name, &wanted)| {
        let area = report
            .summary(name)
            .map(|level| level.mean() * UNTIL as f64);
        // A node whose work cannot be stopped has no such figure.
        (
            name,
            wanted,
            area.or(name.ends_with(".displaced").then_some(0.0)),
        )
    });
    for (name, wanted, found) in counts.chain(areas) {
        if !found.is_some_and(|found| (found - wanted as f64).abs() < 1e-6) {
            return Err(format!(
                "{name} comes to {found:?}, but by the rules to {wanted}"
            ));
        }
    }
    for (name, &limit) in &expected.limits {
        let most = report.summary(name).unwrap().max();
        if most > limit as f64 {
            return Err(format!("{name} reaches {most}, above its limit of {limit}"));
        }
    }
    Ok(())
}

fn seeds() -> Range<u64> {
    let range = std::env::var("ORACLE_SEEDS").unwrap_or("0..500".into());
    let (from, to) = range.split_once("..").expect("a range such as 0..1000");
    from.parse().unwrap()..to.parse().unwrap()
}

/// Panics with small networks for which `property` fails.
fn for_random_networks(mut property: impl FnMut(&Json, &Case) -> Result<(), String>) {
    let (mut tried, mut failures) = (0, Vec::new());
    for seed in seeds() {
        let mut file = generate::network(seed);
        if seed % 4 == 1 {
            file = with_travel(file);
        }
        if seed % 3 == 0 {
            file = with_census(file);
        }
        let Some(case) = Case::new(&file) else {
            continue;
        };
        tried += 1;
        if property(&file, &case).is_err() {
            let mut failure = |file: &Json| property(file, &Case::new(file)?).err();
            let small = shrink::shrink(file, |file| failure(file).is_some());
            let (toml, failure) = (shrink::to_toml(&small), failure(&small).unwrap());
            failures.push(format!(
                "network {seed}, with seed {RUN_SEED}:\n{toml}{failure}"
            ));
        }
        if failures.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    println!("{tried} networks");
    assert!(2 * tried > seeds().count(), "most networks were left out");
}

#[test]
fn the_engine_follows_the_rules_object_by_object() {
    let mut steps = BTreeMap::new();
    for_random_networks(|_, case| {
        for line in &case.expected.lines {
            *steps.entry(line.step.clone()).or_insert(0) += 1;
        }
        compare(&case.plan, &case.expected)
    });
    assert_eq!(steps.len(), 10, "some kind of step never came: {steps:?}");
}

#[test]
fn ways_of_writing_one_model_give_one_result() {
    for_random_networks(|file, case| {
        for (name, rewrite) in rewrites::ALL {
            let mut other = file.clone();
            rewrite(&mut other);
            let plan = check(&other).map_err(|error| format!("with {name}: {error}"))?;
            compare(&plan, &case.expected).map_err(|error| format!("with {name}: {error}"))?;
        }
        Ok(())
    });
}
