//! The oracle's own reading of a network file, for the keys and expressions that the tests use.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value as Json;

pub type ByName<T> = BTreeMap<String, T>;

/// An expression, with the path of its key, which names its random stream.
#[derive(Debug, Deserialize)]
pub struct Value {
    pub path: String,
    pub text: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Model {
    pub parameters: ByName<i64>,
    pub variables: ByName<i64>,
    pub object_types: ByName<ObjectType>,
    pub resources: ByName<Pool>,
    pub nodes: ByName<Node>,
    pub events: ByName<Event>,
    pub census: Census,
}

/// The tests keep the rows in the model, and write them to a file for the engine.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Census {
    pub rows: Vec<Present>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Present {
    pub node: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub state: String,
    pub spent: i64,
    pub remaining: Option<i64>,
    pub holds: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ObjectType {
    pub extends: Option<String>,
    pub attributes: ByName<Value>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pool {
    pub capacity: Option<Value>,
    pub shifts: Option<Timetable>,
    pub failures: Option<Failures>,
    pub object_type: Option<String>,
    pub selection: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Timetable {
    pub steps: Vec<(i64, usize)>,
    pub every: Option<i64>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Failures {
    pub uptime: Value,
    pub repair: Value,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Event {
    pub at: Vec<i64>,
    pub first: Option<Value>,
    pub every: Option<Value>,
    pub set: ByName<Value>,
}

/// The keys of all four types of node.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Node {
    #[serde(rename = "type")]
    pub kind: String,
    pub next: Option<String>,
    pub travel: ByName<Value>,

    pub interarrival: Option<Value>,
    pub first: Option<Value>,
    pub times: Vec<i64>,
    pub quantity: Option<Value>,
    pub max_arrivals: Option<usize>,
    pub object_type: Option<String>,
    pub from_pool: Option<String>,

    pub duration: Option<Value>,
    pub servers: Option<Value>,
    pub shifts: Option<Timetable>,
    pub failures: Option<Failures>,
    pub resources: ByName<usize>,
    pub hold: ByName<usize>,
    pub release: Vec<String>,
    pub priority: Option<Value>,
    pub preempt: bool,
    pub discipline: Option<String>,
    pub queue_capacity: Option<Value>,
    pub overflow_to: Option<String>,
    pub patience: Option<Value>,
    pub renege_to: Option<String>,
    pub output_capacity: Option<usize>,
    pub batch_size: Option<usize>,
    pub batch_max: Option<usize>,
    pub batch_timeout: Option<Value>,
    pub batch_patience: Option<Value>,
    pub separate: bool,
    pub inputs: ByName<usize>,
    pub outputs: Vec<Output>,
    pub variants: ByName<Variant>,
    pub set: ByName<Value>,
    pub becomes: Option<String>,

    pub branches: Vec<Branch>,
    pub choose: Option<Value>,
    pub shortest_queue: Vec<String>,
    pub per_server: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub object_type: Option<String>,
    pub quantity: Option<usize>,
    pub next: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub duration: Option<Value>,
    pub priority: Option<Value>,
    pub resources: Option<ByName<usize>>,
    pub next: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub condition: Option<Value>,
    pub next: String,
}

impl Model {
    /// The file must give every expression as text, even a plain number.
    pub fn read(file: &Json) -> Self {
        let mut file = file.clone();
        add_paths(&mut file, "");
        serde_json::from_value(file).expect("the oracle knows every key")
    }

    /// The type itself and then its ancestors, nearest first.
    pub fn lineage<'m>(&'m self, name: &'m str) -> impl Iterator<Item = &'m str> {
        let parent = |name: &&str| self.object_types[*name].extends.as_deref();
        std::iter::successors(Some(name), parent)
    }

    /// The attributes that a type declares or inherits.
    pub fn attributes<'m>(&'m self, name: &'m str) -> BTreeMap<&'m str, &'m Value> {
        let mut all = BTreeMap::new();
        for ancestor in self.lineage(name) {
            for (attribute, value) in &self.object_types[ancestor].attributes {
                all.entry(attribute.as_str()).or_insert(value);
            }
        }
        all
    }
}

impl Output {
    pub const PLAIN: Self = Self {
        object_type: None,
        quantity: None,
        next: None,
    };
}

impl Node {
    pub fn has_servers(&self) -> bool {
        self.servers.is_some() || self.shifts.is_some() || self.failures.is_some()
    }

    pub fn gathers(&self) -> bool {
        self.batch_size.is_some() || !self.inputs.is_empty()
    }

    /// Whether the node names this pool under `resources`, `hold` or `from_pool`.
    pub fn names(&self, pool: &str) -> bool {
        let mut in_variants = self.variants.values().flat_map(|one| &one.resources);
        self.resources.contains_key(pool)
            || self.hold.contains_key(pool)
            || self.from_pool.as_deref() == Some(pool)
            || in_variants.any(|resources| resources.contains_key(pool))
    }
}

/// Replaces each expression by an object that reads as a [`Value`].
fn add_paths(json: &mut Json, path: &str) {
    const NAMES: [&str; 13] = [
        "census",
        "type",
        "next",
        "extends",
        "object_type",
        "selection",
        "from_pool",
        "release",
        "discipline",
        "overflow_to",
        "renege_to",
        "becomes",
        "shortest_queue",
    ];
    match json {
        Json::Object(keys) => {
            for (key, value) in keys {
                if !NAMES.contains(&key.as_str()) {
                    add_paths(value, format!("{path}.{key}").trim_start_matches('.'));
                }
            }
        }
        Json::Array(items) => {
            for (index, item) in items.iter_mut().enumerate() {
                add_paths(item, &format!("{path}[{index}]"));
            }
        }
        Json::String(text) => *json = serde_json::json!({ "path": path, "text": text }),
        _ => {}
    }
}
