//! Getting into a processing node, and waiting there for resources (rules 26 to 29).

use desim_core::future::Acquire;
use desim_core::prelude::*;

use super::batches::WaitingBatch;
use super::claims::{Claim, ClaimState, JointRequest, Purpose, take_free};
use super::cues::Occasion;
use super::gridlock::Want;
use super::journey::Traveller;
use super::timing::{Span, phase, within};
use super::{Net, Object, Step};
use crate::Discipline;
use crate::plan::{Activity, Need, ProcessingPlan};

/// An object's stay at a processing node, until its activity starts.
pub(super) struct Visit {
    pub node: usize,
    pub entered: f64,
    pub place: Option<Guard>,
    /// Whether the node counts it in `queue_length`.
    pub is_queued: bool,
    priority: Option<f64>,
    /// Set for a batch that has formed at this node.
    pub batch: Option<Box<WaitingBatch>>,
}

/// What comes of an object's coming to a node.
pub(super) enum Admission {
    /// There is a place for it.
    Enter,
    /// It has its resources, and needs no place.
    Served,
    TurnedAway,
}

impl Visit {
    #[inline]
    pub fn new(node: usize) -> Self {
        Self {
            node,
            entered: 0.0,
            place: None,
            is_queued: false,
            priority: None,
            batch: None,
        }
    }

    /// How many objects the node counts it as, and when they came on average.
    #[inline]
    pub fn load(&self) -> (u64, f64) {
        (self.batch.as_ref()).map_or((1, self.entered), |batch| batch.load())
    }

    /// The duration, if it was drawn to order the queue.
    #[inline]
    pub fn drawn_duration(&self, plan: &ProcessingPlan) -> Option<Span> {
        let priority = self
            .priority
            .filter(|_| plan.discipline == Discipline::Shortest);
        priority.map(Span::Exactly)
    }
}

impl Net {
    /// Rule 28.
    #[inline]
    fn priority(
        &self,
        node: usize,
        plan: &ProcessingPlan,
        activity: &Activity,
        object: &Object,
    ) -> f64 {
        match plan.discipline {
            Discipline::Fifo => (activity.priority.as_ref())
                .map_or(0.0, |formula| self.number(formula, Some(object))),
            Discipline::Lifo => {
                let turns = &self.nodes[node].turns;
                -(turns.replace(turns.get() + 1) as f64)
            }
            Discipline::Shortest => self.span(&activity.duration, Some(object)).least(),
        }
    }

    pub(super) fn are_free(&self, needs: &[Need]) -> bool {
        needs
            .iter()
            .all(|need| self.has_free(need.pool, need.units))
    }
}

