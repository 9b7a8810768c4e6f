//! The cells of a row, each with the comma that follows it.
//!
//! A simple model spends little more than a hundred nanoseconds on an entity, so this avoids the
//! standard formatting and all allocation, and remembers the latest numbers and texts.

use std::rc::Rc;

use crate::format::buffer::{Buffer, Cursor, NumberCache, Snippet};
use crate::report::csv_cell;
use crate::world::journal::{Identity, Value};

/// A direct-mapped cache of what stands for a text, keyed by its address. Holding the text keeps
/// that address from being used again.
struct TextCache([Option<(Rc<str>, Snippet)>; 128]);

impl TextCache {
    /// The text followed by `end`. `None` if it is long, or would need quotes.
    #[inline(always)]
    fn plain(&mut self, text: &Rc<str>, end: &str) -> Option<&Snippet> {
        let entry = &mut self.0[(Rc::as_ptr(text).addr() >> 4) % 128];
        if !entry
            .as_ref()
            .is_some_and(|known| Rc::ptr_eq(&known.0, text))
        {
            Self::replace(entry, text, end);
        }
        entry.as_ref().map(|known| &known.1)
    }

    #[inline(never)]
    fn replace(entry: &mut Option<(Rc<str>, Snippet)>, text: &Rc<str>, end: &str) {
        let snippet = Snippet::of([text, end]).filter(|_| is_plain(text, end));
        *entry = snippet.map(|snippet| (text.clone(), snippet));
    }
}

fn is_plain(text: &str, end: &str) -> bool {
    // `csv_cell` would take the minus of a number for the start of a formula.
    let is_number = || end == "," && text.parse().is_ok_and(f64::is_finite);
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    text.chars().all(is_word) || is_number() || csv_cell(text) == text
}

pub(super) struct Cells {
    /// The scenario and the replication.
    run: String,
    numbers: NumberCache,
    /// The numbers of entities.
    wholes: NumberCache,
    texts: TextCache,
    /// The names of entities, up to their `#`.
    names: TextCache,
}

impl Cells {
    pub fn new(scenario: &str, replication: u64) -> Self {
        let number = |bits, text: &mut Snippet| {
            let (number, mut buffer) = (f64::from_bits(bits), zmij::Buffer::new());
            let digits = if number.is_finite() {
                buffer.format_finite(number)
            } else {
                ""
            };
            // Asking the number first spares most calls a look at digits that have only just been stored.
            let is_whole = number as i64 as f64 == number;
            let short = is_whole.then(|| digits.strip_suffix(".0")).flatten();
            text.set_number(short.unwrap_or(digits), Some(b','));
        };
        Self {
            run: format!("{},{replication},", csv_cell(scenario)),
            numbers: NumberCache::new(number),
            wholes: NumberCache::new(|whole, text| {
                text.set_number(itoa::Buffer::new().format(whole), Some(b','))
            }),
            texts: TextCache([const { None }; _]),
            names: TextCache([const { None }; _]),
        }
    }

    /// Enough bytes for the fixed cells of any row about `who`, if it has one more text of this length.
    #[inline(always)]
    pub fn room_for(&self, who: &Identity, text: usize) -> usize {
        self.run.len() + room_for_text(who.name.len() + who.kind.len() + text) + 16 * 32
    }

    /// Formats a number ahead of its cell. Copying digits straight after they are stored stalls the processor.
    #[inline(always)]
    pub fn prepare(&mut self, number: Option<f64>) {
        number.map(|number| self.numbers.text(number.to_bits()));
    }

    #[inline(always)]
    pub fn number(&mut self, out: &mut Cursor<'_>, number: Option<f64>) {
        match number {
            Some(number) => out.push(self.numbers.text(number.to_bits())),
            None => out.push_byte(b','),
        }
    }

    #[inline(always)]
    pub fn text(&mut self, out: &mut Cursor<'_>, text: &Rc<str>) {
        match self.texts.plain(text, ",") {
            Some(cell) => out.push(cell),
            None => out.push_str(&any_text(text)),
        }
    }

    pub fn value(&mut self, out: &mut Buffer, value: &Value) {
        match value {
            Value::Empty => out.push_str(","),
            Value::Number(number) => out.push(self.numbers.text(number.to_bits())),
            Value::Text(text) => {
                out.with_room(room_for_text(text.len()), |out| self.text(out, text))
            }
        }
    }

    /// The scenario, the replication and the entity.
    #[inline(always)]
    pub fn start_row(&mut self, out: &mut Cursor<'_>, who: &Identity) {
        out.push_str(&self.run);
        if who.name.is_empty() {
            // Set-up code is no process.
            out.push_byte(b',');
        } else if let Some(name) = self.names.plain(&who.name, "#") {
            out.push(name);
            out.push(self.wholes.text(who.number));
        } else {
            out.push_str(&any_name(who));
        }
    }
}

/// Quoting at most doubles a text, and adds a few bytes.
#[inline(always)]
fn room_for_text(len: usize) -> usize {
    2 * len + 32
}

#[inline(never)]
fn any_name(who: &Identity) -> String {
    any_text(&format!("{}#{}", who.name, who.number))
}

#[inline(never)]
fn any_text(text: &str) -> String {
    if is_plain(text, ",") {
        format!("{text},")
    } else {
        csv_cell(text) + ","
    }
}

#[inline(always)]
pub(super) fn warmup(out: &mut Cursor<'_>, is_warmup: bool) {
    const CELLS: [Snippet; 2] = [
        Snippet::of(["false,"]).unwrap(),
        Snippet::of(["true,"]).unwrap(),
    ];
    out.push(&CELLS[usize::from(is_warmup)]);
}

#[inline(always)]
pub(super) fn outcome(out: &mut Cursor<'_>, outcome: &str) {
    out.push_str(outcome);
    out.push_byte(b',');
}
