//! The distinct servers of a pool.

use crate::executor::World;
use crate::object::Object;
use crate::report::Figure;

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

pub(super) struct Pool {
    selection: Selection,
    /// Those from `on_duty` on were sent off by a lower capacity.
    servers: Vec<Server>,
    on_duty: usize,
    next_in_cycle: usize,
    releases: u64,
    /// The event of the latest release.
    released_in: Option<u64>,
}

#[derive(Clone, Default)]
struct Server {
    busy: Timer,
    duty: Timer,
    /// The number of outages that it is under.
    outages: u32,
    last_release: u64,
    served: u64,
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

    pub fn set_on_duty(&mut self, count: usize, now: f64) {
        self.on_duty = count;
        self.servers
            .resize(count.max(self.len()), Server::default());
        for (index, server) in self.servers.iter_mut().enumerate() {
            server.duty.set(index < count, now);
        }
    }

    /// The number of servers on duty that have failed.
    pub fn down(&self) -> usize {
        let on_duty = &self.servers[..self.on_duty];
        on_duty.iter().filter(|server| server.outages > 0).count()
    }

    pub fn change_outages(&mut self, server: usize, change: i32) {
        let outages = &mut self.servers[server].outages;
        *outages = outages.saturating_add_signed(change);
    }

    pub fn idle(&self) -> impl Iterator<Item = usize> + Clone {
        let is_idle = |server: &Server| server.busy.since.is_none() && server.outages == 0;
        (0..self.on_duty).filter(move |&index| is_idle(&self.servers[index]))
    }

    /// The books have checked that `count` servers are idle.
    pub fn occupy(&mut self, world: &World, object: &Object, count: usize) -> Vec<usize> {
        let occupy_one = |_| {
            // A server that goes straight on to the next in line is not chosen: there is no other.
            let handed_over = self.released_in == Some(world.events()) && self.idle().count() == 1;
            let index = if handed_over {
                self.idle().next()
            } else {
                self.pick(world, object)
            };
            let index = index.expect("a free unit is an idle server");
            if !handed_over {
                self.next_in_cycle = index + 1;
            }
            self.servers[index].busy.set(true, world.now());
            self.servers[index].served += u64::from(!world.clock.ended.get());
            index
        };
        (0..count).map(occupy_one).collect()
    }

    fn pick(&self, world: &World, object: &Object) -> Option<usize> {
        if self.selection == Selection::LeastUsed {
            world.note_use_of_time("LeastUsed", None);
        }
        let mut idle = self.idle();
        match self.selection {
            Selection::InOrder => idle.next(),
            Selection::LeastRecentlyUsed => idle.min_by_key(|&i| self.servers[i].last_release),
            Selection::LeastUsed => idle.min_by_key(|&i| self.servers[i].busy.total.to_bits()),
            Selection::Cyclic => idle.min_by_key(|&i| i < self.next_in_cycle),
            Selection::Random => {
                let stream = world.streams.get(&format!("{}.selection", object.name()));
                idle.nth(stream.index(idle.clone().count().max(1)))
            }
        }
    }

    pub fn vacate(&mut self, servers: &[usize], now: f64, event: Option<u64>) {
        self.releases += 1;
        self.released_in = event;
        for &index in servers {
            self.servers[index].busy.set(false, now);
            self.servers[index].last_release = self.releases;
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
