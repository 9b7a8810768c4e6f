//! The job shop by hand. It keeps what desim's report has: counts, and for each series its mean,
//! spread, range and distribution.

use std::collections::VecDeque;
use std::hint::black_box;

use super::Calendar;
use crate::workload::*;

/// A value's bin is the top of its bits, as in desim. These bins reach from 2⁻²⁰ to 2¹².
const BINS: usize = 32 << 7;
const FIRST_BIN: usize = (1023 - 20) << 7;

struct Series {
    count: u64,
    weight: f64,
    sum: f64,
    sum_of_squares: f64,
    min: f64,
    max: f64,
    bins: Box<[f64; BINS]>,
}

impl Default for Series {
    fn default() -> Self {
        Self {
            count: 0,
            weight: 0.0,
            sum: 0.0,
            sum_of_squares: 0.0,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            bins: Box::new([0.0; BINS]),
        }
    }
}

impl Series {
    fn add(&mut self, value: f64, weight: f64) {
        self.count += 1;
        self.weight += weight;
        self.sum += value * weight;
        self.sum_of_squares += value * value * weight;
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
        let bin = ((value.to_bits() >> 45) as usize).saturating_sub(FIRST_BIN);
        self.bins[bin.min(BINS - 1)] += weight;
    }
}

#[derive(Default)]
struct Level {
    value: u32,
    since: f64,
    series: Series,
}

impl Level {
    fn change(&mut self, by: i32, now: f64) {
        self.series.add(self.value.into(), now - self.since);
        (self.value, self.since) = (self.value.wrapping_add_signed(by), now);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Job {
    kind: u8,
    task: u8,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrive,
    /// With the bits of the time at which the task began.
    EndTask(Job, u64),
}

#[derive(Default)]
struct Station {
    /// Each with the time at which it came.
    line: VecDeque<(Job, f64)>,
    arrived: u64,
    queue_length: Level,
    in_use: Level,
    waiting_time: Series,
    holding_time: Series,
}

struct Shop<'a> {
    shared: &'a Shared,
    calendar: Calendar<Event>,
    stations: [Station; 5],
    delays: [Series; 3],
}

impl Job {
    /// The station and mean time of its task, unless it has done them all.
    fn step(self) -> Option<(usize, f64)> {
        let (_, route) = JOB_TYPES[usize::from(self.kind)];
        route.get(usize::from(self.task)).copied()
    }
}

impl Shop<'_> {
    fn send_on(&mut self, job: Job) {
        let Some((number, _)) = job.step() else {
            return;
        };
        let (station, now) = (&mut self.stations[number], self.calendar.now);
        station.arrived += 1;
        if (station.in_use.value as usize) < MACHINES[number] {
            station.in_use.change(1, now);
            self.start(job, 0.0);
        } else {
            station.line.push_back((job, now));
            station.queue_length.change(1, now);
        }
    }

    fn start(&mut self, job: Job, delay: f64) {
        let Some((number, mean)) = job.step() else {
            return;
        };
        self.stations[number].waiting_time.add(delay, 1.0);
        self.delays[usize::from(job.kind)].add(delay, 1.0);
        let half = || self.shared.exponential(mean / 2.0);
        let end = Event::EndTask(job, self.calendar.now.to_bits());
        self.calendar.schedule(half() + half(), end);
    }

    fn end(&mut self, job: Job, began: f64) {
        let Some((number, _)) = job.step() else {
            return;
        };
        let (station, now) = (&mut self.stations[number], self.calendar.now);
        station.holding_time.add(now - began, 1.0);
        if let Some((next, came)) = station.line.pop_front() {
            station.queue_length.change(-1, now);
            self.start(next, now - came);
        } else {
            station.in_use.change(-1, now);
        }
        self.send_on(Job {
            task: job.task + 1,
            ..job
        });
    }
}

pub fn run(shared: &Shared, mut to_come: u64) {
    let mut shop = Shop {
        shared,
        calendar: Calendar::new(),
        stations: Default::default(),
        delays: Default::default(),
    };
    shop.calendar
        .schedule(shared.exponential(JOB_GAP), Event::Arrive);
    while let Some(event) = shop.calendar.next() {
        match event {
            Event::Arrive => {
                to_come -= 1;
                if to_come > 0 {
                    shop.calendar
                        .schedule(shared.exponential(JOB_GAP), Event::Arrive);
                }
                let kind = job_type(shared.uniform()) as u8;
                shop.send_on(Job { kind, task: 0 });
            }
            Event::EndTask(job, began) => shop.end(job, f64::from_bits(began)),
        }
    }
    // So that the compiler must keep the statistics that nothing reads.
    for station in &black_box(shop).stations {
        shared.add(station.in_use.series.sum);
    }
}
