//! The results of an experiment as a page.

use desim_core::experiment::Results;

use crate::web::{Asset, CHARTS, Page, assets};

const ASSETS: &[Asset] = assets![
    "experiment/report.css",
    "experiment/data.js",
    "experiment/details.js",
    "experiment/plots.js",
    "experiment/report.js",
    "experiment/summary.js"
];

/// A self-contained report. It opens with the model's own measures and its resources, and then has
/// each figure in detail: its replications, intervals and histogram, and its response to each swept
/// parameter. [`Experiment::plots`](desim_core::experiment::Experiment::plots) keeps what the
/// histograms and the warm-up curve need.
pub fn page(title: &str, results: &Results) -> String {
    page_with_exact(title, results, &[])
}

/// The same, with the figures that theory gives beside the simulated ones.
#[doc(hidden)]
pub fn page_with_exact(title: &str, results: &Results, exact: &[(String, f64)]) -> String {
    Page {
        title,
        assets: &[CHARTS, ASSETS].concat(),
        entry: "experiment/report.js",
        data: &results.page_data(title, exact),
    }
    .render()
}
