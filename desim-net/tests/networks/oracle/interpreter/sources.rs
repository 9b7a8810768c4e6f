//! What goes by the clock: arrivals, shifts, events and failures (8 to 10, 34 and 40).

use super::super::model::{Failures, Timetable};
use super::pools::{Loss, Need};
use super::{Id, Places, Pool, Purpose, Request, Run, Station, Step};

impl<'m> Run<'m> {
    /// 8.
    pub(super) fn begin(&mut self) {
        let model = self.model;
        let variables = model.variables.iter();
        self.variables = variables.map(|(name, &value)| (&**name, value)).collect();
        let mut pools = Vec::new();
        for (name, keys) in &model.resources {
            let capacity = self.work_out_or(&keys.capacity, None, 0) as usize;
            let pool = Pool::new(capacity, keys.selection.as_deref());
            self.pools.insert(name, pool);
            pools.push(name);
        }
        for (name, node) in &model.nodes {
            if node.has_servers() {
                let default = if node.shifts.is_some() { 0 } else { 1_000_000 };
                let servers = self.work_out_or(&node.servers, None, default) as usize;
                self.pools.insert(name, Pool::new(servers, None));
                pools.push(name);
            }
            if node.kind == "processing" {
                self.stations.insert(name, self.new_station(name));
            }
        }
        for pool in pools {
            if self.shifts(pool).is_some() {
                self.schedule(0, Step::BeginShifts(pool));
            }
            if model.resources.contains_key(pool) {
                let shifts = self.shifts(pool).into_iter().flat_map(|table| &table.steps);
                let capacity = self.pool(pool).capacity;
                self.begin_unit_failures(pool, shifts.map(|one| one.1).fold(capacity, usize::max));
            } else if self.failures(pool).is_some() {
                self.schedule(0, Step::BeginFailures(pool, None));
            }
        }
        for event in model.events.keys() {
            self.schedule(0, Step::BeginEvent(event));
        }
        for (name, node) in &model.nodes {
            if node.kind == "entry" {
                self.schedule(0, Step::BeginEntry(name));
            }
        }
        self.begin_census();
    }

