//! One run, and the row of figures that it leaves.

use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use super::plan::Job;
use super::plots::Plots;
use super::tables::Chunk;
use super::threads::lock;
use super::warnings::ends_at_a_peak;
use super::{Experiment, Scenario, Tables};
use crate::executor::panic_message;
use crate::figures::{About, Role};
use crate::measures::{HourlyQueues, follow_queues_by_hour, measure};
use crate::outcome::{Outcome, Reason};
use crate::report::Report;
use crate::report::{Figure, STATISTICS, Warning};
use crate::simulation::{Builder, Simulation};
use crate::time::TimeScale;
use crate::world::{PartOfExperiment, with_world};

/// The number of the running replication, from 0. Outside an experiment it is the one that the
/// simulation was [built with](crate::Builder::replication).
#[track_caller]
pub fn replication() -> u64 {
    with_world("replication", Location::caller(), |world| {
        (world.settings.run.replication).unwrap_or(world.settings.replication)
    })
}

/// The scenario of the running replication. Outside an experiment it has no name and no parameters.
#[track_caller]
pub fn scenario() -> Scenario {
    with_world("scenario", Location::caller(), |world| {
        let run = &world.settings.run;
        let parameters = run.parameters.iter();
        parameters.fold(Scenario::new(&run.scenario), |all, (name, value)| {
            all.with(name, value)
        })
    })
}

/// One replication, or one batch of a long run.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub scenario: usize,
    pub replication: u64,
    /// Shared between rows, so that a row is little more than its numbers.
    pub columns: Arc<Columns>,
    pub values: Box<[f64]>,
    /// The queues that ended at a peak.
    pub peaking: Vec<String>,
    pub is_deadlocked: bool,
    /// Those of its report.
    pub warnings: Vec<Warning>,
    pub error: Option<String>,
    pub plots: Option<Box<Plots>>,
    /// Its rows of the tables, until they are committed. `None` if it has not all that are kept.
    pub chunks: Option<Vec<Chunk>>,
    /// The figures that a goal names; `None` for one that the run does not have.
    pub for_goal: Box<[Option<f64>]>,
}

/// What the values of a row are.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Columns {
    pub names: Vec<String>,
    pub about: Vec<About>,
    /// The columns that have the mean of a level. A result file does not keep this.
    pub levels: Vec<usize>,
    pub scale: TimeScale,
}

/// Lets rows with equal columns share them.
#[derive(Default)]
pub(super) struct KnownColumns(Mutex<Vec<Arc<Columns>>>);

impl KnownColumns {
    pub fn shared(&self, columns: Columns) -> Arc<Columns> {
        let mut known = lock(&self.0);
        if let Some(found) = known.iter().find(|one| ***one == columns) {
            return found.clone();
        }
        // Only the latest few, in case every run names its figures differently.
        known.truncate(31);
        known.insert(0, Arc::new(columns));
        known[0].clone()
    }
}

