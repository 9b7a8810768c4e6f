//! The multiteller bank with jockeying of A. M. Law, *Simulation Modeling and Analysis*, chapter 2.
//!
//! Tellers stand in a row, each with a queue. A customer joins the shortest. When a service ends and
//! leaves that teller two short of another, the last customer of the nearest such queue comes over.
//! The doors close after eight hours, and everyone inside is served. Times are in minutes.

pub mod textbook;

use std::rc::Rc;

use clap::Parser;
use desim_core::prelude::*;
use textbook::Streams;

/// A bank whose customers change queues.
#[derive(Clone, Copy, Debug, Parser)]
pub struct Options {
    /// The number of tellers
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    tellers: u16,
    /// The mean time between arrivals
    #[arg(long, default_value_t = 1.0)]
    gap: f64,
    /// The mean service time
    #[arg(long, default_value_t = 4.5)]
    service: f64,
    /// When the doors close
    #[arg(long, default_value_t = 480.0)]
    closing: f64,
    /// Use the book's random numbers, which are the same in every run
    #[arg(long)]
    book: bool,
}

struct Bank {
    options: Options,
    random: Streams,
    tellers: Vec<Resource>,
    waiting: Level,
    delays: Tally,
    moves: Counter,
}

/// The model.
#[process]
pub async fn doors(options: Options, random: Streams) {
    event!("Open");
    // Set up the tellers
    let teller = |number| Resource::new(1).named(format!("teller {number}"));
    let bank = Rc::new(Bank {
        options,
        random,
        waiting: Level::new(0).named("waiting"),
        delays: Tally::new().named("delay"),
        moves: Counter::new().named("jockey_moves"),
        tellers: (1..=options.tellers).map(teller).collect(),
    });
    let closing = Deadline::at(options.closing);
    // Is the bank still open?
    while timeout(closing, wait_for(bank.random.exponential(1, options.gap)))
        .await
        .is_ok()
    {
        event!("Let in");
        // A customer comes in
        spawn(customer(bank.clone()));
    }
    event!("Close");
}

#[process]
async fn customer(bank: Rc<Bank>) {
    event!("Arrive");
    // Pick the shortest line
    let shortest = bank.tellers.iter().min_by_key(|teller| load(teller));
    let teller = shortest.expect("there is a teller");
    bank.waiting.add(1);
    // Wait for the teller
    let held = teller.acquire().await;
    event!("Start service");
    // Note the delay
    bank.waiting.add(-1);
    bank.delays.record(held.waited());
    // Service
    wait_for(bank.random.exponential(2, bank.options.service)).await;
    event!("Depart");
    let teller = held.resource();
    drop(held);
    // Let someone from a longer line over
    bank.jockey_to(&teller);
}

/// The customers at a teller, waiting or being served.
fn load(teller: &Resource) -> usize {
    teller.in_use() + teller.queue_len()
}

impl Bank {
    fn jockey_to(&self, teller: &Resource) -> Option<()> {
        let here = self.tellers.iter().position(|other| other == teller)?;
        let longer =
            (0..self.tellers.len()).filter(|&i| load(&self.tellers[i]) >= load(teller) + 2);
        let nearest = longer.min_by_key(|i| i.abs_diff(here))?;
        self.tellers[nearest].last_waiter()?.move_to(teller);
        self.moves.increment();
        Some(())
    }
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(
        |options: Options| doors(options, Streams::new(options.book)),
        |experiment| experiment.replications(1),
    )
}
