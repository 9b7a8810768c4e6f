//! Records the opening of a run, as much as a page holds, for `desim run --view`.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tracing::{Dispatch, Event, Subscriber, dispatcher};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;

use crate::trace::sentence::moment;
use crate::{Error, PAGE_LIMIT, Recorder, Trace};

/// How to see more of the run. On the course site, a user can neither set a variable nor serve a trace.
const ADVICE: &str = if cfg!(target_family = "wasm") {
    "To see a later part, give the flag --until with its end, and press Viewer. That page has the start of the run and the stretch before that end."
} else {
    "To see all of it, run with DESIM_TRACE=run.jsonl and --replay 0, and then `desim view run.jsonl`."
};

/// Counts the records, and stops the run when they fill a page.
struct PageLimit(Arc<AtomicUsize>);

impl<S: Subscriber> Layer<S> for PageLimit {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let is_full = self.0.fetch_add(1, Ordering::Relaxed) >= PAGE_LIMIT;
        if is_full && event.metadata().name() == "execute" {
            desim_core::stop();
        }
    }
}

/// Calls `run`, and returns its result with a page that opens on the scene. The layout is the one
/// beside `model`.
pub fn scene_page<R>(model: &Path, run: impl FnOnce() -> R) -> Result<(R, String), Error> {
    let trace = Trace::named(model.display().to_string()).with_layout_of(model)?;
    let folder = tempfile::tempdir().map_err(Error::io("a temporary folder"))?;
    let (file, records) = (folder.path().join("run.jsonl"), Arc::default());
    let (layer, recording) = Recorder::to(&file).layer()?;
    let limit = PageLimit(Arc::clone(&records)).with_filter(filter_fn(|site| !site.is_span()));
    let subscriber = Dispatch::new(tracing_subscriber::registry().with(layer).with(limit));
    let result = dispatcher::with_default(&subscriber, run);
    recording.finish()?;

    let mut trace = trace.read_file(&file)?.opening_on_scene();
    if let Some(last) =
        (trace.index.steps.last()).filter(|_| records.load(Ordering::Relaxed) > PAGE_LIMIT)
    {
        trace.index.is_partial = true;
        trace.notices.push(format!(
            "The run was stopped at {}, when this page was full. {ADVICE}",
            moment(&trace.index.scale, last.t)
        ));
    }
    Ok((result, trace.to_html_of_any_size()?))
}
