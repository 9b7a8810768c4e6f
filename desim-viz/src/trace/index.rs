//! Links each record to those it depends on, in about 50 bytes a record.

use desim_core::time::TimeScale;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use string_interner::{DefaultStringInterner, DefaultSymbol, Symbol};

use super::changes;
use super::figure::{Figure, Measure, Moments};
use super::graph::Graph;
use super::paths::Paths;
use super::record::{Kind, Record, text, whole};
use super::rules::Findings;
use super::validity::Validity;
use super::variables::Variables;

/// No step, process or subject.
pub(crate) const NONE: u32 = u32::MAX;

/// The most records that desim restates after a gap.
pub(crate) const MAX_RESTATED: usize = 20_000;

/// What a record stands for while it is in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Scheduled,
    Parked,
    Waiting,
    Holding,
    Item,
    State,
    Figure,
    Stuck,
    Value,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub offset: u64,
    pub t: f64,
    /// One number whose meaning depends on `kind`, to keep a step small; the methods below name
    /// it. Schedules and requests sort by it: by their time, and by their priority.
    pub key: f64,
    pub process: u32,
    /// The graph node of an event, the place of a wait, the figure, the variable's name, or else
    /// the object.
    pub subject: u32,
    /// From an execute or a cancel to its schedule, from a schedule to its execute, and from a
    /// figure or a variable to its previous value.
    pub link: u32,
    /// The step at which the cause was executed.
    pub cause: u32,
    /// A schedule's priority. For an execute, the highest among the events that led to it within
    /// its instant.
    pub rank: i32,
    pub kind: Kind,
    pub role: Option<Role>,
}

impl Step {
    /// Of a schedule: the time at which its event is due.
    pub fn due_at(&self) -> f64 {
        self.key
    }

    /// Of an execute: the time of the process's previous event, or NaN for its first.
    pub fn previous_event_at(&self) -> f64 {
        self.key
    }

    /// Of a level or an observation.
    pub fn value(&self) -> f64 {
        self.key
    }
}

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

/// Names numbered from 0, each with a value.
#[derive(Debug)]
pub(crate) struct NameTable<T> {
    names: DefaultStringInterner,
    pub all: Vec<T>,
}

impl<T> Default for NameTable<T> {
    fn default() -> Self {
        Self {
            names: DefaultStringInterner::new(),
            all: Vec::new(),
        }
    }
}

impl<T> NameTable<T> {
    pub(super) fn number(&mut self, name: &str, new: impl FnOnce() -> T) -> u32 {
        let number = self.names.get_or_intern(name).to_usize();
        if number == self.all.len() {
            self.all.push(new());
        }
        number as u32
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.names.get(name).map(|symbol| symbol.to_usize() as u32)
    }

    pub fn name(&self, number: u32) -> &str {
        let symbol = DefaultSymbol::try_from_usize(number as usize);
        symbol
            .and_then(|symbol| self.names.resolve(symbol))
            .unwrap_or_default()
    }
}

/// The latest schedule or execute of each event id. Ids that count up need no hashing.
#[derive(Debug, Default)]
struct Ids {
    dense: Vec<u32>,
    sparse: FxHashMap<u64, u32>,
    first: Option<u64>,
}

impl Ids {
    fn slot(&self, id: u64) -> usize {
        usize::try_from(id.wrapping_sub(self.first.unwrap_or(0))).unwrap_or(usize::MAX)
    }

    fn set(&mut self, id: u64, step: u32) {
        self.first.get_or_insert(id.saturating_sub(1024));
        let slot = self.slot(id);
        if slot < 2 * step as usize + 4096 {
            self.dense.resize(self.dense.len().max(slot + 1), NONE);
            self.dense[slot] = step;
        } else {
            self.sparse.insert(id, step);
        }
    }

    fn get(&self, id: u64) -> Option<u32> {
        let dense = self.dense.get(self.slot(id)).filter(|&&step| step != NONE);
        dense.or_else(|| self.sparse.get(&id)).copied()
    }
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

