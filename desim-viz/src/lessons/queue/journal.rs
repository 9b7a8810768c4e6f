//! Writes down what happens in the queue, with the statistics at every step.

use std::cell::{Cell, RefCell};

use desim_core::{Level, Tally, now};
use serde::Serialize;
use serde_json::{Value, json};

/// A time, and the uniform it was made from unless it was recorded.
#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Draw {
    pub u: Option<f64>,
    pub x: f64,
}

/// Customers and servers count from 1. A time that has not come by the end of the run is absent.
#[derive(Default, Serialize)]
struct Customer {
    number: usize,
    interarrival: Draw,
    arrival: f64,
    turned_away: bool,
    server: Option<usize>,
    service: Option<Draw>,
    start: Option<f64>,
    wait: Option<f64>,
    /// When the service is due to end.
    due: Option<f64>,
    departure: Option<f64>,
    sojourn: Option<f64>,
}

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
enum Event {
    Open,
    /// The next arrival is drawn. It does not come if it would be too late.
    Expect {
        gap: Draw,
        at: f64,
        comes: bool,
    },
    Arrive {
        customer: usize,
    },
    TurnAway {
        customer: usize,
    },
    Start {
        customer: usize,
    },
    Depart {
        customer: usize,
    },
    End,
}

/// The state just after an event. Triples are for the system, the queue and service.
#[derive(Serialize)]
struct Snapshot {
    time: f64,
    #[serde(flatten)]
    event: Event,
    arrivals: u64,
    departures: u64,
    number: [f64; 3],
    mean: [f64; 3],
    sd: [f64; 3],
    mean_wait: f64,
    mean_sojourn: f64,
    utilization: Vec<f64>,
}

pub(super) struct Journal {
    customers: RefCell<Vec<Customer>>,
    steps: RefCell<Vec<Snapshot>>,
    gap: Cell<Draw>,
    arrivals_ended: Cell<bool>,
    /// The number in the system, in the queue and in service.
    levels: [Level; 3],
    busy: Vec<Level>,
    waits: Tally,
    sojourns: Tally,
}

impl Journal {
    pub fn new(servers: usize) -> Self {
        Self {
            customers: RefCell::default(),
            steps: RefCell::default(),
            gap: Cell::default(),
            arrivals_ended: Cell::new(false),
            levels: ["in system", "in queue", "in service"].map(|name| Level::new(0).named(name)),
            busy: (1..=servers)
                .map(|k| Level::new(0).named(format!("server {k} busy")))
                .collect(),
            waits: Tally::new().named("wait"),
            sojourns: Tally::new().named("sojourn"),
        }
    }

    /// Starts the statistics, at time 0 of the simulation that is entered.
    pub fn open(&self) {
        for level in self.levels.iter().chain(&self.busy) {
            level.set(0);
        }
        self.note(Event::Open, [0, 0, 0]);
    }

    pub fn arrivals(&self) -> u64 {
        self.customers.borrow().len() as u64
    }

    pub fn in_system(&self) -> u64 {
        self.levels[0].get() as u64
    }

    /// Whether all have left and no more will come.
    pub fn is_over(&self) -> bool {
        self.arrivals_ended.get() && self.in_system() == 0
    }

    pub fn end_arrivals(&self) {
        self.arrivals_ended.set(true);
    }

    pub fn expect(&self, gap: Draw, comes: bool) {
        self.gap.set(gap);
        self.note(
            Event::Expect {
                gap,
                at: now() + gap.x,
                comes,
            },
            [0, 0, 0],
        );
    }

    /// Returns the customer's number.
    pub fn arrive(&self, turned_away: bool) -> usize {
        let customer = self.arrivals() as usize + 1;
        self.customers.borrow_mut().push(Customer {
            number: customer,
            interarrival: self.gap.get(),
            arrival: now(),
            turned_away,
            ..Customer::default()
        });
        if turned_away {
            self.note(Event::TurnAway { customer }, [0, 0, 0]);
        } else {
            self.note(Event::Arrive { customer }, [1, 1, 0]);
        }
        customer
    }

    pub fn start(&self, customer: usize, server: usize, service: Draw) {
        self.update(customer, |c| {
            (c.server, c.service) = (Some(server + 1), Some(service));
            (c.start, c.due) = (Some(now()), Some(now() + service.x));
            self.waits.record(*c.wait.insert(now() - c.arrival));
        });
        self.busy[server].set(1);
        self.note(Event::Start { customer }, [0, -1, 1]);
    }

    /// Gives the number of departures so far.
    pub fn depart(&self, customer: usize) -> u64 {
        self.update(customer, |c| {
            c.departure = Some(now());
            self.sojourns.record(*c.sojourn.insert(now() - c.arrival));
            if let Some(server) = c.server {
                self.busy[server - 1].set(0);
            }
        });
        self.note(Event::Depart { customer }, [-1, 0, -1]);
        self.sojourns.count()
    }

    /// Notes the end of the run, and gives all that was written down.
    pub fn close(&self) -> Value {
        self.note(Event::End, [0, 0, 0]);
        let customers = self.customers.borrow();
        let served_by = |server| {
            customers
                .iter()
                .filter(|c| c.server == Some(server))
                .count() as f64
        };
        let shares: Vec<_> = (1..=self.busy.len())
            .map(|server| served_by(server) / self.waits.count() as f64)
            .collect();
        let [system, queue, service] = self.levels.each_ref().map(|level| {
            let summary = level.summary();
            json!({ "mean": summary.mean(), "sd": summary.sd(), "median": summary.quantile(0.5), "max": summary.max() })
        });
        let summary = json!({
            "end_time": now(), "arrivals": customers.len(), "started": self.waits.count(),
            "departures": self.sojourns.count(), "turned_away": customers.iter().filter(|c| c.turned_away).count(),
            "mean_wait": self.waits.mean(), "mean_sojourn": self.sojourns.mean(),
            "in_system": system, "in_queue": queue, "in_service": service,
            "utilization": self.utilization(), "share": shares,
        });
        json!({ "summary": summary, "customers": *customers, "steps": self.steps })
    }

    fn update(&self, customer: usize, change: impl FnOnce(&mut Customer)) {
        change(&mut self.customers.borrow_mut()[customer - 1]);
    }

    fn utilization(&self) -> Vec<f64> {
        self.busy.iter().map(Level::mean).collect()
    }

    fn note(&self, event: Event, changes: [i32; 3]) {
        for (level, change) in self.levels.iter().zip(changes).filter(|pair| pair.1 != 0) {
            level.add(change);
        }
        let each = |figure: fn(&Level) -> f64| self.levels.each_ref().map(figure);
        self.steps.borrow_mut().push(Snapshot {
            time: now(),
            event,
            arrivals: self.arrivals(),
            departures: self.sojourns.count(),
            number: each(Level::get),
            mean: each(Level::mean),
            sd: each(Level::sd),
            mean_wait: self.waits.mean(),
            mean_sojourn: self.sojourns.mean(),
            utilization: self.utilization(),
        });
    }
}
