//! Which figures depend on the order of simultaneous events.

use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use super::replication::Row;
use super::threads::Work;
use super::{Error, Estimate, Experiment, Failure, Results};
use crate::report::aligned;
use crate::text::counted;

/// What changed when events of equal time and priority ran in a shuffled order. It prints as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OrderCheck {
    /// The number of replications of each scenario, each run in both orders.
    pub replications: u64,
    /// The figures that changed. None did if this is empty.
    pub effects: Vec<OrderEffect>,
    /// The replications that failed in the ordinary order.
    pub failures: Vec<Failure>,
    /// Those that failed only when shuffled.
    pub shuffled_failures: Vec<Failure>,
}

/// A figure that depends on the order of simultaneous events.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OrderEffect {
    /// The scenario's name.
    pub scenario: String,
    /// The figure's name.
    pub figure: String,
    /// In how many replications it changed.
    pub changed: u64,
    /// Shuffled less ordinary. If this covers 0, the order may only have dealt out the random
    /// numbers differently.
    pub shift: Estimate,
}

impl Experiment<'_> {
    /// Runs each replication twice, the second time with simultaneous events of equal priority in
    /// a shuffled order, and tells which figures differ.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run).
    pub fn check_order(&self) -> Result<OrderCheck, Error> {
        let [ordinary, shuffled] = self.in_thread_pool(|| {
            let (experiment, work) = (self.for_figures_alone(), Work::default());
            let (mut plan, curves) = experiment.prepare()?;
            if std::mem::take(&mut plan.is_batched) {
                plan.replications = 1;
            }
            let ordinary = experiment.run_rows(&plan, plan.jobs(), (&work, plan.runs()))?;
            let shuffled = ordinary.par_iter().map(Row::job).map(|job| {
                let builder = self.builder(job.0, job.1).shuffle_ties(job.1);
                experiment.replicate(builder, job, plan.warmups[job.0], &work.columns)
            });
            let shuffled = shuffled.collect();
            if self.is_halted() {
                return Err(Error::Interrupted);
            }
            Ok([ordinary, shuffled].map(|rows| Results::new(plan.clone(), curves.clone(), rows)))
        })?;

        let mut figures = ordinary.figures().to_vec();
        let is_new = |name: &&String| ordinary.values(0, name).is_none();
        figures.extend(shuffled.figures().iter().filter(is_new).cloned());
        figures.retain(|name| {
            !ordinary.is_incidental_count(name) && !shuffled.is_incidental_count(name)
        });
        let mut effects = Vec::new();
        for (index, scenario) in ordinary.scenarios().iter().enumerate() {
            for figure in &figures {
                let values = |of: &Results| {
                    let undefined = || vec![f64::NAN; of.replications() as usize];
                    of.values(index, figure).unwrap_or_else(undefined)
                };
                let pairs: Vec<_> = values(&ordinary)
                    .into_iter()
                    .zip(values(&shuffled))
                    .collect();
                let changed = pairs.iter().filter(|&&(a, b)| differ(a, b)).count() as u64;
                if changed > 0 {
                    effects.push(OrderEffect {
                        scenario: scenario.name().into(),
                        figure: figure.clone(),
                        changed,
                        shift: ordinary.estimate((0..).zip(pairs.iter().map(|(a, b)| b - a))),
                    });
                }
            }
        }
        let (failures, mut shuffled_failures) = (ordinary.failures(), shuffled.failures());
        shuffled_failures.retain(|new| {
            !(failures.iter())
                .any(|old| (&old.scenario, old.replication) == (&new.scenario, new.replication))
        });
        Ok(OrderCheck {
            replications: ordinary.replications(),
            effects,
            failures,
            shuffled_failures,
        })
    }
}

impl Results {
    /// Whether a figure is a `.count` that says nothing new about the model. That of a level counts its
    /// changes, which differ with any reordering, and that of a primitive's tally repeats another figure.
    fn is_incidental_count(&self, figure: &str) -> bool {
        let Some(series) = self
            .series_of(figure)
            .filter(|_| figure.ends_with(".count"))
        else {
            return false;
        };
        let has_it_as_level = |Row { columns, .. }: &Row| {
            (columns.levels.iter()).any(|&column| columns.names[column] == series)
        };
        self.part_of(series).is_none() || self.rows.iter().any(has_it_as_level)
    }
}

/// Allows for rounding, since the same terms are summed in another order.
fn differ(a: f64, b: f64) -> bool {
    a.is_nan() != b.is_nan() || (a - b).abs() > 1e-9 * a.abs().max(b.abs())
}

impl OrderCheck {
    /// Whether every run ended well, and alike in both orders.
    pub fn is_clean(&self) -> bool {
        self.effects.is_empty() && self.failures.is_empty() && self.shuffled_failures.is_empty()
    }
}

impl fmt::Display for OrderCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = self.replications;
        if self.effects.is_empty() {
            write!(
                f,
                "No figure changed with the order of simultaneous events, in {}.",
                counted(runs, "replication", "replications")
            )?;
        } else {
            let headings = [
                "Depends on the order of simultaneous events",
                "changed in",
                "shift of the mean",
            ];
            let mut rows = vec![headings.map(String::from).to_vec()];
            rows.extend(self.effects.iter().map(|effect| {
                let name = format!("{} {}", effect.scenario, effect.figure);
                let name = format!("  {}", name.trim_start().escape_debug());
                vec![
                    name,
                    format!("{} of {runs}", effect.changed),
                    effect.shift.to_string(),
                ]
            }));
            f.write_str(&aligned(&rows))?;
        }
        (self.failures.iter()).try_for_each(|failure| write!(f, "\nError: {failure}"))?;
        (self.shuffled_failures.iter())
            .try_for_each(|failure| write!(f, "\nOnly when shuffled, {failure}"))
    }
}
