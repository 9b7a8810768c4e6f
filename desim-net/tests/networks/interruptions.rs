//! Where failures, preemption, held units and batches meet. The rules' numbers are the manual's.

use desim_core::prelude::*;

use crate::{plan, run};

cases! {
    // Promise 1. One unit is idle, but kept for the request for two.
    a_queue_keeps_its_capacity_beside_a_unit_that_is_spoken_for: "resources.r={capacity=2}", "e=E{times=[0],next='one'}
        f=E{times=[1],next='two'}
        g=E{times=[2,3,4,5,6],next='a'}
        one=P{resources={r=1},duration=10,next='x'}
        two=P{resources={r=2},duration=5,next='x'}
        a=P{resources={r=1},queue_capacity=1,duration=1,next='x'}" => "a.queue_length.max" = 1, "a.lost" = 4;
    // The first is blocked from 1, and gives way to the second from 2 to 12, which is then blocked too.
    a_blocked_object_that_is_preempted_is_no_longer_busy: "", "f=E{times=[0],next='b'}
        e=E{times=[0,2],next='a'}
        a=P{servers=1,priority='-now',preempt=true,duration='if(now, 10, 1)',next='b'}
        b=P{servers=1,queue_capacity=0,duration=200,next='x'}" => "a.utilization" = 1, "a.busy.max" = 1, "a.inside" = 2;
    // The member is in training until 10, and the urgent task cannot have it before.
    a_member_that_is_an_object_cannot_be_preempted: "resources.r={capacity=1}", "e=E{times=[0],from_pool='r',next='school'}
        school=P{duration=10,next='x'}
        f=E{times=[1],next='a'}
        a=P{resources={r=1},priority=-9,preempt=true,duration=1,next='x'}" => "a.waiting_time" = 9;
    a_member_that_fails_while_away_returns_when_both_are_over: "resources.r={capacity=1,failures={uptime='replay(2, 999)',repair=12}}",
        "e=E{times=[0],from_pool='r',next='school'}
        school=P{duration=10,next='x'}
        f=E{times=[1],next='a'}
        a=P{resources={r=1},duration=1,next='x'}" => "a.waiting_time" = 13, "school.cycle_time" = 10;

    // Promise 2. It is down from 5 to 15, though its shift begins at 8.
    a_unit_fails_off_shift: "resources.r={shifts={steps=[[8,1]]},failures={uptime='replay(5, 999)',repair=10}}",
        "e=E{times=[9],next='a'}
        a=P{resources={r=1},duration=1,next='x'}" => "x.time_in_system" = 7;
    // Unit 0 is down from 3 to 8, so its work moves to unit 1, which fails from 4 to 9.
    a_failure_belongs_to_a_unit: "resources.r={capacity=2,failures={uptime='replay(3, 4, 999, 999)',repair=5}}",
        "e=E{times=[0],next='a'}
        a=P{resources={r=1},duration=6,next='x'}" => "x.time_in_system" = 10, "a.displaced_time.max" = 4, "r.preempted" = 2;
    // Stopped from 2 to 7, the first ends at 15 before the more urgent second starts.
    interrupted_work_goes_before_a_priority: "", "e=E{times=[0,1],next='a'}
        a=P{servers=1,priority='-now',failures={uptime='replay(2, 999)',repair=5},duration=10,next='x'}" => "x.time_in_system.min" = 15;
    interrupted_work_goes_before_the_latest: "", "e=E{times=[0,1],next='a'}
        a=P{servers=1,discipline='lifo',failures={uptime='replay(2, 999)',repair=5},duration=10,next='x'}" => "x.time_in_system.min" = 15;
    interrupted_work_goes_before_the_shortest: "resources.r={capacity=1,failures={uptime='replay(2, 999)',repair=5}}", "e=E{times=[0,1],next='a'}
        a=P{resources={r=1},discipline='shortest',duration='replay(10, 1)',next='x'}" => "a.waiting_time.max" = 14;
    // The second comes during the repair, and works from 7 to 17.
    interrupted_work_yields_to_what_may_preempt_it: "", "e=E{times=[0,3],next='a'}
        a=P{servers=1,priority='-now',preempt=true,failures={uptime='replay(2, 999)',repair=5},duration=10,next='x'}"
        => "x.time_in_system.min" = 14, "x.time_in_system.max" = 25;
    // One of two is stopped from 2. It stands at the front, but the urgent task takes the other's unit.
    interrupted_work_does_not_hold_up_a_preemption: "resources.r={capacity=2,failures={uptime='replay(2, 999, 999)',repair=50}}",
        "e=E{times=[0,0],next='a'}
        a=P{resources={r=1},priority=5,duration=10,next='x'}
        f=E{times=[3],next='b'}
        b=P{resources={r=1},preempt=true,duration=1,next='x'}" => "b.waiting_time" = 0;

    // Promise 3. Both are displaced, the second first. The first resumes at 5, with 7 left.
    displaced_work_keeps_its_seniority: "object_types={A={}}", "e=E{times=[0],object_type='A',next='a'}
        f=E{times=[1,2,3],next='a'}
        a=P{servers=2,priority='now < 2',preempt=true,duration='replay(10, 9, 11, 2)',next='x'}" => "A.time_in_system" = 12;
    a_held_unit_comes_back_at_its_own_priority: "resources.bed={capacity=1}", "e=E{times=[0],next='admit'}
        admit=P{hold={bed=1},priority=5,duration=0,next='ward'}
        ward=P{release=['bed'],duration=10,next='x'}
        f=E{times=[1,5],next='urgent'}
        urgent=P{resources={bed=1},priority=1,preempt=true,duration=2,next='x'}" => "urgent.waiting_time.max" = 0, "ward.cycle_time" = 14;
    // Displaced at 2, it takes the other unit from the least urgent task, which waits until 7.
    displaced_work_keeps_its_right_to_preempt: "resources={p={capacity=2,failures={uptime='replay(2, 999, 999)',repair=5}}}",
        "e=E{times=[0],next='a'}
        a=P{resources={p=1},priority=1,preempt=true,duration=10,next='x'}
        f=E{times=[1],next='b'}
        b=P{resources={p=1},priority=5,duration=10,next='x'}" => "a.cycle_time" = 10, "b.cycle_time" = 15;
    displaced_work_needs_no_place_or_patience_and_has_its_figures: "", "e=E{times=[0,1],next='a'}
        a=P{servers=1,priority='-now',preempt=true,queue_capacity=0,patience=1,duration=10,next='x'}"
        => "a.lost" = 0, "a.queue_length.max" = 0, "a.displaced_time" = 10, "a.displaced" = 0.1, "x.total_wait" = 5;
    // Rule 19. The shift drops to one at 4, and the urgent task works from 5 to 7.
    a_preemption_in_overtime_has_one_victim: "object_types.L={}", "e=E{times=[0,0],object_type='L',next='a'}
        f=E{times=[5],next='a'}
        a=P{shifts={steps=[[0,2],[4,1]]},priority='is(L)',preempt=true,duration='if(is(L), 10, 2)',next='x'}"
        => "L.time_in_system.min" = 10, "L.time_in_system.max" = 12;
    overtime_ends_with_the_displaced_work: "object_types.L={}", "e=E{times=[0,0,6],object_type='L',next='a'}
        f=E{times=[5],next='a'}
        a=P{shifts={steps=[[0,2],[4,1]]},priority='is(L)',preempt=true,duration='if(is(L), 10, 2)',next='x'}" => "a.waiting_time.max" = 6;
    // Rule 21. With the right to preempt it would take its own bed, for ever.
    an_object_does_not_preempt_itself: "resources.bed={capacity=2}", "e=E{times=[0],next='admit'}
        admit=P{hold={bed=1},priority=9,duration=1,next='a'}
        a=P{resources={bed=1},preempt=true,duration=1,next='x'}
        f=E{times=[0],next='b'}
        b=P{resources={bed=1},priority=5,duration=4,next='x'}" => "a.waiting_time" = 3;

    // Promise 5. Both parts lose their units from 2 to 7.
    a_batch_stops_when_a_part_loses_its_hold: "resources.r={capacity=2}", "e=E{times=[0,0],next='admit'}
        admit=P{hold={r=1},priority=5,duration=0,next='a'}
        a=P{batch_size=2,separate=true,release=['r'],duration=10,next='x'}
        f=E{times=[2],next='urgent'}
        urgent=P{resources={r=2},preempt=true,duration=5,next='x'}" => "a.cycle_time" = 15, "r.in_use" = 0.3;
    work_that_loses_a_hold_gives_up_its_server: "resources.bed={capacity=1}\nobject_types.M={}", "e=E{times=[0],next='admit'}
        admit=P{hold={bed=1},priority=5,duration=0,next='a'}
        a=P{servers=1,release=['bed'],duration='if(is(M), 2, 10)',next='x'}
        f=E{times=[1],next='urgent'}
        urgent=P{resources={bed=1},preempt=true,duration=10,next='x'}
        m=E{times=[3],object_type='M',next='a'}" => "M.time_in_system" = 2, "a.cycle_time.max" = 20;
    work_that_is_due_at_a_failure_ends: "", "e=E{times=[1],next='a'}
        a=P{servers=1,failures={uptime=4,repair=10},duration=3,next='x'}" => "x.time_in_system" = 3;
}

