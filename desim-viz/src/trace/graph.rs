//! The event graph: what the descriptions declare, joined with what the run shows.

use rustc_hash::FxHashMap;

use super::changes::Change;
use super::description::Description;

/// A process type or a sub-process.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub name: String,
    pub description: Option<Description>,
    /// Its events by name.
    nodes: FxHashMap<String, u32>,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub model: u32,
    pub name: String,
    pub is_declared: bool,
    pub executions: u64,
    pub changes: Vec<Change>,
}

/// The ends of an arc, and whether it leads to another process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ends {
    pub from: u32,
    pub to: u32,
    pub crosses: bool,
}

/// The `via` of an arc along which an event is cancelled.
pub(crate) const CANCEL: &str = "cancel";

/// What a record says of the arc that it follows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way<'a> {
    pub ends: Ends,
    /// Empty if it is not known.
    pub via: &'a str,
    /// The wait that the scheduled event follows, if that is in the same flowchart as its cause.
    pub wait: Option<u64>,
}

#[derive(Debug)]
pub(crate) struct Arc {
    pub ends: Ends,
    pub via: String,
    pub delay: Option<String>,
    pub condition: Option<String>,
    /// The blocks that schedule, in the model of `from`.
    pub blocks: Vec<u64>,
    pub is_declared: bool,
    /// The description rules it out.
    pub departs: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub models: Vec<Model>,
    pub nodes: Vec<Node>,
    pub arcs: Vec<Arc>,
    /// Grows with every change to the picture.
    pub revision: u64,
    model_ids: FxHashMap<String, u32>,
    /// Each way from one event to another is an arc of its own.
    arc_ids: FxHashMap<Ends, Vec<u32>>,
}

impl Graph {
    pub fn find_model(&self, name: &str) -> Option<u32> {
        self.model_ids.get(name).copied()
    }

    pub fn model(&mut self, name: &str) -> u32 {
        self.find_model(name).unwrap_or_else(|| {
            let id = self.models.len() as u32;
            self.model_ids.insert(name.into(), id);
            self.models.push(Model {
                name: name.into(),
                ..Model::default()
            });
            self.revision += 1;
            id
        })
    }

    pub fn description(&self, model: u32) -> Option<&Description> {
        self.models[model as usize].description.as_ref()
    }

    pub fn find_node(&self, model: u32, name: &str) -> Option<u32> {
        self.models[model as usize].nodes.get(name).copied()
    }

    pub fn node(&mut self, model: u32, name: &str) -> u32 {
        self.find_node(model, name).unwrap_or_else(|| {
            let id = self.nodes.len() as u32;
            self.models[model as usize].nodes.insert(name.into(), id);
            self.nodes.push(Node {
                model,
                name: name.into(),
                is_declared: false,
                executions: 0,
                changes: Vec::new(),
            });
            self.revision += 1;
            id
        })
    }

    /// The events that a forecast such as "Start service or Renege" stands for.
    pub fn forecast(&self, model: u32, names: &str, block: Option<u64>) -> Vec<u32> {
        if let Some(node) = self.find_node(model, names) {
            return vec![node];
        }
        let events = self
            .description(model)
            .into_iter()
            .flat_map(|model| &model.events);
        events
            .filter(|e| names.contains(&e.name) && block.is_none_or(|b| e.after.contains(&b)))
            .filter_map(|event| self.find_node(model, &event.name))
            .collect()
    }

    pub fn arcs_between(&self, ends: Ends) -> impl Iterator<Item = (u32, &Arc)> {
        let ids = self.arc_ids.get(&ends).into_iter().flatten();
        ids.map(|&id| (id, &self.arcs[id as usize]))
    }

