//! Reasons to doubt an experiment's intervals.

use std::collections::BTreeMap;
use std::ops::Range;

use super::estimate::Quantiles;
use super::replication::Row;
use super::{Estimate, Results};
use crate::figures::Role;
use crate::report::Warning;
use crate::stats::Summary;

/// From this share of entities still inside at the end, and this many of them, there is a warning.
const MANY_INSIDE: (f64, f64) = (0.1, 3.0);

impl Results {
    /// Reasons to doubt the intervals, such as a queue that was still growing at the end.
    pub fn warnings(&self) -> Vec<String> {
        let named = |(scenario, warning): (usize, String)| match self.scenarios()[scenario].name() {
            "" => warning,
            name => format!("{name}: {warning}"),
        };
        let own = self
            .warnings_of(0..self.scenarios().len())
            .into_iter()
            .map(named);
        own.chain(self.general_warnings()).collect()
    }

    /// The warnings that concern the whole experiment rather than one scenario.
    pub(super) fn general_warnings(&self) -> Vec<String> {
        let unfinished = "the experiment is unfinished, and these figures are of the runs so far";
        let unfinished = self.is_unfinished().then(|| unfinished.into());
        unfinished
            .into_iter()
            .chain(self.extra_warnings.clone())
            .collect()
    }

    /// The warnings of these scenarios, each with the index of its scenario.
    pub(super) fn warnings_of(&self, scenarios: Range<usize>) -> Vec<(usize, String)> {
        let strict = Quantiles::new(0.99);
        let of_one = |index| {
            (self.warnings_of_scenario(index, &strict).into_iter()).map(move |text| (index, text))
        };
        scenarios.flat_map(of_one).collect()
    }

    fn warnings_of_scenario(&self, scenario: usize, strict: &Quantiles) -> Vec<String> {
        let rows = self.rows_of(scenario);
        let mut warnings = self.warnings_of_runs(rows);
        let deadlocked: Vec<_> = rows.iter().filter(|row| row.is_deadlocked).collect();
        warnings.extend(deadlocked.first().map(|first| {
            let (count, first) = (deadlocked.len(), first.replication);
            let all = self.counted_runs(rows.len() as u64);
            format!("there was a deadlock in {count} of {all}, first in number {first}")
        }));
        let queues = self
            .figures()
            .iter()
            .filter_map(|name| name.strip_suffix(".last"));
        for queue in queues.filter(|queue| self.is_growing(scenario, queue, strict)) {
            warnings.push(format!(
                "{queue} was still growing at the end, so its mean depends on the length of the run"
            ));
        }
        warnings.extend(self.still_inside(scenario));
        if let Some(curve) = self.curves[scenario]
            .as_ref()
            .filter(|curve| curve.is_unsettled)
        {
            warnings.push(format!(
                "{} had not settled by half-time; make the runs longer",
                curve.figure
            ));
        }
        let bits = |row: &Row| Vec::from_iter(row.values.iter().map(|value| value.to_bits()));
        if self.plan.is_batched {
            let limit = (3.0 / (rows.len() as f64).sqrt()).clamp(0.3, 0.6);
            let is_correlated =
                |name: &&String| autocorrelation(&self.column(scenario, name)) > limit;
            warnings.extend(self.headline_figures().iter().find(is_correlated).map(|name| {
                format!("the batches of {name} are correlated, so intervals are too narrow; use fewer, or a longer run")
            }));
        } else if rows.len() > 1
            && rows
                .iter()
                .all(|r| r.error.is_none() && bits(r) == bits(&rows[0]))
        {
            // A model from a file has no processes of its own, and no code to mend.
            let is_in_rust = self.figures().iter().any(|name| name.ends_with(".spawned"));
            let cause = if is_in_rust {
                "does the model draw from `stream`?"
            } else {
                "nothing random reaches them"
            };
            warnings.push(format!("all replications gave the same figures; {cause}"));
        }
        warnings
    }

