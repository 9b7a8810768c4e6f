//! All that the page of results shows, worked out as JSON. The page only draws it.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value, json};

use super::layout::Layout;
use super::{is_clear, rounded};
use crate::experiment::plots::Bins;
use crate::experiment::replication::Row;
use crate::experiment::results::Picked;
use crate::experiment::{Estimate, Results};
use crate::measures::hour_name;

const MAX_SCENARIOS: usize = 100;
/// Of one figure in one scenario, and of the whole page.
const MAX_DOTS: usize = 200;
const MAX_ALL_DOTS: usize = 500_000;
/// Figures times scenarios. Beyond this, the page has only the leading figures.
const MAX_ESTIMATES: usize = 150_000;
/// The columns by which scenarios are compared.
const MAX_COMPARED: usize = 6;

/// Five significant digits are enough to draw by, and keep the page small.
fn short(number: f64) -> Option<f64> {
    number
        .is_finite()
        .then(|| format!("{number:.4e}").parse().ok())?
}

fn estimate(estimate: Estimate) -> Value {
    json!([
        short(estimate.mean),
        short(estimate.half_width),
        rounded(estimate)
    ])
}

impl Results {
    /// `exact` has the figures that theory gives.
    #[doc(hidden)]
    pub fn page_data(&self, title: &str, exact: &[(String, f64)]) -> String {
        let scenarios = match &self.choice {
            Some(choice) => choice.ranking.clone(),
            None => (0..self.scenarios().len()).collect(),
        };
        let (shown, layout) = (
            &scenarios[..scenarios.len().min(MAX_SCENARIOS)],
            self.layout(),
        );
        let leading = match &self.picked {
            Picked::These(figures) => figures.clone(),
            Picked::Usual | Picked::All => self.leading_figures(&layout),
        };
        let summary = summary_figures(&layout);
        let mut figures = [leading.clone(), summary.clone()].concat();
        if !matches!(self.picked, Picked::These(_)) {
            let headlines = self.headline_figures();
            figures.extend(
                headlines
                    .iter()
                    .filter(|_| headlines.len() * shown.len() <= MAX_ESTIMATES)
                    .cloned(),
            );
        }
        let mut seen = HashSet::new();
        figures.retain(|name| self.has(name) && seen.insert(name.clone()));
        figures.truncate(MAX_ESTIMATES / shown.len());

        let exact = BTreeMap::from_iter(exact.iter().map(|(name, value)| (name, *value)));
        let dots = (MAX_ALL_DOTS / (figures.len() * shown.len()).max(1)).min(MAX_DOTS);
        let histograms = self.histograms(shown);
        // Each figure becomes text at once, since a tree of all would take many times the memory.
        let figure = |name: &String| {
            json!({
                "name": name,
                "unit": self.unit_of(name),
                "isShare": name.ends_with(".utilization") || self.part_of(name).is_some_and(|(about, part)| about.is_share(part)),
                "exact": exact.get(name),
                "cells": Vec::from_iter(shown.iter().map(|&scenario| self.cell(scenario, name, dots))),
                "histogram": histograms.get(name.as_str()),
            })
            .to_string()
        };
        let head = json!({
            "title": title,
            "description": self.description(),
            "timeUnit": self.scale.name(),
            "scenarios": Vec::from_iter(shown.iter().map(|&index| self.scenario_entry(index))),
            "hiddenScenarios": scenarios.len() - shown.len(),
            "choice": self.choice.as_ref().map(|choice| json!({
                "aim": choice.aim, "formulas": choice.formulas, "best": choice.best, "refusal": choice.refusal,
            })),
            "own": layout.own,
            "tables": Vec::from_iter(layout.tables.iter().map(|table| json!({
                "title": table.title, "objects": table.objects, "columns": table.columns,
            }))),
            "compared": leading[..leading.len().min(MAX_COMPARED)],
            "hours": self.hours(shown, &layout),
            "fewRuns": self.few_runs_note(shown, &summary),
            "warnings": self.warning_messages(),
            "failures": self.failure_messages(),
        });
        let figures = Vec::from_iter(figures.iter().map(figure)).join(",");
        format!("{{\"figures\":[{figures}],{}", &head.to_string()[1..])
    }

    fn scenario_entry(&self, index: usize) -> Value {
        let (scenario, verdict) = (
            &self.scenarios()[index],
            self.choice.as_ref().map(|one| &one.verdicts[index]),
        );
        json!({
            "name": scenario.name(),
            "parameters": BTreeMap::from_iter(scenario.parameters().iter().cloned()),
            "runs": self.rows_of(index).len(),
            "warmup": self.warmup(index),
            "curve": self.curves[index],
            "verdict": verdict.map(|(verdict, _)| verdict.word()),
            "goal": verdict.map(|(_, estimates)| Vec::from_iter(estimates.iter().copied().map(rounded))),
        })
    }

