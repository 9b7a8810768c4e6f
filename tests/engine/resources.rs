//! Resources, beyond the cases in `pitfalls`.

use crate::script::*;

#[test]
fn a_line_is_fifo_lifo_or_by_key() {
    let order = |server: Resource, by_key: bool| {
        let log = script(async move {
            for (name, time, key) in [("0", 0, 0.0), ("a", 1, 2.5), ("b", 2, -1.0), ("c", 3, 2.25)]
            {
                job(
                    name,
                    time,
                    server.acquire().priority(if by_key { key } else { 0.0 }),
                    10,
                );
            }
        });
        log[1..].iter().map(|line| &line[3..]).collect::<String>()
    };
    assert_eq!(order(Resource::new(1), false), "abc");
    assert_eq!(order(Resource::new(1).lifo(), false), "cba");
    assert_eq!(order(Resource::new(1), true), "bca");
}

#[test]
fn a_bounded_line_turns_away_only_those_who_would_wait() {
    let mut sim = Simulation::new();
    let server = Resource::new(1).named("server");
    for (time, priority) in [(0, 0), (1, 0), (2, 0), (3, -1)] {
        let request = server.acquire().priority(priority).preempt().balk_at(1);
        sim.enter(|| {
            at!(time, [] {
                let held = request.await;
                log(held.is_ok());
                wait_for(10).await;
            })
        });
    }
    sim.run().unwrap();
    assert_eq!(take_log(), ["0 true", "2 false", "3 true", "13 true"]);
    assert_eq!(sim.report().get("server.balked"), Some(1.0));
}

#[test]
fn a_grant_that_is_dropped_unseen_goes_to_the_next() {
    let log = script(async {
        let server = Resource::new(1);
        let held = server.acquire().await;
        let [b, _] = ["B", "C"].map(|name| job(name, 0, server.acquire(), 1));
        wait_for(1).await;
        drop(held);
        b.cancel();
    });
    assert_eq!(log, ["1 C"]);
}

#[test]
fn work_tells_what_is_left_and_why_and_a_displaced_job_keeps_its_place() {
    let log = script(async {
        let machine = Resource::new(1).named("machine");
        job("equal", 1, machine.acquire(), 1);
        job("urgent", 4, machine.acquire().priority(-1).preempt(), 2);
        let mut held = machine.acquire().await;
        log(held.work(10).await.unwrap_err());
        assert_eq!(held.preempted().unwrap().by(), Some("urgent#1"));
        held.regain().await;
        log("back");
        assert!(held.preempted().is_none());
        assert!(
            interruptible(wait_for(1)).await.is_ok(),
            "no stale interrupt"
        );
    });
    let cut_short = "4 urgent#1 took machine at t = 4, with 6 of the work left";
    assert_eq!(log, [cut_short, "4 urgent", "6 back", "7 equal"]);
}

#[test]
fn a_loss_before_the_work_begins_is_seen_by_the_work_alone() {
    script(async {
        let machine = Resource::new(1);
        job("urgent", 1, machine.acquire().priority(-1).preempt(), 5);
        let mut held = machine.acquire().await;
        wait_for(2).await;
        assert_eq!(held.work(3).await.unwrap_err().remaining(), 3.0);
        assert!(interruptible(wait_for(1)).await.is_ok());
    });
}

#[test]
fn work_that_is_due_as_it_is_preempted_is_finished() {
    script(async {
        let machine = Resource::new(1);
        job("urgent", 5, machine.acquire().priority(-1).preempt(), 5);
        machine.acquire().await.work_restarting(5).await;
        assert_eq!(now(), 5.0);
    });
}

#[test]
fn a_preemption_that_cannot_free_enough_evicts_nobody_and_spares_whom_it_can() {
    script(async {
        let cores = Resource::new(6);
        let small = cores.acquire().priority(9).await;
        let large = cores.acquire().units(3).priority(8).await;
        let vital = cores.acquire().units(2).priority(0).await;
        assert!(
            timeout(1, cores.acquire().units(5).priority(1).preempt())
                .await
                .is_err()
        );
        let _new = cores.acquire().units(3).priority(1).preempt().await;
        assert_eq!(
            [small, large, vital].map(|held| held.preempted().is_some()),
            [false, true, false]
        );
    });
}

