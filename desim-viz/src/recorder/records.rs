//! Turns a tape of records into lines.
//!
//! Most of a line has been written before: its keys and type at the same call site, and its time,
//! cause and source line a moment ago. So these are formatted once and then copied.

use rustc_hash::FxHashMap;
use tracing::Metadata;

use super::encode::real;
use super::line::{Key, Line, Snippet};
use super::tape::{Entry, Tape};

const CACHE_BITS: u32 = 8;

/// A direct-mapped cache of formatted numbers, keyed by their bits.
#[derive(Debug)]
struct NumberCache(Box<[(u64, Snippet<24>); 1 << CACHE_BITS]>);

impl NumberCache {
    /// `zero` is the text of the number whose bits are all 0.
    fn new(zero: &str) -> Self {
        Self(Box::new([(0, Self::snippet(zero)); 1 << CACHE_BITS]))
    }

    fn snippet(number: &str) -> Snippet<24> {
        Snippet::new(number).expect("a number has at most 24 characters")
    }

    /// Adds a member to the line, and formats its number only if that is not known.
    #[inline]
    fn write(&mut self, line: &mut Line, key: &Key, bits: u64, format: fn(u64) -> Snippet<24>) {
        let hash = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS);
        match &mut self.0[hash as usize] {
            (known, text) if *known == bits => line.member(key, text),
            entry => Self::write_slow(entry, line, key, bits, format),
        }
    }

    #[inline(never)]
    fn write_slow(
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

/// What is the same in every record of a call site.
#[derive(Debug)]
struct CallSiteFormat {
    /// `{"type":"execute"`.
    opening: Snippet<24>,
    /// By field.
    keys: Vec<Key>,
    /// The field that holds further members.
    json: Option<u32>,
}

impl CallSiteFormat {
    /// `None` if a name is longer than any of the core's.
    #[cold]
    fn of(site: &Metadata) -> Option<Self> {
        let keys = site
            .fields()
            .iter()
            .map(|field| Key::new(&format!(",\"{field}\":")));
        Some(Self {
            opening: Snippet::new(&format!("{{\"type\":\"{}\"", site.name()))?,
            keys: keys.collect::<Option<_>>()?,
            json: site.fields().field("json").map(|json| json.index() as u32),
        })
    }
}

#[derive(Debug)]
pub(super) struct Encoder {
    /// By the address of the call site's metadata.
    layouts: FxHashMap<usize, Option<CallSiteFormat>>,
    wholes: NumberCache,
    reals: NumberCache,
    line: Line,
    lines: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Self {
        Self {
            layouts: FxHashMap::default(),
            wholes: NumberCache::new("0"),
            reals: NumberCache::new("0.0"),
            line: Line::default(),
            lines: Vec::new(),
        }
    }

    /// Empties the tape, and returns its lines.
    pub fn encode(&mut self, tape: &mut Tape) -> &[u8] {
        let (mut text, mut finished) = (tape.text.as_str(), &tape.lines[..]);
        let is_value = |_: &Entry, next: &Entry| !matches!(next, Entry::Record(_) | Entry::Line(_));
        self.lines.clear();
        for record in tape.entries.chunk_by(is_value) {
            if let Entry::Record(site) = record[0] {
                self.record(site, &record[1..], &mut text);
            } else if let Entry::Line(len) = record[0] {
                self.lines.extend_from_slice(&finished[..len]);
                finished = &finished[len..];
            }
        }
        tape.clear();
        &self.lines
    }

    fn record(&mut self, site: &'static Metadata, values: &[Entry], text: &mut &str) {
        let mut next_text = |len| {
            let value;
            (value, *text) = text.split_at(len);
            value
        };
        let layout = self.layouts.entry(std::ptr::from_ref(site).addr());
        let Some(layout) = layout.or_insert_with(|| CallSiteFormat::of(site)) else {
            for value in values {
                if let Entry::Text(_, len) = *value {
                    next_text(len);
                }
            }
            return;
        };
        let (line, key) = (&mut self.line, |field: u32| &layout.keys[field as usize]);
        line.clear();
        line.push(&layout.opening);
        for &value in values {
            match value {
                Entry::Text(field, len) if layout.json == Some(field) => {
                    members(line, next_text(len))
                }
                Entry::Text(field, len) => line.text(key(field), next_text(len)),
                Entry::Whole(field, n) => self.wholes.write(line, key(field), n, whole_snippet),
                Entry::Real(field, x) => {
                    (self.reals).write(line, key(field), x.to_bits(), real_snippet)
                }
                Entry::Signed(field, n) => line.member(key(field), &whole_snippet(n)),
                Entry::Flag(field, yes) => {
                    line.member(key(field), &NumberCache::snippet(&yes.to_string()))
                }
                Entry::Record(_) | Entry::Line(_) => {}
            }
        }
        self.lines.extend_from_slice(line.as_bytes());
        self.lines.extend_from_slice(b"}\n");
    }
}

/// Adds the members of a JSON object.
#[cold]
fn members(line: &mut Line, object: &str) {
    let inner = (object.trim().strip_prefix('{')).and_then(|json| json.strip_suffix('}'));
    if let Some(inner) = inner.filter(|inner| !inner.trim().is_empty()) {
        let members = inner.bytes().filter(|&byte| byte != b'\n');
        line.append(|line| line.extend([b','].into_iter().chain(members)));
    }
}

fn whole_snippet(value: impl itoa::Integer) -> Snippet<24> {
    NumberCache::snippet(itoa::Buffer::new().format(value))
}

fn real_snippet(bits: u64) -> Snippet<24> {
    NumberCache::snippet(real(&mut zmij::Buffer::new(), f64::from_bits(bits)))
}

#[cfg(test)]
mod tests {
    use super::{Key, Line, NumberCache, real_snippet};

    #[test]
    fn the_longest_numbers_fit_and_no_number_gets_the_text_of_another() {
        let mut recent = NumberCache::new("0.0");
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
