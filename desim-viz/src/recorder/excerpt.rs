//! Records part of a run: a window of time, chosen processes, or the last records.
//!
//! Where records are left out, a `gap` record stands in, followed by the records that were still
//! in force. So queues and the calendar are right from the first step after it.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Recorder;
use super::encode::Members;
use super::output::Output;
use crate::trace::index::type_of;
use crate::trace::reader::HEADER;
use crate::{Error, PAGE_LIMIT};

/// The most records that are restated after a gap; the latest are kept.
const MAX_RESTATED: usize = 20_000;

#[derive(Debug)]
pub(super) struct Excerpt {
    window: RangeInclusive<f64>,
    /// As they are spelled in JSON.
    processes: Vec<String>,
    /// How many more records go straight to the output.
    head: usize,
    /// How many records to keep from the end.
    tail: usize,
    latest: VecDeque<Vec<u8>>,
    /// Whether `head` and `tail` come from the limit of a page rather than from the user.
    is_page_limit: bool,
    pub takes_all: bool,
    has_failed: bool,
    left_out: u64,
    left_out_until: f64,
    /// The records in force, each with its number in the run, keyed by the event, process or
    /// object.
    in_force: FxHashMap<Vec<u8>, (u64, Vec<u8>)>,
    count: u64,
    key: Vec<u8>,
}

impl Excerpt {
    pub fn new(recorder: &Recorder) -> Result<Self, Error> {
        let window = recorder
            .window
            .clone()
            .unwrap_or(f64::NEG_INFINITY..=f64::INFINITY);
        if window.is_empty() {
            return Err(Error::Refused(format!(
                "the window {window:?} holds no time"
            )));
        }
        if recorder.path.is_none() && recorder.last.is_some() {
            return Err(Error::Refused(
                "a live run has no last records yet; record to a file".into(),
            ));
        }
        let limit = if recorder.is_page() {
            PAGE_LIMIT
        } else {
            usize::MAX
        };
        let (head, tail) = match recorder.last {
            Some(count) => (0, count.min(limit)),
            None if recorder.is_page() => (limit / 2, limit / 2),
            None => (usize::MAX, 0),
        };
        let spelled = |name: &String| {
            let json = serde_json::Value::from(name.as_str()).to_string();
            json[1..json.len() - 1].to_owned()
        };
        Ok(Self {
            window,
            processes: recorder.processes.iter().map(spelled).collect(),
            head,
            tail,
            latest: VecDeque::new(),
            is_page_limit: recorder.is_page() && recorder.last.is_none_or(|count| count > limit),
            takes_all: head == usize::MAX
                && recorder.window.is_none()
                && recorder.processes.is_empty(),
            has_failed: false,
            left_out: 0,
            left_out_until: 0.0,
            in_force: FxHashMap::default(),
            count: 0,
            key: Vec::new(),
        })
    }

    pub fn header(&self) -> Vec<u8> {
        let mut parts = Vec::new();
        match (*self.window.start(), *self.window.end()) {
            (f64::NEG_INFINITY, f64::INFINITY) => {}
            (start, f64::INFINITY) => parts.push(format!("the time from {start}")),
            (start, end) => parts.push(format!("the time from {} to {end}", start.max(0.0))),
        }
        if !self.processes.is_empty() {
            parts.push(format!("the processes {}", self.processes.join(", ")));
        }
        let mut line = HEADER.replace('}', ",").into_bytes();
        let mut members = Members(&mut line);
        // The `desim` command runs many models, so its name tells nothing.
        let program = std::env::current_exe().unwrap_or_default();
        if let Some(program) = program.file_stem().filter(|name| *name != "desim") {
            members.text("title", &program.to_string_lossy());
        }
        if !parts.is_empty() {
            members.text("partial", &parts.join(" and "));
        }
        members.close();
        line
    }

