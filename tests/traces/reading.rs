//! Files as people save them, and as crashes leave them.

use std::sync::LazyLock;

use desim_viz::Trace;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::recording::{queue, record};
use crate::{HEADER, read, text_of};

/// The limits that the manual states.
const MAX_LINE: usize = 4 << 20;
const MAX_DEPTH: usize = 64;

static CLEAN: LazyLock<String> = LazyLock::new(|| record(|recorder| recorder, || drop(queue(6.0))));

fn refusal(text: impl AsRef<[u8]>) -> String {
    read(text).unwrap_err().to_string()
}

#[test]
fn a_bare_infinity_is_refused_with_the_remedy() {
    for value in ["NaN", "Infinity", "-Infinity"] {
        let level = format!("{{'type':'level','t':0,'name':'room','value':{value}}}");
        let message = read(crate::text_of(&[&level])).unwrap_err().to_string();
        assert!(
            message.starts_with("run:2: ") && message.contains("as the strings"),
            "{message}"
        );
    }
}

#[test]
fn encodings_line_ends_and_blank_lines_read_as_the_clean_file() {
    let clean = read(&*CLEAN).unwrap();
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        format!("\n \n{}", CLEAN.replace('\n', "\n\n")).into_bytes(),
        CLEAN.trim_end().into(),
    ] {
        let path = folder.path().join("run.jsonl");
        std::fs::write(&path, bytes).unwrap();
        let trace = Trace::open(&path).unwrap();
        assert_eq!(trace.first_difference(&clean).unwrap(), None);
        assert_eq!((trace.len(), trace.notices()), (clean.len(), &[][..]));
    }
}

#[test]
fn a_trace_cut_anywhere_opens_up_to_the_cut() {
    let text = text_of(&[
        "{'type':'reset','t':0}",
        "{'type':'log','t':1,'message':'é🙂'}",
    ]);
    let last_line = text.find("{\"type\":\"log").unwrap();
    for end in last_line + 1..text.len() - 1 {
        let trace = read(&text.as_bytes()[..end]).unwrap();
        assert_eq!(trace.len(), 1);
        assert_eq!(
            trace.notices(),
            ["The trace is cut off in line 3; it is read up to there."]
        );
    }
}

#[test]
fn a_bad_line_is_named_with_its_number() {
    for (record, message) in [
        (
            "{'type':'reset',",
            "the line ends in the middle of a record",
        ),
        ("hello", "expected a JSON object, found \"hello\""),
        (
            "{'type':'execute','id':1,'t':0,'event':'A'}",
            "needs a valid \"process\"",
        ),
        (
            "{'type':'reset','t':'soon'}",
            "string \"soon\", expected a number at column",
        ),
        ("{'type':'cancel','t':0,'id':-1}", "expected a whole number"),
        (
            "{'type':'model','name':'m','edges':[{'from':0,'to':1}]}",
            "refers to block 0",
        ),
        (HEADER, "a second trace starts here"),
    ] {
        let error = refusal(text_of(&["", record, "{'type':'reset','t':0}"]));
        assert!(
            error.starts_with("run:3: ") && error.contains(message),
            "{error}"
        );
    }
}

#[test]
fn a_wrong_or_missing_header_is_refused() {
    let newer = format!("\n{}", HEADER.replace(":1", ":2"));
    assert_eq!(
        refusal(newer),
        "run:2: the version is 2; this desim reads version 1"
    );
    assert!(refusal("a,b\n1,2\n").starts_with("run:1: not a desim trace"));
    assert!(refusal("").starts_with("run:1: the trace is empty"));
}

#[test]
fn the_limits_give_a_refusal_without_reading_on() {
    let endless = std::io::Read::chain(HEADER.as_bytes(), std::io::repeat(b' '));
    let error = Trace::read("run", endless).unwrap_err().to_string();
    assert_eq!(
        error,
        format!("run:1: the line is longer than {} MiB", MAX_LINE >> 20)
    );

    let nested = |depth| {
        text_of(&[&format!(
            "{{'type':'x','y':{}{}}}",
            "[".repeat(depth),
            "]".repeat(depth)
        )])
    };
    assert!(read(nested(MAX_DEPTH - 1)).is_ok());
    assert_eq!(
        refusal(nested(MAX_DEPTH)),
        "run:2: the record is nested more than 64 deep"
    );
    assert!(
        read(text_of(&[&format!(
            "{{'type':'x','y':'{}'}}",
            "[".repeat(99)
        )]))
        .is_ok()
    );
}

#[test]
fn unknown_types_and_fields_are_skipped() {
    let text = text_of(&[
        "{'type':'new','id':{'a':[]}}",
        "{'type':'reset','t':0,'new':[1]}",
    ]);
    assert_eq!(read(text).unwrap().len(), 1);
}

