//! Recording in a program that has a `tracing` subscriber of its own.

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use desim_core::prelude::*;
use desim_viz::Recorder;
use tracing::Level;
use tracing_subscriber::filter::{LevelFilter, Targets, dynamic_filter_fn};
use tracing_subscriber::{fmt, prelude::*, registry};

use crate::{assert_says, run};

crate::suite! {
    programs: [
        plain, console, console_and_layer, filtered_console_and_layer, local_console, recorder,
        recorder_after_console, level_filter, target_filter, dynamic_filter, permissive_filter,
        hidden_recorder, recorder_on_another_thread, unused_layer,
    ],
    tests: [
        a_replay_is_the_same_under_any_subscriber,
        a_replay_leaves_the_console_its_logs_and_its_filter,
        a_refusal_leaves_an_earlier_trace_and_makes_no_file,
        a_recording_replaces_all_of_a_longer_file,
        an_empty_recording_fails_and_names_its_cause,
    ],
}

const EARLIER: &str = r#"{"type":"header","format":"desim-trace","version":1,"title":"earlier"}"#;

#[process]
async fn model() {
    let sizes = Tally::new().named("size");
    for _ in 0..40 {
        wait_for(1).await;
        sizes.record(stream("sizes").uniform());
    }
    tracing::info!("closing");
    if tracing::enabled!(Level::DEBUG) {
        tracing::debug!("a detail");
    }
}

fn run_once() -> ExitCode {
    let mut sim = Simulation::new();
    sim.spawn(model());
    sim.run().unwrap();
    ExitCode::SUCCESS
}

fn plain() -> ExitCode {
    desim_cli::run(model)
}

fn console() -> ExitCode {
    fmt().init();
    plain()
}

fn local_console() -> ExitCode {
    tracing::subscriber::with_default(fmt().finish(), plain)
}

/// Runs `main` under a global subscriber made of the recorder, if one is asked for, and `other`.
macro_rules! beside {
    ($other:expr, $main:expr) => {{
        let recorder = Recorder::from_env().unwrap();
        let (layer, _viz) = recorder.map(|r| r.layer().unwrap()).unzip();
        registry().with(layer).with($other).init();
        $main()
    }};
}

fn console_and_layer() -> ExitCode {
    beside!(fmt::layer().with_filter(LevelFilter::INFO), plain)
}

fn filtered_console_and_layer() -> ExitCode {
    beside!(fmt::layer().and_then(LevelFilter::INFO), plain)
}

fn level_filter() -> ExitCode {
    beside!(LevelFilter::INFO, run_once)
}

fn target_filter() -> ExitCode {
    beside!(Targets::new().with_target("model", Level::TRACE), run_once)
}

fn dynamic_filter() -> ExitCode {
    beside!(dynamic_filter_fn(|_, _| false), run_once)
}

fn permissive_filter() -> ExitCode {
    beside!(Targets::new().with_target("desim", Level::DEBUG), run_once)
}

fn recorder() -> ExitCode {
    let _viz = desim_viz::from_env().unwrap();
    plain()
}

fn recorder_after_console() -> ExitCode {
    fmt().init();
    eprintln!("{}", desim_viz::from_env().unwrap_err());
    ExitCode::from(2)
}

fn hidden_recorder() -> ExitCode {
    let _viz = desim_viz::from_env().unwrap();
    tracing::subscriber::with_default(registry(), run_once)
}

fn recorder_on_another_thread() -> ExitCode {
    let (layer, _viz) = Recorder::to("run.jsonl").layer().unwrap();
    let _local = registry().with(layer).set_default();
    std::thread::spawn(run_once).join().unwrap()
}

fn unused_layer() -> ExitCode {
    let recorder = Recorder::to("run.jsonl");
    let (_, _viz) = recorder.layer::<tracing_subscriber::Registry>().unwrap();
    run_once()
}

