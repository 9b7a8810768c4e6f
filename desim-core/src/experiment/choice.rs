//! Picking the best scenario, with a guarantee.
//!
//! Scenarios are run side by side, and each is dropped as soon as the runs so far settle its case:
//! first by the conditions ([`feasibility`]), and then against its rivals ([`elimination`]).

mod elimination;
mod feasibility;
mod goal;
mod search;
mod trial;

use std::collections::BTreeMap;

use serde::Serialize;

pub use goal::Goal;

use super::plan::Plan;
use super::{Error, Estimate, Experiment, Results};
use crate::text::counted;
use crate::time::TimeScale;
use goal::Compiled;
use trial::Trial;

/// The scenario that a [selection](Experiment::select) has picked.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Best {
    /// Its index among the results' scenarios.
    #[serde(skip)]
    pub scenario: usize,
    /// Its name.
    pub name: String,
    /// Its parameters, with their values as text.
    pub parameters: BTreeMap<String, String>,
    /// Its value of what was to be least or greatest.
    pub objective: Estimate,
    /// False if the runs ended before the procedure did. It then merely has the best mean so far.
    #[serde(rename = "settled")]
    pub is_settled: bool,
    /// What has been shown, as a sentence.
    pub guarantee: String,
}

/// What a selection made of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Best,
    /// Its objective was the very same as the best one's, which is listed before it.
    Tied,
    /// It was still in the running when the runs ended.
    Undecided,
    Beaten,
    /// It breaks a condition.
    Infeasible,
    /// A run of it failed, or left a figure of the goal undefined.
    Unjudged,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Tied => "tied",
            Self::Undecided => "undecided",
            Self::Beaten => "beaten",
            Self::Infeasible => "infeasible",
            Self::Unjudged => "unjudged",
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// Such as `the least cost`.
    pub aim: String,
    /// The objective, and then the left side of each condition.
    pub formulas: Vec<String>,
    /// By scenario: its verdict, and an estimate for each of those.
    pub verdicts: Vec<(Verdict, Vec<Estimate>)>,
    /// The scenarios, from the best.
    pub ranking: Vec<usize>,
    pub best: Option<Best>,
    /// Why there is no best, if there is none.
    pub refusal: String,
}

impl Results {
    /// The scenario that [`select`](Experiment::select) or [`search`](Experiment::search) has
    /// picked. `None` if none meets the conditions, and for any other results.
    pub fn best(&self) -> Option<&Best> {
        self.choice.as_ref()?.best.as_ref()
    }

    /// Whether a selection found no scenario to pick.
    #[doc(hidden)]
    pub fn has_no_best(&self) -> bool {
        self.choice.is_some() && self.best().is_none()
    }
}

