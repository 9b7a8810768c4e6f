//! Finds objects that wait for each other in a circle, while others may still come and go.
//!
//! Each wait is noted with what the object holds meanwhile. Gridlock lasts, so it is enough to look
//! when a run returns. Every wait that could end, if all who are not stuck gave up what they hold, is
//! struck off, again and again. What is left can never end. In doubt a wait is struck off.

use std::collections::{BTreeMap, HashMap, HashSet};

use desim_core::{ProcessRef, Waiting, current};

use super::claims::{Claim, Purpose};
use super::journey::Traveller;
use super::leaving::OutputPlace;
use super::nodes::Room;
use super::queueing::Visit;
use super::{Net, Object};
use crate::plan::{Activity, EntryPlan, Need, NodePlan, PoolPlan, ProcessingPlan};

/// What an object waits for, at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Want {
    /// A place in the queue of this input.
    Place(usize, usize),
    /// A place in the output buffer.
    OutputPlace(usize),
    /// The resources of the activity of this number.
    Resources(usize, usize),
    /// The rest of a batch or an assembly.
    Partners(usize),
}

pub(super) struct Wait {
    process: ProcessRef,
    /// Where the object is, and for how many that node counts it.
    node: usize,
    count: u64,
    want: Want,
    /// What it keeps for as long as it waits.
    holds: Vec<(Room, usize)>,
    since: f64,
}

/// By the number of the object.
pub(super) type Waits = BTreeMap<u64, Wait>;

/// A node, and the type of an object that comes to it, if that is known.
type Arrival = (usize, Option<usize>);

impl Traveller<'_> {
    /// It cannot leave its node.
    pub fn note_blocked(&self, want: Want) {
        if let Some(origin) = self.origin.as_ref().filter(|_| self.net.model.may_lock) {
            let place =
                matches!(origin.output, OutputPlace::Held(_)).then_some(Room::Output(origin.node));
            self.net
                .note_wait(&self.object, origin.node, origin.count, want, place);
        }
    }

    /// It waits in a node's queue, and will not renege.
    #[inline]
    pub fn note_queued(&self, visit: &Visit, want: Want) {
        if self.net.model.may_lock {
            let of_parts = visit
                .batch
                .iter()
                .flat_map(|batch| &batch.places)
                .map(|place| place.0);
            let inputs = visit.place.iter().map(|_| 0).chain(of_parts);
            let places = inputs.map(|input| Room::Queue(visit.node, input));
            self.net
                .note_wait(&self.object, visit.node, visit.load().0, want, places);
        }
    }

    #[inline]
    pub fn end_wait(&self) {
        self.net.end_wait(&self.object);
    }
}

impl Net {
    /// It waits for partners, and no time limit will end that.
    pub(super) fn note_gathering(&self, object: &Object, node: usize, input: usize) {
        if self.model.may_lock {
            self.note_wait(
                object,
                node,
                1,
                Want::Partners(node),
                [Room::Queue(node, input)],
            );
        }
    }

    fn note_wait(
        &self,
        object: &Object,
        node: usize,
        count: u64,
        want: Want,
        places: impl IntoIterator<Item = Room>,
    ) {
        let mut holds = Vec::from_iter(places.into_iter().map(|room| (room, 1)));
        self.add_units(object, &mut holds);
        let wait = Wait {
            process: current(),
            node,
            count,
            want,
            holds,
            since: self.clock(),
        };
        self.waits.borrow_mut().insert(object.number, wait);
    }

