//! The figures of nodes and object types.

use std::cell::Cell;

use desim_core::stats::{Measure, Sheet};

const IN: usize = 0;
const OUT: usize = 1;
const LOST: usize = 2;

/// Of an entry or a decide node.
pub(super) const PASSAGE: &[(&str, Measure)] = STAY.split_at(LOST + 1).0;

/// Of an exit or an object type.
pub(super) const STAY: &[(&str, Measure)] = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("time_in_system", Measure::Tally),
    ("total_wait", Measure::Tally),
];
const TIME_IN_SYSTEM: usize = 3;
const TOTAL_WAIT: usize = 4;

/// Of a processing node.
pub(super) const STATION: &[(&str, Measure)] = FAILING_STATION.split_at(DOWN).0;
pub(super) const FAILING_STATION: &[(&str, Measure)] = &[
    ("in", Measure::Count),
    ("out", Measure::Count),
    ("lost", Measure::Count),
    ("queue_length", Measure::Level),
    ("waiting_time", Measure::Tally),
    ("blocked_time", Measure::Tally),
    ("cycle_time", Measure::Tally),
    ("busy", Measure::Level),
    ("down", Measure::Level),
];
const QUEUE_LENGTH: usize = 3;
pub(super) const WAITING_TIME: usize = 4;
pub(super) const BLOCKED_TIME: usize = 5;
pub(super) const CYCLE_TIME: usize = 6;
pub(super) const BUSY: usize = 7;
pub(super) const DOWN: usize = 8;

/// What passes through a node, or exists of a type. Without a warm-up, `in = out + lost + inside`.
pub(super) struct Flow {
    pub sheet: Sheet,
    queue_length: Cell<f64>,
    busy: Cell<f64>,
}

impl Flow {
    pub fn new(name: &str, figures: &'static [(&'static str, Measure)]) -> Self {
        let sheet = Sheet::new(name, figures);
        sheet.derive("inside", |now| {
            (now.totals[IN] - now.totals[OUT] - now.totals[LOST]) as f64
        });
        sheet.derive("throughput", |now| now.values[OUT] / now.time);
        Self {
            sheet,
            queue_length: Cell::new(0.0),
            busy: Cell::new(0.0),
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
        self.sheet.count(IN, 1);
        self.sheet.count(OUT, 1);
    }

    #[inline]
    pub fn add_to_queue(&self, objects: f64) {
        self.queue_length.update(|length| length + objects);
        self.sheet.record(QUEUE_LENGTH, self.queue_length.get());
    }

    #[inline]
    pub fn add_to_busy(&self, tasks: f64) {
        self.busy.update(|busy| busy + tasks);
        self.sheet.record(BUSY, self.busy.get());
    }

    pub fn record_stay(&self, time: f64, wait: f64) {
        self.sheet.record(TIME_IN_SYSTEM, time);
        self.sheet.record(TOTAL_WAIT, wait);
    }
}
