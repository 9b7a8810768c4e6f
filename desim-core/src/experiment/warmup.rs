//! Pilot runs, and the MSER-5 rule for where the warm-up ends.

use std::collections::BTreeMap;
use std::rc::Rc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Error, Experiment, Warmup};
use crate::figures::{Figure, Measure};
use crate::report::{Report, Told};
use crate::simulation::Simulation;
use crate::world::Reportable;

const PILOTS: u64 = 10;
/// Far from the numbers of any real replication, so that the choice does not bias the results.
const FIRST_PILOT: u64 = 1 << 40;
const SLICES: usize = 500;
const BATCH: usize = 5;
/// A page shows no more curves than these, so no more are made only to be shown.
const MAX_SHOWN_CURVES: usize = 24;
/// Where no queue varies, a figure is sought among this many objects.
const MAX_OBJECTS: usize = 50;

/// A figure over time, averaged over the pilot runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Curve {
    pub figure: String,
    /// The start of each batch of five slices, and its mean.
    pub points: Vec<(f64, f64)>,
    /// Whether MSER-5 wanted to cut off more than the half that it may.
    pub is_unsettled: bool,
}

/// For each batch of a figure: the sum of the slices in which it was defined, and their number.
type Batches = Vec<(f64, f64)>;
type Sums = BTreeMap<String, Batches>;

/// How the figures of a slice are read. Without a figure, it is those that could be the slowest.
#[derive(Clone, Copy)]
enum Probe<'a> {
    /// Straight from a tally or level, which is cheap.
    Series(Option<&'a str>),
    /// From a report, which also has the figures that are worked out from others.
    Reports(Option<&'a str>),
}

impl Experiment<'_> {
    /// The end of a scenario's warm-up, and its curve if there were pilot runs.
    pub(super) fn find_warmup(&self, scenario: usize) -> Result<(f64, Option<Curve>), Error> {
        let is_shown = self.draws_curve && self.plan.until.is_some() && scenario < MAX_SHOWN_CURVES;
        match &self.warmup {
            Warmup::At(time) if is_shown => {
                // The curve is an extra here, which the results can do without.
                let pilot = self.pilot(scenario, None, self.plan.replications.clamp(1, PILOTS));
                // A run without a warm-up, such as one opening day, is not meant to settle.
                let curve = pilot.ok().map(|(_, curve)| Curve {
                    is_unsettled: curve.is_unsettled && *time > 0.0,
                    ..curve
                });
                Ok((*time, curve))
            }
            Warmup::At(time) => Ok((*time, None)),
            Warmup::Automatic(figure) => {
                let (time, curve) = self.pilot(scenario, figure.as_deref(), PILOTS)?;
                Ok((time, Some(curve)))
            }
        }
    }

    fn pilot(
        &self,
        scenario: usize,
        figure: Option<&str>,
        runs: u64,
    ) -> Result<(f64, Curve), Error> {
        let experiment = self.for_figures_alone();
        let mut sums = experiment.sums(scenario, Probe::Series(figure), runs)?;
        if figure
            .or_else(|| slowest(&sums))
            .is_none_or(|figure| !sums.contains_key(figure))
        {
            sums = experiment.sums(scenario, Probe::Reports(figure), runs)?;
        }
        let figure = figure.or_else(|| slowest(&sums)).unwrap_or("queue_length");
        let unknown = || Error::UnknownFigure(figure.into(), sums.keys().cloned().collect());
        let length = self.plan.until.unwrap_or_default() / (SLICES / BATCH) as f64;
        let points: Vec<(f64, f64)> = (sums.get(figure).ok_or_else(unknown)?.iter().enumerate())
            .filter(|(_, (_, count))| *count > 0.0)
            .map(|(batch, (sum, count))| (batch as f64 * length, sum / count))
            .collect();

        let means: Vec<f64> = points.iter().map(|&(_, mean)| mean).collect();
        let cut = mser(&means);
        let curve = Curve {
            figure: figure.into(),
            is_unsettled: cut > 0 && cut + 2 >= means.len() / 2,
            points,
        };
        Ok((curve.points[cut].0, curve))
    }

    /// The figures that were defined in any slice.
    fn sums(&self, scenario: usize, probe: Probe<'_>, runs: u64) -> Result<Sums, Error> {
        let mut sums = Sums::new();
        let pilots = Vec::from_iter(FIRST_PILOT..FIRST_PILOT + runs);
        // A few at a time bound the memory, and adding them in order keeps the rounding the same.
        for pilots in pilots.chunks(rayon::current_num_threads()) {
            let run = |&pilot: &u64| self.sums_of_run(scenario, pilot, probe);
            let runs: Vec<Result<Sums, String>> = pilots.par_iter().map(run).collect();
            if self.is_halted() {
                return Err(Error::Interrupted);
            }
            for run in runs {
                for (name, batches) in run.map_err(Error::Pilot)? {
                    for (sum, more) in sums
                        .entry(name)
                        .or_insert_with(no_batches)
                        .iter_mut()
                        .zip(batches)
                    {
                        *sum = (sum.0 + more.0, sum.1 + more.1);
                    }
                }
            }
        }
        sums.retain(|_, batches| batches.iter().any(|(_, count)| *count > 0.0));
        Ok(sums)
    }

    fn sums_of_run(&self, scenario: usize, pilot: u64, probe: Probe<'_>) -> Result<Sums, String> {
        let (mut sums, mut series) = (Sums::new(), SeriesReader::default());
        let (ran, _) = self.with_run(self.builder(scenario, pilot), (scenario, pilot), |run| {
            let ran = self.slices(run, SLICES as u64, |slice, run, _| match probe {
                Probe::Series(figure) => series.read(&run.sim, figure, slice),
                Probe::Reports(figure) => {
                    for (name, value) in self.read_report(&run.sim, figure) {
                        add(sums.entry(name).or_insert_with(no_batches), slice, value);
                    }
                }
            });
            sums.extend(series.found.drain(..).map(|one| (one.name, one.batches)));
            ran
        });
        ran.map(|()| sums)
    }

    /// Leaves out as many objects as it can, since a large model's whole report is slow to make.
    fn read_report(&self, sim: &Simulation, figure: Option<&str>) -> Vec<(String, f64)> {
        let all = sim.world.registry.named();
        let mut names = Vec::from_iter(all.iter().map(|one| one.object().name()));
        match figure {
            Some(figure) => names.retain(|name| {
                figure
                    .strip_prefix(&**name)
                    .is_some_and(|rest| rest.starts_with('.'))
            }),
            None if names.len() > MAX_OBJECTS => {
                names.select_nth_unstable(MAX_OBJECTS);
                names.truncate(MAX_OBJECTS);
            }
            None => names.clear(),
        }
        let is_whole = names.is_empty()
            || figure.is_some_and(|figure| self.derived.iter().any(|one| one.0 == figure));
        let wanted = |name: &str| is_whole || names.iter().any(|one| **one == *name);
        let report = Report::of(&sim.world, Told::default(), wanted);
        sim.enter(|| sim.world.restart_figures());
        let series = report
            .figures()
            .filter(|(_, figure)| !matches!(figure, Figure::Count(_)));
        let added = if is_whole {
            self.added_figures(&report)
        } else {
            Vec::new()
        };
        (series
            .map(|(name, figure)| (name, figure.value()))
            .chain(added))
        .collect()
    }
}