    /// Adds a step, which has all the fields that its type needs.
    pub fn add(&mut self, record: &Record, offset: u64, line: u64) {
        let now = self.steps.len() as u32;
        if self.line_of(now) != line {
            self.line_marks.push((now, line));
        }
        let is_restated = self.restated > 0;
        self.restated = self.restated.saturating_sub(1);
        let cause = record.cause.and_then(|id| self.ids.get(id.0));
        let mut step = Step {
            offset,
            t: match self.steps.last() {
                Some(previous) if is_restated => previous.t,
                _ => record.t.map_or(0.0, |t| t.0),
            },
            key: 0.0,
            process: record
                .process
                .as_deref()
                .map_or(NONE, |name| self.process(name)),
            subject: record
                .object
                .as_deref()
                .map_or(NONE, |name| self.object(name)),
            link: NONE,
            cause: cause
                .filter(|&s| self.steps[s as usize].kind == Kind::Execute)
                .unwrap_or(NONE),
            rank: 0,
            kind: record.record_type,
            role: None,
        };
        let object = step.subject;
        self.paths.add(&mut self.graph, record, Some(now));
        match record.record_type {
            Kind::Schedule => self.schedule(record, &mut step, now),
            Kind::Execute => self.execute(record, &mut step, now),
            Kind::Cancel => step.link = self.unschedule(record, now),
            Kind::Wait => self.park(record, &mut step, now),
            Kind::Exit => {
                if self.processes.all[step.process as usize].parked == NONE {
                    self.sum_up_changes(None);
                }
                self.unpark(step.process, now);
                self.end_variables(step.process, now);
            }
            Kind::Path => {
                let place = (
                    self.model_of(record, step.process),
                    record.block.map(|block| block.0),
                );
                self.leave_call(step.process, place, now);
            }
            Kind::Value => self.set_variable(record, &mut step, now),
            Kind::Queue | Kind::Item => self.update_queue(record, &mut step, now),
            Kind::Level | Kind::Observe | Kind::Total => self.measure(record, &mut step, now),
            Kind::State => {
                let before = std::mem::replace(&mut self.objects.all[object as usize].state, now);
                self.validity.end(before, now);
                step.role = Some(Role::State);
            }
            Kind::Stuck => {
                self.stuck.push(now);
                step.cause = self.processes.all[step.process as usize].latest_event;
                step.role = Some(Role::Stuck);
            }
            Kind::Reset => self.reset(step.t, now),
            Kind::Gap => {
                for open in self.validity.in_force(now).collect::<Vec<_>>() {
                    self.validity.end(open, now);
                }
                self.reset(step.t, now);
                (self.is_partial, self.running) = (true, None);
                self.restated = record.restated.map_or(0, |count| count.0);
                self.lacks_requests |= self.restated >= MAX_RESTATED as u64;
                self.changes = changes::Pending::default();
                self.gaps.push(Gap {
                    step: now,
                    settled: now.saturating_add(self.restated.try_into().unwrap_or(NONE)),
                    from: self.steps.last().map_or(step.t, |previous| previous.t),
                    to: step.t,
                    has_totals: record.totals.as_ref().is_some_and(|totals| *totals == true),
                    is_untraced: record.events.is_some(),
                });
            }
            _ => {}
        }
        // A record without a `cause` was caused by the running event, with these exceptions. A
        // schedule, for one, may come from outside the run.
        let is_caused_by_running = !matches!(
            record.record_type,
            Kind::Schedule | Kind::Execute | Kind::Stuck | Kind::Reset
        );
        if record.record_type == Kind::End {
            self.sum_up_changes(None);
            self.running = None;
        } else if is_caused_by_running && record.cause.is_none() {
            let running = self
                .running
                .filter(|&event| self.steps[event as usize].t == step.t);
            step.cause = running.unwrap_or(NONE);
        }
        self.steps.push(step);
        self.validity.push(step.role.is_some());
        if !is_restated {
            self.check_step(record, now);
        }
    }

    fn schedule(&mut self, record: &Record, step: &mut Step, now: u32) {
        let (id, name) = (record.id.map_or(0, |id| id.0), text(&record.event));
        let model = self.model_of(record, step.process);
        // A forecast such as "Start service or Renege" gets its node when it is executed.
        step.subject = match self.graph.description(model) {
            None => self.graph.node(model, name),
            Some(_) => self.graph.find_node(model, name).unwrap_or(NONE),
        };
        if step.subject == NONE {
            self.forecasts.insert(now, self.forecast(step, record));
        }
        step.key = record.at.map_or(0.0, |at| at.0);
        step.rank = record.priority.map_or(0, |priority| priority.0 as i32);
        step.role = Some(Role::Scheduled);
        if self.unschedule(record, now) != NONE {
            self.findings.flag(now, || {
                format!("event {id} is scheduled while it is still pending")
            });
        }
        self.ids.set(id, now);
    }

    /// Takes the record's event off the calendar, and returns the step that put it there.
    fn unschedule(&mut self, record: &Record, now: u32) -> u32 {
        let pending = (record.id.and_then(|id| self.ids.get(id.0))).filter(|&step| {
            self.steps[step as usize].kind == Kind::Schedule && self.validity.until(step) == NONE
        });
        self.validity.end(pending.unwrap_or(NONE), now);
        pending.unwrap_or(NONE)
    }

    fn execute(&mut self, record: &Record, step: &mut Step, now: u32) {
        let model = self.model_of(record, step.process);
        step.subject = self.graph.node(model, text(&record.event));
        self.sum_up_changes(Some(step.subject));
        self.graph.nodes[step.subject as usize].executions += 1;
        step.link = self.unschedule(record, now);
        self.forecasts.remove(&step.link);
        self.leave_call(step.process, (model, whole(&record.after)), now);
        step.cause = NONE;
        if let Some(schedule) = self.steps.get_mut(step.link as usize) {
            (schedule.link, schedule.subject) = (now, step.subject);
            (step.cause, step.rank) = (schedule.cause, schedule.rank);
        }
        if let Some(cause) = self.get(step.cause).filter(|cause| cause.t == step.t) {
            step.rank = step.rank.max(cause.rank);
        }
        self.unpark(step.process, now);
        let process = &mut self.processes.all[step.process as usize];
        let previous = std::mem::replace(&mut process.latest_event, now);
        step.key = self.get(previous).map_or(f64::NAN, |previous| previous.t);
        self.ids.set(record.id.map_or(0, |id| id.0), now);
        self.running = Some(now);
        // An event has run since they were reported, so these processes may no longer be stuck.
        for stuck in self.stuck.drain(..) {
            self.validity.end(stuck, now);
        }
    }

