//! The results of an experiment as a page.

use desim_core::experiment::Results;
use serde_json::json;

use crate::web::{Asset, CHARTS, Page, assets};

const ASSETS: &[Asset] = assets!["experiment/report.css", "experiment/report.js"];

/// A self-contained report: each figure's intervals by scenario, its response to each swept
/// parameter, the warm-up curve if there were pilot runs, and the table.
pub fn page(title: &str, results: &Results) -> String {
    let mut data = results.to_json();
    data["title"] = json!(title);
    data["description"] = json!(results.description());
    data["figures"] = json!(results.headline_figures());
    data["failures"] = results.failures().iter().map(ToString::to_string).collect();
    Page {
        title,
        assets: &[CHARTS, ASSETS].concat(),
        entry: "experiment/report.js",
        data: &data.to_string(),
    }
    .render()
}
