//! A process type's flowchart and events: the `model` record.

use std::path::{Component, Path};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

use super::Error;
use super::record::explain;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Description {
    pub name: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub source: Option<String>,
    #[serde(default)]
    pub blocks: Vec<Block>,
    #[serde(default)]
    pub edges: Vec<Edge>,
    #[serde(default)]
    pub events: Vec<Event>,
    #[serde(default, skip_serializing)]
    pub arcs: Vec<Arc>,
    /// Whether `arcs` also lists every arc to another process.
    pub complete: Option<bool>,
    /// These two are of the whole model that the type belongs to.
    #[serde(skip_serializing)]
    pub title: Option<String>,
    #[serde(skip_serializing)]
    pub time_unit: Option<String>,
    // These were added to version 1, so a value of another type is ignored and not refused.
    #[serde(default, deserialize_with = "lenient", skip_serializing)]
    pub start: Option<String>,
    #[serde(default, deserialize_with = "lenient")]
    pub paths: Option<PathRecords>,
    #[serde(default, deserialize_with = "lenient")]
    pub regions: Vec<Region>,
    /// False if the build has left the variables out.
    #[serde(default, deserialize_with = "lenient")]
    pub values: Option<bool>,
    #[serde(default, deserialize_with = "lenient")]
    pub variables: Vec<Variable>,
    #[serde(default, deserialize_with = "lenient")]
    pub places: Vec<crate::scene::Place>,
}

/// What a trace says of the way through a flowchart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PathRecords {
    /// Each exit from a start, a wait, a call or a decision.
    Exits,
    /// Each exit from a decision. The rest follows from where the process waits.
    Decisions,
}

/// Lines of an action block that do not run whenever the block does.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Region {
    pub line: u32,
    end_line: u32,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Variable {
    pub name: String,
    pub line: Option<u32>,
    /// Its scope: the blocks with ids from `from`, and below `to`.
    pub from: u64,
    pub to: u64,
}

