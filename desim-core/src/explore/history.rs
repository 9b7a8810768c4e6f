//! What a thread says about time: its steps, which are the instants at which timers fire, and the
//! constraints between them. Step 0 is the start.

use super::{Error, Interval, differences};

/// Two events count as ordered only if their times can differ by this share of the clock.
pub(super) const MARGIN: f64 = 1e-10;

#[derive(Clone, Copy, Debug)]
pub(super) enum TimerDelay {
    /// A new value in these bounds; a point for a fixed delay.
    Free(Interval),
    /// An index into the constants.
    Constant(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Timer {
    /// The step from which it counts.
    pub from: usize,
    pub span: TimerDelay,
    /// The step at which it fired, or else the last that came before it.
    pub last: usize,
    pub has_fired: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// The number of the latest step.
    pub now: usize,
    pub timers: Vec<Timer>,
    pub constants: Vec<Interval>,
    /// Each comparison of the clock with a fixed time: the step, the time, and whether it was
    /// before.
    pub comparisons: Vec<(usize, f64, bool)>,
}

/// `time[to] - time[from] + sign × constant ≥ least`, and by a margin if it is strict.
pub(super) struct Constraint {
    pub from: usize,
    pub to: usize,
    pub least: f64,
    pub is_strict: bool,
    #[cfg_attr(not(feature = "constant-intervals"), expect(dead_code))]
    pub constant: Option<(usize, f64)>,
}

/// Times for the steps and values for the constants that meet all constraints.
pub(super) struct Solution {
    pub times: Vec<f64>,
    pub constants: Vec<f64>,
}

impl History {
    pub fn bounds_of(&self, span: TimerDelay) -> Interval {
        match span {
            TimerDelay::Free(bounds) => bounds,
            TimerDelay::Constant(index) => self.constants[index],
        }
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        let new = |from, to, least, is_strict, constant| Constraint {
            from,
            to,
            least,
            is_strict,
            constant,
        };
        let mut all: Vec<_> = (0..self.now)
            .map(|step| new(step, step + 1, 0.0, true, None))
            .collect();
        for timer in self.timers.iter().filter(|timer| timer.last > timer.from) {
            let (from, to) = (timer.from, timer.last);
            let (lo, hi, constant) = match timer.span {
                TimerDelay::Free(bounds) => (bounds.lo(), bounds.hi(), None),
                TimerDelay::Constant(index) => (0.0, 0.0, Some(index)),
            };
            all.push(new(
                to,
                from,
                -hi,
                !timer.has_fired,
                constant.map(|index| (index, 1.0)),
            ));
            if timer.has_fired {
                all.push(new(
                    from,
                    to,
                    lo,
                    false,
                    constant.map(|index| (index, -1.0)),
                ));
            }
        }
        all.extend(self.comparisons.iter().map(|&(step, time, is_before)| {
            if is_before {
                new(step, 0, -time, true, None)
            } else {
                new(0, step, time, true, None)
            }
        }));
        all
    }

    /// The tightest bounds of the time from one step to another.
    pub fn bounds(&self, from: usize, to: usize) -> Result<Interval, Error> {
        if self.constants.is_empty() {
            Ok(differences::bounds(self, from, to))
        } else {
            linear::bounds(self, from, to)
        }
    }

    /// A solution that meets the strict constraints by a wide margin; `None` if the order has no
    /// positive probability.
    pub fn solve(&self) -> Result<Option<Solution>, Error> {
        if self.constants.is_empty() {
            Ok(differences::solve(self))
        } else {
            linear::solve(self)
        }
    }
}

#[cfg(feature = "constant-intervals")]
use super::linear;

#[cfg(not(feature = "constant-intervals"))]
mod linear {
    use super::{Error, History, Interval, Solution};

    fn missing() -> Error {
        Error::Solver("turn on the feature `constant-intervals` of desim-core".into())
    }

    pub fn bounds(_: &History, _: usize, _: usize) -> Result<Interval, Error> {
        Err(missing())
    }

    pub fn solve(_: &History) -> Result<Option<Solution>, Error> {
        Err(missing())
    }
}
