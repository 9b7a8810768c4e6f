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
