//! `desim run`, run as a user runs it.

use std::process::Command;

#[test]
fn a_comma_in_quotes_makes_no_sweep() {
    let output = Command::new(env!("CARGO_BIN_EXE_desim"))
        .args(["run", "../examples/networks/gridlock.toml", "--json"])
        .args(["--set", r#"name="Mill, wash""#])
        .args(["--set", "nodes.mill.duration=uniform(1, 2),3"])
        .output()
        .unwrap();
    let results: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let scenarios = results["scenarios"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(scenarios.iter().map(|one| &one["name"])),
        ["nodes.mill.duration=uniform(1, 2)", "nodes.mill.duration=3"]
    );
}

/// The exit status and the output of `desim explore` for an entry and a node with these keys.
fn explore(entry: &str, node: &str, flags: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    let model = format!(
        "[nodes]\ne={{type='entry',{entry},next='a'}}\na={{type='processing',{node},next='x'}}\nx={{type='exit'}}"
    );
    std::fs::write(folder.path().join("m.toml"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_desim"));
    let output = command
        .args(["explore", "m.toml"])
        .args(flags)
        .current_dir(&folder)
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn an_exploration_that_stops_early_still_lists_its_threads() {
    let flags = ["--until=60", "--max-threads=30", "--json"];
    let (status, text) = explore(
        "interarrival='uniform(1,3)'",
        "servers=1,duration='uniform(1,3)'",
        &flags,
    );
    let found: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!((status, &found["complete"]), (Some(0), &false.into()));
    let numbers = found["threads"]
        .as_array()
        .unwrap()
        .iter()
        .map(|thread| thread["number"].as_u64().unwrap());
    assert!(numbers.eq(0..30));
}

#[test]
fn too_many_uncertain_activities_are_refused() {
    let (status, text) = explore("times=[0],quantity=2000", "duration='uniform(1,3)'", &[]);
    assert!(
        status == Some(2) && text.starts_with("desim: too many orders to explore"),
        "{text}"
    );
}

/// A large table becomes its file without a copy, where the system allows. One that is printed is
/// always put together from its chunks.
#[cfg(unix)]
#[test]
fn a_large_table_is_the_same_as_a_file_and_printed_on_any_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    let (file, other) = (
        folder.path().join("visits.csv"),
        folder.path().join("other"),
    );
    let run = |threads: &str, table: &std::path::Path| {
        let output = Command::new(env!("CARGO_BIN_EXE_desim"))
            .args(["run", "../examples/networks/blocking.toml", "--until=4000"])
            .args(["--replications=4", threads, "--visits"])
            .arg(table)
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    };
    let printed = run("--threads=1", "/dev/stdout".as_ref());
    for threads in ["--threads=1", "--threads=3"] {
        std::fs::write(&file, "an earlier table").unwrap();
        let (report, table) = (run(threads, &file), std::fs::read_to_string(&file).unwrap());
        assert!(table.len() > 3 << 20 && printed.replacen(&report, "", 1) == table);
    }
    std::fs::write(&other, "").unwrap();
    let permissions = [file, other].map(|path| path.metadata().unwrap().permissions());
    assert_eq!(permissions[0], permissions[1]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_measure_reads_a_parameter_or_variable_that_is_named_like_a_unit() {
    let model = "time_unit = 'min'\nparameters = { s = 2 }\nvariables = { d = 3 }\nrun = { until = 9 }\n\
        measures = { by_parameter = '30 s', by_variable = '12 / d', by_unit = '2 h' }\n\
        [nodes]\ne = { type = 'entry', times = [1], next = 'x' }\nx = { type = 'exit' }";
    let plan = desim_net::ModelFile::parse("m.toml", model).and_then(|file| file.check());
    let (plan, mut sim) = (plan.unwrap(), desim_core::Simulation::new());
    sim.spawn(plan.process());
    sim.run_until(9).unwrap();
    let figures = ["by_parameter", "by_variable", "by_unit"].map(|name| sim.report().get(name));
    assert_eq!(figures, [60.0, 4.0, 120.0].map(Some));
}
