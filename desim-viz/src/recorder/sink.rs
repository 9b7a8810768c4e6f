//! The state that a subscriber shares with the recording's guard.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use desim_core::trace::line::LineSink;
use desim_core::trace::{Progress, TARGET, Window, position, review_window};
use tracing::{Event, Metadata};

use super::Recorder;
use super::delivery::RunsSeen;
use super::encode::{LogFields, Members};
use super::excerpt::Excerpt;
use super::output::Output;
use super::records::Encoder;
use super::replay::Rerun;
use crate::Error;
use crate::printable::tell;

#[derive(Debug)]
pub(super) struct Sink {
    /// Empty once the recording has finished.
    writer: Mutex<Option<Writer>>,
    /// None for the live viewer.
    pub path: Option<PathBuf>,
    pub runs: RunsSeen,
}

#[derive(Debug)]
struct Writer {
    output: Output,
    excerpt: Excerpt,
    simulation: Option<u64>,
    has_records: bool,
    /// The header waits for the first record, so that it can tell the unit of time.
    has_header: bool,
    scale: Vec<u8>,
    /// Whether a simulation has been told to run untraced up to the window.
    has_skipped: bool,
    rerun: Rerun,
    /// A simulation that ran but is not recorded.
    other: Option<u64>,
    /// Made when the first record comes as a `tracing` event.
    encoder: Option<Box<Encoder>>,
    running_event: u64,
    /// Log lines that came before their event's name was decided, and so before its `execute`.
    early_logs: Vec<Vec<u8>>,
    error: Option<Error>,
}

impl Sink {
    pub fn new(output: Output, excerpt: Excerpt, of: &Recorder) -> Result<Self, Error> {
        let mut writer = Writer {
            has_header: false,
            scale: Vec::new(),
            has_skipped: false,
            rerun: Rerun::Impossible,
            output,
            excerpt,
            simulation: of.simulation,
            has_records: false,
            other: None,
            encoder: None,
            running_event: 0,
            early_logs: Vec::new(),
            error: None,
        };
        if writer.output.is_special() {
            writer.write_header()?;
            writer.output.flush()?;
        }
        Ok(Self::of(writer, of.path.clone()))
    }

    /// The stretch of a simulation that is to be traced.
    pub fn window(&self, at: Progress) -> Option<Window> {
        let mut writer = self.lock();
        let writer = writer.as_mut()?;
        let (mut from, to) = writer.excerpt.window.clone().into_inner();
        if at.t < from && *writer.simulation.get_or_insert(at.sim) != at.sim {
            writer.other.get_or_insert(at.sim);
            from = f64::INFINITY;
        } else if writer.simulation.is_none_or(|sim| sim == at.sim) {
            from = from.max(writer.rerun.first_time(at, writer.excerpt.tail));
            if let Output::Live(session) = &writer.output {
                from = from.max(session.shared.skips_to());
            }
            writer.has_skipped |= at.t < from;
            if matches!(writer.rerun, Rerun::Scouting(_)) {
                return Some(Window::NEVER);
            }
        }
        Some(Window { from, to })
    }

    /// Lets a long run go on untraced, since it can be made again to record its end.
    pub fn allow_rerun(&self) {
        if let Some(writer) = self
            .lock()
            .as_mut()
            .filter(|writer| writer.excerpt.wants_the_end())
        {
            writer.rerun = Rerun::Possible;
        }
    }

    /// Tells whether the run has to be made again, and if so prepares to record its end.
    pub fn begin_rerun(&self) -> bool {
        self.lock().as_mut().is_some_and(|writer| {
            let is_needed = writer.rerun.begin();
            if is_needed {
                writer.excerpt.begin_again();
                writer.simulation = None;
            }
            is_needed
        })
    }

    fn of(writer: Writer, path: Option<PathBuf>) -> Self {
        Self {
            writer: Mutex::new(Some(writer)),
            path,
            runs: RunsSeen::default(),
        }
    }

