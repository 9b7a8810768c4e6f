//! Records a run: to a JSON Lines file, to a self-contained page, or to the live viewer.

mod delivery;
mod destination;
mod encode;
mod env;
mod excerpt;
mod in_force;
mod layer;
mod output;
mod records;
mod replay;
mod sink;
mod spool;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Subscriber};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::Layer;
use tracing_subscriber::registry::LookupSpan;

pub use env::{from_env, from_env_or};
pub use replay::Replay;

use crate::Error;
use crate::printable::tell;
use excerpt::Excerpt;
use layer::{TraceLayer, TraceSubscriber};
use output::Output;
use sink::Sink;

/// Says what to record, and where.
///
/// ```no_run
/// use tracing_subscriber::prelude::*;
///
/// let (layer, recording) = desim_viz::Recorder::to("run.jsonl").window(100.0..=200.0).layer()?;
/// tracing_subscriber::registry().with(layer).with(tracing_subscriber::fmt::layer()).init();
/// // Run the simulation here.
/// recording.finish()?;
/// # Ok::<(), desim_viz::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "nothing is recorded until `install` or `layer` is called"]
pub struct Recorder {
    /// None for the live viewer.
    path: Option<PathBuf>,
    port: u16,
    window: Option<RangeInclusive<f64>>,
    processes: Vec<String>,
    last: Option<usize>,
    simulation: Option<u64>,
    /// Whether it comes from the environment, where a slip is likelier than in code.
    announces: bool,
}

impl Recorder {
    /// Records to a page if `path` ends in `.html`, and otherwise to a JSON Lines file.
    ///
    /// A page holds the start and the end of a run of more than [`PAGE_LIMIT`](crate::PAGE_LIMIT)
    /// records.
    pub fn to(path: impl Into<PathBuf>) -> Self {
        Self {
            path: Some(path.into()),
            ..Self::default()
        }
    }

    /// Serves the viewer, and makes the run wait for it. The recording ends with Ctrl-C.
    pub fn live() -> Self {
        Self::default()
    }

    /// Serves the live viewer on this port instead of a free one.
    pub fn port(self, port: u16) -> Self {
        Self { port, ..self }
    }

    /// Records only this stretch of simulated time, beginning with the state at its start. The
    /// rest of the run is untraced, so other subscribers get no records of it either.
    pub fn window(self, times: RangeInclusive<f64>) -> Self {
        Self {
            window: Some(times),
            ..self
        }
    }

    /// Records only these processes, each a type (`entity`) or one process (`entity#4`).
    /// Levels, observations and errors are kept.
    pub fn processes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            processes: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Records only the last `count` records before the run fails or the recording ends.
    pub fn last(self, count: usize) -> Self {
        Self {
            last: Some(count),
            ..self
        }
    }

    /// Records the simulation with this number, rather than the first to run. A program's
    /// simulations are numbered from 1 as they are made.
    pub fn simulation(self, number: u64) -> Self {
        Self {
            simulation: Some(number),
            ..self
        }
    }

    /// Starts recording, as the program's global `tracing` subscriber.
    ///
    /// # Errors
    ///
    /// If the program has a subscriber already, or as [`layer`](Self::layer).
    pub fn install(self) -> Result<Recording, Error> {
        let taken = || {
            let advice = "add the layer from `Recorder::from_env()` or `Recorder::layer()` to it";
            Error::Refused(format!(
                "this program already has a tracing subscriber; {advice}"
            ))
        };
        let (sink, mut recording) = self.start()?;
        if tracing::subscriber::set_global_default(TraceSubscriber { sink, next: None }).is_err() {
            recording.abandon();
            return Err(taken());
        }
        Ok(recording)
    }

    /// Starts recording, and returns a layer to add to a subscriber of your own.
    ///
    /// The layer filters for itself alone. Filter the other layers one by one too: a filter on the
    /// whole subscriber has to let the target `desim` through at level `DEBUG`.
    ///
    /// # Errors
    ///
    /// If the file or the port cannot be opened, or the build has compiled the records out.
    pub fn layer<S>(self) -> Result<(impl Layer<S> + Send + Sync, Recording), Error>
    where
        S: Subscriber + for<'a> LookupSpan<'a>,
    {
        let (sink, mut recording) = self.start()?;
        let layer = TraceLayer(sink).with_filter(filter_fn(layer::is_wanted));
        recording.share_call_sites();
        Ok((layer, recording))
    }

    fn start(self) -> Result<(Arc<Sink>, Recording), Error> {
        delivery::check_static_level()?;
        let excerpt = Excerpt::new(&self)?;
        let sink = Arc::new(Sink::new(Output::open(&self)?, excerpt, &self)?);
        Ok((Arc::clone(&sink), self.recording(sink)))
    }

    fn recording(&self, sink: Arc<Sink>) -> Recording {
        delivery::register(&sink);
        Recording {
            sink: Some(sink),
            announces: self.announces,
            second_dispatcher: None,
        }
    }
}

/// A recording in progress. Keep it until the run is over.
///
/// Dropping it completes the file, also during a panic. If the file could not be written, or a
/// simulation ran and none of its records arrived, the drop prints why and then fails the program;
/// [`Recording::finish`] returns the error instead. An earlier file is replaced only by a recording
/// that has records.
#[derive(Debug, Default)]
#[must_use = "the recording ends when this is dropped; keep it with `let _viz = ...`"]
pub struct Recording {
    sink: Option<Arc<Sink>>,
    announces: bool,
    second_dispatcher: Option<Dispatch>,
}

impl Recording {
    /// Completes the file, and returns the first error in writing it. In live mode, serves the
    /// finished run until Ctrl-C.
    ///
    /// # Errors
    ///
    /// If the trace could not be written whole.
    pub fn finish(mut self) -> Result<(), Error> {
        self.complete()
    }

    fn complete(&mut self) -> Result<(), Error> {
        self.sink
            .take()
            .map_or(Ok(()), |sink| sink.finish(self.announces))
    }

    fn abandon(&mut self) {
        if let Some(sink) = self.sink.take() {
            sink.abandon();
        }
    }

    /// While there is only one dispatcher, `tracing` asks the subscriber of whichever thread
    /// reaches a log call first, and caches a "never" for all threads. With two it asks both.
    fn share_call_sites(&mut self) {
        self.second_dispatcher = Some(Dispatch::new(NoSubscriber::default()));
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        if let Err(error) = self.complete() {
            tell!("error: the trace is not complete: {error}");
            if !std::thread::panicking() {
                std::panic::resume_unwind(Box::new(error.to_string()));
            }
        }
    }
}
