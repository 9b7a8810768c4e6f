//! Without constants every constraint bounds a difference of two times, so longest paths solve them.

use super::Interval;
use super::history::{Constraint, History, MARGIN, Solution};

/// The least time from `origin` to each step, by Bellman and Ford; `None` if there is no solution.
fn earliest(steps: usize, all: &[Constraint], origin: usize, margin: f64) -> Option<Vec<f64>> {
    let mut times = vec![f64::NEG_INFINITY; steps + 1];
    times[origin] = 0.0;
    for round in 0..=steps + 1 {
        let mut has_changed = false;
        // Alternating the direction propagates a bound along a whole chain in one round.
        for index in 0..all.len() {
            let one = &all[if round % 2 == 0 {
                index
            } else {
                all.len() - 1 - index
            }];
            let least = times[one.from] + one.least + if one.is_strict { margin } else { 0.0 };
            // A fixed delay is a cycle of length 0, which rounding must not turn into a gain.
            if least - 1e-13 * (1.0 + times[one.from].abs() + one.least.abs()) > times[one.to] {
                (times[one.to], has_changed) = (least, true);
            }
        }
        if !has_changed {
            return Some(times);
        }
    }
    None
}

pub(super) fn bounds(history: &History, from: usize, to: usize) -> Interval {
    let all = history.constraints();
    let least = |from, to: usize| earliest(history.now, &all, from, 0.0).map(|times| times[to]);
    let unknown = f64::NEG_INFINITY;
    Interval::between(
        least(from, to).unwrap_or(unknown),
        -least(to, from).unwrap_or(unknown),
    )
}

pub(super) fn solve(history: &History) -> Option<Solution> {
    let all = history.constraints();
    let widest = all.iter().map(|one| one.least.abs()).fold(1.0, f64::max);
    let margins = std::iter::successors(Some(widest), |margin| Some(margin / 4.0));
    let mut margins = margins.take_while(|&margin| margin > widest * MARGIN / 100.0);
    let times = margins.find_map(|margin| earliest(history.now, &all, 0, margin))?;
    let constants = Vec::new();
    Some(Solution { times, constants })
}
