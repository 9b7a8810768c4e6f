//! The `tracing` layer, and the state that it shares with the recording's guard.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use desim_core::trace::{TARGET, position};
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

use super::encode::{LogFields, Members};
use super::output::Output;
use super::records::Encoder;
use super::selection::Selection;
use super::tape::Tape;
use crate::Error;

pub(super) struct TraceLayer(pub Arc<Sink>);

impl<S: Subscriber> Layer<S> for TraceLayer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        self.0.take(event);
    }
}

/// A whole subscriber, for a program with no other. It spares each record a registry and a filter.
pub(super) struct TraceSubscriber(pub Arc<Sink>);

impl Subscriber for TraceSubscriber {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event()
    }

    fn event(&self, event: &Event<'_>) {
        self.0.take(event);
    }

    // No span is enabled, so these have nothing to keep.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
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
    /// For a record that is needed as a line at once.
    tape: Tape,
    encoder: Encoder,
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
            encoder: Encoder::new(),
            tape: Tape::default(),
            running_event: 0,
            early_logs: Vec::new(),
            error: None,
        }))))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Writer>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, event: &Event<'_>) {
        if !is_record(event.metadata()) {
            self.log(event);
        } else if let Some(writer) = self.lock().as_mut().filter(|w| w.error.is_none()) {
            writer.record(event);
        }
    }

    #[inline(never)]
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
            Some(writer) if writer.running_event == at.event => writer.write_log(&line),
            Some(writer) if writer.error.is_none() => writer.early_logs.push(line),
            _ => {}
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

/// A crate that is called `desim` logs under the core's target, but leaves its events unnamed.
#[inline]
fn is_record(site: &Metadata<'_>) -> bool {
    site.target() == TARGET && !site.name().starts_with("event ")
}

impl Writer {
    #[inline]
    fn record(&mut self, event: &Event<'_>) {
        let is_wanted = |sim| {
            // Simulations are numbered from 1.
            if sim == 0 {
                return false;
            }
            let is_wanted = *self.simulation.get_or_insert(sim) == sim;
            if !is_wanted {
                self.other.get_or_insert(sim);
            }
            is_wanted
        };
        let tape = match &mut self.output {
            Output::Lines { file, .. } if self.selection.takes_all => &mut file.batch,
            _ => &mut self.tape,
        };
        let Some(id) = tape.add_record(event, is_wanted) else {
            return;
        };
        self.has_records = true;
        let written = match &mut self.output {
            Output::Lines { file, path } if self.selection.takes_all => {
                (file.move_on()).map_err(|error| Error::io(path.display())(error))
            }
            output => (self.selection).offer(self.encoder.encode(&mut self.tape), output),
        };
        match (written, event.metadata().name()) {
            (Err(error), _) => self.stop(error),
            (_, "execute") => {
                self.running_event = id;
                self.write_early_logs();
            }
            // The program may well exit or abort next, without dropping the guard.
            (_, "end" | "error") => self.output.flush().unwrap_or_else(|e| self.stop(e)),
            _ => {}
        }
    }

    #[cold]
    fn stop(&mut self, error: Error) {
        eprintln!("desim: error: recording has stopped: {error}");
        self.output.stop(&error);
        self.error = Some(error);
    }

    fn write_log(&mut self, line: &[u8]) {
        if self.error.is_none() {
            let written = self.selection.offer(line, &mut self.output);
            written.unwrap_or_else(|error| self.stop(error));
        }
    }

    #[inline]
    fn write_early_logs(&mut self) {
        if self.early_logs.is_empty() {
            return;
        }
        for line in std::mem::take(&mut self.early_logs) {
            self.write_log(&line);
        }
    }
}
