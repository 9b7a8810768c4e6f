//! Checks of the network as a whole.

use super::{Activity, Model, Node, Pool, Rule};
use crate::error::ensure;
use crate::{Discipline, Error};

pub(super) fn check(model: &mut Model) -> Result<(), Error> {
    let path = |node: usize| format!("nodes.{}", model.outline[node].name);
    let successors = |node: usize| {
        model.outline[node]
            .successors
            .iter()
            .map(|way| way.0)
            .collect::<Vec<_>>()
    };
    let nodes = 0..model.nodes.len();
    let mut open: Vec<usize> = nodes
        .clone()
        .filter(|&node| model.outline[node].kind == "entry")
        .collect();
    ensure(
        !open.is_empty(),
        "nodes",
        "a network needs a node with type = \"entry\"",
    )?;
    let mut is_reached = vec![false; nodes.len()];
    while let Some(node) = open.pop() {
        if std::mem::replace(&mut is_reached[node], true) {
            continue;
        }
        for next in successors(node) {
            let (to, is_shortest) = (
                &model.outline[next],
                matches!(model.nodes[node], Node::Decide(Rule::Shortest, _)),
            );
            ensure(
                to.kind != "entry",
                &path(node),
                format!(
                    "it leads to `{}`, but nothing can lead to an entry",
                    to.name
                ),
            )?;
            ensure(
                !is_shortest || to.kind == "processing",
                &path(node),
                format!("`{}` has no queue", to.name),
            )?;
            open.push(next);
        }
    }
    if let Some(node) = is_reached.iter().position(|is| !is) {
        return Err(Error::new(
            &path(node),
            "no entry leads to this node; make it the `next` of another, or remove it",
        ));
    }
    let instant = |node: usize| match &model.nodes[node] {
        Node::Processing(one)
            if one
                .activities()
                .any(|own| own.duration.value.mean() != Some(0.0)) =>
        {
            Vec::from_iter(one.overflow_to)
        }
        _ => successors(node),
    };
    if let Some(nodes) = cycle(nodes.len(), instant) {
        let names: Vec<&str> = nodes
            .iter()
            .chain(&nodes[..1])
            .map(|&node| &*model.outline[node].name)
            .collect();
        return Err(Error::new(
            &path(nodes[0]),
            format!(
                "the cycle {} takes no time; put a duration in it",
                names.join(" → ")
            ),
        ));
    }
    requests(model)?;
    let has_cycle = cycle(nodes.len(), successors).is_some();
    note_hazards(model, has_cycle);
    note_self_contained(model);
    Ok(())
}

fn note_self_contained(model: &mut Model) {
    for node in &mut model.nodes {
        let Node::Processing(node) = node else {
            continue;
        };
        let is_steady =
            |pool: &Pool| pool.owner.is_some() && !pool.varies() && pool.failures.is_none();
        let is_plain = |activity: &Activity| {
            let mut pools = activity.needs.iter().map(|need| &model.pools[need.pool]);
            activity.priority.is_none() && pools.all(is_steady)
        };
        let is_in_order = node.discipline == Discipline::Fifo && !node.preempts;
        let are_plain = node.activities().all(is_plain);
        node.is_self_contained = is_in_order && are_plain && node.patience.is_none();
    }
}

/// Gridlock takes objects that hold something while they wait, and a way for waits to close a circle.
fn note_hazards(model: &mut Model, has_cycle: bool) {
    let (mut may_hold, mut may_close) = (false, has_cycle || !model.names.pools.all.is_empty());
    for node in &model.nodes {
        match node {
            Node::Entry(entry) => may_hold |= entry.pool.is_some(),
            Node::Processing(node) => {
                may_hold |= node.queue_capacity.is_some();
                may_close |= !node.inputs.is_empty();
                for need in node.activities().flat_map(|activity| &activity.needs) {
                    may_hold |= need.is_kept;
                    model.pools[need.pool].can_be_taken_away |= node.preempts;
                }
            }
            _ => {}
        }
    }
    model.may_lock = may_hold && may_close;
}

fn requests(model: &Model) -> Result<(), Error> {
    // For each pool, the first node that uses it and that node's discipline.
    let mut users = vec![None; model.pools.len()];
    for (number, node) in model.nodes.iter().enumerate() {
        let Node::Processing(node) = node else {
            continue;
        };
        for activity in node.activities() {
            for (index, need) in activity.needs.iter().enumerate() {
                let (pool, name) = (&model.pools[need.pool], &model.outline[number].name);
                let path = match (pool.owner, need.is_kept) {
                    (Some(_), _) => format!("nodes.{name}.servers"),
                    (None, true) => format!("nodes.{name}.hold.{}", pool.name),
                    (None, false) => format!("nodes.{name}.resources.{}", pool.name),
                };
                let most = pool.most();
                let message = format!(
                    "it needs {} of `{}`, which has at most {most}; raise the capacity or ask for less",
                    need.units, pool.name
                );
                ensure(need.units <= most, &path, message)?;
                ensure(
                    activity.needs[..index]
                        .iter()
                        .all(|other| other.pool != need.pool),
                    &path,
                    "this pool is under both `resources` and `hold`",
                )?;
                let (user, discipline) = *users[need.pool].get_or_insert((number, node.discipline));
                let is_fair =
                    user == number || [discipline, node.discipline] == [Discipline::Fifo; 2];
                ensure(
                    is_fair,
                    &path,
                    "nodes that share a pool need the discipline `fifo`; order them with `priority`",
                )?;
            }
        }
    }
    Ok(())
}

/// The nodes of some cycle, in order.
fn cycle(count: usize, successors: impl Fn(usize) -> Vec<usize>) -> Option<Vec<usize>> {
    let (mut is_seen, mut is_open) = (vec![false; count], vec![false; count]);
    // The root stands for a node that leads to all others.
    let mut stack = vec![(count, Vec::from_iter((0..count).rev()))];
    while let Some((node, rest)) = stack.last_mut() {
        match rest.pop() {
            Some(next) if is_open[next] => {
                return Some(
                    stack
                        .iter()
                        .map(|frame| frame.0)
                        .skip_while(|&node| node != next)
                        .collect(),
                );
            }
            Some(next) if is_seen[next] => {}
            Some(next) => {
                (is_seen[next], is_open[next]) = (true, true);
                stack.push((next, successors(next)));
            }
            None => {
                if let Some(is_open) = is_open.get_mut(*node) {
                    *is_open = false;
                }
                stack.pop();
            }
        }
    }
    None
}
