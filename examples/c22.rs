//! ARGESIM benchmark C22, non-standard queuing policies, by P. Junglas and T. Pawletta (SNE 29(3), 2019).
//! The rules follow the authors' reference models; the text of the definition was not at hand.
//!
//! Entities join the shortest of several lines, each with its own server. In three variants they
//! change lines (jockeying), give up (reneging), or wait until their class is called (classing).

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use clap::{Parser, ValueEnum};
use desim_core::prelude::*;

// The order of events at one instant. Starts of service have the default priority, 0.
const EARLY_ARRIVAL: i32 = -2;
const END_OF_SERVICE: i32 = -1;
const CHANGE_OF_MIND: i32 = 1;
const ARRIVAL: i32 = 2;
const CALL: i32 = 3;

const CLASSES: usize = 5;
const PATIENCE: f64 = 9.0;
const FIRST_CALL: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Policy {
    Basic,
    Jockeying,
    Reneging,
    Classing,
}

/// Lines with unusual policies. The large system is `--stochastic --lines 40 --entities 5000 --gap 0.1`.
#[derive(Clone, Copy, Debug, Parser)]
pub struct Options {
    /// What entities do while they wait
    #[arg(long, value_enum, default_value_t = Policy::Basic)]
    policy: Policy,
    /// Draw arrivals, service times and classes at random
    #[arg(long)]
    stochastic: bool,
    /// The number of lines
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..))]
    lines: u16,
    /// The number of entities [default: 100, or 500 if stochastic]
    #[arg(long)]
    entities: Option<usize>,
    /// The time between arrivals, or its mean
    #[arg(long, default_value_t = 1.0)]
    gap: f64,
    /// Let an arrival choose its line before the departures of its instant
    #[arg(long)]
    arrivals_first: bool,
    /// List the last departures, and the moves, reneges or calls
    #[arg(long)]
    list: bool,
}

/// What the benchmark asks to be listed. Entities, lines and classes count from 1.
#[derive(Debug, Default)]
pub struct Log {
    /// Time and entity.
    pub departures: Vec<(f64, usize)>,
    /// Time, entity, and the lines from and to.
    pub moves: Vec<(f64, usize, usize, usize)>,
    /// Time and entity.
    pub reneged: Vec<(f64, usize)>,
    /// Time, class, and how many were called.
    pub calls: Vec<(f64, usize, usize)>,
}

struct Line {
    server: Resource,
    uncalled: Cell<usize>,
}

struct System {
    options: Options,
    lines: Vec<Line>,
    /// Entities that have not started service.
    waiting: State<usize>,
    /// By class.
    calls: [Trigger; CLASSES],
    called_and_unfinished: State<usize>,
    waits: Tally,
    waits_by_class: Vec<Tally>,
    gone: State<usize>,
    log: RefCell<Log>,
}

/// The model.
#[process]
pub async fn benchmark(options: Options) -> Log {
    event!("Set up");
    // Build the system
    let system = Rc::new(System::new(options));
    spawn(generator(system.clone()));
    // Are classes called?
    if options.policy == Policy::Classing {
        // Start the operator
        spawn(
            Process::new(operator(system.clone()))
                .at(FIRST_CALL)
                .priority(CALL),
        );
    }
    // Until all entities are gone
    system.gone.until_eq(options.entities()).await;
    event!("Close");
    let log = system.log.take();
    // Print the log?
    if options.list {
        let last = &log.departures[log.departures.len().saturating_sub(20)..];
        println!("Last departures (time, entity): {last:.2?}");
        println!("Moves (time, entity, from, to): {:.2?}", log.moves);
        println!("Reneged (time, entity): {:.2?}", log.reneged);
        println!("Calls (time, class, entities): {:.2?}\n", log.calls);
    }
    log
}

#[process]
async fn generator(system: Rc<System>) {
    event!("Start arrivals");
    // Choose the order of ties
    let priority = if system.options.arrivals_first {
        EARLY_ARRIVAL
    } else {
        ARRIVAL
    };
    let mut gap = 1.0;
    // For each entity
    for number in 1..=system.options.entities() {
        // Until the next arrival
        wait_for(gap).priority(priority).await;
        event!("Create entity");
        // Send it to the shortest line
        spawn(entity(system.clone(), number, system.shortest_line()));
        gap = system.gap();
    }
}

