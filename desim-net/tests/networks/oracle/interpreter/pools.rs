//! Units, lines, grants and preemption (11 to 20).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Id, Purpose, Run, Step};

#[derive(Debug, Default)]
pub struct Unit<'m> {
    pub claim: Option<usize>,
    pub has_failed: bool,
    /// It is in the network as a member, so that a failure waits for its return (40).
    pub is_away: bool,
    /// What it brought back as a member.
    pub attributes: Option<BTreeMap<&'m str, i64>>,
    freed_serial: usize,
    time_in_claims: i64,
}

#[derive(Debug, Default)]
pub struct Pool<'m> {
    pub capacity: usize,
    pub greatest_capacity: usize,
    /// How many units beyond the capacity stay on duty (19).
    pub kept_on_duty: usize,
    pub failing_units: usize,
    pub is_node_down: bool,
    /// A request is in the line of each of its pools.
    pub line: Vec<Request<'m>>,
    /// Those that are not listed have never been used, and have never failed.
    pub units: BTreeMap<usize, Unit<'m>>,
    selection: &'m str,
    last_pick: Option<usize>,
    /// The step of the latest release or loss.
    freed_in_step: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Need<'m> {
    pub pool: &'m str,
    pub units: usize,
    pub is_hold: bool,
    pub may_preempt: bool,
}

#[derive(Clone, Debug)]
pub struct Request<'m> {
    pub object: Id,
    pub purpose: Purpose<'m>,
    pub needs: Vec<Need<'m>>,
    pub priority: i64,
    /// When it was first made, and when it was last renewed.
    pub seniority: usize,
    pub serial: usize,
    pub is_interrupted: bool,
}

#[derive(Debug)]
pub struct Claim<'m> {
    pub need: Need<'m>,
    pub request: Request<'m>,
    /// The serial of the visit in which it was first granted.
    pub visit: usize,
    /// Empty once it is released or lost.
    pub units: Vec<usize>,
    pub loss: Option<Loss>,
    granted_at: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    Preemption,
    Failure,
}

impl<'m> Need<'m> {
    pub fn new(pool: &'m str, units: usize, is_hold: bool) -> Self {
        Self {
            pool,
            units,
            is_hold,
            may_preempt: false,
        }
    }
}

impl<'m> Request<'m> {
    /// The lowest is first in line (12).
    fn rank(&self) -> (bool, i64, usize, usize) {
        let priority = if self.is_interrupted {
            0
        } else {
            self.priority
        };
        (!self.is_interrupted, priority, self.seniority, self.serial)
    }

    fn pools_besides(&self, pool: &str) -> Vec<&'m str> {
        let pools = self.needs.iter().map(|need| need.pool);
        pools.filter(|&other| other != pool).collect()
    }

    fn need(&self, pool: &str) -> Need<'m> {
        *self.needs.iter().find(|need| need.pool == pool).unwrap()
    }
}

impl Claim<'_> {
    fn yields_to(&self, request: &Request) -> bool {
        let is_member = matches!(self.request.purpose, Purpose::Arrive(_));
        self.request.priority > request.priority && !is_member
    }
}

impl<'m> Pool<'m> {
    pub fn new(capacity: usize, selection: Option<&'m str>) -> Self {
        Self {
            capacity,
            greatest_capacity: capacity,
            selection: selection.unwrap_or("in_order"),
            ..Self::default()
        }
    }

    pub fn unit(&mut self, number: usize) -> &mut Unit<'m> {
        self.units.entry(number).or_default()
    }

    pub fn set_node_down(&mut self, is_down: bool) {
        self.is_node_down = is_down;
        self.kept_on_duty = 0;
    }

    fn on_duty(&self) -> usize {
        self.capacity + self.kept_on_duty
    }

    fn is_down(&self, number: usize) -> bool {
        let unit = self.units.get(&number);
        unit.is_some_and(|unit| unit.has_failed && !unit.is_away)
    }

    /// 11.
    pub fn working(&self) -> usize {
        if self.is_node_down {
            return 0;
        }
        let on_duty = self.units.range(..self.on_duty());
        self.on_duty() - on_duty.filter(|one| self.is_down(*one.0)).count()
    }

    pub fn in_use(&self) -> usize {
        let units = self.units.values();
        units.filter(|unit| unit.claim.is_some()).count()
    }

    pub fn free(&self) -> usize {
        self.working().saturating_sub(self.in_use())
    }

    /// 17.
    fn pick(&mut self, step: usize) -> usize {
        let unused = Unit::default();
        let unit = |number: usize| self.units.get(&number).unwrap_or(&unused);
        let mut idle = (0..self.on_duty()).filter(|&n| unit(n).claim.is_none() && !self.is_down(n));
        let picked = match self.selection {
            "in_order" => idle.next(),
            "least_recently_used" => idle.min_by_key(|&n| unit(n).freed_serial),
            "least_used" => idle.min_by_key(|&n| unit(n).time_in_claims),
            "cyclic" => {
                let idle = Vec::from_iter(idle);
                let next = idle.iter().find(|&&n| Some(n) > self.last_pick);
                let picked = next.or(idle.first()).copied();
                if idle.len() > 1 || self.freed_in_step != step {
                    self.last_pick = picked;
                }
                picked
            }
            other => panic!("the rules do not have the selection {other}"),
        };
        picked.expect("a free unit is idle and works")
    }
}

