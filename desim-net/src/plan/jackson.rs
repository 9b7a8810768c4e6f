//! The exact figures of a Jackson network.

use desim_core::random::AnyDistribution;
use desim_core::stats::erlang_c;

use super::{
    Activity, EntryPlan, Formula, Model, Need, NodePlan, PoolPlan, ProcessingPlan, Recurrence,
    Rule, loads,
};
use crate::Discipline;

fn is_exponential(formula: &Formula) -> bool {
    matches!(
        formula.expression.as_distribution(),
        Some(AnyDistribution::Exponential(_))
    )
}

fn is_poisson(entry: &EntryPlan) -> bool {
    let EntryPlan {
        recurrence,
        quantity,
        max,
        pool,
        object_type: _,
        records: _,
        next: _,
    } = entry;
    matches!(recurrence, Recurrence::Gaps { gap, first: _ } if is_exponential(gap))
        && quantity.is_none()
        && *max == u64::MAX
        && pool.is_none()
}

/// Whether all that arrives waits its turn for an exponential time, and goes on alone.
fn is_plain(node: &ProcessingPlan) -> bool {
    let ProcessingPlan {
        activity:
            Activity {
                duration,
                priority,
                needs: _,
                next: _,
                number: _,
            },
        variants,
        preempts,
        discipline,
        queue_capacity,
        patience,
        inputs,
        outputs,
        // These matter only beside one of the keys above.
        overflow_to: _,
        renege_to: _,
        batch_timeout: _,
        batch_max: _,
        batch_patience: _,
        // These have no effect without blocking, batches, holds, conditions or varying times.
        output_capacity: _,
        separates: _,
        release: _,
        becomes: _,
        set: _,
        // The servers are among the needs of the activity.
        servers: _,
    } = node;
    is_exponential(duration)
        && priority.is_none()
        && variants.is_empty()
        && !preempts
        && matches!(discipline, Discipline::Fifo | Discipline::Lifo)
        && queue_capacity.is_none()
        && patience.is_none()
        && inputs.is_empty()
        && outputs.is_empty()
}

/// The number of units, if that many work at all times.
fn steady_capacity(pool: &PoolPlan) -> Option<usize> {
    let PoolPlan {
        capacity,
        shifts,
        failures,
        most_set,
        is_preempted,
        // The members are alike, since a duration that reads their attributes is not exponential.
        object_type: _,
        selection: _,
        name: _,
        path: _,
        owner: _,
        is_unlimited: _,
    } = pool;
    (shifts.is_none() && failures.is_none() && most_set.is_none() && !is_preempted)
        .then_some(*capacity)
}

/// The mean wait of an M/M/c queue, from Erlang's formula.
fn mean_wait(load: f64, servers: usize, duration: f64) -> f64 {
    erlang_c(load, servers) * duration / (servers as f64 - load)
}

/// `None` unless the model is a stable Jackson network.
pub(super) fn figures(model: &Model) -> Option<Vec<(String, f64)>> {
    let ((visits, has_settled), mut rates) = (loads::rates(model), vec![0.0; model.nodes.len()]);
    for (visit, rate) in visits {
        rates[visit.node] += rate;
    }
    // A run from a census asks about the hours after it, not about the steady state.
    let has_census = !model.census.objects.is_empty();
    if !has_settled || has_census || !model.events.is_empty() || !model.travel.is_empty() {
        return None;
    }
    let (mut figures, mut inside, mut exits) = (Vec::new(), 0.0, Vec::new());
    let mut is_used = vec![false; model.pools.len()];
    for ((node, outline), rate) in model.nodes.iter().zip(&model.outline).zip(rates) {
        let mut add = |owner: &str, figure: &str, value: f64| {
            figures.push((format!("{owner}.{figure}"), value))
        };
        match node {
            NodePlan::Entry(entry) => (is_poisson(entry) && rate > 0.0).then_some(())?,
            NodePlan::Processing(node) => {
                let duration = node.activity.duration.mean().filter(|_| is_plain(node))?;
                let wait = match node.activity.needs[..] {
                    [] => 0.0,
                    [
                        Need {
                            pool,
                            units: 1,
                            is_kept: false,
                        },
                    ] => {
                        let is_shared = std::mem::replace(&mut is_used[pool], true);
                        let (pool, load) = (&model.pools[pool], rate * duration);
                        let servers = steady_capacity(pool)?;
                        (!is_shared && load < servers as f64 - 1e-9).then_some(())?;
                        add(&pool.name, "utilization", load / servers as f64);
                        mean_wait(load, servers, duration)
                    }
                    _ => return None,
                };
                add(&outline.name, "waiting_time", wait);
                add(&outline.name, "queue_length", rate * wait);
                add(&outline.name, "cycle_time", wait + duration);
                inside += rate * (wait + duration);
            }
            NodePlan::Decide(Rule::Chance(..), _) => {}
            NodePlan::Decide(
                Rule::Conditions(_) | Rule::Choose(_) | Rule::Shortest { per_server: _ },
                _,
            ) => return None,
            NodePlan::Exit => {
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
