//! The ways to say when.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use rand::RngExt;

use crate::error::ErrorKind;
use crate::executor::refuse_data;
use crate::number::Number;
use crate::place::Place;
use crate::world::{Timing, When, World, time_scale};

/// A span of simulated time: a number, a [`Deadline`], or a range such as `3.0..=8.0`, which is
/// drawn uniformly from the stream `"ranges"`. An infinite delay never ends. In a simulation with a
/// [`time_unit`](crate::Builder::time_unit), a [`Duration`] is one too.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a delay",
    note = "a delay is a number, a range such as `3.0..=8.0` or a `Deadline`; \
            for a random one, draw it: `stream(\"name\").draw(distribution)`"
)]
pub trait Delay {
    #[doc(hidden)]
    fn when(&self) -> When;

    #[doc(hidden)]
    #[inline]
    fn event_priority(&self) -> Option<i32> {
        None
    }
}

/// A fixed time that can bound many waits in turn, so it outlives any one race.
///
/// Waiting for a deadline that has passed takes no time.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let deadline = Deadline::after(5);
/// while timeout(deadline, wait_for(3)).await.is_ok() {}
/// assert_eq!(now(), 5.0);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Deadline(f64);

impl Deadline {
    /// The deadline `delay` from now.
    #[track_caller]
    pub fn after(delay: impl Number) -> Self {
        let delay = delay.to_f64();
        assert!(delay >= 0.0, "{}", ErrorKind::InvalidDelay(delay));
        Self(time_scale().snap(crate::world::now() + delay))
    }

    /// The deadline at `time`.
    pub fn at(time: impl Number) -> Self {
        Self(time.to_f64())
    }

    /// When it falls.
    pub fn time(self) -> f64 {
        self.0
    }

    /// How long is left; 0 once it has passed.
    #[track_caller]
    pub fn remaining(self) -> f64 {
        (self.0 - crate::world::now()).max(0.0)
    }
}

/// The delay of [`wait_until`](crate::wait_until).
#[derive(Clone, Copy, Debug)]
pub struct Until(pub(crate) f64);

/// A delay whose event has a priority of its own.
#[derive(Clone, Copy, Debug)]
pub struct Prioritized<D = f64>(pub(super) D, pub(super) i32);

impl<D: Delay> Delay for Prioritized<D> {
    #[inline]
    fn when(&self) -> When {
        self.0.when()
    }

    #[inline]
    fn event_priority(&self) -> Option<i32> {
        Some(self.1)
    }
}

#[diagnostic::do_not_recommend]
impl<N: Number> Delay for N {
    #[inline]
    fn when(&self) -> When {
        When::After(self.to_f64())
    }
}

impl Delay for RangeInclusive<f64> {
    fn when(&self) -> When {
        When::Between(*self.start(), *self.end())
    }
}

impl Delay for Range<f64> {
    fn when(&self) -> When {
        When::Between(self.start, self.end)
    }
}

#[diagnostic::do_not_recommend]
impl Delay for Duration {
    fn when(&self) -> When {
        When::After(time_scale().span_of(*self).unwrap_or_else(|| {
            refuse_data(format!(
                "a wait of {self:?} needs the simulation to have a `time_unit`"
            ))
        }))
    }
}

impl Delay for Deadline {
    fn when(&self) -> When {
        When::AtOrNow(self.0)
    }
}

impl Delay for Until {
    fn when(&self) -> When {
        When::At(self.0)
    }
}

/// When a delay that begins now ends. `None` if never, or if it is a mistake, which fails the run.
pub(crate) fn due_time(world: &World, when: When, place: Place) -> Option<f64> {
    let fail = |kind| {
        world.executor.fail(kind, place);
        None
    };
    match when {
        When::After(delay) if delay.is_nan() || delay < 0.0 => {
            return fail(ErrorKind::InvalidDelay(delay));
        }
        When::Between(low, high) | When::Constant(_, low, high)
            if !(0.0 <= low && low <= high && high.is_finite()) =>
        {
            return fail(ErrorKind::InvalidRange(low, high));
        }
        When::At(time) | When::AtOrNow(time) if time.is_nan() => {
            return fail(ErrorKind::InvalidTime(time));
        }
        _ => {}
    }
    let snap = |time| world.executor.clock.snap(time);
    let when = match when {
        When::At(time) => When::At(snap(time)),
        When::AtOrNow(time) => When::AtOrNow(snap(time)),
        other => other,
    };
    let (now, guide) = (world.now().internal(), world.guide.as_ref());
    let due = match (
        guide.map_or(Timing::Ordinary, |guide| guide.time(when, place)),
        when,
    ) {
        (Timing::Held, _) => return None,
        (Timing::Past(time), When::At(_)) => return fail(ErrorKind::InvalidTime(time)),
        (Timing::Past(_), _) => now,
        (Timing::At(time), _) => time,
        (_, When::After(delay)) => snap(now + delay),
        (_, When::Between(low, high)) => snap(now + draw_between(world, low, high)),
        (_, When::Constant(number, low, high)) => {
            let mut constants = world.constants.borrow_mut();
            let delay = (constants.entry(number)).or_insert_with(|| draw_between(world, low, high));
            snap(now + *delay)
        }
        (_, When::At(time)) if time < snap(now).min(now) => {
            return fail(ErrorKind::InvalidTime(time));
        }
        (_, When::At(time) | When::AtOrNow(time)) => time,
    };
    // This also turns -0 into 0, which matters because the calendar sorts times by their bits.
    (due < f64::INFINITY).then_some(if due > now { due } else { now })
}

pub(crate) fn draw_between(world: &World, low: f64, high: f64) -> f64 {
    let share: f64 = world.streams.get("ranges").random();
    (low + share * (high - low)).min(high)
}
