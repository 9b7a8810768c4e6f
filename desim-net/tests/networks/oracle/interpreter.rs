//! A slow, plain interpreter of `docs/network-rules.md`. The numbers in comments are its rules.
//!
//! It shares nothing with the engine but the random streams. Times are whole numbers, things are
//! found by name, and every list is searched from the start. This file has the state and the loop.

mod batches;
mod census;
mod moving;
mod pools;
mod promises;
mod sources;
mod values;
mod work;

use std::collections::{BTreeMap, VecDeque};

use desim_core::random::{Sampling, Streams};

use super::model::{Model, Node, Present};
use super::{History, Line};
use pools::{Claim, Pool, Request};

/// A network with more is growing without bound, or loops within one instant.
const MAX_STEPS: usize = 5000;
const MAX_OBJECTS: usize = 400;

/// The history of a run from time 0 to `until`, or `None` if it outgrows the limits or its census
/// does not fit.
pub fn interpret(model: &Model, seed: u64, until: i64) -> Option<History> {
    let mut run = Run {
        model,
        streams: Streams::new(seed, 0, Sampling::default()),
        now: 0,
        steps_taken: 0,
        serial: 0,
        agenda: BTreeMap::new(),
        variables: BTreeMap::new(),
        pools: BTreeMap::new(),
        stations: BTreeMap::new(),
        objects: vec![Object::default()],
        claims: Vec::new(),
        activities: Vec::new(),
        history: History::default(),
        is_refused: false,
    };
    run.begin();
    while let Some(first) = run.agenda.first_entry().filter(|one| one.key().0 <= until) {
        let ((time, ..), step) = first.remove_entry();
        run.advance_to(time);
        run.steps_taken += 1;
        run.take(step);
        if run.is_refused {
            return None;
        }
        run.check_promises();
        if run.steps_taken > MAX_STEPS || run.objects.len() > MAX_OBJECTS {
            return None;
        }
    }
    run.advance_to(until);
    for (name, station) in &run.stations {
        for (figure, count) in [
            ("in", station.entered),
            ("out", station.left),
            ("lost", station.lost),
            ("inside", station.inside()),
        ] {
            let name = format!("{name}.{figure}");
            run.history.counts.insert(name, count as i64);
        }
    }
    run.history.limits = run.limits();
    Some(run.history)
}

/// An object's number.
type Id = usize;

/// A step's place in the agenda: time, phase, and the order of scheduling (7).
type Ticket = (i64, u8, usize);