#[process]
async fn entity(system: Rc<System>, number: usize, line: usize) {
    event!("Arrive");
    // Join the waiting
    let (line, class, waited) = (
        &system.lines[line],
        system.class_of(number),
        Stopwatch::start(),
    );
    let policy = system.options.policy;
    system.waiting.update(|count| *count += 1);
    // Must it be called?
    if policy == Policy::Classing {
        // Count it as uncalled
        line.uncalled.update(|count| count + 1);
        // Until its class is called
        wait_for(&system.calls[class]).await;
        event!("Be called");
        // Count it as called
        line.uncalled.update(|count| count - 1);
    }
    // Set its patience
    let patience = if policy == Policy::Reneging {
        PATIENCE
    } else {
        f64::INFINITY
    };
    let request = line.server.acquire().tag(number);
    // Wait for the server
    let Ok(server) = timeout(patience, request).priority(CHANGE_OF_MIND).await else {
        event!("Renege");
        // Give up, and leave
        system.end_wait(class, waited.elapsed());
        system.log.borrow_mut().reneged.push((now(), number));
        system.gone.update(|count| *count += 1);
        return;
    };
    event!("Start service");
    // Note the wait
    system.end_wait(class, waited.elapsed());
    // Service
    wait_for(system.service_time())
        .priority(END_OF_SERVICE)
        .await;
    event!("Depart");
    drop(server);
    // Log the departure
    system.log.borrow_mut().departures.push((now(), number));
    system.gone.update(|count| *count += 1);
    if policy == Policy::Classing {
        system.called_and_unfinished.update(|count| *count -= 1);
    } else if policy == Policy::Jockeying {
        wait_for(0).priority(CHANGE_OF_MIND).await;
        event!("Jockey");
        // Even out the lines
        system.jockey();
    }
}

#[process]
async fn operator(system: Rc<System>) {
    event!("Start calling");
    // For each class in turn
    for class in (0..CLASSES).rev().cycle() {
        // Until someone waits
        system.waiting.until(|&count| count > 0).await;
        event!("Call class");
        let called = system.calls[class].fire();
        // Did anyone answer?
        if called > 0 {
            // Log the call
            system
                .log
                .borrow_mut()
                .calls
                .push((now(), class + 1, called));
            system.called_and_unfinished.set(called);
            // Until all who were called are served
            system.called_and_unfinished.until_eq(0).await;
            event!("Class served");
        }
    }
}

impl Options {
    fn entities(&self) -> usize {
        self.entities
            .unwrap_or(if self.stochastic { 500 } else { 100 })
    }
}

impl Line {
    fn length(&self) -> usize {
        self.server.in_use() + self.server.queue_len() + self.uncalled.get()
    }
}

impl System {
    fn new(options: Options) -> Self {
        let line = |index: u16| Line {
            server: Resource::new(1).labelled(format!("server {}", index + 1)),
            uncalled: Cell::new(0),
        };
        let classes = if options.policy == Policy::Classing {
            CLASSES
        } else {
            0
        };
        let class_wait = |class| Tally::new().named(format!("class {class} wait"));
        Self {
            options,
            lines: (0..options.lines).map(line).collect(),
            waits: Tally::new().named("wait"),
            waits_by_class: (1..=classes).map(class_wait).collect(),
            waiting: State::new(0).named("waiting"),
            calls: Default::default(),
            called_and_unfinished: State::new(0).named("called"),
            gone: State::new(0).named("gone"),
            log: RefCell::default(),
        }
    }

    fn gap(&self) -> f64 {
        if self.options.stochastic {
            stream("gaps").draw(Exponential::mean(self.options.gap))
        } else {
            self.options.gap
        }
    }

    fn service_time(&self) -> f64 {
        if self.options.stochastic {
            stream("service").draw(Triangular::new(2.5, 4.5, 6.5))
        } else {
            4.5
        }
    }

    /// From 0.
    fn class_of(&self, number: usize) -> usize {
        if self.options.stochastic {
            stream("class").index(CLASSES)
        } else {
            (number - 1) % CLASSES
        }
    }

    fn shortest_line(&self) -> usize {
        let shortest = (0..self.lines.len()).min_by_key(|&line| self.lines[line].length());
        shortest.expect("there is a line")
    }

    fn end_wait(&self, class: usize, wait: f64) {
        self.waiting.update(|count| *count -= 1);
        self.waits.record(wait);
        if let Some(waits) = self.waits_by_class.get(class) {
            waits.record(wait);
        }
    }

    /// The last entity of the nearest line that is two longer moves to the shortest.
    fn jockey(&self) -> Option<()> {
        let (lines, to) = (&self.lines, self.shortest_line());
        let longer =
            (0..lines.len()).filter(|&line| lines[line].length() >= lines[to].length() + 2);
        let from = longer.min_by_key(|line| line.abs_diff(to))?;
        let mover = lines[from].server.last_waiter()?;
        mover.move_to(&lines[to].server);
        self.log
            .borrow_mut()
            .moves
            .push((now(), *mover.tag()?, from + 1, to + 1));
        Some(())
    }
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(benchmark, |experiment| experiment.replications(1))
}
