//! The objects that are in the network when a run begins (rules 43 to 45).

use desim_core::prelude::*;
use desim_core::refuse_data;

use super::claims::{Claim, ClaimState, Purpose};
use super::cues::{Occasion, Role};
use super::journey::{Beginning, Traveller};
use super::queueing::Visit;
use super::timing::{Span, phase};
use super::{Net, Step};
use crate::plan::census::State;

pub(super) fn start(net: &Net) {
    let census = &net.model.census;
    for (index, present) in census.objects.iter().enumerate() {
        let beginning = Beginning::Present {
            number: net.next_number(present.node),
            index,
        };
        let role = Role::Object(census.object_type(index));
        net.spawn_object(beginning, role, Occasion::Arrive, present.node);
    }
}

impl Traveller<'_> {
    /// Puts the object of this row where the census has it, and takes it through that node.
    pub async fn take_place(&mut self, number: u64, index: usize) -> Option<usize> {
        let (net, census) = (self.net, &self.net.model.census);
        let present = &census.objects[index];
        let (node, plan) = (present.node, net.model.processing(present.node));
        self.object = net.blank(number, census.object_type(index));
        self.object.born = net.clock_before(present.age);
        net.furnish_from(&mut self.object, census.records.attributes(index));
        net.count_in(&self.object);
        net.tell(&self.object, node, Step::Arrival);
        for &(pool, units) in &present.holds {
            self.take_hold(pool, units);
        }
        self.node = node;
        let mut visit = Visit::new(node);
        if present.state == State::Waiting {
            // All have what they hold before any that waits can ask for it.
            net.cue(Occasion::JoinQueue, node);
            wait_for(0.0).priority(phase::FOLLOW_UP).await;
        }
        self.enter(&mut visit);
        visit.entered = net.clock_before(present.spent);
        (self.object).backdate_stay(visit.entered, present.state != State::Waiting);
        if present.state == State::Waiting {
            return self.wait_and_perform(visit, plan).await;
        } else if !self.take_at_once(&mut visit, plan) {
            refuse_data(format!(
                "the census has more in service at `{}` than there are units for at the start",
                net.name(node)
            ));
        }
        net.begin_event(Occasion::Start, node).await;
        let duration = &self.begin_work(node, plan).duration;
        let rest = match (present.state, present.remaining) {
            (State::InService, None) => net.rest_of(duration, &self.object, present.spent),
            (_, remaining) => Span::Exactly(remaining.unwrap_or(0.0)),
        };
        self.work(&visit, plan, rest).await
    }

    fn take_hold(&mut self, pool: usize, units: usize) {
        let Ok(guard) = self.net.pools[pool]
            .resource
            .acquire()
            .units(units)
            .try_now()
        else {
            let name = &self.net.model.pools[pool].name;
            refuse_data(format!(
                "the census holds more of `{name}` than there is at the start"
            ));
        };
        self.object.claims.push(Claim {
            pool,
            units,
            purpose: Purpose::Hold,
            preempts: false,
            state: ClaimState::Held(guard),
        });
    }
}
