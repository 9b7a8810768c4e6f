//! Puts a table together from its chunks.

use std::fs::File;
use std::io::{self, Write};

use super::Chunk;
use super::spool::Spool;
use crate::report::csv_cell;

pub(super) fn is_own(table: &str) -> bool {
    table != "entities" && table != "visits"
}

/// The last of them is `warmup`.
fn fixed_columns(table: &str) -> &'static str {
    match table {
        "entities" => "scenario,replication,entity,type,created,ended,outcome,warmup",
        "visits" => "scenario,replication,entity,type,place,arrived,started,left,outcome,warmup",
        _ => "scenario,replication,entity,time,warmup",
    }
}

/// The columns after the fixed ones, in the order in which they first appear.
fn columns_of<'a>(chunks: impl Iterator<Item = &'a Chunk>) -> Vec<String> {
    let mut columns = Vec::new();
    for column in chunks.flat_map(|chunk| &*chunk.columns) {
        if !columns.contains(column) {
            columns.push(column.clone());
        }
    }
    columns
}

/// The first line of a table.
pub(super) fn heading(table: &str, columns: &[String]) -> String {
    let mut headings = Vec::from_iter(fixed_columns(table).split(',').map(String::from));
    for column in columns {
        let mut heading = csv_cell(column);
        // An attribute may well be called `type`.
        while headings.contains(&heading) {
            heading = csv_cell(&format!("{}_", heading.trim_matches('"')));
        }
        headings.push(heading);
    }
    headings.join(",") + "\n"
}

impl Chunk {
    /// Whether its rows go into a table with these columns as they are.
    fn fits(&self, columns: &[String]) -> bool {
        *self.columns == *columns && !self.is_warmup
    }
}

/// The spool's file, if that is what [`write`] would write.
pub(super) fn finished_file<'a>(
    table: &str,
    chunks: impl Iterator<Item = &'a Chunk> + Clone,
    spool: &Spool,
) -> Option<File> {
    let columns = columns_of(chunks.clone());
    if !chunks.clone().all(|chunk| chunk.fits(&columns)) {
        return None;
    }
    spool.finish(&heading(table, &columns), chunks.map(|chunk| chunk.number))
}

pub(super) fn write<'a>(
    table: &str,
    chunks: impl Iterator<Item = &'a Chunk> + Clone,
    spool: &Spool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (columns, fixed) = (
        columns_of(chunks.clone()),
        fixed_columns(table).split(',').count(),
    );
    out.write_all(heading(table, &columns).as_bytes())?;

    let (mut bytes, mut rewritten) = (Vec::new(), Vec::new());
    for chunk in chunks {
        spool.read(chunk.number, &mut bytes)?;
        if chunk.fits(&columns) {
            out.write_all(&bytes)?;
        } else {
            let source =
                |column: &String| Some(fixed + chunk.columns.iter().position(|own| own == column)?);
            let sources = (0..fixed).map(Some).chain(columns.iter().map(source));
            let warmup = chunk.is_warmup.then_some(fixed - 1);
            rewrite(&bytes, &Vec::from_iter(sources), warmup, &mut rewritten);
            out.write_all(&rewritten)?;
        }
    }
    out.flush()
}

/// Gives each row the cells at `sources`, and `true` in the column `warmup` if that is given.
fn rewrite(csv: &[u8], sources: &[Option<usize>], warmup: Option<usize>, out: &mut Vec<u8>) {
    out.clear();
    let (mut cells, mut start, mut is_quoted) = (Vec::<&[u8]>::new(), 0, false);
    for (index, &byte) in csv.iter().enumerate() {
        is_quoted ^= byte == b'"';
        if is_quoted || byte != b',' && byte != b'\n' {
            continue;
        }
        cells.push(&csv[start..index]);
        start = index + 1;
        if byte == b'\n' {
            if let Some(cell) = warmup.and_then(|column| cells.get_mut(column)) {
                *cell = b"true";
            }
            for source in sources {
                out.extend(
                    source
                        .and_then(|source| cells.get(source))
                        .copied()
                        .unwrap_or_default(),
                );
                out.push(b',');
            }
            out.pop();
            out.push(b'\n');
            cells.clear();
        }
    }
}
