//! Writes the rows of one run as CSV.
//!
//! A simple model spends little more than a hundred nanoseconds on an entity, so this avoids the
//! standard formatting and all allocation.

use std::rc::Rc;
use std::sync::Arc;

use super::{Chunk, Tables, lock};
use crate::report::csv_cell;
use crate::world::journal::{EntityRow, Identity, TableWriter, Value, VisitRow};

const CHUNK_BYTES: usize = 1 << 16;

pub(super) struct RunWriter {
    tables: Tables,
    /// By the index of the table.
    buffers: Vec<Buffer>,
    entities: Option<usize>,
    visits: Option<usize>,
    has_departures: bool,
    /// The model's own tables that it has written to, kept or not.
    written: Vec<String>,
    cells: Cells,
    chunks: Vec<Chunk>,
    finish: Option<Box<dyn FnOnce(Vec<Chunk>)>>,
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    columns: Arc<[String]>,
}

/// Makes cells. Most times stand in several rows in a row, so the latest are remembered.
struct Cells {
    /// The scenario and the replication.
    run: Vec<u8>,
    /// The bits of a number, the length of its text, and the text with a comma.
    numbers: [(u64, usize, [u8; 32]); 64],
    /// Texts that need no quotes. Holding them keeps their addresses from being used again.
    plain: [Option<Rc<str>>; 64],
}

impl Cells {
    #[inline]
    fn number(&mut self, out: &mut Vec<u8>, number: Option<f64>) {
        let Some(number) = number else {
            return out.push(b',');
        };
        let hash = number.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58;
        let (bits, length, text) = &mut self.numbers[hash as usize];
        if *bits != number.to_bits() || *length == 0 {
            let mut buffer = zmij::Buffer::new();
            let digits = if number.is_finite() {
                buffer.format_finite(number)
            } else {
                ""
            };
            let digits = digits.strip_suffix(".0").unwrap_or(digits).as_bytes();
            text[..digits.len()].copy_from_slice(digits);
            text[digits.len()] = b',';
            (*bits, *length) = (number.to_bits(), digits.len() + 1);
        }
        // A copy of fixed size is two instructions, where one of any size is a call.
        let end = out.len() + *length;
        out.extend_from_slice(text);
        out.truncate(end);
    }

    #[inline]
    fn is_plain(&mut self, text: &Rc<str>) -> bool {
        let entry = &mut self.plain[(Rc::as_ptr(text).addr() >> 4) % 64];
        if entry.as_ref().is_some_and(|known| Rc::ptr_eq(known, text)) {
            return true;
        }
        // `csv_cell` would take the minus of a number for the start of a formula.
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_plain = text.chars().all(is_word)
            || text.parse().is_ok_and(f64::is_finite)
            || csv_cell(text) == **text;
        if is_plain {
            *entry = Some(text.clone());
        }
        is_plain
    }

    #[inline]
    fn text(&mut self, out: &mut Vec<u8>, text: &Rc<str>) {
        if self.is_plain(text) {
            out.extend_from_slice(text.as_bytes());
        } else {
            out.extend_from_slice(csv_cell(text).as_bytes());
        }
        out.push(b',');
    }

    fn value(&mut self, out: &mut Vec<u8>, value: &Value) {
        match value {
            Value::Empty => out.push(b','),
            Value::Number(number) => self.number(out, Some(*number)),
            Value::Text(text) => self.text(out, text),
        }
    }

    /// The scenario, the replication and the entity.
    #[inline]
    fn start_row(&mut self, out: &mut Vec<u8>, who: &Identity) {
        out.extend_from_slice(&self.run);
        if who.name.is_empty() {
            // Set-up code is no process.
        } else if self.is_plain(&who.name) && !who.name.starts_with(['-', '+']) {
            out.extend_from_slice(who.name.as_bytes());
            out.push(b'#');
            out.extend_from_slice(itoa::Buffer::new().format(who.number).as_bytes());
        } else {
            out.extend_from_slice(csv_cell(&format!("{}#{}", who.name, who.number)).as_bytes());
        }
        out.push(b',');
    }
}

fn outcome_and_warmup(out: &mut Vec<u8>, outcome: &str, is_warmup: bool) {
    out.extend_from_slice(outcome.as_bytes());
    if is_warmup {
        out.extend_from_slice(b",true,");
    } else {
        out.extend_from_slice(b",false,");
    }
}

impl RunWriter {
    pub fn new(
        tables: Tables,
        scenario: &str,
        replication: u64,
        finish: Box<dyn FnOnce(Vec<Chunk>)>,
    ) -> Self {
        Self {
            buffers: tables.names().iter().map(|_| Buffer::default()).collect(),
            entities: tables.index_of("entities"),
            visits: tables.index_of("visits"),
            has_departures: false,
            written: Vec::new(),
            cells: Cells {
                run: format!("{},{replication},", csv_cell(scenario)).into(),
                numbers: [(0, 0, [0; 32]); 64],
                plain: [const { None }; 64],
            },
            chunks: Vec::new(),
            finish: Some(finish),
            tables,
        }
    }

