//! Faults that have been reported against other simulators, each with the right outcome.
//! Flat memory is in `memory`, and faults in traces are in `tracing_records`.

use crate::script::*;

fn get_twice(put_at: i32) -> Vec<String> {
    script(async move {
        let store = Store::new();
        at!(put_at, [store] { store.put("item").await });
        if let Ok(item) = timeout(10, store.get()).await {
            return log(item);
        }
        wait_until(20).await;
        log(store.get().await);
    })
}

#[test]
fn a_get_that_timed_out_does_not_swallow_a_later_item() {
    assert_eq!(get_twice(15), ["20 item"]);
}

#[test]
fn an_item_put_at_the_limit_is_received() {
    assert_eq!(get_twice(10), ["10 item"]);
}

#[test]
fn a_request_that_timed_out_leaves_the_line() {
    let log = script(async {
        let server = Resource::new(1);
        job("A", 0, server.acquire(), 10);
        at!(1, [server] { log(timeout(3, server.acquire()).await.unwrap_err()) });
        job("C", 5, server.acquire(), 1);
    });
    assert_eq!(log, ["0 A", "4 timed out", "10 C"]);
}

#[test]
fn a_cancelled_process_leaves_the_line() {
    let log = script(async {
        let server = Resource::new(1);
        let [_, b, _] = ["A", "B", "C"].map(|name| job(name, 0, server.acquire(), 10));
        schedule(5, move || b.cancel());
    });
    assert_eq!(log, ["0 A", "10 C"]);
}

#[test]
fn a_raised_priority_moves_a_waiter_ahead() {
    let log = script(async {
        let server = Resource::new(1);
        drop(["A", "B", "C"].map(|name| job(name, 0, server.acquire(), 10)));
        schedule(5, move || server.last_waiter().unwrap().set_priority(-1));
    });
    assert_eq!(log, ["0 A", "10 C", "20 B"]);
}

#[test]
fn giving_up_on_a_doctor_keeps_the_bed() {
    script(async {
        let (beds, doctors) = (Resource::new(1), Resource::new(0));
        let _bed = beds.acquire().await;
        assert!(timeout(5, doctors.acquire()).await.is_err());
        assert_eq!((now(), beds.in_use()), (5.0, 1));
    });
}

#[test]
fn a_deadline_outlives_a_race() {
    let log = script(async {
        let messages = Store::new();
        for time in [3, 6, 9] {
            at!(time, [messages] { messages.put("message").await });
        }
        let deadline = Deadline::after(5);
        while let Ok(message) = timeout(deadline, messages.get()).await {
            log(message);
        }
        log("deadline");
    });
    assert_eq!(log, ["3 message", "5 deadline"]);
}

#[test]
fn interrupting_a_process_that_has_just_ended_is_reported() {
    let log = script(async {
        let a = spawn(interruptible(wait_for(5)));
        wait_for(5).priority(1).await;
        log(a.interrupt("stop"));
        wait_for(1).await;
        log("goes on");
    });
    assert_eq!(log, ["5 false", "6 goes on"]);
}

#[test]
fn overlapping_suspensions_count_up() {
    let log = script(async {
        let work = spawn(wait_for(10));
        let process = work.process();
        drop([2, 3].map(|time| schedule(time, move || process.suspend())));
        drop([5, 7].map(|time| schedule(time, move || process.resume())));
        work.await;
        log("ends");
    });
    assert_eq!(log, ["15 ends"]);
}

#[test]
fn an_interrupt_and_a_preemption_in_one_instant_both_arrive() {
    let log = script(async {
        let (machine, a) = (Resource::new(1).named("machine"), current());
        schedule(4, move || a.interrupt("phone"));
        job("B", 4, machine.acquire().priority(-1).preempt(), 1);
        let _held = machine.acquire().await;
        let first = interruptible(wait_for(10)).await.unwrap_err();
        log(first.cause::<&str>().unwrap());
        let second = interruptible(wait_for(10)).await.unwrap_err();
        log(second.cause::<Preempted>().unwrap());
    });
    assert_eq!(log, ["4 phone", "4 B", "4 B#1 took machine at t = 4"]);
}

