//! The durations between two columns of points in time.

use crate::observations::cells::Kind;
use crate::observations::{Column, Error, Table};
use crate::time::unit::{DAY, HOUR};
use crate::time::{Stamp, Unit};

impl Table {
    /// The time from one column to another. A row that ends before it starts has no value, unless it
    /// has times of day that pass midnight within twelve hours.
    ///
    /// # Errors
    ///
    /// As [`times`](Self::times), for either column.
    pub fn durations(&self, start: &str, end: &str) -> Result<Column, Error> {
        let joins = self.dates_of_events().len() > 1;
        let (from, to) = (
            self.moments(Some(start), joins)?,
            self.moments(Some(end), joins)?,
        );
        let is_plain = [from.kind, to.kind].map(|kind| kind == Kind::Number);
        let mut column = to.column;
        if is_plain[0] != is_plain[1]
            || from.kind == Kind::Colons && to.kind != Kind::Colons
            || from.column.unit != column.unit
        {
            let message = format!(
                "{} and {} have different kinds of time",
                from.column.called, column.called
            );
            return Err(self.error(None, message));
        }
        column.called = format!("{} to {}", from.column.called, column.called);
        column.name = from
            .column
            .name
            .zip(column.name)
            .map(|(start, end)| format!("{start} to {end}"));
        column.notes.splice(..0, from.column.notes);
        column.notes.dedup();
        column.places.extend(from.column.places);
        if is_plain[0] {
            let unit = column.unit;
            for (value, start) in column.values.iter_mut().zip(from.column.values) {
                *value = unit.map_or(*value - start, |unit| unit.snap(*value - start, *value));
            }
        } else {
            let unit = self.options.unit_for(
                from.shown.min(to.shown),
                &format!("{} has date-times", column.called),
            )?;
            let may_pass_midnight = to.kind == Kind::Colons
                || to.date_column.is_some() && to.date_column == from.date_column;
            let mut overnight = Vec::new();
            let between = |(row, (start, end)): (usize, (&Option<Stamp>, &Option<Stamp>))| {
                let (Some(mut start), Some(end)) = (*start, *end) else {
                    return f64::NAN;
                };
                if to.kind == Kind::Colons && from.kind != Kind::Colons {
                    start.microseconds = start.microseconds.rem_euclid(Stamp::DAY);
                }
                if may_pass_midnight
                    && (-DAY..-12.0 * HOUR).contains(&end.since(start, Unit::Millisecond))
                {
                    start.microseconds -= Stamp::DAY;
                    overnight.push(row);
                }
                end.since(start, unit)
            };
            column.values = from
                .stamps
                .iter()
                .zip(&to.stamps)
                .enumerate()
                .map(between)
                .collect();
            column
                .notes
                .extend(column.note_on(overnight, "taken to end on the next day"));
            column.unit = Some(unit);
        }
        for (value, &line) in column
            .values
            .iter_mut()
            .zip(&column.lines)
            .filter(|(value, _)| **value < 0.0)
        {
            *value = f64::NAN;
            column.reversed.push(line);
        }
        Ok(column)
    }
}
