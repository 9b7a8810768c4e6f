//! Checks of the network as a whole.

use std::collections::HashSet;

use super::{Formula, Model, Need, NodePlan, Rule};
use crate::error::ensure;
use crate::{Discipline, Error};

pub(super) fn check(model: &mut Model) -> Result<(), Error> {
    let path = |node: usize| model.node_path(node);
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
    open.extend(model.census.origins().iter().map(|origin| origin.0));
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
                matches!(
                    model.nodes[node],
                    NodePlan::Decide(Rule::Shortest { .. }, _)
                ),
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
    if let Some(nodes) = cycle(nodes.len(), |node| instant_successors(model, node)) {
        let names: Vec<&str> = nodes
            .iter()
            .chain(&nodes[..1])
            .map(|&node| &*model.outline[node].name)
            .collect();
        return Err(Error::new(
            &path(nodes[0]),
            format!(
                "the cycle {} takes no time; put a duration or a travel time in it",
                names.join(" → ")
            ),
        ));
    }
    requests(model)?;
    model.check_travel()?;
    let has_cycle = cycle(nodes.len(), successors).is_some();
    note_hazards(model, has_cycle);
    order_needs(model);
    Ok(())
}

/// The nodes that an object can get to from `node` while no time passes.
fn instant_successors(model: &Model, node: usize) -> Vec<usize> {
    let takes_time = |time: &Formula| time.mean() != Some(0.0);
    let mut successors = match &model.nodes[node] {
        NodePlan::Processing(plan) if plan.activities().any(|one| takes_time(&one.duration)) => {
            Vec::from_iter(plan.overflow_to)
        }
        _ => Vec::from_iter(model.outline[node].successors.iter().map(|way| way.0)),
    };
    successors.retain(|&next| !model.travel.get(&(node, next)).is_some_and(takes_time));
    successors
}

/// Puts last in each request the pools that are in effect the node's own servers (rule 16). So the
/// order in which pools are served does not depend on which way they were written.
fn order_needs(model: &mut Model) {
    let mut users = vec![HashSet::new(); model.pools.len()];
    for (node, plan) in model.processing_nodes() {
        for need in plan.needs() {
            users[need.pool].insert(node);
        }
    }
    for (node, entry) in model.entries() {
        if let Some(pool) = entry.pool {
            users[pool].insert(node);
        }
    }
    for node in &mut model.nodes {
        let NodePlan::Processing(plan) = node else {
            continue;
        };
        let is_always_needed = |pool: &usize| {
            (plan.activities()).all(|activity| activity.needs.iter().any(|need| need.pool == *pool))
        };
        let pools = plan.activity.needs.iter().map(|need| need.pool);
        let own: HashSet<usize> = pools
            .filter(|&pool| users[pool].len() == 1)
            .filter(is_always_needed)
            .collect();
        let variants = plan.variants.iter_mut().map(|variant| &mut variant.1);
        for activity in variants.chain([&mut plan.activity]) {
            activity.needs.sort_by_key(|need| own.contains(&need.pool));
        }
    }
}

/// Gridlock takes objects that hold something while they wait, and a way for waits to close a circle.
fn note_hazards(model: &mut Model, has_cycle: bool) {
    let (mut may_hold, mut may_close) = (false, has_cycle || !model.names.pools.keys.is_empty());
    for node in &model.nodes {
        match node {
            NodePlan::Entry(entry) => may_hold |= entry.pool.is_some(),
            NodePlan::Processing(node) => {
                may_hold |= node.queue_capacity.is_some();
                may_close |= node.gathers();
                for need in node.needs() {
                    may_hold |= need.is_kept;
                    model.pools[need.pool].is_preempted |= node.preempts;
                }
            }
            NodePlan::Decide(..) | NodePlan::Exit => {}
        }
    }
    model.may_lock = may_hold && may_close;
    let is_losable = |need: &Need| need.is_kept && model.pools[need.pool].can_be_taken_away();
    let has_losable_holds = model
        .processing_nodes()
        .any(|(_, node)| node.needs().any(is_losable));
    model.has_losable_holds = has_losable_holds;
}

fn requests(model: &Model) -> Result<(), Error> {
    // For each pool, the first node that uses it and that node's discipline.
    let mut users = vec![None; model.pools.len()];
    for (number, node) in model.processing_nodes() {
        for activity in node.activities() {
            let mut asked = HashSet::new();
            for need in &activity.needs {
                let (pool, table) = (&model.pools[need.pool], model.node_path(number));
                let path = match model.names.pools.keys.get(need.pool) {
                    None => format!("{table}.servers"),
                    Some(name) if need.is_kept => format!("{table}.hold.{name}"),
                    Some(name) => format!("{table}.resources.{name}"),
                };
                let most = pool.most();
                let message = format!(
                    "it needs {} of `{}`, which has at most {most}; raise the capacity or ask for less",
                    need.units, pool.name
                );
                ensure(need.units <= most, &path, message)?;
                ensure(
                    asked.insert(need.pool),
                    &path,
                    "this pool is under both `resources` and `hold`",
                )?;
                let (user, discipline) = *users[need.pool].get_or_insert((number, node.discipline));
                let is_fair =
                    user == number || [discipline, node.discipline] == [Discipline::Fifo; 2];
                let message = "nodes that share a pool need the discipline `fifo`; order them with `priority`";
                ensure(is_fair, &path, message)?;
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
