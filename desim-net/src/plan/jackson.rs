//! What queueing theory says before a run: loads, and the exact figures of a Jackson network.

use super::{Model, Node, Processing, Recurrence, Rule};
use crate::expression::Expr;
use crate::{Discipline, Error};

/// Whether all that arrives waits its turn and goes on alone, to one successor.
fn is_plain(node: &Processing) -> bool {
    node.variants.is_empty()
        && node.inputs.is_empty()
        && node.outputs.is_empty()
        && !node.separates
        && node.queue_capacity.is_none()
        && node.patience.is_none()
}

/// Solves the traffic equations, and tells whether they settled. Flow that cannot be foreseen counts
/// as none, so the rates are lower bounds as long as no node upstream is overloaded.
fn arrival_rates(model: &Model) -> (Vec<f64>, bool) {
    let source = |node: &Node| match node {
        Node::Entry(entry) if entry.max == u64::MAX && entry.pool.is_none() => {
            match &entry.recurrence {
                Recurrence::Gaps { gap, .. } => Some(entry.quantity.mean()? / gap.mean()?),
                _ => None,
            }
        }
        _ => None,
    };
    let mut fresh: Vec<f64> = model
        .nodes
        .iter()
        .map(|node| source(node).unwrap_or(0.0))
        .collect();
    let (mut rates, total) = (vec![0.0; fresh.len()], fresh.iter().sum::<f64>());
    for _ in 0..(20_000_000 / fresh.len()).min(100_000) {
        for (number, node) in model.nodes.iter().enumerate() {
            let flow = std::mem::take(&mut fresh[number]);
            rates[number] += flow;
            match node {
                Node::Entry(entry) => fresh[entry.next] += flow,
                Node::Processing(node) if is_plain(node) => fresh[node.activity.next] += flow,
                Node::Decide(Rule::Chance(chances, _), ways) => ways
                    .iter()
                    .zip(chances)
                    .for_each(|(&next, chance)| fresh[next] += flow * chance),
                _ => {}
            }
        }
        if fresh.iter().sum::<f64>() <= total * 1e-15 {
            return (rates, true);
        }
    }
    (rates, false)
}

pub(super) fn overloads(model: &Model) -> Vec<Error> {
    let mut loads = vec![0.0; model.pools.len()];
    for (node, rate) in model.nodes.iter().zip(arrival_rates(model).0) {
        if let Node::Processing(node) = node
            && is_plain(node)
        {
            for need in &node.activity.needs {
                loads[need.pool] +=
                    rate * node.activity.duration.mean().unwrap_or(0.0) * need.units as f64;
            }
        }
    }
    let overloaded =
        model.pools.iter().zip(loads).filter(|(pool, load)| {
            !pool.varies && *load > 0.0 && *load >= pool.capacity as f64 - 1e-9
        });
    overloaded.map(|(pool, load)| {
        let path = format!("{}.{}", pool.owner.map_or("resources", |_| "nodes"), pool.name);
        let (capacity, enough) = (pool.capacity, (load + 1e-9).floor() + 1.0);
        Error::new(&path, format!("overloaded: the arrivals bring work for {load:.2} units and it has {capacity}, so its queue grows without end; it needs {enough}"))
    }).collect()
}

/// The mean wait of an M/M/c queue, from Erlang's formulas.
fn mean_wait(load: f64, servers: usize, duration: f64) -> f64 {
    let loss = (1..=servers).fold(1.0, |loss, k| load * loss / (k as f64 + load * loss));
    let servers = servers as f64;
    loss / (1.0 - load / servers * (1.0 - loss)) * duration / (servers - load)
}

pub(super) fn jackson(model: &Model) -> Option<Vec<(String, f64)>> {
    let (rates, has_settled) = arrival_rates(model);
    (has_settled && model.events.is_empty() && !model.has_interruptions).then_some(())?;
    let (mut figures, mut inside, mut exits) = (Vec::new(), 0.0, Vec::new());
    let mut is_used = vec![false; model.pools.len()];
    for ((node, outline), rate) in model.nodes.iter().zip(&model.outline).zip(rates) {
        let mut add = |owner: &str, figure: &str, value: f64| {
            figures.push((format!("{owner}.{figure}"), value))
        };
        match node {
            Node::Entry(entry) => {
                let is_poisson = matches!(&entry.recurrence, Recurrence::Gaps { gap, .. } if gap.is_exponential());
                (is_poisson && rate > 0.0 && matches!(entry.quantity, Expr::Number(1.0)))
                    .then_some(())?;
            }
            Node::Processing(node) => {
                let activity = &node.activity;
                let is_in_order =
                    activity.priority.is_none() && node.discipline != Discipline::Shortest;
                (is_plain(node) && is_in_order && activity.duration.is_exponential())
                    .then_some(())?;
                let duration = activity.duration.mean()?;
                let wait = match activity.needs[..] {
                    [] => 0.0,
                    [need] if need.units == 1 && !need.is_kept => {
                        let (pool, load) = (&model.pools[need.pool], rate * duration);
                        let is_shared = std::mem::replace(&mut is_used[need.pool], true);
                        (!is_shared && !pool.varies && load < pool.capacity as f64 - 1e-9)
                            .then_some(())?;
                        add(&pool.name, "utilization", load / pool.capacity as f64);
                        mean_wait(load, pool.capacity, duration)
                    }
                    _ => return None,
                };
                add(&outline.name, "waiting_time", wait);
                add(&outline.name, "queue_length", rate * wait);
                add(&outline.name, "cycle_time", wait + duration);
                inside += rate * (wait + duration);
            }
            Node::Decide(Rule::Chance(..), _) => {}
            Node::Decide(..) => return None,
            Node::Exit => {
                add(&outline.name, "throughput", rate);
                exits.push((&outline.name, rate));
            }
        }
    }
    if let [(name, rate)] = exits[..] {
        figures.push((format!("{name}.time_in_system"), inside / rate));
    }
    Some(figures)
}