    fn new_station(&self, name: &str) -> Station<'m> {
        let node = self.node(name);
        let places = |capacity| Places {
            capacity,
            ..Places::default()
        };
        let capacity = node.queue_capacity.as_ref();
        let capacity = capacity.map(|value| self.work_out(value, None) as usize);
        let inputs = self.inputs(name).into_keys();
        Station {
            queues: inputs.map(|input| (input, places(capacity))).collect(),
            output_buffer: places(node.output_capacity),
            ..Station::default()
        }
    }

    fn shifts(&self, pool: &str) -> Option<&'m Timetable> {
        match self.model.resources.get(pool) {
            Some(pool) => pool.shifts.as_ref(),
            None => self.node(pool).shifts.as_ref(),
        }
    }

    fn failures(&self, pool: &str) -> Option<&'m Failures> {
        match self.model.resources.get(pool) {
            Some(pool) => pool.failures.as_ref(),
            None => self.node(pool).failures.as_ref(),
        }
    }

    /// The time and the capacity of a timetable's occasion (9).
    fn shift(&self, pool: &str, occasion: usize) -> Option<(i64, usize)> {
        let Timetable { steps, every } = self.shifts(pool)?;
        let Some(every) = every else {
            return steps.get(occasion).copied();
        };
        let opening = (steps[0].0 > 0).then_some((0, steps[steps.len() - 1].1));
        let rounds = (0..).flat_map(|round| {
            let steps = steps.iter();
            steps.map(move |&(time, capacity)| (time + round * every, capacity))
        });
        opening.into_iter().chain(rounds).nth(occasion)
    }

    pub(super) fn plan_shift(&mut self, pool: &'m str, occasion: usize) {
        if let Some((time, _)) = self.shift(pool, occasion) {
            self.schedule(time - self.now, Step::Shift(pool, occasion));
        }
    }

    pub(super) fn change_shift(&mut self, pool: &'m str, occasion: usize) {
        self.set_capacity(pool, self.shift(pool, occasion).unwrap().1);
        self.plan_shift(pool, occasion + 1);
    }

    pub(super) fn set_capacity(&mut self, pool: &'m str, capacity: usize) {
        let state = self.pool(pool);
        (state.capacity, state.kept_on_duty) = (capacity, 0);
        state.greatest_capacity = state.greatest_capacity.max(capacity);
        if self.model.resources.contains_key(pool) {
            self.begin_unit_failures(pool, capacity);
        }
        self.serve(pool);
    }

    pub(super) fn plan_event(&mut self, name: &'m str, occasion: usize) {
        let event = &self.model.events[name];
        let delay = match &event.every {
            Some(_) if occasion == 0 => Some(self.work_out_or(&event.first, None, 0)),
            Some(every) => Some(self.work_out(every, None)),
            None => event.at.get(occasion).map(|time| time - self.now),
        };
        if let Some(delay) = delay {
            self.schedule(delay, Step::Event(name, occasion));
        }
    }

    pub(super) fn run_event(&mut self, name: &'m str, occasion: usize) {
        self.assign(&self.model.events[name].set, None);
        self.plan_event(name, occasion + 1);
    }

    /// Makes the first `units` of a pool fail, if they do not already (34).
    fn begin_unit_failures(&mut self, pool: &'m str, units: usize) {
        if self.failures(pool).is_some() {
            for unit in self.pool(pool).failing_units..units {
                self.schedule(0, Step::BeginFailures(pool, Some(unit)));
                self.pool(pool).failing_units = unit + 1;
            }
        }
    }

    pub(super) fn plan_failure(&mut self, pool: &'m str, unit: Option<usize>) {
        let uptime = self.work_out(&self.failures(pool).unwrap().uptime, None);
        self.schedule(uptime, Step::Failure(pool, unit));
    }

    /// 31 and 34.
    pub(super) fn fail(&mut self, pool: &'m str, unit: Option<usize>) {
        if let Some(unit) = unit {
            let unit = self.pool(pool).unit(unit);
            unit.has_failed = true;
            if let Some(claim) = unit.claim.filter(|_| !unit.is_away) {
                self.lose(claim, Loss::Failure);
            }
        } else {
            self.pool(pool).set_node_down(true);
            for id in self.station(pool).working.clone() {
                self.give_notice(id);
            }
        }
        self.serve(pool);
        let repair = self.work_out(&self.failures(pool).unwrap().repair, None);
        self.schedule(repair, Step::Repair(pool, unit));
    }

    pub(super) fn repair(&mut self, pool: &'m str, unit: Option<usize>) {
        match unit {
            Some(unit) => self.pool(pool).unit(unit).has_failed = false,
            None => self.pool(pool).set_node_down(false),
        }
        self.serve(pool);
        self.plan_failure(pool, unit);
    }

    pub(super) fn plan_arrival(&mut self, entry: &'m str, occasion: usize) {
        let node = self.node(entry);
        if node.max_arrivals.is_some_and(|most| occasion >= most) {
            return;
        }
        let delay = match &node.interarrival {
            Some(_) if occasion == 0 => Some(self.work_out_or(&node.first, None, 0)),
            Some(gap) => Some(self.work_out(gap, None)),
            None => node.times.get(occasion).map(|time| time - self.now),
        };
        if let Some(delay) = delay {
            self.schedule(delay, Step::Arrival(entry, occasion));
        }
    }

    /// 10.
    pub(super) fn make_arrivals(&mut self, entry: &'m str, occasion: usize) {
        for _ in 0..self.work_out_or(&self.node(entry).quantity, None, 1) {
            let id = self.new_object("", Default::default());
            self.schedule(0, Step::First(id, entry));
        }
        self.schedule(0, Step::PlanArrival(entry, occasion + 1));
    }

    /// 10 and 40.
    pub(super) fn first_step(&mut self, id: Id, entry: &'m str) {
        if let Some(pool) = &self.node(entry).from_pool {
            let request = Request {
                object: id,
                purpose: Purpose::Arrive(entry),
                needs: vec![Need::new(pool, 1, false)],
                priority: 0,
                seniority: self.next_serial(),
                serial: self.next_serial(),
                is_interrupted: false,
            };
            if !self.ask(request) {
                return;
            }
        }
        self.arrive(id, entry);
    }

    pub(super) fn arrive(&mut self, id: Id, entry: &'m str) {
        let node = self.node(entry);
        if let Some(claim) = self.objects[id].membership {
            let (pool, unit) = (self.claims[claim].need.pool, self.claims[claim].units[0]);
            let kind = self.model.resources[pool].object_type.as_ref().unwrap();
            self.change_type(id, kind);
            if let Some(attributes) = self.pool(pool).unit(unit).attributes.take() {
                self.objects[id].attributes = attributes;
            }
        } else {
            self.change_type(id, node.object_type.as_ref().unwrap());
        }
        self.report("Arrival", id, entry);
        self.move_to(id, entry, node.next.as_ref().unwrap());
    }
}
