//! Finds objects that wait for each other in a circle, while others may still come and go.
//!
//! Each wait is noted with what the object holds meanwhile. Gridlock lasts, so it is enough to look
//! when a run returns. Every wait that could end, if all who are not stuck gave up what they hold, is
//! struck off, again and again. What is left can never end. In doubt a wait is struck off.

use std::collections::{BTreeMap, HashMap, HashSet};

use desim_core::Waiting;

use super::journey::Traveller;
use super::station::Keeps;
use super::{Net, Object};
use crate::plan::{Activity, Need, Node, Processing};

/// Something of which there is only so much.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Room {
    Pool(usize),
    /// Of a node and an input.
    Queue(usize, usize),
    Output(usize),
}

/// What an object waits for, at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Want {
    /// A place in the queue of this input.
    Place(usize, usize),
    /// A place in the output buffer.
    Slot(usize),
    /// The resources of the activity of this number.
    Resources(usize, usize),
    /// The rest of a batch or an assembly.
    Partners(usize),
}

#[derive(Default)]
pub(super) struct Holds(Vec<(Room, usize)>);

impl Holds {
    pub fn place(&mut self, node: usize, input: usize, count: usize) {
        self.0.push((Room::Queue(node, input), count));
    }

    fn units_of(&mut self, object: &Object) {
        for held in object.held.iter().chain(object.identity.as_deref()) {
            self.0.push((Room::Pool(held.pool), held.guard.units()));
        }
        object.parts.iter().for_each(|part| self.units_of(part));
    }
}

pub(super) struct Wait {
    /// Where the object is, and for how many that node counts it.
    node: usize,
    count: u64,
    want: Want,
    holds: Holds,
    since: f64,
}

/// By the number of the object.
pub(super) type Waits = BTreeMap<u64, Wait>;

/// A node, and the type of an object that comes to it, if that is known.
type Visit = (usize, Option<usize>);

impl Net {
    pub(super) fn note_wait(
        &self,
        object: &Object,
        node: usize,
        want: Want,
        count: u64,
        places: impl FnOnce(&mut Holds),
    ) {
        if self.model.may_lock {
            let (mut holds, since) = (Holds::default(), self.clock());
            holds.units_of(object);
            places(&mut holds);
            let wait = Wait {
                node,
                count,
                want,
                holds,
                since,
            };
            self.waits.borrow_mut().insert(object.number, wait);
        }
    }

    /// Finished work cannot leave its node.
    #[inline]
    pub(super) fn note_blocked(&self, at: &Traveller, want: Want) {
        if let (true, Some(origin)) = (self.model.may_lock, &at.origin) {
            self.note_wait(&at.object, origin.node, want, origin.count, |holds| {
                if let Keeps::Server = origin.keeps {
                    let servers = self.model.processing(origin.node).servers;
                    holds.0.extend(servers.map(|pool| (Room::Pool(pool), 1)));
                }
                (holds.0).extend(origin.has_slot.then_some((Room::Output(origin.node), 1)));
            });
        }
    }

    #[inline]
    pub(super) fn note_request(&self, plan: &Processing, at: &Traveller) {
        if !self.model.may_lock {
            return;
        }
        let activity = self.model.activity(plan, at.object.object_type);
        let (node, want) = (at.node, Want::Resources(at.node, activity.number));
        if at.origin.is_some() {
            return self.note_blocked(at, want);
        }
        let (count, _) = at.load();
        self.note_wait(&at.object, node, want, count, |holds| match &at.task {
            Some(task) => {
                for (input, &count) in task.counts.iter().enumerate() {
                    holds.place(node, input, count);
                }
            }
            None if at.has_place => holds.place(node, 0, 1),
            None => {}
        });
    }

