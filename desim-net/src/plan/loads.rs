//! The flow through each node in the long run, and the pools that it overloads.

use std::collections::HashMap;

use super::{
    Activity, EntryPlan, Formula, Model, NodePlan, OutputPlan, PoolPlan, ProcessingPlan,
    Recurrence, Rule,
};
use crate::Error;

/// Beyond this many kinds of flow, none is worked out.
const MAX_FLOWS: usize = 200_000;

/// Objects of one type that come to a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Inflow {
    pub node: usize,
    object_type: usize,
    /// Straight from an entry, so that a full queue loses them and does not block them.
    is_fresh: bool,
    /// Whether chance decides how many come in a given time.
    is_random: bool,
}

/// The objects of an entry, and their rate if that is known.
fn arrivals(node: usize, entry: &EntryPlan) -> (Inflow, Option<f64>) {
    let EntryPlan {
        recurrence,
        quantity,
        max,
        object_type,
        pool,
        next: _,
        // Recorded arrivals have no rate in the long run, and neither has a census.
        records: _,
    } = entry;
    let (rate, is_random) = match recurrence {
        Recurrence::Gaps { gap, first: _ } => (gap.mean().map(f64::recip), gap.is_random()),
        Recurrence::Rate(rates, _) => (Some(rates.mean()), true),
        Recurrence::Times(_) => (None, false),
    };
    let inflow = Inflow {
        node,
        object_type: *object_type,
        is_fresh: true,
        is_random: is_random || quantity.as_ref().is_some_and(Formula::is_random),
    };
    let rate = rate.filter(|_| *max == u64::MAX && pool.is_none());
    let quantity = quantity.as_ref().map_or(Some(1.0), Formula::mean);
    (
        inflow,
        rate.zip(quantity).map(|(rate, quantity)| rate * quantity),
    )
}

/// The least number of activities that each object brings about.
fn activities_each(plan: &ProcessingPlan, inflow: Inflow) -> f64 {
    let ProcessingPlan {
        queue_capacity,
        overflow_to,
        patience,
        batch_patience,
        inputs,
        batch_max,
        // These say what an activity takes and gives, which `onward` and `overloads` work out.
        activity: _,
        variants: _,
        servers: _,
        separates: _,
        outputs: _,
        becomes: _,
        // These only reorder the work or add to it, so the lower bound still holds.
        preempts: _,
        discipline: _,
        renege_to: _,
        output_capacity: _,
        batch_timeout: _,
        release: _,
        set: _,
    } = plan;
    let may_lose = patience.is_some()
        || batch_patience.is_some()
        || overflow_to.is_some()
        || queue_capacity.is_some() && inflow.is_fresh;
    match inputs[..] {
        _ if may_lose => 0.0,
        [] => 1.0,
        [input] => 1.0 / batch_max.unwrap_or(input.quantity) as f64,
        _ => 0.0,
    }
}

/// The flows that follow one, each with how many objects it has at least for each.
fn onward(model: &Model, inflow: Inflow) -> Vec<(Inflow, f64)> {
    match &model.nodes[inflow.node] {
        NodePlan::Entry(entry) => vec![(
            Inflow {
                node: entry.next,
                ..inflow
            },
            1.0,
        )],
        NodePlan::Decide(Rule::Chance(chances, _), ways) => {
            let is_random = inflow.is_random || !chances.contains(&1.0);
            let ways = ways.iter().map(|&node| Inflow {
                node,
                is_random,
                ..inflow
            });
            ways.zip(chances.clone()).collect()
        }
        NodePlan::Decide(
            Rule::Conditions(_) | Rule::Choose(_) | Rule::Shortest { per_server: _ },
            _,
        )
        | NodePlan::Exit => Vec::new(),
        NodePlan::Processing(plan) => {
            let activities = activities_each(plan, inflow);
            let product = |object_type: Option<usize>, node: Option<usize>| Inflow {
                node: node.unwrap_or(model.activity(plan, inflow.object_type).next),
                object_type: object_type.or(plan.becomes).unwrap_or(inflow.object_type),
                is_fresh: false,
                ..inflow
            };
            let of_output =
                |&OutputPlan {
                     object_type,
                     quantity,
                     next,
                 }| { (product(object_type, next), activities * quantity as f64) };
            match &plan.outputs[..] {
                [] if plan.separates && activities > 0.0 => vec![(product(None, None), 1.0)],
                [] => vec![(product(None, None), activities)],
                outputs => outputs.iter().map(of_output).collect(),
            }
        }
    }
}

