//! Checks and compiles a timetable of shifts or rates: from steps, a calendar or a data file.

use desim_core::Steps;
use desim_core::observations::{self, Cycle, Rates, Table};
use desim_core::text::counted;
use desim_core::time::{Calendar, TimeScale, Unit};

use super::{Model, data};
use crate::error::ensure;
use crate::model::rules;
use crate::model::value::Amount;
use crate::{Error, Timetable};

/// What the values of a timetable are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Values {
    Capacities,
    Rates,
}

/// A timetable as it was written, with its numbers worked out.
#[derive(Clone)]
enum Written {
    Steps {
        steps: Vec<(f64, f64)>,
        /// The time after which the clock repeats its times, if they are given by the clock.
        clock_period: Option<Unit>,
    },
    /// With the key of each line, which is empty for one from a file.
    Calendar(Calendar, Vec<String>),
}

impl Model {
    pub(super) fn timetable(
        &mut self,
        path: &str,
        spec: &Timetable,
        values: Values,
    ) -> Result<Steps, Error> {
        let key = |key: &str| format!("{path}.{key}");
        rules::check(rules::TIMETABLE, path, &spec.significant_keys())?;
        let is_plain = spec.per.is_none() && spec.count.is_none();
        ensure(
            is_plain || values == Values::Rates,
            path,
            "`per` and `count` are only for a `rate`",
        )?;
        let per = spec.per.as_ref().map(|unit| unit.parse()).transpose();
        let per: Option<Unit> = per.map_err(|error| Error::new(&key("per"), error))?;
        ensure(
            per.is_none() || self.scale.unit().is_some(),
            &key("per"),
            "`per` needs the model to have a `time_unit`",
        )?;
        let written = if spec.file.is_some() {
            self.timetable_in_file(path, spec, values, per)?
        } else if let Some(lines) = &spec.calendar {
            let mut all = (Calendar::new(), Vec::new());
            for (index, (hours, value)) in lines.0.iter().enumerate() {
                let path = key(&format!("calendar.{index}"));
                all.0 = all
                    .0
                    .during(hours, self.timetable_value(&path, value, per)?);
                all.1.push(path);
            }
            ensure(!all.1.is_empty(), path, "give at least one line")?;
            Written::Calendar(all.0, all.1)
        } else {
            self.listed_steps(path, spec, per)?
        };
        match written {
            Written::Steps {
                steps,
                clock_period,
            } => {
                ensure(
                    spec.except.is_none() && spec.adding != Some(true),
                    path,
                    "`except` and `adding` need a calendar",
                )?;
                self.steps(path, spec, steps, clock_period)
            }
            Written::Calendar(mut calendar, mut keys) => {
                ensure(
                    spec.every.is_none(),
                    &key("every"),
                    "a calendar repeats every week by itself",
                )?;
                for (index, (hours, value)) in
                    spec.except.iter().flat_map(|lines| &lines.0).enumerate()
                {
                    keys.push(key(&format!("except.{index}")));
                    calendar = calendar.except(
                        hours,
                        self.timetable_value(&keys[keys.len() - 1], value, per)?,
                    );
                }
                if spec.adding == Some(true) {
                    calendar = calendar.adding();
                }
                Steps::from_calendar(&calendar, &self.scale).map_err(|error| {
                    let own = keys.get(error.line).filter(|key| !key.is_empty());
                    Error::new(
                        own.map_or(path, String::as_str),
                        error.to_string().replace("`adding`", "`adding = true`"),
                    )
                })
            }
        }
    }

    fn timetable_value(
        &mut self,
        path: &str,
        value: &Amount,
        per: Option<Unit>,
    ) -> Result<f64, Error> {
        let has_own_unit = per.is_some() && value.text().is_some_and(|text| text.contains('/'));
        ensure(!has_own_unit, path, "with `per`, give the bare number")?;
        Ok(self.constant(path, value)? / length_of(per, &self.scale))
    }

