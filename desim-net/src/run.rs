//! A network in one simulation.

mod activities;
mod batches;
mod context;
mod delays;
mod figures;
mod gridlock;
mod journey;
mod objects;
mod places;
mod resources;
mod sources;
mod station;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use desim_core::prelude::*;
use desim_core::stats::Reading;

pub use context::Context;
use delays::Moments;
use figures::Flow;
use objects::Object;
use resources::Pool;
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

/// A network that has started, for hand-written processes to work with. Dropping it leaves the
/// network running.
#[derive(Clone)]
pub struct Running(Rc<Net>);

struct Net {
    model: Arc<Model>,
    /// Set for the explorer.
    explored: Option<Moments>,
    streams: Vec<OnceCell<Stream>>,
    variables: Vec<Cell<f64>>,
    pools: Vec<Pool>,
    sites: Vec<Site>,
    /// The figures of each declared object type.
    types: Vec<Flow>,
    /// How many have been made.
    objects: Cell<u64>,
    /// Those that can move in the present event.
    ready: RefCell<VecDeque<Box<journey::Traveller>>>,
    is_acting: Cell<bool>,
    waits: RefCell<gridlock::Waits>,
    watchers: RefCell<Vec<Watcher>>,
    /// Whether watchers or the explorer want to hear of each step.
    is_followed: Cell<bool>,
    /// For code that spawns seldom, and has only a reference.
    itself: Weak<Net>,
}

/// A node in a run. Only a processing node uses its station.
#[repr(C, align(64))]
struct Site {
    flow: Flow,
    station: Station,
}

impl Site {
    fn new(name: &str, node: &Node, model: &Model, pools: &[Pool]) -> Self {
        let Node::Processing(plan) = node else {
            let is_exit = matches!(node, Node::Exit);
            let layout = if is_exit {
                figures::STAY
            } else {
                figures::PASSAGE
            };
            return Self {
                flow: Flow::new(name, layout),
                station: Station::default(),
            };
        };
        let flow = match plan
            .servers
            .is_some_and(|pool| model.pools[pool].failures.is_some())
        {
            true => Flow::new(name, figures::FAILING_STATION),
            false => Flow::new(name, figures::STATION),
        };
        let servers = plan.servers.filter(|&pool| !model.pools[pool].is_unlimited);
        if let Some(capacity) = servers.and_then(|pool| pools[pool].capacity.clone()) {
            let utilization = move |now: &Reading<'_>| now.values[figures::BUSY] / capacity.mean();
            flow.sheet.derive("utilization", utilization);
        }
        let station = Station::new(plan, model);
        Self { flow, station }
    }
}

impl Plan {
    /// Starts the network. Call it in a process or in [`Simulation::enter`].
    pub fn start(&self) -> Running {
        let model = &self.model;
        let pools: Vec<Pool> = model.pools.iter().map(Pool::new).collect();
        let nodes = model.names.nodes.all.iter().zip(&model.nodes);
        let sites = nodes.map(|(name, node)| Site::new(name, node, model, &pools));
        let sites = sites.collect();
        let types = model.names.types.all.iter();
        let net = Rc::new_cyclic(|itself| Net {
            itself: itself.clone(),
            model: model.clone(),
            explored: self.is_explorable.then(Moments::default),
            streams: model.streams.iter().map(|_| OnceCell::new()).collect(),
            variables: model.variables.iter().copied().map(Cell::new).collect(),
            sites,
            types: types.map(|name| Flow::new(name, figures::STAY)).collect(),
            pools,
            objects: Cell::new(0),
            ready: RefCell::default(),
            is_acting: Cell::new(false),
            waits: RefCell::default(),
            watchers: RefCell::default(),
            is_followed: Cell::new(self.is_explorable),
        });
        // This also keeps the network, and the objects that wait in it, as long as the simulation.
        let kept = net.clone();
        desim_core::find_deadlocks_with(move || kept.gridlock());
        resources::start(&net);
        sources::start(&net);
        Running(net)
    }

    /// A root process that starts the network, for experiments and explorations. It ends at once and
    /// leaves the network running; dropped before it runs, it starts nothing.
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
        let settings = slots.collect::<Result<Vec<_>, Error>>()?;
        Ok(sources::admit(&self.0, node, plan, &settings))
    }

    /// A pool, for a process to share with the network.
    pub fn resource(&self, name: &str) -> Result<Resource, Error> {
        let pool = &self.0.pools[self.0.model.names.pools.at("", name)?];
        pool.is_lent.set(true);
        Ok(pool.resource.clone())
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
        self.0.is_followed.set(true);
    }
}

impl fmt::Debug for Running {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Running").field(&self.0.model.name).finish()
    }
}

impl Net {
    fn name(&self, node: usize) -> &str {
        &self.model.outline[node].name
    }

    #[inline]
    fn stream(&self, number: usize) -> &Stream {
        self.streams[number].get_or_init(|| stream(&self.model.streams[number]))
    }

    #[inline(always)]
    fn tell(&self, object: &Object, node: usize, step: Step) {
        if self.is_followed.get() {
            self.tell_followers(object.number, node, step);
        }
    }

    #[cold]
    fn tell_followers(&self, object: u64, node: usize, step: Step) {
        match step {
            Step::Arrival => self.mark(|| format!("#{object} enters {}", self.name(node))),
            Step::End => self.mark(|| format!("#{object} ends {}", self.name(node))),
            _ => {}
        }
        for watcher in self.watchers.borrow().iter() {
            watcher(Happening {
                time: now(),
                object,
                node,
                step,
            });
        }
    }
}
