//! A checked network, with every name turned into a number.

pub(crate) mod compile;
mod graph;
mod names;
mod nodes;
mod theory;

use std::sync::Arc;

use desim_core::experiment::{Experiment, Scenario};

use crate::expression::Expr;
use crate::{Discipline, Error, Run};

/// A checked network. It is cheap to clone, and can start in any number of simulations.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) model: Arc<Model>,
    pub(crate) warnings: Vec<Error>,
    pub(crate) is_explorable: bool,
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

    /// When the model says that a run ends.
    pub fn until(&self) -> Option<f64> {
        self.model.run.until
    }

    /// Whether something recurs for ever, so that a run needs a time to end at.
    pub fn is_endless(&self) -> bool {
        self.model.is_endless
    }

    /// Overloaded nodes and pools.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// The exact steady-state figures by name, if this is a stable Jackson network.
    pub fn exact(&self) -> Vec<(String, f64)> {
        theory::jackson(&self.model).unwrap_or_default()
    }

    /// The nodes, in the order of their numbers.
    pub fn outline(&self) -> &[Outline] {
        &self.model.outline
    }

    /// Waits for each `uniform(min, max)` duration and interarrival time as a range, so that the
    /// explorer can try every case. Figures of time are then all 0, as they would read the clock.
    pub fn explorable(mut self) -> Self {
        self.is_explorable = true;
        self
    }

    /// The experiment that the model's `run` table describes.
    pub fn experiment(&self) -> Experiment<'_> {
        self.configure(Experiment::new(|| self.process()))
    }

    /// Gives an experiment the settings of the model's `run` table.
    pub fn configure<'a>(&self, mut experiment: Experiment<'a>) -> Experiment<'a> {
        let run = &self.model.run;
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

    /// An experiment that compares plans, with the settings of this one.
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

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub name: String,
    pub time_unit: String,
    pub run: Run,
    pub names: names::Names,
    pub variables: Vec<f64>,
    pub types: Vec<Type>,
    /// The declared pools, then the nodes' own servers.
    pub pools: Vec<Pool>,
    pub nodes: Vec<Node>,
    pub outline: Vec<Outline>,
    pub events: Vec<Event>,
    pub streams: Vec<String>,
    /// Whether work can lose its resources.
    pub has_interruptions: bool,
    /// Whether blocked objects can wait for each other in a circle.
    pub may_lock: bool,
    pub is_endless: bool,
}

#[derive(Debug)]
pub(crate) struct Type {
    /// Itself, then its ancestors.
    pub lineage: Vec<usize>,
    pub attributes: Vec<(usize, Expr)>,
}

#[derive(Debug, Default)]
pub(crate) struct Pool {
    pub name: String,
    /// The node whose servers these are.
    pub owner: Option<usize>,
    pub capacity: usize,
    pub object_type: Option<usize>,
    pub selection: Option<desim_core::Selection>,
    pub shifts: Option<Steps>,
    /// Uptime and repair time.
    pub failures: Option<[Expr; 2]>,
    /// Whether shifts or events change the capacity.
    pub varies: bool,
}

#[derive(Debug)]
pub(crate) struct Steps {
    pub steps: Vec<(f64, f64)>,
    pub period: Option<f64>,
}

impl Steps {
    /// Every change, for ever if they repeat.
    pub fn changes(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.period.map_or(1, |_| u64::MAX)).flat_map(move |cycle| {
            let start = cycle as f64 * self.period.unwrap_or(0.0);
            self.steps
                .iter()
                .map(move |&(at, value)| (start + at, value))
        })
    }
}

#[derive(Debug)]
pub(crate) enum Node {
    Entry(Box<Entry>),
    Processing(Box<Processing>),
    Decide(Rule, Vec<usize>),
    Exit,
}

#[derive(Debug)]
pub(crate) enum Recurrence {
    Gaps { first: f64, gap: Expr },
    Rate(Steps, usize),
    Times(Vec<f64>),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub recurrence: Recurrence,
    pub quantity: Expr,
    pub max: u64,
    pub object_type: usize,
    pub pool: Option<usize>,
    pub next: usize,
}

#[derive(Debug)]
pub(crate) struct Event {
    pub name: String,
    pub recurrence: Recurrence,
    pub set: Vec<(Target, Expr)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Attribute(usize),
    Variable(usize),
    Capacity(usize),
}

#[derive(Debug)]
pub(crate) enum Rule {
    Chance(Vec<f64>, usize),
    Conditions(Vec<Expr>),
    Choose(Expr),
    Shortest,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub pool: usize,
    pub units: usize,
    pub is_kept: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Activity {
    pub duration: Expr,
    pub priority: Option<Expr>,
    pub needs: Vec<Need>,
    pub next: usize,
}

#[derive(Debug)]
pub(crate) struct Output {
    pub object_type: Option<usize>,
    pub quantity: usize,
    pub next: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Processing {
    pub activity: Activity,
    pub variants: Vec<(usize, Activity)>,
    pub servers: Option<usize>,
    pub preempts: bool,
    pub discipline: Discipline,
    pub queue_capacity: Option<usize>,
    pub overflow_to: Option<usize>,
    pub patience: Option<Expr>,
    pub renege_to: Option<usize>,
    pub output_capacity: Option<usize>,
    /// A type and a quantity for each buffer. A batch has one buffer, for any type.
    pub inputs: Vec<(Option<usize>, usize)>,
    pub batch_timeout: Option<Expr>,
    pub separates: bool,
    pub outputs: Vec<Output>,
    pub release: Vec<usize>,
    pub becomes: Option<usize>,
    pub set: Vec<(Target, Expr)>,
}

impl Processing {
    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        std::iter::once(&self.activity).chain(self.variants.iter().map(|(_, activity)| activity))
    }
}