/// Reads a file and removes it.
fn take(folder: &Path, name: &str) -> String {
    let text = fs::read_to_string(folder.join(name)).unwrap();
    fs::remove_file(folder.join(name)).unwrap();
    text
}

const CONSOLES: [&str; 4] = [
    "console",
    "local_console",
    "console_and_layer",
    "filtered_console_and_layer",
];

fn a_replay_is_the_same_under_any_subscriber(folder: &Path) {
    // An automatic warm-up makes pilot runs first, which must stay out of the trace.
    let flags = "--replay 1 --until 40 --warmup auto:size";
    let recorded = |program: &str| {
        run(folder, &format!("{program} {flags}"), 0);
        let printed = run(
            folder,
            &format!("DESIM_TRACE=run.jsonl {program} {flags}"),
            0,
        );
        assert_eq!(printed.matches("desim: ").count(), 1, "{printed}");
        ["replication-1.html", "run.jsonl"].map(|name| take(folder, name))
    };
    let expected = recorded("plain");
    assert_eq!(expected[1].matches(r#""type":"execute""#).count(), 41);
    assert_says(&expected[1], "a detail");
    for program in CONSOLES.into_iter().chain(["recorder"]) {
        assert!(recorded(program) == expected, "{program}");
    }
}

fn a_replay_leaves_the_console_its_logs_and_its_filter(folder: &Path) {
    for program in CONSOLES {
        let printed = run(folder, &format!("{program} --replay 1"), 0);
        assert_says(&printed, "INFO event{t=40.0 process=model#1}");
        assert!(!printed.contains("DEBUG"), "{program}: {printed}");
    }
}

fn a_refusal_leaves_an_earlier_trace_and_makes_no_file(folder: &Path) {
    for name in ["run.jsonl", "run.html"] {
        for (line, status) in [
            ("recorder_after_console", 2),
            ("plain --replay 1 --scenario 7", 2),
            ("console_and_layer --replay 1 --scenario 7", 2),
            ("console_and_layer --warmup soon", 2),
            ("recorder --no-such-flag", 2),
            ("recorder --help", 0),
        ] {
            fs::write(folder.join(name), EARLIER).unwrap();
            run(folder, &format!("DESIM_TRACE={name} {line}"), status);
            assert_eq!(take(folder, name), EARLIER, "{line}");
        }
    }
    run(folder, "DESIM_TRACE=run.jsonl recorder_after_console", 2);
    run(folder, "plain --replay 1 --scenario 7", 2);
    assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
}

fn a_recording_replaces_all_of_a_longer_file(folder: &Path) {
    for name in ["run.jsonl", "run.html"] {
        let line = format!("DESIM_TRACE={name} permissive_filter");
        run(folder, &line, 0);
        let fresh = take(folder, name);
        fs::write(folder.join(name), fresh.repeat(2)).unwrap();
        run(folder, &line, 0);
        assert!(take(folder, name) == fresh, "{name}");
    }
}

fn an_empty_recording_fails_and_names_its_cause(folder: &Path) {
    let (filter, thread) = ("add the directive `desim=debug`", "thread-local subscriber");
    for (program, cause) in [
        ("level_filter", filter),
        ("target_filter", filter),
        ("dynamic_filter", filter),
        ("hidden_recorder", thread),
        ("recorder_on_another_thread", thread),
        ("unused_layer", "subscriber lacks the recorder"),
        (
            "DESIM_TRACE_SIMULATION=2 permissive_filter",
            "simulation 2 never ran",
        ),
    ] {
        let line = format!("DESIM_TRACE=run.jsonl {program}");
        let printed = run(folder, &line, 101);
        assert_says(&printed, cause);
        assert!(!printed.contains("wrote"), "{printed}");

        fs::write(folder.join("run.jsonl"), EARLIER).unwrap();
        assert_says(&run(folder, &line, 101), "run.jsonl is left as it was");
        assert_eq!(take(folder, "run.jsonl"), EARLIER);
    }
    assert_says(&run(folder, "DESIM_TRACE=live level_filter", 101), filter);
}