/// Solves the traffic equations, and tells whether they settled. Flow that cannot be foreseen counts
/// as none, so the rates are lower bounds as long as no node upstream is overloaded.
pub(super) fn rates(model: &Model) -> (Vec<(Inflow, f64)>, bool) {
    let entries = model.entries().map(|(node, entry)| arrivals(node, entry));
    let entries = entries.map(|(inflow, rate)| (inflow, rate.unwrap_or(0.0)));
    let (mut inflows, mut fresh): (Vec<_>, Vec<_>) = entries.unzip();
    let (mut numbers, mut links) = (HashMap::new(), Vec::new());
    while let Some(&inflow) = inflows.get(links.len()) {
        if inflows.len() > MAX_FLOWS {
            return (Vec::new(), false);
        }
        let link = |(next, share)| {
            let number = numbers.entry(next).or_insert_with(|| {
                inflows.push(next);
                inflows.len() - 1
            });
            (*number, share)
        };
        links.push(Vec::from_iter(onward(model, inflow).into_iter().map(link)));
    }
    fresh.resize(inflows.len(), 0.0);
    let (mut rates, total) = (vec![0.0; inflows.len()], fresh.iter().sum::<f64>());
    let work = 1 + inflows.len() + links.iter().map(Vec::len).sum::<usize>();
    let has_settled = (0..(20_000_000 / work).min(100_000)).any(|_| {
        for (number, links) in links.iter().enumerate() {
            let flow = std::mem::take(&mut fresh[number]);
            rates[number] += flow;
            for &(next, share) in links {
                fresh[next] += flow * share;
            }
        }
        fresh.iter().sum::<f64>() <= total * 1e-15
    });
    (inflows.into_iter().zip(rates).collect(), has_settled)
}

/// The work that comes to a pool, in units.
#[derive(Clone, Copy, Default)]
struct Load {
    mean: f64,
    is_random: bool,
}

fn overload(pool: &PoolPlan, load: Load) -> Option<Error> {
    let PoolPlan {
        path,
        capacity,
        shifts,
        failures,
        most_set,
        // These leave the total of work and of units as it is.
        name: _,
        owner: _,
        object_type: _,
        selection: _,
        is_preempted: _,
        is_unlimited: _,
    } = pool;
    let planned = shifts
        .as_ref()
        .map_or(*capacity as f64, |shifts| shifts.mean());
    let availability = failures.as_ref().and_then(|[uptime, repair]| {
        let (uptime, repair) = (uptime.mean()?, repair.mean()?);
        Some(uptime / (uptime + repair))
    });
    let units = planned * availability.unwrap_or(1.0);
    // At a load of exactly 1, only chance makes a queue grow.
    let is_random = load.is_random || failures.iter().flatten().any(Formula::is_random);
    let margin = if is_random { -1e-9 } else { 1e-9 };
    if most_set.is_some() || load.mean == 0.0 || load.mean < units + margin {
        return None;
    }
    let has = if shifts.is_some() || failures.is_some() {
        format!("{units:.2} at work on average")
    } else {
        format!("{units}, where it needs {}", (load.mean - margin).ceil())
    };
    let message = format!(
        "overloaded: the arrivals bring work for {:.2} units and it has {has}, so a queue grows without end",
        load.mean
    );
    Some(Error::new(path, message))
}

pub(super) fn overloads(model: &Model) -> Vec<Error> {
    let mut loads = vec![Load::default(); model.pools.len()];
    for (inflow, rate) in rates(model).0 {
        if let NodePlan::Processing(plan) = &model.nodes[inflow.node] {
            let Activity {
                duration,
                needs,
                number: _,
                priority: _,
                next: _,
            } = model.activity(plan, inflow.object_type);
            let work = rate * activities_each(plan, inflow) * duration.mean().unwrap_or(0.0);
            for need in needs.iter().filter(|_| work > 0.0) {
                loads[need.pool].mean += work * need.units as f64;
                loads[need.pool].is_random |= inflow.is_random || duration.is_random();
            }
        }
    }
    let pools = model.pools.iter().zip(loads);
    pools
        .filter_map(|(pool, load)| overload(pool, load))
        .collect()
}
