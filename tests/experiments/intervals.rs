//! What the intervals cover, and what narrows them.

use super::*;

#[test]
fn the_95_percent_interval_covers_the_truth_93_to_97_percent_of_the_time() {
    let (mut waits, mut utilizations) = (0, 0);
    for seed in 0..1000 {
        let results = of_queue(0.4)
            .until(700)
            .seed(seed)
            .replications(8)
            .threads(1)
            .run()
            .unwrap();
        waits += u32::from(results.get(WAIT).unwrap().covers(0.4 * 0.4 / 0.6));
        utilizations += u32::from(results.get("server.utilization").unwrap().covers(0.4));
    }
    assert!(
        [waits, utilizations]
            .iter()
            .all(|n| (930..=970).contains(n)),
        "{waits}, {utilizations}"
    );
}

#[test]
fn the_interval_is_students() {
    let results = of_queue(0.5).replications(3).run().unwrap();
    let (values, estimate) = (results.values(0, WAIT).unwrap(), results.get(WAIT).unwrap());
    let tally = Tally::new();
    values.iter().for_each(|value| tally.record(value));
    assert!((estimate.mean - tally.mean()).abs() < 1e-12);
    assert!((estimate.half_width - 4.302_652_729_7 * tally.sd() / 3f64.sqrt()).abs() < 1e-9);
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let run = |threads| {
        let experiment = of_two_queues()
            .automatic_warmup(None)
            .precision(WAIT, 0.08, 200);
        experiment.threads(threads).run().unwrap().to_json()
    };
    assert_eq!(run(1), run(2));
}

#[test]
fn common_random_numbers_narrow_a_comparison() {
    let width = |experiment: Experiment<'_>| {
        let results = experiment.replications(40).run().unwrap();
        results.difference(1, 0, WAIT).unwrap().half_width
    };
    assert!(width(of_two_queues()) < width(of_two_queues().independent()) / 3.0);
}

#[test]
fn antithetic_pairs_narrow_an_interval() {
    let busy = |e: Experiment<'_>| {
        e.replications(199)
            .run()
            .unwrap()
            .get("server.utilization")
            .unwrap()
    };
    let (plain, paired) = (busy(of_queue(0.5)), busy(of_queue(0.5).antithetic()));
    assert_eq!((plain.count, paired.count), (199, 100));
    assert!(paired.half_width < 0.8 * plain.half_width && (paired.mean - 0.5).abs() < 0.01);
}

#[test]
fn replications_are_added_until_the_precision_or_the_cap() {
    let precise = of_queue(0.5).precision(WAIT, 0.03, 10_000).run().unwrap();
    let estimate = precise.get(WAIT).unwrap();
    assert!(estimate.half_width <= 0.03 * estimate.mean && (100..600).contains(&estimate.count));
    assert_eq!(
        of_queue(0.5)
            .replications(estimate.count)
            .run()
            .unwrap()
            .get(WAIT),
        Some(estimate)
    );

    let capped = of_queue(0.5).precision(WAIT, 0.001, 25).run().unwrap();
    assert_eq!(capped.replications(), 25);
    assert_eq!(
        capped.warnings(),
        [format!(
            "{WAIT} did not reach a precision of 0.001 in 25 replications"
        )]
    );

    let error = of_queue(0.5).precision("wait", 0.1, 25).run().unwrap_err();
    assert!(
        error
            .to_string()
            .contains("no figure \"wait\"; there are server.utilization"),
        "{error}"
    );
}

#[test]
fn mser_cuts_off_a_backlog() {
    // 300 jobs at the start are worked off by t = 300 or so.
    let backlog = || async {
        let server = Resource::new(1).named("server");
        for number in 0.. {
            wait_for(if number < 300 {
                0.0
            } else {
                stream("gaps").draw(Exponential::rate(1.0))
            })
            .await;
            let (request, service) = (
                server.acquire(),
                stream("service").draw(Exponential::mean(0.5)),
            );
            spawn(async move { (request.await, wait_for(service).await) });
        }
    };
    let results = Experiment::new(backlog)
        .until(3000)
        .automatic_warmup(None)
        .run()
        .unwrap();
    assert!(
        (270.0..700.0).contains(&results.warmup(0)),
        "{}",
        results.warmup(0)
    );
    assert!((results.get(WAIT).unwrap().mean - 0.5).abs() < 0.06);
    assert!(results.warnings().is_empty());
}

#[test]
fn batch_means_come_from_one_long_run() {
    let results = of_queue(0.5).until(100_020).batch_means(20).run().unwrap();
    let (wait, arrivals) = (
        results.get(WAIT).unwrap(),
        results.get("server.arrived").unwrap(),
    );
    assert!(wait.count == 20 && wait.half_width < 0.03 && (wait.mean - 0.5).abs() < 0.03);
    let whole = of_queue(0.5).until(100_020).replications(1).run().unwrap();
    assert!((20.0 * arrivals.mean - whole.get("server.arrived").unwrap().mean).abs() < 1e-6);
    assert!(results.warnings().is_empty());
}

#[test]
fn an_added_figure_and_the_details_of_a_series_have_intervals_too() {
    let stay =
        |report: &Report| report.get(WAIT).unwrap() + report.get("server.holding_time").unwrap();
    let results = of_queue(0.5)
        .replications(60)
        .figure("stay", stay)
        .run()
        .unwrap();
    assert!((results.get("stay").unwrap().mean - 1.0).abs() < 0.06);
    assert!((results.get("server.waiting_time.p95").unwrap().mean - 10f64.ln()).abs() < 0.25);
}

#[test]
fn a_process_type_that_a_run_never_spawns_counts_as_none() {
    let sometimes = || async {
        if stream("coin").uniform() < 0.5 {
            spawn(Process::new(async {}).named("rare"));
        }
    };
    let spawned = Experiment::new(sometimes)
        .replications(400)
        .run()
        .unwrap()
        .get("rare.spawned")
        .unwrap();
    assert!(spawned.count == 400 && (spawned.mean - 0.5).abs() < 0.1);
}

#[test]
fn csv_is_tidy_and_keeps_text_as_text() {
    let cases =
        [("=a", "-1"), ("b", "@x")].map(|(name, value)| Scenario::new(name).with("+p", value));
    let model = |scenario: &Scenario| {
        let size = scenario.name().len();
        async move { Counter::new().named("-n").add(size as u64) }
    };
    let csv = Experiment::over(cases, model)
        .replications(2)
        .run()
        .unwrap()
        .to_csv();
    let rows: Vec<_> = csv.lines().filter(|row| !row.contains('.')).collect();
    let heading = "scenario,'+p,figure,mean,half_width,sd,count,difference,difference_half_width";
    assert_eq!(
        rows,
        [heading, "'=a,-1,'-n,2,0,0,2,,", "b,'@x,'-n,1,0,0,2,-1,0"]
    );
}
