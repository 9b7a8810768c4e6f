//! A step as the page needs it: the record, its sentence, its links and what to light.

use serde::Serialize;

use crate::trace::figure::{Measure, Moments};
use crate::trace::index::{NONE, Role, Step};
use crate::trace::record::{Kind, Number, Record, text};
use crate::trace::sentence::sentence;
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
    tie: u32,
    problem: &'a str,
}

fn step(number: u32) -> Option<u32> {
    (number != NONE).then_some(number)
}

impl Step {
    pub(super) fn group(&self) -> u32 {
        if matches!(self.role, Some(Role::Scheduled | Role::Stuck)) {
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
        self.with_record(number, |of, record| {
            let mut row = Row {
                step: number,
                says: sentence(index, of, &record),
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
                Kind::Schedule => self.add_highlights(&mut row, of, &record),
                Kind::Execute => {
                    row.nodes = Some(vec![of.subject]);
                    row.since = Some(of.previous_event_at()).filter(|since| !since.is_nan());
                    row.timed = index
                        .get(of.link)
                        .map(|schedule| schedule.t <= of.previous_event_at());
                }
                Kind::Wait => row.place = Some(index.places[of.subject as usize]),
                Kind::Level | Kind::Observe => {
                    let figure = &index.figures.all[of.subject as usize];
                    let position = figure.steps.partition_point(|&step| step < number);
                    row.measure = Some(figure.measure);
                    row.moments = Some(figure.moments(position, &index.steps));
                    row.previous = index.get(of.link).map(|previous| Number(previous.value()));
                }
                _ => {}
            }
            // These keys are all text, so this cannot fail.
            serde_json::to_string(&Row { record, ..row }).unwrap_or_default()
        })
    }

    fn add_highlights(&self, row: &mut Row, of: &Step, record: &Record) {
        let (index, graph) = (&self.index, &self.index.graph);
        let own = index.processes.all[of.process as usize].model;
        let model = record
            .model
            .as_ref()
            .and_then(|name| graph.find_model(name))
            .unwrap_or(own);
        let mut nodes = graph.forecast(model, text(&record.event), record.block.map(|id| id.0));
        if nodes.is_empty() {
            nodes.extend(step(of.subject));
        }
        let arcs = nodes
            .iter()
            .filter_map(|&node| graph.find_arc(index.arc_to(of, node)?));
        row.arcs = Some(arcs.collect());
        row.nodes = Some(nodes);
    }
}