    /// The arcs that a record may follow.
    pub fn arcs_along(&self, Way { ends, via, wait }: Way) -> impl Iterator<Item = (u32, &Arc)> {
        self.arcs_between(ends).filter(move |(_, arc)| {
            let from = self.description(self.nodes[ends.from as usize].model);
            match &*arc.via {
                own if own == CANCEL || via == CANCEL => own == via,
                own if via.is_empty() || !arc.is_declared => {
                    via.is_empty() || own.is_empty() || own == via
                }
                // A description that was written by hand has words and blocks of its own.
                _ if from.is_some_and(|from| from.complete == Some(true)) => true,
                own => {
                    let is_at_wait =
                        |wait| own == "call" || arc.blocks.is_empty() || arc.blocks.contains(&wait);
                    (own == "timeout") == (via == "timeout")
                        && (ends.crosses || wait.is_none_or(is_at_wait))
                }
            }
        })
    }

    /// Adds an arc for `way`, unless there is one.
    pub fn infer_arc(&mut self, way: Way, departs: bool) {
        let Some((id, _)) = self.arcs_along(way).next() else {
            return self.add_arc(way.ends, way.via).departs = departs;
        };
        // An arc that was first seen at an execute learns its reason from the next schedule.
        let arc = &mut self.arcs[id as usize];
        if !arc.is_declared && arc.via.is_empty() && !way.via.is_empty() {
            arc.via = way.via.into();
            self.revision += 1;
        }
    }

    fn add_arc(&mut self, ends: Ends, via: &str) -> &mut Arc {
        let id = self.arcs.len();
        self.revision += 1;
        self.arc_ids.entry(ends).or_default().push(id as u32);
        self.arcs.push(Arc {
            ends,
            via: via.into(),
            delay: None,
            condition: None,
            blocks: Vec::new(),
            is_declared: false,
            departs: false,
        });
        &mut self.arcs[id]
    }

    /// Adds a description, unless the model has one.
    pub fn describe(&mut self, description: Description) {
        let model = self.model(&description.name);
        if self.description(model).is_some() {
            return;
        }
        for event in &description.events {
            let node = self.node(model, &event.name);
            self.nodes[node as usize].is_declared = true;
        }
        let name = description.name.clone();
        self.models[model as usize].description = Some(description);
        self.revision += 1;

        // An arc to another model is drawn once both are described.
        for from in 0..self.models.len() as u32 {
            let arcs = self
                .description(from)
                .into_iter()
                .flat_map(|model| &model.arcs);
            let due = arcs.filter(|arc| from == model || arc.target.as_ref() == Some(&name));
            for arc in due.cloned().collect::<Vec<_>>() {
                self.declare(from, &arc);
            }
        }
    }

    fn declare(&mut self, model: u32, declared: &super::description::Arc) {
        let target = declared
            .target
            .as_ref()
            .map_or(Some(model), |name| self.find_model(name));
        let Some((target, description)) = target.and_then(|id| Some((id, self.description(id)?)))
        else {
            return;
        };
        let names = match &declared.to {
            Some(name) => vec![name.clone()],
            None => description
                .first_events()
                .iter()
                .map(|event| event.name.clone())
                .collect(),
        };
        let crosses = match &*declared.via {
            "call" => false,
            via => matches!(via, "trigger" | "spawn") || declared.target.is_some(),
        };
        for name in names {
            let (from, to) = (self.node(model, &declared.from), self.node(target, &name));
            let ends = Ends { from, to, crosses };
            let is_same = |arc: &Arc| {
                if arc.is_declared {
                    (&arc.via, &arc.delay, &arc.condition)
                        == (&declared.via, &declared.delay, &declared.condition)
                } else {
                    arc.via.is_empty() || arc.via == declared.via
                }
            };
            let known = self.arcs_between(ends).find(|(_, arc)| is_same(arc));
            let arc = match known.map(|(id, _)| id as usize) {
                Some(id) => &mut self.arcs[id],
                None => self.add_arc(ends, &declared.via),
            };
            (arc.is_declared, arc.departs) = (true, false);
            arc.blocks
                .extend(declared.block.filter(|block| !arc.blocks.contains(block)));
            arc.via.clone_from(&declared.via);
            arc.delay.clone_from(&declared.delay);
            arc.condition.clone_from(&declared.condition);
        }
    }
}
