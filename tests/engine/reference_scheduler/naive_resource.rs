//! The naive scheduler's resources. Nothing is kept that can be counted again from the claims.

use std::cmp::Reverse;

use super::naive::{Cause, Doing, Message, Naive};
use super::program::{COUNTS, Request, ResourcePlan};
use crate::script::Selection;

const COMPLETED: usize = 0;
const ABORTED: usize = 1;
const PREEMPTED: usize = 2;
const ABANDONED: usize = 3;

pub struct NaiveResource {
    plan: ResourcePlan,
    /// Servers in the order of their latest release. Those released together share an entry.
    releases: Vec<Vec<usize>>,
    pub counts: [usize; COUNTS.len()],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Waiting,
    Holding,
    Displaced,
    Out,
}

/// Claims are numbered in the order of their arrival.
pub struct Claim {
    pub process: usize,
    request: Request,
    pub stage: Stage,
    /// Orders those of one priority.
    ticket: i64,
    /// The other claims of its request, until that is granted.
    siblings: Vec<usize>,
    needs_siblings: bool,
    pub has_guard: bool,
    granted_at: f64,
    pub lost_at: f64,
    pub servers: Vec<usize>,
}

pub struct Outage {
    resource: usize,
    is_over: bool,
    /// For `fail`; 0 for `fail_server`.
    units: usize,
    /// The servers that `fail` is on.
    covers: Vec<usize>,
    server: Option<usize>,
}

impl Naive {
    pub fn add_resource(&mut self, plan: &ResourcePlan) {
        self.resources.push(NaiveResource {
            plan: plan.clone(),
            releases: Vec::new(),
            counts: [0; COUNTS.len()],
        });
    }

    fn plan(&self, at: usize) -> &ResourcePlan {
        &self.resources[at].plan
    }

    fn claims_at(&self, at: usize, stage: Stage) -> Vec<usize> {
        let is_wanted = |claim: &Claim| claim.request.resource == at && claim.stage == stage;
        Vec::from_iter((0..self.claims.len()).filter(|&claim| is_wanted(&self.claims[claim])))
    }

    fn outages_at(&self, at: usize) -> impl Iterator<Item = &Outage> {
        (self.outages.iter()).filter(move |outage| outage.resource == at && !outage.is_over)
    }

    fn units(&self, claims: &[usize]) -> usize {
        (claims.iter().map(|&claim| self.claims[claim].request.units)).sum()
    }

    pub fn line(&self, at: usize) -> Vec<usize> {
        let mut line = self.claims_at(at, Stage::Waiting);
        line.sort_by_key(|&claim| {
            (
                self.claims[claim].request.priority,
                self.claims[claim].ticket,
            )
        });
        line
    }

    pub fn in_use(&self, at: usize) -> usize {
        self.units(&self.claims_at(at, Stage::Holding))
    }

    fn has_failed_by_number(&self, at: usize, server: usize) -> bool {
        (self.outages_at(at)).any(|outage| outage.server == Some(server))
    }

    fn working(&self, at: usize) -> usize {
        let servers = 0..self.plan(at).capacity;
        let sound = servers.filter(|&server| !self.has_failed_by_number(at, server));
        (self.outages_at(at)).fold(sound.count(), |left, down| left.saturating_sub(down.units))
    }

    pub fn free(&self, at: usize) -> usize {
        self.working(at).saturating_sub(self.in_use(at))
    }

    fn holders_weakest_first(&self, at: usize) -> Vec<usize> {
        let mut holders = self.claims_at(at, Stage::Holding);
        holders.retain(|&holder| self.claims[holder].request.units > 0);
        holders.sort_by_key(|&holder| {
            let claim = &self.claims[holder];
            Reverse((claim.request.priority, claim.granted_at.to_bits(), holder))
        });
        holders
    }

    /// Whom a claim must displace to fit, or `None` if it cannot be made to.
    fn victims(&self, claim: usize) -> Option<Vec<usize>> {
        let request = self.claims[claim].request;
        let at = request.resource;
        let (in_use, working) = (self.in_use(at), self.working(at));
        let is_enough = |victims: &[usize]| {
            request.units == 0 || in_use - self.units(victims) + request.units <= working
        };
        let mut weaker = self.holders_weakest_first(at);
        weaker.retain(|&other| {
            request.preempts && self.claims[other].request.priority > request.priority
        });
        weaker.truncate((0..=weaker.len()).find(|&count| is_enough(&weaker[..count]))?);
        for index in (0..weaker.len()).rev() {
            let without = [&weaker[..index], &weaker[index + 1..]].concat();
            if is_enough(&without) {
                weaker = without;
            }
        }
        Some(weaker)
    }

