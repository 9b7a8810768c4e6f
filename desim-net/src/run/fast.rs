//! The fast path of a visit, for an activity that needs one pool at most and has no limit on its wait.
//!
//! It takes the steps of [`visit`](Traveller::visit), in their order. But while nothing else can ask
//! for the object's guard, that stays in a variable, and no claim or origin is made. Taking this
//! file away would change no result.

use desim_core::prelude::*;
use desim_core::trace::is_recording;

use super::cues::Occasion;
use super::figures::{BLOCKED_TIME, CYCLE_TIME};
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

impl Traveller<'_> {
    #[inline]
    pub fn can_visit_fast(&self, plan: &ProcessingPlan) -> bool {
        let is_simple = plan.patience.is_none() && !plan.gathers();
        is_simple && self.activity(plan).needs.len() <= 1 && self.net.allows_fast_path()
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

        let mut held = None;
        if let Some(need) = activity.needs.first() {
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
                    let guard = request.await;
                    self.end_wait();
                    guard
                }
            };
            if self.needs_claim(need) {
                self.keep(plan, need, guard);
            } else {
                held = Some((need, guard));
            }
            if is_handed_over {
                self.enter(&mut visit);
            }
        }

        let duration = self.start(&mut visit, plan);
        let has_claim = held.is_none() && !activity.needs.is_empty();
        if has_claim || net.nodes[node].workers.is_some() || net.is_exposed(&self.object) {
            self.keep_if_any(plan, held);
            return self.work(&visit, plan, duration).await;
        }
        wait_for(duration.least()).priority(phase::TIMED).await;

        // The pool may have been lent to hand-written code meanwhile.
        let is_lent = (held.as_ref()).is_some_and(|(need, _)| net.can_be_taken_away(need.pool));
        if is_lent || !self.leaves_at_once(plan, activity.next) {
            self.keep_if_any(plan, held);
            return self.conclude(&visit, plan);
        }
        net.tell(&self.object, node, Step::End);
        self.object.end_stay("completed");
        drop(held);
        let flow = &net.nodes[node].flow;
        flow.add_to_busy(-1.0);
        flow.sheet.record(BLOCKED_TIME, 0.0);
        flow.sheet.record(CYCLE_TIME, now() - visit.entered);
        flow.leave(1);
        Some(activity.next)
    }

    /// Whether the units outlast the activity, can be lost, or are members that a formula can read.
    #[inline]
    fn needs_claim(&self, need: &Need) -> bool {
        let (net, pool) = (self.net, &self.net.model.pools[need.pool]);
        let has_members = pool.object_type.is_some() || pool.selection.is_some();
        need.is_kept || has_members || net.can_be_taken_away(need.pool)
    }

    #[inline]
    fn keep_if_any(&mut self, plan: &ProcessingPlan, held: Option<(&Need, Guard)>) {
        if let Some((need, guard)) = held {
            self.keep(plan, need, guard);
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
