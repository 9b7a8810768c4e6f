//! Turns the core's `tracing` events into lines, for a recorder that shares them with other subscribers.

use std::fmt::Debug;

use desim_core::trace::line::{Key, Line};
use rustc_hash::FxHashMap;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

/// What is the same in every record of a call site.
#[derive(Debug)]
struct CallSiteFormat {
    opening: Key,
    /// By field.
    keys: Vec<Key>,
}

impl CallSiteFormat {
    /// `None` if a name is longer than any of the core's.
    #[cold]
    fn of(site: &Metadata) -> Option<Self> {
        let keys = site.fields().iter().map(|field| Key::member(field.name()));
        Some(Self {
            opening: Key::opening(site.name())?,
            keys: keys.collect::<Option<_>>()?,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Encoder {
    /// By the address of the call site's metadata.
    formats: FxHashMap<usize, Option<CallSiteFormat>>,
    line: Line,
}

impl Encoder {
    /// Gives the record's simulation, its id or 0, and its line.
    pub fn encode(&mut self, event: &Event<'_>) -> Option<(u64, u64, &[u8])> {
        let site = event.metadata();
        let format = self.formats.entry(std::ptr::from_ref(site).addr());
        let format = format
            .or_insert_with(|| CallSiteFormat::of(site))
            .as_ref()?;
        self.line.begin(&format.opening);
        let mut fields = Fields {
            line: &mut self.line,
            keys: &format.keys,
            sim: 0,
            id: 0,
        };
        event.record(&mut fields);
        Some((fields.sim, fields.id, self.line.end()))
    }
}

struct Fields<'a> {
    line: &'a mut Line,
    keys: &'a [Key],
    sim: u64,
    id: u64,
}

impl Visit for Fields<'_> {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        // The message is the record's type, as is the event's name.
        if field.name() != "message" {
            self.record_str(field, &format!("{value:?}"));
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.line.add(&self.keys[field.index()], value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "sim" => return self.sim = value,
            "id" => self.id = value,
            _ => {}
        }
        self.line.add(&self.keys[field.index()], value);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.line.add(&self.keys[field.index()], value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.line.add(&self.keys[field.index()], value);
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.line.add(&self.keys[field.index()], value);
    }
}
