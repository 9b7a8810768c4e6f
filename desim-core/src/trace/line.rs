//! A record as a line of JSON, and the short way by which such lines reach desim's own recorder.
//!
//! Passing a record through `tracing` takes two dynamic calls for each field. So where the recorder
//! is the only subscriber, the tracer writes the line itself. As a layer, the recorder makes the same
//! line from the fields.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use crate::format::buffer::{Buffer, NumberCache, SPARE, Snippet, copy_ends};
use crate::format::json_string;

/// Longer text from a model is cut, so that a line stays within the reader's limit.
const MAX_TEXT: usize = 16 << 10;

/// Takes the records of a simulation in place of the thread's subscriber.
pub trait LineSink {
    /// `kind` is the record's type, and `event` the id of the latest event that has begun.
    fn take(&self, sim: u64, kind: &'static str, event: u64, line: &[u8]);
}

type FindSink = fn() -> Option<Arc<dyn LineSink>>;

static FIND_SINK: OnceLock<FindSink> = OnceLock::new();

/// Has a simulation call `find` on its own thread when it is entered. Only the first call counts.
pub fn on_lines(find: FindSink) {
    FIND_SINK.get_or_init(|| find);
}

pub(super) fn find_sink() -> Option<Arc<dyn LineSink>> {
    FIND_SINK.get().and_then(|find| find())
}

/// What stands before a value: `{"type":"execute"` or `,"name":`.
#[derive(Clone, Copy, Debug)]
pub struct Key(Snippet);

impl Key {
    /// The opening of a record. `None` if the type is longer than any of the core's.
    pub const fn opening(kind: &str) -> Option<Self> {
        Self::of([r#"{"type":""#, kind, "\""])
    }

    /// The field `json` has no key, as it holds an object whose members belong to the record.
    pub const fn member(name: &str) -> Option<Self> {
        match name.as_bytes() {
            b"json" => Some(Self(Snippet::EMPTY)),
            _ => Self::of([",\"", name, "\":"]),
        }
    }

    const fn of(parts: [&str; 3]) -> Option<Self> {
        match Snippet::of(parts) {
            Some(text) => Some(Self(text)),
            None => None,
        }
    }
}

/// One record at a time.
#[derive(Debug)]
pub struct Line {
    text: Buffer,
    wholes: NumberCache,
    reals: NumberCache,
}

impl Default for Line {
    fn default() -> Self {
        let real = |bits, text: &mut Snippet| {
            text.set_number(
                json_number(&mut zmij::Buffer::new(), f64::from_bits(bits)),
                None,
            );
        };
        Self {
            text: Buffer::default(),
            wholes: NumberCache::new(|whole, text| {
                text.set_number(itoa::Buffer::new().format(whole), None)
            }),
            reals: NumberCache::new(real),
        }
    }
}

impl Line {
    /// Drops the record before, and starts another.
    #[inline]
    pub fn begin(&mut self, opening: &Key) {
        self.text.truncate(0);
        self.text.push(&opening.0);
    }

    /// Adds a member, unless its value is `None`.
    #[inline]
    pub fn add(&mut self, key: &Key, value: impl Value) {
        value.add_to(self, key);
    }

    /// Gives the line with its line break.
    #[inline]
    pub fn end(&mut self) -> &[u8] {
        self.text.push(const { &Snippet::of(["}\n"]).unwrap() });
        self.text.as_bytes()
    }

    #[cold]
    #[inline(never)]
    fn add_text_slow(&mut self, key: &Key, text: &str) {
        if key.0.len() > 0 {
            self.text.push(&key.0);
            return self.text.push_str(&json_text(text));
        }
        let members = (text.trim().strip_prefix('{')).and_then(|json| json.strip_suffix('}'));
        if let Some(members) = members.filter(|members| !members.trim().is_empty()) {
            self.text.push_str(",");
            members
                .split('\n')
                .for_each(|part| self.text.push_str(part));
        }
    }
}

/// What a field of a record can be.
pub trait Value {
    /// As [`Line::add`].
    fn add_to(self, line: &mut Line, key: &Key);
}

#[inline(always)]
fn add_member(text: &mut Buffer, key: &Key, value: &Snippet) {
    text.fill(|spare| {
        let at = key.0.copy_to(spare, 0);
        value.copy_to(spare, at)
    });
}

impl Value for u64 {
    #[inline(never)]
    fn add_to(self, line: &mut Line, key: &Key) {
        add_member(&mut line.text, key, line.wholes.text(self));
    }
}

impl Value for f64 {
    #[inline(never)]
    fn add_to(self, line: &mut Line, key: &Key) {
        add_member(&mut line.text, key, line.reals.text(self.to_bits()));
    }
}

impl Value for i64 {
    fn add_to(self, line: &mut Line, key: &Key) {
        line.text.push(&key.0);
        line.text.push_str(itoa::Buffer::new().format(self));
    }
}

impl Value for bool {
    fn add_to(self, line: &mut Line, key: &Key) {
        line.text.push(&key.0);
        line.text.push_str(if self { "true" } else { "false" });
    }
}

impl Value for &str {
    #[inline(never)]
    fn add_to(self, line: &mut Line, key: &Key) {
        let before = line.text.len();
        (line.text).fill(|spare| copy_plain(key, self.as_bytes(), spare).unwrap_or(0));
        if line.text.len() == before {
            line.add_text_slow(key, self);
        }
    }
}

impl<T: Value> Value for Option<T> {
    #[inline]
    fn add_to(self, line: &mut Line, key: &Key) {
        if let Some(value) = self {
            value.add_to(line, key);
        }
    }
}

macro_rules! widened {
    ($($narrow:ty => $wide:ty),*) => {$(
        impl Value for $narrow {
            #[inline]
            fn add_to(self, line: &mut Line, key: &Key) {
                (self as $wide).add_to(line, key);
            }
        }
    )*};
}
widened!(u32 => u64, usize => u64, i32 => i64);

/// Copies a key and short text that needs no escape, and returns their length.
#[inline(always)]
fn copy_plain(key: &Key, text: &[u8], spare: &mut [u8; SPARE]) -> Option<usize> {
    let start = Some(key.0.copy_to(spare, 0)).filter(|&len| len > 0)? + 1;
    let is_plain = match text.len() {
        8..=16 => copy_and_check::<8>(text, &mut spare[start..]),
        4..8 => copy_and_check::<4>(text, &mut spare[start..]),
        17..=32 => copy_and_check::<16>(text, &mut spare[start..]),
        33..=64 => copy_and_check::<32>(text, &mut spare[start..]),
        2..4 => copy_and_check::<2>(text, &mut spare[start..]),
        _ => return None,
    };
    let end = start + text.len();
    (spare[start - 1], spare[end]) = (b'"', b'"');
    is_plain.then_some(end + 1)
}

/// As [`copy_ends`]. Tells whether the text needs no escape.
#[inline(always)]
fn copy_and_check<const N: usize>(text: &[u8], to: &mut [u8]) -> bool {
    copy_ends::<N>(text, to);
    let (first, last) = (&text[..N], &text[text.len() - N..]);
    // Spaces fill up the one word of the shortest texts.
    let mut both = [b' '; 64];
    both[..N].copy_from_slice(first);
    both[N..2 * N].copy_from_slice(last);
    let (words, _) = both[..(2 * N).max(8)].as_chunks();
    words.iter().fold(0, |any, &word| any | special_bytes(word)) == 0
}

/// Tests eight bytes at once for any that needs an escape in a JSON string. Returns 0 if none does,
/// and otherwise a word whose lowest set bit is in the first byte that does.
#[inline]
pub fn special_bytes(bytes: [u8; 8]) -> u64 {
    let (word, each) = (u64::from_le_bytes(bytes), |byte| {
        u64::from_le_bytes([byte; 8])
    });
    let below = |word: u64, limit| word.wrapping_sub(each(limit));
    let marks = below(word, b' ') | below(word ^ each(b'"'), 1) | below(word ^ each(b'\\'), 1);
    marks & !word & each(0x80)
}

/// The JSON text of a number, which is a string for those that JSON lacks.
#[inline]
pub fn json_number(buffer: &mut zmij::Buffer, value: f64) -> &str {
    match value {
        _ if value.is_finite() => buffer.format_finite(value),
        f64::INFINITY => r#""Infinity""#,
        f64::NEG_INFINITY => r#""-Infinity""#,
        _ => r#""NaN""#,
    }
}

/// A model's text as a JSON string, [`shortened`].
pub fn json_text(text: &str) -> String {
    json_string(&shortened(text))
}

/// Cuts text that is too long for a trace.
pub fn shortened(text: &str) -> Cow<'_, str> {
    match (MAX_TEXT..text.len()).find(|&at| text.is_char_boundary(at)) {
        Some(end) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

#[cfg(all(test, feature = "experiment"))]
mod tests {
    use super::{Key, Line, Value};

    fn read_back(line: &mut Line, value: impl Value + Copy) -> serde_json::Value {
        line.begin(&Key::opening("test").unwrap());
        // Several members, so that some lie where the buffer has to grow.
        for name in ["a", "b", "c", "d"] {
            line.add(&Key::member(name).unwrap(), value);
        }
        let record: serde_json::Value = serde_json::from_slice(line.end()).unwrap();
        assert!(
            ["a", "b", "c"]
                .iter()
                .all(|name| record[name] == record["d"])
        );
        record["d"].clone()
    }

    #[test]
    fn text_of_any_length_is_escaped_at_every_place() {
        let mut line = Line::default();
        assert_eq!(read_back(&mut line, ""), "");
        for length in 1..68 {
            for at in 0..length {
                for odd in "b \"\\\n\x1f\0é".chars() {
                    let text = format!("{}{odd}{}", "a".repeat(at), "z".repeat(length - at - 1));
                    assert_eq!(read_back(&mut line, text.as_str()), text);
                }
            }
        }
    }

    #[test]
    fn the_longest_numbers_fit_and_no_number_gets_the_text_of_another() {
        let mut line = Line::default();
        let longest = [-f64::MIN_POSITIVE, f64::MIN, -1.2345678901234567e-5, -0.0];
        let many = (0..3000).map(|i| f64::from(i % 700) / 7.0);
        for value in longest.into_iter().chain(many) {
            let read = read_back(&mut line, value).as_f64().unwrap();
            assert_eq!(read.to_bits(), value.to_bits());
        }
        assert_eq!(read_back(&mut line, u64::MAX), u64::MAX);
    }
}
