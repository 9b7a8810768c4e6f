//! What the flags make of an experiment: a replay, a whole run, a selection or a shard.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;

use desim_core::experiment::{Error, Experiment, Goal, Merge, Shard, Task};
use desim_core::text::counted;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::designs::Designs;
use super::interrupt::{self, INTERRUPTED};
use super::replay::replay;
use super::tables::TableFiles;
use super::{Flags, merge_files, program};
use crate::output::{IgnoringClosedPipe, check_outputs};
use crate::{CommandResult, say};

/// How many scenarios a search tries, unless `--search` says.
const USUAL_BUDGET: usize = 300;

impl Flags {
    /// Runs `experiment` as the flags say, and prints the results or the error.
    pub fn run(&self, experiment: Experiment<'_>) -> ExitCode {
        crate::with_output(program(), |out| {
            if self.yielding.scenarios.is_some() {
                return Err(
                    "--scenarios sets a model's options, and this model has none; see `run_with`"
                        .into(),
                );
            }
            let designs = self.designs_among(experiment.scenarios().to_vec(), &[], Vec::new())?;
            self.run_to(
                experiment.with_scenarios(designs.listed.clone()),
                &designs,
                out,
            )
        })
    }

    /// As [`run`](Self::run), but prints to `out` and returns the error. The experiment has the
    /// scenarios that `designs` lists.
    #[doc(hidden)]
    pub fn run_to(
        &self,
        experiment: Experiment<'_>,
        designs: &Designs,
        out: &mut dyn Write,
    ) -> CommandResult {
        // Whoever stops reading the output still gets the status.
        let out = &mut IgnoringClosedPipe(out);
        let (mut experiment, goal) = (self.apply(experiment)?, self.goal(designs)?);
        let task = self.task(&experiment, goal.is_some())?;
        let place = |path: &Path| for_shard(path, task.map_or(0, |task| task.shard.index()));
        let files = self.yielding.tables.open(place)?;
        let result_file = task.map(|_| place(self.result_file()));
        let outputs = files.iter().flat_map(TableFiles::paths);
        check_outputs(
            outputs
                .chain(self.formats.html.as_deref())
                .chain(result_file.as_deref()),
            &self.inputs(),
        )?;
        if let Some(files) = &files {
            experiment = experiment.tables(&files.tables);
        }

        let is_recorded = desim_viz::Recorder::from_env()?.is_some();
        let is_plain = task.is_none() && !self.check_order;
        let wants_report =
            self.formats.is_table() && self.yielding.figures.is_empty() && goal.is_none();
        if self.replay.is_some()
            || is_plain && (is_recorded || wants_report && experiment.is_single_run())
        {
            if self.formats.html.is_some() || !self.yielding.figures.is_empty() {
                say!(
                    "Warning: this is a single run under the viewer, so --html and --figures have no effect."
                );
            }
            let status = replay(
                &experiment,
                self.scenario.as_deref(),
                self.replay,
                &self.formats,
                out,
            );
            files.iter().try_for_each(TableFiles::save)?;
            return status;
        } else if self.scenario.is_some() {
            return Err("--scenario picks what to replay; add --replay K".into());
        }

        let (experiment, bar) = with_progress(experiment.halt_on(interrupt::flag()))?;
        let ran = match (task.zip(result_file), &goal, &designs.to_search) {
            _ if self.check_order => self.check_order(&experiment, &bar, files.is_some(), out),
            (Some((task, path)), ..) => self.run_task(&experiment, &bar, (task, &path), files, out),
            (None, goal, grid) => {
                let results = match (goal, grid) {
                    (Some(goal), Some(grid)) => {
                        experiment.search(grid, goal, self.yielding.search.unwrap_or(USUAL_BUDGET))
                    }
                    (Some(goal), None) => experiment.select(goal),
                    (None, _) => experiment.run(),
                };
                bar.finish_and_clear();
                results.map_err(Into::into).and_then(|results| {
                    let is_unfinished = results.is_unfinished();
                    let status =
                        self.formats
                            .give(results, &self.yielding.figures, files.as_ref(), out)?;
                    Ok(if is_unfinished {
                        INTERRUPTED.into()
                    } else {
                        status
                    })
                })
            }
        };
        ran.or_else(|error| match error.downcast_ref() {
            Some(Error::Interrupted) => {
                say!("{}: {error}", program());
                Ok(INTERRUPTED.into())
            }
            _ => Err(error),
        })
    }

    fn result_file(&self) -> &Path {
        self.out
            .as_deref()
            .unwrap_or("shard-{shard}.jsonl".as_ref())
    }

    /// The shard to run into a result file, if there is to be one.
    fn task(&self, experiment: &Experiment<'_>, has_goal: bool) -> Result<Option<Task>, Error> {
        if self.replay.is_some() || self.check_order {
            return Ok(None);
        } else if has_goal && (self.shard.is_some() || self.out.is_some()) {
            let problem =
                "a selection decides its runs as it goes, so it takes no --shard or --out";
            return Err(Error::Setting(problem.into()));
        } else if let Some(shard) = self.shard {
            return Ok(Some(shard.into()));
        }
        // In a job array, a task that asks for final results cannot be a shard, so it runs a whole
        // experiment.
        let wants_results = !self.formats.is_table() || !experiment.can_be_sharded() || has_goal;
        if wants_results && self.out.is_none() {
            return Ok(None);
        }
        let of_array = experiment.slurm_task(|index| for_shard(self.result_file(), index))?;
        Ok(of_array.or(self.out.is_some().then(|| Shard::WHOLE.into())))
    }

