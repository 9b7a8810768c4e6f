//! Kim and Nelson's fully sequential procedure (2001).
//!
//! After each round of runs, a scenario is dropped if its mean is behind that of another by more
//! than a margin. The margin comes from the variance of their run-by-run differences in the first
//! stage, so common random numbers narrow it.

use rayon::prelude::*;

use super::trial::Trial;
use super::{Verdict, h_squared, margin};
use crate::experiment::Error;

struct Rival {
    scenario: usize,
    /// The scores of the first stage, less their mean.
    deviations: Vec<f64>,
    /// Of the scores so far.
    sum: f64,
}

/// Gives the last scenario left, or the one with the best mean if the runs end before.
pub(super) fn run(trial: &mut Trial<'_>, risk: f64) -> Result<Option<usize>, Error> {
    let (goal, mut runs) = (trial.goal, trial.first_stage);
    let score = |observation: &[f64]| goal.sign * observation[0];
    let rival = |scenario: usize| {
        let contender = &trial.scenarios[scenario];
        let (first, mean) = (
            contender.observations[..runs].iter(),
            contender.mean(runs, score),
        );
        Rival {
            scenario,
            deviations: first.clone().map(|one| score(one) - mean).collect(),
            sum: first.map(|one| score(one)).sum(),
        }
    };
    let mut rivals = Vec::from_iter(trial.alive().into_iter().map(rival));
    // The risk is divided among all scenarios, even those that are out, since the same runs decided
    // which are left.
    let h_squared = h_squared(runs, risk / (trial.scenarios.len() - 1).max(1) as f64);
    // Pairs of a scenario that was dropped while level with the leader, and that leader.
    let mut ties: Vec<(usize, usize)> = Vec::new();
    loop {
        rivals.sort_by(|a, b| b.sum.total_cmp(&a.sum).then(a.scenario.cmp(&b.scenario)));
        let beats = |ahead: &Rival, behind: &Rival| {
            let differences = ahead.deviations.iter().zip(&behind.deviations);
            let squares: f64 = differences.map(|(a, b)| (a - b).powi(2)).sum();
            let variance = squares / (ahead.deviations.len() - 1) as f64;
            let margin = margin(h_squared, variance, goal.within, runs);
            // An exact tie is settled for the one that is listed first, once no margin is left.
            margin == 0.0 || (ahead.sum - behind.sum) / runs as f64 > margin
        };
        let is_beaten = |index: usize| {
            rivals[..index]
                .iter()
                .any(|ahead| beats(ahead, &rivals[index]))
        };
        let beaten: Vec<bool> = (0..rivals.len())
            .into_par_iter()
            .with_min_len(64)
            .map(is_beaten)
            .collect();
        for (rival, _) in rivals
            .iter()
            .zip(beaten)
            .filter(|(_, is_beaten)| *is_beaten)
        {
            trial.scenarios[rival.scenario].verdict = Verdict::Beaten;
            if rival.sum == rivals[0].sum && rival.deviations == rivals[0].deviations {
                ties.push((rival.scenario, rivals[0].scenario));
            }
        }
        let alive = trial.alive();
        if alive.len() <= 1 || runs == trial.limit || !trial.observe(&alive, runs + 1)? {
            let winner = rivals.first().map(|leader| leader.scenario);
            for &(tied, _) in ties.iter().filter(|&&(_, leader)| Some(leader) == winner) {
                trial.scenarios[tied].verdict = Verdict::Tied;
            }
            return Ok(winner);
        }
        rivals.retain(|rival| trial.scenarios[rival.scenario].verdict == Verdict::Undecided);
        for rival in &mut rivals {
            rival.sum += score(&trial.scenarios[rival.scenario].observations[runs]);
        }
        runs += 1;
    }
}
