//! A step as the page needs it: the record, its sentence, its links and what to light.

use serde::Serialize;

use super::lights::PathPart;
use crate::trace::figure::{Measure, Moments};
use crate::trace::index::{NONE, Role, Step};
use crate::trace::record::{Kind, Number, Record, Scalar};
use crate::trace::sentence::{sentence, variable_value};
use crate::{Error, Trace};

macro_rules! row {
    ($($(#[$doc:meta])* $field:ident: $type:ty,)*) => {
        #[derive(Default, Serialize)]
        struct Row<'a> {
            step: u32,
            says: String,
            #[serde(flatten)]
            record: Record<'a>,
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] $field: Option<$type>,)*
        }
    };
}

row! {
    /// The clock, where a restated record has an earlier `t`.
    now: f64,
    /// The step at which the cause was executed.
    by: u32,
    link: u32,
    role: Role,
    /// What it is grouped by, among the records of its role.
    group: u32,
    until: u32,
    /// The model and block where a process is parked.
    place: (u32, Option<u64>),
    nodes: Vec<u32>,
    arcs: Vec<u32>,
    /// When the process's previous event ran.
    since: f64,
    /// Whether this event was scheduled as the process began to wait for it.
    timed: bool,
    previous: Number,
    measure: Measure,
    moments: Moments,
    /// When a figure's statistics began, if a gap has cost them the time before.
    counted_from: f64,
    /// The group of the requests to a figure's object, if the trace has those.
    line_id: u32,
    path: Vec<PathPart>,
    /// The number of the model that a variable belongs to.
    owner: u32,
    /// A variable's value before this step.
    was: String,
    /// Whether it only restates what was in force after a gap.
    repeated: bool,
    tie: u32,
    problem: &'a str,
}

fn step(number: u32) -> Option<u32> {
    (number != NONE).then_some(number)
}

impl Step {
    pub(super) fn group(&self) -> u32 {
        if matches!(self.role, Some(Role::Scheduled | Role::Stuck | Role::Value)) {
            0
        } else {
            self.subject
        }
    }
}

impl Trace {
    /// The JSON text of a step's row.
    pub(super) fn row(&self, number: u32) -> Result<String, Error> {
        let index = &self.index;
        self.with_record(number, |of, mut record| {
            let mut row = Row {
                step: number,
                says: sentence(index, number, &record),
                repeated: index.is_restated(number).then_some(true),
                now: record.t.filter(|t| t.0 != of.t).map(|_| of.t),
                by: step(of.cause),
                link: step(of.link),
                role: of.role,
                group: of.role.map(|_| of.group()),
                until: of.role.and_then(|_| step(index.validity.until(number))),
                tie: index.findings.tie(number),
                problem: index.findings.problem(number),
                ..Row::default()
            };
            match of.kind {
                Kind::Schedule => {
                    let mut nodes = index.forecast(of, &record);
                    if nodes.is_empty() {
                        nodes.extend(step(of.subject));
                    }
                    (row.arcs, row.nodes) = (Some(self.arcs_of(of, &record, &nodes)), Some(nodes));
                }
                Kind::Cancel => {
                    let ways = index.cancelling_ways(of).into_iter();
                    row.arcs = Some(
                        ways.flat_map(|way| index.graph.arcs_along(way))
                            .map(|(id, _)| id)
                            .collect(),
                    );
                }
                Kind::Value => {
                    let named = record
                        .model
                        .as_ref()
                        .and_then(|name| index.graph.find_model(name));
                    row.owner = named.or(Some(index.processes.all[of.process as usize].model));
                    let before = |link| {
                        self.with_record(link, |_, before| variable_value(&before))
                            .ok()
                    };
                    row.was = step(of.link).and_then(before);
                }
                Kind::Execute => {
                    row.nodes = Some(vec![of.subject]);
                    row.path = Some(self.path(number)).filter(|path| !path.is_empty());
                    row.since = Some(of.previous_event_at()).filter(|since| !since.is_nan());
                    row.timed = index
                        .get(of.link)
                        .map(|schedule| schedule.t <= of.previous_event_at());
                }
                Kind::Wait => row.place = Some(index.places[of.subject as usize]),
                Kind::Level | Kind::Observe | Kind::Total => {
                    let figure = &index.figures.all[of.subject as usize];
                    let position = figure.steps.partition_point(|&step| step < number);
                    row.measure = Some(figure.measure);
                    let object = index.objects.all.get(figure.object as usize);
                    row.line_id = object
                        .filter(|object| object.has_requests)
                        .map(|_| figure.object);
                    row.counted_from = index.counted_from(figure, number);
                    if of.kind == Kind::Total && figure.measure == Measure::Level {
                        record.value = Some(Scalar::Real(of.value()));
                    }
                    row.moments = Some(figure.moments(position, &index.steps));
                    row.previous = index.get(of.link).map(|previous| Number(previous.value()));
                }
                _ => {}
            }
            // These keys are all text, so this cannot fail.
            serde_json::to_string(&Row { record, ..row }).unwrap_or_default()
        })
    }
}
