//! What the check allows but warns of.

use desim_net::ModelFile;

use crate::{model_text, plan};

/// Each as its key and message.
fn warnings(tables: &str, nodes: &str) -> Vec<String> {
    let plan = plan(tables, nodes).unwrap();
    let all = plan.warnings().iter();
    all.map(|one| format!("{}: {}", one.path, one.message))
        .collect()
}

#[track_caller]
fn assert_warns(tables: &str, nodes: &str, wanted: &str) {
    let found = warnings(tables, nodes);
    assert!(
        found.len() == 1 && found[0].starts_with(wanted),
        "{found:?}"
    );
}

const TYPES: &str = "object_types={P={attributes={size=2}},Q={attributes={size=3,age=1}},R={}}";

#[test]
fn of_an_attribute_that_is_read_before_it_is_set() {
    let tables = |name| format!("object_types.P.attributes={{size=2,{name}='2 * size'}}");
    let nodes = "e=E{times=[0],object_type='P',next='x'}";
    assert_warns(
        &tables("area"),
        nodes,
        "object_types.P.attributes.area: `size` is read before it is set",
    );
    assert_eq!(warnings(&tables("volume"), nodes), [""; 0]);
}

#[test]
fn of_an_attribute_that_some_path_never_sets() {
    let read = "a=P{duration='size',next='x'}";
    let wanted = "nodes.a.duration: `size` is never set";
    assert_warns(TYPES, &format!("e=E{{times=[0],next='a'}}\n{read}"), wanted);
    let detour = "e=E{times=[0],object_type='R',next='d'}
        d=D{branches=[{probability=0.5,next='b'},{next='a'}]}
        b=P{duration=1,set={size=1},next='a'}";
    assert_warns(TYPES, &format!("{detour}\n{read}"), wanted);
    assert_warns(
        TYPES,
        "e=E{interarrival='1 + size',object_type='P',next='x'}",
        "nodes.e.interarrival: no object",
    );
    let of_member = "e=E{times=[0],next='a'}\na=P{resources={r=1},duration='r.age',next='x'}";
    let pool = "resources.r={capacity=1,object_type='P'}";
    assert_warns(
        &format!("{TYPES}\n{pool}"),
        of_member,
        "nodes.a.duration: the members of `r`",
    );
}

#[test]
fn not_of_attributes_that_only_the_right_objects_read() {
    let entries =
        "p=E{times=[0],object_type='Q',next='a'}\nr=E{times=[0],object_type='R',next='a'}\n";
    for nodes in [
        "a=P{duration='if(is(Q), age, 1)',next='x'}",
        "a=P{duration=1,variants.Q={duration='age'},next='x'}",
        "a=D{branches=[{condition='not is(R)',next='b'},{next='x'}]}\nb=P{duration='age',next='x'}",
        "a=P{duration=1,set={n='n + 1'},next='b'}\nb=P{duration='n',next='x'}",
        "a=P{inputs={Q=1,R=1},duration='age',next='x'}",
        "a=P{duration=1,becomes='Q',next='b'}\nb=P{duration='age',next='x'}",
    ] {
        assert_eq!(warnings(TYPES, &format!("{entries}{nodes}")), [""; 0]);
    }
}

#[test]
fn of_a_new_type_that_leaves_an_old_value() {
    let nodes = |keys| {
        format!("e=E{{times=[0],object_type='P',next='a'}}\na=P{{{keys},duration=1,next='x'}}")
    };
    let remedy = "leaves `size` as it was for `P`; for the value of `Q`, add `set = { size = 3 }`";
    assert_warns(
        TYPES,
        &nodes("becomes='Q'"),
        &format!("nodes.a.becomes: `becomes` {remedy}"),
    );
    assert_warns(
        TYPES,
        &nodes("outputs=[{object_type='Q'}]"),
        "nodes.a.outputs",
    );
    assert_eq!(warnings(TYPES, &nodes("becomes='Q',set={size=3}")), [""; 0]);
}

