//! The flowchart of an object or a batch: the nodes that it can come to.

use std::collections::{BTreeSet, HashSet};

use desim_core::text::printable;

use super::{Chart, Part};
use crate::plan::{NodePlan, ProcessingPlan, Rule};
use crate::run::cues::{Occasion, RENEGE, Role};

/// A node, with the label of the way to it.
type Way = (usize, String);

impl Chart<'_> {
    /// The first block of a node, and the event that usually ends the wait there.
    fn way_in(&self, node: usize) -> (u32, Option<Occasion>) {
        match &self.model.nodes[node] {
            NodePlan::Processing(plan) => {
                let usual = if plan.gathers() {
                    Occasion::JoinBatch
                } else {
                    Occasion::Start
                };
                let part = plan.queue_capacity.map_or(usual.part(), |_| Part::Door);
                (part.block(node), Some(usual))
            }
            NodePlan::Exit => (Part::Line.block(node), Some(Occasion::Depart)),
            NodePlan::Entry(_) | NodePlan::Decide(..) => (Part::Line.block(node), None),
        }
    }

    /// The same for an object that comes from a node, by a link that may take time.
    fn way_from(&mut self, from: Option<usize>, to: usize) -> (u32, Option<Occasion>) {
        let Some(from) = from.filter(|&from| self.model.travel.contains_key(&(from, to))) else {
            return self.way_in(to);
        };
        if self.links.iter().all(|link| link.1 != to) {
            self.links.push((from, to));
        }
        (Part::Way.block(to), Some(Occasion::Reach(from)))
    }

    /// The waits on the links that edges lead to. Each can add further links.
    fn travel(&mut self) {
        let mut drawn = 0;
        while let Some(&(from, to)) = self.links.get(drawn) {
            drawn += 1;
            let (reach, text) = (
                Occasion::Reach(from),
                format!("on the way to {}", self.model.outline[to].name),
            );
            let way = self.wait(reach, to, "wait", &text);
            self.event_that_moves(
                &reach.event(self.model, to),
                [way, way],
                None,
                &[(to, String::new())],
            );
        }
    }

    /// An event that begins at the block `after`, runs through the block `last` if that differs, and
    /// sends the object on one of `ways`, which are links unless it comes `from` no node.
    fn event_that_moves(
        &mut self,
        name: &str,
        [after, last]: [u32; 2],
        from: Option<usize>,
        ways: &[Way],
    ) {
        let (mut blocks, mut waits) = (Vec::from_iter((last != after).then_some(last)), Vec::new());
        if last != after {
            self.edge(after, last, "");
        }
        for (node, label) in ways {
            let first = self.way_from(from, *node).0;
            self.edge(last, first, label);
        }
        let (mut open, mut seen) = (
            Vec::from_iter(ways.iter().map(|way| (from, way.0))),
            HashSet::new(),
        );
        while let Some((from, node)) = open.pop() {
            match self.way_from(from, node) {
                (first, _) if !seen.insert(first) => {}
                (first, Some(usual)) => {
                    let wait = usual.part().block(node);
                    blocks.extend((first != wait).then_some(first));
                    waits.push(wait);
                    self.arc(name, &usual.event(self.model, node), wait, None);
                }
                (decision, None) => {
                    blocks.push(decision);
                    open.extend(
                        self.model.outline[node]
                            .successors
                            .iter()
                            .map(|way| (Some(node), way.0)),
                    );
                }
            }
        }
        self.declare(name, after, &blocks, &waits);
    }

    /// The ways on which products of this type come out of a node.
    fn ways_of_products(&self, plan: &ProcessingPlan) -> Vec<Way> {
        let Role::Object(own) = self.role else {
            return Vec::new();
        };
        let outputs = plan.outputs.iter();
        let outputs = outputs.filter(|output| {
            output
                .object_type
                .or(plan.becomes)
                .is_none_or(|made| made == own)
        });
        let nodes = outputs.flat_map(|output| {
            plan.activities()
                .map(|activity| output.next.unwrap_or(activity.next))
        });
        BTreeSet::from_iter(nodes)
            .into_iter()
            .map(|node| (node, String::new()))
            .collect()
    }

    /// The ways on which the process goes on after its activity. A variant's is for its type alone,
    /// unless a node can change types.
    fn ways_on(&self, node: usize, plan: &ProcessingPlan) -> Vec<Way> {
        if !plan.outputs.is_empty() || plan.separates && self.role == Role::Batch {
            return Vec::new();
        }
        let keeps_type = self
            .model
            .processing_nodes()
            .all(|(_, one)| one.becomes.is_none() && !one.gathers());
        if let (Role::Object(own), true) = (self.role, keeps_type) {
            return vec![(self.model.activity(plan, own).next, String::new())];
        }
        let aside = plan.overflow_to.iter().chain(&plan.renege_to).count();
        let all = &self.model.outline[node].successors;
        all[..all.len() - aside].to_vec()
    }

    /// The nodes that a process of this type can come to, from where it is made.
    pub fn network(&mut self) {
        let (model, mut open) = (self.model, Vec::new());
        let mut drawn = HashSet::new();
        for (node, entry) in model.entries() {
            if entry
                .object_types()
                .iter()
                .any(|&one| self.role == Role::Object(one))
            {
                self.entry(node, entry.pool, entry.next);
                open.push(entry.next);
            }
        }
        for (node, object_type) in model.census.origins() {
            if self.role == Role::Object(object_type) {
                let way = [(node, "census".into())];
                self.event_that_moves(&Occasion::Arrive.event(model, node), [0, 0], None, &way);
                open.push(node);
            }
        }
        for (node, plan) in model.processing_nodes() {
            let ways = self.ways_of_products(plan);
            if !ways.is_empty() {
                self.event_that_moves(
                    &Occasion::ComeOut.event(model, node),
                    [0, 0],
                    Some(node),
                    &ways,
                );
                open.extend(ways.iter().map(|way| way.0));
            } else if self.role == Role::Batch && plan.gathers() {
                let (form, line) = (Occasion::Form.event(model, node), Part::Line.block(node));
                self.event(&form, 0, line, true);
                self.arc(&form, &Occasion::Start.event(model, node), line, None);
                open.extend(self.activity(node, plan));
                drawn.insert((node, Part::Line.block(node)));
            }
        }
        while let Some(node) = open.pop() {
            if !drawn.insert((node, 0)) {
                continue;
            }
            match &model.nodes[node] {
                NodePlan::Processing(plan) => {
                    open.extend(self.approach(node, plan));
                    if plan.gathers() && self.role != Role::Batch {
                        open.extend(self.stay_in_batch(node, plan));
                    } else if drawn.insert((node, Part::Line.block(node))) {
                        open.extend(self.activity(node, plan));
                    }
                }
                NodePlan::Decide(rule, ways) => {
                    self.decision(node, rule);
                    open.extend(ways);
                }
                NodePlan::Exit | NodePlan::Entry(_) => {
                    let exit =
                        self.wait(Occasion::Depart, node, "action", &model.outline[node].name);
                    self.block(
                        Part::Finish.block(node),
                        "end",
                        "end",
                        &model.node_path(node),
                    );
                    self.event(
                        &Occasion::Depart.event(model, node),
                        exit,
                        Part::Finish.block(node),
                        false,
                    );
                }
            }
        }
        self.travel();
    }

    fn entry(&mut self, node: usize, pool: Option<usize>, next: usize) {
        let (model, mut after) = (self.model, 0);
        let (name, arrive) = (
            &model.outline[node].name,
            Occasion::Arrive.event(model, node),
        );
        if let Some(pool) = pool {
            let text = format!("{name}: take {}", model.pools[pool].name);
            after = self.wait(Occasion::TakeMember, node, "wait", &text);
            let call = Occasion::CallMember.event(model, node);
            self.event(&call, 0, after, true);
            self.arc(&call, &arrive, after, None);
        }
        self.block(
            Part::Work.block(node),
            "action",
            name,
            &model.node_path(node),
        );
        self.event_that_moves(
            &arrive,
            [after, Part::Work.block(node)],
            Some(node),
            &[(next, String::new())],
        );
    }

    fn decision(&mut self, node: usize, rule: &Rule) {
        let (outline, id) = (&self.model.outline[node], Part::Line.block(node));
        let text = match rule {
            Rule::Shortest { .. } => format!("{}: shortest queue", outline.name),
            Rule::Choose(choice) => format!("{}: {}", outline.name, printable(&choice.text)),
            Rule::Chance(..) | Rule::Conditions(_) => outline.name.clone(),
        };
        self.block(id, "decision", &text, &self.model.node_path(node));
        for (next, label) in &outline.successors {
            let first = self.way_from(Some(node), *next).0;
            self.edge(id, first, label);
        }
    }

    /// The blocks before a node's wait for resources. Gives the nodes that they lead aside to.
    fn approach(&mut self, node: usize, plan: &ProcessingPlan) -> Option<usize> {
        let (model, name) = (self.model, &self.model.outline[node].name);
        let mut inner = Part::Line.block(node);
        if plan.gathers() {
            let quantities = plan.inputs.iter().map(|input| match input.object_type {
                Some(object_type) => format!("{} {}", input.quantity, model.type_name(object_type)),
                None => input.quantity.to_string(),
            });
            let text = format!("{name}: gather {}", Vec::from_iter(quantities).join(" + "));
            let is_part = self.role != Role::Batch;
            let gathering = self.wait(Occasion::JoinBatch, node, "wait", &text);
            self.event(
                &Occasion::JoinBatch.event(model, node),
                gathering,
                if is_part {
                    Part::InBatch.block(node)
                } else {
                    inner
                },
                true,
            );
            if plan.batch_patience.is_some() && is_part {
                self.reneging(node, plan, gathering);
            }
            inner = gathering;
        }
        let places = plan.queue_capacity?;
        let door = self.wait(
            Occasion::Enter,
            node,
            "wait",
            &format!("{name}: room? ({places} may wait)"),
        );
        self.edge(door, inner, "");
        let aside = self.way_from(Some(node), plan.overflow_to?).0;
        self.edge(door, aside, "full");
        plan.overflow_to
    }

    fn reneging(&mut self, node: usize, plan: &ProcessingPlan, wait: u32) {
        let name = format!("{RENEGE} {}", self.model.outline[node].name);
        match plan.renege_to {
            Some(next) => {
                self.event_that_moves(&name, [wait, wait], Some(node), &[(next, String::new())])
            }
            None => {
                self.block(
                    Part::Lost.block(node),
                    "end",
                    "lost",
                    &self.model.node_path(node),
                );
                self.event(&name, wait, Part::Lost.block(node), false);
            }
        }
    }

    /// The blocks of a node from the wait for resources on. Gives the nodes that they lead to.
    fn activity(&mut self, node: usize, plan: &ProcessingPlan) -> Vec<usize> {
        let (model, name) = (self.model, &self.model.outline[node].name);
        let activity = match self.role {
            Role::Object(own) => model.activity(plan, own),
            _ => &plan.activity,
        };
        let needs = activity
            .needs
            .iter()
            .map(|need| match (&model.pools[need.pool], need.units) {
                (pool, _) if pool.owner.is_some() => "a server".into(),
                (pool, 1) => pool.name.clone(),
                (pool, units) => format!("{units} {}", pool.name),
            });
        let line = match Vec::from_iter(needs).join(", ") {
            none if none.is_empty() => {
                self.wait(Occasion::Start, node, "action", &format!("{name}: enter"))
            }
            needs => self.wait(
                Occasion::Start,
                node,
                "wait",
                &format!("{name}: take {needs}"),
            ),
        };
        let (end, duration) = (
            Occasion::End(activity.number),
            self.time(&activity.duration),
        );
        let work = self.wait(end, node, "wait", &duration);
        let (start, end) = (Occasion::Start.event(model, node), end.event(model, node));
        self.event(&start, line, work, true);
        self.arc(&start, &end, work, Some(&duration));
        if plan.patience.is_some() {
            self.reneging(node, plan, line);
        }
        self.move_on(node, plan, &end, work)
    }

    /// The event that ends the last wait at a node. Gives the nodes that the node leads to.
    fn move_on(
        &mut self,
        node: usize,
        plan: &ProcessingPlan,
        event: &str,
        wait: u32,
    ) -> Vec<usize> {
        let (model, name) = (self.model, &self.model.outline[node].name);
        let ways = self.ways_on(node, plan);
        if ways.is_empty() {
            let text = if plan.outputs.is_empty() {
                "comes apart"
            } else {
                "used up"
            };
            self.block(
                Part::Finish.block(node),
                "end",
                text,
                &model.node_path(node),
            );
            self.event(event, wait, Part::Finish.block(node), false);
        } else if let Some(places) = plan.output_capacity {
            let output = self.wait(
                Occasion::EnterBuffer,
                node,
                "wait",
                &format!("{name}: output buffer of {places}"),
            );
            self.event_that_moves(event, [wait, output], Some(node), &ways);
        } else {
            self.event_that_moves(event, [wait, wait], Some(node), &ways);
        }
        ways.iter().map(|way| way.0).chain(plan.renege_to).collect()
    }

    /// What a part sees of a node where it gathers. Gives the nodes that it may come to.
    fn stay_in_batch(&mut self, node: usize, plan: &ProcessingPlan) -> Vec<usize> {
        let text = format!("{}: in a batch", self.model.outline[node].name);
        let wait = self.wait(Occasion::LeaveBatch, node, "wait", &text);
        let (join, leave) = (
            Occasion::JoinBatch.event(self.model, node),
            Occasion::LeaveBatch.event(self.model, node),
        );
        self.arc(&join, &leave, wait, None);
        self.move_on(node, plan, &leave, wait)
    }
}
