//! The fast path of a visit, for an activity that has no limit on its wait.
//!
//! It takes the steps of [`visit`](Traveller::visit), in their order. But while nothing else can ask
//! for the object's guards, they stay in a variable, and no claim or origin is made. Taking this
//! file away would change no result.

use desim_core::__private::sole;
use desim_core::Guards;
use desim_core::prelude::*;
use desim_core::trace::is_recording;

use super::claims::take_free;
use super::cues::Occasion;
use super::gridlock::Want;
use super::journey::Traveller;
use super::queueing::{Admission, Visit};
use super::timing::phase;
use super::{Net, Step};
use crate::plan::{Need, NodePlan, ProcessingPlan};

impl Net {
    /// The trace and the explorer want the steps of a visit as events of their own.
    #[inline]
    fn allows_fast_path(&self) -> bool {
        !is_recording() && self.explored.is_none()
    }
}

/// The guards of an activity, while they are no claims of the object.
enum Held {
    Nothing,
    One(Guard),
    Several(Guards),
}

impl Traveller<'_> {
    #[inline]
    pub fn can_visit_fast(&self, plan: &ProcessingPlan) -> bool {
        let is_simple = plan.patience.is_none() && !plan.gathers();
        let needs = &self.activity(plan).needs;
        let is_plain = |need| !self.needs_claim(need);
        let has_queue = plan.queue_capacity != Some(0);
        let suits = needs.len() <= 1 || has_queue && !plan.preempts && needs.iter().all(is_plain);
        is_simple && suits && self.net.allows_fast_path()
    }

    /// Gives the next node, unless the object has ended.
    pub async fn visit_fast(&mut self, node: usize, plan: &ProcessingPlan) -> Option<usize> {
        let (net, activity, mut visit) = (self.net, self.activity(plan), Visit::new(node));
        // With no queue to enter, it stays at the node before until it has its units (rule 27).
        let is_handed_over = plan.queue_capacity == Some(0)
            && plan.overflow_to.is_none()
            && self.origin.is_some()
            && !activity.needs.is_empty();
        if is_handed_over {
            net.cue(Occasion::StartUnblocked, node);
        } else {
            if !self.finds_place(node, plan) {
                match Box::pin(self.wait_at_full_queue(&mut visit, plan)).await {
                    Admission::Enter => {}
                    other => return Box::pin(self.go_on(other, visit, plan)).await,
                }
            }
            self.enter(&mut visit);
            net.cue(Occasion::Start, node);
        }

        let mut held = Held::Nothing;
        if let [need] = &activity.needs[..] {
            let priority = self.priority(&mut visit, plan);
            let guard = match self.acquire(plan, need, priority).try_now() {
                Ok(guard) => guard,
                Err(request) if is_handed_over => {
                    self.note_blocked(Want::Resources(node, activity.number));
                    self.while_leaving(request).await
                }
                Err(request) => {
                    if !(plan.preempts && request.is_ready()) {
                        self.begin_wait(&mut visit, plan);
                    }
                    let guard = sole(request).await;
                    self.end_wait();
                    guard
                }
            };
            if self.needs_claim(need) {
                self.keep(plan, need, guard);
            } else {
                held = Held::One(guard);
            }
            if is_handed_over {
                self.enter(&mut visit);
            }
        } else if !activity.needs.is_empty() {
            let priority = self.priority(&mut visit, plan);
            let requests = || self.requests(plan, priority);
            held = Held::Several(
                if net.are_free(&activity.needs) && requests().all(|part| part.is_ready()) {
                    requests().map(take_free).collect()
                } else {
                    self.begin_wait(&mut visit, plan);
                    let guards = acquire_all(requests()).await;
                    self.end_wait();
                    guards
                },
            );
        }

        let duration = self.start(&mut visit, plan);
        if self.has_to_claim(&held, &activity.needs)
            || net.nodes[node].workers.is_some()
            || net.is_exposed(&self.object)
        {
            self.keep_if_any(plan, held);
            return self.work(&visit, plan, duration).await;
        }
        sole(wait_for(duration.least()).priority(phase::TIMED)).await;

        // The pool may have been lent to hand-written code meanwhile.
        if self.has_to_claim(&held, &activity.needs) || !self.leaves_at_once(plan, activity.next) {
            self.keep_if_any(plan, held);
            return self.conclude(&visit, plan);
        }
        net.tell(&self.object, node, Step::End);
        self.object.end_stay("completed");
        drop(held);
        let flow = &net.nodes[node].flow;
        flow.end_activity(0.0);
        flow.end_stay(1, now() - visit.entered);
        Some(activity.next)
    }

    /// Whether the units outlast the activity, can be lost, or are members that a formula can read.
    #[inline]
    fn needs_claim(&self, need: &Need) -> bool {
        let (net, pool) = (self.net, &self.net.model.pools[need.pool]);
        let has_members = pool.object_type.is_some() || pool.selection.is_some();
        need.is_kept || has_members || net.can_be_taken_away(need.pool)
    }

    /// Whether the activity has a claim, or must have one since hand-written code has a pool of its.
    #[inline]
    fn has_to_claim(&self, held: &Held, needs: &[Need]) -> bool {
        let is_lent = |need: &Need| self.net.pools[need.pool].is_lent.get();
        match held {
            Held::Nothing => !needs.is_empty(),
            _ => self.net.can_displace.get() && needs.iter().any(is_lent),
        }
    }

    #[inline]
    fn keep_if_any(&mut self, plan: &ProcessingPlan, held: Held) {
        match held {
            Held::Nothing => {}
            Held::One(guard) => self.keep(plan, &self.activity(plan).needs[0], guard),
            Held::Several(guards) => self.keep_all(plan, guards.into_vec()),
        }
    }

    /// Whether the end of the activity leaves the object as it is, and `next` is sure to let it in.
    #[inline]
    fn leaves_at_once(&self, plan: &ProcessingPlan, next: usize) -> bool {
        let net = self.net;
        let changes_it = plan.becomes.is_some() || !plan.set.is_empty() || !plan.release.is_empty();
        let has_products = plan.separates || !plan.outputs.is_empty();
        let has_room = || match &net.model.nodes[next] {
            NodePlan::Processing(ahead) => !ahead.gathers() && self.finds_place(next, ahead),
            NodePlan::Exit => true,
            NodePlan::Entry(_) | NodePlan::Decide(..) => false,
        };
        let has_more_to_do = changes_it || has_products || plan.output_capacity.is_some();
        !has_more_to_do && !net.is_exposed(&self.object) && net.allows_fast_path() && has_room()
    }
}