    /// Rule 6: those in line who fit, and whom nobody ahead holds up.
    fn open_claims(&self, at: usize) -> Vec<usize> {
        let mut open = Vec::new();
        for claim in self.line(at) {
            let fits = self.victims(claim).is_some();
            open.extend(fits.then_some(claim));
            if !(self.plan(at).overtaking || fits && self.claims[claim].needs_siblings) {
                break;
            }
        }
        open
    }

    fn first_ready(&self, at: usize) -> Option<usize> {
        let open =
            Vec::from_iter((0..self.resources.len()).map(|at| self.open_claims(at))).concat();
        self.open_claims(at).into_iter().find(|&claim| {
            let claim = &self.claims[claim];
            !claim.needs_siblings || claim.siblings.iter().all(|other| open.contains(other))
        })
    }

    fn serve(&mut self, at: usize) {
        let mut unserved = vec![at];
        while let Some(at) = unserved.pop() {
            while let Some(claim) = self.first_ready(at) {
                let needs_siblings = self.claims[claim].needs_siblings;
                let siblings = self.claims[claim].siblings.clone();
                self.seat(claim);
                for sibling in siblings {
                    if needs_siblings {
                        self.seat(sibling);
                    } else {
                        self.claims[sibling].stage = Stage::Out;
                    }
                    unserved.push(self.claims[sibling].request.resource);
                }
                self.wake(self.claims[claim].process, Cause::Wait);
            }
        }
    }

    fn seat(&mut self, number: usize) {
        for victim in self.victims(number).unwrap() {
            self.evict(victim);
        }
        let request = self.claims[number].request;
        let mut servers = self.idle_servers(request.resource);
        let resource = &self.resources[request.resource];
        if resource.plan.pool == Some(Selection::LeastRecentlyUsed) {
            servers
                .sort_by_key(|server| resource.releases.iter().rposition(|r| r.contains(server)));
        }
        servers.truncate(request.units);
        let claim = &mut self.claims[number];
        (claim.stage, claim.granted_at, claim.servers) = (Stage::Holding, self.now, servers);
        (claim.siblings, claim.needs_siblings) = (Vec::new(), false);
    }

    /// Takes a claim's units back.
    fn unseat(&mut self, claim: usize, stage: Stage) {
        let (at, servers) = (
            self.claims[claim].request.resource,
            &self.claims[claim].servers,
        );
        let servers = servers.clone();
        self.claims[claim].stage = stage;
        self.cover(at, &servers);
        self.resources[at].releases.push(servers);
    }

    fn evict(&mut self, number: usize) {
        self.unseat(number, Stage::Displaced);
        self.claims[number].lost_at = self.now;
        self.count(number, PREEMPTED);
        let holder = self.claims[number].process;
        match self.processes[holder].doing {
            Doing::Working { claim, .. } if claim == number => self.wake(holder, Cause::Loss),
            _ if self.claims[number].has_guard => self.notify_if_lost(number),
            _ => {}
        }
    }

    pub fn notify_if_lost(&mut self, claim: usize) {
        if self.claims[claim].stage == Stage::Displaced {
            self.send(self.claims[claim].process, Message::Notice(claim));
        }
    }

    fn count(&mut self, claim: usize, figure: usize) {
        self.resources[self.claims[claim].request.resource].counts[figure] += 1;
    }

    pub fn request(&mut self, me: usize, requests: &[Request], all: bool, balk_at: Option<usize>) {
        let numbers = Vec::from_iter(self.claims.len()..self.claims.len() + requests.len());
        for (&number, &request) in numbers.iter().zip(requests) {
            let direction = if self.plan(request.resource).lifo {
                -1
            } else {
                1
            };
            self.claims.push(Claim {
                process: me,
                request,
                stage: Stage::Waiting,
                ticket: direction * number as i64,
                siblings: numbers.iter().copied().filter(|&n| n != number).collect(),
                needs_siblings: all,
                has_guard: false,
                granted_at: 0.0,
                lost_at: 0.0,
                servers: Vec::new(),
            });
        }
        let (first, at) = (numbers[0], requests[0].resource);
        self.processes[me].doing = Doing::Requesting(numbers);
        let is_full = balk_at.is_some_and(|length| self.line(at).len() > length);
        if is_full && !self.open_claims(at).contains(&first) {
            self.claims[first].stage = Stage::Out;
            return self.wake(me, Cause::Wait);
        }
        let mut free_first = requests.to_vec();
        free_first.sort_by_key(|request| request.units > self.free(request.resource));
        for request in free_first {
            self.serve(request.resource);
        }
    }