    pub fn offer(&mut self, line: &[u8], output: &mut Output) -> Result<(), Error> {
        if self.takes_all {
            return output.write(line);
        }
        let kind = field(line, "type").unwrap_or_default();
        // Declarations are always kept, except those of unnamed objects, of which there is no
        // limit.
        if kind == b"model" || kind == b"object" && !line.contains(&b'#') {
            return output.write(line);
        }
        let is_after_failure = self.has_failed && self.head == 0;
        if is_after_failure || kind != b"error" && !self.is_chosen(line) {
            return Ok(());
        }
        self.has_failed |= kind == b"error";
        if self.window.start().is_finite() || self.window.end().is_finite() {
            let t = time(line);
            if t < *self.window.start() {
                self.leave_out(line);
            }
            if !self.window.contains(&t) {
                return Ok(());
            }
        }
        if self.head > 0 {
            self.head -= 1;
            self.write_gap(output)?;
            if self.tail > 0 {
                self.track_in_force(line);
            }
            return output.write(line);
        }
        let mut kept = Vec::new();
        if self.latest.len() >= self.tail {
            kept = self.latest.pop_front().unwrap_or_else(|| line.to_vec());
            self.leave_out(&kept);
        }
        if self.tail > 0 {
            line.clone_into(&mut kept);
            self.latest.push_back(kept);
        }
        Ok(())
    }

    /// Writes what was kept from the end. Returns a notice if the limit of a page cut the run.
    pub fn finish(&mut self, output: &mut Output) -> Result<Option<String>, Error> {
        let is_cut = self.is_page_limit && self.left_out > 0 && self.latest.len() == self.tail;
        let notice = is_cut.then(|| {
            format!(
                "A page holds {PAGE_LIMIT} records, so {} before t = {} are left out. To see them, \
                 set DESIM_TRACE=run.jsonl and run `desim view run.jsonl`.",
                self.left_out,
                crate::trace::sentence::number(self.left_out_until)
            )
        });
        self.write_gap(output)?;
        self.latest
            .drain(..)
            .try_for_each(|line| output.write(&line))?;
        Ok(notice)
    }

    fn is_chosen(&self, line: &[u8]) -> bool {
        let is_chosen = |process: &[u8]| {
            let process = String::from_utf8_lossy(process);
            self.processes
                .iter()
                .any(|name| *name == process || name == type_of(&process))
        };
        self.processes.is_empty() || field(line, "process").is_none_or(is_chosen)
    }

    fn leave_out(&mut self, line: &[u8]) {
        self.left_out += 1;
        self.left_out_until = time(line);
        self.track_in_force(line);
    }

    /// Keeps track of which records are in force.
    fn track_in_force(&mut self, line: &[u8]) {
        let action = || field(line, "action").unwrap_or_default();
        match field(line, "type").unwrap_or_default() {
            b"schedule" => self.update(line, "id", true),
            b"cancel" => self.update(line, "id", false),
            b"execute" => {
                self.update(line, "id", false);
                self.update(line, "process", false);
            }
            b"wait" => self.update(line, "process", true),
            b"exit" => self.update(line, "process", false),
            b"level" => self.update(line, "name", true),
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
        self.count += 1;
        if !lasts {
            self.in_force.remove(&self.key);
        } else if let Some((number, earlier)) = self.in_force.get_mut(&self.key) {
            *number = self.count;
            line.clone_into(earlier);
        } else {
            self.in_force
                .insert(self.key.clone(), (self.count, line.to_vec()));
        }
    }

    fn write_gap(&mut self, output: &mut Output) -> Result<(), Error> {
        if self.left_out == 0 {
            return Ok(());
        }
        let mut restated: Vec<_> = self.in_force.values().collect();
        restated.sort_unstable_by_key(|(number, _)| number);
        let restated = &restated[restated.len().saturating_sub(MAX_RESTATED)..];
        let mut line = vec![b'{'];
        let mut members = Members(&mut line);
        members.text("type", "gap");
        members.real("t", self.left_out_until.max(*self.window.start()));
        members.whole("records", std::mem::take(&mut self.left_out));
        members.whole("restated", restated.len());
        members.close();
        output.write(&line)?;
        restated.iter().try_for_each(|(_, line)| output.write(line))
    }
}

fn time(line: &[u8]) -> f64 {
    let text = field(line, "t").and_then(|t| std::str::from_utf8(t).ok());
    text.and_then(|t| t.parse().ok()).unwrap_or(0.0)
}

/// The first value of a member, without its quotes, in a line that the layer wrote.
///
/// Such a line has no spaces between tokens, and any quote inside a string follows a backslash.
fn field<'a>(line: &'a [u8], name: &str) -> Option<&'a [u8]> {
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
