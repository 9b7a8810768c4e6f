//! The process of an object: its way from node to node, until it ends.

use std::rc::Rc;

use super::batches::Batch;
use super::cues::{Occasion, Role};
use super::leaving::Origin;
use super::objects::Fate;
use super::queueing::{Admission, Visit};
use super::{Net, Object, Step};
use crate::plan::{EntryPlan, NodePlan, ProcessingPlan};

/// The state of an object's process.
pub(super) struct Traveller<'a> {
    pub net: &'a Net,
    pub object: Object,
    /// Set while it is leaving a node.
    pub origin: Option<Origin>,
    /// The node that it came to last, from which its next link leads.
    pub node: usize,
}

/// What an arrival brings along.
pub(super) enum Given {
    /// The number of the arrival, which with a `times_file` has a type and attributes of its own.
    Row(usize),
    /// Attributes by their numbers, each with a value that Rust code has given it.
    Settings(Box<[(usize, f64)]>),
}

impl Given {
    #[inline]
    fn object_type(&self, entry: &EntryPlan) -> usize {
        match self {
            Self::Row(row) => entry.records.object_type(*row).unwrap_or(entry.object_type),
            Self::Settings(_) => entry.object_type,
        }
    }
}

/// Where the process of an object begins.
pub(super) enum Beginning {
    Arrival {
        number: u64,
        entry: usize,
        given: Given,
    },
    /// The object at this place in the census.
    Present {
        number: u64,
        index: usize,
    },
    Batch(Box<Batch>),
    Product(Box<Turn>),
}

/// A product, or a part of a batch that has come apart, whose turn it is to leave its node.
pub(super) struct Turn {
    pub object: Object,
    pub origin: Origin,
    pub next: usize,
}

impl Net {
    /// Sends one object into the network, and gives its number.
    pub(super) fn admit(&self, entry: usize, plan: &EntryPlan, given: Given) -> u64 {
        let number = self.next_number(entry);
        self.nodes[entry].flow.enter();
        let first = plan.pool.map_or(Occasion::Arrive, |_| Occasion::CallMember);
        let role = Role::Object(given.object_type(plan));
        let beginning = Beginning::Arrival {
            number,
            entry,
            given,
        };
        self.spawn_object(beginning, role, first, entry);
        number
    }

    pub(super) fn spawn_object(
        &self,
        beginning: Beginning,
        role: Role,
        first: Occasion,
        node: usize,
    ) {
        let net = self.handle();
        self.launch_object(move || live(net, beginning), role, first, node);
    }
}

/// What is rare is boxed, so that the process of each object stays small.
async fn live(net: Rc<Net>, beginning: Beginning) {
    let net = &*net;
    let mut traveller = Traveller {
        net,
        object: Object::default(),
        origin: None,
        node: 0,
    };
    let this = &mut traveller;
    let mut next = match beginning {
        Beginning::Arrival {
            number,
            entry,
            given,
        } => {
            let NodePlan::Entry(plan) = &net.model.nodes[entry] else {
                unreachable!("objects arrive at entries")
            };
            net.make_blank(&mut this.object, number, given.object_type(plan));
            if let Some(pool) = plan.pool {
                Box::pin(this.become_member(entry, pool)).await;
            }
            Some(this.arrive(entry, plan, given))
        }
        Beginning::Present { number, index } => Box::pin(this.take_place(number, index)).await,
        Beginning::Product(turn) => Some(this.take_turn(*turn)),
        Beginning::Batch(batch) => Box::pin(this.serve_batch(*batch)).await,
    };
    while let Some(node) = next {
        net.show_attributes(&this.object);
        if this.origin.as_ref().is_some_and(Origin::needs_output_place) {
            Box::pin(this.enter_output_buffer()).await;
        }
        if !net.model.travel.is_empty()
            && let Some(time) = net.model.travel.get(&(this.node, node))
        {
            Box::pin(this.take_link(node, time)).await;
        }
        this.node = node;
        next = match &net.model.nodes[node] {
            NodePlan::Processing(plan) if this.can_visit_fast(plan) => {
                this.visit_fast(node, plan).await
            }
            NodePlan::Processing(plan) => Box::pin(this.visit(node, plan)).await,
            NodePlan::Decide(rule, ways) => Some(net.decide(node, rule, ways, &this.object)),
            NodePlan::Exit | NodePlan::Entry(_) => {
                net.begin_event(Occasion::Depart, node).await;
                let now = net.clock();
                this.leave(now);
                net.tell(&this.object, node, Step::Departure);
                this.end(Fate::Departed(node, now))
            }
        };
    }
}

