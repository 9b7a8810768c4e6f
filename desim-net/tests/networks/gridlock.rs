//! Gridlock is a deadlock, though arrivals go on.

use crate::{plan, run};

/// The waits of the deadlock at time 100.
fn waits(tables: &str, nodes: &str) -> Vec<String> {
    let (outcome, _) = run(&plan(tables, nodes).unwrap(), 100.0);
    let waits = outcome.deadlocks().concat();
    waits.iter().map(ToString::to_string).collect()
}

/// Two nodes that send their objects to each other.
fn circle(servers: &str) -> String {
    format!(
        "e=E{{interarrival=1,next='a'}}
        a=P{{{servers},queue_capacity=0,duration=1,next='b'}}
        b=P{{servers=1,queue_capacity=0,duration=2,next='a'}}
        f=E{{next='x'}}"
    )
}

#[test]
fn through_blocking() {
    assert_eq!(
        waits("", &circle("servers=1")),
        [
            "object#2 waits for a server of `b`, in `a` since t = 2, held by object#1",
            "object#1 waits for a server of `a`, in `b` since t = 3, held by object#2",
        ]
    );
}

#[test]
fn each_wait_names_the_line_that_a_trace_shows_it_in() {
    let (outcome, _) = run(&plan("", &circle("servers=1")).unwrap(), 100.0);
    let lines = Vec::from_iter(outcome.waiting().iter().map(|wait| wait.object().unwrap()));
    assert_eq!(lines, ["b.servers", "a.servers"]);
}

#[test]
fn through_a_capacity_that_varies() {
    let shifts = circle("shifts={steps=[[0,1],[10,2]],every=20}");
    assert_eq!(waits("", &shifts).len(), 2);
}

#[test]
fn not_while_more_capacity_may_come() {
    let event = "events.help={at=[500],set={'a.servers'=2}}";
    assert_eq!(waits(event, &circle("servers=1")), [""; 0]);
}

#[test]
fn through_holding() {
    let nodes = "e=E{interarrival=9,next='a'}
        f=E{interarrival=9,next='c'}
        a=P{hold={p=1},duration=1,next='b'}
        b=P{resources={q=1},duration=1,next='x'}
        c=P{hold={q=1},duration=1,next='d'}
        d=P{resources={p=1},duration=1,next='x'}";
    assert_eq!(
        waits("resources={p={capacity=1},q={capacity=1}}", nodes),
        [
            "object#1 waits for `q`, in `b` since t = 1, held by object#2",
            "object#2 waits for `p`, in `d` since t = 1, held by object#1",
        ]
    );
}

#[test]
fn through_a_buffer_that_cannot_be_filled() {
    // Frames fill their buffer. If the wheels share their machine, none gets past the next frame.
    let waits = |machine| {
        let nodes = format!(
            "f=E{{interarrival=1,object_type='F',next='m'}}
            w=E{{first=50,interarrival=200,object_type='W',next='{machine}'}}
            m=P{{servers=1,duration=0.5,next='a'}}
            a=P{{inputs={{F=1,W=1}},queue_capacity=2,duration=1,next='x'}}"
        );
        waits("object_types={F={},W={}}", &nodes)
    };
    let (shared, apart) = (waits("m"), waits("a"));
    assert!(shared[0].contains("the rest of its batch"), "{shared:?}");
    assert_eq!((shared.len(), apart.len()), (2, 0));
}

#[test]
fn not_when_arrivals_merely_end() {
    let nodes = "e=E{times=[0],next='a'}\na=P{batch_size=2,queue_capacity=2,duration=1,next='x'}";
    assert_eq!(waits("", nodes), [""; 0]);
}
