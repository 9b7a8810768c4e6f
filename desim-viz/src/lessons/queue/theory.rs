//! The long-run averages of the queues for which a formula is known.

use desim_core::random::{AnyDistribution, Univariate};
use desim_core::stats::erlang_c;
use serde::Serialize;

use super::QueueSpec;

/// Whichever of the averages are known.
#[derive(Default, Serialize)]
pub(super) struct Theory {
    /// The queue in Kendall's notation.
    name: String,
    /// Work comes at least as fast as it can be done, so there is no long run.
    overloaded: bool,
    /// The number in the system, in the queue and in service.
    mean: [Option<f64>; 3],
    mean_wait: Option<f64>,
    mean_sojourn: Option<f64>,
    utilization: Option<f64>,
}

/// Kendall's letter; `None` for recorded times, which follow no distribution.
fn letter(times: &AnyDistribution) -> Option<char> {
    match times {
        AnyDistribution::Replay(_) => None,
        AnyDistribution::Exponential(_) => Some('M'),
        _ if times.variance() == Some(0.0) => Some('D'),
        _ => Some('G'),
    }
}

pub(super) fn steady_state(spec: &QueueSpec) -> Option<Theory> {
    let kinds = (letter(&spec.interarrival)?, letter(&spec.service)?);
    let (rate, service) = (1.0 / spec.interarrival.mean()?, spec.service.mean()?);
    let (load, servers) = (rate * service, spec.servers as f64);
    let limit = spec
        .capacity
        .map_or(String::new(), |room| format!("/{room}"));
    let name = format!("{}/{}/{servers}{limit}", kinds.0, kinds.1);
    let unknown = |overloaded| {
        Some(Theory {
            name: name.clone(),
            overloaded,
            ..Theory::default()
        })
    };
    let (queue, busy) = match (kinds, spec.capacity) {
        (('M', 'M'), Some(room)) => limited(load, servers, room),
        // Without room to wait, Erlang's loss formula holds for any service times.
        (('M', _), Some(room)) if room as f64 <= servers => limited(load, servers, room),
        (_, Some(_)) => return unknown(false),
        (('D', 'D'), None) if load <= servers => (Some(0.0), load),
        _ if load >= servers => return unknown(true),
        (('M', 'M'), None) => (
            Some(erlang_c(load, spec.servers) * load / (servers - load)),
            load,
        ),
        (('M', _), None) if spec.servers == 1 => {
            let pollaczek_khinchine =
                |variance| (rate * rate * variance + load * load) / (2.0 * (1.0 - load));
            (spec.service.variance().map(pollaczek_khinchine), load)
        }
        _ => (None, load),
    };
    let mean_wait = queue.map(|queue| queue * service / busy);
    Some(Theory {
        name,
        overloaded: false,
        mean: [queue.map(|queue| queue + busy), queue, Some(busy)],
        mean_wait,
        mean_sojourn: mean_wait.map(|wait| wait + service),
        utilization: Some(busy / servers),
    })
}

/// The mean numbers waiting and in service with room for `room`, from the balance equations.
fn limited(load: f64, servers: f64, room: u64) -> (Option<f64>, f64) {
    let (mut top, mut queue, mut busy) = (1.0, 0.0, 0.0);
    for n in (1..=room).map(|n| n as f64) {
        // `top` is the probability of state `n` if that were the last. Normalizing at each state
        // avoids overflow.
        let odds = top * load / n.min(servers);
        top = odds / (1.0 + odds);
        queue += top * ((n - servers).max(0.0) - queue);
        busy += top * (n.min(servers) - busy);
    }
    (Some(queue), busy)
}
