//! Checks and numbers the travel times of links.

use super::nodes::Successors;
use super::{Model, NodePlan};
use crate::error::ensure;
use crate::{Error, Node};

impl Model {
    pub(super) fn add_travel(
        &mut self,
        from: usize,
        spec: &Node,
        ways: &Successors,
    ) -> Result<(), Error> {
        let times = match spec {
            Node::Entry(spec) => &spec.travel,
            Node::Processing(spec) => &spec.travel,
            Node::Decide(spec) => &spec.travel,
            Node::Exit(_) => return Ok(()),
        };
        for (name, time) in times {
            let path = format!("{}.travel.{name}", self.node_path(from));
            let to = self.names.nodes.require(&path, name)?;
            let message = format!(
                "this node does not lead straight to `{}`",
                self.names.nodes.shown[to]
            );
            ensure(ways.iter().any(|way| way.0 == to), &path, message)?;
            let time = self.delay(&path, time)?;
            // A time of 0 is the default written out, so the object must not leave its node early.
            if time.expression.as_constant() != Some(0.0) {
                self.travel.insert((from, to), time);
            }
        }
        Ok(())
    }

    /// An object on its way has left its node, so a full queue cannot block it there. Losing it instead
    /// would change the model unnoticed.
    pub(super) fn check_travel(&self) -> Result<(), Error> {
        if self.travel.is_empty() {
            return Ok(());
        }
        let ways = |node: usize| self.outline[node].successors.iter().map(|way| way.0);
        let after_work = self.processing_nodes().flat_map(|(node, _)| ways(node));
        let may_be_leaving = self.reached_at_once(after_work.collect());
        for (&(from, to), time) in &self.travel {
            if !may_be_leaving[from] && !matches!(self.nodes[from], NodePlan::Processing(_)) {
                continue;
            }
            let is_reached = self.reached_at_once(vec![to]);
            let blocking = self.processing_nodes().find(|(node, plan)| {
                is_reached[*node] && plan.queue_capacity.is_some() && plan.overflow_to.is_none()
            });
            if let Some((node, _)) = blocking {
                let name = &self.outline[node].name;
                let message = format!(
                    "an object on its way cannot be blocked when `{name}` is full; give `{name}` an `overflow_to`, or make the way a processing node"
                );
                return Err(Error::new(&self.streams[time.stream], message));
            }
        }
        Ok(())
    }

    /// By node: whether an object that comes to one of `open` can get there without entering a queue.
    fn reached_at_once(&self, mut open: Vec<usize>) -> Vec<bool> {
        let mut is_reached = vec![false; self.nodes.len()];
        while let Some(node) = open.pop() {
            if std::mem::replace(&mut is_reached[node], true) {
                continue;
            }
            match &self.nodes[node] {
                NodePlan::Decide(_, ways) => open.extend(ways),
                NodePlan::Processing(plan) => open.extend(plan.overflow_to),
                NodePlan::Entry(_) | NodePlan::Exit => {}
            }
        }
        is_reached
    }
}
