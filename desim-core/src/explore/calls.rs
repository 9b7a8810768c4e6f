//! What a model can say to an explorer. All of it also works in an ordinary run.

use std::any::Any;
use std::ops::RangeInclusive;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Interval;
use super::thread::Output;
use super::walk::Walk;
use crate::wait::{Delay, draw_between};
use crate::world::{When, with_world};

/// A delay that is unknown within its bounds but the same every time in a run, such as one
/// machine's cycle time. An ordinary run draws it once. Exploring it needs the feature
/// `constant-intervals`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantInterval(u64, f64, f64);

impl ConstantInterval {
    /// A new unknown. Copies of it are the same one.
    pub fn new(range: RangeInclusive<f64>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(
            NEXT.fetch_add(1, Ordering::Relaxed),
            *range.start(),
            *range.end(),
        )
    }
}

crate::wait::waitable_delays!(ConstantInterval, Interval);

impl Delay for ConstantInterval {
    fn when(&self) -> When {
        When::Constant(self.0, self.1, self.2)
    }
}

#[track_caller]
fn explored<R>(what: &str, f: impl FnOnce(&Walk) -> R) -> Option<R> {
    with_world(what, Location::caller(), |world| {
        let guide: &dyn Any = world.guide.as_deref()?;
        guide.downcast_ref().map(f)
    })
}

/// Notes a happening, for [`Thread::marks`](super::Thread::marks) and
/// [`Thread::time_of`](super::Thread::time_of). In an ordinary run it does nothing.
#[track_caller]
pub fn mark(name: impl ToString) {
    explored("mark", |walk| walk.mark(name.to_string()));
}

/// Notes a result, for [`Thread::output`](super::Thread::output). Several of one name give their hull.
#[track_caller]
pub fn output(name: &str, value: impl Into<Interval>) {
    explored("output", |walk| {
        walk.output(name, Output::Value(value.into()))
    });
}

/// Notes whether a condition holds here, for [`Exploration::holds`](super::Exploration::holds).
#[track_caller]
pub fn check(name: &str, holds: bool) {
    explored("check", |walk| walk.output(name, Output::Check(holds)));
}

/// One of `0..count`. An exploration tries each; an ordinary run draws one from the stream `"ranges"`.
///
/// # Panics
///
/// If `count` is 0.
#[track_caller]
pub fn choose(count: usize) -> usize {
    assert!(count > 0, "cannot choose one of none");
    branch(count, &|_| 1.0 / count as f64)
}

/// An index into `chances`, which add up to 1. An exploration tries each whose chance is above 0.
///
/// # Panics
///
/// If none is.
#[track_caller]
pub fn choose_by_chance(chances: &[f64]) -> usize {
    let ways = Vec::from_iter((0..chances.len()).filter(|&way| chances[way] > 0.0));
    assert!(!ways.is_empty(), "cannot choose where no way has a chance");
    ways[branch(ways.len(), &|way| chances[ways[way]])]
}

#[track_caller]
pub(super) fn branch(count: usize, chance: &dyn Fn(usize) -> f64) -> usize {
    with_world("choose", Location::caller(), |world| {
        let guided = world
            .guide
            .as_ref()
            .and_then(|guide| guide.choose(count, chance));
        guided.unwrap_or_else(|| {
            let mut left = draw_between(world, 0.0, 1.0);
            let is_drawn = |&way: &usize| {
                left -= chance(way);
                left < 0.0
            };
            (0..count).find(is_drawn).unwrap_or(count - 1)
        })
    })
}

/// An instant, kept in place of `now()` to measure a duration exactly.
#[derive(Clone, Copy, Debug)]
pub struct Moment(usize);

impl Moment {
    /// The present instant.
    #[track_caller]
    pub fn now() -> Self {
        Self(explored("Moment::now", Walk::step).unwrap_or(0))
    }

    /// Notes the time from then to now as an [`output`], with the bounds that the whole thread allows.
    #[track_caller]
    pub fn output_elapsed(self, name: &str) {
        self.output_elapsed_plus(name, 0.0);
    }

    /// The same for something that began a known time `before` this instant.
    #[doc(hidden)]
    #[track_caller]
    pub fn output_elapsed_plus(self, name: &str, before: f64) {
        explored("output_elapsed", |walk| {
            walk.output(
                name,
                Output::Between(self.0.min(walk.step()), walk.step(), before),
            );
        });
    }
}
