//! Reads the file of a census.

use std::collections::BTreeMap;

use desim_core::observations::{self, Column, Table};
use desim_core::text::counted;
use desim_core::time::{TimeScale, Unit};

use super::{CensusFile, Present, State};
use crate::error::unknown;
use crate::plan::data::{self, Data};
use crate::plan::records::{Declared, Keys, Reader, position};
use crate::plan::values::required;
use crate::{Census, Error, Network};

const COLUMNS: [&str; 7] = [
    "node",
    "state",
    "spent",
    "since",
    "remaining",
    "arrived",
    "holds",
];

const STATES: [(&str, State); 9] = [
    ("waiting", State::Waiting),
    ("in service", State::InService),
    ("blocked", State::Blocked),
    ("queued", State::Waiting),
    ("queue", State::Waiting),
    ("service", State::InService),
    ("serving", State::InService),
    ("busy", State::InService),
    ("done", State::Blocked),
];

/// The columns of a census file, by what they are for.
struct Columns<'a> {
    table: &'a Table,
    headings: &'a BTreeMap<String, String>,
    scale: &'a TimeScale,
    used: Vec<usize>,
    notes: Vec<String>,
}

impl<'a> Columns<'a> {
    /// `None` if the file has no such column, and no key says that it has.
    fn heading(&self, purpose: &'a str) -> Option<&'a str> {
        let given = self.headings.get(purpose).map(String::as_str);
        given.or(self.table.has(purpose).then_some(purpose))
    }

    fn keep(&mut self, mut column: Column) -> Column {
        self.used.extend(column.places());
        self.notes.append(&mut column.notes);
        column
    }

    fn names(
        &mut self,
        purpose: &'a str,
        number_of: &dyn Fn(&str) -> Result<f64, String>,
    ) -> Result<Column, observations::Error> {
        let heading = self.heading(purpose).ok_or_else(|| {
            let message = format!("there is no column `{purpose}`; if it has another heading, give `columns.{purpose} = \"HEADING\"`");
            self.table.error(None, message)
        })?;
        Ok(self.keep(self.table.categories(heading, number_of)?))
    }

    fn spans(&mut self, purpose: &'a str) -> Result<Option<Column>, observations::Error> {
        let read = self
            .heading(purpose)
            .map(|heading| self.table.numbers(Some(heading)));
        read.transpose()?
            .map(|column| self.not_negative(column, "a time cannot be negative"))
            .transpose()
    }

    /// How long before the start the times of a column lie.
    fn ages(&mut self, purpose: &'a str) -> Result<Option<Column>, observations::Error> {
        let Some(heading) = self.heading(purpose) else {
            return Ok(None);
        };
        let mut column = self.table.times(Some(heading))?;
        let day = self
            .scale
            .unit()
            .filter(|_| column.has_times_of_day())
            .map(|unit| Unit::Day.convert(1.0, unit));
        for time in &mut column.values {
            // A time of day was read as the next such time, and here it is the last.
            *time = self
                .scale
                .snap(day.filter(|_| *time > 0.0).unwrap_or(0.0) - *time);
        }
        self.not_negative(column, "this time is after the `start` of the run")
            .map(Some)
    }

    fn not_negative(
        &mut self,
        column: Column,
        problem: &str,
    ) -> Result<Column, observations::Error> {
        match column.values.iter().position(|&value| value < 0.0) {
            Some(row) => Err(column.error(Some(row), problem)),
            None => Ok(self.keep(column)),
        }
    }

    /// Cells such as `beds` or `2 nurses + beds`.
    fn holds(&mut self, pools: &[&str]) -> Result<Vec<Vec<(usize, usize)>>, observations::Error> {
        let table = self.table;
        let Some(heading) = self.heading("holds") else {
            return Ok(vec![Vec::new(); table.len()]);
        };
        self.used.push(table.find(heading)?);
        let hold = |text: &str| {
            let counted = text
                .split_once(' ')
                .and_then(|(units, pool)| Some((pool.trim(), units.parse().ok()?)));
            let (pool, units) = counted
                .filter(|&(_, units): &(_, u32)| units > 0)
                .unwrap_or((text, 1));
            let number =
                position(pools.iter().copied(), pool).ok_or_else(|| unknown("pool", pool, pools));
            number.map(|number| (number, units as usize))
        };
        let of_row = |(row, text): (usize, Option<std::borrow::Cow<'_, str>>)| {
            let holds = text
                .iter()
                .flat_map(|text| text.split('+'))
                .map(|one| hold(one.trim()));
            holds
                .collect::<Result<_, _>>()
                .map_err(|message| table.error(Some(row), message))
        };
        table
            .texts(heading)?
            .into_iter()
            .enumerate()
            .map(of_row)
            .collect()
    }

    fn objects(
        &mut self,
        nodes: &[&str],
        pools: &[&str],
    ) -> Result<Vec<Present>, observations::Error> {
        let table = self.table;
        let number = |found: Option<usize>| found.map(|number| number as f64);
        let at = self.names("node", &|text| {
            number(position(nodes.iter().copied(), text))
                .ok_or_else(|| unknown("node", text, nodes))
        })?;
        let states = self.names("state", &|text| {
            let known = STATES.iter().map(|state| state.0);
            number(position(known.clone(), &text.replace(['_', '-'], " ")))
                .ok_or_else(|| unknown("state", text, known.take(3)))
        })?;
        let spent = match (self.spans("spent")?, self.ages("since")?) {
            (Some(spent), None) | (None, Some(spent)) => spent,
            _ => {
                let message = "it needs either a column `spent` with durations, or `since` with times; other headings go under `columns`";
                return Err(table.error(None, message));
            }
        };
        let (remaining, ages) = (self.spans("remaining")?, self.ages("arrived")?);
        let mut objects = Vec::new();
        for (row, holds) in self.holds(pools)?.into_iter().enumerate() {
            if let Some(column) = [&at, &states, &spent]
                .into_iter()
                .find(|column| column.values[row].is_nan())
            {
                return Err(table.error(
                    Some(row),
                    format!("a value is missing in {}", column.description()),
                ));
            }
            let optional = |column: &Option<Column>| {
                Some(column.as_ref()?.values[row]).filter(|value| !value.is_nan())
            };
            let object = Present {
                node: at.values[row] as usize,
                state: STATES[states.values[row] as usize].1,
                spent: spent.values[row],
                remaining: optional(&remaining),
                age: optional(&ages).unwrap_or(spent.values[row]),
                holds,
                line: at.line(row),
            };
            if object.age < object.spent {
                return Err(table.error(
                    Some(row),
                    "it has been in its state for longer than since it arrived",
                ));
            } else if object.remaining.is_some() && object.state != State::InService {
                return Err(
                    table.error(Some(row), "only an object in service has a remaining time")
                );
            }
            objects.push(object);
        }
        Ok(objects)
    }
}

impl CensusFile {
    pub(in crate::plan) fn read(
        spec: &Census,
        network: &Network,
        declared: &Declared<'_>,
        scale: &TimeScale,
        data: &mut Data,
    ) -> Result<Self, Error> {
        let file = data.locate(required("census", "file", &spec.file)?);
        if let Some(key) = spec
            .columns
            .keys()
            .find(|key| !COLUMNS.contains(&key.as_str()))
        {
            return Err(Error::new(
                &format!("census.columns.{key}"),
                unknown("key", key, COLUMNS),
            ));
        }
        // The header is the row that has this heading.
        let heading = spec.columns.get("node").cloned().or(Some("node".into()));
        let options = data::options(
            "census",
            spec.reading_keys()
                .into_iter()
                .chain([("column", &heading)]),
            scale,
        )?;
        let keys = Keys {
            object_type: spec.object_type.as_ref(),
            type_column: spec.type_column.as_ref(),
            attributes: &spec.attributes,
            other_columns: spec.other_columns != Some(false),
            has_own_types: true,
        };
        let nodes = Vec::from_iter(network.nodes.keys().map(String::as_str));
        let pools = Vec::from_iter(network.resources.keys().map(String::as_str));
        let inputs = (&keys, &spec.columns, declared, &nodes, &pools);
        data.read("census.file", &file, &options, inputs, |table| {
            let mut columns = Columns {
                table,
                headings: &spec.columns,
                scale,
                used: Vec::new(),
                notes: table.notes().to_vec(),
            };
            let mut objects =
                Vec::from_iter(columns.objects(&nodes, &pools)?.into_iter().enumerate());
            let is_waiting = |object: &Present| object.state == State::Waiting;
            objects.sort_by(|(_, a), (_, b)| {
                is_waiting(a)
                    .cmp(&is_waiting(b))
                    .then(b.spent.total_cmp(&a.spent))
            });
            let (rows, objects): (Vec<_>, Vec<_>) = objects.into_iter().unzip();
            let (has_holds, waiting) = (
                columns.heading("holds").is_some(),
                objects.iter().filter(|one| is_waiting(one)).count(),
            );
            let mut notes = columns.notes;
            notes.insert(
                0,
                format!(
                    "{} at the start, of which {}",
                    counted(objects.len(), "object", "objects"),
                    counted(waiting, "waits", "wait")
                ),
            );
            let reader = Reader {
                table: &table.for_other_columns(),
                rows: &rows,
                used: columns.used,
                has_numbered_dates: false,
                declared,
                notes: &mut notes,
            };
            let census = Self {
                records: reader.read(&keys)?.into(),
                objects: objects.into(),
                name: file.display().to_string(),
                has_holds,
            };
            Ok((census, notes))
        })
    }
}
