//! Where each key of a model file stands in its text.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};

use crate::Error;

/// Later items of a list, such as recorded times, are placed at the list itself.
const MAX_ITEMS: usize = 1000;

/// The text of a model file.
#[derive(Debug)]
pub(crate) struct SourceText {
    pub file: Arc<str>,
    pub text: String,
    /// Worked out when they are first needed, which for most runs is never.
    places: OnceLock<Place>,
    line_starts: OnceLock<Vec<usize>>,
}

#[derive(Debug, Default)]
struct Place {
    span: Range<usize>,
    /// By key, or by index in a list.
    children: BTreeMap<String, Place>,
    /// A key that comes a second time, with that span.
    doubled: Option<(String, Range<usize>)>,
}

impl SourceText {
    pub fn new(file: &str, text: &str) -> Self {
        Self {
            file: file.into(),
            text: text.into(),
            places: OnceLock::new(),
            line_starts: OnceLock::new(),
        }
    }

    pub fn is_json(&self) -> bool {
        self.text.trim_start().starts_with('{')
    }

    fn root(&self) -> &Place {
        self.places.get_or_init(|| {
            if self.is_json() {
                return json_place(&self.text, &self.text);
            }
            let table = DeTable::parse(&self.text).map(|table| table.into_inner());
            table.map_or_else(
                |_| Place::default(),
                |table| toml_place(&DeValue::Table(table), 0..0),
            )
        })
    }

    /// The span of the deepest key of `path` that the text has.
    pub fn span(&self, path: &str) -> Option<Range<usize>> {
        let mut place = self.root();
        let places = path.split('.').map_while(|key| {
            place = place.children.get(key)?;
            Some(place)
        });
        places.last().map(|place| place.span.clone())
    }

    /// The line of that key, from 1.
    pub fn line(&self, path: &str) -> Option<u32> {
        let start = self.span(path)?.start;
        let ends = self.text.match_indices('\n').map(|(end, _)| end + 1);
        let starts = self.line_starts.get_or_init(|| ends.collect());
        Some(starts.partition_point(|&line| line <= start) as u32 + 1)
    }

    pub fn place(&self, error: Error, span: Range<usize>) -> Error {
        error.with_place(&self.file, &self.text, span)
    }

    /// JSON readers keep the last of two equal keys, where TOML refuses them.
    pub fn refuse_doubled_keys(&self) -> Result<(), Error> {
        let mut open = vec![(String::new(), self.root())];
        while let Some((path, place)) = open.pop() {
            if let Some((key, span)) = &place.doubled {
                let message = "this key comes twice; remove or rename one of them";
                return Err(self.place(Error::new(&format!("{path}{key}"), message), span.clone()));
            }
            let tables = place
                .children
                .iter()
                .filter(|(_, one)| !one.children.is_empty());
            open.extend(tables.map(|(key, table)| (format!("{path}{key}."), table)));
        }
        Ok(())
    }
}

impl Place {
    fn new(span: Range<usize>, children: impl Iterator<Item = (String, Self)>) -> Self {
        let mut place = Self {
            span,
            ..Self::default()
        };
        for (key, child) in children {
            match place.children.entry(key) {
                Entry::Vacant(free) => _ = free.insert(child),
                Entry::Occupied(first) => {
                    _ = place
                        .doubled
                        .get_or_insert((first.key().clone(), child.span))
                }
            }
        }
        place
    }
}

fn toml_place(value: &DeValue<'_>, span: Range<usize>) -> Place {
    match value {
        DeValue::Table(table) => {
            let members = table.iter().map(|(key, value)| {
                let span = key.span().start..value.span().end;
                (key.get_ref().to_string(), toml_place(value.get_ref(), span))
            });
            Place::new(span, members)
        }
        DeValue::Array(list) => {
            let items = list.iter().take(MAX_ITEMS).enumerate();
            let items = items
                .map(|(index, item)| (index.to_string(), toml_place(item.get_ref(), item.span())));
            Place::new(span, items)
        }
        _ => Place::new(span, std::iter::empty()),
    }
}

/// `value` is a slice of `text`, which has been parsed once and so is not nested too deep.
fn json_place(text: &str, value: &str) -> Place {
    let start = value.as_ptr().addr() - text.as_ptr().addr();
    let members = if value.starts_with('[') {
        let items: Vec<&RawValue> = serde_json::from_str(value).unwrap_or_default();
        let items = items.into_iter().enumerate();
        let placed =
            items.filter(|(index, item)| *index < MAX_ITEMS || item.get().starts_with('{'));
        placed
            .map(|(index, item)| (index.to_string(), item))
            .collect()
    } else if value.trim_start().starts_with('{') {
        serde_json::from_str(value).map_or(Vec::new(), |Members(all)| all)
    } else {
        Vec::new()
    };
    let children = members
        .into_iter()
        .map(|(key, member)| (key, json_place(text, member.get())));
    Place::new(start..start + value.len(), children)
}

/// The members of a JSON object, doubled ones too.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