    /// Moves an unfinished recording to a new sink. This one ignores whatever it gets from now on.
    pub fn take_over(&self) -> Option<Self> {
        Some(Self::of(self.lock().take()?, self.path.clone()))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Writer>> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn receive(&self, event: &Event<'_>) {
        if !is_record(event.metadata()) {
            self.log(event);
        } else if let Some(writer) = self.lock().as_mut().filter(|w| w.error.is_none()) {
            let mut encoder = writer.encoder.take().unwrap_or_default();
            if let Some((sim, id, line)) = encoder.encode(event) {
                writer.record(sim, event.metadata().name(), id, line);
            }
            writer.encoder = Some(encoder);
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
            let fields = serde_json::Value::from_iter(fields.0);
            members.raw("fields", fields.to_string().as_bytes());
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
        match self.lock().take() {
            Some(writer) if writer.has_records => drop(writer.finish(false)),
            Some(writer) => writer.output.abandon(),
            None => {}
        }
    }

    pub fn finish(&self, announces: bool) -> Result<(), Error> {
        let Some(mut writer) = self.lock().take() else {
            return Ok(());
        };
        if writer.has_records {
            return writer.finish(announces);
        }
        let mut empty = String::from("nothing was recorded");
        if let Some(path) = self
            .path
            .as_ref()
            .filter(|_| writer.output.replaces_contents())
        {
            empty += &format!(", so {} is left as it was", path.display());
        }
        writer.write_header()?;
        writer.output.finish_empty()?;
        if writer.has_skipped {
            tell!("{empty}: the run did not reach the window");
            return Ok(());
        }
        let cause = match (writer.simulation.zip(writer.other), self.runs.cause()) {
            (Some((wanted, other)), _) => &format!(
                "simulation {wanted} never ran; DESIM_TRACE_SIMULATION={other} records one that did"
            ),
            (None, Some(cause)) => cause,
            // A program may rightly end before it runs anything, as after bad usage.
            (None, None) => {
                tell!("{empty}: no simulation ran during the recording");
                return Ok(());
            }
        };
        Err(Error::Refused(format!("{empty}: {cause}")))
    }
}

impl LineSink for Sink {
    fn take(&self, sim: u64, kind: &'static str, event: u64, line: &[u8]) {
        if let Some(writer) = self.lock().as_mut().filter(|writer| writer.error.is_none()) {
            writer.record(sim, kind, event, line);
        }
    }
}

/// Tells the core's records from logs. A user's crate called `desim` logs under the same target,
/// but its events have `tracing`'s default names, `event FILE:LINE`.
#[inline]
fn is_record(site: &Metadata<'_>) -> bool {
    site.target() == TARGET && !site.name().starts_with("event ")
}

impl Writer {
    fn finish(mut self, announces: bool) -> Result<(), Error> {
        self.write_early_logs();
        if let Some(error) = self.error {
            return Err(error);
        }
        let mut notices = Vec::from_iter(self.excerpt.finish(&mut self.output)?);
        notices.extend(self.simulation.zip(self.other).map(|(sim, other)| {
            format!("The trace holds simulation {sim} only. DESIM_TRACE_SIMULATION={other} records another.")
        }));
        self.output.finish(notices, announces)
    }

    /// `id` matters only for an `execute`.
    #[inline]
    fn record(&mut self, sim: u64, kind: &str, id: u64, line: &[u8]) {
        // Simulations are numbered from 1.
        if sim == 0 {
            return;
        } else if *self.simulation.get_or_insert(sim) != sim {
            self.other.get_or_insert(sim);
            return;
        } else if kind == "scale" {
            return self.note_scale(line);
        }
        if !std::mem::replace(&mut self.has_records, true)
            && let Err(error) = self.write_header().and_then(|()| self.output.begin())
        {
            return self.stop(error);
        }
        match (self.excerpt.offer(line, &mut self.output), kind) {
            (Err(error), _) => self.stop(error),
            (_, "execute") => {
                self.running_event = id;
                self.write_early_logs();
                if self.rerun.gives_up(self.excerpt.left_out) {
                    review_window();
                }
            }
            // The program may well exit or abort next, without dropping the guard.
            (_, "end" | "error") => self.output.flush().unwrap_or_else(|e| self.stop(e)),
            _ => {}
        }
    }

    fn write_header(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        self.output.write(&self.excerpt.header(&self.scale))
    }

    /// Puts the unit of time and the start in the header. If the model has
    /// set them too late for that, they go in a `model` record without a name.
    #[cold]
    fn note_scale(&mut self, line: &[u8]) {
        let members = line
            .trim_ascii()
            .strip_prefix(br#"{"type":"scale","#)
            .and_then(|rest| rest.strip_suffix(b"}"));
        let members = members.unwrap_or_default();
        let scale = [members, b","].concat();
        let line = [br#"{"type":"model","name":"","#, members, b"}\n"].concat();
        if std::mem::replace(&mut self.scale, scale) != self.scale && self.has_header {
            self.write_log(&line);
        }
    }

    #[cold]
    fn stop(&mut self, error: Error) {
        tell!("error: recording has stopped: {error}");
        self.output.stop(&error);
        self.error = Some(error);
    }

    fn write_log(&mut self, line: &[u8]) {
        if self.error.is_none() {
            let written = self.excerpt.offer(line, &mut self.output);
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
