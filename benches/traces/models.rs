//! Writes the traces that `run.js` opens: `models queue|crowd UNTIL`, with `DESIM_TRACE` set.
//! Prints the seconds that the run and its recording took.

#[path = "../src/engines/desim/readme.rs"]
mod readme;

use std::time::Instant;

use desim_core::prelude::*;

/// Defines process types that rest and work at a station of their own, and starts 500 of each.
macro_rules! crowd {
    ($($trade:ident)*) => {
        $(
            #[process]
            async fn $trade(station: Resource) {
                loop {
                    event!("Rest");
                    wait_for(stream("rest").draw(Exponential::mean(100.0))).await;
                    event!("Queue");
                    let _held = station.acquire().await;
                    event!("Work");
                    wait_for(stream("work").draw(Exponential::mean(1.0))).await;
                }
            }
        )*

        fn start_crowd(sim: &Simulation) {
            $(
                let station = Resource::new(4).named(concat!(stringify!($trade), "s"));
                for _ in 0..500 {
                    sim.spawn($trade(station.clone()));
                }
            )*
        }
    };
}

crowd! {
    baker brewer carter cooper cutler dyer farrier fuller glazier hatter
    joiner mason miller potter saddler smith tailor tanner turner weaver
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, until] = &arguments[..] else {
        println!("Run `node benches/traces/run.js`.");
        return Ok(());
    };
    let start = Instant::now();
    let recording = desim_viz::from_env()?;
    let mut sim = Simulation::with_seed(1);
    if model == "crowd" {
        start_crowd(&sim);
    } else {
        sim.spawn(readme::source(Resource::new(1).named("server")));
    }
    sim.run_until(until.parse::<f64>()?)?;
    recording.finish()?;
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
