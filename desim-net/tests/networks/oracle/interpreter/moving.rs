//! From the end of one activity to the start of the next (16, 21 to 29, 41 and 46).

use super::super::model::Node;
use super::pools::Need;
use super::{Id, Purpose, Request, Run, Step, Visit};

impl<'m> Run<'m> {
    /// 22.
    pub(super) fn begin_to_leave(&mut self, id: Id) {
        let leaving = self.objects[id].leaving.unwrap();
        let node = self.activities[leaving.activity].node;
        let buffer = &mut self.station(node).output_buffer;
        if buffer.capacity.is_none() {
            self.move_to(id, node, leaving.next);
        } else if buffer.has_room() {
            buffer.taken += 1;
            self.move_from_buffer(id);
        } else {
            buffer.waiting.push_back(id);
        }
    }

    pub(super) fn move_from_buffer(&mut self, id: Id) {
        let leaving = self.objects[id].leaving.as_mut().unwrap();
        leaving.is_in_buffer = true;
        let leaving = *leaving;
        self.make_way(leaving.activity);
        self.move_to(id, self.activities[leaving.activity].node, leaving.next);
    }

    fn make_way(&mut self, activity: usize) {
        if self.activities[activity].products.is_empty() {
            self.stop_being_busy(activity);
            let claims = std::mem::take(&mut self.activities[activity].claims);
            self.release(&claims);
        } else {
            self.schedule(0, Step::Turn(activity));
        }
    }

    /// 24.
    fn leave(&mut self, id: Id) {
        let Some(leaving) = self.objects[id].leaving.take() else {
            return;
        };
        let notice = self.objects[id].notice.take();
        self.cancel(notice);
        let node = self.activities[leaving.activity].node;
        if !leaving.is_in_buffer {
            self.make_way(leaving.activity);
        } else if let Some(next) = self.station(node).output_buffer.give_up() {
            self.schedule(0, Step::GotBufferPlace(next));
        }
        let activity = &self.activities[leaving.activity];
        if activity.last_product == id {
            let worked_on = activity.worked_on;
            self.station(node).left += worked_on;
        }
    }

    /// 46.
    pub(super) fn move_to(&mut self, id: Id, from: &'m str, to: &'m str) {
        match self
            .node(from)
            .travel
            .get(to)
            .filter(|time| time.text != "0")
        {
            Some(time) => {
                self.leave(id);
                self.schedule(self.work_out(time, Some(id)), Step::Reach(id, to));
            }
            None => self.come_to(id, to),
        }
    }

    /// 23 and 25.
    pub(super) fn come_to(&mut self, id: Id, name: &'m str) {
        if self.node(name).kind == "decide" {
            self.report("Decide", id, name);
            self.move_to(id, name, self.decide(id, self.node(name)));
        } else if self.node(name).kind == "exit" {
            self.leave(id);
            self.report("Departure", id, name);
            let within = self.with_parts(id).into_iter();
            let count = within
                .filter(|&one| self.objects[one].parts.is_empty())
                .count();
            *self.history.counts.entry(format!("{name}.in")).or_default() += count as i64;
            self.end_object(id);
        } else {
            self.objects[id].visit = Visit {
                node: name,
                serial: self.next_serial(),
                ..Visit::default()
            };
            self.try_to_enter(id, false);
        }
    }