    /// A time in the system is known only of those who have left, and they are the quicker ones.
    fn still_inside(&self, scenario: usize) -> Vec<String> {
        let mean = |owner: &str, figure: &str| {
            let estimate = self.get_in(scenario, &format!("{owner}.{figure}"));
            estimate.map_or(0.0, |estimate| estimate.mean)
        };
        let mut groups = Vec::from_iter(self.owners_of("spawned").map(|kind| {
            (
                format!("`{kind}` processes"),
                mean(kind, "alive"),
                mean(kind, "finished") + mean(kind, "cancelled"),
            )
        }));
        // Workers that live for ever are no entities, though others of their type may end.
        groups.retain(|(_, _, ended)| *ended > 1.0);
        let exits = self.about.iter().filter(|about| about.role == Role::Exit);
        let departed: f64 = exits.map(|exit| mean(&exit.name, "out")).sum();
        if departed > 0.0 {
            let nodes = || self.owners_of("cycle_time");
            let inside = nodes().map(|node| mean(node, "inside")).sum();
            groups.push(("objects".into(), inside, departed));
        }
        let warning = |(whom, inside, ended): (String, f64, f64)| {
            let share = inside / (inside + ended);
            (share >= MANY_INSIDE.0 && inside >= MANY_INSIDE.1 && !self.plan.is_batched).then(|| {
                format!(
                    "{:.0}% of the {whom} were still inside at the end; times count only those who got through, which flatters them",
                    100.0 * share
                )
            })
        };
        groups.into_iter().filter_map(warning).collect()
    }

    /// One line for each topic that the runs' reports warn of.
    fn warnings_of_runs(&self, rows: &[Row]) -> Vec<String> {
        if self.plan.is_batched {
            // The batches are one run, and its last report covers all of it.
            let last = rows.iter().rfind(|row| row.error.is_none());
            let warnings = last.into_iter().flat_map(|row| &row.warnings);
            return warnings.map(|warning| warning.text.clone()).collect();
        }
        let mut topics = BTreeMap::new();
        for row in rows {
            for Warning { topic, text } in &row.warnings {
                topics.entry(topic).or_insert((0, row.replication, text)).0 += 1;
            }
        }
        let all = self.counted_runs(rows.len() as u64);
        let line =
            |(count, first, text)| format!("in {count} of {all}, first in number {first}: {text}");
        topics.into_values().map(line).collect()
    }

    /// Fast growth shows in most single runs. Slow growth shows only over all of them, as an end
    /// that lies clearly above the time average.
    fn is_growing(&self, scenario: usize, queue: &str, strict: &Quantiles) -> bool {
        let rows = self.rows_of(scenario);
        let peaks = rows
            .iter()
            .filter(|row| row.peaking.iter().any(|name| name == queue));
        let values = |name: &str| self.column(scenario, name);
        let (means, ends) = (values(queue), values(&format!("{queue}.last")));
        let excess = Estimate::of(
            &Vec::from_iter(ends.iter().zip(&means).map(|(a, b)| a - b)),
            strict,
        );
        let notable = (0.15 * Estimate::of(&means, strict).mean).max(1.0);
        2 * peaks.count() > rows.len() || excess.mean > excess.half_width && excess.mean > notable
    }
}

/// A queue that grows steadily ends at its maximum, √3 standard deviations above its mean. A stable
/// one seldom ends near there.
pub(super) fn ends_at_a_peak(queue: &Summary) -> bool {
    let peak = (0.75 * queue.max()).max(queue.mean() + queue.sd());
    queue.last() >= peak.max(10.0) && queue.last() > queue.min()
}

/// The correlation of each value with the next.
fn autocorrelation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let products = values
        .windows(2)
        .map(|pair| (pair[0] - mean) * (pair[1] - mean));
    products.sum::<f64>()
        / values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
}
