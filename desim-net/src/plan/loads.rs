//! The flow through each node in the long run, and the pools that it overloads.

use std::collections::HashMap;

use super::{Entry, Model, Node, Pool, Processing, Recurrence, Rule};
use crate::Error;

/// Beyond this many kinds of visit, no flow is worked out.
const MAX_VISITS: usize = 200_000;

/// Objects of one type that come to a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Visit {
    pub node: usize,
    object_type: usize,
    /// Straight from an entry, so that a full queue loses them and does not block them.
    is_fresh: bool,
}

fn arrival_rate(entry: &Entry) -> Option<f64> {
    let rate = match &entry.recurrence {
        _ if entry.max < u64::MAX || entry.pool.is_some() => return None,
        Recurrence::Gaps { gap, .. } => 1.0 / gap.value.mean()?,
        Recurrence::Rate(rates, _) => rates.mean(),
        Recurrence::Times(_) => return None,
    };
    let quantity = entry.quantity.as_ref();
    Some(rate * quantity.map_or(Some(1.0), |count| count.mean())?)
}

/// The least number of activities that each object brings about.
fn tasks(plan: &Processing, visit: Visit) -> f64 {
    let may_lose = plan.patience.is_some()
        || plan.overflow_to.is_some()
        || plan.queue_capacity.is_some() && visit.is_fresh;
    match plan.inputs[..] {
        _ if may_lose => 0.0,
        [] => 1.0,
        [input] => 1.0 / input.quantity as f64,
        _ => 0.0,
    }
}

/// The visits that follow one, each with how many there are at least.
fn onward(model: &Model, visit: Visit) -> Vec<(Visit, f64)> {
    let to = |node| Visit { node, ..visit };
    match &model.nodes[visit.node] {
        Node::Entry(entry) => vec![(to(entry.next), 1.0)],
        Node::Decide(Rule::Chance(chances, _), ways) => {
            (ways.iter().map(|&way| to(way)).zip(chances.clone())).collect()
        }
        Node::Decide(..) | Node::Exit => Vec::new(),
        Node::Processing(plan) => {
            let (tasks, next) = (
                tasks(plan, visit),
                model.activity(plan, visit.object_type).next,
            );
            let product = |object_type: Option<usize>, node: Option<usize>| Visit {
                node: node.unwrap_or(next),
                object_type: object_type.or(plan.becomes).unwrap_or(visit.object_type),
                is_fresh: false,
            };
            match &plan.outputs[..] {
                [] if plan.separates && tasks > 0.0 => vec![(product(None, None), 1.0)],
                [] => vec![(product(None, None), tasks)],
                outputs => (outputs.iter())
                    .map(|one| {
                        (
                            product(one.object_type, one.next),
                            tasks * one.quantity as f64,
                        )
                    })
                    .collect(),
            }
        }
    }
}

/// Solves the traffic equations, and tells whether they settled. Flow that cannot be foreseen counts
/// as none, so the rates are lower bounds as long as no node upstream is overloaded.
pub(super) fn rates(model: &Model) -> (Vec<(Visit, f64)>, bool) {
    let (mut visits, mut fresh) = (Vec::new(), Vec::new());
    for (node, entry) in model.nodes.iter().enumerate() {
        if let Node::Entry(entry) = entry {
            visits.push(Visit {
                node,
                object_type: entry.object_type,
                is_fresh: true,
            });
            fresh.push(arrival_rate(entry).unwrap_or(0.0));
        }
    }
    let (mut numbers, mut links) = (HashMap::new(), Vec::new());
    while let Some(&visit) = visits.get(links.len()) {
        if visits.len() > MAX_VISITS {
            return (Vec::new(), false);
        }
        let link = |(next, share)| {
            let number = numbers.entry(next).or_insert_with(|| {
                visits.push(next);
                visits.len() - 1
            });
            (*number, share)
        };
        links.push(Vec::from_iter(onward(model, visit).into_iter().map(link)));
    }
    fresh.resize(visits.len(), 0.0);
    let (mut rates, total) = (vec![0.0; visits.len()], fresh.iter().sum::<f64>());
    let work = visits.len() + links.iter().map(Vec::len).sum::<usize>();
    let has_settled = (0..(20_000_000 / work).min(100_000)).any(|_| {
        for (number, links) in links.iter().enumerate() {
            let flow = std::mem::take(&mut fresh[number]);
            rates[number] += flow;
            (links.iter()).for_each(|&(next, share)| fresh[next] += flow * share);
        }
        fresh.iter().sum::<f64>() <= total * 1e-15
    });
    (visits.into_iter().zip(rates).collect(), has_settled)
}

/// The mean number of units at work, over shifts and failures. `None` if events change it.
fn mean_capacity(pool: &Pool) -> Option<f64> {
    let planned = (pool.shifts.as_ref()).map_or(pool.capacity as f64, |shifts| shifts.mean());
    let availability = (pool.failures.as_ref()).and_then(|[uptime, repair]| {
        let (uptime, repair) = (uptime.value.mean()?, repair.value.mean()?);
        Some(uptime / (uptime + repair))
    });
    (pool.most_set.is_none()).then(|| planned * availability.unwrap_or(1.0))
}

pub(super) fn overloads(model: &Model) -> Vec<Error> {
    let mut loads = vec![0.0; model.pools.len()];
    for (visit, rate) in rates(model).0 {
        if let Node::Processing(plan) = &model.nodes[visit.node] {
            let activity = model.activity(plan, visit.object_type);
            let work = rate * tasks(plan, visit) * activity.duration.value.mean().unwrap_or(0.0);
            for need in &activity.needs {
                loads[need.pool] += work * need.units as f64;
            }
        }
    }
    let warning = |(pool, load): (&Pool, f64)| {
        let capacity = mean_capacity(pool).filter(|units| load > 0.0 && load >= units - 1e-9)?;
        let has = match pool.shifts.is_some() || pool.failures.is_some() {
            true => format!("{capacity:.2} at work on average"),
            false => format!("{capacity}, where it needs {}", (load + 1e-9).floor() + 1.0),
        };
        let message = format!(
            "overloaded: the arrivals bring work for {load:.2} units and it has {has}, so a queue grows without end"
        );
        Some(Error::new(&pool.path(), message))
    };
    model.pools.iter().zip(loads).filter_map(warning).collect()
}
