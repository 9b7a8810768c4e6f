//! Records part of a run: a window of time, chosen processes, or the last records.
//!
//! Where records are left out, a `gap` record stands in, followed by the records that were still
//! in force. So queues and the calendar are right from the first step after it.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::Recorder;
use super::encode::Members;
use super::in_force::{InForce, field, number, time};
use super::output::Output;
use crate::trace::index::{MAX_RESTATED, type_of};
use crate::trace::reader::HEADER;
use crate::{Error, PAGE_LIMIT};

#[derive(Debug)]
pub(super) struct Excerpt {
    pub window: RangeInclusive<f64>,
    /// As they are spelled in JSON.
    processes: Vec<String>,
    /// How many more records go straight to the output.
    head: usize,
    /// How many records to keep from the end.
    pub tail: usize,
    latest: VecDeque<Vec<u8>>,
    /// Whether `head` and `tail` come from the limit of a page rather than from the user.
    is_page_limit: bool,
    pub takes_all: bool,
    has_failed: bool,
    pub left_out: u64,
    left_out_until: f64,
    in_force: InForce,
    /// How many events ran untraced within what is left out.
    untraced_events: Option<u64>,
    /// How many more lines restate what is in force after those.
    restated: u64,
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
                && recorder.path.is_some()
                && recorder.window.is_none()
                && recorder.processes.is_empty(),
            has_failed: false,
            left_out: 0,
            left_out_until: 0.0,
            in_force: InForce::default(),
            untraced_events: None,
            restated: 0,
        })
    }

    /// Forgets the latest records, since the run is made again and will be recorded from later on.
    pub fn begin_again(&mut self) {
        self.latest.clear();
        self.in_force.clear();
        (self.has_failed, self.untraced_events) = (false, Some(0));
    }

    /// Whether it holds the end of the whole run, which a second run could record alone.
    pub fn wants_the_end(&self) -> bool {
        self.tail > 0
            && self.processes.is_empty()
            && self.window == (f64::NEG_INFINITY..=f64::INFINITY)
    }

    /// `scale` holds the members that tell the unit of time, each with a comma after it.
    pub fn header(&self, scale: &[u8]) -> Vec<u8> {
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
        line.extend_from_slice(scale);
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

    #[inline]
    pub fn offer(&mut self, line: &[u8], output: &mut Output) -> Result<(), Error> {
        if self.takes_all {
            return output.write(line);
        }
        self.filter(line, output)
    }

    #[inline(never)]
    fn filter(&mut self, line: &[u8], output: &mut Output) -> Result<(), Error> {
        let kind = field(line, "type").unwrap_or_default();
        if kind == b"object" {
            self.in_force.declare(line);
        }
        // Declarations are always kept, except those of unnamed objects, of which there is no
        // limit.
        if kind == b"model" || kind == b"object" && (self.head > 0 || !line.contains(&b'#')) {
            return output.write(line);
        }
        if kind == b"gap" {
            self.in_force.clear();
            self.restated = number(line, "restated").unwrap_or(0.0) as u64;
            *self.untraced_events.get_or_insert(0) += number(line, "events").unwrap_or(0.0) as u64;
            self.leave_out(line, output);
            return Ok(());
        }
        if self.restated > 0 {
            self.restated -= u64::from(kind != b"object");
            if self.is_chosen(line) {
                self.leave_out(line, output);
            } else {
                output.pass_over(line);
            }
            return Ok(());
        }
        let is_after_failure = self.has_failed && self.head == 0;
        if is_after_failure || kind != b"error" && !self.is_chosen(line) {
            return Ok(());
        }
        self.has_failed |= kind == b"error";
        let t = time(line);
        // A run that ends before its window still tells how it ended.
        if t < *self.window.start() && !matches!(kind, b"error" | b"stuck" | b"lost" | b"end") {
            self.leave_out(line, output);
            return Ok(());
        } else if t > *self.window.end() {
            return Ok(());
        }
        if self.head > 0 {
            self.head -= 1;
            self.write_gap(t, output)?;
            if self.tail > 0 {
                self.in_force.track(line);
            }
            return output.write(line);
        }
        let mut kept = Vec::new();
        if self.latest.len() >= self.tail {
            kept = self.latest.pop_front().unwrap_or_else(|| line.to_vec());
            self.leave_out(&kept, output);
        }
        if self.tail > 0 {
            line.clone_into(&mut kept);
            self.latest.push_back(kept);
        }
        Ok(())
    }

    /// Writes what was kept from the end. Returns a notice if the limit of a page cut the run.
    pub fn finish(&mut self, output: &mut Output) -> Result<Option<String>, Error> {
        // On the course site, a user can neither set a variable nor serve a trace.
        const WHERE: &str = if cfg!(target_family = "wasm") {
            "run the model on your own machine: "
        } else {
            ""
        };
        let is_cut = self.is_page_limit && self.left_out > 0 && self.latest.len() == self.tail;
        let count = self
            .untraced_events
            .map_or(self.left_out.to_string(), |_| "many".into());
        let notice = is_cut.then(|| {
            format!(
                "A page holds {PAGE_LIMIT} records, so {count} before t = {} are left out. To see them, \
                 {WHERE}set DESIM_TRACE=run.jsonl and run `desim view run.jsonl`.",
                crate::trace::sentence::number(self.left_out_until)
            )
        });
        self.write_gap(
            self.latest
                .front()
                .map_or(f64::NEG_INFINITY, |line| time(line)),
            output,
        )?;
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

    fn leave_out(&mut self, line: &[u8], output: &mut Output) {
        if field(line, "type") == Some(b"object") {
            let name = field(line, "object").unwrap_or_default();
            if self.in_force.undeclared.len() < MAX_RESTATED {
                self.in_force
                    .undeclared
                    .insert(name.to_vec(), line.to_vec());
            }
            return;
        }
        self.left_out += 1;
        self.left_out_until = self.left_out_until.max(time(line));
        self.in_force.track(line);
        output.pass_over(line);
    }

    /// Writes a gap, if records are left out before the one at time `next`.
    fn write_gap(&mut self, next: f64, output: &mut Output) -> Result<(), Error> {
        if self.left_out == 0 {
            return Ok(());
        }
        let t = self.left_out_until.max(self.window.start().min(next));
        let (restated, has_totals) = self.in_force.restate(t);
        let mut undeclared = Vec::from_iter(self.in_force.undeclared.drain());
        undeclared.sort_unstable();
        undeclared
            .iter()
            .try_for_each(|(_, line)| output.write(line))?;
        let mut line = vec![b'{'];
        let mut members = Members(&mut line);
        members.text("type", "gap");
        members.real("t", t);
        match (
            std::mem::take(&mut self.left_out),
            self.untraced_events.take(),
        ) {
            (_, Some(events)) => members.whole("events", events),
            (records, None) => members.whole("records", records),
        }
        members.whole("restated", restated.len());
        members.raw("totals", has_totals.to_string().as_bytes());
        members.close();
        output.write(&line)?;
        restated.iter().try_for_each(|line| output.write(line))
    }
}
