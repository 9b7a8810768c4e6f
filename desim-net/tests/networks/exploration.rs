//! Networks under the explorer.

use desim_core::explore::{Exploration, Holds};
use desim_core::prelude::*;
use desim_net::Plan;

use crate::plan;

fn explore(tables: &str, nodes: &str) -> (Plan, Exploration) {
    let plan = plan(tables, nodes).unwrap().explorable().unwrap();
    let found = Explorer::new().until(100).run(|| plan.process()).unwrap();
    assert!(found.is_complete(), "{found}");
    (plan, found)
}

fn pair(interval: Interval) -> (f64, f64) {
    (interval.lo(), interval.hi())
}

#[test]
fn the_queue_has_the_threads_of_the_process_model() {
    let gap = "'uniform(3.03, 8.11)'";
    // A node counts its own servers, and asks a pool: both must agree with the reference.
    for (customers, server) in [(3, "servers=1"), (6, "servers=1"), (6, "resources={r=1}")] {
        let nodes = format!(
            "e=E{{first={gap},interarrival={gap},max_arrivals={customers},next='a'}}
            a=P{{{server},duration='uniform(4.07, 6.29)',next='x'}}"
        );
        let (_, found) = explore("resources.r={capacity=1}", &nodes);
        let rows = include_str!("../../../tests/explore/threads.txt").lines();
        let rows = rows.map(|line| Vec::from_iter(line.split("; ")));
        let rows = Vec::from_iter(rows.filter(|row| row[0] == format!("queue-{customers}")));
        assert_eq!(found.threads().len(), rows.len());
        for thread in found.threads() {
            let short = |mark: &str| {
                let kind = if mark.ends_with("enters e") { 'A' } else { 'D' };
                format!("{kind}{}", &mark[1..2])
            };
            let order = Vec::from_iter(thread.marks().into_iter().map(short)).join(" ");
            let row = rows.iter().find(|row| row[1] == order).expect(&order);
            let [lo, hi] = [2, 3].map(|column| row[column].parse::<f64>().unwrap());
            let end = thread.end();
            assert!((end.lo() - lo).abs() < 1e-6 && (end.hi() - hi).abs() < 1e-6);
        }
    }
}

#[test]
fn times_have_exact_bounds() {
    let (_, found) = explore(
        "",
        "e=E{times=[0,0],next='a'}\na=P{servers=1,duration='1+2*triangular(0,0.5,1)',next='x'}",
    );
    let bounds = |name| pair(found.bounds(|thread| thread.output(name)).unwrap());
    assert_eq!(pair(found.end()), (2.0, 6.0));
    assert_eq!(bounds("a.waiting_time"), (0.0, 3.0));
    assert_eq!(bounds("x.time_in_system"), (1.0, 6.0));
}

#[test]
fn probabilities_and_discrete_draws_branch() {
    let (_, found) = explore(
        "object_types.T={attributes={n='discrete([1,5],[1,3])'}}",
        "e=E{times=[0],object_type='T',next='d'}
        d=D{branches=[{probability=0.2,next='a'},{probability=0,next='a'},{next='x'}]}
        a=P{duration='n',next='x'}",
    );
    let share = |thread: &desim_core::explore::Thread| thread.probability(0.01).value;
    let threads = found.threads().iter();
    let threads = threads.map(|one| (one.end().lo(), (100.0 * share(one)).round()));
    assert_eq!(
        Vec::from_iter(threads),
        [(1.0, 5.0), (0.0, 20.0), (5.0, 15.0), (0.0, 60.0)]
    );
}

#[test]
fn patience_races_the_service() {
    let (_, found) = explore(
        "",
        "e=E{times=[0,0],next='a'}\na=P{servers=1,patience='uniform(1,3)',duration=2,next='x'}",
    );
    let loses = found.holds(|thread| thread.holds("a.lost").is_some());
    assert_eq!((found.threads().len(), loses), (2, Holds::Sometimes));
}

#[test]
fn a_possible_gridlock_is_found_and_replayed() {
    // It locks if the second comes while the first is in `b`.
    let (plan, found) = explore(
        "object_types.T={attributes={n=0}}",
        "e=E{interarrival='uniform(1.5,3.5)',max_arrivals=2,object_type='T',next='a'}
        a=P{servers=1,queue_capacity=0,duration=1,set={n='n+1'},next='d'}
        d=D{branches=[{condition='n < 2',next='b'},{next='x'}]}
        b=P{servers=1,queue_capacity=0,duration=1,next='a'}
        f=E{interarrival=60,next='x'}",
    );
    assert_eq!(found.deadlocks().count(), 1, "{found}");
    for thread in found.threads() {
        let outcome = thread.witness().unwrap().replay(|| plan.process()).unwrap();
        let is_locked = found.deadlocks().any(|one| one.path() == thread.path());
        assert_eq!(outcome.is_deadlock(), is_locked);
    }
}

#[test]
fn what_cannot_be_covered_is_refused_by_its_key() {
    for (keys, key) in [
        ("duration='exponential(mean=1)'", "duration"),
        ("duration='min(1, uniform(0,2))'", "duration"),
        ("duration='replay(1,2)'", "duration"),
        ("duration='poisson(2)'", "duration"),
        ("duration=1,priority='uniform(0,1)'", "priority"),
        ("duration=1,set={n='uniform(0,1)'}", "set.n"),
        ("duration='uniform(1,2)',preempt=true", "preempt"),
        (
            "duration='uniform(1,2)',discipline='shortest'",
            "discipline",
        ),
        (
            "duration=1,failures={uptime='uniform(1,2)',repair=1}",
            "failures",
        ),
    ] {
        let nodes = format!("e=E{{times=[0],next='a'}}\na=P{{{keys},next='x'}}");
        let error = plan("", &nodes).unwrap().explorable().unwrap_err();
        assert_eq!(error.path, format!("nodes.a.{key}"));
    }
}

#[test]
fn reading_an_uncertain_clock_is_no_claim_of_coverage() {
    let nodes = "e=E{first='uniform(1,2)',interarrival=1,max_arrivals=1,next='a'}
        a=P{duration='now',next='x'}";
    let plan = plan("", nodes).unwrap().explorable().unwrap();
    assert!(
        !Explorer::new()
            .run(|| plan.process())
            .unwrap()
            .is_complete()
    );
}