fn lenient<'de, D: Deserializer<'de>, T: DeserializeOwned + Default>(
    input: D,
) -> Result<T, D::Error> {
    Ok(serde_json::from_value(serde_json::Value::deserialize(input)?).unwrap_or_default())
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Block {
    pub id: u64,
    pub kind: String,
    #[serde(default)]
    pub text: String,
    pub line: Option<u32>,
    pub end_line: Option<u32>,
    pub object: Option<String>,
    pub target: Option<String>,
    #[serde(default, deserialize_with = "lenient")]
    pub label: Option<String>,
    /// Whether the process may leave it by a way that the flowchart lacks.
    #[serde(default, deserialize_with = "lenient", skip_serializing)]
    pub may_jump: bool,
}

impl Block {
    /// Its label if it has one, and else its code.
    pub fn caption(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.text)
    }

    pub fn has_line(&self, line: u64) -> bool {
        (self.line).is_some_and(|first| {
            (first.into()..=self.end_line.unwrap_or(first).into()).contains(&line)
        })
    }

    /// Whether a process can stand at it between events.
    pub fn is_wait(&self) -> bool {
        matches!(&*self.kind, "wait" | "call")
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Edge {
    pub from: u64,
    pub to: u64,
    pub label: Option<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Event {
    pub name: String,
    pub line: Option<u32>,
    #[serde(default)]
    pub after: Vec<u64>,
    #[serde(default)]
    pub blocks: Vec<u64>,
    #[serde(default)]
    pub waits: Vec<u64>,
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Arc {
    pub from: String,
    pub to: Option<String>,
    pub target: Option<String>,
    pub block: Option<u64>,
    #[serde(default)]
    pub via: String,
    pub delay: Option<String>,
    pub condition: Option<String>,
}

impl Description {
    pub fn block(&self, id: u64) -> Option<&Block> {
        // The blocks of `#[process]` are numbered in their order.
        let in_order = self.blocks.get(id as usize).filter(|block| block.id == id);
        in_order.or_else(|| self.blocks.iter().find(|block| block.id == id))
    }

    pub fn event(&self, name: &str) -> Option<&Event> {
        self.events.iter().find(|event| event.name == name)
    }

    /// The edges that leave a block, each with its index among all edges.
    pub fn ways(&self, block: u64) -> impl Iterator<Item = (usize, &Edge)> {
        (self.edges.iter().enumerate()).filter(move |(_, edge)| edge.from == block)
    }

    /// The events that a process of this type can begin with.
    pub fn first_events(&self) -> Vec<&Event> {
        let is_start = |&id: &u64| self.block(id).is_some_and(|block| block.kind == "start");
        let first: Vec<_> = self
            .events
            .iter()
            .filter(|e| e.after.iter().any(is_start))
            .collect();
        if first.is_empty() {
            self.events.iter().take(1).collect()
        } else {
            first
        }
    }

    /// Whether the flowchart lets `to` come next after `from`: at a wait where `from` ends, or at
    /// the one where it began, since a process can be woken and go on waiting.
    pub fn can_follow(&self, from: &str, to: &str) -> bool {
        self.event(from)
            .zip(self.event(to))
            .is_some_and(|(from, to)| {
                from.waits
                    .iter()
                    .chain(&from.after)
                    .any(|block| to.after.contains(block))
            })
    }

    /// Refuses references to blocks and events that the description lacks.
    pub fn validated(self) -> Result<Self, String> {
        self.validate().map(|()| self)
    }

    fn validate(&self) -> Result<(), String> {
        let name = &self.name;
        let mut ids: Vec<_> = self.blocks.iter().map(|block| block.id).collect();
        ids.sort_unstable();
        if let Some(pair) = ids.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("model {name:?} has two blocks with id {}", pair[0]));
        }
        let of_events = self
            .events
            .iter()
            .flat_map(|e| [&e.after, &e.blocks, &e.waits])
            .flatten();
        let mut used = (self.edges.iter().flat_map(|edge| [edge.from, edge.to]))
            .chain(of_events.copied())
            .chain(self.arcs.iter().filter_map(|arc| arc.block));
        if let Some(id) = used.find(|id| ids.binary_search(id).is_err()) {
            return Err(format!(
                "model {name:?} refers to block {id}, which it lacks"
            ));
        }
        let own_ends = self.arcs.iter().flat_map(|arc| {
            [
                Some(&arc.from),
                arc.to.as_ref().filter(|_| arc.target.is_none()),
            ]
        });
        match own_ends
            .flatten()
            .find(|end| self.events.iter().all(|e| e.name != **end))
        {
            Some(end) => Err(format!(
                "model {name:?} has an arc at {end:?}, not one of its events"
            )),
            None => Ok(()),
        }
    }
}

/// Reads hand-written descriptions: JSON objects one after another, or an array of them.
pub(super) fn read_file(path: &Path) -> Result<Vec<Description>, Error> {
    let name = path.display().to_string();
    let json = std::fs::File::open(path)
        .and_then(desim_core::text::decode)
        .map_err(Error::io(&name))?;
    let models: Result<Vec<Description>, _> = if json.trim_start().starts_with('[') {
        serde_json::from_str(&json)
    } else {
        serde_json::Deserializer::from_str(&json)
            .into_iter()
            .collect()
    };
    let models = models.map_err(|error| Error::Format {
        name: name.clone(),
        line: error.line() as u64,
        message: explain(&error),
    })?;
    let complete = |mut model: Description| {
        model.complete.get_or_insert(true);
        // A description that someone sent must not pull files from elsewhere into a page.
        let is_below = |file: &&String| {
            Path::new(file)
                .components()
                .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
        };
        if let (None, Some(file)) = (&model.source, model.file.as_ref().filter(is_below)) {
            let file = path.with_file_name(file);
            let source = std::fs::File::open(&file).and_then(desim_core::text::decode);
            model.source = Some(source.map_err(Error::io(file.display()))?);
            model.line = Some(1);
        }
        model
            .validated()
            .map_err(|message| Error::Refused(format!("{name}: {message}")))
    };
    models.into_iter().map(complete).collect()
}
