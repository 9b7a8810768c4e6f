//! The end of an activity, and how what comes of it leaves the node (rules 22, 24, 35, 36 and 38).

use std::collections::VecDeque;
use std::pin::pin;

use desim_core::prelude::*;
use desim_core::tables::interpreter::Stay;

use super::batches::Message;
use super::claims::{Claim, LossCause, Purpose};
use super::cues::{Occasion, Role};
use super::gridlock::Want;
use super::journey::{Beginning, Traveller, Turn};
use super::objects::Fate;
use super::queueing::Visit;
use super::{Net, Object, Step};
use crate::plan::ProcessingPlan;

/// What an object still takes up at the node that it is leaving.
pub(super) struct Origin {
    pub node: usize,
    /// The objects that the node counts out when this one leaves.
    pub count: u64,
    /// When those came, on average.
    since: f64,
    ended: f64,
    /// Whether the node counts the activity as busy for this one's sake.
    is_busy: bool,
    pub output: OutputPlace,
    /// Further products with their next nodes, which leave one after another.
    products: Option<Box<Products>>,
}

pub(super) enum OutputPlace {
    /// The node has no output buffer.
    None,
    Wanted,
    Held(#[expect(dead_code, reason = "dropping it frees the place")] Guard),
}

/// With the stays of what they were made of, which end when the last of them leaves.
struct Products(VecDeque<(Object, usize)>, Vec<Stay>);

impl Origin {
    #[inline]
    pub fn needs_output_place(&self) -> bool {
        matches!(self.output, OutputPlace::Wanted)
    }

    /// The activity has given up its resources.
    #[inline]
    fn end_busy(&mut self, net: &Net, now: f64) {
        if std::mem::take(&mut self.is_busy) {
            net.nodes[self.node].flow.end_activity(now - self.ended);
        }
    }

    /// Gives the next product its turn, with the claims of the activity that `from` has, and with the
    /// count that the last product takes out of the node. False if there is none.
    #[cold]
    fn pass_turn(&mut self, net: &Net, from: &mut Object) -> bool {
        let Some((mut object, next)) = self.products.as_mut().and_then(|rest| rest.0.pop_front())
        else {
            return false;
        };
        let finished = from
            .claims
            .extract_if(.., |claim| claim.purpose == Purpose::Finished);
        object.claims.extend(finished);
        let origin = Self {
            count: std::mem::take(&mut self.count),
            is_busy: std::mem::take(&mut self.is_busy),
            output: output_place(net, self.node),
            products: self.products.take(),
            ..*self
        };
        let (mailbox, role) = (object.mailbox.take(), Role::Object(object.object_type));
        let turn = Box::new(Turn {
            object,
            origin,
            next,
        });
        match mailbox {
            Some(mailbox) => mailbox.send(Message::Turn(turn)),
            None => net.spawn_object(Beginning::Product(turn), role, Occasion::ComeOut, self.node),
        }
        true
    }
}

#[inline]
fn output_place(net: &Net, node: usize) -> OutputPlace {
    (net.nodes[node].output.as_ref()).map_or(OutputPlace::None, |_| OutputPlace::Wanted)
}

impl Traveller<'_> {
    /// Ends an activity. Gives the next node, unless products take the object's place.
    #[inline]
    pub fn conclude(&mut self, visit: &Visit, plan: &ProcessingPlan) -> Option<usize> {
        let (net, node, object) = (self.net, visit.node, &mut self.object);
        net.tell(object, node, Step::End);
        let next = net.model.activity(plan, object.object_type).next;
        if let Some(object_type) = plan.becomes.filter(|_| plan.outputs.is_empty()) {
            net.retype(object, object_type);
        }
        if !plan.set.is_empty() {
            net.assign(&plan.set, Some(object));
            net.note_change(object);
        }
        for claim in &mut object.claims {
            claim.purpose = match claim.purpose {
                Purpose::Activity | Purpose::Finished => Purpose::Finished,
                Purpose::NewHold | Purpose::Hold => Purpose::Hold,
            };
        }
        if !plan.release.is_empty() {
            object.release_holds(&plan.release);
        }
        let (count, since) = visit.load();
        let origin = Origin {
            node,
            count,
            since,
            ended: net.clock(),
            is_busy: true,
            output: output_place(net, node),
            products: None,
        };
        if !plan.outputs.is_empty() || plan.separates && !object.parts.is_empty() {
            self.give_way_to_products(origin, plan, next);
            return None;
        }
        self.origin = Some(origin);
        self.heed_losses();
        Some(next)
    }

