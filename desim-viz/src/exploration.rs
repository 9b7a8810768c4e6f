//! The threads of an exploration as a page.

use desim_core::explore::{Ending, Exploration, Interval, Thread};
use serde_json::{Value, json};

use crate::web::{Asset, CHARTS, Page, assets};

const ASSETS: &[Asset] = assets!["exploration/tree.css", "exploration/tree.js"];

const PAGE_THREADS: usize = 500;

/// A self-contained page with the tree of threads, and the chosen thread as bars of intervals.
///
/// It shows at most 500 threads: first those that end badly, then the rest in order.
pub fn page(title: &str, found: &Exploration) -> String {
    let mut shown: Vec<(usize, &Thread)> = found.threads().iter().enumerate().collect();
    shown.sort_by_key(|(_, thread)| !is_bad(thread));
    shown.truncate(PAGE_THREADS);
    shown.sort_by_key(|&(number, _)| number);
    let data = json!({
        "title": title,
        "coverage": found.coverage().to_string(),
        "complete": found.is_complete(),
        "count": found.threads().len(),
        "deadlocks": found.deadlocks().count(),
        "failures": found.failures().count(),
        "end": pair(found.end()),
        "threads": Value::from_iter(shown.into_iter().map(|(number, one)| thread(number, one))),
    });
    Page {
        title,
        assets: &[CHARTS, ASSETS].concat(),
        entry: "exploration/tree.js",
        data: &data.to_string(),
    }
    .render()
}

fn is_bad(thread: &Thread) -> bool {
    matches!(thread.ending(), Ending::Deadlock(_) | Ending::Failed(_))
}

pub(crate) fn pair(interval: Interval) -> [f64; 2] {
    [interval.lo(), interval.hi()]
}

/// A thread with its order, intervals, scores, probability and witness, as JSON.
#[doc(hidden)]
pub fn thread(number: usize, thread: &Thread) -> Value {
    let steps = thread
        .steps()
        .iter()
        .zip(thread.labels())
        .zip(thread.times());
    let steps = steps.map(|((step, label), time)| {
        let scores = step.scores().map(|s| json!([s.midpoint_rank, s.multiple_midpoint, s.uniform]));
        json!({ "label": label, "time": pair(time), "known": pair(step.time()), "depth": step.depth(), "scores": scores })
    });
    let chance = thread.probability(0.003);
    json!({
        "number": number,
        "path": thread.path(),
        "steps": Value::from_iter(steps),
        "end": pair(thread.end()),
        "ending": thread.ending().to_string(),
        "bad": is_bad(thread),
        "probability": chance.value,
        "probability_error": chance.error,
        "witness": thread.witness().map(|witness| witness.delays()),
    })
}
