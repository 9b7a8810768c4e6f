//! Divides a flowchart into events, and finds the arcs between them.

use std::collections::{BTreeMap, BTreeSet};

use crate::flowchart::{Edge, Flowchart, Kind, NodeId};
use crate::source::{shortened, without_owners};

#[derive(Default)]
pub struct Event {
    pub name: String,
    pub line: usize,
    /// The sites at which it can begin.
    pub after: BTreeSet<NodeId>,
    /// The nodes that it can pass, with the waits at which it can end.
    pub nodes: BTreeSet<NodeId>,
    /// Its `event!` nodes; for an unnamed event, none.
    markers: BTreeSet<NodeId>,
}

/// The names that an event can take when it begins at one site.
pub struct AwaitSite {
    pub node: NodeId,
    /// When the wait ends as meant, and when it is cut short.
    pub names: [Vec<String>; 2],
    /// If the wait can end as meant in several events: the branches that lead to each of them.
    choices: BTreeMap<String, Vec<String>>,
    pub forecasts: [String; 2],
    pub derived: String,
    pub is_named: bool,
    pub may_return: bool,
    pub is_certain: bool,
}

#[derive(PartialEq)]
pub struct Arc {
    pub from: String,
    pub to: Option<String>,
    pub target: Option<String>,
    pub node: NodeId,
    pub via: &'static str,
    pub delay: Option<String>,
    pub condition: Option<String>,
}

pub struct Events {
    pub events: Vec<Event>,
    pub sites: Vec<AwaitSite>,
}

fn is_boundary(kind: Kind) -> bool {
    kind.ends_event() || kind == Kind::Marker
}

impl Events {
    pub fn of(chart: &Flowchart, function: &str) -> Self {
        let mut all = Self {
            events: Vec::new(),
            sites: Vec::new(),
        };
        for &site in &chart.sites {
            all.add_site(chart, site, function);
        }
        all
    }

