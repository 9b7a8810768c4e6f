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

/// Runs a command line, whose words have no spaces, beside the file `d.csv`.
fn beside(data: &str, line: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("d.csv"), data).unwrap();
    desim(folder.path(), &Vec::from_iter(line.split(' ')))
}

fn json_beside(data: &str, line: &str) -> serde_json::Value {
    serde_json::from_str(&beside(data, &format!("{line} --json")).unwrap()).unwrap()
}

#[test]
fn a_fit_says_what_it_read_and_in_which_unit() {
    let calls = "id,date,began\n1,2021-01-01,8:00:00 AM\n2,2021-01-01,8:02:42 AM\n3,2021-01-01,8:08:24 AM\n4,2021-01-01,8:09:37 AM\n5,2021-01-01,8:11:10 AM\n";
    let mixed = "id,took\n1,30 s\n2,4.5 min\n3,1 h\n4,3 min\n5,NA\n";
    for (data, flags, head) in [
        (
            calls,
            " --gaps",
            "4 gaps of column `began`, with mean 167.5 s\nNote: column `began` takes its dates from column `date`.",
        ),
        (
            mixed,
            "",
            "4 observations of column `took`, with mean 17 min\nNote: left out, as empty or NA in column `took`: line 6.",
        ),
        (
            mixed,
            " --unit seconds",
            "4 observations of column `took`, with mean 1020 s",
        ),
        (
            "1 2\n4 9\n",
            " --column all",
            "4 observations of 2 columns, with mean 4\n",
        ),
    ] {
        let printed = beside(data, &format!("fit d.csv{flags}")).unwrap();
        assert!(printed.starts_with(head), "{printed}");
    }
    let doubtful = "01/02/2024\n02/02/2024\n04/02/2024\n07/02/2024\n11/02/2024\n";
    assert!(
        beside(doubtful, "fit d.csv --gaps")
            .unwrap_err()
            .contains("give `--dates day-first` or `--dates month-first`")
    );
    assert_eq!(
        json_beside(doubtful, "fit d.csv --gaps --dates day-first --unit d")["mean"],
        2.5
    );
}

#[test]
fn durations_are_fitted_by_group_without_their_zeros() {
    let rows = [("A", 0), ("A", 1), ("B", 9), ("A", 2), ("A", 3), ("A", 6)];
    let data = format!(
        "kind,in,out\n{}",
        String::from_iter(rows.map(|(kind, end)| format!("{kind},08:00,08:0{end}\n")))
    );
    let result = json_beside(
        &data,
        "fit d.csv --start in --end out --by kind --skip-zeros",
    );
    let [a, b] = [0, 1].map(|index| &result["groups"][index]);
    assert_eq!(
        (&result["unit"], &a["count"], &a["mean"]),
        (&"min".into(), &4.into(), &3.0.into())
    );
    assert_eq!(a["notes"][0], "left out, as 0: line 2");
    assert!(b["error"].as_str().unwrap().ends_with("there is 1"));
}

#[test]
fn the_lesson_keeps_each_customers_times_together() {
    let line = "lesson queue --arrival-times=d.csv:came --service-times=d.csv:took";
    let data = "came,took\n1,10\n20,NA\n40,3\n";
    assert!(
        beside(data, &format!("{line} --json"))
            .unwrap_err()
            .contains("line 3: a value is missing in column `took`")
    );
    let skipped = json_beside(data, &format!("{line} --missing skip"));
    assert_eq!(
        (&skipped["customers"][1]["due"], skipped["customers"].get(2)),
        (&43.0.into(), None)
    );

    let log = "came,took\n2024-03-12 08:05,90 s\n2024-03-12 08:00,10 min\n";
    let sorted = json_beside(log, &format!("{line} --unit min --until 1h"));
    assert_eq!(
        [
            &sorted["customers"][1]["wait"],
            &sorted["customers"][1]["due"]
        ],
        [5.0, 11.5]
    );
}

#[test]
fn a_distribution_takes_units_and_a_file() {
    assert_eq!(
        anywhere(&["quantile", "uniform(0, 2 h)", "25%", "--unit=min"]).unwrap(),
        "30\n"
    );
    assert!(
        anywhere(&["sample", "5 min"])
            .unwrap_err()
            .contains("`--unit min`")
    );
    assert_eq!(
        beside(
            "took\n90 s\n1 h\n",
            "sample replay(file='d.csv') --unit min"
        )
        .unwrap(),
        "1.5\n60\n"
    );
}

#[test]
fn the_hospital_goes_from_its_workbook_to_a_running_network() {
    let examples = Path::new("../examples/networks");
    let in_examples = |line: &str| desim(examples, &Vec::from_iter(line.split(' '))).unwrap();
    let model = std::fs::read_to_string(examples.join("hospital.toml")).unwrap();
    let command = model
        .lines()
        .find_map(|line| line.strip_prefix("#   desim "))
        .unwrap();
    let fits = in_examples(command);
    let best = Vec::from_iter(
        fits.split("Best fit, in min:\n")
            .skip(1)
            .map(|rest| rest.lines().next().unwrap()),
    );
    assert!(
        best.len() == 2 && best.iter().all(|fit| model.contains(fit)),
        "{fits}"
    );

    // The rates that are printed, once pasted in, are those that the model counts from the log.
    let rates = in_examples("fit hospital.xlsx --sheet Log --column arrived --rates day");
    let counted = model
        .lines()
        .find(|line| line.starts_with("rate = "))
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("pasted.toml"),
        model.replace(counted, &rates[rates.find("rate.calendar").unwrap()..]),
    )
    .unwrap();
    std::fs::copy(
        examples.join("hospital.xlsx"),
        folder.path().join("hospital.xlsx"),
    )
    .unwrap();
    let arrivals = |file: &Path| {
        let plan = desim_net::ModelFile::read(file).unwrap().check().unwrap();
        assert_eq!(plan.warnings(), []);
        plan.experiment()
            .run()
            .unwrap()
            .get("door.in")
            .unwrap()
            .mean
    };
    let (own, pasted) = (
        arrivals(&examples.join("hospital.toml")),
        arrivals(&folder.path().join("pasted.toml")),
    );
    // The log was made with 43.2 arrivals a day, and the run lasts two days.
    assert!(
        (own - pasted).abs() < 0.2 && (own - 86.4).abs() < 4.0,
        "{own} {pasted}"
    );
    assert!(in_examples("check hospital.toml").contains("5 objects at the start, of which 3 wait"));
}
