use desim_core::random::Replay;
use serde_json::Value;

use crate::lessons::{each, lesson};
use crate::reference::{Row, assert_all_close, figures, rows};

fn figure(result: &Value, pointer: &str) -> f64 {
    result["summary"]
        .pointer(pointer)
        .unwrap()
        .as_f64()
        .unwrap()
}

fn run_case(case: &Row, inputs: &[Row]) -> Value {
    let recorded = |column| {
        let trace = inputs
            .iter()
            .filter(|row| row.text("trace") == case.text("trace"));
        Replay::new(&trace.map(|row| row.number(column)).collect::<Vec<_>>()).to_string()
    };
    let selection = match case.text("selection") {
        "LFU" => "least-used",
        "CYC" => "cyclic",
        "ORD" => "in-order",
        _ => "least-recently-used",
    };
    lesson(
        "queue",
        &[
            ("interarrival", &recorded("interarrival")),
            ("service", &recorded("service")),
            ("selection", selection),
            ("servers", case.text("servers")),
            ("until", case.text("max_time")),
            ("arrivals", case.text("max_arrivals")),
            ("departures", case.text("max_departures")),
            ("capacity", case.text("max_in_system")),
        ],
    )
}

#[test]
fn recorded_runs_match_simed_customer_by_customer() {
    let (inputs, all_customers) = (rows("queue_inputs"), rows("queue_customers"));
    for case in rows("queue_summary") {
        println!("case {}", case.text("case"));
        let result = run_case(&case, &inputs);
        let customers = &result["customers"];
        let expected = |column| {
            let of_case = all_customers
                .iter()
                .filter(|row| row.text("case") == case.text("case"));
            of_case
                .filter_map(|row| row.optional(column))
                .collect::<Vec<_>>()
        };
        let (waits, services) = (each(customers, "/wait"), each(customers, "/service/x"));
        assert_all_close(&waits, &expected("wait"));
        assert_eq!(each(customers, "/server"), expected("server"));
        // simEd lists the sojourns of the first to start, whether or not they have left.
        let sojourns: Vec<_> = waits
            .iter()
            .zip(services)
            .map(|(wait, service)| wait + service)
            .collect();
        assert_all_close(&sojourns[..expected("sojourn").len()], &expected("sojourn"));
        let left = each(customers, "/sojourn");
        assert_all_close(
            &[figure(&result, "/mean_sojourn")],
            &[left.iter().sum::<f64>() / left.len() as f64],
        );

        for (ours, theirs) in [
            ("/arrivals", "arrivals"),
            ("/started", "started"),
            ("/departures", "departures"),
            ("/end_time", "end_time"),
            ("/mean_wait", "avg_wait"),
            ("/in_system/mean", "avg_num_in_system"),
            ("/in_queue/mean", "avg_num_in_queue_true"),
            ("/in_system/sd", "sd_num_in_system"),
            ("/in_system/median", "median_num_in_system"),
            ("/utilization/0", "utilization_1"),
            ("/utilization/1", "utilization_2"),
            ("/utilization/2", "utilization_3"),
            ("/share/0", "share_1"),
            ("/share/1", "share_2"),
            ("/share/2", "share_3"),
        ] {
            if let Some(expected) = case.optional(theirs) {
                let found = figure(&result, ours);
                assert!(
                    (found - expected).abs() < 1e-9,
                    "{theirs}: {found}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn seeded_runs_match_simed() {
    let uniform = [
        ("interarrival", "uniform(0, 2)"),
        ("service", "uniform(0, 1.8)"),
        ("arrivals", "200"),
    ];
    for (example, settings) in [
        ("ssq", &[][..]),
        (
            "msq",
            &[("servers", "3"), ("service", "exponential(rate = 0.5)")],
        ),
        (
            "msq_random",
            &[
                ("servers", "3"),
                ("selection", "random"),
                ("arrivals", "200"),
            ],
        ),
        ("ssq_uniform", &uniform),
    ] {
        let result = lesson("queue", settings);
        assert_all_close(
            &each(&result["summary"]["utilization"], ""),
            &figures(example, "utilization"),
        );
        for (ours, theirs) in [
            ("/mean_wait", "avgWait"),
            ("/in_system/mean", "avgNumInSystem"),
            ("/end_time", "simulationEndTime"),
        ] {
            assert_all_close(&[figure(&result, ours)], &figures(example, theirs));
        }
    }
}

#[test]
fn the_theory_is_that_of_the_textbook() {
    let theory = |settings: &[(&str, &str)]| each(&lesson("queue", settings)["theory"]["mean"], "");
    let service = |text| ("service", text);
    assert_all_close(&theory(&[]), &[9.0, 8.1, 0.9]);
    assert_all_close(&theory(&[service("0.5")]), &[0.75, 0.25, 0.5]);
    assert_all_close(
        &theory(&[service("exp(mean = 2)"), ("servers", "3")]),
        &[26.0 / 9.0, 8.0 / 9.0, 2.0],
    );
    assert_all_close(
        &theory(&[service("exp(mean = 1)"), ("capacity", "3")]),
        &[1.5, 0.75, 0.75],
    );
    assert_all_close(
        &theory(&[service("2"), ("servers", "2"), ("capacity", "2")]),
        &[1.2, 0.0, 1.2],
    );
    assert_all_close(&theory(&[service("1"), ("servers", "2")]), &[1.0]);
    assert_eq!(
        lesson("queue", &[service("2")])["theory"]["overloaded"],
        true
    );
}
