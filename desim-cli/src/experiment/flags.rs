//! The standard flags, and the settings that they give an experiment.

use std::path::PathBuf;

use desim_core::experiment::{Experiment, Grid, Scenario, Shard};
use desim_core::report::names::split_detail;

use super::Formats;
use super::designs::{Designs, MAX_SCENARIOS, Variation, read_scenarios};
use super::tables::TableFlags;
use super::yielding::Yielding;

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
    /// The time at which each run ends, such as 480, or with a unit of time "2 d" or 17:00
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<String>,
    /// When statistics begin: a time, or `auto` or `auto:FIGURE` for MSER-5
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    warmup: Option<String>,
    /// Add runs until the figure's half-width is this share of its mean, such as server.waiting_time=0.05
    #[arg(long, value_name = "FIGURE=SHARE")]
    precision: Option<String>,
    /// The most replications for --precision, --minimize and --maximize
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    pub(super) max_replications: u64,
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
    pub(super) check_order: bool,
    /// Run only part I of N, with I from 0 [default: the task of a Slurm job array]
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<Shard>,
    /// Append each replication to this file, and resume from it; {shard} stands for the shard's number
    #[arg(long, value_name = "FILE")]
    pub(super) out: Option<PathBuf>,
    /// Run only replication K (from 0), under the viewer; DESIM_TRACE says where its trace goes
    #[arg(long, value_name = "K")]
    pub(super) replay: Option<u64>,
    /// The scenario to replay, by name or by number from 0
    #[arg(long, value_name = "NAME")]
    pub(super) scenario: Option<String>,
    #[command(flatten)]
    pub(super) yielding: Yielding<YieldingFlags>,
    #[command(flatten)]
    pub(super) formats: Formats,
    #[arg(skip)]
    sources: Vec<PathBuf>,
}

/// The flags that a program's own options may have the names of.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub(super) struct YieldingFlags {
    /// Fail a run in which a process returns an error that nobody takes
    #[arg(
        id = "desim_cli::fail_on_lost_errors",
        long = "fail-on-lost-errors",
        help_heading = "Experiment"
    )]
    fail_on_lost_errors: bool,
    /// Give only the figures that match, such as '*.waiting_time', or `all`
    #[arg(
        id = "desim_cli::figures",
        long = "figures",
        value_name = "PATTERN",
        value_delimiter = ',',
        help_heading = "Experiment"
    )]
    pub figures: Vec<String>,
    /// Compare the scenarios that a TOML file lists by name
    #[arg(
        id = "desim_cli::scenarios",
        long = "scenarios",
        value_name = "FILE",
        help_heading = "Scenarios"
    )]
    pub scenarios: Option<PathBuf>,
    /// Pick the scenario with the least of a figure, a parameter or a formula over them
    #[arg(
        id = "desim_cli::minimize",
        long = "minimize",
        value_name = "FIGURE",
        help_heading = "Scenarios"
    )]
    pub minimize: Option<String>,
    /// Pick the scenario with the greatest
    #[arg(
        id = "desim_cli::maximize",
        long = "maximize",
        value_name = "FIGURE",
        help_heading = "Scenarios"
    )]
    pub maximize: Option<String>,
    /// The difference in that figure which does not matter
    #[arg(
        id = "desim_cli::within",
        long = "within",
        value_name = "DELTA",
        help_heading = "Scenarios"
    )]
    pub within: Option<String>,
    /// Count only the scenarios that meet a condition on parameters or figures, such as 'seen >= 0.95'
    #[arg(
        id = "desim_cli::subject_to",
        long = "subject-to",
        value_name = "CONDITION",
        help_heading = "Scenarios"
    )]
    conditions: Vec<String>,
    /// Try at most N of the scenarios, and pick among the best of those [default: 300, if there are over 10,000]
    #[arg(
        id = "desim_cli::search",
        long = "search",
        value_name = "N",
        help_heading = "Scenarios"
    )]
    pub search: Option<usize>,
    #[command(flatten)]
    pub tables: TableFlags,
}

impl Flags {
    /// Prints these exact figures beside the simulated ones.
    #[doc(hidden)]
    pub fn with_exact(mut self, figures: Vec<(String, f64)>) -> Self {
        self.formats.exact = figures;
        self
    }

