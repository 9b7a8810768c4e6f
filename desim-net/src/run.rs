//! A network in one simulation.
//!
//! Each object is a process, and each pool, queue and buffer is a primitive of the kit. To follow an
//! object, read `journey`, then `queueing`, `work` and `leaving`. `fast` only adds speed.

mod batches;
mod census;
mod claims;
mod cues;
mod decide;
mod evaluate;
mod exploring;
mod fast;
pub(crate) mod figures;
mod flowchart;
mod gridlock;
mod happenings;
mod journal;
mod journey;
mod leaving;
mod nodes;
mod objects;
mod pools;
mod queueing;
mod sources;
mod timing;
mod travel;
mod work;

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use desim_core::prelude::*;
use desim_core::trace::RuntimeType;

use cues::Role;
pub use evaluate::Context;
use exploring::Explored;
use figures::Flow;
pub use happenings::{Happening, Step};
use journey::Given;
use nodes::NodeState;
use objects::Object;
use pools::PoolState;

use crate::file::SourceText;
use crate::plan::{Model, NodePlan};
use crate::{Error, Plan};

/// A network that has started, for hand-written processes to work with. Dropping it leaves the
/// network running.
#[derive(Clone)]
pub struct Running(Rc<Net>);

struct Net {
    model: Arc<Model>,
    source: Option<Arc<SourceText>>,
    explored: Option<Explored>,
    streams: Vec<OnceCell<Stream>>,
    variables: Vec<Cell<f64>>,
    /// By variable: its figure, if a measure uses it.
    variable_levels: Vec<Option<Level>>,
    journal: Option<Box<journal::Journal>>,
    pools: Vec<PoolState>,
    nodes: Vec<NodeState>,
    /// The figures of each declared object type.
    types: Vec<Flow>,
    /// By [`Role::index`].
    process_types: Vec<OnceCell<RuntimeType>>,
    cues: cues::Cues,
    objects_made: Cell<u64>,
    objects_ended: Cell<u64>,
    /// Whether the network or hand-written code can take units from their holders.
    can_displace: Cell<bool>,
    waits: RefCell<gridlock::Waits>,
    watchers: RefCell<Vec<happenings::Watcher>>,
    /// Whether watchers or the explorer want to hear of each happening.
    is_watched: Cell<bool>,
    /// For code that has only a reference, and spawns a process.
    itself: Weak<Net>,
}

impl Plan {
    /// Starts the network. Call it in a process or in [`Simulation::enter`].
    pub fn start(&self) -> Running {
        let model = &self.model;
        desim_core::set_time_scale(model.scale.clone());
        // These come first, since they follow the figures of the pools and nodes from the start.
        for (name, statistic) in model.measures.stated.iter().filter(|_| !self.is_explorable) {
            desim_core::measures::measure(name, statistic.clone());
        }
        let journal = journal::Journal::open(model);
        let pools = Vec::from_iter((0..model.pools.len()).map(|pool| PoolState::new(model, pool)));
        let nodes = (0..model.nodes.len()).map(|node| NodeState::new(model, node, &pools));
        let nodes = nodes.collect();
        let types = model.names.types.shown.iter();
        let net = Rc::new_cyclic(|itself| Net {
            itself: itself.clone(),
            model: model.clone(),
            source: self.source.clone(),
            explored: self.is_explorable.then(Explored::default),
            streams: vec![OnceCell::new(); model.streams.len()],
            variables: model.variables.iter().copied().map(Cell::new).collect(),
            variable_levels: figures::variable_levels(model),
            pools,
            nodes,
            types: types.map(|name| Flow::new(name, figures::STAY)).collect(),
            process_types: vec![OnceCell::new(); Role::count(model)],
            cues: Default::default(),
            objects_made: Cell::new(0),
            objects_ended: Cell::new(0),
            can_displace: Cell::new(model.has_interruptions),
            waits: RefCell::default(),
            watchers: RefCell::default(),
            is_watched: Cell::new(self.is_explorable),
            journal,
        });
        // This also keeps the network, and the objects that gather in it, as long as the simulation.
        let kept = net.clone();
        desim_core::find_deadlocks_with(move || kept.gridlock());
        pools::start(&net);
        sources::start(&net);
        census::start(&net);
        Running(net)
    }

    /// A root process that starts the network, for experiments and explorations. It ends at once and
    /// leaves the network running; dropped before it runs, it starts nothing.
    pub fn process(&self) -> Process<impl Future<Output = ()> + use<>> {
        let plan = self.clone();
        let (root, first) = cues::root(self);
        Process::new(async move { drop(plan.start()) }).of_type(&root, Some(first))
    }
}

impl Running {
    /// Makes one object arrive now at an entry node, with these attributes over its type's own.
    /// Gives its number. The object moves when the caller's event has ended.
    ///
    /// # Errors
    ///
    /// If there is no such entry or attribute, or a value is none of its categories.
    pub fn push(&self, entry: &str, attributes: &[(&str, f64)]) -> Result<u64, Error> {
        let names = &self.0.model.names;
        let node = names.nodes.require("", entry)?;
        let NodePlan::Entry(plan) = &self.0.model.nodes[node] else {
            return Err(Error::new("", format!("`{entry}` is not an entry node")));
        };
        let setting = |&(name, value): &(&str, f64)| {
            let attribute = names.attributes.require("", name)?;
            let checked = names.check_category(attribute, value);
            checked
                .map(|()| (attribute, value))
                .map_err(|message| Error::new("", message))
        };
        let settings = attributes.iter().map(setting).collect::<Result<_, _>>()?;
        Ok(self.0.admit(node, plan, Given::Settings(settings)))
    }

    /// A pool, for a process to share with the network.
    ///
    /// # Errors
    ///
    /// If there is no such pool.
    pub fn resource(&self, name: &str) -> Result<Resource, Error> {
        let pool = &self.0.pools[self.0.model.names.pools.require("", name)?];
        pool.is_lent.set(true);
        self.0.can_displace.set(true);
        Ok(pool.resource.clone())
    }

    /// The present value of a variable or of a name such as `desk.queue_length`.
    ///
    /// # Errors
    ///
    /// If the network has no such name.
    pub fn get(&self, name: &str) -> Result<f64, Error> {
        (self.0.look_up(name, None)).map_err(|message| Error::new("", message))
    }

    /// Changes a variable.
    ///
    /// # Errors
    ///
    /// If there is no such variable.
    pub fn set(&self, variable: &str, value: f64) -> Result<(), Error> {
        (self.0).set_variable(self.0.model.names.variables.require("", variable)?, value);
        Ok(())
    }

    /// Calls `watcher` at each step of each object from now on.
    pub fn watch(&self, watcher: impl Fn(Happening) + 'static) {
        self.0.watchers.borrow_mut().push(Box::new(watcher));
        self.0.is_watched.set(true);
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

    fn handle(&self) -> Rc<Self> {
        self.itself.upgrade().expect("the network is in use")
    }

    #[inline]
    fn stream(&self, number: usize) -> &Stream {
        self.streams[number].get_or_init(|| stream(&self.model.streams[number]))
    }
}
