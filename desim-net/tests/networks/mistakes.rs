use desim_net::ModelFile;

use crate::plan;

#[test]
fn a_mistake_has_its_line_and_a_remedy() {
    for (node, wanted) in [
        (
            "P{duraton=1,next='x'}",
            "unknown key `duraton`; did you mean `duration`?",
        ),
        ("P{duration=1,next='xx'}", "did you mean `x`?"),
        (
            "P{duration=1,resources={clerk=1},next='x'}",
            "did you mean `clerks`?",
        ),
        ("P{duration=1,resources={clerks=3},next='x'}", "at most 2"),
        (
            "P{duration='exponentail(mean=1)',next='x'}",
            "did you mean `exponential`?",
        ),
        ("P{duration=-1,next='x'}", "negative"),
        ("P{duration=1,servers=-1,next='x'}", "a whole number"),
        (
            "D{branches=[{probability=0.5,next='x'},{probability=0.4,next='x'}]}",
            "add up to 0.9",
        ),
        (
            "D{branches=[{probability=0.5,next='a'},{next='x'}]}",
            "a → a takes no time",
        ),
        (
            &format!("P{{duration='{}1',next='x'}}", "(".repeat(9999)),
            "nest 32 deep",
        ),
    ] {
        let error = plan(
            "resources.clerks={capacity=2}",
            &format!("e=E{{next='a'}}\na={node}"),
        )
        .unwrap_err()
        .to_string();
        assert!(
            error.starts_with("m.toml:5:") && error.contains(wanted) && error.contains('^'),
            "{error}"
        );
    }
    assert!(
        plan("", "e=E{next='x'}\na=P{duration=1,next='x'}")
            .unwrap_err()
            .message
            .contains("no entry leads")
    );
    assert_eq!(
        plan("version=2\nnovelty=1", "").unwrap_err().path,
        "version"
    );
}

#[test]
fn json_and_overrides_have_places() {
    let mut file = ModelFile::parse("m.json", "{\"nodes\": {\"x\": {\"type\": \"exit\"},\n\"e\": {\"type\": \"entry\",\n\"next\": \"y\"}}}").unwrap();
    assert_eq!(file.check().unwrap_err().place.unwrap(), "m.json:3:9");
    file.set("nodes.e.next", "x").unwrap();
    file.check().unwrap();
    file.set("nodes.e.nxt", "x").unwrap();
    assert_eq!(
        file.check().unwrap_err().place.unwrap(),
        "--set nodes.e.nxt=x"
    );
}

#[test]
fn overloaded_nodes_draw_warnings() {
    let plan = plan(
        "",
        "e=E{interarrival='exponential(rate=0.5)',next='a'}
        a=P{servers=1,duration='exponential(rate=0.2)',next='b'}
        b=P{servers=1,duration='exponential(rate=0.4)',next='x'}",
    )
    .unwrap();
    assert_eq!(
        Vec::from_iter(plan.warnings().iter().map(|one| &one.path)),
        ["nodes.a", "nodes.b"]
    );
    assert!(plan.exact().is_empty());
}