    /// Names files that the model comes from, so that no output replaces them.
    #[doc(hidden)]
    pub fn reading(mut self, paths: impl IntoIterator<Item = PathBuf>) -> Self {
        self.sources.extend(paths);
        self
    }

    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let others = self
            .yielding
            .scenarios
            .clone()
            .into_iter()
            .chain(std::env::current_exe());
        self.sources.iter().cloned().chain(others).collect()
    }

    /// Whether `--until` is given.
    #[doc(hidden)]
    pub fn has_until(&self) -> bool {
        self.until.is_some()
    }

    /// The replication given with `--replay`.
    #[doc(hidden)]
    pub fn replication(&self) -> Option<u64> {
        self.replay
    }

    /// The scenarios of `--scenarios` and of the `variations` that meet the conditions. `constants`
    /// are the values of the parameters that a scenario does not set.
    #[doc(hidden)]
    pub fn designs(
        &self,
        variations: &[Variation],
        constants: Vec<(String, f64)>,
    ) -> Result<Designs, String> {
        let named = self
            .yielding
            .scenarios
            .as_deref()
            .map(read_scenarios)
            .transpose()?;
        self.designs_among(
            named.unwrap_or(vec![Scenario::new("")]),
            variations,
            constants,
        )
    }

    pub(super) fn designs_among(
        &self,
        bases: Vec<Scenario>,
        variations: &[Variation],
        constants: Vec<(String, f64)>,
    ) -> Result<Designs, String> {
        let (flags, mut conditions) = (&self.yielding, Vec::new());
        // A program may list as many scenarios as it likes.
        let limit = MAX_SCENARIOS.max(bases.len());
        let (is_empty, mut grid) = (bases.is_empty(), Grid::of(bases).knowing(constants));
        for (parameter, values) in variations {
            grid = grid.vary(parameter, values);
        }
        for condition in &flags.conditions {
            if grid.can_decide(condition) {
                grid = grid
                    .subject_to(condition)
                    .map_err(|error| error.to_string())?;
            } else {
                conditions.push(condition.clone());
            }
        }
        let has_goal = flags.minimize.is_some() || flags.maximize.is_some();
        let (listed, to_search) = match flags.search.is_none().then(|| grid.list(limit)).flatten() {
            Some(listed) if listed.is_empty() && !is_empty => {
                return Err("no scenario meets the conditions of --subject-to".into());
            }
            Some(listed) => (listed, None),
            None if !has_goal && flags.search.is_some() => {
                return Err("--search needs --minimize or --maximize".into());
            }
            None if !has_goal => {
                return Err(format!(
                    "a sweep may have {MAX_SCENARIOS} scenarios at most; --minimize or --maximize searches a larger one"
                ));
            }
            None if self.replay.is_some() => {
                return Err(
                    "a search cannot be replayed; give each parameter its one value instead".into(),
                );
            }
            None => (
                vec![grid.any_scenario().map_err(|error| error.to_string())?],
                Some(grid),
            ),
        };
        Ok(Designs {
            listed,
            to_search,
            conditions,
        })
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
        let scale = e.scale().clone();
        if let Some(text) = &self.until {
            e = e.until((scale.parse_time(text)).map_err(|error| format!("--until: {error}"))?);
        }
        e = set(e, self.batches, Experiment::batch_means);
        e = set(e, self.confidence, Experiment::confidence);
        if self.antithetic {
            e = e.antithetic();
        }
        if self.independent {
            e = e.independent();
        }
        if self.yielding.fail_on_lost_errors {
            e = e.fail_on_lost_errors();
        }
        if self.formats.html.is_some() {
            e = e.plots();
        }
        if let Some(text) = &self.warmup {
            e = match (scale.parse_time(text), text.strip_prefix("auto:")) {
                (_, figure) if figure.is_some() || text == "auto" => e.automatic_warmup(figure),
                (Ok(time), _) => e.warmup(time),
                (Err(error), _) => {
                    return Err(format!(
                        "--warmup {text}: give a time, auto or auto:FIGURE; {error}"
                    ));
                }
            };
        }
        if let Some(text) = &self.precision {
            let parts = text
                .rsplit_once('=')
                .and_then(|(name, share)| Some((name, share.parse().ok()?)));
            let (figure, share) = parts.ok_or(format!(
                "--precision {text}: give FIGURE=SHARE, such as wait=0.05"
            ))?;
            e = with_detail(e, figure).precision(figure, share, self.max_replications);
        }
        Ok(self
            .yielding
            .figures
            .iter()
            .fold(e, |e, pattern| with_detail(e, pattern)))
    }
}

/// Adds a figure such as `desk.waiting_time.p90`, if `name` is one. Results have only the commonest
/// details of each series.
fn with_detail<'a>(experiment: Experiment<'a>, name: &str) -> Experiment<'a> {
    let is_usual = |detail: &str| {
        !detail.starts_with('p') && detail != "total" || ["p50", "p95", "p99"].contains(&detail)
    };
    match split_detail(name) {
        Some((_, detail)) if !is_usual(detail) && !name.contains('*') => experiment.detail(name),
        _ => experiment,
    }
}
