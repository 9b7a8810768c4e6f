//! The rows of an experiment, and the estimates made from them.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use super::estimate::Quantiles;
use super::plan::{Job, Plan};
use super::replication::Row;
use super::warmup::Curve;
use super::{Estimate, Scenario};
use crate::report::STATISTICS;

/// What an experiment found. It prints as a table.
///
/// A figure has its name in the [`Report`](crate::Report). A series also gives `.count`, `.sd`,
/// `.min`, `.p50`, `.p95`, `.p99` and `.max`: the mean over the runs of each run's own. A queue also
/// gives `.last`, its length at the end.
#[derive(Clone, Debug)]
pub struct Results {
    pub(super) plan: Plan,
    pub(super) curves: Vec<Option<Curve>>,
    /// By scenario, then by replication.
    rows: Vec<Row>,
    figures: Vec<String>,
    /// The index of each name in `figures`.
    numbers: HashMap<String, usize>,
    /// For each row, the column of each figure that it has. Rows with the same names share one.
    columns: Vec<Arc<HashMap<usize, usize>>>,
    /// Student's quantile is slow to find, and most figures need the same one.
    quantiles: Quantiles,
    pub(super) extra_warnings: Vec<String>,
}

/// A replication that ended with an error.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The scenario's name.
    pub scenario: String,
    /// The experiment's seed.
    pub seed: u64,
    /// The replication's number, from 0.
    pub replication: u64,
    /// What went wrong.
    pub error: String,
}

impl Results {
    pub(super) fn new(plan: Plan, curves: Vec<Option<Curve>>, mut rows: Vec<Row>) -> Self {
        rows.sort_unstable_by_key(|row| (row.scenario, row.replication));
        let (mut figures, mut numbers, mut lists) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut number_of = |name: &String| {
            *numbers.entry(name.clone()).or_insert_with(|| {
                figures.push(name.clone());
                figures.len() - 1
            })
        };
        let mut columns = Vec::new();
        for row in &rows {
            let list = lists.entry(Arc::as_ptr(&row.names)).or_insert_with(|| {
                let mut list = HashMap::new();
                for (column, name) in row.names.iter().enumerate() {
                    list.entry(number_of(name)).or_insert(column);
                }
                Arc::new(list)
            });
            columns.push(list.clone());
        }
        Self {
            quantiles: Quantiles::new(plan.confidence),
            plan,
            curves,
            rows,
            figures,
            numbers,
            columns,
            extra_warnings: Vec::new(),
        }
    }

    pub(super) fn into_parts(self) -> (Plan, Vec<Row>) {
        (self.plan, self.rows)
    }

    /// The scenarios. Other methods take an index into these.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.plan.scenarios
    }

    /// The number of replications, or batches, of each scenario.
    pub fn replications(&self) -> u64 {
        self.plan.replications
    }

    /// The time at which a scenario's statistics began.
    ///
    /// # Panics
    ///
    /// If there is no such scenario.
    pub fn warmup(&self, scenario: usize) -> f64 {
        self.plan.warmups[scenario]
    }

    /// The names of all figures.
    pub fn figures(&self) -> &[String] {
        &self.figures
    }

    /// The estimate of a figure in the first, or only, scenario.
    pub fn get(&self, figure: &str) -> Option<Estimate> {
        self.get_in(0, figure)
    }

    /// The estimate of a figure in a scenario.
    pub fn get_in(&self, scenario: usize, figure: &str) -> Option<Estimate> {
        Some(self.estimate(self.values(scenario, figure)?))
    }

    /// A figure in one scenario less the same in `baseline`, replication by replication. Under
    /// common random numbers its interval is much narrower than the two separate ones suggest.
    pub fn difference(&self, scenario: usize, baseline: usize, figure: &str) -> Option<Estimate> {
        let (ours, theirs) = (
            self.values(scenario, figure)?,
            self.values(baseline, figure)?,
        );
        Some(self.estimate(ours.iter().zip(theirs).map(|(a, b)| a - b).collect()))
    }

    /// A figure's value in each replication: NaN where that failed or left it undefined.
    pub fn values(&self, scenario: usize, figure: &str) -> Option<Vec<f64>> {
        if scenario >= self.scenarios().len() {
            return None;
        }
        let number = self.numbers.get(figure)?;
        // A type of process that a run never spawns is missing from its report, as is a count of no
        // lost errors.
        let is_head_count = [
            ".spawned",
            ".finished",
            ".cancelled",
            ".alive",
            ".lost_errors",
        ]
        .map(|end| figure.ends_with(end));
        let absent = if is_head_count.contains(&true) {
            0.0
        } else {
            f64::NAN
        };
        let mut values = vec![f64::NAN; self.plan.replications as usize];
        for index in self.range_of(scenario) {
            let (row, column) = (&self.rows[index], self.columns[index].get(number));
            if row.error.is_none() {
                let value = column.and_then(|&column| row.values.get(column));
                values[row.replication as usize] = value.copied().unwrap_or(absent);
            }
        }
        Some(values)
    }

    pub(super) fn estimate(&self, mut values: Vec<f64>) -> Estimate {
        if self.plan.is_antithetic {
            values = (values.chunks_exact(2).map(|pair| pair[0].midpoint(pair[1]))).collect();
        }
        Estimate::of(&values, &self.quantiles)
    }

    fn range_of(&self, scenario: usize) -> Range<usize> {
        let start = |scenario| self.rows.partition_point(|row| row.scenario < scenario);
        start(scenario)..start(scenario + 1)
    }

    pub(super) fn rows_of(&self, scenario: usize) -> &[Row] {
        &self.rows[self.range_of(scenario)]
    }

    /// The figures worth a line in a table: no details of a series, and none that are never other than 0.
    pub fn headline_figures(&self) -> Vec<String> {
        let is_detail = |name: &str| {
            let (series, end) = name.rsplit_once('.').unwrap_or_default();
            self.numbers.contains_key(series)
                && (end == "last" || STATISTICS.iter().any(|(detail, _)| *detail == end))
        };
        let is_ever_nonzero = |name: &str| {
            let values = (0..self.scenarios().len()).filter_map(|index| self.values(index, name));
            values.flatten().any(|value| value.abs() > 0.0)
        };
        let headlines = self
            .figures
            .iter()
            .filter(|name| !is_detail(name) && is_ever_nonzero(name));
        headlines.cloned().collect()
    }

    /// The replications that failed.
    pub fn failures(&self) -> Vec<Failure> {
        let failure = |row: &Row| {
            let job = (row.scenario, row.replication);
            Some(Failure::new(&self.plan, job, row.error.clone()?))
        };
        self.rows.iter().filter_map(failure).collect()
    }

    pub(super) fn unit(&self) -> &'static str {
        if self.plan.is_batched {
            "batches"
        } else {
            "replications"
        }
    }
}

impl Failure {
    pub(super) fn new(plan: &Plan, (scenario, replication): Job, error: String) -> Self {
        Self {
            scenario: plan.scenarios[scenario].name().into(),
            seed: plan.seed,
            // All batches come from one run.
            replication: if plan.is_batched { 0 } else { replication },
            error,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "replication {} of seed {}", self.replication, self.seed)?;
        if !self.scenario.is_empty() {
            write!(f, " in {}", self.scenario)?;
        }
        write!(f, " failed: {}", self.error)
    }
}

impl std::error::Error for Failure {}
