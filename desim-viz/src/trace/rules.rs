//! Checks each step as it is indexed: broken rules, departures from a description, ties, faults.

use super::description::Description;
use super::graph::{CANCEL, Ends, Way};
use super::index::{Index, NONE, Step};
use super::record::{Kind, Record, text};

/// Problems beyond this many are only counted.
const MAX_PROBLEMS: usize = 10_000;

/// How far back within an instant to look for a causal link between two events.
const MAX_ANCESTORS: usize = 1000;

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// In the order of their steps.
    pub problems: Vec<(u32, String)>,
    pub problem_count: usize,
    /// A step that touches an object, and the earlier event that touched it in the same instant.
    pub ties: Vec<(u32, u32)>,
    pub error: Option<u32>,
    /// The errors that processes returned and nobody took.
    pub lost: Vec<u32>,
    /// The wait that closed a cycle. It may come long before the run ends and reports it.
    pub deadlock: Option<u32>,
}

impl Findings {
    pub fn flag(&mut self, step: u32, message: impl FnOnce() -> String) {
        self.problem_count += 1;
        if self.problems.len() < MAX_PROBLEMS {
            self.problems.push((step, message()));
        }
    }

    pub fn problem(&self, step: u32) -> Option<&str> {
        let found = self
            .problems
            .binary_search_by_key(&step, |problem| problem.0)
            .ok()?;
        Some(&self.problems[found].1)
    }

    pub fn tie(&self, step: u32) -> Option<u32> {
        let found = self.ties.binary_search_by_key(&step, |tie| tie.0).ok()?;
        Some(self.ties[found].1)
    }
}

impl Index {
    pub(super) fn check_step(&mut self, record: &Record, now: u32) {
        let step = self.steps[now as usize];
        let (t, id) = (step.t, record.id.map_or(0, |id| id.0));
        if let Some(before) = self
            .get(now.wrapping_sub(1))
            .map(|s| s.t)
            .filter(|&b| t < b)
        {
            self.findings
                .flag(now, || format!("the clock goes back from {before} to {t}"));
        }
        let unscheduled = step.link == NONE && !self.is_partial;
        match step.kind {
            Kind::Schedule => {
                let at = step.due_at();
                if at < t || at.is_nan() {
                    let message = || format!("event {id} is scheduled at {t} for the past, {at}");
                    self.findings.flag(now, message);
                }
                if let Some(cause) = record
                    .cause
                    .filter(|_| step.cause == NONE && !self.is_partial)
                {
                    let message = || format!("the cause of event {id}, {}, never ran", cause.0);
                    self.findings.flag(now, message);
                }
                self.follow_arc(&step, step.subject, Some(record), now);
                // A timeout seldom runs, so its arcs cannot wait for the name that it would take.
                if step.subject == NONE && text(&record.via) == "timeout" {
                    for node in self.forecast(&step, record) {
                        self.follow_arc(&step, node, Some(record), now);
                    }
                }
            }
            Kind::Execute => {
                if unscheduled {
                    self.findings
                        .flag(now, || format!("event {id} runs but is not scheduled"));
                }
                if let Some(at) = self
                    .get(step.link)
                    .map(|s| s.due_at())
                    .filter(|&at| at != t)
                {
                    let message = || format!("event {id} runs at {t} but is scheduled for {at}");
                    self.findings.flag(now, message);
                }
                self.check_event(&step, now);
            }
            Kind::Cancel if unscheduled => {
                self.findings.flag(now, || {
                    format!("event {id} is cancelled but is not scheduled")
                });
            }
            Kind::Cancel => {
                for way in self.cancelling_ways(&step) {
                    self.graph.infer_arc(way, false);
                }
            }
            Kind::Lost => self.findings.lost.push(now),
            Kind::Queue | Kind::Item | Kind::State | Kind::Trigger => self.touch(&step, now),
            _ => {}
        }
        if step.kind == Kind::Error {
            self.findings.error.get_or_insert(now);
        } else if step.kind == Kind::Stuck && record.deadlock == Some(true) {
            let parked = self.processes.all[step.process as usize].parked;
            self.findings.deadlock = self.findings.deadlock.max(Some(parked.min(now)));
        }
    }

    /// The events that a schedule may turn out to be.
    pub fn forecast(&self, step: &Step, record: &Record) -> Vec<u32> {
        let named = record
            .model
            .as_ref()
            .and_then(|name| self.graph.find_model(name));
        let model = named.unwrap_or(self.processes.all[step.process as usize].model);
        self.graph
            .forecast(model, text(&record.event), record.block.map(|id| id.0))
    }

