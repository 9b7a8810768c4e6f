//! The tables and measures of random networks against their reports.

use std::collections::{HashMap, HashSet};

use desim_core::experiment::Tables;
use desim_core::measures::{By, Statistic, measure};

use super::*;

type Row<'a> = HashMap<&'a str, &'a str>;

fn rows(csv: &str) -> Vec<Row<'_>> {
    let headings = csv.lines().next().unwrap().split(',');
    let row = |line| headings.clone().zip(str::split(line, ',')).collect();
    csv.lines().skip(1).map(row).collect()
}

/// The number of rows that have both times, and the sum of the spans between them.
fn spans<'a>(rows: impl Iterator<Item = &'a Row<'a>>, from: &str, to: &str) -> [f64; 2] {
    let spans =
        rows.filter_map(|row| Some(row[to].parse::<f64>().ok()? - row[from].parse::<f64>().ok()?));
    spans.fold([0.0; 2], |[count, sum], span| [count + 1.0, sum + span])
}

fn agree(plan: &Plan, warmup: f64) -> Result<(), String> {
    let nodes = |kind| {
        plan.outline()
            .iter()
            .filter(move |node| node.kind == kind)
            .map(|node| &node.name)
    };
    let tables = Tables::new(["entities", "visits"]);
    let run = |has_tables| {
        let mut sim = Simulation::builder().seed(RUN_SEED).warmup(warmup).build();
        if has_tables {
            tables.follow(&sim);
            for node in nodes("processing") {
                let waits = Statistic::of(format!("{node}.waiting_time.total")).by(By::Type);
                sim.enter(|| measure(&format!("{node}_waits"), waits));
            }
        }
        sim.enter(|| plan.start());
        sim.run_until(UNTIL as f64).unwrap();
        sim.report()
    };
    let (plain, report) = (run(false), run(true));
    if !report
        .to_csv()
        .ends_with(plain.to_csv().split_once('\n').unwrap().1)
    {
        return Err("the tables change the figures".into());
    }
    let [entities, visits] = ["entities", "visits"].map(|name| {
        let mut bytes = Vec::new();
        tables.write_csv(name, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    });
    let check = |figure: String, found: f64| match report.get(&figure).unwrap_or(0.0) {
        value if (value - found).abs() < 1e-6 => Ok(()),
        value => Err(format!(
            "{figure} is {value}, but {found} by\n{entities}{visits}"
        )),
    };
    let (entities, visits) = (rows(&entities), rows(&visits));
    if HashSet::<_>::from_iter(entities.iter().map(|row| row["entity"])).len() < entities.len() {
        return Err("two entities have one name".into());
    }
    for exit in nodes("exit") {
        let departed = entities
            .iter()
            .filter(|row| row.get("exit") == Some(&exit.as_str()) && row["warmup"] == "false");
        let [count, sum] = spans(departed, "created", "ended");
        check(format!("{exit}.out"), count)?;
        check(format!("{exit}.time_in_system.total"), sum)?;
    }
    for node in nodes("processing") {
        let here = || {
            visits
                .iter()
                .filter(|row| row["place"] == node && row["warmup"] == "false")
        };
        let [count, sum] = spans(here(), "arrived", "started");
        check(format!("{node}.waiting_time.count"), count)?;
        check(format!("{node}.waiting_time.total"), sum)?;
        let lost = here().filter(|row| ["abandoned", "balked"].contains(&row["outcome"]));
        check(format!("{node}.lost"), lost.count() as f64)?;
        for kind in here().map(|row| row["type"]) {
            let [_, sum] = spans(
                here().filter(|row| row["type"] == kind),
                "arrived",
                "started",
            );
            check(format!("{node}_waits.{kind}"), sum)?;
        }
        if warmup == 0.0 {
            // Those that a census has in service are counted in, but marked, since they add no wait.
            let all = visits.iter().filter(|row| row["place"] == node);
            check(format!("{node}.in"), all.count() as f64)?;
        }
    }
    Ok(())
}

#[test]
fn the_rows_of_any_network_add_up_to_its_report() {
    for_random_networks(|_, case| agree(&case.plan, 0.0).and(agree(&case.plan, 9.0)));
}
