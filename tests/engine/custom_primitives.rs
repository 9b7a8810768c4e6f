//! A primitive that is written on public items keeps the rules of execution, as the kit's do.

use desim_core::primitive::{Policy, Primitive, Requests};

use crate::script::*;

/// One key, which goes to the head of the line. A request is answered with the count of its grants.
#[derive(Default)]
struct Lock {
    holder: Option<ProcessRef>,
    grants: u32,
}

impl Policy for Lock {
    type Request = (ProcessRef, u32);
    const KIND: &'static str = "lock";

    fn serve(&mut self, line: &mut Requests<'_, Self::Request>) {
        if self.holder.is_none()
            && let Some((process, answer)) = line.grant_first()
        {
            self.grants += 1;
            (self.holder, *answer) = (Some(*process), self.grants);
        }
    }

    fn take_back(&mut self, _: Self::Request) {
        self.holder = None;
    }

    fn lacks(&self, _: &Self::Request) -> Option<String> {
        Some("locked".into())
    }

    fn holders(&self) -> Vec<ProcessRef> {
        self.holder.into_iter().collect()
    }
}

async fn visit(lock: Primitive<Lock>, name: &'static str, priority: i32, patience: u32) {
    let request = lock.request((current(), 0)).priority(priority);
    match interruptible(timeout(patience, request)).await {
        Ok(Ok((_, number))) => log(format!("{name} is number {number}")),
        Ok(Err(TimedOut)) => return log(format!("{name} gives up")),
        Err(_) => return log(format!("{name} is called away")),
    }
    wait_for(4).await;
    lock.update(|lock| lock.holder = None);
}

#[test]
fn it_serves_by_priority_beats_a_timeout_at_a_tie_and_counts_its_line() {
    let (mut sim, lock) = (
        Simulation::new(),
        Primitive::new(Lock::default()).named("door"),
    );
    for (name, priority, patience) in [("a", 0, 9), ("b", 0, 8), ("c", -1, 9), ("d", 0, 3)] {
        sim.spawn(visit(lock.clone(), name, priority, patience));
    }
    sim.run().unwrap();
    let expected = [
        "0 a is number 1",
        "3 d gives up",
        "4 c is number 2",
        "8 b is number 3",
    ];
    assert_eq!(take_log(), expected);
    let figures = ["waiting_time", "abandoned", "queue_length"];
    let figures = figures.map(|name| sim.report().get(&format!("door.{name}")).unwrap());
    assert_eq!(figures, [4.0, 1.0, 15.0 / 12.0]);
}

#[test]
fn a_grant_that_is_not_taken_goes_back_to_the_policy_and_on_to_the_next() {
    let log = script(async {
        let lock = Primitive::new(Lock::default());
        lock.request((current(), 0)).await;
        let [first, _] = ["a", "b"].map(|name| spawn(visit(lock.clone(), name, 0, 9)));
        wait_for(2).await;
        lock.update(|lock| lock.holder = None);
        assert_eq!(lock.with(|lock| lock.holder), Some(first.process()));
        first.interrupt(());
    });
    assert_eq!(log, ["2 a is called away", "2 b is number 3"]);
}

#[test]
fn it_shows_in_the_trace_and_in_a_deadlock() {
    let mut outcome = None;
    let records = records(|| {
        let mut sim = Simulation::new();
        let [a, b] = ["a", "b"].map(|name| Primitive::new(Lock::default()).named(name));
        for (name, locks) in [("left", [a.clone(), b.clone()]), ("right", [b, a])] {
            let both = async {
                for lock in locks {
                    lock.request((current(), 0)).await;
                }
            };
            sim.spawn(Process::new(both).named(name));
        }
        outcome = sim.run().ok();
    });
    let outcome = outcome.unwrap();
    assert!(outcome.is_deadlock());
    let diagnosis = outcome.to_string();
    assert!(
        diagnosis.contains("left#1 waits for b (locked), held by right#1"),
        "{diagnosis}"
    );
    assert_eq!(
        lines(&records, "object", &["object", "kind"]),
        ["a lock", "b lock"]
    );
    let queue = lines(&records, "queue", &["process", "action", "object"]);
    assert_eq!(queue[..2], ["left#1 join a", "left#1 grant a"]);
    assert_eq!(queue[4..], ["left#1 join b", "right#1 join a"]);
}
