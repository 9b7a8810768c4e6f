//! Which scenarios meet the conditions, by Andradóttir and Kim's sequential check.
//!
//! A condition's slack is how far it is met in a run. A scenario gets runs until the mean slack of
//! each condition is clearly above 0, or that of one is clearly below.

use super::trial::{Contender, Trial};
use super::{Verdict, h_squared, margin};
use crate::experiment::Error;

/// Without `within`, the tolerance of a condition is this share of its bound.
const USUAL_TOLERANCE: f64 = 0.01;

/// One condition in one scenario.
struct Case {
    scenario: usize,
    condition: usize,
    variance: f64,
}

/// Drops the scenarios that break a condition, and gives each condition's tolerance. `risk` is the
/// chance that any of them is judged wrongly.
pub(super) fn check(trial: &mut Trial<'_>, risk: f64) -> Result<Vec<f64>, Error> {
    let (goal, alive) = (trial.goal, trial.alive());
    let mut tolerances = Vec::new();
    for (index, condition) in goal.conditions.iter().enumerate() {
        let bound =
            |&one: &usize| trial.scenarios[one].mean(trial.first_stage, |all| all[2 + 2 * index]);
        let largest = alive.iter().map(bound).fold(0.0, |a, b| b.abs().max(a));
        tolerances.push(condition.tolerance.unwrap_or(USUAL_TOLERANCE * largest));
        if tolerances[index] == 0.0 && !alive.is_empty() {
            let text = &condition.text;
            return Err(Error::Setting(format!(
                "`{text}` has a bound of 0, so it needs a tolerance of its own, as in `{text} within 0.01`"
            )));
        }
    }
    let cases = (trial.scenarios.len() * goal.conditions.len()).max(1);
    let h_squared = h_squared(trial.first_stage, risk / cases as f64);

    // An objective of parameters alone ranks the scenarios beforehand, so those behind the first
    // that meets the conditions need no more runs.
    let score = |one: usize| goal.sign * trial.scenarios[one].observations[0][0];
    let mut ranked = Vec::from_iter(
        alive
            .iter()
            .map(|&one| (if goal.is_fixed { score(one) } else { 0.0 }, one)),
    );
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    for equals in ranked.chunk_by(|a, b| a.0 == b.0) {
        let scenarios = Vec::from_iter(equals.iter().map(|(_, scenario)| *scenario));
        settle(trial, &scenarios, h_squared, &tolerances)?;
        if (scenarios.iter()).any(|&one| trial.scenarios[one].verdict == Verdict::Undecided) {
            break;
        }
    }
    Ok(tolerances)
}

fn settle(
    trial: &mut Trial<'_>,
    scenarios: &[usize],
    h_squared: f64,
    tolerances: &[f64],
) -> Result<(), Error> {
    let (conditions, mut runs) = (&trial.goal.conditions, trial.first_stage);
    let slack = |index: usize| {
        move |all: &[f64]| conditions[index].sign * (all[1 + 2 * index] - all[2 + 2 * index])
    };
    let variance = |contender: &Contender, condition: usize| {
        let mean = contender.mean(runs, slack(condition));
        let squares = contender.observations[..runs]
            .iter()
            .map(|one| (slack(condition)(one) - mean).powi(2));
        squares.sum::<f64>() / (runs - 1) as f64
    };
    let mut open = Vec::new();
    for &scenario in scenarios {
        open.extend((0..conditions.len()).map(|condition| Case {
            scenario,
            condition,
            variance: variance(&trial.scenarios[scenario], condition),
        }));
    }
    let mut is_last = false;
    loop {
        open.retain(|case| {
            let contender = &mut trial.scenarios[case.scenario];
            let mean = contender.mean(runs, slack(case.condition));
            let margin = margin(h_squared, case.variance, tolerances[case.condition], runs);
            let is_open = mean.abs() < margin;
            let is_met = mean > 0.0 || mean == 0.0 && !conditions[case.condition].is_strict;
            if contender.verdict == Verdict::Undecided && (!is_open || is_last) && !is_met {
                contender.verdict = Verdict::Infeasible;
            }
            is_open
        });
        trial.has_doubts |= is_last;
        open.retain(|case| trial.scenarios[case.scenario].verdict == Verdict::Undecided);
        let mut scenarios = Vec::from_iter(open.iter().map(|case| case.scenario));
        scenarios.dedup();
        if scenarios.is_empty() || is_last {
            return Ok(());
        }
        // If no more runs can be had, the means so far decide.
        is_last = runs == trial.limit || !trial.observe(&scenarios, runs + 1)?;
        runs += usize::from(!is_last);
    }
}
