//! Links each record to those it depends on, in about 50 bytes a record.

mod adding;
mod numbering;
mod step;

use desim_core::time::TimeScale;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::changes;
use super::figure::{Figure, Measure};
use super::graph::Graph;
use super::paths::Paths;
use super::record::{Kind, Record, text};
use super::rules::Findings;
use super::validity::Validity;
use super::variables::Variables;
use numbering::Ids;
pub(crate) use numbering::NameTable;
pub(crate) use step::{Role, Step};

/// No step, process or subject.
pub(crate) const NONE: u32 = u32::MAX;

/// The most records that desim restates after a gap.
pub(crate) const MAX_RESTATED: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Process {
    pub model: u32,
    pub parked: u32,
    latest_event: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    /// In `Index::object_kinds`.
    pub kind: u32,
    state: u32,
    /// The latest event to touch it.
    pub last_touched_by: u32,
    /// Whether the trace has its requests, and not only its levels.
    pub has_requests: bool,
    /// Whether the run keeps no statistics of it, so that none are known of an untraced stretch.
    is_unmeasured: bool,
}

/// Where records are left out.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Gap {
    pub step: u32,
    /// The last step that restates what is in force.
    pub settled: u32,
    /// The time of the step before it, and its own.
    pub from: f64,
    pub to: f64,
    #[serde(skip)]
    has_totals: bool,
    pub is_untraced: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    pub steps: Vec<Step>,
    pub validity: Validity,
    pub graph: Graph,
    pub processes: NameTable<Process>,
    pub objects: NameTable<Object>,
    /// How many of them have a name rather than a number.
    pub named_objects: usize,
    pub figures: NameTable<Figure>,
    pub object_kinds: NameTable<()>,
    /// The model and block of each place where processes wait.
    pub places: Vec<(u32, Option<u64>)>,
    /// The steps at which statistics start again.
    pub resets: Vec<u32>,
    pub gaps: Vec<Gap>,
    pub findings: Findings,
    pub paths: Paths,
    pub variables: Variables,
    pub scale: TimeScale,
    /// For the pending and the cancelled schedules whose name is open: the events that it may be.
    pub(super) forecasts: FxHashMap<u32, Vec<u32>>,
    pub(super) changes: changes::Pending,
    /// Some processes or requests are left out, so a line may be longer than its records show.
    pub lacks_requests: bool,
    /// Records are left out, so a missing schedule or cause is no fault.
    pub is_partial: bool,
    /// How many of the coming records only restate what was in force after a gap.
    pub restated: u64,
    running: Option<u32>,
    ids: Ids,
    place_ids: FxHashMap<(u32, Option<u64>), u32>,
    requests: FxHashMap<(u32, u64), u32>,
    items: FxHashMap<(u32, u64), u32>,
    stuck: Vec<u32>,
    /// The steps at which line numbers skip ahead, with their lines.
    line_marks: Vec<(u32, u64)>,
}

impl Index {
    pub fn get(&self, step: u32) -> Option<&Step> {
        self.steps.get(step as usize)
    }

    /// The step of the event's execute, or else of its schedule.
    pub fn event(&self, id: u64) -> Option<u32> {
        self.ids.get(id)
    }

    pub fn line_of(&self, step: u32) -> u64 {
        let marks = &self.line_marks[..self.line_marks.partition_point(|mark| mark.0 <= step)];
        marks
            .last()
            .map_or(0, |&(from, line)| line + u64::from(step - from))
    }

    pub fn declare(&mut self, record: &Record) {
        let object = self.object(text(&record.object));
        let object = &mut self.objects.all[object as usize];
        object.kind = self.object_kinds.number(text(&record.kind), || ());
        object.is_unmeasured |= record.since.is_some();
    }

    pub fn is_restated(&self, step: u32) -> bool {
        let earlier = &self.gaps[..self.gaps.partition_point(|gap| gap.step < step)];
        earlier.last().is_some_and(|gap| step <= gap.settled)
    }

    /// The time from which a figure's statistics count at `step`, if a gap has cost them the rest.
    pub fn counted_from(&self, figure: &Figure, step: u32) -> Option<f64> {
        let is_unmeasured = (self.objects.all.get(figure.object as usize))
            .is_some_and(|object| object.is_unmeasured);
        let loses =
            |gap: &&Gap| gap.step <= step && (!gap.has_totals || gap.is_untraced && is_unmeasured);
        let gap = self
            .gaps
            .iter()
            .rfind(loses)
            .filter(|_| figure.measure != Measure::Count)?;
        let is_warm_up = |&reset: &u32| {
            (gap.step..=step).contains(&reset) && self.steps[reset as usize].kind == Kind::Reset
        };
        (!self.resets.iter().any(is_warm_up)).then_some(gap.to)
    }

    pub fn kind_of(&self, object: &str) -> &str {
        let kind = self
            .objects
            .find(object)
            .map(|id| self.objects.all[id as usize].kind);
        kind.map_or("", |kind| self.object_kinds.name(kind))
    }

    fn object(&mut self, name: &str) -> u32 {
        self.objects.number(name, || {
            self.named_objects += usize::from(!name.contains('#'));
            Object {
                kind: NONE,
                state: NONE,
                last_touched_by: NONE,
                has_requests: false,
                is_unmeasured: false,
            }
        })
    }

    fn process(&mut self, name: &str) -> u32 {
        self.processes.number(name, || {
            let model = self.graph.model(type_of(name));
            Process {
                model,
                parked: NONE,
                latest_event: NONE,
            }
        })
    }

    pub(super) fn model_of(&mut self, record: &Record, process: u32) -> u32 {
        match &record.model {
            Some(name) => self.graph.model(name),
            None => self.processes.all[process as usize].model,
        }
    }
}

/// `entity` for `entity#4`.
pub(crate) fn type_of(process: &str) -> &str {
    process.rsplit_once('#').map_or(process, |(kind, _)| kind)
}
