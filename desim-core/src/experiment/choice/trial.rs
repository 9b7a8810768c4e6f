//! The runs of a selection: made when a step asks for them, and kept for the other step.

use std::sync::atomic::Ordering;

use super::Verdict;
use super::goal::Compiled;
use crate::experiment::plan::Plan;
use crate::experiment::replication::Row;
use crate::experiment::threads::Work;
use crate::experiment::warmup::Curve;
use crate::experiment::{Error, Estimate, Experiment, Results};

/// With fewer, the estimate of a variance is so poor that the procedure needs very many runs.
const LEAST_FIRST_STAGE: u64 = 10;

pub(super) struct Trial<'a> {
    experiment: &'a Experiment<'a>,
    pub goal: &'a Compiled,
    plan: Plan,
    curves: Vec<Option<Curve>>,
    work: Work,
    /// The number of the first replication.
    offset: u64,
    /// An observation is one run, or an antithetic pair.
    runs_per_observation: usize,
    /// The observations of the first stage, and the most of any scenario.
    pub first_stage: usize,
    pub limit: usize,
    pub scenarios: Vec<Contender>,
    /// Whether a condition was left unsettled.
    pub has_doubts: bool,
}

#[derive(Clone)]
pub(super) struct Contender {
    pub verdict: Verdict,
    rows: Vec<Row>,
    /// What [`Compiled::evaluate`] gives, for each observation.
    pub observations: Vec<Vec<f64>>,
    /// How many have been looked at. Any others were made ahead to keep the cores busy, and count
    /// for nothing, so that results do not depend on the number of threads.
    used: usize,
}

impl Contender {
    pub fn mean(&self, count: usize, of: impl Fn(&[f64]) -> f64) -> f64 {
        let first = of(&self.observations[0]);
        // Summing offsets keeps the mean of equal values exact.
        first
            + self.observations[..count]
                .iter()
                .map(|one| of(one) - first)
                .sum::<f64>()
                / count as f64
    }
}

impl<'a> Trial<'a> {
    /// Runs the first stage.
    pub fn begin(
        experiment: &'a Experiment<'a>,
        goal: &'a Compiled,
        offset: u64,
    ) -> Result<Self, Error> {
        let (plan, curves) = experiment.prepare()?;
        let each = 1 + u64::from(plan.is_antithetic);
        let first_stage = (plan.replications / each).max(LEAST_FIRST_STAGE) as usize;
        let contender = Contender {
            verdict: Verdict::Undecided,
            rows: Vec::new(),
            observations: Vec::new(),
            used: 0,
        };
        let mut trial = Self {
            experiment,
            goal,
            scenarios: vec![contender; plan.scenarios.len()],
            plan,
            curves,
            work: Work::default(),
            offset,
            runs_per_observation: each as usize,
            first_stage,
            limit: first_stage.max((goal.max_replications / each) as usize),
            has_doubts: false,
        };
        // The first and the last scenario run before the others, so that a misspelled figure is
        // reported early.
        let mut ends = vec![0, trial.scenarios.len() - 1];
        ends.dedup();
        trial.run_up_to(&ends, first_stage)?;
        trial.check_names()?;
        if trial.observe(&trial.alive(), first_stage)? {
            Ok(trial)
        } else {
            Err(Error::Interrupted)
        }
    }

    fn check_names(&self) -> Result<(), Error> {
        let rows = self.scenarios.iter().flat_map(|one| &one.rows);
        let rows = Vec::from_iter(rows.filter(|row| row.error.is_none()).cloned());
        let is_figure = |name: &&String| rows.iter().any(|row| row.columns.names.contains(name));
        if let Some(name) = self.goal.parameters.iter().find(is_figure) {
            let problem = format!("`{name}` is both a parameter and a figure; rename one of them");
            return Err(Error::Setting(problem));
        }
        let is_unknown =
            |index: usize| !rows.is_empty() && rows.iter().all(|row| row.for_goal[index].is_none());
        let Some((_, name)) = (0..)
            .zip(&*self.goal.figures)
            .find(|&(index, _)| is_unknown(index))
        else {
            return Ok(());
        };
        let mut known =
            Results::new(self.plan.clone(), self.curves.clone(), rows).headline_figures();
        known.extend(
            self.plan.scenarios[0]
                .parameters()
                .iter()
                .map(|(name, _)| name.clone()),
        );
        Err(Error::UnknownFigure(name.clone(), known))
    }

