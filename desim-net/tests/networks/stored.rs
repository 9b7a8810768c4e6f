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
