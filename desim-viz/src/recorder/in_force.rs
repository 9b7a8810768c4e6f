//! Follows the lines of a run, to restate after a gap what is in force and what the figures have
//! gathered.

use rustc_hash::{FxHashMap, FxHashSet};

use super::encode::Members;
use crate::trace::figure::{Measure, Moments};
use crate::trace::index::MAX_RESTATED;
use crate::trace::record::Record;

/// A line, after its number in the run.
type Numbered = (u64, Vec<u8>);

#[derive(Debug)]
struct Figure {
    number: u64,
    object: Vec<u8>,
    measure: Measure,
    moments: Moments,
    /// The latest `level` record.
    line: Option<Vec<u8>>,
}

/// Names are as they are spelled in JSON.
#[derive(Debug, Default)]
pub(super) struct InForce {
    /// By the event, process, request, item or object that they are about.
    records: FxHashMap<Vec<u8>, Numbered>,
    /// By process, each with its model and variable.
    values: FxHashMap<Vec<u8>, Vec<(Vec<u8>, Numbered)>>,
    figures: FxHashMap<Vec<u8>, Figure>,
    counters: FxHashSet<Vec<u8>>,
    /// The declarations of objects that the output has not had.
    pub undeclared: FxHashMap<Vec<u8>, Vec<u8>>,
    reset_at: Option<f64>,
    count: u64,
    key: Vec<u8>,
}

impl InForce {
    pub fn clear(&mut self) {
        self.records.clear();
        self.values.clear();
        self.figures.clear();
    }

    pub fn declare(&mut self, line: &[u8]) {
        if field(line, "kind") == Some(b"counter") {
            self.counters
                .extend(field(line, "object").map(<[u8]>::to_vec));
        }
    }

    pub fn track(&mut self, line: &[u8]) {
        let action = || field(line, "action").unwrap_or_default();
        self.count += 1;
        match field(line, "type").unwrap_or_default() {
            b"schedule" => self.update(line, "id", true),
            b"cancel" => self.update(line, "id", false),
            b"execute" => {
                self.update(line, "id", false);
                self.update(line, "process", false);
            }
            b"wait" => self.update(line, "process", true),
            b"exit" => {
                self.update(line, "process", false);
                self.values
                    .remove(field(line, "process").unwrap_or_default());
            }
            b"value" => self.set_value(line),
            kind @ (b"level" | b"observe" | b"total") => self.measure(line, kind),
            b"reset" => self.reset(time(line)),
            b"state" => self.update(line, "object", true),
            b"item" => self.update(line, "item", action() != b"take"),
            b"queue" if action() != b"rank" => {
                let holds = action() == b"grant" && field(line, "wants") == Some(b"acquire");
                self.update(line, "request", holds || action() == b"join");
            }
            _ => {}
        }
    }

    /// The line replaces or ends the earlier one that has the same value in field `about`.
    fn update(&mut self, line: &[u8], about: &str, lasts: bool) {
        self.key.clear();
        self.key.extend_from_slice(about.as_bytes());
        self.key
            .extend_from_slice(field(line, about).unwrap_or_default());
        if !lasts {
            self.records.remove(&self.key);
        } else if let Some((number, earlier)) = self.records.get_mut(&self.key) {
            *number = self.count;
            line.clone_into(earlier);
        } else {
            self.records
                .insert(self.key.clone(), (self.count, line.to_vec()));
        }
    }

    fn set_value(&mut self, line: &[u8]) {
        let [process, model, name, variable] = ["process", "model", "name", "variable"]
            .map(|name| field(line, name).unwrap_or_default());
        let (key, own) = (
            [model, name, variable].join(&b' '),
            self.values.entry(process.to_vec()).or_default(),
        );
        own.retain(|earlier| earlier.0 != key);
        own.push((key, (self.count, line.to_vec())));
    }

