//! A hand on the executor's delays and choices, for exploring a model and for replaying what was found.

use std::any::Any;

use super::{Place, WakeupId, World};
use crate::wait::When;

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
    #[inline(always)]
    pub fn note_use_of_time(&self, what: &'static str, place: Option<Place>) {
        if let Some(guide) = &self.guide {
            guide.note_use_of_time(what, place);
        }
    }

    /// Tells the guide which wake-up a delay without a time belongs to.
    pub fn attach_to_guide(&self, wakeup: WakeupId) {
        self.guide
            .as_ref()
            .inspect(|guide| guide.attach(self, wakeup));
    }
}

/// For a call that hands the model a time or a duration, but needs no simulation.
#[inline]
#[track_caller]
pub(crate) fn note_use_of_time(what: &'static str) {
    let place = std::panic::Location::caller();
    super::with_current(|world| world.map(|world| world.note_use_of_time(what, Some(place))));
}