    fn decide(&self, id: Id, node: &'m Node) -> &'m str {
        if !node.shortest_queue.is_empty() {
            return self.shortest_queue(id, node);
        }
        let mut branches = node.branches.iter();
        let branch = match &node.choose {
            Some(number) => branches.nth(self.work_out(number, Some(id)) as usize),
            None => branches.find(|one| self.work_out_or(&one.condition, Some(id), 1) != 0),
        };
        &branch.expect("a branch is taken").next
    }

    /// 41.
    fn shortest_queue(&self, id: Id, node: &'m Node) -> &'m str {
        let inside = |name: &str| self.stations[name].inside() as f64;
        let per_server = |name: &'m str| {
            let needs = self.needs(id, name).into_iter();
            let at_once = needs.map(|need| self.pools[need.pool].working() / need.units);
            match at_once.min() {
                None => Some(0.0),
                Some(0) => None,
                Some(activities) => Some(inside(name) / activities as f64),
            }
        };
        let names = node.shortest_queue.iter().map(String::as_str);
        let open = (names.clone()).filter_map(|name| Some((per_server(name)?, name)));
        let mut candidates = Vec::from_iter(open);
        if !node.per_server || candidates.is_empty() {
            candidates = names.map(|name| (inside(name), name)).collect();
        }
        let least = candidates.iter().min_by(|a, b| a.0.total_cmp(&b.0));
        least.unwrap().1
    }

    /// 25.
    pub(super) fn end_object(&mut self, id: Id) {
        for one in self.with_parts(id) {
            for hold in std::mem::take(&mut self.objects[one].holds) {
                self.release(&[hold]);
            }
            if let Some(claim) = self.objects[one].membership.take() {
                let (pool, unit) = (self.claims[claim].need.pool, self.claims[claim].units[0]);
                self.pool(pool).unit(unit).attributes = Some(self.objects[one].attributes.clone());
                self.release(&[claim]);
            }
        }
    }

    /// 16 and 21.
    pub(super) fn needs(&self, id: Id, name: &'m str) -> Vec<Need<'m>> {
        let node = self.node(name);
        let of_variant = self.variant(id, name).and_then(|v| v.resources.as_ref());
        let resources = of_variant.unwrap_or(&node.resources).iter();
        let mut needs = Vec::from_iter(resources.map(|(pool, &n)| Need::new(pool, n, false)));
        needs.extend(node.hold.iter().map(|(pool, &n)| Need::new(pool, n, true)));
        needs.extend(node.has_servers().then(|| Need::new(name, 1, false)));

        needs.sort_by_key(|need| {
            let mut others = self.model.nodes.iter().filter(|other| other.0 != name);
            let of_variants = node.variants.values().flat_map(|one| &one.resources);
            let mut lists = of_variants.chain([&node.resources]);
            let is_always_asked =
                need.is_hold || need.pool == name || lists.all(|list| list.contains_key(need.pool));
            is_always_asked && !others.any(|other| other.1.names(need.pool))
        });
        let earlier_holds = self.earlier_holds(id);
        for need in &mut needs {
            let mut held = earlier_holds.iter().map(|one| self.claims[one.2].need.pool);
            need.may_preempt = node.preempt && !held.any(|pool| pool == need.pool);
        }
        needs
    }

    /// The holds that the object and its parts got before this visit: holder, index and claim.
    pub(super) fn earlier_holds(&self, id: Id) -> Vec<(Id, usize, usize)> {
        let mut found = Vec::new();
        for holder in self.with_parts(id) {
            for (index, &hold) in self.objects[holder].holds.iter().enumerate() {
                if self.claims[hold].visit != self.objects[id].visit.serial {
                    found.push((holder, index, hold));
                }
            }
        }
        found
    }

    /// 28.
    fn priority(&mut self, id: Id) -> i64 {
        if let Some(priority) = self.visit(id).priority {
            return priority;
        }
        let name = self.visit(id).node;
        let priority = match self.node(name).discipline.as_deref() {
            Some("shortest") => self.duration(id),
            Some("lifo") => {
                let priority = self.station(name).next_lifo_priority;
                self.station(name).next_lifo_priority -= 1;
                priority
            }
            _ => {
                let of_variant = self.variant(id, name).and_then(|v| v.priority.as_ref());
                let value = of_variant.or(self.node(name).priority.as_ref());
                value.map_or(0, |value| self.work_out(value, Some(id)))
            }
        };
        *self.visit(id).priority.insert(priority)
    }

    /// The request of this visit, were it first made now.
    pub(super) fn request(&mut self, id: Id) -> Request<'m> {
        let (name, serial) = (self.visit(id).node, self.next_serial());
        Request {
            object: id,
            purpose: Purpose::Start,
            needs: self.needs(id, name),
            priority: self.priority(id),
            seniority: serial,
            serial,
            is_interrupted: false,
        }
    }

    /// Asks, and starts if it can at once. Returns whether it has to wait.
    pub(super) fn ask_to_start(&mut self, id: Id) -> bool {
        let request = self.request(id);
        self.visit(id).seniority = Some(request.seniority);
        let has_to_wait = !self.is_ready(&request);
        if self.ask(request) {
            self.start(id);
        }
        has_to_wait
    }

    /// 26 and 27.
    pub(super) fn try_to_enter(&mut self, id: Id, is_second_try: bool) {
        let name = self.visit(id).node;
        let (node, input) = (self.node(name), self.input_of(id));
        let queue = &self.stations[name].queues[input];
        let has_no_places = queue.capacity == Some(0);
        if queue.has_room() {
            self.enter_and_ask(id);
        } else if self.needs_no_place(id) {
            self.ask_to_start(id);
        } else if self.objects[id].leaving.is_none() || node.overflow_to.is_some() {
            if is_second_try {
                self.station(name).entered += self.size(id);
                self.turn_away(id, &node.overflow_to);
            } else {
                self.schedule(0, Step::SecondTry(id));
            }
        } else if has_no_places {
            self.ask_to_start(id);
        } else {
            let queue = self.station(name).queues.get_mut(input).unwrap();
            queue.waiting.push_back(id);
        }
    }

    /// 27.1.
    fn needs_no_place(&mut self, id: Id) -> bool {
        let name = self.visit(id).node;
        let node = self.node(name);
        if node.gathers() || !node.preempt && !self.are_free(&self.needs(id, name)) {
            return false;
        }
        let request = self.request(id);
        self.is_ready(&request)
    }

    /// 27.4.
    pub(super) fn enter_with_place(&mut self, id: Id) {
        self.visit(id).place = Some(self.input_of(id));
        self.enter_and_ask(id);
    }

    pub(super) fn enter_and_ask(&mut self, id: Id) {
        self.enter(id);
        if self.node(self.objects[id].visit.node).gathers() {
            self.join_queue(id);
            self.gather(id);
        } else if self.ask_to_start(id) {
            self.join_queue(id);
            self.begin_patience(id);
        }
    }

    pub(super) fn enter(&mut self, id: Id) {
        self.leave(id);
        self.visit(id).has_entered = true;
        let name = self.visit(id).node;
        self.station(name).entered += self.size(id);
        self.report("Queue", id, name);
    }

    fn join_queue(&mut self, id: Id) {
        let (name, input) = (self.visit(id).node, self.input_of(id));
        if self.visit(id).place.replace(input).is_none() {
            self.station(name).queues.get_mut(input).unwrap().taken += 1;
        }
        self.visit(id).is_counted_in_queue = true;
        self.station(name).queue_length += 1;
    }

    pub(super) fn begin_patience(&mut self, id: Id) {
        if let Some(patience) = &self.node(self.objects[id].visit.node).patience {
            let ticket = self.schedule(self.rest_of(patience, id), Step::Patience(id));
            self.visit(id).patience = Some(ticket);
        }
    }

    /// Gives up the places of the object, or of the parts of a batch that formed here.
    pub(super) fn leave_queue(&mut self, id: Id) {
        let (name, patience) = (self.visit(id).node, self.visit(id).patience.take());
        self.cancel(patience);
        self.station(name).open_batch.take_if(|batch| *batch == id);
        for one in [vec![id], self.objects[id].parts.clone()].concat() {
            if std::mem::take(&mut self.visit(one).is_counted_in_queue) {
                self.station(name).queue_length -= 1;
            }
            if let Some(input) = self.visit(one).place.take()
                && let Some(next) = self.station(name).queues.get_mut(input).unwrap().give_up()
            {
                self.schedule(0, Step::GotQueuePlace(next));
            }
        }
    }

    /// 29.
    pub(super) fn renege(&mut self, id: Id) {
        if let Some(request) = self.waiting_request(id) {
            self.withdraw(&request);
        }
        self.leave_queue(id);
        self.turn_away(id, &self.node(self.objects[id].visit.node).renege_to);
    }

    fn turn_away(&mut self, id: Id, to: &'m Option<String>) {
        let name = self.visit(id).node;
        self.station(name).lost += self.size(id);
        if let Some(next) = to {
            self.report("Divert", id, name);
            self.move_to(id, name, next);
        } else {
            self.report("Lost", id, name);
            self.end_object(id);
        }
    }
}
