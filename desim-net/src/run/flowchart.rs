//! The `model` records of a trace: the network as the flowchart of each type of process, with the
//! model file as its source.

use std::collections::{BTreeSet, HashSet};

use desim_core::text::printable;
use serde_json::{Value as Json, json};

use super::cues::{Occasion, RENEGE, Role};
use crate::file::SourceText;
use crate::plan::{Formula, Model, NodePlan, ProcessingPlan, Recurrence, Rule};

/// A larger network could not be drawn, and its record might not fit a line of a trace.
const MAX_NODES: usize = 300;
const MAX_WAYS: usize = 2000;
const MAX_SOURCE_BYTES: usize = 400_000;

/// A block that a node has in the flowchart. Other processes use some of these for their waits.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// The one start block.
    Beginning,
    /// Outside a full queue.
    Door,
    Gathering,
    /// The wait for resources. For other kinds of node, the node itself.
    Line,
    Work,
    Output,
    /// Where an object ends at the node, apart from being lost.
    Finish,
    Lost,
}

impl Part {
    pub fn block(self, subject: usize) -> u32 {
        match self {
            Self::Beginning => 0,
            part => subject as u32 * 8 + part as u32,
        }
    }
}

pub(super) fn is_drawn(model: &Model) -> bool {
    let ways = || {
        model
            .outline
            .iter()
            .map(|node| node.successors.len())
            .sum::<usize>()
    };
    (model
        .nodes
        .len()
        .max(model.pools.len())
        .max(model.events.len()))
        <= MAX_NODES
        && ways() <= MAX_WAYS
}

pub(super) fn describe(model: &Model, source: Option<&SourceText>, role: Role) -> String {
    let mut chart = Chart {
        model,
        source,
        role,
        blocks: Vec::new(),
        edges: Vec::new(),
        events: Vec::new(),
        arcs: Vec::new(),
    };
    if is_drawn(model) {
        chart.block(0, "start", role.name(model), "");
        match role {
            Role::Object(_) | Role::Batch => chart.network(),
            _ => chart.timers(),
        }
    }
    let text = source
        .map(|source| &source.text)
        .filter(|text| text.len() <= MAX_SOURCE_BYTES);
    json!({
        "title": model.name,
        "time_unit": Some(&model.time_unit).filter(|unit| !unit.is_empty()),
        "file": source.map(|source| &*source.file),
        "line": 1,
        "source": text,
        "blocks": chart.blocks,
        "edges": chart.edges,
        "events": chart.events,
        "arcs": chart.arcs,
        // Rare events, such as a stop, join the event graph when they happen.
        "complete": false,
    })
    .to_string()
}

struct Chart<'a> {
    model: &'a Model,
    source: Option<&'a SourceText>,
    role: Role,
    blocks: Vec<Json>,
    edges: Vec<Json>,
    events: Vec<Json>,
    arcs: Vec<Json>,
}

/// A node, with the label of the way to it.
type Way = (usize, String);