impl<'m> Run<'m> {
    pub(super) fn claims_on(&self, pool: &str) -> Vec<usize> {
        let units = self.pools[pool].units.values();
        let mut claims = Vec::from_iter(units.filter_map(|unit| unit.claim));
        claims.sort();
        claims.dedup();
        claims
    }

    pub(super) fn are_free(&self, needs: &[Need]) -> bool {
        let is_free = |need: &Need| self.pools[need.pool].free() >= need.units;
        needs.iter().all(is_free)
    }

    /// 13.
    fn fits(&self, request: &Request, pool: &str) -> bool {
        let need = request.need(pool);
        let protected = || {
            let claims = self.claims_on(pool).into_iter().map(|c| &self.claims[c]);
            let kept = claims.filter(|claim| !claim.yields_to(request));
            kept.map(|claim| claim.need.units).sum::<usize>()
        };
        self.are_free(&[need])
            || need.may_preempt && need.units + protected() <= self.pools[pool].working()
    }

    /// 14.
    pub(super) fn is_ready(&self, request: &Request) -> bool {
        request.needs.iter().all(|need| {
            let holds_up = |ahead: &Request| {
                let is_passed =
                    ahead.is_interrupted && need.may_preempt && request.priority < ahead.priority;
                !is_passed && (ahead.needs.len() == 1 || !self.fits(ahead, need.pool))
            };
            let line = self.pools[need.pool].line.iter();
            let mut ahead = line.take_while(|other| other.rank() < request.rank());
            self.fits(request, need.pool) && !ahead.any(holds_up)
        })
    }

    /// 15.
    pub(super) fn serve(&mut self, pool: &'m str) {
        self.serve_stack(vec![pool]);
    }

    fn serve_stack(&mut self, mut stack: Vec<&'m str>) {
        while let Some(pool) = stack.pop() {
            while let Some(request) = self.first_ready(pool) {
                self.take_out_of_lines(&request);
                self.grant(&request, pool);
                stack.extend(request.pools_besides(pool));
            }
        }
    }

