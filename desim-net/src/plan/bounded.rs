//! Whether the explorer can try every case of a model.

use desim_core::Selection;
use desim_core::expression::Draw;
use desim_core::random::{AnyDistribution, Univariate};

use super::census::State;
use super::{Activity, EntryPlan, Formula, Model, NodePlan, PoolPlan, ProcessingPlan, Recurrence};
use crate::{Discipline, Error};

/// The most values of a discrete distribution, each of which is a branch.
const MAX_OUTCOMES: usize = 64;

/// The values of a discrete distribution with their chances, if there are few enough.
pub(crate) fn outcomes(distribution: &AnyDistribution) -> Option<Vec<(f64, f64)>> {
    let (mut value, last) = distribution.support();
    // A replay has an order, which a choice among its values would lose.
    let is_replay = matches!(distribution, AnyDistribution::Replay(_));
    if !distribution.is_discrete() || !last.is_finite() || is_replay {
        return None;
    }
    let mut all = vec![(value, distribution.density(value))];
    while value < last {
        let next = match distribution {
            AnyDistribution::Binomial(_) => value + 1.0,
            _ => distribution.quantile((distribution.cdf(value) + 1e-12).min(1.0)),
        };
        if all.len() == MAX_OUTCOMES || next <= value {
            return None;
        }
        value = next;
        all.push((value, distribution.density(value)));
    }
    // A value too rare for the quantiles to find would be a case that is never tried.
    let sum: f64 = all.iter().map(|outcome| outcome.1).sum();
    ((sum - 1.0).abs() < 1e-13).then_some(all)
}

/// Whether a draw has a range of values, or else is a choice among a few.
fn has_range(draw: &Draw<'_>, is_time: bool) -> Result<bool, String> {
    let is_bounded = match draw.distribution {
        Some(distribution) if outcomes(distribution).is_some() => return Ok(false),
        Some(truncated @ AnyDistribution::Truncated(_)) => {
            let (least, greatest) = truncated.support();
            !truncated.is_discrete() && (greatest - least).is_finite()
        }
        Some(_) => matches!(draw.family, "uniform" | "triangular" | "beta"),
        None => matches!(draw.family, "uniform" | "triangular"),
    };
    let name = draw.family;
    if !is_bounded {
        Err(format!(
            "the explorer needs bounds, and cannot take them from `{name}`; use `uniform`, \
             `triangular`, `truncated` at both ends, or `discrete` with up to {MAX_OUTCOMES} values"
        ))
    } else if is_time && draw.is_under_arithmetic {
        Ok(true)
    } else {
        Err(format!(
            "the explorer varies `{name}` only as a time, under + - * /; here use `discrete`"
        ))
    }
}

/// Refuses whatever the explorer could not cover.
pub(super) fn check(model: &Model) -> Result<(), Error> {
    let mut check = Check {
        model,
        errors: Vec::new(),
        ranged: None,
        interruptions: Vec::new(),
    };
    for object_type in &model.types {
        check.values(object_type.attributes.iter().map(|one| &one.1));
    }
    for pool in &model.pools {
        check.pool(pool);
    }
    for (number, node) in model.nodes.iter().enumerate() {
        match node {
            NodePlan::Entry(entry) => check.entry(&model.node_path(number), entry),
            NodePlan::Processing(plan) => check.processing(&model.node_path(number), plan),
            NodePlan::Decide(rule, _) => check.values(rule.formulas()),
            NodePlan::Exit => {}
        }
    }
    check.times(model.travel.values());
    check.census();
    for event in &model.events {
        check.recurrence(&event.path, &event.recurrence);
        check.values(event.set.iter().map(|one| &one.1));
    }
    if let Some(ranged) = check.ranged {
        let message = format!(
            "the explorer cannot resume interrupted work while a time has a range, as `{ranged}` does"
        );
        let keys = check.interruptions.iter();
        check
            .errors
            .extend(keys.map(|key| Error::new(key, &message)));
    }
    Error::all(check.errors)
}

struct Check<'a> {
    model: &'a Model,
    errors: Vec<Error>,
    /// The first key whose time has a range.
    ranged: Option<&'a str>,
    /// The keys that can interrupt work.
    interruptions: Vec<String>,
}

impl<'a> Check<'a> {
    /// Tells whether the formula has a range.
    fn formula(&mut self, formula: &Formula, is_time: bool) -> bool {
        let (key, mut is_ranged) = (&self.model.streams[formula.stream], false);
        for draw in formula.expression.draws() {
            match has_range(&draw, is_time) {
                Ok(has) => is_ranged |= has,
                Err(message) => {
                    self.errors.push(Error::new(key, message));
                    break;
                }
            }
        }
        self.ranged = self.ranged.or(is_ranged.then_some(key));
        is_ranged
    }

