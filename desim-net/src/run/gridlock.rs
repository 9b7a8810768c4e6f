//! Notices when blocked objects wait for each other in a circle.
//!
//! The core names a deadlock when events run out, but arrivals would keep them coming for ever.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use desim_core::prelude::*;

use super::Net;
use super::station::Origin;
use crate::plan::Node;

/// Where a blocked object wants room.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Room {
    Queue(usize),
    Output(usize),
}

/// Units that a blocked object holds.
pub(super) struct Stuck {
    object: u64,
    units: usize,
    wants: Room,
}

impl Net {
    fn holdings<'a>(
        &'a self,
        origin: &'a Origin,
    ) -> impl Iterator<Item = (&'a RefCell<Vec<Stuck>>, usize)> {
        let pools = origin
            .held
            .iter()
            .flatten()
            .map(|held| (&self.pools[held.pool].stuck, held.guard.units()));
        pools.chain(
            origin
                .slot
                .iter()
                .map(|_| (&self.station(origin.node).stuck, 1)),
        )
    }

    /// An object waits to enter `node`, or else the output buffer of its origin.
    pub(super) fn note_blocked(self: &Rc<Self>, object: u64, origin: &Origin, node: Option<usize>) {
        if self.model.may_lock {
            let wants = node.map_or(Room::Output(origin.node), Room::Queue);
            for (stuck, units) in self.holdings(origin) {
                stuck.borrow_mut().push(Stuck {
                    object,
                    units,
                    wants,
                });
            }
            if self.is_frozen(wants) {
                spawn(gridlock(self.clone(), wants));
            }
        }
    }

    pub(super) fn note_unblocked(&self, object: u64, origin: &Origin) {
        if self.model.may_lock {
            self.holdings(origin)
                .for_each(|(stuck, _)| stuck.borrow_mut().retain(|one| one.object != object));
        }
    }

    /// Whether this room, and all that it depends on, can be freed only by blocked objects.
    fn is_frozen(&self, start: Room) -> bool {
        let (mut open, mut seen) = (vec![start], HashSet::new());
        while let Some(room) = open.pop() {
            if !seen.insert(room) {
                continue;
            }
            let mut starves = |stuck: &RefCell<Vec<Stuck>>, capacity: usize, needed: usize| {
                let stuck = stuck.borrow();
                let is_short = stuck.iter().map(|one| one.units).sum::<usize>() + needed > capacity;
                open.extend(stuck.iter().filter(|_| is_short).map(|one| one.wants));
                is_short
            };
            let (Room::Queue(node) | Room::Output(node)) = room;
            let Node::Processing(plan) = &self.model.nodes[node] else {
                return false;
            };
            let is_frozen = match room {
                Room::Output(_) => starves(
                    &self.station(node).stuck,
                    plan.output_capacity.unwrap_or(0),
                    1,
                ),
                Room::Queue(_) => {
                    plan.patience.is_none()
                        && !plan.preempts
                        && plan.activities().all(|activity| {
                            activity.needs.iter().any(|need| {
                                let pool = &self.pools[need.pool];
                                !self.model.pools[need.pool].varies
                                    && starves(&pool.stuck, pool.resource.capacity(), need.units)
                            })
                        })
                }
            };
            if !is_frozen {
                return false;
            }
        }
        true
    }
}

/// Looks again when the instant is over, since a place may be changing hands.
#[process]
async fn gridlock(net: Rc<Net>, room: Room) {
    settle().await;
    if net.is_frozen(room) {
        net.is_locked.set(true);
    }
}
