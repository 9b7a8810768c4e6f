//! The objects that are there from the start (43 to 45).

use std::collections::BTreeMap;

use super::super::model::{Present, Value};
use super::pools::Need;
use super::{Id, Purpose, Request, Run, Step, Visit};

impl<'m> Run<'m> {
    /// 43.
    pub(super) fn begin_census(&mut self) {
        let mut rows = Vec::from_iter(&self.model.census.rows);
        rows.sort_by_key(|row| (row.state == "waiting", -row.spent));
        for row in rows {
            let id = self.new_object("", BTreeMap::new());
            self.schedule(0, Step::Place(id, row));
        }
    }

    /// 44.
    pub(super) fn place(&mut self, id: Id, row: &'m Present) {
        self.change_type(id, &row.kind);
        self.report("Arrival", id, &row.node);
        self.visit(id).serial = self.next_serial();
        if let Some(pool) = &row.holds {
            let request = Request {
                object: id,
                purpose: Purpose::Start,
                needs: vec![Need::new(pool, 1, true)],
                priority: 0,
                seniority: self.next_serial(),
                serial: self.next_serial(),
                is_interrupted: false,
            };
            self.take_or_refuse(request);
        }
        self.objects[id].visit = Visit {
            node: &row.node,
            serial: self.next_serial(),
            spent: row.spent,
            ..Visit::default()
        };
        if row.state == "waiting" {
            self.schedule(0, Step::JoinQueue(id));
            return;
        }
        self.enter(id);
        let request = self.request(id);
        self.visit(id).seniority = Some(request.seniority);
        self.take_or_refuse(request);
        let known = row.remaining.or((row.state == "blocked").then_some(0));
        (self.visit(id).work_left, self.visit(id).is_under_way) = (known, true);
        if !self.is_refused {
            self.work(id);
        }
    }

    fn take_or_refuse(&mut self, request: Request<'m>) {
        if self.can_have_at_once(&request) {
            self.ask(request);
        } else {
            self.is_refused = true;
        }
    }

    /// 45. For any other object than one of the census, it is the whole time.
    pub(super) fn rest_of(&self, value: &Value, id: Id) -> i64 {
        let spent = self.objects[id].visit.spent;
        if spent == 0 {
            return self.work_out(value, Some(id));
        }
        let draws = if value.text.contains("uniform") {
            10_000
        } else {
            1
        };
        let mut times = (0..draws).map(|_| self.work_out(value, Some(id)));
        times
            .find(|&time| time > spent)
            .map_or(0, |time| time - spent)
    }
}
