//! Lets the explorer decide delays and choices, to explore a model or to replay what it found.

use std::any::Any;
use std::rc::Rc;

use super::World;
use crate::executor::{TieBreaker, WakeupId};
use crate::place::Place;

/// When a delay ends. It cannot be named outside the crate, which seals [`Delay`](crate::Delay).
#[derive(Clone, Copy, Debug)]
pub enum When {
    After(f64),
    Between(f64, f64),
    /// One value in the range for all delays of this number.
    Constant(u64, f64, f64),
    At(f64),
    AtOrNow(f64),
}

/// What becomes of a delay.
pub(crate) enum Timing {
    /// As in an ordinary run.
    Ordinary,
    At(f64),
    /// The guide will schedule it. It learns the wake-up through [`Guide::attach`].
    Held,
    /// The time to wait for is here or has passed, which is a mistake only in `wait_until`.
    Past(f64),
}

pub(crate) trait Guide: Any {
    /// A valid delay begins now.
    fn time(&self, when: When, place: Place) -> Timing;

    /// The wake-up of the delay that was just held, if one was.
    fn attach(&self, _world: &World, _wakeup: WakeupId) {}

    /// A wake-up is withdrawn.
    fn forget(&self, _wakeup: WakeupId) {}

    /// Picks one of `count` ways, whose chances `chance` gives. `None` leaves it to chance.
    fn choose(&self, count: usize, chance: &dyn Fn(usize) -> f64) -> Option<usize>;

    /// The model does something that depends on the exact time, as `what` says.
    fn note_use_of_time(&self, _what: &'static str, _place: Option<Place>) {}

    fn name_event(&self, _world: &World, _name: &'static str) {}
}

impl World {
    /// Tells the guide which wake-up a delay without a time belongs to.
    pub fn attach_to_guide(&self, wakeup: WakeupId) {
        if let Some(guide) = &self.guide {
            guide.attach(self, wakeup);
        }
    }
}

/// Has `guide` pick among simultaneous events, as if each were equally likely to go first.
pub(super) fn tie_breaker(guide: Rc<dyn Guide>) -> TieBreaker {
    let choose = move |count| guide.choose(count, &|_| 1.0 / count as f64).unwrap_or(0);
    TieBreaker::Chosen(Box::new(choose))
}
