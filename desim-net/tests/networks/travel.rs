//! Links that take time.

use crate::{plan, run};

cases! {
    // They start at 0 and 2, so the server does not wait for the first to arrive.
    the_server_is_free_on_the_way: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,duration=2,next='x',travel={x=10}}"
        => "x.time_in_system" = 13, "a.utilization" = 0.04, "a.cycle_time" = 3, "x.total_wait" = 1;
    a_hold_is_kept_on_the_way: "resources={r={capacity=1}}", "e=E{times=[0],next='a'}
        a=P{hold={r=1},duration=1,next='x',travel={x=9}}" => "r.utilization" = 0.1;
    // The parts take the link of the node where the batch comes apart.
    parts_travel_from_where_they_separate: "", "e=E{times=[0,0],next='a'}
        a=P{batch_size=2,duration=1,next='b',travel={b=2}}
        b=P{separate=true,duration=1,next='x',travel={x=5}}" => "x.time_in_system" = 9;
    // The second is blocked from 2 to 6, as without the key.
    a_time_of_0_is_no_travel: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,duration=1,next='b',travel={b=0}}
        b=P{servers=1,queue_capacity=0,duration=5,next='x'}" => "a.blocked_time" = 2;
    // The second finds the server busy at 0, 4 and 8, and is served from 12 to 22.
    a_caller_who_is_turned_away_can_try_again: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,queue_capacity=0,overflow_to='a',duration=10,next='x',travel={a=4}}"
        => "a.lost" = 3, "a.out" = 2, "x.time_in_system" = 16;
    // The second gives up at 3, is back at 8, and is served from 10 to 20.
    a_caller_who_reneges_can_try_again_after_a_decision: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,queue_capacity=1,overflow_to='d',patience=3,renege_to='d',duration=10,next='x'}
        d=D{branches=[{next='a'}],travel={a=5}}" => "a.lost" = 1, "x.time_in_system" = 15;
    a_decide_node_can_lead_back_to_itself: "", "e=E{times=[0],next='d'}
        d=D{branches=[{condition='now < 10',next='d'},{next='x'}],travel={d=3}}"
        => "d.in" = 5, "x.time_in_system" = 12;
}

#[test]
fn a_cycle_needs_a_travel_time_on_one_of_its_own_links() {
    for travel in ["d=0", "x=3"] {
        let nodes = format!(
            "e=E{{times=[0],next='d'}}
            d=D{{branches=[{{probability=0.5,next='d'}},{{next='x'}}],travel={{{travel}}}}}"
        );
        let refusal = plan("", &nodes).unwrap_err().to_string();
        assert!(refusal.contains("d → d takes no time"), "{refusal}");
    }
}

#[test]
fn a_link_must_exist_and_must_not_hide_blocking() {
    let refusal = |nodes| plan("", nodes).unwrap_err().to_string();
    let missing = refusal("e=E{times=[0],next='a',travel={x=1}}\na=P{duration=1,next='x'}");
    assert!(
        missing.contains("nodes.e.travel.x: this node does not lead straight to `x`"),
        "{missing}"
    );
    let blocking = refusal(
        "e=E{times=[0],next='a'}
        a=P{duration=1,next='d',travel={d=1}}
        d=D{branches=[{next='b'}]}
        b=P{servers=1,queue_capacity=1,duration=1,next='x'}",
    );
    assert!(
        blocking.contains("cannot be blocked when `b` is full"),
        "{blocking}"
    );
}

#[test]
fn a_partner_on_its_way_is_no_gridlock() {
    let tables = "object_types={A={},B={}}\nresources={r={capacity=1}}";
    let nodes = "e=E{times=[0],object_type='B',next='p'}
        f=E{times=[1],object_type='A',next='q'}
        p=P{resources={r=1},duration=1,next='j',travel={j=50}}
        q=P{hold={r=1},duration=1,next='j'}
        j=P{inputs={A=1,B=1},duration=1,next='x'}";
    assert!(!run(&plan(tables, nodes).unwrap(), 10.0).0.is_deadlock());
}

#[test]
fn travel_is_left_out_of_no_exact_figure_and_no_check() {
    let nodes =
        "e=E{interarrival='exponential(mean = 2)',next='a',travel={a='exponential(mean = 2)'}}
        a=P{servers=1,duration='exponential(mean = 1)',next='x'}";
    let plan = plan("", nodes).unwrap();
    assert!(plan.exact().is_empty());
    assert!(
        plan.explorable()
            .unwrap_err()
            .to_string()
            .contains("nodes.e.travel.a")
    );
}
