//! From one run to an answer with a confidence interval.
//!
//! ```
//! use desim_core::experiment::{Experiment, Grid};
//! use desim_core::prelude::*;
//!
//! async fn queue(servers: usize) {
//!     let server = Resource::new(servers).named("server");
//!     loop {
//!         wait_for(stream("gaps").draw(Exponential::mean(2.0))).await;
//!         let (request, service) = (server.acquire(), stream("service").draw(Exponential::mean(1.5)));
//!         spawn(async move { (request.await, wait_for(service).await) });
//!     }
//! }
//!
//! let grid = Grid::new().vary("servers", [1, 2]);
//! let results = Experiment::over(grid, |scenario| queue(scenario.get("servers")))
//!     .until(2000)
//!     .warmup(100)
//!     .run()?;
//! let gain = results.difference(1, 0, "server.waiting_time").unwrap();
//! assert!(gain.mean + gain.half_width < 0.0);
//! # Ok::<(), desim_core::experiment::Error>(())
//! ```
//!
//! Results depend on the seed, the scenario and the replication's number alone, never on the number
//! of threads or machines. This module needs the feature `experiment`.

mod choice;
mod error;
mod estimate;
mod grid;
mod order;
mod output;
mod plan;
mod plots;
mod replication;
mod results;
mod run;
mod scenario;
mod shard;
mod tables;
mod threads;
mod warmup;
mod warnings;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use choice::{Best, Goal};
pub use error::Error;
pub use estimate::Estimate;
pub use grid::Grid;
pub use order::{OrderCheck, OrderEffect};
pub use replication::{replication, scenario};
pub use results::{Failure, Results};
pub use scenario::Scenario;
#[doc(hidden)]
pub use shard::Task;
pub use shard::{Merge, Shard, ShardRun};
pub use tables::Tables;
#[doc(hidden)]
pub use warmup::mser;

use crate::measures::Statistic;
use crate::number::Number;
use crate::process::IntoProcess;
use crate::random::Sampling;
use crate::report::Report;
use crate::simulation::Simulation;
use crate::time::{TimeScale, Unit};

type Model<'a> = Arc<dyn Fn(&Simulation, &Scenario) + Send + Sync + 'a>;
type Derived<'a> = Arc<dyn Fn(&Report) -> f64 + Send + Sync + 'a>;

/// Replications of a model, in one scenario or several.
#[must_use = "an experiment does nothing until it is run"]
pub struct Experiment<'a> {
    model: Model<'a>,
    derived: Vec<(String, Derived<'a>)>,
    progress: Arc<dyn Fn(u64, u64) + Send + Sync + 'a>,
    plan: plan::Plan,
    sampling: Sampling,
    time_scale: TimeScale,
    threads: Option<usize>,
    warmup: Warmup,
    draws_curve: bool,
    precision: Option<Precision>,
    measures: Vec<(String, Statistic)>,
    details: Vec<String>,
    /// The numbers that formulas can use where a scenario has no parameter of the name.
    constants: Vec<(String, f64)>,
    tables: Option<Tables>,
    plots_histograms: bool,
    plots_hours: bool,
    halt: Option<Arc<AtomicBool>>,
    /// The figures that each row has for a selection.
    goal_figures: Arc<[String]>,
}

#[derive(Clone, Debug)]
enum Warmup {
    At(f64),
    /// By MSER-5, on this figure or the longest queue.
    Automatic(Option<String>),
}

#[derive(Clone, Debug)]
struct Precision {
    figure: String,
    share: f64,
    cap: u64,
}

impl<'a> Experiment<'a> {
    /// Ten replications of `model`, with seed 1. The model is the run's first process; it makes
    /// its resources and spawns the others. If it is a `#[process]` that returns an `Err`, the
    /// replication has failed.
    pub fn new<P: IntoProcess>(model: impl Fn() -> P + Send + Sync + 'a) -> Self {
        Self::over([Scenario::new("")], move |_| model())
    }

