//! Reads and checks the objects that are in the network when a run begins (rules 43 to 45).

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use desim_core::observations::{self, Column, Table};
use desim_core::time::{TimeScale, Unit};

use super::data::{self, Data};
use super::records::{Declared, Keys, Reader, Records, RecordsPlan, position};
use super::values::required;
use super::{Model, NodePlan};
use crate::error::unknown;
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    Waiting,
    InService,
    /// Its activity has ended, and it has yet to leave.
    Blocked,
}

/// One object that is there from the start.
#[derive(Debug)]
pub(crate) struct Present {
    pub node: usize,
    pub state: State,
    /// The time that it has been in that state.
    pub spent: f64,
    /// The work that is left, if that is known.
    pub remaining: Option<f64>,
    /// The time since it came into the network.
    pub age: f64,
    /// Pools, and the units of each that it holds from earlier nodes.
    pub holds: Vec<(usize, usize)>,
    line: usize,
}

/// A census as it was read, with its objects in the order in which they are placed.
#[derive(Clone, Debug)]
pub(super) struct CensusFile {
    objects: Arc<[Present]>,
    pub records: Arc<Records>,
    name: String,
    has_holds: bool,
}

#[derive(Debug, Default)]
pub(crate) struct CensusPlan {
    pub objects: Arc<[Present]>,
    pub records: RecordsPlan,
    usual_type: usize,
}

impl CensusPlan {
    pub fn object_type(&self, index: usize) -> usize {
        self.records.object_type(index).unwrap_or(self.usual_type)
    }

    /// Each node that has objects, with each of their types, once.
    pub fn origins(&self) -> Vec<(usize, usize)> {
        let all = (0..self.objects.len())
            .map(|index| (self.objects[index].node, self.object_type(index)));
        std::collections::BTreeSet::from_iter(all)
            .into_iter()
            .collect()
    }
}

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
    pub fn read(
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
                    "{} objects at the start, of which {waiting} wait",
                    objects.len()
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

impl Model {
    /// Checks that the objects can be where the census says, all at once.
    pub(super) fn add_census(&mut self, spec: &Census, file: CensusFile) -> Result<(), Error> {
        let usual_type = self
            .names
            .types
            .optional("census", "object_type", &spec.object_type)?;
        self.census = CensusPlan {
            objects: file.objects,
            records: RecordsPlan::new(file.records, &self.names),
            usual_type: usual_type.unwrap_or(self.no_type()),
        };
        let (mut units, mut places) = (vec![0; self.pools.len()], HashMap::new());
        let mut is_kept = vec![false; self.pools.len()];
        for need in self.processing_nodes().flat_map(|(_, node)| node.needs()) {
            is_kept[need.pool] |= need.is_kept;
        }
        for (index, object) in self.census.objects.iter().enumerate() {
            let checked = self.place(index, &is_kept, &mut units, &mut places);
            checked.map_err(|message| {
                Error::new(
                    "census.file",
                    format!("{}: line {}: {message}", file.name, object.line),
                )
            })?;
        }
        if let Some(pool) = is_kept
            .iter()
            .position(|&is| is)
            .filter(|_| !file.has_holds)
        {
            let message = format!(
                "nodes `hold` `{}`, but the census has no column `holds`, so its objects hold nothing from earlier nodes",
                self.pools[pool].name
            );
            self.warnings.push(Error::new("census.file", message));
        }
        if self.run.warmup.is_some_and(|end| end > 0.0) {
            let message = "the figures leave out the warm-up, and with it the start that the census describes";
            self.warnings.push(Error::new("run.warmup", message));
        }
        Ok(())
    }

    /// Counts an object into the units of each pool, and the places of each node and input.
    fn place(
        &self,
        index: usize,
        is_kept: &[bool],
        units: &mut [usize],
        places: &mut HashMap<(usize, usize), usize>,
    ) -> Result<(), String> {
        let (object, object_type) = (&self.census.objects[index], self.census.object_type(index));
        let name = &self.outline[object.node].name;
        let NodePlan::Processing(plan) = &self.nodes[object.node] else {
            return Err(format!(
                "`{name}` is no processing node, so nothing stays there"
            ));
        };
        if let Some(&(pool, _)) = object.holds.iter().find(|hold| !is_kept[hold.0]) {
            return Err(format!(
                "no node has `{}` under `hold`",
                self.pools[pool].name
            ));
        }
        let mut taken = object.holds.clone();
        if object.state == State::Waiting {
            let input = if plan.gathers() {
                self.input(plan, object_type)
            } else {
                Some(0)
            };
            let input = input.ok_or(format!("`{name}` has no input for this type"))?;
            let waiting = places.entry((object.node, input)).or_default();
            *waiting += 1;
            if let Some(most) = plan.queue_capacity.filter(|&most| *waiting > most) {
                return Err(format!(
                    "more objects wait at `{name}` than its `queue_capacity` of {most}"
                ));
            }
        } else if plan.gathers() {
            return Err(format!(
                "`{name}` works on batches, so a census can only have objects wait there"
            ));
        } else {
            taken.extend(
                self.activity(plan, object_type)
                    .needs
                    .iter()
                    .map(|need| (need.pool, need.units)),
            );
        }
        for (pool, count) in taken {
            units[pool] += count;
            let plan = &self.pools[pool];
            // An event may set the capacity at time 0, which only the run can tell.
            if units[pool] > plan.capacity_at_start() && plan.most_set.is_none() {
                let (name, most) = (&plan.name, plan.capacity_at_start());
                return Err(format!(
                    "with this object {} units of `{name}` are in use, and it has {most} at the start",
                    units[pool]
                ));
            }
        }
        Ok(())
    }
}
