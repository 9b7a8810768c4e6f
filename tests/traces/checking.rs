//! Problems, ties, differences, drawings and the summary.

use desim_core::prelude::*;

use crate::recording::record;
use crate::{read, text_of};

const START: [&str; 2] = [
    "{'type':'schedule','id':1,'t':0,'at':5,'process':'p#1','event':'A'}",
    "{'type':'execute','id':1,'t':5,'process':'p#1','event':'A'}",
];

fn problems(records: &[&str]) -> Vec<String> {
    let trace = read(text_of(records)).unwrap();
    trace
        .problems()
        .map(|problem| format!("{}: {}", problem.line, problem.message))
        .collect()
}

#[test]
fn each_broken_rule_is_found_at_its_line() {
    assert_eq!(problems(&START), [""; 0]);
    for (record, expected) in [
        ("{'type':'reset','t':4}", "the clock goes back from 5 to 4"),
        (START[1], "event 1 runs but is not scheduled"),
        (
            "{'type':'cancel','id':9,'t':5}",
            "event 9 is cancelled but is not scheduled",
        ),
        (
            "{'type':'schedule','id':2,'t':5,'at':3,'process':'p#1','event':'A'}",
            "event 2 is scheduled at 5 for the past, 3",
        ),
        (
            "{'type':'schedule','id':2,'t':5,'at':6,'process':'p#1','event':'A','cause':7}",
            "the cause of event 2, 7, never ran",
        ),
    ] {
        assert_eq!(
            problems(&[START[0], "", START[1], record]),
            [format!("5: {expected}")]
        );
    }
    let late = START[1].replace(":5", ":6");
    assert_eq!(
        problems(&[START[0], &late]),
        ["3: event 1 runs at 6 but is scheduled for 5"]
    );
    assert_eq!(
        problems(&[START[0], START[0]]),
        ["3: event 1 is scheduled while it is still pending"]
    );
}

#[test]
fn only_a_complete_description_rules_out_arcs_to_other_processes() {
    let model = "{'type':'model','name':'p','events':[{'name':'A'},{'name':'B'}]}";
    let complete = model.replace("'name':'p'", "'name':'p','complete':true");
    let own = "{'type':'schedule','id':2,'t':5,'at':5,'process':'p#1','event':'B','cause':1}";
    let other = own.replace("p#1", "p#2");
    let lacking = ["5: \"A\" schedules \"B\", an arc that the model's graph lacks"];
    assert_eq!(problems(&[model, START[0], START[1], own]), lacking);
    assert_eq!(problems(&[model, START[0], START[1], &other]), [""; 0]);
    assert_eq!(problems(&[&complete, START[0], START[1], &other]), lacking);

    let unknown = START.map(|record| record.replace("'A'", "'C'"));
    assert_eq!(
        problems(&[&complete, &unknown[0], &unknown[1]]),
        ["4: the description of p lacks event \"C\""]
    );
}

/// Counts the ties when one process releases at 5 and another asks at `at`.
fn ties(at: f64, settles: bool) -> String {
    let text = record(
        |recorder| recorder,
        || {
            let (mut sim, server) = (Simulation::new(), Resource::new(1));
            let other = server.clone();
            sim.spawn(async move {
                let _held = server.acquire().await;
                wait_for(5).await;
            });
            sim.spawn(async move {
                wait_for(at).await;
                if settles {
                    settle().await;
                }
                let _held = other.acquire().await;
            });
            sim.run().unwrap();
        },
    );
    let summary = read(text).unwrap().summary().to_string();
    summary
        .lines()
        .find_map(|line| line.strip_prefix("Ties decided by the order of scheduling: "))
        .unwrap()
        .into()
}

#[test]
fn a_tie_is_marked_only_where_nothing_else_set_the_order() {
    assert_eq!(ties(5.0, false), "1");
    assert_eq!(ties(5.0, true), "0", "settle sets the order");
    assert_eq!(ties(4.0, false), "0", "the release causes the grant");
}

