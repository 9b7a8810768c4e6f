//! Failures, doubts and refusals.

use super::*;

#[test]
fn a_failed_replication_is_named_and_replays_while_the_others_are_kept() {
    let fragile = || async {
        let delay = stream("delay").draw(Normal::new(1.0, 1.0));
        Tally::new().named("delay").record(delay);
        wait_for(delay).await;
    };
    let experiment = Experiment::new(fragile).seed(7).replications(30);
    let results = experiment.run().unwrap();
    let failures = results.failures();
    assert!((1..15).contains(&failures.len()));
    assert_eq!(
        results.get("delay").unwrap().count,
        30 - failures.len() as u64
    );

    let first = &failures[0];
    assert!(results.to_string().contains(&format!(
        "replication {} of seed 7 failed",
        first.replication
    )));
    assert_eq!(
        experiment
            .replay(0, first.replication, || ())
            .unwrap()
            .1
            .unwrap_err(),
        *first
    );
}

#[test]
fn a_replay_is_exactly_the_replication() {
    let experiment = of_two_queues()
        .antithetic()
        .independent()
        .automatic_warmup(None);
    let (_, report) = experiment.replay(1, 5, || ()).unwrap().1.unwrap();
    assert_eq!(
        report.get(WAIT),
        Some(experiment.run().unwrap().values(1, WAIT).unwrap()[5])
    );
}

#[test]
fn a_panic_in_the_set_up_is_a_failure_too() {
    let results = Experiment::over([Scenario::new("a")], |s| queue(s.get("service")))
        .run()
        .unwrap();
    assert_eq!(results.failures().len(), 10);
    assert!(
        results.failures()[0]
            .error
            .contains("has no parameter \"service\"")
    );
}

#[test]
fn a_growing_queue_draws_a_warning_and_a_busy_one_does_not() {
    let warnings = of_queue(1.3).run().unwrap().warnings();
    assert!(
        warnings[0].starts_with("server.queue_length was still growing"),
        "{warnings:?}"
    );
    assert_eq!(of_queue(0.9).until(3000).run().unwrap().warnings(), [""; 0]);
    let batched = of_queue(1.3)
        .until(5000)
        .batch_means(20)
        .run()
        .unwrap()
        .warnings();
    assert!(
        batched
            .iter()
            .any(|warning| warning.contains("are correlated")),
        "{batched:?}"
    );
    let unsettled = of_queue(1.3)
        .automatic_warmup(None)
        .run()
        .unwrap()
        .warnings();
    assert!(
        unsettled
            .iter()
            .any(|warning| warning.contains("had not settled")),
        "{unsettled:?}"
    );
}

#[test]
fn only_a_run_with_a_warm_up_is_expected_to_settle() {
    let is_warned = |warmup: f64| {
        let experiment = of_queue(1.3).warmup(warmup).warmup_curve();
        let warnings = experiment.run().unwrap().warnings();
        warnings.iter().any(|one| one.contains("had not settled"))
    };
    assert!(is_warned(20.0));
    assert!(!is_warned(0.0));
}

#[test]
fn a_deadlock_and_a_model_without_chance_draw_warnings() {
    let stuck = || async {
        let lock = Resource::new(1);
        (lock.acquire().await, lock.acquire().await)
    };
    let warnings = Experiment::new(stuck).run().unwrap().warnings();
    assert!(
        warnings[0].contains("deadlock in 10 of 10") && warnings[1].contains("the same figures")
    );
}

#[test]
fn shuffling_tells_which_figures_depend_on_the_order_of_ties() {
    // Each arrival falls on the departure before it, and there is no waiting room.
    let model = |settles: bool| async move {
        let (server, lost) = (Resource::new(1), Counter::new().named("lost"));
        let arrivals = Counter::new().named("arrivals");
        for _ in 0..20 {
            wait_for(1).await;
            if settles {
                settle().await;
            }
            arrivals.increment();
            match server.acquire().balk_at(0).await {
                Ok(held) => drop(spawn(
                    Process::callback(|| drop(held)).after(1).named("service"),
                )),
                Err(_) => lost.increment(),
            }
        }
    };
    let racy = Experiment::new(|| model(false)).check_order().unwrap();
    let figures: Vec<_> = racy
        .effects
        .iter()
        .map(|effect| effect.figure.as_str())
        .collect();
    assert_eq!(figures, ["lost", "service.spawned", "service.finished"]);
    assert!(racy.effects[0].changed == 10 && !racy.effects[0].shift.covers(0.0));
    assert!(
        Experiment::new(|| model(true))
            .check_order()
            .unwrap()
            .is_clean()
    );
    assert!(of_queue(0.5).check_order().unwrap().is_clean());
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let endless = || Experiment::new(|| queue(0.5));
    for (experiment, words) in [
        (of_queue(0.5).replications(0), "0 replications"),
        (of_queue(0.5).warmup(500), "warm-up cannot end at 500"),
        (of_queue(0.5).until(f64::NAN), "cannot end at NaN"),
        (of_queue(0.5).confidence(95.0), "95 does not"),
        (of_queue(0.5).threads(0), "one thread"),
        (
            of_queue(0.5).automatic_warmup(Some("typo")),
            "no figure \"typo\"",
        ),
        (endless().automatic_warmup(None), "until"),
        (endless().batch_means(5), "until"),
        (
            Experiment::over(Grid::new().vary("x", [1, 1]), |_| queue(0.5)),
            "two scenarios",
        ),
    ] {
        let error = experiment.run().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn shuffling_tells_of_a_tallys_count_but_not_of_how_often_a_level_changed() {
    let model = || async {
        let is_open = State::new(false);
        let door = is_open.clone();
        spawn(async move { door.set(true) });
        spawn(async move {
            tally("sale").record(1);
            if is_open.get() {
                tally("sale").record(1);
                level("stock").set(1);
            }
            level("stock").set(2);
        });
    };
    let check = Experiment::new(model).until(1).check_order().unwrap();
    let figures = Vec::from_iter(check.effects.iter().map(|effect| effect.figure.as_str()));
    assert!(
        figures.contains(&"sale.count") && !figures.contains(&"stock.count"),
        "{check}"
    );
}
