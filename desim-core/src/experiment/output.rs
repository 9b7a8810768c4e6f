//! Results as a table, JSON and CSV.

use std::fmt;

use serde_json::{Map, Value, json};

use super::{Estimate, Results};
use crate::format::brief;
use crate::report::export::finite;
use crate::report::{aligned, csv_cell};

/// Failures beyond this many are only counted in the table.
const SHOWN_FAILURES: usize = 10;

impl Results {
    /// One sentence on how the experiment was run.
    pub fn description(&self) -> String {
        let plan = &self.plan;
        let pairs = if plan.is_antithetic {
            " in antithetic pairs"
        } else {
            ""
        };
        let end = plan.until.map(|end| format!(" to t = {}", brief(end)));
        format!(
            "{} {}{pairs}{}, seed {}, {}% intervals",
            plan.replications,
            self.unit(),
            end.unwrap_or_default(),
            plan.seed,
            (plan.confidence * 1e6).round() / 1e4
        )
    }

    /// The results as JSON; `docs/experiments.md` lists the members. What is undefined is `null`.
    pub fn to_json(&self) -> Value {
        let each = |estimate: &dyn Fn(&str) -> Option<Estimate>| -> Map<String, Value> {
            (self
                .figures()
                .iter()
                .map(|name| (name.clone(), json!(estimate(name)))))
            .collect()
        };
        let scenarios = self
            .scenarios()
            .iter()
            .enumerate()
            .map(|(index, scenario)| {
                let parameters = scenario
                    .parameters()
                    .iter()
                    .map(|(k, v)| (k.clone(), json!(v)));
                let mut entry = json!({
                    "name": scenario.name(),
                    "parameters": Map::from_iter(parameters),
                    "warmup": self.warmup(index),
                    "metrics": each(&|name| self.get_in(index, name)),
                });
                if index > 0 {
                    entry["differences"] = each(&|name| self.difference(index, 0, name)).into();
                }
                if let Some(curve) = &self.curves[index] {
                    entry["warmup_curve"] =
                        json!({ "figure": curve.figure, "points": curve.points });
                }
                entry
            });
        let scenarios: Vec<Value> = scenarios.collect();
        json!({
            "seed": self.plan.seed,
            self.unit(): self.plan.replications,
            "until": self.plan.until,
            "confidence": self.plan.confidence,
            "metrics": scenarios[0]["metrics"],
            "scenarios": scenarios,
            "warnings": self.warnings(),
            "failures": self.failures(),
        })
    }

    /// Tidy CSV: a row for each scenario and figure, with a column for each parameter. The last two
    /// columns are the paired difference from the first scenario.
    pub fn to_csv(&self) -> String {
        let mut parameters: Vec<&str> = Vec::new();
        for (name, _) in self.scenarios().iter().flat_map(|one| one.parameters()) {
            if !parameters.contains(&name.as_str()) {
                parameters.push(name);
            }
        }
        let headings: String = parameters.iter().map(|name| csv_cell(name) + ",").collect();
        let mut csv = format!(
            "scenario,{headings}figure,mean,half_width,sd,count,difference,difference_half_width\n"
        );
        for (index, scenario) in self.scenarios().iter().enumerate() {
            let value_of = |wanted: &&str| {
                match scenario
                    .parameters()
                    .iter()
                    .rfind(|(name, _)| name == wanted)
                {
                    // `csv_cell` would escape a leading minus as the start of a formula.
                    Some((_, value)) if value.parse().is_ok_and(f64::is_finite) => {
                        format!("{value},")
                    }
                    found => found.map(|(_, value)| csv_cell(value)).unwrap_or_default() + ",",
                }
            };
            let values: String = parameters.iter().map(value_of).collect();
            for name in self.figures() {
                let Some(own) = self.get_in(index, name) else {
                    continue;
                };
                let difference = (index > 0)
                    .then(|| self.difference(index, 0, name))
                    .flatten();
                let (by, width) =
                    difference.map_or((f64::NAN, f64::NAN), |d| (d.mean, d.half_width));
                let numbers = [
                    own.mean,
                    own.half_width,
                    own.sd,
                    own.count as f64,
                    by,
                    width,
                ];
                let numbers = numbers
                    .map(|number| finite(number).unwrap_or_default())
                    .join(",");
                let (scenario, name) = (csv_cell(scenario.name()), csv_cell(name));
                csv += &format!("{scenario},{values}{name},{numbers}\n");
            }
        }
        csv
    }

    fn table(&self, scenario: usize, figures: &[String]) -> String {
        let (name, warmup) = (self.scenarios()[scenario].name(), self.warmup(scenario));
        let mut title = name.escape_debug().to_string();
        if warmup > 0.0 {
            title = format!("{title} from t = {}", brief(warmup))
                .trim_start()
                .into();
        }
        let mut rows = vec![
            [title.as_str(), "mean", "±", "sd"]
                .map(String::from)
                .to_vec(),
        ];
        if scenario > 0 {
            rows[0].extend(["difference", "±", ""].map(String::from));
        }
        for figure in figures {
            let Some(own) = self.get_in(scenario, figure).filter(|own| own.count > 0) else {
                continue;
            };
            let mut row = vec![format!("  {}", figure.escape_debug())];
            // Runs that differ by rounding alone have no spread worth showing.
            let shown = |x: f64| {
                brief(if x.abs() < 1e-12 * own.mean.abs() {
                    0.0
                } else {
                    x
                })
            };
            row.extend([own.mean, own.half_width, own.sd].map(shown));
            if let Some(by) = self
                .difference(scenario, 0, figure)
                .filter(|_| scenario > 0)
            {
                let mark = if by.mean.abs() > by.half_width.max(1e-12 * own.mean.abs()) {
                    "*"
                } else {
                    ""
                };
                row.extend([shown(by.mean), shown(by.half_width), mark.into()]);
            }
            rows.push(row);
        }
        aligned(&rows)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.description())?;
        let figures = self.headline_figures();
        for scenario in 0..self.scenarios().len() {
            write!(f, "\n\n{}", self.table(scenario, &figures))?;
        }
        if self.scenarios().len() > 1 {
            write!(
                f,
                "\n\n* The interval of the paired difference does not cover 0."
            )?;
        }
        let failures = self.failures();
        let mut remarks: Vec<_> = self
            .warnings()
            .iter()
            .map(|w| format!("Warning: {w}"))
            .collect();
        remarks.extend(
            failures
                .iter()
                .take(SHOWN_FAILURES)
                .map(|f| format!("Error: {f}")),
        );
        if failures.len() > SHOWN_FAILURES {
            remarks.push(format!("{} more failed.", failures.len() - SHOWN_FAILURES));
        }
        if !remarks.is_empty() {
            write!(f, "\n\n{}", remarks.join("\n"))?;
        }
        Ok(())
    }
}
