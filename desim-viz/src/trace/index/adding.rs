//! Adds a record to the index: what it links to, and what it puts in force or ends.

use super::{Gap, Index, MAX_RESTATED, NONE, Role, Step};
use crate::trace::changes;
use crate::trace::figure::{Figure, Measure, Moments};
use crate::trace::record::{Kind, Record, text, whole};

impl Index {
    /// Adds a step, which has all the fields that its type needs.
    pub fn add(&mut self, record: &Record, offset: u64, line: u64) {
        let now = self.steps.len() as u32;
        if self.line_of(now) != line {
            self.line_marks.push((now, line));
        }
        let is_restated = self.restated > 0;
        self.restated = self.restated.saturating_sub(1);
        let cause = record.cause.and_then(|id| self.ids.get(id.0));
        let mut step = Step {
            offset,
            t: match self.steps.last() {
                Some(previous) if is_restated => previous.t,
                _ => record.t.map_or(0.0, |t| t.0),
            },
            key: 0.0,
            process: record
                .process
                .as_deref()
                .map_or(NONE, |name| self.process(name)),
            subject: record
                .object
                .as_deref()
                .map_or(NONE, |name| self.object(name)),
            link: NONE,
            cause: cause
                .filter(|&s| self.steps[s as usize].kind == Kind::Execute)
                .unwrap_or(NONE),
            rank: 0,
            kind: record.record_type,
            role: None,
        };
        let object = step.subject;
        self.paths.add(&mut self.graph, record, Some(now));
        match record.record_type {
            Kind::Schedule => self.schedule(record, &mut step, now),
            Kind::Execute => self.execute(record, &mut step, now),
            Kind::Cancel => step.link = self.unschedule(record, now),
            Kind::Wait => self.park(record, &mut step, now),
            Kind::Exit => {
                if self.processes.all[step.process as usize].parked == NONE {
                    self.sum_up_changes(None);
                }
                self.unpark(step.process, now);
                self.end_variables(step.process, now);
            }
            Kind::Path => {
                let place = (
                    self.model_of(record, step.process),
                    record.block.map(|block| block.0),
                );
                self.leave_call(step.process, place, now);
            }
            Kind::Value => self.set_variable(record, &mut step, now),
            Kind::Queue | Kind::Item => self.update_queue(record, &mut step, now),
            Kind::Level | Kind::Observe | Kind::Total => self.measure(record, &mut step, now),
            Kind::State => {
                let before = std::mem::replace(&mut self.objects.all[object as usize].state, now);
                self.validity.end(before, now);
                step.role = Some(Role::State);
            }
            Kind::Stuck => {
                self.stuck.push(now);
                step.cause = self.processes.all[step.process as usize].latest_event;
                step.role = Some(Role::Stuck);
            }
            Kind::Reset => self.reset(step.t, now),
            Kind::Gap => {
                for open in self.validity.in_force(now).collect::<Vec<_>>() {
                    self.validity.end(open, now);
                }
                self.reset(step.t, now);
                (self.is_partial, self.running) = (true, None);
                self.restated = record.restated.map_or(0, |count| count.0);
                self.lacks_requests |= self.restated >= MAX_RESTATED as u64;
                self.changes = changes::Pending::default();
                self.gaps.push(Gap {
                    step: now,
                    settled: now.saturating_add(self.restated.try_into().unwrap_or(NONE)),
                    from: self.steps.last().map_or(step.t, |previous| previous.t),
                    to: step.t,
                    has_totals: record.totals.as_ref().is_some_and(|totals| *totals == true),
                    is_untraced: record.events.is_some(),
                });
            }
            _ => {}
        }
        // A record without a `cause` was caused by the running event, with these exceptions. A
        // schedule, for one, may come from outside the run.
        let is_caused_by_running = !matches!(
            record.record_type,
            Kind::Schedule | Kind::Execute | Kind::Stuck | Kind::Reset
        );
        if record.record_type == Kind::End {
            self.sum_up_changes(None);
            self.running = None;
        } else if is_caused_by_running && record.cause.is_none() {
            let running = self
                .running
                .filter(|&event| self.steps[event as usize].t == step.t);
            step.cause = running.unwrap_or(NONE);
        }
        self.steps.push(step);
        self.validity.push(step.role.is_some());
        if !is_restated {
            self.check_step(record, now);
        }
    }

    fn schedule(&mut self, record: &Record, step: &mut Step, now: u32) {
        let (id, name) = (record.id.map_or(0, |id| id.0), text(&record.event));
        let model = self.model_of(record, step.process);
        // A forecast such as "Start service or Renege" gets its node when it is executed.
        step.subject = match self.graph.description(model) {
            None => self.graph.node(model, name),
            Some(_) => self.graph.find_node(model, name).unwrap_or(NONE),
        };
        if step.subject == NONE {
            self.forecasts.insert(now, self.forecast(step, record));
        }
        step.key = record.at.map_or(0.0, |at| at.0);
        step.rank = record.priority.map_or(0, |priority| priority.0 as i32);
        step.role = Some(Role::Scheduled);
        if self.unschedule(record, now) != NONE {
            self.findings.flag(now, || {
                format!("event {id} is scheduled while it is still pending")
            });
        }
        self.ids.set(id, now);
    }

    /// Takes the record's event off the calendar, and returns the step that put it there.
    fn unschedule(&mut self, record: &Record, now: u32) -> u32 {
        let pending = (record.id.and_then(|id| self.ids.get(id.0))).filter(|&step| {
            self.steps[step as usize].kind == Kind::Schedule && self.validity.until(step) == NONE
        });
        self.validity.end(pending.unwrap_or(NONE), now);
        pending.unwrap_or(NONE)
    }

