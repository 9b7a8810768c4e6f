//! A supply chain after ARGESIM benchmark C14.
//!
//! The rules are second-hand: they come from one third-party implementation and its notes, not from
//! the benchmark's definition. So this model claims no conformance to C14.
//!
//! Four factories make twelve products. Four distributors order them each midnight, and sell them to
//! wholesalers. The costs are those of distributor 1. Times are in seconds.

use std::cell::Cell;
use std::rc::Rc;

use clap::{Parser, ValueEnum};
use desim_core::prelude::*;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;
const PRODUCTS: usize = 12;
/// The midnight of the opening order. Wholesalers begin a day later.
const OPENING: u32 = 7;

/// For each factory, its products (from 0) and the hours to each distributor.
const FACTORIES: [([usize; 6], [f64; 4]); 4] = [
    ([0, 1, 2, 3, 4, 5], [16.0, 15.0, 14.0, 22.0]),
    ([6, 7, 8, 9, 10, 11], [22.0, 16.0, 16.5, 13.0]),
    ([3, 4, 5, 6, 7, 8], [20.0, 13.0, 20.0, 16.5]),
    ([0, 1, 2, 9, 10, 11], [12.0, 19.0, 17.0, 18.0]),
];
/// For each distributor, the factories that it buys from unless it picks the quickest.
const FIXED_SUPPLIERS: [[usize; 2]; 4] = [[0, 1], [0, 1], [2, 3], [2, 3]];

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Strategy {
    /// Two of each product a day, plus the unmet demand
    A,
    /// Two of each product that sold, plus the unmet demand
    ASold,
    /// The past day's demand
    B,
    /// As B, from the quickest factory that can fill the order
    C,
}

/// Factories, distributors and wholesalers, under several ordering strategies.
#[derive(Clone, Copy, Debug, Parser)]
pub struct Options {
    /// How distributors order
    #[arg(long, value_enum, default_value_t = Strategy::B)]
    strategy: Strategy,
    /// Under strategy C, send the opening order to the fixed suppliers
    #[arg(long)]
    fixed_opening: bool,
    /// The length of the run
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u32).range(8..))]
    days: u32,
    /// The mean time that a factory takes for a unit
    #[arg(long, default_value_t = 600.0)]
    production: f64,
    /// How many of each product the opening order asks for
    #[arg(long, default_value_t = 10)]
    opening_order: u32,
}

/// One unit of a product.
#[derive(Debug)]
struct Unit {
    made_at: f64,
}

/// Units by the number of their product. Of each product, the oldest goes first.
type Stock = KeyedStore<usize, Unit>;

struct Distributor {
    stock: Stock,
    /// Of each product, since midnight.
    sold: [Cell<u32>; PRODUCTS],
    unmet: [Cell<u32>; PRODUCTS],
    /// Product and quantity of the orders that no factory could fill.
    unfilled: Cell<Vec<(usize, u32)>>,
    /// How old a unit is when it is sold, in days.
    age: Tally,
    delivered: Counter,
    missed: Counter,
    transport_cost: Counter,
    storage_cost: Counter,
}

struct Chain {
    options: Options,
    factories: [Stock; 4],
    distributors: [Distributor; 4],
}

/// The model.
#[process]
pub async fn midnights(options: Options) {
    event!("Set up");
    // Build the chain, with empty stocks
    let chain = Rc::new(Chain {
        options,
        factories: std::array::from_fn(|number| {
            Stock::new().named(format!("factory {}", number + 1))
        }),
        distributors: std::array::from_fn(Distributor::new),
    });
    // For each factory
    for number in 0..FACTORIES.len() {
        spawn(factory(chain.clone(), number));
    }
    // Start the wholesalers on day 8
    spawn(Process::new(wholesalers(chain.clone())).at(f64::from(OPENING + 1) * DAY));
    // For each day
    for day in OPENING..=options.days {
        // Until midnight. Early, since a wholesaler's order at midnight belongs to the new day.
        wait_until(f64::from(day) * DAY).priority(-1).await;
        event!("Midnight");
        // Charge for storage, and order
        for (number, distributor) in chain.distributors.iter().enumerate() {
            distributor.storage_cost.add(distributor.stock.len() as u64);
            if day < options.days {
                chain.place_orders(number, day == OPENING);
            }
        }
    }
    stop();
}

