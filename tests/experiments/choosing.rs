//! Picking the best scenario. `SELECTION_TRIALS=200` makes the studies as long as they should be.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use desim_core::experiment::{Goal, Tables, replication};

use super::*;

fn trials(usually: u64) -> u64 {
    std::env::var("SELECTION_TRIALS").map_or(usually, |text| text.parse().unwrap())
}

/// Fails if the right ones are fewer than 95% by more than three standard errors.
fn assert_mostly_right(name: &str, trials: u64, is_right: impl Fn(u64) -> bool) {
    let (right, all) = (
        (0..trials).filter(|&seed| is_right(seed)).count() as f64,
        trials as f64,
    );
    println!("{name}: {right} of {all}");
    assert!(
        right >= 0.95 * all - 3.0 * (0.95 * 0.05 * all).sqrt(),
        "{name}: {right} of {all}"
    );
}

/// `y` is normal about `mean` of the parameter `x`, with variance 1.
fn normal(grid: Grid, mean: fn(f64) -> f64) -> Experiment<'static> {
    let model = move |scenario: &Scenario| {
        let mean = mean(scenario.get("x"));
        async move { tally("y").record(stream("y").draw(Normal::new(mean, 1))) }
    };
    Experiment::over(grid, model).independent()
}

fn runs_in_all(results: &Results) -> usize {
    let runs = |index| results.get_in(index, "y").unwrap().count as usize;
    (0..results.scenarios().len()).map(runs).sum()
}

#[test]
fn the_hardest_case_takes_the_runs_that_it_is_known_to_take() {
    // All others lie just the difference that matters behind the best. 725 ± 10 is from 2,000 trials.
    let (delta, runs) = (24.0_f64.sqrt().recip(), RefCell::new(0));
    assert_mostly_right("normal", 200, |seed| {
        let experiment = normal(Grid::new().vary("x", 0..5), |x| {
            f64::from(x == 3.0) / 24.0_f64.sqrt()
        });
        let results = experiment
            .replications(24)
            .seed(seed)
            .threads(1)
            .select(&Goal::maximize("y").within(delta));
        let results = results.unwrap();
        *runs.borrow_mut() += runs_in_all(&results);
        results.best().unwrap().name == "x=3"
    });
    assert!((675..775).contains(&(*runs.borrow() / 200)), "{runs:?}");
}

/// After Koenig and Law (1985). The expected costs are 114.176, 112.742, 130.550, 130.699 and 147.382.
async fn inventory(least: f64, most: f64) {
    let mut stock = most;
    for _ in 0..30 {
        let order = if stock < least {
            32.0 + 3.0 * (most - stock)
        } else {
            0.0
        };
        stock = if stock < least { most } else { stock }
            - stream("demand").draw(Poisson::new(25.0)) as f64;
        tally("cost").record(order + stock.max(-5.0 * stock));
        wait_for(1).await;
    }
}

#[test]
fn the_cheapest_inventory_policy_is_picked() {
    let policies = [(20, 40), (20, 80), (40, 60), (40, 100), (60, 100)];
    let scenarios = policies.map(|(s, up_to)| {
        Scenario::new(format!("{s}, {up_to}"))
            .with("s", s)
            .with("S", up_to)
    });
    assert_mostly_right("inventory", trials(200), |seed| {
        let experiment = Experiment::over(scenarios.clone(), |one| {
            inventory(one.get("s"), one.get("S"))
        });
        let results = experiment
            .seed(seed)
            .select(&Goal::minimize("cost").within(1))
            .unwrap();
        results.best().unwrap().name == "20, 80"
    });
}

/// The throughput of Pichitlamken, Nelson and Hong's line of three servers with blocking, from the
/// recursion for its departure times. That is a hundred times as fast as running its events.
fn flow_line(seed: u64, rates: [f64; 3], rooms: [usize; 2]) -> f64 {
    const JOBS: usize = 1100;
    const WARMUP: usize = 100;
    type Work = Rc<[[f64; 3]]>;
    thread_local!(static WORK: RefCell<HashMap<(u64, u64), Work>> = RefCell::default());
    let work = WORK.with_borrow_mut(|known| {
        let draw = || {
            (0..JOBS)
                .map(|_| [(); 3].map(|()| stream("work").draw(Exponential::mean(1))))
                .collect()
        };
        known
            .entry((seed, replication()))
            .or_insert_with(draw)
            .clone()
    });
    let (mut left, means) = ([[0.0_f64; 3]; JOBS + 20], rates.map(f64::recip));
    for (job, work) in (20..).zip(&*work) {
        let [first, second, third] = left[job - 1];
        let first = (first + work[0] * means[0]).max(left[job - rooms[0]][1]);
        let second = (first.max(second) + work[1] * means[1]).max(left[job - rooms[1]][2]);
        left[job] = [first, second, second.max(third) + work[2] * means[2]];
    }
    (JOBS - WARMUP) as f64 / (left[JOBS + 19][2] - left[WARMUP + 19][2])
}