    #[inline]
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
        for &(room, units) in self.waits.iter().flat_map(|(_, wait)| &wait.holds.0) {
            *self.held.entry(room).or_default() += units;
        }
        let wants: HashSet<Want> = self.waits.iter().map(|(_, wait)| wait.want).collect();
        let mut supply = None;
        let mut is_hopeless = |want: &Want| match *want {
            Want::Place(node, input) => {
                let places = self.net.model.processing(node).queue_capacity;
                self.held.get(&Room::Queue(node, input)) >= places.as_ref()
            }
            Want::Slot(node) => {
                let places = self.net.model.processing(node).output_capacity;
                self.held.get(&Room::Output(node)) >= places.as_ref()
            }
            Want::Resources(..) => !self.lacking(*want).is_empty(),
            Want::Partners(node) => {
                let [usual, open] = supply.get_or_insert_with(|| self.supply(&wants));
                let is_cut_off = |input| usual.contains(&input) && !open.contains(&input);
                self.short_inputs(node)
                    .any(|input| is_cut_off((node, input)))
            }
        };
        let hopeless: HashSet<&Want> = wants.iter().filter(|want| is_hopeless(want)).collect();
        self.waits.retain(|(_, wait)| hopeless.contains(&wait.want));
        hopeless.len() < wants.len()
    }

    /// Whether the suspects hold so much of a pool that a need can never be met.
    fn starves(&self, need: &Need) -> bool {
        let plan = &self.net.model.pools[need.pool];
        let held = self.held.get(&Room::Pool(need.pool));
        !plan.can_be_taken_away
            && !self.net.pools[need.pool].is_lent.get()
            && held.is_some_and(|held| held + need.units > plan.most())
    }

    /// What the suspects hold that a want needs.
    fn lacking(&self, want: Want) -> Vec<Room> {
        match want {
            Want::Place(node, input) => vec![Room::Queue(node, input)],
            Want::Slot(node) => vec![Room::Output(node)],
            Want::Resources(node, number) => {
                let activity = self.net.model.processing(node).activities().nth(number);
                let needs = activity.into_iter().flat_map(|activity| &activity.needs);
                let starved = needs.filter(|need| self.starves(need));
                starved.map(|need| Room::Pool(need.pool)).collect()
            }
            Want::Partners(_) => Vec::new(),
        }
    }

    fn short_inputs(&self, node: usize) -> impl Iterator<Item = usize> {
        let inputs = &self.net.model.processing(node).inputs;
        let buffers = self.net.sites[node].station.buffers.borrow();
        (0..inputs.len()).filter(move |&input| buffers[input].len() < inputs[input].quantity)
    }

    /// The buffers, by node and input, that objects can reach: usually, and past the suspects.
    fn supply(&self, wants: &HashSet<Want>) -> [HashSet<(usize, usize)>; 2] {
        let (net, model) = (self.net, &self.net.model);
        let entries = || {
            model.nodes.iter().filter_map(|node| match node {
                Node::Entry(entry) => Some(entry),
                _ => None,
            })
        };
        let all = entries().map(|entry| (entry.next, Some(entry.object_type)));
        let usual = self.reach(all.collect(), |_| true);

        let open = entries().filter(|entry| {
            let member = entry.pool.map(Need::one_of);
            member.is_none_or(|member| !self.starves(&member))
        });
        let mut sources = Vec::from_iter(open.map(|one| (one.next, Some(one.object_type))));
        let mut moving = Vec::from_iter(net.sites.iter().map(|site| site.flow.inside()));
        for (_, wait) in &self.waits {
            moving[wait.node] -= wait.count;
        }
        // A product may have left its count with a later one.
        let suspects: HashSet<u64> = self.waits.iter().map(|wait| wait.0).collect();
        for (object, wait) in net.waits.borrow().iter() {
            moving[wait.node] += u64::from(!suspects.contains(object));
        }
        for &visit in usual.iter().filter(|visit| moving[visit.0] > 0) {
            sources.extend(self.onward(visit, true));
        }
        let is_passable = |(node, object_type): Visit| {
            let Node::Processing(plan) = &model.nodes[node] else {
                return true;
            };
            let can_start = |one: &Activity| !one.needs.iter().any(|need| self.starves(need));
            !wants.contains(&Want::Partners(node))
                && match object_type.filter(|_| plan.inputs.is_empty()) {
                    Some(known) => can_start(model.activity(plan, known)),
                    None => plan.activities().any(can_start),
                }
        };
        [usual, self.reach(sources, is_passable)].map(|visits| self.inputs(visits))
    }

    fn reach(&self, mut open: Vec<Visit>, is_passable: impl Fn(Visit) -> bool) -> HashSet<Visit> {
        let mut seen = HashSet::new();
        while let Some(visit) = open.pop() {
            if seen.insert(visit) {
                open.extend(self.onward(visit, is_passable(visit)));
            }
        }
        seen
    }

    /// Every visit that might follow one, and perhaps more.
    fn onward(&self, (node, object_type): Visit, is_passable: bool) -> Vec<Visit> {
        let successors = &self.net.model.outline[node].successors;
        let ways = |object_type| successors.iter().map(move |way| (way.0, object_type));
        let Node::Processing(plan) = &self.net.model.nodes[node] else {
            return ways(object_type).collect();
        };
        // A batch may have parts of any type.
        let same = object_type.filter(|_| plan.inputs.is_empty());
        let aside = plan.overflow_to.into_iter().chain(plan.renege_to);
        let mut visits: Vec<Visit> = aside.map(|next| (next, same)).collect();
        if is_passable && plan.outputs.is_empty() {
            visits.extend(ways(plan.becomes.or(same)));
        }
        for output in plan.outputs.iter().filter(|_| is_passable) {
            visits.extend(ways(output.object_type.or(plan.becomes).or(same)));
        }
        visits
    }

    fn inputs(&self, visits: HashSet<Visit>) -> HashSet<(usize, usize)> {
        let (model, mut inputs) = (&self.net.model, HashSet::new());
        for (node, object_type) in visits {
            if let Node::Processing(plan) = &model.nodes[node] {
                let own = object_type.map(|known| model.input(plan, known));
                let all =
                    (0..plan.inputs.len()).filter(|&one| own.is_none_or(|is| is == Some(one)));
                inputs.extend(all.map(|input| (node, input)));
            }
        }
        inputs
    }

    fn describe(mut self) -> Vec<Waiting> {
        self.waits.retain(|(_, wait)| !wait.holds.0.is_empty());
        self.waits.sort_by(|a, b| a.1.since.total_cmp(&b.1.since));
        let mut holders = HashMap::<Room, Vec<u64>>::new();
        for &(object, wait) in &self.waits {
            for &(room, _) in &wait.holds.0 {
                holders.entry(room).or_default().push(object);
            }
        }
        // One wait for each want at each node tells the story.
        let mut told = HashSet::new();
        let firsts = (self.waits.iter()).filter(|(_, wait)| told.insert((wait.node, wait.want)));
        let describe = |&(object, wait): &(u64, &Wait)| {
            let rooms = self.lacking(wait.want);
            let holders = rooms.iter().filter_map(|room| holders.get(room)).flatten();
            let holders = holders.map(|holder| format!("object {holder}")).collect();
            let mut wanted = self.words(wait.want, &rooms);
            if self.net.explored.is_none() {
                wanted += &format!(" since t = {}", (wait.since * 1e4).round() / 1e4);
            }
            let who = format!("object {object} in `{}`", self.net.name(wait.node));
            Waiting::deadlocked(who, wanted, holders)
        };
        firsts.map(describe).collect()
    }

    fn words(&self, want: Want, rooms: &[Room]) -> String {
        let net = self.net;
        match want {
            Want::Place(node, _) => format!("a place in the queue of `{}`", net.name(node)),
            Want::Slot(_) => "a place in the output buffer".into(),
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
