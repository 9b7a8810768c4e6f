//! Processes whose behaviour is given by data, such as a model file. The code that runs them is an
//! interpreter, so they tell the trace themselves where in the model they are.

use std::fmt;
use std::sync::Arc;

use super::with_tracer;

/// A process type that is defined at run time, for [`Process::of_type`](crate::Process::of_type).
///
/// The report has no head counts for it, and a diagnosis gives no Rust line for its waits.
///
/// ```
/// # use desim_core::prelude::*;
/// use desim_core::trace::{Cue, RuntimeType};
///
/// let patient = RuntimeType::new("Patient", || None);
/// let mut sim = Simulation::new();
/// let visit = Process::new(async {
///     Cue::new("End at desk").line("clinic.toml", 12).give();
///     wait_for(3).await;
/// });
/// let visit = sim.spawn(visit.of_type(&patient, Some(Cue::new("Start at desk"))));
/// sim.run().unwrap();
/// assert_eq!(visit.name(), "Patient#1");
/// assert_eq!(sim.report().get("Patient.spawned"), None);
/// ```
#[derive(Clone)]
pub struct RuntimeType(pub(super) Arc<Definition>);

pub(super) struct Definition {
    pub name: String,
    pub describe: Box<dyn Fn() -> Option<String> + Send + Sync>,
}

impl RuntimeType {
    /// `describe` is called only for a trace. It gives a JSON object with the members of the type's
    /// `model` record, apart from `name`.
    pub fn new(
        name: impl Into<String>,
        describe: impl Fn() -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        let (name, describe) = (name.into(), Box::new(describe));
        Self(Arc::new(Definition { name, describe }))
    }
}

impl fmt::Debug for RuntimeType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RuntimeType").field(&self.0.name).finish()
    }
}

/// What the trace is to say of a process's next event, and of the wait before it.
#[derive(Clone, Debug)]
pub struct Cue {
    pub(super) parts: Arc<CueParts>,
}

/// Shared, since a cue is copied for each wait.
#[derive(Clone, Debug)]
pub(super) struct CueParts {
    pub event: Arc<str>,
    pub if_cut_short: Option<Arc<str>>,
    pub block: Option<u32>,
    pub line: Option<(Arc<str>, u32)>,
}

impl Cue {
    /// The next event has this name.
    pub fn new(event: impl Into<Arc<str>>) -> Self {
        let parts = Arc::new(CueParts {
            event: event.into(),
            if_cut_short: None,
            block: None,
            line: None,
        });
        Self { parts }
    }

    /// Its name if it comes of a timeout, an interrupt or a preemption.
    pub fn if_cut_short(mut self, event: impl Into<Arc<str>>) -> Self {
        Arc::make_mut(&mut self.parts).if_cut_short = Some(event.into());
        self
    }

    /// The block of the type's flowchart at which the process waits.
    pub fn block(mut self, block: u32) -> Self {
        Arc::make_mut(&mut self.parts).block = Some(block);
        self
    }

    /// The place in the model's source.
    pub fn line(mut self, file: impl Into<Arc<str>>, line: u32) -> Self {
        Arc::make_mut(&mut self.parts).line = Some((file.into(), line));
        self
    }

    /// Makes it the running process's cue, for its requests and events until it gives another.
    pub fn give(self) {
        with_tracer(|tracer, executor| tracer.give_cue(executor.running(), self));
    }
}

/// Tells the trace that the running process leaves a decision `block` of its type's flowchart, by
/// the edge with number `way` among those that leave it.
pub fn take_way(block: u32, way: u32) {
    if is_recording() {
        with_tracer(|tracer, executor| tracer.way_taken(executor, None, block, way));
    }
}

/// Tells the trace a number of the running process, such as an attribute, with its name if it
/// stands for a `category`. Only a change is recorded.
pub fn set_value(name: &str, value: f64, category: Option<&str>) {
    if !wants_cues() {
        return;
    }
    with_tracer(|tracer, executor| {
        let mut cues = tracer.cues.borrow_mut();
        let changed = cues.set_value(executor.running(), name, value, category);
        if let Some(changed) = changed.filter(|_| is_recording()).cloned() {
            drop(cues);
            tracer.runtime_value_record(executor, executor.running(), changed);
        }
    });
}

/// Whether cues and values are of any use: the current simulation is being recorded, or is on its
/// way to a window that will be.
#[inline]
pub fn wants_cues() -> bool {
    super::WANTS_CUES.get()
}

/// Whether a subscriber wants the records of the current simulation now.
#[inline]
pub fn is_recording() -> bool {
    super::is_traced()
}