    /// The same in each scenario. Replication `k` of every scenario has the same random streams
    /// (common random numbers), unless the scenarios are made [`independent`](Self::independent).
    pub fn over<P: IntoProcess>(
        scenarios: impl IntoIterator<Item = Scenario>,
        model: impl Fn(&Scenario) -> P + Send + Sync + 'a,
    ) -> Self {
        Self {
            model: Arc::new(move |sim, scenario| {
                let first = sim.spawn(sim.enter(|| model(scenario)));
                sim.world.executor.set_main_process(first.id);
            }),
            derived: Vec::new(),
            progress: Arc::new(|_, _| {}),
            plan: plan::Plan::new(scenarios.into_iter().collect()),
            sampling: Sampling::default(),
            time_scale: TimeScale::default(),
            threads: None,
            warmup: Warmup::At(0.0),
            draws_curve: false,
            precision: None,
            measures: Vec::new(),
            details: Vec::new(),
            constants: Vec::new(),
            tables: None,
            plots_histograms: false,
            plots_hours: false,
            halt: None,
            goal_figures: Arc::default(),
        }
    }

    fn copy(&self) -> Self {
        Self {
            model: self.model.clone(),
            derived: self.derived.clone(),
            progress: self.progress.clone(),
            plan: self.plan.clone(),
            sampling: self.sampling.clone(),
            time_scale: self.time_scale.clone(),
            warmup: self.warmup.clone(),
            precision: self.precision.clone(),
            measures: self.measures.clone(),
            details: self.details.clone(),
            constants: self.constants.clone(),
            tables: self.tables.clone(),
            halt: self.halt.clone(),
            goal_figures: self.goal_figures.clone(),
            ..*self
        }
    }

    /// The same model and settings, in other scenarios.
    #[doc(hidden)]
    pub fn with_scenarios(&self, scenarios: Vec<Scenario>) -> Self {
        let mut other = self.copy();
        (other.plan.warmups, other.plan.scenarios) = (vec![0.0; scenarios.len()], scenarios);
        other
    }

    /// A copy that keeps no tables or plots, for runs that are no part of the results.
    fn for_figures_alone(&self) -> Self {
        Self {
            tables: None,
            draws_curve: false,
            plots_histograms: false,
            plots_hours: false,
            ..self.copy()
        }
    }

    /// The model's name, as the page of results gives it.
    pub fn titled(mut self, title: impl Into<String>) -> Self {
        self.plan.title = title.into();
        self
    }

    /// Says which model this is, with whatever sets it apart, such as its options. Shard files of
    /// differently described models are never mixed. A further call adds to the description.
    pub fn described(mut self, description: impl Into<String>) -> Self {
        self.plan.model += &description.into();
        self
    }

    /// The seed of all random streams.
    pub fn seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// The number of replications of each scenario; with [`precision`](Self::precision), the least.
    pub fn replications(mut self, count: u64) -> Self {
        self.plan.replications = count;
        self
    }

    /// The unit of all times, as in [`Builder::time_unit`](crate::Builder::time_unit).
    pub fn time_unit(mut self, unit: Unit) -> Self {
        self.time_scale = self.time_scale.with_unit(unit);
        self
    }

    /// The date of t = 0. It needs a [`time_unit`](Self::time_unit).
    #[cfg(feature = "dates")]
    pub fn start(mut self, date: impl Into<jiff::civil::DateTime>) -> Self {
        self.time_scale = self.time_scale.with_start(date);
        self
    }

    /// The unit and the start at once.
    pub fn time_scale(mut self, scale: TimeScale) -> Self {
        self.time_scale = scale;
        self
    }

    /// Ends each run at `time`. Without this a run ends when events run out or the model stops it.
    pub fn until(mut self, time: impl Number) -> Self {
        self.plan.until = Some(time.to_f64());
        self
    }

    /// Starts statistics at `time`.
    pub fn warmup(mut self, time: impl Number) -> Self {
        self.warmup = Warmup::At(time.to_f64());
        self
    }

    /// Finds each scenario's warm-up by MSER-5, from ten pilot runs that are no part of the results.
    /// It goes by `figure`, or else by the longest queue. It needs [`until`](Self::until).
    pub fn automatic_warmup(mut self, figure: Option<&str>) -> Self {
        self.warmup = Warmup::Automatic(figure.map(String::from));
        self
    }

    /// Makes the pilot runs even for a warm-up that is set by hand, so that the results have its curve.
    pub fn warmup_curve(mut self) -> Self {
        self.draws_curve = true;
        self
    }

    /// Adds replications until the half-width of `figure` is at most `share` of its mean in every
    /// scenario, or there are `cap` of them.
    pub fn precision(mut self, figure: impl Into<String>, share: f64, cap: u64) -> Self {
        let figure = figure.into();
        self.precision = Some(Precision { figure, share, cap });
        self
    }