    pub(super) fn first_ready(&self, pool: &str) -> Option<Request<'m>> {
        let mut line = self.pools[pool].line.iter();
        line.find(|request| self.is_ready(request)).cloned()
    }

    fn take_out_of_lines(&mut self, request: &Request) {
        for need in &request.needs {
            let line = &mut self.pool(need.pool).line;
            line.retain(|other| other.serial != request.serial);
        }
    }

    pub(super) fn can_have_at_once(&self, request: &Request) -> bool {
        self.is_ready(request) && self.are_free(&request.needs)
    }

    /// 20. Returns whether the object has the units at once.
    pub(super) fn ask(&mut self, request: Request<'m>) -> bool {
        if self.can_have_at_once(&request) {
            self.take_units(&request, None);
            return true;
        }
        if self.is_ready(&request) {
            let with_enough = request.needs.iter().find(|&&need| self.are_free(&[need]));
            let served = with_enough.unwrap_or(&request.needs[0]).pool;
            self.grant(&request, served);
            self.serve_stack([request.pools_besides(served), vec![served]].concat());
        } else {
            for need in &request.needs {
                let line = &mut self.pool(need.pool).line;
                line.push(request.clone());
                line.sort_by_key(Request::rank);
            }
        }
        false
    }

    pub(super) fn waiting_request(&self, id: Id) -> Option<Request<'m>> {
        let mut requests = self.pools.values().flat_map(|pool| &pool.line);
        requests.find(|request| request.object == id).cloned()
    }

    pub(super) fn withdraw(&mut self, request: &Request<'m>) {
        self.take_out_of_lines(request);
        for need in &request.needs {
            self.serve(need.pool);
        }
    }

    /// 17.
    fn grant(&mut self, request: &Request<'m>, served: &str) {
        self.take_units(request, Some(served));
        self.schedule(0, Step::Granted(request.object, request.purpose));
    }

    fn take_units(&mut self, request: &Request<'m>, served: Option<&str>) {
        let first_claim = self.claims.len();
        for &need in &request.needs {
            self.claims.push(Claim {
                need,
                request: request.clone(),
                visit: self.objects[request.object].visit.serial,
                units: Vec::new(),
                loss: None,
                granted_at: self.now,
            });
        }
        let claims = first_claim..self.claims.len();
        let mut in_order = Vec::from_iter(claims.clone());
        in_order.sort_by_key(|&claim| Some(self.claims[claim].need.pool) != served);
        for claim in in_order {
            let need = self.claims[claim].need;
            if !self.are_free(&[need]) {
                self.preempt(request, need);
            }
            for _ in 0..need.units {
                let step = self.steps_taken;
                let number = self.pool(need.pool).pick(step);
                let unit = self.pool(need.pool).unit(number);
                unit.claim = Some(claim);
                unit.is_away = matches!(request.purpose, Purpose::Arrive(_));
                self.claims[claim].units.push(number);
            }
        }
        for claim in claims {
            self.hand_over(claim, request);
        }
    }

    fn hand_over(&mut self, claim: usize, request: &Request) {
        let (id, need) = (request.object, self.claims[claim].need);
        match request.purpose {
            Purpose::Arrive(_) => self.objects[id].membership = Some(claim),
            Purpose::RenewHold(holder, index) => {
                let lost = std::mem::replace(&mut self.objects[holder].holds[index], claim);
                self.claims[claim].visit = self.claims[lost].visit;
            }
            _ if !need.is_hold => self.visit(id).claims.push(claim),
            Purpose::Start => self.objects[id].holds.push(claim),
            Purpose::Resume => {
                let index = self.lost_hold_of_this_node(id, need.pool).unwrap();
                self.objects[id].holds[index] = claim;
            }
        }
    }

    /// 18 and 19.
    fn preempt(&mut self, request: &Request, need: Need) {
        let pool = self.pool(need.pool);
        while pool.working() < pool.in_use() {
            pool.kept_on_duty += 1;
        }
        let lacking = need.units - pool.free();
        let mut listed = self.claims_on(need.pool);
        listed.retain(|&claim| self.claims[claim].yields_to(request));
        listed.sort_by_key(|&claim| {
            let Claim {
                request,
                granted_at,
                ..
            } = &self.claims[claim];
            Reverse((request.priority, *granted_at, request.serial))
        });
        let are_enough = |claims: &[usize]| {
            let units = claims.iter().map(|&claim| self.claims[claim].need.units);
            units.sum::<usize>() >= lacking
        };
        let count = (1..=listed.len()).find(|&count| are_enough(&listed[..count]));
        listed.truncate(count.expect("the request fits"));
        for index in (0..listed.len()).rev() {
            let spared = listed.remove(index);
            if !are_enough(&listed) {
                listed.insert(index, spared);
            }
        }
        for claim in listed {
            self.lose(claim, Loss::Preemption);
        }
    }

    pub(super) fn lose(&mut self, claim: usize, loss: Loss) {
        self.free_units(claim);
        self.claims[claim].loss = Some(loss);
        self.tell_of_loss(claim);
    }

    /// Releases those of the claims that are not lost, together (15 and 19).
    pub(super) fn release(&mut self, claims: &[usize]) {
        let mut pools = Vec::new();
        for &claim in claims {
            if self.claims[claim].loss.is_none() {
                self.free_units(claim);
                pools.push(self.claims[claim].need.pool);
            }
        }
        for name in &pools {
            let pool = self.pool(name);
            let is_renewed = |request: &Request| {
                matches!(request.purpose, Purpose::RenewHold(..) | Purpose::Resume)
            };
            if !pool.line.iter().any(is_renewed) {
                pool.kept_on_duty = 0;
            }
        }
        for pool in pools {
            self.serve(pool);
        }
    }

    fn free_units(&mut self, claim: usize) {
        let (serial, step) = (self.next_serial(), self.steps_taken);
        let claim = &mut self.claims[claim];
        assert!(!claim.units.is_empty(), "{claim:?} is freed twice");
        let pool = self.pools.get_mut(claim.need.pool).unwrap();
        pool.freed_in_step = step;
        for number in claim.units.drain(..) {
            let unit = pool.unit(number);
            (unit.claim, unit.is_away, unit.freed_serial) = (None, false, serial);
            unit.time_in_claims += self.now - claim.granted_at;
        }
    }
}
