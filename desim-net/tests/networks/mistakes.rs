//! Mistakes in a model, and what is said of them.

use desim_net::{Entry, Exit, ModelFile, Network, Timetable, Value};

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
        (
            "P{duration='exponential(men=now)',next='x'}",
            "did you mean `mean`?",
        ),
        ("P{duration='uniform(1+2, 2)',next='x'}", "max"),
        ("P{duration=-1,next='x'}", "negative"),
        (
            "P{duration=1,inputs={T=2},separate=true,next='x'}",
            "either `separate` or `inputs`",
        ),
        ("E{column='at',next='x'}", "`column` needs `times_file`"),
        ("P{duration=1,servers=-1,next='x'}", "a whole number"),
        ("P{duration=1,servers='3 / 2',next='x'}", "but is 1.5"),
        (
            "P{duration=1,queue_capacity='now',next='x'}",
            "only numbers and parameters",
        ),
        ("P{duration=1,batch_size=3,batch_max=2,next='x'}", "from 3"),
        (
            "P{duration=1,batch_patience=2,next='x'}",
            "needs `batch_size` or `inputs`",
        ),
        ("P{duration='exp(2)',next='x'}", "`mean = ...`"),
        (
            "P{duration='x-ray.inside',next='x-ray'}\nx-ray={type='exit'}",
            "as in 'x-ray'.inside",
        ),
        ("P{duration=1,servers=inf,next='x'}", "must be finite"),
        ("D{branches=[{probability=nan,next='x'}]}", "must be finite"),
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
            "nest 200 deep",
        ),
    ] {
        let error = plan(
            "resources.clerks={capacity=2}\nobject_types.T={}",
            &format!("e=E{{next='a'}}\na={node}"),
        )
        .unwrap_err()
        .to_string();
        assert!(
            error.starts_with("m.toml:6:") && error.contains(wanted) && error.contains('^'),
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
    file.set("nodes.e.nxt", "y").unwrap();
    assert_eq!(
        file.check().unwrap_err().place.unwrap(),
        "--set nodes.e.nxt=y"
    );
}

#[test]
fn a_key_that_comes_twice_in_json_is_refused_at_the_second() {
    let text = r#"{"nodes": {"x": {"type": "exit"},
"d": {"branches": [{"next": "x", "next": "y"}]}}}"#;
    let error = ModelFile::parse("m.json", text).unwrap_err();
    assert_eq!(
        (&*error.path, error.place.unwrap()),
        ("nodes.d.branches.0.next", "m.json:2:42".into())
    );
    let twice = r#"{"nodes": {"x": {"type": "exit"}, "\u0078": {}}}"#;
    assert_eq!(
        ModelFile::parse("m.json", twice).unwrap_err().path,
        "nodes.x"
    );
}

#[test]
fn an_attribute_with_categories_takes_no_other_value() {
    let model = |value| {
        let tables =
            format!("categories.size=['small','large']\nobject_types.T.attributes.size='{value}'");
        plan(&tables, "e=E{times=[3],object_type='T',next='x'}")
    };
    assert!(
        model("larg")
            .unwrap_err()
            .message
            .contains("did you mean `large`?")
    );
    assert!(
        model("2")
            .unwrap_err()
            .message
            .contains("one of small, large")
    );
    assert!(
        crate::failure(&model("now").unwrap()).contains("one of small, large, but is set to 3")
    );
    let clash = plan("categories={a=['p','q'],b=['q']}", "e=E{next='x'}");
    assert_eq!(clash.unwrap_err().path, "categories.b.0");
}

