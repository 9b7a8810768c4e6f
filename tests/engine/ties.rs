//! Where an interrupt, a preemption or a failure meets something else in one instant.

use futures::FutureExt;
use futures::future::join;

use crate::script::*;

/// Runs `future` in `interruptible`, and logs how that ended.
async fn attempt(what: &str, future: impl Future) {
    let end = match interruptible(future).await {
        Ok(_) => "done",
        Err(interrupt) if interrupt.cause::<Preempted>().is_some() => "displaced",
        Err(_) => "interrupted",
    };
    log(format!("{what} {end}"));
}

/// Runs `patient` on a bed that an urgent case takes from 5 to 6, ahead of the patient's own events
/// of that instant. Gives the log, and the counts of completed and aborted stays.
fn with_urgent_case<F>(patient: impl FnOnce(Resource) -> F) -> (Vec<String>, [f64; 2])
where
    F: Future + 'static,
{
    let (mut sim, bed) = (Simulation::new(), Resource::new(1).named("bed"));
    let urgent = bed.acquire().priority(-1).preempt();
    sim.spawn(Process::new(async { urgent.await.work_resuming(1).await }).at(5));
    let patient = sim.spawn(Process::new(patient(bed)).at(1));
    sim.run().unwrap();
    assert!(!patient.is_alive());
    let counts = ["bed.completed", "bed.aborted"].map(|name| sim.report().get(name).unwrap());
    (take_log(), counts)
}

#[test]
fn an_interrupt_ends_the_call_whose_wait_is_due_in_the_same_instant() {
    let log = script(async {
        let machine = at!(1, [] {
            attempt("first", wait_for(4)).await;
            attempt("second", wait_for(4)).await;
        });
        wait_for(5).await;
        machine.interrupt(());
    });
    assert_eq!(log, ["5 first interrupted", "9 second done"]);
}

#[test]
fn what_an_interrupted_call_was_granted_in_that_instant_goes_to_the_next() {
    let log = script(async {
        let (desk, shelf, tank) = (Resource::new(0), Store::new(), Container::new(9, 0));
        let waiters = [(); 2].map(|()| {
            [
                at!(0, [desk] { attempt("desk", desk.acquire()).await }),
                at!(0, [shelf] { attempt("shelf", shelf.get()).await }),
                at!(0, [tank] { attempt("tank", tank.get(3)).await }),
            ]
        });
        wait_for(2).await;
        desk.set_capacity(1);
        assert!(shelf.try_put('x').is_ok() && tank.try_put(3));
        assert!(waiters[0].iter().all(|first| first.interrupt(())));
    });
    let ends = ["interrupted", "done"]
        .map(|end| ["desk", "shelf", "tank"].map(|x| format!("2 {x} {end}")));
    assert_eq!(log, ends.concat());
}

#[test]
fn a_call_starts_its_future_if_the_waiting_interrupt_goes_to_another() {
    let log = script(async {
        current().interrupt(());
        join(attempt("left", wait_for(3)), attempt("right", wait_for(3))).await;
    });
    assert_eq!(log, ["0 right interrupted", "3 left done"]);
}

#[test]
fn a_call_starts_its_future_if_the_waiting_notice_is_recalled() {
    let (log, _) = with_urgent_case(async |bed| {
        let held = bed.acquire().await;
        wait_for(9).await;
        join(attempt("rest", wait_for(3)), async { drop(held) }).await;
    });
    assert_eq!(log, ["13 rest done"]);
}

#[test]
fn a_notice_dies_with_its_guard() {
    for (stay, counts) in [(4, [2.0, 0.0]), (7, [1.0, 1.0])] {
        let found = with_urgent_case(async move |bed| {
            let held = bed.acquire().await;
            wait_for(stay).await;
            drop(held);
            wait_until(25).await;
            attempt("home", wait_for(100)).await;
        });
        assert_eq!(found, (vec!["125 home done".to_owned()], counts));
    }
}

#[test]
fn a_notice_goes_with_a_guard_that_is_taken_over() {
    let (log, _) = with_urgent_case(async |bed| {
        let mut held = bed.acquire().await;
        wait_for(9).await;
        let heir = spawn(async move {
            held.take_over();
            attempt("heir", wait_for(3)).await;
        });
        settle().await;
        attempt("giver", wait_for(3)).await;
        heir.await;
    });
    assert_eq!(log, ["10 heir displaced", "13 giver done"]);
}

#[test]
fn work_that_ends_as_it_is_preempted_is_completed_however_it_is_written() {
    for style in 0..5 {
        let (log, counts) = with_urgent_case(async move |bed| {
            let mut held = bed.acquire().await;
            match style {
                0 => held.work(4).await.unwrap(),
                1 => held.work_resuming(4).await,
                2 => held.work_restarting(4).await,
                3 => interruptible(wait_for(4)).await.unwrap(),
                _ => wait_for(4).await,
            }
            drop(held);
            attempt("home", wait_for(10)).await;
        });
        assert_eq!((log, counts), (vec!["15 home done".to_owned()], [2.0, 0.0]));
    }
}

