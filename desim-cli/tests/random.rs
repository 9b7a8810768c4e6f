//! `desim quantile`, `sample`, `fit` and `lesson`, run as a user runs them.

use std::path::Path;
use std::process::Command;

/// The command's output, or its complaint if it exits with 2.
fn desim(folder: &Path, args: &[&str]) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_desim"));
    let output = command
        .args(args)
        .current_dir(folder)
        .env("DESIM_NO_OPEN", "1")
        .output()
        .unwrap();
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
        Some(2) => Err(String::from_utf8(output.stderr).unwrap()),
        _ => panic!("{output:?}"),
    }
}

fn anywhere(args: &[&str]) -> Result<String, String> {
    desim(Path::new("."), args)
}

#[test]
fn quantiles_are_printed_one_a_line_at_full_precision() {
    let printed = anywhere(&["quantile", "uniform(0, 1/3)", "0", "1", "3e-300"]).unwrap();
    let values: Vec<f64> = printed.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(values, [0.0, 1.0 / 3.0, 3e-300 * (1.0 / 3.0)]);
    assert_eq!(
        anywhere(&["quantile", "binom(10, 0.3)", "0.5"]).unwrap(),
        "3\n"
    );
    assert!(
        anywhere(&["quantile", "normal", "-0.1"])
            .unwrap_err()
            .contains("from 0 to 1")
    );
    assert!(
        anywhere(&["quantile", "nromal", "0.5"])
            .unwrap_err()
            .contains("did you mean `normal`")
    );
}

#[test]
fn samples_follow_the_generator_and_the_seed() {
    let simed = [
        "sample",
        "uniform",
        "-n1",
        "--seed=1",
        "--generator=mrg32k3a",
        "--inversion",
    ];
    assert_eq!(anywhere(&simed).unwrap(), "0.0003395772237870988\n");
    assert_ne!(
        anywhere(&["sample", "normal"]),
        anywhere(&["sample", "normal", "--seed=1"])
    );
    assert_eq!(anywhere(&["sample", "replay(3, 1)"]).unwrap(), "3\n1\n");
    assert!(
        anywhere(&["sample", "replay(3, 1)", "-n3"])
            .unwrap_err()
            .contains("only 2 recorded")
    );
}

#[test]
fn a_spreadsheet_in_utf16_is_fitted_and_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let text =
        "\u{feff}Messung\r\nNr;Dauer\r\n1;0,1\r\n2;0,5\r\n;\r\n3;3,4\r\n4;0,02\r\n5;0,98\r\n";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path().join("a.csv"), &bytes).unwrap();
    let fit = |more: &[&str]| desim(folder.path(), &[&["fit", "a.csv"], more].concat());
    assert_eq!(
        fit(&["--column=dauer"]).unwrap().lines().last(),
        Some("exponential(mean = 1)")
    );
    assert!(
        fit(&[])
            .unwrap_err()
            .contains("a.csv: several columns hold numbers (1 Nr, 2 Dauer)")
    );
    assert!(
        fit(&["--column=2", "--html=./a.csv"])
            .unwrap_err()
            .contains("overwrite")
    );
    assert_eq!(std::fs::read(folder.path().join("a.csv")).unwrap(), bytes);
}

#[test]
fn the_queue_lesson_replays_the_columns_of_a_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("day.csv"), "came,took\n1,3\n2,1\n9,1\n").unwrap();
    let args = [
        "lesson",
        "queue",
        "--arrival-times=day.csv:came",
        "--service-times=day.csv:took",
        "--json",
    ];
    let result: serde_json::Value =
        serde_json::from_str(&desim(folder.path(), &args).unwrap()).unwrap();
    assert_eq!(result["customers"][1]["wait"], 2.0);
    assert_eq!(result["summary"]["utilization"][0], 0.5);
}
