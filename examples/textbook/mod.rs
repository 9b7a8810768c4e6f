//! The random numbers of the models from A. M. Law, *Simulation Modeling and Analysis*, chapter 2.

use std::cell::Cell;
use std::rc::Rc;

use desim_core::prelude::*;

/// The three streams of a model: desim's own, or the book's, which reproduce its tables.
#[derive(Clone, Debug)]
pub struct Streams(Option<Rc<[Cell<u64>; 3]>>);

impl Streams {
    /// Streams at their start.
    pub fn new(of_the_book: bool) -> Self {
        let seeds = [1_973_272_912, 281_629_770, 20_006_270];
        Self(of_the_book.then(|| Rc::new(seeds.map(Cell::new))))
    }

    /// A uniform number from stream 1, 2 or 3.
    pub fn uniform(&self, number: usize) -> f64 {
        let Some(states) = &self.0 else {
            return stream(["1", "2", "3"][number - 1]).uniform();
        };
        let state = &states[number - 1];
        state.set(state.get() * 630_360_016 % ((1 << 31) - 1));
        (state.get() >> 7 | 1) as f64 / f64::from(1 << 24)
    }

    /// An exponential variate from stream 1, 2 or 3, made as the book makes it.
    pub fn exponential(&self, number: usize, mean: f64) -> f64 {
        -mean * self.uniform(number).ln()
    }
}