#[test]
fn a_condition_that_is_no_number_ends_the_run() {
    let nodes =
        "e=E{times=[0],next='d'}\nd=D{branches=[{condition='now / now',next='x'},{next='x'}]}";
    let error = crate::failure(&plan("", nodes).unwrap());
    assert!(
        error.contains("`nodes.d.branches.0.condition` came out as no number"),
        "{error}"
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

#[test]
fn each_faulty_node_is_told() {
    let nodes = "e=E{next='aa'}\na=P{duration=1,resources={r=1},next='x'}\nb=P{next='x'}";
    let error = plan("", nodes).unwrap_err();
    let all = [&error].into_iter().chain(&error.others);
    let places = Vec::from_iter(all.map(|one| one.place.as_deref().unwrap()));
    assert_eq!(places, ["m.toml:5:44", "m.toml:6:1", "m.toml:4:17"]);
}

#[test]
fn overloads_allow_for_timetables_failures_batches_and_types() {
    // Each is overloaded with the first duration, and not with the second.
    for (entry, keys, durations) in [
        (
            "rate={steps=[[0,2],[5,0]],every=10}",
            "servers=1",
            [1.1, 0.9],
        ),
        (
            "interarrival=1",
            "shifts={steps=[[8,3],[16,0]],every=24}",
            [1.1, 0.9],
        ),
        (
            "interarrival=1",
            "servers=1,failures={uptime=3,repair=1}",
            [0.8, 0.7],
        ),
        (
            "interarrival='1+uniform(0,2)'",
            "servers=1,batch_size=3",
            [6.1, 5.9],
        ),
        (
            "interarrival=1,object_type='T'",
            "servers=1,variants.T={priority=1}",
            [1.1, 0.9],
        ),
    ] {
        let warnings = durations.map(|duration| {
            let nodes =
                format!("e=E{{{entry},next='a'}}\na=P{{{keys},duration={duration},next='x'}}");
            plan("object_types.T={}", &nodes).unwrap().warnings().len()
        });
        assert_eq!(warnings, [1, 0], "{keys}");
    }
}

#[test]
fn the_fingerprint_follows_the_model_alone() {
    let print = |tables, duration| {
        let nodes = format!("e=E{{next='a'}}\na=P{{duration={duration},next='x'}}");
        plan(tables, &nodes).unwrap().fingerprint().unwrap()
    };
    assert_eq!(print("", 1), print("# a note\nrun.seed=2", 1));
    assert_ne!(print("", 1), print("", 2));
}

#[test]
fn an_expression_without_quotes_gets_the_remedy() {
    let error = ModelFile::parse("m.toml", "duration = exponential(mean = 1)").unwrap_err();
    assert!(error.message.ends_with("in quotes"), "{error}");
}

#[test]
fn a_missing_recorded_time_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let model = "[nodes]\ne={type='entry',times_file='t.csv',next='x'}\nx={type='exit'}";
    for (times, line) in [
        ("lorry,at\nA,\nB,2\nC,3", 2),
        ("lorry,at\nA,1\nB,n/a\nC,3", 3),
    ] {
        std::fs::write(folder.path().join("t.csv"), times).unwrap();
        let file = ModelFile::parse(folder.path().join("m.toml"), model).unwrap();
        let wanted = format!(
            "t.csv: line {line}: a value is missing in column `at`; mend it, or leave such rows out with `missing = \"skip\"`"
        );
        assert!(file.check().unwrap_err().message.ends_with(&wanted));
    }
}

#[test]
fn a_negative_duration_ends_the_run_with_its_key() {
    let plan = plan(
        "",
        "e=E{times=[3],next='a'}\na=P{duration='1-now',next='x'}",
    )
    .unwrap();
    let mut sim = desim_core::Simulation::new();
    sim.enter(|| plan.start());
    let error = sim.run().unwrap_err().to_string();
    assert!(
        error.contains("`nodes.a.duration` came out as -2"),
        "{error}"
    );
}

#[test]
fn an_unknown_name_in_a_closure_is_told_with_the_line_that_asks() {
    let (quantity, line) = (Value::from_fn(|at| at.get("nobody")), line!());
    let entry = Entry::new().times([0.0]).quantity(quantity).next("x");
    let network = Network::new().node("e", entry).node("x", Exit::new());
    let mut sim = desim_core::Simulation::new();
    sim.enter(|| network.check().unwrap().start());
    let error = sim.run().unwrap_err().to_string();
    assert!(error.contains(&format!("mistakes.rs:{line}")), "{error}");
}

#[test]
fn a_timetable_cannot_have_an_infinite_period() {
    let rate = Timetable::new().steps([(0.0, 1.0)]).every(f64::INFINITY);
    let entry = Entry::new().rate(rate).next("x");
    let network = Network::new().node("e", entry).node("x", Exit::new());
    assert_eq!(network.check().unwrap_err().path, "nodes.e.rate");
}

#[test]
fn an_override_must_be_finite_too() {
    let mut file = ModelFile::parse("m.toml", "run.until = 5").unwrap();
    let error = file.set("run.until", "nan").unwrap_err().to_string();
    assert!(
        error.contains("--set run.until=nan") && error.contains("must be finite"),
        "{error}"
    );
}
