//! A trace for other tools: Perfetto, and the event logs of process mining.

use std::io::Write;

use desim_core::report::csv_cell;
use serde_json::{Value, json};

use super::timestamp::Calendar;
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
    ///
    /// # Errors
    ///
    /// If a record cannot be read again from its file, or the output cannot be written.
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
        // Each event that another process caused, after that cause.
        let crosses = |step: &Step| {
            step.kind == Kind::Execute
                && step.t.is_finite()
                && index
                    .get(step.cause)
                    .is_some_and(|cause| cause.process != step.process)
        };
        let effects = (0..).zip(&index.steps).filter(|(_, step)| crosses(step));
        let mut effects: Vec<(u32, u32)> =
            effects.map(|(number, step)| (step.cause, number)).collect();
        effects.sort_unstable();
        for step in 0..self.len() as u32 {
            let own = &effects[effects.partition_point(|effect| effect.0 < step)..];
            let own = own
                .iter()
                .take_while(|effect| effect.0 == step)
                .map(|effect| effect.1);
            let events = self.with_record(step, |of, record| {
                self.perfetto(step, of, &record, own, unit)
            })?;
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

    fn perfetto(
        &self,
        number: u32,
        step: &Step,
        record: &Record,
        effects: impl Iterator<Item = u32>,
        unit: f64,
    ) -> Vec<Value> {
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
                // Perfetto binds an arrow to the slice that it has read last, so both ends of an
                // arrow are written straight after their events.
                let flow =
                    |phase, id: u32| with(event(phase, "schedules", t, process), "id", id.into());
                if self
                    .index
                    .get(step.cause)
                    .is_some_and(|cause| cause.process != process)
                {
                    events.push(with(flow("f", number), "bp", "e".into()));
                }
                events.extend(effects.map(|effect| flow("s", effect)));
                events
            }
            Kind::Level if step.value().is_finite() => {
                let counter = event("C", text(&record.name), t, NONE);
                vec![with(counter, "args", json!({ "value": step.value() }))]
            }
            Kind::Log | Kind::Error | Kind::Lost | Kind::Stuck | Kind::Reset | Kind::Gap => {
                let says = sentence(&self.index, number, record);
                vec![with(event("i", &says, t, process), "s", "t".into())]
            }
            _ => Vec::new(),
        }
    }

    /// Writes one CSV row for each executed event, case by case, with the column names that
    /// process-mining tools expect. One unit lasts `unit` seconds. Time 0 is the run's start date,
    /// or else the start of 1970.
    ///
    /// # Errors
    ///
    /// If a record cannot be read again from its file, or the output cannot be written.
    pub fn write_csv(&self, mut out: impl Write, unit: f64) -> Result<(), Error> {
        let index = &self.index;
        let heading =
            "case:concept:name,concept:name,time:timestamp,org:resource,case:type,time,id,cause";
        writeln!(out, "{heading}").map_err(failed)?;
        let is_listed =
            |step: &Step| step.kind == Kind::Execute || step.role == Some(Role::Holding);
        let steps = (0..).zip(&index.steps).filter(|(_, step)| is_listed(step));
        let mut steps: Vec<(u32, u32)> =
            steps.map(|(number, step)| (step.process, number)).collect();
        // Some readers take each run of rows with one name for a case.
        steps.sort_unstable();
        let calendar = Calendar::of(&index.scale);
        let mut holds = Vec::new();
        for (process, number) in steps {
            let step = &index.steps[number as usize];
            holds.retain(|&grant| {
                index.steps[grant as usize].process == process
                    && index.validity.until(grant) > number
            });
            if step.kind != Kind::Execute {
                holds.push(number);
                continue;
            }
            let resource = holds
                .last()
                .map(|&grant| index.objects.name(index.steps[grant as usize].subject));
            let id_of = |step| self.with_record(step, |_, r| r.id.map_or(0, |id| id.0).to_string());
            let cause = if step.cause == NONE {
                String::new()
            } else {
                id_of(step.cause)?
            };
            let model = index.processes.all[process as usize].model;
            let Some(timestamp) = calendar.timestamp(step.t * unit) else {
                let advice = "is beyond the calendar; choose a smaller unit";
                return Err(Error::Refused(format!("the time {} {advice}", step.t)));
            };
            writeln!(
                out,
                "{},{},{timestamp},{},{},{},{},{cause}",
                name_cell(index.processes.name(process)),
                name_cell(&index.graph.nodes[step.subject as usize].name),
                name_cell(resource.unwrap_or("(none)")),
                name_cell(&index.graph.models[model as usize].name),
                step.t,
                id_of(number)?,
            )
            .map_err(failed)?;
        }
        out.flush().map_err(failed)
    }
}

/// A name as a cell. One that pandas would take for a missing value, a number or a truth value gets
/// an apostrophe before it, as a formula does, since quotes make no difference there.
fn name_cell(name: &str) -> String {
    const NOT_TEXT: [&str; 15] = [
        "", "#n/a", "#n/a n/a", "#na", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan", "<na>", "n/a",
        "na", "none", "null", "true", "false",
    ];
    let bare = name.trim().to_lowercase();
    if NOT_TEXT.contains(&&*bare) || bare.parse::<f64>().is_ok() {
        return csv_cell(&format!("'{name}")).to_string();
    }
    csv_cell(name).to_string()
}