    /// Rule 38.
    #[inline(never)]
    fn give_way_to_products(&mut self, mut origin: Origin, plan: &ProcessingPlan, next: usize) {
        let (net, node, object) = (self.net, origin.node, &mut self.object);
        net.tell(object, node, Step::Merge);
        let stays = object.take_stays(!plan.outputs.is_empty());
        let mut finished = Object::default();
        (finished.claims).extend(
            object
                .claims
                .extract_if(.., |claim| claim.purpose == Purpose::Finished),
        );
        let (mut products, mut holds): (VecDeque<_>, Vec<Claim>) = (VecDeque::new(), Vec::new());
        if plan.outputs.is_empty() {
            if let Some(journal) = &net.journal {
                journal.end(object, Fate::Consumed, || ());
            }
            holds.append(&mut object.claims);
            for mut part in object.parts.drain(..) {
                part.waited += object.waited;
                products.push_back((part, next));
            }
            net.objects_ended.update(|count| count + 1);
        } else {
            let made = net.products(object, node, plan).into_iter();
            products.extend(made.map(|(product, own)| (product, own.unwrap_or(next))));
            object.for_each_within(&mut |one| holds.append(&mut one.claims));
        }
        products[0].0.claims.append(&mut holds);
        for (product, _) in &products {
            net.tell(product, node, Step::End);
        }
        if !plan.outputs.is_empty() {
            self.end(Fate::Consumed);
        }
        origin.products = Some(Box::new(Products(products, stays)));
        origin.pass_turn(net, &mut finished);
    }

    /// Gives the node that it goes to.
    pub fn take_turn(
        &mut self,
        Turn {
            object,
            origin,
            next,
        }: Turn,
    ) -> usize {
        self.node = origin.node;
        (self.object, self.origin) = (object, Some(origin));
        self.object.embody();
        self.object.take_over();
        self.heed_losses();
        next
    }

    /// Rule 36.
    #[inline]
    fn heed_losses(&mut self) {
        if self.net.is_exposed(&self.object) {
            self.drop_lost_claims();
        }
    }

    fn drop_lost_claims(&mut self) {
        let object = &mut self.object;
        object.note_losses();
        let is_finished = |claim: &Claim| claim.purpose == Purpose::Finished;
        let lost = object
            .claims
            .extract_if(.., |claim| is_finished(claim) && !claim.is_held());
        let causes: Vec<LossCause> = lost.filter_map(|claim| claim.loss()).collect();
        if causes.contains(&LossCause::Preemption) {
            object.release_finished();
        }
        if let Some(origin) = &mut self.origin
            && !causes.is_empty()
            && !object.claims.iter().any(is_finished)
        {
            origin.end_busy(self.net, self.net.clock());
        }
    }

    /// Awaits `future`, and meanwhile heeds the notices of an object that is leaving its node.
    pub async fn while_leaving<F: Future>(&mut self, future: F) -> F::Output {
        let mut future = pin!(future);
        let output = loop {
            if self.origin.is_none() || !self.net.is_exposed(&self.object) {
                break future.await;
            }
            match interruptible(&mut future).await {
                Ok(output) => break output,
                Err(_) => self.drop_lost_claims(),
            }
        };
        self.end_wait();
        output
    }

    /// Rule 22.
    pub async fn enter_output_buffer(&mut self) {
        let net = self.net;
        let Some(node) = self.origin.as_ref().map(|origin| origin.node) else {
            return;
        };
        let buffer = net.nodes[node]
            .output
            .as_ref()
            .expect("the node has a buffer");
        net.cue(Occasion::EnterBuffer, node);
        let place = match buffer.acquire().try_now() {
            Ok(place) => place,
            Err(request) => {
                self.note_blocked(Want::OutputPlace(node));
                self.while_leaving(request).await
            }
        };
        if let Some(origin) = &mut self.origin {
            origin.output = OutputPlace::Held(place);
            make_way(net, origin, &mut self.object, net.clock());
        }
    }

    /// Rule 24. It does nothing for an object that is leaving no node.
    #[inline(always)]
    pub fn leave(&mut self, now: f64) {
        if self.origin.is_some() {
            self.leave_origin(now);
        }
    }

    fn leave_origin(&mut self, now: f64) {
        let Some(origin) = &mut self.origin else {
            return;
        };
        origin.output = OutputPlace::None;
        self.object.end_stay("completed");
        if make_way(self.net, origin, &mut self.object, now) {
            let flow = &self.net.nodes[origin.node].flow;
            flow.end_stay(origin.count, now - origin.since);
            if let Some(products) = &origin.products {
                products.1.iter().for_each(|stay| stay.end("completed"));
            }
        }
        self.origin = None;
    }
}

/// Gives the next product its turn, or else frees the activity's resources and returns true.
#[inline]
fn make_way(net: &Net, origin: &mut Origin, object: &mut Object, now: f64) -> bool {
    if origin.products.is_some() && origin.pass_turn(net, object) {
        return false;
    }
    object.release_finished();
    origin.end_busy(net, now);
    true
}