impl Experiment<'_> {
    /// Picks the best scenario by Kim and Nelson's procedure, which gives each as many replications
    /// as it takes. [`replications`](Self::replications) sets those of the first stage, which has at
    /// least ten, and [`confidence`](Self::confidence) the chance of a right choice.
    ///
    /// ```
    /// use desim_core::experiment::{Experiment, Goal, Grid};
    /// use desim_core::prelude::*;
    ///
    /// async fn shop(price: f64) {
    ///     let sales = stream("demand").draw(Poisson::new(100.0 - 10.0 * price));
    ///     tally("takings").record(price * sales as f64);
    /// }
    ///
    /// let prices = Grid::new().vary("price", 1..=9);
    /// let experiment = Experiment::over(prices, |scenario| shop(scenario.get("price")));
    /// let results = experiment.select(&Goal::maximize("takings").within(5))?;
    /// assert_eq!(results.best().unwrap().name, "price=5");
    /// # Ok::<(), desim_core::experiment::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), and if the goal cannot be read or names a figure that the model lacks.
    pub fn select(&self, goal: &Goal) -> Result<Results, Error> {
        self.in_thread_pool(|| self.select_among_all(goal, "the"))
    }

    /// `these` says in a word or two which scenarios the experiment has.
    fn select_among_all(&self, goal: &Goal, these: &str) -> Result<Results, Error> {
        let compiled = goal.compile(self)?;
        let experiment = self.reading_for(&compiled);
        let mut trial = Trial::begin(&experiment, &compiled, 0)?;

        // The chance of a wrong choice is shared between the two steps, where both can err.
        let steps = usize::from(!compiled.conditions.is_empty()) + usize::from(!compiled.is_fixed);
        let risk = (1.0 - self.plan.confidence) / steps.max(1) as f64;
        let tolerances = feasibility::check(&mut trial, risk)?;
        let winner = elimination::run(&mut trial, risk)?;

        let is_settled = trial.alive().len() <= 1 && !trial.has_doubts;
        let is_unfinished = experiment.is_halted();
        let (mut results, mut verdicts) = trial.into_results();
        let aim = format!(
            "the {} {}",
            if goal.is_maximum { "greatest" } else { "least" },
            goal.objective
        );
        let judged = verdicts
            .iter()
            .filter(|one| one.0 != Verdict::Unjudged)
            .count();
        let best = winner.map(|scenario| {
            verdicts[scenario].0 = Verdict::Best;
            let chosen = &results.scenarios()[scenario];
            let field = format!("{these} {}", counted(judged, "scenario", "scenarios"));
            Best {
                scenario,
                name: chosen.name().into(),
                parameters: chosen.parameters().iter().cloned().collect(),
                objective: verdicts[scenario].1[0],
                is_settled,
                guarantee: if is_settled {
                    guarantee(&compiled, &aim, &field, &self.plan, &tolerances)
                } else {
                    format!(
                        "It has {aim} so far, but there is no guarantee: the runs ended before the choice was settled."
                    )
                },
            }
        });
        let score = |scenario: usize| verdicts[scenario].1[0].mean * compiled.sign;
        let mut ranking = Vec::from_iter(0..verdicts.len());
        ranking.sort_by(|&a, &b| {
            (verdicts[a].0.cmp(&verdicts[b].0)).then(score(b).total_cmp(&score(a)))
        });
        results.extra_warnings.extend(compiled.warnings());
        results.planned = is_unfinished.then_some(results.replications());
        results.choice = Some(Choice {
            aim,
            formulas: compiled.shown(),
            refusal: match judged {
                0 => "No scenario could be judged.".into(),
                1 if is_settled => {
                    "The one scenario that was judged does not meet the conditions.".into()
                }
                _ if is_settled => {
                    format!("None of {these} {judged} scenarios meets the conditions.")
                }
                _ => "The runs ended before any scenario was seen to meet the conditions.".into(),
            },
            verdicts,
            ranking,
            best,
        });
        Ok(results)
    }
}

fn guarantee(goal: &Compiled, aim: &str, field: &str, plan: &Plan, tolerances: &[f64]) -> String {
    let mut text = format!(
        "With a chance of at least {}%, it ",
        plan.confidence_in_percent()
    );
    let conditions =
        Vec::from_iter(goal.conditions.iter().map(|one| one.text.as_str())).join(" and ");
    let among = if conditions.is_empty() {
        field.to_owned()
    } else {
        text += &format!("meets {conditions}, and ");
        format!("those of {field} that do")
    };
    text += &format!("has {aim} among {among}");
    if !goal.is_fixed {
        text += &format!(", provided that the best leads by {} or more", goal.within);
    }
    text.push('.');
    for (condition, tolerance) in goal.conditions.iter().zip(tolerances) {
        let left = &condition.left_text;
        let tolerance = TimeScale::default().format_span(*tolerance);
        text += &format!(
            " A scenario whose {left} is within {tolerance} of its bound may be judged either way."
        );
    }
    text
}

/// Kim and Nelson's h², for a first stage of `runs` and the chance of an error in one comparison.
fn h_squared(runs: usize, risk: f64) -> f64 {
    let freedom = runs as f64 - 1.0;
    freedom * ((2.0 * risk).powf(-2.0 / freedom) - 1.0).max(0.0)
}

/// How far from 0 a mean of `runs` must be to settle its sign. It narrows to 0 as runs are added.
fn margin(h_squared: f64, variance: f64, delta: f64, runs: usize) -> f64 {
    if variance == 0.0 {
        return 0.0;
    }
    (h_squared * variance / (2.0 * delta * runs as f64) - delta / 2.0).max(0.0)
}

#[test]
fn h_squared_is_that_of_the_procedure() {
    for (scenarios, expected) in [(2, 5.0986), (5, 8.6984), (10, 11.0143), (25, 14.0427)] {
        assert!((h_squared(24, 0.05 / f64::from(scenarios - 1)) - expected).abs() < 1e-4);
    }
}
