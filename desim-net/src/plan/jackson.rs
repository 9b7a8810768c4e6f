//! The exact figures of a Jackson network.

use super::{Model, Node, Processing, Recurrence, Rule, loads};
use crate::Discipline;

/// Whether all that arrives waits its turn and goes on alone, to one successor.
fn is_plain(node: &Processing) -> bool {
    node.variants.is_empty()
        && node.inputs.is_empty()
        && node.outputs.is_empty()
        && !node.separates
        && node.queue_capacity.is_none()
        && node.patience.is_none()
}

/// The mean wait of an M/M/c queue, from Erlang's formulas.
fn mean_wait(load: f64, servers: usize, duration: f64) -> f64 {
    let loss = (1..=servers).fold(1.0, |loss, k| load * loss / (k as f64 + load * loss));
    let servers = servers as f64;
    loss / (1.0 - load / servers * (1.0 - loss)) * duration / (servers - load)
}

/// `None` unless the model is a stable Jackson network.
pub(super) fn figures(model: &Model) -> Option<Vec<(String, f64)>> {
    let ((visits, has_settled), mut rates) = (loads::rates(model), vec![0.0; model.nodes.len()]);
    for (visit, rate) in visits {
        rates[visit.node] += rate;
    }
    (has_settled && model.events.is_empty() && !model.has_interruptions).then_some(())?;
    let (mut figures, mut inside, mut exits) = (Vec::new(), 0.0, Vec::new());
    let mut is_used = vec![false; model.pools.len()];
    for ((node, outline), rate) in model.nodes.iter().zip(&model.outline).zip(rates) {
        let mut add = |owner: &str, figure: &str, value: f64| {
            figures.push((format!("{owner}.{figure}"), value))
        };
        match node {
            Node::Entry(entry) => {
                let is_poisson = matches!(&entry.recurrence, Recurrence::Gaps { gap, .. } if gap.value.is_exponential());
                (is_poisson && rate > 0.0 && entry.quantity.is_none()).then_some(())?;
            }
            Node::Processing(node) => {
                let activity = &node.activity;
                let is_in_order =
                    activity.priority.is_none() && node.discipline != Discipline::Shortest;
                (is_plain(node) && is_in_order && activity.duration.value.is_exponential())
                    .then_some(())?;
                let duration = activity.duration.value.mean()?;
                let wait = match activity.needs[..] {
                    [] => 0.0,
                    [need] if need.units == 1 && !need.is_kept => {
                        let (pool, load) = (&model.pools[need.pool], rate * duration);
                        let is_shared = std::mem::replace(&mut is_used[need.pool], true);
                        (!is_shared && !pool.varies() && load < pool.capacity as f64 - 1e-9)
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