    /// The way from the cause of `step` to the event `to`, as its `schedule` tells it.
    pub fn way_to<'a>(
        &self,
        step: &Step,
        to: u32,
        schedule: Option<&'a Record>,
    ) -> Option<Way<'a>> {
        let cause = self.get(step.cause).filter(|_| to != NONE)?;
        let (from, crosses) = (cause.subject, cause.process != step.process);
        let [from_model, to_model] = [from, to].map(|node| self.graph.nodes[node as usize].model);
        let wait = schedule
            .filter(|_| from_model == to_model)
            .and_then(|record| record.block);
        Some(Way {
            ends: Ends { from, to, crosses },
            via: schedule.map_or("", |record| text(&record.via)),
            wait: wait.map(|block| block.0),
        })
    }

    /// From the event that cancels to each that the cancelled one might have been.
    pub fn cancelling_ways(&self, cancel: &Step) -> Vec<Way<'static>> {
        let Some(schedule) = self.get(cancel.link) else {
            return Vec::new();
        };
        let step = Step {
            process: schedule.process,
            ..*cancel
        };
        let forecast = self.forecasts.get(&cancel.link);
        let nodes = forecast.map_or(std::slice::from_ref(&schedule.subject), Vec::as_slice);
        let ways = nodes
            .iter()
            .filter_map(|&node| self.way_to(&step, node, None));
        ways.map(|way| Way { via: CANCEL, ..way }).collect()
    }

    fn follow_arc(&mut self, step: &Step, to: u32, schedule: Option<&Record>, now: u32) {
        let Some(way) = self.way_to(step, to, schedule) else {
            return;
        };
        let mut ends = way.ends;
        let is_declared = |ends| {
            self.graph
                .arcs_between(ends)
                .any(|(_, arc)| arc.is_declared)
        };
        // Without `#n`, two processes of a type have one name, so either kind of arc will do.
        let other = Ends {
            crosses: !ends.crosses,
            ..ends
        };
        if !is_declared(ends)
            && is_declared(other)
            && !self.processes.name(step.process).contains('#')
        {
            ends = other;
        }
        if is_declared(ends) {
            return self.graph.infer_arc(Way { ends, ..way }, false);
        }
        let [from, to] = [ends.from, ends.to].map(|node| &self.graph.nodes[node as usize]);
        // A description can only rule out an arc within one process and one function. It does not
        // know which processes the function wakes, or what its caller does next.
        let own = self.processes.all[step.process as usize].model;
        let is_known = !ends.crosses && from.model == own && to.model == own;
        let is_ruled_out = |model: &Description| {
            model
                .complete
                .unwrap_or_else(|| is_known && !model.can_follow(&from.name, &to.name))
        };
        let departs = from.is_declared
            && to.is_declared
            && (self.graph.description(from.model)).is_some_and(is_ruled_out);
        let is_new = self.graph.arcs_along(way).next().is_none();
        // A known arc was reported at its schedule, unless that was only a forecast.
        if departs && (step.kind == Kind::Schedule || is_new) {
            let (from, to) = (&from.name, &to.name);
            let message =
                || format!("{from:?} schedules {to:?}, an arc that the model's graph lacks");
            self.findings.flag(now, message);
        }
        self.graph.infer_arc(way, departs);
    }

    fn check_event(&mut self, step: &Step, now: u32) {
        let node = &self.graph.nodes[step.subject as usize];
        let described = self
            .graph
            .description(node.model)
            .filter(|d| d.complete == Some(true));
        if let Some(model) = described.filter(|_| !node.is_declared) {
            let message = || {
                format!(
                    "the description of {} lacks event {:?}",
                    model.name, node.name
                )
            };
            self.findings.flag(now, message);
        }
        self.follow_arc(step, step.subject, None, now);
    }

    /// Two events tie if they touch one object in one instant, neither led to the other, and no
    /// priority put them in order.
    fn touch(&mut self, step: &Step, now: u32) {
        let earlier = &mut self.objects.all[step.subject as usize].last_touched_by;
        let earlier = std::mem::replace(earlier, step.cause);
        let (Some(a), Some(b)) = (self.get(earlier), self.get(step.cause)) else {
            return;
        };
        if a.t != b.t || a.rank != b.rank || a.process == b.process {
            return;
        }
        let ancestors = std::iter::successors(Some(b.cause), |&s| self.get(s).map(|s| s.cause));
        let first_before = ancestors
            .take(MAX_ANCESTORS)
            .find(|&s| s <= earlier || s == NONE);
        if first_before.is_some_and(|ancestor| ancestor != earlier) {
            self.findings.ties.push((now, earlier));
        }
    }
}
