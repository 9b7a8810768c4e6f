//! The standard flags, and what each makes of an experiment.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;

use desim_core::experiment::{Experiment, Shard, ShardRun};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::lost_errors::FailOnLostErrors;
use super::replay::replay;
use super::{Formats, merge_files, program};
use crate::CommandResult;

/// The standard flags of an experiment. Those that are given override the experiment's own settings.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Experiment")]
// By default the group has the struct's name, which a model's own struct may have too.
#[group(id = "desim_cli::Flags")]
pub struct Flags {
    /// How many runs of each scenario
    #[arg(long, value_name = "N")]
    replications: Option<u64>,
    /// The seed of all random streams
    #[arg(long)]
    seed: Option<u64>,
    /// How many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The time at which each run ends
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<f64>,
    /// When statistics begin: a time, or `auto` or `auto:FIGURE` for MSER-5
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    warmup: Option<String>,
    /// Add runs until the figure's half-width is this share of its mean, such as server.waiting_time=0.05
    #[arg(long, value_name = "FIGURE=SHARE")]
    precision: Option<String>,
    /// The most replications for --precision
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_replications: u64,
    /// Make one long run, and cut it into this many batches
    #[arg(long, value_name = "N", conflicts_with = "replications")]
    batches: Option<u64>,
    /// Run replications in antithetic pairs
    #[arg(long)]
    antithetic: bool,
    /// Give each scenario its own random numbers
    #[arg(long)]
    independent: bool,
    /// The level of the intervals [default: 0.95]
    #[arg(long, value_name = "LEVEL")]
    confidence: Option<f64>,
    /// Tell which figures depend on the order of simultaneous events
    #[arg(long, conflicts_with_all = ["replay", "shard", "out", "csv", "html"])]
    check_order: bool,
    /// Run only part I of N, with I from 0 [default: the task of a Slurm job array]
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Append each replication to this file, and resume from it; {shard} stands for the shard's number
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Run only replication K (from 0), under the viewer; DESIM_TRACE says where its trace goes
    #[arg(long, value_name = "K")]
    replay: Option<u64>,
    /// The scenario to replay, by name or by number from 0
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    #[command(flatten)]
    fail_on_lost_errors: FailOnLostErrors,
    #[command(flatten)]
    formats: Formats,
    #[arg(skip)]
    sources: Vec<PathBuf>,
}

impl Flags {
    /// Prints these exact figures beside the simulated ones.
    #[doc(hidden)]
    pub fn with_exact(mut self, figures: Vec<(String, f64)>) -> Self {
        self.formats.exact = figures;
        self
    }

    /// Names a file that the model comes from, so that `--html` never overwrites it.
    #[doc(hidden)]
    pub fn reading(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.push(path.into());
        self
    }

    /// The time given with `--until`.
    #[doc(hidden)]
    pub fn until(&self) -> Option<f64> {
        self.until
    }

    /// The replication given with `--replay`.
    #[doc(hidden)]
    pub fn replication(&self) -> Option<u64> {
        self.replay
    }

    /// Runs `experiment` as the flags say, and prints the results or the error.
    pub fn run(&self, experiment: Experiment<'_>) -> ExitCode {
        crate::with_output(program(), |out| self.run_to(experiment, out))
    }