#[test]
fn a_preemption_evicts_no_more_than_it_needs() {
    let log = script(async {
        let cores = Resource::new(10);
        for number in 1..=5 {
            at!(0, [cores] {
                if cores.acquire().priority(1).await.work(10).await.is_err() {
                    log(format!("{number} evicted"));
                }
            });
        }
        job("urgent", 1, cores.acquire().units(7).preempt(), 1);
    });
    assert_eq!(log, ["1 5 evicted", "1 4 evicted", "1 urgent"]);
}

#[test]
fn displaced_work_resumes_or_restarts_and_equal_priority_does_not_preempt() {
    let end = |resumes, priority| {
        script(async move {
            let machine = Resource::new(1);
            job(
                "other",
                4,
                machine.acquire().priority(priority).preempt(),
                3,
            );
            let mut held = machine.acquire().await;
            if resumes {
                held.work_resuming(10).await;
            } else {
                held.work_restarting(10).await;
            }
            log("ends");
        })
    };
    assert_eq!(end(true, -1), ["4 other", "13 ends"]);
    assert_eq!(end(false, -1), ["4 other", "17 ends"]);
    assert_eq!(end(true, 0), ["10 ends", "10 other"]);
}

#[test]
fn a_release_hands_over_before_a_newcomer_can_ask() {
    let log = script(async {
        let server = Resource::new(1);
        job("B", 1, server.acquire(), 5);
        let held = server.acquire().await;
        wait_for(10).await;
        drop(held);
        assert_eq!((server.in_use(), server.queue_len()), (1, 0));
        let _held = server.acquire().await;
        log("C");
    });
    assert_eq!(log, ["10 B", "15 C"]);
}

#[test]
fn a_small_request_overtakes_only_if_that_is_asked_for() {
    let starts = |berths: Resource| {
        script(async move {
            for (name, time, units) in [("first", 0, 7), ("second", 1, 7), ("last", 2, 1)] {
                job(name, time, berths.acquire().units(units), 10);
            }
        })
    };
    assert_eq!(
        starts(Resource::new(10)),
        ["0 first", "10 second", "10 last"]
    );
    assert_eq!(
        starts(Resource::new(10).overtaking()),
        ["0 first", "2 last", "10 second"]
    );
}

#[test]
fn a_lower_capacity_lets_the_present_jobs_finish() {
    let log = script(async {
        let servers = Resource::new(3);
        for (name, duration) in [("a", 5), ("b", 6), ("c", 7), ("fourth", 1)] {
            job(name, 0, servers.acquire(), duration);
        }
        wait_for(4).await;
        servers.set_capacity(1);
        assert_eq!(servers.in_use(), 3);
    });
    assert_eq!(log, ["0 a", "0 b", "0 c", "7 fourth"]);
}

#[test]
fn a_closed_shift_holds_jobs_back_and_is_no_part_of_utilization() {
    let (mut sim, clerks) = (Simulation::new(), Resource::new(0).named("clerks"));
    sim.spawn(clerks.follow(Shifts::new([(0, 2), (10, 0), (30, 1)])));
    sim.enter(|| job("job", 15, clerks.acquire(), 6));
    sim.run_until(40).unwrap();
    assert_eq!(take_log(), ["30 job"]);
    let utilization = sim.report().get("clerks.utilization").unwrap();
    assert!((utilization - 6.0 / 30.0).abs() < 1e-12);
}

#[test]
fn an_all_or_nothing_request_holds_nothing_while_it_waits() {
    let log = script(async {
        let (nurse, room) = (Resource::new(1), Resource::new(1));
        job("occupant", 0, room.acquire(), 5);
        job("A", 1, acquire_all([nurse.acquire(), room.acquire()]), 1);
        job("errand", 2, nurse.acquire(), 1);
        wait_for(4).await;
        assert_eq!(nurse.in_use(), 0);
    });
    assert_eq!(log, ["0 occupant", "2 errand", "5 A"]);
}