    fn measure(&mut self, line: &[u8], kind: &[u8]) {
        let (name, t) = (field(line, "name").unwrap_or_default(), time(line));
        let value = number(line, "value").unwrap_or(f64::NAN);
        if !self.figures.contains_key(name) {
            let object = field(line, "object").unwrap_or_default();
            let measure = match kind {
                b"level" if self.counters.contains(object) => Measure::Count,
                b"level" => Measure::Level,
                _ => Measure::Tally,
            };
            let since =
                number(line, "since").map(|since| since.max(self.reset_at.unwrap_or(since)));
            let moments = Moments {
                held: since
                    .filter(|_| measure == Measure::Level)
                    .map(|since| (since, value)),
                ..Moments::EMPTY
            };
            let (number, object) = (self.count, object.to_vec());
            self.figures.insert(
                name.to_vec(),
                Figure {
                    number,
                    object,
                    measure,
                    moments,
                    line: None,
                },
            );
        }
        let Some(figure) = self.figures.get_mut(name) else {
            return;
        };
        if kind != b"total" {
            figure.moments.add(figure.measure, t, value);
        } else if let Ok(Ok(total)) = std::str::from_utf8(line.trim_ascii()).map(Record::parse) {
            figure.moments = Moments::of_total(&total, figure.moments.held.map(|(_, level)| level));
        }
        if kind == b"level" {
            line.clone_into(figure.line.get_or_insert_default());
        }
    }

    fn reset(&mut self, t: f64) {
        self.reset_at = Some(t);
        self.figures
            .retain(|_, figure| figure.measure != Measure::Count);
        for figure in self.figures.values_mut() {
            figure.moments = figure.moments.reset(t);
        }
    }

    /// The lines that follow a gap at `t`: the figures, and then the latest of the other records.
    /// The flag is false if there are too many figures for all to have their totals.
    pub fn restate(&self, t: f64) -> (Vec<Vec<u8>>, bool) {
        let mut figures = Vec::from_iter(&self.figures);
        figures.sort_unstable_by_key(|(_, figure)| figure.number);
        let mut lines = Vec::new();
        for (name, figure) in figures {
            lines.extend(figure.line.clone());
            lines.extend(figure.total(name, t));
        }
        let has_totals = lines.len() <= MAX_RESTATED / 2;
        lines.truncate(MAX_RESTATED / 2);
        // Variables give way to the records that the queues and the calendar need.
        let mut records = latest(self.records.values(), MAX_RESTATED - lines.len());
        let values = self.values.values().flatten().map(|(_, value)| value);
        records.extend(latest(
            values,
            (MAX_RESTATED - 1).saturating_sub(lines.len() + records.len()),
        ));
        records.sort_unstable_by_key(|(number, _)| number);
        lines.extend(records.into_iter().map(|(_, line)| line.clone()));
        (lines, has_totals)
    }
}

fn latest<'a>(lines: impl Iterator<Item = &'a Numbered>, count: usize) -> Vec<&'a Numbered> {
    let mut lines = Vec::from_iter(lines);
    lines.sort_unstable_by_key(|(number, _)| std::cmp::Reverse(number));
    lines.truncate(count);
    lines
}

impl Figure {
    fn total(&self, name: &[u8], t: f64) -> Option<Vec<u8>> {
        let moments = Some(self.moments.until(t)).filter(|moments| moments.weight > 0.0)?;
        let (mut line, quoted) = (vec![b'{'], |text: &[u8]| [b"\"", text, b"\""].concat());
        let mut members = Members(&mut line);
        members.text("type", "total");
        members.real("t", t);
        members.raw("name", &quoted(name));
        members.raw("object", &quoted(&self.object));
        members.text(
            "kind",
            if self.measure == Measure::Level {
                "level"
            } else {
                "tally"
            },
        );
        members.real("weight", moments.weight);
        members.real("mean", moments.mean);
        members.real("squares", moments.squares);
        members.real("min", moments.min);
        members.real("max", moments.max);
        members.close();
        Some(line)
    }
}

pub(super) fn number(line: &[u8], name: &str) -> Option<f64> {
    std::str::from_utf8(field(line, name)?).ok()?.parse().ok()
}

pub(super) fn time(line: &[u8]) -> f64 {
    number(line, "t").unwrap_or(0.0)
}

/// The first value of a member, without its quotes, in a line that the layer wrote.
///
/// Such a line has no spaces between tokens, and any quote inside a string follows a backslash.
pub(super) fn field<'a>(line: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let name = name.as_bytes();
    let is_key = |&colon: &usize| {
        let key = line[..colon]
            .strip_suffix(b"\"")
            .and_then(|key| key.strip_suffix(name));
        key.is_some_and(|before| matches!(before, [.., b'{' | b',', b'"']))
    };
    let value = &line[memchr::memchr_iter(b':', line).find(is_key)? + 1..];
    let Some(text) = value.strip_prefix(b"\"") else {
        return Some(&value[..memchr::memchr2(b',', b'}', value)?]);
    };
    let mut escaped = false;
    let end = text.iter().position(|&byte| {
        let ends = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    Some(&text[..end?])
}