    fn values(&mut self, formulas: impl IntoIterator<Item = &'a Formula>) {
        for formula in formulas {
            self.formula(formula, false);
        }
    }

    fn times(&mut self, formulas: impl IntoIterator<Item = &'a Formula>) {
        for formula in formulas {
            self.formula(formula, true);
        }
    }

    fn refuse(&mut self, path: &str, key: &str, message: &str) {
        self.errors
            .push(Error::new(&format!("{path}.{key}"), message));
    }

    fn pool(&mut self, pool: &'a PoolPlan) {
        let PoolPlan {
            path,
            selection,
            failures,
            // These leave nothing to chance.
            name: _,
            owner: _,
            capacity: _,
            object_type: _,
            shifts: _,
            most_set: _,
            is_preempted: _,
            is_unlimited: _,
        } = pool;
        if let Some(times) = failures {
            self.times(times);
            self.interruptions.push(format!("{path}.failures"));
        }
        if *selection == Some(Selection::Random) {
            self.refuse(
                path,
                "selection",
                "the explorer cannot try each choice of `random`; use another rule",
            );
        }
    }

    /// What is left of a range is a range. But of a few values, some may already be ruled out.
    fn census(&mut self) {
        let (model, mut keys) = (self.model, std::collections::BTreeSet::new());
        for (index, present) in model
            .census
            .objects
            .iter()
            .enumerate()
            .filter(|one| one.1.spent > 0.0)
        {
            let plan = model.processing(present.node);
            let limits = [&plan.patience, &plan.batch_patience, &plan.batch_timeout];
            let begun = match (present.state, present.remaining) {
                (State::Waiting, _) => Vec::from_iter(limits.into_iter().flatten()),
                (State::InService, None) => vec![
                    &model
                        .activity(plan, model.census.object_type(index))
                        .duration,
                ],
                _ => Vec::new(),
            };
            let has_choice = |formula: &&Formula| {
                formula
                    .expression
                    .draws()
                    .iter()
                    .any(|draw| has_range(draw, true) == Ok(false))
            };
            keys.extend(
                begun
                    .into_iter()
                    .filter(has_choice)
                    .map(|formula| &model.streams[formula.stream]),
            );
        }
        let message = "the explorer cannot tell what is left of a discrete time for an object of the census; use a range";
        self.errors
            .extend(keys.into_iter().map(|key| Error::new(key, message)));
    }

    fn recurrence(&mut self, path: &str, recurrence: &'a Recurrence) {
        match recurrence {
            Recurrence::Gaps { first, gap } => self.times([first, gap]),
            Recurrence::Rate(..) => {
                let message = "the explorer needs bounds, and Poisson arrivals have none; give \
                               `interarrival` as `uniform`, or `times`";
                self.refuse(path, "rate", message);
            }
            Recurrence::Times(_) => {}
        }
    }

    fn entry(&mut self, path: &str, entry: &'a EntryPlan) {
        let EntryPlan {
            recurrence,
            quantity,
            max: _,
            object_type: _,
            pool: _,
            records: _,
            next: _,
        } = entry;
        self.recurrence(path, recurrence);
        self.values(quantity);
    }

    fn processing(&mut self, path: &str, plan: &'a ProcessingPlan) {
        let ProcessingPlan {
            preempts,
            discipline,
            patience,
            batch_timeout,
            batch_patience,
            set,
            // These are among the activities and the pools.
            activity: _,
            variants: _,
            servers: _,
            // These neither draw nor measure a time.
            queue_capacity: _,
            overflow_to: _,
            renege_to: _,
            output_capacity: _,
            inputs: _,
            batch_max: _,
            separates: _,
            outputs: _,
            release: _,
            becomes: _,
        } = plan;
        for Activity {
            duration,
            priority,
            number: _,
            needs: _,
            next: _,
        } in plan.activities()
        {
            if self.formula(duration, true) && *discipline == Discipline::Shortest {
                self.refuse(
                    path,
                    "discipline",
                    "the explorer cannot sort durations that have a range",
                );
            }
            self.values(priority);
        }
        self.times(
            [patience, batch_timeout, batch_patience]
                .into_iter()
                .flatten(),
        );
        self.values(set.iter().map(|one| &one.1));
        if *preempts {
            self.interruptions.push(format!("{path}.preempt"));
        }
    }
}