#[process]
async fn factory(chain: Rc<Chain>, number: usize) {
    event!("Start production");
    // Look up the products
    let (random, products) = (
        stream(&format!("factory {}", number + 1)),
        FACTORIES[number].0,
    );
    loop {
        // Production of one unit
        wait_for(random.draw(Exponential::mean(chain.options.production))).await;
        event!("Make unit");
        // Stock a product at random
        let product = products[random.index(products.len())];
        chain.factories[number]
            .put(product, Unit { made_at: now() })
            .await;
    }
}

#[process]
async fn wholesalers(chain: Rc<Chain>) {
    let random = stream("wholesalers");
    loop {
        event!("Order unit");
        // Buy from a distributor at random
        let distributor = &chain.distributors[random.index(chain.distributors.len())];
        distributor.sell(random.index(PRODUCTS));
        // Until the next order
        wait_for(600 + random.index(3001)).await;
    }
}

#[process]
async fn shipment(chain: Rc<Chain>, to: usize, product: usize, units: Vec<Unit>, hours: f64) {
    event!("Leave factory");
    // Charge for the transport
    let distributor = &chain.distributors[to];
    distributor.transport_cost.add((10.0 * hours) as u64);
    // On the road
    wait_for(hours * HOUR).await;
    event!("Reach distributor");
    // Stock the delivery
    distributor.stock.shelf(product).put_all(units).await;
}

/// Takes `quantity` units of a product, unless there are fewer.
fn take(stock: &Stock, product: usize, quantity: u32) -> Option<Vec<Unit>> {
    let shelf = stock.shelf(product);
    if shelf.len() < quantity as usize {
        return None;
    }
    (0..quantity).map(|_| shelf.try_get()).collect()
}

impl Distributor {
    fn new(number: usize) -> Self {
        let counter = |name| match number {
            0 => Counter::new().named(name),
            _ => Counter::new(),
        };
        Self {
            stock: Stock::new().named(format!("distributor {}", number + 1)),
            sold: Default::default(),
            unmet: Default::default(),
            unfilled: Cell::default(),
            age: match number {
                0 => Tally::new().named("age"),
                _ => Tally::new(),
            },
            delivered: counter("delivered"),
            missed: counter("missed"),
            transport_cost: counter("transport_cost"),
            storage_cost: counter("storage_cost"),
        }
    }

    fn sell(&self, product: usize) {
        if let Some(unit) = self.stock.shelf(product).try_get() {
            self.sold[product].update(|count| count + 1);
            self.age.record((now() - unit.made_at) / DAY);
            self.delivered.increment();
        } else {
            self.unmet[product].update(|count| count + 1);
            self.missed.increment();
        }
    }
}

impl Chain {
    fn place_orders(self: &Rc<Self>, number: usize, is_opening: bool) {
        let (distributor, options) = (&self.distributors[number], self.options);
        let mut orders = distributor.unfilled.take();
        for product in 0..PRODUCTS {
            let (sold, unmet) = (
                distributor.sold[product].take(),
                distributor.unmet[product].take(),
            );
            let quantity = match options.strategy {
                _ if is_opening => options.opening_order,
                Strategy::A => 2 + unmet,
                Strategy::ASold => 2 * sold.min(1) + unmet,
                Strategy::B | Strategy::C => sold + unmet,
            };
            orders.extend((quantity > 0).then_some((product, quantity)));
        }

        let hours_from = |factory: usize| FACTORIES[factory].1[number];
        let mut suppliers = FIXED_SUPPLIERS[number].to_vec();
        if options.strategy == Strategy::C && !(is_opening && options.fixed_opening) {
            suppliers = (0..FACTORIES.len()).collect();
            suppliers.sort_by(|&a, &b| hours_from(a).total_cmp(&hours_from(b)));
        }
        orders.retain(|&(product, quantity)| {
            for &factory in &suppliers {
                if let Some(units) = take(&self.factories[factory], product, quantity) {
                    spawn(shipment(
                        self.clone(),
                        number,
                        product,
                        units,
                        hours_from(factory),
                    ));
                    return false;
                }
            }
            true
        });
        distributor.unfilled.set(orders);
    }
}

/// Distributor 1's total cost, the units that it delivered, and the cost of each.
pub fn outputs(report: &Report) -> [f64; 3] {
    let figure = |name| report.get(name).unwrap_or(f64::NAN);
    let cost = figure("transport_cost") + figure("storage_cost");
    [cost, figure("delivered"), cost / figure("delivered")]
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(midnights, |experiment| {
        experiment
            .replications(1)
            .figure("cost", |report| outputs(report)[0])
            .figure("cost per unit", |report| outputs(report)[2])
    })
}
