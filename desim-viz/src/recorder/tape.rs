//! Keeps the values of records as they come, so that another thread can format them.

use std::fmt::Debug;

use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

/// The start of a record, or a value with the index of its field.
#[derive(Clone, Copy, Debug)]
pub(super) enum Entry {
    Record(&'static Metadata<'static>),
    Whole(u32, u64),
    Signed(u32, i64),
    Real(u32, f64),
    Flag(u32, bool),
    /// The next so many bytes of `text`.
    Text(u32, usize),
    /// A finished line: the next so many bytes of `lines`.
    Line(usize),
}

#[derive(Debug, Default)]
pub(super) struct Tape {
    pub entries: Vec<Entry>,
    pub text: String,
    pub lines: Vec<u8>,
}

impl Tape {
    /// In bytes.
    #[inline]
    pub fn size(&self) -> usize {
        size_of_val(&self.entries[..]) + self.text.len() + self.lines.len()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.text.clear();
        self.lines.clear();
    }

    pub fn add_line(&mut self, line: &[u8]) {
        self.entries.push(Entry::Line(line.len()));
        self.lines.extend_from_slice(line);
    }

    /// Adds a record of the core, if its simulation `is_wanted`. Then returns its id, or 0.
    #[inline]
    pub fn add_record(
        &mut self,
        event: &Event<'_>,
        is_wanted: impl FnOnce(u64) -> bool,
    ) -> Option<u64> {
        let before = (self.entries.len(), self.text.len());
        self.entries.push(Entry::Record(event.metadata()));
        let mut fields = Fields {
            tape: self,
            sim: 0,
            id: 0,
        };
        event.record(&mut fields);
        if is_wanted(fields.sim) {
            return Some(fields.id);
        }
        self.entries.truncate(before.0);
        self.text.truncate(before.1);
        None
    }
}

struct Fields<'a> {
    tape: &'a mut Tape,
    sim: u64,
    id: u64,
}

impl Fields<'_> {
    #[inline]
    fn push(&mut self, entry: Entry) {
        self.tape.entries.push(entry);
    }

    #[cold]
    #[inline(never)]
    fn formatted(&mut self, field: &Field, value: &dyn Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

impl Visit for Fields<'_> {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        // The message is the record's type, as is the event's name.
        if field.name() != "message" {
            self.formatted(field, value);
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.push(Entry::Text(field.index() as u32, value.len()));
        self.tape.text.push_str(value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "sim" => return self.sim = value,
            "id" => self.id = value,
            _ => {}
        }
        self.push(Entry::Whole(field.index() as u32, value));
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.push(Entry::Signed(field.index() as u32, value));
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.push(Entry::Real(field.index() as u32, value));
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.push(Entry::Flag(field.index() as u32, value));
    }
}
