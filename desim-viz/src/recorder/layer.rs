//! The `tracing` layer, and the state that it shares with the recording's guard.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use desim_core::trace::{TARGET, position};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

use super::encode::{LogFields, Members, RecordFields};
use super::output::Output;
use super::selection::Selection;
use crate::Error;

pub(super) struct TraceLayer(pub Arc<Sink>);

impl<S: Subscriber> Layer<S> for TraceLayer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if event.metadata().target() == TARGET && event.metadata().fields().field("sim").is_some() {
            self.0.record(event);
        } else {
            self.0.log(event);
        }
    }
}

/// Empty once the recording has finished.
#[derive(Debug)]
pub(super) struct Sink(Mutex<Option<Writer>>);

#[derive(Debug)]
struct Writer {
    output: Output,
    selection: Selection,
    simulation: Option<u64>,
    has_records: bool,
    /// A simulation that ran but is not recorded.
    other: Option<u64>,
    line: Vec<u8>,
    running_event: u64,
    /// Log lines that came before their event's name was decided, and so before its `execute`.
    early_logs: Vec<Vec<u8>>,
    error: Option<Error>,
}

impl Sink {
    pub fn new(
        mut output: Output,
        selection: Selection,
        simulation: Option<u64>,
    ) -> Result<Self, Error> {
        output.write(&selection.header())?;
        output.flush()?;
        Ok(Self(Mutex::new(Some(Writer {
            output,
            selection,
            simulation,
            has_records: false,
            other: None,
            line: Vec::new(),
            running_event: 0,
            early_logs: Vec::new(),
            error: None,
        }))))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Writer>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, event: &Event<'_>) {
        let Some(writer) = &mut *self.lock() else {
            return;
        };
        let mut line = std::mem::take(&mut writer.line);
        line.clear();
        line.push(b'{');
        let mut fields = RecordFields {
            members: Members(&mut line),
            sim: 0,
            id: 0,
        };
        event.record(&mut fields);
        let RecordFields { members, sim, id } = fields;
        members.close();
        if *writer.simulation.get_or_insert(sim) == sim {
            writer.has_records = true;
            writer.write(&line);
            if line.starts_with(br#"{"type":"execute""#) {
                writer.running_event = id;
                writer.write_early_logs();
            }
        } else {
            writer.other.get_or_insert(sim);
        }
        writer.line = line;
    }

    fn log(&self, event: &Event<'_>) {
        let Some(at) = position().filter(|at| at.event != 0) else {
            return;
        };
        // The model's `Debug` code runs here, outside the lock: it may log too.
        let mut fields = LogFields::default();
        event.record(&mut fields);
        let (mut line, data) = (vec![b'{'], event.metadata());
        let mut members = Members(&mut line);
        members.text("type", "log");
        members.real("t", at.t);
        members.text("process", &at.process);
        members.whole("cause", at.event);
        members.text("level", data.level().as_str());
        if let Some(message) = fields.0.remove("message") {
            members.raw("message", message.to_string().as_bytes());
        }
        if !fields.0.is_empty() {
            members.raw(
                "fields",
                serde_json::Value::from(fields.0).to_string().as_bytes(),
            );
        }
        if let Some((file, number)) = data.file().zip(data.line()) {
            members.text("file", file);
            members.whole("line", number);
        }
        members.close();
        match self
            .lock()
            .as_mut()
            .filter(|writer| writer.simulation == Some(at.sim))
        {
            Some(writer) if writer.running_event == at.event => writer.write(&line),
            Some(writer) => writer.early_logs.push(line),
            None => {}
        }
    }

    pub fn abandon(&self) {
        self.lock().take();
    }

    pub fn finish(&self, announces: bool) -> Result<(), Error> {
        let Some(mut writer) = self.lock().take() else {
            return Ok(());
        };
        writer.write_early_logs();
        if let Some(error) = writer.error {
            return Err(error);
        }
        let mut notices = Vec::from_iter(writer.selection.finish(&mut writer.output)?);
        notices.extend(match (writer.simulation, writer.other) {
            (Some(sim), Some(_)) if !writer.has_records => {
                Some(format!("Simulation {sim} never ran, so the trace is empty."))
            }
            (Some(sim), Some(other)) => Some(format!(
                "The trace holds simulation {sim} only. DESIM_TRACE_SIMULATION={other} records another."
            )),
            _ => None,
        });
        writer.output.finish(notices, announces)
    }
}

impl Writer {
    fn write(&mut self, line: &[u8]) {
        if self.error.is_some() {
            return;
        }
        let mut result = self.selection.offer(line, &mut self.output);
        // The program may well exit or abort next, without dropping the guard.
        if line.starts_with(br#"{"type":"end""#) || line.starts_with(br#"{"type":"error""#) {
            result = result.and_then(|()| self.output.flush());
        }
        if let Err(error) = result {
            eprintln!("desim: error: recording has stopped: {error}");
            self.output.stop(&error);
            self.error = Some(error);
        }
    }

    fn write_early_logs(&mut self) {
        for line in std::mem::take(&mut self.early_logs) {
            self.write(&line);
        }
    }
}
