//! No framework: an event loop written by hand around a `BinaryHeap`.

mod job_shop;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::workload::*;

/// Events by time and then by the order of scheduling.
struct Calendar<E> {
    heap: BinaryHeap<Reverse<(u64, u64, E)>>,
    scheduled: u64,
    now: f64,
}

impl<E: Ord> Calendar<E> {
    fn new() -> Self {
        Self {
            heap: BinaryHeap::new(),
            scheduled: 0,
            now: 0.0,
        }
    }

    fn schedule(&mut self, delay: f64, event: E) {
        self.scheduled += 1;
        let time = (self.now + delay).to_bits();
        self.heap.push(Reverse((time, self.scheduled, event)));
    }

    fn next(&mut self) -> Option<E> {
        let Reverse((time, _, event)) = self.heap.pop()?;
        self.now = f64::from_bits(time);
        Some(event)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrive,
    Depart,
    Renege(u64),
}

pub fn run(model: Model, size: u64) -> Option<f64> {
    let shared = Shared::leaked();
    match model {
        Model::Server | Model::Entity | Model::Readme => single_server(shared, model.means(), size),
        Model::JobShop => job_shop::run(shared, size),
        Model::Renege => renege(shared, size),
        Model::Hold(processes) => hold(shared, processes, size),
        Model::Remove(_) => return None,
    }
    Some(shared.sum.get())
}

fn single_server(shared: &Shared, (gap, service): (f64, f64), mut to_come: u64) {
    let (mut calendar, mut inside) = (Calendar::new(), VecDeque::new());
    calendar.schedule(shared.exponential(gap), Event::Arrive);
    while let Some(event) = calendar.next() {
        let starts_service = if event == Event::Arrive {
            to_come -= 1;
            if to_come > 0 {
                calendar.schedule(shared.exponential(gap), Event::Arrive);
            }
            inside.push_back(calendar.now);
            inside.len() == 1
        } else {
            shared.add(calendar.now - inside.pop_front().unwrap_or_default());
            !inside.is_empty()
        };
        if starts_service {
            calendar.schedule(shared.exponential(service), Event::Depart);
        }
    }
}

fn renege(shared: &Shared, mut to_come: u64) {
    let mut calendar = Calendar::new();
    // Whether each customer from number `front` on still waits.
    let (mut line, mut front, mut idle) = (VecDeque::new(), 0, RENEGE_SERVERS);
    calendar.schedule(shared.exponential(RENEGE_GAP), Event::Arrive);
    while let Some(event) = calendar.next() {
        match event {
            Event::Arrive => {
                to_come -= 1;
                if to_come > 0 {
                    calendar.schedule(shared.exponential(RENEGE_GAP), Event::Arrive);
                }
                if idle == 0 {
                    let customer = front + line.len() as u64;
                    calendar.schedule(shared.exponential(PATIENCE), Event::Renege(customer));
                }
                line.push_back(true);
            }
            Event::Depart => idle += 1,
            Event::Renege(customer) if customer >= front => {
                line[(customer - front) as usize] = false;
                shared.add(1.0);
            }
            Event::Renege(_) => {}
        }
        while idle > 0
            && let Some(is_waiting) = line.pop_front()
        {
            front += 1;
            if is_waiting {
                idle -= 1;
                calendar.schedule(shared.exponential(SERVICE), Event::Depart);
            }
        }
    }
}

fn hold(shared: &Shared, processes: usize, events: u64) {
    let (mut calendar, end) = (Calendar::new(), events as f64 / processes as f64);
    (0..processes as u32).for_each(|process| calendar.schedule(shared.exponential(1.0), process));
    while let Some(process) = calendar.next().filter(|_| calendar.now <= end) {
        shared.add(1.0);
        calendar.schedule(shared.exponential(1.0), process);
    }
}
