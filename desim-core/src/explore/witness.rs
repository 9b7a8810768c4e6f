//! Concrete delays that lead an ordinary run along a thread.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::history::TimerDelay;
use super::{Thread, start};
use crate::outcome::Outcome;
use crate::place::Place;
use crate::process::IntoProcess;
use crate::simulation::Simulation;
use crate::world::{Guide, Timing, When};

/// What it takes, besides times, to run a thread again.
#[derive(Clone, Debug, Default)]
pub(super) struct ReplayScript {
    /// For each delay that the model began, its timer; `None` for one that needed none.
    pub delays: Vec<Option<usize>>,
    /// The ways that the model took at its own branches and at ties.
    pub choices: Vec<usize>,
    pub tries_ties: bool,
    pub seed: u64,
}

/// Delays within their bounds under which an ordinary run takes a thread's order.
#[derive(Clone, Debug)]
pub struct Witness {
    script: ReplayScript,
    /// By timer: when it begins and when it is due.
    timers: Vec<(f64, f64)>,
    end: f64,
}

impl Thread {
    /// Concrete delays for this order. `None` only for an order that plain intervals invented.
    pub fn witness(&self) -> Option<Witness> {
        let solution = self.history.solve().ok()??;
        let times = &solution.times;
        let timers = self.history.timers.iter().map(|timer| {
            let due = match timer.span {
                // Use the step's time, so that timers that fire together get exactly the same
                // float.
                _ if timer.has_fired => times[timer.last],
                TimerDelay::Free(bounds) => times[timer.from] + bounds.hi(),
                TimerDelay::Constant(index) => times[timer.from] + solution.constants[index],
            };
            (times[timer.from], due)
        });
        Some(Witness {
            script: self.script.clone(),
            timers: timers.collect(),
            end: times[self.history.now],
        })
    }
}

impl Witness {
    /// The length of each delay that is not 0, in the order in which the model begins them. A wait
    /// until a fixed time counts from 0.
    pub fn delays(&self) -> Vec<f64> {
        let timers = self.script.delays.iter().flatten();
        timers
            .map(|&timer| self.timers[timer].1 - self.timers[timer].0)
            .collect()
    }

    /// Runs `model` as an ordinary simulation with these delays, to the thread's end. A subscriber,
    /// such as the viewer's, sees it like any run; it sees nothing of an exploration.
    ///
    /// # Errors
    ///
    /// The mistake that ends the run, if the thread ends in one.
    pub fn replay<P: IntoProcess>(
        &self,
        model: impl Fn() -> P,
    ) -> Result<Outcome, crate::error::Error> {
        let due = |timer: &Option<usize>| timer.map(|timer| self.timers[timer].1);
        let guide = WitnessGuide {
            dues: RefCell::new(self.script.delays.iter().map(due).collect()),
            choices: RefCell::new(self.script.choices.clone().into()),
        };
        let builder = Simulation::builder().seed(self.script.seed);
        let mut sim = builder.guided(Rc::new(guide), self.script.tries_ties);
        start(&sim, &model);
        sim.run_until(self.end)
    }
}

struct WitnessGuide {
    dues: RefCell<VecDeque<Option<f64>>>,
    choices: RefCell<VecDeque<usize>>,
}

impl Guide for WitnessGuide {
    fn time(&self, _: When, _: Place) -> Timing {
        let due = self.dues.borrow_mut().pop_front().flatten();
        due.map_or(Timing::Ordinary, Timing::At)
    }

    fn choose(&self, count: usize, _: &dyn Fn(usize) -> f64) -> Option<usize> {
        match count {
            1 => Some(0),
            _ => self
                .choices
                .borrow_mut()
                .pop_front()
                .filter(|&way| way < count),
        }
    }
}