impl Traveller<'_> {
    /// Gives the node that it goes to first.
    #[inline]
    fn arrive(&mut self, entry: usize, plan: &EntryPlan, given: Given) -> usize {
        let net = self.net;
        match (plan.pool, &given) {
            (Some(_), _) => {}
            (None, &Given::Row(row)) if !plan.records.slots.is_empty() => {
                net.furnish_from(&mut self.object, plan.records.attributes(row));
            }
            (None, _) => net.furnish(&mut self.object, net.model.no_type()),
        }
        match given {
            Given::Row(row) => self.object.set_all(plan.records.attributes(row)),
            Given::Settings(settings) => self.object.set_all(settings),
        }
        net.nodes[entry].flow.leave(1);
        net.count_in(&self.object);
        net.tell(&self.object, entry, Step::Arrival);
        self.node = entry;
        plan.next
    }

    /// Rule 40.
    async fn become_member(&mut self, entry: usize, pool: usize) {
        let net = self.net;
        net.cue(Occasion::TakeMember, entry);
        let guard = match net.pools[pool].resource.acquire().protected().try_now() {
            Ok(guard) => {
                net.begin_event(Occasion::TakeMember, entry).await;
                guard
            }
            Err(request) => request.await,
        };
        let (membership, attributes) = net.call_up(pool, guard);
        self.object.membership = Some(Box::new(membership));
        (self.object.attributes, self.object.born) = (attributes, net.clock());
    }

    /// Takes the object through a processing node. Gives the next node, unless the object has ended.
    pub async fn visit(&mut self, node: usize, plan: &ProcessingPlan) -> Option<usize> {
        let mut visit = Visit::new(node);
        let admission = if self.finds_place(node, plan) {
            Admission::Enter
        } else {
            Box::pin(self.wait_at_full_queue(&mut visit, plan)).await
        };
        self.go_on(admission, visit, plan).await
    }

    /// The rest of a visit, once it is known whether the object gets in.
    pub async fn go_on(
        &mut self,
        admission: Admission,
        mut visit: Visit,
        plan: &ProcessingPlan,
    ) -> Option<usize> {
        let node = visit.node;
        match admission {
            Admission::Enter => {
                self.enter(&mut visit);
                if plan.gathers() {
                    return Box::pin(self.gather(visit, plan)).await;
                } else if !self.wait_for_resources(&mut visit, plan).await {
                    return self.renege(&mut visit, plan);
                }
            }
            Admission::Served => self.enter(&mut visit),
            Admission::TurnedAway => {
                self.net.nodes[node].flow.enter();
                if let Some(journal) = &self.net.journal {
                    journal.balk(&self.object, node);
                }
                return self.turn_away(node, 1, plan.overflow_to);
            }
        }
        self.perform(&mut visit, plan).await
    }

    /// The rest of a visit, for an object of the census that has entered.
    pub async fn wait_and_perform(
        &mut self,
        mut visit: Visit,
        plan: &ProcessingPlan,
    ) -> Option<usize> {
        if plan.gathers() {
            self.gather(visit, plan).await
        } else if self.wait_for_resources(&mut visit, plan).await {
            self.perform(&mut visit, plan).await
        } else {
            self.renege(&mut visit, plan)
        }
    }

    /// Sends it to another node, or loses it. The node counts it as `count` objects.
    pub fn turn_away(&mut self, node: usize, count: u64, other: Option<usize>) -> Option<usize> {
        let net = self.net;
        net.nodes[node].flow.lose(count);
        net.note_loss(&self.object, node);
        net.tell(
            &self.object,
            node,
            other.map_or(Step::Lost, |_| Step::Divert),
        );
        other.or_else(|| self.end(Fate::Lost))
    }

    /// There is no next node after this.
    pub fn end(&mut self, fate: Fate) -> Option<usize> {
        self.net.finish(&mut self.object, fate);
        None
    }
}
