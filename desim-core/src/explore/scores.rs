//! How likely each of several overlapping events looks to be the first.

use super::Interval;

/// The scores of one event among those that could have come next.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// 1 for the earliest midpoint, 2 for the next, and so on. Equal midpoints share a rank.
    pub midpoint_rank: usize,
    /// (M − min L) / (min M − min L), for intervals [L, U] with midpoints M. The best is 1.
    pub multiple_midpoint: f64,
    /// The chance of being first, if all were uniform and independent.
    pub uniform: f64,
}

/// The score by which a breadth-first search keeps branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Score {
    /// The lowest sum of midpoint ranks.
    MidpointRank,
    /// The lowest product of multiple-midpoint ranks.
    MultipleMidpoint,
    /// The highest product of uniform chances.
    Uniform,
}

impl Scores {
    /// The scores of each of `intervals`.
    pub fn of(intervals: &[Interval]) -> Vec<Self> {
        let least =
            |of: fn(&Interval) -> f64| intervals.iter().map(of).fold(f64::INFINITY, f64::min);
        let (start, best) = (least(Interval::lo), least(Interval::midpoint));
        let scores = |(one, uniform): (&Interval, f64)| Self {
            midpoint_rank: 1 + intervals
                .iter()
                .filter(|other| other.midpoint() < one.midpoint())
                .count(),
            multiple_midpoint: match one.midpoint() {
                midpoint if midpoint == best => 1.0,
                midpoint => (midpoint - start) / (best - start),
            },
            uniform,
        };
        (intervals
            .iter()
            .zip(chances_of_being_first(intervals))
            .map(scores))
        .collect()
    }

    /// The scores of a branch that the model chooses, which has a chance but no time.
    pub(super) fn of_choice(chance: f64) -> Self {
        Self {
            midpoint_rank: 1,
            multiple_midpoint: 1.0,
            uniform: chance,
        }
    }

    /// Lower is better, and costs add up along a thread.
    pub(super) fn cost(&self, score: Score) -> f64 {
        match score {
            Score::MidpointRank => (self.midpoint_rank - 1) as f64,
            Score::MultipleMidpoint => self.multiple_midpoint.ln(),
            Score::Uniform => -self.uniform.ln(),
        }
    }
}

/// Exact: between two neighbouring bounds, the chance that all others are still to come is a
/// polynomial in the time.
pub(super) fn chances_of_being_first(intervals: &[Interval]) -> Vec<f64> {
    let mut cuts: Vec<f64> = intervals
        .iter()
        .flat_map(|one| [one.lo(), one.hi()])
        .collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let still_to_come = |one: &Interval, time: f64| match one.width() {
        0.0 => f64::from(time < one.lo()),
        width => ((one.hi() - time) / width).clamp(0.0, 1.0),
    };
    let chance = |(index, own): (usize, &Interval)| {
        let others = || {
            (intervals
                .iter()
                .enumerate()
                .filter(move |(other, _)| *other != index))
            .map(|pair| pair.1)
        };
        if own.width() == 0.0 {
            let equals = intervals.iter().filter(|other| *other == own).count() as f64;
            let later = others()
                .filter(|other| *other != own)
                .map(|other| still_to_come(other, own.lo()));
            return later.product::<f64>() / equals;
        }
        let pieces = cuts
            .windows(2)
            .filter(|piece| own.lo() <= piece[0] && piece[1] <= own.hi());
        let integral = |piece: &[f64]| {
            // In Bernstein form, whose coefficients stay between 0 and 1 and average to the integral.
            let mut weights = vec![1.0];
            for other in others() {
                let at_start = still_to_come(other, piece[0]);
                let at_end = if other.width() == 0.0 {
                    at_start
                } else {
                    still_to_come(other, piece[1])
                };
                let degree = weights.len() as f64;
                let weight = |k: usize| weights.get(k).copied().unwrap_or(0.0);
                let raised = |k| {
                    (degree - k as f64) * at_start * weight(k)
                        + k as f64 * at_end * weight(k.wrapping_sub(1))
                };
                weights = (0..=weights.len()).map(|k| raised(k) / degree).collect();
            }
            weights.iter().sum::<f64>() / weights.len() as f64 * (piece[1] - piece[0])
        };
        pieces.map(integral).sum::<f64>() / own.width()
    };
    intervals.iter().enumerate().map(chance).collect()
}
