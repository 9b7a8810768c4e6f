//! Starting, stopping, resuming and ending (30 to 36).

use super::pools::Loss;
use super::{Activity, Id, Leaving, Purpose, Request, Run, Step};

impl<'m> Run<'m> {
    /// Draws it unless it has been drawn.
    pub(super) fn duration(&mut self, id: Id) -> i64 {
        if self.visit(id).work_left.is_none() {
            let name = self.visit(id).node;
            let of_variant = self.variant(id, name).and_then(|v| v.duration.as_ref());
            let value = of_variant.or(self.node(name).duration.as_ref()).unwrap();
            self.visit(id).work_left = Some(if self.visit(id).is_under_way {
                self.rest_of(value, id)
            } else {
                self.work_out(value, Some(id))
            });
        }
        self.visit(id).work_left.unwrap()
    }

    /// 30.
    pub(super) fn start(&mut self, id: Id) {
        if !self.visit(id).has_entered {
            self.enter(id);
        }
        self.leave_queue(id);
        self.work(id);
    }

    /// 32.3.
    pub(super) fn resume(&mut self, id: Id) {
        let name = self.visit(id).node;
        self.station(name).displaced -= 1;
        self.work(id);
    }

    pub(super) fn work(&mut self, id: Id) {
        let name = self.visit(id).node;
        self.report("Start", id, name);
        self.station(name).busy += 1;
        self.station(name).working.push(id);
        let duration = self.duration(id);
        if self.losses(id).is_empty() {
            self.visit(id).end = Some(self.schedule(duration, Step::End(id)));
        } else {
            self.stop(id);
        }
    }

    /// The activity's claims, and the holds of the object and its parts.
    pub(super) fn claims_of(&self, id: Id) -> Vec<usize> {
        let holders = self.with_parts(id).into_iter();
        let holds = holders.flat_map(|one| &self.objects[one].holds);
        holds
            .chain(&self.objects[id].visit.claims)
            .copied()
            .collect()
    }

    fn losses(&self, id: Id) -> Vec<Loss> {
        let claims = self.claims_of(id).into_iter();
        claims.filter_map(|claim| self.claims[claim].loss).collect()
    }

    /// 31.
    pub(super) fn tell_of_loss(&mut self, claim: usize) {
        let is_concerned = |&id: &Id| {
            let object = &self.objects[id];
            match object.leaving {
                Some(leaving) => {
                    let of_activity = &self.activities[leaving.activity].claims;
                    !leaving.is_in_buffer && of_activity.contains(&claim)
                        || self.claims_of(id).contains(&claim)
                }
                None => object.visit.end.is_some() && self.claims_of(id).contains(&claim),
            }
        };
        if let Some(id) = (1..self.objects.len()).find(is_concerned) {
            self.give_notice(id);
        }
    }

    pub(super) fn give_notice(&mut self, id: Id) {
        if self.objects[id].notice.is_none() {
            self.objects[id].notice = Some(self.schedule(0, Step::Notice(id)));
        }
    }

    pub(super) fn take_notice(&mut self, id: Id) {
        self.objects[id].notice = None;
        if self.objects[id].leaving.is_some() {
            return self.see_to_losses_while_leaving(id);
        }
        let end = self.visit(id).end.take().expect("it is working");
        self.cancel(Some(end));
        if end.0 == self.now {
            self.end_work(id);
        } else {
            self.visit(id).work_left = Some(end.0 - self.now);
            self.stop(id);
        }
    }

    /// 32 and 33.
    fn stop(&mut self, id: Id) {
        let name = self.visit(id).node;
        self.report("Stop", id, name);
        let station = self.station(name);
        station.working.retain(|&other| other != id);
        station.busy -= 1;
        station.displaced += 1;
        let is_node_down = self.pools.get(name).is_some_and(|pool| pool.is_node_down);
        self.visit(id).is_interrupted = is_node_down || self.losses(id).contains(&Loss::Failure);
        let claims = std::mem::take(&mut self.visit(id).claims);
        self.release(&claims);
        self.renew(id);
    }

