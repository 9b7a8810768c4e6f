//! A network in one simulation.

mod context;
mod figures;
mod gridlock;
mod journey;
mod objects;
mod sources;
mod station;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use desim_core::prelude::*;

pub use context::Context;
use figures::{Flow, Stay};
use objects::{Attributes, Object};
use station::Station;

use crate::plan::{Model, Node};
use crate::{Error, Plan};

/// What an object does at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Step {
    /// It enters the network.
    Arrival,
    /// It joins a queue.
    Queue,
    /// Its activity starts or resumes.
    Start,
    /// Its activity ends. It stays until there is room for it.
    End,
    /// It becomes part of a batch or an assembly.
    Merge,
    /// It passes a decide node.
    Decide,
    /// It finds a queue full, or reneges, and has nowhere to go.
    Lost,
    /// It leaves the network.
    Departure,
}

/// One step of one object.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Happening {
    /// When.
    pub time: f64,
    /// The object's number, from 1.
    pub object: u64,
    /// The node's index in [`Plan::outline`].
    pub node: usize,
    /// What it does.
    pub step: Step,
}

type Watcher = Box<dyn Fn(Happening)>;

/// A network that has started, for hand-written processes to work with.
#[derive(Clone)]
pub struct Running(Rc<Net>);

struct Net {
    model: Arc<Model>,
    is_explorable: bool,
    streams: Vec<std::cell::OnceCell<Stream>>,
    variables: Vec<Cell<f64>>,
    pools: Vec<Pool>,
    sites: Vec<Site>,
    /// The figures of each declared object type.
    types: Vec<(Flow, Stay)>,
    objects: Cell<u64>,
    /// After gridlock nothing recurs, so that events run out and the core names the deadlock.
    is_locked: Cell<bool>,
    watchers: RefCell<Vec<Watcher>>,
}

struct Pool {
    resource: Resource,
    members: RefCell<Vec<Attributes>>,
    stuck: RefCell<Vec<gridlock::Stuck>>,
    /// For a node's servers, which keep no statistics themselves.
    capacity: Option<Level>,
}

struct Site {
    flow: Flow,
    station: Option<Station>,
    stay: Option<Stay>,
}

impl Plan {
    /// Starts the network. Call it in a process or in [`Simulation::enter`].
    pub fn start(&self) -> Running {
        let model = &self.model;
        let pools: Vec<Pool> = model
            .pools
            .iter()
            .map(|pool| {
                let resource = pool.selection.map_or_else(
                    || Resource::new(pool.capacity),
                    |rule| Resource::pool(pool.capacity, rule),
                );
                Pool {
                    resource: match pool.owner {
                        Some(_) => resource.labelled(&pool.name),
                        None => resource.named(&pool.name),
                    },
                    members: RefCell::default(),
                    stuck: RefCell::default(),
                    capacity: pool.owner.map(|_| Level::new(pool.capacity)),
                }
            })
            .collect();
        let site = |(node, name): (&Node, &String)| Site {
            flow: Flow::new(name),
            station: match node {
                Node::Processing(node) => Some(Station::new(name, node, &pools)),
                _ => None,
            },
            stay: matches!(node, Node::Exit).then(|| Stay::new(name)),
        };
        let net = Rc::new(Net {
            model: model.clone(),
            is_explorable: self.is_explorable,
            streams: model.streams.iter().map(|_| Default::default()).collect(),
            variables: model.variables.iter().copied().map(Cell::new).collect(),
            sites: model
                .nodes
                .iter()
                .zip(&model.names.nodes.all)
                .map(site)
                .collect(),
            types: model
                .names
                .types
                .all
                .iter()
                .map(|name| (Flow::new(name), Stay::new(name)))
                .collect(),
            pools,
            objects: Cell::new(0),
            is_locked: Cell::new(false),
            watchers: RefCell::default(),
        });
        sources::start(&net);
        Running(net)
    }

    /// A root process that starts the network, for experiments and explorations.
    pub fn process(&self) -> Process<impl Future<Output = ()> + use<>> {
        let plan = self.clone();
        Process::new(async move { drop(plan.start()) }).named("network")
    }
}

impl Running {
    /// Makes one object arrive now at an entry node, with these attributes over its type's own.
    /// Gives its number.
    pub fn push(&self, entry: &str, attributes: &[(&str, f64)]) -> Result<u64, Error> {
        let names = &self.0.model.names;
        let node = names.nodes.at("", entry)?;
        let Node::Entry(plan) = &self.0.model.nodes[node] else {
            return Err(Error::new("", format!("`{entry}` is not an entry node")));
        };
        let slots = attributes
            .iter()
            .map(|&(name, value)| Ok((names.attributes.at("", name)?, value)));
        Ok(sources::admit(
            &self.0,
            node,
            plan,
            slots.collect::<Result<_, Error>>()?,
        ))
    }

    /// A pool, for a process to share with the network.
    pub fn resource(&self, name: &str) -> Result<Resource, Error> {
        Ok(self.0.pools[self.0.model.names.pools.at("", name)?]
            .resource
            .clone())
    }

    /// The present value of a variable or of a name such as `desk.queue_length`.
    pub fn get(&self, name: &str) -> Result<f64, Error> {
        self.0
            .look_up(name, None)
            .map_err(|message| Error::new("", message))
    }

    /// Changes a variable.
    pub fn set(&self, variable: &str, value: f64) -> Result<(), Error> {
        self.0.variables[self.0.model.names.variables.at("", variable)?].set(value);
        Ok(())
    }

    /// Calls `watcher` at each step of each object from now on.
    pub fn watch(&self, watcher: impl Fn(Happening) + 'static) {
        self.0.watchers.borrow_mut().push(Box::new(watcher));
    }
}

impl fmt::Debug for Running {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Running").field(&self.0.model.name).finish()
    }
}

impl Net {
    /// The time, for figures only.
    fn clock(&self) -> f64 {
        if self.is_explorable { 0.0 } else { now() }
    }

    fn stream(&self, number: usize) -> &Stream {
        self.streams[number].get_or_init(|| stream(&self.model.streams[number]))
    }

    fn station(&self, node: usize) -> &Station {
        self.sites[node]
            .station
            .as_ref()
            .expect("it is a processing node")
    }

    fn tell(&self, object: &Object, node: usize, step: Step) {
        for watcher in self.watchers.borrow().iter() {
            watcher(Happening {
                time: self.clock(),
                object: object.number,
                node,
                step,
            });
        }
    }

    fn set_capacity(&self, pool: usize, capacity: usize) {
        self.pools[pool].resource.set_capacity(capacity);
        self.pools[pool]
            .capacity
            .iter()
            .for_each(|level| level.set(capacity));
    }
}
