//! The result file: JSON Lines, a header and then one line for each replication.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Shard;
use crate::experiment::Error;
use crate::experiment::plan::Plan;
use crate::experiment::replication::{NameLists, Row};
use crate::experiment::warmup::Curve;
use crate::report::Warning;

const FORMAT: &str = "desim-results";
const VERSION: u64 = 1;

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "type", rename = "header")]
pub(super) struct Header {
    format: String,
    version: u64,
    pub shard: Shard,
    pub plan: Plan,
    pub curves: Vec<Option<Curve>>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename = "replication")]
struct Record {
    scenario: usize,
    replication: u64,
    /// Pairs, since their order is that of the report.
    figures: Vec<(String, Option<f64>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    peaking: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    deadlock: bool,
    /// Pairs of topic and text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<(String, String)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

pub(super) struct Contents {
    pub header: Header,
    pub rows: Vec<Row>,
}

impl Header {
    pub fn new(plan: Plan, curves: Vec<Option<Curve>>, shard: Shard) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            shard,
            plan,
            curves,
        }
    }

    pub fn line(&self) -> String {
        line(self)
    }

    /// The first setting in which it differs from `other`.
    pub fn difference(&self, other: &Self, compares_index: bool) -> Option<String> {
        let settings = |header: &Self| {
            let mut settings = json!(header.plan);
            settings["shards"] = json!(header.shard.count);
            settings["shard"] = json!(compares_index.then_some(header.shard.index));
            settings
        };
        let (ours, theirs) = (settings(self), settings(other));
        let (name, value) = ours
            .as_object()?
            .iter()
            .find(|(name, value)| theirs[name] != **value)?;
        Some(format!("{name} is {value}, not {}", theirs[name]))
    }

    fn parse(line: &str) -> Result<Self, String> {
        let record: Value = serde_json::from_str(line).unwrap_or_default();
        if record["format"] != FORMAT {
            return Err("this is not a desim result file".into());
        } else if record["version"] != VERSION {
            let version = &record["version"];
            return Err(format!(
                "the file has version {version}, and this desim reads version {VERSION}"
            ));
        }
        let header: Self = serde_json::from_value(record).map_err(|error| error.to_string())?;
        header.plan.check()?;
        Shard::new(header.shard.index, header.shard.count).map_err(|error| error.to_string())?;
        if header.curves.len() == header.plan.scenarios.len() {
            Ok(header)
        } else {
            Err("there must be one entry of curves for each scenario".into())
        }
    }
}

fn line(record: &impl Serialize) -> String {
    serde_json::to_string(record).expect("a record has only text and numbers") + "\n"
}

pub(super) fn line_of(row: &Row) -> String {
    line(&Record {
        scenario: row.scenario,
        replication: row.replication,
        figures: (row
            .names
            .iter()
            .cloned()
            .zip(row.values.iter().copied().map(Some)))
        .collect(),
        peaking: row.peaking.clone(),
        deadlock: row.is_deadlocked,
        warnings: (row.warnings.iter().cloned())
            .map(|Warning { topic, text }| (topic, text))
            .collect(),
        error: row.error.clone(),
    })
}

impl Contents {
    /// Reads a file up to where it was cut off, if it was.
    pub fn read(name: &str, text: &str, names: &NameLists) -> Result<Self, Error> {
        let wrong = |line, problem| Error::File {
            name: name.into(),
            line,
            problem,
        };
        let lines = text
            .trim_start_matches('\u{feff}')
            .split_inclusive('\n')
            .zip(1..);
        let mut lines = lines.filter(|(line, _)| !line.trim().is_empty());
        let (first, number) = lines
            .next()
            .ok_or_else(|| wrong(1, "the file is empty".into()))?;
        let header = Header::parse(first).map_err(|problem| wrong(number, problem))?;
        let (plan, mut rows) = (&header.plan, Vec::new());

        for (line, number) in lines {
            let record = match serde_json::from_str::<Value>(line) {
                Ok(record) if record["type"] == "header" => {
                    let problem = "a second header: give the shards' files one by one, not joined";
                    return Err(wrong(number, problem.into()));
                }
                Ok(record) if record["type"].is_string() && record["type"] != "replication" => {
                    continue;
                }
                Err(error) if error.is_eof() && !line.ends_with('\n') => break,
                record => record.and_then(serde_json::from_value::<Record>),
            };
            let record = record.map_err(|error| {
                // The position that it gives is within the line.
                let text = error.to_string();
                wrong(
                    number,
                    format!(
                        "broken line: {}",
                        text.split(" at line").next().unwrap_or("")
                    ),
                )
            })?;
            let job = (record.scenario, record.replication);
            let is_planned = job.0 < plan.scenarios.len() && job.1 < plan.replications;
            if !is_planned || !header.shard.has(job, plan.scenarios.len()) {
                let problem = format!(
                    "replication {} of scenario {} is no part of this shard",
                    job.1, job.0
                );
                return Err(wrong(number, problem));
            }
            let (list, values): (Vec<_>, Vec<_>) = record.figures.into_iter().unzip();
            rows.push(Row {
                scenario: job.0,
                replication: job.1,
                names: names.shared(list),
                values: values
                    .into_iter()
                    .map(|value| value.unwrap_or(f64::NAN))
                    .collect(),
                peaking: record.peaking,
                is_deadlocked: record.deadlock,
                warnings: (record.warnings.into_iter())
                    .map(|(topic, text)| Warning { topic, text })
                    .collect(),
                error: record.error,
            });
        }
        Ok(Self { header, rows })
    }
}