#[test]
fn a_deadlock_names_both_processes_and_both_resources() {
    let mut sim = Simulation::new();
    let [x, y] = ["X", "Y"].map(|name| Resource::new(1).named(name));
    for (name, own, other) in [
        ("P", x.acquire(), y.acquire()),
        ("Q", y.acquire(), x.acquire()),
    ] {
        let process = async { (own.await, wait_for(1).await, other.await) };
        sim.spawn(Process::new(process).named(name));
    }
    let text = sim.run().unwrap().to_string();
    let lines: Vec<_> = text
        .lines()
        .map(|line| line.split(" (").next().unwrap())
        .collect();
    let expected = [
        "no events are left at t = 1",
        "deadlock:",
        "  P#1 waits for Y, held by Q#1",
        "  Q#1 waits for X, held by P#1",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn time_averages_run_to_the_end_of_the_run() {
    let (mut sim, level) = (Simulation::new(), Level::new(0).named("level"));
    for (time, value) in [(990, 100), (1008, 7)] {
        sim.enter(|| at!(time, [level] { level.set(value) }));
    }
    sim.run_until(1000).unwrap();
    assert_eq!((sim.now(), sim.report().get("level")), (1000.0, Some(1.0)));
}

#[test]
fn with_no_waiting_room_the_order_decides_and_settle_lets_the_arrival_go_last() {
    let arrival = |settles| {
        script(async move {
            let server = Resource::new(1);
            job("holder", 0, server.acquire(), 5);
            // This wait is scheduled before the holder's.
            wait_for(5).await;
            if settles {
                settle().await;
            }
            log(server.acquire().balk_at(0).await.is_ok());
        })
    };
    assert_eq!(arrival(false), ["0 holder", "5 false"]);
    assert_eq!(arrival(true), ["0 holder", "5 true"]);
}

#[test]
fn ten_tenths_fall_short_of_one_unless_they_are_absolute_times() {
    let drifting = script(async {
        for _ in 0..10 {
            wait_for(0.1).await;
        }
        log("end");
    });
    let exact = script(async {
        for step in 1..=10 {
            wait_until(f64::from(step) / 10.0).await;
        }
        log("end");
    });
    assert_eq!([drifting, exact], [["0.9999999999999999 end"], ["1 end"]]);
}

#[test]
fn a_negative_draw_is_an_error_unless_it_is_clamped() {
    #[process]
    async fn customer(clamps: bool) {
        let service = stream("service").draw(Normal::new(-0.3, 1e-300));
        wait_for(if clamps { service.max(0.0) } else { service }).await;
    }
    let line = line!() - 2;
    let mut sim = Simulation::new();
    sim.spawn(customer(true));
    sim.spawn(customer(false));
    let text = sim.run().unwrap_err().to_string();
    let expected = format!(
        "customer#2 at t = 0 ({}:{line}): the delay -0.3 is negative",
        file!()
    );
    assert!(text.starts_with(&expected), "{text}");
}

#[test]
fn the_report_counts_those_who_are_still_inside() {
    let (mut sim, server) = (Simulation::new(), Resource::new(1).named("server"));
    sim.enter(|| (0..5).for_each(|time| drop(job("customer", time, server.acquire(), 3))));
    sim.run_until(7).unwrap();
    let counts = |names: [&str; 3]| names.map(|name| sim.report().get(name).unwrap());
    assert_eq!(
        counts(["server.arrived", "server.completed", "server.inside"]),
        [5.0, 2.0, 3.0]
    );
    assert_eq!(
        counts(["customer.spawned", "customer.finished", "customer.alive"]),
        [5.0, 2.0, 3.0]
    );
}

#[test]
fn a_warm_up_cuts_a_level_in_mid_stretch() {
    let mut sim = Simulation::builder().warmup(5).build();
    let server = Resource::new(0).named("server");
    for patience in [10, 10, 30, 30] {
        sim.spawn(timeout(patience, server.acquire()));
    }
    sim.run_until(20).unwrap();
    let mean = sim.report().get("server.queue_length").unwrap();
    assert!((mean - 40.0 / 15.0).abs() < 1e-12);
}
