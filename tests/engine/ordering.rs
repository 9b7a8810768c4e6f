//! Rules 1 to 4: the order of events, and where a run stops.

use std::time::{Duration, Instant};

use crate::script::*;

/// The last two exercises of `docs/how-it-works.md`.
#[test]
fn the_variants_of_the_classroom_model_end_as_the_manual_says() {
    async fn customer(number: i32, desk: Resource, patience: i32, keeps_guard: bool) {
        wait_until(2 * number).await;
        let Ok(held) = timeout(patience, desk.acquire()).await else {
            return log(format!("{number} gives up"));
        };
        let _held = keeps_guard.then_some(held);
        log(format!("{number} starts"));
        wait_for(5).await;
    }
    let run = |patience, keeps_guard| {
        let desk = Resource::new(1);
        script(async move {
            (1..=3).for_each(|n| drop(spawn(customer(n, desk.clone(), patience, keeps_guard))))
        })
    };
    assert_eq!(run(2, true), ["2 1 starts", "6 2 gives up", "7 3 starts"]);
    assert_eq!(run(3, false), ["2 1 starts", "4 2 starts", "6 3 starts"]);
}

#[test]
fn events_run_by_time_then_priority_then_order_of_scheduling() {
    let log = script(async {
        for (name, delay, priority) in [
            ("a", 2, 0),
            ("b", 1, 1),
            ("c", 1, 0),
            ("d", 1, -1),
            ("e", 1, 0),
        ] {
            spawn(async move {
                wait_for(delay).priority(priority).await;
                log(name);
            });
        }
    });
    assert_eq!(log, ["1 d", "1 c", "1 e", "1 b", "2 a"]);
}

#[test]
fn a_wait_that_can_be_met_at_once_still_ends_the_event() {
    let log = script(async {
        let (server, store, state) = (Resource::new(1), Store::new(), State::new(0));
        let tank = Container::new(1, 1);
        let other = |name| drop(schedule(0, move || log(name)));
        other("1");
        wait_for(0).await;
        log("wait");
        other("2");
        let _held = server.acquire().await;
        log("acquire");
        other("3");
        store.put(()).await;
        log("put");
        other("4");
        store.get().await;
        log("get");
        other("5");
        tank.get(1).await;
        log("tank");
        other("6");
        state.until_eq(0).await;
        log("until");
    });
    let names: Vec<_> = log.iter().map(|line| &line[2..]).collect();
    assert_eq!(
        names.join(" "),
        "1 wait 2 acquire 3 put 4 get 5 tank 6 until"
    );
}

#[test]
fn trigger_and_spawn_do_not_end_the_event() {
    let log = script(async {
        let bell = Trigger::new();
        at!(0, [bell] { wait_for(&bell).await; log("first") });
        at!(0, [bell] { wait_for(&bell).await; log("second") });
        wait_for(1).await;
        spawn(async { log("child") });
        trigger(&bell).await;
        log("parent");
        at!(1, [bell] { wait_for(&bell).await; log("too late") });
    });
    assert_eq!(log, ["1 parent", "1 child", "1 first", "1 second"]);
}

#[test]
fn a_trigger_can_carry_a_value_to_one_waiter_and_passes_it_on_if_that_one_leaves() {
    let log = script(async {
        let post = Trigger::with_value();
        let waiters = ["a", "b", "c"].map(|name| {
            at!(0, [post] {
                log(format!("{name} {}", wait_for(&post).await));
            })
        });
        wait_for(1).await;
        assert_eq!(post.send_one(7), Ok(()));
        waiters[0].cancel();
        wait_for(1).await;
        assert_eq!((post.send(8), post.send_one(9)), (1, Err(9)));
    });
    assert_eq!(log, ["1 b 7", "2 c 8"]);
}

#[test]
fn settle_goes_after_every_priority_and_a_timeout_after_that() {
    let log = script(async {
        spawn(async {
            log(timeout(0, std::future::pending::<()>()).await.unwrap_err());
        });
        spawn(async {
            settle().await;
            log("settled");
        });
        wait_for(0).priority(i32::MAX).await;
        log("late");
        wait_for(0).await;
        log("again");
    });
    assert_eq!(log, ["0 late", "0 again", "0 settled", "0 timed out"]);
}

