//! Results as JSON. It is made as it is written, since that of a large model would fill memory.

use std::collections::BTreeMap;
use std::io;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

use crate::experiment::Results;

impl Results {
    /// The results as JSON; the manual's *Experiments* lists the members. What is undefined is `null`.
    pub fn to_json(&self) -> Value {
        serde_json::to_value(Whole::new(self, &[])).expect("it has only text and numbers")
    }

    /// Writes the same with indentation, and with `exact` figures if there are any.
    #[doc(hidden)]
    pub fn write_json(&self, exact: &[(String, f64)], out: impl io::Write) -> io::Result<()> {
        Ok(serde_json::to_writer_pretty(out, &Whole::new(self, exact))?)
    }
}

struct Whole<'a> {
    results: &'a Results,
    /// In alphabetical order, as are all members.
    figures: Vec<&'a str>,
    exact: BTreeMap<&'a str, f64>,
}

struct Scenario<'a>(&'a Whole<'a>, usize);

/// A scenario's estimates, or with `true` its differences from the first.
struct Estimates<'a>(&'a Whole<'a>, usize, bool);

impl<'a> Whole<'a> {
    fn new(results: &'a Results, exact: &'a [(String, f64)]) -> Self {
        let mut figures = Vec::from_iter(results.exported_figures().iter().map(String::as_str));
        figures.sort_unstable();
        let exact = exact
            .iter()
            .map(|(name, value)| (name.as_str(), *value))
            .collect();
        Self {
            results,
            figures,
            exact,
        }
    }
}

impl Serialize for Whole<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (results, plan, mut map) = (
            self.results,
            &self.results.plan,
            serializer.serialize_map(None)?,
        );
        if plan.is_batched {
            map.serialize_entry("batches", &plan.replications)?;
        }
        if results.choice.is_some() {
            map.serialize_entry("best", &results.best())?;
        }
        map.serialize_entry("confidence", &plan.confidence)?;
        if !self.exact.is_empty() {
            map.serialize_entry("exact", &self.exact)?;
        }
        map.serialize_entry("failures", &results.failures())?;
        map.serialize_entry("metrics", &Estimates(self, 0, false))?;
        if !plan.is_batched {
            map.serialize_entry("replications", &plan.replications)?;
        }
        let scenarios = (0..plan.scenarios.len()).map(|index| Scenario(self, index));
        map.serialize_entry("scenarios", &Vec::from_iter(scenarios))?;
        map.serialize_entry("seed", &plan.seed)?;
        if let Some(start) = results.scale.start_text() {
            map.serialize_entry("start", &start)?;
        }
        if !results.scale.name().is_empty() {
            map.serialize_entry("time_unit", results.scale.name())?;
        }
        if results.is_unfinished() {
            map.serialize_entry("unfinished", &true)?;
        }
        map.serialize_entry("until", &plan.until)?;
        map.serialize_entry("warnings", &results.warnings())?;
        map.end()
    }
}

impl Serialize for Scenario<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&Self(whole, index), mut map) = (self, serializer.serialize_map(None)?);
        let (results, scenario) = (whole.results, &whole.results.scenarios()[index]);
        if index > 0 {
            map.serialize_entry("differences", &Estimates(whole, index, true))?;
        }
        map.serialize_entry("metrics", &Estimates(whole, index, false))?;
        map.serialize_entry("name", scenario.name())?;
        let parameters = scenario
            .parameters()
            .iter()
            .map(|(name, value)| (name, value));
        map.serialize_entry("parameters", &BTreeMap::from_iter(parameters))?;
        if results.choice.is_some() || results.is_unfinished() {
            map.serialize_entry("runs", &results.rows_of(index).len())?;
        }
        if let Some(choice) = &results.choice {
            map.serialize_entry("verdict", choice.verdicts[index].0.word())?;
        }
        map.serialize_entry("warmup", &results.warmup(index))?;
        if let Some(curve) = &results.curves[index] {
            let curve = serde_json::json!({ "figure": curve.figure, "points": curve.points });
            map.serialize_entry("warmup_curve", &curve)?;
        }
        map.end()
    }
}

impl Serialize for Estimates<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(
            Whole {
                results, figures, ..
            },
            index,
            are_differences,
        ) = self;
        let estimate = |name| {
            if are_differences {
                results.difference(index, 0, name)
            } else {
                results.get_in(index, name)
            }
        };
        serializer.collect_map(figures.iter().map(|&name| (name, estimate(name))))
    }
}
