//! The recorded arrivals of an entry with a `times_file` (rule 42).

use std::sync::Arc;

use desim_core::observations::{self, Table};
use desim_core::text::counted;
use desim_core::time::TimeScale;

use super::data::{self, Data};
use super::records::{Declared, Keys, Reader, Records};
use crate::{Entry, Error};

/// Arrivals in the order of their times.
#[derive(Clone, Debug)]
pub(super) struct Log {
    pub times: Arc<[f64]>,
    pub records: Arc<Records>,
}

impl Log {
    /// `None` for an entry without a file.
    pub fn read(
        path: &str,
        entry: &Entry,
        declared: &Declared<'_>,
        scale: &TimeScale,
        data: &mut Data,
    ) -> Result<Option<Self>, Error> {
        let Some(file) = &entry.times_file else {
            return Ok(None);
        };
        let keys = entry
            .reading_keys()
            .into_iter()
            .chain([("column", &entry.column)]);
        let options = data::options(path, keys, scale)?;
        let keys = Keys {
            object_type: entry.object_type.as_ref(),
            type_column: entry.type_column.as_ref(),
            attributes: &entry.attributes,
            other_columns: entry.other_columns != Some(false),
            has_own_types: entry.from_pool.is_none(),
        };
        let work = |table: &Table| Self::of(table, entry.column.as_deref(), &keys, declared);
        (data.read(
            &format!("{path}.times_file"),
            file,
            &options,
            (&keys, declared),
            work,
        ))
        .map(Some)
    }

    fn of(
        table: &Table,
        column: Option<&str>,
        keys: &Keys<'_>,
        declared: &Declared<'_>,
    ) -> Result<(Self, Vec<String>), observations::Error> {
        let mut times = table.times(column)?;
        let (mut rows, early): (Vec<_>, Vec<_>) = times
            .complete_rows()?
            .into_iter()
            .partition(|&row| times.values[row] >= 0.0);
        match early.first() {
            Some(&row) if !times.is_by_the_clock() => {
                return Err(times.error(Some(row), "a time cannot be negative"));
            }
            Some(_) if rows.is_empty() => {
                return Err(times.error(None, "all its arrivals are before the `start` of the run"));
            }
            None if rows.is_empty() => return Err(times.error(None, "it has no arrivals")),
            _ => {}
        }
        times
            .notes
            .extend(times.note_on(early, "left out, as before the `start` of the run"));
        times.sort_rows(&mut rows);
        let summary = format!(
            "{} from {}",
            counted(rows.len(), "arrival", "arrivals"),
            times.description()
        );
        let mut notes = [&[summary], table.notes(), &times.notes].concat();
        let reader = Reader {
            table: &table.for_other_columns(),
            rows: &rows,
            used: times.places().to_vec(),
            has_numbered_dates: times.is_by_the_clock() && table.has_numbers(times.places()[0]),
            declared,
            notes: &mut notes,
        };
        let log = Self {
            records: reader.read(keys)?.into(),
            times: rows.iter().map(|&row| times.values[row] + 0.0).collect(),
        };
        Ok((log, notes))
    }
}
