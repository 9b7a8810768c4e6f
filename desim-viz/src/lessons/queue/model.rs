//! The queue as processes. The viewer shows this source to the student.

use std::rc::Rc;

use desim_core::prelude::*;
use desim_core::random::AnyDistribution;

use super::journal::{Draw, Journal};
use super::{MAX_ARRIVALS, QueueSpec};

/// At one instant, what has begun goes on first (priority 0), then comes an arrival, then the
/// departures in the order of their servers.
const ARRIVAL: i32 = 1;
const DEPARTURE: i32 = 2;

#[derive(Clone)]
pub(super) struct Shop {
    spec: Rc<QueueSpec>,
    journal: Rc<Journal>,
    servers: Resource,
}

impl Shop {
    pub fn new(spec: Rc<QueueSpec>, journal: Rc<Journal>) -> Self {
        let servers = Resource::pool(spec.servers, spec.selection).named("server");
        Self {
            spec,
            journal,
            servers,
        }
    }

    /// Draws the time to the next arrival, unless there is to be none.
    fn next_gap(&self) -> Option<f64> {
        let arrived = self.journal.arrivals();
        if arrived <= MAX_ARRIVALS && Some(arrived) != self.spec.arrivals {
            let gap = draw("interarrival", &self.spec.interarrival);
            let comes = now() + gap.x < self.spec.until;
            self.journal.expect(gap, comes);
            if comes {
                return Some(gap.x);
            }
        }
        self.journal.end_arrivals();
        if self.journal.is_over() || arrived > MAX_ARRIVALS {
            stop();
        }
        None
    }

    /// Counts an arrival, and gives its number unless there is no room for it.
    fn ticket(&self) -> Option<usize> {
        let is_full = self
            .spec
            .capacity
            .is_some_and(|room| self.journal.in_system() >= room);
        let number = self.journal.arrive(is_full);
        (!is_full).then_some(number)
    }

    fn start_service(&self, number: usize, server: &Guard) -> (f64, i32) {
        let service = draw("service", &self.spec.service);
        self.journal.start(number, server.server(), service);
        (service.x, DEPARTURE + server.server() as i32)
    }

    fn depart(&self, number: usize, server: Guard) {
        drop(server);
        let departures = self.journal.depart(number);
        if Some(departures) == self.spec.departures || self.journal.is_over() {
            // In an event of its own, so that the server first takes the next in line.
            schedule(0.0, stop);
        }
    }
}

fn draw(name: &str, times: &AnyDistribution) -> Draw {
    if let AnyDistribution::Replay(recorded) = times {
        return Draw {
            u: None,
            x: stream(name).draw(recorded),
        };
    }
    let (u, x) = stream(name).invert(times);
    Draw { u: Some(u), x }
}

#[process]
pub(super) async fn source(shop: Shop) {
    event!("Open");
    while let Some(gap) = shop.next_gap() {
        wait_for(gap).priority(ARRIVAL).await;
        event!("Create");
        spawn(customer(shop.clone(), shop.ticket()));
    }
}

#[process]
async fn customer(shop: Shop, ticket: Option<usize>) {
    event!("Arrive");
    let Some(number) = ticket else { return };
    let server = shop.servers.acquire().await;
    event!("Start service");
    let (service, order) = shop.start_service(number, &server);
    wait_for(service).priority(order).await;
    event!("Depart");
    shop.depart(number, server);
}