    fn flush(&mut self, table: usize) {
        let Buffer { bytes, columns } = &mut self.buffers[table];
        if !bytes.is_empty() {
            self.chunks.push(Chunk {
                table,
                bytes: lock(&self.tables.0.spool).append(bytes),
                columns: columns.clone(),
                is_warmup: false,
            });
            bytes.clear();
        }
    }

    /// All rows of a chunk have the same columns.
    #[cold]
    fn set_columns<'a>(&mut self, table: usize, columns: impl Iterator<Item = &'a str>) {
        self.flush(table);
        self.buffers[table].columns = columns.map(String::from).collect();
    }

    #[inline]
    fn end_row(&mut self, table: usize) {
        let bytes = &mut self.buffers[table].bytes;
        if let Some(comma) = bytes.last_mut() {
            *comma = b'\n';
        }
        if bytes.len() > CHUNK_BYTES {
            self.flush(table);
        }
    }
}

impl TableWriter for RunWriter {
    fn entity(&mut self, row: &EntityRow<'_>, attributes: &[Rc<str>]) {
        let Some(table) = self.entities else { return };
        let leading: &[&str] = if self.has_departures {
            &["exit", "total_wait"]
        } else {
            &[]
        };
        if self.buffers[table].columns.len() != leading.len() + attributes.len() {
            // An attribute must not pass for one of the columns before it.
            let own = |name: &Rc<str>| {
                format!(
                    "{name}{}",
                    if leading.contains(&&**name) { "_" } else { "" }
                )
            };
            let own = Vec::from_iter(attributes.iter().map(own));
            self.set_columns(
                table,
                leading
                    .iter()
                    .copied()
                    .chain(own.iter().map(String::as_str)),
            );
        }
        let (out, cells) = (&mut self.buffers[table].bytes, &mut self.cells);
        cells.start_row(out, row.who);
        cells.text(out, &row.who.kind);
        cells.number(out, Some(row.who.created));
        cells.number(out, row.ended);
        outcome_and_warmup(out, row.outcome, row.is_warmup);
        match row.departure {
            Some(departure) => {
                cells.text(out, departure.exit);
                cells.number(out, Some(departure.total_wait));
            }
            None => out.extend(leading.iter().map(|_| b',')),
        }
        (0..attributes.len()).for_each(|number| cells.value(out, row.who.attribute(number)));
        self.end_row(table);
    }

    fn visit(&mut self, row: &VisitRow<'_>, attributes: &[Rc<str>]) {
        let Some(table) = self.visits else { return };
        if self.buffers[table].columns.len() != attributes.len() {
            self.set_columns(table, attributes.iter().map(|name| &**name));
        }
        let (out, cells) = (&mut self.buffers[table].bytes, &mut self.cells);
        cells.start_row(out, row.who);
        cells.text(out, &row.who.kind);
        cells.text(out, row.place);
        cells.number(out, Some(row.arrived));
        cells.number(out, row.started);
        cells.number(out, row.left);
        outcome_and_warmup(out, row.outcome, row.is_warmup);
        (0..attributes.len()).for_each(|number| cells.value(out, row.who.attribute(number)));
        self.end_row(table);
    }

    fn keeps(&mut self, table: &str) -> bool {
        if !self.written.iter().any(|name| name == table) {
            self.written.push(table.into());
        }
        self.tables.index_of(table).is_some()
    }

    fn own_row(
        &mut self,
        table: &str,
        by: &Identity,
        (time, is_warmup): (f64, bool),
        own: &[(&str, Value)],
    ) {
        let Some(table) = self.tables.index_of(table) else {
            return;
        };
        for (name, _) in own {
            let known = self.buffers[table].columns.clone();
            if !known.iter().any(|column| column == name) {
                self.set_columns(table, known.iter().map(String::as_str).chain([*name]));
            }
        }
        let (
            Buffer {
                bytes: out,
                columns,
            },
            cells,
        ) = (&mut self.buffers[table], &mut self.cells);
        cells.start_row(out, by);
        cells.number(out, Some(time));
        out.pop();
        outcome_and_warmup(out, "", is_warmup);
        for column in columns.iter() {
            let found = own.iter().rfind(|(name, _)| name == column);
            cells.value(out, found.map_or(&Value::Empty, |(_, value)| value));
        }
        self.end_row(table);
    }

    fn expect_departures(&mut self) {
        self.has_departures = true;
    }

    fn mark_all_as_warmup(&mut self) {
        (0..self.buffers.len()).for_each(|table| self.flush(table));
        let unmarked = self
            .chunks
            .iter_mut()
            .rev()
            .take_while(|chunk| !chunk.is_warmup);
        unmarked.for_each(|chunk| chunk.is_warmup = true);
    }
}

impl Drop for RunWriter {
    fn drop(&mut self) {
        (0..self.buffers.len()).for_each(|table| self.flush(table));
        lock(&self.tables.0.written).extend(self.written.drain(..));
        if let Some(finish) = self.finish.take() {
            finish(std::mem::take(&mut self.chunks));
        }
    }
}
