//! Running an experiment on one machine.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::plan::{Job, Plan};
use super::replication::{NameLists, Row};
use super::warmup::Curve;
use super::{Error, Experiment, Failure, Precision, Results, Warmup};
use crate::outcome::Outcome;
use crate::report::Report;

impl Experiment<'_> {
    /// Runs every replication. One that fails is listed in the results, and the others are kept.
    pub fn run(&self) -> Result<Results, Error> {
        self.in_thread_pool(|| {
            let (mut plan, curves) = self.prepare()?;
            let names = NameLists::default();
            if plan.is_batched {
                let run = |(scenario, &warmup)| self.batches(scenario, warmup, &names);
                let rows = plan.warmups.par_iter().enumerate().flat_map(run).collect();
                return Ok(Results::new(plan, curves, rows));
            }
            let mut rows = Vec::new();
            loop {
                let jobs: Vec<Job> = plan.jobs().skip(rows.len()).collect();
                rows.extend(self.run_jobs(&plan, &jobs, plan.runs(), &names, Ok)?);
                let mut results = Results::new(plan, curves.clone(), rows);
                let Some(precision) = &self.precision else {
                    return Ok(results);
                };
                let Some(more) = precision.replications_needed(&mut results)? else {
                    return Ok(results);
                };
                (plan, rows) = results.into_parts();
                plan.set_replications(more);
            }
        })
    }

    /// Runs one replication again, on this thread and exactly as the experiment does. A `tracing`
    /// subscriber that `watch` installs sees this run and no pilot run; what `watch` returns is
    /// handed back. The inner error is the one that the results list for this replication.
    #[expect(clippy::type_complexity, reason = "each part is named above")]
    pub fn replay<W>(
        &self,
        scenario: usize,
        replication: u64,
        watch: impl FnOnce() -> W,
    ) -> Result<(W, Result<(Outcome, Report), Failure>), Error> {
        self.check()?;
        if scenario >= self.plan.scenarios.len() {
            return Err(Error::Setting(format!(
                "there is no scenario {scenario}; they are numbered from 0 to {}",
                self.scenarios().len() - 1
            )));
        }
        let (warmup, _) = self.in_thread_pool(|| self.find_warmup(scenario))?;
        let replication = if self.plan.is_batched { 0 } else { replication };
        let (watcher, builder) = (watch(), self.builder(scenario, replication).warmup(warmup));
        let run = self.with_simulation(builder, scenario, |sim| {
            Ok((self.run_to_end(sim)?, sim.report()))
        });
        let failure = |error| Failure::new(&self.plan, (scenario, replication), error);
        Ok((watcher, run.map_err(failure)))
    }

    pub(super) fn in_thread_pool<R: Send>(
        &self,
        work: impl FnOnce() -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        // The stack size of a main thread, so that a model that runs there cannot overflow here.
        let pool = pool.stack_size(8 << 20).build();
        let pool =
            pool.map_err(|error| Error::Setting(format!("cannot start threads: {error}")))?;
        pool.install(work)
    }

    /// Checks the settings and fixes the warm-ups.
    pub(super) fn prepare(&self) -> Result<(Plan, Vec<Option<Curve>>), Error> {
        self.check()?;
        let found = (0..self.plan.scenarios.len()).map(|scenario| self.find_warmup(scenario));
        let (warmups, curves) = found.collect::<Result<_, _>>()?;
        let mut plan = Plan {
            warmups,
            sampling: format!("{:?}", self.sampling),
            ..self.plan.clone()
        };
        plan.set_replications(match &self.precision {
            Some(precision) => plan.replications.max(10).min(precision.cap),
            None => plan.replications,
        });
        Ok((plan, curves))
    }

    fn check(&self) -> Result<(), Error> {
        let (plan, end) = (&self.plan, self.plan.until.unwrap_or(f64::INFINITY));
        let require = |holds, problem: String| {
            if holds {
                Ok(())
            } else {
                Err(Error::Setting(problem))
            }
        };
        plan.check().map_err(Error::Setting)?;
        require(
            self.threads != Some(0),
            "it takes at least one thread".into(),
        )?;
        require(
            plan.until.is_none_or(|end| end.is_finite() && end >= 0.0),
            format!("a run cannot end at {end}"),
        )?;
        match self.warmup {
            Warmup::At(time) => require(
                time == 0.0 || (0.0..end).contains(&time),
                format!("the warm-up cannot end at {time} in a run from 0 to {end}"),
            )?,
            Warmup::Automatic(_) => require(
                end.is_finite(),
                "an automatic warm-up needs the time at which runs end (until)".into(),
            )?,
        }
        require(
            !plan.is_batched || end.is_finite(),
            "batch means need the time at which the run ends (until)".into(),
        )?;
        require(
            !plan.is_batched || !plan.is_antithetic && self.precision.is_none(),
            "batch means come from one run, so they take no antithetic pairs or precision".into(),
        )?;
        self.precision
            .as_ref()
            .map_or(Ok(()), |&Precision { share, cap, .. }| {
                let problem =
                    format!("a precision of {share} within {cap} replications is impossible");
                require(share > 0.0 && cap >= 2, problem)
            })
    }

    /// Runs jobs in parallel, and gives what `keep` makes of their rows, in the order of the jobs.
    pub(super) fn run_jobs<T: Send>(
        &self,
        plan: &Plan,
        jobs: &[Job],
        planned: u64,
        names: &NameLists,
        keep: impl Fn(Row) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let done = AtomicU64::new(planned - jobs.len() as u64);
        let failure = OnceLock::new();
        let run = |&job: &Job| {
            if failure.get().is_some() {
                return None;
            }
            let row = self.replicate(self.builder(job.0, job.1), job, plan.warmups[job.0], names);
            (self.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, planned);
            match keep(row) {
                Ok(kept) => Some(kept),
                Err(error) => {
                    failure.get_or_init(|| error);
                    None
                }
            }
        };
        // Each job is a task of its own, since runs differ in length. Errors go to `failure`,
        // because collecting into a `Result` would allocate a vector for each task.
        let kept: Vec<Option<T>> = jobs.par_iter().with_max_len(1).map(run).collect();
        failure
            .into_inner()
            .map_or_else(|| Ok(kept.into_iter().map_while(|one| one).collect()), Err)
    }
}

impl Precision {
    /// The next number of replications, if more are due. It depends on the results alone.
    fn replications_needed(&self, results: &mut Results) -> Result<Option<u64>, Error> {
        let (mut shortfall, done) = (0.0f64, results.replications());
        for scenario in 0..results.scenarios().len() {
            let unknown = || Error::UnknownFigure(self.figure.clone(), results.headline_figures());
            let estimate = match results.get_in(scenario, &self.figure) {
                // If every run has failed, the failures say more than a missing name would.
                None if results.figures().is_empty() => return Ok(None),
                estimate => estimate.ok_or_else(unknown)?,
            };
            shortfall = shortfall.max(match estimate.half_width {
                0.0 => 0.0,
                width if width.is_nan() => f64::INFINITY,
                width => width / (self.share * estimate.mean.abs()),
            });
        }
        if shortfall > 1.0 && done >= self.cap {
            let Self { figure, share, cap } = self;
            results.extra_warnings.push(format!(
                "{figure} did not reach a precision of {share} in {cap} replications"
            ));
        }
        // The width falls as the root of the count. Growing by at most four times guards against a wild guess.
        let wanted = done as f64 * (shortfall * shortfall).clamp(1.1, 4.0);
        Ok((shortfall > 1.0 && done < self.cap).then(|| (wanted.ceil() as u64).min(self.cap)))
    }
}