    /// Ends claims, whatever their stage, and then serves their lines.
    pub fn close(&mut self, claims: &[usize], is_cancelled: bool) {
        for &number in claims {
            let is_unread = self.recall(number);
            let claim = &self.claims[number];
            let ends_with_loss = is_unread
                && !is_cancelled
                && claim.lost_at == self.now
                && self.processes[claim.process].interrupted_at != Some(self.now);
            let stage = claim.stage;
            match stage {
                Stage::Out => {}
                _ if !claim.has_guard => self.count(number, ABANDONED),
                _ if stage == Stage::Holding || ends_with_loss => self.count(number, COMPLETED),
                _ => self.count(number, ABORTED),
            }
            match stage {
                Stage::Holding => self.unseat(number, Stage::Out),
                _ => self.claims[number].stage = Stage::Out,
            }
        }
        for &claim in claims {
            self.serve(self.claims[claim].request.resource);
        }
    }

    pub fn regain(&mut self, claim: usize, work_left: Option<f64>) {
        let me = self.claims[claim].process;
        self.recall(claim);
        self.processes[me].doing = Doing::Regaining(claim, work_left);
        if self.claims[claim].stage == Stage::Holding {
            return self.wake(me, Cause::Wait);
        }
        self.claims[claim].stage = Stage::Waiting;
        self.serve(self.claims[claim].request.resource);
    }

    pub fn stop_regaining(&mut self, claim: usize) {
        if self.claims[claim].stage == Stage::Waiting {
            self.claims[claim].stage = Stage::Displaced;
            self.serve(self.claims[claim].request.resource);
        }
    }

    pub fn reprioritize_last(&mut self, at: usize, priority: i32) {
        if let Some(&last) = self.line(at).last() {
            self.claims[last].request.priority = priority;
            self.serve(at);
        }
    }

    pub fn reverse(&mut self, at: usize) {
        let line = self.line(at);
        let mut tickets = Vec::from_iter(line.iter().map(|&claim| self.claims[claim].ticket));
        tickets.sort_unstable();
        for (&claim, ticket) in line.iter().rev().zip(tickets) {
            self.claims[claim].ticket = ticket;
        }
        self.serve(at);
    }

    pub fn set_capacity(&mut self, at: usize, capacity: usize) {
        self.resources[at].plan.capacity = capacity;
        self.move_outages(at, |server| server >= capacity);
        self.serve(at);
    }

    pub fn fail(&mut self, at: usize, units: usize) -> usize {
        self.begin_outage(at, units, None);
        self.displace(at, units);
        self.serve(at);
        self.outages.len() - 1
    }

    pub fn fail_server(&mut self, at: usize, server: usize) -> usize {
        let was_covered = (self.outages_at(at)).any(|outage| outage.covers.contains(&server));
        self.begin_outage(at, 0, Some(server));
        for holder in self.claims_at(at, Stage::Holding) {
            if self.claims[holder].servers.contains(&server) {
                self.evict(holder);
            }
        }
        self.displace(at, was_covered.into());
        self.serve(at);
        self.outages.len() - 1
    }

    pub fn repair(&mut self, outage: usize) {
        let at = self.outages[outage].resource;
        self.outages[outage].is_over = true;
        self.move_outages(at, |_| false);
        self.serve(at);
    }

    fn begin_outage(&mut self, at: usize, units: usize, server: Option<usize>) {
        self.outages.push(Outage {
            resource: at,
            is_over: false,
            units,
            covers: Vec::new(),
            server,
        });
        self.move_outages(at, |other| Some(other) == server);
    }

    fn displace(&mut self, at: usize, units: usize) {
        let before = self.in_use(at);
        for holder in self.holders_weakest_first(at) {
            if self.in_use(at) > self.working(at) && before - self.in_use(at) < units {
                self.evict(holder);
            }
        }
    }

    /// None for a plain resource.
    fn idle_servers(&self, at: usize) -> Vec<usize> {
        let holders = self.claims_at(at, Stage::Holding);
        let is_idle = |server: &usize| {
            self.plan(at).pool.is_some()
                && !self.has_failed_by_number(at, *server)
                && !(self.outages_at(at)).any(|outage| outage.covers.contains(server))
                && !(holders.iter()).any(|&holder| self.claims[holder].servers.contains(server))
        };
        (0..self.plan(at).capacity).filter(is_idle).collect()
    }

    /// Takes the outages of `fail` off the servers that are `gone`, and lets them have idle ones.
    fn move_outages(&mut self, at: usize, gone: impl Fn(usize) -> bool) {
        for outage in self.outages.iter_mut().filter(|o| o.resource == at) {
            outage.covers.retain(|&server| !gone(server));
        }
        self.cover(at, &self.idle_servers(at));
    }

    /// Gives each of `servers` that is idle to the oldest outage that lacks one.
    fn cover(&mut self, at: usize, servers: &[usize]) {
        let idle = self.idle_servers(at);
        for &server in servers.iter().filter(|server| idle.contains(server)) {
            let lacks =
                |o: &&mut Outage| o.resource == at && !o.is_over && o.covers.len() < o.units;
            if let Some(outage) = self.outages.iter_mut().find(lacks) {
                outage.covers.push(server);
            }
        }
    }
}
