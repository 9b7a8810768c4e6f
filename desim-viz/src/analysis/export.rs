//! A trace for other tools: Perfetto, and the event logs of process mining.

use std::io::Write;

use desim_core::report::csv_cell;
use serde_json::{Value, json};

use super::timestamp::timestamp;
use crate::trace::index::{NONE, Role, Step};
use crate::trace::record::{Kind, Record, text};
use crate::trace::sentence::sentence;
use crate::{Error, Trace};

fn failed(source: std::io::Error) -> Error {
    Error::io("the export")(source)
}

impl Trace {
    /// Writes the JSON that Perfetto and `chrome://tracing` read. One unit of simulated time
    /// lasts `unit` seconds.
    ///
    /// Each process is a thread of its type. An event is a slice of no length, the wait before it
    /// a slice, a cause in another process a flow, and a level a counter.
    pub fn write_perfetto(&self, mut out: impl Write, unit: f64) -> Result<(), Error> {
        let index = &self.index;
        out.write_all(b"{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n")
            .map_err(failed)?;
        let name = |kind, pid, tid, name: &str| json!({ "ph": "M", "name": kind, "pid": pid, "tid": tid, "args": { "name": name } });
        write!(out, "{}", name("process_name", 1, 1, "model")).map_err(failed)?;
        let mut emit = |event: Value| write!(out, ",\n{event}").map_err(failed);
        for (id, model) in (2..).zip(&index.graph.models) {
            emit(name("process_name", id, id, &model.name))?;
        }
        for process in 0..index.processes.all.len() as u32 {
            let (pid, tid) = self.thread(process);
            emit(name("thread_name", pid, tid, index.processes.name(process)))?;
        }
        for step in 0..self.len() as u32 {
            let events =
                self.with_record(step, |of, record| self.perfetto(step, of, &record, unit))?;
            events.into_iter().try_for_each(&mut emit)?;
        }
        out.write_all(b"\n]}\n")
            .and_then(|()| out.flush())
            .map_err(failed)
    }

    /// The `pid` and `tid` of a process. They never coincide, as Perfetto would take that for a
    /// main thread.
    fn thread(&self, process: u32) -> (u64, u64) {
        let first = self.index.graph.models.len() as u64 + 2;
        match self.index.processes.all.get(process as usize) {
            Some(found) => (u64::from(found.model) + 2, first + u64::from(process)),
            None => (1, 1),
        }
    }

    fn perfetto(&self, number: u32, step: &Step, record: &Record, unit: f64) -> Vec<Value> {
        // Whole nanoseconds, so that a wait ends exactly where the next event stands.
        let nanos = |t: f64| (t * unit * 1e9).round();
        let event = |phase: &str, name: &str, t: f64, process: u32| {
            let (pid, tid) = self.thread(process);
            json!({ "ph": phase, "cat": "desim", "name": name, "ts": nanos(t) / 1e3, "pid": pid, "tid": tid })
        };
        let with = |mut event: Value, name: &str, value: Value| {
            event[name] = value;
            event
        };
        let (t, process) = (step.t, step.process);
        match step.kind {
            _ if !t.is_finite() => Vec::new(),
            Kind::Execute => {
                let (name, mut events) = (text(&record.event), Vec::new());
                if step.previous_event_at() < t {
                    events.push(event(
                        "B",
                        &format!("until {name}"),
                        step.previous_event_at(),
                        process,
                    ));
                    events.push(event("E", "", t, process));
                }
                let slice = with(event("X", name, t, process), "dur", 0.into());
                events.push(with(slice, "args", json!({ "id": record.id })));
                if let Some(cause) = self.index.get(step.cause).filter(|c| c.process != process) {
                    let flow = |phase, t, process| {
                        with(event(phase, "schedules", t, process), "id", number.into())
                    };
                    events.push(flow("s", cause.t, cause.process));
                    events.push(with(flow("f", t, process), "bp", "e".into()));
                }
                events
            }
            Kind::Level if step.value().is_finite() => {
                let counter = event("C", text(&record.name), t, NONE);
                vec![with(counter, "args", json!({ "value": step.value() }))]
            }
            Kind::Log | Kind::Error | Kind::Stuck | Kind::Reset | Kind::Gap => {
                let says = sentence(&self.index, step, record);
                vec![with(event("i", &says, t, process), "s", "t".into())]
            }
            _ => Vec::new(),
        }
    }

    /// Writes one CSV row for each executed event, with the column names that process-mining
    /// tools expect. Time 0 is the start of 1970, and one unit lasts `unit` seconds.
    pub fn write_csv(&self, mut out: impl Write, unit: f64) -> Result<(), Error> {
        let index = &self.index;
        let heading =
            "case:concept:name,concept:name,time:timestamp,org:resource,case:type,time,id,cause";
        writeln!(out, "{heading}").map_err(failed)?;
        let mut held: rustc_hash::FxHashMap<u32, Vec<u32>> = Default::default();
        for (number, step) in (0..).zip(&index.steps) {
            if step.role == Some(Role::Holding) {
                held.entry(step.process).or_default().push(number);
            }
            if step.kind != Kind::Execute {
                continue;
            }
            let mut holds = held.remove(&step.process).unwrap_or_default();
            holds.retain(|&grant| index.validity.until(grant) > number);
            let latest = holds
                .last()
                .map(|&grant| index.steps[grant as usize].subject);
            if latest.is_some() {
                held.insert(step.process, holds);
            }
            let id_of = |step| self.with_record(step, |_, r| r.id.map_or(0, |id| id.0).to_string());
            let cause = if step.cause == NONE {
                String::new()
            } else {
                id_of(step.cause)?
            };
            let model = index.processes.all[step.process as usize].model;
            let Some(timestamp) = timestamp(step.t * unit) else {
                let advice = "is beyond the calendar; choose a smaller unit";
                return Err(Error::Refused(format!("the time {} {advice}", step.t)));
            };
            writeln!(
                out,
                "{},{},{timestamp},{},{},{},{},{cause}",
                csv_cell(index.processes.name(step.process)),
                csv_cell(&index.graph.nodes[step.subject as usize].name),
                csv_cell(latest.map_or("", |object| index.objects.name(object))),
                csv_cell(&index.graph.models[model as usize].name),
                step.t,
                id_of(number)?,
            )
            .map_err(failed)?;
        }
        out.flush().map_err(failed)
    }
}