    fn add_units(&self, object: &Object, holds: &mut Vec<(Room, usize)>) {
        // A blocked object that is preempted gives up all the claims of its activity.
        let is_preempted = |claim: &Claim| {
            self.model.pools[claim.pool].is_preempted || self.pools[claim.pool].is_lent.get()
        };
        let is_finished = |claim: &Claim| claim.purpose == Purpose::Finished;
        let may_give_up = object
            .claims
            .iter()
            .any(|claim| is_finished(claim) && is_preempted(claim));
        let kept = object
            .claims
            .iter()
            .filter(|claim| claim.is_held() && !(may_give_up && is_finished(claim)));
        holds.extend(kept.map(|claim| (Room::Pool(claim.pool), claim.units)));
        holds.extend(
            object
                .membership
                .as_ref()
                .map(|member| (Room::Pool(member.pool()), 1)),
        );
        for part in &object.parts {
            self.add_units(part, holds);
        }
    }

    #[inline(always)]
    pub(super) fn end_wait(&self, object: &Object) {
        if self.model.may_lock {
            self.waits.borrow_mut().remove(&object.number);
        }
    }

    /// The waits that can never end and hold up others, the earliest first.
    pub(super) fn gridlock(&self) -> Vec<Waiting> {
        let waits = self.waits.borrow();
        let mut suspects = Suspects {
            net: self,
            waits: waits.iter().map(|(&object, wait)| (object, wait)).collect(),
            held: HashMap::new(),
        };
        while suspects.strike_off() {}
        suspects.describe()
    }
}

struct Suspects<'a> {
    net: &'a Net,
    waits: Vec<(u64, &'a Wait)>,
    /// What they hold together.
    held: HashMap<Room, usize>,
}