#[test]
fn a_failure_takes_idle_units_first_and_repair_lets_work_go_on() {
    let (mut sim, machines) = (Simulation::new(), Resource::new(2).named("machines"));
    sim.enter(|| {
        at!(0, [machines] {
            let mut held = machines.acquire().await;
            let cut = held.work(10).await.unwrap_err();
            log(cut.cause());
            held.work_resuming(cut.remaining()).await;
            log("done");
        });
        for (from, to) in [(1, 8), (3, 5)] {
            at!(from, [machines] {
                let _down = machines.fail(1);
                wait_until(to).await;
            });
        }
    });
    sim.run().unwrap();
    assert_eq!(take_log(), ["3 machines failed at t = 3", "12 done"]);
    assert_eq!(sim.report().summary("machines.down").unwrap().total(), 9.0);
}

#[test]
fn repeating_shifts_hold_from_the_start() {
    let (mut sim, nurses) = (Simulation::new(), Resource::new(1));
    sim.spawn(nurses.follow(Shifts::new([(6, 0), (22, 3)]).every(24)));
    let capacities = [1, 7, 25].map(|hour| sim.run_until(hour).map(|_| nurses.capacity()).unwrap());
    assert_eq!(capacities, [3, 0, 3]);
}

#[test]
fn a_request_for_no_resources_is_met_at_once() {
    assert_eq!(
        script(async { job("none", 6, acquire_all([]), 0).await }),
        ["6 none"]
    );
}

#[test]
fn shifts_repeat() {
    let (mut sim, clerks) = (Simulation::new(), Resource::new(0));
    sim.spawn(clerks.follow(Shifts::new([(8, 2), (17, 0)]).every(24)));
    sim.enter(|| {
        drop(
            [(9, "day"), (17, "closing"), (50, "night")]
                .map(|(t, name)| job(name, t, clerks.acquire(), 1)),
        )
    });
    sim.run_until(100).unwrap();
    assert_eq!(take_log(), ["9 day", "32 closing", "56 night"]);
}

#[test]
fn one_of_several_takes_the_first_to_come_free_and_leaves_the_other_lines() {
    script(async {
        let [a, b] = [(); 2].map(|()| Resource::new(1));
        let either = || acquire_any([a.acquire(), b.acquire()]);
        let ((first, _a), (second, held_b)) = (either().await, either().await);
        schedule(3, || drop(held_b));
        let (third, _b) = either().await;
        assert_eq!(
            ([first, second, third], now(), a.queue_len()),
            ([0, 1, 1], 3.0, 0)
        );
    });
}

#[test]
fn a_set_is_released_as_one_so_the_next_set_is_not_passed() {
    let log = script(async {
        let [a, b] = [(); 2].map(|()| Resource::new(1));
        job("first", 0, acquire_all([a.acquire(), b.acquire()]), 5);
        job("second", 1, acquire_all([b.acquire(), a.acquire()]), 5);
        job("single", 2, a.acquire(), 5);
    });
    assert_eq!(log, ["0 first", "5 second", "10 single"]);
}

#[test]
fn each_selection_rule_picks_its_server() {
    let picks = |selection| {
        let mut sim = Simulation::new();
        let pool = Resource::pool(3, selection).named("pool");
        // Afterwards 2 has been idle longest, 1 has worked least, and 0 is next in the cycle.
        sim.enter(|| {
            drop([(0, 9), (5, 2), (5, 1)].map(|(t, span)| job("x", t, pool.acquire(), span)))
        });
        let picks = sim.spawn(async move {
            wait_until(10).await;
            let mut picks = Vec::new();
            for _ in 0..4 {
                let held = pool.acquire().await;
                picks.push(held.server());
                wait_for(4).await;
            }
            picks
        });
        sim.run().unwrap();
        (picks.into_output().unwrap(), sim.report())
    };
    assert_eq!(picks(Selection::InOrder).0, [0, 0, 0, 0]);
    assert_eq!(picks(Selection::Cyclic).0, [0, 1, 2, 0]);
    assert_eq!(picks(Selection::LeastRecentlyUsed).0, [2, 1, 0, 2]);
    let (least_used, report) = picks(Selection::LeastUsed);
    assert_eq!(least_used, [2, 1, 2, 1]);
    assert_eq!(report.get("pool.1.served"), Some(3.0));
    assert_eq!(report.get("pool.1.utilization"), Some(10.0 / 26.0));
}

