//! The result file: JSON Lines, a header and then one line for each replication.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Shard;
use super::Task;
use super::slurm::Array;
use crate::experiment::plan::{Job, Plan};
use crate::experiment::plots::Plots;
use crate::experiment::replication::{Columns, KnownColumns, Row};
use crate::experiment::tables::Chunk;
use crate::experiment::warmup::Curve;
use crate::experiment::{Error, Tables};
use crate::figures::About;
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub array: Option<Array>,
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    about: Vec<About>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    time_scale: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    plots: Option<Box<Plots>>,
    /// The tables that were kept, and how many records of their rows stand just before this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tables: Option<(Vec<String>, usize)>,
}

/// Some rows of a table. They count only once the record of their replication follows.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename = "rows")]
struct Rows {
    table: String,
    columns: Vec<String>,
    warmup: bool,
    csv: String,
}

/// From here on the experiment has more replications than the header says.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename = "extension")]
pub(super) struct Extension {
    pub replications: u64,
}

pub(super) struct Contents {
    pub header: Header,
    /// Each replication once.
    pub rows: Vec<Row>,
    /// The length of the file without what a kill has left of a replication.
    pub whole_length: u64,
}

impl Header {
    pub fn new(plan: Plan, curves: Vec<Option<Curve>>, Task { shard, array }: Task) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            shard,
            plan,
            curves,
            array,
        }
    }

    /// The first setting in which it differs from `other`. More replications make no other experiment.
    pub fn difference(&self, other: &Self, compares_index: bool) -> Option<String> {
        let settings = |header: &Self| {
            let mut settings = json!(header.plan);
            (settings["replications"], settings["title"]) = (Value::Null, Value::Null);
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

    pub fn parse(line: &str) -> Result<Self, String> {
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

pub(super) fn line(record: &impl Serialize) -> String {
    serde_json::to_string(record).expect("a record has only text and numbers") + "\n"
}

/// Writes a replication, after its rows of the `tables`.
pub(super) fn write_row(row: &Row, tables: Option<&Tables>, mut out: impl Write) -> io::Result<()> {
    let chunks = row.chunks.as_deref().unwrap_or_default();
    for (chunk, tables) in chunks.iter().zip(tables.iter().cycle()) {
        let (table, csv) = tables.read(chunk)?;
        let rows = Rows {
            table: table.into(),
            columns: chunk.columns.to_vec(),
            warmup: chunk.is_warmup,
            csv,
        };
        out.write_all(line(&rows).as_bytes())?;
    }
    let record = Record {
        scenario: row.scenario,
        replication: row.replication,
        figures: (row
            .columns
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
        about: row.columns.about.clone(),
        time_scale: row.columns.scale.to_string(),
        plots: row.plots.clone(),
        tables: tables.map(|tables| (tables.names().to_vec(), chunks.len())),
    };
    out.write_all(line(&record).as_bytes())
}

/// Reads result files a line at a time, so that the rows of tables never are all in memory.
pub(super) struct Reader<'a> {
    pub columns: &'a KnownColumns,
    /// Takes the rows of those tables that it keeps.
    pub tables: Option<&'a Tables>,
    /// Whether a last line counts that is whole but for its line end.
    pub takes_open_line: bool,
}

impl Reader<'_> {
    /// Reads a file up to where it was cut off, if it was.
    pub fn read(&self, name: &str, mut input: impl BufRead) -> Result<Contents, Error> {
        let (mut contents, mut pending) = (None::<Contents>, Vec::new());
        let (mut bytes, mut length, mut places) = (Vec::new(), 0, HashMap::<Job, usize>::new());
        for number in 1.. {
            let wrong = |problem| Error::File {
                name: name.into(),
                line: number,
                problem,
            };
            bytes.clear();
            length += (input.read_until(b'\n', &mut bytes))
                .map_err(|error| Error::Io(name.into(), error))? as u64;
            // A kill can cut a file in the middle of a character.
            let (line, is_open) = (String::from_utf8_lossy(&bytes), !bytes.ends_with(b"\n"));
            let line = line.trim_start_matches('\u{feff}').trim();
            if bytes.is_empty() || is_open && contents.is_some() && !self.takes_open_line {
                break;
            } else if line.is_empty() {
                continue;
            }
            let Some(Contents {
                header,
                rows,
                whole_length,
            }) = &mut contents
            else {
                contents = Some(Contents {
                    header: Header::parse(line).map_err(wrong)?,
                    rows: Vec::new(),
                    whole_length: length,
                });
                continue;
            };
            let record = match serde_json::from_str::<Value>(line) {
                Err(error) if error.is_eof() && is_open => break,
                record => record.map_err(broken).map_err(wrong)?,
            };
            match record["type"].as_str() {
                Some("header") => {
                    return Err(wrong(
                        "a second header: give the shards' files one by one, not joined".into(),
                    ));
                }
                Some("rows") => {
                    let Rows {
                        table,
                        columns,
                        warmup,
                        csv,
                    } = typed(record).map_err(wrong)?;
                    pending.push(
                        self.tables
                            .and_then(|all| all.add(&table, columns, warmup, &csv)),
                    );
                    continue;
                }
                Some("extension") => {
                    let Extension { replications } = typed(record).map_err(wrong)?;
                    header.plan.replications = header.plan.replications.max(replications);
                    header.plan.check().map_err(wrong)?;
                }
                Some("replication") | None => {
                    let record = typed(record).map_err(wrong)?;
                    let row = self
                        .row(header, record, std::mem::take(&mut pending))
                        .map_err(wrong)?;
                    // A replication is written again for its tables, or by a requeued task that
                    // overlaps with its first attempt.
                    let place = *places.entry(row.job()).or_insert(rows.len());
                    match rows.get_mut(place) {
                        Some(known) if row.chunks.is_some() => *known = row,
                        Some(_) => {}
                        None => rows.push(row),
                    }
                }
                Some(_) => {}
            }
            *whole_length = length;
        }
        contents.ok_or_else(|| Error::File {
            name: name.into(),
            line: 1,
            problem: "the file is empty".into(),
        })
    }

    /// `pending` has an entry for each record of rows since the last replication.
    fn row(
        &self,
        header: &Header,
        record: Record,
        pending: Vec<Option<Chunk>>,
    ) -> Result<Row, String> {
        let (plan, job) = (&header.plan, (record.scenario, record.replication));
        let is_planned = job.0 < plan.scenarios.len() && job.1 < plan.replications;
        if !is_planned || !header.shard.has(job, plan.scenarios.len()) {
            return Err(format!(
                "replication {} of scenario {} is no part of this shard",
                job.1, job.0
            ));
        }
        let (kept, count) = record.tables.unwrap_or_default();
        let has_all = |tables: &Tables| tables.names().iter().all(|name| kept.contains(name));
        let is_whole =
            self.tables.is_some_and(has_all) && count == pending.len() || record.error.is_some();
        let (names, values): (Vec<_>, Vec<_>) = record.figures.into_iter().unzip();
        Ok(Row {
            scenario: job.0,
            replication: job.1,
            columns: self.columns.shared(Columns {
                names,
                about: record.about,
                levels: Vec::new(),
                scale: record
                    .time_scale
                    .parse()
                    .map_err(|error| format!("broken line: {error}"))?,
            }),
            values: (values.into_iter().map(|value| value.unwrap_or(f64::NAN))).collect(),
            peaking: record.peaking,
            is_deadlocked: record.deadlock,
            warnings: (record.warnings.into_iter())
                .map(|(topic, text)| Warning { topic, text })
                .collect(),
            error: record.error,
            plots: record.plots,
            chunks: is_whole.then(|| pending.into_iter().flatten().collect()),
            for_goal: Box::default(),
        })
    }
}

fn typed<T: serde::de::DeserializeOwned>(record: Value) -> Result<T, String> {
    serde_json::from_value(record).map_err(broken)
}

fn broken(error: serde_json::Error) -> String {
    // The position that it gives is within the line.
    let text = error.to_string();
    format!(
        "broken line: {}",
        text.split(" at line").next().unwrap_or("")
    )
}
