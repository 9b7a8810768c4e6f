//! Files of version 1, which every later desim must read alike. Never edit them.

use desim_net::ModelFile;

#[test]
fn version_1_gives_its_figures() {
    let [toml, json] = ["toml", "json"].map(|format| {
        let file = ModelFile::read(format!("tests/networks/stored/version-1.{format}")).unwrap();
        let plan = file.check().unwrap();
        crate::run(&plan, plan.until().unwrap()).1
    });
    assert!(toml.to_json() == json.to_json());
    let figures = include_str!("stored/version-1.txt").lines();
    for line in figures.filter(|line| !line.starts_with('#')) {
        let (name, wanted) = line.split_once(" = ").unwrap();
        let (found, wanted) = (toml.get(name).expect(name), wanted.parse::<f64>().unwrap());
        assert!((found - wanted).abs() < 1e-9, "{name} is {found}");
    }
}

#[test]
fn serde_alone_reads_the_nodes_that_a_model_file_does() {
    let text = r#"{"nodes": {
        "door": {"type": "entry", "times": [0.50, 1e0], "next": "fork"},
        "fork": {"type": "decide", "branches": [{"probability": 0.25, "next": "out"}, {"next": "out"}]},
        "out": {"type": "exit"}
    }}"#;
    let direct: desim_net::Network = serde_json::from_str(text).unwrap();
    let from_file = ModelFile::parse("m.json", text).unwrap().network().unwrap();
    assert_eq!(format!("{direct:?}"), format!("{from_file:?}"));
}

#[test]
fn version_1_with_travel_times_gives_its_figures() {
    let file = ModelFile::read("tests/networks/stored/version-1-travel.toml").unwrap();
    let report = crate::run(&file.check().unwrap(), 100.0).1;
    assert_eq!(report.get("near.time_in_system"), Some(8.0));
    assert_eq!(report.get("far.time_in_system"), Some(33.0));
}

#[test]
fn version_1_with_units_a_census_and_measures_gives_its_figures() {
    let file = ModelFile::read("tests/networks/stored/version-1-study.toml").unwrap();
    let plan = file.check().unwrap();
    let report = crate::run(&plan, plan.until().unwrap()).1;
    let names = ["prompt", "prompt.Child", "Patient.out", "doctors.capacity"];
    let expected = [2.0 / 3.0, 0.5, 3.0, 0.75];
    assert_eq!(names.map(|name| report.get(name)), expected.map(Some));
}
