//! The types and attributes that the rows of a data file give their objects (rule 42).

use std::collections::BTreeMap;
use std::sync::Arc;

use desim_core::observations::{Column, Error, Table};
use desim_core::time::Unit;

use super::names::{BUILT_IN, Names};
use crate::Network;
use crate::error::unknown;

/// Further columns are read only if a key names them.
const MAX_OTHER_COLUMNS: usize = 100;

/// The same for every scenario that reads the file alike.
#[derive(Debug, Default)]
pub(crate) struct Records {
    /// By row. Empty if all have the same type.
    types: Vec<u32>,
    /// Each attribute by row. NaN leaves it to the object's type.
    pub attributes: Vec<(String, Vec<f64>)>,
    /// The columns that are no attributes, each with the reason.
    pub unread: Vec<(String, String)>,
}

/// Records, with the numbers that a plan gives their attributes.
#[derive(Debug, Default)]
pub(crate) struct RecordsPlan {
    records: Arc<Records>,
    pub slots: Vec<usize>,
    /// The types that occur, unless all have the same.
    pub own_types: Vec<usize>,
}

impl RecordsPlan {
    pub fn new(records: Arc<Records>, names: &Names) -> Self {
        let slot = |(name, _): &(String, _)| {
            names
                .attributes
                .get(name)
                .expect("it was declared for this")
        };
        let mut occurs = vec![false; names.types.len() + 1];
        records
            .types
            .iter()
            .for_each(|&one| occurs[one as usize] = true);
        Self {
            slots: records.attributes.iter().map(slot).collect(),
            own_types: (0..occurs.len()).filter(|&one| occurs[one]).collect(),
            records,
        }
    }

    pub fn object_type(&self, row: usize) -> Option<usize> {
        self.records.types.get(row).map(|&one| one as usize)
    }

    /// The attributes that a row gives, by their numbers.
    pub fn attributes(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let values = self
            .records
            .attributes
            .iter()
            .map(move |(_, values)| values[row]);
        self.slots
            .iter()
            .copied()
            .zip(values)
            .filter(|(_, value)| !value.is_nan())
    }
}

/// The keys that say which columns become what.
#[derive(Debug)]
pub(super) struct Keys<'a> {
    pub object_type: Option<&'a String>,
    pub type_column: Option<&'a String>,
    pub attributes: &'a BTreeMap<String, String>,
    pub other_columns: bool,
    /// False for members of a pool, which have its type.
    pub has_own_types: bool,
}

/// All of a network that records depend on: its names, but none of its numbers.
#[derive(Debug)]
pub(super) struct Declared<'a> {
    categories: &'a BTreeMap<String, Vec<String>>,
    /// Each type, with the attributes that it has or inherits.
    types: Vec<(&'a str, Vec<&'a str>)>,
    /// What a column cannot be called.
    taken: Vec<&'a str>,
}

impl<'a> Declared<'a> {
    pub fn of(network: &'a Network) -> Self {
        let attributes = |name: &'a String| {
            let parent = |name: &&'a String| network.object_types.get(*name)?.extends.as_ref();
            // A type that extends itself is refused later.
            let lineage = std::iter::successors(Some(name), parent).take(100);
            let types = lineage.filter_map(|name| network.object_types.get(name));
            Vec::from_iter(
                types
                    .flat_map(|one| one.attributes.keys())
                    .map(String::as_str),
            )
        };
        let names = network.parameters.keys().chain(network.variables.keys());
        Self {
            categories: &network.categories,
            types: (network
                .object_types
                .keys()
                .map(|name| (name.as_str(), attributes(name))))
            .collect(),
            taken: (names
                .chain(network.categories.values().flatten())
                .map(String::as_str))
            .collect(),
        }
    }

    fn type_named(&self, name: &str) -> Option<usize> {
        position(self.types.iter().map(|one| one.0), name)
    }

    /// The attribute that a heading stands for: a declared one in any case, or else a new one.
    fn attribute_for(&self, heading: &str) -> String {
        let name = heading.replace('.', "_");
        let of_types = self.types.iter().flat_map(|one| &one.1).copied();
        let mut known = self.categories.keys().map(String::as_str).chain(of_types);
        let found = position(known.clone(), &name).and_then(|place| known.nth(place));
        found.map_or(name, String::from)
    }

    fn has_attribute(&self, name: &str) -> bool {
        self.categories.contains_key(name) || self.types.iter().any(|one| one.1.contains(&name))
    }
}

