//! Rule 10: who still waits, for what, and who holds it.

use crate::script::*;

fn outcome_of(set_up: impl FnOnce()) -> Outcome {
    let mut sim = Simulation::new();
    sim.enter(set_up);
    sim.run().unwrap()
}

fn start(name: &'static str, future: impl Future + 'static) -> ProcessRef {
    spawn(Process::new(future).named(name)).process()
}

#[test]
fn every_primitive_says_what_is_waited_for() {
    let outcome = outcome_of(|| {
        let crane = Resource::new(2).named("crane");
        let (shelf, tank) = (
            Store::bounded(2).named("shelf"),
            Container::new(9, 4).named("tank"),
        );
        start(
            "holder",
            futures::future::join(crane.acquire(), wait_for(f64::INFINITY)),
        );
        start("a", crane.acquire().units(3));
        start("b", shelf.put_all([1, 2]));
        start("c", shelf.put(3));
        start("d", shelf.get().matching(|&item| item > 2));
        start("e", tank.get(5));
        start("f", tank.put(6));
        start("g", State::new("red").named("light").until_eq("green"));
        start("h", wait_for(&Trigger::new()));
        start("i", KeyedStore::<u8, u8>::new().named("depot").get(7));
        start("j", interruptible(std::future::pending::<()>()));
        start("k", wait_for(1)).suspend();
    });
    let waits: Vec<_> = outcome.waiting().iter().map(|w| w.to_string()).collect();
    let waits: Vec<_> = waits
        .iter()
        .map(|w| w.split(" (tests/").next().unwrap())
        .collect();
    assert_eq!(
        waits,
        [
            "holder#1 waits for an infinite delay, or a future that is not desim's",
            "a#1 waits for 3 units of crane (capacity 2), held by holder#1",
            "c#1 waits for room for 1 in shelf, where 2 of 2 places are taken",
            "d#1 waits for a matching item from shelf, which has 2",
            "e#1 waits for 5 from tank, whose level is 4",
            "f#1 waits for room for 6 in tank, whose level is 4",
            "g#1 waits for a condition on light, which is \"red\"",
            "h#1 waits for trigger#1 to fire",
            "i#1 waits for an item from depot, which has 0",
            "j#1 waits for an interrupt",
            "k#1 waits for someone to resume it",
        ]
    );
    assert!(!outcome.is_deadlock());
    assert_eq!(outcome.waiting()[1].file(), Some(file!()));
}

#[test]
fn a_cycle_through_a_join_is_a_deadlock_and_a_bystander_is_not_part_of_it() {
    let outcome = outcome_of(|| {
        let key = Resource::new(1).named("key");
        job("bystander", 1, key.acquire(), 1);
        start("parent", async move {
            let _held = key.acquire().await;
            spawn(Process::new(key.acquire()).named("child")).await
        });
    });
    let cycle: Vec<_> = outcome.deadlocks()[0]
        .iter()
        .map(|w| (w.process(), w.waits_for()))
        .collect();
    assert_eq!(
        cycle,
        [("parent#1", "the end of child#1"), ("child#1", "key")]
    );
    assert_eq!((outcome.deadlocks().len(), outcome.waiting().len()), (1, 3));
}

#[test]
fn a_ring_of_any_length_is_found() {
    let outcome = outcome_of(|| {
        let forks: Vec<_> = (0..30_000).map(|_| Resource::new(1)).collect();
        for (left, right) in forks.iter().zip(forks.iter().cycle().skip(1)) {
            let (left, right) = (left.acquire(), right.acquire());
            spawn(async { (left.await, right.await) });
        }
    });
    assert_eq!(outcome.deadlocks()[0].len(), 30_000);
    assert!(outcome.to_string().ends_with("and 29980 more"));
}

#[test]
fn a_run_that_stalls_early_says_when() {
    let mut sim = Simulation::builder().warmup(5).build();
    sim.spawn(wait_for(3));
    for end in [7, 9] {
        let expected = format!("no events are left at t = {end}; the last was at t = 3");
        assert_eq!(sim.run_until(end).unwrap().to_string(), expected);
    }
    sim.spawn(wait_for(1));
    assert_eq!(
        sim.run_until(10).unwrap().to_string(),
        "no events are left at t = 10"
    );
}
