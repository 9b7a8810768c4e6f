//! The distinct servers of a pool.
//!
//! How many units are free is counted as for any resource. The pool only says which servers they are.

use std::collections::{BTreeMap, BTreeSet};

use super::idle::IdleServers;
use crate::figures::Figure;
use crate::primitive::line::Key;
use crate::world::object::Object;
use crate::world::{World, snap_span};

/// How a [pool](super::Resource::pool) picks among its idle servers. Ties go to the lowest number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// The lowest number.
    #[default]
    InOrder,
    /// The one that has been idle longest.
    LeastRecentlyUsed,
    /// The one with the least busy time so far.
    LeastUsed,
    /// The next after the one picked last. A hand-over to the head of the line is not a pick.
    Cyclic,
    /// Any, with equal chance, from the stream `"<pool's name>.selection"`.
    Random,
}

impl Selection {
    /// Each rule, with its name in a model file.
    pub const NAMED: &[(&str, Self)] = &[
        ("in_order", Self::InOrder),
        ("least_recently_used", Self::LeastRecentlyUsed),
        ("least_used", Self::LeastUsed),
        ("cyclic", Self::Cyclic),
        ("random", Self::Random),
    ];
}

pub(super) struct Pool {
    selection: Selection,
    /// Those from `on_duty` on were sent off by a lower capacity.
    servers: Vec<Server>,
    on_duty: usize,
    idle: IdleServers,
    /// How many servers on duty are under an outage of `fail_server`.
    failed_by_number: usize,
    outages: BTreeMap<OutageId, Coverage>,
    /// The outages that want more servers. While there is one, no server is idle.
    unfilled: BTreeSet<OutageId>,
    next_in_cycle: usize,
    releases: u64,
    /// The event of the latest release.
    released_in: Option<u64>,
}

/// Names an outage of `Resource::fail`. Later ones have higher numbers.
pub(super) type OutageId = u64;

/// The servers that an outage of `Resource::fail` is on. It moves on from one that goes off duty.
struct Coverage {
    wanted: usize,
    servers: BTreeSet<usize>,
}

#[derive(Clone, Default)]
struct Server {
    status: ServerStatus,
    busy: Timer,
    duty: Timer,
    /// The number of outages of `fail_server` that it is under.
    outages: u32,
    last_release: u64,
    served: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum ServerStatus {
    /// Off duty, or failed by its number.
    #[default]
    Away,
    Idle,
    HeldBy(Key),
    CoveredBy(OutageId),
}

/// Adds up the time during which something holds.
#[derive(Clone, Default)]
struct Timer {
    since: Option<f64>,
    total: f64,
    at_reset: f64,
}

impl Timer {
    fn read(&self, now: f64) -> f64 {
        self.total + self.since.map_or(0.0, |since| now - since)
    }

    fn set(&mut self, is_on: bool, now: f64) {
        (self.total, self.since) = (self.read(now), is_on.then_some(now));
    }
}

impl Pool {
    pub fn new(servers: usize, selection: Selection) -> Self {
        let mut pool = Self {
            selection,
            servers: Vec::new(),
            on_duty: 0,
            idle: IdleServers::default(),
            failed_by_number: 0,
            outages: BTreeMap::new(),
            unfilled: BTreeSet::new(),
            next_in_cycle: 0,
            releases: 0,
            released_in: None,
        };
        pool.set_on_duty(servers, 0.0);
        pool
    }

    pub fn len(&self) -> usize {
        self.servers.len()
    }

    pub fn failed_by_number(&self) -> usize {
        self.failed_by_number
    }

    pub fn holder(&self, index: usize) -> Option<Key> {
        match self.servers[index].status {
            ServerStatus::HeldBy(key) => Some(key),
            _ => None,
        }
    }

    pub fn set_on_duty(&mut self, count: usize, now: f64) {
        let before = std::mem::replace(&mut self.on_duty, count);
        self.servers
            .resize(count.max(self.len()), Server::default());
        for index in before..count {
            self.servers[index].duty.set(true, now);
            self.failed_by_number += usize::from(self.servers[index].outages > 0);
            self.offer(index);
        }
        for index in count..before {
            self.servers[index].duty.set(false, now);
            self.failed_by_number -= usize::from(self.servers[index].outages > 0);
            self.send_away(index);
        }
        self.fill_outages();
    }

    /// Starts an outage on the idle servers of lowest number, and then on any that come free.
    pub fn fail(&mut self, wanted: usize) -> OutageId {
        let id = self.outages.keys().next_back().map_or(0, |last| last + 1);
        let servers = BTreeSet::new();
        self.outages.insert(id, Coverage { wanted, servers });
        if wanted > 0 {
            self.unfilled.insert(id);
        }
        self.fill_outages();
        id
    }

    pub fn repair(&mut self, id: OutageId) {
        self.unfilled.remove(&id);
        for index in self.outages.remove(&id).into_iter().flat_map(|c| c.servers) {
            self.servers[index].status = ServerStatus::Away;
            self.offer(index);
        }
    }

    /// True if an outage of `fail` had to leave the server. The caller displaces any holder.
    pub fn fail_server(&mut self, index: usize) -> bool {
        let server = &mut self.servers[index];
        let was_covered = matches!(server.status, ServerStatus::CoveredBy(_));
        server.outages += 1;
        self.failed_by_number += usize::from(server.outages == 1 && index < self.on_duty);
        self.send_away(index);
        self.fill_outages();
        was_covered
    }

