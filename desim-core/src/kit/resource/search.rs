//! Which request in a resource's line can be granted, found without a scan of the line.
//!
//! A request *fits* if enough units are free, or can be freed by preemption. In a strict line it is
//! *open* if it fits and all ahead of it let it pass, which only a request for several resources
//! does, and only while it fits. With overtaking, every request that fits is open. A request
//! [at the front](super::Acquire::at_front) also lets pass any that could displace it.

use super::claims::{Claim, ResourceState};
use super::joint::Mode;
use crate::primitive::line::{Key, Position, Rank};
use crate::primitive::queue::Demand;
use crate::primitive::tree::Summary;

/// The two extremes of a run of requests.
#[derive(Clone, Copy)]
pub(super) struct Extremes {
    /// Tells whether any may fit, leaving out those that are [set aside](super::set_aside).
    easiest: Need,
    /// Tells whether any may hold up the line. One that lets nobody pass has an infinite need.
    hardest: Need,
}

/// Units wanted. Requests that preempt are apart, since their room depends on their rank.
#[derive(Clone, Copy)]
struct Need {
    plain: f64,
    preempting: f64,
    rank: Rank,
}

impl Need {
    const ENDLESS: Self = Self {
        plain: f64::INFINITY,
        preempting: f64::INFINITY,
        rank: Rank::LAST,
    };
    const NOTHING: Self = Self {
        plain: 0.0,
        preempting: 0.0,
        rank: Rank::FIRST,
    };

    /// The need of `claim`, on top of a value that stands for no request.
    fn with(self, claim: &Claim, rank: Rank) -> Self {
        if claim.preempts {
            let preempting = claim.amount();
            Self {
                preempting,
                rank: claim.urgency(rank),
                ..self
            }
        } else {
            let plain = claim.amount();
            Self { plain, ..self }
        }
    }
}

impl Summary for Extremes {
    fn merge(self, other: Self) -> Self {
        Self {
            easiest: Need {
                plain: self.easiest.plain.min(other.easiest.plain),
                preempting: self.easiest.preempting.min(other.easiest.preempting),
                rank: self.easiest.rank.min(other.easiest.rank),
            },
            hardest: Need {
                plain: self.hardest.plain.max(other.hardest.plain),
                preempting: self.hardest.preempting.max(other.hardest.preempting),
                rank: self.hardest.rank.max(other.hardest.rank),
            },
        }
    }
}

impl Demand for Claim {
    type Summary = Extremes;

    fn amount(&self) -> f64 {
        self.units as f64
    }

    fn summary(&self, rank: Rank) -> Extremes {
        let (mut easiest, mut hardest) = (Need::ENDLESS, Need::ENDLESS);
        if !self.is_set_aside {
            easiest = Need::ENDLESS.with(self, rank);
        }
        if self.lets_pass() {
            hardest = Need::NOTHING.with(self, rank);
        }
        Extremes { easiest, hardest }
    }
}

impl Claim {
    /// Whether those behind it may go first while it fits.
    pub fn lets_pass(&self) -> bool {
        self.joint().is_some_and(|joint| joint.mode == Mode::All)
    }
}

impl ResourceState {
    pub fn fits(&self, key: Key) -> bool {
        self.has_room(self.claim(key).units, self.preempting(key))
    }

    /// `preempting` is the urgency of a request that may preempt.
    pub fn has_room(&self, units: usize, preempting: Option<Rank>) -> bool {
        units <= self.free()
            || preempting.is_some_and(|rank| units <= self.room_by_preemption(rank))
    }

    fn preempting(&self, key: Key) -> Option<Rank> {
        self.claim(key).preempts.then(|| self.urgency(key))
    }

    pub fn is_open(&self, key: Key) -> bool {
        let line = &self.queue.line;
        self.fits(key)
            && (line.first() == Some(key)
                || !self.is_held_up(line.position(key), self.preempting(key)))
    }

    /// Whether a request ahead of `position` does not let one there pass.
    pub fn is_held_up(&self, position: Position, preempting: Option<Rank>) -> bool {
        let line = &self.queue.line;
        let mut obstacle = self.next_obstacle(None).filter(|_| !self.overtaking);
        while let Some(key) = obstacle.filter(|&key| line.position(key) < position) {
            let outranks = preempting.is_some_and(|rank| rank < self.urgency(key));
            if !(outranks && self.claim(key).is_at_front()) {
                return true;
            }
            obstacle = self.next_obstacle(Some(key));
        }
        false
    }

    fn next_obstacle(&self, after: Option<Key>) -> Option<Key> {
        self.queue.line.find(after, |run| self.may_hold_up(run))
    }

    /// Whether there may be a request at the front that one behind it can pass by outranking it.
    pub fn has_passable_front(&self) -> bool {
        let first = self.queue.line.first();
        self.has_preemption && first.is_some_and(|key| self.claim(key).is_at_front())
    }

    /// `next_open` behind an obstacle at the front, which only more urgent requests can pass. Those
    /// stand together after the front, so it walks no further.
    #[cold]
    fn next_open_past(&self, obstacle: Key, after: Option<Key>) -> Option<Key> {
        let line = &self.queue.line;
        let mut key = after.map_or(line.first(), |key| line.after(key))?;
        loop {
            let claim = self.claim(key);
            if !claim.is_at_front() && line.rank(key) >= self.urgency(obstacle) {
                return None;
            } else if !claim.is_set_aside && self.is_open(key) {
                return Some(key);
            } else if !(claim.is_at_front() || claim.lets_pass() && self.fits(key)) {
                return None;
            }
            key = line.after(key)?;
        }
    }

    /// The first open request that is not set aside, from the front or behind the open one `after`.
    pub fn next_open(&self, after: Option<Key>) -> Option<Key> {
        if self.has_passable_front()
            && !self.overtaking
            && let Some(obstacle) = self.next_obstacle(None)
            && self.claim(obstacle).is_at_front()
        {
            return self.next_open_past(obstacle, after);
        }
        if !self.overtaking && after.is_some_and(|key| !self.claim(key).lets_pass()) {
            return None;
        }
        let ends_search =
            |run: &Extremes| self.may_fit(run) || !self.overtaking && self.may_hold_up(run);
        let found = self.queue.line.find(after, ends_search);
        found.filter(|&key| self.fits(key))
    }

    fn may_fit(&self, Extremes { easiest, .. }: &Extremes) -> bool {
        easiest.plain <= self.free() as f64
            || easiest.preempting.is_finite()
                && easiest.preempting <= self.room_by_preemption(easiest.rank) as f64
    }

    fn may_hold_up(&self, Extremes { hardest, .. }: &Extremes) -> bool {
        hardest.plain > self.free() as f64
            || hardest.preempting > 0.0
                && hardest.preempting > self.room_by_preemption(hardest.rank) as f64
    }
}
