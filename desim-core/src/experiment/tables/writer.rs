//! Writes the rows of one run as CSV.

use std::rc::Rc;
use std::sync::Arc;

use super::cells::{self, Cells};
use super::spool::CHUNK_BYTES;
use super::{Chunk, Tables, lock};
use crate::experiment::plan::Job;
use crate::format::buffer::Buffer;
use crate::world::journal::{EntityRow, Identity, TableWriter, Value, VisitRow};

pub(super) struct RunWriter {
    tables: Tables,
    job: Job,
    /// By the index of the table.
    buffers: Vec<Rows>,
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
struct Rows {
    bytes: Buffer,
    columns: Arc<[String]>,
}

impl RunWriter {
    pub fn new(
        tables: Tables,
        scenario: &str,
        job: Job,
        finish: Box<dyn FnOnce(Vec<Chunk>)>,
    ) -> Self {
        (tables.0.spools.iter()).for_each(|spool| spool.begin_run(job));
        Self {
            buffers: tables.names().iter().map(|_| Rows::default()).collect(),
            entities: tables.index_of("entities"),
            visits: tables.index_of("visits"),
            has_departures: false,
            written: Vec::new(),
            cells: Cells::new(scenario, job.1),
            job,
            chunks: Vec::new(),
            finish: Some(finish),
            tables,
        }
    }

    fn flush(&mut self, table: usize) {
        let Rows { bytes, columns } = &mut self.buffers[table];
        if bytes.len() > 0 {
            let chunk = (self.tables).chunk(table, self.job, columns.clone(), bytes);
            self.chunks.push(chunk);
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
        // The last cell's comma gives way to the line break.
        bytes.replace_last(b'\n');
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
        let exit = row.departure.map_or(0, |departure| departure.exit.len());
        cells.prepare(row.departure.map(|departure| departure.total_wait));
        out.with_room(cells.room_for(row.who, exit), |out| {
            cells.start_row(out, row.who);
            cells.text(out, &row.who.kind);
            cells.number(out, Some(row.who.created));
            cells.number(out, row.ended);
            cells::outcome(out, row.outcome);
            cells::warmup(out, row.is_warmup);
            match row.departure {
                Some(departure) => {
                    cells.text(out, departure.exit);
                    cells.number(out, Some(departure.total_wait));
                }
                None => leading.iter().for_each(|_| out.push_byte(b',')),
            }
        });
        (0..attributes.len()).for_each(|number| cells.value(out, row.who.attribute(number)));
        self.end_row(table);
    }

    fn visit(&mut self, row: &VisitRow<'_>, attributes: &[Rc<str>]) {
        let Some(table) = self.visits else { return };
        if self.buffers[table].columns.len() != attributes.len() {
            self.set_columns(table, attributes.iter().map(|name| &**name));
        }
        let (out, cells) = (&mut self.buffers[table].bytes, &mut self.cells);
        cells.prepare(Some(row.arrived));
        cells.prepare(row.left);
        out.with_room(cells.room_for(row.who, row.place.len()), |out| {
            cells.start_row(out, row.who);
            cells.text(out, &row.who.kind);
            cells.text(out, row.place);
            cells.number(out, Some(row.arrived));
            cells.number(out, row.started);
            cells.number(out, row.left);
            cells::outcome(out, row.outcome);
            cells::warmup(out, row.is_warmup);
        });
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
            Rows {
                bytes: out,
                columns,
            },
            cells,
        ) = (&mut self.buffers[table], &mut self.cells);
        out.with_room(cells.room_for(by, 0), |out| {
            cells.start_row(out, by);
            cells.number(out, Some(time));
            cells::warmup(out, is_warmup);
        });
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
        for spool in &self.tables.0.spools {
            spool.end_run(self.job);
        }
        lock(&self.tables.0.written).extend(self.written.drain(..));
        if let Some(finish) = self.finish.take() {
            finish(std::mem::take(&mut self.chunks));
        }
    }
}
