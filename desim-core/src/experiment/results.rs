//! The rows of an experiment, and the estimates made from them.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::estimate::{Quantiles, autocorrelation};
use super::replication::Row;
use super::run::Job;
use super::warmup::Curve;
use super::{Estimate, Scenario};
use crate::report::STATISTICS;

/// All that decides an experiment's results. Shards must agree on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub model: String,
    pub seed: u64,
    pub replications: u64,
    pub until: Option<f64>,
    /// By scenario.
    pub warmups: Vec<f64>,
    pub confidence: f64,
    pub sampling: String,
    #[serde(rename = "antithetic")]
    pub is_antithetic: bool,
    #[serde(rename = "independent")]
    pub is_independent: bool,
    #[serde(skip)]
    pub is_batched: bool,
    pub scenarios: Vec<Scenario>,
}

impl Plan {
    pub fn new(scenarios: Vec<Scenario>) -> Self {
        Self {
            model: String::new(),
            seed: 1,
            replications: 10,
            until: None,
            warmups: vec![0.0; scenarios.len()],
            confidence: 0.95,
            sampling: String::new(),
            is_antithetic: false,
            is_independent: false,
            is_batched: false,
            scenarios,
        }
    }

    pub fn check(&self) -> Result<(), String> {
        let mut names = HashSet::new();
        let twin = self.scenarios.iter().find(|one| !names.insert(one.name()));
        Err(match twin {
            Some(twin) => format!("two scenarios are called {:?}", twin.name()),
            None if !(1..=1 << 32).contains(&self.runs()) => {
                let (count, each) = (self.scenarios.len(), self.replications);
                format!("an experiment cannot have {count} scenarios of {each} replications")
            }
            None if !(self.confidence > 0.0 && self.confidence < 1.0) => {
                format!(
                    "a confidence level lies between 0 and 1, and {} does not",
                    self.confidence
                )
            }
            None if self.warmups.len() != self.scenarios.len() => {
                "there must be one warm-up for each scenario".into()
            }
            None => return Ok(()),
        })
    }

    pub fn set_replications(&mut self, count: u64) {
        self.replications = count.next_multiple_of(1 + u64::from(self.is_antithetic));
    }

    pub fn runs(&self) -> u64 {
        (self.replications).saturating_mul(self.scenarios.len() as u64)
    }

    /// All scenarios of one replication come before the next replication.
    pub fn jobs(&self) -> impl Iterator<Item = Job> + use<> {
        let scenarios = self.scenarios.len();
        (0..self.replications).flat_map(move |number| (0..scenarios).map(move |s| (s, number)))
    }
}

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
    extra_warnings: Vec<String>,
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

    pub(super) fn warn(&mut self, warning: String) {
        self.extra_warnings.push(warning);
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
        // A type of process that a run never spawns is missing from its report.
        let is_head_count =
            [".spawned", ".finished", ".cancelled", ".alive"].map(|end| figure.ends_with(end));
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

    fn rows_of(&self, scenario: usize) -> &[Row] {
        &self.rows[self.range_of(scenario)]
    }

    /// The figures worth a line in a table: no details of a series, and none that are never other than 0.
    pub fn headline_figures(&self) -> Vec<String> {
        let is_detail = |name: &str| {
            let (series, end) = name.rsplit_once('.').unwrap_or_default();
            self.numbers.contains_key(series)
                && (end == "last" || STATISTICS.iter().any(|(detail, _)| *detail == end))
        };
        let tells = |name: &str| {
            let values = (0..self.scenarios().len()).filter_map(|index| self.values(index, name));
            values.flatten().any(|value| value.abs() > 0.0)
        };
        let headlines = self
            .figures
            .iter()
            .filter(|name| !is_detail(name) && tells(name));
        headlines.cloned().collect()
    }

    /// The replications that failed.
    pub fn failures(&self) -> Vec<Failure> {
        let failure = |row: &Row| {
            Some(Failure {
                error: row.error.clone()?,
                scenario: self.scenarios()[row.scenario].name().into(),
                seed: self.plan.seed,
                replication: if self.plan.is_batched {
                    0
                } else {
                    row.replication
                },
            })
        };
        self.rows.iter().filter_map(failure).collect()
    }

    /// Reasons to doubt the intervals, such as a queue that was still growing at the end.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (index, scenario) in self.scenarios().iter().enumerate() {
            warnings.extend(
                self.doubts(index)
                    .into_iter()
                    .map(|doubt| match scenario.name() {
                        "" => doubt,
                        name => format!("{name}: {doubt}"),
                    }),
            );
        }
        [warnings, self.extra_warnings.clone()].concat()
    }

    fn doubts(&self, scenario: usize) -> Vec<String> {
        let (rows, mut doubts) = (self.rows_of(scenario), Vec::new());
        let deadlocked: Vec<_> = rows.iter().filter(|row| row.is_deadlocked).collect();
        doubts.extend(deadlocked.first().map(|first| {
            let (count, all, unit, first) =
                (deadlocked.len(), rows.len(), self.unit(), first.replication);
            format!("there was a deadlock in {count} of {all} {unit}, first in number {first}")
        }));
        let queues = self
            .figures
            .iter()
            .filter_map(|name| name.strip_suffix(".last"));
        let strict = Quantiles::new(0.99);
        for queue in queues.filter(|queue| self.is_growing(scenario, queue, &strict)) {
            doubts.push(format!(
                "{queue} was still growing at the end, so its mean depends on the length of the run"
            ));
        }
        if let Some(curve) = self.curves[scenario]
            .as_ref()
            .filter(|curve| curve.is_unsettled)
        {
            doubts.push(format!(
                "{} had not settled by half-time; make the runs longer",
                curve.figure
            ));
        }
        let bits = |row: &Row| Vec::from_iter(row.values.iter().map(|value| value.to_bits()));
        if self.plan.is_batched {
            let limit = (3.0 / (rows.len() as f64).sqrt()).clamp(0.3, 0.6);
            let is_correlated = |name: &&String| {
                (self.values(scenario, name)).is_some_and(|values| autocorrelation(&values) > limit)
            };
            doubts.extend(self.headline_figures().iter().find(is_correlated).map(|name| {
                format!("the batches of {name} are correlated, so intervals are too narrow; use fewer, or a longer run")
            }));
        } else if rows.len() > 1
            && rows
                .iter()
                .all(|r| r.error.is_none() && bits(r) == bits(&rows[0]))
        {
            doubts.push(
                "all replications gave the same figures; does the model draw from `stream`?".into(),
            );
        }
        doubts
    }

    /// Fast growth shows in most single runs. Slow growth shows only over all of them, as an end
    /// that lies clearly above the time average.
    fn is_growing(&self, scenario: usize, queue: &str, strict: &Quantiles) -> bool {
        let rows = self.rows_of(scenario);
        let peaks = rows
            .iter()
            .filter(|row| row.peaking.iter().any(|name| name == queue));
        let values = |name: &str| self.values(scenario, name).unwrap_or_default();
        let (means, ends) = (values(queue), values(&format!("{queue}.last")));
        let excess = Estimate::of(
            &Vec::from_iter(ends.iter().zip(&means).map(|(a, b)| a - b)),
            strict,
        );
        let notable = (0.15 * Estimate::of(&means, strict).mean).max(1.0);
        2 * peaks.count() > rows.len() || excess.mean > excess.half_width && excess.mean > notable
    }

    pub(super) fn unit(&self) -> &'static str {
        if self.plan.is_batched {
            "batches"
        } else {
            "replications"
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