    /// 32.1 and 32.2.
    fn renew(&mut self, id: Id) {
        let is_interrupted = self.visit(id).is_interrupted;
        let mut lost = self.earlier_holds(id);
        lost.retain(|&(_, _, hold)| self.claims[hold].loss.is_some());
        for is_first_pass in [true, false] {
            for (holder, index, hold) in std::mem::take(&mut lost) {
                let request = Request {
                    object: id,
                    purpose: Purpose::RenewHold(holder, index),
                    needs: vec![self.claims[hold].need],
                    serial: self.next_serial(),
                    is_interrupted,
                    ..self.claims[hold].request
                };
                if is_first_pass && !self.can_have_at_once(&request) {
                    lost.push((holder, index, hold));
                } else if !self.ask(request) {
                    self.visit(id).renewals_awaited += 1;
                }
            }
        }
        if self.visit(id).renewals_awaited > 0 {
            return;
        }
        let mut request = Request {
            purpose: Purpose::Resume,
            seniority: self.visit(id).seniority.unwrap(),
            is_interrupted,
            ..self.request(id)
        };
        let needs = &mut request.needs;
        needs.retain(|need| !need.is_hold || self.lost_hold_of_this_node(id, need.pool).is_some());
        if self.ask(request) {
            self.resume(id);
        }
    }

    pub(super) fn got_hold_back(&mut self, id: Id) {
        self.visit(id).renewals_awaited -= 1;
        if self.visit(id).renewals_awaited == 0 {
            self.renew(id);
        }
    }

    /// Its index among the object's holds.
    pub(super) fn lost_hold_of_this_node(&self, id: Id, pool: &str) -> Option<usize> {
        let object = &self.objects[id];
        let mut holds = object.holds.iter().map(|&hold| &self.claims[hold]);
        holds.position(|hold| {
            hold.visit == object.visit.serial && hold.need.pool == pool && hold.loss.is_some()
        })
    }

    /// 35.
    pub(super) fn end_work(&mut self, id: Id) {
        let name = self.visit(id).node;
        let node = self.node(name);
        self.report("End", id, name);
        self.visit(id).end = None;
        self.station(name).working.retain(|&other| other != id);
        let of_variant = self.variant(id, name).and_then(|v| v.next.as_ref());
        let next = of_variant.or(node.next.as_ref()).unwrap();
        if let Some(kind) = &node.becomes
            && node.outputs.is_empty()
            && node.inputs.is_empty()
        {
            for one in self.with_parts(id) {
                self.change_type(one, kind);
            }
        }
        self.assign(&node.set, Some(id));
        for one in self.with_parts(id) {
            // One at a time, since a release may let another request preempt the next hold.
            while let Some(index) = self.objects[one].holds.iter().position(|&hold| {
                let pool = self.claims[hold].need.pool;
                node.release.iter().any(|released| released == pool)
            }) {
                let hold = self.objects[one].holds.remove(index);
                self.release(&[hold]);
            }
        }

        let worked_on = self.size(id);
        let products = self.make_products(id, next);
        let is_replaced = !products.is_empty();
        let products = if is_replaced {
            products
        } else {
            vec![(id, &**next)]
        };
        let claims = std::mem::take(&mut self.visit(id).claims);
        self.activities.push(Activity {
            node: name,
            claims,
            is_busy: true,
            last_product: products[products.len() - 1].0,
            products: products.into(),
            worked_on,
        });
        let activity = self.activities.len() - 1;
        if is_replaced {
            self.schedule(0, Step::Turn(activity));
        } else {
            self.take_turn(activity);
        }
    }

    pub(super) fn take_turn(&mut self, activity: usize) {
        let (id, next) = self.activities[activity].products.pop_front().unwrap();
        self.objects[id].leaving = Some(Leaving {
            activity,
            next,
            is_in_buffer: false,
        });
        self.see_to_losses_while_leaving(id);
        self.begin_to_leave(id);
    }

    /// 36.
    fn see_to_losses_while_leaving(&mut self, id: Id) {
        let leaving = self.objects[id].leaving.unwrap();
        if leaving.is_in_buffer {
            return;
        }
        let mut claims = self.activities[leaving.activity].claims.clone();
        let losses = Vec::from_iter(claims.iter().filter_map(|&claim| self.claims[claim].loss));
        claims.retain(|&claim| self.claims[claim].loss.is_none());
        let is_preempted = losses.contains(&Loss::Preemption);
        if is_preempted || !losses.is_empty() && claims.is_empty() {
            self.activities[leaving.activity].claims.clear();
            self.stop_being_busy(leaving.activity);
            self.release(&claims);
        }
    }

    pub(super) fn stop_being_busy(&mut self, activity: usize) {
        if std::mem::take(&mut self.activities[activity].is_busy) {
            self.station(self.activities[activity].node).busy -= 1;
        }
    }
}
