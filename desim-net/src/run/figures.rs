//! The figures that nodes and object types share.

use std::cell::Cell;
use std::rc::Rc;

use desim_core::prelude::*;
use desim_core::stats::derived;

/// Counts for which `in = out + lost + inside`, when there is no warm-up.
pub(super) struct Flow {
    came: Counter,
    went: Counter,
    lost: Counter,
    inside: Rc<Cell<u64>>,
    turns: Cell<u64>,
}

impl Flow {
    pub fn new(name: &str) -> Self {
        let [came, went, lost] =
            ["in", "out", "lost"].map(|figure| Counter::new().named(format!("{name}.{figure}")));
        let flow = Self {
            came,
            went,
            lost,
            inside: Rc::default(),
            turns: Cell::new(0),
        };
        let (inside, went) = (flow.inside.clone(), flow.went.clone());
        derived(format!("{name}.inside"), move |_| inside.get() as f64);
        derived(format!("{name}.throughput"), move |time| {
            went.get() as f64 / time
        });
        flow
    }

    pub fn inside(&self) -> u64 {
        self.inside.get()
    }

    /// A number that is higher at each call.
    pub fn turn(&self) -> u64 {
        self.turns.replace(self.turns.get() + 1)
    }

    pub fn enter(&self) {
        self.came.increment();
        self.inside.set(self.inside() + 1);
    }

    pub fn leave(&self, count: u64) {
        self.went.add(count);
        self.inside.set(self.inside() - count);
    }

    pub fn lose(&self, count: u64) {
        self.lost.add(count);
        self.inside.set(self.inside() - count);
    }

    pub fn pass(&self) {
        self.came.increment();
        self.went.increment();
    }
}

/// The times of objects that have departed.
pub(super) struct Stay {
    time_in_system: Tally,
    total_wait: Tally,
}

impl Stay {
    pub fn new(name: &str) -> Self {
        let [time_in_system, total_wait] = ["time_in_system", "total_wait"]
            .map(|figure| Tally::new().named(format!("{name}.{figure}")));
        Self {
            time_in_system,
            total_wait,
        }
    }

    pub fn record(&self, time: f64, wait: f64) {
        self.time_in_system.record(time);
        self.total_wait.record(wait);
    }
}
