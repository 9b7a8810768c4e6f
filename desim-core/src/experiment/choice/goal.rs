//! What makes a scenario the best.

use std::sync::Arc;

use crate::experiment::{Error, Experiment, Scenario};
use crate::measures::Formula;
use crate::number::Number;
use crate::report::Report;
use crate::report::names::is_head_count;
use crate::time::TimeScale;

/// What a [selection](Experiment::select) is to find. Its formulas are over a run's figures and the
/// scenario's parameters, and are judged by their means over the runs.
#[derive(Clone, Debug)]
#[must_use]
pub struct Goal {
    pub(super) objective: String,
    pub(super) is_maximum: bool,
    within: Option<String>,
    conditions: Vec<String>,
    max_replications: u64,
}

impl Goal {
    /// The scenario with the least value of a figure, a parameter or a formula over them.
    pub fn minimize(objective: impl Into<String>) -> Self {
        Self {
            objective: objective.into(),
            is_maximum: false,
            within: None,
            conditions: Vec::new(),
            max_replications: 10_000,
        }
    }

    /// The scenario with the greatest value.
    pub fn maximize(objective: impl Into<String>) -> Self {
        Self {
            is_maximum: true,
            ..Self::minimize(objective)
        }
    }

    /// The difference that does not matter. Halving it takes about four times the runs. It is
    /// needed unless the objective is of parameters alone.
    pub fn within(self, difference: impl Number) -> Self {
        self.within_text(&difference.to_f64().to_string())
    }

    /// The same as it is written, such as `30 s` or `1%`.
    #[doc(hidden)]
    pub fn within_text(mut self, difference: &str) -> Self {
        self.within = Some(difference.into());
        self
    }

    /// Counts only the scenarios that meet a condition such as `seen_in_time >= 0.95`. One that is
    /// within 1% of the bound may be judged either way; `seen_in_time >= 0.95 within 0.002` sets
    /// another tolerance.
    pub fn subject_to(mut self, condition: impl Into<String>) -> Self {
        self.conditions.push(condition.into());
        self
    }

    /// The most runs of one scenario, after which the choice is left unsettled. The default is 10,000.
    pub fn max_replications(mut self, count: u64) -> Self {
        self.max_replications = count;
        self
    }

    pub(super) fn compile(&self, experiment: &Experiment<'_>) -> Result<Compiled, Error> {
        let refuse = |problem: &str| Err(Error::Setting(problem.into()));
        if experiment.plan.is_batched || experiment.precision.is_some() {
            return refuse(
                "a selection decides the number of replications, so it takes no precision or batch means",
            );
        }
        let scale = &experiment.time_scale;
        let is_parameter = |name: &str| {
            let mut scenarios = experiment.scenarios().iter();
            scenarios.any(|one| one.number_of(name, &experiment.constants).is_some())
        };
        let objective = Formula::parse_in_model(&self.objective, scale, &is_parameter)
            .map_err(Error::Setting)?;
        let conditions = self
            .conditions
            .iter()
            .map(|text| Condition::parse(text, scale, &is_parameter));
        let conditions: Vec<Condition> = conditions
            .collect::<Result<_, _>>()
            .map_err(Error::Setting)?;

        let is_figure = |name: &&String| {
            let mut scenarios = experiment.scenarios().iter();
            scenarios.any(|one| one.number_of(name, &experiment.constants).is_none())
        };
        let sides = conditions.iter().flat_map(|one| [&one.left, &one.right]);
        let names = sides.chain([&objective]).flat_map(|formula| &formula.names);
        let mut figures = Vec::from_iter(names.clone().filter(is_figure).cloned());
        figures.sort();
        figures.dedup();
        let parameters = Vec::from_iter(names.filter(|name| !figures.contains(name)).cloned());
        let is_fixed = !objective.names.iter().any(|name| figures.contains(name));
        let within = self.within.as_ref().map(|text| Formula::parse(text, scale));
        let within = within.transpose().map_err(Error::Setting)?;
        match within.map(|formula| formula.evaluate(|_| f64::NAN)) {
            None if !is_fixed => refuse(&format!(
                "say what difference in `{}` does not matter, with --within or `Goal::within`, since no number of runs can tell apart scenarios that are nearly equal",
                self.objective
            )),
            Some(within) if !(within > 0.0 && within.is_finite()) => refuse(&format!(
                "the difference that does not matter must be above 0, and {within} is not"
            )),
            within => Ok(Compiled {
                objective_text: self.objective.clone(),
                objective,
                sign: if self.is_maximum { 1.0 } else { -1.0 },
                within: within.unwrap_or(1.0),
                is_fixed,
                parameters,
                figures: figures.into(),
                conditions,
                max_replications: self.max_replications,
            }),
        }
    }
}