impl<'a> Traveller<'a> {
    #[inline(always)]
    pub fn activity<'p>(&self, plan: &'p ProcessingPlan) -> &'p Activity {
        self.net.model.activity(plan, self.object.object_type)
    }

    /// The places of its queue, if they are limited.
    #[inline(always)]
    fn places(&self, node: usize, plan: &ProcessingPlan) -> Option<&'a Resource> {
        plan.queue_capacity?;
        Some(&self.net.nodes[node].places[self.net.input(node, plan, &self.object)])
    }

    #[inline(always)]
    pub fn finds_place(&self, node: usize, plan: &ProcessingPlan) -> bool {
        self.places(node, plan)
            .is_none_or(|places| places.available() > 0)
    }

    /// Takes the place that [`finds_place`](Self::finds_place) has found, unless it has been given one.
    #[inline]
    pub fn join_queue(&self, visit: &mut Visit, plan: &ProcessingPlan) {
        if visit.place.is_none()
            && let Some(places) = self.places(visit.node, plan)
        {
            visit.place = Some(take_free(places.acquire()));
        }
        visit.is_queued = true;
        self.net.nodes[visit.node].flow.add_to_queue(1.0);
    }

    #[inline(always)]
    pub fn enter(&mut self, visit: &mut Visit) {
        visit.entered = self.net.clock();
        self.leave(visit.entered);
        self.net.nodes[visit.node].flow.enter();
        self.net.tell(&self.object, visit.node, Step::Queue);
    }

    #[inline]
    fn may_preempt(&self, plan: &ProcessingPlan, pool: usize) -> bool {
        plan.preempts && !self.object.has_hold_on(pool)
    }

    #[inline(always)]
    pub fn priority(&self, visit: &mut Visit, plan: &ProcessingPlan) -> f64 {
        let priority = match visit.priority {
            Some(known) => known,
            None => (self.net).priority(visit.node, plan, self.activity(plan), &self.object),
        };
        *visit.priority.insert(priority)
    }

    #[inline(always)]
    pub fn acquire(&self, plan: &ProcessingPlan, need: &Need, priority: f64) -> Acquire {
        let mut request = self.net.pools[need.pool].resource.acquire();
        if need.units != 1 || priority != 0.0 {
            request = request.units(need.units).priority(priority);
        }
        if self.may_preempt(plan, need.pool) {
            request.preempt()
        } else {
            request
        }
    }

    /// One for each pool that its activity needs.
    pub fn requests(&self, plan: &ProcessingPlan, priority: f64) -> impl Iterator<Item = Acquire> {
        let needs = self.activity(plan).needs.iter();
        needs.map(move |need| self.acquire(plan, need, priority))
    }

    fn request(&self, visit: &mut Visit, plan: &ProcessingPlan) -> JointRequest {
        let (needs, priority) = (&self.activity(plan).needs, self.priority(visit, plan));
        JointRequest {
            parts: self.requests(plan, priority).collect(),
            are_free: self.net.are_free(needs),
        }
    }

    #[inline(always)]
    pub fn keep(&mut self, plan: &ProcessingPlan, need: &Need, guard: Guard) {
        let preempts = self.may_preempt(plan, need.pool);
        self.object.claims.push(Claim {
            pool: need.pool,
            units: need.units,
            purpose: if need.is_kept {
                Purpose::NewHold
            } else {
                Purpose::Activity
            },
            preempts,
            state: ClaimState::Held(guard),
        });
    }

    pub fn keep_all(&mut self, plan: &ProcessingPlan, guards: Vec<Guard>) {
        for (need, guard) in self.activity(plan).needs.iter().zip(guards) {
            self.keep(plan, need, guard);
        }
    }

    /// Rule 26, for an object that has entered or a batch that has formed. False if it reneges.
    pub async fn wait_for_resources(&mut self, visit: &mut Visit, plan: &ProcessingPlan) -> bool {
        self.net.cue(Occasion::Start, visit.node);
        let guards = match self.request(visit, plan).try_now() {
            Ok(guards) => {
                self.net.begin_event(Occasion::Start, visit.node).await;
                guards
            }
            Err(request) => {
                let is_preempting = plan.preempts && request.is_ready();
                let patience = if is_preempting {
                    None
                } else {
                    self.begin_wait(visit, plan)
                };
                let Some(guards) = within(patience, request.wait()).await else {
                    return false;
                };
                self.end_wait();
                guards
            }
        };
        self.keep_all(plan, guards);
        true
    }

    /// Puts it in the queue, and gives its patience.
    #[inline]
    pub fn begin_wait(&self, visit: &mut Visit, plan: &ProcessingPlan) -> Option<Span> {
        if !visit.is_queued {
            self.join_queue(visit, plan);
        }
        if plan.patience.is_none() {
            self.note_queued(
                visit,
                Want::Resources(visit.node, self.activity(plan).number),
            );
        }
        (plan.patience.as_ref())
            .map(|limit| self.net.limit_since(limit, &self.object, visit.entered))
    }

    /// Takes the activity's resources if they are free, for an object that the census has in service.
    pub fn take_at_once(&mut self, visit: &mut Visit, plan: &ProcessingPlan) -> bool {
        let guards = self.request(visit, plan).try_now();
        guards.map(|guards| self.keep_all(plan, guards)).is_ok()
    }

    /// Rule 27.
    pub async fn wait_at_full_queue(
        &mut self,
        visit: &mut Visit,
        plan: &ProcessingPlan,
    ) -> Admission {
        let (net, node) = (self.net, visit.node);
        let (is_blocked, mut has_tried) =
            (self.origin.is_some() && plan.overflow_to.is_none(), false);
        let request = loop {
            if is_blocked && plan.queue_capacity == Some(0) {
                break self.request(visit, plan);
            }
            let may_be_ready =
                !plan.gathers() && (plan.preempts || net.are_free(&self.activity(plan).needs));
            let request = may_be_ready.then(|| self.request(visit, plan));
            if let Some(request) = request.filter(JointRequest::is_ready) {
                break request;
            } else if is_blocked {
                let input = net.input(node, plan, &self.object);
                self.note_blocked(Want::Place(node, input));
                net.cue(Occasion::Enter, node);
                visit.place = Some(
                    self.while_leaving(net.nodes[node].places[input].acquire())
                        .await,
                );
                return Admission::Enter;
            } else if has_tried {
                net.begin_event(Occasion::TurnAway, node).await;
                return Admission::TurnedAway;
            }
            has_tried = true;
            net.cue(Occasion::TryAgain, node);
            self.while_leaving(wait_for(0.0).priority(phase::SECOND_TRY))
                .await;
            if self.finds_place(node, plan) {
                return Admission::Enter;
            }
        };
        net.cue(Occasion::StartUnblocked, node);
        let granted = match request.try_now() {
            Ok(granted) => {
                net.begin_event(Occasion::Start, node).await;
                granted
            }
            Err(request) => {
                self.note_blocked(Want::Resources(node, self.activity(plan).number));
                self.while_leaving(request.wait()).await
            }
        };
        self.keep_all(plan, granted);
        Admission::Served
    }

    /// Gives up the places of an object that starts or reneges, and gives the time.
    #[inline(always)]
    pub fn leave_queue(&mut self, visit: &mut Visit) -> f64 {
        let (net, now) = (self.net, self.net.clock());
        visit.place = None;
        if let Some(batch) = &mut visit.batch {
            net.close_batch(visit.node, batch, &mut self.object);
        }
        if visit.is_queued {
            net.nodes[visit.node]
                .flow
                .add_to_queue(-(visit.load().0 as f64));
        }
        self.object.waited += now - visit.entered;
        now
    }

    /// Rule 29.
    pub fn renege(&mut self, visit: &mut Visit, plan: &ProcessingPlan) -> Option<usize> {
        self.leave_queue(visit);
        self.object.end_stay("abandoned");
        self.turn_away(visit.node, visit.load().0, plan.renege_to)
    }
}