#[test]
fn a_difference_ignores_source_lines_and_names_the_field() {
    let trace =
        |from: &str, to: &str| read(text_of(&[&START[0].replace(from, to), START[1]])).unwrap();
    let plain = trace("", "");
    assert_eq!(
        plain
            .first_difference(&trace("'t':0", "'t':0.0,'line':9"))
            .unwrap(),
        None
    );
    let difference = plain
        .first_difference(&trace("'at':5", "'at':6"))
        .unwrap()
        .unwrap();
    assert_eq!(
        difference.fields,
        [("at".into(), ["5.0".into(), "6.0".into()])]
    );
    assert_eq!(
        plain
            .first_different_event(&trace("'at':5", "'at':6"))
            .unwrap(),
        None
    );

    let shorter = read(text_of(&START[..1])).unwrap();
    let difference = plain.first_difference(&shorter).unwrap().unwrap();
    assert_eq!(
        (difference.agreed, &*difference.sides[1]),
        (1, "run has ended")
    );
}

#[test]
fn an_event_named_at_the_end_of_a_loop_is_drawn_on_the_way_back() {
    #[process]
    async fn worker() {
        for _ in 0..2 {
            wait_for(1).await;
            event!("End chore");
        }
        wait_for(2).await;
    }
    let run = || {
        let mut sim = Simulation::new();
        sim.spawn(worker());
        sim.run().unwrap();
    };
    let chart = read(record(|r| r, run))
        .unwrap()
        .flowchart("worker")
        .unwrap();
    let part = |label: &str| {
        let line = chart.dot().lines().find(|line| line.contains(label));
        line.unwrap().split_whitespace().next().unwrap()
    };
    let [wait, event, head] = ["wait_for(1)", "End chore", "for _ in"].map(part);
    for wire in [format!("{wait} -> {event} "), format!("{event} -> {head} ")] {
        assert!(chart.dot().contains(&wire), "{}", chart.dot());
    }
}

#[test]
fn a_counter_is_summed_up_by_its_count_since_the_warm_up() {
    let counted = |after_reset: u64| {
        let run = || {
            let mut sim = Simulation::new();
            sim.spawn(async move {
                let served = Counter::new().named("served");
                served.add(5);
                wait_for(1).await;
                reset_statistics();
                (0..after_reset).for_each(|_| served.increment());
                wait_for(1).await;
            });
            sim.run().unwrap();
        };
        let summary = read(record(|r| r, run)).unwrap().summary().to_string();
        let row = summary.lines().find(|line| line.starts_with("served"));
        Vec::from_iter(row.unwrap().split_whitespace()).join(" ")
    };
    assert_eq!([counted(2), counted(0)], ["served 2", "served 0"]);
}

#[test]
fn one_of_a_kind_is_counted_in_the_singular() {
    let start = "{'type':'execute','t':0,'id':1,'process':'p#1','event':'A'}";
    let one = read(text_of(&[start])).unwrap();
    let summary = one.summary().to_string();
    assert!(
        summary.starts_with("run: 1 record, 1 event and 1 process from"),
        "{summary}"
    );
    let two = read(text_of(&[start, "{'type':'gap','t':1,'records':1}"])).unwrap();
    let difference = one.first_difference(&two).unwrap().unwrap().to_string();
    assert!(
        difference.starts_with("The runs part after 1 equal record.")
            && difference.ends_with("1 record is left out here."),
        "{difference}"
    );
}

#[test]
fn the_summary_counts_the_stuck_processes_that_it_does_not_list() {
    let stuck = Vec::from_iter(
        (1..=23).map(|n| format!("{{'type':'stuck','t':0,'process':'p#{n}','on':'x'}}")),
    );
    let text = text_of(&Vec::from_iter(stuck.iter().map(String::as_str)));
    let summary = read(text).unwrap().summary().to_string();
    assert!(
        summary.contains("p#20 still waits for x.\nand 3 more\n"),
        "{summary}"
    );
}
