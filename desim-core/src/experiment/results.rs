//! The rows of an experiment, and the estimates made from them.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use super::choice::Choice;
use super::estimate::Quantiles;
use super::plan::{Job, Plan};
use super::replication::Row;
use super::warmup::Curve;
use super::{Estimate, Scenario};
use crate::figures::{About, Role};
use crate::report::names::{is_head_count, split_detail, unit_of};
use crate::text::counted;
use crate::time::TimeScale;

/// What an experiment found. It prints as tables of the model's own measures and of its resources.
///
/// A figure has its name in the [`Report`](crate::Report). A series also gives `.count`, `.sd`,
/// `.min`, `.p50`, `.p95`, `.p99` and `.max`: the mean over the runs of each run's own. A queue also
/// gives `.last`, its length at the end.
#[derive(Clone, Debug)]
pub struct Results {
    pub(super) plan: Plan,
    pub(super) curves: Vec<Option<Curve>>,
    /// By scenario, then by replication.
    pub(super) rows: Vec<Row>,
    figures: Vec<String>,
    /// The index of each name in `figures`.
    numbers: HashMap<String, usize>,
    /// For each row, the column of each figure that it has. Rows with the same names share one.
    columns: Vec<Arc<HashMap<usize, usize>>>,
    pub(super) about: Vec<About>,
    /// By figure: the index in `about` of what it is, or is a part of.
    owners: Vec<Option<usize>>,
    pub(super) scale: TimeScale,
    /// Student's quantile is slow to find, and most figures need the same one.
    quantiles: Quantiles,
    pub(super) extra_warnings: Vec<String>,
    /// Set if runs are missing: the number of replications that was planned.
    pub(super) planned: Option<u64>,
    pub(super) choice: Option<Choice>,
    pub(super) picked: Picked,
}

