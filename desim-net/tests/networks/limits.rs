//! Models that are too much, and names that are unusual.

use desim_core::explore::{Ending, Explorer};
use desim_net::Plan;

use crate::{failure, plan, run};

#[test]
fn an_unstable_model_stops_and_names_its_queue() {
    let nodes = "e=E{interarrival=1,next='a'}\na=P{duration=1,next='b'}\nb=P{servers=1,duration=9,next='x'}";
    let error = failure(&plan("run.max_objects=500", nodes).unwrap());
    assert!(
        error.contains("over 500 objects") && error.contains("the queue of `b`"),
        "{error}"
    );
}

#[test]
fn objects_that_have_ended_in_any_way_do_not_count() {
    let nodes = "e=E{interarrival=1,quantity=4,next='a'}
        a=P{batch_size=2,separate=true,duration=0.1,next='b'}
        b=P{batch_size=2,outputs=[{quantity=3}],duration=0.1,next='c'}
        c=P{servers=1,patience=0.1,duration=0.4,next='x'}";
    let (_, report) = run(&plan("run.max_objects=15", nodes).unwrap(), 99.9);
    assert_eq!(report.get("c.lost"), Some(500.0));
}

#[test]
fn batches_that_nest_without_end_are_refused() {
    let error = failure(
        &plan(
            "",
            "e=E{times=[0],next='a'}\nf=E{next='x'}\na=P{batch_size=1,duration=1,next='a'}",
        )
        .unwrap(),
    );
    assert!(
        error.contains("`a` puts batches within batches over 200 deep"),
        "{error}"
    );
}

#[test]
fn a_large_pool_hands_out_all_its_members() {
    let nodes = "e=E{interarrival=1,next='a'}\na=P{resources={r=1},duration=10000,next='x'}";
    let plan = plan("resources.r={capacity=20000,selection='least_used'}", nodes).unwrap();
    let (_, report) = run(&plan, 39_999.0);
    let served = ["r.0.served", "r.19999.served"].map(|name| report.get(name));
    assert_eq!(served, [Some(2.0); 2]);
}

#[test]
fn the_explorer_refuses_a_crowd_of_uncertain_activities() {
    let nodes = "e=E{times=[0],quantity=2000,next='a'}\na=P{duration='uniform(1,3)',next='x'}";
    let plan = plan("", nodes).unwrap().explorable().unwrap();
    let found = Explorer::new().run(|| plan.process()).unwrap();
    let ending = found.threads()[0].ending();
    assert!(
        matches!(ending, Ending::Failed(error) if Plan::is_beyond_explorer(error)),
        "{ending}"
    );
}

#[test]
fn a_control_character_in_a_name_is_spelled_out() {
    let nodes = |duration| {
        format!(
            "e=E{{interarrival=1,next=\"\\u001b[1m\"}}\n\"\\u001b[1m\"=P{{servers=1,duration='{duration}',next='x'}}"
        )
    };
    let overloaded = plan("", &nodes("5")).unwrap();
    for text in [
        overloaded.warnings()[0].to_string(),
        run(&overloaded, 9.0).1.to_csv(),
        run(&overloaded, 9.0).1.to_string(),
        plan("", &nodes("?")).unwrap_err().to_string(),
        failure(&plan("", &nodes("1 - now")).unwrap()),
    ] {
        assert!(
            text.contains(r"\u{1b}[1m") && !text.contains('\u{1b}'),
            "{text}"
        );
    }
}

#[test]
fn the_report_has_no_head_counts_of_processes() {
    let plan = plan(
        "",
        "e=E{times=[0],next='a'}\na=P{batch_size=2,batch_timeout=1,duration=1,next='x'}",
    );
    let results = plan.unwrap().experiment().replications(2).run().unwrap();
    assert!(results.get("x.in").is_some());
    assert!(
        !results
            .figures()
            .iter()
            .any(|name| name.ends_with(".spawned"))
    );
}