    fn add_site(&mut self, chart: &Flowchart, site: NodeId, function: &str) {
        // Up to the first `event!` or await, on every path.
        let opening = chart.reach(site, |_| true, is_boundary);
        let of_kind = |wanted: fn(Kind) -> bool| -> Vec<NodeId> {
            (opening.iter().copied().filter(|&n| wanted(chart.kind(n)))).collect()
        };
        let (markers, unnamed_ends) = (of_kind(|k| k == Kind::Marker), of_kind(Kind::ends_event));
        let leading_to = |ends: &[NodeId]| -> Vec<NodeId> {
            let leads = |&node: &NodeId| {
                let onward = || chart.reach(node, |_| true, is_boundary);
                ends.contains(&node)
                    || !is_boundary(chart.kind(node)) && ends.iter().any(|e| onward().contains(e))
            };
            let start = Some(site).filter(|&site| chart.kind(site) == Kind::Start);
            opening.iter().copied().filter(leads).chain(start).collect()
        };

        for &marker in &markers {
            let node = &chart.nodes[marker];
            let event = self.event(&node.text, node.lines.0, site);
            event.markers.insert(marker);
            event.nodes.extend(leading_to(&[marker]));
            (event.nodes).extend(chart.reach(marker, |_| true, Kind::ends_event));
        }
        let only_ends = unnamed_ends.iter().all(|&end| chart.kind(end) == Kind::End);
        let derived = match &chart.nodes[site] {
            _ if only_ends && !markers.is_empty() => format!("Finish {function}"),
            node if self.events.iter().any(|event| event.name == node.info.name) => {
                format!("{} (line {})", node.info.name, node.lines.0)
            }
            node => node.info.name.clone(),
        };
        if !unnamed_ends.is_empty() {
            let event = self.event(&derived, chart.nodes[site].lines.0, site);
            event.nodes.extend(leading_to(&unnamed_ends));
        }

        // The name of an event whose opening ends at this node.
        let name_at = |node: NodeId| match chart.kind(node) {
            Kind::Marker => Some(&chart.nodes[node].text),
            kind => kind.ends_event().then_some(&derived),
        };
        let names = [false, true].map(|is_cut_short| {
            let may_take = |edge: &Edge| edge.branch.is_failure != Some(!is_cut_short);
            let mut names = Vec::new();
            for node in chart.reach(site, may_take, is_boundary) {
                let Some(name) = name_at(node) else { continue };
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
            names
        });
        let forecasts = names.each_ref().map(|names| {
            let explicit: Vec<&str> = (names.iter().map(String::as_str))
                .filter(|&name| name != derived)
                .collect();
            if explicit.is_empty() {
                derived.clone()
            } else {
                explicit.join(" or ")
            }
        });
        // Whether the wait was cut short is told by the kind of arc, and not by a condition.
        let as_meant = |edge: &Edge| edge.branch.is_failure != Some(true);
        let taken = branches_to(chart, [site], as_meant, is_boundary, |edge| {
            edge.branch.is_failure.is_none()
        });
        let mut choices = BTreeMap::<String, Vec<String>>::new();
        for (&node, taken) in taken.iter().filter(|_| names[0].len() > 1) {
            let Some(name) = name_at(node) else { continue };
            let common = choices.entry(name.clone()).or_insert_with(|| taken.clone());
            common.retain(|branch| taken.contains(branch));
        }
        let has_end = |kind| unnamed_ends.iter().any(|&end| chart.kind(end) == kind);
        let distinct: BTreeSet<_> = names.iter().flatten().collect();
        self.sites.push(AwaitSite {
            node: site,
            is_named: !markers.is_empty(),
            may_return: has_end(Kind::End),
            // A sub-process or an async block may open with an `event!` of its own.
            is_certain: distinct.len() == 1
                && forecasts[0] == forecasts[1]
                && (unnamed_ends.iter()).all(|&end| chart.nodes[end].info.target.is_none()),
            names,
            choices,
            forecasts,
            derived,
        });
    }

    fn event(&mut self, name: &str, line: usize, after: NodeId) -> &mut Event {
        let known = self.events.iter().position(|event| event.name == name);
        let index = known.unwrap_or_else(|| {
            self.events.push(Event {
                name: name.to_owned(),
                line,
                ..Event::default()
            });
            self.events.len() - 1
        });
        self.events[index].after.insert(after);
        &mut self.events[index]
    }

    pub fn arcs(&self, chart: &Flowchart) -> Vec<Arc> {
        let mut arcs = Vec::new();
        for event in &self.events {
            let conditions = event.conditions(chart);
            for &node in &event.nodes {
                let path = conditions.get(&node).map_or(&[][..], Vec::as_slice);
                let mut add =
                    |via, to: Option<&String>, delay: &Option<String>, own: Option<String>| {
                        let all: Vec<String> = path.iter().cloned().chain(own).collect();
                        let arc = Arc {
                            from: event.name.clone(),
                            to: to.cloned(),
                            target: chart.nodes[node]
                                .info
                                .target
                                .clone()
                                .filter(|_| to.is_none()),
                            node,
                            via,
                            delay: delay.clone(),
                            condition: (!all.is_empty()).then(|| shortened(&all.join(", "), 100)),
                        };
                        if !arcs.contains(&arc) {
                            arcs.push(arc);
                        }
                    };
                let info = &chart.nodes[node].info;
                let site = self.sites.iter().find(|site| site.node == node);
                match (chart.kind(node), site) {
                    (Kind::Spawn, _) if info.target.is_some() => {
                        add("spawn", None, &info.delay, None);
                    }
                    (Kind::Trigger, _) => {
                        for to in self.woken_by(chart, node) {
                            let waiter = info
                                .object
                                .as_ref()
                                .map(|o| format!("someone waits for {}", without_owners(o)));
                            add("trigger", Some(to), &None, waiter);
                        }
                    }
                    (kind @ (Kind::Wait | Kind::Call), Some(site)) => {
                        let [as_meant, cut_short] = &site.names;
                        if info.target.is_some() {
                            add("call", None, &None, None);
                        }
                        let via = if info.delay.is_some() {
                            "delay"
                        } else {
                            "wait"
                        };
                        // The wait's label says more than code that is too long for an arc.
                        let label = &chart.nodes[node].label;
                        let delay = match (&info.delay, label) {
                            (Some(code), Some(label)) if code.len() > 24 => Some(label.clone()),
                            (code, _) => code.clone(),
                        };
                        for to in as_meant.iter().filter(|_| kind == Kind::Wait) {
                            let choice = site.choices.get(to).into_iter().flatten();
                            let all = Vec::from_iter(info.condition.iter().chain(choice).cloned());
                            let condition = (!all.is_empty()).then(|| all.join(", "));
                            add(via, Some(to), &delay, condition);
                        }
                        for to in cut_short.iter().filter(|_| info.limit.is_some()) {
                            add("timeout", Some(to), &info.limit, None);
                        }
                        for to in cut_short.iter().filter(|to| !as_meant.contains(to)) {
                            match &info.cut_short_by {
                                Some((via, why)) => add(*via, Some(to), &None, Some(why.clone())),
                                // The wait ends as it would otherwise, but with an `Err`.
                                None if info.limit.is_none() && kind == Kind::Wait => {
                                    add(via, Some(to), &info.delay, Some("Err".into()));
                                }
                                None => {}
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        arcs
    }

    /// The events of this same function that wait on what `trigger` signals.
    fn woken_by<'a>(
        &'a self,
        chart: &'a Flowchart,
        trigger: NodeId,
    ) -> impl Iterator<Item = &'a String> {
        let object = &chart.nodes[trigger].info.object;
        (self.sites.iter())
            .filter(move |site| object.is_some() && chart.nodes[site.node].info.object == *object)
            .flat_map(|site| &site.names[0])
    }
}

impl Event {
    /// For each node, the branches that every path to it takes once the event has its name.
    fn conditions(&self, chart: &Flowchart) -> BTreeMap<NodeId, Vec<String>> {
        let starts = if self.markers.is_empty() {
            &self.after
        } else {
            &self.markers
        };
        let is_own = |edge: &Edge| self.nodes.contains(&edge.to);
        branches_to(
            chart,
            starts.iter().copied(),
            is_own,
            Kind::ends_event,
            |_| true,
        )
    }
}

/// For each node that can be reached from `starts`, the conditions that hold on every path to it. A
/// path keeps to the edges that `may_take` allows and ends where `stops`. Only the conditions of the
/// edges for which `counts` holds are given.
fn branches_to(
    chart: &Flowchart,
    starts: impl IntoIterator<Item = NodeId>,
    may_take: impl Fn(&Edge) -> bool,
    stops: impl Fn(Kind) -> bool,
    counts: impl Fn(&Edge) -> bool,
) -> BTreeMap<NodeId, Vec<String>> {
    let mut known = BTreeMap::<NodeId, Vec<String>>::new();
    let mut open = Vec::from_iter(starts.into_iter().map(|node| (node, Vec::new())));
    while let Some((node, taken)) = open.pop() {
        for edge in chart.edges_from(node).filter(|edge| may_take(edge)) {
            let mut taken = taken.clone();
            taken.extend(edge.branch.condition.clone().filter(|_| counts(edge)));
            if let Some(before) = known.get(&edge.to) {
                taken = (before.iter().filter(|c| taken.contains(c)).cloned()).collect();
                if taken == *before {
                    continue;
                }
            }
            known.insert(edge.to, taken.clone());
            if !stops(chart.kind(edge.to)) {
                open.push((edge.to, taken));
            }
        }
    }
    known
}