pub(super) struct Compiled {
    objective_text: String,
    objective: Formula,
    /// Times the objective, this gives a score that is best where it is greatest.
    pub sign: f64,
    pub within: f64,
    /// Whether the objective is of parameters alone.
    pub is_fixed: bool,
    pub conditions: Vec<Condition>,
    /// The names in all formulas that are parameters, and those that are not.
    pub parameters: Vec<String>,
    pub figures: Arc<[String]>,
    pub max_replications: u64,
}

pub(super) struct Condition {
    pub text: String,
    pub left_text: String,
    left: Formula,
    right: Formula,
    /// Times the left side less the right, this gives a slack that must not be below 0.
    pub sign: f64,
    pub is_strict: bool,
    pub tolerance: Option<f64>,
}

impl Condition {
    fn parse(
        whole: &str,
        scale: &TimeScale,
        is_parameter: &dyn Fn(&str) -> bool,
    ) -> Result<Self, String> {
        let (text, tolerance) = match whole.rsplit_once(" within ") {
            Some((text, tolerance)) => {
                let formula = Formula::parse(tolerance, scale)?;
                let tolerance = Some(formula.evaluate(|_| f64::NAN)).filter(|number| *number > 0.0);
                (
                    text,
                    Some(
                        tolerance
                            .ok_or(format!("in `{whole}`, `within` needs a number above 0"))?,
                    ),
                )
            }
            None => (whole, None),
        };
        let (mut depth, mut quote) = (0, None);
        let mut is_outer_sign = |c: char| {
            match quote {
                Some(open) => quote = quote.filter(|_| c != open),
                None if "'\"`".contains(c) => quote = Some(c),
                None => depth += i32::from(c == '(') - i32::from(c == ')'),
            }
            depth == 0 && quote.is_none() && "<>".contains(c)
        };
        let signs = Vec::from_iter(text.char_indices().filter(|&(_, c)| is_outer_sign(c)));
        let has_logic = [" and ", " or ", "&&", "||"]
            .iter()
            .any(|word| text.contains(word));
        let (&[(at, sign)], false) = (&signs[..], has_logic) else {
            return Err(format!(
                "a condition on figures is one comparison with <, <=, > or >=, and `{text}` is not; give several conditions one by one"
            ));
        };
        let (left, right) = (&text[..at], &text[at + 1..]);
        let side = |text| Formula::parse_in_model(text, scale, is_parameter);
        Ok(Self {
            text: text.trim().into(),
            left_text: left.trim().into(),
            left: side(left)?,
            right: side(right.strip_prefix('=').unwrap_or(right))?,
            sign: if sign == '>' { 1.0 } else { -1.0 },
            is_strict: !right.starts_with('='),
            tolerance,
        })
    }
}

impl Compiled {
    /// The objective, and then both sides of each condition.
    fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let sides = self
            .conditions
            .iter()
            .flat_map(|one| [&one.left, &one.right]);
        std::iter::once(&self.objective).chain(sides)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let warnings = self.formulas().flat_map(|formula| &formula.warnings);
        warnings.map(|warning| format!("in the objective or a condition, {warning}"))
    }

    /// The objective, and then both sides of each condition, in one run.
    pub fn evaluate(
        &self,
        scenario: &Scenario,
        constants: &[(String, f64)],
        figures: &[Option<f64>],
    ) -> Vec<f64> {
        let value = |name: &String| match self.figures.binary_search(name) {
            Ok(index) => figures
                .get(index)
                .copied()
                .flatten()
                .or(is_head_count(name).then_some(0.0)),
            Err(_) => scenario.number_of(name, constants),
        };
        self.formulas()
            .map(|formula| {
                formula.evaluate(|index| value(&formula.names[index]).unwrap_or(f64::NAN))
            })
            .collect()
    }

    /// The objective, and the left side of each condition.
    pub fn shown(&self) -> Vec<String> {
        let lefts = self.conditions.iter().map(|one| one.left_text.clone());
        std::iter::once(self.objective_text.trim().into())
            .chain(lefts)
            .collect()
    }
}

impl Experiment<'_> {
    /// The same experiment, whose rows have the figures of a goal.
    pub(super) fn reading_for(&self, goal: &Compiled) -> Self {
        Self {
            goal_figures: goal.figures.clone(),
            ..self.copy()
        }
    }

    pub(in crate::experiment) fn figures_for_goal(
        &self,
        report: &Report,
        added: &[(String, f64)],
    ) -> Box<[Option<f64>]> {
        let value = |name: &String| {
            let found = added.iter().find(|(added, _)| added == name);
            (found.map(|(_, value)| *value)).or_else(|| report.get_or_empty(name))
        };
        self.goal_figures.iter().map(value).collect()
    }
}