/// Which figures are to be given.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Picked {
    /// An overview in print, and all in JSON and CSV.
    #[default]
    Usual,
    All,
    These(Vec<String>),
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
        rows.sort_unstable_by_key(Row::job);
        let (mut figures, mut numbers, mut lists) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut number_of = |name: &String| match numbers.get(name) {
            Some(&number) => number,
            None => {
                numbers.insert(name.clone(), figures.len());
                figures.push(name.clone());
                figures.len() - 1
            }
        };
        let (mut columns, mut about, mut scale) = (Vec::new(), Vec::<About>::new(), None);
        let mut sections = HashMap::new();
        for row in &rows {
            let list = lists.entry(Arc::as_ptr(&row.columns)).or_insert_with(|| {
                for new in &row.columns.about {
                    let index = *sections.entry(new.name.as_str()).or_insert(about.len());
                    match about.get_mut(index) {
                        // A run that lacks a measure's series does not know `if_empty`, so take it
                        // from one that does.
                        Some(known) => known.if_empty = known.if_empty.or(new.if_empty),
                        None => about.push(new.clone()),
                    }
                }
                let mut list = HashMap::new();
                for (column, name) in row.columns.names.iter().enumerate() {
                    list.entry(number_of(name)).or_insert(column);
                }
                Arc::new(list)
            });
            columns.push(list.clone());
            scale = scale.or(row.error.is_none().then_some(&row.columns.scale));
        }
        let owner_of = |name: &String| {
            let ends = name
                .match_indices('.')
                .map(|(dot, _)| dot)
                .chain([name.len()]);
            ends.rev().find_map(|end| {
                let index = *sections.get(&name[..end])?;
                (end == name.len() || about[index].is_measure()).then_some(index)
            })
        };
        Self {
            quantiles: Quantiles::new(plan.confidence),
            owners: figures.iter().map(owner_of).collect(),
            scale: scale.cloned().unwrap_or_default(),
            plan,
            curves,
            rows,
            figures,
            numbers,
            columns,
            about,
            extra_warnings: Vec::new(),
            planned: None,
            choice: None,
            picked: Picked::Usual,
        }
    }

    /// Counts the replications that there are, where those of the plan have not all been run.
    pub(super) fn count_replications(&mut self) -> u64 {
        let highest = self.rows.iter().map(|row| row.replication + 1).max();
        std::mem::replace(&mut self.plan.replications, highest.unwrap_or(0))
    }

    pub(super) fn mark_as_unfinished(&mut self) {
        self.planned = Some(self.count_replications());
    }

    /// Whether runs are missing, after an interruption or from unfinished result files.
    pub fn is_unfinished(&self) -> bool {
        self.planned.is_some()
    }

    /// The scenarios. Other methods take an index into these.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.plan.scenarios
    }

    /// The number of replications, or batches, of each scenario. After a selection or an
    /// interruption, some have fewer.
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

    pub(super) fn has(&self, figure: &str) -> bool {
        self.numbers.contains_key(figure)
    }

    /// The estimate of a figure in the first, or only, scenario.
    pub fn get(&self, figure: &str) -> Option<Estimate> {
        self.get_in(0, figure)
    }

    /// The estimate of a figure in a scenario.
    pub fn get_in(&self, scenario: usize, figure: &str) -> Option<Estimate> {
        Some(self.estimate(self.by_replication(scenario, figure)?))
    }

    /// A figure in one scenario less the same in `baseline`, replication by replication. Under
    /// common random numbers its interval is much narrower than the two separate ones suggest.
    pub fn difference(&self, scenario: usize, baseline: usize, figure: &str) -> Option<Estimate> {
        let ours = self.by_replication(scenario, figure)?;
        let mut theirs = self.by_replication(baseline, figure)?.peekable();
        Some(self.estimate(ours.filter_map(|(number, value)| {
            while theirs.next_if(|other| other.0 < number).is_some() {}
            Some((number, value - theirs.next_if(|other| other.0 == number)?.1))
        })))
    }

    /// A figure's value in each replication: NaN where that failed or left it undefined.
    pub fn values(&self, scenario: usize, figure: &str) -> Option<Vec<f64>> {
        let mut values = vec![f64::NAN; self.plan.replications as usize];
        for (replication, value) in self.by_replication(scenario, figure)? {
            values[replication as usize] = value;
        }
        Some(values)
    }

    /// The same for the replications that were run, with their numbers.
    pub(super) fn by_replication(
        &self,
        scenario: usize,
        figure: &str,
    ) -> Option<impl Iterator<Item = (u64, f64)> + use<'_>> {
        let number = *self
            .numbers
            .get(figure)
            .filter(|_| scenario < self.scenarios().len())?;
        let value = move |row: usize| (self.rows[row].replication, self.value(row, number));
        Some(self.range_of(scenario).map(value))
    }

    /// The same without the numbers. It is empty for an unknown figure.
    pub(super) fn column(&self, scenario: usize, figure: &str) -> Vec<f64> {
        let values = self.by_replication(scenario, figure).into_iter().flatten();
        values.map(|(_, value)| value).collect()
    }

    fn value(&self, row: usize, figure: usize) -> f64 {
        let stored = |figure: &usize| {
            self.rows[row]
                .values
                .get(*self.columns[row].get(figure)?)
                .copied()
        };
        stored(&figure).unwrap_or_else(|| {
            let name = &self.figures[figure];
            match self.part_of(name) {
                _ if self.rows[row].error.is_some() => f64::NAN,
                Some((about, part)) if !part.is_empty() => about.if_absent(part, |other| {
                    stored(
                        self.numbers
                            .get(format!("{}.{other}", about.name).trim_end_matches('.'))?,
                    )
                }),
                _ if is_head_count(name) => 0.0,
                _ => f64::NAN,
            }
        })
    }

    /// The model's own measure or collector that a figure is, or is a part of, and the part's name.
    pub(super) fn part_of<'a>(&self, figure: &'a str) -> Option<(&About, &'a str)> {
        let about = &self.about[self.owners[*self.numbers.get(figure)?]?];
        let part = figure[about.name.len()..]
            .strip_prefix('.')
            .unwrap_or_default();
        Some((about, part)).filter(|_| about.role != Role::Exit)
    }

    /// The unit of a figure. It is empty for a count or a share, and where it is not known.
    pub fn unit_of(&self, figure: &str) -> String {
        match self.part_of(figure) {
            Some((about, part)) if part.is_empty() && about.unit.is_empty() => {
                unit_of(figure, &self.scale)
            }
            Some((about, part)) => about.unit_of(part).into(),
            None => unit_of(figure, &self.scale),
        }
    }

    /// `values` have the numbers of their replications, in rising order.
    pub(super) fn estimate(&self, values: impl Iterator<Item = (u64, f64)>) -> Estimate {
        let values = Vec::from_iter(values);
        let observations: Vec<f64> = if self.plan.is_antithetic {
            let pairs = values.windows(2).filter(|pair| pair[0].0 ^ 1 == pair[1].0);
            pairs.map(|pair| pair[0].1.midpoint(pair[1].1)).collect()
        } else {
            values.iter().map(|(_, value)| *value).collect()
        };
        Estimate::of(&observations, &self.quantiles)
    }

    fn range_of(&self, scenario: usize) -> Range<usize> {
        let start = |scenario| self.rows.partition_point(|row| row.scenario < scenario);
        start(scenario)..start(scenario + 1)
    }

    pub(super) fn rows_of(&self, scenario: usize) -> &[Row] {
        &self.rows[self.range_of(scenario)]
    }

    /// The series that a figure such as `desk.waiting_time.p95` is a detail of.
    pub(super) fn series_of<'a>(&self, figure: &'a str) -> Option<&'a str> {
        let (series, _) = split_detail(figure).filter(|_| self.part_of(figure).is_none())?;
        self.has(series).then_some(series)
    }

    pub(super) fn is_ever_nonzero(&self, figure: &str) -> bool {
        let number = self.numbers.get(figure);
        number.is_some_and(|&number| {
            (0..self.rows.len()).any(|row| self.value(row, number).abs() > 0.0)
        })
    }

    /// The figures worth a line in a table: no details of a series, and apart from the model's own
    /// none that are never other than 0.
    pub fn headline_figures(&self) -> Vec<String> {
        let is_headline = |name: &&String| {
            self.series_of(name).is_none()
                && (self.part_of(name).is_some() || self.is_ever_nonzero(name))
        };
        self.figures.iter().filter(is_headline).cloned().collect()
    }

    /// The replications that failed.
    pub fn failures(&self) -> Vec<Failure> {
        let failure = |row: &Row| Some(Failure::new(&self.plan, row.job(), row.error.clone()?));
        self.rows.iter().filter_map(failure).collect()
    }

    /// A number of its rows, as in `10 replications` or `1 batch`.
    pub(super) fn counted_runs(&self, count: u64) -> String {
        if self.plan.is_batched {
            counted(count, "batch", "batches")
        } else {
            counted(count, "replication", "replications")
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