/// The place of a name, as a file has it, among those of a model. Case and spacing matter only where they must.
pub(super) fn position<'a>(
    mut names: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
) -> Option<usize> {
    let is_alike = |name: &str| {
        (name.to_lowercase().split_whitespace()).eq(wanted.to_lowercase().split_whitespace())
    };
    let exact = names.clone().position(|name| name == wanted);
    exact.or_else(|| names.position(is_alike))
}

/// Reads the `rows` of a table, in that order.
pub(super) struct Reader<'a> {
    pub table: &'a Table,
    pub rows: &'a [usize],
    /// The columns that have another use.
    pub used: Vec<usize>,
    /// Whether numbers may be dates, as those in the column of times are.
    pub has_numbered_dates: bool,
    pub declared: &'a Declared<'a>,
    pub notes: &'a mut Vec<String>,
}

impl Reader<'_> {
    pub fn read(mut self, keys: &Keys<'_>) -> Result<Records, Error> {
        let mut records = Records {
            types: self.types(keys)?,
            ..Records::default()
        };
        let usual_type = keys
            .object_type
            .and_then(|name| self.declared.type_named(name));
        for (name, column) in keys.attributes {
            let column = self.attribute(name, column, &records.types, usual_type)?;
            self.used.extend(column.places());
            self.keep(&mut records, name, column);
        }
        let table = self.table;
        let declared = self.declared;
        let name_of = |place: usize| declared.attribute_for(table.short_heading(place));
        let mut others = Vec::from_iter((0..table.headings().len()).filter(|_| keys.other_columns));
        others.retain(|place| {
            !self.used.contains(place)
                && !name_of(*place).is_empty()
                && !keys.attributes.contains_key(&name_of(*place))
        });
        others.truncate(MAX_OTHER_COLUMNS);
        for &place in &others {
            let name = name_of(place);
            let is_taken = self.declared.taken.contains(&&*name)
                || BUILT_IN.contains(&&*name)
                || name.parse::<Unit>().is_ok();
            let read = if others
                .iter()
                .filter(|&&other| name_of(other) == name)
                .count()
                > 1
            {
                Err(table.error(
                    None,
                    format!(
                        "several columns have the heading `{name}`; say which under `attributes`"
                    ),
                ))
            } else if is_taken && !self.declared.has_attribute(&name) {
                Err(table.error(None, format!("`{name}` means something else; give the column another name under `attributes`")))
            } else {
                self.attribute(&name, &table.name_of(place), &records.types, usual_type)
            };
            match read {
                Ok(column) => self.keep(&mut records, &name, column),
                Err(mut error) if self.declared.has_attribute(&name) => {
                    error.message += "; if the column is not meant for the attribute, give `other_columns = false`";
                    return Err(error);
                }
                Err(error) => records.unread.push((name, error.to_string())),
            }
        }
        let attributes = records.attributes.iter().map(|one| &one.0).collect();
        self.note_names(
            "the objects get the attribute",
            "the objects get the attributes",
            attributes,
        );
        let unread = records.unread.iter().map(|one| &one.0).collect();
        self.note_names(
            "this column is not read:",
            "these columns are not read:",
            unread,
        );
        Ok(records)
    }

    /// Lists the names, if there are any, after the words for one or for several.
    fn note_names(&mut self, one: &str, many: &str, names: Vec<&String>) {
        let words = match names.len() {
            0 => return,
            1 => one,
            _ => many,
        };
        let names = Vec::from_iter(names.iter().map(|name| format!("`{name}`")));
        self.notes.push(format!("{words} {}", names.join(", ")));
    }

    fn keep(&mut self, records: &mut Records, name: &str, column: Column) {
        let values = self.rows.iter().map(|&row| column.values[row]).collect();
        records.attributes.push((name.into(), values));
        self.notes.extend(column.notes);
    }

    /// The type of each row, from the column that a key names or else the one that has names of types.
    fn types(&mut self, keys: &Keys<'_>) -> Result<Vec<u32>, Error> {
        let (table, declared) = (self.table, self.declared);
        let has_types = |&place: &usize| {
            let is_type = |text: &Option<std::borrow::Cow<'_, str>>| {
                text.as_ref()
                    .is_some_and(|text| declared.type_named(text).is_some())
            };
            let is_free = !self.used.contains(&place)
                && !declared.has_attribute(&declared.attribute_for(table.short_heading(place)));
            is_free
                && table.has_words(place)
                && table
                    .texts(&table.name_of(place))
                    .is_ok_and(|texts| texts.iter().any(is_type))
        };
        let may_look = keys.has_own_types && keys.other_columns && !declared.types.is_empty();
        let found = || {
            (0..table.headings().len().min(MAX_OTHER_COLUMNS))
                .filter(|_| may_look)
                .find(has_types)
        };
        let Some(name) = keys
            .type_column
            .cloned()
            .or_else(|| Some(table.name_of(found()?)))
        else {
            return Ok(Vec::new());
        };
        let names = || declared.types.iter().map(|one| one.0);
        let number_of = |text: &str| {
            declared
                .type_named(text)
                .map(|one| one as f64)
                .ok_or_else(|| unknown("object type", text, names()))
        };
        let column = table.categories(&name, &number_of)?;
        let usual = keys.object_type.and_then(|name| declared.type_named(name));
        let of_row = |&row: &usize| match (column.values[row], usual) {
            (number, _) if !number.is_nan() => Ok(number as u32),
            (_, Some(usual)) => Ok(usual as u32),
            _ => Err(column.error(
                Some(row),
                "the type is missing; give `object_type` for such rows",
            )),
        };
        self.used.extend(column.places());
        self.notes.push(format!(
            "the objects get their types from {}",
            column.description()
        ));
        self.rows.iter().map(of_row).collect()
    }

    fn attribute(
        &self,
        name: &str,
        source: &str,
        types: &[u32],
        usual_type: Option<usize>,
    ) -> Result<Column, Error> {
        let mut column = match source.split_once("..").filter(|_| !self.table.has(source)) {
            Some((start, end)) => self.table.durations(start.trim(), end.trim())?,
            None => self.single_column(name, source)?,
        };
        let has_default = |index: usize| {
            let object_type = types.get(index).map(|&one| one as usize).or(usual_type);
            object_type.is_some_and(|one| self.declared.types[one].1.contains(&name))
        };
        let mut empty = Vec::from_iter(
            (0..self.rows.len()).filter(|&index| column.values[self.rows[index]].is_nan()),
        );
        empty.sort_by_key(|&index| self.rows[index]);
        if let Some(&index) = empty.iter().find(|&&index| !has_default(index)) {
            let message = format!(
                "{} has no value; mend it, or give the object's type an attribute `{name}` for such rows",
                column.description()
            );
            return Err(column.error(Some(self.rows[index]), message));
        }
        let what = format!(
            "without a value in {}, so `{name}` is that of the type",
            column.description()
        );
        column
            .notes
            .extend(column.note_on(empty.iter().map(|&index| self.rows[index]), &what));
        Ok(column)
    }

    fn single_column(&self, name: &str, source: &str) -> Result<Column, Error> {
        let (table, place) = (self.table, self.table.find(source)?);
        match self.declared.categories.get(name) {
            Some(names) => table.categories(source, &|text| {
                let number = text.parse().ok().filter(|&number| number < names.len());
                let found = position(names.iter().map(String::as_str), text).or(number);
                found.map(|number| number as f64).ok_or_else(|| unknown(&format!("`{name}`"), text, names))
            }),
            None if table.has_words(place) => table.categories(source, &|text| match &*text.to_lowercase() {
                "true" | "yes" => Ok(1.0),
                "false" | "no" => Ok(0.0),
                _ => Err(format!("`{text:.40}` is a word; list the words in their order, as in `categories.{name} = [\"{text:.40}\", ...]`")),
            }),
            None if table.has_dates(place) => table.times(Some(source)),
            None if self.has_numbered_dates && table.has_numbers(place) => table.times(Some(source)),
            None => table.numbers(Some(source)),
        }
    }
}