    /// As [`run`](Self::run), but prints to `out` and returns the error.
    #[doc(hidden)]
    pub fn run_to(&self, experiment: Experiment<'_>, out: &mut dyn Write) -> CommandResult {
        let (experiment, formats) = (self.apply(experiment)?, &self.formats);
        let shard = match self.shard {
            None if self.replay.is_none() && !self.check_order => Shard::from_slurm()?,
            shard => shard,
        };
        let is_whole_experiment = shard.is_none() && self.out.is_none() && !self.check_order;
        let is_recorded = desim_viz::Recorder::from_env()?.is_some();
        let reminder =
            (!experiment.has_end() && !is_recorded && self.replay.is_none()).then(remind_of_until);
        let wants_table = !formats.json && !formats.csv && formats.html.is_none();
        if self.replay.is_some()
            || is_whole_experiment && (is_recorded || wants_table && experiment.is_single_run())
        {
            let scenario = self.scenario.as_deref();
            return replay(&experiment, scenario, self.replay, formats, out);
        } else if self.scenario.is_some() {
            return Err("--scenario picks what to replay; add --replay K".into());
        }

        // The bar hides itself unless standard error is a terminal.
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {eta} left")?;
        let bar = ProgressBar::no_length()
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        let shown = bar.clone();
        let experiment = experiment.on_progress(move |done, planned| {
            if let Some(reminder) = reminder.as_ref().filter(|_| done > 0) {
                let _ = reminder.send(());
            }
            shown.set_length(planned);
            shown.set_position(done);
        });
        if self.check_order {
            let check = experiment.check_order()?;
            bar.finish_and_clear();
            if formats.json {
                writeln!(out, "{:#}", serde_json::json!(check))?
            } else {
                writeln!(out, "{check}")?
            }
            return Ok(ExitCode::from(u8::from(!check.is_clean())));
        } else if is_whole_experiment {
            let results = experiment.run()?;
            bar.finish_and_clear();
            return formats.write(&results, &self.sources, out);
        }

        let shard = shard.unwrap_or(Shard::WHOLE);
        let path = self.out.clone().unwrap_or("shard-{shard}.jsonl".into());
        let numbered = path
            .to_str()
            .map(|text| text.replace("{shard}", &shard.index().to_string()));
        let path = numbered.map_or(path, PathBuf::from);
        let ShardRun {
            resumed, failed, ..
        } = experiment.run_shard(shard, &path)?;
        bar.finish_and_clear();
        if resumed > 0 {
            eprintln!("{} had {resumed} runs already.", path.display());
        }
        if shard == Shard::WHOLE {
            let paths = [vec![path], self.sources.clone()].concat();
            return formats.write(&merge_files(&paths[..1])?, &paths, out);
        }
        eprintln!(
            "Shard {shard} is in {}; {failed} of its runs failed.",
            path.display()
        );
        Ok(ExitCode::from(u8::from(failed > 0)))
    }

    /// The experiment with the settings that the flags give.
    #[doc(hidden)]
    pub fn apply<'a>(&self, experiment: Experiment<'a>) -> Result<Experiment<'a>, String> {
        fn set<'a, T>(
            experiment: Experiment<'a>,
            value: Option<T>,
            setter: impl FnOnce(Experiment<'a>, T) -> Experiment<'a>,
        ) -> Experiment<'a> {
            match value {
                Some(value) => setter(experiment, value),
                None => experiment,
            }
        }
        let allotted = || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok();
        let mut e = set(experiment, self.replications, Experiment::replications);
        e = set(e, self.seed, Experiment::seed);
        e = set(e, self.threads.or_else(allotted), Experiment::threads);
        e = set(e, self.until, Experiment::until);
        e = set(e, self.batches, Experiment::batch_means);
        e = set(e, self.confidence, Experiment::confidence);
        if self.antithetic {
            e = e.antithetic();
        }
        if self.independent {
            e = e.independent();
        }
        if self.fail_on_lost_errors.0 {
            e = e.fail_on_lost_errors();
        }
        if self.formats.html.is_some() {
            e = e.warmup_curve();
        }
        if let Some(text) = &self.warmup {
            e = match (text.parse::<f64>(), text.strip_prefix("auto:")) {
                (Ok(time), _) => e.warmup(time),
                (_, figure) if figure.is_some() || text == "auto" => e.automatic_warmup(figure),
                _ => return Err(format!("--warmup {text}: give a time, auto or auto:FIGURE")),
            };
        }
        if let Some(text) = &self.precision {
            let parts = text
                .rsplit_once('=')
                .and_then(|(name, share)| Some((name, share.parse().ok()?)));
            let (figure, share) = parts.ok_or(format!(
                "--precision {text}: give FIGURE=SHARE, such as wait=0.05"
            ))?;
            e = e.precision(figure, share, self.max_replications);
        }
        Ok(e)
    }
}

/// A forgotten `--until` looks like a hang. Sending, or dropping the sender, calls the reminder off.
fn remind_of_until() -> mpsc::Sender<()> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        if receiver.recv_timeout(Duration::from_secs(3)) == Err(mpsc::RecvTimeoutError::Timeout) {
            eprintln!("No run has ended yet. If the model goes on for ever, give --until TIME.");
        }
    });
    sender
}
