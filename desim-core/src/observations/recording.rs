//! Distributions whose values come from a file, as in `empirical(file = 'log.csv', column = 'took')`.

use super::{Column, Error, Options, Table, Wording, quoted};
use crate::random::{AnyDistribution, Discrete, ParameterError};
use crate::text::counted;

/// The arguments of such a distribution.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// As it was written.
    pub file: String,
    /// How to read it.
    pub options: Options,
    family: &'static str,
    start: Option<String>,
    end: Option<String>,
    weights: Option<String>,
    /// A column, and the text that the rows must have in it.
    by: Option<String>,
    group: Option<String>,
    /// `interpolate` or `cycle`, whichever the family has.
    flag: bool,
}

impl Recording {
    /// `family` is `empirical`, `replay` or `discrete`. `options` has the unit.
    ///
    /// # Errors
    ///
    /// If an argument is unknown or lacking.
    pub fn new(
        family: &'static str,
        arguments: Vec<(String, String)>,
        options: Options,
    ) -> Result<Self, String> {
        let mut all = Self {
            family,
            options: options.worded(Wording::Arguments),
            ..Self::default()
        };
        let own = match family {
            "empirical" => "interpolate",
            "replay" => "cycle",
            _ => "weights",
        };
        for (name, value) in arguments {
            match name.as_str() {
                "file" => all.file = value,
                "start" => all.start = Some(value),
                "end" => all.end = Some(value),
                "by" => all.by = Some(value),
                "group" => all.group = Some(value),
                "weights" if own == name => all.weights = Some(value),
                _ if own == name => {
                    all.flag = value
                        .parse()
                        .map_err(|_| format!("`{own}` is true or false"))?
                }
                name if Options::KEYS.contains(&name) => {
                    all.options = all
                        .options
                        .with(name, &value)
                        .map_err(|error| error.message)?;
                }
                _ => {
                    let (name, more) = (quoted(&name), Options::KEYS.join(", "));
                    return Err(format!(
                        "{family} has no parameter {name} (with `file` it takes start, end, by, group, {own}, {more})"
                    ));
                }
            }
        }
        if all.start.is_some() != all.end.is_some()
            || all.start.is_some() && all.options.column.is_some()
        {
            return Err("give either `column`, or both `start` and `end`".into());
        } else if all.by.is_some() != all.group.is_some() {
            return Err("`by` names a column and `group` the text in it, so give both".into());
        }
        // The header is the row that has this heading.
        all.options.column = all.options.column.or(all.start.clone());
        Ok(all)
    }

    /// The distribution, and notes that begin with what was read. `category` gives the number that a
    /// word stands for.
    ///
    /// # Errors
    ///
    /// If the column cannot be read, or its values make no such distribution.
    pub fn distribution(
        &self,
        table: &Table,
        category: &dyn Fn(&str) -> Result<f64, String>,
    ) -> Result<(AnyDistribution, Vec<String>), Error> {
        let mut column = self.column(table, category)?;
        let mut notes = [table.notes(), &std::mem::take(&mut column.notes)].concat();
        let mut weights = self
            .weights
            .as_ref()
            .map(|name| table.numbers(Some(name)))
            .transpose()?;
        if let Some((by, group)) = self.by.as_ref().zip(self.group.as_ref()) {
            let groups = table.groups(by)?;
            let rows = groups.get(group).ok_or_else(|| {
                let known =
                    Vec::from_iter(groups.keys().take(12).map(|name| quoted(name))).join(", ");
                table.error(
                    None,
                    format!(
                        "no row has {} under {}; there are {known}",
                        quoted(group),
                        quoted(by)
                    ),
                )
            })?;
            (column, weights) = (
                column.select(rows),
                weights.map(|weights| weights.select(rows)),
            );
        }
        let (called, invalid) = (column.called.clone(), |error: ParameterError| {
            table.error(None, error.to_string())
        });
        let (distribution, count) = if let Some(mut weights) = weights {
            let mut rows = column.complete_rows()?;
            let weighted = weights.complete_rows()?;
            rows.retain(|row| weighted.binary_search(row).is_ok());
            let discrete =
                Discrete::try_new(&column.select(&rows).values, &weights.select(&rows).values);
            notes.extend(column.notes.into_iter().chain(weights.notes));
            (discrete.map_err(invalid)?.into(), rows.len())
        } else {
            if self.family == "replay" {
                column.clone().complete_rows()?;
            }
            let read = column.observations();
            let distribution = match (self.family, self.flag) {
                ("empirical", false) => read.empirical().map(Into::into),
                ("empirical", true) => read.empirical().map(|all| all.interpolated().into()),
                ("replay", false) => read.replay().map(Into::into),
                ("replay", true) => read.replay().map(|all| all.cycle().into()),
                _ => read.discrete().map(Into::into),
            };
            notes.extend(read.notes);
            (distribution.map_err(invalid)?, read.values.len())
        };
        notes.insert(
            0,
            format!("{} from {called}", counted(count, "value", "values")),
        );
        Ok((distribution, notes))
    }

    fn column(
        &self,
        table: &Table,
        category: &dyn Fn(&str) -> Result<f64, String>,
    ) -> Result<Column, Error> {
        let name = self.options.column.as_deref();
        if let Some((start, end)) = self.start.as_ref().zip(self.end.as_ref()) {
            return table.durations(start, end);
        }
        match name.filter(|&name| table.find(name).is_ok_and(|place| table.has_words(place))) {
            Some(name) => table.categories(name, category),
            None => table.numbers(name),
        }
    }
}

impl Table {
    /// A column of words, as the numbers that `number_of` gives them.
    #[doc(hidden)]
    pub fn categories(
        &self,
        name: &str,
        number_of: &dyn Fn(&str) -> Result<f64, String>,
    ) -> Result<Column, Error> {
        let mut column = Column::of(self, self.find(name)?);
        for (row, text) in self.texts(name)?.into_iter().enumerate() {
            let number = text.map_or(Ok(f64::NAN), |text| number_of(&text));
            column
                .values
                .push(number.map_err(|message| self.error(Some(row), message))?);
        }
        Ok(column)
    }
}
