//! An activity, from its start to its end, through any stops (rules 30 to 35).

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::Poll;

use desim_core::__private::sole;
use desim_core::future::Acquire;
use desim_core::prelude::*;

use super::Step;
use super::claims::{Claim, ClaimState, JointRequest, LossCause, Purpose, release_together};
use super::cues::Occasion;
use super::figures::WAITING_TIME;
use super::journey::Traveller;
use super::queueing::Visit;
use super::timing::{Span, phase};
use crate::plan::{Activity, ProcessingPlan};

impl Traveller<'_> {
    /// For an object that has its resources. Gives the next node, unless the object has ended.
    #[inline]
    pub fn perform(
        &mut self,
        visit: &mut Visit,
        plan: &ProcessingPlan,
    ) -> impl Future<Output = Option<usize>> {
        let duration = self.start(visit, plan);
        self.work(visit, plan, duration)
    }

    /// The same, once it has started.
    pub async fn work(
        &mut self,
        visit: &Visit,
        plan: &ProcessingPlan,
        duration: Span,
    ) -> Option<usize> {
        let (net, node) = (self.net, visit.node);
        match duration {
            Span::Exactly(time)
                if net.nodes[node].workers.is_some() || net.is_exposed(&self.object) =>
            {
                Box::pin(self.work_through_stops(node, plan, time)).await;
            }
            Span::Exactly(time) => sole(wait_for(time).priority(phase::TIMED)).await,
            Span::Between(..) => {
                net.count_uncertain_activity(node, 1);
                Box::pin(duration.pass(phase::TIMED)).await;
                net.count_uncertain_activity(node, -1);
            }
        }
        self.conclude(visit, plan)
    }

    /// Gives the duration.
    #[inline(always)]
    pub fn start(&mut self, visit: &mut Visit, plan: &ProcessingPlan) -> Span {
        let (net, node) = (self.net, visit.node);
        let now = self.leave_queue(visit);
        let ((count, since), flow) = (visit.load(), &net.nodes[node].flow);
        for _ in 0..count {
            // The mean of equal times may round to above them.
            flow.sheet.record(WAITING_TIME, (now - since).max(0.0));
        }
        if visit.batch.is_none() {
            net.output_elapsed(node, "waiting_time", since);
        }
        let activity = self.begin_work(node, plan);
        (visit.drawn_duration(plan))
            .unwrap_or_else(|| net.span(&activity.duration, Some(&self.object)))
    }

    #[inline(always)]
    pub fn begin_work<'p>(&self, node: usize, plan: &'p ProcessingPlan) -> &'p Activity {
        let net = self.net;
        net.nodes[node].flow.add_to_busy(1.0);
        net.tell(&self.object, node, Step::Start);
        net.show_attributes(&self.object);
        let activity = net.model.activity(plan, self.object.object_type);
        net.cue(Occasion::End(activity.number), node);
        activity
    }

    fn is_down(&self, plan: &ProcessingPlan) -> bool {
        plan.servers
            .is_some_and(|pool| self.net.pools[pool].is_down.get())
    }

    fn must_stop(&mut self, plan: &ProcessingPlan) -> bool {
        self.object.note_losses();
        self.is_down(plan) || self.object.has_lost_any()
    }

    /// Works for `rest` in all.
    async fn work_through_stops(&mut self, node: usize, plan: &ProcessingPlan, mut rest: f64) {
        let net = self.net;
        let activity = net.model.activity(plan, self.object.object_type).number;
        loop {
            while self.must_stop(plan) {
                self.stop_and_resume(node, plan).await;
            }
            let (started, workers) = (now(), net.nodes[node].workers.as_ref());
            let key = workers.map(|workers| workers.add_current());
            net.cue(Occasion::End(activity), node);
            let is_done = {
                let mut timer = pin!(wait_for(rest).priority(phase::TIMED));
                loop {
                    if interruptible(&mut timer).await.is_ok() {
                        break true;
                    } else if net.model.scale.snap(started + rest) <= now() {
                        net.begin_event(Occasion::End(activity), node).await;
                        break true;
                    } else if self.must_stop(plan) {
                        break false;
                    }
                }
            };
            if let Some((workers, key)) = workers.zip(key) {
                workers.remove(key);
            }
            if is_done {
                return;
            }
            rest = (rest - (now() - started)).max(0.0);
        }
    }

    /// Rule 32.
    async fn stop_and_resume(&mut self, node: usize, plan: &ProcessingPlan) {
        let (net, stopped) = (self.net, self.net.clock());
        net.nodes[node].flow.stop_activity();
        net.tell(&self.object, node, Step::Stop);
        net.cue(Occasion::Resume, node);
        let has_failed = &mut |claim: &Claim| claim.loss() == Some(LossCause::Failure);
        let is_interrupted = self.is_down(plan) || self.object.any_claim(has_failed);
        let of_activity = self
            .object
            .claims
            .iter_mut()
            .filter(|claim| claim.purpose == Purpose::Activity);
        release_together(of_activity.filter_map(|claim| claim.lose(LossCause::GivenUp)));

        while self.renew_holds(is_interrupted).await {}
        self.renew_request(node, plan, is_interrupted).await;

        let stopped_for = net.clock() - stopped;
        self.object.waited += stopped_for;
        net.nodes[node].flow.resume_activity(stopped_for);
        net.tell(&self.object, node, Step::Start);
    }

    /// Gets back the lost holds from earlier nodes, and tells whether there were any.
    async fn renew_holds(&mut self, is_interrupted: bool) -> bool {
        self.object.note_losses();
        let mut holds: Vec<Result<Guard, Acquire>> = Vec::new();
        self.object.for_each_within(&mut |object| {
            let earlier = object
                .claims
                .iter_mut()
                .filter(|claim| claim.purpose == Purpose::Hold);
            holds.extend(
                earlier
                    .filter_map(|claim| claim.renew(is_interrupted))
                    .map(Acquire::try_now),
            );
        });
        poll_fn(|cx| {
            for hold in &mut holds {
                if let Err(request) = hold
                    && let Poll::Ready(guard) = Pin::new(request).poll(cx)
                {
                    *hold = Ok(guard);
                }
            }
            if holds.iter().all(Result::is_ok) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        let were_any = !holds.is_empty();
        self.hold_again(holds.into_iter().flatten());
        were_any
    }

    /// Gets back what the object asked for at this node.
    async fn renew_request(&mut self, node: usize, plan: &ProcessingPlan, is_interrupted: bool) {
        let (net, mut parts, mut are_free) = (self.net, Vec::new(), true);
        for index in 0..self.object.claims.len() {
            let Claim {
                pool,
                units,
                purpose,
                ..
            } = self.object.claims[index];
            if purpose != Purpose::Hold && !self.object.claims[index].is_held() {
                self.object.claims[index].preempts =
                    plan.preempts && !self.object.has_hold_on(pool);
                parts.extend(self.object.claims[index].renew(is_interrupted));
                are_free &= net.has_free(pool, units);
            }
        }
        let granted = match (JointRequest { parts, are_free }).try_now() {
            Ok(granted) => {
                net.begin_event(Occasion::Resume, node).await;
                granted
            }
            Err(request) => request.wait().await,
        };
        self.hold_again(granted.into_iter());
    }

    /// Gives the claims that are being renewed their guards, in order.
    fn hold_again(&mut self, mut guards: impl Iterator<Item = Guard>) {
        self.object.for_each_within(&mut |object| {
            let claims = object.claims.iter_mut();
            let requested = claims.filter(|claim| matches!(claim.state, ClaimState::Requested));
            for (claim, guard) in requested.zip(&mut guards) {
                claim.state = ClaimState::Held(guard);
            }
        });
    }
}