#[test]
fn a_file_that_changes_while_open_is_noticed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &*CLEAN).unwrap();
    let trace = Trace::open(&file).unwrap();
    std::fs::write(&file, HEADER).unwrap();
    assert!(
        trace
            .to_html()
            .unwrap_err()
            .to_string()
            .contains("has changed since it was opened")
    );
}

#[test]
fn a_stream_too_long_for_memory_is_read_back_from_disk() {
    let padding = "x".repeat(1 << 20);
    let log = |n| format!("{{'type':'log','t':{n},'message':'m{n}','padding':'{padding}'}}");
    let lines: Vec<_> = (0..19).map(log).collect();
    let trace = read(text_of(
        &lines.iter().map(String::as_str).collect::<Vec<_>>(),
    ))
    .unwrap();
    let page = trace.to_html().unwrap();
    assert!((0..19).all(|n| page.contains(&format!("logs: m{n}\""))));
}

#[test]
fn a_description_takes_its_source_from_within_its_folder_only() {
    let folder = tempfile::tempdir().unwrap();
    let (source, description) = (folder.path().join("car.c"), folder.path().join("car.json"));
    std::fs::write(&source, "wash_the_car();").unwrap();
    let has_source = |file: &str| {
        let model = serde_json::json!({ "name": "car", "file": file });
        std::fs::write(&description, model.to_string()).unwrap();
        let trace = Trace::named("run").described_by(&description).unwrap();
        trace.to_html().unwrap().contains("wash_the_car")
    };
    assert!(has_source("car.c") && has_source("./car.c"));
    assert!(!has_source("../car.c") && !has_source(source.to_str().unwrap()));
}

#[test]
fn what_is_printed_of_a_trace_has_no_control_characters() {
    let read_with = |name: &str| {
        let model = format!("{{'type':'model','name':'{name}'}}");
        let level = format!("{{'type':'level','t':0,'name':'{name}','value':1}}");
        let partial = format!(":1,\"partial\":\"{name}\"}}");
        read(text_of(&[&model, &level]).replacen(":1}", &partial, 1)).unwrap()
    };
    let trace = read_with(r"\u001b\u009b");
    let difference = trace.first_difference(&read_with("plain")).unwrap();
    for text in [
        trace.notices().concat(),
        trace.summary().to_string(),
        trace.flowchart("other").unwrap_err().to_string(),
        difference.unwrap().to_string(),
    ] {
        assert!(!text.contains(['\u{1b}', '\u{9b}']), "{text:?}");
    }
}

/// One way to damage a trace, at two places given as shares of its length.
fn damage(text: &str, (how, a, b): (u8, usize, usize)) -> String {
    const VALUES: [&str; 10] = [
        "0",
        "1",
        "3",
        "-1",
        "1e308",
        "18446744073709551615",
        "null",
        "\"\"",
        "\"NaN\"",
        "\"Infinity\"",
    ];
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let (first, second) = (1 + a % (lines.len() - 1), 1 + b % (lines.len() - 1));
    match how {
        0 => drop(lines.remove(first)),
        1 => lines.swap(first, second),
        2 => lines.insert(second, lines[first].clone()),
        3 => lines.insert(first, r#"{"type":"gap","t":1,"restated":3}"#.into()),
        _ => {
            let line = &mut lines[first];
            let values: Vec<_> = line.match_indices("\":").map(|(at, _)| at + 2).collect();
            let start = values[b % values.len()];
            let length = line[start..].find([',', '}']).unwrap_or(0);
            line.replace_range(start..start + length, VALUES[(a / 97) % VALUES.len()]);
        }
    }
    lines.join("\n") + "\n"
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_trace_is_refused_by_line_or_fully_usable(
        damages in prop::collection::vec((0..6u8, 0..10_000usize, 0..10_000usize), 1..6),
        flip in prop::option::weighted(0.2, (any::<prop::sample::Index>(), any::<u8>())),
    ) {
        let mut bytes = damages.into_iter().fold(CLEAN.clone(), |text, how| damage(&text, how)).into_bytes();
        if let Some((at, byte)) = flip {
            *at.get_mut(&mut bytes) = byte;
        }
        match read(&bytes) {
            Err(error) => {
                let has_line = matches!(error, desim_viz::Error::Format { line: 1.., .. });
                prop_assert!(has_line, "{}", error);
            }
            Ok(trace) => {
                prop_assert!(trace.to_html().is_ok());
                prop_assert!(trace.summary().to_string().starts_with("run: "));
                prop_assert_eq!(trace.first_difference(&trace).unwrap(), None);
                let mut json = Vec::new();
                trace.write_perfetto(&mut json, 1.0).unwrap();
                prop_assert!(serde_json::from_slice::<serde_json::Value>(&json).is_ok());
                for chain in (0..12).filter_map(|id| trace.why(id).ok()) {
                    prop_assert!(chain.take(trace.len() + 1).count() <= trace.len());
                }
            }
        }
    }
}
