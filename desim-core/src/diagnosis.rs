//! Works out who waits for what when events have run out, and finds the cycles.

use std::collections::HashMap;
use std::sync::Arc;

use crate::executor::ProcessId;
use crate::outcome::Waiting;
use crate::world::World;

/// The wait-for graph leads from a process to what it waits on, and from there to the holders.
pub(crate) fn diagnose(world: &World) -> Vec<Waiting> {
    let mut living = world.executor.living();
    living.sort_unstable();
    let node_of: HashMap<ProcessId, usize> = living.iter().map(|&(id, _)| id).zip(0..).collect();
    let name = |id| {
        world
            .executor
            .name_of(id)
            .unwrap_or_else(|| "the set-up".into())
    };
    let waiting = |id, waits_for| Waiting {
        process: name(id),
        waits_for,
        object: None,
        holders: Arc::default(),
        place: None,
        deadlock: None,
    };
    let mut edges = vec![Vec::new(); living.len()];
    let mut waits = Vec::new();

    for primitive in world.registry.all() {
        let open = primitive.open_waits();
        if open.is_empty() {
            continue;
        }
        let mut holders = primitive.holders();
        holders.sort_unstable();
        holders.dedup();
        let node = edges.len();
        edges.push((holders.iter().filter_map(|id| node_of.get(id).copied())).collect());
        let holders: Arc<[String]> = holders.into_iter().map(name).collect();
        for wait in open {
            if let Some(&from) = node_of.get(&wait.process) {
                edges[from].push(node);
                let index = wait.process.process_type() as usize;
                let is_in_rust = !world.executor.process_types().all[index].is_defined_at_run_time;
                let wait = Waiting {
                    object: Some(primitive.object().name().to_string()),
                    holders: holders.clone(),
                    place: is_in_rust.then_some(wait.place),
                    ..waiting(wait.process, wait.waits_for)
                };
                waits.push((from, Some(node), wait));
            }
        }
    }
    for (node, &(id, joiner)) in living.iter().enumerate() {
        if let Some((joiner, &from)) = joiner.and_then(|id| Some((id, node_of.get(&id)?))) {
            edges[from].push(node);
            let wait = Waiting {
                holders: [name(id)].into(),
                ..waiting(joiner, format!("the end of {}", name(id)))
            };
            waits.push((from, Some(node), wait));
        }
    }
    for (node, &(id, _)) in living.iter().enumerate() {
        let waits_for = if world.executor.is_suspended(id) {
            "someone to resume it"
        } else if !edges[node].is_empty() {
            continue;
        } else if world.executor.is_listening(id) {
            "an interrupt"
        } else {
            "an infinite delay, or a future that is not desim's"
        };
        waits.push((node, None, waiting(id, waits_for.into())));
    }

    waits.sort_by_key(|&(from, ..)| from);
    let component = components(&edges);
    let mut deadlocks = HashMap::new();
    for (from, to, wait) in &mut waits {
        if to.is_some_and(|to| component[to] == component[*from]) {
            let next = deadlocks.len();
            wait.deadlock = Some(*deadlocks.entry(component[*from]).or_insert(next));
        }
    }
    waits.into_iter().map(|(.., wait)| wait).collect()
}

/// Labels each node with its strongly connected component, by Kosaraju's two searches. They keep
/// their own stacks, since a chain of waits can be as long as there are processes.
fn components(edges: &[Vec<usize>]) -> Vec<usize> {
    let mut finished = Vec::new();
    let mut seen = vec![false; edges.len()];
    for root in 0..edges.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut path = vec![(root, edges[root].iter())];
        while let Some((node, onward)) = path.last_mut() {
            match onward.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                Some(&next) => path.push((next, edges[next].iter())),
                None => {
                    finished.push(*node);
                    path.pop();
                }
            }
        }
    }

    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    let mut component = vec![usize::MAX; edges.len()];
    for &root in finished.iter().rev() {
        let mut stack = vec![root];
        while let Some(node) = stack.pop() {
            if component[node] == usize::MAX {
                component[node] = root;
                stack.extend(&reversed[node]);
            }
        }
    }
    component
}
