//! The figures of nodes and object types.

use std::cell::Cell;

use desim_core::stats::{Measure, Sheet};

pub(super) type Layout = &'static [(&'static str, Measure)];

const IN: usize = 0;
const OUT: usize = 1;
const LOST: usize = 2;

/// Of an entry or a decide node.
pub(super) const PASSAGE: Layout = STAY.split_at(LOST + 1).0;

/// Of an exit or an object type.
pub(super) const STAY: Layout = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("time_in_system", Measure::Tally),
    ("total_wait", Measure::Tally),
];
const TIME_IN_SYSTEM: usize = 3;
const TOTAL_WAIT: usize = 4;

/// Of a processing node, of one whose work can be stopped, and of one that fails.
pub(super) const PROCESSING: Layout = FAILING.split_at(DISPLACED).0;
pub(super) const INTERRUPTIBLE: Layout = FAILING.split_at(DOWN).0;
pub(super) const FAILING: Layout = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("queue_length", Measure::Level),
    ("waiting_time", Measure::Tally),
    ("blocked_time", Measure::Tally),
    ("cycle_time", Measure::Tally),
    ("busy", Measure::Level),
    ("displaced", Measure::Level),
    ("displaced_time", Measure::Tally),
    ("down", Measure::Level),
];
const QUEUE_LENGTH: usize = 3;
pub(super) const WAITING_TIME: usize = 4;
pub(super) const BLOCKED_TIME: usize = 5;
pub(super) const CYCLE_TIME: usize = 6;
pub(super) const BUSY: usize = 7;
const DISPLACED: usize = 8;
const DISPLACED_TIME: usize = 9;
pub(super) const DOWN: usize = 10;

/// What passes through a node, or exists of a type. Without a warm-up, `in = out + lost + inside`.
pub(super) struct Flow {
    pub sheet: Sheet,
    queue_length: Cell<f64>,
    busy: Cell<f64>,
    /// `None` if the layout has no such figure.
    displaced: Option<Cell<f64>>,
}

impl Flow {
    pub fn new(name: &str, figures: Layout) -> Self {
        let sheet = Sheet::new(name, figures);
        sheet.derive("inside", |now| {
            (now.totals[IN] - now.totals[OUT] - now.totals[LOST]) as f64
        });
        sheet.derive("throughput", |now| now.values[OUT] / now.time);
        Self {
            sheet,
            queue_length: Cell::new(0.0),
            busy: Cell::new(0.0),
            displaced: (figures.len() > DISPLACED).then(Cell::default),
        }
    }

    pub fn inside(&self) -> u64 {
        self.sheet.total(IN) - self.sheet.total(OUT) - self.sheet.total(LOST)
    }

    pub fn queue_length(&self) -> f64 {
        self.queue_length.get()
    }

    #[inline]
    pub fn enter(&self) {
        self.sheet.count(IN, 1);
    }

    #[inline]
    pub fn leave(&self, count: u64) {
        self.sheet.count(OUT, count);
    }

    pub fn lose(&self, count: u64) {
        self.sheet.count(LOST, count);
    }

    #[inline]
    pub fn pass(&self) {
        self.enter();
        self.leave(1);
    }

    #[inline]
    fn change(&self, index: usize, level: &Cell<f64>, change: f64) {
        level.update(|value| value + change);
        self.sheet.record(index, level.get());
    }

    #[inline]
    pub fn add_to_queue(&self, objects: f64) {
        self.change(QUEUE_LENGTH, &self.queue_length, objects);
    }

    #[inline]
    pub fn add_to_busy(&self, activities: f64) {
        self.change(BUSY, &self.busy, activities);
    }

    pub fn stop_activity(&self) {
        self.add_to_busy(-1.0);
        if let Some(displaced) = &self.displaced {
            self.change(DISPLACED, displaced, 1.0);
        }
    }

    pub fn resume_activity(&self, stopped_for: f64) {
        if let Some(displaced) = &self.displaced {
            self.change(DISPLACED, displaced, -1.0);
            self.sheet.record(DISPLACED_TIME, stopped_for);
        }
        self.add_to_busy(1.0);
    }

    #[inline]
    pub fn record_stay(&self, time: f64, wait: f64) {
        self.sheet.record(TIME_IN_SYSTEM, time);
        self.sheet.record(TOTAL_WAIT, wait);
    }
}