#[test]
fn of_a_pool_that_nobody_uses() {
    assert_warns(
        "resources.r={capacity=1}",
        "e=E{times=[0],next='x'}",
        "resources.r: no node uses",
    );
    assert_eq!(
        warnings(
            "resources.r={capacity=1}",
            "e=E{times=[0],from_pool='r',next='x'}"
        ),
        [""; 0]
    );
}

#[test]
fn of_an_entry_without_arrivals() {
    for keys in [
        "",
        "times=[],",
        "times=[11],",
        "interarrival=1,first=11,",
        "interarrival=1,max_arrivals=0,",
        "interarrival=1,quantity=0,",
        "rate={steps=[[0,0],[11,1]]},",
    ] {
        assert_warns(
            "run.until=10",
            &format!("e=E{{{keys}next='x'}}"),
            "nodes.e: this entry has no arrivals",
        );
    }
}

#[test]
fn of_a_load_of_exactly_one_only_where_chance_comes_in() {
    let nodes = |gap, time| {
        format!("e=E{{interarrival='{gap}',next='a'}}\na=P{{servers=1,duration='{time}',next='x'}}")
    };
    assert_warns("", &nodes("uniform(0, 2)", "1"), "nodes.a: overloaded");
    assert_warns("", &nodes("1", "uniform(0, 2)"), "nodes.a: overloaded");
    assert_eq!(warnings("", &nodes("1", "1")), [""; 0]);
    let (_, report) = crate::run(&plan("", &nodes("1", "1")).unwrap(), 100.0);
    assert_eq!(report.get("a.queue_length.max"), Some(0.0));
}

#[test]
fn of_text_that_reads_like_something_else() {
    let nodes = "e=E{times=[0],next='a'}\na=P{duration='1 + exp(5)',next='x'}";
    assert_warns("", nodes, "nodes.a.duration: `exp(x)` is read as e^x");
}

#[test]
fn of_an_override_that_nothing_reads() {
    let nodes =
        "e=E{times=[0],object_type='P',next='a'}\na=P{servers=1,duration='2n + size',next='x'}";
    let warned = |tables: &str, path: &str| {
        let mut file =
            ModelFile::parse("m.toml", &model_text(&format!("{TYPES}\n{tables}"), nodes)).unwrap();
        file.set(path, "2").unwrap();
        let plan = file.check().unwrap();
        Vec::from_iter(plan.warnings().iter().map(ToString::to_string))
    };
    assert_eq!(
        warned("variables.n=1", "parameters.servers"),
        [
            "--set parameters.servers=2: parameters.servers: no key of the model reads the parameter `servers`, so its value makes no difference to a run"
        ]
    );
    for (tables, path, count) in [
        ("parameters={n=1,siz=1}", "parameters.siz", 1),
        ("parameters.n=1", "variables.stock", 1),
        ("parameters.n=1", "object_types.P.attributes.sise", 1),
        ("parameters.n=1", "object_types.P.attributes.size", 0),
        ("parameters={n=1,unused=1}", "parameters.n", 0),
        ("", "parameters.n", 0),
    ] {
        assert_eq!(warned(tables, path).len(), count, "{path}");
    }
}

#[test]
fn of_a_variant_that_seems_to_need_no_resources() {
    let tables = format!("{TYPES}\nresources.r.capacity=1");
    let nodes = |keys| {
        format!("e=E{{times=[0],object_type='P',next='a'}}\na=P{{{keys},duration=1,next='x'}}")
    };
    assert_warns(
        &tables,
        &nodes("resources.r=1,variants.P.resources={}"),
        "nodes.a.variants.P.resources: an empty table counts as left out",
    );
    let remedy = nodes("variants={P.resources={},Q.resources.r=1}");
    assert_eq!(warnings(&tables, &remedy), [""; 0]);
}
