//! The layer, on real runs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use desim_core::prelude::*;
use desim_viz::{PAGE_LIMIT, Recorder};
use serde_json::{Value, json};
use tracing_subscriber::prelude::*;

use crate::read;

#[process]
async fn source(server: Resource) {
    loop {
        event!("Create");
        spawn(entity(server.clone()));
        wait_for(1).await;
    }
}

#[process]
async fn entity(server: Resource) {
    event!("Arrive");
    let _held = server.acquire().await;
    event!("Serve");
    wait_for(stream("service").draw(Exponential::mean(1.6))).await;
    event!("Depart");
}

/// Runs an overloaded queue, and returns its report.
pub fn queue(until: f64) -> String {
    let mut sim = Simulation::with_seed(7);
    sim.spawn(source(Resource::new(1).named("server")));
    sim.run_until(until).unwrap();
    sim.report().to_string()
}

pub fn record_as(
    name: &str,
    choose: impl FnOnce(Recorder) -> Recorder,
    run: impl FnOnce(),
) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let _ = catch_unwind(AssertUnwindSafe(|| {
        let (layer, _recording) = choose(Recorder::to(&path)).layer().unwrap();
        tracing::subscriber::with_default(tracing_subscriber::registry().with(layer), run);
    }))
    .map_err(|panic| assert_eq!(panic.downcast_ref(), Some(&"on purpose")));
    std::fs::read_to_string(path).unwrap()
}

/// The trace of what `run` does on this thread.
pub fn record(choose: impl FnOnce(Recorder) -> Recorder, run: impl FnOnce()) -> String {
    record_as("run.jsonl", choose, run)
}

pub fn records(text: &str, kind: &str) -> Vec<Value> {
    let all = text
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    all.filter(|record| record["type"] == kind).collect()
}

fn run_one(process: impl Future<Output = ()> + 'static) -> bool {
    let mut sim = Simulation::new();
    sim.spawn(process);
    sim.run().is_ok()
}

#[test]
fn a_recorded_run_equals_an_unwatched_one_and_passes_the_check() {
    let mut report = String::new();
    let text = record(|recorder| recorder, || report = queue(50.0));
    assert_eq!(report, queue(50.0));
    assert_eq!(
        records(&text, "execute")
            .iter()
            .filter(|r| r["event"] == "Create")
            .count(),
        51
    );
    assert_eq!(read(text).unwrap().problem_count(), 0);
}

#[test]
fn logs_are_stamped_and_follow_their_event() {
    async fn talker() {
        wait_for(2.5).await;
        tracing::warn!(left = 3, ratio = f64::NAN, "say \"{}\"\n", "hi");
    }
    let text = record(
        |recorder| recorder,
        || {
            tracing::info!("outside any process");
            assert!(run_one(talker()));
        },
    );
    let [log] = &records(&text, "log")[..] else {
        panic!("{text}")
    };
    let event = records(&text, "execute").pop().unwrap();
    assert_eq!(
        [&log["t"], &log["process"], &log["cause"]],
        [&json!(2.5), &event["process"], &event["id"]]
    );
    assert_eq!([&log["level"], &log["message"]], ["WARN", "say \"hi\"\n"]);
    assert_eq!(log["fields"], json!({ "left": 3, "ratio": "NaN" }));
    assert!(text.find("\"log\"") > text.rfind("\"execute\""));
}

#[test]
fn a_log_under_the_cores_target_is_a_log() {
    let talker = async { tracing::info!(target: "desim", sim = 99, "execute") };
    let text = record(|recorder| recorder, || assert!(run_one(talker)));
    assert_eq!(records(&text, "execute").len(), 1);
    assert_eq!(records(&text, "log")[0]["fields"], json!({ "sim": 99 }));
}

#[test]
fn a_long_run_is_the_same_from_the_second_thread_as_line_by_line() {
    let run = || drop(queue(600.0));
    let (spooled, chosen) = (record(|r| r, run), record(|r| r.window(0.0..=600.0), run));
    assert!(spooled.len() > 1 << 20, "it fills several batches");
    assert!(spooled.lines().skip(1).eq(chosen.lines().skip(1)));
}

#[test]
fn a_log_call_first_reached_on_an_unrecorded_thread_is_still_recorded() {
    async fn talker() {
        tracing::info!("from both threads");
    }
    let text = record(
        |recorder| recorder,
        || {
            assert!(std::thread::spawn(|| run_one(talker())).join().unwrap());
            assert!(run_one(talker()));
        },
    );
    assert_eq!(records(&text, "log").len(), 1);
}

