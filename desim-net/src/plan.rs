//! A checked network, with every name turned into a number.

mod attributes;
pub(crate) mod bounded;
pub(crate) mod census;
mod compile;
mod data;
mod graph;
mod jackson;
mod loads;
mod log;
pub(crate) mod measures;
pub(crate) mod names;
mod nodes;
mod parts;
mod processing;
mod records;
mod timetable;
mod travel;
mod values;
mod warnings;

use std::sync::Arc;

use desim_core::experiment::{Experiment, Scenario};
use desim_core::time::TimeScale;

pub(crate) use data::DataFiles;
pub(crate) use parts::*;

use crate::Error;
use crate::file::SourceText;

/// A checked network. It is cheap to clone, and can start in any number of simulations.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) model: Arc<Model>,
    /// For the lines that a trace refers to.
    pub(crate) source: Option<Arc<SourceText>>,
    pub(crate) warnings: Vec<Error>,
    pub(crate) notes: Vec<Error>,
    pub(crate) is_explorable: bool,
    pub(crate) fingerprint: Option<u64>,
}

/// A node, as a diagram needs it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// Its name.
    pub name: String,
    /// `entry`, `processing`, `decide` or `exit`.
    pub kind: &'static str,
    /// The numbers of the nodes that it leads to, each with a label that may be empty.
    pub successors: Vec<(usize, String)>,
    /// Whether it has a limited queue, or objects renege from it.
    #[doc(hidden)]
    pub can_turn_away: bool,
}

impl Plan {
    /// The model's title.
    pub fn name(&self) -> &str {
        &self.model.name
    }

    /// The unit of time, which may be empty.
    pub fn time_unit(&self) -> &str {
        &self.model.time_unit
    }

    /// The unit of time and the date of t = 0. A simulation that starts the plan takes them on.
    pub fn time_scale(&self) -> &TimeScale {
        &self.model.scale
    }

    /// Every data file that was read for it.
    #[doc(hidden)]
    pub fn data_files(&self) -> &[std::path::PathBuf] {
        &self.model.data.paths
    }

    /// When the model says that a run ends.
    #[doc(hidden)]
    pub fn until(&self) -> Option<f64> {
        self.model.run.until
    }

    /// Whether something recurs for ever, so that a run needs a time to end at.
    #[doc(hidden)]
    pub fn is_endless(&self) -> bool {
        self.model.is_endless
    }

    /// What is allowed but is most likely a slip, such as an unused or overloaded pool.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// What was read from each data file, which rows were left out, and what was taken for granted.
    /// It also says whom a measure leaves out.
    pub fn notes(&self) -> &[Error] {
        &self.notes
    }

    /// The exact steady-state figures by name, if this is a stable Jackson network.
    pub fn exact(&self) -> Vec<(String, f64)> {
        jackson::figures(&self.model).unwrap_or_default()
    }

    /// The nodes, in the order of their numbers.
    pub fn outline(&self) -> &[Outline] {
        &self.model.outline
    }

    /// The plan for an [`Explorer`](desim_core::explore::Explorer): bounded times become ranges, and
    /// probabilities and discrete draws become choices. The error names each key that cannot be
    /// covered. The report of such a plan has no meaningful times; its threads have the outputs
    /// `NODE.waiting_time` and `EXIT.time_in_system`, and the check `NODE.lost` where that happens.
    ///
    /// # Errors
    ///
    /// If the network has something that cannot be explored, such as a time without bounds. The error
    /// names its key.
    pub fn explorable(mut self) -> Result<Self, Error> {
        bounded::check(&self.model)?;
        self.is_explorable = true;
        Ok(self)
    }

    /// For a plan from a [`ModelFile`](crate::ModelFile), a number that changes with the model and
    /// its data files, but not with comments, layout or the `run` table.
    #[doc(hidden)]
    pub fn fingerprint(&self) -> Option<u64> {
        self.fingerprint
    }

    /// The experiment that the model's `run` table describes.
    pub fn experiment(&self) -> Experiment<'_> {
        self.configure(Experiment::new(|| self.process()))
    }

    /// Gives an experiment the settings of the model's `run` table.
    pub fn configure<'a>(&self, mut experiment: Experiment<'a>) -> Experiment<'a> {
        let run = &self.model.run;
        if *self.time_scale() != TimeScale::default() {
            experiment = experiment.time_scale(self.time_scale().clone());
        }
        let parameter = |(name, value): &(String, f64)| (format!("parameters.{name}"), *value);
        experiment = (experiment.titled(self.name()))
            .knowing(self.model.parameters.iter().map(parameter).collect());
        if let Some(time) = run.until {
            experiment = experiment.until(time);
        }
        if let Some(time) = run.warmup {
            experiment = experiment.warmup(time);
        }
        if let Some(count) = run.replications {
            experiment = experiment.replications(count);
        }
        if let Some(seed) = run.seed {
            experiment = experiment.seed(seed);
        }
        experiment
    }

    /// An experiment that compares plans, with the settings of this one. The scenarios need names
    /// that differ.
    pub fn compare<'a>(&self, scenarios: &'a [(Scenario, Plan)]) -> Experiment<'a> {
        let names = scenarios.iter().map(|(scenario, _)| scenario.clone());
        self.configure(Experiment::over(names, |wanted| {
            let found = scenarios
                .iter()
                .find(|(one, _)| one.name() == wanted.name());
            found.expect("the scenario is from this list").1.process()
        }))
    }
}