    pub fn repair_server(&mut self, index: usize) {
        let server = &mut self.servers[index];
        server.outages -= 1;
        self.failed_by_number -= usize::from(server.outages == 0 && index < self.on_duty);
        self.offer(index);
    }

    /// Gives `count` servers to the claim `holder`. The resource has checked that they are free.
    pub fn occupy(
        &mut self,
        world: &World,
        object: &Object,
        holder: Key,
        count: usize,
    ) -> Vec<usize> {
        let occupy_one = |_| {
            // A server that goes straight on to the next in line is not chosen: there is no other.
            let handed_over =
                self.released_in == Some(world.executor.events()) && self.idle.len() == 1;
            let index = if handed_over {
                self.idle.nth(0)
            } else {
                self.pick(world, object)
            };
            let index = index.expect("a free unit is an idle server");
            if !handed_over {
                self.next_in_cycle = index + 1;
            }
            self.send_away(index);
            let server = &mut self.servers[index];
            server.status = ServerStatus::HeldBy(holder);
            server.busy.set(true, world.now().internal());
            server.served += u64::from(!world.executor.clock.ended.get());
            index
        };
        (0..count).map(occupy_one).collect()
    }

    fn pick(&self, world: &World, object: &Object) -> Option<usize> {
        let idle = &self.idle;
        match self.selection {
            Selection::InOrder => idle.nth(0),
            Selection::LeastRecentlyUsed => idle.lowest_score(),
            Selection::LeastUsed => {
                world.executor.observe_use_of_time("LeastUsed", None);
                idle.lowest_score()
            }
            Selection::Cyclic => {
                let next = idle.nth(idle.count_before(self.next_in_cycle));
                next.or_else(|| idle.nth(0))
            }
            Selection::Random => {
                let stream = world.streams.get(&format!("{}.selection", object.name()));
                idle.nth(stream.index(idle.len().max(1)))
            }
        }
    }

    /// What the selection rule orders idle servers by, if anything. It cannot change while one is idle.
    fn score(&self, index: usize) -> Option<u64> {
        match self.selection {
            Selection::LeastRecentlyUsed => Some(self.servers[index].last_release),
            Selection::LeastUsed => Some(self.servers[index].busy.total.to_bits()),
            Selection::InOrder | Selection::Cyclic | Selection::Random => None,
        }
    }

    pub fn vacate(&mut self, servers: &[usize], now: f64, event: Option<u64>) {
        self.releases += 1;
        self.released_in = event;
        for &index in servers {
            let server = &mut self.servers[index];
            server.busy.set(false, now);
            // So that equal busy times tie under `LeastUsed`, whatever the unit.
            server.busy.total = snap_span(server.busy.total);
            (server.status, server.last_release) = (ServerStatus::Away, self.releases);
            self.offer(index);
        }
    }

    /// Puts a server that is away back in service, if it is on duty and has not failed by its
    /// number. An outage that wants a server has the first claim on it.
    fn offer(&mut self, index: usize) {
        let server = &mut self.servers[index];
        if server.status != ServerStatus::Away || server.outages > 0 || index >= self.on_duty {
            return;
        }
        if let Some(&id) = self.unfilled.first() {
            server.status = ServerStatus::CoveredBy(id);
            let coverage = self.outages.get_mut(&id).expect("it is under way");
            coverage.servers.insert(index);
            if coverage.servers.len() == coverage.wanted {
                self.unfilled.remove(&id);
            }
        } else {
            server.status = ServerStatus::Idle;
            self.idle.insert(index, self.score(index));
        }
    }

    /// Takes a server from the idle ones, or from the outage that covers it. A holder keeps it.
    fn send_away(&mut self, index: usize) {
        match self.servers[index].status {
            ServerStatus::Away | ServerStatus::HeldBy(_) => return,
            ServerStatus::Idle => self.idle.remove(index, self.score(index)),
            ServerStatus::CoveredBy(id) => {
                let coverage = self.outages.get_mut(&id).expect("it is under way");
                coverage.servers.remove(&index);
                self.unfilled.insert(id);
            }
        }
        self.servers[index].status = ServerStatus::Away;
    }

    fn fill_outages(&mut self) {
        while !self.unfilled.is_empty()
            && let Some(index) = self.idle.nth(0)
        {
            self.send_away(index);
            self.offer(index);
        }
    }

    /// Selection goes by the whole run's totals, so that a warm-up does not change the run.
    pub fn reset_statistics(&mut self, now: f64) {
        for server in &mut self.servers {
            server.served = 0;
            for timer in [&mut server.busy, &mut server.duty] {
                timer.at_reset = timer.read(now);
            }
        }
    }

    pub fn figures(&self, now: f64) -> impl Iterator<Item = (String, Figure)> {
        (self.servers.iter().enumerate()).flat_map(move |(index, server)| {
            let [busy, duty] = [&server.busy, &server.duty].map(|t| t.read(now) - t.at_reset);
            [
                (format!("{index}.utilization"), Figure::Value(busy / duty)),
                (format!("{index}.served"), Figure::Count(server.served)),
            ]
        })
    }
}
