//! The names that a model declares.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::error::{ensure, unknown};
use crate::expression::{Expr, Scope};
use crate::{Error, Network, Node};

const MAX_NAMES: usize = 10_000;

/// Names of one kind, numbered from 0.
#[derive(Debug, Default)]
pub(crate) struct List {
    kind: &'static str,
    pub all: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl List {
    fn new<'a>(
        kind: &'static str,
        path: &str,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Result<Self, Error> {
        let all: Vec<String> = names.into_iter().cloned().collect();
        ensure(
            all.len() <= MAX_NAMES,
            path,
            format!("a model may have {MAX_NAMES} {kind}s at most"),
        )?;
        if let Some(name) = all
            .iter()
            .find(|name| name.is_empty() || name.contains('.'))
        {
            return Err(Error::new(
                path,
                format!("the name `{name}` must not be empty or have a dot"),
            ));
        }
        Ok(Self {
            kind,
            numbers: all.iter().cloned().zip(0..).collect(),
            all,
        })
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn find(&self, name: &str) -> Result<usize, String> {
        self.get(name)
            .ok_or_else(|| unknown(self.kind, name, &self.all))
    }

    pub fn at(&self, path: &str, name: &str) -> Result<usize, Error> {
        self.find(name).map_err(|message| Error::new(path, message))
    }

    /// Looks up the name under an optional key of the table at `path`.
    pub fn optional(
        &self,
        path: &str,
        key: &str,
        name: &Option<String>,
    ) -> Result<Option<usize>, Error> {
        name.as_ref()
            .map(|name| self.at(&format!("{path}.{key}"), name))
            .transpose()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Names {
    pub nodes: List,
    pub pools: List,
    pub types: List,
    pub variables: List,
    pub attributes: List,
    parameters: BTreeMap<String, f64>,
}

impl Names {
    pub fn of(network: &Network) -> Result<Self, Error> {
        let declared = network
            .object_types
            .values()
            .flat_map(|one| one.attributes.keys());
        let mut attributes: BTreeSet<&String> = declared.collect();
        for node in network.nodes.values() {
            if let Node::Processing(node) = node {
                attributes.extend(
                    node.set
                        .keys()
                        .filter(|key| !key.contains('.') && !network.variables.contains_key(*key)),
                );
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
            ensure(
                seen.insert(name),
                &format!("{table}.{name}"),
                "nodes, pools and object types need names that differ",
            )?;
        }
        for name in network.variables.keys() {
            ensure(
                !attributes.contains(name),
                &format!("variables.{name}"),
                "an attribute has this name too",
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
        Ok(Self {
            parameters: network.parameters.clone(),
            nodes: List::new("node", "nodes", network.nodes.keys())?,
            pools: List::new("pool", "resources", network.resources.keys())?,
            types: List::new("object type", "object_types", network.object_types.keys())?,
            variables: List::new("variable", "variables", network.variables.keys())?,
            attributes: List::new("attribute", "object_types", attributes)?,
        })
    }
}

impl Scope for Names {
    fn name(&self, name: &str) -> Result<Expr, String> {
        let Some((owner, figure)) = name.split_once('.') else {
            let known = self.attributes.all.iter().chain(&self.variables.all);
            let known = known.chain(self.parameters.keys());
            return (self.attributes.get(name).map(Expr::Attribute))
                .or(self.variables.get(name).map(Expr::Variable))
                .or(self.parameters.get(name).copied().map(Expr::Number))
                .or(match name {
                    "now" => Some(Expr::Now),
                    "true" => Some(Expr::Number(1.0)),
                    "false" => Some(Expr::Number(0.0)),
                    _ => None,
                })
                .ok_or_else(|| unknown("attribute, variable or parameter", name, known));
        };
        match (self.nodes.get(owner), self.pools.get(owner), figure) {
            (Some(node), _, "queue_length") => Ok(Expr::QueueLength(node)),
            (Some(node), _, "inside") => Ok(Expr::Inside(node)),
            (Some(_), ..) => Err(unknown("figure", figure, ["queue_length", "inside"])),
            (_, Some(pool), "in_use") => Ok(Expr::InUse(pool)),
            (_, Some(pool), "available") => Ok(Expr::Available(pool)),
            (_, Some(pool), "capacity") => Ok(Expr::Capacity(pool)),
            (_, Some(pool), _) => (self
                .attributes
                .get(figure)
                .map(|attribute| Expr::Member(pool, attribute)))
            .ok_or_else(|| {
                let attributes = self.attributes.all.iter().map(String::as_str);
                unknown(
                    "figure",
                    figure,
                    ["in_use", "available", "capacity"]
                        .into_iter()
                        .chain(attributes),
                )
            }),
            _ => Err(unknown(
                "node or pool",
                owner,
                self.nodes.all.iter().chain(&self.pools.all),
            )),
        }
    }

    fn object_type(&self, name: &str) -> Result<usize, String> {
        self.types.find(name)
    }
}
