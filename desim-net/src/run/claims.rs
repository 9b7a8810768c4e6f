//! The units that an object has, asks for and loses.

use desim_core::Guards;
use desim_core::future::Acquire;
use desim_core::prelude::*;

use super::{Net, Object};

/// The units of one pool that one request was granted.
pub(super) struct Claim {
    pub pool: usize,
    pub units: usize,
    pub purpose: Purpose,
    /// Whether its request could preempt.
    pub preempts: bool,
    pub state: ClaimState,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// For the activity under way.
    Activity,
    /// Under `hold` at the present node.
    NewHold,
    /// Under `hold` at an earlier node.
    Hold,
    /// For an activity that has ended, while the object is leaving its node.
    Finished,
}

pub(super) enum ClaimState {
    Held(Guard),
    Lost(Box<Loss>),
    /// It is being renewed.
    Requested,
}

pub(super) struct Loss {
    /// With the priority and seniority that the claim had.
    renewal: Acquire,
    /// The first of its units.
    unit: usize,
    pub cause: LossCause,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LossCause {
    Preemption,
    Failure,
    /// The work stopped for another reason.
    GivenUp,
}

impl Claim {
    pub fn is_held(&self) -> bool {
        matches!(self.state, ClaimState::Held(_))
    }

    pub fn loss(&self) -> Option<LossCause> {
        match &self.state {
            ClaimState::Lost(loss) => Some(loss.cause),
            ClaimState::Held(_) | ClaimState::Requested => None,
        }
    }

    pub fn take_guard(&mut self) -> Option<Guard> {
        match std::mem::replace(&mut self.state, ClaimState::Requested) {
            ClaimState::Held(guard) => Some(guard),
            other => {
                self.state = other;
                None
            }
        }
    }

    /// Marks a claim that is held as lost, and gives its guard.
    pub fn lose(&mut self, cause: LossCause) -> Option<Guard> {
        let mut guard = self.take_guard()?;
        let (renewal, unit) = (guard.renewal(), guard.server());
        self.state = ClaimState::Lost(Box::new(Loss {
            renewal,
            unit,
            cause,
        }));
        Some(guard)
    }

    /// The request that renews a lost claim (rule 32).
    pub fn renew(&mut self, is_interrupted: bool) -> Option<Acquire> {
        self.loss()?;
        let ClaimState::Lost(loss) = std::mem::replace(&mut self.state, ClaimState::Requested)
        else {
            return None;
        };
        let request = if self.preempts {
            loss.renewal.preempt()
        } else {
            loss.renewal
        };
        Some(if is_interrupted {
            request.at_front()
        } else {
            request
        })
    }
}

/// Frees all the units before any is handed on, so that smaller requests do not pass a joint one.
pub(super) fn release_together(mut guards: impl Iterator<Item = Guard>) {
    if let Some((first, second)) = guards
        .next()
        .and_then(|first| Some((first, guards.next()?)))
    {
        drop(Guards::from_iter([first, second].into_iter().chain(guards)));
    }
}

impl Object {
    /// The first unit that it has of a pool, or had until it was lost.
    pub fn unit_of(&self, pool: usize) -> Option<usize> {
        let mut claims = self.claims.iter();
        let claim =
            claims.find(|claim| claim.pool == pool && claim.purpose != Purpose::Finished)?;
        match &claim.state {
            ClaimState::Held(guard) => Some(guard.server()),
            ClaimState::Lost(loss) => Some(loss.unit),
            ClaimState::Requested => None,
        }
    }

    /// A request that preempted in such a pool might displace its own object (rule 21).
    pub fn has_hold_on(&self, pool: usize) -> bool {
        self.any_claim(&mut |claim| claim.pool == pool && claim.purpose == Purpose::Hold)
    }

    /// Makes the running process the one that is told of losses, also for its parts.
    pub fn take_over(&mut self) {
        self.for_each_within(&mut |object| {
            for claim in &mut object.claims {
                if let ClaimState::Held(guard) = &mut claim.state {
                    guard.take_over();
                }
            }
        });
    }

    /// Marks the claims whose units have been taken. Dropping their guards recalls the notices.
    pub fn note_losses(&mut self) {
        self.for_each_within(&mut |object| {
            for claim in &mut object.claims {
                if let ClaimState::Held(guard) = &claim.state
                    && let Some(loss) = guard.preempted()
                {
                    claim.lose(
                        loss.by()
                            .map_or(LossCause::Failure, |_| LossCause::Preemption),
                    );
                }
            }
        });
    }

    pub fn has_lost_any(&self) -> bool {
        self.any_claim(&mut |claim| !claim.is_held())
    }

    /// Gives back the claims of the activity that has ended.
    #[inline]
    pub fn release_finished(&mut self) {
        match &self.claims[..] {
            [] => {}
            [only] if only.purpose == Purpose::Finished => self.claims.clear(),
            _ => self.release_all_finished(),
        }
    }

    fn release_all_finished(&mut self) {
        let finished = self
            .claims
            .extract_if(.., |claim| claim.purpose == Purpose::Finished);
        release_together(finished.filter_map(|mut claim| claim.take_guard()));
    }

    /// Gives back its holds on these pools, and its parts'.
    pub fn release_holds(&mut self, pools: &[usize]) {
        let is_released =
            |claim: &Claim| claim.purpose == Purpose::Hold && pools.contains(&claim.pool);
        self.for_each_within(&mut |object| object.claims.retain(|claim| !is_released(claim)));
    }
}

impl Net {
    /// Whether any claim of an object or its parts can be lost, or has been.
    #[inline]
    pub(super) fn is_exposed(&self, object: &Object) -> bool {
        self.can_displace.get() && object.any_claim(&mut |claim| self.can_be_taken_away(claim.pool))
    }

    pub(super) fn has_free(&self, pool: usize, units: usize) -> bool {
        self.pools[pool].resource.available() >= units
    }
}

/// For a request that is ready, and whose units are free.
#[inline]
pub(super) fn take_free(request: Acquire) -> Guard {
    request
        .try_now()
        .expect("it is ready, and the units are free")
}

/// A request for units of any number of pools.
pub(super) struct JointRequest {
    pub parts: Vec<Acquire>,
    /// Whether each pool had enough units free when this was put together.
    pub are_free: bool,
}

impl JointRequest {
    /// Rule 14.
    pub fn is_ready(&self) -> bool {
        self.parts.iter().all(Acquire::is_ready)
    }

    /// Takes the units if it can have them at once (rule 20).
    pub fn try_now(self) -> Result<Vec<Guard>, Self> {
        if !(self.are_free && self.is_ready()) {
            return Err(self);
        }
        Ok(self.parts.into_iter().map(take_free).collect())
    }

    /// Gives the guards in the order of the parts.
    pub async fn wait(mut self) -> Vec<Guard> {
        // A request for one pool holds up its line even while it fits, and a joint one does not.
        match self.parts.len() {
            1 => vec![self.parts.remove(0).await],
            _ => acquire_all(self.parts).await.into_vec(),
        }
    }
}