#[test]
fn what_can_succeed_at_the_limit_of_a_timeout_does() {
    script(async {
        assert_eq!(timeout(5, wait_for(5)).await, Ok(()));
        assert!(timeout(0, Resource::new(1).acquire()).await.is_ok());
        assert_eq!(timeout(2, timeout(2, wait_for(3))).await, Ok(Err(TimedOut)));
        assert_eq!(timeout(f64::INFINITY, wait_for(1)).await, Ok(()));
        assert_eq!(now(), 8.0);
    });
}

#[test]
fn a_cancelled_timer_does_not_move_the_clock() {
    let mut sim = Simulation::new();
    sim.spawn(timeout(100, wait_for(1)));
    assert_eq!(sim.run().unwrap().time(), 1.0);
}

#[test]
fn run_until_includes_its_end_and_leaves_the_clock_there() {
    let mut sim = Simulation::new();
    for time in [1, 2, 3] {
        sim.enter(|| schedule(time, || log("tick")));
    }
    assert_eq!(sim.run_until(2).unwrap().reason(), Reason::TimeReached);
    assert_eq!(take_log(), ["1 tick", "2 tick"]);
    assert_eq!(sim.run_until(9.5).unwrap().reason(), Reason::Exhausted);
    assert_eq!((sim.now(), take_log()), (9.5, vec!["3 tick".into()]));
}

#[test]
fn step_runs_one_event() {
    let mut sim = Simulation::new();
    sim.spawn(async { wait_for(2).await });
    let mut step = || {
        sim.step()
            .map(|outcome| (outcome.reason(), outcome.time()))
            .unwrap()
    };
    assert_eq!(step(), (Reason::Stepped, 0.0));
    assert_eq!(step(), (Reason::Stepped, 2.0));
    assert_eq!(step(), (Reason::Exhausted, 2.0));
}

#[test]
fn stop_ends_the_run_after_the_present_event_and_the_run_can_go_on() {
    let mut sim = Simulation::new();
    sim.spawn(async {
        wait_for(1).await;
        stop();
        log("same event");
        wait_for(0).await;
        log("next event");
    });
    assert_eq!(sim.run_until(5).unwrap().reason(), Reason::Stopped);
    assert_eq!((sim.now(), take_log()), (1.0, vec!["1 same event".into()]));
    sim.run().unwrap();
    assert_eq!(take_log(), ["1 next event"]);
}

#[test]
fn callbacks_have_priorities_and_can_be_cancelled() {
    fn tick(left: u32) {
        log(left);
        if left > 0 {
            schedule(1, move || tick(left - 1));
        }
    }
    let log = script(async {
        tick(2);
        schedule(1.5, || log("never")).cancel();
        spawn(Process::callback(|| log("urgent")).after(1).priority(-1));
    });
    assert_eq!(log, ["0 2", "1 urgent", "1 1", "2 0"]);
}

#[test]
fn a_process_priority_applies_to_its_grants() {
    let log = script(async {
        let bell = Trigger::new();
        for priority in [1, -1] {
            let heard = wait_for(&bell);
            let process = async move {
                heard.await;
                log(priority);
            };
            spawn(Process::new(process).priority(priority).at(-priority + 1));
        }
        wait_for(3).await;
        bell.fire();
    });
    assert_eq!(log, ["3 -1", "3 1"]);
}

#[test]
fn a_range_is_drawn_uniformly() {
    script(async {
        let delays = Tally::new();
        for _ in 0..10_000 {
            let watch = Stopwatch::start();
            wait_for(3.0..=8.0).await;
            delays.record(watch.elapsed());
        }
        assert!(delays.min() >= 3.0 && delays.max() <= 8.0);
        assert!((delays.mean() - 5.5).abs() < 0.06 && (delays.sd() - 1.443).abs() < 0.04);
    });
}

#[test]
fn a_paced_run_is_never_ahead_of_the_wall_clock() {
    let mut sim = Simulation::builder()
        .pace(Duration::from_millis(10))
        .build();
    let started = Instant::now();
    let seen = sim.spawn(async move {
        wait_for(2).await;
        started.elapsed()
    });
    sim.run_until(5).unwrap();
    assert!(seen.into_output().unwrap() >= Duration::from_millis(20));
    assert!(started.elapsed() >= Duration::from_millis(50));
}