fn flow_lines(seed: u64) -> (Grid, Experiment<'static>) {
    let grid = Grid::new()
        .vary("r1", 1..=18)
        .vary("r2", 1..=18)
        .vary("b2", 1..=19);
    let grid = grid.subject_to("r1 + r2 < 20").unwrap();
    let experiment = Experiment::over(grid.clone(), move |line| {
        let (r1, r2, b2): (f64, f64, usize) = (line.get("r1"), line.get("r2"), line.get("b2"));
        async move { tally("y").record(flow_line(seed, [r1, r2, 20.0 - r1 - r2], [b2, 20 - b2])) }
    });
    (grid, experiment.seed(seed))
}

/// Whether its exact throughput is within 0.1 of the best, as that of 21 of the 3,249 lines is.
fn is_a_good_line(results: &Results) -> bool {
    let line = &results.scenarios()[results.best().unwrap().scenario];
    let good = match (line.get("r1"), line.get("r2")) {
        (6, 7) => 8..=15,
        (7, 6) => 8..=12,
        (7, 7) => 5..=12,
        _ => return false,
    };
    good.contains(&line.get::<u8>("b2"))
}

#[test]
fn one_of_the_best_flow_lines_is_picked() {
    assert_mostly_right("flow line", trials(1), |seed| {
        let results = flow_lines(seed)
            .1
            .select(&Goal::maximize("y").within(0.1))
            .unwrap();
        results.scenarios().len() == 3249 && is_a_good_line(&results)
    });
}

#[test]
fn a_search_finds_one_too_and_claims_no_more_than_it_shows() {
    assert_mostly_right("search", trials(3), |seed| {
        let (grid, experiment) = flow_lines(seed);
        let results = experiment
            .search(&grid, &Goal::maximize("y").within(0.1), 200)
            .unwrap();
        let guarantee = &results.best().unwrap().guarantee;
        assert!(
            guarantee.contains("among the final 20 scenarios")
                && guarantee.contains("tried 200 of 6156")
        );
        is_a_good_line(&results)
    });
}

#[test]
fn a_search_keeps_a_sum_in_a_space_of_a_billion() {
    let grid = ["a", "b", "c"]
        .iter()
        .fold(Grid::new(), |grid, name| grid.vary(name, 0..1000));
    let grid = grid.subject_to("a + b + c == 1000").unwrap();
    assert_eq!(grid.list(10_000), None);
    let goal = Goal::minimize("(a - 100)^2 + (b - 700)^2 + (c - 200)^2");
    let results = Experiment::new(|| async {})
        .search(&grid, &goal, 300)
        .unwrap();
    assert_eq!(results.best().unwrap().name, "a=100, b=700, c=200");
}

#[test]
fn a_condition_on_a_figure_is_checked_before_the_comparison() {
    let grid = || Grid::new().vary("x", 1..=6);
    // The mean of y is x / 2, so x = 3 misses the bound by the tolerance, and x = 4 clears it by as much.
    for goal in [Goal::minimize("x"), Goal::minimize("y").within(0.5)] {
        let goal = goal.subject_to("y >= 1.75 within 0.25");
        assert_mostly_right("condition", 60, |seed| {
            normal(grid(), |x| x / 2.0)
                .seed(seed)
                .select(&goal)
                .unwrap()
                .best()
                .unwrap()
                .name
                == "x=4"
        });
    }
    let results = normal(grid(), |x| x)
        .select(&Goal::minimize("x").subject_to("y > 50"))
        .unwrap();
    assert!(results.best().is_none() && results.to_json()["best"].is_null());
    assert!(
        results
            .to_string()
            .contains("None of the 6 scenarios meets the conditions")
    );
}

