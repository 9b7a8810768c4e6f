//! The four reference models.

use super::*;

fn assert_matches<F: Future + 'static>(
    name: &str,
    plain_count: usize,
    model: impl Fn() -> F + Sync,
) {
    let found = Explorer::new().run(&model).unwrap();
    assert!(found.is_complete(), "{found}");
    let rows = include_str!("threads.txt")
        .lines()
        .map(|line| Vec::from_iter(line.split("; ")));
    let rows: Vec<_> = rows.filter(|row| row[0] == name).collect();
    assert_eq!(found.threads().len(), rows.len());
    for row in rows {
        let thread = found
            .threads()
            .iter()
            .find(|t| t.marks().join(" ") == row[1])
            .expect(row[1]);
        let [lo, hi, share] = [2, 3, 4].map(|column| row[column].parse::<f64>().unwrap());
        let (end, chance) = (thread.end(), thread.probability(0.001));
        assert!(
            (end.lo() - lo).abs() < 1e-6 && (end.hi() - hi).abs() < 1e-6,
            "{row:?}: {end:?}"
        );
        assert!(
            (chance.value - share).abs() < 0.005 && chance.error <= 0.001,
            "{row:?}: {chance:?}"
        );
        assert!((thread.times().last().unwrap().hi() - hi).abs() < 1e-6);
    }

    let plain = Explorer::new().plain_intervals().run(&model).unwrap();
    assert_eq!(plain.threads().len(), plain_count);
    let real = plain
        .threads()
        .iter()
        .filter(|thread| thread.witness().is_some());
    assert_eq!(
        Vec::from_iter(real.map(|thread| thread.marks().join(" "))),
        orders(&found)
    );

    let ends = |found: &Exploration| Vec::from_iter(found.threads().iter().map(|t| t.end()));
    let breadth_first = Explorer::new()
        .breadth_first(usize::MAX, Score::Uniform)
        .run(&model);
    for other in [
        breadth_first.unwrap(),
        Explorer::new().run_parallel(&model).unwrap(),
    ] {
        assert_eq!(
            (orders(&other), ends(&other)),
            (orders(&found), ends(&found))
        );
        assert_eq!(other.coverage(), found.coverage());
    }
}

#[test]
fn queue_3() {
    assert_matches("queue-3", 5, || queue(3));
}

#[test]
fn queue_6() {
    assert_matches("queue-6", 124, || queue(6));
}

#[test]
#[cfg_attr(
    not(feature = "constant-intervals"),
    ignore = "needs `--features constant-intervals`"
)]
fn queue_6_constant() {
    let constants = || {
        explore_queue::source(
            6,
            ConstantInterval::new(3.03..=8.11),
            ConstantInterval::new(4.07..=6.29),
        )
    };
    assert_matches("queue-6-constant", 124, constants);
}

#[test]
fn pert_7() {
    assert_matches("pert-7", 19, explore_pert::project);
}

#[test]
fn the_explorer_finds_the_deadlock_that_sampling_misses() {
    assert_eq!(explore_deadlock::sampled_deadlocks(100_000), 0);
    let found = Explorer::new().run(explore_deadlock::yard).unwrap();
    let [thread] = found.deadlocks().collect::<Vec<_>>()[..] else {
        panic!("{found}")
    };
    assert!(
        thread
            .witness()
            .unwrap()
            .replay(explore_deadlock::yard)
            .unwrap()
            .is_deadlock()
    );
    // The corner of a six-dimensional box: 0.2⁶ / 6! of a volume of 3.2.
    let (chance, exact) = (thread.probability(1e-9), 0.2f64.powi(6) / 720.0 / 3.2);
    assert!((chance.value / exact - 1.0).abs() < 0.1, "{chance:?}");
}