impl Chart<'_> {
    fn block(&mut self, id: u32, kind: &str, text: &str, key: &str) {
        let line = self.source.and_then(|source| source.line(key));
        self.blocks
            .push(json!({ "id": id, "kind": kind, "text": text, "line": line, "end_line": line }));
    }

    /// The block at which a process waits for `occasion`.
    fn wait(&mut self, occasion: Occasion, subject: usize, kind: &str, text: &str) -> u32 {
        let id = occasion.part().block(subject);
        self.block(id, kind, text, &occasion.key(self.model, subject));
        id
    }

    fn edge(&mut self, from: u32, to: u32, label: &str) {
        let label = Some(label).filter(|label| !label.is_empty());
        self.edges
            .push(json!({ "from": from, "to": to, "label": label }));
    }

    /// An event that leads from one block straight to another.
    fn event(&mut self, name: &str, after: u32, to: u32, waits: bool) {
        self.edge(after, to, "");
        let (blocks, waits) = if waits {
            (None, Some(to))
        } else {
            (Some(to), None)
        };
        let (blocks, waits) = (Vec::from_iter(blocks), Vec::from_iter(waits));
        self.events
            .push(json!({ "name": name, "after": [after], "blocks": blocks, "waits": waits }));
    }

    fn arc(&mut self, from: &str, to: &str, block: u32, delay: Option<&str>) {
        let via = delay.map_or("wait", |_| "delay");
        self.arcs
            .push(json!({ "from": from, "to": to, "block": block, "via": via, "delay": delay }));
    }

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

    /// An event that begins at the block `after`, runs through the block `last` if that differs, and
    /// sends the object on one of `ways`.
    fn event_that_moves(&mut self, name: &str, after: u32, last: u32, ways: &[Way]) {
        let (mut blocks, mut waits) = (Vec::from_iter((last != after).then_some(last)), Vec::new());
        if last != after {
            self.edge(after, last, "");
        }
        for (node, label) in ways {
            self.edge(last, self.way_in(*node).0, label);
        }
        let (mut open, mut seen) = (Vec::from_iter(ways.iter().map(|way| way.0)), HashSet::new());
        while let Some(node) = open.pop() {
            match self.way_in(node) {
                _ if !seen.insert(node) => {}
                (first, Some(usual)) => {
                    let wait = usual.part().block(node);
                    blocks.extend((first != wait).then_some(first));
                    waits.push(wait);
                    self.arc(name, &usual.event(self.model, node), wait, None);
                }
                (decision, None) => {
                    blocks.push(decision);
                    open.extend(self.model.outline[node].successors.iter().map(|way| way.0));
                }
            }
        }
        self.events
            .push(json!({ "name": name, "after": [after], "blocks": blocks, "waits": waits }));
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
    fn network(&mut self) {
        let (model, mut open) = (self.model, Vec::new());
        let mut drawn = HashSet::new();
        for (node, entry) in model.entries() {
            if self.role == Role::Object(entry.object_type) {
                self.entry(node, entry.pool, entry.next);
                open.push(entry.next);
            }
        }
        for (node, plan) in model.processing_nodes() {
            let ways = self.ways_of_products(plan);
            if !ways.is_empty() {
                self.event_that_moves(&Occasion::ComeOut.event(model, node), 0, 0, &ways);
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
                    if drawn.insert((node, Part::Line.block(node))) {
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
    }

    fn entry(&mut self, node: usize, pool: Option<usize>, next: usize) {
        let (model, mut after) = (self.model, 0);
        let (name, arrive) = (
            &model.outline[node].name,
            Occasion::Arrive.event(model, node),
        );
        if let Some(pool) = pool {
            let text = format!("{name}: wait for {}", model.pools[pool].name);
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
            after,
            Part::Work.block(node),
            &[(next, String::new())],
        );
    }

    fn decision(&mut self, node: usize, rule: &Rule) {
        let (outline, id) = (&self.model.outline[node], Part::Line.block(node));
        let text = match rule {
            Rule::Shortest { .. } => format!("{}: shortest queue", outline.name),
            Rule::Choose(choice) => format!("{}: {}", outline.name, shown(choice)),
            Rule::Chance(..) | Rule::Conditions(_) => outline.name.clone(),
        };
        self.block(id, "decision", &text, &self.model.node_path(node));
        for (next, label) in &outline.successors {
            self.edge(id, self.way_in(*next).0, label);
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
            let gathering = self.wait(Occasion::JoinBatch, node, "wait", &text);
            self.event(
                &Occasion::JoinBatch.event(model, node),
                gathering,
                inner,
                true,
            );
            if plan.batch_patience.is_some() && plan.patience.is_none() {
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
        self.edge(door, self.way_in(plan.overflow_to?).0, "full");
        plan.overflow_to
    }

    fn reneging(&mut self, node: usize, plan: &ProcessingPlan, wait: u32) {
        let name = format!("{RENEGE} {}", self.model.outline[node].name);
        match plan.renege_to {
            Some(next) => self.event_that_moves(&name, wait, wait, &[(next, String::new())]),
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
                &format!("{name}: wait for {needs}"),
            ),
        };
        let (end, duration) = (Occasion::End(activity.number), shown(&activity.duration));
        let work = self.wait(end, node, "wait", &format!("{name}: {duration}"));
        let (start, end) = (Occasion::Start.event(model, node), end.event(model, node));
        self.event(&start, line, work, true);
        self.arc(&start, &end, work, Some(&duration));
        if plan.patience.is_some() {
            self.reneging(node, plan, line);
        }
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
            self.event(&end, work, Part::Finish.block(node), false);
        } else if let Some(places) = plan.output_capacity {
            let output = self.wait(
                Occasion::EnterBuffer,
                node,
                "wait",
                &format!("{name}: output buffer of {places}"),
            );
            self.event_that_moves(&end, work, output, &ways);
        } else {
            self.event_that_moves(&end, work, work, &ways);
        }
        ways.iter().map(|way| way.0).chain(plan.renege_to).collect()
    }

    /// The flowchart of a type that is no object: one loop of waits for each of its subjects.
    fn timers(&mut self) {
        let model = self.model;
        let pools = || model.pools.iter().enumerate();
        match self.role {
            Role::Arrivals => {
                for (node, entry) in model.entries() {
                    let made = format!("a new {}", model.type_name(entry.object_type));
                    let waits = [
                        (Occasion::Create, recurrence(&entry.recurrence)),
                        (Occasion::PlanNext, made),
                    ];
                    self.cycle(node, &waits);
                    self.arcs.push(json!({
                        "from": Occasion::Create.event(model, node),
                        "target": model.type_name(entry.object_type),
                        "to": entry.pool.map_or(Occasion::Arrive, |_| Occasion::CallMember).event(model, node),
                        "via": "spawn",
                    }));
                }
            }
            Role::Events => {
                for (number, event) in model.events.iter().enumerate() {
                    self.cycle(
                        number,
                        &[(Occasion::SetValues, recurrence(&event.recurrence))],
                    );
                }
            }
            Role::Shifts => {
                for (number, _) in pools().filter(|(_, pool)| pool.shifts.is_some()) {
                    self.cycle(number, &[(Occasion::Shift, "the next shift".into())]);
                }
            }
            Role::Failures => {
                for (number, [uptime, repair]) in
                    pools().filter_map(|(number, pool)| Some((number, pool.failures.as_ref()?)))
                {
                    self.cycle(
                        number,
                        &[
                            (Occasion::Failure, shown(uptime)),
                            (Occasion::Repair, shown(repair)),
                        ],
                    );
                }
            }
            Role::BatchTimeout => {
                for (node, plan) in model.processing_nodes() {
                    if let Some(limit) = &plan.batch_timeout {
                        let waits = [
                            (Occasion::TimeOut, shown(limit)),
                            (Occasion::CloseBatch, "the end of the instant".into()),
                        ];
                        self.cycle(node, &waits);
                    }
                }
            }
            Role::Object(_) | Role::Batch => {}
        }
    }

    /// Waits that follow each other for ever, or once for a batch's timeout.
    fn cycle(&mut self, subject: usize, waits: &[(Occasion, String)]) {
        let (model, mut after) = (self.model, 0);
        let mut event = Occasion::Begin(self.role).event(model, subject);
        for (occasion, text) in waits {
            let kind = if matches!(occasion, Occasion::PlanNext) {
                "spawn"
            } else {
                "wait"
            };
            let wait = self.wait(*occasion, subject, kind, text);
            self.event(&event, after, wait, true);
            let next = occasion.event(model, subject);
            self.arc(
                &event,
                &next,
                wait,
                Some(text.as_str()).filter(|_| kind == "wait"),
            );
            (event, after) = (next, wait);
        }
        if self.role == Role::BatchTimeout {
            self.block(Part::Finish.block(subject), "end", "end", "");
            return self.event(&event, after, Part::Finish.block(subject), false);
        }
        let (first, text) = &waits[0];
        self.event(&event, after, first.part().block(subject), true);
        self.arc(
            &event,
            &first.event(model, subject),
            first.part().block(subject),
            Some(text),
        );
    }
}

fn shown(formula: &Formula) -> String {
    printable(&formula.text).into()
}

fn recurrence(recurrence: &Recurrence) -> String {
    match recurrence {
        Recurrence::Gaps { gap, .. } => shown(gap),
        Recurrence::Rate(..) => "the next by the rate".into(),
        Recurrence::Times(_) => "the next of the times".into(),
    }
}