/// A simulation of the model, before or after its run.
pub(super) struct Run {
    pub sim: Simulation,
    queues: Option<Rc<HourlyQueues>>,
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
        let scenario = &self.plan.scenarios[scenario];
        builder.settings.run = PartOfExperiment {
            replication: Some(replication),
            scenario: scenario.name().into(),
            parameters: scenario.parameters().to_vec(),
            constants: scenario.numbers(&self.constants),
            halt: self.halt.clone(),
        };
        builder = builder.time_scale(self.time_scale.clone());
        builder.replication(number).sampling(sampling)
    }

    /// Runs `f` on a new simulation of the model, and gives the rows that this adds to the tables.
    /// A panic in the model's set-up is a failure too.
    pub(super) fn with_run<R>(
        &self,
        builder: Builder,
        job: Job,
        f: impl FnOnce(&mut Run) -> Result<R, String>,
    ) -> (Result<R, String>, Option<Vec<Chunk>>) {
        let (scenario, mut draft) = (&self.plan.scenarios[job.0], None);
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let sim = builder.build().quiet();
            draft = (self.tables.as_ref()).map(|all| all.draft(&sim, scenario.name(), job));
            let queues = self.plots_hours.then(|| follow_queues_by_hour(&sim.world));
            for (name, statistic) in &self.measures {
                sim.enter(|| measure(name, statistic.clone()));
            }
            (self.model)(&sim, scenario);
            f(&mut Run { sim, queues })
        }));
        let panicked = |payload: Box<_>| Err(format!("panicked: {}", panic_message(&*payload)));
        let chunks = draft.map(|draft| std::mem::take(&mut *lock(&draft)));
        (attempt.unwrap_or_else(panicked), chunks)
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
        known: &KnownColumns,
    ) -> Row {
        let (row, chunks) = self.with_run(builder.warmup(warmup), job, |run| {
            let outcome = self.run_to_end(&mut run.sim)?;
            let report = run.sim.report();
            if report.since() < run.sim.time_scale().snap(warmup) {
                let end = run.sim.time_scale().describe_time(run.sim.now());
                return Err(format!("the run ended at {end}, before its warm-up did"));
            }
            Ok(self.row(job, run, &report, &outcome, known))
        });
        match row {
            Ok(row) => Row { chunks, ..row },
            Err(error) => Row::failed(job, error),
        }
    }

    /// Cuts the time from now to `until` into equal slices, and calls `visit` after each. That must
    /// start the figures which it reads again.
    pub(super) fn slices(
        &self,
        run: &mut Run,
        count: u64,
        mut visit: impl FnMut(u64, &Run, &Outcome),
    ) -> Result<(), String> {
        let (start, end) = (run.sim.now(), self.plan.until.unwrap_or_default());
        run.sim.reset_statistics();
        for slice in 0..count {
            let to = start + (end - start) * ((slice + 1) as f64 / count as f64);
            let outcome = run.sim.run_until(to).map_err(|error| error.to_string())?;
            if self.is_halted() {
                break;
            } else if outcome.reason() == Reason::Stopped && run.sim.now() < end {
                let time = run.sim.time_scale().describe_time(run.sim.now());
                return Err(format!(
                    "the model stopped at {time}, before the end of the run"
                ));
            } else if slice + 1 == count {
                self.check_held_errors(&run.sim)?;
            }
            visit(slice, run, &outcome);
        }
        Ok(())
    }

    pub(super) fn batches(&self, scenario: usize, warmup: f64, known: &KnownColumns) -> Vec<Row> {
        let mut rows = Vec::new();
        let builder = self.builder(scenario, 0).warmup(warmup);
        let (ran, chunks) = self.with_run(builder, (scenario, 0), |run| {
            run.sim
                .run_until(warmup)
                .map_err(|error| error.to_string())?;
            self.slices(run, self.plan.replications, |batch, run, outcome| {
                rows.push(self.row((scenario, batch), run, &run.sim.report(), outcome, known));
                run.sim.enter(|| run.sim.world.restart_figures());
            })
        });
        if let Some(first) = rows.first_mut() {
            first.chunks = chunks;
        }
        let failed = ran
            .err()
            .map(|error| Row::failed((scenario, rows.len() as u64), error));
        rows.into_iter().chain(failed).collect()
    }

    fn row(
        &self,
        job: Job,
        run: &Run,
        report: &Report,
        outcome: &Outcome,
        known: &KnownColumns,
    ) -> Row {
        let (mut figures, mut peaking) = (self.added_figures(report), Vec::new());
        let for_goal = self.figures_for_goal(report, &figures);
        let added = figures
            .iter()
            .map(|(name, _)| About::new(name, Role::Measure));
        let about = added.chain(report.about().cloned()).collect();
        let mut levels = Vec::new();
        for (name, figure) in report.figures() {
            figures.push((name.clone(), figure.value()));
            let Figure::Series(summary) = figure else {
                continue;
            };
            levels.extend(summary.is_time_weighted().then_some(figures.len() - 1));
            let is_queue = name.ends_with("queue_length") || name.ends_with(".items");
            let details = STATISTICS.into_iter().filter(|&detail| detail != "mean");
            for detail in details.chain(is_queue.then_some("last")) {
                figures.push((
                    [&name, detail].join("."),
                    summary.detail(detail).unwrap_or(f64::NAN),
                ));
            }
            if is_queue && ends_at_a_peak(summary) {
                peaking.push(name);
            }
        }
        figures.extend(
            self.details
                .iter()
                .filter_map(|name| Some((name.clone(), report.get(name)?))),
        );
        let (names, values): (Vec<_>, Vec<_>) = figures.into_iter().unzip();
        // JSON has no infinities. They become NaN here too, so that merged shards equal a single
        // run.
        let storable = |value: f64| if value.is_finite() { value } else { f64::NAN };
        let hours = || {
            run.queues
                .iter()
                .flat_map(|all| all.means(run.sim.now()))
                .collect()
        };
        let scale = report.scale.clone();
        Row {
            scenario: job.0,
            replication: job.1,
            columns: known.shared(Columns {
                names,
                about,
                levels,
                scale,
            }),
            values: values.into_iter().map(storable).collect(),
            peaking,
            is_deadlocked: outcome.is_deadlock(),
            warnings: report.warnings.clone(),
            error: None,
            plots: (self.plots_histograms).then(|| Box::new(Plots::of(report, hours()))),
            chunks: None,
            for_goal,
        }
    }
}

impl Row {
    fn failed((scenario, replication): Job, error: String) -> Self {
        Self {
            scenario,
            replication,
            error: Some(error),
            chunks: Some(Vec::new()),
            ..Self::default()
        }
    }

    pub fn commit_to(&mut self, tables: &Tables) {
        if let Some(chunks) = self.chunks.take() {
            tables.commit(self.job(), chunks);
        }
    }

    pub fn job(&self) -> Job {
        (self.scenario, self.replication)
    }
}