#[derive(Default)]
struct SeriesReader {
    /// How many of the named objects it has looked at.
    seen: usize,
    found: Vec<Series>,
}

struct Series {
    name: String,
    owner: Rc<dyn Reportable>,
    index: usize,
    batches: Batches,
}

impl SeriesReader {
    fn read(&mut self, sim: &Simulation, figure: Option<&str>, slice: u64) {
        for owner in sim.world.registry.named_after(self.seen) {
            self.seen += 1;
            for (index, &(own, measure)) in owner.object().layout().iter().enumerate() {
                let name = [&owner.object().name(), own].join(".");
                let name = if own.is_empty() {
                    owner.object().name().to_string()
                } else {
                    name
                };
                let is_wanted =
                    figure.map_or(name.ends_with("queue_length"), |figure| figure == name);
                if is_wanted && measure != Measure::Count {
                    let (owner, batches) = (owner.clone(), no_batches());
                    self.found.push(Series {
                        name,
                        owner,
                        index,
                        batches,
                    });
                }
            }
        }
        for series in &mut self.found {
            series.owner.update_figures();
            let mean =
                (series.owner.object()).with_figures(|figures| figures.take_mean(series.index));
            add(&mut series.batches, slice, mean);
        }
    }
}

fn no_batches() -> Batches {
    vec![(0.0, 0.0); SLICES / BATCH]
}

fn add(batches: &mut Batches, slice: u64, value: f64) {
    if value.is_finite() {
        let sum = &mut batches[slice as usize / BATCH];
        *sum = (sum.0 + value, sum.1 + 1.0);
    }
}

/// The longest queue is usually the last thing to settle. Failing one, any figure that varies will do.
fn slowest(sums: &Sums) -> Option<&str> {
    let varying = || (sums.iter()).filter(|(_, batches)| batches.iter().any(|b| *b != batches[0]));
    let total = |batches: &[(f64, f64)]| batches.iter().map(|batch| batch.0).sum::<f64>();
    let queues = varying().filter(|(name, _)| name.ends_with("queue_length"));
    let longest = queues.max_by(|a, b| total(a.1).total_cmp(&total(b.1)));
    longest.or(varying().next()).map(|(name, _)| name.as_str())
}

/// How many values to drop, at most half, for the least standard error of the mean of the rest.
pub fn mser(values: &[f64]) -> usize {
    let error = |&cut: &usize| {
        let (rest, count) = (&values[cut..], (values.len() - cut) as f64);
        let mean = rest.iter().sum::<f64>() / count;
        rest.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count * count)
    };
    let cuts = 0..=values.len() / 2;
    (cuts.min_by(|a, b| error(a).total_cmp(&error(b)))).unwrap_or(0)
}
