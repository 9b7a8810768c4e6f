//! Turns the core's `tracing` events into lines.
//!
//! Most of a line has been written before: its keys and type at the same call site, and its time,
//! cause and source line a moment ago. So these are formatted once and then copied.

use std::fmt::Debug;

use rustc_hash::FxHashMap;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

use super::encode::real;
use super::line::{Key, Line, Snippet};
use crate::trace::record::Kind;

const RECENT_BITS: u32 = 8;

/// The text of recent numbers, by their bits.
#[derive(Debug)]
struct Recent(Box<[(u64, Snippet<24>); 1 << RECENT_BITS]>);

impl Recent {
    /// `zero` is the text of the number whose bits are all 0.
    fn new(zero: &str) -> Self {
        Self(Box::new([(0, Self::snippet(zero)); 1 << RECENT_BITS]))
    }

    fn snippet(number: &str) -> Snippet<24> {
        Snippet::new(number).expect("a number has at most 24 characters")
    }

    /// Adds a member to the line, and formats its number only if that is not known.
    #[inline(always)]
    fn write(&mut self, line: &mut Line, key: &Key, bits: u64, format: fn(u64) -> Snippet<24>) {
        let hash = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS);
        match &mut self.0[hash as usize] {
            (known, text) if *known == bits => line.member(key, text),
            entry => Self::write_new(entry, line, key, bits, format),
        }
    }

    #[inline(never)]
    fn write_new(
        entry: &mut (u64, Snippet<24>),
        line: &mut Line,
        key: &Key,
        bits: u64,
        format: fn(u64) -> Snippet<24>,
    ) {
        *entry = (bits, format(bits));
        line.member(key, &entry.1);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Member,
    /// The type, which is in the opening.
    Message,
    Id,
    Simulation,
    /// Holds further members.
    Json,
}

/// What is the same in every record of a call site.
#[derive(Debug)]
struct Layout {
    kind: Kind,
    /// `{"type":"execute"`.
    opening: Snippet<24>,
    /// By field.
    keys: Vec<(Key, Role)>,
}

impl Layout {
    /// `None` if the event is no record, but a log line under our target.
    fn of(event: &Event<'_>) -> Option<Self> {
        event.metadata().fields().field("sim")?;
        let mut kind = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "message" {
                kind = format!("{value:?}");
            }
        });
        let key = |field: Field| {
            let role = match field.name() {
                "message" => Role::Message,
                "id" => Role::Id,
                "sim" => Role::Simulation,
                "json" => Role::Json,
                _ => Role::Member,
            };
            Some((Snippet::new(&format!(",\"{field}\":"))?, role))
        };
        Some(Self {
            kind: Kind::named(&kind).filter(|&kind| kind != Kind::Unknown)?,
            opening: Snippet::new(&format!("{{\"type\":\"{kind}\""))?,
            keys: event.fields().map(key).collect::<Option<_>>()?,
        })
    }
}

/// What the writer needs to know of a line.
pub(super) struct Encoded {
    pub kind: Kind,
    pub sim: u64,
    pub id: u64,
}

#[derive(Debug)]
pub(super) struct Encoder {
    /// By the address of the call site's metadata.
    layouts: FxHashMap<usize, Option<Layout>>,
    wholes: Recent,
    reals: Recent,
}

impl Encoder {
    pub fn new() -> Self {
        Self {
            layouts: FxHashMap::default(),
            wholes: Recent::new("0"),
            reals: Recent::new("0.0"),
        }
    }

    /// Makes the event's line, if it is a record of the core.
    #[inline]
    pub fn encode(&mut self, event: &Event<'_>, line: &mut Line) -> Option<Encoded> {
        let site = std::ptr::from_ref::<Metadata>(event.metadata()).addr();
        let Some(layout) = self.layouts.get(&site) else {
            return self.encode_first(site, event, line);
        };
        let layout = layout.as_ref()?;
        line.clear();
        line.push(&layout.opening);
        let mut fields = Fields {
            line,
            keys: &layout.keys,
            wholes: &mut self.wholes,
            reals: &mut self.reals,
            encoded: Encoded {
                kind: layout.kind,
                sim: 0,
                id: 0,
            },
        };
        event.record(&mut fields);
        fields.line.push(&Snippet::<2>::new("}\n")?);
        Some(fields.encoded)
    }

    #[cold]
    fn encode_first(&mut self, site: usize, event: &Event<'_>, line: &mut Line) -> Option<Encoded> {
        self.layouts.insert(site, Layout::of(event));
        self.encode(event, line)
    }
}

struct Fields<'a> {
    line: &'a mut Line,
    keys: &'a [(Key, Role)],
    wholes: &'a mut Recent,
    reals: &'a mut Recent,
    encoded: Encoded,
}

impl Fields<'_> {
    fn member(&mut self, field: &Field, json: &str) {
        let key = &self.keys[field.index()].0;
        self.line.member(key, &Recent::snippet(json));
    }

    #[cold]
    #[inline(never)]
    fn members(&mut self, object: &str) {
        let inner = (object.trim().strip_prefix('{')).and_then(|json| json.strip_suffix('}'));
        if let Some(inner) = inner.filter(|inner| !inner.trim().is_empty()) {
            let members = inner.bytes().filter(|&byte| byte != b'\n');
            (self.line).append(|line| line.extend([b','].into_iter().chain(members)));
        }
    }

    #[cold]
    #[inline(never)]
    fn formatted(&mut self, field: &Field, value: &dyn Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

impl Visit for Fields<'_> {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        if self.keys[field.index()].1 != Role::Message {
            self.formatted(field, value);
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        match &self.keys[field.index()] {
            (_, Role::Json) => self.members(value),
            (key, _) => self.line.text(key, value),
        }
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        let (key, role) = &self.keys[field.index()];
        match role {
            Role::Simulation => return self.encoded.sim = value,
            Role::Id => self.encoded.id = value,
            _ => {}
        }
        let format = |value| Recent::snippet(itoa::Buffer::new().format(value));
        self.wholes.write(self.line, key, value, format);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.member(field, itoa::Buffer::new().format(value));
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        let key = &self.keys[field.index()].0;
        (self.reals).write(self.line, key, value.to_bits(), real_snippet);
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.member(field, if value { "true" } else { "false" });
    }
}

fn real_snippet(bits: u64) -> Snippet<24> {
    Recent::snippet(real(&mut zmij::Buffer::new(), f64::from_bits(bits)))
}

#[cfg(test)]
mod tests {
    use super::{Key, Line, Recent, real_snippet};

    #[test]
    fn the_longest_numbers_fit_and_no_number_gets_the_text_of_another() {
        let mut recent = Recent::new("0.0");
        let longest = [-f64::MIN_POSITIVE, f64::MIN, -1.2345678901234567e-5, -0.0];
        let many = (0..3000).map(|i| f64::from(i % 700) / 7.0);
        for value in longest.into_iter().chain(many) {
            let (mut line, key) = (Line::default(), Key::new("").unwrap());
            recent.write(&mut line, &key, value.to_bits(), real_snippet);
            let read: f64 = serde_json::from_slice(line.as_bytes()).unwrap();
            assert_eq!(read.to_bits(), value.to_bits());
        }
    }
}