#[test]
fn the_layer_composes_with_the_stock_formatter() {
    #[derive(Clone, Default)]
    struct Printed(Arc<Mutex<Vec<u8>>>);
    impl std::io::Write for Printed {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.lock().unwrap().write(bytes)
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let (file, printed) = (tempfile::NamedTempFile::new().unwrap(), Printed::default());
    let (layer, recording) = Recorder::to(file.path()).layer().unwrap();
    let writer = printed.clone();
    let formatter = tracing_subscriber::fmt::layer()
        .with_ansi(false)
        .with_writer(move || writer.clone());
    let formatter = formatter.with_filter(tracing::level_filters::LevelFilter::INFO);
    tracing::subscriber::with_default(
        tracing_subscriber::registry().with(layer).with(formatter),
        || {
            assert!(run_one(async {
                wait_for(4).await;
                tracing::info!("hello");
            }));
        },
    );
    recording.finish().unwrap();
    let printed = String::from_utf8(printed.0.lock().unwrap().clone()).unwrap();
    assert!(
        printed.lines().count() == 1 && printed.contains("t=4") && printed.contains("hello"),
        "{printed}"
    );
    let text = std::fs::read_to_string(file).unwrap();
    assert_eq!(
        (records(&text, "execute").len(), records(&text, "log").len()),
        (2, 1)
    );
}

#[test]
fn the_file_is_whole_after_an_error_and_after_a_panic() {
    let text = record(
        |recorder| recorder,
        || assert!(!run_one(async { wait_for(-1.0).await })),
    );
    assert!(
        records(&text, "error")[0]["message"]
            .as_str()
            .unwrap()
            .contains("-1")
    );

    let text = record(
        |recorder| recorder,
        || {
            let mut sim = Simulation::new();
            sim.spawn(wait_for(1));
            sim.step().unwrap();
            std::panic::resume_unwind(Box::new("on purpose"));
        },
    );
    assert_eq!(records(&text, "wait").len(), 1);
    assert_eq!(read(text).unwrap().notices(), [""; 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let start = |path| {
        Recorder::to(path)
            .layer::<tracing_subscriber::Registry>()
            .map(|(_, recording)| recording)
    };
    assert!(
        start("/dev/full".into())
            .unwrap_err()
            .to_string()
            .starts_with("/dev/full: No space")
    );

    // A page is written at the end, so this disk fills after the run.
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("run.html");
    std::os::unix::fs::symlink("/dev/full", &page).unwrap();
    assert!(
        start(page.clone())
            .unwrap()
            .finish()
            .unwrap_err()
            .to_string()
            .contains("No space")
    );
    let recording = start(page).unwrap();
    assert!(
        catch_unwind(AssertUnwindSafe(|| drop(recording))).is_err(),
        "a drop must not be silent"
    );
}

#[test]
fn a_file_holds_the_first_of_several_simulations() {
    let alone = record(|recorder| recorder, || drop(queue(5.0)));
    assert_eq!(
        record(|recorder| recorder, || drop([queue(5.0), queue(9.0)])),
        alone
    );
}

#[test]
fn a_window_begins_with_what_was_in_force() {
    let whole = record(|recorder| recorder, || drop(queue(40.0)));
    let text = record(
        |recorder| recorder.window(20.5..=30.0),
        || drop(queue(40.0)),
    );
    let time = |record: &Value| record["t"].as_f64().unwrap();
    let mut expected = records(&whole, "execute");
    expected.retain(|record| (20.5..=30.0).contains(&time(record)));
    assert_eq!(records(&text, "execute"), expected);

    let before = |kind| {
        records(&text, kind)
            .into_iter()
            .filter(|record| time(record) < 20.5)
    };
    let length = before("level")
        .find(|record| record["name"] == "server.queue_length")
        .unwrap();
    let waiting = before("queue")
        .filter(|record| record["action"] == "join")
        .count();
    assert!(waiting > 1 && length["value"] == waiting as f64);
    assert_eq!(
        before("schedule").count(),
        2,
        "the next arrival and the next departure"
    );
    assert_eq!(read(text).unwrap().problem_count(), 0);
}

#[test]
fn chosen_processes_are_recorded_by_type_or_by_name() {
    let text = record(
        |recorder| recorder.processes(["source", "entity#2"]),
        || drop(queue(30.0)),
    );
    let mut names: Vec<_> = records(&text, "execute")
        .iter()
        .map(|r| r["process"].to_string())
        .collect();
    names.sort();
    names.dedup();
    assert_eq!(names, ["\"entity#2\"", "\"source#1\""]);
    let trace = read(text).unwrap();
    assert_eq!(
        trace.notices(),
        ["This trace holds only the processes source, entity#2."]
    );
    assert_eq!(trace.problem_count(), 0);
}

fn endless_loop() {
    let mut sim = Simulation::builder()
        .max_events_per_instant(PAGE_LIMIT as u64 / 2)
        .build();
    sim.spawn(async {
        loop {
            wait_for(0).await;
        }
    });
    sim.run().unwrap_err();
}

#[test]
fn the_last_records_end_at_the_failure() {
    let text = record(|recorder| recorder.last(10), endless_loop);
    let restated = records(&text, "gap")[0]["restated"].as_u64().unwrap() as usize;
    assert_eq!(read(&text).unwrap().len(), 1 + restated + 10);
    assert!(
        text.lines()
            .last()
            .unwrap()
            .starts_with("{\"type\":\"error\"")
    );
}

#[test]
fn a_page_keeps_the_start_and_the_error_of_a_run_beyond_its_limit() {
    let page = record_as("run.html", |recorder| recorder, endless_loop);
    let rows = page.matches("{\"step\":").count();
    assert!((PAGE_LIMIT..PAGE_LIMIT + 10).contains(&rows), "{rows}");
    assert!(page.contains(&format!("\"fault\":{}", rows - 1)));
    assert!(page.contains("set DESIM_TRACE=run.jsonl and run `desim view run.jsonl`"));
}