    fn cell(&self, scenario: usize, figure: &str, dots: usize) -> Value {
        let Some(own) = self.get_in(scenario, figure) else {
            return Value::Null;
        };
        let values = self.column(scenario, figure).into_iter().filter_map(short);
        let mut cell =
            json!({ "estimate": estimate(own), "dots": Vec::from_iter(values.take(dots)) });
        if self.rests_on_few_runs(scenario, figure) {
            cell["isFew"] = true.into();
        }
        let baseline = self.best().map_or(0, |best| best.scenario);
        if let Some(by) = self
            .difference(scenario, baseline, figure)
            .filter(|_| scenario != baseline)
        {
            (cell["difference"], cell["isClear"]) = (rounded(by).into(), is_clear(by, own).into());
        }
        cell
    }

    /// By figure, and then by scenario: the shares of all runs' values in equal bins.
    fn histograms(&self, scenarios: &[usize]) -> BTreeMap<&str, Vec<Value>> {
        let mut all = BTreeMap::<&str, Vec<Value>>::new();
        for (place, &scenario) in scenarios.iter().enumerate() {
            let mut by_figure = BTreeMap::<&str, Vec<&Bins>>::new();
            let plots = self
                .rows_of(scenario)
                .iter()
                .filter_map(|row| row.plots.as_ref());
            for (figure, bins) in plots.flat_map(|plots| &plots.histograms) {
                by_figure.entry(figure).or_default().push(bins);
            }
            for (figure, bins) in by_figure {
                let Some(sum) = Bins::sum(bins.into_iter()) else {
                    continue;
                };
                let total: f64 = sum.weights.iter().map(|&weight| f64::from(weight)).sum();
                let shares = Vec::from_iter(
                    sum.weights
                        .iter()
                        .map(|&weight| short(f64::from(weight) / total)),
                );
                all.entry(figure)
                    .or_insert_with(|| vec![Value::Null; scenarios.len()])[place] = json!({
                    "from": sum.first * sum.width, "width": sum.width, "shares": shares, "isLevel": sum.is_level,
                });
            }
        }
        all
    }

    /// The measures that go by the hour, and then the queues that were followed unasked.
    fn hours(&self, scenarios: &[usize], layout: &Layout) -> Vec<Value> {
        let mut plots = Vec::new();
        let mut add = |name: &str, hours: usize, at: &dyn Fn(usize, usize) -> Option<Estimate>| {
            let line = |&scenario: &usize| {
                Vec::from_iter(
                    (0..hours).map(|hour| at(scenario, hour).filter(|one| one.count > 0)),
                )
            };
            let lines = Vec::from_iter(scenarios.iter().map(line));
            let points = || lines.iter().flatten().flatten();
            if points().count() > scenarios.len() && points().any(|point| point.mean != 0.0) {
                let line = |line: &Vec<Option<Estimate>>| {
                    Vec::from_iter(line.iter().map(|point| point.map(estimate)))
                };
                plots.push(json!({ "name": name, "unit": self.unit_of(name), "lines": Vec::from_iter(lines.iter().map(line)) }));
            }
        };
        for (name, _) in &layout.own {
            if let Some(hours @ (24 | 168)) = self.part_of(name).and_then(|(about, _)| about.hours)
            {
                add(name, hours, &|scenario, hour| {
                    self.get_in(scenario, &format!("{name}.{}", hour_name(hour, hours > 24)))
                });
            }
        }
        let followed = self
            .rows
            .iter()
            .filter_map(|row| row.plots.as_ref())
            .max_by_key(|plots| plots.hours.len());
        for (name, _) in followed.iter().flat_map(|plots| &plots.hours) {
            add(name, 24, &|scenario, hour| {
                let mean = |row: &Row| {
                    let (_, means) = row
                        .plots
                        .as_ref()?
                        .hours
                        .iter()
                        .find(|(queue, _)| queue == name)?;
                    Some((row.replication, (*means.get(hour)?)?))
                };
                Some(self.estimate(self.rows_of(scenario).iter().filter_map(mean)))
            });
        }
        plots
    }
}

/// The figures of the overview.
fn summary_figures(Layout { own, tables }: &Layout) -> Vec<String> {
    let own = own
        .iter()
        .flat_map(|(whole, parts)| std::iter::once(whole).chain(parts))
        .cloned();
    let of_objects = tables.iter().flat_map(|table| {
        (table.objects.iter()).flat_map(|object| {
            table
                .columns
                .iter()
                .map(move |column| format!("{object}.{column}"))
        })
    });
    own.chain(of_objects).collect()
}