#[test]
fn the_choice_and_its_rows_do_not_depend_on_the_threads() {
    let run = |threads, is_antithetic| {
        let (tables, mut csv) = (Tables::new(["entities"]), Vec::new());
        let experiment = of_two_queues().until(60).threads(threads).tables(&tables);
        let experiment = if is_antithetic {
            experiment.antithetic()
        } else {
            experiment
        }
        .independent();
        let results = experiment
            .select(&Goal::minimize(WAIT).within(0.1))
            .unwrap();
        tables.write_csv("entities", &mut csv).unwrap();
        assert!(results.replications() > 20);
        (results.to_json(), csv)
    };
    for is_antithetic in [false, true] {
        assert!(run(1, is_antithetic) == run(3, is_antithetic));
    }
}

#[test]
fn exact_ties_end_and_what_is_not_settled_says_so() {
    let twins = || Experiment::over(Grid::new().vary("x", [1, 2]), |_| queue(0.5)).until(30);
    let results = twins().select(&Goal::minimize(WAIT).within(1e-9)).unwrap();
    assert_eq!(
        (
            results.best().unwrap().name.as_str(),
            results.replications()
        ),
        ("x=1", 10)
    );
    let verdicts = |results: &Results| {
        let json = results.to_json();
        let scenarios = json["scenarios"].as_array().unwrap().iter();
        Vec::from_iter(scenarios.map(|one| one["verdict"].as_str().unwrap().to_owned()))
    };
    assert_eq!(verdicts(&results), ["best", "tied"]);
    let grid = Grid::new().vary("x", [1, 2]).vary("y", [2, 1]);
    let staffings = Experiment::over(grid, |_| queue(0.5)).until(30);
    let goal = Goal::minimize("x + y").subject_to("x + y >= 3");
    let found = verdicts(&staffings.select(&goal).unwrap());
    assert_eq!(found, ["best", "infeasible", "beaten", "tied"]);

    let goal = Goal::minimize(WAIT).within(1e-3).max_replications(30);
    let results = twins().independent().select(&goal).unwrap();
    let best = results.best().unwrap();
    assert!(
        !best.is_settled && best.guarantee.contains("no guarantee") && results.replications() == 30
    );
}

#[test]
fn a_scenario_that_fails_takes_no_part_and_a_wrong_goal_is_refused() {
    let experiment = Experiment::over(Grid::new().vary("x", [-1, 3, 2]), |scenario| {
        let x: f64 = scenario.get("x");
        async move { (wait_for(x).await, tally("y").record(x)) }
    });
    let results = experiment.select(&Goal::minimize("y").within(0.1)).unwrap();
    assert_eq!(results.best().unwrap().name, "x=2");
    assert!(
        results
            .warnings()
            .last()
            .unwrap()
            .starts_with("x=-1 took no part")
    );
    for (goal, words) in [
        (Goal::minimize("yy").within(1), "there is no figure \"yy\""),
        (Goal::minimize("y"), "does not matter"),
        (Goal::minimize("y").within(0), "above 0"),
        (Goal::minimize("x").subject_to("y == 2"), "one comparison"),
        (Goal::minimize("x").subject_to("y >= 0"), "within 0.01"),
    ] {
        let error = experiment.select(&goal).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_parameter_hides_the_unit_of_its_name_in_a_goal() {
    let select = |goal: Goal| {
        let experiment = Experiment::over(Grid::new().vary("s", 1..=4), |_| async {
            tally("y").record(5)
        });
        experiment
            .time_unit(desim_core::time::Unit::Minute)
            .select(&goal)
            .unwrap()
    };
    let results = select(Goal::minimize("12 / s"));
    let best = results.best().unwrap();
    assert_eq!((best.name.as_str(), best.objective.mean), ("s=4", 3.0));
    let results = select(Goal::minimize("s").subject_to("y <= 2 s"));
    assert_eq!(results.best().unwrap().name, "s=3");
    assert!(
        results
            .warnings()
            .concat()
            .contains("`s` is read as the model's own name")
    );
}

#[test]
fn the_guarantee_has_each_tolerance_and_counts_its_scenarios() {
    let select = |condition: &str| {
        let experiment = Experiment::over(Grid::new().vary("x", [1]), |_| async {
            tally("y").record(5)
        });
        experiment
            .select(&Goal::minimize("x").subject_to(condition))
            .unwrap()
            .to_string()
    };
    for (condition, words) in [
        ("y <= 500.001", "within 5 of its bound"),
        ("y >= 1e-8", "within 1.000e-10 of its bound"),
        ("y >= 2.5", "within 0.025 of its bound"),
        ("y >= 1", "10 runs of 1 scenario,"),
        ("y >= 9", "The one scenario that was judged does not meet"),
    ] {
        assert!(select(condition).contains(words), "{}", select(condition));
    }
}
