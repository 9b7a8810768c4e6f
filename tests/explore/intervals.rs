//! Intervals as state, and the scores of overlapping ones.

use desim_core::explore::{Relation, Scores, output};

use super::*;

#[test]
fn arithmetic_gives_the_bounds_of_the_result() {
    let (a, b) = (Interval::new(-1, 2), Interval::new(4, 8));
    let expected = [
        (3.0, 10.0),
        (-9.0, -2.0),
        (-8.0, 16.0),
        (-0.25, 0.5),
        (8.0, 16.0),
    ];
    assert_eq!(
        [a + b, a - b, a * b, a / b, b * 2].map(|i| (i.lo(), i.hi())),
        expected
    );
    assert_eq!((b / a).width(), f64::INFINITY);
}

#[test]
fn all_thirteen_relations_are_told_apart() {
    use Relation::*;
    let others = [
        (0, 1),
        (1, 3),
        (2, 4),
        (3, 4),
        (4, 5),
        (5, 6),
        (3, 6),
        (2, 6),
        (2, 7),
        (3, 7),
        (5, 7),
        (6, 7),
        (7, 8),
    ];
    assert_eq!(
        others.map(|(lo, hi)| Interval::new(lo, hi).relation(3.0..=6.0)),
        [
            Before,
            Meets,
            Overlaps,
            Starts,
            During,
            Finishes,
            Equals,
            FinishedBy,
            Contains,
            StartedBy,
            OverlappedBy,
            MetBy,
            After
        ]
    );
}

#[test]
fn a_comparison_that_could_go_either_way_branches_and_narrows() {
    let found = Explorer::new().run(|| async {
        let mut stock = Interval::new(10, 20) - 6;
        mark(stock.is_below(15));
        mark(stock.is_below(7));
        mark(stock.is_at_least(7));
        output("stock", stock);
    });
    let found = found.unwrap();
    assert_eq!(orders(&found), ["true true false", "true false true"]);
    let low = &found.threads()[0];
    assert_eq!(low.output("stock"), Some(Interval::new(4, 7)));
    assert!((low.probability(0.01).value - 0.3).abs() < 1e-9);
}

#[test]
fn scores_follow_their_formulas() {
    let scores = Scores::of(&[
        Interval::new(0, 4),
        Interval::new(1, 2),
        Interval::new(1, 5),
    ]);
    let ranks: Vec<_> = scores
        .iter()
        .map(|score| (score.midpoint_rank, score.multiple_midpoint))
        .collect();
    assert_eq!(ranks, [(2, 2.0 / 1.5), (1, 1.0), (3, 2.0)]);
    // Each is an integral of a quadratic over [1, 2]; the first also has all of [0, 1].
    for (score, exact) in scores.iter().zip([35.0 / 96.0, 53.0 / 96.0, 8.0 / 96.0]) {
        assert!((score.uniform - exact).abs() < 1e-12, "{scores:?}");
    }
    let with_a_point = Scores::of(&[Interval::from(1), Interval::new(0, 4)]);
    assert_eq!(
        [with_a_point[0].uniform, with_a_point[1].uniform],
        [0.75, 0.25]
    );
}