    /// Makes one long run instead of replications, and cuts what follows its warm-up into this many
    /// batches of equal length. Counts are then per batch. It needs [`until`](Self::until).
    pub fn batch_means(mut self, batches: u64) -> Self {
        (self.plan.replications, self.plan.is_batched) = (batches, true);
        self
    }

    /// Runs replications in pairs, the second on the mirror image of the first's uniform numbers.
    /// An odd number of replications is rounded up.
    pub fn antithetic(mut self) -> Self {
        self.plan.is_antithetic = true;
        self
    }

    /// Gives each scenario random streams of its own, from its name.
    pub fn independent(mut self) -> Self {
        self.plan.is_independent = true;
        self
    }

    /// Fails a replication in which a `#[process]` returns an `Err` that nobody takes, where
    /// otherwise the results only warn. One whose handle is still held at the end counts too.
    pub fn fail_on_lost_errors(mut self) -> Self {
        self.plan.fails_on_lost_errors = true;
        self
    }

    /// How streams make their variates.
    pub fn sampling(mut self, sampling: Sampling) -> Self {
        self.sampling = sampling;
        self
    }

    /// The level of the intervals. The default is 0.95.
    pub fn confidence(mut self, level: f64) -> Self {
        self.plan.confidence = level;
        self
    }

    /// The number of threads. The default is one for each core.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = Some(count);
        self
    }

    /// Adds a figure that is worked out from each run's report.
    pub fn figure(
        mut self,
        name: impl Into<String>,
        value: impl Fn(&Report) -> f64 + Send + Sync + 'a,
    ) -> Self {
        self.derived.push((name.into(), Arc::new(value)));
        self
    }

    /// States a [measure](crate::measures) in each run, before the model starts.
    pub fn measure(mut self, name: impl Into<String>, statistic: Statistic) -> Self {
        self.measures.push((name.into(), statistic));
        self
    }

    /// Has the runs write their rows to `tables`.
    pub fn tables(mut self, tables: &Tables) -> Self {
        self.tables = Some(tables.clone());
        self
    }

    /// Keeps what a page of the results draws beside the figures: histograms, queues by the hour of
    /// the day, and the [warm-up curve](Self::warmup_curve).
    pub fn plots(mut self) -> Self {
        (self.plots_histograms, self.plots_hours) = (true, true);
        self.warmup_curve()
    }

    /// Ends the experiment once `flag` is set, as by a handler of Ctrl-C. The runs under way are
    /// dropped, and the results have those before them and are [unfinished](Results::is_unfinished).
    pub fn halt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.halt = Some(flag);
        self
    }

    /// Gives formulas the values of the model's options or parameters, for scenarios that leave
    /// them as they are. The first value of a name holds.
    #[doc(hidden)]
    pub fn knowing(mut self, constants: Vec<(String, f64)>) -> Self {
        self.constants.extend(constants);
        self
    }

    /// Adds a statistic of a series that results do not usually have, such as `desk.waiting_time.p90`.
    #[doc(hidden)]
    pub fn detail(mut self, name: &str) -> Self {
        self.details.push(name.into());
        self
    }

    /// Calls `progress` with the number of runs done and the number planned, after each.
    pub fn on_progress(mut self, progress: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        self.progress = Arc::new(progress);
        self
    }

    /// The scenarios.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.plan.scenarios
    }

    /// The unit and the start that it was given.
    #[doc(hidden)]
    pub fn scale(&self) -> &TimeScale {
        &self.time_scale
    }

    /// Whether its runs are given a time to end at.
    #[doc(hidden)]
    pub fn has_end(&self) -> bool {
        self.plan.until.is_some()
    }

    /// Whether the number of its runs is fixed, as a result file needs.
    #[doc(hidden)]
    pub fn can_be_sharded(&self) -> bool {
        self.precision.is_none() && !self.plan.is_batched
    }

    /// Whether it is one run of one scenario, which gives no interval.
    #[doc(hidden)]
    pub fn is_single_run(&self) -> bool {
        self.plan.runs() == 1 && self.precision.is_none() && !self.plan.is_antithetic
    }

    /// The figures that were added with [`figure`](Self::figure), for one run.
    #[doc(hidden)]
    pub fn added_figures(&self, report: &Report) -> Vec<(String, f64)> {
        let figure = |(name, value): &(String, Derived<'_>)| (name.clone(), value(report));
        self.derived.iter().map(figure).collect()
    }
}

impl fmt::Debug for Experiment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Experiment").field(&self.plan).finish()
    }
}
