//! The viewer's page, and the few questions that it asks of a trace.
//!
//! A served page sends its questions here. A self-contained page holds every row, and answers the
//! same questions in `web/viewer/embedded.js`.

mod condition;
mod filter;
mod lights;
mod outline;
mod query;
mod row;

use serde_json::json;

pub(crate) use filter::{Filter, Matcher};
pub(crate) use query::Query;

use crate::web::{Asset, Page, assets};
use crate::{Error, Trace};

/// The most steps that a self-contained page shows.
pub const PAGE_LIMIT: usize = 50_000;

const ASSETS: &[Asset] = assets![
    "viewer/diagram.css",
    "viewer/viewer.css",
    "viewer/tabs.css",
    "viewer/lecture.css",
    "viewer/main.js",
    "viewer/presentation.js",
    "viewer/quiz.js",
    "viewer/questions.js",
    "viewer/trace.js",
    "viewer/connect.js",
    "viewer/embedded.js",
    "viewer/navigator.js",
    "viewer/breakpoints.js",
    "viewer/status.js",
    "viewer/widgets.js",
    "viewer/diagrams.js",
    "viewer/event-graph.js",
    "viewer/flowcharts.js",
    "viewer/viewport.js",
    "viewer/condition.js",
    "viewer/evaluate.js",
    "viewer/figures.js",
    "viewer/time.js",
    "viewer/values.js",
    "viewer/code.js",
    "viewer/trajectory.js",
    "viewer/tabs.js",
    "viewer/tabs/queues.js",
    "viewer/tabs/skyline.js",
    "viewer/tabs/timeline.js",
    "viewer/tabs/why.js",
    "viewer/tabs/process.js",
    "viewer/tabs/statistics.js",
    "viewer/tabs/records.js",
    "scene/aisles.js",
    "scene/arrange.js",
    "scene/camera.js",
    "scene/cards.js",
    "scene/customize.js",
    "scene/icons.js",
    "scene/inspector.js",
    "scene/labels.js",
    "scene/looks.js",
    "scene/motion.js",
    "scene/painters.js",
    "scene/picture.js",
    "scene/playback.js",
    "scene/reel.js",
    "scene/routes.js",
    "scene/scene.css",
    "scene/scene.js",
    "scene/share.js",
    "scene/snapshot.js",
    "scene/stage.js",
    "scene/state.js",
    "scene/survey.js",
];

/// The page. With `null` as data, it asks the server that it came from.
pub(crate) fn page(title: &str, data: &str) -> String {
    let title = &format!("{title} · desim");
    Page {
        title,
        assets: ASSETS,
        entry: "viewer/main.js",
        data,
    }
    .render()
}

impl Trace {
    /// The viewer with the whole trace inside, as one HTML file that needs no server.
    ///
    /// A trace of more than [`PAGE_LIMIT`] steps is refused.
    ///
    /// # Errors
    ///
    /// If the trace is too large for a page, or cannot be read again from its file.
    pub fn to_html(&self) -> Result<String, Error> {
        if self.len() > PAGE_LIMIT {
            let (name, steps) = (&self.name, self.len());
            return Err(Error::Refused(format!(
                "{name} has {steps} records, and a self-contained page holds {PAGE_LIMIT}; run \
                 `desim view {name}` to serve it whole, or record less with DESIM_TRACE_WINDOW, \
                 DESIM_TRACE_PROCESSES or DESIM_TRACE_LAST"
            )));
        }
        self.to_html_of_any_size()
    }

    pub(crate) fn to_html_of_any_size(&self) -> Result<String, Error> {
        let rows: Result<Vec<_>, _> = (0..self.len() as u32).map(|step| self.row(step)).collect();
        let (outline, status, rows) = (self.outline(), json!(self.status()), rows?.join(","));
        let profile = self.drawn_profile();
        let data = format!(
            r#"{{"outline":{outline},"status":{status},"profile":{profile},"rows":[{rows}]}}"#
        );
        Ok(page(self.title(), &data))
    }
}
