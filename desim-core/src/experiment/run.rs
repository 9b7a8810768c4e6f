//! Running an experiment on one machine.

use rayon::prelude::*;

use super::plan::Plan;
use super::replication::Row;
use super::threads::Work;
use super::warmup::Curve;
use super::{Error, Experiment, Failure, Precision, Results, Warmup};
use crate::outcome::Outcome;
use crate::report::Report;

impl Experiment<'_> {
    /// Runs every replication. One that fails is listed in the results, and the others are kept.
    ///
    /// # Errors
    ///
    /// If a setting is out of range or names an unknown figure, or a pilot run fails.
    pub fn run(&self) -> Result<Results, Error> {
        self.in_thread_pool(|| {
            let ((mut plan, curves), work) = (self.prepare()?, Work::default());
            let mut rows = Vec::new();
            loop {
                if plan.is_batched {
                    let run = |(scenario, &warmup)| self.batches(scenario, warmup, &work.columns);
                    rows = plan.warmups.par_iter().enumerate().flat_map(run).collect();
                } else {
                    let jobs = plan.jobs().skip(rows.len());
                    rows.extend(self.run_rows(&plan, jobs, (&work, plan.runs()))?);
                }
                let mut results = self.results(plan, curves.clone(), rows);
                if self.is_halted() && (results.rows.len() as u64) < results.plan.runs() {
                    results.mark_as_unfinished();
                    return Some(results)
                        .filter(|some| !some.rows.is_empty())
                        .ok_or(Error::Interrupted);
                }
                let Some(precision) = &self.precision else {
                    return Ok(results);
                };
                let Some(more) = precision.replications_needed(&mut results)? else {
                    return Ok(results);
                };
                (plan, rows) = (results.plan, results.rows);
                plan.set_replications(more);
            }
        })
    }

    /// The results of these rows, whose rows of the tables count from now on.
    pub(super) fn results(
        &self,
        plan: Plan,
        curves: Vec<Option<Curve>>,
        mut rows: Vec<Row>,
    ) -> Results {
        if let Some(tables) = &self.tables {
            rows.iter_mut().for_each(|row| row.commit_to(tables));
        }
        Results::new(plan, curves, rows)
    }

    /// Runs one replication again, on this thread and exactly as the experiment does. A `tracing`
    /// subscriber that `watch` installs sees this run and no pilot run; what `watch` returns is
    /// handed back. The inner error is the one that the results list for this replication.
    ///
    /// # Errors
    ///
    /// If the experiment has no such scenario or its settings are wrong. A mistake in the model is
    /// the inner `Err`.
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
        let job = (scenario, replication);
        let (run, chunks) = self.with_run(builder, job, |run| {
            Ok((self.run_to_end(&mut run.sim)?, run.sim.report()))
        });
        if let Some((tables, chunks)) = self.tables.as_ref().zip(chunks) {
            tables.commit(job, chunks);
        }
        Ok((
            watcher,
            run.map_err(|error| Failure::new(&self.plan, job, error)),
        ))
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
