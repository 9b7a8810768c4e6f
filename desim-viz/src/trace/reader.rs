//! Takes a trace in, line by line.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use desim_core::text::{Decoder, Encoding};
use desim_core::time::TimeScale;
use serde::Deserialize;

use super::description::{self, Description};
use super::lines::Lines;
use super::record::{Kind, Record, explain};
use super::{Error, Trace};
use crate::printable::Printable;

/// The longest line of a trace, in bytes.
pub(crate) const MAX_LINE: usize = 4 << 20;

/// The first line of every trace.
pub(crate) const HEADER: &str = r#"{"type":"header","format":"desim-trace","version":1}"#;

#[derive(Deserialize)]
struct Header {
    #[serde(default)]
    format: serde_json::Value,
    #[serde(default)]
    version: serde_json::Value,
    #[serde(default)]
    title: serde_json::Value,
    #[serde(default)]
    partial: serde_json::Value,
    #[serde(default)]
    time_unit: serde_json::Value,
    #[serde(default)]
    start: serde_json::Value,
}

/// Reads a line into `line`, but never much more than [`MAX_LINE`]. Returns false at the end.
pub(crate) fn next_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    Ok(input.take(MAX_LINE as u64 + 1).read_until(b'\n', line)? > 0)
}

impl Trace {
    /// Reads the trace at `path`, where `-` is standard input.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is no trace. The error has the line.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::named(path.display().to_string()).read_file(path)
    }

    /// Reads a trace from a stream, which errors call `name`.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is no trace. The error has the line.
    pub fn read(name: impl Into<String>, input: impl Read) -> Result<Self, Error> {
        Self::named(name).read_stream(input)
    }

    /// Gives an empty trace the hand-written `model` records of a description file.
    #[doc(hidden)]
    pub fn described_by(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        for model in description::read_file(path.as_ref())? {
            self.describe(model);
        }
        Ok(self)
    }

    /// Fills an empty trace from the file at `path`, where `-` is standard input.
    #[doc(hidden)]
    pub fn read_file(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        if path.as_ref() == Path::new("-") {
            self.name = "standard input".into();
            return self.read_stream(io::stdin().lock());
        }
        let file = File::open(&path).map_err(Error::io(&self.name))?;
        // WebAssembly cannot clone a file's handle, and its files are in memory anyway.
        if cfg!(target_family = "wasm") {
            return self.read_stream(file);
        }
        let is_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
        let again = file.try_clone().map_err(Error::io(&self.name))?;
        let input = Decoder::new(file).map_err(Error::io(&self.name))?;
        let mut offset = None;
        if is_file && input.encoding == Encoding::Utf8 {
            self.lines = Lines::of(again);
            offset = Some(input.mark as u64);
        }
        self.read_lines(input, offset)
    }

    fn read_stream(self, input: impl Read) -> Result<Self, Error> {
        let input = Decoder::new(input).map_err(Error::io(&self.name))?;
        self.read_lines(input, None)
    }

    fn read_lines(mut self, input: impl Read, mut offset: Option<u64>) -> Result<Self, Error> {
        let mut input = BufReader::with_capacity(1 << 18, input);
        let mut line = Vec::new();
        while next_line(&mut input, &mut line).map_err(Error::io(&self.name))? {
            match self.push_at(&line, offset) {
                Err(Error::Format { line: number, .. }) if self.has_header && is_cut(&line) => {
                    self.notices.push(format!(
                        "The trace is cut off in line {number}; it is read up to there."
                    ));
                }
                result => result?,
            }
            offset = offset.map(|offset| offset + line.len() as u64);
        }
        if !self.has_header {
            self.line_count = 1;
            return Err(
                self.format_error(format!("the trace is empty; it must start with {HEADER}"))
            );
        }
        Ok(self)
    }

    /// Adds one line.
    pub(crate) fn push(&mut self, line: &[u8]) -> Result<(), Error> {
        self.push_at(line, None)
    }

    fn push_at(&mut self, bytes: &[u8], offset: Option<u64>) -> Result<(), Error> {
        self.line_count += 1;
        if bytes.len() > MAX_LINE {
            return Err(
                self.format_error(format!("the line is longer than {} MiB", MAX_LINE >> 20))
            );
        }
        let Ok(line) = std::str::from_utf8(bytes.trim_ascii()) else {
            return Err(self.format_error("the line is neither UTF-8 nor UTF-16; save it as UTF-8"));
        };
        if line.is_empty() {
            return Ok(());
        }
        let record = Record::parse(line);
        if !self.has_header
            && !record
                .as_ref()
                .is_ok_and(|record| record.record_type == Kind::Header)
        {
            return Err(
                self.format_error(format!("not a desim trace: it must start with {HEADER}"))
            );
        }
        let record = record.map_err(|message| self.format_error(message))?;
        if let Some(field) = record.missing() {
            if record.record_type.is_addition() {
                return Ok(());
            }
            let kind = format!("{:?}", record.record_type).to_lowercase();
            return Err(self.format_error(format!("this {kind} record needs a valid \"{field}\"")));
        }
        match record.record_type {
            Kind::Unknown => {}
            Kind::Header => self.take_header(line)?,
            Kind::Object => self.index.declare(&record),
            Kind::Model => {
                let model = serde_json::from_str(line).map_err(|error| explain(&error));
                let model = model
                    .and_then(Description::validated)
                    .map_err(|m| self.format_error(m))?;
                self.describe(model);
            }
            _ if record.t.is_some_and(|t| t.0.is_nan()) => {
                return Err(self.format_error("the time \"t\" is not a number"));
            }
            _ if self.len() >= u32::MAX as usize - 1 => {
                return Err(
                    self.format_error("the trace has too many records; record a window of it")
                );
            }
            _ => {
                let offset = offset.map_or_else(|| self.lines.append(bytes), Ok);
                let offset = offset.map_err(Error::io("the trace's temporary file"))?;
                self.index.add(&record, offset, self.line_count);
            }
        }
        Ok(())
    }

    /// Counts a line that is left out of the trace towards the profile.
    pub(crate) fn pass_over(&mut self, line: &[u8]) {
        let line = std::str::from_utf8(line.trim_ascii()).unwrap_or_default();
        if let Some(record) = Record::parse(line)
            .ok()
            .filter(|record| record.record_type.is_step())
        {
            self.index.paths.add(&mut self.index.graph, &record, None);
        }
    }

    fn describe(&mut self, model: Description) {
        self.set_time_scale(model.time_unit.as_deref(), model.start.as_deref());
        // One without a name only tells the unit of time.
        if !model.name.is_empty() {
            self.index.graph.describe(model);
        }
    }

    /// The first unit and the first start count.
    fn set_time_scale(&mut self, unit: Option<&str>, start: Option<&str>) {
        let scale = &mut self.index.scale;
        if let Some(unit) = unit.filter(|_| self.time_unit.is_none()) {
            (self.time_unit, *scale) = (Some(unit.into()), TimeScale::named(unit));
            self.index.graph.revision += 1;
        }
        if let Some(start) = start.filter(|_| !scale.has_start()) {
            match scale.clone().parse_start(start) {
                Ok(dated) => *scale = dated,
                Err(error) => self.notices.push(format!(
                    "The start date is ignored: {}.",
                    Printable(&error.to_string())
                )),
            }
            self.index.graph.revision += 1;
        }
    }

    fn take_header(&mut self, line: &str) -> Result<(), Error> {
        if self.has_header {
            return Err(self.format_error("a second trace starts here; a file holds one"));
        }
        let header: Header =
            serde_json::from_str(line).map_err(|e| self.format_error(explain(&e)))?;
        if header.format != "desim-trace" {
            return Err(self.format_error(format!(
                "the format is {}, not \"desim-trace\"",
                header.format
            )));
        }
        if header.version != 1.0 {
            let version = header.version;
            return Err(self.format_error(format!(
                "the version is {version}; this desim reads version 1"
            )));
        }
        self.has_header = true;
        self.title = header.title.as_str().map(String::from);
        self.set_time_scale(header.time_unit.as_str(), header.start.as_str());
        if let Some(part) = header.partial.as_str() {
            // A window of time has every request, but nothing is known of another kind of part.
            self.index.lacks_requests = !part.starts_with("the time") || part.contains(" and ");
            (self.index.is_partial, self.holds_a_part) = (true, true);
            self.notices
                .push(format!("This trace holds only {}.", Printable(part)));
        }
        Ok(())
    }

    fn format_error(&self, message: impl Into<String>) -> Error {
        Error::Format {
            name: self.name.clone(),
            line: self.line_count,
            message: message.into(),
        }
    }
}

/// Whether this is a last line that stops short. A crash can also leave zeros after the text.
fn is_cut(line: &[u8]) -> bool {
    let written = line.split(|&byte| byte == 0).next().unwrap_or_default();
    let stops_short = || {
        serde_json::from_slice::<serde::de::IgnoredAny>(written).is_err()
            && (written.is_empty() || written.trim_ascii_start().starts_with(b"{"))
    };
    line.len() <= MAX_LINE && !line.ends_with(b"\n") && stops_short()
}
