//! What `DESIM_TRACE` may overwrite, and the replay of a run that fails late.

use std::fs;
use std::path::Path;
use std::process::{ExitCode, Stdio};

use desim_core::prelude::*;

use crate::{assert_says, command, run};

crate::suite! {
    programs: [fails_late],
    tests: [a_late_failure_is_replayed_from_just_before_it, only_a_trace_or_a_page_is_overwritten],
}

#[process]
async fn ticker() {
    let mut traced = 0;
    for tick in 0..1_000_000 {
        event!("Tick");
        traced += u32::from(desim_core::trace::is_recording());
        level("tick").set(tick);
        wait_for(1).await;
    }
    println!("traced {traced}");
    wait_for(-1).await;
}

fn fails_late() -> ExitCode {
    desim_cli::run(ticker)
}

fn a_late_failure_is_replayed_from_just_before_it(folder: &Path) {
    let printed = run(folder, "fails_late --replay 0 --html report.html", 1);
    assert_says(&printed, "--html and --figures have no effect");
    assert_says(&printed, "made twice");
    let traced = printed
        .lines()
        .filter_map(|line| line.strip_prefix("traced ")?.parse::<u32>().ok());
    assert!((10_000..60_000).contains(&traced.sum::<u32>()), "{printed}");

    let page = fs::read_to_string(folder.join("replication-0.html")).unwrap();
    let data = page
        .split_once(r#"id="page-data">"#)
        .unwrap()
        .1
        .split_once("</script>")
        .unwrap()
        .0;
    let data: serde_json::Value = serde_json::from_str(data).unwrap();
    let rows = data["rows"].as_array().unwrap();
    assert_eq!(data["status"]["fault"], rows.len() - 1);
    assert_eq!(data["status"]["problems"], 0);
    assert!(rows[0]["t"] == 0.0 && rows[rows.len() - 20_000]["t"].as_f64() > Some(990_000.0));
    let level = rows.iter().rfind(|row| row["type"] == "level").unwrap();
    assert!(
        (level["moments"]["mean"].as_f64().unwrap() - 499_999.0).abs() < 1e-3,
        "{level}"
    );
}

fn only_a_trace_or_a_page_is_overwritten(folder: &Path) {
    for name in ["model.toml", "notes.html", "data.jsonl"] {
        fs::write(folder.join(name), "{}").unwrap();
        let printed = run(
            folder,
            &format!("DESIM_TRACE={name} fails_late --until 3"),
            2,
        );
        assert_says(&printed, "neither a trace nor a page");
        assert_eq!(fs::read_to_string(folder.join(name)).unwrap(), "{}");
    }
    for name in ["run.html", "run.jsonl", "run.html", "run.jsonl"] {
        // Nobody reads its standard error.
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut program = command(folder, &format!("DESIM_TRACE={name} fails_late --until 3"));
        assert!(
            program
                .stdout(Stdio::null())
                .stderr(writer)
                .status()
                .unwrap()
                .success()
        );
    }
}
