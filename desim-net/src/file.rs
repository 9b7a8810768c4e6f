//! Model files in TOML or JSON, and the places of their keys.

mod places;
mod warnings;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use desim_core::text::fingerprint;
use desim_core::time::Unit;
use serde::de::{Deserialize, DeserializeOwned, Deserializer};
use serde_json::Value as Json;

pub(crate) use places::SourceText;

use crate::error::{Mistakes, ensure, unknown};
use crate::model::check_version;
use crate::plan::DataFiles;
use crate::{Decide, Entry, Error, Exit, Network, Node, Plan, Processing};

type Table = serde_json::Map<String, Json>;

/// The one key of the table that a date or time becomes when TOML is read as JSON.
const TOML_DATE: &str = "$__toml_private_datetime";

const MAX_BYTES: u64 = 4 << 20;

/// The text of a model, which gives each mistake its line.
///
/// ```
/// let text = r#"
///     [nodes]
///     door = { type = "entry", times = [0, 1], next = "desk" }
///     desk = { type = "processing", servers = 1, duration = 5, next = "out" }
///     out = { type = "exit" }
/// "#;
/// // `ModelFile::read(path)` reads a file.
/// let mut file = desim_net::ModelFile::parse("office.toml", text)?;
/// file.set("nodes.desk.duration", "3")?;
///
/// let mut sim = desim_core::Simulation::new();
/// sim.spawn(file.check()?.process());
/// sim.run()?;
/// assert_eq!(sim.report().get("desk.waiting_time.max"), Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModelFile {
    source: Arc<SourceText>,
    tree: Json,
    overrides: Vec<(String, String)>,
    files: DataFiles,
}