#[test]
fn a_pool_on_shifts_is_up_for_its_share_of_the_clock() {
    let keys = "shifts={steps=[[8,1],[16,0]],every=24},failures={uptime='exponential(mean=24)',repair='exponential(mean=12)'}";
    let nodes = "e=E{interarrival=0.25,next='a'}\na=P{resources={r=1},queue_capacity=3,duration=0.25,next='x'}";
    let plan = plan(&format!("resources.r={{{keys}}}"), nodes).unwrap();
    // 32 a day for 1,000 days, two thirds of the time. A run's standard deviation is about 400.
    let made = run(&plan, 24_000.0).1.get("x.in").unwrap();
    assert!((made - 21_333.0).abs() < 1200.0, "{made}");
}

#[test]
fn a_process_that_shares_a_pool_can_displace_the_network() {
    let nodes = "e=E{times=[0],next='a'}\na=P{resources={r=1},duration=10,next='x'}";
    let (plan, mut sim) = (
        plan("resources.r={capacity=1}", nodes).unwrap(),
        Simulation::new(),
    );
    let pool = sim.enter(|| plan.start()).resource("r").unwrap();
    sim.spawn(async move {
        wait_for(2).await;
        pool.acquire().priority(-1).preempt().await.work(3).await
    });
    sim.run().unwrap();
    assert_eq!(sim.report().get("x.time_in_system"), Some(13.0));
}

#[test]
fn defaults_that_are_written_out_change_neither_figures_nor_theory() {
    let results = |entry, keys| {
        let nodes = format!(
            "e=E{{{entry}interarrival='exponential(mean=2)',next='a'}}
            a=P{{{keys}servers=1,discipline='lifo',duration='exponential(mean=1)',next='x'}}"
        );
        let plan = plan("", &nodes).unwrap();
        (plan.exact(), run(&plan, 100.0).1.to_json())
    };
    let keys = "priority=0,preempt=false,separate=false,output_capacity=0,release=[],outputs=[],";
    let plain = results("", "");
    assert!(!plain.0.is_empty());
    assert_eq!(plain, results("first=0,quantity=1,", keys));
}
