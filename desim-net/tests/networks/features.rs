//! Each feature in a small model whose figures can be worked out on paper. Runs end at 100.

use desim_core::prelude::*;
use desim_net::{Branch, Decide, Entry, Exit, ModelFile, Network, Value};

use crate::{plan, run};

cases! {
    // Pairs come at 5 and 6 and start at 5, 7, 9 and 11.
    entry_and_queue: "", "e=E{first=5,interarrival=1,quantity=2,max_arrivals=2,next='a'}
        a=P{servers=1,duration=2,next='x'}"
        => "a.waiting_time" = 2.5, "a.queue_length" = 0.1, "a.utilization" = 0.08, "a.cycle_time" = 4.5, "x.throughput" = 0.04, "x.total_wait" = 2.5;
    // The second is blocked from 2 to 6.
    blocking: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,duration=1,next='b'}
        b=P{servers=1,queue_capacity=0,duration=5,next='x'}"
        => "a.blocked_time" = 2, "a.utilization" = 0.06, "x.time_in_system.max" = 11;
    // The second waits in the buffer; the third is blocked from 3 to 6.
    output_buffer: "", "e=E{times=[0,0,0],next='a'}
        a=P{servers=1,duration=1,output_capacity=1,next='b'}
        b=P{servers=1,queue_capacity=0,duration=5,next='x'}"
        => "a.blocked_time" = 1, "a.out" = 3, "x.time_in_system.max" = 16;
    loss_counts_room_freed_at_the_same_instant: "", "e=E{times=[0,0,0,2],next='a'}
        a=P{servers=1,queue_capacity=1,duration=2,next='x'}" => "a.lost" = 1, "x.in" = 3;
    overflow: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,queue_capacity=0,overflow_to='x',duration=2,next='x'}" => "x.time_in_system" = 1;
    // The second starts just as its patience ends.
    reneging: "", "e=E{times=[0,0,0],next='a'}
        a=P{servers=1,patience=2,duration=2,next='x'}" => "a.lost" = 1, "a.out" = 2;
    // The nurses suffice for one at a time.
    joint_allocation: "resources={d={capacity=4},n={capacity=5}}", "e=E{times=[0,0],next='a'}
        a=P{resources={d=2,n=3},duration=10,next='x'}" => "a.waiting_time" = 5, "d.utilization" = 0.1;
    // The latest goes second: waits of 0, 8 and 19.
    priorities: "", "e=E{times=[0,1,2],next='a'}
        a=P{servers=1,priority='-now',duration=10,next='x'}" => "a.waiting_time.max" = 19;
    last_in_first_out: "", "e=E{times=[0,1,2],next='a'}
        a=P{servers=1,discipline='lifo',duration=10,next='x'}" => "a.waiting_time.max" = 19;
    // Durations of 10, 9 and 8: the second starts at 18.
    shortest_first: "", "e=E{times=[0,1,2],next='a'}
        a=P{servers=1,discipline='shortest',duration='10-now',next='x'}" => "a.waiting_time.max" = 17;
    preemption: "resources.r={capacity=1}", "e=E{times=[0,4],next='a'}
        a=P{servers=1,resources={r=1},priority='-now',preempt=true,duration=10,next='x'}"
        => "x.time_in_system.max" = 20, "x.time_in_system.min" = 10, "x.total_wait" = 5;
    // A full batch starts at 2, and the last object alone at 8.
    batches: "", "e=E{times=[0,2,3],next='a'}
        a=P{batch_size=2,batch_timeout=5,duration=1,next='b'}
        b=P{separate=true,duration=1,next='x'}" => "a.out" = 3, "b.in" = 2, "x.in" = 3, "x.time_in_system" = 13.0 / 3.0;
    assembly: "object_types={F={},W={},B={},S={}}", "f=E{times=[0],object_type='F',next='a'}
        w=E{times=[1,2,3],object_type='W',next='a'}
        a=P{inputs={F=1,W=2},outputs=[{object_type='B'},{object_type='S',quantity=2}],duration=4,next='x'}"
        => "B.time_in_system" = 6, "S.out" = 2, "W.inside" = 1, "a.inside" = 1;
    inheritance_and_variants: "object_types={A={attributes={n=2,m=1}},B={extends='A',attributes={n=7}},C={extends='B'}}",
        "e=E{times=[0],object_type='C',next='a'}
        a=P{duration=1,variants.B={duration='n+m'},next='x'}" => "C.time_in_system" = 8;
    attributes_conditions_and_change_of_type: "object_types={A={},B={}}", "e=E{times=[0],object_type='A',next='a'}
        a=P{duration=1,set={n='n+1'},becomes='B',next='d'}
        d=D{branches=[{condition='n < 3 and is(B)',next='a'},{next='x'}]}" => "B.time_in_system" = 3, "A.inside" = 0;
    shortest_queue: "", "e=E{times=[0,0,0],next='d'}
        d=D{shortest_queue=['a','b']}
        a=P{servers=1,duration=1,next='x'}
        b=P{servers=1,duration=1,next='x'}" => "a.in" = 2, "b.in" = 1;
    // Down from 4 to 7 and from 11 to 14.
    node_failures: "", "e=E{times=[0],next='a'}
        a=P{duration=10,failures={uptime=4,repair=3},next='x'}" => "x.time_in_system" = 16;
    resource_failures: "resources.r={capacity=1,failures={uptime=4,repair=3}}", "e=E{times=[0],next='a'}
        a=P{duration=10,resources={r=1},next='x'}" => "x.time_in_system" = 16;
    shifts: "", "e=E{times=[0,20],next='a'}
        a=P{shifts={steps=[[8,1],[16,0]],every=24},duration=1,next='x'}" => "a.waiting_time" = 10;
    a_night_shift_works_on_the_first_morning: "", "e=E{times=[1,7],next='a'}
        a=P{shifts={steps=[[6,0],[22,3]],every=24},duration=1,next='x'}" => "a.waiting_time" = 7.5;
    // The server that comes at 20 stays past midnight, until the shift at 32.
    a_new_period_does_not_undo_an_event: "events.extra={at=[20],set={'a.servers'=1}}", "e=E{times=[25],next='a'}
        a=P{shifts={steps=[[8,1],[16,0]],every=24},duration=1,next='x'}" => "a.waiting_time" = 0;
    // The unit comes at 10, and is down from 14 to 17 and from 21 to 24.
    a_unit_that_an_event_adds_fails_too: "resources.r={capacity=0,failures={uptime=4,repair=3}}
        events.buy={at=[10],set={'r.capacity'='r.capacity+1'}}", "e=E{times=[10],next='a'}
        a=P{duration=10,resources={r=1},next='x'}" => "x.time_in_system" = 16;
    a_node_sets_the_servers_of_a_later_one: "", "e=E{times=[0],next='a'}
        a=P{duration=1,set={'b.servers'=1},next='b'}
        b=P{servers=0,duration=2,next='x'}" => "x.time_in_system" = 3;
    holding: "resources.r={capacity=1}", "e=E{times=[0,0],next='a'}
        a=P{hold={r=1},duration=1,next='b'}
        b=P{release=['r'],duration=2,next='c'}
        c=P{duration=9,next='x'}" => "a.waiting_time.max" = 3;
    // Serviced from 0 to 5, the machine then takes 1 instead of 9.
    a_resource_is_processed: "object_types.M={attributes={wear=9}}\nresources.m={capacity=1,object_type='M'}",
        "s=E{times=[0],from_pool='m',next='b'}
        b=P{duration=5,set={wear=1},next='x'}
        e=E{times=[1],next='a'}
        a=P{resources={m=1},duration='m.wear',next='x'}" => "a.waiting_time" = 4, "a.cycle_time" = 5;
    // Members are made at 0 and 10, and so take 1 and 11.
    selection: "object_types.M={attributes={t='now+1'}}\nresources.m={capacity=2,object_type='M',selection='cyclic'}",
        "e=E{times=[0,10],next='a'}
        a=P{resources={m=1},duration='m.t',next='x'}" => "a.cycle_time" = 6;
    events: "variables.v=0\nevents={open={at=[7],set={'a.servers'=1}},tick={first=2,every=2,set={v='v+1'}}}", "e=E{times=[0],next='a'}
        a=P{servers=0,duration='v',next='x'}" => "x.time_in_system" = 10;
    // The first ends at 1 and is blocked until 21.5, through failures. The second must wait for it.
    a_failure_does_not_free_a_blocked_server: "", "f=E{times=[0],next='b'}
        e=E{times=[0,0],next='a'}
        a=P{servers=1,duration=1,failures={uptime=6,repair=1},next='b'}
        b=P{servers=1,queue_capacity=0,duration=21.5,next='x'}" => "a.busy.max" = 1, "a.waiting_time.max" = 21.5, "a.down" = 0.14;
    // Down from 4 to 14, and the shift at 5 brings no server that works.
    a_shift_does_not_end_a_failure: "", "e=E{times=[6],next='a'}
        a=P{shifts={steps=[[5,1]]},duration=1,failures={uptime=4,repair=10},next='x'}" => "a.waiting_time" = 8;
    // The second leaves for `b` at 3.
    reneging_to_another_node: "", "e=E{times=[0,0],next='a'}
        a=P{servers=1,patience=3,renege_to='b',duration=9,next='x'}
        b=P{duration=1,next='x'}" => "x.time_in_system.min" = 4, "x.total_wait.max" = 3;
    // The third part waits for the one place of the buffer, and keeps the server until 6.
    products_leave_one_after_another: "", "e=E{times=[0],next='a'}
        a=P{servers=1,duration=1,outputs=[{quantity=3}],output_capacity=1,next='b'}
        b=P{servers=1,queue_capacity=0,duration=5,next='x'}" => "a.blocked_time" = 5, "a.out" = 1, "x.time_in_system.max" = 16;
    // Of three at once, one starts, one waits and one is lost.
    simultaneous_arrivals_at_a_pool: "resources.r={capacity=1}", "e=E{times=[0],quantity=3,next='a'}
        a=P{resources={r=1},queue_capacity=1,duration=2,next='x'}" => "a.lost" = 1, "a.queue_length" = 0.02;
    // At 10 the request for both goes before the later one for `p` alone.
    resources_are_freed_together: "resources={p={capacity=1},q={capacity=1}}", "e=E{times=[0,1],next='a'}
        f=E{times=[2],next='b'}
        a=P{resources={p=1,q=1},duration=10,next='x'}
        b=P{resources={p=1},duration=1,next='x'}" => "b.waiting_time" = 18;
    a_condition_on_a_queue: "", "e=E{times=[0,1,2,3],next='d'}
        d=D{branches=[{condition='a.queue_length < 2',next='a'},{next='x'}]}
        a=P{servers=1,duration=10,next='x'}" => "a.in" = 3;
    a_decision_by_probability: "", "e=E{times=[0,1,2],next='d'}
        d=D{branches=[{probability=0,next='x'},{probability=1,next='a'}]}
        a=P{duration=1,next='x'}" => "a.in" = 3;
    parameters_of_distributions: "parameters.k=3\nobject_types.T={attributes={n=4}}", "e=E{first='k',interarrival='constant(2*k)',object_type='T',next='a'}
        a=P{duration='discrete(values=[n+k, 0], weights=[n, 0])',next='x'}" => "e.in" = 17, "a.cycle_time" = 7;
    // 0 goes alone; 1, 2 and 3 go together at 5, and 4 at 10.
    a_batch_tops_up_while_the_server_is_busy: "", "e=E{times=[0,1,2,3,4],next='a'}
        a=P{servers=1,batch_size=1,batch_max=3,separate=true,duration=5,next='x'}"
        => "a.waiting_time" = 3, "x.total_wait" = 3, "x.total_wait.min" = 0, "a.queue_length.max" = 4, "a.out" = 5;
    // The first gives up at 3; the other two make a batch at 6.
    reneging_from_a_batch_that_gathers: "", "e=E{times=[0,4,6],next='a'}
        a=P{batch_size=2,batch_patience=3,renege_to='x',queue_capacity=2,duration=1,next='x'}"
        => "a.lost" = 1, "a.out" = 2, "x.total_wait" = 5.0 / 3.0, "a.queue_length" = 0.05;
    // The timeout of the first is cancelled with it, so the second is not taken alone at 5.
    an_empty_buffer_has_no_timeout: "", "e=E{times=[0,4],next='a'}
        a=P{batch_size=3,batch_timeout=5,batch_patience=3,duration=1,next='x'}" => "a.lost" = 2;
    shortest_queue_per_server: "", "e=E{times=[0,1,2,3,4,5,6,7],next='d'}
        d=D{shortest_queue=['closed','a','b'],per_server=true}
        closed=P{shifts={steps=[[50,9]]},duration=1,next='x'}
        a=P{servers=1,duration=10,next='x'}
        b=P{servers=3,duration=10,next='x'}" => "closed.in" = 0, "a.in" = 2, "b.in" = 6;
    counts_from_parameters: "parameters.n=2\nresources.r={capacity='2 * n'}", "e=E{times=[0],quantity=9,next='a'}
        a=P{servers='n + 1',queue_capacity='if(n > 1, n, 0)',resources={r=1},duration=1,next='x'}"
        => "a.busy.max" = 3, "a.lost" = 4, "r.capacity" = 4;
    categories: "categories.class=['normal','first class']\nobject_types={N={attributes={class='normal'}},F={attributes={class='first class'}}}",
        "e=E{times=[0],object_type='N',next='a'}
        f=E{times=[0],object_type='F',next='a'}
        a=P{duration=\"if(class == 'first class', 1, 5)\",next='x'}" => "N.time_in_system" = 5, "F.time_in_system" = 1;
    comparisons_in_a_row: "", "e=E{times=[2,10,20],next='a'}
        a=P{duration='if(8 < now < 17, 1, 2)',next='x'}" => "a.cycle_time" = 5.0 / 3.0;
    names_in_quotes: "", "e=E{times=[0,0,0],next='x-ray'}
        x-ray=P{servers=1,duration=\"1 + 'x-ray'.queue_length\",next='Front desk'}
        'Front desk'=P{duration='`Front desk`.inside',next='x'}" => "x-ray.cycle_time.max" = 4, "Front desk.cycle_time" = 1;
    a_truncated_duration: "", "e=E{times=[0],next='a'}
        a=P{duration='truncated(discrete([-5, 3, 8], [9, 1, 9]), 0, now + 4)',next='x'}" => "a.cycle_time" = 3;
    functions: "", "e=E{times=[0],next='a'}
        a=P{duration='abs(-1) + ceil(1.2) + round(2.6) + sqrt(16) + pow(2, 3) + min(5, 7 % 4)',next='x'}" => "a.cycle_time" = 21;
    as_other_programs_write: "", "e=E{times=[0,0],next='a'}
        a=P{servers=2.0,duration='1 + (1 && 0 || 1)',next='x'}" => "x.time_in_system" = 2;
    arithmetic: "", "e=E{times=[0],next='a'}
        a=P{duration='20 - 2*3 - 8/2/2 + if(not 1 > 2 or 0, max(1, floor(2.5)), 9) + 1e-1*10',next='x'}" => "a.cycle_time" = 15;
}

#[test]
fn a_varying_rate_gives_its_integral() {
    let plan = plan("", "e=E{rate={steps=[[0,0],[5,40]],every=10},next='x'}").unwrap();
    let count = |until| run(&plan, until).1.get("x.in").unwrap();
    assert_eq!((count(5.0), count(10.0)), (0.0, count(15.0)));
    assert!((count(100.0) - 2000.0).abs() < 150.0);
}

#[test]
fn a_gap_may_span_very_many_periods_of_a_rate() {
    let count = |rate| {
        let plan = plan("", &format!("e=E{{rate={rate},next='x'}}")).unwrap();
        run(&plan, 100.0).1.get("x.in").unwrap()
    };
    assert_eq!(count("{steps=[[0,1e-12]],every=1}"), 0.0);
    assert_eq!(
        count("{steps=[[1e-12,4],[2e-12,0]],every=4e-12}"),
        count("{steps=[[0,1]]}")
    );
}

#[test]
fn a_node_that_only_fails_has_no_utilization() {
    let nodes = "e=E{times=[0],next='a'}\na=P{duration=1,failures={uptime=4,repair=1},next='x'}";
    let (_, report) = run(&plan("", nodes).unwrap(), 100.0);
    assert_eq!(
        (report.get("a.utilization"), report.get("a.down")),
        (None, Some(0.2))
    );
}

#[test]
fn a_variable_parameter_gives_the_draws_of_a_fixed_one() {
    let stay = |mean| {
        let nodes = format!(
            "e=E{{interarrival=1,next='a'}}\na=P{{duration='exponential(mean={mean})',next='x'}}"
        );
        run(&plan("variables.v=1.5", &nodes).unwrap(), 100.0)
            .1
            .get("a.cycle_time")
            .unwrap()
    };
    assert_eq!(stay("2*v"), stay("3"));
}

#[test]
fn a_long_blocked_line_moves_up_in_one_event() {
    let node = |i| {
        format!(
            "n{i}=P{{servers=1,queue_capacity=0,duration=1,next='n{}'}}\n",
            i + 1
        )
    };
    let nodes = "e=E{interarrival=1,max_arrivals=301,next='n0'}\nn300=P{servers=1,queue_capacity=0,duration=1000,next='x'}\n";
    let plan = plan(
        "",
        &(nodes.to_owned() + &String::from_iter((0..300).map(node))),
    )
    .unwrap();
    let inside = |until| run(&plan, until).1.get("n0.inside");
    assert_eq!((inside(1299.0), inside(1300.0)), (Some(1.0), Some(0.0)));
}

#[test]
fn a_utf_16_model_reads_times_from_a_file_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let text = "\u{feff}[nodes]\r\ne={type='entry',times_file='t.csv',column='at',next='x'}\r\nx={type='exit'}\r\n";
    std::fs::write(
        folder.path().join("m.toml"),
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    )
    .unwrap();
    std::fs::write(
        folder.path().join("t.csv"),
        "id,at\r\n1,2.5\r\n2,4\r\n3,9\r\n",
    )
    .unwrap();
    let plan = ModelFile::read(folder.path().join("m.toml"))
        .unwrap()
        .check()
        .unwrap();
    assert_eq!(run(&plan, 5.0).1.get("x.in"), Some(2.0));
}

#[test]
fn a_closure_routes_what_a_process_pushes() {
    let choice = Decide::new()
        .choose(Value::from_fn(|at| at.get("way")))
        .branches(["p", "q"].map(|to| Branch::new().next(to)));
    let network = Network::new()
        .variable("way", 0.0)
        .node("e", Entry::new().next("d"))
        .node("d", choice);
    let plan = network
        .node("p", Exit::new())
        .node("q", Exit::new())
        .check()
        .unwrap();
    let mut sim = Simulation::new();
    sim.spawn(async move {
        let net = plan.start();
        net.set("way", 1.0).unwrap();
        net.push("e", &[]).unwrap();
    });
    sim.run().unwrap();
    assert_eq!(
        ["p.in", "q.in"].map(|name| sim.report().get(name)),
        [Some(0.0), Some(1.0)]
    );
}
