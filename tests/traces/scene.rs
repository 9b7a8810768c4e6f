//! The scene's layout file, and the places of a description. `tests/browser/scene.test.js` looks at the scene itself.

use desim_viz::{Error, Trace};
use serde_json::Value;

use crate::{HEADER, data_of, read};

const STORED: &str = include_str!("stored/version-1.scene.json");

fn with_layout(text: &str) -> Result<Trace, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("run.scene.json"), text).unwrap();
    read(HEADER)?.with_layout_of(folder.path().join("run.jsonl"))
}

#[test]
fn the_stored_layout_reaches_the_page_whole() {
    let page = with_layout(STORED).unwrap().to_html().unwrap();
    let scene = &data_of(&page)["outline"]["scene"];
    assert_eq!(
        scene["layout"],
        serde_json::from_str::<Value>(STORED).unwrap()
    );
    assert_eq!(scene["file"], "run.scene.json");
    assert!(!page.contains("<b>oven"));
}

#[test]
fn a_bad_layout_is_refused_by_line() {
    for (from, to, refusal) in [
        ("desim-scene", "scene", ":2: the format must be"),
        (r#""version": 1"#, r#""version": 2"#, ":3: the version is 2"),
        ("image/gif", "image/svg+xml", ":5: an image is a PNG"),
        (
            "data:image/gif;base64,",
            "javascript:",
            ":5: an image is a PNG",
        ),
        ("#cf2331", "url(x)", ":7: write a colour like"),
        ("gear", "cog", ":8: an icon is an emoji"),
        ("520.5", "1e9", ":11: a position or a size"),
        ("520.5, ", "", ":11: invalid length 1"),
        ("label", "lable", ":11: unknown field `lable`"),
        (r#""Wheel""#, "Wheel", ":8: key must be a string"),
    ] {
        let error = with_layout(&STORED.replace(from, to))
            .unwrap_err()
            .to_string();
        assert!(
            error.contains(&format!("run.scene.json{refusal}")),
            "{error}"
        );
    }
}

#[test]
fn the_stored_trace_with_places_opens() {
    let trace = read(include_str!("stored/version-1-places.jsonl")).unwrap();
    assert_eq!(trace.problem_count(), 0);
    let data = data_of(&trace.to_html().unwrap());
    let models = data["outline"]["models"].as_array().unwrap();
    let object = models
        .iter()
        .find(|model| model["name"] == "object")
        .unwrap();
    let desk = &object["description"]["places"][0];
    assert_eq!(desk["servers"], "desk.servers");
    assert_eq!(desk["links"][0]["to"], "fork");
    assert_eq!(desk["waits"]["travel"], 9);
}

#[test]
fn each_need_of_a_joint_request_has_its_own_line() {
    let trace = read(include_str!("stored/version-1-needs.jsonl")).unwrap();
    assert_eq!(trace.problem_count(), 0);
    let data = data_of(&trace.to_html().unwrap());
    let rows = data["rows"].as_array().unwrap();
    let grants = rows.iter().filter(|row| row["action"] == "grant");
    let lines = Vec::from_iter(grants.map(|row| format!("{} {}", row["object"], row["line"])));
    assert_eq!(lines, [r#""painters" 21"#, r#""racks" 22"#]);
    let types = rows.iter().filter(|row| row["name"] == "object type");
    assert_eq!(
        Vec::from_iter(types.map(|row| &row["value"])),
        ["Raw", "Painted"]
    );
}
