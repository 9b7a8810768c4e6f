//! Pilot runs, and the MSER-5 rule for where the warm-up ends.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Error, Experiment, Warmup};
use crate::figures::Figure;

const PILOTS: u64 = 10;
/// Far from the numbers of any real replication, so that the choice does not bias the results.
const FIRST_PILOT: u64 = 1 << 40;
const SLICES: usize = 500;
const BATCH: usize = 5;

/// A figure over time, averaged over the pilot runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Curve {
    pub figure: String,
    /// The start of each batch of five slices, and its mean.
    pub points: Vec<(f64, f64)>,
    /// Whether MSER-5 wanted to cut off more than the half that it may.
    pub is_unsettled: bool,
}

impl Experiment<'_> {
    /// The end of a scenario's warm-up, and its curve if there were pilot runs.
    pub(super) fn find_warmup(&self, scenario: usize) -> Result<(f64, Option<Curve>), Error> {
        match &self.warmup {
            Warmup::At(time) if self.draws_curve && self.plan.until.is_some() => {
                // The curve is an extra here, which the results can do without.
                Ok((
                    *time,
                    self.pilot(scenario, None).ok().map(|(_, curve)| curve),
                ))
            }
            Warmup::At(time) => Ok((*time, None)),
            Warmup::Automatic(figure) => {
                let (time, curve) = self.pilot(scenario, figure.as_deref())?;
                Ok((time, Some(curve)))
            }
        }
    }

    fn pilot(&self, scenario: usize, figure: Option<&str>) -> Result<(f64, Curve), Error> {
        let run = |pilot| {
            let mut seen = Vec::new();
            self.with_simulation(
                self.builder(scenario, FIRST_PILOT + pilot),
                scenario,
                |sim| {
                    self.slices(sim, SLICES as u64, |slice, report, _| {
                        let series = report
                            .figures()
                            .filter(|(_, f)| !matches!(f, Figure::Count(_)));
                        let series = series.map(|(name, figure)| (name, figure.value()));
                        let all = series.chain(self.added_figures(report));
                        seen.extend(all.map(|(name, value)| (name, slice as usize / BATCH, value)));
                    })
                },
            )?;
            Ok(seen)
        };
        let runs: Result<Vec<_>, String> = (0..PILOTS).into_par_iter().map(run).collect();

        // By figure and batch: the sum of the slices in which it was defined, and their number.
        let mut sums = BTreeMap::<String, Vec<(f64, f64)>>::new();
        for (name, batch, value) in runs.map_err(Error::Pilot)?.into_iter().flatten() {
            if value.is_finite() {
                let sum = &mut sums.entry(name).or_insert(vec![(0.0, 0.0); SLICES / BATCH])[batch];
                *sum = (sum.0 + value, sum.1 + 1.0);
            }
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
}

/// The longest queue is usually the last thing to settle. Failing one, any figure that varies will do.
fn slowest(sums: &BTreeMap<String, Vec<(f64, f64)>>) -> Option<&str> {
    let varying = || (sums.iter()).filter(|(_, batches)| batches.iter().any(|b| *b != batches[0]));
    let total = |batches: &[(f64, f64)]| batches.iter().map(|batch| batch.0).sum::<f64>();
    let queues = varying().filter(|(name, _)| name.ends_with("queue_length"));
    let longest = queues.max_by(|a, b| total(a.1).total_cmp(&total(b.1)));
    longest.or(varying().next()).map(|(name, _)| name.as_str())
}

/// How many values to drop, at most half, for the least standard error of the mean of the rest.
fn mser(values: &[f64]) -> usize {
    let error = |&cut: &usize| {
        let (rest, count) = (&values[cut..], (values.len() - cut) as f64);
        let mean = rest.iter().sum::<f64>() / count;
        rest.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count * count)
    };
    let cuts = 0..=values.len() / 2;
    (cuts.min_by(|a, b| error(a).total_cmp(&error(b)))).unwrap_or(0)
}