#[derive(Clone, Copy, Debug)]
enum Step<'m> {
    BeginShifts(&'m str),
    BeginEvent(&'m str),
    /// Of a pool's unit, or of a whole node.
    BeginFailures(&'m str, Option<usize>),
    BeginEntry(&'m str),
    /// With the number of the occasion, from 0, as are the next three.
    Shift(&'m str, usize),
    Event(&'m str, usize),
    Arrival(&'m str, usize),
    PlanArrival(&'m str, usize),
    Failure(&'m str, Option<usize>),
    Repair(&'m str, Option<usize>),
    First(Id, &'m str),
    Place(Id, &'m Present),
    JoinQueue(Id),
    Granted(Id, Purpose<'m>),
    GotBufferPlace(Id),
    GotQueuePlace(Id),
    BatchAsks(Id),
    Notice(Id),
    /// The next product of this activity moves.
    Turn(usize),
    End(Id),
    /// The end of a link to this node.
    Reach(Id, &'m str),
    SecondTry(Id),
    BatchTimeout(&'m str),
    Patience(Id),
    BatchPatience(Id),
}

impl Step<'_> {
    fn phase(self) -> u8 {
        use Step::*;
        match self {
            BeginShifts(_) | Shift(..) => 1,
            BeginEvent(_) | Event(..) => 2,
            First(..) | Granted(..) | GotBufferPlace(_) | GotQueuePlace(_) => 3,
            BatchAsks(_) | Notice(_) | Turn(_) | Place(..) | JoinQueue(_) => 3,
            PlanArrival(..) => 4,
            BeginFailures(..) | BeginEntry(_) => 5,
            Arrival(..) | End(_) | Reach(..) | Failure(..) | Repair(..) => 5,
            SecondTry(_) => 6,
            BatchTimeout(_) => 7,
            Patience(_) | BatchPatience(_) => 8,
        }
    }
}

/// What a request is for, which says how the object goes on when it is granted.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose<'m> {
    /// To arrive at this entry as a member of its pool.
    Arrive(&'m str),
    Start,
    /// To get back the hold at this index among those of this object, which may be a part.
    RenewHold(Id, usize),
    Resume,
}

#[derive(Debug, Default)]
struct Object<'m> {
    kind: &'m str,
    attributes: BTreeMap<&'m str, i64>,
    parts: Vec<Id>,
    /// Claims, in the order in which the object first got them.
    holds: Vec<usize>,
    /// The claim on the unit that a pool's member is.
    membership: Option<usize>,
    visit: Visit<'m>,
    leaving: Option<Leaving<'m>>,
    notice: Option<Ticket>,
}

/// An object's stay at a processing node, from when it first tries to enter.
#[derive(Debug, Default)]
struct Visit<'m> {
    node: &'m str,
    /// Tells this visit from an earlier one to the same node.
    serial: usize,
    has_entered: bool,
    /// It is a batch whose parts entered this node.
    formed_here: bool,
    /// The input of which it has a place.
    place: Option<&'m str>,
    is_counted_in_queue: bool,
    priority: Option<i64>,
    seniority: Option<usize>,
    patience: Option<Ticket>,
    /// The activity's claims.
    claims: Vec<usize>,
    work_left: Option<i64>,
    end: Option<Ticket>,
    is_interrupted: bool,
    /// Grants of lost holds whose follow-ups have yet to run.
    renewals_awaited: usize,
    /// The time that a census says it has waited, or worked if it is under way.
    spent: i64,
    is_under_way: bool,
}

#[derive(Clone, Copy, Debug)]
struct Leaving<'m> {
    activity: usize,
    next: &'m str,
    /// An object takes a place in the output buffer exactly when it makes way before it leaves.
    is_in_buffer: bool,
}

/// An activity that has ended, until all that it made has left the node.
#[derive(Debug)]
struct Activity<'m> {
    node: &'m str,
    claims: Vec<usize>,
    is_busy: bool,
    /// Products whose turn has not come, each with its next node.
    products: VecDeque<(Id, &'m str)>,
    last_product: Id,
    worked_on: usize,
}

/// So many places, and who waits for one (22).
#[derive(Debug, Default)]
struct Places {
    capacity: Option<usize>,
    taken: usize,
    waiting: VecDeque<Id>,
}

impl Places {
    fn has_room(&self) -> bool {
        self.capacity.is_none_or(|capacity| self.taken < capacity)
    }

    /// Returns the object to which the place passes.
    fn give_up(&mut self) -> Option<Id> {
        let next = self.waiting.pop_front();
        self.taken -= usize::from(next.is_none());
        next
    }
}

/// The state of a processing node.
#[derive(Debug, Default)]
struct Station<'m> {
    /// By input. A node without `inputs` has one, whose name is empty.
    queues: BTreeMap<&'m str, Places>,
    gathering: BTreeMap<&'m str, Vec<Id>>,
    output_buffer: Places,
    batch_timeout: Option<Ticket>,
    /// The batch that formed last, until it starts or reneges.
    open_batch: Option<Id>,
    /// In the order in which they last started or resumed.
    working: Vec<Id>,
    next_lifo_priority: i64,
    entered: usize,
    left: usize,
    lost: usize,
    queue_length: usize,
    busy: usize,
    displaced: usize,
}

impl Station<'_> {
    fn inside(&self) -> usize {
        self.entered - self.left - self.lost
    }
}

struct Run<'m> {
    model: &'m Model,
    streams: Streams,
    now: i64,
    steps_taken: usize,
    serial: usize,
    agenda: BTreeMap<Ticket, Step<'m>>,
    variables: BTreeMap<&'m str, i64>,
    /// A node's own servers go by the node's name.
    pools: BTreeMap<&'m str, Pool<'m>>,
    stations: BTreeMap<&'m str, Station<'m>>,
    /// By number, so the first is unused.
    objects: Vec<Object<'m>>,
    claims: Vec<Claim<'m>>,
    activities: Vec<Activity<'m>>,
    history: History,
    /// An event of time 0 has left too few units for the census.
    is_refused: bool,
}

impl<'m> Run<'m> {
    fn take(&mut self, step: Step<'m>) {
        match step {
            Step::BeginShifts(pool) => self.plan_shift(pool, 0),
            Step::BeginEvent(event) => self.plan_event(event, 0),
            Step::BeginFailures(pool, unit) => self.plan_failure(pool, unit),
            Step::BeginEntry(entry) => self.plan_arrival(entry, 0),
            Step::Shift(pool, occasion) => self.change_shift(pool, occasion),
            Step::Event(event, occasion) => self.run_event(event, occasion),
            Step::Arrival(entry, occasion) => self.make_arrivals(entry, occasion),
            Step::PlanArrival(entry, occasion) => self.plan_arrival(entry, occasion),
            Step::Failure(pool, unit) => self.fail(pool, unit),
            Step::Repair(pool, unit) => self.repair(pool, unit),
            Step::First(id, entry) => self.first_step(id, entry),
            Step::Place(id, row) => self.place(id, row),
            Step::JoinQueue(id) => self.enter_and_ask(id),
            Step::Granted(id, Purpose::Arrive(entry)) => self.arrive(id, entry),
            Step::Granted(id, Purpose::Start) => self.start(id),
            Step::Granted(id, Purpose::RenewHold(..)) => self.got_hold_back(id),
            Step::Granted(id, Purpose::Resume) => self.resume(id),
            Step::GotBufferPlace(id) => self.move_from_buffer(id),
            Step::GotQueuePlace(id) => self.enter_with_place(id),
            Step::BatchAsks(id) => self.batch_asks(id),
            Step::Notice(id) => self.take_notice(id),
            Step::Turn(activity) => self.take_turn(activity),
            Step::End(id) => self.end_work(id),
            Step::Reach(id, node) => self.come_to(id, node),
            Step::SecondTry(id) => self.try_to_enter(id, true),
            Step::BatchTimeout(node) => self.form_batch(node),
            Step::Patience(id) => self.renege(id),
            Step::BatchPatience(id) => self.renege_from_gathering(id),
        }
    }

    /// Adds the time that passes to the integral of each level.
    fn advance_to(&mut self, time: i64) {
        let span = time - std::mem::replace(&mut self.now, time);
        if span == 0 {
            return;
        }
        let mut add = |owner: &str, figure: &str, level: usize| {
            let area = self.history.areas.entry(format!("{owner}.{figure}"));
            *area.or_default() += span * level as i64;
        };
        for (name, station) in &self.stations {
            add(name, "queue_length", station.queue_length);
            add(name, "busy", station.busy);
            add(name, "displaced", station.displaced);
        }
        for name in self.model.resources.keys() {
            add(name, "in_use", self.pools[name.as_str()].in_use());
        }
    }

    /// A number that is greater than any before.
    fn next_serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    fn schedule(&mut self, delay: i64, step: Step<'m>) -> Ticket {
        assert!(delay >= 0, "{step:?} is in the past");
        let ticket = (self.now + delay, step.phase(), self.next_serial());
        self.agenda.insert(ticket, step);
        ticket
    }

    fn cancel(&mut self, ticket: Option<Ticket>) {
        if let Some(ticket) = ticket {
            self.agenda.remove(&ticket);
        }
    }

    fn report(&mut self, step: &str, id: Id, node: &str) {
        self.history.lines.push(Line {
            time: self.now,
            object: id as u64,
            step: step.into(),
            node: node.into(),
        });
    }

    fn new_object(&mut self, kind: &'m str, attributes: BTreeMap<&'m str, i64>) -> Id {
        self.objects.push(Object {
            kind,
            attributes,
            ..Object::default()
        });
        self.objects.len() - 1
    }

    /// The object, and then each of its parts with the parts of that.
    fn with_parts(&self, id: Id) -> Vec<Id> {
        let parts = self.objects[id].parts.iter();
        let parts = parts.flat_map(|&part| self.with_parts(part));
        std::iter::once(id).chain(parts).collect()
    }

    /// How many objects it counts for at the node that it visits.
    fn size(&self, id: Id) -> usize {
        let object = &self.objects[id];
        if object.visit.formed_here {
            object.parts.len()
        } else {
            1
        }
    }

    fn node(&self, name: &str) -> &'m Node {
        &self.model.nodes[name]
    }

    fn station(&mut self, name: &str) -> &mut Station<'m> {
        self.stations.get_mut(name).unwrap()
    }

    fn pool(&mut self, name: &str) -> &mut Pool<'m> {
        self.pools.get_mut(name).unwrap()
    }

    fn visit(&mut self, id: Id) -> &mut Visit<'m> {
        &mut self.objects[id].visit
    }
}
