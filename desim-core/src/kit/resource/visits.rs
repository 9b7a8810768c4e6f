//! A named resource's rows in the table of visits: one for each claim.

use super::claims::{ClaimStatus, ResourceState};
use crate::executor::ProcessId;
use crate::primitive::line::Key;
use crate::world::World;
use crate::world::journal::{Journal, VisitRow};
use crate::world::object::Object;

/// What a claim's row says of its wait. Regaining lost units and passing the guard on overwrite
/// these in the request, so they are saved before that.
#[derive(Clone, Copy)]
pub(super) struct FirstGrant {
    process: ProcessId,
    arrived: f64,
    started: f64,
    is_warmup: bool,
}

impl ResourceState {
    fn first_grant(&self, key: Key) -> FirstGrant {
        let request = &self.queue.line[key];
        let saved = request.data.extras.as_ref().and_then(|one| one.first_grant);
        saved.unwrap_or(FirstGrant {
            process: request.caller.process,
            arrived: request.since.internal(),
            started: request.granted_at.internal(),
            is_warmup: false,
        })
    }

    /// The process that made the claim, even if another has its guard now.
    pub fn requester(&self, key: Key) -> ProcessId {
        self.first_grant(key).process
    }

    #[inline]
    pub fn save_first_grant(&mut self, world: &World, key: Key) {
        if world.journal().is_some() {
            self.claim_mut(key).extras().first_grant = Some(self.first_grant(key));
        }
    }

    /// The claims that have not ended, in the order of their requests.
    fn open_claims(&self) -> Vec<Key> {
        let claims = self.queue.line.all();
        let open = claims.filter(|(_, request)| request.data.status != ClaimStatus::Out);
        let mut keys: Vec<Key> = open.map(|(key, _)| key).collect();
        keys.sort_unstable_by_key(|&key| self.queue.line[key].number);
        keys
    }

    /// The waits of those who have a guard were counted before statistics started again.
    pub fn mark_served_as_warmup(&mut self) {
        for key in self.open_claims() {
            if self.claim(key).has_guard {
                let grant = FirstGrant {
                    is_warmup: true,
                    ..self.first_grant(key)
                };
                self.claim_mut(key).extras().first_grant = Some(grant);
            }
        }
    }

    /// A claim ends now. `outcome` is the name of the count that it adds to.
    #[inline]
    pub fn end_visit(
        &self,
        world: Option<&World>,
        object: &Object,
        key: Key,
        outcome: &'static str,
    ) {
        if let Some(world) = world.filter(|_| object.is_measured())
            && let Some(journal) = world.journal()
        {
            let left = Some(world.now().internal());
            self.write_visit(world, journal, object, key, (left, outcome));
        }
    }

    pub fn write_open_visits(&self, world: &World, journal: &Journal, object: &Object) {
        for key in self.open_claims() {
            self.write_visit(world, journal, object, key, (None, "inside"));
        }
    }

    #[inline(never)]
    fn write_visit(
        &self,
        world: &World,
        journal: &Journal,
        object: &Object,
        key: Key,
        (left, outcome): (Option<f64>, &'static str),
    ) {
        let grant = self.first_grant(key);
        if world.executor.is_interpreter(grant.process) {
            return;
        }
        journal.with_identity(&world.executor, grant.process, |who| {
            let row = VisitRow {
                who,
                place: &object.name(),
                arrived: grant.arrived,
                started: self.claim(key).has_guard.then_some(grant.started),
                left,
                outcome,
                is_warmup: grant.is_warmup || journal.is_warming_up(),
            };
            journal.write(|writer, attributes| writer.visit(&row, attributes));
        });
    }
}
