//! One run, and the row of figures that it leaves.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use super::Experiment;
use super::plan::Job;
use super::warnings::ends_at_a_peak;
use crate::executor::panic_message;
use crate::outcome::{Outcome, Reason};
use crate::report::Report;
use crate::report::{Figure, STATISTICS, Warning};
use crate::simulation::{Builder, Simulation};

/// One replication, or one batch of a long run.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub scenario: usize,
    pub replication: u64,
    /// Shared between rows, so that a row is little more than its numbers.
    pub names: Arc<[String]>,
    pub values: Box<[f64]>,
    /// The queues that ended at a peak.
    pub peaking: Vec<String>,
    pub is_deadlocked: bool,
    /// Those of its report.
    pub warnings: Vec<Warning>,
    pub error: Option<String>,
}

/// Interns the rows' lists of figure names.
#[derive(Default)]
pub(super) struct NameLists(Mutex<Vec<Arc<[String]>>>);

impl NameLists {
    pub fn shared(&self, names: Vec<String>) -> Arc<[String]> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // Only the latest few, in case every run names its figures differently.
        if let Some(found) = known
            .iter()
            .rev()
            .take(32)
            .find(|list| list[..] == names[..])
        {
            return found.clone();
        }
        let names = Arc::<[String]>::from(names);
        known.push(names.clone());
        names
    }
}

impl Experiment<'_> {
    /// The options of a replication, but for its warm-up.
    pub(super) fn builder(&self, scenario: usize, replication: u64) -> Builder {
        let (sampling, number) = match (self.plan.is_antithetic, replication % 2) {
            (false, _) => (self.sampling.clone(), replication),
            (true, 0) => (self.sampling.clone().inversion(), replication / 2),
            (true, _) => (self.sampling.clone().antithetic(), replication / 2),
        };
        let mut builder = Simulation::builder().seed(self.plan.seed_of(scenario));
        if self.plan.fails_on_lost_errors {
            builder = builder.fail_on_lost_errors();
        }
        builder = builder.time_scale(self.time_scale.clone());
        builder.replication(number).sampling(sampling)
    }

    /// Runs `f` on a new simulation of the model. A panic in the model's set-up is a failure too.
    pub(super) fn with_simulation<R>(
        &self,
        builder: Builder,
        scenario: usize,
        f: impl FnOnce(&mut Simulation) -> Result<R, String>,
    ) -> Result<R, String> {
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let mut sim = builder.build().quiet();
            (self.model)(&sim, &self.plan.scenarios[scenario]);
            f(&mut sim)
        }));
        attempt.unwrap_or_else(|payload| Err(format!("panicked: {}", panic_message(&*payload))))
    }

    pub(super) fn run_to_end(&self, sim: &mut Simulation) -> Result<Outcome, String> {
        let end = self.plan.until.unwrap_or(f64::INFINITY);
        let outcome = sim.run_until(end).map_err(|error| error.to_string())?;
        self.check_held_errors(sim)?;
        Ok(outcome)
    }

    /// Once a run is over, an error that is still in its handle is lost too.
    fn check_held_errors(&self, sim: &Simulation) -> Result<(), String> {
        match sim.world.executor.untaken_errors().into_values().next() {
            Some(losses) if self.plan.fails_on_lost_errors => Err(losses.first.to_string()),
            _ => Ok(()),
        }
    }

    pub(super) fn replicate(
        &self,
        builder: Builder,
        job: Job,
        warmup: f64,
        names: &NameLists,
    ) -> Row {
        let row = self.with_simulation(builder.warmup(warmup), job.0, |sim| {
            let outcome = self.run_to_end(sim)?;
            let report = sim.report();
            if report.since() < warmup {
                return Err(format!(
                    "the run ended at t = {}, before its warm-up did",
                    sim.now()
                ));
            }
            Ok(self.row(job, &report, &outcome, names))
        });
        row.unwrap_or_else(|error| Row::failed(job, error))
    }

    /// Cuts the time from now to `until` into equal slices, and shows `visit` the report of each.
    pub(super) fn slices(
        &self,
        sim: &mut Simulation,
        count: u64,
        mut visit: impl FnMut(u64, &Report, &Outcome),
    ) -> Result<(), String> {
        let (start, end) = (sim.now(), self.plan.until.unwrap_or_default());
        for slice in 0..count {
            sim.reset_statistics();
            let to = start + (end - start) * ((slice + 1) as f64 / count as f64);
            let outcome = sim.run_until(to).map_err(|error| error.to_string())?;
            if outcome.reason() == Reason::Stopped && sim.now() < end {
                return Err(format!(
                    "the model stopped at t = {}, before the end of the run",
                    sim.now()
                ));
            }
            if slice + 1 == count {
                self.check_held_errors(sim)?;
            }
            visit(slice, &sim.report(), &outcome);
        }
        Ok(())
    }

    pub(super) fn batches(&self, scenario: usize, warmup: f64, names: &NameLists) -> Vec<Row> {
        let mut rows = Vec::new();
        let builder = self.builder(scenario, 0).warmup(warmup);
        let ran = self.with_simulation(builder, scenario, |sim| {
            sim.run_until(warmup).map_err(|error| error.to_string())?;
            self.slices(sim, self.plan.replications, |batch, report, outcome| {
                rows.push(self.row((scenario, batch), report, outcome, names));
            })
        });
        let failed = ran
            .err()
            .map(|error| Row::failed((scenario, rows.len() as u64), error));
        rows.into_iter().chain(failed).collect()
    }

    fn row(&self, job: Job, report: &Report, outcome: &Outcome, known: &NameLists) -> Row {
        let (mut figures, mut peaking) = (self.added_figures(report), Vec::new());
        for (name, figure) in report.figures() {
            figures.push((name.clone(), figure.value()));
            let Figure::Series(summary) = figure else {
                continue;
            };
            let details = STATISTICS.iter().filter(|(detail, _)| *detail != "mean");
            figures.extend(details.map(|(detail, of)| (format!("{name}.{detail}"), of(summary))));
            if name.ends_with("queue_length") || name.ends_with(".items") {
                figures.push((format!("{name}.last"), summary.last()));
                if ends_at_a_peak(summary) {
                    peaking.push(name.clone());
                }
            }
        }
        let (names, values): (Vec<_>, Vec<_>) = figures.into_iter().unzip();
        // JSON has no infinities. They become NaN here too, so that merged shards equal a single
        // run.
        let storable = |value: f64| if value.is_finite() { value } else { f64::NAN };
        Row {
            scenario: job.0,
            replication: job.1,
            names: known.shared(names),
            values: values.into_iter().map(storable).collect(),
            peaking,
            is_deadlocked: outcome.is_deadlock(),
            warnings: report.warnings.clone(),
            error: None,
        }
    }
}

impl Row {
    fn failed((scenario, replication): Job, error: String) -> Self {
        Self {
            scenario,
            replication,
            error: Some(error),
            ..Self::default()
        }
    }
}