impl Suspects<'_> {
    /// Strikes off the waits that could end, and tells whether there were any.
    fn strike_off(&mut self) -> bool {
        self.held.clear();
        for &(room, units) in self.waits.iter().flat_map(|(_, wait)| &wait.holds) {
            *self.held.entry(room).or_default() += units;
        }
        let wants: HashSet<Want> = self.waits.iter().map(|(_, wait)| wait.want).collect();
        let mut supply = None;
        let mut is_hopeless = |want: &Want| match *want {
            Want::Place(node, input) => {
                let places = self.net.model.processing(node).queue_capacity;
                self.held.get(&Room::Queue(node, input)) >= places.as_ref()
            }
            Want::OutputPlace(node) => {
                let places = self.net.model.processing(node).output_capacity;
                self.held.get(&Room::Output(node)) >= places.as_ref()
            }
            Want::Resources(..) => !self.lacking(*want).is_empty(),
            Want::Partners(node) => {
                let [usual, open] = supply.get_or_insert_with(|| self.supply(&wants));
                let is_cut_off = |input| usual.contains(&input) && !open.contains(&input);
                let plan = self.net.model.processing(node);
                (self.net.gathering(node).short_inputs(plan)).any(|input| is_cut_off((node, input)))
            }
        };
        let hopeless: HashSet<&Want> = wants.iter().filter(|want| is_hopeless(want)).collect();
        self.waits.retain(|(_, wait)| hopeless.contains(&wait.want));
        hopeless.len() < wants.len()
    }

    /// Whether the suspects hold so much of a pool that so many units can never be had.
    fn starves(&self, pool: usize, units: usize) -> bool {
        let plan @ PoolPlan {
            // `can_be_taken_away` reads these.
            is_preempted: _,
            failures: _,
            owner: _,
            // `most` reads these.
            capacity: _,
            shifts: _,
            most_set: _,
            // These do not change how many units there are.
            name: _,
            path: _,
            object_type: _,
            selection: _,
            is_unlimited: _,
        } = &self.net.model.pools[pool];
        let held = self.held.get(&Room::Pool(pool));
        !self.net.can_be_taken_away(pool) && held.is_some_and(|held| held + units > plan.most())
    }

    fn cannot_meet(&self, need: &Need) -> bool {
        self.starves(need.pool, need.units)
    }

    /// What the suspects hold that a want needs.
    fn lacking(&self, want: Want) -> Vec<Room> {
        match want {
            Want::Place(node, input) => vec![Room::Queue(node, input)],
            Want::OutputPlace(node) => vec![Room::Output(node)],
            Want::Resources(node, number) => {
                let activity = self.net.model.processing(node).activities().nth(number);
                let needs = activity.into_iter().flat_map(|activity| &activity.needs);
                let starved = needs.filter(|need| self.cannot_meet(need));
                starved.map(|need| Room::Pool(need.pool)).collect()
            }
            Want::Partners(_) => Vec::new(),
        }
    }

    /// The buffers, by node and input, that objects can reach: usually, and past the suspects.
    fn supply(&self, wants: &HashSet<Want>) -> [HashSet<(usize, usize)>; 2] {
        let (net, model) = (self.net, &self.net.model);
        let first = |(_, entry): (usize, &EntryPlan)| {
            Vec::from_iter(
                entry
                    .object_types()
                    .iter()
                    .map(|&one| (entry.next, Some(one))),
            )
        };
        let placed = model
            .census
            .origins()
            .into_iter()
            .map(|(node, one)| (node, Some(one)));
        let usual = self.reach(
            model.entries().flat_map(first).chain(placed).collect(),
            |_| true,
        );

        let is_open = |(_, entry): &(usize, &EntryPlan)| {
            // Rust code can push objects in whatever the recurrence.
            let EntryPlan {
                pool,
                recurrence: _,
                quantity: _,
                max: _,
                object_type: _,
                records: _,
                next: _,
            } = entry;
            pool.is_none_or(|pool| !self.starves(pool, 1))
        };
        let mut sources = Vec::from_iter(model.entries().filter(is_open).flat_map(first));
        let mut moving = Vec::from_iter(net.nodes.iter().map(|node| node.flow.inside()));
        for (_, wait) in &self.waits {
            moving[wait.node] -= wait.count;
        }
        // A product may have left its count with a later one.
        let suspects: HashSet<u64> = self.waits.iter().map(|wait| wait.0).collect();
        for (object, wait) in net.waits.borrow().iter() {
            moving[wait.node] += u64::from(!suspects.contains(object));
        }
        for &arrival in usual.iter().filter(|arrival| moving[arrival.0] > 0) {
            sources.extend(self.onward(arrival, true));
        }
        sources.extend(
            usual
                .iter()
                .filter(|arrival| net.nodes[arrival.0].approaching.get() > 0),
        );
        let is_passable = |(node, object_type): Arrival| {
            let NodePlan::Processing(plan) = &model.nodes[node] else {
                return true;
            };
            let can_start = |one: &Activity| !one.needs.iter().any(|need| self.cannot_meet(need));
            !wants.contains(&Want::Partners(node))
                && match object_type.filter(|_| plan.inputs.is_empty()) {
                    Some(known) => can_start(model.activity(plan, known)),
                    None => plan.activities().any(can_start),
                }
        };
        [usual, self.reach(sources, is_passable)].map(|arrivals| self.inputs(arrivals))
    }

    fn reach(
        &self,
        mut open: Vec<Arrival>,
        is_passable: impl Fn(Arrival) -> bool,
    ) -> HashSet<Arrival> {
        let mut seen = HashSet::new();
        while let Some(arrival) = open.pop() {
            if seen.insert(arrival) {
                open.extend(self.onward(arrival, is_passable(arrival)));
            }
        }
        seen
    }

    /// Every arrival that might follow one, and perhaps more.
    fn onward(&self, (node, object_type): Arrival, is_passable: bool) -> Vec<Arrival> {
        let successors = &self.net.model.outline[node].successors;
        let ways = |object_type| successors.iter().map(move |way| (way.0, object_type));
        let NodePlan::Processing(plan) = &self.net.model.nodes[node] else {
            return ways(object_type).collect();
        };
        let ProcessingPlan {
            inputs,
            overflow_to,
            renege_to,
            outputs,
            becomes,
            // The successors and the wants cover these.
            activity: _,
            variants: _,
            servers: _,
            queue_capacity: _,
            output_capacity: _,
            separates: _,
            // A wait that one of these ends is never noted.
            patience: _,
            batch_timeout: _,
            batch_patience: _,
            // The pools' plans cover these.
            preempts: _,
            set: _,
            // These change the order of waits or add to what a wait holds, and so end none.
            discipline: _,
            batch_max: _,
            // Only an object that goes on releases anything.
            release: _,
        } = &**plan;
        // A batch may have parts of any type.
        let same = object_type.filter(|_| inputs.is_empty());
        let aside = overflow_to.iter().chain(renege_to);
        let mut arrivals: Vec<Arrival> = aside.map(|&next| (next, same)).collect();
        if is_passable && outputs.is_empty() {
            arrivals.extend(ways(becomes.or(same)));
        }
        for output in outputs.iter().filter(|_| is_passable) {
            arrivals.extend(ways(output.object_type.or(*becomes).or(same)));
        }
        arrivals
    }

    fn inputs(&self, arrivals: HashSet<Arrival>) -> HashSet<(usize, usize)> {
        let (model, mut inputs) = (&self.net.model, HashSet::new());
        for (node, object_type) in arrivals {
            if let NodePlan::Processing(plan) = &model.nodes[node] {
                let own = object_type.map(|known| model.input(plan, known));
                let all =
                    (0..plan.inputs.len()).filter(|&one| own.is_none_or(|is| is == Some(one)));
                inputs.extend(all.map(|input| (node, input)));
            }
        }
        inputs
    }

    fn describe(mut self) -> Vec<Waiting> {
        self.waits.retain(|(_, wait)| !wait.holds.is_empty());
        self.waits.sort_by(|a, b| a.1.since.total_cmp(&b.1.since));
        let mut holders = HashMap::<Room, Vec<&ProcessRef>>::new();
        for (_, wait) in &self.waits {
            for &(room, _) in &wait.holds {
                holders.entry(room).or_default().push(&wait.process);
            }
        }
        // One wait for each want at each node tells the story.
        let mut told = HashSet::new();
        let firsts = (self.waits.iter()).filter(|(_, wait)| told.insert((wait.node, wait.want)));
        let describe = |&(_, wait): &(u64, &Wait)| {
            let rooms = self.lacking(wait.want);
            let holders = rooms.iter().filter_map(|room| holders.get(room)).flatten();
            let mut holders = Vec::from_iter(holders.map(|holder| holder.name()));
            holders.dedup();
            let mut wanted = format!(
                "{}, in `{}`",
                self.words(wait.want, &rooms),
                self.net.name(wait.node)
            );
            if self.net.explored.is_none() {
                wanted += &format!(" since t = {}", (wait.since * 1e4).round() / 1e4);
            }
            // One that gathers lacks nothing that others hold. It stands in the buffer of its place.
            let line = match (rooms.first(), wait.holds[0].0) {
                (Some(&room), _) => room,
                (None, Room::Queue(node, input)) => Room::Buffer(node, input),
                (None, room) => room,
            };
            Waiting::deadlocked(wait.process.name(), wanted, holders)
                .on(line.label(&self.net.model))
        };
        firsts.map(describe).collect()
    }

    fn words(&self, want: Want, rooms: &[Room]) -> String {
        let net = self.net;
        match want {
            Want::Place(node, _) => format!("a place in the queue of `{}`", net.name(node)),
            Want::OutputPlace(_) => "a place in the output buffer".into(),
            Want::Partners(_) => "the rest of its batch or assembly".into(),
            Want::Resources(..) => {
                let pools = rooms.iter().filter_map(|room| match room {
                    Room::Pool(pool) => Some(&net.model.pools[*pool]),
                    _ => None,
                });
                let names = pools.map(|pool| match pool.owner {
                    Some(_) => format!("a server of `{}`", pool.name),
                    None => format!("`{}`", pool.name),
                });
                Vec::from_iter(names).join(" and ")
            }
        }
    }
}