    fn listed_steps(
        &mut self,
        path: &str,
        spec: &Timetable,
        per: Option<Unit>,
    ) -> Result<Written, Error> {
        let pairs = spec.steps.as_ref().ok_or_else(|| {
            Error::new(
                path,
                "`steps` is missing; give that, a `calendar` or a `file`",
            )
        })?;
        let (mut steps, mut clock_period) = (Vec::new(), None);
        for (index, (time, value)) in pairs.0.iter().enumerate() {
            let path = format!("{path}.steps.{index}");
            if let Some(text) = time
                .text()
                .filter(|text| text.contains(':') && !text.contains('-'))
            {
                let has_weekday = text.trim_start().starts_with(char::is_alphabetic);
                clock_period =
                    clock_period.max(Some(if has_weekday { Unit::Week } else { Unit::Day }));
            }
            steps.push((
                self.instant(&path, time)?,
                self.timetable_value(&path, value, per)?,
            ));
        }
        Ok(Written::Steps {
            steps,
            clock_period,
        })
    }

    fn steps(
        &mut self,
        path: &str,
        spec: &Timetable,
        mut steps: Vec<(f64, f64)>,
        clock_period: Option<Unit>,
    ) -> Result<Steps, Error> {
        ensure(!steps.is_empty(), path, "give at least one step")?;
        let is_valid = |step: &(f64, f64)| (0.0..f64::MAX).contains(&step.1);
        ensure(steps.iter().all(is_valid), path, "a value is negative")?;
        let every = self.optional(path, "every", &spec.every, Self::constant)?;
        let repeats_by = |unit: Unit| {
            self.scale.unit().is_some() && every == Some(length_of(Some(unit), &self.scale))
        };
        match (clock_period, every) {
            // The run may begin at any time of day, so the steps come round from there.
            (Some(period), Some(every)) if repeats_by(period) => {
                steps.iter_mut().for_each(|step| step.0 %= every);
                steps.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            (Some(period), Some(_)) if self.scale.has_start() => {
                let message = format!(
                    "with a `start`, these clock times can only repeat every \"1 {period}\"; for more, use a `calendar`"
                );
                return Err(Error::new(&format!("{path}.every"), message));
            }
            (Some(period), None) => {
                let message = format!(
                    "these clock times come only once; to repeat them, add `every = \"1 {period}\"`"
                );
                self.warnings.push(Error::new(path, message));
            }
            (None, _)
                if (repeats_by(Unit::Day) || repeats_by(Unit::Week))
                    && self.scale.time_of_day(0.0) != Some(0.0) =>
            {
                let message = "these times count from the `start`, which is not at midnight; for times of day, write them as \"08:00\"";
                self.warnings.push(Error::new(path, message));
            }
            _ => {}
        }
        Steps::new(steps, every).map_err(|error| Error::new(path, error))
    }

    fn timetable_in_file(
        &mut self,
        path: &str,
        spec: &Timetable,
        values: Values,
        per: Option<Unit>,
    ) -> Result<Written, Error> {
        let file = self.data.locate(spec.file.clone().unwrap_or_default());
        let keys = spec
            .reading_keys()
            .into_iter()
            .chain([("column", &spec.column)]);
        let options = data::options(path, keys, &self.scale)?;
        let cycle = spec.count.as_ref().map(|cycle| cycle.parse()).transpose();
        let cycle: Option<Cycle> =
            cycle.map_err(|error| Error::new(&format!("{path}.count"), error))?;
        let (key, scale) = (format!("{path}.file"), &self.scale);
        let Some(cycle) = cycle else {
            let work = |table: &Table| listed_in(table, spec, values, per, scale);
            return self
                .data
                .read(&key, &file, &options, (&spec.values, values, per), work);
        };
        let unit = scale.unit().ok_or_else(|| {
            Error::new(
                &format!("{path}.count"),
                "`count` needs the model to have a `time_unit`",
            )
        })?;
        self.data
            .read(&key, &file, &options.with_own_start(), cycle, |table| {
                let times = table.clock_times(spec.column.as_deref())?;
                let rates = Rates::count(&times, cycle)?;
                let summary = format!(
                    "rates from {} in {}",
                    counted(
                        rates.arrivals.iter().sum::<u64>() as usize,
                        "arrival",
                        "arrivals"
                    ),
                    times.description()
                );
                let lines = vec![String::new(); rates.arrivals.len()];
                Ok((
                    Written::Calendar(rates.calendar(unit), lines),
                    [&[summary], table.notes(), &rates.notes].concat(),
                ))
            })
    }
}

/// One `unit` in the model's own, or 1 if either is unknown.
fn length_of(unit: Option<Unit>, scale: &TimeScale) -> f64 {
    unit.zip(scale.unit())
        .map_or(1.0, |(unit, own)| unit.convert(1.0, own))
}

/// The unit in a heading such as `calls per hour` or `rate (1/h)`.
fn unit_of_rates(heading: &str) -> Option<Unit> {
    let heading = heading
        .trim_end_matches([')', ']'])
        .to_lowercase()
        .replace('_', " ");
    heading
        .rsplit_once("per ")
        .or(heading.rsplit_once('/'))?
        .1
        .parse()
        .ok()
}

/// The timetable of a file that has a row for each step, or for each line of a calendar.
fn listed_in(
    table: &Table,
    spec: &Timetable,
    kind: Values,
    per: Option<Unit>,
    scale: &TimeScale,
) -> Result<(Written, Vec<String>), observations::Error> {
    let columns =
        Vec::from_iter((0..table.headings().len()).filter(|&place| !table.is_blank(place)));
    // Hours and clock times are no values, wherever they stand.
    let usual = columns
        .iter()
        .find(|&&place| !table.has_numbers(place) && columns.len() == 2);
    let first = &(spec.column.clone())
        .unwrap_or_else(|| (usual.or(columns.first()).unwrap_or(&0) + 1).to_string());
    let place = table.find(first)?;
    let second = match (&spec.values, &columns[..]) {
        (Some(name), _) => name.clone(),
        (None, &[one, other]) => table.name_of(if place == one { other } else { one }),
        _ => {
            let log = if kind == Values::Rates {
                ", or count a log of arrivals with `count = \"day\"`"
            } else {
                ""
            };
            return Err(table.error(
                None,
                format!("say which column has the values, with `values = \"HEADING\"`{log}"),
            ));
        }
    };
    let mut values = table.for_other_columns().numbers(Some(&second))?;
    let per = per
        .or(values.name.as_deref().and_then(unit_of_rates))
        .filter(|_| kind == Values::Rates);
    if let (Values::Rates, None, Some(unit)) = (kind, per, scale.unit()) {
        let message = format!(
            "say what the rates of {} are per, as with `per = \"{unit}\"`",
            values.description()
        );
        return Err(table.error(None, message));
    }
    let mut rows = values.complete_rows()?;
    let value = |row: usize| values.values[row] / length_of(per, scale);
    let mut notes = [table.notes(), &values.notes].concat();
    let written = if table.has_words(place) {
        let hours = table.texts(first)?;
        let line = |calendar: Calendar, &row: &usize| {
            calendar.during(hours[row].as_deref().unwrap_or_default(), value(row))
        };
        Written::Calendar(
            rows.iter().fold(Calendar::new(), line),
            vec![String::new(); rows.len()],
        )
    } else {
        // A column `hour` has 0, 1, 2 and so on, whatever the model's unit.
        let own_unit = (table.headings()[place].parse().ok())
            .filter(|_| table.has_numbers(place) && spec.numbers.is_none());
        let mut times = match own_unit {
            Some(unit) => table.with_numbers_in(unit).times(Some(first))?,
            None => table.times(Some(first))?,
        };
        let timed = times.complete_rows()?;
        rows.retain(|row| timed.binary_search(row).is_ok());
        if !times.has_times_of_day() {
            times.sort_rows(&mut rows);
        }
        let is_hour_of_day =
            own_unit == Some(Unit::Hour) && scale.time_of_day(0.0).is_some_and(|time| time > 0.0);
        if is_hour_of_day {
            return Err(table.error(None, "its hours would count from the `start`, which is not at midnight; write them as `08:00`"));
        }
        // Of the dates before the start, the last still holds at t = 0.
        let time = |row: usize| {
            if times.is_by_the_clock() {
                times.values[row].max(0.0)
            } else {
                times.values[row]
            }
        };
        let steps = rows.iter().map(|&row| (time(row), value(row))).collect();
        let clock_period = times.has_times_of_day().then_some(Unit::Day);
        notes.extend(times.notes);
        Written::Steps {
            steps,
            clock_period,
        }
    };
    notes.insert(
        0,
        format!(
            "{} from {}",
            counted(rows.len(), "value", "values"),
            values.description()
        ),
    );
    Ok((written, notes))
}