#[test]
fn random_selection_is_even_and_passes_over_a_failed_server() {
    script(async {
        let (pool, mut counts) = (Resource::pool(3, Selection::Random), [0; 3]);
        let _down = pool.fail_server(1);
        for _ in 0..2000 {
            counts[pool.acquire().await.server()] += 1;
        }
        assert!(
            counts[1] == 0 && (900..1100).contains(&counts[0]),
            "{counts:?}"
        );
    });
}

#[test]
fn the_model_can_read_sort_and_dismiss_waiters() {
    let log = script(async {
        let desk = Resource::new(0);
        for age in [30, 80, 55, 10] {
            at!(0, [desk] {
                let served = interruptible(desk.acquire().tag(age)).await;
                log(format!("{age} {}", served.is_ok()));
            });
        }
        wait_for(1).await;
        let age = |waiter: &desim_core::Waiter| *waiter.tag::<i32>().unwrap();
        desk.sort_waiters_by_key(|waiter| -age(waiter));
        assert_eq!(
            desk.waiters().iter().map(age).collect::<Vec<_>>(),
            [80, 55, 30, 10]
        );
        let dismissed = desk
            .waiters()
            .into_iter()
            .find(|waiter| age(waiter) == 55)
            .unwrap();
        assert!(dismissed.dismiss(()) && !dismissed.dismiss(()) && !dismissed.set_priority(1));
        desk.set_capacity(1);
    });
    assert_eq!(log, ["1 55 false", "1 80 true", "1 30 true", "1 10 true"]);
}

#[test]
fn a_moved_waiter_keeps_its_waiting_time_and_can_still_give_up() {
    let mut sim = Simulation::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| Resource::new(0).named(name));
    let (patient, impatient) = (sim.spawn(a.acquire()), sim.spawn(timeout(4, a.acquire())));
    for (time, from, to) in [(2, &a, &b), (3, &b, &c)] {
        sim.run_until(time).unwrap();
        assert!(from.waiters().iter().all(|waiter| waiter.move_to(to)));
    }
    sim.run_until(7).unwrap();
    c.set_capacity(2);
    sim.run().unwrap();
    let held = patient.into_output().unwrap();
    assert!(
        held.resource() == c && held.waited() == 7.0 && impatient.into_output().unwrap().is_err()
    );
    let figures = [
        "a.moved",
        "a.inside",
        "c.waiting_time",
        "c.abandon_time",
        "c.inside",
    ];
    assert_eq!(
        figures.map(|name| sim.report().get(name).unwrap()),
        [2.0, 0.0, 7.0, 4.0, 1.0]
    );
}

#[test]
fn holders_are_listed_by_their_grant_with_what_they_asked_for() {
    script(async {
        let beds = Resource::new(4);
        job("early", 0, beds.acquire().units(2).priority(7).tag('e'), 3);
        job("late", 1, beds.acquire(), 9);
        job("next", 2, beds.acquire().units(3), 9);
        let listed = || {
            let show = |holder: desim_core::Holder| {
                let (name, tag) = (holder.process().name(), holder.tag::<char>());
                let (units, since, priority) = (holder.units(), holder.since(), holder.priority());
                format!("{name}: {units} since {since}, {priority} {tag:?}")
            };
            Vec::from_iter(beds.holders().into_iter().map(show))
        };
        wait_until(2.5).await;
        let late = "late#1: 1 since 1, 0 None";
        assert_eq!(listed(), ["early#1: 2 since 0, 7 Some('e')", late]);
        wait_until(4).await;
        assert_eq!(listed(), [late, "next#1: 3 since 3, 0 None"]);
    });
}
