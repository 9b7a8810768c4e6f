//! The lessons on output analysis, against the theory of the M/M/1 queue.

use serde_json::Value;

use crate::lessons::{each, lesson, try_lesson};

fn last(list: &Value) -> (f64, f64) {
    let pick = |pointer| *each(list, pointer).last().unwrap();
    (pick("/mean"), pick("/half_width"))
}

#[test]
fn intervals_cover_as_promised_unless_customers_are_taken_for_observations() {
    let covering = |settings: &[(&str, &str)]| {
        let result = lesson("coverage", settings);
        assert_eq!(result["truth"], 0.5);
        let intervals = result["intervals"].as_array().unwrap();
        intervals.iter().filter(|one| one["covers"] == true).count()
    };
    assert!((88..=99).contains(&covering(&[])));
    assert!((38..=62).contains(&covering(&[("confidence", "0.5")])));
    assert!(covering(&[("observation", "a-customer")]) < 65);
}

#[test]
fn cutting_the_warm_up_removes_the_bias_of_a_backlog() {
    let result = lesson(
        "warm-up",
        &[
            ("load", "0.5"),
            ("backlog", "50"),
            ("runs", "100"),
            ("customers", "600"),
            ("warmup", "250"),
        ],
    );
    let ((whole, _), (cut, half_width)) = (last(&result["whole"]), last(&result["cut"]));
    // The backlog goes at 0.5 a customer, which adds about 50 * 100 / 2 to the waits of 600.
    assert!((whole - 0.5 - 2500.0 / 600.0).abs() < 0.5, "{whole}");
    assert!((cut - 0.5).abs() < 1.5 * half_width, "{cut}");
    let mser = *each(&result["runs"], "/mser").last().unwrap();
    assert!((100.0..=250.0).contains(&mser), "{mser}");
}

#[test]
fn common_numbers_narrow_the_interval_of_a_difference() {
    let result = lesson("common-numbers", &[("slow", "0.6"), ("fast", "0.58")]);
    let (common, independent) = (
        last(&result["common"]["estimates"]),
        last(&result["independent"]["estimates"]),
    );
    let truth = 0.36 / 0.4 - 0.58 * 0.58 / 0.42;
    for (mean, half_width) in [common, independent] {
        assert!((mean - truth).abs() < 1.5 * half_width, "{mean}");
    }
    assert!(5.0 * common.1 < independent.1);
    // On the same customers, the slower server is never the better.
    assert!(
        each(&result["common"]["differences"], "")
            .iter()
            .all(|&gap| gap > 0.0)
    );
}

#[test]
fn settings_without_a_long_run_or_beyond_the_size_of_a_lesson_are_refused() {
    for (name, field, value) in [
        ("coverage", "load", "1"),
        ("coverage", "confidence", "95"),
        ("coverage", "warmup", "400"),
        ("coverage", "customers", "100000"),
        ("warm-up", "backlog", "-1"),
        ("common-numbers", "fast", "0"),
        ("qualitative", "gap-max", "3"),
        ("qualitative", "customers", "6"),
    ] {
        assert_eq!(
            try_lesson(name, &[(field, value)]).unwrap_err().field,
            field
        );
    }
}