    fn park(&mut self, record: &Record, step: &mut Step, now: u32) {
        let model = self.model_of(record, step.process);
        let only_wait = || {
            let latest = self.get(self.processes.all[step.process as usize].latest_event)?;
            let name = &self.graph.nodes[latest.subject as usize].name;
            let event = self
                .graph
                .description(model)?
                .events
                .iter()
                .find(|e| e.name == *name)?;
            event
                .waits
                .first()
                .copied()
                .filter(|_| event.waits.len() == 1)
        };
        let place = (model, record.block.map(|block| block.0).or_else(only_wait));
        step.subject = *self.place_ids.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() as u32 - 1
        });
        step.role = Some(Role::Parked);
        self.leave_scopes(step.process, place, now);
        self.sum_up_changes(None);
        self.unpark(step.process, now);
        self.processes.all[step.process as usize].parked = now;
    }

    fn unpark(&mut self, process: u32, now: u32) {
        let parked = std::mem::replace(&mut self.processes.all[process as usize].parked, NONE);
        self.validity.end(parked, now);
    }

    /// A request or an item comes, changes or goes.
    fn update_queue(&mut self, record: &Record, step: &mut Step, now: u32) {
        let mut object = step.subject;
        self.objects.all[object as usize].has_requests = true;
        let destination = record.to.as_deref().map(|name| self.object(name));
        let (open, number) = match record.record_type {
            Kind::Item => (&mut self.items, record.item),
            _ => (&mut self.requests, record.request),
        };
        let number = number.map_or(0, |number| number.0);
        let before = open.remove(&(object, number)).unwrap_or(NONE);
        self.validity.end(before, now);
        step.role = match (record.record_type, text(&record.action)) {
            (Kind::Item, "put") => Some(Role::Item),
            (Kind::Item, "move") => {
                object = destination.unwrap_or(object);
                destination.and(Some(Role::Item))
            }
            (Kind::Queue, "join") => Some(Role::Waiting),
            (Kind::Queue, "rank") => self.steps.get(before as usize).and_then(|step| step.role),
            (Kind::Queue, "grant") if matches!(text(&record.wants), "acquire" | "") => {
                Some(Role::Holding)
            }
            _ => None,
        };
        if step.role.is_some() {
            open.insert((object, number), now);
        }
        (step.subject, step.key) = (object, record.priority.map_or(0.0, |priority| priority.0));
    }

    fn measure(&mut self, record: &Record, step: &mut Step, now: u32) {
        let name = text(&record.name);
        let kind = self
            .objects
            .all
            .get(step.subject as usize)
            .map(|object| object.kind);
        let object = step.subject;
        step.subject = self.figures.number(name, || {
            let measure = match (
                record.record_type,
                kind.map(|kind| self.object_kinds.name(kind)),
            ) {
                (Kind::Observe, _) => Measure::Tally,
                (Kind::Total, _) if text(&record.kind) != "level" => Measure::Tally,
                (_, Some("counter")) => Measure::Count,
                _ => Measure::Level,
            };
            Figure::new(name, measure, object)
        });
        let reset = (self.resets.last()).and_then(|&reset| Some(self.steps.get(reset as usize)?.t));
        let figure = &mut self.figures.all[step.subject as usize];
        step.link = figure.steps.last().copied().unwrap_or(NONE);
        (step.key, step.role) = (record.number().unwrap_or(f64::NAN), Some(Role::Figure));
        if let Some(since) = record
            .since
            .filter(|since| step.link == NONE && since.0 < step.t)
        {
            figure.begin(since.0.max(reset.unwrap_or(since.0)), step.key);
        }
        let changes_a_level = figure.measure == Measure::Level
            || figure.measure == Measure::Count && !figure.was_reset;
        if record.record_type == Kind::Total {
            let level = figure.latest.held.map(|(_, value)| value);
            step.key = level.unwrap_or(f64::NAN);
            figure.restore(now, Moments::of_total(record, level).until(step.t));
        } else {
            figure.add(now, step.t, step.key);
            if changes_a_level {
                self.note_change(step);
            }
        }
        self.validity.end(step.link, now);
    }

    fn reset(&mut self, t: f64, now: u32) {
        for figure in &mut self.figures.all {
            figure.reset(t);
        }
        self.resets.push(now);
    }
}

/// `entity` for `entity#4`.
pub(crate) fn type_of(process: &str) -> &str {
    process.rsplit_once('#').map_or(process, |(kind, _)| kind)
}
