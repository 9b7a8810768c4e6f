//! A pattern search over a grid that is too large to list, which ends in a selection.
//!
//! From the best point so far it tries a step up and down in each parameter, and a step up in one
//! with a step down in another, which keeps a sum. It moves to the best of those, or else halves its
//! steps. When they cannot get smaller it starts again from a random point.

use std::collections::BTreeMap;

use super::trial::Trial;
use super::{Goal, Verdict};
use crate::experiment::grid::Point;
use crate::experiment::{Error, Experiment, Grid, Results, Scenario};
use crate::random::{Sampling, Stream, Streams};
use crate::text::counted;

/// The search has replications of its own. The selection's guarantee would not hold on the runs
/// that its scenarios were picked by.
const FIRST_REPLICATION: u64 = 1 << 41;
const FINALISTS: usize = 20;
const MAX_STARTS: usize = 100;
/// How many random points are tried, to find one that meets the grid's conditions.
const MAX_DRAWS: usize = 200;

/// Less is better: by how much the means break the conditions, and then the objective.
type Rank = (f64, f64);

fn compare(a: &Rank, b: &Rank) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
}

struct Search<'a> {
    experiment: &'a Experiment<'a>,
    grid: &'a Grid,
    goal: &'a Goal,
    sizes: Vec<usize>,
    budget: usize,
    tried: BTreeMap<Point, Rank>,
    /// How many could not be judged, and the name of the first.
    unjudged: Option<(usize, String)>,
}

impl Experiment<'_> {
    /// Looks for a good scenario in a grid that is too large to list, and ignores the experiment's
    /// own scenarios. It tries at most `budget` of them, and then [selects](Self::select) among the
    /// best twenty on new random numbers. The guarantee covers those alone.
    ///
    /// Neighbouring values of a parameter should behave alike, as in a range of whole numbers.
    ///
    /// # Errors
    ///
    /// As [`select`](Self::select), and if no point is found that meets the grid's conditions.
    pub fn search(&self, grid: &Grid, goal: &Goal, budget: usize) -> Result<Results, Error> {
        self.in_thread_pool(|| {
            let mut search = Search {
                experiment: self,
                grid,
                goal,
                sizes: grid.sizes(),
                budget: budget.max(1),
                tried: BTreeMap::new(),
                unjudged: None,
            };
            search.explore()?;
            let mut ranked = Vec::from_iter(&search.tried);
            ranked.sort_by(|a, b| compare(a.1, b.1));
            let finalists = ranked.iter().take(FINALISTS).map(|(point, _)| grid.scenario_at(point));
            let mut results = self.with_scenarios(finalists.collect()).select_among_all(goal, "the final")?;

            let (tried, all) = (ranked.len(), grid.combinations());
            let limit = format!(" The search tried {tried} of {all} combinations, and a better one may be among the rest.");
            if let Some(choice) = &mut results.choice {
                choice.refusal += &limit;
                choice.best.iter_mut().for_each(|best| best.guarantee += &limit);
            }
            results.extra_warnings.extend(search.unjudged.map(|(count, first)| {
                let scenarios = counted(count, "scenario", "scenarios");
format!("the search passed over {scenarios}, first {first}, since a run failed or left a figure of the goal undefined"
                )
            }));
            Ok(results)
        })
    }
}

