//! Bounds on the search, questions, and models that cannot be covered.

use std::cell::Cell;

use desim_core::explore::{Error, check};

use super::*;

#[test]
fn a_bound_on_threads_is_reported_and_is_the_same_on_all_cores() {
    let bounded = |threads| Explorer::new().max_threads(threads);
    let (alone, parallel) = (
        bounded(30).run(|| queue(6)).unwrap(),
        bounded(30).run_parallel(|| queue(6)).unwrap(),
    );
    assert_eq!(
        (orders(&alone), alone.coverage()),
        (orders(&parallel), parallel.coverage())
    );
    assert!(
        alone
            .to_string()
            .starts_with("30 threads; the search is NOT complete")
    );
    assert!(bounded(80).run(|| queue(6)).unwrap().is_complete());
}

#[test]
fn bounds_on_time_and_events_end_an_endless_model() {
    let endless = || async {
        spawn(queue(u32::MAX));
    };
    let timed = Explorer::new().until(9).run(endless).unwrap();
    assert!(timed.is_complete() && timed.end() == Interval::from(9));
    let mut found = orders(&timed);
    found.sort();
    assert_eq!(found, ["A1", "A1 A2", "A1 A2 D1", "A1 D1", "A1 D1 A2"]);

    let counted = Explorer::new().max_events(2).run(endless).unwrap();
    assert_eq!(orders(&counted), ["A1 A2", "A1 D1"]);
    assert_eq!(
        counted.coverage().gaps(),
        ["2 threads were cut off at the bound on events"]
    );
    assert_eq!(
        Explorer::new()
            .for_each(endless, drop)
            .unwrap()
            .thread_count(),
        100
    );
}

#[test]
fn pruning_keeps_the_best_by_score() {
    for score in [Score::MidpointRank, Score::MultipleMidpoint, Score::Uniform] {
        let found = Explorer::new()
            .breadth_first(1, score)
            .run(|| queue(2))
            .unwrap();
        assert_eq!(orders(&found), ["A1 D1 A2 D2"]);
        assert_eq!(found.coverage().gaps(), ["1 branch was pruned"]);
    }
}

#[test]
fn durations_have_exact_bounds() {
    let found = Explorer::new().run(|| queue(3)).unwrap();
    let wait = found.bounds(|thread| thread.output("wait")).unwrap();
    assert!(wait.lo() == 0.0 && (wait.hi() - 2.0 * (6.29 - 3.03)).abs() < 1e-9);
    assert_eq!(
        found.bounds(|thread| thread.time_of("A1")),
        Some(Interval::new(3.03, 8.11))
    );
}

#[test]
fn a_condition_holds_always_sometimes_or_never_and_a_failed_assertion_is_found() {
    let model = || async {
        let is_quick = timeout(5, wait_for(1.0..=6.0)).await.is_ok();
        check("quick", is_quick);
        check("done", timeout(5, wait_for(1.0..=5.0)).await.is_ok());
        check("instant", timeout(1, wait_for(1.0..=2.0)).await.is_ok());
        assert!(is_quick, "too slow");
    };
    let found = Explorer::new().run(model).unwrap();
    let answers =
        ["quick", "done", "instant", "other"].map(|name| found.holds(|thread| thread.holds(name)));
    assert_eq!(
        answers,
        [
            Holds::Sometimes,
            Holds::Always,
            Holds::Never,
            Holds::Unknown
        ]
    );
    let failed = found.failures().next().unwrap();
    assert!(
        failed
            .witness()
            .unwrap()
            .replay(model)
            .unwrap_err()
            .to_string()
            .contains("too slow")
    );

    let partial = Explorer::new().max_threads(1).run(model).unwrap();
    assert_eq!(partial.holds(|thread| thread.holds("done")), Holds::Unknown);
}

#[test]
fn forced_ties_follow_the_rule_unless_all_orders_are_asked_for() {
    let model = || async {
        wait_for(1.0..=2.0).await;
        spawn(async {
            wait_for(0.1).await;
            wait_for(0.2).await;
            mark("two waits");
        });
        wait_for(0.3).await;
        mark("one wait");
    };
    assert_eq!(
        orders(&Explorer::new().run(model).unwrap()),
        ["one wait two waits"]
    );
    let races = Explorer::new().all_tie_orders().run(model).unwrap();
    assert_eq!(orders(&races), ["one wait two waits", "two waits one wait"]);
}

#[test]
fn reading_an_uncertain_clock_or_drawing_gives_a_notice_and_no_claim() {
    let exact = Explorer::new()
        .run(|| async { (wait_for(2).await, now()) })
        .unwrap();
    assert!(exact.is_complete());
    let reads = Explorer::new()
        .run(|| async { (wait_for(2.0..=3.0).await, mark(now())) })
        .unwrap();
    assert_eq!(orders(&reads), ["2"]);
    assert!(reads.coverage().gaps()[0].starts_with("`now` at tests/explore/search.rs"));
    let draws = Explorer::new()
        .run(|| async { wait_for(stream("gaps").uniform()).await })
        .unwrap();
    assert!(draws.coverage().gaps()[0].contains("random stream \"gaps\""));
}

#[test]
fn a_model_that_replays_differently_is_reported() {
    for honest_runs in [1, 3] {
        let runs = Cell::new(0);
        let drifting = || {
            runs.set(runs.get() + 1);
            explore_queue::source(
                3,
                3.0..=if runs.get() > honest_runs { 9.0 } else { 8.0 },
                4.0..=6.0,
            )
        };
        assert!(matches!(
            Explorer::new().run(drifting),
            Err(Error::NotRepeatable(_))
        ));
    }
}

#[test]
fn a_fixed_time_may_have_passed_or_not() {
    let found = Explorer::new()
        .run(|| async { (wait_for(1.0..=5.0).await, wait_until(4).await) })
        .unwrap();
    let [early, late] = found.threads() else {
        panic!("{found}")
    };
    assert!(matches!(
        (early.ending(), late.ending()),
        (Ending::Finished, Ending::Failed(_))
    ));
    assert_eq!(
        [early.end(), late.end()],
        [Interval::from(4), Interval::new(4, 5)]
    );
    assert!((late.probability(0.001).value - 0.25).abs() < 0.003);
}