impl ModelFile {
    /// Reads a file of at most 4 MiB, in UTF-8 or UTF-16.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is too large, or as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let name = path.display().to_string();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        let size = read.map_err(|error| Error::new(&name, error))?;
        ensure(
            size as u64 <= MAX_BYTES,
            &name,
            "a model file may have 4 MiB at most",
        )?;
        let text =
            desim_core::text::decode(&bytes[..]).map_err(|error| Error::new(&name, error))?;
        Self::parse(path, &text)
    }

    /// Parses TOML, or JSON if `text` starts with a brace. Data files are sought beside `path`.
    ///
    /// # Errors
    ///
    /// If the text is neither TOML nor JSON. The error has the line.
    pub fn parse(path: impl Into<PathBuf>, text: &str) -> Result<Self, Error> {
        let path = path.into();
        let source = Arc::new(SourceText::new(&path.display().to_string(), text));
        let mut files = DataFiles::default();
        files.folder = path.with_file_name("");
        let mut file = Self {
            files,
            source: source.clone(),
            tree: Json::Null,
            overrides: Vec::new(),
        };
        file.tree = if source.is_json() {
            serde_json::from_str(text).map_err(|error| {
                let before = text
                    .split_inclusive('\n')
                    .take(error.line().saturating_sub(1));
                let offset = before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
                source.place(Error::new("", error), offset..offset)
            })?
        } else {
            toml::from_str(text).map_err(|error| {
                let mut error = source.place(
                    Error::new("", error.message()),
                    error.span().unwrap_or(0..0),
                );
                let line = error.excerpt.as_deref().unwrap_or_default();
                if line.contains('(') && !line.contains(['"', '\'']) {
                    error.message += "; put a distribution or expression in quotes";
                } else if let Some(amount) = unquoted_amount(line) {
                    error.message = format!("put this value in quotes, as in \"{amount}\"");
                }
                error
            })?
        };
        if source.is_json() {
            source.refuse_doubled_keys()?;
        }
        ensure_finite("", &file.tree, source.is_json()).map_err(|error| file.locate(error))?;
        normalize(&mut file.tree);
        Ok(file)
    }

    /// Gives the key at a dotted `path` a new value: TOML if it reads as such, or else text.
    ///
    /// # Errors
    ///
    /// If the path does not lead to a key that can be set.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Error> {
        ensure(path.split('.').count() <= 16, path, "no key lies so deep")?;
        // The keys of the other tables are names that the model declares.
        let has_names = !path.starts_with("run.") && !path.starts_with("census.");
        let mut place = &mut self.tree;
        for (depth, key) in path.split('.').enumerate() {
            place = match place {
                Json::Object(table) if depth == 1 && has_names && !table.contains_key(key) => {
                    return Err(Error::new(path, unknown("name", key, table.keys())));
                }
                Json::Object(_) | Json::Null => &mut place[key],
                Json::Array(list) => (key
                    .parse()
                    .ok()
                    .and_then(|index: usize| list.get_mut(index)))
                .ok_or(Error::new(
                    path,
                    format!("the list has no item {key}; they count from 0"),
                ))?,
                _ => return Err(Error::new(path, format!("`{key}` is not in a table"))),
            };
        }
        let parsed = toml::from_str::<Json>(&format!("value = {value}"));
        *place = parsed.map_or(value.into(), |mut table| table["value"].take());
        normalize(place);
        let is_finite = ensure_finite(path, place, false);
        self.overrides.push((path.into(), value.into()));
        is_finite.map_err(|error| self.locate(error))
    }

    /// The parameters that are plain numbers, by their paths.
    #[doc(hidden)]
    pub fn parameters(&self) -> Vec<(String, f64)> {
        let parameters = self.tree["parameters"].as_object().into_iter().flatten();
        let number =
            |(name, value): (&String, &Json)| Some((format!("parameters.{name}"), value.as_f64()?));
        parameters.filter_map(number).collect()
    }

    /// The network, unchecked, so that Rust code can add to it.
    ///
    /// # Errors
    ///
    /// If a key is unknown or missing, or its value has the wrong type.
    pub fn network(&self) -> Result<Network, Error> {
        self.deserialize().map_err(|error| self.locate(error))
    }

    /// The checked network. Errors and warnings have their places.
    ///
    /// # Errors
    ///
    /// As [`network`](Self::network) and [`Network::check`].
    pub fn check(&self) -> Result<Plan, Error> {
        let mut plan = self
            .network()?
            .check()
            .map_err(|error| self.locate(error))?;
        plan.warnings.extend(self.warnings());
        for warning in &mut plan.warnings {
            *warning = self.locate(std::mem::take(warning));
        }
        plan.source = Some(self.source.clone());
        plan.fingerprint = Some(self.fingerprint(&plan));
        Ok(plan)
    }

    fn fingerprint(&self, plan: &Plan) -> u64 {
        let mut tree = self.tree.clone();
        tree.as_object_mut().map(|tables| tables.remove("run"));
        tree.sort_all_objects();
        // Shards compare the other keys of `run` in the experiment's plan, which does not have the
        // start.
        let start = plan.model.scale.start_text().unwrap_or_default();
        fingerprint(format!("{tree}{start}").as_bytes()) ^ plan.model.data.fingerprint
    }

    fn deserialize(&self) -> Result<Network, Error> {
        let mut tree = self.tree.as_object().cloned().unwrap_or_default();
        // A later version's keys would only give confusing errors.
        check_version(tree.get("version").cloned())?;
        tree.remove("$schema");
        let measures = tree.get_mut("measures").and_then(Json::as_object_mut);
        for formula in measures
            .into_iter()
            .flat_map(Table::values_mut)
            .filter(|one| one.is_string())
        {
            *formula = serde_json::json!({ "of": formula.take() });
        }
        let nodes = tree.remove("nodes");
        let mut mistakes = Mistakes::default();
        let mut network: Network = mistakes.keep(typed("", tree.into())).unwrap_or_default();
        network.files = self.files.clone();
        let nodes: Option<BTreeMap<String, Table>> =
            nodes.and_then(|nodes| mistakes.keep(typed("nodes", nodes)));
        for (name, keys) in nodes.into_iter().flatten() {
            let node = mistakes.keep(self.node(&format!("nodes.{name}"), keys));
            network.nodes.extend(node.map(|node| (name, node)));
            mistakes.stop_if_many()?;
        }
        mistakes.stop_if_any().map(|()| network)
    }

    /// A node, with its data file sought beside this one.
    fn node(&self, path: &str, keys: Table) -> Result<Node, Error> {
        let mut node = node(path, keys)?;
        if let Node::Entry(entry) = &mut node {
            entry.times_file = entry
                .times_file
                .take()
                .map(|file| self.files.folder.join(file));
        }
        Ok(node)
    }

    /// Gives a mistake in this file's network its line, such as one from [`Plan::explorable`].
    pub fn locate(&self, mut error: Error) -> Error {
        let others = error.others.into_iter();
        error.others = others.map(|other| self.locate(other)).collect();
        let within = format!("{}.", error.path);
        if let Some((path, value)) = self
            .overrides
            .iter()
            .rfind(|(path, _)| within.starts_with(&format!("{path}.")))
        {
            error.place = Some(format!("--set {path}={value}"));
            return error;
        }
        error.place = Some(self.source.file.to_string());
        match self.source.span(&error.path) {
            Some(span) => self.source.place(error, span),
            None => error,
        }
    }
}