impl Search<'_> {
    fn explore(&mut self) -> Result<(), Error> {
        for start in self.grid.starts(self.experiment.plan.seed).take(MAX_STARTS) {
            if self.tried.len() >= self.budget {
                break;
            }
            self.descend(start)?;
        }
        if self.tried.is_empty() {
            self.grid.any_scenario()?;
        }
        Ok(())
    }

    fn descend(&mut self, mut here: Point) -> Result<(), Error> {
        let mut step = self.sizes.iter().max().map_or(1, |most| (most / 4).max(1));
        self.try_out(vec![here.clone()])?;
        while step > 0 && self.tried.len() < self.budget {
            let neighbours = self.neighbours(&here, step);
            self.try_out(neighbours.clone())?;
            let ranked = neighbours
                .into_iter()
                .filter_map(|point| Some((*self.tried.get(&point)?, point)));
            match ranked.min_by(|a, b| compare(&a.0, &b.0)) {
                Some((rank, point)) if compare(&rank, &self.tried[&here]).is_lt() => here = point,
                _ => step /= 2,
            }
        }
        Ok(())
    }

    /// `step` is for the parameter with the most values. The others move in proportion.
    fn neighbours(&self, here: &Point, step: usize) -> Vec<Point> {
        let most = self.sizes.iter().max().copied().unwrap_or(1);
        let step_of = |axis: usize| (step * self.sizes[axis]).div_ceil(most) as isize;
        let moved = |changes: &[(usize, isize)]| {
            let mut point = here.clone();
            for &(axis, change) in changes {
                point[axis] = point[axis]
                    .checked_add_signed(change)
                    .filter(|&index| index < self.sizes[axis])?;
            }
            (self.grid.broken_conditions(&point) == 0).then_some(point)
        };
        let mut points = Vec::new();
        for up in 0..self.sizes.len() {
            points.extend(
                [1, -1]
                    .into_iter()
                    .filter_map(|sign| moved(&[(up, sign * step_of(up))])),
            );
            for down in (0..self.sizes.len()).filter(|&down| down != up) {
                let step = step_of(up).min(step_of(down));
                points.extend(moved(&[(up, step), (down, -step)]));
            }
        }
        points
    }

    /// Gives those that are new a first stage of runs, as far as the budget goes.
    fn try_out(&mut self, mut points: Vec<Point>) -> Result<(), Error> {
        points.retain(|point| !self.tried.contains_key(point));
        points.truncate(self.budget - self.tried.len());
        if points.is_empty() {
            return Ok(());
        }
        let scenarios = points.iter().map(|point| self.grid.scenario_at(point));
        let experiment = self
            .experiment
            .with_scenarios(scenarios.collect())
            .for_figures_alone();
        let goal = self.goal.compile(&experiment)?;
        let experiment = experiment.reading_for(&goal);
        let trial = Trial::begin(&experiment, &goal, FIRST_REPLICATION)?;
        for ((point, contender), scenario) in points
            .into_iter()
            .zip(&trial.scenarios)
            .zip(experiment.scenarios())
        {
            let mean = |index: usize| contender.mean(trial.first_stage, |all| all[index]);
            let shortfalls = goal
                .conditions
                .iter()
                .enumerate()
                .map(|(index, condition)| {
                    let (left, right) = (mean(1 + 2 * index), mean(2 + 2 * index));
                    (condition.sign * (right - left)).max(0.0)
                        / if right == 0.0 { 1.0 } else { right.abs() }
                });
            let mut rank = (shortfalls.sum::<f64>() + 0.0, -goal.sign * mean(0));
            if contender.verdict == Verdict::Unjudged {
                rank = (f64::INFINITY, 0.0);
                self.unjudged.get_or_insert((0, scenario.name().into())).0 += 1;
            }
            self.tried.insert(point, rank);
        }
        Ok(())
    }
}

impl Grid {
    /// A scenario that meets the conditions, for a grid that is too large to list.
    #[doc(hidden)]
    pub fn any_scenario(&self) -> Result<Scenario, Error> {
        let none = || {
            Error::Setting(
                "no scenario was found that meets the conditions on the parameters".into(),
            )
        };
        Ok(self.scenario_at(&self.starts(0).next().ok_or_else(none)?))
    }

    /// The middle, and then random points.
    fn starts(&self, seed: u64) -> impl Iterator<Item = Point> {
        let stream = Streams::new(seed, FIRST_REPLICATION, Sampling::default()).get("search");
        let middle = self.mended(self.sizes().iter().map(|size| size / 2).collect());
        middle
            .into_iter()
            .chain(std::iter::from_fn(move || self.random_point(&stream)))
    }

    fn random_point(&self, stream: &Stream) -> Option<Point> {
        let sizes = self.sizes();
        let draw = || {
            sizes
                .iter()
                .map(|&size| (stream.uniform() * size as f64) as usize)
                .collect()
        };
        (0..MAX_DRAWS).find_map(|_| self.mended(draw()))
    }

    /// Makes a point meet the grid's conditions, if a change to one parameter at a time can.
    fn mended(&self, mut point: Point) -> Option<Point> {
        let sizes = self.sizes();
        for axis in (0..sizes.len()).filter(|_| !sizes.contains(&0)) {
            if self.broken_conditions(&point) == 0 {
                break;
            }
            let was = point[axis];
            let badness = |&index: &usize| {
                point[axis] = index;
                (self.broken_conditions(&point), index.abs_diff(was))
            };
            point[axis] = (0..sizes[axis]).min_by_key(badness)?;
        }
        (!sizes.contains(&0) && self.broken_conditions(&point) == 0).then_some(point)
    }
}
