//! Turns the fields of a `tracing` event into JSON.

use std::fmt::Debug;
use std::io::Write;

use tracing::field::{Field, Visit};

/// Longer text from a model is cut, so that a line stays within the reader's limit.
const MAX_TEXT: usize = 16 << 10;

/// Appends the members of a JSON object, each followed by a comma.
pub(super) struct Members<'a>(pub &'a mut Vec<u8>);

impl Members<'_> {
    /// `name` is ours, and needs no escaping.
    fn key(&mut self, name: &str) {
        self.0.push(b'"');
        self.0.extend_from_slice(name.as_bytes());
        self.0.extend_from_slice(b"\":");
    }

    pub fn raw(&mut self, name: &str, json: &[u8]) {
        self.key(name);
        self.0.extend_from_slice(json);
        self.0.push(b',');
    }

    pub fn whole(&mut self, name: &str, value: impl itoa::Integer) {
        self.raw(name, itoa::Buffer::new().format(value).as_bytes());
    }

    pub fn real(&mut self, name: &str, value: f64) {
        match value {
            f64::INFINITY => self.text(name, "Infinity"),
            f64::NEG_INFINITY => self.text(name, "-Infinity"),
            _ if value.is_nan() => self.text(name, "NaN"),
            _ => self.raw(name, zmij::Buffer::new().format_finite(value).as_bytes()),
        }
    }

    pub fn text(&mut self, name: &str, value: &str) {
        self.key(name);
        let special = |byte: u8| byte < b' ' || byte == b'"' || byte == b'\\';
        if value.len() > MAX_TEXT || value.bytes().fold(false, |any, byte| any | special(byte)) {
            let _ = serde_json::to_writer(&mut *self.0, &shortened(value));
        } else {
            self.0.push(b'"');
            self.0.extend_from_slice(value.as_bytes());
            self.0.push(b'"');
        }
        self.0.push(b',');
    }

    /// Ends the object and the line.
    pub fn close(self) {
        self.0.pop_if(|last| *last == b',');
        self.0.extend_from_slice(b"}\n");
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().find(|&(at, _)| at >= MAX_TEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Copies a record of the core: the message is its type, and `json` holds further members.
pub(super) struct RecordFields<'a> {
    pub members: Members<'a>,
    pub sim: u64,
    pub id: u64,
}

impl Visit for RecordFields<'_> {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        if field.name() == "message" {
            self.members.0.extend_from_slice(b"\"type\":\"");
            let _ = write!(self.members.0, "{value:?}");
            self.members.0.extend_from_slice(b"\",");
        } else {
            self.record_str(field, &format!("{value:?}"));
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() != "json" {
            return self.members.text(field.name(), value);
        }
        let inner = value
            .trim()
            .strip_prefix('{')
            .and_then(|json| json.strip_suffix('}'));
        if let Some(inner) = inner.filter(|inner| !inner.trim().is_empty()) {
            self.members
                .0
                .extend(inner.bytes().filter(|&byte| byte != b'\n'));
            self.members.0.push(b',');
        }
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "sim" => return self.sim = value,
            "id" => self.id = value,
            _ => {}
        }
        self.members.whole(field.name(), value);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.members.whole(field.name(), value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.members.real(field.name(), value);
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.members
            .raw(field.name(), if value { b"true" } else { b"false" });
    }
}

/// The fields of the model's own log line.
#[derive(Default)]
pub(super) struct LogFields(pub serde_json::Map<String, serde_json::Value>);

impl LogFields {
    fn set(&mut self, field: &Field, value: impl Into<serde_json::Value>) {
        self.0.insert(field.name().into(), value.into());
    }
}

impl Visit for LogFields {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.record_str(field, &format!("{value:?}"));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field, shortened(value));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.set(field, value);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.set(field, value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        if value.is_finite() {
            self.set(field, value)
        } else {
            self.record_debug(field, &value)
        }
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.set(field, value);
    }
}
