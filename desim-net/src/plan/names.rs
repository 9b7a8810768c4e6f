//! The names that a model declares, and what they mean in an expression.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use desim_core::text::printable;

use super::records::Records;
use crate::error::{ensure, unknown};
use crate::model::value::Code;
use crate::{Error, Network, Node};

const MAX_NAMES: usize = 10_000;

/// The names that every expression knows, which a column of a data file cannot have.
pub(super) const BUILT_IN: [&str; 8] = [
    "now",
    "time_of_day",
    "weekday",
    "true",
    "false",
    "pi",
    "e",
    "inf",
];

/// What a name in an expression stands for.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Constant(f64),
    /// The whole value is a closure.
    Code(Code),
    Now,
    TimeOfDay,
    /// From 0 for Monday.
    Weekday,
    Attribute(usize),
    Variable(usize),
    /// A pool, and an attribute of the member that the object holds.
    Member(usize, usize),
    Is(usize),
    QueueLength(usize),
    Inside(usize),
    InUse(usize),
    Available(usize),
    Capacity(usize),
}

/// Names of one kind, numbered from 0.
#[derive(Debug, Default)]
pub(crate) struct List {
    kind: &'static str,
    /// As they were written.
    pub keys: Vec<String>,
    /// Without control characters, for figures, traces and messages.
    pub shown: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl List {
    fn new<'a>(
        kind: &'static str,
        path: &str,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Result<Self, Error> {
        let keys: Vec<String> = names.into_iter().cloned().collect();
        let message = format!("a model may have {MAX_NAMES} {kind}s at most");
        ensure(keys.len() <= MAX_NAMES, path, message)?;
        if let Some(name) = (keys.iter()).find(|name| name.is_empty() || name.contains('.')) {
            let message = format!("the name `{name}` must not be empty or have a dot");
            return Err(Error::new(path, message));
        }
        Ok(Self {
            kind,
            numbers: keys.iter().cloned().zip(0..).collect(),
            shown: keys.iter().map(|key| printable(key).into()).collect(),
            keys,
        })
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn find(&self, name: &str) -> Result<usize, String> {
        (self.get(name)).ok_or_else(|| unknown(self.kind, name, &self.keys))
    }

    /// Looks up the name that the key at `path` gives.
    pub fn require(&self, path: &str, name: &str) -> Result<usize, Error> {
        self.find(name).map_err(|message| Error::new(path, message))
    }

    /// Looks up the name under an optional key of the table at `path`.
    pub fn optional(
        &self,
        path: &str,
        key: &str,
        name: &Option<String>,
    ) -> Result<Option<usize>, Error> {
        let require = |name: &String| self.require(&format!("{path}.{key}"), name);
        name.as_ref().map(require).transpose()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Names {
    pub nodes: List,
    pub pools: List,
    pub types: List,
    pub variables: List,
    pub attributes: List,
    /// Parameters, and the names of categories.
    constants: BTreeMap<String, f64>,
    /// By attribute. Empty for one that is a plain number.
    pub categories: Vec<Vec<String>>,
    /// The columns of data files that are no attributes, each with the reason.
    unread: HashMap<String, String>,
    /// The attributes that data files give.
    recorded: Vec<String>,
}

impl Names {
    /// `parameters` has the values of the network's own, and `files` the attributes from data files.
    pub fn of(
        network: &Network,
        parameters: BTreeMap<String, f64>,
        files: &[&Records],
    ) -> Result<Self, Error> {
        let declared = (network.object_types.values()).flat_map(|one| one.attributes.keys());
        let mut attributes: BTreeSet<&String> = declared.chain(network.categories.keys()).collect();
        attributes.extend(
            files
                .iter()
                .flat_map(|file| &file.attributes)
                .map(|one| &one.0),
        );
        for node in network.nodes.values() {
            if let Node::Processing(node) = node {
                let is_attribute =
                    |key: &&String| !key.contains('.') && !network.variables.contains_key(*key);
                attributes.extend(node.set.keys().filter(is_attribute));
            }
        }
        // Their figures would have the same names.
        let mut seen = BTreeSet::new();
        let owners = (network.nodes.keys().map(|name| ("nodes", name)))
            .chain(network.resources.keys().map(|name| ("resources", name)))
            .chain(
                network
                    .object_types
                    .keys()
                    .map(|name| ("object_types", name)),
            );
        for (table, name) in owners {
            let message = "nodes, pools and object types need names that differ";
            ensure(
                seen.insert(printable(name)),
                &format!("{table}.{name}"),
                message,
            )?;
        }
        for name in network.variables.keys() {
            let message = "an attribute has this name too";
            ensure(
                !attributes.contains(name),
                &format!("variables.{name}"),
                message,
            )?;
        }
        for name in network.parameters.keys() {
            ensure(
                !attributes.contains(name) && !network.variables.contains_key(name),
                &format!("parameters.{name}"),
                "a variable or attribute has this name too, or a node sets it; what changes goes under `variables`",
            )?;
        }
        List::new("parameter", "parameters", network.parameters.keys())?;
        let categories = attributes.iter().map(|name| network.categories.get(*name));
        let mut names = Self {
            categories: categories
                .map(|names| names.cloned().unwrap_or_default())
                .collect(),
            constants: parameters,
            recorded: (files.iter().flat_map(|file| &file.attributes))
                .map(|one| one.0.clone())
                .collect(),
            unread: files.iter().flat_map(|file| file.unread.clone()).collect(),
            nodes: List::new("node", "nodes", network.nodes.keys())?,
            pools: List::new("pool", "resources", network.resources.keys())?,
            types: List::new("object type", "object_types", network.object_types.keys())?,
            variables: List::new("variable", "variables", network.variables.keys())?,
            attributes: List::new("attribute", "object_types", attributes)?,
        };
        names.number_categories(network)?;
        Ok(names)
    }

    fn number_categories(&mut self, network: &Network) -> Result<(), Error> {
        for (attribute, categories) in &network.categories {
            let path = format!("categories.{attribute}");
            ensure(!categories.is_empty(), &path, "give at least one name")?;
            List::new("category name", &path, categories)?;
            for (number, name) in categories.iter().enumerate() {
                let is_taken = network.parameters.contains_key(name)
                    || self
                        .attributes
                        .get(name)
                        .or(self.variables.get(name))
                        .is_some()
                    || name == "now";
                let meaning = *self.constants.entry(name.clone()).or_insert(number as f64);
                let message = format!(
                    "`{name}` already means something else; lists can share a name only at the same position"
                );
                ensure(
                    !is_taken && meaning == number as f64,
                    &format!("{path}.{number}"),
                    message,
                )?;
            }
        }
        Ok(())
    }

    /// Refuses a value that is none of the attribute's categories, if it has any.
    #[inline]
    pub fn check_category(&self, attribute: usize, value: f64) -> Result<(), String> {
        let categories = &self.categories[attribute];
        if categories.is_empty()
            || value.fract() == 0.0 && (0.0..categories.len() as f64).contains(&value)
        {
            return Ok(());
        }
        let (name, all) = (&self.attributes.shown[attribute], categories.join(", "));
        Err(format!(
            "`{name}` must be one of {}, but is set to {value}",
            printable(&all)
        ))
    }

    /// The names of each attribute's categories.
    pub fn categories(&self) -> &[Vec<String>] {
        &self.categories
    }

    /// The value of a parameter or a category.
    pub fn constant(&self, name: &str) -> Option<f64> {
        self.constants.get(name).copied()
    }

    fn is_recorded(&self, attribute: &str) -> bool {
        self.recorded.iter().any(|name| name == attribute)
    }

    pub fn term(&self, name: &str) -> Result<Term, String> {
        if let Some(why) = self.unread.get(name).filter(|_| self.is_recorded(name)) {
            return Err(format!("one of the files does not give `{name}`: {why}"));
        }
        let Some((owner, figure)) = name.split_once('.') else {
            let known = self.attributes.keys.iter().chain(&self.variables.keys);
            let known = known.chain(self.constants.keys());
            return (self.attributes.get(name).map(Term::Attribute))
                .or(self.variables.get(name).map(Term::Variable))
                .or(self.constant(name).map(Term::Constant))
                .or(match name {
                    "now" => Some(Term::Now),
                    "time_of_day" => Some(Term::TimeOfDay),
                    "weekday" => Some(Term::Weekday),
                    "true" => Some(Term::Constant(1.0)),
                    "false" => Some(Term::Constant(0.0)),
                    _ => None,
                })
                .ok_or_else(|| match self.unread.get(name) {
                    Some(why) => format!("the column `{name}` is no attribute: {why}"),
                    None => unknown("attribute, variable or parameter", name, known),
                });
        };
        match (self.nodes.get(owner), self.pools.get(owner), figure) {
            (Some(node), _, "queue_length") => Ok(Term::QueueLength(node)),
            (Some(node), _, "inside") => Ok(Term::Inside(node)),
            (Some(_), ..) => Err(unknown("figure", figure, ["queue_length", "inside"])),
            (_, Some(pool), "in_use") => Ok(Term::InUse(pool)),
            (_, Some(pool), "available") => Ok(Term::Available(pool)),
            (_, Some(pool), "capacity") => Ok(Term::Capacity(pool)),
            (_, Some(pool), _) => {
                let attributes = self.attributes.keys.iter().map(String::as_str);
                let known = ["in_use", "available", "capacity"]
                    .into_iter()
                    .chain(attributes);
                let attribute = self.attributes.get(figure);
                Ok(Term::Member(
                    pool,
                    attribute.ok_or_else(|| unknown("figure", figure, known))?,
                ))
            }
            _ => {
                let known = self.nodes.keys.iter().chain(&self.pools.keys);
                Err(unknown("node or pool", owner, known))
            }
        }
    }

    /// How to write a declared name that `text` has without the quotes that it needs, if there is one.
    pub fn quoted_form(&self, text: &str) -> Option<String> {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let lists = [
            &self.nodes,
            &self.pools,
            &self.types,
            &self.variables,
            &self.attributes,
        ];
        let names = lists
            .into_iter()
            .flat_map(|list| &list.keys)
            .chain(self.constants.keys());
        let unusual = names
            .filter(|name| !name.chars().all(is_in_word) || name.starts_with(char::is_numeric));
        let unquoted = unusual.filter_map(|name| {
            let (before, after) = text.split_once(name.as_str())?;
            (!before.ends_with(['\'', '"', '`'])).then_some((name, after))
        });
        let (name, after) = unquoted.max_by_key(|(name, _)| name.len())?;
        let figure = after
            .split(|c| !is_in_word(c) && c != '.')
            .next()
            .filter(|_| after.starts_with('.'));
        let quote = if name.contains('\'') { '`' } else { '\'' };
        Some(format!(
            "{quote}{name}{quote}{}",
            figure.unwrap_or_default()
        ))
    }
}
