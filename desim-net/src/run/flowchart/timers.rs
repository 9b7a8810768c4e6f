//! The flowchart of a process that is no object: one loop of waits for each of its subjects.

use serde_json::json;

use super::{Chart, Part};
use crate::plan::Recurrence;
use crate::run::cues::{Occasion, Role};

impl Chart<'_> {
    pub fn timers(&mut self) {
        let model = self.model;
        let pools = || model.pools.iter().enumerate();
        match self.role {
            Role::Arrivals => {
                for (node, entry) in model.entries() {
                    let types = Vec::from_iter(
                        entry.object_types().iter().map(|&one| model.type_name(one)),
                    );
                    let made = format!("a new {}", types.join(" or "));
                    let waits = [
                        (Occasion::Create, self.recurrence(&entry.recurrence)),
                        (Occasion::PlanNext, made),
                    ];
                    self.cycle(node, &waits);
                    self.arcs.extend(types.iter().map(|target| json!({
                        "from": Occasion::Create.event(model, node),
                        "target": target,
                        "to": entry.pool.map_or(Occasion::Arrive, |_| Occasion::CallMember).event(model, node),
                        "via": "spawn",
                    })));
                }
            }
            Role::Events => {
                for (number, event) in model.events.iter().enumerate() {
                    self.cycle(
                        number,
                        &[(Occasion::SetValues, self.recurrence(&event.recurrence))],
                    );
                }
            }
            Role::Shifts => {
                for (number, _) in pools().filter(|(_, pool)| pool.shifts.is_some()) {
                    self.cycle(number, &[(Occasion::Shift, "the next shift".into())]);
                }
            }
            Role::Failures => {
                for (number, [uptime, repair]) in
                    pools().filter_map(|(number, pool)| Some((number, pool.failures.as_ref()?)))
                {
                    self.cycle(
                        number,
                        &[
                            (Occasion::Failure, self.time(uptime)),
                            (Occasion::Repair, self.time(repair)),
                        ],
                    );
                }
            }
            Role::BatchTimeout => {
                for (node, plan) in model.processing_nodes() {
                    if let Some(limit) = &plan.batch_timeout {
                        let waits = [
                            (Occasion::TimeOut, self.time(limit)),
                            (Occasion::CloseBatch, "the end of the instant".into()),
                        ];
                        self.cycle(node, &waits);
                    }
                }
            }
            Role::Object(_) | Role::Batch => {}
        }
    }

    /// Waits that follow each other for ever, or once for a batch's timeout.
    fn cycle(&mut self, subject: usize, waits: &[(Occasion, String)]) {
        let (model, mut after) = (self.model, 0);
        let mut event = Occasion::Begin(self.role).event(model, subject);
        for (occasion, text) in waits {
            let kind = if matches!(occasion, Occasion::PlanNext) {
                "spawn"
            } else {
                "wait"
            };
            let wait = self.wait(*occasion, subject, kind, text);
            self.event(&event, after, wait, true);
            let next = occasion.event(model, subject);
            self.arc(
                &event,
                &next,
                wait,
                Some(text.as_str()).filter(|_| kind == "wait"),
            );
            (event, after) = (next, wait);
        }
        if self.role == Role::BatchTimeout {
            self.block(Part::Finish.block(subject), "end", "end", "");
            return self.event(&event, after, Part::Finish.block(subject), false);
        }
        let (first, text) = &waits[0];
        self.event(&event, after, first.part().block(subject), true);
        self.arc(
            &event,
            &first.event(model, subject),
            first.part().block(subject),
            Some(text),
        );
    }

    fn recurrence(&self, recurrence: &Recurrence) -> String {
        match recurrence {
            Recurrence::Gaps { gap, .. } => self.time(gap),
            Recurrence::Rate(..) => "the gap that the rate gives".into(),
            Recurrence::Times(_) => "the gap to the next listed time".into(),
        }
    }
}
