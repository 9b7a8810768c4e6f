//! A trace of version 1 must always open. Never write the stored file again; add another.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::{data_of, read};

const VERSION_1: &str = include_str!("stored/version-1.jsonl");

#[test]
fn the_stored_trace_with_paths_values_and_totals_opens() {
    let trace = read(include_str!("stored/version-1-paths.jsonl")).unwrap();
    assert_eq!((trace.time_unit(), trace.problem_count()), (Some("min"), 0));
    let summary = trace.summary().to_string();
    for text in ["Is it urgent?", "doctor.waiting_time", "utilization"] {
        assert!(summary.contains(text), "{summary}");
    }
    let page = trace.to_html().unwrap();
    for says in [
        "sets urgency = Low",
        "takes the branch “no”",
        "has a mean of",
        "went untraced",
    ] {
        assert!(page.contains(says), "{says}");
    }
}

#[test]
fn the_stored_trace_opens_with_every_record_and_field() {
    let parse = |json| serde_json::from_str::<Value>(json).unwrap();
    let mut records: Vec<_> = VERSION_1.lines().map(parse).collect();
    let types: BTreeSet<_> = records.iter().map(|r| r["type"].to_string()).collect();
    assert_eq!(types.len(), 21, "{types:?}");
    records.retain(|r| !matches!(r["type"].as_str(), Some("header" | "model" | "object")));

    let trace = read(VERSION_1).unwrap();
    assert_eq!(
        trace.notices(),
        ["This trace holds only the time from 0.5."]
    );
    assert_eq!((trace.len(), trace.problem_count()), (111, 0));
    let flowchart = trace.flowchart("customer").unwrap();
    assert!(flowchart.svg().unwrap().contains("held.work_resuming(2)"));

    let data = data_of(&trace.to_html().unwrap());
    for (step, record) in records.iter().enumerate() {
        for (field, written) in record.as_object().unwrap() {
            let shown = &data["rows"][step][field];
            let is_same =
                shown == written || written.is_number() && shown.as_f64() == written.as_f64();
            assert!(is_same, "{field} of {record} reads as {shown}");
        }
    }
}