#[test]
fn work_that_ends_as_its_machine_fails_is_completed_in_any_order_of_events() {
    for seed in 0..20 {
        let mut sim = Simulation::builder().shuffle_ties(seed).build();
        let machine = Resource::new(1).named("machine");
        sim.enter(|| {
            at!(0, [machine] { machine.acquire().await.work_restarting(5).await });
            at!(5, [machine] { drop(machine.fail(1)) });
        });
        assert_eq!(sim.run().unwrap().time(), 5.0);
        assert_eq!(sim.report().get("machine.completed"), Some(1.0));
    }
}

#[test]
fn what_follows_work_that_ended_at_a_loss_learns_of_the_loss() {
    let (log, counts) = with_urgent_case(async |bed| {
        let mut held = bed.acquire().await;
        held.work(4).await.unwrap();
        attempt("recovery", wait_for(3)).await;
    });
    assert_eq!(
        (log, counts),
        (vec!["5 recovery displaced".to_owned()], [1.0, 1.0])
    );
}

#[test]
fn work_that_is_dropped_before_it_reports_a_loss_leaves_a_notice() {
    let (log, _) = with_urgent_case(async |bed| {
        let mut held = bed.acquire().await;
        futures::select_biased! { () = wait_for(4) => {}, _ = held.work(9).fuse() => {} };
        attempt("recovery", wait_for(3)).await;
    });
    assert_eq!(log, ["5 recovery displaced"]);
}

#[test]
fn a_displaced_holder_that_is_cancelled_or_interrupted_at_once_has_aborted() {
    let orders: [fn(ProcessRef, Resource); 3] = [
        |holder, machine| drop((machine.fail(1), holder.cancel())),
        |holder, machine| drop((machine.fail(1), holder.interrupt(()))),
        |holder, machine| drop((holder.interrupt(()), machine.fail(1))),
    ];
    for stop in orders {
        let (mut sim, machine) = (Simulation::new(), Resource::new(1).named("machine"));
        let request = machine.acquire();
        let holder = sim.spawn(async {
            let _held = request.await;
            attempt("job", wait_for(9)).await;
        });
        sim.enter(|| schedule(4, move || stop(holder.process(), machine)));
        sim.run().unwrap();
        assert_eq!(sim.report().get("machine.aborted"), Some(1.0));
        take_log();
    }
}

/// When a job ends, on a plain resource and on a pool. Outages are `(from, to, units)`.
fn ends(
    capacity: usize,
    shifts: &[(u32, usize)],
    outages: &[(u32, u32, usize)],
    job: (u32, u32),
) -> [f64; 2] {
    [
        Resource::new(capacity),
        Resource::pool(capacity, Selection::InOrder),
    ]
    .map(|machine| {
        let mut sim = Simulation::new();
        sim.spawn(machine.follow(Shifts::new(shifts.iter().copied())));
        let job = sim.enter(|| {
            for &(from, to, units) in outages {
                at!(from, [machine] {
                    let _down = machine.fail(units);
                    wait_until(to).await;
                });
            }
            at!(job.0, [machine] {
                machine.acquire().await.work_resuming(job.1).await;
                now()
            })
        });
        sim.run().unwrap();
        job.into_output().unwrap()
    })
}

#[test]
fn an_outage_that_begins_at_capacity_0_counts_when_the_shift_opens() {
    assert_eq!(ends(0, &[(8, 1)], &[(5, 15, 1)], (9, 1)), [16.0; 2]);
    assert_eq!(ends(0, &[(8, 2)], &[(5, 15, 1)], (9, 1)), [10.0; 2]);
    assert_eq!(
        ends(1, &[(8, 7)], &[(5, 15, usize::MAX)], (9, 1)),
        [16.0; 2]
    );
}

#[test]
fn an_outage_counts_through_a_closed_or_smaller_shift() {
    assert_eq!(ends(1, &[(4, 0), (8, 1)], &[(2, 15, 1)], (9, 1)), [16.0; 2]);
    // The failed server is number 1, which goes off duty while number 0 is busy.
    assert_eq!(
        ends(2, &[(4, 1)], &[(0, 1, 1), (0, 15, 1)], (9, 1)),
        [16.0; 2]
    );
}

#[test]
fn outages_that_overlap_each_count_to_their_end() {
    assert_eq!(ends(1, &[], &[(2, 5, 1), (3, 7, 1)], (0, 10)), [15.0; 2]);
}

#[test]
fn an_outage_of_one_server_counts_on_top_of_an_outage_of_any() {
    let pool = Resource::pool(3, Selection::InOrder);
    let (any, first) = (pool.fail(1), pool.fail_server(0));
    assert_eq!(pool.available(), 1);
    drop(first);
    assert_eq!(pool.available(), 2);
    drop(any);
    assert_eq!(pool.available(), 3);
}