    /// The scenarios that are still in the running.
    pub fn alive(&self) -> Vec<usize> {
        let is_alive = |&index: &usize| self.scenarios[index].verdict == Verdict::Undecided;
        (0..self.scenarios.len()).filter(is_alive).collect()
    }

    /// Gives each of `scenarios` `count` observations. One whose latest are undefined is out of the
    /// running. False if the experiment has been halted.
    pub fn observe(&mut self, scenarios: &[usize], count: usize) -> Result<bool, Error> {
        let is_short = |trial: &Self| {
            (scenarios.iter()).any(|&one| trial.scenarios[one].observations.len() < count)
        };
        if is_short(self) {
            let threads = rayon::current_num_threads();
            let ahead = if threads > 1 && count > self.first_stage {
                8 * threads / scenarios.len()
            } else {
                0
            };
            self.run_up_to(scenarios, (count + ahead).min(self.limit))?;
            if is_short(self) {
                return Ok(false);
            }
        }
        for &scenario in scenarios {
            let contender = &mut self.scenarios[scenario];
            let new = contender.observations[contender.used.min(count)..count].iter();
            if new.flatten().any(|value| !value.is_finite()) {
                contender.verdict = Verdict::Unjudged;
            }
            contender.used = contender.used.max(count);
        }
        Ok(true)
    }

    fn run_up_to(&mut self, scenarios: &[usize], observations: usize) -> Result<(), Error> {
        let (each, offset) = (self.runs_per_observation, self.offset);
        let missing = |&scenario: &usize| {
            let numbers = self.scenarios[scenario].rows.len()..observations * each;
            numbers.map(move |number| (scenario, offset + number as u64))
        };
        let count: usize = scenarios
            .iter()
            .map(|scenario| missing(scenario).len())
            .sum();
        let planned = self.work.done.load(Ordering::Relaxed) + count as u64;
        let jobs = scenarios.iter().flat_map(missing);
        for row in self
            .experiment
            .run_rows(&self.plan, jobs, (&self.work, planned))?
        {
            let (scenario, contender) = (
                &self.plan.scenarios[row.scenario],
                &mut self.scenarios[row.scenario],
            );
            contender.rows.push(row);
            if contender.rows.len() % each == 0 {
                let evaluate = |row: &Row| {
                    let values =
                        self.goal
                            .evaluate(scenario, &self.experiment.constants, &row.for_goal);
                    values.into_iter().map(if row.error.is_some() {
                        |_| f64::NAN
                    } else {
                        |value| value
                    })
                };
                let runs = &contender.rows[contender.rows.len() - each..];
                let pairs = evaluate(&runs[0]).zip(evaluate(&runs[each - 1]));
                contender
                    .observations
                    .push(pairs.map(|(a, b)| a.midpoint(b)).collect());
            }
        }
        Ok(())
    }

    /// Gives the results, and for each scenario its verdict and its estimates of the objective and
    /// of the conditions' left sides.
    pub fn into_results(mut self) -> (Results, Vec<(Verdict, Vec<Estimate>)>) {
        let (mut rows, each) = (Vec::new(), self.runs_per_observation);
        for contender in &mut self.scenarios {
            rows.extend(contender.rows.drain(..).take(contender.used * each));
        }
        let mut results = self.experiment.results(self.plan, self.curves, rows);
        results.count_replications();
        let sides = Vec::from_iter((0..self.goal.conditions.len()).map(|index| 1 + 2 * index));
        let verdict = |contender: &Contender| {
            let estimate = |&index: &usize| {
                let observations = contender.observations[..contender.used].iter();
                // `Results` averages antithetic pairs itself, so each observation is repeated for
                // both runs of its pair.
                let runs = observations.flat_map(|one| std::iter::repeat_n(one[index], each));
                results.estimate((0..).zip(runs))
            };
            (
                contender.verdict,
                [0].iter().chain(&sides).map(estimate).collect(),
            )
        };
        let verdicts: Vec<(Verdict, _)> = self.scenarios.iter().map(verdict).collect();
        let mut unjudged =
            (0..verdicts.len()).filter(|&index| verdicts[index].0 == Verdict::Unjudged);
        if let Some(first) = unjudged.next() {
            let (name, count) = (results.scenarios()[first].name(), 1 + unjudged.count());
            let others = if count > 1 {
                format!(" and {} more", count - 1)
            } else {
                String::new()
            };
            results.extra_warnings.push(format!(
                "{name}{others} took no part in the choice, since a run failed or left a figure of the goal undefined"
            ));
        }
        (results, verdicts)
    }
}