/// Picks the type of node by hand, since serde loses the path inside a tagged enum, and cannot read
/// a fraction there under `serde_json`'s feature `arbitrary_precision`.
fn node(path: &str, mut keys: Table) -> Result<Node, Error> {
    let missing = || Error::new(path, "give a `type`: entry, processing, decide or exit");
    let kind = keys.remove("type").ok_or_else(missing)?;
    Ok(match kind.as_str().unwrap_or_default() {
        "entry" => typed::<Entry>(path, keys.into())?.into(),
        "processing" => typed::<Processing>(path, keys.into())?.into(),
        "decide" => typed::<Decide>(path, keys.into())?.into(),
        "exit" => typed::<Exit>(path, keys.into())?.into(),
        other => {
            let message = unknown("type", other, ["entry", "processing", "decide", "exit"]);
            return Err(Error::new(&format!("{path}.type"), message));
        }
    })
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        node("node", Table::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

/// TOML's `inf` and `nan` come as `null`, which would pass for a key that was left out. JSON's
/// `1e999` gets this far under `arbitrary_precision`.
fn ensure_finite(path: &str, tree: &Json, allows_null: bool) -> Result<(), Error> {
    let check = |key: &str, value| {
        ensure_finite(
            format!("{path}.{key}").trim_start_matches('.'),
            value,
            allows_null,
        )
    };
    let is_finite = match tree {
        Json::Array(list) => {
            return (list.iter().enumerate())
                .try_for_each(|(index, value)| check(&index.to_string(), value));
        }
        Json::Object(table) => return table.iter().try_for_each(|(key, value)| check(key, value)),
        Json::Number(number) => number.as_f64().is_some(),
        other => allows_null || !other.is_null(),
    };
    ensure(
        is_finite,
        path,
        "a number must be finite; for no limit, leave the key out",
    )
}

/// The value in an excerpt such as `until = 2 d`, if it has a unit or is a clock time or a percentage.
fn unquoted_amount(excerpt: &str) -> Option<&str> {
    let values = excerpt
        .lines()
        .next()?
        .split(['=', ',', '[', ']', '{', '}', '#']);
    values.map(str::trim).find(|value| {
        let is_date = value.get(4..5) == Some("-");
        let has_unit = value
            .rsplit(|c: char| !c.is_alphabetic())
            .next()
            .is_some_and(|word| word.parse::<Unit>().is_ok());
        value.starts_with(|c: char| c.is_ascii_digit())
            && !is_date
            && (has_unit || value.contains([':', '%']))
    })
}

/// Makes text of TOML's dates and times, and 2 of 2.0, as programs that write files often give every number a point. Also forgets how a
/// number was spelled and in which order keys came, which features of `serde_json` would keep.
fn normalize(tree: &mut Json) {
    match tree {
        Json::Array(list) => list.iter_mut().for_each(normalize),
        Json::Object(table) if table.contains_key(TOML_DATE) => *tree = table[TOML_DATE].take(),
        Json::Object(table) => {
            table.sort_keys();
            table.values_mut().for_each(normalize);
        }
        _ => match tree.as_f64() {
            Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                *tree = (whole as i64).into()
            }
            Some(real) if !tree.is_u64() && !tree.is_i64() => *tree = real.into(),
            _ => {}
        },
    }
}

fn typed<T: DeserializeOwned>(path: &str, mut tree: Json) -> Result<T, Error> {
    // Under `preserve_order`, removing a key moves another, and the order decides which mistake is told.
    tree.sort_all_objects();
    serde_path_to_error::deserialize(tree).map_err(|error| {
        let path = format!("{path}.{}", error.path())
            .replace('[', ".")
            .replace(']', "");
        let message = error.inner().to_string();
        let mut quoted = message.split('`').skip(1).step_by(2);
        let message = match quoted.next() {
            Some(name) if message.starts_with("unknown field") => unknown("key", name, quoted),
            Some(name) if message.starts_with("unknown variant") => unknown("choice", name, quoted),
            // With `arbitrary_precision`, this is serde's whole message for a count such as -1 or
            // 2.5.
            None if message == "invalid number" => {
                "invalid value, expected a whole number from 0".into()
            }
            _ => ["usize", "u64", "u32"]
                .iter()
                .fold(message.replace("f64", "a finite number"), |text, name| {
                    text.replace(name, "a whole number from 0")
                }),
        };
        Error::new(path.trim_matches('.'), message)
    })
}
