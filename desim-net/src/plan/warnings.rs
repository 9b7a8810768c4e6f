//! What is allowed in a model but is most likely a slip.

use std::collections::HashSet;

use desim_core::text::counted;

use super::{EntryPlan, Model, PoolPlan, Recurrence, attributes, loads};
use crate::Error;

/// Nobody reads more, and each takes time to place.
const MAX_WARNINGS: usize = 100;

pub(super) fn all(model: &mut Model) -> Vec<Error> {
    let mut all = std::mem::take(&mut model.warnings);
    for (node, entry) in model.entries() {
        let message =
            why_no_arrivals(entry, model).map(|why| format!("this entry has no arrivals: {why}"));
        all.extend(message.map(|message| Error::new(&model.node_path(node), message)));
    }
    all.extend(unused_pools(model));
    all.extend(attributes::warnings(model));
    all.extend(loads::overloads(model));
    let mut told = HashSet::new();
    all.retain(|warning| told.insert((warning.path.clone(), warning.message.clone())));
    if all.len() > MAX_WARNINGS {
        let rest = all.split_off(MAX_WARNINGS).len();
        let rest = counted(rest, "more warning is", "more warnings are");
        all.push(Error::new("", format!("{rest} left out")));
    }
    all
}

fn why_no_arrivals(entry: &EntryPlan, model: &Model) -> Option<String> {
    let first = match &entry.recurrence {
        Recurrence::Times(times) if times.is_empty() => {
            return Some("give it `interarrival`, `rate`, `times` or `times_file`, unless Rust code pushes objects in".into());
        }
        Recurrence::Times(times) => Some(times[0]),
        Recurrence::Gaps { first, .. } => first.expression.as_constant(),
        Recurrence::Rate(rates, _) => {
            let mut changes = rates.changes().take(rates.values().count() + 1);
            changes.find(|change| change.1 > 0.0).map(|change| change.0)
        }
    };
    let quantity = entry
        .quantity
        .as_ref()
        .and_then(|one| one.expression.as_constant());
    if entry.max == 0 {
        Some("`max_arrivals` is 0".into())
    } else if quantity == Some(0.0) {
        Some("`quantity` is 0".into())
    } else {
        let (first, until) = first
            .zip(model.run.until)
            .filter(|(first, until)| first > until)?;
        // Unix times are over a billion.
        let is_like_date = first > 5e8 && !model.scale.has_start();
        let hint = if is_like_date {
            "; if they are Unix times, give the model a `time_unit` and a `start`"
        } else {
            ""
        };
        let [first, until] = [first, until].map(|time| model.scale.format_time(time));
        Some(format!(
            "they begin at {first}, after the run's `until` of {until}{hint}"
        ))
    }
}

fn unused_pools(model: &Model) -> Vec<Error> {
    let needs = model.processing_nodes().flat_map(|(_, node)| node.needs());
    let of_entries = model.entries().filter_map(|(_, entry)| entry.pool);
    let used: HashSet<usize> = needs.map(|need| need.pool).chain(of_entries).collect();
    let unused = (model.pools.iter().enumerate()).filter(|(number, _)| !used.contains(number));
    let warning = |(_, pool): (usize, &PoolPlan)| {
        let message = "no node uses this pool, so it limits nothing; name it under a node's `resources` or `hold`";
        Error::new(&pool.path, message)
    };
    unused.map(warning).collect()
}