    fn execute(&mut self, record: &Record, step: &mut Step, now: u32) {
        let model = self.model_of(record, step.process);
        step.subject = self.graph.node(model, text(&record.event));
        self.sum_up_changes(Some(step.subject));
        self.graph.nodes[step.subject as usize].executions += 1;
        step.link = self.unschedule(record, now);
        self.forecasts.remove(&step.link);
        self.leave_call(step.process, (model, whole(&record.after)), now);
        step.cause = NONE;
        if let Some(schedule) = self.steps.get_mut(step.link as usize) {
            (schedule.link, schedule.subject) = (now, step.subject);
            (step.cause, step.rank) = (schedule.cause, schedule.rank);
        }
        if let Some(cause) = self.get(step.cause).filter(|cause| cause.t == step.t) {
            step.rank = step.rank.max(cause.rank);
        }
        self.unpark(step.process, now);
        let process = &mut self.processes.all[step.process as usize];
        let previous = std::mem::replace(&mut process.latest_event, now);
        step.key = self.get(previous).map_or(f64::NAN, |previous| previous.t);
        self.ids.set(record.id.map_or(0, |id| id.0), now);
        self.running = Some(now);
        // An event has run since they were reported, so these processes may no longer be stuck.
        for stuck in self.stuck.drain(..) {
            self.validity.end(stuck, now);
        }
    }

    fn park(&mut self, record: &Record, step: &mut Step, now: u32) {
        let model = self.model_of(record, step.process);
        let only_wait = || {
            let latest = self.get(self.processes.all[step.process as usize].latest_event)?;
            let name = &self.graph.nodes[latest.subject as usize].name;
            let event = self
                .graph
                .description(model)?
                .events
                .iter()
                .find(|e| e.name == *name)?;
            event
                .waits
                .first()
                .copied()
                .filter(|_| event.waits.len() == 1)
        };
        let place = (model, record.block.map(|block| block.0).or_else(only_wait));
        step.subject = *self.place_ids.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() as u32 - 1
        });
        step.role = Some(Role::Parked);
        self.leave_scopes(step.process, place, now);
        self.sum_up_changes(None);
        self.unpark(step.process, now);
        self.processes.all[step.process as usize].parked = now;
    }

    fn unpark(&mut self, process: u32, now: u32) {
        let parked = std::mem::replace(&mut self.processes.all[process as usize].parked, NONE);
        self.validity.end(parked, now);
    }

    /// A request or an item comes, changes or goes.
    fn update_queue(&mut self, record: &Record, step: &mut Step, now: u32) {
        let mut object = step.subject;
        self.objects.all[object as usize].has_requests = true;
        let destination = record.to.as_deref().map(|name| self.object(name));
        let (open, number) = match record.record_type {
            Kind::Item => (&mut self.items, record.item),
            _ => (&mut self.requests, record.request),
        };
        let number = number.map_or(0, |number| number.0);
        let before = open.remove(&(object, number)).unwrap_or(NONE);
        self.validity.end(before, now);
        step.role = match (record.record_type, text(&record.action)) {
            (Kind::Item, "put") => Some(Role::Item),
            (Kind::Item, "move") => {
                object = destination.unwrap_or(object);
                destination.and(Some(Role::Item))
            }
            (Kind::Queue, "join") => Some(Role::Waiting),
            (Kind::Queue, "rank") => self.steps.get(before as usize).and_then(|step| step.role),
            (Kind::Queue, "grant") if matches!(text(&record.wants), "acquire" | "") => {
                Some(Role::Holding)
            }
            _ => None,
        };
        if step.role.is_some() {
            open.insert((object, number), now);
        }
        (step.subject, step.key) = (object, record.priority.map_or(0.0, |priority| priority.0));
    }

    fn measure(&mut self, record: &Record, step: &mut Step, now: u32) {
        let name = text(&record.name);
        let kind = self
            .objects
            .all
            .get(step.subject as usize)
            .map(|object| object.kind);
        let object = step.subject;
        step.subject = self.figures.number(name, || {
            let measure = match (
                record.record_type,
                kind.map(|kind| self.object_kinds.name(kind)),
            ) {
                (Kind::Observe, _) => Measure::Tally,
                (Kind::Total, _) if text(&record.kind) != "level" => Measure::Tally,
                (_, Some("counter")) => Measure::Count,
                _ => Measure::Level,
            };
            Figure::new(name, measure, object)
        });
        let reset = (self.resets.last()).and_then(|&reset| Some(self.steps.get(reset as usize)?.t));
        let figure = &mut self.figures.all[step.subject as usize];
        step.link = figure.steps.last().copied().unwrap_or(NONE);
        (step.key, step.role) = (record.number().unwrap_or(f64::NAN), Some(Role::Figure));
        if let Some(since) = record
            .since
            .filter(|since| step.link == NONE && since.0 < step.t)
        {
            figure.begin(since.0.max(reset.unwrap_or(since.0)), step.key);
        }
        let changes_a_level = figure.measure == Measure::Level
            || figure.measure == Measure::Count && !figure.was_reset;
        if record.record_type == Kind::Total {
            let level = figure.latest.held.map(|(_, value)| value);
            step.key = level.unwrap_or(f64::NAN);
            figure.restore(now, Moments::of_total(record, level).until(step.t));
        } else {
            figure.add(now, step.t, step.key);
            if changes_a_level {
                self.note_change(step);
            }
        }
        self.validity.end(step.link, now);
    }

    fn reset(&mut self, t: f64, now: u32) {
        for figure in &mut self.figures.all {
            figure.reset(t);
        }
        self.resets.push(now);
    }
}
