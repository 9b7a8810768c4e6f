//! The recorded times that the queue lesson can replay.

use std::error::Error;
use std::path::Path;

use desim_core::observations::{Column, Table, Wording};
use desim_core::random::Replay;
use desim_core::text::counted;
use desim_core::time::Unit;
use desim_viz::lessons::Settings;

use crate::input::ReadingArgs;

#[derive(Debug, clap::Args)]
#[group(id = "recordings")]
pub struct Recordings {
    /// Recorded arrival times: numbers counted from 0, or date-times counted from the first
    #[arg(long, value_name = "FILE[:COLUMN]", conflicts_with_all = ["interarrival", "interarrival_times"])]
    arrival_times: Option<String>,
    /// Recorded times between arrivals
    #[arg(long, value_name = "FILE[:COLUMN]", conflicts_with = "interarrival")]
    interarrival_times: Option<String>,
    /// Recorded service times; the column may be START..END, for the time between two
    #[arg(long, value_name = "FILE[:COLUMN]", conflicts_with = "service")]
    service_times: Option<String>,
    #[command(flatten)]
    reading: ReadingArgs,
}

/// One column, and those of its rows that are replayed, in their order.
struct Recording<'a> {
    field: &'static str,
    file: &'a Path,
    are_instants: bool,
    column: Column,
    rows: Vec<usize>,
}

impl Recordings {
    /// Puts each recording in place of its distribution. Gives the files that were read too.
    pub fn apply(
        &self,
        mut settings: Settings,
        unit: Option<Unit>,
    ) -> Result<(Settings, Vec<&Path>), Box<dyn Error>> {
        let mut all = Vec::new();
        for (field, source, are_instants) in [
            ("interarrival", &self.arrival_times, true),
            ("interarrival", &self.interarrival_times, false),
            ("service", &self.service_times, false),
        ] {
            if let Some(source) = source {
                all.push(self.read(field, source, are_instants, unit)?);
            }
        }
        if let [arrivals, services] = &mut all[..] {
            if arrivals.column.unit != services.column.unit {
                return Err("the two recordings are not in one unit; say which the lesson has, as with `--unit min`".into());
            }
            keep_in_step(arrivals, services)?;
        }
        for one in &mut all {
            if one.are_instants && one.column.is_by_the_clock() {
                one.column.sort_rows(&mut one.rows);
            }
        }
        // The nth rows of both are one customer's, so they are sorted together.
        if let [arrivals, services] = &mut all[..] {
            let count = services.column.values.len();
            arrivals.rows.retain(|&row| row < count);
            services.rows.clone_from(&arrivals.rows);
        }
        for one in &all {
            let (file, column) = (one.file.display(), one.column.description());
            let kind = if one.are_instants {
                "arrival"
            } else {
                one.field
            };
            desim_cli::say!(
                "desim: {file}: {} from {column}",
                counted(
                    one.rows.len(),
                    &format!("{kind} time"),
                    &format!("{kind} times")
                )
            );
            one.column
                .notes
                .iter()
                .for_each(|note| desim_cli::say!("desim: {file}: {note}"));
            settings = settings.with(one.field, Replay::try_new(&one.values()?)?);
            if let Some(own) = one.column.unit.filter(|_| unit.is_none()) {
                settings = settings.with("unit", own);
            }
        }
        Ok((settings, all.iter().map(|one| one.file).collect()))
    }

    fn read<'a>(
        &self,
        field: &'static str,
        source: &'a str,
        are_instants: bool,
        unit: Option<Unit>,
    ) -> Result<Recording<'a>, Box<dyn Error>> {
        // A path and a heading may both have colons.
        let splits = source
            .match_indices(':')
            .map(|(place, _)| (&source[..place], Some(&source[place + 1..])));
        let mut splits = [(source, None)].into_iter().chain(splits);
        let (file, name) = splits
            .find(|(file, _)| Path::new(file).is_file())
            .unwrap_or((source, None));
        let heading = name.map(|name| name.split("..").next().unwrap_or(name));
        let table = Table::read(
            file,
            &self
                .reading
                .options(heading, unit, Wording::FlagsAndPaths)?,
        )?;
        let mut column = match name
            .filter(|name| !table.has(name))
            .and_then(|name| name.split_once(".."))
        {
            _ if are_instants => table.times(name)?,
            Some((start, end)) => table.durations(start, end)?,
            None => table.numbers(name)?,
        };
        column.notes.splice(..0, table.notes().iter().cloned());
        Ok(Recording {
            field,
            file: Path::new(file),
            are_instants,
            rows: column.complete_rows()?,
            column,
        })
    }
}

/// Leaves a customer out of both recordings if either has no value.
fn keep_in_step(
    arrivals: &mut Recording<'_>,
    services: &mut Recording<'_>,
) -> Result<(), Box<dyn Error>> {
    let lacks = |one: &Recording<'_>, row: usize| {
        one.column
            .values
            .get(row)
            .is_some_and(|value| value.is_nan())
    };
    if !arrivals.are_instants && (arrivals.rows.iter()).any(|&row| lacks(services, row)) {
        return Err("a customer without a service time cannot be skipped, since the gaps after it would shift".into());
    }
    arrivals.rows.retain(|&row| !lacks(services, row));
    services.rows.retain(|&row| !lacks(arrivals, row));
    Ok(())
}

impl Recording<'_> {
    fn values(&self) -> Result<Vec<f64>, Box<dyn Error>> {
        let column = self.column.select(&self.rows);
        if !self.are_instants {
            return Ok(column.values);
        } else if column.is_by_the_clock() {
            return Ok([vec![0.0], column.gaps()?.values].concat());
        }
        let gaps = column.observations().gaps(Some(0.0));
        Ok(gaps
            .map_err(|error| format!("{}: {error}", self.file.display()))?
            .values)
    }
}