    fn goal(&self, designs: &Designs) -> Result<Option<Goal>, String> {
        let flags = &self.yielding;
        let mut goal = match (&flags.minimize, &flags.maximize) {
            (Some(objective), None) => Goal::minimize(objective),
            (None, Some(objective)) => Goal::maximize(objective),
            (Some(_), Some(_)) => return Err("give --minimize or --maximize, not both".into()),
            (None, None) => {
                let idle = flags.within.as_ref().map(|_| "--within".to_owned());
                let idle = idle.or(designs.conditions.first().map(|text| {
                    format!("--subject-to {text:?} has a name that is no parameter, and a condition on figures")
                }));
                return idle.map_or(Ok(None), |flag| {
                    Err(format!("{flag} needs --minimize or --maximize"))
                });
            }
        };
        if self.check_order {
            return Err("--check-order goes with no --minimize or --maximize".into());
        }
        if let Some(text) = &flags.within {
            goal = goal.within_text(text);
        }
        let goal = designs
            .conditions
            .iter()
            .fold(goal, |goal, text| goal.subject_to(text));
        Ok(Some(goal.max_replications(self.max_replications)))
    }

    fn check_order(
        &self,
        experiment: &Experiment<'_>,
        bar: &ProgressBar,
        has_tables: bool,
        out: &mut dyn Write,
    ) -> CommandResult {
        if has_tables {
            return Err("--check-order writes no tables".into());
        }
        let check = experiment.check_order()?;
        bar.finish_and_clear();
        if self.formats.json {
            writeln!(out, "{:#}", serde_json::json!(check))?
        } else {
            writeln!(out, "{check}")?
        }
        Ok(ExitCode::from(u8::from(!check.is_clean())))
    }

    fn run_task(
        &self,
        experiment: &Experiment<'_>,
        bar: &ProgressBar,
        (task, path): (Task, &Path),
        files: Option<TableFiles>,
        out: &mut dyn Write,
    ) -> CommandResult {
        let (run, name) = (experiment.run_task(task, path)?, path.display());
        bar.finish_and_clear();
        if run.resumed > 0 {
            say!(
                "{name} had {} already.",
                counted(run.resumed, "run", "runs")
            );
        }
        let status = if task.shard == Shard::WHOLE {
            let results = merge_files(&Merge::new().allowing_unfinished(), &[path.into()])?;
            self.formats
                .give(results, &self.yielding.figures, files.as_ref(), out)?
        } else {
            files.iter().try_for_each(TableFiles::save)?;
            say!(
                "Shard {} is in {name}; {} of its runs failed.",
                task.shard,
                run.failed
            );
            if files.is_some() || !self.formats.is_table() {
                say!(
                    "For the results and tables of all shards, give those flags to `desim merge`."
                );
            }
            ExitCode::from(u8::from(run.failed > 0))
        };
        if run.missing > 0 {
            say!(
                "{name} lacks {}. The same command resumes it.",
                counted(run.missing, "run", "runs")
            );
            return Ok(INTERRUPTED.into());
        }
        Ok(status)
    }
}

fn for_shard(path: &Path, index: u64) -> PathBuf {
    let numbered = (path.to_str()).map(|text| text.replace("{shard}", &index.to_string()));
    numbered.map_or(path.into(), PathBuf::from)
}

/// The bar hides itself unless standard error is a terminal.
fn with_progress(
    experiment: Experiment<'_>,
) -> Result<(Experiment<'_>, ProgressBar), Box<dyn std::error::Error>> {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {eta} left")?;
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let (shown, reminder) = (bar.clone(), (!experiment.has_end()).then(remind_of_until));
    let experiment = experiment.on_progress(move |done, planned| {
        if let Some(reminder) = reminder.as_ref().filter(|_| done > 0) {
            let _ = reminder.send(());
        }
        if cfg!(target_family = "wasm") {
            // The site's worker takes these lines out, and moves the page's own bar.
            say!("progress: {done}/{planned}");
        }
        shown.set_length(planned);
        shown.set_position(done);
    });
    Ok((experiment, bar))
}

/// A forgotten `--until` looks like a hang. Sending, or dropping the sender, calls the reminder off.
fn remind_of_until() -> mpsc::Sender<()> {
    let (sender, receiver) = mpsc::channel();
    // Where there are no threads, there is no reminder.
    let _ = std::thread::Builder::new().spawn(move || {
        if receiver.recv_timeout(Duration::from_secs(3)) == Err(mpsc::RecvTimeoutError::Timeout) {
            say!("No run has ended yet. If the model goes on for ever, give --until TIME.");
        }
    });
    sender
}
