//! Writes the members of JSON objects.

use std::collections::BTreeMap;
use std::fmt::Debug;

use desim_core::trace::line::{json_number, json_text, shortened};
use tracing::field::{Field, Visit};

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
        self.raw(
            name,
            json_number(&mut zmij::Buffer::new(), value).as_bytes(),
        );
    }

    pub fn text(&mut self, name: &str, value: &str) {
        self.raw(name, json_text(value).as_bytes());
    }

    /// Ends the object and the line.
    pub fn close(self) {
        self.0.pop_if(|last| *last == b',');
        self.0.extend_from_slice(b"}\n");
    }
}

/// The fields of the model's own log line, in an order that no feature of `serde_json` changes.
#[derive(Default)]
pub(super) struct LogFields(pub BTreeMap<&'static str, serde_json::Value>);

impl LogFields {
    fn set(&mut self, field: &Field, value: impl Into<serde_json::Value>) {
        self.0.insert(field.name(), value.into());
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
